"""Draw one star's figures, and gather what its page says beyond its row."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from roemer.catalogue.rows import build_row
from roemer.inputs.targets.target import Target
from roemer.plan import ANALYSIS
from roemer.report.saving import save_pdf, save_png
from roemer.report.star import Star
from roemer.report.summary import summary_figure
from roemer.solution import DIAGNOSTICS, FIGURE, Stored

_TABLES = (
    *("lightcurve", "spectrum", "peaks", "periodogram", "mode_curves", "delays", "fourier"),
    *("paper_delays", "modes", "folded", "rv_curve", "velocities", "posterior", "eclipses"),
)


def run(target: Target, stored: Stored, options: Mapping[str, Any]) -> dict[str, Any]:
    star = load_star(target, stored)
    save_png(summary_figure(star), stored.paths[FIGURE])
    record: dict[str, Any] = {
        "modes": [asdict(mode) for mode in star.modes],
        "solutions": star.solutions,
        "weighed": star.records["refine_orbit"].get("weighed"),
        "files": [
            *(f"{name}.parquet" for name, table in star.tables.items() if len(table)),
            *(f"{step}.json" for step, record in star.records.items() if not record["stopped"]),
        ],
    }
    if options["diagnostics"]:
        record["diagnostics"] = _save_diagnostics(star, stored.paths[DIAGNOSTICS])
    return record


def draw_failure(target: Target, stopped: Mapping[str, Any], path: Path) -> None:
    """Say why, in place of a figure that could not be drawn."""
    row = build_row(target, {"plot": {"stopped": stopped}})
    save_png(summary_figure(Star(row, {}, {})), path)


def load_star(target: Target, stored: Stored) -> Star:
    """Read what the analysis steps left. Their files are not needed afterwards."""
    records = {step: stored.record(step) for step in ANALYSIS}
    read = {name: stored.table(name) for name in _TABLES if stored.has(f"{name}.parquet")}
    # A spectrum may have no peaks. Any other empty table was not measured.
    tables = {name: table for name, table in read.items() if len(table) or name == "peaks"}
    curve = stored.paper_curve() if "paper_delays" in tables else None
    return Star(build_row(target, records), records, tables, curve)


def _save_diagnostics(star: Star, folder: Path) -> dict[str, str]:
    """Return what each file shows."""
    from roemer.report.diagnostics import diagnostic_figures

    meanings = {}
    for diagnostic in diagnostic_figures(star):
        name = f"{diagnostic.name}.pdf"
        save_pdf(diagnostic.figure, folder / name)
        meanings[name] = diagnostic.meaning
    return meanings
