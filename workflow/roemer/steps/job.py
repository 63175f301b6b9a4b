"""One job's command line: the step, its files, the star's row and the step's settings."""

import argparse
import importlib
import json
import os
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from roemer.inputs.targets.target import make_target
from roemer.plan import ASKING_STEPS, STAR_STEPS, SURVEY_STEPS


def run_job(arguments: Sequence[str]) -> None:
    """Run the job. With ROEMER_LOG_COSTS set, a star's job adds its cost to costs.log."""
    job = _parser().parse_args(arguments)
    if job.step in STAR_STEPS:
        from roemer.runtime.runner import run_on_files
        from roemer.steps.of_star import WORK

        looked_up = tuple(job.row.pop("looked_up", ()))
        target = replace(make_target(job.row, job.list.parent), looked_up=looked_up)
        files = job.read, job.write, job.list.parent
        run_on_files(job.step, WORK[job.step], target, job.settings, *files)
    else:
        from roemer.runtime.survey import Survey

        survey = Survey({**job.settings, "targets": job.list, "results": job.results})
        importlib.import_module(f"roemer.steps.{job.step}").run(survey)
    sys.stderr.flush()
    if job.write and os.environ.get("ROEMER_LOG_COSTS"):
        with job.write[0].with_name("costs.log").open("a") as log:
            log.write(f"{job.step} took {time.process_time():.3f} CPU s and {_peak_mb():.0f} MB.\n")
    sys.stdout.flush()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description="Run one step of the workflow. `snakemake -np` prints each job's command."
    )
    option = parser.add_argument
    option("step", choices=[*STAR_STEPS, *SURVEY_STEPS, *ASKING_STEPS])
    option("--read", nargs="*", type=Path, default=[], help="its inputs, known by their names")
    option("--write", nargs="*", type=Path, default=[], help="its outputs, likewise")
    option("--row", type=json.loads, help="the star's cells, as JSON")
    option("--settings", type=json.loads, default="{}", help="the step's settings, as JSON")
    option("--list", type=Path, default=Path("."), help="the target list, where paths start")
    option("--results", type=Path, help="the folder, for a step of the whole list")
    return parser


def _peak_mb() -> float:
    """Return the peak memory, on Linux. ru_maxrss would include the Snakemake that forked us."""
    status = Path("/proc/self/status")
    peak_kb = status.read_text().partition("VmHWM:")[2].split()[0] if status.exists() else "nan"
    return float(peak_kb) * 1024 / 1e6
