"""Columns of a list that stand in for `target` and `file` under other names."""

import re
import warnings
from pathlib import Path

from roemer.errors import InputError
from roemer.inputs.tables.read import read_table
from roemer.inputs.tables.table import column_key
from roemer.inputs.tables.text import EMPTY_CELLS
from roemer.inputs.targets.files import expand_files, is_table_name
from roemer.inputs.targets.ids import parse_id
from roemer.inputs.targets.target import absolute_path

Columns = dict[str, list[str]]

_NUMBERS = re.compile(r"(kic|kep(?:ler)?(?=_?id)|tic|epic)_?(id|number|num|no)?")
_IDS = ("name", "id", "star", "object")
_FILES = re.compile(r"(light_?curve|lc)s?(_?(file|path))?|(file_?)?path|file_?name")
_TIME = re.compile(r"(?i)time|jd|^t$")


def is_id_name(name: str) -> bool:
    return bool(_NUMBERS.fullmatch(column_key(name))) or column_key(name) in _IDS


def target_cells(columns: Columns, source: str) -> list[str]:
    """Return each row's id from the first column of catalogue numbers, or of ids, that has one."""
    options = [
        [with_prefix(cell, name) for cell in cells]
        for name, cells in columns.items()
        if _NUMBERS.fullmatch(column_key(name))
    ]
    options += [c for name, c in columns.items() if is_id_name(name) and any(map(parse_id, c))]
    if not options:
        raise InputError(
            f"{source} has the columns {', '.join(columns)}. Rename the one of stars to `target`, "
            "or to KIC, TIC or EPIC if it holds bare numbers."
        )
    return [next(filter(None, cells), "") for cells in zip(*options, strict=True)]


def with_prefix(cell: str, column: str) -> str:
    """Return the id that a bare number stands for, in a column that is named for a catalogue."""
    if not (match := _NUMBERS.fullmatch(column_key(column))):
        return cell
    catalogue = match[1]
    if re.fullmatch(r"[0-9]{1,3}([,. ][0-9]{3}){2,}", cell.strip()):  # a spreadsheet's thousands
        cell = re.sub(r"\D", "", cell)
    # pandas turns a column of numbers with a blank into floats.
    if number := re.fullmatch(r"([0-9]+)(\.0*)?", cell.strip()):
        return f"{catalogue.upper() if catalogue[:3] != 'kep' else 'KIC'} {number[1]}"
    return "" if cell.strip().lower() in EMPTY_CELLS else cell


def file_cells(columns: Columns, folder: Path, source: str) -> list[str] | None:
    """Return the cells of a column such as `path` that name light curves on disk; others empty."""
    for name in (name for name in columns if _FILES.fullmatch(column_key(name))):
        cells = [cell.strip() for cell in columns[name]]
        found = [expand_files(absolute_path(cell, folder)) if cell else [] for cell in cells]
        found = [files if all(map(is_table_name, files)) else [] for files in found]
        if not any(_is_light_curve(files[0]) for files in [each for each in found if each][:3]):
            warnings.warn(
                f"Column {name} of {source} names no light curve on disk, so it is only copied to "
                "the catalogue. Did you mean file?",
                stacklevel=3,
            )
            continue
        rows = list(zip(cells, found, strict=True))
        if lost := [cell for cell, files in rows if not files and cell.lower() not in EMPTY_CELLS]:
            warnings.warn(
                f"Column {name} of {source} names {len(lost)} light curves that are not on disk, "
                f"such as {lost[0]}. Their stars are downloaded; to stop that, rename it to file.",
                stacklevel=3,
            )
        return [cell if files else "" for cell, files in rows]
    return None


def _is_light_curve(path: Path) -> bool:
    try:
        names = read_table(path, lambda name: bool(_TIME.search(name))).names
    except InputError:
        return False
    return not any(names) or any(map(_TIME.search, names))
