"""One star's catalogue row, from the records of its steps."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from roemer.catalogue.schema import COLUMNS, GROUPS, ORBIT_COLUMNS
from roemer.findings import Column
from roemer.inputs.targets.cells import ids_text
from roemer.inputs.targets.target import NUMBERS_IN_CATALOGUE, Target

# A star that stopped has no verdict, so what earlier steps measured of an orbit is withheld.
_KEPT_WHEN_STOPPED = {
    column.name
    for group in ("Identity", "Data", "Datasets", "The star", "Pulsation", "Eclipses")
    for column in GROUPS[group]
}


def build_row(
    target: Target, records: Mapping[str, Mapping[str, Any]], files_away: Sequence[str] = ()
) -> dict[str, Any]:
    """Return every column of the schema, then the list's own. What was not measured is None.

    The records come in the order of their steps. A later step's value replaces an earlier one's.
    Flags are joined by spaces, and notes follow the message. `files_away` are missing files that
    the records rest on.
    """
    values: dict[str, Any] = {}
    flags: list[str] = []
    notes: list[str] = []
    for rule, record in records.items():
        if rule == "download":
            values |= {name: record.get(name) for name in ("time_system", "n_points")}
            values["joined_ids"] = record.get("joined_ids") or None
        values |= record.get("row", {})
        flags += record.get("flags", ())
        notes += record.get("notes", ())
        if stopped := record.get("stopped"):
            values = {name: values[name] for name in values.keys() & _KEPT_WHEN_STOPPED}
            values |= {"status": stopped["status"], "message": stopped["message"]}
            break
    if unknown := values.keys() - COLUMNS.keys():
        raise ValueError(f"The catalogue's schema has no column {', '.join(sorted(unknown))}.")
    for path in files_away:
        flags.append("input_missing")
        notes.append(f"{path} is missing, so this row is of what was read under that name before.")
    if target.lookup_doubt:
        flags.append(target.lookup_doubt[0])
        notes.append(target.lookup_doubt[1])
    values |= {n: given for n in NUMBERS_IN_CATALOGUE if (given := getattr(target, n)) is not None}
    values |= {
        "target": target.name,
        "source": target.source,
        "other_ids": dict(target.ignored).get("other_ids") or ids_text(target.other_ids) or None,
        "gaia_id": dict(target.ignored).get("gaia_id") or target.gaia_id or values.get("gaia_id"),
        "m1_source": _mass_source(target),
        "flags": " ".join(dict.fromkeys(filter(None, flags))),
        "message": " ".join(dict.fromkeys(filter(None, [values.get("message"), *notes]))),
    }
    return _typed(values, COLUMNS) | _carried(_own_cells(target))


def orbit_rows(
    row: Mapping[str, Any], records: Mapping[str, Mapping[str, Any]]
) -> list[dict[str, Any]]:
    """Return a star's rows of the table of orbits. `row` is its row of the catalogue."""
    solutions = records.get("refine_orbit", {}).get("solutions", ())
    of_star = {name: row[name] for name in ("target", "time_system", "t0")}
    return [_typed(solution, ORBIT_COLUMNS) | of_star for solution in solutions]


def renamed_columns(targets: Iterable[Target]) -> dict[str, str]:
    """Return the new name of each of the list's columns that has the name of one of ours."""
    extra = {name: "" for target in targets for name in _own_cells(target)}
    return {old: new for old, new in zip(extra, _carried(extra), strict=True) if old != new}


def _mass_source(target: Target) -> str:
    return "tic" if "m1_msun" in target.looked_up else "list" if target.m1_msun else "setting"


def _own_cells(target: Target) -> dict[str, str]:
    """Return the user's own columns, and any text that our column of numbers cannot hold."""
    ignored = {name: cell for name, cell in target.ignored if name in NUMBERS_IN_CATALOGUE}
    return target.extra | ignored


def _typed(values: Mapping[str, Any], columns: Mapping[str, Column]) -> dict[str, Any]:
    """Return each column's value in its type, or None if it is missing or not finite."""
    row = dict.fromkeys(columns)
    for name, column in columns.items():
        if (value := values.get(name)) is not None and (column.type is str or math.isfinite(value)):
            row[name] = column.type(value)
    return row


def _carried(extra: Mapping[str, Any]) -> dict[str, Any]:
    """Return the list's own columns, with a prefix on any that is named like one of ours."""
    carried = {}
    for given, value in extra.items():
        name = given
        while name.lower() in COLUMNS or (name != given and name in extra):
            name = f"input_{name}"
        carried[name] = value or None
    return carried
