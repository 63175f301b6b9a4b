"""Array types, and the few array operations that every stage shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Complexes = NDArray[np.complex128]

SECONDS_PER_DAY = 86400.0
# A Gaussian's σ over its median absolute deviation.
SIGMA_PER_DEVIATION = 1.4826


def cos_and_sin(cycles: Floats) -> NDArray[np.float32]:
    """Return [2, …]: the cosine and the sine of 2π cycles, good to 2e-7.

    Whole cycles are removed in float64; the float32 sine that follows is ten times faster.
    """
    angle_rad = wrap_cycles(cycles).astype(np.float32)
    angle_rad *= 2 * np.pi
    result = np.empty((2, *angle_rad.shape), np.float32)
    np.cos(angle_rad, out=result[0, ...])
    np.sin(angle_rad, out=result[1, ...])
    return result


def phasor(cycles: Floats) -> NDArray[np.complex64]:
    """Return exp(2πi cycles)."""
    result = np.empty(np.shape(cycles), np.complex64)
    result.real, result.imag = cos_and_sin(cycles)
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


def run_medians(values: Floats, starts: Ints) -> Floats:
    lengths, medians = run_lengths(starts, values.size), np.empty(starts.size)
    for length in np.unique(lengths):
        alike = lengths == length
        medians[alike] = np.median(values[starts[alike, None] + np.arange(length)], axis=1)
    return medians


def log_sum_exp(values: Floats, axis: int | tuple[int, ...]) -> Floats:
    """Return ln Σ exp(values), for finite values. It is several times faster than scipy's."""
    largest = values.max(axis=axis, keepdims=True)
    # Terms this far below the largest add nothing, and numbers that underflow are slow.
    total = np.exp(np.maximum(values - largest, -50)).sum(axis=axis)
    return np.log(total) + largest.reshape(total.shape)


def robust_sigma(values: Floats) -> float:
    """Return the standard deviation that the median absolute deviation implies."""
    return SIGMA_PER_DEVIATION * float(np.median(np.abs(values - np.median(values))))


def local_maxima(values: Floats) -> Ints:
    """Return the indices of the interior peaks."""
    inner = values[1:-1]
    return np.flatnonzero((inner > values[:-2]) & (inner >= values[2:])) + 1
