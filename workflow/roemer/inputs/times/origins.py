"""Time origins: what a file says of its own, and what the user says of it."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from roemer.arrays import Floats
from roemer.errors import InputError
from roemer.inputs.tables.table import Table, header_number

ORIGIN_BJD = {
    "bjd": 0.0,
    "rjd": 2400000.0,
    "mjd": 2400000.5,
    "bkjd": 2454833.0,
    "btjd": 2457000.0,
}
# The years 1858 to 2132. No other count of days falls here, so such times are Julian dates.
_JULIAN_DATES = (2400000.0, 2500000.0)
# 1886. An earlier date is a mission's short count of days, given the wrong origin.
_FIRST_PLATES_JD = 2410000.0
_SUBTRACTED = re.compile(r"jd[a-z_()\s]*?[-_\s]\s*(2[,. ]?4[0-9]{2}[,. ]?[0-9]{3}(?:[.,][0-9]+)?)")
_NAMED = re.compile(r"(?<![a-z])(bkjd|btjd|tbjd|rjd|jdb|[bh]?mjd)(?![a-z])")
_SPELLINGS = {"bmjd": "mjd", "hmjd": "mjd", "tbjd": "btjd", "jdb": "rjd"}
# Two stamps of one moment differ by their origins, and by under half an hour of light travel.
_SAME_MOMENT_D = 0.02
# Columns that differ by a constant to five decimals are the same stamps.
_SAME_STAMPS_D = 2e-5


def in_words(label: str) -> str:
    """Return a label in lower case, with a date parted from other words: `midpoint mjd tai`."""
    label = re.sub(
        r"(obs|mid|exp|point|pt|start|end|time|date)(?=[bh]?m?jd)", r"\1 ", label.lower()
    )
    return re.sub(r"jd(?=tai|tcb|tdb|tt|utc|obs|mid|start|end)", "jd ", label)


def _origin_in_label(label: str) -> float | None:
    """Return the origin in a column's name or unit, such as `BJD - 2454833` or `btjd`."""
    if (origin := _origin_in_comment(label)) is not None:
        return origin
    label = in_words(label)
    if "truncated barycentric julian date" in label:  # KASOC's words
        return ORIGIN_BJD["rjd"]
    # `MJD - 50000` is not MJD.
    if (match := _NAMED.search(label)) and not re.search(r"[0-9]{3}", label):
        return ORIGIN_BJD[_SPELLINGS.get(match[1], match[1])]
    return None


def _origin_in_comment(text: str) -> float | None:
    """Return the origin that free text subtracts from a Julian date, if it names just one."""
    origins = set()
    for digits in _SUBTRACTED.findall(text.lower()):
        whole = re.sub(r"[,. ]", "", digits)
        origins.add(float(f"{whole[:7]}.{whole[7:]}0"))
    return origins.pop() if len(origins) == 1 else None


def origin_of(
    table: Table, columns: Sequence[int], time_d: Floats, time_format: str | None
) -> float | None:
    """Return what to add to the first of `columns` to get Julian dates, or None if nothing says.

    `time_d` is that column, NaN where it is of no use. Another column of times may date it.
    """
    stated_bjd, good = _stated_origin(table, columns[0]), np.isfinite(time_d)
    if len(columns) > 1:
        # `time_format` may then be meant for any of them, so what the file says comes first.
        if (own_bjd := _find_origin(time_d[good], stated_bjd, None, table.source)) is not None:
            return own_bjd
        for index in columns[1:]:
            with suppress(InputError):
                if (origin_bjd := _origin_beside(table, index, time_d)) is not None:
                    return origin_bjd
    return _find_origin(time_d[good], stated_bjd, time_format, table.source)


def are_julian_dates(values: Floats) -> bool:
    """Tell whether nearly all of some numbers could be nothing else."""
    finite = values[np.isfinite(values)]
    are_within = (finite > _JULIAN_DATES[0]) & (finite < _JULIAN_DATES[1])
    return bool(are_within.sum() > 0.9 * finite.size)


def checked(time_d: Floats, origin_bjd: float | None, source: str, remedy: str) -> float | None:
    """Return an origin, unless the times would then be no dates of observation."""
    typical_d = float(np.median(time_d))
    if origin_bjd is not None and not _FIRST_PLATES_JD < typical_d + origin_bjd < _JULIAN_DATES[1]:
        raise InputError(
            f"{source} has times near {typical_d:.1f}, which cannot be days since "
            f"JD {origin_bjd:.1f}. Correct {remedy}."
        )
    return origin_bjd


def label_of(table: Table, columns: Sequence[int], time_d: Floats) -> str:
    """Return the first column's label. If that names no date, add any that it was counted from."""
    label = table.label(columns[0])
    for index in columns[1:] if "jd" not in label.lower() else ():
        with suppress(InputError):
            apart_d = table.numbers(index) - time_d
            if (apart_d := apart_d[np.isfinite(apart_d)]).size and np.ptp(apart_d) < _SAME_STAMPS_D:
                return f"{label} {table.label(index)}"
    return label


def _origin_beside(table: Table, index: int, time_d: Floats) -> float | None:
    other_d = table.numbers(index)
    if not (both := np.isfinite(other_d + time_d)).any():
        return None
    other_bjd = _find_origin(other_d[both], _stated_origin(table, index), None, table.source)
    if other_bjd is None:
        return None
    origin_bjd = other_bjd + float(np.median((other_d - time_d)[both]))
    rounded_bjd = round(2 * origin_bjd) / 2
    return rounded_bjd if abs(origin_bjd - rounded_bjd) < _SAME_MOMENT_D else None


def _stated_origin(table: Table, index: int) -> float | None:
    in_label, in_header = _origin_in_label(table.label(index)), _origin_in_header(table.header)
    origins = in_label, in_header, _origin_in_comment(table.comments)
    return next((origin for origin in origins if origin is not None), None)


def _origin_in_header(header: Mapping[str, Any]) -> float | None:
    for prefix, base_bjd in (("BJD", 0.0), ("JD", 0.0), ("MJD", ORIGIN_BJD["mjd"])):
        whole = header.get(f"{prefix}REFI", header.get(f"{prefix}REF"))
        if isinstance(whole, int | float):
            return base_bjd + whole + header_number(header, f"{prefix}REFF", 0.0)
    return None


def _find_origin(
    time_d: Floats, stated_bjd: float | None, time_format: str | None, source: str
) -> float | None:
    if time_format is not None and time_format not in ORIGIN_BJD:
        raise InputError(f"The time format is {time_format}. Choose from {', '.join(ORIGIN_BJD)}.")
    typical_d = float(np.median(time_d))
    # Some products keep the label of an offset that they have not subtracted.
    if _JULIAN_DATES[0] < typical_d < _JULIAN_DATES[1]:
        stated_bjd = 0.0
    given_bjd = ORIGIN_BJD[time_format] if time_format else None
    if stated_bjd is not None and given_bjd not in (None, stated_bjd):
        raise InputError(
            f"{source} counts its times from JD {stated_bjd:.1f}, but its time format is given "
            f"as {time_format}. Correct the time format, or leave it out."
        )
    origin_bjd = given_bjd if stated_bjd is None else stated_bjd
    return checked(time_d, origin_bjd, source, "the time format, or the file's label")
