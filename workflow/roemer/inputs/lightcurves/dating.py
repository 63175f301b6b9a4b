"""What one table's times are: their unit, their origin and their standard."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from roemer.arrays import SECONDS_PER_DAY, Floats
from roemer.errors import InputError
from roemer.inputs.sources import missions
from roemer.inputs.sources.surveys import survey_of
from roemer.inputs.tables.table import UNIX_EPOCH_JD, Table, column_key, header_number
from roemer.inputs.times import origins, standards

# Photographic plates began 140 years ago, and the search's cost grows with the span.
LONGEST_SPAN_D = 60_000.0
# Nobody observes at even steps of this many days: the unit is another.
_SLOWEST_CADENCE_D, _EVEN_STEPS = 1.0, 1e-3
_NOT_BARYCENTRIC = re.compile(r"(?<![a-z])(hjd|hmjd|utc)(?![a-z])")
_PLAIN_DATE = re.compile(r"(?<![a-z])m?jd(?![a-z])")
_SAYS_BARYCENTRIC = re.compile(r"(?<![a-z])((b[ktm]?|tb)jd|jdb|tdb|barycentric)(?![a-z])")
_DENIAL = re.compile(r"(?im)^.*\b(no|not|non|without|needs?|before)\b.*$")
_UNITS_S = {"s|secs?|seconds?|unix": 1, "min|minutes?": 60, "h|hrs?|hours?": 3600, "ks": 1000}
_YEARS = re.compile(r"(?<![a-z])(yrs?|(decimal|j|b)?years?)(?![a-z])")


@dataclass(frozen=True)
class Dating:
    """`origin_bjd` is None if unknown, and so is the `standard` to convert from.

    `is_plain_date`: the times are called just JD or MJD. `is_unlabelled`: nothing says what they
    are. `flags` and `notes` are for the row.
    """

    origin_bjd: float | None
    standard: str | None
    is_plain_date: bool
    is_unlabelled: bool
    flags: list[str]
    notes: list[str]


def in_days(table: Table, index: int) -> Table:
    """Return the table with one column of times in days, and with FITS's TIMEZERO added."""
    header, label = table.header, table.label(index).lower()
    own_s = unit_s(label) or (0 if "jd" in label else unit_s(str(header.get("TIMEUNIT", ""))))
    offset = sum(header_number(header, key, 0.0) for key in ("TIMEZERI", "TIMEZERF"))
    offset = offset or header_number(header, "TIMEZERO", header_number(header, "TIMEOFFS", 0.0))
    # The offset is of the column TIME. A column of Julian dates beside it is whole.
    offset_d = offset * ("jd" not in column_key(table.names[index]))
    offset_d *= (unit_s(str(header.get("TIMEUNIT", ""))) or own_s or 86400) / SECONDS_PER_DAY
    offset_d += UNIX_EPOCH_JD * ("unix" in label)
    if (own_s or _YEARS.search(label)) and origins.are_julian_dates(table.numbers(index)):
        return table
    if _YEARS.search(label) and "jd" not in label:
        raise InputError(f"The times in {table.source} are in years. Give them in days.")
    if not (own_s or offset_d):
        return table
    time_d = table.numbers(index) * ((own_s or SECONDS_PER_DAY) / SECONDS_PER_DAY) + offset_d
    return replace(table, numbers=lambda n: time_d if n == index else table.numbers(n))


def unit_s(label: str) -> int:
    """Return the seconds in the unit that a label names, or 0 for days or none."""
    # In `2 min bins`, the minutes are no unit of the column.
    label = re.sub(r"(?<![0-9])[0-9]{1,4}[ -]?[a-z]+", "", label)
    named = (
        s for words, s in _UNITS_S.items() if re.search(rf"(?<![a-z])({words})(?![a-z])", label)
    )
    return next(named, 0)


def dating_of(
    table: Table,
    columns: Sequence[int],
    time_d: Floats,
    time_format: str | None,
    offset_d: float | None,
    given: str | None,
) -> Dating:
    """Date the first of `columns`, which is `time_d` with NaN where it is of no use.

    The other arguments are the row's `time_format`, `time_offset_d` and `time_standard`.
    """
    name, label = table.names[columns[0]], origins.label_of(table, columns, time_d)
    of_survey, survey_bjd = survey_of(table).times.get(column_key(name), (None, None))
    standard, notes = _standard(table, name, label, given)
    standard = standard or of_survey
    origin_bjd = origins.origin_of(table, columns, time_d, time_format)
    if origin_bjd is None:
        used_d = time_d[np.isfinite(time_d)]
        origin_bjd = origins.checked(used_d, offset_d or survey_bjd, table.source, "time_offset_d")
    elif (
        origin_bjd and offset_d not in (None, origin_bjd) and not missions.is_product(table.header)
    ):
        notes.append(f"time_offset_d was not used for times that count from JD {origin_bjd:.1f}.")
    if len(columns) > 1 or "original" in label.lower():
        notes.append(f"The times are those of column {name}.")

    words, flags = origins.in_words(label), []
    # astropy writes TIMESYS = UTC above a column that has a scale of its own.
    said = f"{words} {'' if 'tdb' in words else table.header.get('TIMESYS', '')}".lower()
    place = str(table.header.get("TIMEREF", "SOLARSYSTEM")).upper()
    if not standard and (_NOT_BARYCENTRIC.search(said) or place != "SOLARSYSTEM"):
        flags.append("not_barycentric")
        notes.insert(0, "The times are labelled as other than BJD (TDB); set time_standard.")
    is_plain_date = bool(_PLAIN_DATE.search(words)) and "tdb" not in words and not standard
    is_known = standard or "TIMEREF" in table.header or missions.mission_of(table.header, None)
    comments = _DENIAL.sub("", table.comments)
    is_said = _SAYS_BARYCENTRIC.search(f"{said} {time_format} {comments}".lower())
    return Dating(origin_bjd, standard, is_plain_date, not (is_known or is_said), flags, notes)


def _standard(
    table: Table, name: str, label: str, given: str | None
) -> tuple[str | None, list[str]]:
    """Return the standard to convert from, if one is known, and a note if the user's is not it."""
    header = table.header
    scale = standards.scale_in(label) or standards.scale_in(str(header.get("TIMESYS", "")))
    if header.get("TIMEREF") == "SOLARSYSTEM":
        return "bjd_tcb" if scale == "tcb" else None, []
    stated = standards.stated_standard(name, label)
    if stated and given not in (None, stated):
        return stated, [f"time_standard was not used for times that are labelled {label}."]
    if stated == "bjd_tdb" and scale == "tcb":
        return "bjd_tcb", []
    if given and not stated:
        # The user says where the times were taken, and the file may say by which clock.
        is_own = scale and (scale != "tdb" or "tdb" in name.lower())
        return f"{given.partition('_')[0]}_{scale}" if is_own else given, []
    if stated:
        # A header may still gainsay a barycentric label.
        return given if stated == "bjd_tdb" else stated, []
    # A spacecraft's own times cannot be converted from the Earth's place.
    return None if missions.mission_of(header, None) else standards.of_header(header, scale), []


def check_days(time_d: Floats, source: str) -> None:
    """Refuse sorted times that cannot be days."""
    steps_d = np.diff(time_d)
    step_d = np.median(steps_d) if steps_d.size else 0.0
    is_slow = step_d >= _SLOWEST_CADENCE_D and np.median(np.abs(steps_d / step_d - 1)) < _EVEN_STEPS
    if is_slow or time_d[-1] - time_d[0] > LONGEST_SPAN_D:
        cause = (
            f"at even steps of {step_d:.6g}"
            if is_slow
            else f"over the limit of {LONGEST_SPAN_D:,.0f} days"
        )
        raise InputError(
            f"The {time_d.size} times in {source} run from {time_d[0]:.9g} to {time_d[-1]:.9g}, "
            f"{cause}. Give them in days from one origin, name their unit as in `time (s)`, or "
            "set time_column."
        )
