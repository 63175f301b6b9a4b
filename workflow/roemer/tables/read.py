"""Read a file of any format as a `Table`."""

import re
from collections.abc import Callable
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from roemer.arrays import Floats
from roemer.errors import InputError
from roemer.tables.table import MAX_FILE_BYTES, Table, as_floats, astropy_units, check_size
from roemer.tables.text import decode, read_bytes
from roemer.tables.text_table import text_table


def read_table(path: Path, is_column: Callable[[str], bool]) -> Table:
    """Read FITS, Parquet or text, told apart by content. `is_column` helps to find a header."""
    content = read_bytes(path, MAX_FILE_BYTES)
    if content.startswith(b"SIMPLE  ="):
        # astropy is slow to import, so only a file that needs it pays.
        from roemer.tables.fits_table import fits_table

        return fits_table(content, str(path))
    if content.startswith(b"PAR1"):
        return _parquet_table(content, str(path))
    if re.search(r"\.(fits?|fts|parquet)(\.gz)?$", path.name.lower()):
        raise InputError(
            f"{path} is not the FITS or Parquet file that its name says: it starts with "
            f"{content[:20].decode('ascii', 'replace')!r}. Download it again."
        )
    text, _ = decode(content, path)
    del content
    return text_table(text, str(path), is_column)


def _parquet_table(content: bytes, source: str) -> Table:
    def damaged(error: Exception) -> InputError:
        return InputError(f"{source} is cut short or damaged ({error}). Copy it again.")

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
    except (pa.ArrowException, OSError) as error:
        raise damaged(error) from error
    check_size(file.metadata.num_rows, source)
    schema = file.schema_arrow

    def column(name: str) -> Floats:
        try:
            values = file.read([name], use_threads=False)[name].to_numpy()
        except (pa.ArrowException, OSError) as error:
            raise damaged(error) from error
        return as_floats(values, name, source)

    def numbers(index: int) -> Floats:
        name = schema.names[index]
        # astropy splits a time into two parts.
        if name.endswith(".jd1"):
            return column(name) + column(name[:-1] + "2")
        return column(name)

    comments = (schema.metadata or {}).get(b"table_meta_yaml", b"").decode(errors="replace")
    units = {item.name: (item.metadata or {}).get(b"unit", b"").decode() for item in schema}
    names = [name.removesuffix(".jd1") for name in schema.names]
    return Table(source, names, numbers, units | astropy_units(comments), comments=comments)
