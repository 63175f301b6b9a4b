# From the modes to curves of light-travel delay, and a search of them for orbits.


rule measure_phases:
    """Measure each mode's phase in each segment, as a delay."""
    input:
        rules.find_modes.output.record,
        if_outdated("measure_phases"),
    output:
        record=f"{STAR}/measure_phases.zip",
    log:
        f"{STAR}/star.log",
    group:
        "star"
    conda:
        ENV
    params:
        command=command("measure_phases"),
    shell:
        "{params.command:q} --read {input:q} --write {output:q} > {log:q} 2>&1"


rule search_periods:
    """Search for orbits, down to periods shorter than a segment."""
    input:
        rules.find_modes.output.record,
        rules.measure_phases.output.record,
        if_outdated("search_periods"),
    output:
        record=f"{STAR}/search_periods.zip",
    log:
        f"{STAR}/star.log",
    group:
        "star"
    conda:
        ENV
    params:
        command=command("search_periods"),
    shell:
        "{params.command:q} --read {input:q} --write {output:q} > {log:q} 2>&1"
