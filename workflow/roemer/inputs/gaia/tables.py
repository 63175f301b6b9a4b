"""What Gaia's files share: one source's rows among many, and cells that hold arrays."""

import re
from pathlib import Path

import numpy as np

from roemer.arrays import Floats
from roemer.errors import InputError
from roemer.inputs.tables.read import table_in
from roemer.inputs.tables.table import MAX_FILE_BYTES, Table, column_key
from roemer.inputs.tables.text import EMPTY_CELLS, parse_number, plain_signs, read_bytes
from roemer.inputs.tables.word_table import Words

# A join of tables adds to the name.
_SOURCE = re.compile(r"(?!.*dr[12]_)(\w+_)?source_id(_\w+)?|source|gaia_id")
# A text file larger than this is searched for its source's lines before it is parsed.
_LARGE_BYTES = 1_000_000
_WORDS = {"true": "1", "t": "1", "false": "0", "f": "0"} | dict.fromkeys(EMPTY_CELLS, "nan")


def gaia_table(path: Path, key: str, gaia_id: str | None) -> Table:
    """Read a file of any format. In text, the header is the line that names the column `key`."""
    content = read_bytes(path, MAX_FILE_BYTES)
    # astropy refuses the `null` of ESA's bulk files, and every ECSV is also a plain table.
    content = re.sub(rb"\A# %ECSV.*\n(#.*\n)*", b"", content)
    header, _, rows = content.partition(b"\n")
    is_plain = re.match(rb'[\w",;\t ]*\bsource_id\b', header, re.IGNORECASE)
    if gaia_id and is_plain and len(content) > _LARGE_BYTES:
        own = [line for line in rows.split(b"\n") if gaia_id.encode() in line]
        content = b"\n".join([header, *own, b""])

    def is_other_key(name: str) -> bool:
        return bool(_SOURCE.fullmatch(column_key(name))) or name in ("centroid_pos_al", "corr_vec")

    def is_column(name: str) -> bool:
        return "_" in name and " " not in name

    words = Words(key, lambda cell: cell.strip().lower(), lambda _: False, is_other_key)
    return table_in(content, path, is_column, words)


def source_column(table: Table) -> int | None:
    return table.find(["source_id", *filter(_SOURCE.fullmatch, map(column_key, table.names))])


def rows_of_source(table: Table, n_rows: int, gaia_id: str | None) -> tuple[list[int], str]:
    """Return the rows of one source, which may be none, and its id if that is known.

    Raises InputError if the table has several sources and no `gaia_id` chooses among them.
    """
    if (column := source_column(table)) is None:
        return list(range(n_rows)), gaia_id or ""
    ids = [cell.strip().removeprefix("Gaia DR3 ") for cell in table.texts(column)]
    if not gaia_id:
        if len(sources := set(ids)) > 1:
            raise InputError(f"{table.source} has {len(sources)} sources. Name one in gaia_id.")
        return list(range(n_rows)), next(filter(str.isdecimal, sources), "")
    rounded = [cell for cell in set(ids) if not cell.isdecimal() and parse_number(cell)]
    for cell in rounded if gaia_id not in ids else ():
        if np.isclose(parse_number(cell) or 0, int(gaia_id), rtol=1e-5):
            raise InputError(
                f"{table.source} has the source {cell}, which has lost its last digits. Download "
                "it again, and keep source_id out of spreadsheets and floats."
            )
    return [row for row, cell in enumerate(ids) if cell == gaia_id], gaia_id


def arrays(table: Table, column: int, rows: list[int]) -> list[Floats]:
    """Return each cell as an array, with NaN for what is missing. A number is an array of one."""
    cells = table.cells(column) if table.cells else table.texts(column)
    try:
        return [_array(cells[row]) for row in rows]
    except (ValueError, TypeError) as error:
        cause = f"Column {table.names[column]} of {table.source} does not hold numbers ({error})"
        raise InputError(f"{cause}. Download it again.") from error


def _array(cell: object) -> Floats:
    cell = cell.decode() if isinstance(cell, bytes) else cell
    if not isinstance(cell, str):
        return np.ma.filled(np.ma.array(cell, float), np.nan).ravel()
    cell = plain_signs(cell)
    inner = cell.lower().strip().strip("()[]{}").strip()
    if inner == cell.lower().strip():
        # One number, as a spreadsheet may have written it.
        inner = inner.replace(",", ".") if inner.count(",") == 1 else inner
    elif not re.search(r"[)\]}]\s*$", cell):
        raise ValueError("a cell is cut short")
    elif parse_number(inner) is not None and "," not in inner:
        raise ValueError(f"{cell} may be a spreadsheet's negative number")
    return np.array([_WORDS.get(word, word) for word in re.split(r"\s*,\s*|\s+", inner)], float)
