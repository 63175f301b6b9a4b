"""Eccentric orbits at every period that long gaps leave open, with the cycles counted to suit each.

A few visits see a few pieces of an orbit, which a sinusoid need not fit at all. So whole orbits are
tried on a grid, and the best are improved together. They are starts for the true likelihood.
"""

import numpy as np

from roemer.arrays import Floats, Ints, ranked_peaks
from roemer.delays.delays import Delays
from roemer.model.residuals import Residuals
from roemer.orbits.kepler import Orbit
from roemer.search.octaves import Grid, Octave, are_alike, octaves

# Where more of the baseline is observed, the periodogram's peaks leave no orbit out.
SPARSE_SHARE = 0.6
# Nor do they with this many visits, such as a survey's seasons, which fall all round an orbit.
MANY_VISITS = 15
_PEAKS_PER_SHAPE = 8
# The grid misses a true orbit's ln L by less than this share, and this much more.
_GRID_SHARE, _GRID_LOSS = 0.2, 15.0


def is_sparse(delays: Delays) -> bool:
    has_few_visits = 0 < delays.visit.max() < MANY_VISITS
    return bool(has_few_visits and delays.covered_d < SPARSE_SHARE * delays.baseline_d)


def shortest_scanned_d(delays: Delays) -> float:
    """Return the shortest period to scan. One visit shows the shape of any faster orbit."""
    return max(np.ptp(delays.elapsed_d[delays.visit == n]) for n in np.unique(delays.visit)) / 2


def scan_orbits(left: Residuals, share: Floats, shortest_d: float) -> list[tuple[float, Orbit]]:
    """Return each distinct orbit with its rough log posterior against none, best first.

    The clocks have the noise of `left`, and follow `share` times the orbit.
    """
    data, baseline_d = _Data(left, share), left.noise.delays.baseline_d
    scans = [_Scan(data, octave) for octave in octaves(left, share, shortest_d)]
    peaks = [scan.peaks() for scan in scans]
    top = max(value.max() for value, _ in peaks)
    least = top - _GRID_SHARE * abs(top) - _GRID_LOSS
    found = [
        pair
        for scan, (value, vectors) in zip(scans, peaks, strict=True)
        if (value > least).any()
        for pair in scan.octave.improved(vectors[:, value > least], scan.best_counts)
    ]
    distinct: list[tuple[float, Orbit]] = []
    for value, orbit in sorted(found, key=lambda pair: -pair[0]):
        if not any(are_alike(orbit, other, baseline_d) for _, other in distinct):
            distinct.append((value, orbit))
    return distinct


class _Data:
    """ln L of clock c at count a is `value[c, a]` + `score[c, a]`·τ, less ½ τ·information·τ."""

    def __init__(self, left: Residuals, share: Floats) -> None:
        delays = left.noise.delays
        aliases = delays.possible_aliases
        data_s = delays.detrended(delays.delay_s[:, None] - aliases.offset_s)
        weighted = left.noise.inverse(data_s, left.woodbury_weight)
        value = np.log(aliases.prior) - 0.5 * (weighted * data_s).sum(axis=-1)
        # Each clock stays at the Nyquist alias that it has.
        value[aliases.alias_ratio != left.alias_ratio[:, None]] = -np.inf
        self.value = value - value.max(axis=1, keepdims=True)
        self.score = weighted * (share * left.alias_ratio)[:, None, None]
        self.together = np.where(left.is_aliased[:, None], left.alias[:, None], aliases.together)


class _Scan:
    def __init__(self, data: _Data, octave: Octave) -> None:
        self.octave, self._value, self._score = octave, data.value, data.score @ octave.from_bins
        self._together = np.c_[: len(data.value)], data.together

    def peaks(self) -> tuple[Floats, Floats]:
        """Return the log posterior and the [element, start] of the best points of the grid."""
        grids = self.octave.grids(self._score[self._together].sum(axis=0).T)
        found = list(map(self._peaks_of, grids))
        return np.concatenate([v for v, _ in found]), np.hstack([each for _, each in found])

    def _peaks_of(self, grid: Grid) -> tuple[Floats, Floats]:
        value = grid.value + self._value[self._together].sum(axis=0)
        profile = value.max(axis=(1, 2))
        # In a long octave, few peaks hide many shapes, so every frequency is a start.
        is_coarse = profile.size <= 2 * _PEAKS_PER_SHAPE
        rows = (np.argsort(-profile) if is_coarse else ranked_peaks(profile))[:_PEAKS_PER_SHAPE]
        best = value[rows].reshape(rows.size, -1).argmax(axis=1)
        at = (rows, *np.unravel_index(best, value.shape[1:]))
        return value[at], grid.vectors(at)

    def best_counts(self, curves: Floats) -> tuple[Floats, Floats]:
        """Choose for each curve the cycle counts that fit it best."""
        by_count = self._value[..., None] + self._score @ curves.T
        count: Ints = by_count.argmax(axis=1)
        return by_count.max(axis=1).sum(axis=0), self._score[np.c_[: len(count)], count].sum(axis=0)
