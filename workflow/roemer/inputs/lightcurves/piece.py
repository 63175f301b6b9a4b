"""One file's light curve: columns chosen, bad cadences dropped, times checked, flux normalised."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from roemer.arrays import Bools, Floats, Ints, run_lengths, run_starts, run_sums
from roemer.errors import InputError
from roemer.inputs.lightcurves import missions, qlp
from roemer.inputs.lightcurves.brightness import Brightness, NegativeFluxError, read_brightness
from roemer.inputs.lightcurves.columns import choose_columns, error_column
from roemer.inputs.lightcurves.dataset import LightCurve
from roemer.inputs.lightcurves.instruments import rows_by_instrument
from roemer.inputs.tables.table import Table
from roemer.inputs.times import origins, stamps
from roemer.inputs.times.standards import Dating, converted, stated_standard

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
    """How to read a file. `quality_masks` is keyed by `kepler` and `tess`."""

    time_format: str | None = None
    time_column: str | None = None
    flux_column: str | None = None
    flux_kind: str | None = None
    # The flux to take from the missions' FITS products, where `flux_column` is not given.
    product_flux_column: str | None = None
    quality_masks: Mapping[str, int] | None = None
    dating: Dating = field(default_factory=Dating)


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
    says_barycentric: bool
    is_plain_date: bool
    dropped: Mapping[str, int]


def make_pieces(table: Table, options: Options) -> list[Piece]:
    """Return a piece for each of the table's instruments."""
    is_product = "PipelineModule" in str(table.header.get("CREATOR", ""))
    flux_column = options.flux_column or (options.product_flux_column if is_product else None)
    time_indices, flux_index = choose_columns(table, options.time_column, flux_column)
    time_d, values = table.numbers(time_indices[0]), table.numbers(flux_index)
    good = np.isfinite(time_d) & np.isfinite(values)
    _require_points(good, table)
    stray = stamps.is_stray(time_d[good])
    good[good] = ~stray
    usable_d = np.where(good, time_d, np.nan)
    origin_bjd = origins.origin_of(table, time_indices, usable_d, options.time_format)
    label = origins.label_of(table, time_indices, usable_d)
    standard, ignored = _standard(table, table.names[time_indices[0]], label, options.dating)
    if origin_bjd is None:
        origin_bjd = origins.origin_by_offset(time_d[good], options.dating.offset_d, table.source)
    elif origin_bjd and options.dating.offset_d not in (None, origin_bjd) and not is_product:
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

    pieces: list[Piece] = []
    measured, left_out = _measured(
        time_d, values, np.flatnonzero(good), by_instrument, options.flux_kind, table, flux_index
    )
    notes += more_notes + left_out
    errors = _errors(table, flux_index)
    position_deg = options.dating.position_deg or missions.position_of(table.header)
    for instrument, (rows, read) in measured.items():
        if not (sound := np.isfinite(read.flux)).any():
            continue
        flux_err = None if errors is None else errors[rows] * read.slope
        curve = LightCurve(time_d[rows], read.flux, "file", flux_err=flux_err).of_points(sound)
        curve = _dated(_each_time_once(curve), origin_bjd, table)
        if standard:
            curve = converted(curve, standard, position_deg)
        pieces.append(
            Piece(
                curve=replace(
                    curve,
                    flags=(*flags, *curve.flags),
                    notes=(*notes, *curve.notes, *read.notes),
                    instruments=(instrument,),
                ),
                source=table.source,
                header=table.header,
                flux_column=table.names[flux_index] or str(flux_index + 1),
                rounding_s=rounding_s,
                says_barycentric=table.header.get("TIMEREF") == "SOLARSYSTEM",
                is_plain_date=not standard
                and bool(_PLAIN_DATE.search(label.lower()))
                and "tdb" not in label.lower(),
                dropped={
                    "a stray time": 0 if pieces else int(stray.sum()),
                    "a fill value or an impossible brightness": int((~sound).sum()),
                },
            )
        )
    _require_points(np.array(len(pieces)), table)
    return pieces


def _measured(
    time_d: Floats,
    values: Floats,
    good_rows: Ints,
    by_instrument: Mapping[str, Bools],
    kind: str | None,
    table: Table,
    flux_index: int,
) -> tuple[dict[str, tuple[Ints, Brightness]], list[str]]:
    """Return each instrument's rows in time order and brightness, and a note of any left out."""
    measured, notes = {}, []
    for instrument, own in by_instrument.items():
        rows = good_rows[own]
        rows = rows[_order(time_d[rows], values[rows])]
        label = table.label(flux_index)
        try:
            read = read_brightness(time_d[rows], values[rows], kind, label, table.source)
        except NegativeFluxError:
            notes.append(f"Left out {instrument} of {table.source}, whose flux is mostly negative.")
            if len(notes) == len(by_instrument):
                raise
        else:
            measured[instrument] = rows, read
    return measured, notes


def _errors(table: Table, flux_index: int) -> Floats | None:
    """A mission's errors are of photons alone, and say no more than its cadence does."""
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
    curve = LightCurve(time_d[starts], run_sums(flux, starts) / lengths, "file", flux_err=flux_err)
    if not np.any((np.diff(time_d) == 0) & (np.diff(flux) != 0)):
        return curve
    note = "Some times come twice with different brightnesses; the mean was used."
    return replace(curve, flags=("repeated_times",), notes=(note,))


def _dated(curve: LightCurve, origin_bjd: float | None, table: Table) -> LightCurve:
    if origin_bjd is None:
        return curve
    correction_d, flags, notes = missions.stamp_correction(curve.time_d + origin_bjd, table.header)
    time_d = curve.time_d + correction_d + origin_bjd
    missions.check_lifetime(time_d, table)
    curve = replace(curve, flags=(*curve.flags, *flags), notes=(*curve.notes, *notes))
    return replace(curve, time_d=time_d, time_system="BJD_TDB")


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


def _standard(table: Table, name: str, label: str, dating: Dating) -> tuple[str | None, list[str]]:
    """Return the standard to convert from, if one is known, and a note if the user's is not it."""
    if table.header.get("TIMEREF") == "SOLARSYSTEM":
        return None, []
    stated = stated_standard(name, label)
    if stated and dating.standard not in (None, stated):
        return stated, [f"time_standard was not used for times that are labelled {label}."]
    if dating.standard and "tdb" in name.lower():
        return dating.standard.replace("utc", "tdb") if stated is None else stated, []
    # A header may still gainsay a barycentric label.
    return dating.standard if stated in (None, "bjd_tdb") else stated, []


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
