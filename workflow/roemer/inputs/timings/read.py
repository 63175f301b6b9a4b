"""A table of timings, as rows in barycentric time with their errors in seconds."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from roemer.arrays import SECONDS_PER_DAY, Bools, Floats
from roemer.errors import InputError
from roemer.inputs.lightcurves.dating import LONGEST_SPAN_D
from roemer.inputs.tables.memory import table_of
from roemer.inputs.tables.read import read_table
from roemer.inputs.tables.table import Table
from roemer.inputs.targets.files import is_away
from roemer.inputs.targets.ids import parse_id
from roemer.inputs.targets.target import Target
from roemer.inputs.timings import columns
from roemer.inputs.timings.times import dated_rows, names_a_time, numbers_if_any, observed_columns

# With no unit, an O − C is in days if it is mostly under the first; a delay, if under the second.
_LARGEST_O_MINUS_C_D, _LARGEST_DELAY_D = 1.0, 0.05


def timings_of(
    target: Target,
    position_deg: tuple[float, float] | None,
    read_before: pd.DataFrame | None,
    held: Mapping[str, Any],
) -> tuple[pd.DataFrame, list[str]]:
    """Return the rows of a star's `timings_file` in order of time, and notes; or raise InputError.

    A file that is away is taken from `read_before`, an earlier such table, if that is of it. A
    table that is `held` in memory stands in for the file.
    """
    path, own = Path(str(target.timings_file)), held.get("timings_file")
    if own is not None:
        return read_timings(table_of(own, path.name), target, position_deg)
    if is_away(str(path)) and read_before is not None and read_before.file.iloc[0] == path.name:
        is_same = read_before.read_with.iloc[0] == _read_with(target, position_deg)
        return read_before, [f"{path.name} is missing, so it is as it was read before."] * (
            not is_same
        )
    table = read_table(path, columns.is_timings_name, has_words=True)
    return read_timings(_with_leading_names(table), target, position_deg)


def _read_with(target: Target, position_deg: tuple[float, float] | None) -> str:
    cells = "timings_kind", "time_column", "time_format", "time_offset_d", "time_standard"
    return " ".join(map(str, [*(getattr(target, cell) for cell in cells), *(position_deg or ())]))


def _with_leading_names(table: Table) -> Table:
    """Blanks in an observer's name keep a header from fitting the rows, but not their numbers."""
    words = table.comments.strip().rpartition("\n")[2].lstrip("# ").split()
    if any(table.names) or not (words and names_a_time(words[0])):
        return table
    names = [""] * len(table.names)
    for index, word in enumerate(words[: len(names)]):
        if not numbers_if_any(table, index).size:
            break
        names[index] = word
    return replace(table, names=names)


def read_timings(
    table: Table, target: Target, position_deg: tuple[float, float] | None
) -> tuple[pd.DataFrame, list[str]]:
    """Return the columns of `star_tables.COLUMNS["timings"]`, and notes of what was left out."""
    name, times, kind = (
        Path(table.source).name,
        observed_columns(table, target),
        _kind(table, target),
    )
    rows, notes = dated_rows(table, times, target, position_deg)
    rows = rows.assign(file=name, kind=kind, method=columns.methods(table) or "", series="")
    rows["read_with"] = _read_with(target, position_deg)
    rows = rows[_are_of_star(table, target.name, len(rows))]
    if kind == "delays":
        rows = _with_delays(rows, table, times[0], notes)
    else:
        unknown = np.full(len(table.numbers(times[0])), np.nan)
        cycle = unknown if (given := columns.cycles(table)) is None else given
        if kind != "minima" or (is_secondary := columns.kinds_of_minimum(table)) is None:
            is_secondary = unknown
        own = {
            "error_s": _errors_s(table, times[0], None),
            "cycle": cycle,
            "secondary": is_secondary,
        }
        rows = rows.join(pd.DataFrame(own)).assign(delay_s=0.0, frequency_per_d=np.nan)

    n_rows, left_out = len(rows), []
    typical_d = rows.time_d.median()
    latest_d = rows.time_d[rows.time_d < typical_d + LONGEST_SPAN_D].max()
    for fault, is_bad in {
        "no time": rows.time_d.isna(),
        "no delay": ~np.isfinite(rows.delay_s),
        "a time that is there already": rows.duplicated(["series", "time_d"]),
        f"a time over {LONGEST_SPAN_D:,.0f} d from the rest": ~rows.time_d.between(
            latest_d - LONGEST_SPAN_D, latest_d
        ),
    }.items():
        if count := int((is_bad := is_bad[rows.index]).sum()):
            left_out.append(f"{count} with {fault}")
            rows = rows[~is_bad]
    if rows.empty:
        raise InputError(f"{table.source} has no row of timings. Check the file.")
    if left_out:
        notes.append(f"Left out of the {n_rows} timings: {', '.join(left_out)}.")
    return rows.sort_values("time_d", kind="stable", ignore_index=True), notes


def _kind(table: Table, target: Target) -> str:
    if kind := target.timings_kind or columns.shown_kind(table):
        return kind
    cycles = columns.cycles(table)
    if (cycles is not None and np.any(cycles % 1 == 0.5)) or target.eclipse_period_d:
        return "minima"
    if (
        cycles is None
        and not target.timings_period_d
        and any(table.names)
        and columns.delays(table)
    ):
        return "delays"
    if target.pulsator:
        return "maxima"
    raise InputError(
        f"{table.source} does not say what its times are of. Set timings_kind to maxima, minima "
        "or delays."
    )


def _are_of_star(table: Table, name: str, n_rows: int) -> Bools:
    """Mark one star's rows, in a table such as time_delays.csv that holds many."""

    def spelling(text: str) -> str:
        return re.sub(r"[\s_]", "", str(parse_id(text) or text)).casefold()

    cells = columns.star_names(table) or []
    if len(set(map(spelling, cells)) - {""}) < 2:
        return np.ones(n_rows, bool)
    if not (is_own := np.array([spelling(cell) == spelling(name) for cell in cells])).any():
        raise InputError(
            f"{table.source} holds several stars, such as {cells[0]}, and none is called {name}. "
            "Give the star its name in that table, or give its rows alone."
        )
    return is_own


def _with_delays(
    rows: pd.DataFrame, table: Table, time_column: int, notes: list[str]
) -> pd.DataFrame:
    """Return a row for each delay. Its `series` names the mode, where the table has several."""
    if not (indices := columns.delays(table)):
        raise InputError(
            f"Cannot tell the delays in {table.source}. {table.listing()}. Name their column "
            "delay_s or O-C (d), or correct timings_kind."
        )
    if len(indices) == 1 and len(columns.delay_like(table)) > 1:
        notes.append(f"The delays are those of column {table.names[indices[0]]}.")
    parts, frequency_per_d = [], columns.frequencies(table)
    for index in indices:
        values, mode = table.numbers(index), columns.mode_in_name(table, index)
        unit_s = columns.seconds_in_unit(table, index) or _assumed_unit_s(table, index, notes)
        own = pd.DataFrame({"delay_s": values * unit_s, "error_s": _errors_s(table, index, unit_s)})
        in_name_per_d = float(mode) if "." in mode else np.nan
        own["frequency_per_d"] = in_name_per_d if frequency_per_d is None else frequency_per_d
        own["series"] = mode or columns.series(table, table.numbers(time_column)) or ""
        own["series"] = own.series.where(own.frequency_per_d.isna(), own.frequency_per_d.map(str))
        parts.append(rows.drop(columns="series").join(own))
    return pd.concat(parts, ignore_index=True).assign(cycle=np.nan, secondary=np.nan)


def _assumed_unit_s(table: Table, index: int, notes: list[str]) -> float:
    sizes = np.abs(values := table.numbers(index))[np.isfinite(values)]
    is_o_minus_c = table.names[index].strip("( ").lower().startswith("o")
    if is_o_minus_c and sizes.size and np.median(sizes) > _LARGEST_O_MINUS_C_D:
        raise InputError(
            f"The O − C in {table.source} may be in days, minutes or seconds. Name its unit, as in "
            "O-C (min)."
        )
    is_in_days = is_o_minus_c or sizes.max(initial=0) < _LARGEST_DELAY_D
    notes.append(f"The delays were taken to be in {'days' if is_in_days else 'seconds'}.")
    return SECONDS_PER_DAY if is_in_days else 1.0


def _errors_s(table: Table, of: int, delay_unit_s: float | None) -> Floats | float:
    """Return the errors of a column of delays, or of times; NaN where there is none."""
    if (index := columns.errors(table, of, bool(delay_unit_s))) is None:
        return np.nan
    unit_s = columns.seconds_in_unit(table, index) or delay_unit_s or SECONDS_PER_DAY
    error_s = table.numbers(index) * unit_s
    return np.where(np.isfinite(error_s) & (error_s > 0), error_s, np.nan)
