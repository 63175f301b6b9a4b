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


def log_sum_exp(values: Floats, axis: int | tuple[int, ...], dtype: type = float) -> Floats:
    """Return ln Σ exp(values), for finite values. It is several times faster than scipy's.

    With a `dtype` of float32 it is faster again, and good to 1e-7.
    """
    largest = values.max(axis=axis, keepdims=True)
    # Terms this far below the largest add nothing, and numbers that underflow are slow.
    total = np.exp(np.maximum(values - largest, -50, dtype=dtype)).sum(axis=axis, dtype=float)
    return np.log(total) + largest.reshape(total.shape)


def best_amounts(curves: Floats, values: Floats, weight: Floats | float = 1.0) -> Floats:
    """Return the amounts of these [curve, point] whose sum fits best, by least squares."""
    weighted = curves * weight
    return np.linalg.lstsq(weighted @ curves.T, weighted @ values, rcond=1e-9)[0].astype(float)


def median(values: Floats) -> Any:
    """Return the median of finite values along the last axis, several times faster than numpy."""
    ordered, size = np.sort(values), values.shape[-1]
    return (ordered[..., (size - 1) // 2] + ordered[..., size // 2]) / 2 if size else np.nan


def robust_sigma(values: Floats) -> float:
    """Return the standard deviation that the median absolute deviation implies."""
    return SIGMA_PER_DEVIATION * float(median(np.abs(values - median(values))))


def local_maxima(values: Floats) -> Ints:
    """Return the indices of the interior peaks."""
    inner = values[1:-1]
    return np.flatnonzero((inner > values[:-2]) & (inner >= values[2:])) + 1


def ranked_peaks(values: Floats) -> Ints:
    """Return the indices of the local maxima, including any at either end, highest first."""
    peaks = local_maxima(np.r_[-np.inf, values, -np.inf]) - 1
    return peaks[np.argsort(-values[peaks])]
