"""Files that appear whole or not at all, and the JSON records among them."""

import hashlib
import json
import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile, ZipInfo

from roemer.errors import InputError

# 2 and 3 changed a star's intermediate files. What is promised has only gained columns.
FORMAT_VERSION = 3

Record = dict[str, Any]
_RECORD = "record.json"
# What reading a file raises if it is missing, cut short or corrupt.
DAMAGED = (
    *(OSError, EOFError, BadZipFile, RuntimeError),
    *(json.JSONDecodeError, UnicodeError, KeyError, TypeError),
)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path that takes the place of `path` once the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".partial-{path.name}")
    try:
        yield temporary
        os.replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def write_record(path: Path, record: Mapping[str, Any]) -> None:
    """Write a record as a JSON file."""
    with replacing(path) as temporary:
        temporary.write_bytes(_as_json(record))


def write_archive(path: Path, record: Mapping[str, Any], files: Mapping[str, bytes]) -> None:
    """Write a zip of a record and further files. It holds no dates, so it is the same each time."""
    with replacing(path) as temporary, ZipFile(temporary, "w") as archive:
        for name, content in {_RECORD: _as_json(record), **files}.items():
            archive.writestr(ZipInfo(name), content)


def read_record(path: Path) -> Record:
    """Return the record of a JSON file or of a zip. A damaged one raises one of `DAMAGED`."""
    if path.suffix == ".json":
        record: Record = json.loads(path.read_bytes())
    else:
        with ZipFile(path) as archive:
            record = json.loads(archive.read(_RECORD))
    check_version(path, record["format_version"])
    return record


def _as_json(record: Mapping[str, Any]) -> bytes:
    whole = as_json_types({"format_version": FORMAT_VERSION, **record})
    return (json.dumps(whole, indent=1) + "\n").encode()


def checksum(path: Path) -> str | None:
    """Return the file's SHA-256, or None if it is gone or may not be read."""
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except (FileNotFoundError, PermissionError):
        return None


def check_version(path: object, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this roemer reads up to "
            f"{FORMAT_VERSION}. Upgrade roemer."
        )


def as_json_types(value: Any) -> Any:
    """Return a value as JSON would give it back: arrays as lists, and infinity or NaN as None."""
    if hasattr(value, "tolist"):  # numpy's arrays and scalars
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: as_json_types(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json_types(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
