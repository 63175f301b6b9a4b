"""Simulated Gaia data of a binary. Nothing here is shared with roemer's own model of them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq, least_squares

from roemer.inputs.simulated.simulation import TrueOrbit

J2016, DR3_JD, DR4_JD = 2457389.0, (2456864, 2457902), (2456864, 2458869)
SOURCE_ID = 2077777777777777777
CONSTANTS = [f"{letter}_thiele_innes" for letter in "abfg"]
FITTED = ["ra", "dec", "parallax", "pmra", "pmdec", *CONSTANTS]
FITTED += ["eccentricity", "period", "t_periastron"]


def companion_msun(orbit, m1_msun, inclination_deg):
    axis_au = orbit.a1sini_s / 499.005 / np.sin(np.radians(inclination_deg))
    function_msun = axis_au**3 / (orbit.period_d / 365.257) ** 2
    return brentq(lambda m2: m2**3 / (m1_msun + m2) ** 2 - function_msun, 0, 1e9)


def in_plane(time_d, period_d, ecc, t_peri):
    """Return X and Y, by Newton's method."""
    mean = 2 * np.pi * ((time_d - t_peri) / period_d % 1)
    anomaly = np.full_like(mean, np.pi)
    for _ in range(20):
        anomaly -= (anomaly - ecc * np.sin(anomaly) - mean) / (1 - ecc * np.cos(anomaly))
    return np.cos(anomaly) - ecc, np.sqrt(1 - ecc**2) * np.sin(anomaly)


def transits(random, span_jd, count):
    """Return times, scan angles and parallax factors near an ecliptic latitude of 65°.

    A visit has one to three transits, 106 and 254 minutes apart, at nearly one angle.
    """
    visit = np.repeat(np.arange(count), random.integers(1, 4, count))[:count]
    after_d = np.array([0, 0.074, 0.25])[np.arange(count) - np.searchsorted(visit, visit)]
    time_d = np.sort(random.uniform(*span_jd, visit[-1] + 1))[visit] + after_d
    angle = random.uniform(-np.pi, np.pi, count)[visit] + 0.02 * after_d
    sun = 2 * np.pi * time_d / 365.256
    return time_d, angle, np.sin(sun) * np.sin(angle) + 0.9 * np.cos(sun) * np.cos(angle)


def along_scan(values, time_d, angle, factor):
    east, north, parallax, pm_east, pm_north, a, b, f, g, ecc, period_d, t_peri = values
    x, y = in_plane(time_d, period_d, ecc, J2016 + t_peri)
    years = (time_d - J2016) / 365.25
    east, north = east + pm_east * years + b * x + g * y, north + pm_north * years + a * x + f * y
    return east * np.sin(angle) + north * np.cos(angle) + parallax * factor


@dataclass(frozen=True)
class Binary:
    """`flux_ratio` is the companion's light over the pulsator's."""

    orbit: TrueOrbit
    inclination_deg: float
    node_deg: float = 70.0
    parallax_mas: float = 3.0
    m1_msun: float = 1.7
    flux_ratio: float = 0.0

    @property
    def m2_msun(self):
        return companion_msun(self.orbit, self.m1_msun, self.inclination_deg)

    @property
    def size_mas(self):
        """The photocentre's semi-major axis, which is negative on the companion's side."""
        own_au = self.orbit.a1sini_s / 499.005 / np.sin(np.radians(self.inclination_deg))
        whole_au = own_au * (1 + self.m1_msun / self.m2_msun)
        return self.parallax_mas * (own_au - whole_au * self.flux_ratio / (1 + self.flux_ratio))

    @property
    def values(self):
        orbit = self.orbit
        w, node, i = np.radians([orbit.omega_deg, self.node_deg, self.inclination_deg])
        constants = self.size_mas * np.array(
            [
                np.cos(w) * np.cos(node) - np.sin(w) * np.sin(node) * np.cos(i),
                np.cos(w) * np.sin(node) + np.sin(w) * np.cos(node) * np.cos(i),
                -np.sin(w) * np.cos(node) - np.cos(w) * np.sin(node) * np.cos(i),
                -np.sin(w) * np.sin(node) + np.cos(w) * np.cos(node) * np.cos(i),
            ]
        )
        t_peri = (orbit.t_peri - J2016 + orbit.period_d / 2) % orbit.period_d - orbit.period_d / 2
        return np.r_[0, 0, self.parallax_mas, 4, -9, constants, orbit.ecc, orbit.period_d, t_peri]

    def row(self, random, error_mas=0.06, understated=1.0, kind="Orbital"):
        """Fit simulated transits as Gaia does, and return the row, with `understated` errors."""
        seen = transits(random, DR3_JD, 48)
        along_mas = along_scan(self.values, *seen) + random.normal(0, error_mas, 48)
        lowest, highest = np.full((2, 12), np.inf) * [[-1], [1]]
        lowest[9:11], highest[9] = (-0.95, 5), 0.95
        fit = least_squares(
            lambda values: (along_scan(values, *seen) - along_mas) / error_mas,
            self.values,
            "3-point",
            (lowest, highest),
            x_scale="jac",
        )
        inverse = np.linalg.pinv(fit.jac) / understated
        values, covariance = fit.x, inverse @ inverse.T
        if values[9] < 0:
            sign = np.r_[np.ones(5), -np.ones(5), 1, 1]
            values, covariance = sign * values, np.outer(sign, sign) * covariance
            later = np.eye(12)
            later[11, 10] = -np.sign(values[11]) / 2
            values, covariance = later @ values, later @ covariance @ later.T
        return row_of(values, covariance, kind)

    def epochs(self, random, error_mas=0.12, shared_mas=0.05):
        """Return one line a CCD. The nine of a transit share an error that is not stated."""
        time_d, angle, factor = (np.repeat(each, 9) for each in transits(random, DR4_JD, 88))
        time_d = time_d + np.tile(np.arange(9), 88) * 4.86 / 86400
        stated_mas = error_mas * np.repeat(random.uniform(0.7, 1.4, 88), 9)
        noise_mas = random.normal(0, stated_mas) + np.repeat(random.normal(0, shared_mas, 88), 9)
        return pd.DataFrame(
            {
                "source_id": SOURCE_ID,
                "obs_time_tcb": ((time_d - 2455197.5) * 86400e9).astype(np.int64),
                "centroid_pos_al": along_scan(self.values, time_d, angle, factor) + noise_mas,
                "centroid_pos_error_al": stated_mas,
                "scan_pos_angle": np.degrees(angle),
                "parallax_factor_al": factor,
                "used_by_agis_al": random.random(time_d.size) > 0.03,
            }
        )


def row_of(values, covariance, kind="Orbital"):
    """Return a row of DR3's table. The planets' pipeline has P before e in its correlations."""
    errors = np.sqrt(np.diag(covariance))
    order = np.arange(12) if kind == "Orbital" else np.r_[:9, 10, 9, 11]
    matrix = (covariance / np.outer(errors, errors))[np.ix_(order, order)]
    upper = [np.float32(matrix[row, column]) for column in range(12) for row in range(column)]
    cells = {"source_id": SOURCE_ID, "nss_solution_type": kind}
    for name, value, error in zip(FITTED, values, errors, strict=True):
        cells |= {name: value, f"{name}_error": error}
    cells["significance"] = significance(values[5:9], covariance[5:9, 5:9])
    return pd.DataFrame([cells | {"corr_vec": f"({', '.join(map(str, upper))})"}])


def significance(constants, covariance):
    """Return a₀ over its error. a₀ is the larger singular value of the four constants."""
    left, sizes, right = np.linalg.svd(np.reshape(constants, (2, 2)))
    slopes = np.outer(left[:, 0], right[0]).ravel()
    return sizes[0] / np.sqrt(slopes @ covariance @ slopes)
