# From the modes to a curve of light-travel delay against time.


rule measure_phases:
    """Measure each mode's phase in each segment, as a delay."""
    input:
        rules.find_modes.output,
    output:
        f"{STAR}/measure_phases.json",
    log:
        f"{STAR}/logs/measure_phases.log",
    group:
        "star"
    conda:
        ENV
    params:
        fingerprint=fingerprint("measure_phases"),
        command=command("measure_phases"),
    shell:
        "{params.command:q} > {log:q} 2>&1"


rule search_periods:
    """Search for orbits, down to periods shorter than a segment."""
    input:
        rules.measure_phases.output,
    output:
        f"{STAR}/search_periods.json",
    log:
        f"{STAR}/logs/search_periods.log",
    group:
        "star"
    conda:
        ENV
    params:
        fingerprint=fingerprint("search_periods"),
        command=command("search_periods"),
    shell:
        "{params.command:q} > {log:q} 2>&1"


rule average_delays:
    """Begin the paper's method: vet the modes, and take the weighted average of their delays."""
    input:
        rules.measure_phases.output,
    output:
        f"{STAR}/average_delays.json",
    log:
        f"{STAR}/logs/average_delays.log",
    group:
        "star"
    conda:
        ENV
    params:
        fingerprint=fingerprint("average_delays"),
        command=command("average_delays"),
    shell:
        "{params.command:q} > {log:q} 2>&1"
