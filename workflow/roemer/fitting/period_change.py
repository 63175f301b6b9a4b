"""The steady change of a pulsation's period, from the parabola that was fitted with the orbit."""

import numpy as np

from roemer.arrays import SECONDS_PER_DAY, Floats
from roemer.model.residuals import Residuals
from roemer.orbits.system import System

_DAYS_PER_MYR = 365.25e6
_PARABOLA = 1


def period_change_d_per_myr(
    residuals: Residuals, system: System | None, covariance: Floats
) -> tuple[float, float]:
    """Return the strongest mode's Ṗ, and an error that includes its phase noise and the orbit's.

    A period P that grows at the rate Ṗ is late by ½ (Ṗ / P) t².
    """
    delays, parabola = residuals.noise.delays, np.eye(_PARABOLA + 1)[_PARABOLA:]
    variance_s2 = residuals.term_variance_s2(parabola, system, covariance)[0, 0]
    period_d = 1 / delays.frequency_per_d[0]
    per_s = 8 * period_d / delays.baseline_d**2 / SECONDS_PER_DAY * _DAYS_PER_MYR
    return residuals.coefficients_s[0, _PARABOLA] * per_s, np.sqrt(variance_s2) * per_s
