"""One row of the target list, checked and typed."""

import os
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from roemer.errors import InputError
from roemer.inputs.tables.text import EMPTY_CELLS, parse_number
from roemer.inputs.targets.ids import StarId, folder_name, parse_id
from roemer.inputs.targets.lenient import COPIED, EXPECTED, ids_text, read_lenient

TIME_FORMATS = ("bjd", "rjd", "mjd", "bkjd", "btjd")
FLUX_KINDS = ("flux", "mag", "mmag", "relative", "ppt", "ppm")

_PATHS = ("file", "rv_file", "rv2_file")
_CHOICES = {"time_format": TIME_FORMATS, "rv_time_format": TIME_FORMATS, "flux_kind": FLUX_KINDS}
_WORDS = ("time_column", "flux_column", "simulation")
# The same upper bounds as the settings that these cells override.
MAXIMA = {"m1_msun": 200, "segment_days": 1000, "frequencies": 5000}
COLUMNS = ("target", *_PATHS, *_CHOICES, *_WORDS, *MAXIMA, *EXPECTED)


@dataclass(frozen=True)
class Target:
    """A star to analyse. Paths are absolute, and what the row leaves empty is None.

    `folder` is safe as a file name, and `extra` holds the list's other columns as text.
    `ignored` has each column whose cell was not understood, with its text. `looked_up` names the
    cells that the TIC filled, and `lookup_doubt` is its flag and note.
    """

    name: str
    folder: str
    source: str
    file: str | None = None
    rv_file: str | None = None
    rv2_file: str | None = None
    time_format: str | None = None
    rv_time_format: str | None = None
    time_column: str | None = None
    flux_column: str | None = None
    flux_kind: str | None = None
    simulation: str | None = None
    m1_msun: float | None = None
    segment_days: float | None = None
    frequencies: tuple[float, ...] = ()
    extra: dict[str, str] = field(default_factory=dict, hash=False)
    other_ids: tuple[StarId, ...] = ()
    ra_deg: float | None = None
    dec_deg: float | None = None
    ignored: tuple[tuple[str, str], ...] = ()
    looked_up: tuple[str, ...] = ()
    lookup_doubt: tuple[str, str] | None = None
    pulsator: str | None = None
    time_offset_d: float | None = None
    time_standard: str | None = None
    eclipse_period_d: float | None = None

    @classmethod
    def from_record(cls, entry: Mapping[str, Any]) -> "Target":
        """Undo `dataclasses.asdict` and JSON, which turn every tuple into a list."""
        values = {name: _as_tuples(value) for name, value in entry.items()}
        values["other_ids"] = tuple(StarId(*star) for star in entry["other_ids"])
        return cls(**values)

    @property
    def position_deg(self) -> tuple[float, float] | None:
        return None if self.ra_deg is None or self.dec_deg is None else (self.ra_deg, self.dec_deg)

    @property
    def star_id(self) -> StarId | None:
        return parse_id(self.name)

    @property
    def archive_ids(self) -> tuple[StarId, ...]:
        """The ids to fetch, the row's own first."""
        own = self.star_id if self.source == "mast" else None
        return tuple(dict.fromkeys([own, *self.other_ids])) if own else self.other_ids

    @property
    def has_ids_from_lookup(self) -> bool:
        return "other_ids" in self.looked_up

    def cells(self, relative_to: Path) -> dict[str, Any]:
        """Undo `make_target`, for the columns that roemer reads and that are not empty."""
        values = {column: getattr(self, column) for column in COLUMNS[1:]}
        values["other_ids"] = ids_text(self.other_ids)
        cells = {column: value for column, value in values.items() if value or value == 0}
        folder = os.path.join(relative_to.absolute(), "")
        paths = {name: cells[name].removeprefix(folder) for name in _PATHS if name in cells}
        return {"target": self.name, **cells, **paths}


def make_target(cells: Mapping[str, Any], relative_to: Path = Path()) -> Target:
    """Return the target of one row, keyed by the list's column names, or raise InputError."""
    text = {column: _text(cell) for column, cell in cells.items()}
    given = {
        column: text[column]
        for column in COLUMNS[1:]
        if text.get(column, "").lower() not in EMPTY_CELLS
    }
    values, ignored = read_lenient(given)
    for column, cell in given.items():
        if column in EXPECTED:
            continue
        if column in _PATHS:
            values[column] = absolute_path(cell, relative_to)
        elif column in _CHOICES:
            values[column] = _choice(column, cell)
        elif column == "frequencies":
            values[column] = _frequencies(cell)
        else:
            values[column] = _positive(column, cell) if column in MAXIMA else cell
    source = "simulated" if "simulation" in given else "file" if "file" in given else "mast"
    if source == "simulated" and "file" in given:
        raise InputError("It has both a file and a simulation. Empty one of the two.")
    if source == "simulated" and values.pop("other_ids", None):
        ignored["other_ids"] = given["other_ids"]
    name = _name(text.get("target", ""), source)
    extra = {key: cell for key, cell in text.items() if key not in COLUMNS or key in COPIED}
    values["ignored"] = tuple(ignored.items())
    return Target(name, folder_name(name), source, extra=extra, **values)


def strict_target(cells: Mapping[str, Any]) -> Target:
    """Return the target of a call's arguments. Unlike a list's cells, each must make sense."""
    target = make_target(cells)
    for column, cell in target.ignored:
        raise InputError(f"{column} is {cell!r}. Give {EXPECTED[column]}.")
    return replace(target, extra={})


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


def _text(cell: Any) -> str:
    if isinstance(cell, list | tuple):
        return " ".join(map(str, cell))
    return "" if cell is None else str(cell).strip()


def _name(cell: str, source: str) -> str:
    label = " ".join(unicodedata.normalize("NFC", cell).split())
    star = parse_id(label)
    if not label:
        raise InputError("The target is empty. Give an id or a label.")
    if star and source == "simulated":
        raise InputError(f"A simulated star must not be called {star}. Give it another label.")
    if star or source != "mast":
        return str(star or label)
    if re.fullmatch(r"[0-9]+(\.0*)?", label):
        number = label.partition(".")[0]
        raise InputError(
            f"{label} is a bare number, which is a different star in each catalogue. "
            f"Write KIC {number}, TIC {number} or EPIC {number}."
        )
    raise InputError(
        f"{label!r} is not a KIC, TIC or EPIC id. Give its id, or its light curve in a `file` "
        "column under a header with a `target` column."
    )


def absolute_path(cell: str, relative_to: Path) -> str:
    # A list written on Windows separates folders with backslashes.
    if "\\" in cell and not os.path.exists(relative_to / cell):
        cell = cell.replace("\\", "/")
    return os.path.join(relative_to.absolute(), Path(os.path.expanduser(cell)))


def _choice(column: str, cell: str) -> str:
    if cell.lower() not in _CHOICES[column]:
        raise InputError(f"{column} is {cell!r}. Choose from {', '.join(_CHOICES[column])}.")
    return cell.lower()


def _positive(column: str, cell: str) -> float:
    # No value is large enough to group its thousands, so a comma is a decimal mark.
    number = parse_number(cell.replace(",", "."))
    if number is None or not 0 < number <= MAXIMA[column]:
        raise InputError(
            f"{column} has {cell!r}. Give a number above 0 and up to {MAXIMA[column]}."
        )
    return number


def _frequencies(cell: str) -> tuple[float, ...]:
    # Beside decimal points, or before a space, a comma separates.
    separators = r"[\s;,]+" if "." in cell else r",?[\s;]+"
    words = filter(None, re.split(separators, cell.strip("[]()")))
    return tuple(dict.fromkeys(_positive("frequencies", word) for word in words))
