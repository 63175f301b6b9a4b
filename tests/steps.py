"""A star's steps without Snakemake, on the files that their rules name."""

from roemer.plan import ANALYSIS, STAR_STEPS, file_of
from roemer.runtime.runner import read_star, run_on_files
from roemer.steps.of_star import WORK

OWN_FILES = {"download": ["lightcurve.parquet"], "refine_orbit": ["velocities.parquet"]}


def products(step, options):
    names = [file_of(step), *OWN_FILES.get(step, ())]
    names += ["posterior.parquet"] if step == "refine_orbit" and options.get("posterior") else []
    names += ["summary.png", "delays.csv"] if step == "plot" else []
    return names + (["diagnostics"] if options.get("diagnostics") else [])


def files_of(folder, steps):
    paths = (folder / name for step in steps for name in products(step, {"posterior": True}))
    return list(dict.fromkeys(path for path in paths if path.exists()))


def star_in(folder, target):
    return read_star(target, files_of(folder, ANALYSIS))


def run_in(folder, step, target, settings, work=None):
    """Give the step every file that is there of the steps before it."""
    options, earlier = settings.get(step, {}), list(STAR_STEPS)[: list(STAR_STEPS).index(step)]
    outputs = [folder / name for name in products(step, options)]
    inputs = files_of(folder, earlier)
    return run_on_files(step, work or WORK[step], target, options, inputs, outputs)
