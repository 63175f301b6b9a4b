"""Star 1's delay and velocity at any time, with errors that hold every rival orbit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from roemer.arrays import Floats
from roemer.model.fit import Fit
from roemer.orbits.kepler import ECC_COS, ECC_SIN, MAX_ECC, unit_delay, unit_velocity_kms
from roemer.orbits.system import N_ELEMENTS

# Pairs of draws, shared among the rivals by their probability. Each has more than it has elements.
N_PAIRS, FEWEST_PAIRS = 200, 16
# Bounds the memory of [draw, time] arrays.
_TIMES_AT_ONCE = 2000


@dataclass(frozen=True)
class ZeroPoint:
    """The measured velocities of one star and instrument, which give the systemic velocity."""

    star: int
    elapsed_d: Floats
    velocity_kms: Floats
    weight: Floats


def predict(
    fits: Sequence[Fit], outer: Sequence[Fit], elapsed_d: Floats, zero: ZeroPoint | None
) -> dict[str, Floats]:
    """Return the columns of the prediction, from the fits and those of an open `outer` orbit.

    A value is the mean of the rivals' curves by their probability. Its error is the root mean
    square distance from it of draws from all their covariances.
    """
    delay_s, velocity_kms = np.zeros((2, 2, elapsed_d.size))
    for rivals in filter(None, (fits, outer)):
        delay_s += _mean_and_variance(rivals, unit_delay, elapsed_d)
        # An outer orbit carries both stars alike.
        star = zero.star if zero and rivals is fits else 1
        velocity_kms += _mean_and_variance(rivals, unit_velocity_kms, elapsed_d, zero, star)
    if zero:
        velocity_kms[0] += np.average(zero.velocity_kms, weights=zero.weight)
        velocity_kms[1] += 1 / zero.weight.sum()
    columns = {"delay_s": delay_s[0], "delay_s_err": np.sqrt(delay_s[1])}
    return columns | {"rv_kms": velocity_kms[0], "rv_kms_err": np.sqrt(velocity_kms[1])}


def _mean_and_variance(
    fits: Sequence[Fit],
    shape: Callable[[Floats, Floats], Floats],
    elapsed_d: Floats,
    zero: ZeroPoint | None = None,
    measured_star: int = 1,
) -> Floats:
    """With a `zero` point, each draw is taken about its own mean over the measured velocities."""
    # [fit, time]: each one's own curve, and the mean and the mean square of its draws about that.
    best, shift, square = np.zeros((3, len(fits), elapsed_d.size))
    for index, fit in enumerate(fits):
        vectors, level = np.c_[fit.system.vector, _draws(fit)], 0.0
        if zero:
            measured = np.sum(fit.system.curves(vectors, measured_star, shape, zero.elapsed_d), 0)
            level = np.average(measured, 1, zero.weight, keepdims=True)
        for first in range(0, elapsed_d.size, _TIMES_AT_ONCE):
            own = index, slice(first, first + _TIMES_AT_ONCE)
            curves = np.sum(fit.system.curves(vectors, 1, shape, elapsed_d[own[1]]), 0) - level
            off = curves[1:] - curves[0]
            best[own], shift[own], square[own] = curves[0], off.mean(axis=0), (off**2).mean(axis=0)
    probability = np.array([fit.probability for fit in fits])
    apart = best - (mean := np.average(best, 0, probability))
    return np.array([mean, np.average(square + 2 * shift * apart + apart**2, 0, probability)])


def _draws(fit: Fit) -> Floats:
    """Return [element, draw] with exactly the fit's mean and covariance, the same every time."""
    errors = np.where(fit.errors > 0, fit.errors, 1)
    power, axes = np.linalg.eigh(fit.covariance / np.outer(errors, errors))
    n_pairs = max(round(N_PAIRS * fit.probability), FEWEST_PAIRS)
    normal = np.linalg.qr(np.random.default_rng(0).normal(size=(n_pairs, errors.size)))[0].T
    steps = errors[:, None] * (axes * np.sqrt(n_pairs * power.clip(0))) @ normal
    vectors = fit.system.vector[:, None] + np.c_[steps, -steps]
    for first in range(0, len(vectors), N_ELEMENTS):
        pair = vectors[first + ECC_COS : first + ECC_SIN + 1]
        pair /= np.maximum(np.hypot(*pair) / MAX_ECC, 1)
    return vectors
