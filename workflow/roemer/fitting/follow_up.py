"""When one more TESS sector, or one more velocity, would best tell rival orbits apart."""

from collections.abc import Sequence

import numpy as np

from roemer.arrays import Floats
from roemer.model.fit import Fit
from roemer.model.residuals import Residuals

# TESS returns to most of the sky within two years.
HORIZON_D = 730
# A sector is taken as three delays, this far apart.
THIRD_OF_A_SECTOR_D = 9.0
# Pulsation and fast rotation allow no better velocity of a δ Scuti star.
VELOCITY_ERROR_KMS = 1.0
# The others hold too little probability to move the choice.
_MAX_RIVALS = 12


def best_sector_d(fits: Sequence[Fit], residuals: Residuals, start_d: float) -> float:
    """Return the middle of the sector that would best tell the rivals apart, in days from t0.

    Each rival's delay is taken about its straight line through the present data.
    """
    delays, middles_d = residuals.noise.delays, start_d + np.arange(HORIZON_D)
    when_d = (middles_d[:, None] + THIRD_OF_A_SECTOR_D * np.arange(-1, 2)).ravel()
    weight = delays.weight.sum(axis=0)
    fits, shapes = fits[:_MAX_RIVALS], []
    for fit in fits:
        present = fit.system.delay_shapes(delays.sample_d)
        slope, level = np.polyfit(delays.elapsed_d, present.T, 1, w=np.sqrt(weight))
        at_times = fit.system.delay_shapes(when_d[:, None])
        shapes.append(at_times - np.c_[slope] * when_d - np.c_[level])
    daily_weight = residuals.noise.white_weight(0.0).sum() / delays.covered_d
    distance = _distances(fits, shapes, 1 / (daily_weight * THIRD_OF_A_SECTOR_D))
    by_sector = distance.reshape(len(fits), len(fits), HORIZON_D, -1).sum(axis=-1)
    return float(middles_d[_least_confusing(fits, by_sector)])


def best_velocity_d(fits: Sequence[Fit], start_d: float) -> float:
    """Return the best time for one velocity, in days from t0, if the systemic one is known."""
    fits = fits[:_MAX_RIVALS]
    step_d = min(1.0, *(fit.orbit.period_d / 20 for fit in fits))
    when_d = start_d + np.arange(0, HORIZON_D, step_d)
    shapes = [fit.system.velocity_shapes(when_d) for fit in fits]
    return float(when_d[_least_confusing(fits, _distances(fits, shapes, VELOCITY_ERROR_KMS**2))])


def _distances(fits: Sequence[Fit], shapes: Sequence[Floats], noise_variance: float) -> Floats:
    """Return [fit, fit, time]: Bhattacharyya's distance between two orbits' predictions."""
    means, variances = [], []
    for fit, its_shapes in zip(fits, shapes, strict=True):
        amounts, gradient = fit.system.amounts(1)
        slopes = gradient.T @ its_shapes
        means.append(amounts @ its_shapes)
        variances.append((slopes * (fit.covariance @ slopes)).sum(axis=0) + noise_variance)
    mean, variance = np.array(means), np.array(variances)
    return (mean[:, None] - mean) ** 2 / (4 * (variance[:, None] + variance))


def _least_confusing(fits: Sequence[Fit], distance: Floats) -> int:
    """Minimise Bhattacharyya's bound on the chance of then choosing the wrong orbit."""
    root = np.sqrt([fit.probability for fit in fits])
    pairs = np.triu(np.outer(root, root), 1)
    return int(np.argmin(np.tensordot(pairs, np.exp(-distance), 2)))
