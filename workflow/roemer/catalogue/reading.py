"""Read the stars and orbits of a results folder, or of anyone's table, to compare them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from astropy import constants, units

from roemer.catalogue.journal import LABELS
from roemer.catalogue.schema import COLUMNS, RANKING
from roemer.errors import InputError
from roemer.inputs.decisions import key_of
from roemer.inputs.tables.read import read_table
from roemer.inputs.tables.table import Table
from roemer.inputs.tables.text import EMPTY_CELLS, parse_number, without_formula_guard
from roemer.inputs.tables.word_table import Words
from roemer.inputs.targets.ids import is_id, parse_id
from roemer.inputs.targets.other_names import is_id_name, with_prefix

# These are compared unasked. The others follow from them, and would repeat every change.
MAIN_ELEMENTS = ("period_d", "a1sini_s", "ecc", "omega_deg", "a2sini_s", "m2_msun")
ELEMENTS = (
    *MAIN_ELEMENTS,
    *("varpi_rad", "k1_kms", "k2_kms", "mass_function_msun", "m2_min_msun", "mass_ratio"),
    "inclination_deg",
)
_TEXTS = ("target", "status", "other_ids", "rank", "n_orbits", "period_lower_d")
_EXAMPLE = "target=Name period_d=Porb,Porb_err"


class Value(NamedTuple):
    """A measurement, with its 1σ errors above and below. They are 0 where none is given."""

    value: float
    above: float = 0.0
    below: float = 0.0


@dataclass
class Entry:
    """One star of a table. A published one has no `status`, and a triple has two `orbits`.

    Our table of orbits has no status either, but each of its stars `is_of_any_status`.
    """

    name: str
    keys: list[str]
    status: str | None
    is_of_any_status: bool
    is_triple: bool
    period_lower_d: float | None = None
    orbits: list[dict[str, Value]] = field(default_factory=list)


def named_columns(options: Sequence[str]) -> dict[str, list[str]]:
    """Return, for each of our columns, a table's own and its errors, from `ours=own,error`."""
    named: dict[str, list[str]] = {}
    # An error may also be named apart, as period_d_err=Porb_err.
    for option in sorted(options, key=lambda text: "_err=" in text):
        ours, _, theirs = option.partition("=")
        name = ours.removesuffix("_err")
        if not theirs or name not in (*_TEXTS, *ELEMENTS) or theirs.count(",") > 2:
            raise InputError(
                f"Cannot use {option!r}. Name columns as in {_EXAMPLE}, or with an upper and a "
                f"lower error. Before the =, write target, status, {', '.join(ELEMENTS)}."
            )
        named[name] = (named.get(name, [name]) if ours != name else []) + theirs.split(",")
    return named


def read_entries(path: Path, named: dict[str, list[str]]) -> list[Entry]:
    """Return the stars in order. Rows of one star are its orbits; rivals by `rank` are dropped."""
    if not path.is_dir():
        return _entries(path, named)
    if not (path / "catalogue.parquet").is_file():
        raise InputError(f"{path} holds no catalogue.parquet. Give a results folder, or a table.")
    entries = _entries(path / "catalogue.parquet", named)
    # The catalogue has only one of a triple's orbits.
    triples = [each for each in entries if each.is_triple and each.status == "binary"]
    if triples and (path / "orbits.parquet").is_file():
        best = {entry.name: entry.orbits for entry in _entries(path / "orbits.parquet", {})}
        for entry in triples:
            own = entry.orbits[0]["period_d"]
            entry.orbits += [each for each in best.get(entry.name, ()) if each["period_d"] != own]
    return entries


def _located(path: Path, named: dict[str, list[str]]) -> tuple[Table, dict[str, list[int]]]:
    """Return the table, and for each of our columns where it has the value and any errors."""
    columns = {name: [name, f"{name}_err"] for name in ELEMENTS} | {n: [n] for n in _TEXTS}
    wanted = {name.lower() for names in (columns | named).values() for name in names}
    # In plain text, the header is the line that has one of these names.
    for key in ("target", "name", *(own[0].lower() for own in named.values()), "period_d"):
        words = Words(key, partial(_spelt, key), is_id)
        if any((table := read_table(path, lambda name: name.lower() in wanted, words)).names):
            break
    if LABELS["n_modes"] in table.names:
        columns |= {name: [LABELS[name], f"e_{LABELS[name]}"] for name in columns.keys() & LABELS}
    elif _index(table, "target") is None:
        columns["target"] = [next(filter(is_id_name, table.names), "target")]
    columns |= named
    places = {ours: [_index(table, name) for name in theirs] for ours, theirs in columns.items()}
    needed = [columns["target"][0], columns["period_d"][0], *chain(*named.values())]
    if missing := [name for name in dict.fromkeys(needed) if _index(table, name) is None]:
        raise InputError(
            f"{path} has no column {', '.join(missing)}. {table.listing()}. Name its columns with "
            f"--old-columns or --new-columns, as in {_EXAMPLE}."
        )
    found = {name: own for name, own in places.items() if own[0] is not None}
    return table, {name: [i for i in own if i is not None] for name, own in found.items()}


def _spelt(key: str, cell: str) -> str:
    return key if cell.strip().lower() == key else cell.strip()


def _index(table: Table, name: str) -> int | None:
    """Case counts only where it parts two columns, as it does omega and Omega, or e_P and E_P."""
    alike = [index for index, own in enumerate(table.names) if own.lower() == name.lower()]
    exact = [index for index in alike if table.names[index] == name]
    return alike[0] if len(alike) == 1 else next(iter(exact), None)


def _entries(path: Path, named: dict[str, list[str]]) -> list[Entry]:
    table, places = _located(path, named)
    has_rivals = {column.name for column in RANKING} <= {*table.names}
    texts = {name: table.texts(places[name][0]) for name in _TEXTS if name in places}
    numbers = {
        name: [_numbers(table, index, _to_our_unit(table, own[0], name)) for index in own]
        for name, own in places.items()
        if name in (*ELEMENTS, "period_lower_d")
    }
    entries: dict[str, Entry] = {}
    for row, given in enumerate(texts["target"]):
        cells = {name: column[row].strip() for name, column in texts.items()}
        values = {name: _value(*(part[row] for part in parts)) for name, parts in numbers.items()}
        name = with_prefix(without_formula_guard(given).strip(), table.names[places["target"][0]])
        if not name:
            raise InputError(f"{_place(table, row)} names no star. Fill it in, or remove it.")
        if not has_rivals or cells["rank"] == "1":
            others = filter(parse_id, cells.get("other_ids", "").split(";"))
            keys, bound = list(map(key_of, (name, *others))), values.pop("period_lower_d", None)
            about = cells.get("status") or None, has_rivals, cells.get("n_orbits") == "2"
            entry = entries.setdefault(keys[0], Entry(str(parse_id(name) or name), keys, *about))
            entry.period_lower_d = bound.value if bound else None
            if orbit := {element: value for element, value in values.items() if value}:
                entry.orbits.append(orbit)
    return list(entries.values())


def _place(table: Table, row: int) -> str:
    place = f"Line {table.line_numbers[row]}" if table.line_numbers else f"Row {row + 1}"
    return f"{place} of {table.source}"


def _value(value: float, above: float = math.nan, below: float = math.nan) -> Value | None:
    above, below = (abs(each) if math.isfinite(each) else 0.0 for each in (above, below))
    return Value(value, above or below, below or above) if math.isfinite(value) else None


def _numbers(table: Table, index: int, factor: float) -> list[float]:
    if not table.line_numbers:
        return list((factor * table.numbers(index)).tolist())
    numbers = []
    for row, cell in enumerate(map(str.strip, table.texts(index))):
        # A limit, as in <0.1, is no measurement.
        is_empty = cell.lower() in EMPTY_CELLS or re.match(r"[<>≤≥]|\.\.\.$|…$", cell)
        number = math.nan if is_empty else parse_number(cell.replace(",", "."))
        # The comma of 2,789 may mark decimals or thousands.
        if number is None or re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", cell):
            raise InputError(
                f"{_place(table, row)} has {cell!r} under {table.names[index]}. Give one number in "
                "a cell, with a decimal point and no comma, and its error in a column of its own."
            )
        numbers.append(factor * number)
    return numbers


def _to_our_unit(table: Table, index: int, name: str) -> float:
    """Return the factor from a column's unit to the catalogue's. With none stated, it is 1."""
    if not (stated := table.units.get(table.names[index])) or not COLUMNS[name].unit:
        return 1.0
    try:
        unit = units.Unit(stated)
        # A size is given as the time that light takes to cross it.
        quantity = unit / constants.c if unit.is_equivalent(units.m) else 1 * unit
        return float(quantity.to_value(COLUMNS[name].unit))
    except ValueError as error:
        raise InputError(
            f"Column {table.names[index]} of {table.source} is in {stated}, and {name} in "
            f"{COLUMNS[name].unit}. Name another column."
        ) from error
