"""What a column of the target list takes, and how the text of its cells is read."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from roemer.errors import InputError
from roemer.inputs.tables.text import EMPTY_CELLS, parse_number
from roemer.inputs.targets.ids import StarId, parse_gaia_id, parse_id

# The values that a column takes, in JSON Schema.
Values = Mapping[str, Any]
TEXT: Values = {"type": "string"}
PATH: Values = {"type": "string", "format": "path"}
IDS: Values = {"type": "string", "format": "ids"}
GAIA_ID: Values = {"type": "string", "format": "gaia_id"}
STRETCHES: Values = {"type": "string", "format": "stretches"}
# A comma before a digit may group an id's thousands, and TIC 63,294,105 is not TIC 63.
_BETWEEN_IDS = re.compile(r"[;|]|,(?=\s*[A-Za-z])")


def one_of(words: Iterable[str]) -> Values:
    return {"enum": list(words)}


def between(least: float, most: float) -> Values:
    return {"type": "number", "minimum": least, "maximum": most}


def positive(most: float) -> Values:
    return {"type": "number", "exclusiveMinimum": 0, "maximum": most}


def several(values: Values) -> Values:
    return {"type": "array", "items": values}


@dataclass(frozen=True)
class Column:
    """One column of the target list.

    Attributes
    ----------
    step
        The first step of the analysis that reads it, from which a change reruns the star.
    meaning, unit
        For the help of `roemer solve` and `roemer.solve`. A Quantity is converted to the unit.
    is_strict
        A cell that makes no sense refuses the list. Otherwise it is ignored with a warning, as it
        must be in any new column: an older list may use that name for something else.
    is_option
        It is also an argument of `roemer.solve` and an option of `roemer solve`.
    """

    step: str
    values: Values
    meaning: str
    unit: str = ""
    is_strict: bool = False
    is_option: bool = True

    @property
    def expected(self) -> str:
        """What a cell may hold, in words."""
        values = self.values.get("items", self.values)
        if "enum" in values:
            return f"one of {', '.join(values['enum'])}"
        if "minimum" in values:
            return f"{self.meaning}, from {values['minimum']} to {values['maximum']}"
        if "maximum" in values:
            return f"a number above 0 and up to {values['maximum']}"
        return self.meaning

    def read(self, name: str, cell: str) -> tuple[Any, bool]:
        """Return a cell's value and whether all of it was understood, or raise InputError."""
        if self.values == IDS:
            words = (word.strip() for word in _BETWEEN_IDS.split(cell))
            stars = [parse_id(word) for word in words if word.lower() not in EMPTY_CELLS]
            return tuple(dict.fromkeys(filter(None, stars))), all(stars)
        if self.values == GAIA_ID:
            return (gaia_id := parse_gaia_id(cell)), bool(gaia_id)
        if self.values == STRETCHES:
            return (stretches := _stretches(cell)), bool(stretches)
        if items := self.values.get("items"):
            # Beside decimal points, or before a space, a comma separates.
            separators = r"[\s;,]+" if "." in cell else r",?[\s;]+"
            words = (word for word in re.split(separators, cell.strip("[]()")) if word)
            numbers = [self._value(name, word, items) for word in words]
            return ((), False) if None in numbers else (tuple(dict.fromkeys(numbers)), True)
        value = self._value(name, cell, self.values)
        # Full Julian dates have an offset of 0, and need none.
        return value, value is not None or (name == "time_offset_d" and parse_number(cell) == 0)

    def _value(self, name: str, text: str, values: Values) -> Any:
        value: Any = text
        if "enum" in values:
            # `RR Lyrae` and `HJD (UTC)` are understood.
            word = "_".join(re.findall(r"[^\W_]+", text.lower()))
            value = word if word in values["enum"] else None
        elif values["type"] == "number":
            value = _number(text, values)
        if value is None and self.is_strict and "enum" in values:
            raise InputError(f"{name} is {text!r}. Choose from {', '.join(values['enum'])}.")
        if value is None and self.is_strict:
            raise InputError(f"{name} has {text!r}. Give {self.expected}.")
        return value


def column(*arguments: Any, **options: Any) -> Any:
    """Return a field of `Target` that is a `Column` of the list."""
    described = Column(*arguments, **options)
    is_tuple = described.values in (IDS, STRETCHES) or "items" in described.values
    return field(default=() if is_tuple else None, metadata={"column": described})


def ids_text(stars: Iterable[StarId]) -> str:
    return ";".join(map(str, stars))


def _stretches(cell: str) -> tuple[tuple[float, float], ...]:
    """Return the pairs of `start end; start end`, or none if any is not a start and an end."""
    pairs = []
    for part in re.split(r";|[\])]\s*,?\s*[\[(]", cell.strip("[](); ")):
        words = re.split(r"\s*(?:(?<=[0-9\s])[-–]|to)\s+|(?<=[0-9])[-–]|,?\s+", part.strip())
        words = words[0].split(",") if len(words) == 1 else words
        ends = [_number(word, between(-1e7, 1e7)) for word in words]
        if len(ends) != 2 or ends[0] is None or ends[1] is None or ends[0] >= ends[1]:
            return ()
        pairs.append((ends[0], ends[1]))
    return tuple(pairs)


def _number(text: str, values: Values) -> float | None:
    # One comma is a decimal mark. It takes two to group the thousands of a Julian date.
    number = parse_number(text.replace(",", "." if text.count(",") == 1 else ""))
    if number is None or not number <= values["maximum"]:
        return None
    is_above = number >= values["minimum"] if "minimum" in values else number > 0
    return number if is_above else None
