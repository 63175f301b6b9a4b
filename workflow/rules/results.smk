# From each star's records to figures, the catalogue and its pages.


rule plot:
    """Draw the star's summary figure."""
    input:
        rules.refine_orbit.output,
    output:
        f"{STAR}/plot.json",
    log:
        f"{STAR}/logs/plot.log",
    group:
        "star"
    conda:
        ENV
    params:
        fingerprint=fingerprint("plot"),
        command=command("plot"),
    shell:
        "{params.command:q} > {log:q} 2>&1"


rule assemble_catalogue:
    """Gather every star's row and curves. `update` keeps the old files until the new are whole."""
    input:
        every_star(rules.refine_orbit.output[0]),
    output:
        f"{RESULTS}/assemble_catalogue.json",
        update(report(f"{RESULTS}/catalogue.csv", category="Catalogue")),
        [update(f"{RESULTS}/catalogue.{kind}") for kind in ("parquet", "ecsv", "vot", "mrt")],
        [update(f"{RESULTS}/orbits.{kind}") for kind in ("parquet", "csv", "ecsv", "vot")],
        update(f"{RESULTS}/time_delays.parquet"),
        update(f"{RESULTS}/rv_curves.parquet"),
    log:
        f"{RESULTS}/logs/assemble_catalogue.log",
    localrule: True
    conda:
        ENV
    params:
        fingerprint=fingerprint("assemble_catalogue"),
        command=command("assemble_catalogue"),
    shell:
        "{params.command:q} > {log:q} 2>&1"


rule pages:
    """Write the browsable catalogue and a page for each star."""
    input:
        rules.assemble_catalogue.output,
        every_star(rules.plot.output[0]),
    output:
        update(f"{RESULTS}/index.html"),
    log:
        f"{RESULTS}/logs/pages.log",
    localrule: True
    conda:
        ENV
    params:
        fingerprint=fingerprint("pages"),
        command=command("pages"),
    shell:
        "{params.command:q} > {log:q} 2>&1"
