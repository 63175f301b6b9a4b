"""Which columns of a table of timings hold what, by the names that archives and papers use."""

import re

import numpy as np

from roemer.arrays import SECONDS_PER_DAY, Floats
from roemer.errors import InputError
from roemer.inputs.lightcurves.dating import unit_s
from roemer.inputs.tables.table import Table, column_key
from roemer.inputs.timings.times import event_in, names_a_time, numbers_if_any

_DATE = r"(t|times?|[bh]?m?jd|jd_?hel|epoch|obs(erved)?)(_?(tdb|utc|tt))?"
_UNIT = r"(_(s|secs?|seconds|min|minutes|h|d|days?))?"
_O_MINUS_C = rf"(o_?c|o_minus_c|etv)(_?[0-9])?{_UNIT}"
# One such column for each mode may carry its number, or its frequency.
_DELAY = rf"(time_?delays?|delays?|td|tau|ltte?){_UNIT}(_?f?(?P<mode>[0-9]+(_[0-9]+)?))?{_UNIT}"
_ERROR = re.compile(
    r"(?P<before>.*?)_?(errors?|errs?|sigma|sig|uncertainty|uncert|unc|sd|std)(?P<after>_.*)?"
    r"|e_(?P<stem>.+)"
)
_CYCLES = ("cycle", "cycles", "cycle_number", "ecorr", "epoch", "epochs", "e", "n")
_TYPES = ("mintypes", "mintype", "min_type", "p_s", "type", "min", "minimum", "eclipse", "kind")
_METHODS = ("method", "methods", "obs_meth", "meth", "obs_method", "type", "detector", "instrument")
_SOURCES = ("source", "data_group", "group", "reference", "references", "ref", "refs", "observer")
_FREQUENCIES = ("frequency_per_d", "frequency", "freq", "nu")
_SERIES = ("mode", "series", "star")
_FIRST_WORDS = ("p", "i", "pri", "prim", "primary", "mini", "min1")
_SECOND_WORDS = ("s", "ii", "sec", "secondary", "minii", "min2")


def is_timings_name(name: str) -> bool:
    key = column_key(name)
    patterns = (_ERROR, _O_MINUS_C, _DELAY)
    return names_a_time(name) or key in _CYCLES or any(re.fullmatch(p, key) for p in patterns)


def holds_timings(table: Table) -> bool:
    """Tell whether a table that names no brightness has the columns of timings."""
    keys = list(map(column_key, table.names))
    has_only_errors = len(keys) == 2 and bool(_ERROR.fullmatch(keys[1]))
    # Of two columns, `time_min` is likelier in minutes.
    has_events = len(keys) > 2 and shown_kind(table)
    return bool(has_only_errors or has_events or delay_like(table))


def shown_kind(table: Table) -> str | None:
    """Return `maxima`, `minima` or `delays`, where the columns leave no doubt."""
    keys = list(map(column_key, table.names))
    events = set(filter(None, map(event_in, table.names)))
    if _matching(table, _DELAY):
        return "delays"
    if len(events) == 1:
        return events.pop()
    if kinds_of_minimum(table) is not None:
        return "minima"
    # The layout of the GEOS database of RR Lyrae stars.
    return "maxima" if "obs_meth" in keys else None


def delays(table: Table) -> list[int]:
    """Return a column for each mode, or else one. Several of O − C differ by their ephemerides."""
    named = delay_like(table)
    of_modes = [index for index in named if mode_in_name(table, index)]
    return of_modes or named[:1] or [1] * _is_bare(table, 2)


def delay_like(table: Table) -> list[int]:
    return _matching(table, _DELAY) + _matching(table, _O_MINUS_C)


def mode_in_name(table: Table, index: int) -> str:
    """Return the number or the frequency in a name such as `delay_14.21`, or nothing."""
    match = re.fullmatch(_DELAY, column_key(table.names[index]))
    return (match["mode"] or "").replace("_", ".") if match else ""


def errors(table: Table, of: int, is_delay: bool) -> int | None:
    """Return the column of errors: of that column by name, or else of nothing else."""
    if not any(table.names):
        return of + 1 if _is_bare(table, of + 2) and numbers_if_any(table, of + 1).size else None
    keys, subjects = list(map(column_key, table.names)), {}
    for index, key in enumerate(keys):
        if match := _ERROR.fullmatch(key):
            parts = filter(None, match.group("before", "after", "stem"))
            subjects[index] = re.sub(f"{_UNIT}$", "", "_" + "_".join(p.strip("_") for p in parts))
    own = re.sub(f"{_UNIT}$", "", "_" + keys[of])
    # The error of a time is that of its O − C, and the other way round.
    usual = rf"_?|_({_O_MINUS_C}|{_DATE}|min|max)" + r"|_(delay|td|tau)" * is_delay
    found = [index for index, subject in subjects.items() if subject == own]
    found += [index for index, subject in subjects.items() if re.fullmatch(usual, subject)]
    return next(iter(found), None)


def seconds_in_unit(table: Table, index: int) -> float | None:
    """Return the seconds in the unit that a column states, if it does."""
    name = table.names[index].lower()
    # In `min_err`, the minimum is no unit.
    stated = (
        re.sub(r"^(e_)?(t_?)?min(?![a-z])", "", name)
        + f" {table.units.get(table.names[index], '')}"
    )
    if re.search(r"cycle|phase|period|[(\[]p[)\]]|(?<![a-z])(ms|rad|deg)(?![a-z])", stated):
        raise InputError(
            f"Column {table.names[index]} of {table.source} must be in days, minutes or seconds. "
            "Convert it, or set timings_kind to maxima or minima."
        )
    is_in_days = re.search(r"(?<![a-z])(d|days?)(?![a-z])", stated)
    return SECONDS_PER_DAY if is_in_days else unit_s(stated) or None


def cycles(table: Table) -> Floats | None:
    """Return a column of whole and half numbers. A few may be neither."""
    for index in _named(table, _CYCLES):
        values = numbers_if_any(table, index)
        if np.unique(values).size > 2 and np.mean(values % 0.5 == 0) > 0.9:
            return table.numbers(index)
    return None


def kinds_of_minimum(table: Table) -> Floats | None:
    """Return 0 for each primary minimum, 1 for a secondary, and NaN where a row does not say."""
    for index in _named(table, _TYPES):
        cells = [re.sub(r"\.0*$|[\s_.]", "", cell.lower()) for cell in table.texts(index)]
        first, second = ("1", "2") if "2" in cells or "0" not in cells else ("0", "1")
        known = dict.fromkeys((*_FIRST_WORDS, first), 0.0) | dict.fromkeys(
            (*_SECOND_WORDS, second), 1.0
        )
        kinds = np.array([known.get(cell, np.nan) for cell in cells])
        if np.isfinite(kinds).sum() > 0.5 * sum(map(bool, cells)):
            return kinds
    return None


def methods(table: Table) -> list[str] | None:
    """Return each row's method, or else its source."""
    for index in _named(table, (*_METHODS, *_SOURCES)):
        cells = table.texts(index)
        words = {cell.lower() for cell in cells} - {""}
        if words - {*_FIRST_WORDS, *_SECOND_WORDS, "0", "1", "2", "0.0", "1.0", "2.0"}:
            first: dict[str, str] = {}
            return [first.setdefault(cell.lower(), cell) for cell in cells]
    return None


def frequencies(table: Table) -> Floats | None:
    """Return each row's frequency per day, in a table of the delays of several modes."""
    if (index := table.find(_FREQUENCIES)) is None:
        return None
    is_in_microhertz = re.search(r"(u|µ|μ|micro|mu)hz", table.label(index).lower())
    return table.numbers(index) * (1e-6 * SECONDS_PER_DAY if is_in_microhertz else 1)


def series(table: Table, time_d: Floats) -> list[str] | None:
    """Return each row's mode or star. They are numbered, and timed at the same times."""
    for cells in map(table.texts, _named(table, _SERIES)):
        are_numbered = all(re.fullmatch(r"(?i)(f|nu|mode)?[ _]?[0-9.]*", cell) for cell in cells)
        if are_numbered and np.unique(time_d).size < 0.75 * time_d.size:
            return [cell.lower() for cell in cells]
    return None


def star_names(table: Table) -> list[str] | None:
    for cells in map(table.texts, _named(table, ("target", "object", "star_name", "star"))):
        if any(re.search(r"[^\W\d]", cell) for cell in cells):
            return cells
    return None


def _matching(table: Table, *patterns: str | re.Pattern[str]) -> list[int]:
    keys = enumerate(map(column_key, table.names))
    return [index for index, key in keys if any(re.fullmatch(each, key) for each in patterns)]


def _named(table: Table, keys: tuple[str, ...]) -> list[int]:
    return [index for key in keys if (index := table.find([key])) is not None]


def _is_bare(table: Table, n_columns: int) -> bool:
    return not any(table.names) and len(table.names) >= n_columns
