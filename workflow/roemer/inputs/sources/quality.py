"""Which rows a mission or a survey has marked as bad."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from roemer.arrays import Bools
from roemer.inputs.sources import missions, qlp
from roemer.inputs.sources.surveys import SURVEYS, survey_of
from roemer.inputs.tables.table import Table
from roemer.inputs.tables.text import EMPTY_CELLS, parse_number

_ALL_BITS = 0xFFFFFFFF
# TASOC's own marks of bad data, of a manual exclusion, and of an interpolated point.
_TASOC_BITS = 1 | 2 | 128
# TGLC's own warnings, and K2SFF's mark of a thruster firing.
_BAD_IF_SET = ("tglc_flags", "moving")
_NOT_SET = EMPTY_CELLS | {"false", "f", "no", "n", "0x0"}
# A survey's marks keep their meaning in a table that was cut down, unless their names are common.
_MARKS = {name for survey in SURVEYS for name in survey.bad_if_set} - {"err", "blend"}
_POOR_GRADES = ("c", "d", "e", "f", "bad", "poor")


def is_marked_bad(
    table: Table, origin_bjd: float | None, masks: Mapping[str, int] | None
) -> Bools | bool:
    """Mark the bad rows. `masks` are each mission's bad bits, or None if they have been applied."""
    survey, bad = survey_of(table), []
    for index in _found(table, {*_MARKS, *survey.bad_if_set}):
        bad.append(_each_cell(table, index, _is_set))
    for name, words in survey.bad_words.items():
        bad += [_each_cell(table, index, words.__contains__) for index in _found(table, [name])]
    mission = missions.mission_of(table.header, origin_bjd)
    grades = _found(table, ["grade"] if mission else ["grade", "quality"])
    bad += [_has_poor_grade(table, index) for index in grades]
    if mission and (mask := (masks or {}).get(mission)):
        mask |= qlp.BAD_DATA_BITS * qlp.is_qlp(table.header)
        bits: dict[tuple[str, ...], int] = {
            ("pixel_quality", "quality", "sap_quality", "tess_flags"): mask
        }
        bits[_BAD_IF_SET] = _ALL_BITS
        if table.find(["pixel_quality"]) is not None:
            bits[("quality",)] = _TASOC_BITS
        for names, own in bits.items():
            if (column := table.find(names)) is not None:
                quality = np.nan_to_num(table.numbers(column)).clip(-_ALL_BITS, _ALL_BITS)
                bad.append((quality.astype(np.int64) & own) != 0)
    return np.any(bad, axis=0) if bad else False


def _found(table: Table, names: Iterable[str]) -> list[int]:
    return [index for name in names if (index := table.find([name])) is not None]


def _each_cell(table: Table, index: int, test: Callable[[str], bool]) -> Bools:
    words, which = np.unique(table.texts(index), return_inverse=True)
    return np.array([test(word.lower()) for word in words.tolist()], bool)[which]


def _is_set(cell: str) -> bool:
    return cell not in _NOT_SET and parse_number(cell) != 0


def _has_poor_grade(table: Table, index: int) -> Bools:
    """Mark C and worse. B is second best among letters, but bad beside G for good."""
    is_good_or_bad = _each_cell(table, index, "g".__eq__).any()
    return _each_cell(table, index, (*_POOR_GRADES, *"b" * bool(is_good_or_bad)).__contains__)
