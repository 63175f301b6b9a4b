# From both branches to an orbit, a verdict and the figure that shows it.


rule refine_orbit:
    """Fit every cadence and any velocities, and give the verdict."""
    input:
        rules.download.output.record,
        rules.find_modes.output.record,
        rules.measure_phases.output.record,
        rules.search_periods.output.record,
        rules.extract_fourier.output.record,
        rules.fit_orbit.output.record,
        ancient(rules.download.output.lightcurve),
        if_outdated("refine_orbit"),
    output:
        record=f"{STAR}/refine_orbit.zip",
        velocities=update(f"{STAR}/velocities.parquet"),
        posterior=[f"{STAR}/posterior.parquet"] if SETTINGS["refine_orbit"]["posterior"] else [],
    log:
        f"{STAR}/star.log",
    group:
        "star"
    conda:
        ENV
    params:
        command=command("refine_orbit"),
    shell:
        "{params.command:q} --read {input:q} --write {output:q} > {log:q} 2>&1"


rule plot:
    """Draw the star's summary figure, or say in it why there is nothing to draw."""
    input:
        rules.download.output.record,
        rules.find_modes.output.record,
        rules.measure_phases.output.record,
        rules.search_periods.output.record,
        rules.average_delays.output.record,
        rules.extract_fourier.output.record,
        rules.fit_orbit.output.record,
        rules.refine_orbit.output.record,
        ancient(rules.download.output.lightcurve),
        ancient(rules.refine_orbit.output.velocities),
        ancient(rules.refine_orbit.output.posterior),
        if_outdated("plot"),
    output:
        record=f"{STAR}/plot.zip",
        figure=report(f"{STAR}/summary.png", category="Stars", labels={"star": "{star}"}),
        delays=f"{STAR}/delays.csv",
        diagnostics=[directory(f"{STAR}/diagnostics")] if SETTINGS["plot"]["diagnostics"] else [],
    log:
        f"{STAR}/star.log",
    group:
        "star"
    conda:
        ENV
    params:
        command=command("plot"),
    shell:
        "{params.command:q} --read {input:q} --write {output:q} > {log:q} 2>&1"
