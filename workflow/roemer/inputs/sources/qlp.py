"""What is known of the light curves of MIT's Quick-Look Pipeline (archive.stsci.edu/hlsp/qlp)."""

import re
from collections.abc import Mapping
from typing import Any

from roemer.inputs.tables.table import header_number

# Scattered light, and the pipeline's own mark of bad data in its earlier and later files.
BAD_DATA_BITS = 2048 | 4096 | 2**30
# The first files of these sectors had faults in their barycentric correction.
_WRONG_SECTORS = {*range(74, 80), *range(99, 105)}
WRONG_TIMES = "QLP's v01 times of sectors 74 to 79 and 99 to 104 are wrong by minutes"
# The most that was reported for one star, from transits.
TIME_ERROR_S = 390.0

_NAME = re.compile(r"hlsp_qlp_.*_s([0-9]{4})-.*_v([0-9]+)_llc", re.IGNORECASE)


def is_qlp(header: Mapping[str, Any]) -> bool:
    return "qlp" in str(header.get("ORIGIN", "")).lower()


def version_of(name: str) -> int:
    """Return the version in a QLP file's name. Any other file counts as the first."""
    return int(match[2]) if (match := _NAME.search(name)) else 1


def is_named_as_wrong(name: str) -> bool:
    match = _NAME.search(name)
    return bool(match and int(match[1]) in _WRONG_SECTORS and version_of(name) == 1)


def has_wrong_times(header: Mapping[str, Any], source: str) -> bool:
    """Tell whether a file is one with wrong times. One renamed to hide its version counts."""
    version = max(version_of(source), version_of(str(header.get("FILENAME", ""))))
    return is_qlp(header) and header_number(header, "SECTOR", 0) in _WRONG_SECTORS and version == 1
