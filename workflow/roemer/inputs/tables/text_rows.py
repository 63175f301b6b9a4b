"""The rows of a text table whose layout is known, as numbers: quickly where they are regular."""

import csv
import re
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from roemer.arrays import Floats
from roemer.errors import InputError
from roemer.inputs.tables.text import EMPTY_CELLS, parse_number

COMMENT_MARKS = ("#", "%", "\\", "!", "//")
MISSING = EMPTY_CELLS | {"inf", "+inf", "-inf", "infinity", "-infinity", "-nan", "#num!", "..."}
_WORD = re.compile(r"\"([^\"]*)\"|(\S+)")


@dataclass(frozen=True)
class Layout:
    separator: str | None  # None is any run of blanks
    decimal_marks: tuple[str, ...]  # one for each column

    @property
    def width(self) -> int:
        return len(self.decimal_marks)


def split_cells(line: str, separator: str | None) -> list[str]:
    line = line.partition(" #")[0] if '"' not in line else line
    if separator is None:
        return line.split() if '"' not in line else [a or b for a, b in _WORD.findall(line)]
    cells = line.split(separator)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def is_blank(line: str) -> bool:
    """True of empty rows, comments and rules, none of which hold data."""
    return not line.strip(' \t,;|"-=+') or line.lstrip(' \t"').startswith(COMMENT_MARKS)


class Body:
    """The rows below the header. numpy parses them all at once, or else a column at a time.

    Only what it refuses is read cell by cell, which is slow but can name the line at fault.
    """

    def __init__(
        self, lines: list[str], start: int, layout: Layout, names: list[str], source: str
    ) -> None:
        self.lines, self.start, self.layout = lines, start, layout
        self.names, self.source = names, source
        self.parsed = self._all_at_once()

    def _all_at_once(self) -> Floats | None:
        rows = islice(self.lines, self.start, None)
        has_commas = "," in self.layout.decimal_marks
        if has_commas and (self.layout.separator == "," or "." in self.layout.decimal_marks):
            return None
        swap = str.maketrans(",.", ".,")
        plain = (row.translate(swap) for row in rows) if has_commas else rows
        try:
            parsed = np.loadtxt(plain, delimiter=self.layout.separator, ndmin=2)
        except ValueError:
            return None
        return parsed if parsed.shape[1] == len(self.names) else None

    @cached_property
    def _data_lines(self) -> dict[int, str]:
        # Files joined end to end repeat their header.
        preamble = set(self.lines[: self.start])
        numbered = enumerate(islice(self.lines, self.start, None), self.start + 1)
        return {n: line for n, line in numbered if not is_blank(line) and line not in preamble}

    def column(self, index: int) -> Floats:
        if self.parsed is not None:
            return self.parsed[:, index].copy()
        if (values := self._one_column(index)) is not None:
            return values
        rows = (
            (n, split_cells(line, self.layout.separator)) for n, line in self._data_lines.items()
        )
        return np.array([self._value(cells, index, n) for n, cells in rows], dtype=np.float64)

    def texts(self, index: int) -> list[str]:
        rows = (split_cells(line, self.layout.separator) for line in self._data_lines.values())
        return [cells[index] if index < len(cells) else "" for cells in rows]

    def _one_column(self, index: int) -> Floats | None:
        # A type for every column, and not `usecols`, makes numpy check each row's width.
        types = [(str(n), "f8" if n == index else "U1") for n in range(len(self.names))]
        convert = _with_comma if self._decimal_mark(index) == "," else _with_point
        try:
            parsed = np.loadtxt(
                self._data_lines.values(),
                types,
                delimiter=self.layout.separator,
                converters={index: convert},
                quotechar='"',
                ndmin=1,
            )
        except ValueError:
            return None
        # A quote left open swallows the rows after it.
        return parsed[str(index)].copy() if parsed.size == len(self._data_lines) else None

    def _decimal_mark(self, index: int) -> str:
        return self.layout.decimal_marks[min(index, self.layout.width - 1)]

    def _value(self, cells: list[str], index: int, number: int) -> float:
        width = len(self.names)
        # Between blanks, a missing cell shifts the rest; a separator keeps them in place.
        needed = index + 1 if self.layout.separator else width
        if len(cells) < needed or any(cells[width:]):
            raise InputError(
                f"Line {number} of {self.source} has {len(cells)} cells where {width} are "
                f"expected: {self.lines[number - 1][:60]!r}. If the file is cut short, copy it "
                "again; otherwise correct or remove the line."
            )
        cell = cells[index]
        if cell.lower() in MISSING:
            return np.nan
        value = parse_number(cell, self._decimal_mark(index))
        if value is None:
            raise InputError(
                f"Line {number} of {self.source} has {cell[:40]!r} where a number is expected. "
                "Correct or remove the line. Times must be in days, not dates."
            )
        return value


def _with_point(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        if cell.strip().lower() in MISSING:
            return np.nan
        raise


def _with_comma(cell: str) -> float:
    if "." in cell:
        raise ValueError("a point among decimal commas groups thousands, or is a mistake")
    return _with_point(cell.replace(",", "."))
