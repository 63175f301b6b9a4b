"""What the time stamps alone say: cadence, coverage and aliases."""

from dataclasses import dataclass

import numpy as np

from roemer.arrays import Floats, Ints, median, wrap_cycles
from roemer.inputs.lightcurves.dataset import Dataset
from roemer.inputs.times.stamps import PAUSE_D, is_scattered
from roemer.runs import bin_starts, block_starts, run_lengths, run_medians

# Longer than any pause for downlink or safe mode: the data on either side are separate visits.
VISIT_GAP_D = 25.0
# Nights start at any time, so they have no Nyquist aliases. This rate folds no frequency.
_UNFOLDED_PER_D = 1e5
# They repeat a peak a whole number of cycles per sidereal day away, up to about this number. Each
# repeat has yearly sidelobes within this.
MOST_NIGHTLY_ORDER, NIGHTLY_ALIAS_WITHIN_PER_D = 6, 0.015
_SIDEREAL_PER_D = 1.002738


@dataclass(frozen=True)
class Sampling:
    """The sampling of one light curve.

    Attributes
    ----------
    rate_per_d
        Samples per day, for the cadence that covers the most time.
    covered_d
        The baseline less its gaps.
    visit_d
        Length of a typical uninterrupted visit.
    is_scattered
        The points come a night at a time. A season then counts as covered.
    """

    rate_per_d: float
    baseline_d: float
    covered_d: float
    visit_d: float
    is_scattered: bool = False

    def ceiling_per_d(self, bounds_per_d: tuple[float, float]) -> float:
        """Return the Nyquist frequency, within bounds. Without one, the lower bound."""
        return float(np.clip(0 if self.is_scattered else self.rate_per_d / 2, *bounds_per_d))

    def nightly_offsets_per_d(self, peak_per_d: float, sources_per_d: Floats) -> Floats:
        """Return how far a peak lies from each daily alias of those frequencies that it is near."""
        apart = np.r_[peak_per_d - sources_per_d, peak_per_d + sources_per_d] / _SIDEREAL_PER_D
        order, offset = np.abs(np.rint(apart)), wrap_cycles(apart)
        is_near = (np.abs(offset) < NIGHTLY_ALIAS_WITHIN_PER_D) & self.is_scattered
        return offset[is_near & (order > 0) & (order <= MOST_NIGHTLY_ORDER)] * _SIDEREAL_PER_D

    def is_whole_daily(self, frequency_per_d: float) -> bool:
        """Tell whether nights could make a peak from the mean level, or from its yearly change."""
        lowest_per_d = self.daily_aliases_per_d(frequency_per_d).min()
        return self.is_scattered and bool(lowest_per_d < 1 / self.covered_d)

    def daily_aliases_per_d(self, frequency_per_d: float, n_yearly: int = 2) -> Floats:
        """Return the nearest aliases that nights give a frequency, and so many yearly ones."""
        days = np.array([-3, -2, -1, 1, 2, 3]) * _SIDEREAL_PER_D
        yearly_per_d = (_SIDEREAL_PER_D - 1) * np.arange(-n_yearly, n_yearly + 1)
        return np.abs(frequency_per_d + np.add.outer(days, yearly_per_d)).ravel()

    def aliases_per_d(self, frequency_per_d: float) -> Floats:
        """Return a frequency, and then its two lowest Nyquist aliases."""
        lowest_per_d = self.folded(np.array(frequency_per_d))
        return np.array([frequency_per_d, lowest_per_d, self.rate_per_d - lowest_per_d])

    def zone(self, frequency_per_d: Floats) -> Ints:
        """Return how many times the Nyquist frequency goes into each frequency."""
        return (2 * frequency_per_d / self.rate_per_d).astype(int)

    def folded(self, frequency_per_d: Floats) -> Floats:
        """Return the alias below the Nyquist frequency."""
        order = np.rint(frequency_per_d / self.rate_per_d)
        return np.abs(frequency_per_d - self.rate_per_d * order)


def describe_sampling(time_d: Floats) -> Sampling:
    starts = block_starts(time_d, VISIT_GAP_D)
    visits_d = time_d[starts + run_lengths(starts, time_d.size) - 1] - time_d[starts]
    baseline_d, visit_d = float(time_d[-1] - time_d[0]), _length_weighted_median(visits_d)
    if is_scattered(time_d):
        # A visit of one point still stands for a night.
        covered_d = float(np.maximum(visits_d, PAUSE_D).sum())
        return Sampling(_UNFOLDED_PER_D, baseline_d, covered_d, max(visit_d, PAUSE_D), True)
    step_d = np.diff(time_d)
    steps_d = step_d[step_d <= max(PAUSE_D, median(step_d))]
    # A step unlike the one before is a gap. Masked eclipses leave as much time in those as in data.
    repeated_d = steps_d[1:][np.abs(steps_d[1:] / steps_d[:-1] - 1) < 0.01]
    usual_d = repeated_d if 2 * repeated_d.size > steps_d.size else steps_d
    cadence_d = _length_weighted_median(usual_d)
    # The mean step, unlike the median, averages out the barycentric correction.
    cadence_d = float(np.mean(steps_d[np.abs(steps_d / cadence_d - 1) < 0.01]))
    return Sampling(1 / cadence_d, baseline_d, float(steps_d.sum()), max(visit_d, cadence_d))


def point_weights(dataset: Dataset) -> Floats:
    """Return its own weights, or else each point's cadence: a day counts the same at any."""
    if dataset.weight is not None:
        return dataset.weight
    time_d = dataset.time_d
    step_d = np.diff(time_d, append=np.inf)
    starts = bin_starts(time_d, 1.0)
    lengths = run_lengths(starts, time_d.size)
    daily_d = run_medians(step_d, starts)
    # A day with a point or two shows a gap where its cadence should be.
    known = lengths >= 5
    if not known.any() or is_scattered(time_d):
        return np.ones(time_d.size)
    daily_d = np.interp(starts, starts[known], daily_d[known])
    return np.repeat(daily_d / daily_d.max(), lengths)


def _length_weighted_median(lengths: Floats) -> float:
    ordered = np.sort(lengths)
    return float(ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)])
