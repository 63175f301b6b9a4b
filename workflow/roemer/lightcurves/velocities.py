"""Radial velocities: time, km/s and error."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from roemer.arrays import Floats
from roemer.errors import InputError
from roemer.lightcurves import times
from roemer.lightcurves.columns import find_time, is_time_name
from roemer.tables.read import read_table
from roemer.tables.table import Table, column_key

_VELOCITY = re.compile(
    r"(rv|v|vr|vrad|v_rad|vel|mnvel|velocity|radial_velocity)[12ab]?(_k?m_?s.*)?"
)
_ERROR = re.compile(
    r"(.*_|rv|v)?(err|error|errvel|sig|sigma|unc|uncertainty)(_.*|rv)?|[eds]_?(rv|v).*"
)
_METRES_PER_SECOND = re.compile(r"(?<![a-z])m ?[/_. ]? ?s(?![a-z])")
# No star bound to the Galaxy, in an orbit of days or more, is faster: such values are m/s.
_FASTEST_KMS = 1500.0


@dataclass(frozen=True)
class Velocities:
    """Measurements in time order. `time_d` is as in the file; `time_format` is None if unknown."""

    time_d: Floats
    velocity_kms: Floats
    error_kms: Floats
    time_format: str | None
    path: str


def read_velocities(path: str | Path, time_format: str | None = None) -> Velocities:
    """Read a table of velocities, or raise InputError. Rows with no velocity are dropped."""
    table = read_table(Path(path), _is_known_name)
    time_index, velocity_index, error_index = _choose_columns(table)
    time_d = table.numbers(time_index)
    velocity_scale = _to_kms(table.label(velocity_index)) or 1.0
    velocity_kms = table.numbers(velocity_index) * velocity_scale
    error_kms = table.numbers(error_index) * (_to_kms(table.label(error_index)) or velocity_scale)
    measured = np.isfinite(time_d) & np.isfinite(velocity_kms)
    if not measured.any():
        raise InputError(f"{path} has no row with a time and a velocity. Check the file.")
    if (bad := measured & ~(np.isfinite(error_kms) & (error_kms > 0))).any():
        raise InputError(
            f"The velocity at time {time_d[bad][0]} in {path} has the error {error_kms[bad][0]}. "
            "Give time, velocity and a positive error, in that order."
        )
    # A row that is there twice would count twice.
    rows = np.unique(np.column_stack([time_d, velocity_kms, error_kms])[measured], axis=0)
    time_d, velocity_kms, error_kms = rows.T.copy()
    if (fastest_kms := np.abs(velocity_kms).max()) > _FASTEST_KMS:
        raise InputError(
            f"{path} has a velocity of {fastest_kms:.0f} km/s. Give time, velocity and error in "
            "that order and in km/s, or name the column `rv (m/s)`."
        )
    stated_bjd = times.origin_in_label(table.label(time_index))
    if stated_bjd is None:
        stated_bjd = times.origin_in_comment(table.comments)
    origin_bjd = times.find_origin(time_d, stated_bjd, time_format, str(path))
    formats = {origin: name for name, origin in times.ORIGIN_BJD.items()}
    if origin_bjd is None:
        return Velocities(time_d, velocity_kms, error_kms, None, str(path))
    if origin_bjd not in formats:  # such as BJD - 2450000, which has no name
        time_d, origin_bjd = time_d + origin_bjd, 0.0
    return Velocities(time_d, velocity_kms, error_kms, formats[origin_bjd], str(path))


def _is_known_name(name: str) -> bool:
    key = column_key(name)
    return is_time_name(name) or bool(_VELOCITY.fullmatch(key) or _ERROR.fullmatch(key))


def _choose_columns(table: Table) -> list[int]:
    keys = [column_key(name) for name in table.names]
    errors = [index for index, key in enumerate(keys) if _ERROR.fullmatch(key)]
    velocities = [i for i, key in enumerate(keys) if _VELOCITY.fullmatch(key) and i not in errors]
    time = find_time(table)
    found = [[] if time is None else [time], velocities, errors]
    if len(keys) == 3:
        # Columns that no name claims fill the gaps in the usual order.
        spare = (index for index in range(3) if not any(index in role for role in found))
        found = [role or [next(spare, -1)] for role in found]
    if any(len(role) != 1 or role[0] < 0 for role in found):
        raise InputError(
            f"Cannot tell the time, the velocity and its error in {table.source}. "
            f"{table.listing()}. Give those three of one star, or name them time, rv and rv_err."
        )
    return [role[0] for role in found]


def _to_kms(label: str) -> float | None:
    if "km" in label.lower():
        return 1.0
    return 1e-3 if _METRES_PER_SECOND.search(label.lower()) else None
