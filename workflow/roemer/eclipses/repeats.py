"""How an eclipse repeats: its depth and its time, in groups of cycles."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from roemer.arrays import Floats, Ints, robust_sigma, wrap_cycles
from roemer.eclipses.folding import Series
from roemer.runs import run_means, run_starts

# Enough to measure a scatter, and so long that a third body's delay shows in it.
N_GROUPS = 8
# Alternate eclipses are of two stars if they differ at this chance, and by this share of their
# depth or width. A mode near a harmonic of the orbit makes smaller differences.
ALTERNATION_CHANCE, LEAST_ALTERNATION = 1e-4, 0.02
# A cycle counts if it has this share of the usual cover of the eclipse.
_LEAST_COVER = 0.5
# An eccentric orbit's second eclipse may fall at a third or a fifth of the period.
_MULTIPLES = (2, 3, 4, 5, 6, 7)
# An orbit has only two, so the other places then lack this share of the depth, or more.
_MISSING = 0.5


@dataclass(frozen=True)
class Timings:
    """For each group: its mean cycle, its depth over the mean's, and how late it is in phase."""

    cycle: Floats
    gain: Floats
    lag: Floats

    @property
    def unsteadiness(self) -> float:
        """The typical change of depth. It is large too if one event made the mean."""
        spread = robust_sigma(self.gain) if self.gain.size == N_GROUPS else np.std(self.gain)
        return float(np.hypot(spread, np.median(self.gain) - 1))

    def line(self) -> tuple[Floats, Floats]:
        """Return the lag at cycle 0 and its change per cycle, and their errors from the scatter."""
        design = np.c_[np.ones(self.cycle.size), self.cycle]
        inverse = np.linalg.pinv(design)
        line = inverse @ self.lag
        variance = np.sum((self.lag - design @ line) ** 2) / max(self.cycle.size - 2, 1)
        return line, np.sqrt(variance * (inverse**2).sum(axis=1))


class Repeats:
    """The points within `reach` of a minimum at `phase`, against the mean curve `model`.

    `shape` is the part of that curve which is the minimum.
    """

    def __init__(
        self,
        series: Series,
        period_d: float,
        phase: float,
        reach: float,
        model: Callable[[Floats], Floats],
        shape: Callable[[Floats], Floats],
    ) -> None:
        cycles = series.elapsed_d / period_d - phase
        is_near = np.abs(wrap_cycles(cycles)) < reach
        self._reach, offset, step = reach, wrap_cycles(cycles[is_near]), reach / 20
        self._cycle, index = np.unique(np.rint(cycles[is_near]), return_inverse=True)
        at = phase + offset
        early = (shape(at - step) - shape(at + step)) / (2 * step)
        curves = np.array([shape(at), early, np.ones(at.size), series.flux[is_near] - model(at)])
        # [cycle, curve, curve]: a group's normal equations are the sum of its cycles'.
        products = (curves[:, None] * curves).reshape(16, -1)
        self._sums = np.transpose([np.bincount(index, each) for each in products]).reshape(-1, 4, 4)
        cover = self._sums[:, 0, 0]
        # A night's one point is no eclipse by itself, but counts in a group.
        least = 0 if series.sampling.is_scattered else _LEAST_COVER * np.quantile(cover, 0.75)
        self._seen = np.flatnonzero(cover > least)
        self.n_seen, self.cycles_seen = self._seen.size, self._cycle[self._seen].astype(int)

    @property
    def usual_gain(self) -> float:
        """The median cycle's depth, over the mean's. It is 0 at a fraction of the true period."""
        cover, *_, score = self._sums[self._seen, 0].T
        return 1 + float(np.median(score / cover))

    def timings(self, seen: Ints | None = None) -> Timings:
        seen = self._seen if seen is None else seen
        if not seen.size:
            return Timings(*np.zeros((3, 0)))
        starts = run_starts(np.arange(seen.size) * min(seen.size, N_GROUPS) // seen.size)
        sums = np.add.reduceat(self._sums[seen], starts)
        inverse = np.linalg.pinv(sums[:, :3, :3], rcond=1e-14, hermitian=True)
        gain, lag, _ = (inverse @ sums[:, :3, 3:])[..., 0].T
        return Timings(run_means(self._cycle[seen], self._sums[seen, 2, 2], starts), 1 + gain, lag)

    def multiple(self, may_alternate: bool) -> int:
        """Return after how many of these periods the curve really repeats."""
        chances = {1: ALTERNATION_CHANCE}
        for multiple in _MULTIPLES if self.n_seen else ():
            place = self._cycle[self._seen] % multiple
            parts = [self.timings(self._seen[place == each]) for each in np.unique(place)]
            gains, lags = [part.gain for part in parts], [part.lag / self._reach for part in parts]
            if multiple == 2 and may_alternate:
                chances[2] = min(_chance(each, LEAST_ALTERNATION) for each in (gains, lags))
            else:
                chances[multiple] = _chance(gains, _MISSING)
        # Any multiple of the true one alternates too.
        best = min(chances, key=chances.__getitem__)
        factors = (n for n in chances if n > 1 and best % n == 0)
        return next((n for n in factors if chances[n] < max(chances[best] ** 0.5, 1e-12)), best)


def _chance(samples: list[Floats], least_range: float) -> float:
    """Return the chance of means so unlike, by the analysis of variance."""
    means, sizes = np.array([(each.mean(), each.size) for each in samples]).T
    between, within = means.size - 1, sizes.sum() - means.size
    if min(between, within) < 1 or np.ptp(means) < least_range:
        return 1.0
    spread = sizes @ (means - np.average(means, weights=sizes)) ** 2 / between
    scatter = sum(each.size * each.var() for each in samples) / within
    return float(fdtrc(between, within, spread / (scatter + 1e-300)))
