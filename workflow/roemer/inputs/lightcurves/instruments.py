"""Which instrument and passband each row of a table is from."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from roemer.arrays import Bools, Ints
from roemer.inputs.lightcurves.columns import named
from roemer.inputs.lightcurves.dataset import UNNAMED
from roemer.inputs.sources.surveys import survey_of
from roemer.inputs.tables.table import Table
from roemer.inputs.tables.text import EMPTY_CELLS

_TELESCOPE_COLUMNS = ("instrument", "tel", "telescope", "mission")
_TELESCOPE_KEYWORDS = ("TELESCOP", "MISSION", "INSTRUME")
_PASSBAND_COLUMNS = (
    "filter",
    "band",
    "passband",
    "filtercode",
    "filt",
    "flt",
    "phot_filter",
    "filters",
    "filter_id",
    "filterid",
    "filter_name",
    "filtername",
    "bandpass",
)
_PASSBAND_KEYWORDS = ("FILTER",)
# Whatever follows is dropped: as an instrument, `TESS Sector 14` would get a phase of its own, and
# the delay between sectors would be lost.
_MISSIONS = {
    "Kepler": re.compile(r"(?i)kepler(?![a-z])|k2(?![a-z0-9])|kp$"),
    "TESS": re.compile(r"(?i)tess(?![a-z])"),
}
# A column with more names than this holds something else, such as each exposure's file.
MAX_INSTRUMENTS = 20


def rows_by_instrument(
    table: Table, rows: Bools, filter_column: str | None = None
) -> tuple[dict[str, Bools], list[str]]:
    """Return which of the chosen `rows` each instrument has, and a note of any column ignored."""
    # HIRES and hires are one instrument, but R and r are two passbands.
    column = table.find(_TELESCOPE_COLUMNS)
    telescopes, first, notes = _labels(table, rows, column, _TELESCOPE_KEYWORDS, str.casefold)
    survey = survey_of(table)
    column = table.find(filter(None, [*_PASSBAND_COLUMNS, survey.passband]))
    column = named(table, filter_column, "filter_column") if filter_column else column
    passbands, second, more = _labels(table, rows, column, _PASSBAND_KEYWORDS, str)
    passbands = [survey.passband_names.get(name.removesuffix(".0"), name) for name in passbands]
    code = first * len(passbands) + second
    found: dict[str, Bools] = {}
    for each in np.unique(code):
        name = _name(telescopes[each // len(passbands)], passbands[each % len(passbands)])
        found[name] = found.get(name, False) | (code == each)
    # A piece with no name may repeat any other, but a table's own rows do not.
    if "" in found and len(found) > 1:
        found[UNNAMED] = found.get(UNNAMED, False) | found.pop("")
    return found, notes + more


def _labels(
    table: Table,
    rows: Bools,
    column: int | None,
    keywords: Sequence[str],
    key_of: Callable[[str], str],
) -> tuple[list[str], Ints, list[str]]:
    """Return the labels, each row's index among them, and notes. The header fills empty cells."""
    cards = (_label(str(table.header.get(keyword, ""))) for keyword in keywords)
    in_header, only = next(filter(None, cards), ""), np.zeros(rows.sum(), np.int64)
    if column is None:
        return [in_header], only, []
    cells = table.texts(column)
    spellings: dict[str, tuple[int, str]] = {}
    index_of = {}
    for cell in dict.fromkeys(cells):
        label = _label(cell) or in_header
        index_of[cell], _ = spellings.setdefault(key_of(label), (len(spellings), label))
        if len(spellings) > MAX_INSTRUMENTS:
            note = (
                f"Column {table.names[column]} has over {MAX_INSTRUMENTS} different values, so it "
                "was not taken to name instruments."
            )
            return [in_header], only, [note]
    indices = np.array([index_of[cell] for cell in cells], np.int64)
    return [label for _, label in spellings.values()], indices[rows], []


def _label(text: str) -> str:
    """Return an instrument's name, without the semicolons that separate names in the catalogue."""
    label = " ".join(text.replace(";", " ").split())
    missions = (name for name, pattern in _MISSIONS.items() if pattern.match(label))
    return "" if label.lower() in EMPTY_CELLS else next(missions, label)


def _name(telescope: str, passband: str) -> str:
    """Join a telescope's name and its passband's. A mission has only one passband."""
    if telescope in (*_MISSIONS, passband):
        return telescope
    return f"{telescope} {passband}".strip()
