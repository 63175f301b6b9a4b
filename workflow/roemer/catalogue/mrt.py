"""The machine-readable table of the AAS journals and the CDS.

astropy's writer rounds a column that mixes large and small values and has no room for a title
or notes, so this one is ours. Its reader is the check.
"""

import json
import re
import textwrap
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from roemer import __version__
from roemer.catalogue.table import iter_rows

WIDTH = 80
RULE = "-" * WIDTH
_UNITS = {"": "---", "1/d": "d-1"}
# Within this range a plain decimal is no wider than the same digits with an exponent.
_PLAIN_RANGE = (1e-4, 1e15)


def mrt_lines(table: pa.Table, settings: Mapping[str, Any]) -> Iterator[str]:
    """Yield the header and the fixed-width rows, in ASCII. A null is blank."""
    formats, writers = zip(*map(_format, table.columns), strict=True)
    yield from preamble(f"Catalogue made by roemer {__version__}", "catalogue.mrt")
    yield "    Bytes Format Units   Label                  Explanations"
    yield RULE
    start = 1
    for field, form, write in zip(table.schema, formats, writers, strict=True):
        end = start + len(write(None)) - 1
        unit, meaning = (field.metadata[key].decode() for key in (b"unit", b"description"))
        label = re.sub(r"\s+", "_", in_ascii(field.name))
        meaning = f"? {meaning}" if table[field.name].null_count else meaning
        yield f"{start:4}-{end:4} {form:6} {unit_of(unit):7} {label:22} {meaning}"
        start = end + 2
    yield RULE
    note = f"Note (G1): Settings: {json.dumps(settings)}"
    yield from textwrap.wrap(note, WIDTH, subsequent_indent="    ")
    yield RULE
    for row in iter_rows(table):
        yield " ".join(write(cell) for write, cell in zip(writers, row, strict=True))


def preamble(title: str, file_name: str) -> Iterator[str]:
    yield "Title: Binary orbits from the light-travel delays of pulsating stars"
    yield "Authors:"
    yield f"Table: {title}"
    yield "=" * WIDTH
    yield f"Byte-by-byte Description of file: {file_name}"
    yield RULE


def unit_of(unit: str) -> str:
    return _UNITS.get(unit, unit)


def _format(column: pa.ChunkedArray) -> tuple[str, Callable[[Any], str]]:
    """Return the Fortran format, and what writes equally wide cells that lose no digit."""
    given = column.drop_null().to_pylist()
    if column.type == pa.string():
        width = max([1, *(len(in_ascii(text)) for text in given)])
        return f"A{width}", lambda text: in_ascii(text or "").ljust(width)
    if column.type == pa.int64():
        letter, decimals, spec = "I", "", "d"
    elif all(value == 0 or _PLAIN_RANGE[0] <= abs(value) < _PLAIN_RANGE[1] for value in given):
        places = (len(np.format_float_positional(value).partition(".")[2]) for value in given)
        count = max(1, max(places, default=0))
        letter, decimals, spec = "F", f".{count}", f".{count}f"
    else:
        letter, decimals, spec = "E", ".16", ".16e"
    width = max([3, *(len(format(value, spec)) for value in given)])
    form = f"{letter}{width}{decimals}"
    return form, lambda value: ("" if value is None else format(value, spec)).rjust(width)


def in_ascii(text: str) -> str:
    return text.encode("ascii", "backslashreplace").decode()
