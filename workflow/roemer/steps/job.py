"""One job's command line: the step, its files, the star's row and the step's settings."""

import argparse
import importlib
import json
import os
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

from roemer.inputs.targets.target import make_target
from roemer.plan import ASKING_STEPS, STAR_STEPS, SURVEY_STEPS
from roemer.runtime.worker import memory_mb


def run_job(arguments: Sequence[str]) -> None:
    """Run the job. With ROEMER_LOG_COSTS set, a star's job adds its cost to costs.log."""
    job = _parser().parse_args(arguments)
    if logs_cost := job.write and os.environ.get("ROEMER_LOG_COSTS"):
        start_s = time.process_time()
        # A worker's peak memory may be an earlier job's. This sets it back.
        with suppress(OSError):
            Path("/proc/self/clear_refs").write_text("5")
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
    if logs_cost:
        cpu_s, peak_mb = time.process_time() - start_s, memory_mb("VmHWM")
        with job.write[0].with_name("costs.log").open("a") as log:
            log.write(f"{job.step} took {cpu_s:.3f} CPU s and {peak_mb:.0f} MB.\n")
    sys.stdout.flush()


@cache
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
