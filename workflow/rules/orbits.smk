# From the delay curve to an orbit and a verdict.


rule extract_fourier:
    """Measure the orbital frequency, its harmonics and the curve's extrema."""
    input:
        rules.average_delays.output,
    output:
        f"{STAR}/extract_fourier.json",
    log:
        f"{STAR}/logs/extract_fourier.log",
    group:
        "star"
    conda:
        ENV
    params:
        fingerprint=fingerprint("extract_fourier"),
        command=command("extract_fourier"),
    shell:
        "{params.command:q} > {log:q} 2>&1"


rule fit_orbit:
    """Make the analytic first guess and fit the delay curve from it."""
    input:
        rules.extract_fourier.output,
    output:
        f"{STAR}/fit_orbit.json",
    log:
        f"{STAR}/logs/fit_orbit.log",
    group:
        "star"
    conda:
        ENV
    params:
        fingerprint=fingerprint("fit_orbit"),
        command=command("fit_orbit"),
    shell:
        "{params.command:q} > {log:q} 2>&1"


rule refine_orbit:
    """Fit every cadence and any velocities, and give the verdict."""
    input:
        rules.search_periods.output,
        rules.fit_orbit.output,
    output:
        f"{STAR}/refine_orbit.json",
    log:
        f"{STAR}/logs/refine_orbit.log",
    group:
        "star"
    conda:
        ENV
    params:
        fingerprint=fingerprint("refine_orbit"),
        command=command("refine_orbit"),
    shell:
        "{params.command:q} > {log:q} 2>&1"
