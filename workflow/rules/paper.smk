# The method of Murphy & Shibahashi (2015). It takes nothing from the period search.


rule average_delays:
    """Vet the modes, and take the weighted average of their delays."""
    input:
        rules.find_modes.output.record,
        rules.measure_phases.output.record,
        if_outdated("average_delays"),
    output:
        record=f"{STAR}/average_delays.zip",
    log:
        f"{STAR}/paper.log",
    group:
        "star"
    conda:
        ENV
    params:
        command=command("average_delays"),
    shell:
        "{params.command:q} --read {input:q} --write {output:q} > {log:q} 2>&1"


rule extract_fourier:
    """Measure the orbital frequency, its harmonics and the curve's extrema."""
    input:
        rules.measure_phases.output.record,
        rules.average_delays.output.record,
        if_outdated("extract_fourier"),
    output:
        record=f"{STAR}/extract_fourier.zip",
    log:
        f"{STAR}/paper.log",
    group:
        "star"
    conda:
        ENV
    params:
        command=command("extract_fourier"),
    shell:
        "{params.command:q} --read {input:q} --write {output:q} > {log:q} 2>&1"


rule fit_orbit:
    """Make the analytic first guess and fit the delay curve from it."""
    input:
        rules.find_modes.output.record,
        rules.measure_phases.output.record,
        rules.average_delays.output.record,
        rules.extract_fourier.output.record,
        if_outdated("fit_orbit"),
    output:
        record=f"{STAR}/fit_orbit.zip",
    log:
        f"{STAR}/paper.log",
    group:
        "star"
    conda:
        ENV
    params:
        command=command("fit_orbit"),
    shell:
        "{params.command:q} --read {input:q} --write {output:q} > {log:q} 2>&1"
