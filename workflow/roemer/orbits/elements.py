"""An orbit as a user gives and gets it: in the catalogue's elements, and in full times."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from roemer.arrays import Floats
from roemer.errors import InputError
from roemer.inputs.times.standards import as_days
from roemer.orbits import kepler
from roemer.orbits.derived import semi_amplitude_kms


@dataclass(frozen=True)
class Orbit:
    """The Keplerian orbit of star 1. A number may be given as an astropy Quantity or Time.

    Parameters
    ----------
    period_d : float
        The orbital period, in days.
    a1sini_s : float
        The projected semi-major axis over the speed of light, in seconds; or as a length.
    ecc : float
        The eccentricity.
    varpi_rad : float
        The angle of periastron of Murphy & Shibahashi (2015), in radians: ω plus 180°.
    t_peri : float
        A time of periastron, in days, in the time system of the light curve.
    """

    period_d: float
    a1sini_s: float
    ecc: float
    varpi_rad: float
    t_peri: float

    def __post_init__(self) -> None:
        for name, unit in (("period_d", "d"), ("a1sini_s", "s"), ("ecc", ""), ("varpi_rad", "rad")):
            object.__setattr__(self, name, _number(getattr(self, name), unit))
        object.__setattr__(self, "t_peri", float(as_days(self.t_peri)))
        if abs(self.varpi_rad) > 4 * np.pi:
            raise InputError(f"varpi_rad is {self.varpi_rad:g}. Give it in radians.")
        is_valid = self.period_d > 0 and self.a1sini_s >= 0 and 0 <= self.ecc < 1
        if not (is_valid and np.isfinite(list(vars(self).values())).all()):
            raise InputError(f"{self} needs a period above 0, no negative size, and 0 ≤ e < 1.")

    @classmethod
    def from_velocities(
        cls, period_d: float, k1_kms: float, ecc: float, omega_deg: float, t_peri: float
    ) -> "Orbit":
        """Return the orbit of spectroscopic elements: K₁ in km/s, and star 1's ω in degrees."""
        unit = cls(period_d, 1.0, ecc, np.radians((_number(omega_deg, "deg") + 180) % 360), t_peri)
        size_s = _number(k1_kms, "km/s") / semi_amplitude_kms(unit.period_d, 1.0, unit.ecc)
        return cls(unit.period_d, size_s, unit.ecc, unit.varpi_rad, unit.t_peri)

    def delay_s(self, times: Any) -> Floats:
        """Return how late the pulsation arrives, in seconds, at times in days or astropy Times."""
        return self._curve(kepler.unit_delay, times)

    def velocity_kms(self, times: Any) -> Floats:
        """Return the radial velocity in km/s, positive away from us, without the systemic one."""
        return self._curve(kepler.unit_velocity_kms, times)

    def _curve(self, shape: Any, times: Any) -> Floats:
        elapsed_d = as_days(times) - self.t_peri
        curve = shape(counted_from(self, self.t_peri).vector, np.append(elapsed_d, 0))[:-1]
        return self.a1sini_s * curve.reshape(elapsed_d.shape)[()]


def counted_from(orbit: Orbit, t0: float) -> kepler.Orbit:
    """Return the same orbit in the fit's elements, whose times count from `t0`."""
    phi_p = (orbit.t_peri - t0) / orbit.period_d % 1
    elements = orbit.period_d, orbit.a1sini_s, orbit.ecc, orbit.varpi_rad
    return kepler.Orbit.from_elements(*elements, phi_p)


def orbit_of(columns: Mapping[str, Any]) -> Orbit:
    """Return the orbit in a row of the table of orbits."""
    return Orbit(*(columns[each.name] for each in fields(Orbit)))


def covariance_of(columns: Mapping[str, Any], fitted: Floats, t0: float) -> pd.DataFrame:
    """Turn the covariance of a fit's elements into that of the same orbit's `columns`.

    e and ϖ get the errors of the columns. The orbital phase keeps its own, however loose ϖ is.
    """
    period_d, ecc, varpi_rad = (columns[name] for name in ("period_d", "ecc", "varpi_rad"))
    cos, sin = np.cos(varpi_rad), np.sin(varpi_rad)
    # The rows are P, the longitude, e, ϖ and the two sizes.
    slopes = np.diag([-(period_d**2), 1, 1, 1, 1, 1])
    slopes[2:4, 2:4] = [[cos, sin], np.array([-sin, cos]) / max(ecc, 1e-12)]
    for row, name in ((0, "period_d"), (2, "ecc"), (3, "varpi_rad")):
        slopes[row] *= columns[f"{name}_err"] / np.sqrt(slopes[row] @ fitted @ slopes[row])
    n_orbits, radian_d = (columns["t_peri"] - t0) / period_d, period_d / (2 * np.pi)
    of_t_peri = n_orbits * slopes[0] + radian_d * (slopes[3] - slopes[1])
    names = [each.name for each in fields(Orbit)] + ["a2sini_s"] * ("a2sini_s" in columns)
    slopes = np.array([*slopes[[0, 4, 2, 3]], of_t_peri, slopes[5]])[: len(names)]
    return pd.DataFrame(slopes @ fitted @ slopes.T, names, names)


def _number(value: Any, unit: str) -> float:
    if unit == "s" and hasattr(value, "to_value") and value.unit.is_equivalent("km"):
        return float(value.to_value("km") / kepler.LIGHT_SPEED_KMS)
    return float(value.to_value(unit) if hasattr(value, "to_value") else value)
