"""Count the cycles between times of maximum or minimum, from a rough period.

A Kalman filter follows the O − C from row to row. Where it allows more than one count, it branches,
and the likeliest branches are kept. So the period sharpens as the gaps grow, and a count that stays
in doubt is listed as a rival. The unit of time is ten years, and that of the O − C one cycle.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.special import softmax

from roemer.arrays import Bools, Floats, Ints
from roemer.delays.cycles import MAX_COUNTS, MIN_COUNT_PROBABILITY, Counts

_DECADE_D = 3652.5
# Every combination of the next three is followed. First, how far the O − C wanders in ten years: by
# a random walk of the period, and by one of the phase, as when each cycle's length errs a little.
WANDERS = ((0.02, 0.01), (0.2, 0.05), (2.0, 0.05), (0.1, 0.5))
# Its scatter, which holds any orbit; and the given period's relative error, beside its rounding.
SCATTERS, PERIOD_ERRORS = (0.015, 0.06), (1e-5, 1e-3)
# An eccentric orbit moves the secondary minimum from half a cycle, by this σ and this wander.
SECONDARY_SIGMA, SECONDARY_WANDER = 0.15, 0.02
# Beyond this offset, a minimum of no stated kind could be of either.
LARGEST_OFFSET = 0.35
# Most minima of no stated kind are primary ones.
SECONDARY_SHARE = 0.3
# This share of rows is mistyped or misdated, and lies at any phase.
BLUNDER_SHARE = 0.03
# A gap that leaves this σ in cycles is not counted across.
LOST_CYCLES = 5.0
# Each combination keeps this many branches, as long as they lie within this ln L of its best.
_BRANCHES, _MARGIN = 60, 16.0
_LEAST_LISTED_PROBABILITY = 1e-4


@dataclass(frozen=True)
class Count:
    """Arrays by row. Within one `block` the cycles are counted, and a secondary minimum has a half.

    Attributes
    ----------
    rivals
        [rival, row]: the other counts that the times allow, less this one.
    log_odds
        ln of the odds that the times keep to such a period, against times at random.
    """

    cycle: Floats
    block: Ints
    is_blunder: Bools
    rivals: Floats
    log_odds: float


def count_cycles(
    time_d: Floats, error_d: Floats, secondary: Floats, period_d: float, rounding_d: float = 0.0
) -> Count:
    """Return the likeliest count of sorted times, and its rivals.

    `secondary` is 1 for a secondary minimum, 0 for any other event and NaN where that is unknown.
    """
    # The period is learnt fastest from the end that has more rows.
    some = min(10, time_d.size - 1)
    step = 1 if time_d[some] - time_d[0] < time_d[-1] - time_d[-1 - some] else -1
    rows = time_d - time_d[0], np.nan_to_num(error_d), secondary
    count = _count(first := _Filter(period_d, rounding_d), rows, step)
    if count.block.any() or len(count.rivals):
        # The first rows were counted before the period was known, so go back over them.
        return replace(_count(_Filter(*first.period_d()), rows, -step), log_odds=count.log_odds)
    return count


def _count(follower: "_Filter", rows: tuple[Floats, Floats, Floats], step: int) -> Count:
    """Count forwards, or with a `step` of -1 backwards."""
    log_likelihood, cycle, is_blunder, is_lost = follower.through(*(each[::step] for each in rows))
    index = np.arange(cycle.shape[1])
    probability = softmax(log_likelihood)

    # [branch, row]: how its count differs from the best one's, and where that difference changes.
    last_sound = np.maximum.accumulate(index * ~(is_blunder | is_blunder[0]), 1)
    apart = np.take_along_axis(cycle - cycle[0], last_sound, axis=1)
    half_slips = np.rint(2 * np.diff(apart, prepend=apart[:, :1])).astype(int)
    half_slips[:, : np.argmin(is_blunder[0]) + 1] = 0
    is_cut = probability @ is_lost > 1 - MIN_COUNT_PROBABILITY
    while True:
        open_rows = np.flatnonzero(half_slips.any(axis=0) & ~is_cut)
        counts = Counts(half_slips[:, open_rows], log_likelihood, 0 * open_rows)
        if not open_rows.size or (doubtful := counts.most_doubtful(0)) is None:
            break
        is_cut[open_rows[doubtful]] = True
    listed = np.zeros((0, index.size))
    if open_rows.size:
        slips, share = counts.of_clock(0)
        slips = slips[(share > _LEAST_LISTED_PROBABILITY) & slips.any(axis=1)][: MAX_COUNTS - 1]
        listed = slips / 2 @ (index >= open_rows[:, None])
    block = np.cumsum(is_cut)[::step]
    return Count(
        cycle[0, ::step],
        np.abs(block - block[0]),
        is_blunder[0, ::step],
        listed[:, ::step],
        float(log_likelihood[0] - np.log(len(_LEVELS))),
    )


_LEVELS = np.array([np.hstack(each) for each in product(WANDERS, SCATTERS, PERIOD_ERRORS)])


class _Filter:
    """Arrays by branch. Its state is the O − C, two derivatives, and the secondary's offset."""

    def __init__(self, period_d: float, error_d: float, is_rough: bool = True) -> None:
        self._period_d, (wander, *_, error) = period_d, _LEVELS.T
        rate = np.hypot(error * is_rough, error_d / period_d) * _DECADE_D / period_d
        rate = np.hypot(rate, wander)
        sigma = np.array([0 * rate + 2 * LOST_CYCLES, rate, 2 * wander, 0 * rate + SECONDARY_SIGMA])
        self._covariance = sigma.T[..., None] ** 2 * np.eye(4)
        self._state, self._level = np.zeros((rate.size, 4)), np.arange(rate.size)
        self._log_likelihood, self._checksum = np.zeros(rate.size), self._level.copy()

    def through(
        self, elapsed_d: Floats, error_d: Floats, secondary: Floats
    ) -> tuple[Floats, Floats, Bools, Bools]:
        """Return each branch's ln L, best first, and [branch, row] cycles, blunders and cuts."""
        steps, history = np.diff(elapsed_d, prepend=elapsed_d[0]) / _DECADE_D, []
        rows = steps, elapsed_d / self._period_d, error_d / self._period_d, secondary
        for step, *row in zip(*rows, strict=True):
            self._advance(step)
            history.append(self._branch(*row))
        order = np.argsort(-self._log_likelihood)
        branch = order = order[self._log_likelihood[order] > self._log_likelihood.max() - _MARGIN]
        paths = []
        for parent, *found in reversed(history):
            paths.append([each[branch] for each in found])
            branch = parent[branch]
        cycle, is_blunder, is_lost = np.array(paths[::-1]).transpose(1, 2, 0)
        return self._log_likelihood[order], cycle, is_blunder > 0, is_lost > 0

    def period_d(self) -> tuple[float, float, bool]:
        """Return the period at the last row and its error over all branches, for a new filter."""
        probability, rate = softmax(self._log_likelihood), self._state[:, 1]
        best = rate[probability.argmax()]
        sigma = np.sqrt(probability @ ((rate - best) ** 2 + self._covariance[:, 1, 1]))
        per_rate_d = self._period_d**2 / _DECADE_D
        return self._period_d + best * per_rate_d, 2 * sigma * per_rate_d, False

    def _advance(self, step: float) -> None:
        """Carry each state over a gap, in which the period walks at random."""
        move, walk = np.eye(4), np.zeros((4, 4))
        move[[0, 1, 0], [1, 2, 2]] = step, step, step**2 / 2
        walk[:2, :2] = abs(step) * np.array([[step**2, 1.5 * step], [1.5 * step, 3]])
        self._state = self._state @ move.T
        self._covariance = move @ self._covariance @ move.T
        self._covariance += _LEVELS[self._level, 0, None, None] ** 2 * walk
        self._covariance[:, 0, 0] += _LEVELS[self._level, 1] ** 2 * abs(step)
        self._covariance[:, 3, 3] += SECONDARY_WANDER**2 * abs(step)

    def _branch(self, cycles: float, error: float, secondary: float) -> tuple[np.ndarray, ...]:
        """Take in one row. Return each new branch's parent and cycle, and any blunder or cut."""
        shares = [1 - SECONDARY_SHARE, SECONDARY_SHARE] if np.isnan(secondary) else [1.0]
        kinds = np.array([0, 1] if np.isnan(secondary) else [secondary], float)
        seen = np.array([[1, 0, 0, kind] for kind in kinds])
        is_lost = self._covariance[:, 0, 0] > LOST_CYCLES**2
        covariance = self._covariance
        if is_lost.any():
            covariance = covariance.copy()
            covariance[is_lost, 0] = covariance[is_lost, :, 0] = [1, 0, 0, 0]
        # [branch, kind, …]
        gain = seen @ covariance
        variance = (gain * seen).sum(axis=-1) + _LEVELS[self._level, 2, None] ** 2 + error**2
        estimate = (cycles - kinds / 2 - self._state @ seen.T)[..., None]
        reach = min(int(4 * np.sqrt(variance[~is_lost].max(initial=0)) + 0.5), 3 * int(LOST_CYCLES))
        # The last place is that of a blunder.
        whole = np.rint(estimate) + np.r_[np.arange(-reach, reach + 1), 0]
        off = estimate - whole
        added = -0.5 * (off**2 / variance[..., None] + np.log(2 * np.pi * variance)[..., None])
        added[is_lost] = np.where(np.arange(2 * reach + 2) == reach, 0, -np.inf)
        added += np.log(np.multiply(shares, 1 - BLUNDER_SHARE))[:, None]
        added[np.abs(self._state[:, 3]) > LARGEST_OFFSET, 1:] = -np.inf
        is_nearer = np.abs(off[..., -1]) == np.abs(off[..., -1]).min(axis=1, keepdims=True)
        added[..., -1] = np.where(is_nearer, np.log(BLUNDER_SHARE), -np.inf)

        cycle, total = whole + kinds[:, None] / 2, added + self._log_likelihood[:, None, None]
        checksum = 1_000_003 * self._checksum[:, None, None] + (2 * cycle).astype(int)
        at = parent, kind, place = self._likeliest(total, checksum)
        is_blunder = place == total.shape[-1] - 1
        gain = gain[parent, kind] * ~is_blunder[:, None]
        weighted = gain / variance[parent, kind, None]
        self._state = self._state[parent] + weighted * off[at][:, None]
        before = np.where(is_blunder[:, None, None], self._covariance[parent], covariance[parent])
        self._covariance = before - gain[:, None] * weighted[..., None]
        self._level, self._checksum = self._level[parent], checksum[at]
        self._log_likelihood = total[at]
        return parent, cycle[at], is_blunder, is_lost[parent] & ~is_blunder

    def _likeliest(self, total: Floats, checksum: Ints) -> tuple[Ints, ...]:
        """Return the places of the branches to keep, merging those that differ by old blunders."""
        level = np.repeat(self._level, total[0].size)
        best = np.full(len(_LEVELS), -np.inf)
        np.maximum.at(best, level, total.ravel())
        kept = np.flatnonzero(total.ravel() > best[level] - _MARGIN)
        kept = kept[np.lexsort((-total.ravel()[kept], level[kept]))]
        is_blunder = kept % total.shape[-1] == total.shape[-1] - 1
        kept = kept[np.sort(np.unique(2 * checksum.ravel()[kept] + is_blunder, True)[1])]
        rank = np.arange(kept.size) - np.searchsorted(level[kept], level[kept])
        return np.unravel_index(kept[rank < _BRANCHES], total.shape)
