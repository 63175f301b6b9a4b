"""A star's brightness in one series, and that series folded on a period."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roemer.arrays import Floats, Ints
from roemer.eclipses.eclipses import waves
from roemer.inputs.lightcurves.dataset import Dataset
from roemer.inputs.lightcurves.parting import LONGEST_ERA_D
from roemer.inputs.times.stamps import is_scattered
from roemer.pulsation.sampling import Sampling, describe_sampling
from roemer.runs import bin_starts, run_means

# This share of the points at either extreme is clipped: glitches and flares are fewer.
CLIPPED_SHARE = 3e-4
_FEWEST_BINS, _MOST_BINS, _POINTS_PER_BIN = 48, 4000, 4
_MOST_TRIALS = 600
# Tides and reflection make the first two.
TIDAL_HARMONICS = 2


@dataclass(frozen=True)
class Fold:
    """Arrays over even bins of phase. An empty bin has a `count` of 0."""

    flux: Floats
    count: Floats

    @cached_property
    def phase(self) -> Floats:
        return (np.arange(self.flux.size) + 0.5) / self.flux.size

    @cached_property
    def smooth_curves(self) -> Floats:
        """[curve, bin]: the `waves` of tides and reflection."""
        return waves(self.phase, TIDAL_HARMONICS)

    def at(self, phase: Floats) -> Floats:
        is_seen = self.count > 0
        return np.interp(phase, self.phase[is_seen], self.flux[is_seen], period=1)

    def fitted(self, curves: Floats) -> Floats:
        """Return the amount of each of these [curve, bin] in the sum that fits best."""
        weighted = curves * self.count
        amounts = np.linalg.lstsq(weighted @ curves.T, weighted @ self.flux, rcond=1e-12)[0]
        return amounts.astype(float)


@dataclass(frozen=True)
class Series:
    """All datasets together, in bins of `step_d`. `elapsed_d` counts from `middle_d`."""

    middle_d: float
    elapsed_d: Floats
    flux: Floats
    step_d: float

    @classmethod
    def of(cls, datasets: Sequence[Dataset], step_d: float) -> "Series":
        # Nights would only add noise to a steady cadence.
        used = [each for each in datasets if not is_scattered(each.time_d)] or datasets
        # A spectrum's cost grows with its span, so a century is searched where it has most data.
        most_d = max(used, key=lambda each: each.time_d.size).time_d
        used = [each for each in used if np.ptp(np.r_[each.time_d, most_d]) <= LONGEST_ERA_D]
        time_d = np.concatenate([each.time_d for each in used])
        flux = np.concatenate([each.flux - np.median(each.flux) for each in used])
        order, middle_d = np.argsort(time_d, kind="stable"), float(time_d.mean())
        starts, ones = bin_starts(time_d[order], step_d), np.ones(order.size)
        elapsed_d, flux = (run_means(v[order], ones, starts) for v in (time_d - middle_d, flux))
        limits = np.quantile(flux, [CLIPPED_SHARE, 1 - CLIPPED_SHARE])
        return cls(middle_d, elapsed_d, np.clip(flux, *limits), step_d)

    @cached_property
    def sampling(self) -> Sampling:
        return describe_sampling(self.elapsed_d)

    def bins(self, period_d: float, n_bins: int) -> Ints:
        # Several times faster than the remainder of a division.
        place = np.floor(self.elapsed_d * (n_bins / period_d)).astype(int)
        return place - place // n_bins * n_bins

    def fold(self, period_d: float, n_bins: int = 0) -> Fold:
        wanted = min(2 * period_d / self.step_d, self.flux.size / _POINTS_PER_BIN)
        n_bins = n_bins or int(np.clip(wanted, _FEWEST_BINS, _MOST_BINS))
        bins = self.bins(period_d, n_bins)
        count = np.bincount(bins, minlength=n_bins).astype(float)
        return Fold(np.bincount(bins, self.flux, n_bins) / np.maximum(count, 1), count)

    def misfit(self, period_d: float) -> float:
        """Return the Bayesian information criterion of the fold on this period."""
        fold, size = self.fold(period_d), self.flux.size
        left = max(float(self.flux @ self.flux - fold.count @ fold.flux**2), 1e-300)
        return float(size * np.log(left) + np.count_nonzero(fold.count) * np.log(size))

    def sharpest_period_d(self, period_d: float, n_harmonics: int) -> float:
        """Return the period nearby whose fold has most variance. Gaps leave many to try."""
        reach_per_d = 0.5 / (n_harmonics * self.sampling.visit_d)
        n_trials = min(12 * self.sampling.baseline_d / self.sampling.visit_d, _MOST_TRIALS)
        tried_d = 1 / (1 / period_d + reach_per_d * np.linspace(-1, 1, int(n_trials) | 1))
        folds = (self.fold(each_d, 4 * n_harmonics + 16) for each_d in tried_d)
        return float(tried_d[np.argmax([fold.count @ fold.flux**2 for fold in folds])])
