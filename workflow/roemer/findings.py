"""What one part of the analysis adds to a star's row."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Column:
    """A column of the catalogue. Each function below returns one, or one and its error."""

    name: str
    type: type
    unit: str  # as astropy reads it; empty if there is none
    ucd: str
    meaning: str


def text(name: str, ucd: str, meaning: str) -> list[Column]:
    return [Column(name, str, "", ucd, meaning)]


def count(name: str, meaning: str) -> list[Column]:
    return [Column(name, int, "", "meta.number", meaning)]


def number(name: str, unit: str, ucd: str, meaning: str) -> list[Column]:
    return [Column(name, float, unit, ucd, meaning)]


def measured(name: str, unit: str, ucd: str, meaning: str) -> list[Column]:
    error = number(f"{name}_err", unit, f"stat.error;{ucd}", f"1-sigma error of {name}")
    return number(name, unit, ucd, meaning) + error


@dataclass
class Findings:
    """Columns of the catalogue, words for its `flags`, and sentences for its `message`."""

    columns: dict[str, Any] = field(default_factory=dict)
    flags: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def warn(self, flag: str, note: str = "") -> "Findings":
        """Add a flag with any sentence that explains it, and return these findings."""
        self.flags.append(flag)
        self.notes += [note] if note else []
        return self

    def __add__(self, later: "Findings") -> "Findings":
        """Return both together. A later column replaces an earlier one."""
        columns = self.columns | later.columns
        return Findings(columns, self.flags + later.flags, self.notes + later.notes)

    @property
    def record(self) -> dict[str, Any]:
        """The part of a step's record that the catalogue's row is built from."""
        return {"row": self.columns, "flags": self.flags, "notes": self.notes}
