"""Read the list of stars: a table with a column of them, or one id a line."""

import difflib
import re
import warnings
from collections.abc import Collection
from pathlib import Path

from roemer.errors import InputError
from roemer.inputs.tables.read import read_table
from roemer.inputs.tables.table import Table
from roemer.inputs.tables.word_table import Words
from roemer.inputs.targets.bare_list import bare_ids, is_bare_id
from roemer.inputs.targets.ids import NAMES_ADVICE, is_id, parse_id
from roemer.inputs.targets.other_names import Columns, file_cells, is_id_name, target_cells
from roemer.inputs.targets.target import COLUMNS, Target, make_target

# A million rows of a hundred characters.
MAX_LIST_BYTES = 100_000_000
_MAX_PROBLEMS_SHOWN = 10
_NAMES = ("target", *COLUMNS)
# One or two letters apart, for names as long as ours.
_MISSPELT_SIMILARITY = 0.84


def read_target_list(path: str | Path, has_names: bool = False) -> list[Target]:
    """Return the stars in the list's order, or raise InputError naming each line that is wrong.

    With `has_names`, a star with no file may have a name in place of an id.
    """
    path = Path(path)
    words = Words("target", _column, is_id, is_id_name, is_bare_id)
    table = read_table(path, _NAMES.__contains__, words, MAX_LIST_BYTES)
    folder = path.absolute().parent
    places, columns, overfull = _columns(table, folder)
    seen: dict[str, tuple[str, Target]] = {}
    problems = []
    for row, place in enumerate(places):
        try:
            if row in overfull:
                raise InputError(overfull[row])
            target = make_target({name: cells[row] for name, cells in columns.items()}, folder)
            if target.needs_ids and not has_names:
                raise InputError(
                    f"{target.name!r} is not a KIC, TIC or EPIC id. Give its id, or its light "
                    f"curve in a `file` column under a header with a `target` column. "
                    f"{NAMES_ADVICE}"
                )
            # Folders that differ only in case are one folder on macOS and Windows.
            first_place, first = seen.setdefault(target.folder.lower(), (place, target))
            if first is not target:
                raise InputError(_clash(target, first, first_place))
        except InputError as error:
            problems.append(f"{place}: {error}")
    if problems:
        raise InputError(f"Correct the target list {path}:{listed_problems(problems)}")
    if not seen:
        raise InputError(f"{path} lists no stars. Add one a line, such as KIC 9651065.")
    _warn_of_ignored(seen.values(), path)
    return [target for _, target in seen.values()]


def listed_problems(problems: list[str]) -> str:
    """Return the first few, each on a line of its own, and the count of the rest."""
    more = len(problems) - _MAX_PROBLEMS_SHOWN
    shown = problems[:_MAX_PROBLEMS_SHOWN] + [f"and {more} more"] * (more > 0)
    return "".join(f"\n  - {problem}" for problem in shown)


def _warn_of_ignored(rows: Collection[tuple[str, Target]], path: Path) -> None:
    ignored = [(column, place, cell) for place, row in rows for column, cell in row.ignored]
    for column in COLUMNS:
        if found := [(place, cell) for name, place, cell in ignored if name == column]:
            (place, cell), more = found[0], len(found) - 1
            others = f" and {more} more" if more else ""
            warnings.warn(
                f"Column {column} of {path} has {cell!r} on {place}{others}. It takes "
                f"{COLUMNS[column].expected}. Anything else is ignored, and only copied to the "
                "catalogue.",
                stacklevel=3,
            )


def _column(cell: str) -> str:
    """Return our spelling of a column that we know, and any other as it is."""
    name = re.sub(r"[\s-]+", "_", cell.strip().lower())
    return name if name in _NAMES else cell.strip()


def _columns(table: Table, folder: Path) -> tuple[list[str], Columns, dict[int, str]]:
    """Return where each row is, the cells by column, and the fault of each row that is too wide."""
    if not any(table.names):
        stars = dict(bare_ids(table.texts(0), table.source))
        return [f"line {number}" for number in stars], {"target": list(stars.values())}, {}
    header = list(map(_column, table.names))
    _check_header(header, table)
    # An unnamed first column is a row index. Any other unnamed cell would be lost.
    columns = {name: table.texts(index) for index, name in enumerate(header) if name}
    width = max(index for index, name in enumerate(header) if name) + 1
    overfull = {
        row: f"It has {index + 1} cells, and the header names {width}. Put quotes around a cell "
        "that holds the separator, such as a decimal comma."
        for index in range(width, len(header))
        for row, cell in enumerate(table.texts(index))
        if cell.strip() and table.line_numbers
    }
    if "target" not in columns:
        ids = target_cells(columns, table.source)
        columns = {"target": ids} | (columns if len(columns) > 1 else {})
    if "file" not in columns and (files := file_cells(columns, folder, table.source)):
        columns["file"] = files
    numbers = table.line_numbers or range(1, len(columns["target"]) + 1)
    return [f"{'line' if table.line_numbers else 'row'} {n}" for n in numbers], columns, overfull


def _check_header(header: list[str], table: Table) -> None:
    for number, line in enumerate(table.comments.split("\n"), 1):
        if parse_id(re.split(r"[,;\t|]", line)[0]):
            raise InputError(
                f"Line {number} of {table.source} has a star above the header. Move it down."
            )
    unused = [column for column in _NAMES if column not in header]
    for name in filter(None, header):
        if header.count(name) > 1:
            raise InputError(f"{table.source} has two columns called {name}. Rename or remove one.")
        close = difflib.get_close_matches(name.lower(), unused, 1, _MISSPELT_SIMILARITY)
        if close and name not in _NAMES:
            copied = f"Column {name} of {table.source} is only copied to the catalogue."
            warnings.warn(f"{copied} Did you mean {close[0]}?", stacklevel=4)


def _clash(target: Target, first: Target, first_place: str) -> str:
    if target.name == first.name:
        return (
            f"{target.name} is already on {first_place}. Remove or relabel one. To join their "
            "files, give their folder in one row."
        )
    return (
        f"{target.name!r} and {first.name!r} ({first_place}) would share the folder "
        f"{target.folder}. Relabel one."
    )
