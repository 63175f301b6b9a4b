"""Mend the dates of a copy, which Snakemake would take for a reason to run again."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

# Where Snakemake reads the date of a rule's folder of diagnostics.
_FOLDER_DATE = "diagnostics/.snakemake_timestamp"


def date_before(inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    """Set back the inputs that are newer than outputs which are known to be up to date."""
    oldest_ns = min(filter(None, map(_modified_ns, outputs)), default=None)
    for path in inputs:
        if oldest_ns and _modified_ns(path) > oldest_ns:
            # Whoever may not change a date cannot run the job either.
            with suppress(OSError):
                os.utime(path, ns=(oldest_ns, oldest_ns))


def order_records(folder: Path, current: Mapping[str, Mapping[str, Any]]) -> None:
    """Date each of a star's up-to-date records no later than what was made from it."""
    for step, record in reversed(list(current.items())):
        made_from = record["provenance"]
        outputs = [f"{step}.json", *made_from["outputs"], *[_FOLDER_DATE] * (step == "plot")]
        date_before(map(folder.joinpath, made_from["inputs"]), map(folder.joinpath, outputs))


def _modified_ns(path: Path) -> int:
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return 0
