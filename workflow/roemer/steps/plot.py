"""Draw one star's figures, and gather what its page says beyond its row."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from roemer.catalogue.rows import build_row
from roemer.report.star import Star
from roemer.steps.plan import ANALYSIS, FIGURE
from roemer.steps.stored import Stored
from roemer.targets.target import Target

_TABLES = (
    *("lightcurve", "spectrum", "peaks", "periodogram", "mode_curves", "delays", "fourier"),
    *("modes", "folded", "velocities", "posterior"),
)


def run(target: Target, folder: Path, settings: Mapping[str, Any]) -> dict[str, Any]:
    star = load_star(target, folder)
    if "spectrum" not in star.tables:
        return {"figure": None}
    from roemer.report.saving import save_png
    from roemer.report.summary import summary_figure

    save_png(summary_figure(star), folder / FIGURE)
    record = {"figure": FIGURE, "modes": [asdict(mode) for mode in star.modes]}
    if settings["plot"]["diagnostics"]:
        return {**record, "diagnostics": _save_diagnostics(star, folder / "diagnostics")}
    return record


def load_star(target: Target, folder: Path) -> Star:
    """Read what the analysis steps left in `folder`, which is not needed afterwards."""
    stored, files = Stored(folder), {path.name for path in folder.iterdir()}
    records = {step: stored.record(step) for step in ANALYSIS if f"{step}.json" in files}
    tables = {name: stored.table(name) for name in _TABLES if f"{name}.parquet" in files}
    curve = stored.paper_curve() if "paper_delays.parquet" in files else None
    return Star(build_row(target, records), records, tables, curve)


def _save_diagnostics(star: Star, folder: Path) -> dict[str, str]:
    """Return what each file shows."""
    from roemer.report.diagnostics import diagnostic_figures
    from roemer.report.saving import save_pdf

    meanings = {}
    for diagnostic in diagnostic_figures(star):
        name = f"{diagnostic.name}.pdf"
        save_pdf(diagnostic.figure, folder / name)
        meanings[name] = diagnostic.meaning
    return meanings
