"""A star's steps without Snakemake, on the files that their rules name."""

from roemer.plan import STAR_STEPS
from roemer.solution import Stored
from roemer.steps.runner import run_step

TABLES = {
    "download": "lightcurve",
    "find_modes": "spectrum peaks isolated eclipses",
    "measure_phases": "segments mode_delays",
    "search_periods": "periodogram",
    "average_delays": "paper_delays",
    "extract_fourier": "fourier",
    "refine_orbit": "modes mode_curves delays folded rv_curve velocities",
}


def products(step, options):
    names = [f"{step}.json", *(f"{name}.parquet" for name in TABLES.get(step, "").split())]
    names += ["posterior.parquet"] if options.get("posterior") else []
    names += ["summary.png"] if step == "plot" else []
    return names + (["diagnostics"] if options.get("diagnostics") else [])


def run_in(folder, step, target, settings):
    """Give the step every file that is there of the steps before it."""
    options, later = settings.get(step, {}), list(STAR_STEPS)[list(STAR_STEPS).index(step) :]
    outputs = [folder / name for name in products(step, options)]
    inputs = [
        path
        for path in Stored.in_folder(folder).paths.values()
        if path.exists() and path not in outputs and path.stem not in later
    ]
    return run_step(step, target, options, inputs, outputs)
