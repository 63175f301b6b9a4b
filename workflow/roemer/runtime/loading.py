"""Read one star's solution from the results of a survey, without its list or its settings."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from roemer.errors import InputError
from roemer.inputs.targets.target import COLUMNS, Target, make_target
from roemer.plan import ANALYSIS, file_of
from roemer.runtime.provenance import follows_from
from roemer.runtime.runner import read_star
from roemer.solution import StarSolution
from roemer.storage import DAMAGED

_OWN_TABLES = ("lightcurve.parquet", "velocities.parquet", "posterior.parquet")
_SET_IN_ASSEMBLY = {"flags", "message", "m1_source", "other_ids", "decision", "decision_note"}


def stored_solution(results: Path, name: str) -> StarSolution:
    """Return a star as its jobs left it, with the cells and settings that they recorded."""
    named = make_target({"target": name, "file": name})
    folder = results / "targets" / named.folder
    if not folder.is_dir():
        raise InputError(
            f"{results} holds no star {name}. Give the results folder of a survey, and a name in "
            "the column `target` of its catalogue."
        )
    paths = [folder / file_of(step) for step in ANALYSIS]
    paths += filter(Path.exists, (folder / name for name in _OWN_TABLES))
    remedy = "Run snakemake in its survey's folder, which rebuilds them from the light curve."
    try:
        star = read_star(named, paths)
    except (*DAMAGED, ValueError) as error:
        if isinstance(error, InputError):
            raise
        cause = "are unfinished, damaged or of an older release"
        raise InputError(f"The files in {folder} {cause} ({error}). {remedy}") from error
    if not all(follows_from(step, star.records) for step in ANALYSIS):
        raise InputError(f"The files in {folder} are of different runs. {remedy}")
    settings = {step: record["provenance"]["settings"] for step, record in star.records.items()}
    return replace(star, target=_target(star, folder), settings=settings)


def _target(star: StarSolution, folder: Path) -> Target:
    """The user's files are known by name alone. They count as away, so the stored copies serve."""
    cells: dict[str, Any] = {"target": star.target.name}
    for made_from in (record["provenance"] for record in star.records.values()):
        cells |= {name: value for name, value in made_from["row"].items() if name in COLUMNS}
        cells |= {cell: each["name"] for cell, each in made_from["user_files"].items()}
    cells["other_ids"] = ";".join(f"{each[0]} {each[1]}" for each in cells.get("other_ids", ()))
    return replace(make_target(cells, folder / "away"), extra={})


def catalogue_row(results: Path, own: dict[str, Any]) -> dict[str, Any]:
    """Return the catalogue's row, with the list's own columns, if it is of the same result."""
    with suppress(OSError, ValueError):
        filters = [("target", "=", own["target"])]
        for row in pq.read_table(results / "catalogue.parquet", filters=filters).to_pylist():
            if all(row.get(name) == own[name] for name in own.keys() - _SET_IN_ASSEMBLY):
                return own | row
    return own
