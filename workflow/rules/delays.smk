# From the modes to curves of light-travel delay, and a search of them for orbits.


rule measure_phases:
    """Measure each mode's phase in each segment, as a delay."""
    input:
        find_modes=rules.find_modes.output.record,
        isolated=ancient(rules.find_modes.output.isolated),
        outdated=if_outdated("measure_phases"),
    output:
        record=f"{STAR}/measure_phases.json",
        segments=f"{STAR}/segments.parquet",
        mode_delays=f"{STAR}/mode_delays.parquet",
    log:
        f"{STAR}/logs/measure_phases.log",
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
        find_modes=rules.find_modes.output.record,
        measure_phases=rules.measure_phases.output.record,
        isolated=ancient(rules.find_modes.output.isolated),
        segments=ancient(rules.measure_phases.output.segments),
        mode_delays=ancient(rules.measure_phases.output.mode_delays),
        outdated=if_outdated("search_periods"),
    output:
        record=f"{STAR}/search_periods.json",
        periodogram=f"{STAR}/periodogram.parquet",
    log:
        f"{STAR}/logs/search_periods.log",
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
