"""The fast noise of each clock's delay, measured from its spectrum: S(f) of docs/method.md."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from roemer.arrays import Floats, median
from roemer.delays.delays import Delays
from roemer.model.noise.grid import Grid, GridFilter, filter_on
from roemer.pulsation.clock import ECLIPSES
from roemer.runs import run_lengths, run_starts, run_sums

# Slower variations are phase noise, and faster ones white noise.
FASTEST_PHASE_NOISE_D = 40.0
# In a brief light curve, unresolved peaks beat with up to this many cycles.
UNRESOLVED_CYCLES = 5.0
# The level is averaged over this band, or over enough resolution elements for a 15% variance.
BAND_PER_D, BAND_ELEMENTS = 0.12, 45
# Powers this far above the level are lines, such as an orbit or a neighbouring peak.
LINE_POWER = 5.0
# Stretches of this length that lie this far out are glitches, and lose weight.
GLITCH_D, GLITCH_SIGMA = 2.0, 3.5
# The best stars give a phase to this in a day. Without it, noiseless simulations show the rounding.
LEAST_DAILY_ERROR_RAD = 1e-4
# An eclipse lasts about this share of its period, and is timed that much better than a sinusoid.
ECLIPSE_SHARE = 0.1
# Data are sparse if this share of the bins is followed by a gap as long as daylight.
SPARSE_SHARE, SHORTEST_DAYLIGHT_D = 0.25, 0.4
# The bins' stated errors count as so many measurements of their scatter.
STATED_ERRORS_WORTH = 2
# The level of n bins errs by 2/√n. Timings count as better than their weights only beyond 2σ.
LEVEL_MARGIN = 4.0
# Bounds the memory of a product with many curves.
CURVES_AT_ONCE = 16


def fastest_phase_noise_d(delays: Delays) -> float:
    return min(FASTEST_PHASE_NOISE_D, delays.covered_d / UNRESOLVED_CYCLES)


def clear_per_d(delays: Delays) -> float:
    """Return the frequency above which the phase noise takes nothing from a sinusoid."""
    return 1.5 / fastest_phase_noise_d(delays)


@dataclass(frozen=True)
class WhiteNoise:
    """`power` [clock, frequency] is 1 where the delays scatter as their weights say."""

    frequency_per_d: Floats
    power: Floats

    @property
    def is_flat(self) -> bool:
        return self.frequency_per_d.size == 1

    def at(self, frequency_per_d: Floats) -> Floats:
        # The inverse is what is interpolated, so that a line is no wider than it was measured.
        rows = [np.interp(frequency_per_d, self.frequency_per_d, 1 / row) for row in self.power]
        return 1 / np.array(rows)


class WhiteFilter:
    """P, the inverse of the white noise's covariance. A flat noise needs no Fourier transform."""

    def __init__(self, delays: Delays, white: WhiteNoise) -> None:
        self._root_weight, self._filter = np.sqrt(delays.weight)[:, None], None
        if white.is_flat:
            self._weight = self._root_weight**2 / white.power[:, None]
        else:
            grid = Grid(delays)
            self._filter = filter_on(grid, 1 / white.at(grid.frequency_per_d())[:, None])

    def filtered(self, curves: Floats) -> Floats:
        """Return P x as [clock, curve, bin]."""
        if not self._filter:
            return self._weight * curves
        return self._root_weight * self._filter(self._root_weight * curves)

    def gram(self, curves: Floats) -> Floats:
        """Return xᵀ P y as [clock, curve, curve], for [curve, bin]."""
        if isinstance(self._filter, GridFilter):
            return self._filter.gram(self._root_weight, curves)
        parts = np.array_split(curves, 1 + len(curves) // CURVES_AT_ONCE)
        return np.concatenate([self.filtered(part) @ curves.T for part in parts], axis=1)


def measure_white_noise(delays: Delays, residual_s: Floats) -> WhiteNoise:
    """Return the residual's smooth level, and a line wherever the amplitude beats.

    A neighbouring peak moves the delay as much as the amplitude. An orbit moves the delay alone.
    """
    weight = delays.weight
    share = [ECLIPSE_SHARE if clock.timings == ECLIPSES else 1 for clock in delays.clocks]
    least_s = LEAST_DAILY_ERROR_RAD * delays.radian_s * share
    floor = weight.sum(axis=1) / delays.covered_d * least_s**2
    if are_nightly(delays):
        return WhiteNoise(np.zeros(1), np.maximum(_flat_level(delays, residual_s), floor)[:, None])
    grid = Grid(delays)
    frequency_per_d = grid.frequency_per_d()
    power, beat = (
        np.abs(grid.transform(weight * grid.fast_part(values_s, weight))) ** 2
        / weight.sum(axis=1, keepdims=True)
        for values_s in (delays.detrended(residual_s), delays.amplitude_change_s)
    )
    band_per_d = max(BAND_PER_D, BAND_ELEMENTS / delays.covered_d)
    knots_per_d = np.arange(0, frequency_per_d[-1], band_per_d / 2)
    lowest_per_d = np.minimum(knots_per_d - band_per_d / 2, frequency_per_d[-1] - band_per_d)
    lowest_per_d = np.maximum(lowest_per_d, min(clear_per_d(delays), frequency_per_d[-1] / 2))
    firsts, stops = (np.searchsorted(frequency_per_d, lowest_per_d + f) for f in (0, band_per_d))
    bands = zip(firsts, stops, strict=True)
    levels = np.array([_level(power[:, first : stop + 1]) for first, stop in bands]).T
    # An estimated variance gives, on average, too much weight.
    levels *= 1 + 2 / (band_per_d * delays.covered_d)
    levels = np.maximum(levels, floor[:, None])
    level = np.array([np.interp(frequency_per_d, knots_per_d, row) for row in levels])
    beats = (beat > LINE_POWER * level) & (frequency_per_d > 1 / FASTEST_PHASE_NOISE_D)
    return WhiteNoise(frequency_per_d, np.where(beats, beat, level))


def without_glitches(delays: Delays, residual_s: Floats) -> Delays:
    """Return the same delays, with less weight where the residual is briefly far out."""
    if are_nightly(delays):
        usual = _flat_level(delays, residual_s)[:, None]
        excess = np.fmax(_roughness(delays, residual_s) / (GLITCH_SIGMA**2 * usual + 1e-300), 1)
        return replace(delays, weight=delays.weight * excess**-1.5)
    fast_s = Grid(delays).fast_part(delays.detrended(residual_s), delays.weight)
    starts = run_starts(delays.elapsed_d // GLITCH_D)
    weight = run_sums(delays.weight, starts)
    chi2 = run_sums(delays.weight * fast_s, starts) ** 2 / np.where(weight > 0, weight, np.nan)
    usual = np.nanmedian(chi2, axis=1, keepdims=True) / special.chdtri(1, 0.5)
    excess = np.fmax(chi2 / (GLITCH_SIGMA**2 * usual + 1e-300), 1)
    kept = np.repeat(excess**-1.5, run_lengths(starts, delays.elapsed_d.size), axis=1)
    return replace(delays, weight=delays.weight * kept)


def are_nightly(delays: Delays) -> bool:
    """Tell whether the bins are mostly apart, as nights are. Their aliases flatten any spectrum."""
    is_gap = np.diff(delays.elapsed_d) > max(1.6 * delays.width_d, SHORTEST_DAYLIGHT_D)
    return bool(is_gap.mean() > SPARSE_SHARE)


def _roughness(delays: Delays, residual_s: Floats) -> Floats:
    """Return each bin's χ² about the line between its two neighbours, or NaN where it has none.

    That needs no smoothing length, so it holds at any spacing (Gasser et al. 1986).
    """
    chi2 = np.full(residual_s.shape, np.nan)
    for clock, (weight, block) in enumerate(zip(delays.weight, delays.block, strict=True)):
        own = np.flatnonzero(weight > 0)
        trios = np.array([own[:-2], own[1:-1], own[2:]])
        before_d, after_d = np.diff(delays.elapsed_d[trios], axis=0)
        shares = np.array([after_d, -after_d - before_d, before_d]) / (before_d + after_d)
        off_s = (shares * residual_s[clock, trios]).sum(axis=0)
        variance_s2 = (shares**2 / weight[trios]).sum(axis=0)
        is_one_chain = block[trios[0]] == block[trios[2]]
        chi2[clock, trios[1]] = np.where(is_one_chain, off_s**2 / variance_s2, np.nan)
    return chi2


def _flat_level(delays: Delays, residual_s: Floats) -> Floats:
    """Return each clock's mean χ², glitches aside. With few bins, the stated errors count too."""
    levels = []
    for clock, chi2 in zip(delays.clocks, _roughness(delays, residual_s), strict=True):
        chi2 = np.r_[chi2[np.isfinite(chi2)], np.ones(STATED_ERRORS_WORTH)]
        most = GLITCH_SIGMA**2 * np.median(chi2) / special.chdtri(1, 0.5)
        level = np.minimum(chi2, most).mean()
        if not clock.is_in_light_curve:
            # Timings are already weighed by their scatter, so a level under 1 is mostly chance.
            level = np.clip(1, level, level * (1 + LEVEL_MARGIN / np.sqrt(chi2.size)))
        levels.append(level)
    return np.array(levels)


def _level(power: Floats) -> Floats:
    """Return each row's mean, lines aside."""
    mean = median(power)[:, None] / np.log(2)
    for _ in range(2):
        mean = np.minimum(power, LINE_POWER * mean).mean(axis=1, keepdims=True)
    return mean[:, 0]
