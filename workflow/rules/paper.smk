# The method of Murphy & Shibahashi (2015). It takes nothing from the period search.


rule average_delays:
    """Vet the modes, and take the weighted average of their delays."""
    input:
        find_modes=rules.find_modes.output.record,
        measure_phases=rules.measure_phases.output.record,
        segments=ancient(rules.measure_phases.output.segments),
        mode_delays=ancient(rules.measure_phases.output.mode_delays),
        outdated=if_outdated("average_delays"),
    output:
        record=f"{STAR}/average_delays.json",
        paper_delays=f"{STAR}/paper_delays.parquet",
    log:
        f"{STAR}/logs/average_delays.log",
    group:
        "star"
    conda:
        ENV
    params:
        roemer=command,
    shell:
        "{params.roemer:q} average_delays --read {input:q} --write {output:q}" " > {log:q} 2>&1"


rule extract_fourier:
    """Measure the orbital frequency, its harmonics and the curve's extrema."""
    input:
        measure_phases=rules.measure_phases.output.record,
        average_delays=rules.average_delays.output.record,
        segments=ancient(rules.measure_phases.output.segments),
        mode_delays=ancient(rules.measure_phases.output.mode_delays),
        paper_delays=ancient(rules.average_delays.output.paper_delays),
        outdated=if_outdated("extract_fourier"),
    output:
        record=f"{STAR}/extract_fourier.json",
        fourier=f"{STAR}/fourier.parquet",
    log:
        f"{STAR}/logs/extract_fourier.log",
    group:
        "star"
    conda:
        ENV
    params:
        roemer=command,
    shell:
        "{params.roemer:q} extract_fourier --read {input:q} --write {output:q}" " > {log:q} 2>&1"


rule fit_orbit:
    """Make the analytic first guess and fit the delay curve from it."""
    input:
        find_modes=rules.find_modes.output.record,
        measure_phases=rules.measure_phases.output.record,
        average_delays=rules.average_delays.output.record,
        extract_fourier=rules.extract_fourier.output.record,
        segments=ancient(rules.measure_phases.output.segments),
        paper_delays=ancient(rules.average_delays.output.paper_delays),
        outdated=if_outdated("fit_orbit"),
    output:
        record=f"{STAR}/fit_orbit.json",
    log:
        f"{STAR}/logs/fit_orbit.log",
    group:
        "star"
    conda:
        ENV
    params:
        roemer=command,
    shell:
        "{params.roemer:q} fit_orbit --read {input:q} --write {output:q} > {log:q} 2>&1"
