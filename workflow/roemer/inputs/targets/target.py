"""One row of the target list, checked and typed."""

import math
import os
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from pathlib import Path
from typing import Any

from roemer.errors import InputError
from roemer.inputs.tables.text import EMPTY_CELLS
from roemer.inputs.targets.cells import (
    GAIA_ID,
    IDS,
    PATH,
    STRETCHES,
    TEXT,
    Column,
    between,
    column,
    ids_text,
    one_of,
    positive,
    several,
)
from roemer.inputs.targets.ids import StarId, folder_name, parse_id

TIME_FORMATS = ("bjd", "rjd", "mjd", "bkjd", "btjd")
TIME_STANDARDS = ("bjd_tdb", "hjd_utc", "jd_utc")
FLUX_KINDS = ("flux", "mag", "mmag", "relative", "ppt", "ppm")
PULSATORS = ("delta_scuti", "gamma_dor", "rr_lyrae", "cepheid", "compact")
TIMINGS_KINDS = ("maxima", "minima", "delays")
# The catalogue has these in columns of its own. It copies the text of the other lenient cells.
NUMBERS_IN_CATALOGUE = (
    "ra_deg",
    "dec_deg",
    "m1_msun_err",
    "inclination_deg",
    "inclination_deg_err",
)
IN_CATALOGUE = ("other_ids", "gaia_id", *NUMBERS_IN_CATALOGUE)
# Under half a day, an orbit's delay is about a second. The longest is beyond any light curve.
_ORBITS_D = between(0.5, 1_000_000)


@dataclass(frozen=True)
class Target:
    """A star to analyse. Paths are absolute, and what the row leaves empty is None.

    Each field that is a `column` is a column of the target list. The list's reader, `roemer.solve`,
    the command's options and the rerun keys all follow from it; `make columns` adds the schema.

    Attributes
    ----------
    name, folder, source
        Its id or label; the same as a safe file name; and `mast`, `file` or `simulated`.
    extra
        The list's other columns, as text.
    ignored
        Each column whose cell was not understood, with its text.
    looked_up, lookup_doubt
        The cells that the lookup filled, and its flags and notes.
    """

    name: str
    folder: str
    source: str
    extra: dict[str, str] = field(default_factory=dict, hash=False)
    ignored: tuple[tuple[str, str], ...] = ()
    looked_up: tuple[str, ...] = ()
    lookup_doubt: tuple[str, str] | None = None

    file: str | None = column(
        "download", PATH, "a light curve's file, folder or glob", is_option=False
    )
    simulation: str | None = column(
        "download", TEXT, "a star of the demonstration", is_option=False
    )
    other_ids: tuple[StarId, ...] = column(
        "download", IDS, "its other KIC, TIC or EPIC ids, separated by semicolons", is_option=False
    )
    pulsator: str | None = column("find_modes", one_of(PULSATORS), "the kind of star")
    time_format: str | None = column(
        "download", one_of(TIME_FORMATS), "the time origin, unless the file says", is_strict=True
    )
    time_offset_d: float | None = column(
        "download", between(2_400_000, 2_500_000), "the Julian date that the times count from", "d"
    )
    time_standard: str | None = column(
        "download", one_of(TIME_STANDARDS), "the kind of date, unless the file says"
    )
    ra_deg: float | None = column(
        "download", between(0, 360), "a right ascension in degrees, to convert the dates", "deg"
    )
    dec_deg: float | None = column(
        "download", between(-90, 90), "a declination in degrees, to convert the dates", "deg"
    )
    time_column: str | None = column("download", TEXT, "the column of times, by name or number")
    flux_column: str | None = column("download", TEXT, "the column of brightness, likewise")
    filter_column: str | None = column("download", TEXT, "the column of passbands, likewise")
    error_column: str | None = column("download", TEXT, "the column of errors, likewise")
    flux_kind: str | None = column(
        "download", one_of(FLUX_KINDS), "what the column of brightness holds", is_strict=True
    )
    eclipse_period_d: float | None = column(
        "find_modes", between(0.04, 10_000), "a known period of eclipses, in days", "d"
    )
    frequencies: tuple[float, ...] = column(
        "find_modes", several(positive(5000)), "the modes to time, per day", "1/d", is_strict=True
    )
    segment_days: float | None = column(
        "measure_phases", positive(1000), "the length of a segment, in days", "d", is_strict=True
    )
    m1_msun: float | None = column(
        "refine_orbit", positive(200), "the pulsator's mass, in suns", "solMass", is_strict=True
    )
    rv_file: str | None = column("refine_orbit", PATH, "velocities of star 1: time, km/s, error")
    rv2_file: str | None = column("refine_orbit", PATH, "velocities of star 2")
    rv_time_format: str | None = column(
        "refine_orbit", one_of(TIME_FORMATS), "the velocities' time origin", is_strict=True
    )
    min_period_d: float | None = column(
        "search_periods",
        _ORBITS_D,
        "the shortest orbit to allow, under max_period_d and any prior_period_d",
        "d",
    )
    max_period_d: float | None = column(
        "refine_orbit",
        _ORBITS_D,
        "the longest orbit to allow, over min_period_d and any prior_period_d",
        "d",
    )
    prior_period_d: float | None = column(
        "refine_orbit", _ORBITS_D, "an orbital period that is known from elsewhere, in days", "d"
    )
    prior_period_d_err: float | None = column(
        "refine_orbit",
        between(0, 1_000_000),
        "the error of a given prior_period_d, or 0 to fix it",
        "d",
    )
    prior_ecc: float | None = column(
        "refine_orbit", between(0, 0.98), "an eccentricity that is known from elsewhere"
    )
    prior_ecc_err: float | None = column(
        "refine_orbit", between(0, 1), "the error of a given prior_ecc, or 0 to fix it"
    )
    exclude_frequencies: tuple[float, ...] = column(
        "find_modes", several(positive(5000)), "modes not to time, per day", "1/d"
    )
    exclude_times: tuple[tuple[float, float], ...] = column(
        "find_modes", STRETCHES, "stretches to leave out, as `start end; start end`", "d"
    )
    m1_msun_err: float | None = column(
        "refine_orbit", between(0, 200), "the error of the pulsator's mass, in suns", "solMass"
    )
    inclination_deg: float | None = column(
        "refine_orbit", between(1, 179), "the orbit's inclination, in degrees", "deg"
    )
    inclination_deg_err: float | None = column(
        "refine_orbit", between(0, 90), "the error of the inclination, in degrees", "deg"
    )
    timings_file: str | None = column(
        "find_modes", PATH, "a table of times of maximum or minimum, or of delays"
    )
    timings_kind: str | None = column(
        "find_modes", one_of(TIMINGS_KINDS), "what those timings are, unless the file shows it"
    )
    timings_period_d: float | None = column(
        "find_modes", positive(10_000), "the period of those maxima or minima, roughly", "d"
    )
    gaia_id: str | None = column(
        "refine_orbit", GAIA_ID, "the source_id of Gaia DR3, with all of its digits"
    )
    gaia_file: str | None = column("refine_orbit", PATH, "rows of Gaia DR3's table of orbits")
    gaia_epochs_file: str | None = column("refine_orbit", PATH, "Gaia's epoch astrometry")

    @classmethod
    def from_record(cls, entry: Mapping[str, Any]) -> "Target":
        """Undo `dataclasses.asdict` and JSON, which turn every tuple into a list."""
        values = {name: _as_tuples(value) for name, value in entry.items()}
        values["other_ids"] = tuple(StarId(*star) for star in entry["other_ids"])
        return cls(**values)

    @property
    def position_deg(self) -> tuple[float, float] | None:
        return None if self.ra_deg is None or self.dec_deg is None else (self.ra_deg, self.dec_deg)

    @property
    def star_id(self) -> StarId | None:
        return parse_id(self.name)

    @property
    def archive_ids(self) -> tuple[StarId, ...]:
        """The ids to fetch, the row's own first."""
        own = self.star_id if self.source == "mast" else None
        return tuple(dict.fromkeys([own, *self.other_ids])) if own else self.other_ids

    @property
    def has_light_curve(self) -> bool:
        return bool(self.file or self.simulation or self.archive_ids or self.needs_ids)

    @property
    def needs_ids(self) -> bool:
        """The row has only a name, which SIMBAD may know."""
        return self.source == "mast" and not self.archive_ids

    @property
    def has_ids_from_lookup(self) -> bool:
        return "other_ids" in self.looked_up

    def cells(self, relative_to: Path) -> dict[str, Any]:
        """Undo `make_target`, for the columns that roemer reads and that are not empty."""
        values = {name: getattr(self, name) for name in COLUMNS}
        values["other_ids"] = ids_text(self.other_ids)
        cells = {name: value for name, value in values.items() if value or value == 0}
        folder = os.path.join(relative_to.absolute(), "")
        paths = {name: cells[name].removeprefix(folder) for name in _PATHS if name in cells}
        return {"target": self.name, **cells, **paths}


COLUMNS: dict[str, Column] = {f.name: f.metadata["column"] for f in fields(Target) if f.metadata}
OPTIONS = {name: each for name, each in COLUMNS.items() if each.is_option}
_PATHS = [name for name, each in COLUMNS.items() if each.values == PATH]
_COPIED = [
    name
    for name, each in COLUMNS.items()
    if not (each.is_strict or each.values in (TEXT, PATH) or name in IN_CATALOGUE)
]


@cache
def cells_of(step: str, are_files: bool = False) -> list[str]:
    """Return the columns that a step is the first to read: those that name files, or the rest."""
    return [n for n, each in COLUMNS.items() if each.step == step and (n in _PATHS) == are_files]


def read_cells(cells: Mapping[str, str]) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the values of the cells that are not empty, and the text of those not understood."""
    values: dict[str, Any] = {}
    ignored: dict[str, str] = {}
    for name, cell in cells.items():
        if cell:
            values[name], is_understood = COLUMNS[name].read(name, cell)
            ignored |= {} if is_understood else {name: cell}
    # A range must be one, and must hold any known period.
    shortest_d, longest_d = values.get("min_period_d") or 0, values.get("max_period_d") or math.inf
    known_d = values.get("prior_period_d") or shortest_d
    if shortest_d >= longest_d or not shortest_d <= known_d <= longest_d:
        for name in filter(values.get, ("min_period_d", "max_period_d")):
            values[name], ignored[name] = None, cells[name]
    for name in ("prior_period_d_err", "prior_ecc_err"):
        if name in values and not cells.get(name.removesuffix("_err")):
            values[name], ignored[name] = None, cells[name]
    return values, ignored


def make_target(cells: Mapping[str, Any], relative_to: Path = Path()) -> Target:
    """Return the target of one row, keyed by the list's column names, or raise InputError."""
    text = {name: _text(cell) for name, cell in cells.items()}
    given = {name: text[name] for name in COLUMNS if text.get(name, "").lower() not in EMPTY_CELLS}
    values, ignored = read_cells(given)
    values |= {name: absolute_path(given[name], relative_to) for name in _PATHS if name in given}
    source = "simulated" if "simulation" in given else "file" if "file" in given else "mast"
    if source == "mast" and "timings_file" in given and not parse_id(text.get("target", "")):
        source = "file"
    if source == "simulated" and "file" in given:
        raise InputError("It has both a file and a simulation. Empty one of the two.")
    if source == "simulated" and values.pop("other_ids", None):
        ignored["other_ids"] = given["other_ids"]
    name = _name(text.get("target", ""), source)
    extra = {key: cell for key, cell in text.items() if key not in COLUMNS or key in _COPIED}
    extra.pop("target", None)
    values["ignored"] = tuple(ignored.items())
    return Target(name, folder_name(name), source, extra=extra, **values)


def strict_target(cells: Mapping[str, Any]) -> Target:
    """Return the target of a call's arguments. Unlike a list's cells, each must make sense."""
    target = make_target(cells)
    for name, cell in target.ignored:
        raise InputError(f"{name} is {cell!r}. Give {COLUMNS[name].expected}.")
    return replace(target, extra={})


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


def _text(cell: Any) -> str:
    if isinstance(cell, list | tuple):
        return " ".join(map(str, cell))
    return "" if cell is None else str(cell).strip()


def _name(cell: str, source: str) -> str:
    label = " ".join(unicodedata.normalize("NFC", cell).split())
    star = parse_id(label)
    if not label:
        raise InputError("The target is empty. Give an id or a label.")
    if star and source == "simulated":
        raise InputError(f"A simulated star must not be called {star}. Give it another label.")
    if source == "mast" and re.fullmatch(r"[0-9]+(\.0*)?", label):
        number = label.partition(".")[0]
        raise InputError(
            f"{label} is a bare number, which is a different star in each catalogue. "
            f"Write KIC {number}, TIC {number} or EPIC {number}."
        )
    return str(star or label)


def absolute_path(cell: str, relative_to: Path) -> str:
    # A list written on Windows separates folders with backslashes.
    if "\\" in cell and not os.path.exists(relative_to / cell):
        cell = cell.replace("\\", "/")
    return os.path.join(relative_to.absolute(), Path(os.path.expanduser(cell)))
