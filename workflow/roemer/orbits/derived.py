"""The catalogue's elements and derived quantities, with errors from the full covariance."""

from typing import Any

import numpy as np
from scipy.optimize import newton

from roemer.arrays import SECONDS_PER_DAY, Floats
from roemer.orbits import kepler
from roemer.orbits.kepler import ECC_COS, ECC_SIN, LIGHT_SPEED_KMS, LONGITUDE, Orbit

# G M☉ / c³, from the IAU's nominal solar mass parameter.
SOLAR_MASS_S = 4.925490947e-6
AU_S = 499.00478
SOLAR_RADIUS_S = 695700 / LIGHT_SPEED_KMS
# The catalogue gives these percentiles of these elements' posterior samples.
PERCENTILES = (16, 50, 84)
POSTERIOR_COLUMNS = ("period_d", "a1sini_s", "ecc", "omega_deg", "mass_function_msun")
# It gives these elements also by the method of Murphy & Shibahashi (2015).
PAPER_ELEMENTS = ("period_d", "a1sini_s", "ecc", "varpi_rad", "phi_p")


def mass_function_msun(period_d: Any, size_s: Any) -> Any:
    return (2 * np.pi / (period_d * SECONDS_PER_DAY)) ** 2 * size_s**3 / SOLAR_MASS_S


def edge_on_size_s(period_d: Any, m1_msun: float, mass_ratio: Any) -> Any:
    """Return a₁ / c."""
    mass_function = m1_msun * mass_ratio**3 / (1 + mass_ratio) ** 2
    return np.cbrt(mass_function / mass_function_msun(period_d, 1.0))


def semi_major_axis_rsun(period_d: Any, total_mass_msun: Any) -> Any:
    """Return that of the relative orbit, by Kepler's third law."""
    return np.cbrt(total_mass_msun / mass_function_msun(period_d, SOLAR_RADIUS_S))


def periastron_rsun(orbit: Orbit, m1_msun: float) -> float:
    """Return the stars' least distance, if the orbit is edge-on."""
    m2_msun = minimum_mass_msun(mass_function_msun(orbit.period_d, orbit.a1sini_s), m1_msun)
    return float(semi_major_axis_rsun(orbit.period_d, m1_msun + m2_msun) * (1 - orbit.ecc))


def semi_amplitude_kms(period_d: Any, size_s: Any, ecc: Any) -> Any:
    return 2 * np.pi * size_s * LIGHT_SPEED_KMS / (period_d * SECONDS_PER_DAY * np.sqrt(1 - ecc**2))


def minimum_mass_msun(mass_function: Any, m1_msun: Any) -> Any:
    """Solve m2³ = f (m1 + m2)², by Newton's method from above the root."""
    scaled = mass_function / m1_msun
    above = 4 * scaled + np.cbrt(4 * scaled) + np.finfo(float).tiny
    # The unknown is a share of the start, since scipy's tolerance for arrays is absolute.
    share = newton(
        lambda x: x - np.cbrt(scaled * (1 + x * above) ** 2) / above,
        np.ones(np.shape(above)),
        lambda x: 1 - 2 / 3 * np.cbrt(scaled / (1 + x * above)),
        tol=1e-13,
        maxiter=20,
        disp=False,
    )
    return share * above * m1_msun


def elements(vector: Floats, m1_msun: float | None = None) -> dict[str, Any]:
    """Return catalogue columns for an `Orbit.vector`, whose entries may be arrays."""
    frequency_per_d, longitude_rad, ecc_cos, ecc_sin, a1sini_s, a2sini_s = vector
    period_d, ecc = 1 / frequency_per_d, np.hypot(ecc_cos, ecc_sin)
    varpi_rad = np.arctan2(ecc_sin, ecc_cos) % (2 * np.pi)
    values = {
        "period_d": period_d,
        "a1sini_s": a1sini_s,
        "ecc": ecc,
        "varpi_rad": varpi_rad,
        "omega_deg": kepler.omega_deg(varpi_rad),
        "phi_p": (varpi_rad - longitude_rad) / (2 * np.pi) % 1,
        "mass_function_msun": mass_function_msun(period_d, a1sini_s),
        "k1_kms": semi_amplitude_kms(period_d, a1sini_s, ecc),
    }
    if m1_msun is not None:
        values["m2_min_msun"] = minimum_mass_msun(values["mass_function_msun"], m1_msun)
    if np.all(a2sini_s):
        values |= {"a2sini_s": a2sini_s, "mass_ratio": a1sini_s / a2sini_s}
        values["k2_kms"] = semi_amplitude_kms(period_d, a2sini_s, ecc)
        per_s = mass_function_msun(period_d, a1sini_s + a2sini_s) / (a1sini_s + a2sini_s)
        values |= {"m1sin3i_msun": per_s * a2sini_s, "m2sin3i_msun": per_s * a1sini_s}
    return values


def describe_orbit(
    orbit: Orbit, covariance: Floats, t0: float, baseline_d: float, m1_msun: float | None = None
) -> dict[str, float]:
    """Return `elements`, `t_peri` and `t_conj`, each with its `_err`."""
    # The periastron in the middle of the data is the best known.
    cycle = round(baseline_d / 2 / orbit.period_d - orbit.phi_p)
    ranges = [orbit.frequency_per_d, 1, 1, 1, np.inf, np.inf]
    steps = 1e-4 * np.minimum(np.sqrt(np.abs(np.diag(covariance))), ranges)
    # The first column is the orbit itself, and each later one has one element nudged.
    vectors = orbit.vector[:, None] + np.c_[np.zeros(6), np.diag(steps)]
    values = elements(vectors, m1_msun)
    cycles = (kepler.conjunction_rad(vectors, 1) - vectors[LONGITUDE]) / (2 * np.pi)
    cycles += round(baseline_d / 2 / orbit.period_d - cycles[0])
    values["t_conj"] = cycles * values["period_d"]
    turns = {"varpi_rad": 2 * np.pi, "omega_deg": 360.0, "phi_p": 1.0}
    for name, turn in turns.items():
        values[name] = np.unwrap(values[name], period=turn)
    values["t_peri"] = (cycle + values["phi_p"]) * values["period_d"]
    largest = {name: turn * kepler.UNKNOWN_TURNS for name, turn in turns.items()}
    largest |= dict.fromkeys(("t_peri", "t_conj"), orbit.period_d * kepler.UNKNOWN_TURNS)
    largest["ecc"] = kepler.UNKNOWN_TURNS

    described: dict[str, Any] = {}
    for name, value in values.items():
        gradient = (value[1:] - value[0]) / np.where(steps > 0, steps, 1)
        if name == "ecc":
            # Near e = 0 a nudge would cross the origin.
            gradient[[ECC_COS, ECC_SIN]] = np.cos(orbit.varpi_rad), np.sin(orbit.varpi_rad)
        error = np.sqrt(abs(gradient @ covariance @ gradient))
        described |= {name: value[0], f"{name}_err": min(error, largest.get(name, np.inf))}
    # Eclipses can fix e cos ϖ alone. An error of e sin ϖ then raises e, and is followed to 3σ.
    across = np.array([-np.sin(orbit.varpi_rad), np.cos(orbit.varpi_rad)])
    variance = abs(across @ covariance[np.ix_([ECC_COS, ECC_SIN], [ECC_COS, ECC_SIN])] @ across)
    least_err = min((np.sqrt(orbit.ecc**2 + 9 * variance) - orbit.ecc) / 3, largest["ecc"])
    described["ecc_err"] = max(described["ecc_err"], least_err)
    described |= {name: t0 + described[name] for name in ("t_peri", "t_conj")}
    return {name: float(value) for name, value in described.items()}


def percentiles(samples: Floats) -> dict[str, float]:
    """Return the catalogue's summary of posterior samples [element, sample]."""
    values = elements(samples)
    values["omega_deg"] = kepler.about_mean_direction(values["omega_deg"])
    return {
        f"{name}_p{percent}": float(np.percentile(values[name], percent))
        for name in POSTERIOR_COLUMNS
        for percent in PERCENTILES
    }
