# From the stars' files to the catalogue and its pages.
#
# `update` keeps the old files until the new are whole. In a run of batches these rules wait for
# the last batch's stars, and check every other star's records as they read them.

from roemer.plan import PAGE_ASSETS


rule assemble_catalogue:
    """Gather every star's row and curves. Its last record vouches for those before it."""
    input:
        records=every_star("refine_orbit.zip"),
        outdated=if_outdated("assemble_catalogue"),
    output:
        record=f"{RESULTS}/assemble_catalogue.json",
        catalogue=update(f"{RESULTS}/catalogue.parquet"),
        csv=update(report(f"{RESULTS}/catalogue.csv", category="Catalogue")),
        exports=[update(f"{RESULTS}/catalogue.{kind}") for kind in ("ecsv", "vot", "mrt")],
        journal=update(f"{RESULTS}/journal.mrt"),
        orbits=[update(f"{RESULTS}/orbits.{kind}") for kind in ("parquet", "csv", "ecsv", "vot")],
        latex=update(f"{RESULTS}/orbits.tex"),
        modes=[update(f"{RESULTS}/modes.{kind}") for kind in ("parquet", "csv", "ecsv", "vot")],
        delays=update(f"{RESULTS}/time_delays.parquet"),
        delays_csv=update(f"{RESULTS}/time_delays.csv"),
        rv_curves=update(f"{RESULTS}/rv_curves.parquet"),
    log:
        f"{RESULTS}/logs/assemble_catalogue.log",
    localrule: True
    conda:
        ENV
    params:
        command=command("assemble_catalogue"),
    shell:
        "{params.command:q} > {log:q} 2>&1"


rule pages:
    """Write the browsable catalogue, and in pages/ one for each star."""
    input:
        assembly=rules.assemble_catalogue.output.record,
        catalogue=ancient(rules.assemble_catalogue.output.catalogue),
        occurrence=[rules.occurrence.output.record] if SETTINGS["occurrence"]["enabled"] else [],
        records=every_star("plot.zip"),
        figures=lambda wildcards: list(map(ancient, every_star("summary.png")(wildcards))),
        outdated=if_outdated("pages"),
    output:
        overview=update(f"{RESULTS}/index.html"),
        assets=[update(f"{RESULTS}/pages/{name}") for name in PAGE_ASSETS],
        survey=[update(f"{RESULTS}/survey.html")] if SETTINGS["occurrence"]["enabled"] else [],
        record=f"{RESULTS}/pages.json",
    log:
        f"{RESULTS}/logs/pages.log",
    localrule: True
    conda:
        ENV
    params:
        command=command("pages"),
    shell:
        "{params.command:q} > {log:q} 2>&1"
