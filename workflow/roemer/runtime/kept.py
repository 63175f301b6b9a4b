"""What was read from a user's file, kept aside for as long as that file is away.

It is then the only copy, and must outlive a typo in the list or a setting that stops the star.
"""

import shutil
from contextlib import suppress
from pathlib import Path

from pyarrow import ArrowInvalid

from roemer.inputs.targets.files import is_away
from roemer.inputs.targets.target import Target
from roemer.plan import STEPS
from roemer.solution import Stored
from roemer.storage import replacing

# Each step's table, then any record of it.
_FILES = {
    "download": ("lightcurve.parquet", "download.json"),
    "refine_orbit": ("velocities.parquet",),
}


def kept(step: str, stored: Stored) -> Stored:
    return Stored(_folder(step, stored) / name for name in _FILES[step])


def keep_aside(step: str, target: Target, stored: Stored) -> None:
    """Call this before the step overwrites its files."""
    if step not in _FILES:
        return
    names, aside = _FILES[step], kept(step, stored)
    if not any(is_away(getattr(target, field)) for field in STEPS[step].file_cells):
        for path in aside.paths.values():
            path.unlink(missing_ok=True)
        with suppress(OSError):
            _folder(step, stored).rmdir()
    elif not all(map(aside.has, names)) and _is_worth_keeping(stored, names):
        for name in names:
            with replacing(aside.paths[name]) as temporary:
                shutil.copyfile(stored.paths[name], temporary)


def _is_worth_keeping(stored: Stored, names: tuple[str, ...]) -> bool:
    try:
        return all(map(stored.has, names)) and len(stored.table(Path(names[0]).stem)) > 0
    except ArrowInvalid:
        return False


def _folder(step: str, stored: Stored) -> Path:
    return stored.paths[f"{step}.json"].with_name("kept")
