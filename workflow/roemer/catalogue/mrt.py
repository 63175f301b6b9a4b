"""The machine-readable table of the AAS journals and the CDS.

astropy's writer rounds a column that mixes large and small values and has no room for a title
or notes, so this one is ours. Its reader is the check.
"""

import json
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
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
    described = []
    for field, form in zip(table.schema, formats, strict=True):
        unit, meaning = (field.metadata[key].decode() for key in (b"unit", b"description"))
        meaning = f"? {meaning}" if table[field.name].null_count else meaning
        described.append((form, unit, re.sub(r"\s+", "_", in_ascii(field.name)), meaning))
    title, note = f"Catalogue made by roemer {__version__}", f"Settings: {json.dumps(settings)}"
    yield from header_lines(title, "catalogue.mrt", described, note)
    for row in iter_rows(table):
        yield " ".join(write(cell) for write, cell in zip(writers, row, strict=True))


def header_lines(
    title: str, file_name: str, columns: Iterable[Sequence[str]], note: str, wraps: bool = False
) -> Iterator[str]:
    """Yield the description of `columns`: each one's format, unit, label and meaning.

    If it `wraps`, the labels are short and no line is longer than the journals allow.
    """
    yield "Title: Binary orbits from the light-travel delays of pulsating stars"
    yield from ("Authors:", f"Table: {title}", "=" * WIDTH)
    yield from (f"Byte-by-byte Description of file: {file_name}", RULE)
    start, label_width = 1, 8 if wraps else 22
    yield from (f"    Bytes Format Units   {'Label':{label_width}} Explanations", RULE)
    for form, unit, label, meaning in columns:
        end = start + int(form[1:].partition(".")[0]) - 1
        lead = f"{start:4}-{end:4} {form:6} {_UNITS.get(unit, unit):7} {label:{label_width}} "
        indents: Any = {"initial_indent": lead, "subsequent_indent": " " * (len(lead) + 1)}
        yield from textwrap.wrap(meaning, WIDTH, **indents) if wraps else [lead + meaning]
        start = end + 2
    yield from (RULE, *textwrap.wrap(f"Note (G1): {note}", WIDTH, subsequent_indent="    "), RULE)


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
