"""The orbit that Gaia's data show alone, which is the rival of any orbit from the delays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from roemer.arrays import Floats
from roemer.model.fit import Fit
from roemer.model.terms.gaia.photocentre import PARALLAX_ZERO_POINT_MAS, Photocentre, free_fit
from roemer.orbits.derived import AU_S
from roemer.orbits.kepler import FREQUENCY, MAX_ECC, Orbit

YEAR_D = 365.25
# Most of the orbits that Gaia finds lie within these ratios of period, and of size.
PERIOD_RANGE, SIZE_RANGE = 10.0, 30.0
# The share of star 1's orbit at which the photocentre's is weighed. Over all sizes, the likelihood
# then adds up to this much of that value, in ln size.
_USUAL_SHARE, _LOG_SIZE_WIDTH = 0.7, 0.8
# Two frequencies are alike within this many σ, plus this share, if that makes under the last share.
_ALIKE_SIGMA, _ALIKE_SHARE, _LOOSEST_SHARE = 3.0, 0.01, 0.25

Linear = Callable[[Floats], tuple[Floats, Floats]]


@dataclass(frozen=True)
class OwnOrbit:
    """`orbit` has the size that a dark companion gives, which is the least; its sign is unknown.

    `log_evidence` is ln L, averaged over all the orbits that Gaia might have found.
    """

    orbit: Orbit
    frequency_err: float
    log_evidence: float

    def __str__(self) -> str:
        period_d, size_s = self.orbit.period_d, self.orbit.a1sini_s
        period = f"{period_d:.4g} ± {self.frequency_err * period_d**2:.2g} d"
        delays = f"delays of about {size_s:.3g} s or more"
        return f"an orbit of {period} with e = {self.orbit.ecc:.2f} and {delays}"

    def relation_to(self, timed: Fit) -> str:
        """Return the end of a sentence that names how this period follows from a timed one."""
        own_per_d, timed_per_d = self.orbit.frequency_per_d, timed.orbit.frequency_per_d
        error_per_d = np.hypot(self.frequency_err, timed.errors[FREQUENCY])
        relations = {
            "the timed period, with another phase, shape or size": [timed_per_d],
            "half the timed period": [2 * timed_per_d],
            "double the timed period": [timed_per_d / 2],
            "a yearly alias of the timed period": np.abs(timed_per_d + np.array([1, -1]) / YEAR_D),
        }
        reach_per_d = _ALIKE_SIGMA * error_per_d + _ALIKE_SHARE * own_per_d
        alike = [
            n for n, f in relations.items() if abs(np.subtract(f, own_per_d)).min() < reach_per_d
        ]
        # Periods that are loosely known would fit some relation by chance.
        is_sure = len(alike) == 1 and reach_per_d < _LOOSEST_SHARE * own_per_d and not timed.is_open
        return f": {alike[0]}" if is_sure else ", which is not the timed orbit"


def own_orbit(
    linear: Linear, guesses: Sequence[Orbit], n_data: int, parallax: Floats, middle_d: float
) -> OwnOrbit:
    """Fit the frequency and the vector of e from each guess, with the four coefficients free."""

    def orbit_at(point: Floats) -> Orbit:
        """The point is ln frequency, and e towards periastron as seen from the star at middle_d."""
        frequency_per_d, ecc = np.exp(point[0]), complex(*point[1:])
        ecc *= min(1, 0.999 * MAX_ECC / (abs(ecc) + 1e-12))
        return Orbit(
            frequency_per_d, -2 * np.pi * frequency_per_d * middle_d, ecc.real, ecc.imag, 1
        )

    def residuals(point: Floats) -> Floats:
        return free_fit(*linear(orbit_at(point).vector[:, None]))[1][0]

    def fitted(guess: Orbit) -> OptimizeResult:
        turn_rad = guess.longitude_rad + 2 * np.pi * guess.frequency_per_d * middle_d
        start = np.array([np.log(guess.frequency_per_d), *_turned(guess, -turn_rad).vector[2:4]])
        reach = np.array([2.0, 1, 1]), np.array([start[0], 0, 0])
        bounds = reach[1] - reach[0], reach[1] + reach[0]
        return least_squares(residuals, start, bounds=bounds, x_scale="jac", ftol=1e-5, max_nfev=40)

    best = min(map(fitted, guesses), key=lambda result: result.cost)
    orbit = orbit_at(best.x)
    along, across = free_fit(*linear(orbit.vector[:, None]))[0][0].view(complex)
    # The path is the sum of two circles, which turn opposite ways and meet at the nodes.
    forward, backward = (along - 1j * across) / 2, (along + 1j * across) / 2
    size_mas = 2 * np.sqrt(abs(forward * backward))
    size_s = AU_S * size_mas / max(parallax[0], PARALLAX_ZERO_POINT_MAS)
    orbit = replace(_turned(orbit, np.angle(forward / backward) / 2), a1sini_s=size_s)

    design, data = linear(orbit.vector[:, None])
    seen = Photocentre(design, data, n_data, np.array([size_s / _USUAL_SHARE]), parallax)
    # Turning the orbit in its plane exchanges the coefficients of ξ and η.
    coefficients, of_nuisance = seen.likeliest()
    turning = design[0] @ np.r_[coefficients[2:], -coefficients[:2]]
    turning -= of_nuisance @ np.linalg.lstsq(of_nuisance, turning)[0]
    # No element is less known than its prior allows.
    ranges = np.array([np.log(PERIOD_RANGE), 1, 1, np.pi])
    information = np.diag(2 * np.pi / ranges**2)
    information[:3, :3] += best.jac.T @ best.jac / seen.variance[0]
    information[3, 3] += turning @ turning / seen.variance[0]
    covariance = np.linalg.inv(information)
    # An e that is spread evenly up to 0.8.
    ecc_area = 2 * np.pi * 0.8 * np.sqrt(orbit.ecc**2 + covariance[1, 1])
    room = ranges[0] * ecc_area * ranges[3] * np.log(SIZE_RANGE) / _LOG_SIZE_WIDTH
    log_occam = np.linalg.slogdet(2 * np.pi * covariance)[1] / 2 - np.log(room)
    frequency_err = orbit.frequency_per_d * np.sqrt(covariance[0, 0])
    return OwnOrbit(orbit, frequency_err, float(seen.log_likelihoods[0] + log_occam))


def _turned(orbit: Orbit, angle_rad: float) -> Orbit:
    """Return an orbit that is turned in its plane, with its times of periastron unchanged."""
    ecc = complex(orbit.ecc_cos_varpi, orbit.ecc_sin_varpi) * np.exp(1j * angle_rad)
    longitude_rad = orbit.longitude_rad + angle_rad
    return replace(
        orbit, longitude_rad=longitude_rad, ecc_cos_varpi=ecc.real, ecc_sin_varpi=ecc.imag
    )
