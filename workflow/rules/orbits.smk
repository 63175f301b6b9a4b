# From both branches to an orbit, a verdict and the figure that shows it.


rule refine_orbit:
    """Fit every cadence and any velocities, and give the verdict."""
    input:
        download=rules.download.output.record,
        find_modes=rules.find_modes.output.record,
        measure_phases=rules.measure_phases.output.record,
        search_periods=rules.search_periods.output.record,
        extract_fourier=rules.extract_fourier.output.record,
        fit_orbit=rules.fit_orbit.output.record,
        lightcurve=ancient(rules.download.output.lightcurve),
        isolated=ancient(rules.find_modes.output.isolated),
        segments=ancient(rules.measure_phases.output.segments),
        mode_delays=ancient(rules.measure_phases.output.mode_delays),
        outdated=if_outdated("refine_orbit"),
    output:
        record=f"{STAR}/refine_orbit.json",
        modes=f"{STAR}/modes.parquet",
        mode_curves=f"{STAR}/mode_curves.parquet",
        delays=f"{STAR}/delays.parquet",
        folded=f"{STAR}/folded.parquet",
        rv_curve=f"{STAR}/rv_curve.parquet",
        velocities=update(f"{STAR}/velocities.parquet"),
        posterior=[f"{STAR}/posterior.parquet"] if SETTINGS["refine_orbit"]["posterior"] else [],
    log:
        f"{STAR}/logs/refine_orbit.log",
    group:
        "star"
    conda:
        ENV
    params:
        roemer=command,
        list=list_path,
        row=row,
        settings=settings("refine_orbit"),
    shell:
        "{params.roemer:q} refine_orbit --read {input:q} --write {output:q} --list {params.list:q}"
        " --row {params.row:q} --settings {params.settings:q} > {log:q} 2>&1"


rule plot:
    """Draw the star's summary figure, or say in it why there is nothing to draw."""
    input:
        download=rules.download.output.record,
        find_modes=rules.find_modes.output.record,
        measure_phases=rules.measure_phases.output.record,
        search_periods=rules.search_periods.output.record,
        average_delays=rules.average_delays.output.record,
        extract_fourier=rules.extract_fourier.output.record,
        fit_orbit=rules.fit_orbit.output.record,
        refine_orbit=rules.refine_orbit.output.record,
        lightcurve=ancient(rules.download.output.lightcurve),
        spectrum=ancient(rules.find_modes.output.spectrum),
        eclipses=ancient(rules.find_modes.output.eclipses),
        peaks=ancient(rules.find_modes.output.peaks),
        segments=ancient(rules.measure_phases.output.segments),
        periodogram=ancient(rules.search_periods.output.periodogram),
        paper_delays=ancient(rules.average_delays.output.paper_delays),
        fourier=ancient(rules.extract_fourier.output.fourier),
        modes=ancient(rules.refine_orbit.output.modes),
        mode_curves=ancient(rules.refine_orbit.output.mode_curves),
        delays=ancient(rules.refine_orbit.output.delays),
        folded=ancient(rules.refine_orbit.output.folded),
        rv_curve=ancient(rules.refine_orbit.output.rv_curve),
        velocities=ancient(rules.refine_orbit.output.velocities),
        posterior=ancient(rules.refine_orbit.output.posterior),
        outdated=if_outdated("plot"),
    output:
        record=f"{STAR}/plot.json",
        figure=report(f"{STAR}/summary.png", category="Stars", labels={"star": "{star}"}),
        diagnostics=[directory(f"{STAR}/diagnostics")] if SETTINGS["plot"]["diagnostics"] else [],
    log:
        f"{STAR}/logs/plot.log",
    group:
        "star"
    conda:
        ENV
    params:
        roemer=command,
        row=row,
        settings=settings("plot"),
    shell:
        "{params.roemer:q} plot --read {input:q} --write {output:q}"
        " --row {params.row:q} --settings {params.settings:q} > {log:q} 2>&1"
