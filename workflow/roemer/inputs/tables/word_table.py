"""Tables of words in plain text, such as lists of stars. Only a known name shows their header."""

import csv
import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from roemer.errors import InputError
from roemer.inputs.tables.table import Table
from roemer.inputs.tables.text import parse_number

# A title and comments longer than this are not expected above the header.
_MAX_PREAMBLE_LINES = 1000
# A header's units and its rule come before the first row.
_ROWS_TO_THE_FIRST = 3
_DELIMITERS = ",;\t| "
# An id may have a blank after its catalogue's name.
_ALIGNED_CELL = re.compile(r'"[^"]*"|(?i:(?:kic|tic|epic) +)?\S+')

_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Words:
    """How to tell a header from a title.

    A header names `key`, or else a column that `is_other_key`. `spelling` gives a name as we write
    it. Where blanks separate the cells, two words stay together if `is_one_cell`. A line that
    `is_bare` is a whole row of a list with no header.
    """

    key: str
    spelling: Callable[[str], str]
    is_one_cell: Callable[[str], bool]
    is_other_key: Callable[[str], bool] = lambda _: False
    is_bare: Callable[[str], bool] = lambda _: False


def word_table(text: str, source: str, is_column: Callable[[str], bool], words: Words) -> Table:
    """Return the table in `text`. With no header, it has one column that holds each whole line."""
    lines = text.split("\n")
    found = _keyed(lines, source, is_column, words) or _fitting(lines, source, words)
    index, header, rows = found or (0, [""], [(n, [line]) for n, line in enumerate(lines, 1)])
    if found:
        rows = [row for row in rows if list(map(words.spelling, row[1])) != header]
    width = max([len(header), *(len(cells) for _, cells in rows)])

    def texts(column: int) -> list[str]:
        return [cells[column] if column < len(cells) else "" for _, cells in rows]

    return Table(
        source,
        header + [""] * (width - len(header)),
        lambda column: np.array([parse_number(cell) for cell in texts(column)], float),
        texts,
        comments="\n".join(lines[:index]),
        line_numbers=[number for number, _ in rows],
    )


def check_code_page(text: str, source: str) -> None:
    """Warn that text was read as Windows-1252, or refuse it if it is plainly not."""
    lines = enumerate(text.split("\n"), 1)
    shown = [(number, line) for number, line in lines if not (line.isascii() or _is_comment(line))]
    for number, line in shown:
        # Western words have few accents in a row; Cyrillic, Greek and CJK have nothing else.
        if re.search(r"[^\x00-\x7f]{3}|\ufffd", line):
            raise InputError(
                f"Line {number} of {source} is in an unknown code page. Save it as UTF-8."
            )
    if shown:
        warnings.warn(
            f"{source} is not UTF-8, and was read as Windows-1252: {shown[0][1]!r}. "
            "If that looks wrong, save it as UTF-8.",
            stacklevel=3,
        )


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def _keyed(
    lines: list[str], source: str, is_column: Callable[[str], bool], words: Words
) -> tuple[int, list[str], list[_Row]] | None:
    """Find the line above the first row that has the key, and best names our columns."""
    best: tuple[tuple[bool, int], int, str, list[str]] | None = None
    for index, line in enumerate(lines[:_MAX_PREAMBLE_LINES]):
        if words.key not in line.lower():
            continue
        for delimiter in _DELIMITERS:
            header = [words.spelling(cell) for cell in _cells(line.lstrip("# "), delimiter, words)]
            known = sum(map(is_column, header))
            # "My target list" is a title, and so is a comment that only mentions the word.
            prose = known == 1 and len(header) > 1 and header[0] != words.key
            if words.key not in header or (prose and (delimiter == " " or _is_comment(line))):
                continue
            if delimiter == " " and known == 1 and _is_comment(line) and len(header) > 1:
                continue
            score = (delimiter != " " or known > 1, known)
            if best is None or score > best[0]:
                best = (score, index, delimiter, header)
        if best and best[1] == index and best[0][0] and not _is_comment(line):
            break
    if best is None:
        return None
    (certain, _), index, delimiter, header = best
    rows = _rows(lines, index, header, header.index(words.key), delimiter, source, words)
    if not certain and all(len(cells) != len(header) for _, cells in rows):
        return None
    return index, header, rows


def _fitting(
    lines: list[str], source: str, words: Words
) -> tuple[int, list[str], list[_Row]] | None:
    """Find the last line that has another key, and as many cells as the row below it."""
    top = lines[:_MAX_PREAMBLE_LINES]
    for index in reversed(range(len(top))):
        for delimiter in _DELIMITERS:
            header = [words.spelling(c) for c in _cells(top[index].lstrip("# "), delimiter, words)]
            key = next((n for n, name in enumerate(header) if words.is_other_key(name)), None)
            below = (line for line in top[index + 1 :] if line.strip() and not _is_comment(line))
            has_number = any(parse_number(name) is not None for name in header)
            if key is None or has_number or words.is_bare(top[index]):
                continue
            for _, line in zip(range(_ROWS_TO_THE_FIRST), below, strict=False):
                # A remark or a title may well mention stars or a catalogue.
                if words.is_bare(line) and (delimiter == " " or "#" in top[index]):
                    break
                cells = _cells(line, delimiter, words)
                if len(cells) == len(header) and any(re.search("[0-9]", cell) for cell in cells):
                    return index, header, _rows(lines, index, header, key, delimiter, source, words)
    return None


def _cells(line: str, delimiter: str, words: Words) -> list[str]:
    line = line.strip(" ")[: csv.field_size_limit()]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return _joined(cells, words) if delimiter == " " else cells


def _rows(
    lines: list[str],
    index: int,
    header: list[str],
    key: int,
    delimiter: str,
    source: str,
    words: Words,
) -> list[_Row]:
    if len(header) == 1:
        # One column can hold only ids, so what follows a # is a remark, as in a bare list.
        lines = [line.partition("#")[0] for line in lines]
    rows = list(_split(lines, index + 1, delimiter, source))
    # VizieR puts the units and a rule under the names.
    if len(rows) > 1 and _is_rule(rows[1][1]) and not "".join(rows[0][1][key : key + 1]).strip():
        del rows[0]
    rows = [(number, cells) for number, cells in rows if not _is_rule(cells)]
    _warn_of_commented_rows(lines, index, len(header), delimiter, source, words)
    if delimiter != " ":
        return rows
    rows = [(number, _joined(cells, words)) for number, cells in rows]
    return [
        (n, _under_names(cells, lines[n - 1], lines[index], len(header), n, source))
        for n, cells in rows
    ]


def _warn_of_commented_rows(
    lines: list[str], index: int, width: int, delimiter: str, source: str, words: Words
) -> None:
    """Warn of lines that start with # and are whole rows: that may be a label's first letter."""
    # Between separators, a row may leave out its last cells.
    least = width if delimiter == " " else 2
    found = [
        number
        for number, line in enumerate(lines[index + 1 :], index + 2)
        if width > 1 and _is_comment(line) and line.lstrip("# ") != lines[index].lstrip("# ")
        if least <= len(_cells(line.lstrip("# "), delimiter, words)) <= width
        if re.search("[0-9.]", line)
    ]
    if found:
        more = f" and {len(found) - 1} more" * (len(found) > 1)
        warnings.warn(
            f"Left out line {found[0]}{more} of {source}, as a comment: "
            f"{lines[found[0] - 1][:60]!r}. If # begins a label, put that in quotes.",
            stacklevel=2,
        )


def _under_names(
    cells: list[str], line: str, header: str, width: int, number: int, source: str
) -> list[str]:
    """Put the cells of a short row under the names that they are lined up with, between blanks."""
    if len(cells) >= width or not re.search(r"\S(  |\t)\s*\S", line.partition(" #")[0]):
        return cells
    names = np.array([m.span() for m in re.finditer(r"[^\s#]+", header.expandtabs())])
    own = np.array([m.span() for m in _ALIGNED_CELL.finditer(line.expandtabs())])
    if len(names) == width and len(own) == len(cells):
        # [cell, name]: the blanks between the two, which are negative where they overlap.
        apart = np.maximum(own[:, :1] - names[:, 1], names[:, 0] - own[:, 1:])
        is_flush = (own[:, None] == names).any(axis=2)
        is_evident = is_flush.any(axis=1) | ((apart < 0).sum(axis=1) == 1)
        places = np.where(is_flush.any(axis=1), is_flush.argmax(axis=1), apart.argmin(axis=1))
        if (places == np.arange(len(cells))).all():
            return cells
        if is_evident.all() and (np.diff(places) > 0).all():
            placed = dict(zip(places.tolist(), cells, strict=True))
            return [placed.get(place, "") for place in range(width)]
    raise InputError(
        f"Line {number} of {source} has {len(cells)} cells for {width} columns, and its blanks do "
        "not show which are empty. Write - in an empty cell, or separate the cells by commas."
    )


def _is_rule(cells: list[str]) -> bool:
    return all(not cell.strip("-= ") for cell in cells) and any("--" in cell for cell in cells)


def _split(lines: list[str], start: int, delimiter: str, source: str) -> Iterator[_Row]:
    numbers = [n for n in range(start, len(lines)) if not _is_comment(lines[n])]
    # The strict reader, which catches a quote left open, allows no space after a closing one.
    padding = re.compile(rf'" +(?={re.escape(delimiter)}|$)')
    kept = [padding.sub('"', lines[n].strip(" ")) + "\n" for n in numbers]
    reader = csv.reader(kept, delimiter=delimiter, skipinitialspace=True, strict=True)
    read = 0
    try:
        for cells in reader:
            if any(re.match(rf" *[{re.escape(delimiter)}\n]", c) for c in cells if "\n" in c):
                raise InputError(
                    f'Line {numbers[read] + 1} of {source} has a lone ", which would take in the '
                    "rows below it. If it is a ditto mark, write the cell out."
                )
            if any(cell.strip() for cell in cells):
                yield numbers[read] + 1, cells
            read = reader.line_num
    except csv.Error as error:
        raise InputError(
            f"Line {numbers[read] + 1} of {source} has a quote out of place ({error}). Put the "
            'whole cell in quotes, and write a quote inside it as "".'
        ) from error


def _joined(cells: list[str], words: Words) -> list[str]:
    joined: list[str] = []
    for cell in cells:
        if joined and joined[-1].isalpha() and words.is_one_cell(joined[-1] + cell):
            joined[-1] += cell
        else:
            joined.append(cell)
    return joined
