"""Gather every star's row and curves into the catalogue's files."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from roemer import __version__
from roemer.catalogue.curves import gather_curves
from roemer.catalogue.exports import write_catalogue, write_formats
from roemer.catalogue.rows import build_row, orbit_rows, renamed_columns
from roemer.catalogue.schema import ORBIT_COLUMNS, STATUSES
from roemer.catalogue.table import build_table
from roemer.steps.plan import ANALYSIS
from roemer.storage import read_record, write_record
from roemer.targets.target import Target


def run(results: Path, targets: Sequence[Target], settings: Mapping[str, Any]) -> None:
    folders = {target.name: results / "targets" / target.folder for target in targets}
    orbits: list[dict[str, Any]] = []

    def row_of(target: Target) -> dict[str, Any]:
        records = read_records(folders[target.name])
        row = build_row(target, records)
        orbits.extend(orbit_rows(row, records))
        return row

    table = build_table(map(row_of, targets))
    statuses = dict(zip(folders, table["status"].to_pylist(), strict=True))
    for name, product, wanted in [
        ("time_delays", "delays", STATUSES.keys() - {"failed", "no_modes"}),
        ("rv_curves", "rv_curve", {"binary"}),
    ]:
        curves = {
            star: folders[star] / f"{product}.parquet"
            for star, status in statuses.items()
            if status in wanted
        }
        gather_curves(results / f"{name}.parquet", curves)
    write_formats(results / "orbits", build_table(orbits, ORBIT_COLUMNS), settings)
    write_catalogue(results / "catalogue", table, settings)
    counts = Counter(statuses.values())
    write_record(
        results / "assemble_catalogue.json",
        {
            "counts": {status: counts[status] for status in STATUSES},
            "failed": [star for star, status in statuses.items() if status == "failed"],
            "renamed": renamed_columns(targets[0].extra) if targets else {},
            "provenance": {"roemer_version": __version__, "settings": settings},
        },
    )


def read_records(folder: Path) -> dict[str, dict[str, Any]]:
    """Return a star's records, as far as the first job that left none."""
    records = {}
    for step in ANALYSIS:
        try:
            records[step] = read_record(folder / f"{step}.json")
        except FileNotFoundError:
            message = (
                f"The job for {step} did not finish; it may have run out of memory or time. "
                f"See logs/{step}.log in the star's folder, and run snakemake again."
            )
            records[step] = {"stopped": {"status": "failed", "message": message, "step": step}}
        if records[step].get("stopped"):
            break
    return records
