"""Draw one star's figures, and gather what its page says beyond its row."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from roemer.errors import RoemerError
from roemer.plan import DELAYS_CSV, DIAGNOSTICS, FIGURE, file_of
from roemer.report.diagnostics import diagnostic_figures
from roemer.report.saving import save_pdf, save_png
from roemer.report.star import Star
from roemer.report.summary import summary_figure
from roemer.solution import StarSolution, StepResult
from roemer.storage import replacing

_OWN_FILES = ("lightcurve", "velocities", "posterior")
_DELAY_COLUMNS = ["star", "segment", "time_d", "delay_s", "delay_s_err"]


def run(solution: StarSolution, settings: Mapping[str, Any], folder: Path) -> StepResult:
    """Draw a star's figures. One that has stopped is drawn as far as it got."""
    star = Star.of(solution)
    with replacing(folder / DELAYS_CSV) as path:
        pd.DataFrame(star.tables.get("delays"), columns=_DELAY_COLUMNS).to_csv(path, index=False)
    if settings["diagnostics"]:
        (folder / DIAGNOSTICS).mkdir(exist_ok=True)
    try:
        save_png(summary_figure(star), folder / FIGURE)
    except Exception as error:
        # The rule must leave a figure, so this one says why there is none.
        stopped = RoemerError(f"The figure could not be drawn: {error!r}").stop("plot")
        failed = StarSolution(solution.target, {"plot": {"stopped": stopped}})
        save_png(summary_figure(Star.of(failed)), folder / FIGURE)
        raise
    record: dict[str, Any] = {
        "modes": [asdict(mode) for mode in star.modes],
        "solutions": star.solutions,
        "weighed": star.records["refine_orbit"].get("weighed"),
        "best_probability": star.best_fit.probability if star.solutions else None,
        "time_system": star.time_system,
        "files": [
            *(f"{name}.parquet" for name in _OWN_FILES if name in star.tables),
            *(file_of(step) for step, record in star.records.items() if not record["stopped"]),
            *([file_of("find_modes")] if "spectrum" in star.tables else []),
            *([DELAYS_CSV] if "delays" in star.tables else []),
        ],
    }
    if settings["diagnostics"]:
        record["diagnostics"] = {}
        for name, meaning, figure in diagnostic_figures(star):
            save_pdf(figure, folder / DIAGNOSTICS / f"{name}.pdf")
            record["diagnostics"][f"{name}.pdf"] = meaning
    return StepResult(record)
