"""What was read from a user's file, kept aside in kept/ for as long as that file is away.

It is then the only copy, and must outlive a typo in the list or a setting that stops the star.
"""

import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import pandas as pd

from roemer.errors import is_machine_fault
from roemer.inputs.targets.files import is_away
from roemer.inputs.targets.target import Target, cells_of
from roemer.plan import STAR_STEPS
from roemer.star_tables import Columns, read_table, write_table
from roemer.storage import Record, read_record, replacing

LIGHT_CURVE, VELOCITIES, _RECORD = "lightcurve.parquet", "velocities.parquet", "download.json"
# Tables that are kept as they were read, since no other file of theirs outlasts a rerun. Each has
# the cell that names its file.
_AS_READ = {"timings": "timings_file", "gaia_orbit": "gaia_file", "gaia_epochs": "gaia_epochs_file"}
_FILES = {"download": (LIGHT_CURVE, _RECORD), "refine_orbit": (VELOCITIES,)}


def keep_aside(step: str, target: Target, folder: Path) -> None:
    """Save what a step is about to overwrite in a star's folder, or drop what is no longer due."""
    if step not in _FILES:
        return
    aside, table = folder / "kept", _FILES[step][0]
    if not any(is_away(getattr(target, cell)) for cell in cells_of(step, are_files=True)):
        for name in _FILES[step]:
            (aside / name).unlink(missing_ok=True)
        with suppress(OSError):
            aside.rmdir()
    elif (latest := _rows(folder / table)) is None:
        return
    elif table == VELOCITIES:
        # A star's latest velocities replace its older ones. The other star's may be only here.
        older = _rows(aside / table)
        older = None if older is None else older[~older.star.isin(latest.star)]
        write_table(aside / table, pd.concat([latest, older]))
    elif _rows(aside / table) is None:
        for name in filter(lambda name: (folder / name).exists(), reversed(_FILES[step])):
            with replacing(aside / name) as temporary:
                shutil.copyfile(folder / name, temporary)


def keep_as_read(step: str, tables: Mapping[str, Columns], target: Target, folder: Path) -> None:
    """Save those of a step's tables that came from a file, or drop them if the row names none."""
    for name in _AS_READ.keys() & STAR_STEPS[step].tables.split():
        path = folder / "kept" / f"{name}.parquet"
        if name in tables:
            path.parent.mkdir(exist_ok=True)
            write_table(path, tables[name])
        elif not getattr(target, _AS_READ[name]):
            path.unlink(missing_ok=True)


def kept_tables(step: str, folder: Path) -> dict[str, pd.DataFrame]:
    """Return what an earlier run of a step read from the user's files."""
    names = {*_AS_READ, "velocities"}.intersection(STAR_STEPS[step].tables.split())
    tables = {name: _rows(folder / "kept" / f"{name}.parquet") for name in names}
    return {name: table for name, table in tables.items() if table is not None}


def kept_light_curve(folder: Path) -> tuple[pd.DataFrame, Record] | None:
    """Return the light curve and the record of how it was read, if both are there."""
    if (table := _rows(folder / "kept" / LIGHT_CURVE)) is None:
        return None
    with suppress(OSError, ValueError, KeyError):
        # Up to format version 2, the table held no copy of its record.
        return table, table.attrs or read_record(folder / "kept" / _RECORD)
    return None


def _rows(path: Path) -> pd.DataFrame | None:
    """Return a table, unless it is missing, damaged or empty."""
    try:
        table = read_table(path)
    except (OSError, ValueError) as error:
        if is_machine_fault(error):
            raise
        return None
    return table if len(table) else None
