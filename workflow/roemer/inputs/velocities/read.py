"""Radial velocities: time, km/s and error, by star and instrument."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from roemer.arrays import Floats
from roemer.errors import InputError
from roemer.inputs.lightcurves.dating import in_days
from roemer.inputs.tables.memory import table_of
from roemer.inputs.tables.read import read_table
from roemer.inputs.tables.table import Table
from roemer.inputs.times import origins
from roemer.inputs.velocities.columns import (
    choose_velocity_columns,
    instruments_of,
    is_velocity_name,
    stars_of,
)

_METRES_PER_SECOND = re.compile(r"(?<![a-z])m ?[/_. ]? ?s(?![a-z])")
# Such as "velocities are in m/s", and not "good to 2 m/s" or "errors in m/s".
_METRES_IN_WORDS = re.compile(
    r"\b(velocit\w+|rvs?|units?)( and( their)? \w+)?( are| is)?( given)?( in|:| =)? [(\[]?"
    r"m ?(/ ?s\b|s\^?-1)"
)
_NINES = re.compile(r"9+\.(0|9+)")
# No star bound to the Galaxy, in an orbit of days or more, is faster: such values are m/s.
_FASTEST_KMS = 1500.0


@dataclass(frozen=True)
class Series:
    """What one instrument measured of one star, in time order. Star 0: the file does not say."""

    star: int
    instrument: str
    time_d: Floats
    velocity_kms: Floats
    error_kms: Floats


@dataclass(frozen=True)
class VelocityFile:
    """`series` come in the file's order. `time_format` is None if unknown.

    `assumed_unit` is empty if the column states its unit.
    """

    series: list[Series]
    time_format: str | None
    assumed_unit: str


def read_velocities(
    path: str | Path, time_format: str | None = None, held: Any = None
) -> VelocityFile:
    """Read a table of velocities, or raise InputError. Rows with no velocity are dropped.

    A table that is `held` in memory stands in for the file.
    """
    is_file = held is None
    table = read_table(Path(path), is_velocity_name) if is_file else table_of(held, Path(path).name)
    columns = choose_velocity_columns(table)
    table = in_days(table, columns.times[0])
    time_d = table.numbers(columns.times[0])
    raw = {star: table.numbers(index) for star, (index, _) in columns.pairs.items()}
    measured = {star: np.isfinite(time_d) & np.isfinite(values) for star, values in raw.items()}
    if not (used := np.any([*measured.values()], axis=0)).any():
        raise InputError(f"{table.source} has no row with a time and a velocity. Check the file.")
    used_d = np.where(used, time_d, np.nan)
    origin_bjd = origins.origin_of(table, columns.times, used_d, time_format)
    formats = {origin: name for name, origin in origins.ORIGIN_BJD.items()}
    if origin_bjd is not None and origin_bjd not in formats:  # such as BJD - 2450000
        time_d, origin_bjd = time_d + origin_bjd, 0.0

    first = next(iter(columns.pairs.values()))[0]
    usual, assumed = _unit(table, first, np.concatenate([raw[n][measured[n]] for n in raw]))
    instruments = np.array(instruments_of(table) or [""] * time_d.size)
    stars = np.array(stars_of(table) or [0] * time_d.size)
    series = []
    for own_star, (velocity, error) in columns.pairs.items():
        scale = _to_kms(table.label(velocity)) or usual
        error_kms = table.numbers(error) * (_to_kms(table.label(error)) or scale)
        rows, here = np.column_stack([time_d, raw[own_star] * scale, error_kms]), measured[own_star]
        _check(rows[here], table.source)
        for star, name in dict.fromkeys(zip(stars[here], instruments[here], strict=True)):
            # A row that is there twice would count twice.
            own = np.unique(rows[here & (stars == star) & (instruments == name)], axis=0)
            series.append(Series(own_star or int(star), str(name), *own.T.copy()))
    return VelocityFile(series, None if origin_bjd is None else formats[origin_bjd], assumed)


def _unit(table: Table, index: int, values: Floats) -> tuple[float, str]:
    """Return the factor to km/s, and the unit unless the column states it."""
    if stated := _to_kms(table.label(index)):
        return stated, ""
    comments, speeds = table.comments.lower(), np.unique(np.abs(values)).tolist()
    # A row of nines, or one such value among slow ones, is likelier a fill value.
    n_fast = sum(speed > _FASTEST_KMS and not _NINES.fullmatch(str(speed)) for speed in speeds)
    is_too_fast = n_fast >= max(min(2, len(speeds)), len(speeds) / 10)
    in_metres = is_too_fast or bool(_METRES_IN_WORDS.search(comments) and "km" not in comments)
    return (1e-3, "m/s") if in_metres else (1.0, "km/s")


def _to_kms(label: str) -> float | None:
    if "km" in label.lower():
        return 1.0
    return 1e-3 if _METRES_PER_SECOND.search(label.lower()) else None


def _check(rows: Floats, source: str) -> None:
    time_d, velocity_kms, error_kms = rows.T
    if (bad := ~(np.isfinite(error_kms) & (error_kms > 0))).any():
        raise InputError(
            f"The velocity at time {time_d[bad][0]} in {source} has the error {error_kms[bad][0]}. "
            "Give time, velocity and a positive error, in that order."
        )
    if (fastest_kms := np.abs(velocity_kms).max(initial=0)) > _FASTEST_KMS:
        raise InputError(
            f"{source} has a velocity of {fastest_kms:.0f} km/s. Remove it if it is a fill value, "
            "or name the column `rv (m/s)`."
        )
