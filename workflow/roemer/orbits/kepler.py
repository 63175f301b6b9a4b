"""The Keplerian delay, and the home of every sign, angle and time convention.

- A mode is A cos(2πν(t - τ)). A positive delay τ is late: the star is far.
- Times count from t0, the light curve's first stamp, and so do orbital phases.
- ϖ is the angle of Murphy & Shibahashi (2015). The spectroscopic ω is ϖ - 180°.
- The radial velocity is c dτ/dt, positive away from us.
- Star 2 moves opposite to star 1.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from roemer.arrays import SECONDS_PER_DAY, Floats

LIGHT_SPEED_KMS = 299792.458
# The standard deviation, in turns, of an angle about which nothing is known.
UNKNOWN_TURNS = 12**-0.5
# No known pulsator's orbit is more eccentric, and the model's derivatives diverge at 1.
MAX_ECC = 0.99
# Keeps ϖ defined on a circular orbit; far below any measurable eccentricity.
_LEAST_ECC = 1e-7


@dataclass(frozen=True)
class Orbit:
    """Elements that stay well defined as e goes to 0.

    `longitude_rad` is the mean anomaly plus ϖ at t0. `a2sini_s` is 0 unless star 2 is seen.
    """

    frequency_per_d: float
    longitude_rad: float
    ecc_cos_varpi: float
    ecc_sin_varpi: float
    a1sini_s: float
    a2sini_s: float = 0.0

    @classmethod
    def from_elements(
        cls, period_d: float, a1sini_s: float, ecc: float, varpi_rad: float, phi_p: float
    ) -> "Orbit":
        longitude_rad = varpi_rad - 2 * np.pi * phi_p
        ecc_cos_varpi, ecc_sin_varpi = ecc * np.cos(varpi_rad), ecc * np.sin(varpi_rad)
        return cls(1 / period_d, longitude_rad, ecc_cos_varpi, ecc_sin_varpi, a1sini_s)

    @property
    def vector(self) -> Floats:
        return np.array(list(vars(self).values()), float)

    @property
    def period_d(self) -> float:
        return 1 / self.frequency_per_d

    @property
    def ecc(self) -> float:
        return float(np.hypot(self.ecc_cos_varpi, self.ecc_sin_varpi))

    @property
    def varpi_rad(self) -> float:
        return float(np.arctan2(self.ecc_sin_varpi, self.ecc_cos_varpi) % (2 * np.pi))

    @property
    def phi_p(self) -> float:
        """The orbital phase of periastron."""
        return (self.varpi_rad - self.longitude_rad) / (2 * np.pi) % 1

    def size_s(self, star: Any) -> Any:
        """Return the signed size of star 1 or 2, and 0 for a mode that belongs to neither."""
        return np.array([0.0, self.a1sini_s, -self.a2sini_s])[star]

    def turned(self) -> "Orbit":
        """Return the orbit of the opposite sign: turned by 180° in its plane."""
        turned = replace(self, ecc_cos_varpi=-self.ecc_cos_varpi, ecc_sin_varpi=-self.ecc_sin_varpi)
        return replace(turned, longitude_rad=self.longitude_rad + np.pi)

    def swapped(self) -> "Orbit":
        """Return the same system with the stars' numbers exchanged."""
        return replace(self.turned(), a1sini_s=self.a2sini_s, a2sini_s=self.a1sini_s)

    def delay_s(self, elapsed_d: Floats, star: int = 1) -> Floats:
        return self.size_s(star) * unit_delay(self.vector, elapsed_d)

    def velocity_kms(self, elapsed_d: Floats, star: int = 1) -> Floats:
        return self.size_s(star) * unit_velocity_kms(self.vector, elapsed_d)


# Positions in `Orbit.vector`.
FREQUENCY, LONGITUDE, ECC_COS, ECC_SIN, SIZE_1, SIZE_2 = range(6)


def omega_deg(varpi_rad: Any) -> Any:
    return (np.degrees(varpi_rad) - 180) % 360


def about_mean_direction(angle_deg: Floats) -> Floats:
    """Return the same angles within 180° of their mean, so that a peak at 0° stays whole."""
    centre_deg = np.degrees(np.angle(np.exp(1j * np.radians(angle_deg)).mean())) % 360
    return centre_deg + (angle_deg - centre_deg + 180) % 360 - 180


def conjunction_rad(vector: Floats, hidden_star: int) -> Any:
    """Return the mean longitude at which star 1 or 2 lies behind the other, seen edge-on."""
    side = -1 if hidden_star == 1 else 1
    # e sin v and e cos v, where the true anomaly v plus ϖ is a quarter turn to that side.
    across, along = side * vector[ECC_COS], side * vector[ECC_SIN]
    axis_ratio = np.sqrt(1 - across**2 - along**2)
    true_less_eccentric_rad = 2 * np.arctan(across / (1 + axis_ratio + along))
    return side * np.pi / 2 - true_less_eccentric_rad - axis_ratio * across / (1 + along)


def eccentric_anomaly(mean_rad: Floats, ecc: Any) -> Floats:
    """Solve Kepler's equation by Halley's method, from Danby's start. Returns -π to π."""
    return _solved(mean_rad, ecc)[0]


def _solved(mean_rad: Floats, ecc: Any) -> tuple[Floats, Floats, Floats]:
    """Return the eccentric anomaly, its cosine and its sine."""
    mean_rad = mean_rad - 2 * np.pi * np.rint(mean_rad / (2 * np.pi))
    # Single precision's sines are ten times faster, and leave one step for double precision.
    rough_rad, rough_ecc = mean_rad.astype(np.float32), np.asarray(ecc, np.float32)
    start = rough_rad + 0.85 * rough_ecc * np.sign(rough_rad)
    rough = _halley(start, rough_rad, rough_ecc, 1e-2)[0]
    anomaly, cos, sin, step = _halley(rough, mean_rad, ecc, 1e-5)
    # The last step is so small that turning through it needs no further sines.
    kept = 1 - 0.5 * step**2
    return anomaly, cos * kept + sin * step, sin * kept - cos * step


def _halley(
    anomaly: Floats, mean_rad: np.ndarray, ecc: Any, last_step: float
) -> tuple[Floats, ...]:
    """Return the anomaly, the cosine and sine of the one before it, and the step between them."""
    for _ in range(30):
        anomaly = anomaly.astype(mean_rad.dtype, copy=False)
        cos, sin = np.cos(anomaly), np.sin(anomaly)
        curvature, slope = ecc * sin, 1 - ecc * cos
        excess = anomaly - curvature - mean_rad
        step = excess / (slope - 0.5 * excess * curvature / slope)
        anomaly = anomaly - step
        # Convergence is cubic, so a step of 1e-5 leaves under 1e-12.
        if np.abs(step).max() < last_step:
            break
    return anomaly, cos, sin, step


class _Position:
    """Where the star is. The entries of `vector` may be arrays that broadcast with the times."""

    def __init__(self, vector: Floats, elapsed_d: Floats) -> None:
        self.ecc = np.maximum(np.hypot(vector[ECC_COS], vector[ECC_SIN]), _LEAST_ECC)
        varpi_rad = np.arctan2(vector[ECC_SIN], vector[ECC_COS])
        self.cos_varpi, self.sin_varpi = np.cos(varpi_rad), np.sin(varpi_rad)
        self.axis_ratio = np.sqrt(1 - self.ecc**2)
        mean_rad = 2 * np.pi * vector[FREQUENCY] * elapsed_d + vector[LONGITUDE] - varpi_rad
        _, self.cos_u, self.sin_u = _solved(mean_rad, self.ecc)

    def delay(self) -> Floats:
        """Return the delay of a unit orbit: the paper's equation 6, in the eccentric anomaly."""
        across = self.axis_ratio * self.cos_varpi * self.sin_u
        return -across - (self.cos_u - self.ecc) * self.sin_varpi

    def per_mean_anomaly(self) -> Floats:
        per_u = self.sin_varpi * self.sin_u - self.axis_ratio * self.cos_varpi * self.cos_u
        return per_u / (1 - self.ecc * self.cos_u)


def unit_delay(vector: Floats, elapsed_d: Floats) -> Floats:
    """Return the delay of an orbit of size 1."""
    return _Position(vector, elapsed_d).delay()


def unit_position(vector: Floats, elapsed_d: Floats) -> tuple[Floats, Floats]:
    """Return the place in an orbit of size 1: towards the node of recession, and away from us."""
    at = _Position(vector, elapsed_d)
    along = at.axis_ratio * at.sin_varpi * at.sin_u - (at.cos_u - at.ecc) * at.cos_varpi
    return along, at.delay()


def unit_velocity_kms(vector: Floats, elapsed_d: Floats) -> Floats:
    """Return the radial velocity of an orbit of size 1 s."""
    rate_per_s = 2 * np.pi * vector[FREQUENCY] / SECONDS_PER_DAY
    return LIGHT_SPEED_KMS * rate_per_s * _Position(vector, elapsed_d).per_mean_anomaly()


def unit_delay_gradient(vector: Floats, elapsed_d: Floats) -> Floats:
    """Return the derivatives of `unit_delay` by the first four elements, then the delay itself."""
    at = _Position(vector, elapsed_d)
    per_mean = at.per_mean_anomaly()
    per_ecc = (per_mean + at.ecc / at.axis_ratio * at.cos_varpi) * at.sin_u + at.sin_varpi
    per_varpi = at.axis_ratio * at.sin_varpi * at.sin_u - (at.cos_u - at.ecc) * at.cos_varpi
    # At a fixed longitude, turning ϖ forward turns the mean anomaly back.
    sideways = (per_varpi - per_mean) / at.ecc
    per_frequency = 2 * np.pi * elapsed_d * per_mean
    per_ecc_cos = at.cos_varpi * per_ecc - at.sin_varpi * sideways
    per_ecc_sin = at.sin_varpi * per_ecc + at.cos_varpi * sideways
    return np.array([per_frequency, per_mean, per_ecc_cos, per_ecc_sin, at.delay()])


def unit_velocity_gradient(vector: Floats, elapsed_d: Floats) -> Floats:
    """Return the same as `unit_delay_gradient` for the velocity, in km/s."""
    step_d = 1e-6 / vector[FREQUENCY]
    later, earlier = (unit_delay_gradient(vector, elapsed_d + d) for d in (step_d, -step_d))
    return LIGHT_SPEED_KMS * (later - earlier) / (2 * step_d * SECONDS_PER_DAY)
