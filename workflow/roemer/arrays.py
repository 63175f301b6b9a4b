"""Array types, and the few array operations that every stage shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Complexes = NDArray[np.complex128]

SECONDS_PER_DAY = 86400.0


def phasor(cycles: Floats) -> NDArray[np.complex64]:
    """Return exp(2πi cycles), good to 1e-7.

    Whole cycles are removed in float64; the float32 sine that follows is ten times faster.
    """
    angle_rad = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
    result = np.empty(angle_rad.shape, np.complex64)
    result.real = np.cos(angle_rad)
    result.imag = np.sin(angle_rad)
    return result


def wrap_cycles(cycles: Floats) -> Floats:
    """Return the same phases between -1/2 and 1/2."""
    return cycles - np.rint(cycles)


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


def log_sum_exp(values: Floats, axis: int | tuple[int, ...]) -> Floats:
    """Return ln Σ exp(values), for finite values. It is several times faster than scipy's."""
    largest = values.max(axis=axis, keepdims=True)
    # Terms this far below the largest add nothing, and numbers that underflow are slow.
    total = np.exp(np.maximum(values - largest, -50)).sum(axis=axis)
    return np.log(total) + largest.reshape(total.shape)


def robust_sigma(values: Floats) -> float:
    """Return the standard deviation that the median absolute deviation implies."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values))))


def local_maxima(values: Floats) -> Ints:
    """Return the indices of the interior peaks."""
    inner = values[1:-1]
    return np.flatnonzero((inner > values[:-2]) & (inner >= values[2:])) + 1
