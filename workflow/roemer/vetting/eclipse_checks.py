"""The ways in which delays can contradict eclipses."""

import numpy as np

from roemer.model.fit import Fit
from roemer.model.prior import Prior
from roemer.model.residuals import Residuals
from roemer.model.terms.eclipses import EclipseHypothesis, Ephemeris
from roemer.orbits.derived import mass_function_msun, minimum_mass_msun
from roemer.orbits.kepler import FREQUENCY
from roemer.orbits.system import CURVE, System, least_stable_ratio

# No planet or brown dwarf hides this share of a δ Scuti star, so the companion is a star.
STELLAR_DEPTH, LEAST_STELLAR_MSUN = 0.02, 0.08
LIMIT_SIGMA = 3.0
# Tides and the eclipses themselves disturb the modes at these multiples of the orbit's frequency.
_MULTIPLES = np.array([0.5, 1, 2, 3, 4])


def is_out_of_step(fit: Fit, ephemeris: Ephemeris, prior: Prior) -> bool:
    """Tell whether an orbit has the eclipses' period, or a harmonic's, but is not theirs."""
    if ephemeris.followed_by(fit.orbit):
        return False
    apart_per_d = np.abs(fit.orbit.frequency_per_d - _MULTIPLES / ephemeris.eclipses.period_d)
    return bool(apart_per_d.min() < max(4 * fit.errors[FREQUENCY], 0.1 / prior.baseline_d))


def is_too_near(fit: Fit, ephemeris: Ephemeris) -> bool:
    """Tell whether an orbit that is not the eclipsing one could not even be stable beside it."""
    ratio = fit.orbit.period_d / ephemeris.eclipses.period_d
    return max(ratio, 1 / ratio) < least_stable_ratio(0.0)


def unseen_orbit(residuals: Residuals, ephemeris: Ephemeris, m1_msun: float) -> tuple[float, float]:
    """Return upper limits on the size of the eclipsing orbit, and on its companion's mass."""

    def limits(hypothesis: EclipseHypothesis) -> tuple[float, float]:
        shape = System((hypothesis.orbit(),)).delay_shapes(residuals.noise.delays.sample_d)[CURVE]
        score, information = (float(part.sum()) for part in residuals.products(shape))
        size_s = abs(score) / information + LIMIT_SIGMA / np.sqrt(information)
        mass_function = mass_function_msun(1 / hypothesis.frequency_per_d, size_s)
        return size_s, float(minimum_mass_msun(mass_function, m1_msun))

    return max(map(limits, ephemeris.periods), key=lambda pair: pair[1])
