"""Tables of numbers in plain text: find the separator, the decimal mark and the header."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import islice

import numpy as np

from roemer.errors import InputError
from roemer.inputs.tables import text_rows
from roemer.inputs.tables.table import Table, astropy_units, check_size, column_key
from roemer.inputs.tables.text import DATE, is_limit, julian_date, parse_number, plain_signs
from roemer.inputs.tables.text_rows import Body, Layout, is_blank, split_cells

# Rows, spread through the file, from which its layout is judged.
_SAMPLE_ROWS = 200
# No title and comments are longer than this.
_MAX_PREAMBLE_LINES = 5000
_DESCRIBED = re.compile(r"(?i)#\s*col(?:umn)?\.?\s*([0-9]+)\s*[:=-]\s*(.+)")
# The two names above a date and a time of day, which are read as one cell.
_DATE_AND_TIME = re.compile(r"(?i)\S*date\S*\s+(\S*time\S*|utc?\b)")
# As papers print a time: a colon for doubt, its last digits' error in brackets, or ± before that.
_AS_PRINTED = re.compile(r"(?<=\.[0-9]{2})([0-9]*)(?::+(?![0-9])|\([0-9]+\))|(?<![0-9])±")
_PASSBAND = re.compile(r"[UBVRIJHKugrizy][cp']?|z[gri]")
_INDEX_NAMES = ("", "index", "unnamed_0")
# Row numbers start below this, even after a selection. Dates in whole days do not.
_LATEST_FIRST_INDEX = 10_000


def text_table(
    text: str, source: str, is_column: Callable[[str], bool], has_words: bool = False
) -> Table:
    """Return the table in `text`. Its header is the line that has a name `is_column` knows.

    A row has two numbers at least or, if it `has_words`, one with decimals.
    """
    check_size(text.count("\n"), source)
    lines = plain_signs(_AS_PRINTED.sub(r"\1", text) if has_words else text).split("\n")
    dates = [m[0] for row in lines[-_SAMPLE_ROWS:] if not is_blank(row) for m in DATE.finditer(row)]
    has_dates_with_blanks = any(" " in date for date in dates)
    if dates:
        lines = [line if is_blank(line) else DATE.sub(_as_julian_date, line) for line in lines]
    layout = _find_layout(lines, source, has_words)
    start = _first_row(lines, layout, source, is_column, has_words)
    above = lines[:start]
    if layout.separator is None and has_dates_with_blanks:
        above = [_DATE_AND_TIME.sub("datetime", line) for line in above]
    names, units = _find_header(above, layout, is_column)
    preamble = "\n".join(lines[:start])
    if preamble.startswith("# %ECSV"):
        units = astropy_units("\n".join(line[2:] for line in lines[1:start] if line[:2] == "# "))
    body = Body(lines, start, layout, names, source)
    # Without a header, a separator or a word at the end of each row makes no column.
    top = [split_cells(line, layout.separator) for line in lines[start : start + _SAMPLE_ROWS]]
    while len(names) > 2 and not any(names):
        if any(_count_numbers(cells[len(names) - 1 :]) for cells in top):
            break
        names = names[:-1]
    skip = int(_has_index(names, body))
    if not any(names) and len(names) - skip <= 3 and _are_passbands(body, len(names)):
        names = [*names[:skip], *("time", "brightness", "err")[: len(names) - skip], "filter"]
    return Table(
        source,
        names[skip:],
        lambda index: body.column(index + skip),
        lambda index: body.texts(index + skip),
        units,
        comments=preamble,
    )


def _are_passbands(body: Body, index: int) -> bool:
    words = set(body.texts(index)) if index < body.layout.width else set()
    return len(words) > 1 and all(map(_PASSBAND.fullmatch, words))


def _as_julian_date(match: re.Match[str]) -> str:
    return f"{julian_date(match):.10f}"


def _count_numbers(cells: list[str]) -> int:
    return sum(
        is_limit(c) or any(parse_number(c, mark) is not None for mark in ".,") for c in cells
    )


def _has_decimals(cells: list[str]) -> bool:
    return any(re.search("[.,]", cell) and _count_numbers([cell]) for cell in cells)


def _find_layout(lines: list[str], source: str, has_words: bool) -> Layout:
    stride = max(1, len(lines) // _SAMPLE_ROWS) | 1  # odd, in case every other line is empty
    sample = [line for line in lines[::stride] if not is_blank(line)]
    # Blanks come before commas, as `1,5 2,5` is two numbers; `1.5, 2.5` fails the blanks' test.
    for separator in (";", "\t", "|", None, ","):
        rows = [split_cells(line, separator) for line in sample]
        rows = [cells for cells in rows if _is_row(cells, separator, has_words)]
        if len(rows) < len(sample) / 2 and not (rows and len(sample) < 20):
            continue
        widths = Counter(map(len, rows))
        # Tabs that only line up the columns come in varying numbers.
        n_words = {len(" ".join(cells).split()) for cells in rows}
        if rows and not (separator == "\t" and len(widths) > 1 and len(n_words) == 1):
            width = max(widths, key=lambda width: (widths[width], width))
            return Layout(separator, _decimal_marks(rows, width, separator, source))
    raise InputError(
        f"{source} holds no table of numbers: it starts with {lines[0][:60]!r}. "
        "Give columns of numbers, with the time in days or as in 2024-01-31T22:05:10."
    )


def _is_row(cells: list[str], separator: str | None, has_words: bool) -> bool:
    if separator is None and any("," in (cell[:1], cell[-1:]) for cell in cells):
        return False
    # References hold whole numbers, such as years and volumes.
    if has_words:
        return _has_decimals(cells) or _count_numbers(cells) == len(cells) >= 2
    return _count_numbers(cells) >= 2


def _decimal_marks(
    rows: list[list[str]], width: int, separator: str | None, source: str
) -> tuple[str, ...]:
    """Return each column's decimal mark. Where that is in doubt, as in 1,234, it is the file's."""
    cells = [cell for row in rows for cell in row]
    usual = _evident_mark(cells)
    unsure = [cell for cell in cells if "," in cell and parse_number(cell) is not None]
    if not usual and unsure and separator != ";":
        raise InputError(
            f"The comma in {unsure[0]} in {source} may mark decimals or thousands. "
            "Save the file with decimal points."
        )
    columns = ([row[index] for row in rows if index < len(row)] for index in range(width))
    return tuple(_evident_mark(column) or usual or ("," if unsure else ".") for column in columns)


def _evident_mark(cells: list[str]) -> str | None:
    lead = sum((parse_number(c, ",") is None) - (parse_number(c, ".") is None) for c in cells)
    return "." if lead > 0 else "," if lead < 0 else None


def _first_row(
    lines: list[str], layout: Layout, source: str, is_column: Callable[[str], bool], has_words: bool
) -> int:
    is_below_header = False
    for index, line in enumerate(islice(lines, _MAX_PREAMBLE_LINES)):
        cells = split_cells(line, layout.separator)
        if is_blank(line) or len(cells) < min(2, layout.width):
            continue
        n_numbers = _count_numbers(cells)
        n_missing = sum(cell.lower() in text_rows.MISSING for cell in cells)
        filled = [cell for cell in cells if cell]
        # pandas calls unnamed columns 0, 1, 2.
        if filled == [str(number) for number in range(len(filled))] and len(filled) > 1:
            continue
        if n_numbers and n_numbers + n_missing == len(cells):
            return index
        # A row may hold words, or a mistyped number that must not pass for a header.
        looks_like_data = n_numbers >= 2 or all(re.search("[0-9]", cell) for cell in cells)
        looks_like_data |= is_below_header and n_missing > 0
        looks_like_data |= has_words and _has_decimals(cells)
        if n_numbers and looks_like_data and len(cells) == layout.width:
            return index
        is_below_header |= sum(map(is_column, cells)) >= 2
    raise InputError(f"{source} has no rows of numbers near its top. Remove what precedes them.")


def _find_header(
    preamble: list[str], layout: Layout, is_column: Callable[[str], bool]
) -> tuple[list[str], dict[str, str]]:
    """Return the names, and the units if a row of them follows the names."""
    # As in KASOC's files, each column may have a comment of its own.
    described = [match for line in preamble if (match := _DESCRIBED.fullmatch(line.strip()))]
    if [int(match[1]) for match in described] == list(range(1, layout.width + 1)) and all(
        map(is_blank, preamble)
    ):
        return [match[2] for match in described], {}
    rows = []
    for line in preamble:
        bare = line.lstrip("".join(text_rows.COMMENT_MARKS) + " ")
        cells = _header_cells(bare, layout)
        if cells and re.search(r"[^\W\d_]", bare):
            rows.append((cells, bare == line.lstrip(" ")))
    known = [sum(map(is_column, cells)) for cells, _ in rows]
    if any(known):
        best = max(range(len(rows)), key=lambda index: (known[index], rows[index][1], index))
        names = rows[best][0]
        below = [cells for cells, plain in rows[best + 1 :] if plain or not rows[best][1]]
        return names, dict(zip(names, below[0], strict=True)) if below else {}
    # A line with a number in it, such as `KIC 9651065 photometry`, is a title.
    plain_rows = [row for row, plain in rows if plain and all(row[1:]) and not _count_numbers(row)]
    if plain_rows:
        return plain_rows[-1], {}
    # A header that does not fit the rows means that they are not split as their writer meant.
    for line in preamble[-2:]:
        cells = split_cells(line, layout.separator)
        if layout.separator and not is_blank(line) and sum(map(is_column, cells)) >= 2:
            return cells, {}
    return [""] * layout.width, {}


def _header_cells(line: str, layout: Layout) -> list[str] | None:
    cells = split_cells(line, layout.separator)
    # Blanks also occur within names, as in `Time (BJD - 2454833)  Flux`.
    joined = re.findall(r"[^\s(\[|]+(?:\s*-\s*[0-9.]+)?(?:\s*[(\[][^)\]]*[)\]])?", line)
    others = [re.split(r"\s*[,;\t|]\s*|\s{2,}", line.strip(" |")), joined]
    for option in [cells, *others]:
        if len(option) == layout.width:
            return option
    # R gives its column of row numbers no name at all.
    return ["", *cells] if len(cells) == layout.width - 1 and line.startswith('"') else None


def _has_index(names: list[str], body: Body) -> bool:
    if len(names) < 3:
        return False
    if any(names):
        return column_key(names[0]) in _INDEX_NAMES and not names[0].startswith(("(", "["))
    first = body.column(0)
    is_whole = np.all(first == np.rint(first)) and first.min() < _LATEST_FIRST_INDEX
    return bool(is_whole) and np.unique(first).size == first.size
