"""One file's light curve: columns chosen, bad cadences dropped, times checked, flux normalised."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from roemer.arrays import Bools, Floats, Ints
from roemer.errors import InputError
from roemer.inputs.lightcurves.brightness import NegativeFluxError, read_brightness
from roemer.inputs.lightcurves.columns import choose_columns, stated_errors, survey_kind
from roemer.inputs.lightcurves.dataset import LightCurve
from roemer.inputs.lightcurves.dating import Dating, check_days, dating_of, in_days
from roemer.inputs.lightcurves.instruments import rows_by_instrument
from roemer.inputs.sources import missions
from roemer.inputs.sources.quality import is_marked_bad
from roemer.inputs.sources.surveys import with_position
from roemer.inputs.tables.table import Table
from roemer.inputs.targets.target import Target
from roemer.inputs.times import stamps
from roemer.inputs.times.standards import converted
from roemer.runs import run_lengths, run_starts, run_sums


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
    filter_column: str | None = None
    error_column: str | None = None

    @classmethod
    def of(cls, download: Mapping[str, Any], target: Target | None = None) -> "Options":
        cells = {f.name: getattr(target, f.name) for f in fields(cls) if hasattr(target, f.name)}
        masks = {mission: download[f"{mission}_quality_mask"] for mission in ("kepler", "tess")}
        return cls(**cells, product_flux_column=download["flux_column"], quality_masks=masks)


@dataclass(frozen=True)
class Piece:
    """One instrument's points of one file, still to be joined to the star's others.

    `is_plain_date`: its times are called just JD or MJD. `dropped` counts points by their fault.
    `log_level` is ln of the flux that it was divided by, and its file counts from `origin_bjd`.
    """

    curve: LightCurve
    source: str
    header: Mapping[str, Any]
    flux_column: str
    rounding_s: float
    is_plain_date: bool
    dropped: Mapping[str, int]
    log_level: float
    origin_bjd: float | None = None


def make_pieces(table: Table, options: Options) -> list[Piece]:
    """Return a piece for each of the table's instruments."""
    of_product = options.product_flux_column if missions.is_product(table.header) else None
    times, flux_index = choose_columns(
        table, options.time_column, options.flux_column or of_product
    )
    table = with_position(in_days(table, times[0]))
    time_d, values = table.numbers(times[0]), table.numbers(flux_index)
    good, dropped = np.ones(time_d.size, bool), dict[str, int]()

    def drop(is_bad: Bools | bool, fault: str) -> None:
        dropped[fault] = int(np.sum(good & is_bad))
        good[good & is_bad] = False
        _require_points(good, table)

    drop(~np.isfinite(time_d), "no time")
    drop(~np.isfinite(values), "no brightness, or only a limit")
    drop(np.isin(time_d, stamps.strays_d(time_d[good])), "a stray time")
    cells = options.time_format, options.time_offset_d, options.time_standard
    dating = dating_of(table, times, np.where(good, time_d, np.nan), *cells)
    drop(is_marked_bad(table, dating.origin_bjd, options.quality_masks), "a mark of bad quality")
    sorted_d = _checked_order(time_d[good], values[good], table)
    check_days(sorted_d, table.source)
    rounding_s = stamps.check_rounding(sorted_d, table.source)

    by_instrument, notes = rows_by_instrument(table, good, options.filter_column)
    rows = {name: np.flatnonzero(good)[own] for name, own in by_instrument.items()}
    curves, more = _normalised(table, time_d, values, flux_index, rows, options, dropped)
    flags, warnings = _warnings(table, rounding_s)
    flags, notes = flags + dating.flags, warnings + dating.notes + notes + more
    position_deg = options.position_deg or missions.position_of(table.header)
    pieces: list[Piece] = []
    for curve, log_level in curves:
        curve = _dated(curve.noted(notes, flags), dating, table)
        if dating.standard:
            curve = converted(curve, dating.standard, position_deg)
        pieces.append(
            Piece(
                curve=curve,
                source=table.source,
                header=table.header,
                flux_column=table.names[flux_index] or str(flux_index + 1),
                rounding_s=rounding_s,
                is_plain_date=dating.is_plain_date,
                dropped={} if pieces else dropped,
                log_level=log_level,
                origin_bjd=dating.origin_bjd,
            )
        )
    _require_points(np.array(len(pieces)), table)
    return pieces


def _normalised(
    table: Table,
    time_d: Floats,
    values: Floats,
    flux_index: int,
    rows_of: Mapping[str, Ints],
    options: Options,
    dropped: dict[str, int],
) -> tuple[list[tuple[LightCurve, float]], list[str]]:
    """Return each instrument's curve with its `log_level`, and notes. Losses join `dropped`."""
    errors, label = stated_errors(table, flux_index, options.error_column), table.label(flux_index)
    kind = options.flux_kind or survey_kind(table, flux_index)
    curves, notes, lost = [], list[str](), Counter[str]()
    for instrument, rows in rows_of.items():
        rows = rows[_order(time_d[rows], values[rows])]
        try:
            read = read_brightness(time_d[rows], values[rows], kind, label, table.source)
        except NegativeFluxError:
            if len(notes) == len(rows_of) - 1:
                raise
            notes.append(f"Left out {instrument} of {table.source}, whose flux is mostly negative.")
            lost["negative flux"] += rows.size
            continue
        flux_err = None if errors is None else errors[rows] * read.slope
        curve = LightCurve(time_d[rows], read.flux, "file", flux_err=flux_err)
        curve = replace(curve, instruments=(instrument,)).of_points(np.isfinite(read.flux))
        lost["a fill value or an impossible brightness"] += rows.size - curve.time_d.size
        if curve.time_d.size:
            curves.append((once := _each_time_once(curve).noted(read.notes), read.log_level))
            lost["a repeated time"] += curve.time_d.size - once.time_d.size
    dropped |= lost
    return curves, notes


def _warnings(table: Table, rounding_s: float) -> tuple[list[str], list[str]]:
    found = {}
    if rounding_s > stamps.FINE_STAMPS_S:
        found["coarse_times"] = f"The times are rounded to {rounding_s:.0f} s; export more digits."
    if table.header.get("CHECKSUM_FAILS"):
        found["bad_checksum"] = f"{table.source} does not match its checksum."
    return list(found), list(found.values())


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


def _dated(curve: LightCurve, dating: Dating, table: Table) -> LightCurve:
    curve = replace(curve, is_unlabelled=dating.is_unlabelled)
    if (origin_bjd := dating.origin_bjd) is None:
        return curve
    correction_d, flags, notes = missions.stamp_correction(curve.time_d + origin_bjd, table.header)
    time_d = curve.time_d + correction_d + origin_bjd
    missions.check_lifetime(time_d, table)
    return replace(curve, time_d=time_d, time_system="BJD_TDB").noted(notes, flags)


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
