"""The cells whose columns an older list may use for something else. None of them is an error."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from roemer.inputs.tables.text import EMPTY_CELLS, parse_number
from roemer.inputs.targets.ids import StarId, parse_id

PULSATORS = ("delta_scuti", "gamma_dor", "rr_lyrae", "cepheid", "compact")
TIME_STANDARDS = ("bjd_tdb", "hjd_utc", "jd_utc")
POSITION_RANGES_DEG = {"ra_deg": (0, 360), "dec_deg": (-90, 90)}
_RANGES = {
    **POSITION_RANGES_DEG,
    "time_offset_d": (2_400_000, 2_500_000),
    "eclipse_period_d": (0.04, 10_000),
}
_CHOICES = {"pulsator": PULSATORS, "time_standard": TIME_STANDARDS}
EXPECTED = {
    "other_ids": "a real star's KIC, TIC or EPIC ids, separated by semicolons",
    "ra_deg": "a right ascension, in degrees from 0 to 360",
    "dec_deg": "a declination, in degrees from -90 to 90",
    "time_offset_d": "the Julian date that the times count from, such as 2450000",
    "eclipse_period_d": "the period of the eclipses, in days from 0.04 to 10000",
    **{column: f"one of {', '.join(words)}" for column, words in _CHOICES.items()},
}
# No column of the catalogue repeats these, so it copies the user's text.
COPIED = ("pulsator", "time_offset_d", "time_standard", "eclipse_period_d")
# A comma before a digit may group an id's thousands, and TIC 63,294,105 is not TIC 63.
_BETWEEN_IDS = re.compile(r"[;|]|,(?=\s*[A-Za-z])")


def read_lenient(cells: Mapping[str, str]) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the values of the cells that are not empty, and the text of those not understood."""
    values: dict[str, Any] = {}
    senseless = {}
    for column in EXPECTED:
        if not (cell := cells.get(column)):
            continue
        if column == "other_ids":
            values[column], is_understood = _ids(cell)
        else:
            values[column] = (_word if column in _CHOICES else _number)(column, cell)
            # Full Julian dates have an offset of 0, and need none.
            is_understood = values[column] is not None or (
                column == "time_offset_d" and parse_number(cell) == 0
            )
        if not is_understood:
            senseless[column] = cell
    return values, senseless


def ids_text(stars: Iterable[StarId]) -> str:
    return ";".join(map(str, stars))


def _ids(cell: str) -> tuple[tuple[StarId, ...], bool]:
    """Return the ids in a cell, and whether it holds nothing else."""
    words = (word.strip() for word in _BETWEEN_IDS.split(cell))
    stars = [parse_id(word) for word in words if word.lower() not in EMPTY_CELLS]
    return tuple(dict.fromkeys(filter(None, stars))), all(stars)


def _word(column: str, cell: str) -> str | None:
    """`RR Lyrae` and `HJD (UTC)` are understood."""
    word = "_".join(re.findall(r"[^\W_]+", cell.lower()))
    return word if word in _CHOICES[column] else None


def _number(column: str, cell: str) -> float | None:
    # One comma is a decimal mark. It takes two to group the thousands of a Julian date.
    number = parse_number(cell.replace(",", "." if cell.count(",") == 1 else ""))
    low, high = _RANGES[column]
    return number if number is not None and low <= number <= high else None
