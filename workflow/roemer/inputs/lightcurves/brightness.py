"""A file's brightnesses as fractions about zero, whatever their unit, level and fill values."""

import re
from dataclasses import dataclass

import numpy as np

from roemer.arrays import Bools, Floats, robust_sigma
from roemer.errors import InputError
from roemer.inputs.lightcurves.levels import level_starts, levelled

_TO_RELATIVE = {"relative": 1.0, "ppt": 1e-3, "ppm": 1e-6}
_TO_MAGNITUDES = {"mag": 1.0, "mmag": 1e-3}
# A flux stands clear of zero by more than its scatter; a flux with its mean removed does not.
_CLEAR_OF_ZERO = 1.0
# No star that can be timed varies by half its light, so a larger scatter is in some other unit.
_LARGEST_RELATIVE_SCATTER = 0.5
# Where stars' magnitudes lie, and neither normalised fluxes nor counts do.
_MAGNITUDES = (2.0, 25.0)
# Fewer different values give no scatter to judge by.
_FEWEST_TO_JUDGE = 20
# A pulsation or an eclipse passes through every value on its way. A fill value stands this far off.
_ALONE_SIGMA = 5.0
# No eclipse is darker than this, and no pulsation brighter, beyond this many σ of noise.
_POSSIBLE_FLUX, _NOISE_SIGMA = (-0.98, 10.0), 20.0


class NegativeFluxError(InputError):
    """Dividing by a negative median would turn the light curve over."""


@dataclass(frozen=True)
class Brightness:
    """`flux` is NaN where a value cannot be the star's. `notes` say what was guessed or changed.

    `slope` turns an error of the values into one of `flux`. `log_level` is ln of the flux that they
    were divided by, and NaN if their unit is unknown.
    """

    flux: Floats
    slope: Floats | float
    log_level: float
    notes: list[str]


def read_brightness(
    time_d: Floats, values: Floats, kind: str | None, label: str, source: str
) -> Brightness:
    """Normalise finite values at sorted times."""
    flux, good = np.full(values.size, np.nan), ~_is_fill_value(values)
    with np.errstate(over="ignore"):
        relative, slope, log_level, notes = _relative_flux(values[good], kind, label, source)
        if (starts := level_starts(time_d[good], relative)).size > 1:
            relative = levelled(relative, starts)
            notes.append("The brightness steps in level; each stretch was normalised on its own.")
    flux[good] = np.where(_is_impossible(relative), np.nan, relative)
    is_magnitude = (kind or _kind_in_label(label)) in _TO_MAGNITUDES
    return Brightness(flux, slope * (1 + flux) if is_magnitude else slope, log_level, notes)


def _is_fill_value(values: Floats) -> Bools:
    """Mark a value that recurs exactly, far from any other. It may be most of the column."""
    distinct, counts = np.unique(values, return_counts=True)
    if distinct.size < _FEWEST_TO_JUDGE:
        return np.zeros(values.size, bool)
    with np.errstate(over="ignore"):
        apart = np.diff(distinct, prepend=-np.inf, append=np.inf)
        is_alone = np.minimum(apart[:-1], apart[1:]) > _ALONE_SIGMA * robust_sigma(distinct)
    return np.isin(values, distinct[is_alone & (counts > 1)])


def _is_impossible(flux: Floats) -> Bools:
    sound = flux[np.isfinite(flux)]
    reach = _NOISE_SIGMA * robust_sigma(np.diff(sound)) if sound.size > 2 else np.inf
    darkest, brightest = min(_POSSIBLE_FLUX[0], -reach), max(_POSSIBLE_FLUX[1], reach)
    return ~((darkest < flux) & (flux < brightest))


def _relative_flux(
    values: Floats, kind: str | None, label: str, source: str
) -> tuple[Floats, float, float, list[str]]:
    """Return the flux, its slope by the values at their median, its `log_level`, and notes."""
    median, scatter = float(np.median(values)), robust_sigma(values)
    kind = kind or _kind_in_label(label)
    if kind in _TO_MAGNITUDES:
        # The limit keeps a sentinel such as -99.99 from overflowing.
        excess = np.clip((values - median) * _TO_MAGNITUDES[kind], -5, 5)
        slope = 0.4 * np.log(10) * _TO_MAGNITUDES[kind]
        return 10 ** (-0.4 * excess) - 1, slope, -slope * median, []
    if kind in _TO_RELATIVE:
        return (values - median) * (slope := _TO_RELATIVE[kind]), slope, slope * median, []
    # Stretches at several levels scatter widely, and are still all above zero.
    if median > _CLEAR_OF_ZERO * scatter or np.quantile(values, 0.01) > 0:
        doubt = (
            not kind and "flux" not in label.lower() and _MAGNITUDES[0] < median < _MAGNITUDES[1]
        )
        notes = ["The brightness was taken for a flux; if it is a magnitude, set flux_kind."]
        return values / median - 1, 1 / median, float(np.log(median)), notes * doubt
    if median < -_CLEAR_OF_ZERO * scatter and (kind or "flux" in label.lower()):
        raise NegativeFluxError(
            f"The flux in {source} is mostly negative, so it cannot be normalised. Choose "
            "another flux_column, or set flux_kind if it is a magnitude or already relative."
        )
    if scatter > _LARGEST_RELATIVE_SCATTER:
        note = "The brightness has no known unit, so amplitudes are arbitrary; set flux_kind."
        slope = _TO_RELATIVE["ppt"] / scatter
        return (values - median) * slope, slope, np.nan, [note]
    return values - median, 1.0, median, []


def _kind_in_label(label: str) -> str | None:
    words = re.findall(r"[a-z]+", label.lower())
    for kind in ("ppm", "ppt", "mmag"):
        if kind in words:
            return kind
    return "mag" if any(re.fullmatch(r".{0,5}mag(nitude)?s?", word) for word in words) else None
