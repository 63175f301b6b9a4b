"""One file's light curve: columns chosen, bad cadences dropped, times checked, flux normalised."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from roemer.arrays import Floats, run_lengths, run_starts, run_sums
from roemer.errors import InputError
from roemer.lightcurves import missions, stamps, times
from roemer.lightcurves.columns import choose_columns, relative_flux
from roemer.lightcurves.dataset import Dataset
from roemer.tables.table import Table

_QUALITY_BITS = 0xFFFFFFFF
# Longer than anyone has observed a star this way: the times are not in days, or one is wrong.
_LONGEST_SPAN_D = 30_000.0
# With fewer points than this a day, no pulsation can be timed, and the unit is probably not days.
_SLOWEST_CADENCE_D = 1.0
_NOT_BARYCENTRIC = re.compile(r"(?<![a-z])(hjd|hmjd|utc)(?![a-z])")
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


@dataclass(frozen=True)
class Piece:
    """A light curve that is still to be joined to the star's others."""

    curve: Dataset
    source: str
    header: Mapping[str, Any]
    flux_column: str
    rounding_s: float
    says_barycentric: bool


def make_piece(table: Table, options: Options) -> Piece:
    is_product = "PipelineModule" in str(table.header.get("CREATOR", ""))
    flux_column = options.flux_column or (options.product_flux_column if is_product else None)
    time_index, flux_index = choose_columns(table, options.time_column, flux_column)
    time_d, values = table.numbers(time_index), table.numbers(flux_index)
    good = np.isfinite(time_d) & np.isfinite(values)
    _require_points(good, table)
    label = table.label(time_index)
    stated_bjd = _stated_origin(table, label)
    origin_bjd = times.find_origin(time_d[good], stated_bjd, options.time_format, table.source)
    quality_index = table.find(("quality", "sap_quality"))
    mask = (options.quality_masks or {}).get(missions.mission_of(table.header, origin_bjd) or "")
    if quality_index is not None and mask:
        quality = np.nan_to_num(table.numbers(quality_index)).clip(-_QUALITY_BITS, _QUALITY_BITS)
        good &= (quality.astype(np.int64) & mask) == 0
        _require_points(good, table)
    time_d, values = time_d[good], values[good]
    _check_order(time_d, values, table)
    if np.any(np.diff(time_d) <= 0):
        order = np.lexsort((values, time_d))
        time_d, values = time_d[order], values[order]
    rounding_s = stamps.check_rounding(time_d, table.source)
    _check_days(time_d, label, table.source)
    flags, notes = _time_warnings(table, label, rounding_s)
    if np.any((np.diff(time_d) == 0) & (np.diff(values) != 0)):
        flags.append("repeated_times")
        notes.append("Some times come twice with different brightnesses; the mean was used.")
    starts = run_starts(time_d)
    time_d, values = time_d[starts], run_sums(values, starts) / run_lengths(starts, values.size)
    flux, guesses = relative_flux(values, options.flux_kind, table.label(flux_index), table.source)
    if origin_bjd is not None:
        correction_d, more_flags, more_notes = missions.stamp_correction(
            time_d + origin_bjd, table.header
        )
        time_d = time_d + correction_d + origin_bjd
        missions.check_lifetime(time_d, table)
        flags, notes = flags + more_flags, notes + more_notes
    if table.header.get("CHECKSUM_FAILS"):
        flags.append("bad_checksum")
        notes.append(f"{table.source} does not match its checksum.")
    system = "file" if origin_bjd is None else "BJD_TDB"
    curve = Dataset(time_d, flux, system, tuple(flags), (*notes, *guesses))
    says_barycentric = table.header.get("TIMEREF") == "SOLARSYSTEM"
    flux_name = table.names[flux_index] or str(flux_index + 1)
    return Piece(curve, table.source, table.header, flux_name, rounding_s, says_barycentric)


def _require_points(good: Any, table: Table) -> None:
    if not good.any():
        raise NoPointsError(
            f"{table.source} has no cadence with a time, a brightness and good quality. "
            "Try another flux_column, or a lower quality mask."
        )


def _stated_origin(table: Table, label: str) -> float | None:
    origins = (
        times.origin_in_label(label),
        missions.origin_in_header(table.header),
        times.origin_in_comment(table.comments),
    )
    return next((origin for origin in origins if origin is not None), None)


def _check_order(time_d: Floats, values: Floats, table: Table) -> None:
    """Without names, a brightness that only ever rises shows that the columns are swapped."""
    if time_d.size > 20 and np.all(np.diff(values) > 0) and not np.all(np.diff(time_d) >= 0):
        raise InputError(
            f"In {table.source} the column taken for the brightness looks like the time. "
            f"{table.listing()}. Set time_column and flux_column."
        )


def _check_days(time_d: Floats, label: str, source: str) -> None:
    unit = _NOT_DAYS.search(label.lower())
    steps_d = np.diff(time_d)
    is_slow = steps_d.size and np.median(steps_d) >= _SLOWEST_CADENCE_D
    if unit or is_slow or time_d[-1] - time_d[0] > _LONGEST_SPAN_D:
        cause = f"are labelled {label}" if unit else f"run from {time_d[0]:.9g} to {time_d[-1]:.9g}"
        raise InputError(
            f"The {time_d.size} times in {source} {cause}. Give them in days from one origin, "
            "with many points a day, or set time_column."
        )


def _time_warnings(table: Table, label: str, rounding_s: float) -> tuple[list[str], list[str]]:
    flags, notes = [], []
    if rounding_s > stamps.FINE_STAMPS_S:
        flags.append("coarse_times")
        notes.append(f"The times are rounded to {rounding_s:.0f} s; export more digits.")
    said = f"{label} {table.header.get('TIMESYS', '')}".lower()
    place = str(table.header.get("TIMEREF", "SOLARSYSTEM")).upper()
    if _NOT_BARYCENTRIC.search(said) or place != "SOLARSYSTEM":
        flags.append("not_barycentric")
        notes.append("The times are labelled as other than BJD (TDB); convert them.")
    return flags, notes
