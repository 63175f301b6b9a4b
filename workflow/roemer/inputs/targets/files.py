"""The files that a cell of the list stands for."""

import glob
import os
from pathlib import Path

# What a folder is searched for. A file named outright, or by a glob, may be called anything.
_SUFFIXES = {
    ".fits",
    ".fit",
    ".fts",
    ".csv",
    ".tsv",
    ".ecsv",
    ".txt",
    ".dat",
    ".lc",
    ".parquet",
    ".tbl",
}


def expand_files(pattern: str | Path | None) -> list[Path]:
    """Return the files of a file, folder or glob, sorted. The list is empty if there are none."""
    if not pattern:
        return []
    path = Path(os.path.expanduser(pattern))
    try:
        if path.exists():
            return _files_of(path)
        # Brackets in the name of a folder that exists are not a pattern.
        root = next(parent for parent in path.parents if parent.is_dir())
        matches = glob.glob(str(path.relative_to(root)), root_dir=root, recursive=True)
        return sorted({file for match in matches for file in _files_of(root / match)})
    except (OSError, ValueError, StopIteration):
        return []


def is_away(pattern: str | None) -> bool:
    """Tell whether a cell names files, and none of them can be read."""
    return bool(pattern) and not any(os.access(path, os.R_OK) for path in expand_files(pattern))


def is_table_name(path: Path) -> bool:
    return Path(path.name.lower().removesuffix(".gz")).suffix in _SUFFIXES


def _files_of(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path] if path.is_file() else []
    files, visited = [], set()
    for folder, subfolders, names in os.walk(path, followlinks=True):
        # A link may lead back to where it began.
        if (real := os.path.realpath(folder)) in visited:
            subfolders.clear()
            continue
        visited.add(real)
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        files += [Path(folder, name) for name in names]
    return sorted(filter(_is_data, files))


def _is_data(file: Path) -> bool:
    is_about_data = file.name.lower().startswith((".", "readme", "license", "manifest"))
    return is_table_name(file) and not is_about_data and file.is_file()
