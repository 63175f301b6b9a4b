"""Which columns hold the time and the brightness, and in what form."""

import re

import numpy as np

from roemer.arrays import Floats, robust_sigma
from roemer.errors import InputError
from roemer.tables.table import Table, column_key

# Best first: barycentric times before others, and a pipeline's corrected flux before its raw one.
_TIMES = ("bjd_tdb", "bjd", "bkjd", "btjd", "tbjd", "bmjd", "time", "rjd", "mjd", "hjd", "jd", "t")
_TIME_LIKE = re.compile(
    r"(time_)?(b[kt]?|[hmr])?jd(_tdb|_utc)?(_?[0-9_]+)?|times?(_d|_days?)?|date"
)
_FLUXES = ("flux", "pdcsap_flux", "sap_flux", "mag", "magnitude", "mmag", "brightness")
_FLUX_LIKE = re.compile(
    r"((rel|relative|norm|normali[sz]ed|corr|corrected|delta|diff|det|detrended|d|[bvrig])_?)?"
    r"(flux|mag|magnitude)(_?(rel|norm|corr|ppt|ppm|mmag))?"
)
_TO_RELATIVE = {"relative": 1.0, "ppt": 1e-3, "ppm": 1e-6}
_TO_MAGNITUDES = {"mag": 1.0, "mmag": 1e-3}
# A flux stands clear of zero by more than its scatter; a flux with its mean removed does not.
_CLEAR_OF_ZERO = 1.0
# No star that can be timed varies by half its light, so a larger scatter is in some other unit.
_LARGEST_RELATIVE_SCATTER = 0.5
# Where stars' magnitudes lie, and neither normalised fluxes nor counts do.
_MAGNITUDES = (2.0, 25.0)


def is_time_name(name: str) -> bool:
    return column_key(name) in _TIMES or bool(_TIME_LIKE.fullmatch(column_key(name)))


def is_light_curve_name(name: str) -> bool:
    key = column_key(name)
    return is_time_name(name) or key in _FLUXES or bool(_FLUX_LIKE.fullmatch(key))


def find_time(table: Table) -> int | None:
    index = table.find(_TIMES)
    if index is None:
        return next((i for i, name in enumerate(table.names) if is_time_name(name)), None)
    return index


def choose_columns(
    table: Table, time_column: str | None, flux_column: str | None
) -> tuple[int, int]:
    """Return the indices of the time and the brightness, or refuse with the columns listed."""
    time = _named(table, time_column, "time_column") if time_column else find_time(table)
    flux = _named(table, flux_column, "flux_column") if flux_column else _find_flux(table)
    # Two columns can only be a time and a brightness; without a header, a third is its error.
    if len(table.names) == 2 or (len(table.names) == 3 and not any(table.names)):
        time = int(flux == 0) if time is None else time
        flux = int(time == 0) if flux is None else flux
    if time is None or flux is None or time == flux:
        raise InputError(
            f"Cannot tell the time and the brightness in {table.source}. {table.listing()}. "
            "Name or number the two to use under time_column and flux_column in the target list."
        )
    return time, flux


def _find_flux(table: Table) -> int | None:
    index = table.find(_FLUXES)
    alike = [i for i, name in enumerate(table.names) if _FLUX_LIKE.fullmatch(column_key(name))]
    return alike[0] if index is None and len(alike) == 1 else index


def _named(table: Table, name: str, option: str) -> int:
    index = table.names.index(name) if name in table.names else table.find([column_key(name)])
    if index is None and name.isdecimal() and 1 <= int(name) <= len(table.names):
        index = int(name) - 1
    if index is None:
        raise InputError(f"{table.source} has no column {name}. {table.listing()}. Set {option}.")
    return index


def relative_flux(
    values: Floats, kind: str | None, label: str, source: str
) -> tuple[Floats, list[str]]:
    """Return finite brightnesses as fractions about zero, with a note of any guess."""
    median, scatter = float(np.median(values)), robust_sigma(values)
    kind = kind or _kind_in_label(label)
    if kind in _TO_MAGNITUDES:
        # The limit keeps a sentinel such as -99.99 from overflowing.
        excess = np.clip((values - median) * _TO_MAGNITUDES[kind], -5, 5)
        return 10 ** (-0.4 * excess) - 1, []
    if kind in _TO_RELATIVE:
        return (values - median) * _TO_RELATIVE[kind], []
    if median > _CLEAR_OF_ZERO * scatter:
        doubt = not kind and "flux" not in label.lower()
        notes = ["The brightness was taken for a flux; if it is a magnitude, set flux_kind."]
        return values / median - 1, notes if doubt and _looks_like_magnitudes(median) else []
    if median < -_CLEAR_OF_ZERO * scatter and (kind or "flux" in label.lower()):
        raise InputError(
            f"The flux in {source} is mostly negative, so it cannot be normalised. Choose "
            "another flux_column, or set flux_kind if it is a magnitude or already relative."
        )
    if scatter > _LARGEST_RELATIVE_SCATTER:
        note = "The brightness has no known unit, so amplitudes are arbitrary; set flux_kind."
        return (values - median) * _TO_RELATIVE["ppt"] / scatter, [note]
    return values - median, []


def _looks_like_magnitudes(median: float) -> bool:
    return _MAGNITUDES[0] < median < _MAGNITUDES[1]


def _kind_in_label(label: str) -> str | None:
    words = re.findall(r"[a-z]+", label.lower())
    for kind in ("ppm", "ppt", "mmag"):
        if kind in words:
            return kind
    return "mag" if any(re.fullmatch(r".{0,5}mag(nitude)?s?", word) for word in words) else None
