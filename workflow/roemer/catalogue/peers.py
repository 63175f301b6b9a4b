"""An orbit in the names and units of other programs. Both take star 1's spectroscopic ω."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from roemer.orbits.derived import SOLAR_RADIUS_S, minimum_mass_msun


def radvel_parameters(orbits: Sequence[Mapping[str, Any]]) -> dict[str, float]:
    """Return the parameters of radvel's basis `per tp e w k`, in days, radians and m/s."""
    parameters: dict[str, float] = {}
    for number, row in enumerate(orbits, start=1):
        values = {"per": row["period_d"], "tp": row["t_peri"], "e": row["ecc"]}
        values |= {"w": float(np.radians(row["omega_deg"])), "k": 1000 * row["k1_kms"]}
        parameters |= {f"{name}{number}": value for name, value in values.items()}
        if row.get("gamma_kms") is not None:
            parameters["gamma"] = 1000 * row["gamma_kms"]
    return parameters


def phoebe_parameters(row: Mapping[str, Any]) -> dict[str, float]:
    """Return the free parameters of PHOEBE 2's default binary, in its default units.

    With no inclination, the orbit is edge-on and the companion has its least mass.
    """
    inclination_deg, (inside_msun, _) = row.get("inclination_deg") or 90.0, row["inside"]
    sine = float(np.sin(np.radians(inclination_deg)))
    m2_msun = float(minimum_mass_msun(row["mass_function_msun"] / sine**3, inside_msun))
    mass_ratio = row.get("mass_ratio") or m2_msun / inside_msun
    a1_rsun = row["a1sini_s"] / SOLAR_RADIUS_S / sine
    values = {"period": row["period_d"], "ecc": row["ecc"], "per0": row["omega_deg"]}
    values |= {"t0_supconj": row["t_conj"], "q": mass_ratio, "incl": inclination_deg}
    values["sma"] = a1_rsun * (1 + 1 / mass_ratio)
    parameters = {f"{name}@binary@component": value for name, value in values.items()}
    return parameters | {"vgamma@system": row.get("gamma_kms") or 0.0}
