"""A row of Gaia DR3's table of orbits, as a Gaussian in elements that suit any e and inclination.

Gaia's Thiele-Innes constants count from periastron, which a round orbit does not have, so their
errors there are the tangent to a circle. Counted from the star's mean place at J2016.0, with the
vector of e beside them, the same fit is close to linear.
"""

import numpy as np
import pandas as pd

from roemer.arrays import Floats
from roemer.inputs.gaia.orbits import read_gaia_orbit
from roemer.model.terms.gaia.astrometry import Astrometry
from roemer.model.terms.term import StarData, TermRefused
from roemer.orbits.kepler import ECC_COS, ECC_SIN, FREQUENCY, LONGITUDE, Orbit

J2016_JD = 2457389.0
# DR3's transits: 25 July 2014 to 28 May 2017.
_DR3_JD = np.linspace(2456864.0, 2457902.0, 45)
# A pseudo-circular row has not measured e, which gets an error as wide as its prior.
_UNMEASURED_ECC = 0.3
# Noise gives the four constants this χ² once in a thousand.
_LEAST_CHI2 = 18.5


class GaiaOrbit(Astrometry):
    """Its seven data are four constants, the vector of e, and the frequency."""

    table_name, n_data = "gaia_orbit", 7

    @classmethod
    def of(cls, star: StarData) -> "GaiaOrbit | None":
        path = star.target.gaia_file
        return cls(cls.read(star, path, read_gaia_orbit), star.t0) if path else None

    def __init__(self, table: pd.DataFrame, t0: float) -> None:
        super().__init__(table, t0)
        values, covariance = table.value.to_numpy(), np.vstack(table.covariance)
        self.parallax = np.array([values[0], np.sqrt(covariance[0, 0])])
        values, covariance = values[1:], covariance[1:, 1:]
        # A step along the imaginary axis gives a derivative with no rounding.
        slopes = _from_mean_place(values[:, None] + 1e-20j * np.eye(7)).imag * 1e20
        if is_circular := not covariance[4, 4]:
            # G was set to put periastron on the line of nodes, where A F + B G = 0.
            a, b, f, g = values[:4]
            slopes[:, :3] -= np.outer(slopes[:, 3], [f, g, a]) / (b or 1e-9)
        covariance = slopes @ covariance @ slopes.T
        covariance[[4, 5], [4, 5]] += is_circular * _UNMEASURED_ECC**2
        errors = np.sqrt(np.diag(covariance))
        power, axes = np.linalg.eigh(covariance / np.outer(errors, errors))
        self._whiten = axes / np.sqrt(power.clip(1e-9)) / errors[:, None]
        self._values = _from_mean_place(values)
        if self._values[:4] @ np.linalg.pinv(covariance[:4, :4]) @ self._values[:4] < _LEAST_CHI2:
            raise TermRefused(
                self, "unconfirmed", "the row's orbit on the sky is within its errors."
            )

    @property
    def elapsed_d(self) -> Floats:
        return _DR3_JD - self.t0

    def linear(self, vectors: Floats) -> tuple[Floats, Floats]:
        longitude_rad = vectors[LONGITUDE] + 2 * np.pi * vectors[FREQUENCY] * (J2016_JD - self.t0)
        turn = np.exp(1j * longitude_rad)
        ecc = (vectors[ECC_COS] - 1j * vectors[ECC_SIN]) * turn
        # Our longitude counts from ϖ, half a turn from ω.
        cos, sin = -turn.real[:, None, None], -turn.imag[:, None, None]
        design = cos * np.eye(4) + sin * (np.eye(4, k=2) - np.eye(4, k=-2))
        model = np.column_stack([np.zeros((turn.size, 4)), ecc.real, ecc.imag, vectors[FREQUENCY]])
        return self._whiten[:4].T @ design, (self._values - model) @ self._whiten

    def first_guesses(self) -> list[Orbit]:
        ecc_cos, ecc_sin, frequency_per_d = self._values[4:]
        longitude_rad = -2 * np.pi * frequency_per_d * (J2016_JD - self.t0)
        return [Orbit(frequency_per_d, longitude_rad, ecc_cos, -ecc_sin, 1.0)]


def _from_mean_place(values: np.ndarray) -> np.ndarray:
    """Turn A, B, F, G, e, P and the time of periastron by the mean anomaly at J2016.0."""
    a, b, f, g, ecc, period_d, t_peri_d = values
    anomaly_rad = -2 * np.pi * t_peri_d / period_d
    cos, sin = np.cos(anomaly_rad), np.sin(anomaly_rad)
    constants = a * cos + f * sin, b * cos + g * sin, f * cos - a * sin, g * cos - b * sin
    return np.array([*constants, ecc * cos, ecc * sin, 1 / period_d])
