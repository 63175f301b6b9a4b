"""Find a star's eclipses, or its tides, from the combs in its spectrum."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roemer.arrays import best_amounts
from roemer.eclipses.detached import detached_eclipses
from roemer.eclipses.eclipses import Eclipses, waves
from roemer.eclipses.folding import Series
from roemer.eclipses.harmonics import GIVEN_WITHIN, Harmonics
from roemer.eclipses.tides import LEAST_TIDE, tidal_variation
from roemer.inputs.lightcurves.dataset import Dataset
from roemer.pulsation.kinds import HIGH_AMPLITUDE, Kind
from roemer.pulsation.modes import long_enough

# Half an hour resolves the eclipses of all but compact stars, which get a tenth of a slow mode.
STEP_D = 0.02
# A comb that is no eclipse, but holds this share of the variance, may hide one that is.
LOUD_SHARE = 0.3
# A period that the light curve does not sharpen is taken to have three figures.
GIVEN_ERROR = 0.002
# This many harmonics describe a Cepheid's light curve. Taking them out of a comb of eclipses leaves
# at least half of the depth, and of a pulsator's minima less than this share.
PULSATION_HARMONICS, LEAST_DEPTH_LEFT = 6, 0.35
_COMBS_TRIED = 2
_IN_STEP, _SAME_PERIOD = 0.02, 1e-4


def find_eclipses(
    datasets: Sequence[Dataset], kind: Kind, given_d: float | None = None
) -> Eclipses | None:
    """Find eclipses or tides: at the user's period `given_d`, or else at any other."""
    series = Series.of(long_enough(datasets)[0], min(STEP_D, 0.1 / kind.min_frequency_per_d))
    if not given_d:
        return _search(series, kind, None)
    found = _search(series, kind, given_d) or _search(series, kind, None)
    return found or Eclipses("unseen", given_d, GIVEN_ERROR * given_d)


def _search(
    series: Series, kind: Kind, given_d: float | None, removed_d: float | None = None
) -> Eclipses | None:
    """Search the best combs. A large variation that is no eclipse is subtracted, once."""
    harmonics = Harmonics(series)
    tried_d: list[float] = []
    combs = harmonics.combs(given_d)
    # Regular gaps make long combs of the sidelobes of deep eclipses. A fold is not misled.
    plainest = sorted(combs, key=lambda comb: series.misfit(comb.period_d))[:1]
    for comb in combs[:1] + plainest + combs[1:]:
        is_known = any(abs(comb.period_d / each_d - 1) < _SAME_PERIOD for each_d in tried_d)
        if len(tried_d) == _COMBS_TRIED or is_known or _is_in_step(comb.period_d, removed_d):
            continue
        tried_d.append(series.sharpest_period_d(comb.period_d, comb.n_harmonics))
        if found := _detached(series, harmonics, tried_d[-1], bool(given_d)):
            return found
    if removed_d:
        return None
    tides = _tides(series, harmonics, kind, given_d)
    if tides and tides.are_seen:
        return tides
    # The curve between eclipses that point up can pass for tides.
    turned = replace(series, flux=-series.flux)
    if tried_d and (found := _detached(turned, harmonics, tried_d[0], bool(given_d))):
        return replace(found, point_up=True)
    if tides:
        return tides
    for period_d in tried_d:
        model = series.fold(period_d).at(series.elapsed_d / period_d)
        quieter = replace(series, flux=series.flux - model)
        if quieter.flux.var() < (1 - LOUD_SHARE) * series.flux.var():
            return _search(quieter, kind, given_d, period_d)
    return None


def _detached(
    series: Series, harmonics: Harmonics, period_d: float, is_given: bool
) -> Eclipses | None:
    """Return the eclipses of that period, unless they are the minima of one pulsation.

    A fold on several of its periods, or on a daily alias, can show such minima as dips. True
    eclipses keep most of their depth when the tallest peak and its harmonics are taken out.
    """
    if not (found := detached_eclipses(series, period_d, is_given)):
        return None
    peak_per_d = harmonics.tallest(1.5 / series.sampling.covered_d, np.inf)[0]
    # The first two harmonics of an orbit hold most of its eclipses.
    apart_per_d = np.abs(peak_per_d - np.array([1, 2]) / found.period_d).min()
    if apart_per_d * series.sampling.baseline_d < 1:
        return found
    phase = found.phase(series.elapsed_d + series.middle_d)
    orbit = np.vstack([-sum(dip.dimming(phase) for dip in found.dips), waves(phase, 2)])
    pulsation = waves(series.elapsed_d * peak_per_d, PULSATION_HARMONICS)
    left = series.flux - best_amounts(pulsation, series.flux) @ pulsation
    return found if best_amounts(orbit, left)[0] > LEAST_DEPTH_LEFT else None


def _is_in_step(period_d: float, removed_d: float | None) -> bool:
    """Tell whether a period is a whole multiple or fraction of one that was subtracted."""
    ratio = max(period_d / removed_d, removed_d / period_d) if removed_d else 0.5
    return abs(ratio - round(ratio)) < _IN_STEP


def _tides(
    series: Series, harmonics: Harmonics, kind: Kind, given_d: float | None
) -> Eclipses | None:
    slowest_per_d = 6 / series.sampling.covered_d
    if given_d:
        wave_per_d, amplitude = harmonics.tallest(*(2 + GIVEN_WITHIN * np.array([-2, 2])) / given_d)
    else:
        wave_per_d, amplitude = harmonics.tallest(slowest_per_d, np.inf)
        if amplitude < HIGH_AMPLITUDE:
            wave_per_d, amplitude = harmonics.tallest(slowest_per_d, kind.min_frequency_per_d)
    if amplitude < LEAST_TIDE:
        return None
    period_d = 2 * series.sharpest_period_d(1 / wave_per_d, 2)
    return tidal_variation(series, harmonics, period_d, kind, bool(given_d))
