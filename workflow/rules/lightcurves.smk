# From a row of the list to a clean light curve and the modes to time.
#
# Each rule writes one zip: a record of what it found, and its tables. If the star has stopped, the
# record says why, so that one star never holds up the catalogue.
# Rules that run one after another share a log, which so holds that of the last job, or of one that
# died.


rule download:
    """Fetch, read or simulate the light curve. Local, as compute nodes are often offline."""
    input:
        outdated=if_outdated("download"),
    output:
        # `update` keeps them while the user's file is away. The archive's files stay in mast/.
        record=update(f"{STAR}/download.json"),
        lightcurve=update(f"{STAR}/lightcurve.parquet"),
    log:
        f"{STAR}/star.log",
    localrule: True
    conda:
        ENV
    resources:
        archive=archive_connections,
    params:
        command=command("download"),
    shell:
        "{params.command:q} --write {output:q} > {log:q} 2>&1"


rule find_modes:
    """Take out any eclipses, prewhiten the light curve and choose the modes to time."""
    input:
        rules.download.output.record,
        ancient(rules.download.output.lightcurve),
        if_outdated("find_modes"),
    output:
        record=f"{STAR}/find_modes.zip",
    log:
        f"{STAR}/star.log",
    group:
        "star"
    conda:
        ENV
    params:
        command=command("find_modes"),
    shell:
        "{params.command:q} --read {input:q} --write {output:q} > {log:q} 2>&1"
