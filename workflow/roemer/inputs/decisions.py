"""Read the astronomer's decisions on the stars: accept, reject or unsure, each with a note."""

import re
from dataclasses import dataclass
from pathlib import Path

from roemer.errors import InputError
from roemer.inputs.tables.read import read_table
from roemer.inputs.tables.text import EMPTY_CELLS, parse_number, without_formula_guard
from roemer.inputs.tables.word_table import Words
from roemer.inputs.targets.ids import folder_name, is_id
from roemer.inputs.targets.target_list import listed_problems

CHOICES = {"accept": "accepted", "reject": "rejected", "unsure": "marked unsure"}
# What a table may say of the orbit that was looked at, beside the star's `status`.
ELEMENTS = ("period_d", "a1sini_s", "ecc", "n_orbits")
_NAMES = ("target", "decision", "note", "status", *ELEMENTS)
_SPELLINGS = {"accepted": "accept", "rejected": "reject"}


@dataclass(frozen=True)
class Decision:
    """One row. `cells` are all of its texts, with those of the user's own columns."""

    target: str
    choice: str | None
    note: str | None
    status: str | None
    elements: dict[str, float]
    cells: dict[str, str]


def read_decisions(path: Path) -> dict[str, Decision]:
    """Return the decisions by `key_of` their stars, or raise InputError naming each wrong line.

    Nothing is guessed or skipped: a rejection that is lost would put its star in a paper.
    """
    if not path.is_file():
        raise InputError(
            f"The setting decisions names {path}, which is no file. Put the table that the pages "
            "saved there, or remove the setting."
        )
    table = read_table(path, _NAMES.__contains__, Words("target", _column, is_id))
    header = list(map(_column, table.names))
    if any(header.count(name) > 1 for name in _NAMES) or not {"target", "decision"} <= {*header}:
        raise InputError(
            f"{path} needs one column `target` and one `decision`, and may have a `note` and a "
            f"`period_d`. {table.listing()}."
        )
    rows = list(zip(*map(table.texts, range(len(header))), strict=True))
    places = [f"line {n}" for n in table.line_numbers] or [f"row {n + 1}" for n in range(len(rows))]
    found: dict[str, tuple[str, Decision]] = {}
    problems = []
    for place, row in zip(places, rows, strict=True):
        try:
            if not (own := _decision(header, row)):
                continue
            first_place, first = found.setdefault(key_of(own.target), (place, own))
            if (first.choice, first.note) != (own.choice, own.note):
                raise InputError(f"{own.target} is also on {first_place}. Keep one of the two.")
        except InputError as error:
            problems.append(f"{place}: {error}")
    if problems:
        raise InputError(f"Correct the decisions in {path}:{listed_problems(problems)}")
    return {key: decision for key, (_, decision) in found.items()}


def key_of(name: str) -> str:
    """Return what every spelling of a star's name shares: its folder, in lower case."""
    return folder_name(name).lower()


def _column(cell: str) -> str:
    """Return our spelling of a column. The catalogue itself will do as a table of decisions."""
    name = re.sub(r"[\s-]+", "_", cell.strip().lower())
    name = {"decision_note": "note", "notes": "note"}.get(name, name)
    return name if name in _NAMES else cell.strip()


def _decision(header: list[str], row: tuple[str, ...]) -> Decision | None:
    """Return None for a row with neither a decision nor a note."""
    texts = [" ".join(without_formula_guard(cell).splitlines()).strip() for cell in row]
    # An unnamed first column is a row index.
    if any(text and not name for name, text in zip(header[1:], texts[1:], strict=True)):
        raise InputError("It has more cells than the header. Put quotes around a note with commas.")
    cells = {name: text for name, text in zip(header, texts, strict=True) if name and text}
    for name in ("decision", "status", *ELEMENTS):
        if cells.get(name, "").lower() in EMPTY_CELLS:
            cells.pop(name, None)
    if not cells.keys() & {"decision", "note"}:
        return None
    if "target" not in cells:
        raise InputError("It names no star. Fill in `target`.")
    if given := cells.get("decision"):
        cells["decision"] = _SPELLINGS.get(given.lower(), given.lower())
        if cells["decision"] not in CHOICES:
            raise InputError(f"{given!r} is no decision. Write accept, reject or unsure.")
    elements = {}
    for name in filter(cells.__contains__, ELEMENTS):
        if (number := parse_number(cells[name].replace(",", "."))) is None:
            raise InputError(f"{name} is {cells[name]!r}. Give a number, or leave it empty.")
        elements[name] = number
    choice, note, status = map(cells.get, ("decision", "note", "status"))
    return Decision(cells["target"], choice, note, status, elements, cells)
