"""Mend the dates of a copy, which Snakemake would take for a reason to run again."""

import os
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from roemer.plan import STAR_STEPS, file_of

# Where Snakemake reads the date of a rule's folder of diagnostics.
_FOLDER_DATE = "diagnostics/.snakemake_timestamp"
# A file server's clock may be this far from ours.
_CLOCK_SKEW_NS = 10 * 10**9


def date_before(inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    """Set back the inputs that are newer than outputs which are known to be up to date."""
    oldest_ns = min(filter(None, map(_modified_ns, outputs)), default=None)
    for path in inputs:
        if oldest_ns and _modified_ns(path) > oldest_ns:
            # Whoever may not change a date cannot run the job either.
            with suppress(OSError):
                os.utime(path, ns=(oldest_ns, oldest_ns))


def date_in_the_past(folder: Path) -> None:
    """Bring back dates from the future, such as those of an archive from another time zone."""
    now_ns = time.time_ns()
    with suppress(OSError):
        for path in [*folder.iterdir(), folder / _FOLDER_DATE, folder / "pages/style.css"]:
            if _modified_ns(path) > now_ns + _CLOCK_SKEW_NS:
                os.utime(path, ns=(now_ns - _CLOCK_SKEW_NS,) * 2)


def order_records(folder: Path, current: Mapping[str, Mapping[str, Any]]) -> None:
    """Date each of a star's up-to-date records no later than what was made from it."""
    for step, record in reversed(list(current.items())):
        inputs = [folder / file_of(earlier) for earlier in STAR_STEPS[step].after]
        outputs = [*record["provenance"]["outputs"], *[_FOLDER_DATE] * (step == "plot")]
        date_before(inputs, map(folder.joinpath, [file_of(step), *outputs]))


def _modified_ns(path: Path) -> int:
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return 0
