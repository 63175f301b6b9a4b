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
        roemer=command,
        row=row,
        settings=settings("measure_phases"),
    shell:
        "{params.roemer:q} measure_phases --read {input:q} --write {output:q}"
        " --row {params.row:q} --settings {params.settings:q} > {log:q} 2>&1"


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
        roemer=command,
        settings=settings("search_periods"),
    shell:
        "{params.roemer:q} search_periods --read {input:q} --write {output:q}"
        " --settings {params.settings:q} > {log:q} 2>&1"
