"""Sums, means and medians over runs of adjacent points, each known by the index of its first."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from roemer.arrays import Floats, Ints, median


def run_starts(labels: NDArray[Any]) -> Ints:
    """Return the index at which each run of equal labels begins."""
    return np.flatnonzero(np.r_[True, labels[1:] != labels[:-1]])


def run_lengths(starts: Ints, size: int) -> Ints:
    return np.diff(starts, append=size)


def bin_starts(time_d: Floats, width_d: float) -> Ints:
    """Return the first index of each occupied bin of sorted times."""
    return run_starts(np.floor((time_d - time_d[0]) / width_d))


def block_starts(time_d: Floats, gap_d: float) -> Ints:
    """Return the first index of each stretch without a gap longer than `gap_d`."""
    return np.flatnonzero(np.diff(time_d, prepend=-np.inf) > gap_d)


def run_sums(values: NDArray[Any], starts: Ints) -> NDArray[Any]:
    """Sum each run along the last axis."""
    return np.add.reduceat(values, starts, axis=-1)


def run_means(values: NDArray[Any], weight: Floats, starts: Ints) -> NDArray[Any]:
    return run_sums(values * weight, starts) / run_sums(weight, starts)


def run_medians(values: Floats, starts: Ints) -> Floats:
    lengths, medians = run_lengths(starts, values.size), np.empty(starts.size)
    for length in np.unique(lengths):
        alike = lengths == length
        medians[alike] = median(values[starts[alike, None] + np.arange(length)])
    return medians
