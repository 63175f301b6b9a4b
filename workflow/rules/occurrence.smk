# From each star's noise to the share of stars with a companion. These run if occurrence.enabled.


rule completeness:
    """Find the least orbit that would have made this star a binary, at each period."""
    input:
        rules.find_modes.output.record,
        rules.measure_phases.output.record,
        rules.search_periods.output.record,
        rules.refine_orbit.output.record,
        if_outdated("completeness"),
    output:
        record=f"{STAR}/completeness.zip",
    log:
        f"{STAR}/completeness.log",
    group:
        "star"
    conda:
        ENV
    params:
        command=command("completeness"),
    shell:
        "{params.command:q} --read {input:q} --write {output:q} > {log:q} 2>&1"


rule occurrence:
    """Put every star's completeness on the grid, and infer the rate in each cell."""
    input:
        records=every_stars_completeness,
        outdated=if_outdated("occurrence"),
    output:
        record=f"{RESULTS}/occurrence.json",
        completeness=update(f"{RESULTS}/completeness.parquet"),
        rates=[update(f"{RESULTS}/occurrence.{k}") for k in ("parquet", "csv", "ecsv", "vot")],
        totals=[
            update(f"{RESULTS}/occurrence_totals.{k}") for k in ("parquet", "csv", "ecsv", "vot")
        ],
    log:
        f"{RESULTS}/logs/occurrence.log",
    localrule: True
    conda:
        ENV
    params:
        command=command("occurrence"),
    shell:
        "{params.command:q} > {log:q} 2>&1"
