"""Rows into one typed table, with each column's unit, UCD and meaning attached."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pyarrow as pa

from roemer.catalogue.schema import COLUMNS, Column

_ROWS_IN_MEMORY = 1000
_ARROW_TYPES = {str: pa.string(), int: pa.int64(), float: pa.float64()}
# Leading zeros and very long digit strings mark identifiers, which must stay text.
_NUMBER_PATTERNS = {
    int: re.compile(r"[+-]?(0|[1-9][0-9]{0,17}|[1-8][0-9]{18})"),  # within 64 bits
    float: re.compile(r"[+-]?((0|[1-9][0-9]{0,14})(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]{1,2})?"),
}


def build_table(
    rows: Iterable[Mapping[str, Any]], columns: Mapping[str, Column] = COLUMNS
) -> pa.Table:
    """Return the schema's columns, then those of the target list."""
    cells: dict[str, list[Any]] = {name: [] for name in columns}
    for index, row in enumerate(rows):
        for name in row:
            if name not in cells:
                cells[name] = [None] * index
        for name, values in cells.items():
            values.append(row.get(name))
    fields, arrays = [], []
    for name, values in cells.items():
        column = columns.get(name) or _carried_column(name, values)
        notes = {"unit": column.unit, "ucd": column.ucd, "description": column.meaning}
        fields.append(pa.field(name, _ARROW_TYPES[column.type], metadata=notes))
        typed = [None if value is None else column.type(value) for value in values]
        arrays.append(pa.array(typed, fields[-1].type))
    return pa.Table.from_arrays(arrays, schema=pa.schema(fields))


def iter_rows(table: pa.Table) -> Iterator[tuple[Any, ...]]:
    for batch in table.to_batches(max_chunksize=_ROWS_IN_MEMORY):
        yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)


def _carried_column(name: str, values: list[str | None]) -> Column:
    given = [value for value in values if value is not None]
    kinds = (k for k, form in _NUMBER_PATTERNS.items() if given and all(map(form.fullmatch, given)))
    return Column(name, next(kinds, str), "", "", "From the target list")
