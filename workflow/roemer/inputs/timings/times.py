"""The observed times in a table of timings: their columns, and their conversion to BJD (TDB)."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from roemer.arrays import Floats
from roemer.errors import InputError
from roemer.inputs.lightcurves.columns import is_time_name, named, time_columns
from roemer.inputs.lightcurves.dataset import LightCurve
from roemer.inputs.lightcurves.dating import dating_of, in_days
from roemer.inputs.tables.table import Table
from roemer.inputs.targets.target import Target
from roemer.inputs.times import origins
from roemer.inputs.times.standards import converted

# A Julian date less 2,400,000 lies in this range from 1886 to 2050.
_REDUCED_DATES = (10_000, 70_000)
# Two stamps of one moment differ by less than this light time.
_SAME_MOMENT_D = 0.01
_EVENT = r"min(?:im(?:um|a))?|max(?:im(?:um|a))?"
# A name such as `JD (max) Hel. 2400000+` or `Mintimes` has one of the first words, and only these.
_OF_AN_EVENT = rf"{_EVENT}|o|obs|observed|tom|mid"
_OTHER_WORDS = r"[bh]?m?jd|hel[a-z]*|t|times?|of|tdb|utc|tt|d|days?|i|ii|epoch|date"
_CALCULATED = {"c", "cal", "calc", "calculated", "computed", "pred", "predicted"}
_STANDARDS = ("time_standard", "standard", "time_scale", "scale", "timesys", "time_system")


def names_a_time(name: str) -> bool:
    words = _words(name)
    is_known = all(re.fullmatch(f"{_OF_AN_EVENT}|{_OTHER_WORDS}", word) for word in words)
    is_telling = any(re.fullmatch(f"{_OF_AN_EVENT}|[bh]?m?jd", word) for word in words)
    return (is_known and is_telling) or is_time_name(name)


def event_in(name: str) -> str | None:
    """Return `maxima` or `minima`, if a column of times is named after one."""
    events = [word[:3] for word in _words(name) if re.fullmatch(_EVENT, word)]
    return f"{events[0]}ima" if events and names_a_time(name) else None


def _words(name: str) -> list[str]:
    return re.findall("[a-z]+", re.sub(rf"({_EVENT}|[bh]?m?jd)", r" \1 ", name.lower()))


def numbers_if_any(table: Table, index: int) -> Floats:
    """Return a column's finite values, or none if it holds words."""
    with suppress(InputError):
        return (values := table.numbers(index))[np.isfinite(values)]
    return np.zeros(0)


def observed_columns(table: Table, target: Target) -> list[int]:
    """Return the columns of observed times, the best first, or raise InputError."""
    given, indices = target.time_column, range(len(table.names))
    # Beside a light curve, the cell may be meant for that.
    if given and (not target.has_light_curve or given in table.names):
        return [named(table, given, "time_column")]
    by_name = time_columns(table) + [i for i in indices if names_a_time(table.names[i])]
    observed = [i for i in dict.fromkeys(by_name) if _is_wanted(table.names[i], target)]
    # Leave out a reference epoch, and a kind of minimum that is called `min`.
    found = [i for i in observed if np.unique(numbers_if_any(table, i)).size > 2]
    whole_days = [i for i in found if not np.ptp(numbers_if_any(table, i) % 1)]
    found.sort(key=lambda i: (i in whole_days, not _is_of_an_event(table.names[i])))
    dated = [i for i in indices if origins.are_julian_dates(numbers_if_any(table, i))]
    if not (found := found or observed[:1] or dated[:1] or [0] * (not any(table.names))):
        raise InputError(
            f"Cannot tell the times in {table.source}. {table.listing()}. Name their column as in "
            "BJD or HJD-2400000."
        )
    for other in (i for i in found[1:] if i not in whole_days):
        apart_d = table.numbers(other) - table.numbers(found[0])
        apart_d = apart_d[np.isfinite(apart_d)]
        # Origins differ by half days.
        if apart_d.size and np.abs(apart_d - np.rint(2 * apart_d[0]) / 2).mean() > _SAME_MOMENT_D:
            raise InputError(
                f"{table.source} has other times in {table.names[other]} than in "
                f"{table.names[found[0]]}. Put them all in one column, or set time_column."
            )
    return found


def _is_wanted(name: str, target: Target) -> bool:
    is_other_event = {event_in(name), target.timings_kind} == {"maxima", "minima"}
    return not (is_other_event or _CALCULATED.intersection(_words(name)))


def _is_of_an_event(name: str) -> bool:
    return any(re.fullmatch(_OF_AN_EVENT, word) for word in _words(name))


def dated_rows(
    table: Table, columns: list[int], target: Target, position_deg: tuple[float, float] | None
) -> tuple[pd.DataFrame, list[str]]:
    """Convert each row's time by its own standard: that of its column, or of a cell beside it."""
    n_rows, parts, notes, used = len(table.numbers(columns[0])), [], [], list[str]()
    own_standards = table.find(_STANDARDS)
    said = np.array([""] * n_rows if own_standards is None else table.texts(own_standards))
    is_open = np.ones(n_rows, bool)
    for index in columns:
        time_d = in_days(_relabelled(table, index), index).numbers(index).copy()
        if np.any(time_d > origins.ORIGIN_BJD["rjd"]):
            is_reduced = (time_d > _REDUCED_DATES[0]) & (time_d < _REDUCED_DATES[1])
            time_d[is_reduced] += origins.ORIGIN_BJD["rjd"]
        for standard in np.unique(said[is_open & np.isfinite(time_d)]):
            own = np.flatnonzero(is_open & np.isfinite(time_d) & (said == standard))
            labelled = _relabelled(table, index, standard)
            curve = _converted(labelled, index, time_d[own], target, position_deg)
            stamps = "unlabelled" if curve.is_unlabelled else "barycentric"
            about = {"time_system": curve.time_system, "stamp_error_s": curve.stamp_error_s}
            about |= {"time_d": curve.time_d, "stamps": next(iter(curve.flags), stamps)}
            parts.append(pd.DataFrame(about, own))
            notes += [note.replace("The times", "The timings") for note in curve.notes]
            is_open[own], used = False, [*used, table.names[index]]
    if not parts:
        raise InputError(f"{table.source} has no row with a time. Check the file.")
    if sum(map(names_a_time, table.names)) > 1:
        notes.append(f"The timings are those of column {' and '.join(dict.fromkeys(used))}.")
    rows = pd.concat(parts)
    rows = rows[rows.time_system == rows.time_system.iloc[0]]
    return rows.reindex(range(n_rows)), list(dict.fromkeys(notes))


def _relabelled(table: Table, index: int, standard: str = "") -> Table:
    """Name a column as the readers of light curves would take it, for whom `min` is minutes."""
    name = re.sub(f"(?i){_EVENT}", " ", table.names[index])
    if re.search(r"(?i)(?<![a-z])(jd)?hel", name):
        name = re.sub(r"(?i)h?jd", " HJD ", name)
    if re.search("(?i)jd", standard):
        name = re.sub(r"(?i)[bh]?jd(_tdb|_utc)?|$", f" {standard} ", name, count=1)
    elif re.fullmatch("(?i)utc|tt|tai|tdb", standard):
        name = re.sub(r"(?i)_?(tdb|utc)", "", name) + f" {standard}"
    names = [*table.names[:index], name, *table.names[index + 1 :]]
    return replace(table, names=names, units={name: table.units.get(table.names[index], "")})


def _converted(
    table: Table,
    index: int,
    time_d: Floats,
    target: Target,
    position_deg: tuple[float, float] | None,
) -> LightCurve:
    """The row's `time_format` and `time_offset_d` may be of its light curve, so come last."""
    time_format, offset_d, notes = target.time_format, target.time_offset_d, []
    is_reduced = _REDUCED_DATES[0] < np.median(time_d) < _REDUCED_DATES[1]
    if origins.origin_of(table, [index], time_d, None) is not None:
        time_format = offset_d = None
    elif is_reduced and "jd" in table.label(index).lower() and time_format not in ("mjd", "rjd"):
        time_format, offset_d = None, origins.ORIGIN_BJD["rjd"]
        notes.append("The times were taken to be Julian dates less 2,400,000.")
    dating = dating_of(table, [index], time_d, time_format, offset_d, target.time_standard)
    time_system = "file" if dating.origin_bjd is None else "BJD_TDB"
    curve = LightCurve(time_d + (dating.origin_bjd or 0), 0 * time_d, time_system)
    curve = replace(curve, is_unlabelled=dating.is_unlabelled)
    curve = curve.noted(notes + dating.notes, dating.flags)
    if dating.is_plain_date:
        note = "The times are plain Julian dates; set time_standard to say which kind."
        return curve.noted([note], ["not_barycentric"])
    return converted(curve, dating.standard, position_deg) if dating.standard else curve
