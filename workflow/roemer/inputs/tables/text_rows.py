"""Read the rows of a text table whose separator and decimal marks are known."""

import csv
import io
import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from roemer.arrays import Floats
from roemer.errors import InputError
from roemer.inputs.tables.text import EMPTY_CELLS, is_limit, parse_number

COMMENT_MARKS = ("#", "%", "\\", "!", "//")
MISSING = EMPTY_CELLS | {"inf", "+inf", "-inf", "infinity", "-infinity", "-nan", "..."}
# What a spreadsheet writes for a formula that fails. These begin no comment.
_FAILED_FORMULAS = ("#n/a", "#num!", "#value!", "#div/0!", "#ref!")
MISSING |= set(_FAILED_FORMULAS)
DATE_ADVICE = " Write a date as in 2024-01-31T22:05:10."
_WORD = re.compile(r"\"([^\"]*)\"|(\S+)")


@dataclass(frozen=True)
class Layout:
    separator: str | None  # None is any run of blanks
    decimal_marks: tuple[str, ...]  # one for each column

    @property
    def width(self) -> int:
        return len(self.decimal_marks)


def split_cells(line: str, separator: str | None) -> list[str]:
    before, _, after = line.partition(" #")
    # In `comp #2,V`, the mark is part of a cell.
    is_in_a_cell = '"' in line or bool(separator and separator in after and after[0] != " ")
    line = line if is_in_a_cell or f"#{after}".lower().startswith(_FAILED_FORMULAS) else before
    if separator is None:
        return line.split() if '"' not in line else [a or b for a, b in _WORD.findall(line)]
    cells = line.split(separator)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def is_blank(line: str) -> bool:
    """Tell whether a line holds no data: it is empty, a comment or a rule."""
    bare = line.lstrip(' \t"')
    is_comment = bare.startswith(COMMENT_MARKS) and not bare.lower().startswith(_FAILED_FORMULAS)
    return is_comment or not line.strip(' \t,;|"-=+')


class Body:
    """The rows below the header.

    pandas parses them. The cells that it does not take for numbers are then read one by one,
    which knows people's spellings and can name the line at fault.
    """

    def __init__(
        self, lines: list[str], start: int, layout: Layout, names: list[str], source: str
    ) -> None:
        self.layout, self.names, self.source = layout, names, source
        # Files joined end to end repeat their header.
        preamble, self._lines = set(lines[:start]), lines
        self._rows = [
            n
            for n, line in enumerate(lines)
            if line not in preamble and (line[:1].isdigit() or not is_blank(line))
        ]
        self._has_plain_words = False
        self._parsed = self._parse()

    def _parse(self) -> pd.DataFrame:
        """Return the complete rows by their position, or none if the rows differ in width."""
        rows = [self._lines[n] for n in self._rows]
        # numpy is three times faster, on nothing but plain numbers.
        with suppress(ValueError):
            if rows and "," not in self.layout.decimal_marks:
                numbers = np.loadtxt(rows, delimiter=self.layout.separator, comments=None, ndmin=2)
                if numbers.shape == (len(rows), len(self.names)):
                    return pd.DataFrame(numbers)
        text = "\n".join(rows)
        self._has_plain_words = '"' not in text and "#" not in text
        try:
            parsed = pd.read_csv(
                io.BytesIO(text.encode()),
                sep=self.layout.separator or r"\s+",
                decimal="," if "," in self.layout.decimal_marks else ".",
                header=None,
                skipinitialspace=True,
                float_precision="round_trip",
                low_memory=False,
            )
        except ValueError:
            return pd.DataFrame()
        # A quote left open swallows the rows after it.
        if parsed.shape != (len(self._rows), len(self.names)):
            return pd.DataFrame()
        return parsed if self.layout.separator else parsed[parsed.iloc[:, -1].notna()]

    def column(self, index: int) -> Floats:
        values = np.full(len(self._rows), np.nan)
        if index in self._parsed.select_dtypes("number"):
            values[self._parsed.index] = self._parsed[index]
        for row in np.flatnonzero(np.isnan(values)):
            values[row] = self._value(self._rows[row] + 1, index)
        return values

    def texts(self, index: int) -> list[str]:
        is_parsed = self._has_plain_words and len(self._parsed) == len(self._rows)
        if is_parsed and index in self._parsed:
            words = self._parsed[index].tolist()
            if all(isinstance(word, str) for word in set(words)):
                return list(map(str.strip, words))
        rows = (split_cells(self._lines[n], self.layout.separator) for n in self._rows)
        return [cells[index] if index < len(cells) else "" for cells in rows]

    def _value(self, number: int, index: int) -> float:
        line = self._lines[number - 1]
        cells, width = split_cells(line, self.layout.separator), len(self.names)
        # Between blanks, a missing cell shifts the rest; a separator keeps them in place.
        needed = index + 1 if self.layout.separator else width
        if len(cells) < needed or any(cells[width:]):
            raise InputError(
                f"Line {number} of {self.source} has {len(cells)} cells where {width} are "
                f"expected: {line[:60]!r}. If the file is cut short, copy it "
                "again; otherwise correct or remove the line."
            )
        cell = cells[index]
        if cell.lower() in MISSING or is_limit(cell):
            return np.nan
        value = parse_number(cell, self.layout.decimal_marks[min(index, self.layout.width - 1)])
        if value is None:
            raise InputError(
                f"Line {number} of {self.source} has {cell[:40]!r} where a number is expected. "
                f"Correct or remove the line.{DATE_ADVICE * (':' in line)}"
            )
        return value
