"""The work of each rule that runs once for a star. Most only call their step of the analysis."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from roemer import analysis
from roemer.population.of_star import star_completeness
from roemer.runtime.kept import keep_as_read, kept_tables
from roemer.runtime.runner import Work
from roemer.solution import StarSolution, StepResult
from roemer.steps import download, plot


def _analyse(
    step: str, star: StarSolution, settings: Mapping[str, Any], folder: Path
) -> StepResult:
    star = replace(star, tables=star.tables | kept_tables(step, folder))
    result = analysis.run_step(step, star, settings)
    keep_as_read(step, result.tables, star.target, folder)
    return result


def _completeness(star: StarSolution, settings: Mapping[str, Any], folder: Path) -> StepResult:
    return StepResult({} if star.stopped else star_completeness(star))


WORK: dict[str, Work] = {
    "download": download.run,
    **{step: partial(_analyse, step) for step in analysis.STEP_FUNCTIONS},
    "plot": plot.run,
    "completeness": _completeness,
}
