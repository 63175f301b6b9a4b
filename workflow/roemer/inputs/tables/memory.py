"""Tables that astropy or pandas hold, or that astropy can read."""

import io
import warnings
from collections.abc import Mapping
from typing import Any

from roemer.arrays import Floats
from roemer.errors import InputError
from roemer.inputs.tables.table import Table, as_floats, as_texts, check_size

# The formats of an astropy Time that count days. Any other is read as a Julian date.
_DAY_COUNTS = ("jd", "mjd", "bkjd", "btjd")


def astropy_table(content: bytes, kind: str, source: str) -> Table:
    """Read one of astropy's formats. Of a VOTable's tables, the first is taken."""
    import astropy.table

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if kind == "votable":
                from astropy.io import votable

                first = votable.parse(io.BytesIO(content), verify="ignore").get_first_table()
                return table_of(first.to_table(use_names_over_ids=True), source)
            return table_of(astropy.table.Table.read(content.decode(), format=kind), source)
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(f"{source} cannot be read ({error}). Export it again.") from error


def is_table(held: Any) -> bool:
    return hasattr(held, "columns") or isinstance(held, Mapping)


def table_of(held: Any, source: str) -> Table:
    """Return an astropy table, a pandas DataFrame or a dictionary of columns."""
    if hasattr(held, "reset_index"):
        # lightkurve's `to_pandas` puts the time in the index.
        is_column = held.index.name is not None and held.index.name not in held.columns
        held = held.reset_index(drop=not is_column)
    keys = list(held.keys())
    names, columns = [str(key) for key in keys], [held[key] for key in keys]

    def numbers(index: int) -> Floats:
        column = columns[index]
        if _is_time(column):
            column = column.to_value(_day_count(column))
        elif hasattr(column, "jd1"):  # a TimeDelta
            column = column.jd
        floats = as_floats(column, names[index], source)
        check_size(floats.size, source)
        return floats

    meta = held.meta if hasattr(held, "colnames") else {}
    header = {key: card for key, card in meta.items() if isinstance(card, str | int | float)}
    units = {name: _unit(column) for name, column in zip(names, columns, strict=True)}
    held_as = columns.__getitem__
    return Table(
        source, names, numbers, lambda n: as_texts(columns[n]), units, header, cells=held_as
    )


def _is_time(column: Any) -> bool:
    return hasattr(column, "jd1") and hasattr(column, "location")


def _day_count(time: Any) -> str:
    # The mission's own format keeps the rounding of its times visible.
    return str(time.format if time.format in _DAY_COUNTS else "jd")


def _unit(column: Any) -> str:
    """Return a column's unit, or a time's format and scale."""
    if _is_time(column):
        return f"{_day_count(column)} {column.scale}"
    return str(getattr(column, "unit", None) or "")
