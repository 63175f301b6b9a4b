"""All the velocities that a row of the target list names, on its light curve's time scale."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from roemer.errors import InputError
from roemer.findings import Findings
from roemer.inputs.targets.files import is_away
from roemer.inputs.targets.target import Target
from roemer.inputs.times.origins import ORIGIN_BJD
from roemer.inputs.velocities.read import read_velocities

_COLUMNS = ["star", "time_d", "rv_kms", "rv_kms_err", "file", "instrument", "assumed_unit"]


def velocity_table(
    target: Target, is_dated: bool, read_before: pd.DataFrame | None, held: Mapping[str, Any]
) -> tuple[pd.DataFrame, Findings]:
    """Return one row a velocity, star 1's first, and warnings of what could not be used.

    `is_dated` says that the light curve's times are Julian dates. A file that is away is taken
    from `read_before`, an earlier such table, if that has it. Tables that are `held` in memory
    stand in for the files of those cells.
    """
    paths = {star: path for star, path in ((1, target.rv_file), (2, target.rv2_file)) if path}
    tables, found = [], Findings()
    for star, path in paths.items():
        # A table of both stars serves for both, unless the other has a file of its own.
        stars = (star,) if len(paths) > 1 else (1, 2)
        own = held.get("rv_file" if star == 1 else "rv2_file")
        series = _of_file(read_before, path, stars) if own is None and is_away(path) else []
        series = series or _read(path, own, star, target, is_dated, found)
        tables += [each for each in series if each.star.iloc[0] in stars]
    if not tables:
        return pd.DataFrame(columns=_COLUMNS), found
    table = pd.concat(tables, ignore_index=True).sort_values("star", kind="stable")
    for file, unit in table[["file", "assumed_unit"]].drop_duplicates().to_numpy():
        found.notes += [f"The velocities in {file} were taken to be in {unit}."] if unit else []
    second = table[table.star == 2]
    if len(second) and second.instrument.is_unique:
        note = f"Star 2's velocity in {second.file.iloc[0]} was not used: one cannot give its size."
        return table[table.star == 1], found.warn("rv_ambiguous", note)
    return table, found


def _read(
    path: str, held: Any, star: int, target: Target, is_dated: bool, found: Findings
) -> list[pd.DataFrame]:
    """Return a table for each star and instrument in a file, or none and a warning in `found`."""
    name = Path(path).name
    try:
        read = read_velocities(path, target.rv_time_format, held)
    except InputError as error:
        found.warn("rv_unreadable", f"A velocity file was not used: {error}")
        return []
    time_format = read.time_format or (target.time_format if is_dated else None)
    if is_dated != (time_format is not None):
        found.warn(
            "rv_time_origin",
            f"The velocities in {name} were not used: only one of them and the light curve has a "
            "known time origin. Give time_format and rv_time_format, or name the time columns "
            "like BJD-2450000.",
        )
        return []
    origin_d = ORIGIN_BJD[time_format] if time_format else 0.0
    tables = []
    for each in read.series:
        rows = {"time_d": origin_d + each.time_d, "rv_kms": each.velocity_kms}
        rows |= {"rv_kms_err": each.error_kms}
        about = {"file": name, "instrument": each.instrument, "assumed_unit": read.assumed_unit}
        tables.append(pd.DataFrame(rows).assign(star=each.star or star, **about))
    return tables


def _of_file(table: pd.DataFrame | None, path: str, stars: tuple[int, ...]) -> list[pd.DataFrame]:
    if table is None:
        return []
    # Format version 1 has none of these three columns.
    defaults = {"file": Path(path).name, "instrument": "", "assumed_unit": ""}
    table = table.reindex(columns=_COLUMNS).astype(dict.fromkeys(defaults, "string"))
    table = table.fillna(defaults)
    own = table[table.star.isin(stars) & (table.file == defaults["file"])]
    return [rows for _, rows in own.groupby(["star", "instrument"], sort=False)]
