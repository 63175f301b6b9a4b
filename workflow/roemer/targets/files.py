"""The files that a cell of the list stands for."""

import glob
import os
from pathlib import Path

# What a folder is searched for. A file named outright, or by a glob, may be called anything.
_SUFFIXES = {".fits", ".fit", ".fts", ".csv", ".tsv", ".ecsv", ".txt", ".dat", ".lc", ".parquet"}


def expand_files(pattern: str | Path | None) -> list[Path]:
    """Return the files of a file, folder or glob, sorted. The list is empty if there are none."""
    if not pattern:
        return []
    path = Path(pattern)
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


def _files_of(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path] if path.is_file() else []
    return sorted(file for file in path.rglob("*") if _is_data(file.relative_to(path), file))


def _is_data(relative: Path, file: Path) -> bool:
    name = file.name.lower().removesuffix(".gz")
    return (
        Path(name).suffix in _SUFFIXES
        and not name.startswith(("readme", "license", "manifest"))
        and not any(part.startswith(".") for part in relative.parts)
        and file.is_file()
    )
