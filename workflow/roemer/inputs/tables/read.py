"""Read a file of any format as a `Table`."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from roemer.arrays import Floats
from roemer.errors import InputError
from roemer.inputs.tables import table
from roemer.inputs.tables.memory import astropy_table
from roemer.inputs.tables.table import Table, as_floats, as_texts
from roemer.inputs.tables.text import CODE_PAGE, decode, read_bytes
from roemer.inputs.tables.text_table import text_table
from roemer.inputs.tables.word_table import Words, check_code_page, word_table

# A file's first lines say what it is.
_START_BYTES = 2000
# Keywords, then names and types between bars, and then a row with no bar.
_IPAC = re.compile(r"(\\.*\n|\s*\n)*+(\|.*\| *\n){1,4} [^|\n]+(\n|$)")


def read_table(
    path: Path,
    is_column: Callable[[str], bool],
    words: Words | None = None,
    max_bytes: int | None = None,
    has_words: bool = False,
) -> Table:
    """Read a file of any format, told apart by content.

    In plain text, `is_column` helps to find the header. The rows are numbers, unless `words`.
    A row that `has_words` may have just one number among them.
    """
    most_bytes = max_bytes or table.MAX_FILE_BYTES
    return table_in(read_bytes(path, most_bytes), path, is_column, words, has_words)


def table_in(
    content: bytes,
    path: Path,
    is_column: Callable[[str], bool],
    words: Words | None = None,
    has_words: bool = False,
) -> Table:
    """Do as `read_table`, with the file's content."""
    if content.startswith(b"SIMPLE  ="):
        # astropy is slow to import, so only a file that needs it pays.
        from roemer.inputs.tables.fits_table import fits_table

        return fits_table(content, str(path))
    if content.startswith(b"PAR1"):
        return _parquet_table(content, str(path))
    if re.search(r"\.(fits?|fts|parquet)(\.gz)?$", path.name.lower()):
        raise InputError(
            f"{path} is not the FITS or Parquet file that its name says: it starts with "
            f"{content[:20].decode('ascii', 'replace')!r}. Download it again."
        )
    if re.match(rb"(?s)\W*<.*\bVOTABLE\b", content[:_START_BYTES]):
        return astropy_table(content, "votable", str(path))
    text, encoding = decode(content, path)
    del content
    if re.match(r"(?s)Title:.*\nByte-by-byte Description", text[:_START_BYTES]):
        return astropy_table(text.encode(), "ascii.mrt", str(path))
    if _IPAC.match(text):
        return astropy_table(text.encode(), "ascii.ipac", str(path))
    if words is None:
        return text_table(text, str(path), is_column, has_words)
    if encoding == CODE_PAGE:
        check_code_page(text, str(path))
    if text.startswith("# %ECSV"):
        return astropy_table(text.encode(), "ascii.ecsv", str(path))
    return word_table(text, str(path), is_column, words)


def _parquet_table(content: bytes, source: str) -> Table:
    # Snakemake reads the list at each start, and most lists are text.
    import pyarrow as pa
    import pyarrow.parquet as pq

    def damaged(error: Exception) -> InputError:
        return InputError(f"{source} is cut short or damaged ({error}). Copy it again.")

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
    except (pa.ArrowException, OSError) as error:
        raise damaged(error) from error
    table.check_size(file.metadata.num_rows, source)
    schema = file.schema_arrow

    def column(name: str) -> pa.ChunkedArray:
        try:
            return file.read([name], use_threads=False)[name]
        except (pa.ArrowException, OSError) as error:
            raise damaged(error) from error

    def numbers(index: int) -> Floats:
        name = schema.names[index]
        # astropy splits a time into two parts.
        parts = [name, name[:-1] + "2"] if name.endswith(".jd1") else [name]
        return np.sum([as_floats(column(part).to_numpy(), part, source) for part in parts], axis=0)

    def texts(index: int) -> list[str]:
        name = schema.names[index]
        values = column(name)
        cells = as_texts(values.to_numpy() if values.type == pa.float32() else values.to_pylist())
        if f"{name}.mask" not in schema.names:
            return cells
        masked = column(f"{name}.mask").to_pylist()
        return ["" if is_masked else cell for cell, is_masked in zip(cells, masked, strict=True)]

    comments = (schema.metadata or {}).get(b"table_meta_yaml", b"").decode(errors="replace")
    units = {item.name: (item.metadata or {}).get(b"unit", b"").decode() for item in schema}
    names = [name.removesuffix(".jd1") for name in schema.names]
    # astropy's masks and pandas's row numbers are not the user's columns.
    names = ["" if re.fullmatch(r".+\.mask|__index_level_\d+__", n) else n for n in names]
    units |= table.astropy_units(comments)

    def cells(index: int) -> list[object]:
        return list(column(schema.names[index]).to_pylist())

    return Table(source, names, numbers, texts, units, comments=comments, cells=cells)
