"""What a result was made from, and its key: a checksum of all of that.

A result is up to date if today's row, files, settings and step versions give the key that it holds.
Snakemake's own history cannot decide this. It lies in the working folder and not with the results,
it does not see imported code, and it cannot go on without one of its inputs.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from roemer import __version__
from roemer.inputs.targets.files import expand_files, is_away
from roemer.inputs.targets.target import Target, cells_of
from roemer.plan import STAR_STEPS
from roemer.storage import Record, as_json_types, checksum

# These decide how a download goes, never what it yields.
_NETWORK_SETTINGS = ("timeout_s", "retries", "backoff_s", "max_parallel")
# The user is to add the authors to this file.
_FILLED_IN = "journal.mrt"


def decisive(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of a step's settings that can change its result."""
    return {key: value for key, value in options.items() if key not in _NETWORK_SETTINGS}


def digest(causes: Any) -> str:
    """Return the SHA-256 of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(causes, sort_keys=True).encode()).hexdigest()


def provenance(
    step: str,
    target: Target,
    options: Mapping[str, Any],
    earlier: Mapping[str, Record],
    known_files: Mapping[str, Record] | None = None,
) -> Record:
    """Return all that decides a step's result, with its `key`.

    `earlier` holds the records of the steps before it. `known_files` are the `user_files` of a
    stored result: they stand in for files that are away, and save reading untouched ones.
    """
    planned, known_files = STAR_STEPS[step], known_files or {}
    row = {name: getattr(target, name) for name in (*planned.facts, *cells_of(step))}
    # So that a new column changes no key of the stars that leave it empty.
    row = {name: value for name, value in row.items() if value not in (None, ())}
    asked = {"version": planned.version, "settings": decisive(options), "row": as_json_types(row)}
    patterns = {cell: getattr(target, cell) for cell in cells_of(step, are_files=True)}
    user_files = {c: _describe_files(p, known_files.get(c, {})) for c, p in patterns.items() if p}
    made_from = {"roemer_version": __version__, **asked, "user_files": user_files}
    return made_from | {"key": _key(step, made_from, earlier)}


def _key(step: str, made_from: Record, earlier: Mapping[str, Record]) -> str:
    asked = {name: made_from[name] for name in ("version", "settings", "row")}
    contents = {
        cell: [(file["name"], file["sha256"]) for file in each["files"]] or each["name"]
        for cell, each in made_from["user_files"].items()
    }
    return digest([asked, contents, [_link(n, earlier[n]) for n in STAR_STEPS[step].after]])


def follows_from(step: str, records: Mapping[str, Record]) -> bool:
    """Tell whether a step's stored record was made from the stored records before it."""
    made_from = records[step]["provenance"]
    return bool(made_from["key"] == _key(step, made_from, records))


def portable(made_from: Record) -> Record:
    """Return the part of a provenance that is the same for any copy of the user's files."""
    names = {cell: {"name": each["name"]} for cell, each in made_from["user_files"].items()}
    return {"row": made_from["row"], "user_files": names}


def is_current(
    record: Record,
    step: str,
    target: Target,
    options: Mapping[str, Any],
    earlier: Mapping[str, Record],
) -> bool:
    """Tell whether the step would make this record again. `earlier` holds up-to-date ones only."""
    made_from = record.get("provenance", {})
    if "key" not in made_from or not earlier.keys() >= set(STAR_STEPS[step].after):
        return False
    now = provenance(step, target, options, earlier, made_from["user_files"])
    return bool(now["key"] == made_from["key"])


def _link(step: str, record: Record) -> str:
    """Return a step's part in later keys: its own key, and a checksum of its outcome.

    The key alone is not enough: a failure may pass, and the archive's files may change.
    """
    made_from = record["provenance"]
    if step != "download":
        return digest([made_from["key"], record["stopped"]])
    return digest([made_from["key"], made_from["outputs"], record | {"provenance": None}])


def describe_outputs(folder: Path, names: Iterable[str]) -> Record:
    """Return the size and checksum of each of these files that is there."""
    paths = {name: folder / name for name in names if (folder / name).is_file()}
    return {name: {"bytes": p.stat().st_size, "sha256": checksum(p)} for name, p in paths.items()}


def is_whole(record: Record, path: Path) -> bool:
    """Tell whether the file of a record, and the other files of its step, are as it wrote them.

    One that is missing counts as whole: Snakemake makes it again once a job needs it.
    """
    if path.suffix == ".zip":
        with ZipFile(path) as archive:
            if archive.testzip():
                return False
    for name, was in record["provenance"]["outputs"].items():
        if not (output := path.parent / name).exists():
            continue
        if name == _FILLED_IN and output.stat().st_size >= was["bytes"]:
            continue
        if checksum(output) != was["sha256"]:
            return False
    return True


def rests_on(record: Record, cell: str, pattern: str) -> bool:
    """Tell whether a step got a result from a file of this name, in whatever folder."""
    made_from = record["provenance"]
    # Format version 1 had the file's whole path, in the row.
    was = made_from.get("user_files", {}).get(cell, {}).get("name") or made_from["row"].get(cell)
    unread = [flag.split("_")[0] for flag in record.get("flags", ()) if "_unreadable" in flag]
    is_used = not (record["stopped"] or cell.startswith(tuple(unread)))
    return is_used and Path(was or "").name == Path(pattern).name


def _describe_files(pattern: str, known: Record) -> Record:
    """Return each file's name and checksum. Their folder is left out: it may move."""
    name = Path(pattern).name
    if known.get("name") == name and is_away(pattern):
        return known
    sums = {file["stamp"]: file["sha256"] for file in known.get("files", ())}
    stamps = {path: _stamp(path) for path in expand_files(pattern)}
    files = [
        {"name": path.name, "sha256": sums.get(stamp) or checksum(path), "stamp": stamp}
        for path, stamp in stamps.items()
    ]
    return {"name": name, "files": files}


def _stamp(path: Path) -> str:
    """Return what changes whenever a file does. A copy can keep a size and date, but not these."""
    state = path.stat()
    return f"{state.st_ino}-{state.st_ctime_ns}-{state.st_size}"
