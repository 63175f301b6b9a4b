"""Read the list of stars: a table with a `target` column, or one id a line."""

import csv
import difflib
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

from roemer.errors import InputError
from roemer.tables.text import CODE_PAGE, decode, read_bytes
from roemer.targets.ids import parse_id
from roemer.targets.target import COLUMNS, Target, make_target

# A million rows of a hundred characters.
MAX_LIST_BYTES = 100_000_000
# A title and comments longer than this are not expected above the header.
_MAX_PREAMBLE_LINES = 1000
_MAX_PROBLEMS_SHOWN = 10
# One or two letters apart, for names as long as ours.
_MISSPELT_SIMILARITY = 0.84
# Left unread, a column of files would silently turn into downloads.
_MISTAKEN_NAMES = dict.fromkeys(("filename", "file name", "file_name", "path", "lc_file"), "file")
_PADDING = ",;\"' \t"

_Row = tuple[int, list[str]]


def read_target_list(path: str | Path) -> list[Target]:
    """Return the stars in the list's order, or raise InputError naming each line that is wrong."""
    path = Path(path)
    text, encoding = decode(read_bytes(path, MAX_LIST_BYTES), path)
    lines = text.split("\n")
    if encoding == CODE_PAGE:
        _check_code_page(lines, path)
    header, rows = _table(lines, path) or (["target"], _bare_ids(lines, path))
    _check_header(header, path)
    folder = path.absolute().parent
    seen: dict[str, tuple[int, Target]] = {}
    problems = []
    for number, cells in rows:
        try:
            target = make_target(_named(header, cells), folder)
            # Folders that differ only in case are one folder on macOS and Windows.
            first_number, first = seen.setdefault(target.folder.lower(), (number, target))
            if first is not target:
                raise InputError(_clash(target, first, first_number))
        except InputError as error:
            problems.append(f"\n  - line {number}: {error}")
    if problems:
        more = len(problems) - _MAX_PROBLEMS_SHOWN
        listed = "".join(problems[:_MAX_PROBLEMS_SHOWN]) + f"\n  - and {more} more" * (more > 0)
        raise InputError(f"Correct the target list {path}:{listed}")
    if not seen:
        raise InputError(f"{path} lists no stars. Add one a line, such as KIC 9651065.")
    return [target for _, target in seen.values()]


def _check_code_page(lines: list[str], path: Path) -> None:
    """A code page cannot be told from its bytes, so say which was taken, or refuse."""
    for number, line in enumerate(lines, 1):
        if line.isascii() or _is_comment(line):
            continue
        # Western words have few accents in a row; Cyrillic, Greek and CJK have nothing else.
        if re.search(r"[^\x00-\x7f]{3}|\ufffd", line):
            raise InputError(
                f"Line {number} of {path} is in an unknown code page. Save the list as UTF-8."
            )
    if shown := [line for line in lines if not line.isascii() and not _is_comment(line)]:
        warnings.warn(
            f"{path} is not UTF-8, and was read as Windows-1252: {shown[0]!r}. "
            "If that looks wrong, save it as UTF-8.",
            stacklevel=3,
        )


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def _column(cell: str) -> str:
    """Return our spelling of a column that we know, and any other as it is."""
    name = re.sub(r"[\s-]+", "_", cell.strip().lower())
    return name if name in COLUMNS else cell.strip()


def _table(lines: list[str], path: Path) -> tuple[list[str], Iterator[_Row]] | None:
    """Find the header: the line above the first star that best names our columns."""
    best: tuple[tuple[bool, int], int, str, list[str]] | None = None
    for index, line in enumerate(lines[:_MAX_PREAMBLE_LINES]):
        if "target" not in line.lower():
            continue
        for delimiter in ",;\t| ":
            cells = next(_reader([line.lstrip("# ")], delimiter, strict=False))
            header = [_column(cell) for cell in cells]
            known = sum(name in COLUMNS for name in header)
            # "My target list" is a title, and so is a comment that only mentions the word.
            prose = known == 1 and len(header) > 1 and header[0] != "target"
            if "target" not in header or (prose and (delimiter == " " or _is_comment(line))):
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
    if len(header) == 1:
        # One column can hold only ids, so what follows a # is a remark, as in a bare list.
        lines = [line.partition("#")[0] for line in lines]
    rows = list(_rows(lines, index + 1, delimiter, path))
    if not certain and all(len(cells) != len(header) for _, cells in rows):
        return None
    for number, line in enumerate(lines[:index], 1):
        if parse_id(re.split(r"[,;\t|]", line)[0]):
            raise InputError(f"Line {number} of {path} has a star above the header. Move it down.")
    return header, (row for row in rows if [_column(cell) for cell in row[1]] != header)


def _reader(lines: list[str], delimiter: str, strict: bool = True) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _rows(lines: list[str], start: int, delimiter: str, path: Path) -> Iterator[_Row]:
    numbers = [n for n in range(start, len(lines)) if not _is_comment(lines[n])]
    # The strict reader, which catches a quote left open, allows no space after a closing one.
    padding = re.compile(rf'" +(?={re.escape(delimiter)}|$)')
    kept = [padding.sub('"', lines[n].strip(" ")) + "\n" for n in numbers]
    reader = csv.reader(kept, delimiter=delimiter, skipinitialspace=True, strict=True)
    read = 0
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield numbers[read] + 1, _joined_ids(cells) if delimiter == " " else cells
            read = reader.line_num
    except csv.Error as error:
        raise InputError(
            f"Line {numbers[read] + 1} of {path} has a quote out of place ({error}). Put the "
            'whole cell in quotes, and write a quote inside it as "".'
        ) from error


def _joined_ids(cells: list[str]) -> list[str]:
    """Where spaces separate the cells, `KIC 9651065` is still one."""
    joined: list[str] = []
    for cell in cells:
        if joined and joined[-1].isalpha() and parse_id(joined[-1] + cell):
            joined[-1] += cell
        else:
            joined.append(cell)
    return joined


def _bare_cell(line: str) -> str:
    cell = line.partition("#")[0].strip().strip(_PADDING)
    unnumbered = re.sub(r"^[0-9]+(?=[\s,;\"])", "", cell).strip(_PADDING)
    return unnumbered if parse_id(unnumbered) else cell


def _bare_ids(lines: list[str], path: Path) -> Iterator[_Row]:
    started = False
    cells = [_bare_cell(line) for line in lines]
    any_id = any(map(parse_id, cells))
    if not any_id and (rows := [cell for cell in cells if re.search(r"[,;\t|]", cell)]):
        raise InputError(
            f"{path} has several columns, as in {rows[0][:60]!r}, and no header that names one "
            "`target`. Add a header such as `target,file`, or rename the column of stars."
        )
    for number, cell in enumerate(cells, 1):
        # A title is told from a mistyped first star by having no long number, or many words.
        is_title = not re.search(r"[0-9]{3}", cell) or len(cell.split()) > 2
        if re.match(r"(?i)(KIC|TIC|EPIC)\W*[0-9]", cell) or not any_id:
            is_title = False
        if cell and (started or not is_title):
            started = True
            yield number, [cell]


def _check_header(header: list[str], path: Path) -> None:
    for name in filter(None, header):
        if header.count(name) > 1:
            raise InputError(f"{path} has two columns called {name}. Rename or remove one.")
        unused = [column for column in COLUMNS if column not in header]
        meant = _MISTAKEN_NAMES.get(name.lower(), name.lower())
        close = difflib.get_close_matches(meant, unused, 1, _MISSPELT_SIMILARITY)
        if close and name not in COLUMNS:
            warnings.warn(
                f"Column {name} of {path} is only copied to the catalogue. "
                f"Did you mean {close[0]}?",
                stacklevel=3,
            )


def _named(header: list[str], cells: list[str]) -> dict[str, str]:
    # An unnamed first column is a row index. Any other unnamed cell would be lost.
    named_width = max(index for index, name in enumerate(header) if name) + 1
    if any(cell.strip() for cell in cells[named_width:]):
        raise InputError(
            f"It has {len(cells)} cells, and the header names {named_width}. Put quotes around "
            "a cell that holds the separator, such as a decimal comma."
        )
    padded = cells + [""] * (len(header) - len(cells))
    return {name: cell for name, cell in zip(header, padded, strict=False) if name}


def _clash(target: Target, first: Target, first_number: int) -> str:
    if target.name == first.name:
        return f"{target.name} is already on line {first_number}. Remove or relabel one."
    return (
        f"{target.name!r} and {first.name!r} (line {first_number}) would share the folder "
        f"{target.folder}. Relabel one."
    )
