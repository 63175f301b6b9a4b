"""Time a binary's minima in its light curve, a few cycles at a time.

Each minimum's mean shape is taken to be symmetric, as in the method of Kwee & van Woerden (1956).
So these are times of mid-eclipse, which can join those of other instruments and of old tables.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from roemer.arrays import SECONDS_PER_DAY, Floats, Ints, best_amounts, cos_and_sin, robust_sigma
from roemer.eclipses.eclipses import Dip, Eclipses
from roemer.inputs.lightcurves.dataset import Dataset
from roemer.pulsation.sampling import describe_sampling, point_weights
from roemer.runs import run_means, run_starts

# Minima are timed together in about this many groups, each of these days and of these points.
_GROUPS, _GROUP_D, _GROUP_POINTS = 60, (2.0, 10.0), 16
# An eclipse is fitted out to this many of its half-widths, by this many cosines; a wave by fewer.
_REACH, _COSINES, _COSINES_OF_A_WAVE = 1.6, 16, 6
# With this many points in it, each minimum has a level of its own, against spots.
_LEVELLED_POINTS = 4
# A time is kept if its error is under this share of the half-width.
_LARGEST_ERROR = 0.1
# Points beyond this many σ, such as flares, lose weight.
_OUTLIER_SIGMA = 5.0
_ROUNDS = 6
# The beat with the cadence can move a time by about this share of the cadence. It has these
# harmonics, which fall as the square of their order.
_BEAT_SHARE, _BEAT_ORDERS = 0.03, np.arange(1, 5)[:, None]


def time_minima(datasets: Sequence[Dataset], eclipses: Eclipses) -> pd.DataFrame:
    """Return one time of minimum for each group of cycles, and for each of the two minima.

    The group lasts `duration_d`, and its middle is `later_d` after that minimum. `beats_s` are
    the errors that its beat with the cadence may cause, each of one σ.
    """
    parts = [
        _of_one_minimum(dataset, eclipses, dip, place).assign(
            secondary=index, method=dataset.instrument
        )
        for dataset, place in zip(datasets, np.eye(len(datasets)), strict=True)
        for index, dip in enumerate(eclipses.dips[:2])
    ]
    return pd.concat(parts).sort_values("time_d", ignore_index=True)


def without_waves(whole: Dataset, masked: Dataset, frequencies_per_d: Sequence[float]) -> Dataset:
    """Subtract the modes, as they are between the eclipses: their beat would move the minima."""
    if not frequencies_per_d or masked.time_d.size < _GROUP_POINTS * len(frequencies_per_d):
        return whole
    between, always = (
        np.concatenate(cos_and_sin(np.outer(frequencies_per_d, each.time_d - whole.time_d[0])))
        for each in (masked, whole)
    )
    amounts = best_amounts(between.astype(float), masked.flux, point_weights(masked))
    return replace(whole, flux=whole.flux - amounts @ always)


def _of_one_minimum(dataset: Dataset, eclipses: Eclipses, dip: Dip, place: Floats) -> pd.DataFrame:
    """`place` is 1 for this dataset and 0 for the others, since each has a beat of its own."""
    period_d, is_detached = eclipses.period_d, eclipses.form == "detached"
    reach = min(_REACH * dip.half_width, 0.25)
    own = np.abs(dip.offset(phase := eclipses.phase(dataset.time_d))) < reach
    if own.sum() < 2 * _GROUP_POINTS:
        return pd.DataFrame({"time_d": np.zeros(0)})
    position, cycle = dip.offset(phase[own]) / reach, np.rint(phase[own] - dip.phase)
    flux, weight = dataset.flux[own], point_weights(dataset)[own]
    covered_d = describe_sampling(dataset.time_d).covered_d
    length_d = max(np.clip(covered_d / _GROUPS, *_GROUP_D), _GROUP_POINTS * covered_d / own.sum())
    group = np.unique(cycle // max(round(length_d / period_d), 1), return_inverse=True)[1]
    level = np.unique(cycle, return_inverse=True)[1]
    level = level if np.median(np.bincount(level)) >= _LEVELLED_POINTS else group
    n_cosines = _COSINES if is_detached else _COSINES_OF_A_WAVE

    shift, own_flux, robust = np.zeros(group.max() + 1), np.zeros(flux.size), weight
    for _ in range(_ROUNDS):
        even, slopes = _symmetric_curves(position - shift[group], n_cosines)
        parts, levelled = _less_means(even, robust, level), _less_means(flux, robust, level)
        shape = best_amounts(parts, levelled - own_flux, robust)
        # A group's shift, depth and slope. Spots tilt a minimum, which would pass for a shift.
        curves = _less_means(np.array([-shape @ slopes, shape @ even, position]), robust, level)
        left = levelled - shape @ parts
        normal = np.array([[np.bincount(group, robust * a * b) for a in curves] for b in curves]).T
        typical = np.median(np.diagonal(normal, axis1=1, axis2=2), axis=0) + 1e-100
        covariance = np.linalg.inv(normal + 1e-6 * np.diag(typical))
        scores = np.array([np.bincount(group, robust * curve * left) for curve in curves]).T
        amounts = (covariance @ scores[..., None])[..., 0]
        # The fit is linear only for shifts well within the eclipse.
        shift += np.clip(amounts[:, 0] / np.maximum(1 + amounts[:, 1], 0.3), -0.2, 0.2)
        own_flux = (amounts[group, 1:].T * curves[1:]).sum(axis=0)
        left = (left - own_flux - amounts[group, 0] * curves[0]) * np.sqrt(weight)
        sigma = robust_sigma(left) + 1e-12
        robust = weight / np.maximum((left / (_OUTLIER_SIGMA * sigma)) ** 2, 1)

    error = sigma * np.sqrt(covariance[:, 0, 0]) / np.maximum(1 + amounts[:, 1], 1e-3) * reach
    steep = robust * curves[0] ** 2 + 1e-100
    middle = np.bincount(group, steep * cycle) / np.bincount(group, steep)
    spread = np.bincount(group, steep * (cycle - middle[group]) ** 2) / np.bincount(group, steep)
    since_d = (phase[own] - cycle - shift[group] * reach) * period_d
    columns = {
        "time_d": eclipses.epoch_d + (np.rint(middle) + dip.phase + shift * reach) * period_d,
        "error_s": error * period_d * SECONDS_PER_DAY,
        "later_d": (middle - np.rint(middle)) * period_d,
        "duration_d": np.sqrt(12 * spread) * period_d,
        "beats_s": list(np.kron(place, _beats_s(since_d, dataset.exposure_d, group))),
    }
    is_timed = (error < _LARGEST_ERROR * dip.half_width) & (np.bincount(group) >= _GROUP_POINTS / 2)
    return pd.DataFrame(columns)[is_timed]


def _symmetric_curves(position: Floats, n_cosines: int) -> tuple[Floats, Floats]:
    """Return [curve, point]: cosines and a parabola, whose sum is a minimum; and their slopes.

    Cosines alone are flat at both ends, where tides give the light a slope. Their misfit there
    would pull every time towards the linear ephemeris, and so shrink a third body's orbit.
    """
    order = np.arange(1, n_cosines + 1)[:, None]
    cos, sin = cos_and_sin(order / 2 * position)
    return np.vstack([cos, position**2]), np.vstack([-np.pi * order * sin, 2 * position])


def _beats_s(since_d: Floats, cadence_d: float, group: Ints) -> Floats:
    """Return [group, curve], for points that come `since_d` after their cycle's primary minimum.

    If the period is nearly a whole number of cadences, the points drift slowly through the
    eclipse. A ripple in its shape then cannot be told from a delay that follows their drift.
    """
    cycles = _BEAT_ORDERS * since_d / (cadence_d or np.inf)
    waves = np.concatenate(cos_and_sin(cycles) / _BEAT_ORDERS**2)
    means = run_means(waves, np.ones(group.size), run_starts(group))
    return _BEAT_SHARE * cadence_d * SECONDS_PER_DAY * means.T


def _less_means(values: np.ndarray, weight: Floats, label: Ints) -> Floats:
    """Return […, point] values less the mean of each label's points."""
    starts = np.flatnonzero(np.diff(label, prepend=-1))
    return (
        values
        - (np.add.reduceat(values * weight, starts, -1) / np.bincount(label, weight))[..., label]
    )
