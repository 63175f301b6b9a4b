"""Peaks that only repeat others: harmonics, combinations, and the combs of eclipses."""

from collections.abc import Sequence
from itertools import combinations_with_replacement, permutations, product
from math import gcd

import numpy as np

from roemer.arrays import Floats, wrap_cycles

# More parents, or higher orders, would match too many independent modes by chance.
MAX_PARENTS = 10
MULTIPLIERS = ((1, 1), (1, -1), (2, 1), (2, -1), (-2, 1))
HARMONICS = range(2, 9)
# The orders of a weaker and a stronger peak of one clock, whose fundamental is not the stronger.
RATIOS = ((1, 2), (1, 3), (2, 3), (3, 2), (3, 4), (4, 3))
# Chance often gives one of these further ratios, so a third harmonic must be seen with it.
_ORDERS = (1, *HARMONICS)
_ALL_RATIOS = [pair for pair in permutations(_ORDERS, 2) if gcd(*pair) == 1]
# Third-order terms are weak, so only the strongest parents make them.
THIRD_ORDER_PARENTS = 4
# A comb needs this many teeth, among this many of the strongest peaks.
COMB_TEETH = 6
COMB_PEAKS = 30
# A comb starts near its fundamental. An orbit's sidelobes are evenly spaced too, but far up.
COMB_FIRST_ORDER = 4
# The share of all frequencies that may lie on a comb's teeth by chance.
COMB_MAX_FILLING = 0.05


def explain_combination(
    frequency_per_d: float, parents_per_d: Sequence[float], tolerance_per_d: float
) -> str | None:
    """Name the harmonic or combination of `parents_per_d` (strongest first) that fits, if any."""
    parents = parents_per_d[:MAX_PARENTS]
    for parent, order in product(parents, HARMONICS):
        if abs(order * parent - frequency_per_d) < tolerance_per_d:
            return f"harmonic {order} of {parent:.5f}"
    return explain_sum(frequency_per_d, parents, tolerance_per_d)


def explain_sum(
    frequency_per_d: float, parents_per_d: Sequence[float], tolerance_per_d: float
) -> str | None:
    """Name the sum or difference of two of `parents_per_d` (strongest first) that fits, if any."""
    for (rank, first), (other_rank, second) in permutations(enumerate(parents_per_d), 2):
        strong = max(rank, other_rank) < THIRD_ORDER_PARENTS
        for n, m in MULTIPLIERS if strong else MULTIPLIERS[:2]:
            if abs(n * first + m * second - frequency_per_d) < tolerance_per_d:
                return f"combination {n} × {first:.5f} {m:+d} × {second:.5f}"
    return None


def explain_ratio(
    frequency_per_d: float, timed_per_d: list[float], found_per_d: Floats, tolerance_per_d: float
) -> str | None:
    """Name a timed mode that is a harmonic of the same fundamental as this peak.

    That fundamental may be weak, or too slow to time. `found_per_d` are all the clear peaks.
    """
    for other_per_d in timed_per_d:
        for own, theirs in _ALL_RATIOS:
            if abs(theirs * frequency_per_d - own * other_per_d) >= tolerance_per_d:
                continue
            further_per_d = other_per_d / theirs * np.setdiff1d(_ORDERS, [own, theirs])
            has_third = (np.abs(found_per_d[:, None] - further_per_d) < tolerance_per_d).any()
            if has_third or (own, theirs) in RATIOS:
                return f"harmonic {own} of the clock whose harmonic {theirs} is {other_per_d:.5f}"
    return None


def harmonics_of(
    frequency_per_d: float, found_per_d: Floats, tolerance_per_d: float
) -> tuple[int, ...]:
    """Return the multiples of a frequency that are among the peaks."""
    apart_per_d = {n: np.abs(found_per_d - n * frequency_per_d).min() for n in HARMONICS}
    return tuple(order for order in HARMONICS if apart_per_d[order] < tolerance_per_d)


def find_comb(frequency_per_d: Floats, tolerance_per_d: float) -> float | None:
    """Return the spacing of a long series of harmonics among peaks sorted strongest first."""
    peaks = frequency_per_d[:COMB_PEAKS]
    strongest = peaks[:8]
    spacings = np.r_[strongest, np.abs(strongest[:, None] - strongest).ravel()]
    best_teeth, best_spacing = COMB_TEETH - 1, None
    for rough in np.r_[spacings, spacings / 2]:
        if rough < 2 * tolerance_per_d / COMB_MAX_FILLING:
            continue
        # Anchoring on the strongest peak divides the spacing's error by that peak's order.
        spacing = peaks[0] / max(np.rint(peaks[0] / rough), 1)
        on_comb = np.abs(wrap_cycles(peaks / spacing)) * spacing < tolerance_per_d
        orders = np.unique(np.rint(peaks[on_comb] / spacing))
        # Teeth of a true comb stand next to each other, which chance matches do not.
        teeth = 1 + np.count_nonzero(np.diff(orders) <= 2)
        if teeth > best_teeth and orders[0] <= COMB_FIRST_ORDER:
            best_teeth, best_spacing = int(teeth), float(spacing)
    return best_spacing


def low_combinations(strongest_first_per_d: Floats) -> Floats:
    """Return the sums and differences of any two modes, and of any three of the strongest."""
    modes, found = np.eye(strongest_first_per_d.size, dtype=int), set()
    for order, parents in ((2, modes), (3, modes[:THIRD_ORDER_PARENTS])):
        for terms in combinations_with_replacement([*parents, *-parents], order):
            multiples = np.sum(terms, axis=0)
            if np.abs(multiples).sum() == order and multiples @ strongest_first_per_d > 0:
                found.add(float(multiples @ strongest_first_per_d))
    return np.array(sorted(found))
