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
    return [
        Column(name, float, unit, ucd, meaning),
        Column(f"{name}_err", float, unit, f"stat.error;{ucd}", f"1-sigma error of {name}"),
    ]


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
        return Findings(
            self.columns | later.columns, self.flags + later.flags, self.notes + later.notes
        )

    @property
    def record(self) -> dict[str, Any]:
        """The part of a step's record that the catalogue's row is built from."""
        return {"row": self.columns, "flags": self.flags, "notes": self.notes}
