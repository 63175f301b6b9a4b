"""The steady change of a pulsation's period, from the parabola that was fitted with the orbit."""

from dataclasses import replace

import numpy as np

from roemer.arrays import SECONDS_PER_DAY
from roemer.model.fit import Fit
from roemer.model.residuals import Residuals

_DAYS_PER_MYR = 365.25e6
_PARABOLA = 1


def period_change_d_per_myr(residuals: Residuals, fit: Fit | None) -> tuple[float, float]:
    """Return the strongest mode's Ṗ, and an error that includes its phase noise and the orbit's.

    A period P that grows at the rate Ṗ is late by ½ (Ṗ / P) t².
    """
    noise, delays = residuals.noise, residuals.noise.delays
    variance_s2 = residuals.woodbury_weight[0] @ noise.components[0, :, _PARABOLA] ** 2
    if fit and (star := residuals.star[0]):
        # What the parabola takes up of a change in each element of the orbit.
        curves_s = fit.system.amounts(star)[1].T @ fit.system.delay_shapes(delays.sample_d)
        each = (np.broadcast_to(curve_s, residuals.delay_s.shape) for curve_s in curves_s)
        taken = np.array([replace(residuals, delay_s=s).coefficients_s[0, _PARABOLA] for s in each])
        variance_s2 += taken @ fit.covariance @ taken
    period_d = 1 / delays.frequency_per_d[0]
    per_s = 8 * period_d / delays.baseline_d**2 / SECONDS_PER_DAY * _DAYS_PER_MYR
    return residuals.coefficients_s[0, _PARABOLA] * per_s, np.sqrt(variance_s2) * per_s
