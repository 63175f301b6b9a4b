"""One file's light curve: columns chosen, bad cadences dropped, times checked, flux normalised."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from roemer.arrays import Bools, Floats, Ints
from roemer.errors import InputError
from roemer.inputs.lightcurves import missions, qlp
from roemer.inputs.lightcurves.brightness import NegativeFluxError, read_brightness
from roemer.inputs.lightcurves.columns import choose_columns, error_column
from roemer.inputs.lightcurves.dataset import LightCurve
from roemer.inputs.lightcurves.instruments import rows_by_instrument
from roemer.inputs.tables.table import Table
from roemer.inputs.targets.target import Target
from roemer.inputs.times import origins, stamps
from roemer.inputs.times.standards import converted, stated_standard
from roemer.runs import run_lengths, run_starts, run_sums

_QUALITY_BITS = 0xFFFFFFFF
# TGLC's own warnings, and K2SFF's mark of a thruster firing.
_BAD_IF_SET = ("tglc_flags", "moving")
# Longer than anyone has observed a star this way: the times are not in days, or one is wrong.
_LONGEST_SPAN_D = 30_000.0
# Nobody observes at even steps of this many days: the unit is another.
_SLOWEST_CADENCE_D, _EVEN_STEPS = 1.0, 1e-3
_NOT_BARYCENTRIC = re.compile(r"(?<![a-z])(hjd|hmjd|utc)(?![a-z])")
_PLAIN_DATE = re.compile(r"(?<![a-z])m?jd(?![a-z])")
_NOT_DAYS = re.compile(r"(?<![a-z])(s|secs?|seconds?|min|minutes?|h|hrs?|hours?)(?![a-z])")


class NoPointsError(InputError):
    """A sound file in which every cadence is missing or masked."""


@dataclass(frozen=True)
class Options:
    """How to read a file: the star's cells of these names, and then the `download` settings."""

    time_format: str | None = None
    time_column: str | None = None
    flux_column: str | None = None
    flux_kind: str | None = None
    time_offset_d: float | None = None
    time_standard: str | None = None
    position_deg: tuple[float, float] | None = None
    # The flux to take from the missions' FITS products, where `flux_column` is not given.
    product_flux_column: str | None = None
    quality_masks: Mapping[str, int] | None = None

    @classmethod
    def of(cls, download: Mapping[str, Any], target: Target | None = None) -> "Options":
        cells = {f.name: getattr(target, f.name) for f in fields(cls) if hasattr(target, f.name)}
        masks = {mission: download[f"{mission}_quality_mask"] for mission in ("kepler", "tess")}
        return cls(**cells, product_flux_column=download["flux_column"], quality_masks=masks)


@dataclass(frozen=True)
class Piece:
    """One instrument's points of one file, still to be joined to the star's others.

    `is_plain_date`: its times are called just JD or MJD. `dropped` counts points by their fault.
    """

    curve: LightCurve
    source: str
    header: Mapping[str, Any]
    flux_column: str
    rounding_s: float
    is_plain_date: bool
    dropped: Mapping[str, int]


def make_pieces(table: Table, options: Options) -> list[Piece]:
    """Return a piece for each of the table's instruments."""
    is_product = "PipelineModule" in str(table.header.get("CREATOR", ""))
    flux_column = options.flux_column or (options.product_flux_column if is_product else None)
    time_indices, flux_index = choose_columns(table, options.time_column, flux_column)
    time_d, values = table.numbers(time_indices[0]), table.numbers(flux_index)
    good, flux_label = np.isfinite(time_d) & np.isfinite(values), table.label(flux_index)
    _require_points(good, table)
    stray = stamps.is_stray(time_d[good])
    good[good] = ~stray
    usable_d = np.where(good, time_d, np.nan)
    origin_bjd = origins.origin_of(table, time_indices, usable_d, options.time_format)
    label = origins.label_of(table, time_indices, usable_d)
    standard, ignored = _standard(table, table.names[time_indices[0]], label, options.time_standard)
    if origin_bjd is None:
        origin_bjd = origins.checked(
            time_d[good], options.time_offset_d, table.source, "time_offset_d"
        )
    elif origin_bjd and options.time_offset_d not in (None, origin_bjd) and not is_product:
        ignored.append(f"time_offset_d was not used for times that count from JD {origin_bjd:.1f}.")
    good &= _has_good_quality(table, origin_bjd, options)
    _require_points(good, table)

    sorted_d = _checked_order(time_d[good], values[good], table)
    rounding_s = stamps.check_rounding(sorted_d, table.source)
    _check_days(sorted_d, label, table.source)
    flags, notes = _time_warnings(table, label, rounding_s, standard)
    notes += ignored
    if len(time_indices) > 1 or "original" in label.lower():
        notes.append(f"The times are those of column {table.names[time_indices[0]]}.")
    if table.header.get("CHECKSUM_FAILS"):
        flags.append("bad_checksum")
        notes.append(f"{table.source} does not match its checksum.")
    by_instrument, more_notes = rows_by_instrument(table, good)

    errors, notes = _errors(table, flux_index), notes + more_notes
    position_deg = options.position_deg or missions.position_of(table.header)
    is_plain_date = bool(_PLAIN_DATE.search(label.lower())) and "tdb" not in label.lower()
    measured = {}
    for instrument, own in by_instrument.items():
        rows = np.flatnonzero(good)[own]
        rows, kind = rows[_order(time_d[rows], values[rows])], options.flux_kind
        try:
            read = read_brightness(time_d[rows], values[rows], kind, flux_label, table.source)
            measured[instrument] = rows, read
        except NegativeFluxError:
            notes.append(f"Left out {instrument} of {table.source}, whose flux is mostly negative.")
            if not measured and instrument == list(by_instrument)[-1]:
                raise

    pieces: list[Piece] = []
    for instrument, (rows, read) in measured.items():
        if not (sound := np.isfinite(read.flux)).any():
            continue
        flux_err = None if errors is None else errors[rows] * read.slope
        curve = LightCurve(time_d[rows], read.flux, "file", flux_err=flux_err).of_points(sound)
        curve = replace(curve, instruments=(instrument,)).noted(notes, flags)
        curve = _dated(_each_time_once(curve), origin_bjd, table)
        if standard:
            curve = converted(curve, standard, position_deg)
        dropped = {"a stray time": 0 if pieces else int(stray.sum())}
        dropped["a fill value or an impossible brightness"] = int((~sound).sum())
        source = table.source, table.header, table.names[flux_index] or str(flux_index + 1)
        is_plain = is_plain_date and not standard
        pieces.append(Piece(curve.noted(read.notes), *source, rounding_s, is_plain, dropped))
    _require_points(np.array(len(pieces)), table)
    return pieces


def _errors(table: Table, flux_index: int) -> Floats | None:
    """Return the stated errors, but not a mission's: those are of photons, and nearly equal."""
    index = None if missions.mission_of(table.header, None) else error_column(table, flux_index)
    try:
        errors = None if index is None else table.numbers(index)
    except InputError:
        return None
    return None if errors is None else np.where(np.isfinite(errors) & (errors > 0), errors, np.nan)


def _each_time_once(read: LightCurve) -> LightCurve:
    time_d, flux, starts = read.time_d, read.flux, run_starts(read.time_d)
    lengths = run_lengths(starts, flux.size)
    flux_err = None if read.flux_err is None else run_sums(read.flux_err, starts) / lengths
    mean = run_sums(flux, starts) / lengths
    curve = replace(read, time_d=time_d[starts], flux=mean, flux_err=flux_err)
    if not np.any((np.diff(time_d) == 0) & (np.diff(flux) != 0)):
        return curve
    note = "Some times come twice with different brightnesses; the mean was used."
    return curve.noted([note], ["repeated_times"])


def _dated(curve: LightCurve, origin_bjd: float | None, table: Table) -> LightCurve:
    if origin_bjd is None:
        return curve
    correction_d, flags, notes = missions.stamp_correction(curve.time_d + origin_bjd, table.header)
    time_d = curve.time_d + correction_d + origin_bjd
    missions.check_lifetime(time_d, table)
    return replace(curve, time_d=time_d, time_system="BJD_TDB").noted(notes, flags)


def _has_good_quality(table: Table, origin_bjd: float | None, options: Options) -> Bools | bool:
    mask = (options.quality_masks or {}).get(missions.mission_of(table.header, origin_bjd) or "")
    if not mask:
        return True
    mask |= qlp.BAD_DATA_BITS * qlp.is_qlp(table.header)
    masks = {("quality", "sap_quality", "tess_flags"): mask, _BAD_IF_SET: _QUALITY_BITS}
    good: Any = True
    for names, bits in masks.items():
        if (index := table.find(names)) is not None:
            quality = np.nan_to_num(table.numbers(index)).clip(-_QUALITY_BITS, _QUALITY_BITS)
            good &= (quality.astype(np.int64) & bits) == 0
    return good


def _require_points(good: Any, table: Table) -> None:
    if not good.any():
        raise NoPointsError(
            f"{table.source} has no cadence with a time, a brightness and good quality. "
            "Try another flux_column, or a lower quality mask."
        )


def _order(time_d: Floats, values: Floats) -> Ints | slice:
    return np.lexsort((values, time_d)) if np.any(np.diff(time_d) <= 0) else slice(None)


def _checked_order(time_d: Floats, values: Floats, table: Table) -> Floats:
    """Return the times sorted, unless they are phases or brightnesses."""
    # Without names, a brightness that only ever rises shows that the columns are swapped.
    if time_d.size > 20 and np.all(np.diff(values) > 0) and not np.all(np.diff(time_d) >= 0):
        raise InputError(
            f"In {table.source} the column taken for the brightness looks like the time. "
            f"{table.listing()}. Set time_column and flux_column."
        )
    time_d = np.sort(time_d)
    if stamps.looks_folded(time_d):
        raise InputError(
            f"{table.source} looks folded: its times fill {time_d[0]:.4g} to {time_d[-1]:.4g} "
            "unevenly. Give it as it was before folding."
        )
    return time_d


def _check_days(time_d: Floats, label: str, source: str) -> None:
    unit = _NOT_DAYS.search(label.lower())
    steps_d = np.diff(time_d)
    step_d = np.median(steps_d) if steps_d.size else 0.0
    is_slow = step_d >= _SLOWEST_CADENCE_D and np.median(np.abs(steps_d / step_d - 1)) < _EVEN_STEPS
    if unit or is_slow or time_d[-1] - time_d[0] > _LONGEST_SPAN_D:
        cause = f"are labelled {label}" if unit else f"run from {time_d[0]:.9g} to {time_d[-1]:.9g}"
        raise InputError(
            f"The {time_d.size} times in {source} {cause}. Give them in days from one origin, "
            "or set time_column."
        )


def _standard(
    table: Table, name: str, label: str, given: str | None
) -> tuple[str | None, list[str]]:
    """Return the standard to convert from, if one is known, and a note if the user's is not it."""
    if table.header.get("TIMEREF") == "SOLARSYSTEM":
        return None, []
    stated = stated_standard(name, label)
    if stated and given not in (None, stated):
        return stated, [f"time_standard was not used for times that are labelled {label}."]
    if given and "tdb" in name.lower():
        return given.replace("utc", "tdb") if stated is None else stated, []
    # A header may still gainsay a barycentric label.
    return given if stated in (None, "bjd_tdb") else stated, []


def _time_warnings(
    table: Table, label: str, rounding_s: float, standard: str | None
) -> tuple[list[str], list[str]]:
    flags, notes = [], []
    if rounding_s > stamps.FINE_STAMPS_S:
        flags.append("coarse_times")
        notes.append(f"The times are rounded to {rounding_s:.0f} s; export more digits.")
    # astropy writes TIMESYS = UTC above a column that has a scale of its own.
    said = f"{label} {'' if 'tdb' in label.lower() else table.header.get('TIMESYS', '')}".lower()
    place = str(table.header.get("TIMEREF", "SOLARSYSTEM")).upper()
    if not standard and (_NOT_BARYCENTRIC.search(said) or place != "SOLARSYSTEM"):
        flags.append("not_barycentric")
        notes.append("The times are labelled as other than BJD (TDB); set time_standard.")
    return flags, notes
