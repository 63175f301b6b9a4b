"""One star's catalogue row, from the records of its steps."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from roemer.catalogue.schema import COLUMNS, GROUPS, ORBIT_COLUMNS
from roemer.inputs.targets.cells import ids_text
from roemer.inputs.targets.target import Target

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
    values |= {
        "target": target.name,
        "source": target.source,
        "other_ids": dict(target.ignored).get("other_ids") or ids_text(target.other_ids) or None,
        "ra_deg": target.ra_deg,
        "dec_deg": target.dec_deg,
        "m1_source": _mass_source(target),
        "flags": " ".join(dict.fromkeys(filter(None, flags))),
        "message": " ".join(dict.fromkeys(filter(None, [values.get("message"), *notes]))),
    }
    row = {name: _cell(values.get(name), column.type) for name, column in COLUMNS.items()}
    return row | _carried(_own_cells(target))


def orbit_rows(
    row: Mapping[str, Any], records: Mapping[str, Mapping[str, Any]]
) -> list[dict[str, Any]]:
    """Return a star's rows of the table of orbits. `row` is its row of the catalogue."""
    solutions = records.get("refine_orbit", {}).get("solutions", ())
    return [
        {name: _cell(solution.get(name), column.type) for name, column in ORBIT_COLUMNS.items()}
        | {name: row[name] for name in ("target", "time_system", "t0")}
        for solution in solutions
    ]


def renamed_columns(targets: Iterable[Target]) -> dict[str, str]:
    """Return the new name of each of the list's columns that has the name of one of ours."""
    extra = {name: "" for target in targets for name in _own_cells(target)}
    return {old: new for old, new in zip(extra, _carried(extra), strict=True) if old != new}


def _mass_source(target: Target) -> str:
    return "tic" if "m1_msun" in target.looked_up else "list" if target.m1_msun else "setting"


def _own_cells(target: Target) -> dict[str, str]:
    """The user's own columns, and any text that our column of numbers cannot hold."""
    ignored = {name: cell for name, cell in target.ignored if name in ("ra_deg", "dec_deg")}
    return target.extra | ignored


def _cell(value: Any, kind: type) -> Any:
    if value is None or (kind is not str and not math.isfinite(value)):
        return None
    return kind(value)


def _carried(extra: Mapping[str, Any]) -> dict[str, Any]:
    """The list's own columns. One named like ours, such as a published period_d, gets a prefix."""
    carried = {}
    for given, value in extra.items():
        name = given
        while name.lower() in COLUMNS or (name != given and name in extra):
            name = f"input_{name}"
        carried[name] = value or None
    return carried
