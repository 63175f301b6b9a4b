"""The columns of a file of any format, before it is known which to use."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from roemer.arrays import Floats
from roemer.errors import InputError
from roemer.inputs.tables.text import DATE, EMPTY_CELLS, is_limit, julian_date, parse_number

# Four years of Kepler short cadence are 2 million points, and 200 MB as the archive's FITS.
MAX_POINTS = 10_000_000
MAX_FILE_BYTES = 1_000_000_000
UNIX_EPOCH_JD = 2440587.5

_BRACKETS = re.compile(r"\s*[\[(](.*)[\])]")


@dataclass(frozen=True)
class Table:
    """Named columns, read only when asked for.

    Attributes
    ----------
    source
        What messages call it: the file's path.
    names
        The columns' names, all empty where a file has no header.
    numbers
        Returns the column at an index as native float64, with NaN for what is missing.
    texts
        Returns it as text, with every digit of a number, and empty where it is missing.
    units, header, comments
        What the file says of itself: units by column name, FITS-style keywords, and free text.
    line_numbers
        Of each row, in a text table of words.
    cells
        Returns a column as it is stored, in a format whose cells may be arrays.
    """

    source: str
    names: list[str]
    numbers: Callable[[int], Floats]
    texts: Callable[[int], list[str]]
    units: Mapping[str, str] = field(default_factory=dict)
    header: Mapping[str, Any] = field(default_factory=dict)
    comments: str = ""
    line_numbers: Sequence[int] = ()
    cells: Callable[[int], Any] | None = None

    def find(self, keys: Iterable[str]) -> int | None:
        """Return the index of the first of `keys` that names a column."""
        own = [column_key(name) for name in self.names]
        return next((own.index(key) for key in keys if key in own), None)

    def label(self, index: int) -> str:
        """Return a column's name and unit."""
        return f"{self.names[index]} {self.units.get(self.names[index], '')}".strip()

    def listing(self) -> str:
        if not any(self.names):
            return f"It has {len(self.names)} columns and no header"
        return f"Its columns are {', '.join(filter(None, self.names))}"


def column_key(name: str) -> str:
    """Return a name without its case, punctuation or bracketed unit: `Time (BJD)` is `time`."""
    return re.sub(r"[^a-z0-9]+", "_", _BRACKETS.sub("", name.lower())).strip("_")


def header_number(header: Mapping[str, Any], keyword: str, default: float) -> float:
    try:
        return float(header[keyword])
    except (KeyError, TypeError, ValueError):
        return default


def check_size(n_rows: int, source: str) -> None:
    if n_rows > MAX_POINTS:
        raise InputError(
            f"{source} has {n_rows:,} points, over the limit of {MAX_POINTS:,}. "
            "Bin it, or use a longer cadence."
        )


def as_floats(values: Any, name: str, source: str) -> Floats:
    """Return a column, masked or not, as native float64."""
    if hasattr(values, "isna"):  # pandas has types of its own for numbers that may be missing
        values = values.astype(object).where(values.notna()) if values.hasnans else values
    array = np.asarray(getattr(values, "unmasked", values))
    if array.dtype.kind == "M":
        array = (array - np.datetime64(0, "s")) / np.timedelta64(1, "D") + UNIX_EPOCH_JD
    if array.dtype.kind not in "fiubOSU":
        raise InputError(f"Column {name} of {source} does not hold numbers. Use another.")
    try:
        with np.errstate(invalid="ignore"):
            floats = array.astype(np.float64)
    except (TypeError, ValueError):
        floats = np.array([_as_float(cell, name, source) for cell in as_texts(values)])
    if floats.ndim != 1:
        raise InputError(
            f"Column {name} of {source} has shape {floats.shape}. Give one number for each time."
        )
    mask = getattr(values, "mask", None)
    if isinstance(mask, np.ndarray):
        floats[mask] = np.nan
    return floats


def _as_float(cell: str, name: str, source: str) -> float:
    """Read a cell of a column of text: a number, a calendar date, a limit or nothing."""
    if cell.lower() in EMPTY_CELLS or is_limit(cell):
        return np.nan
    number = julian_date(match) if (match := DATE.fullmatch(cell)) else parse_number(cell)
    if number is None:
        raise InputError(
            f"Column {name} of {source} does not hold numbers: it has {cell[:40]!r}. Use another, "
            "or write a date as in 2024-01-31T22:05:10."
        )
    return number


def as_texts(values: Any) -> list[str]:
    return [_as_text(cell) for cell in getattr(values, "value", values)]


def _as_text(cell: Any) -> str:
    if cell is None or cell is np.ma.masked:
        return ""
    if isinstance(cell, list | tuple) or np.ndim(cell) > 0:
        return " ".join(filter(None, as_texts(cell)))
    if isinstance(cell, bytes):
        return cell.decode(errors="replace").strip()
    return "" if isinstance(cell, float | np.floating) and np.isnan(cell) else str(cell).strip()


def astropy_units(description: str) -> dict[str, str]:
    """Return the units in the YAML that astropy puts in ECSV and Parquet files.

    A time's format and scale stand for its unit. astropy itself cannot read the file without
    lightkurve, which defines `bkjd` and `btjd` and takes seconds to import.
    """
    if "datatype" not in description:
        return {}
    import yaml

    try:
        tree = yaml.load(description, yaml.BaseLoader)
        units = {column["name"]: column.get("unit", "") for column in tree["datatype"]}
        meta = tree.get("meta", {})
        for entry in meta if isinstance(meta, list) else [meta]:
            for name, column in entry.get("__serialized_columns__", {}).items():
                if "scale" in column:
                    units[name] = f"{column['format']} {column['scale']}"
    except (yaml.YAMLError, TypeError, KeyError, AttributeError):
        return {}
    return units
