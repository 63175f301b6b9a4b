"""The paper's analytic orbit (sections 2.4.2 to 2.4.5), from the delay curve's observables."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import jv

from roemer.arrays import Floats, wrap_cycles
from roemer.orbits.kepler import Orbit, eccentric_anomaly
from roemer.phase_modulation.fourier import Observables

# Where equation 13 has no root, the orbit is at least this eccentric.
MAX_GUESSED_ECC = 0.95
_PHASES = np.linspace(0, 1, 501)


def amplitude_ratio(ecc: Floats | float) -> Floats:
    """Return 2 A2 / A1 as equation 13 has it: J2(2e) / J1(e)."""
    return jv(2, 2 * ecc) / jv(1, ecc)


def guess_ecc(observed: Observables) -> float:
    """Return the root of equation 13, or the nearest e that is tried."""
    ends = np.array([1e-3, MAX_GUESSED_ECC])
    ratio = np.clip(2 * observed.amp2_s / observed.amp1_s, *amplitude_ratio(ends))
    return float(brentq(lambda ecc: amplitude_ratio(ecc) - ratio, *ends))


def psi_rad(phi_p: Floats, ecc: float, observed: Observables) -> Floats:
    """Return Ψ of equation 23, which is 0 if the extrema lie at opposite ends of the ellipse."""
    phases = observed.phi_tau_max, observed.phi_tau_min
    far, near = (eccentric_anomaly(2 * np.pi * (phase - phi_p), ecc) for phase in phases)
    return (far - near) % (2 * np.pi) - np.pi


def discriminants(varpi_rad: Floats, guess: Orbit, observed: Observables) -> tuple[Floats, Floats]:
    """Return the paper's D1 and D2, which are both 0 at the right ϖ."""
    ecc = guess.ecc
    near = eccentric_anomaly(np.array(2 * np.pi * (observed.phi_tau_min - guess.phi_p)), ecc)
    angle_rad = varpi_rad + np.arctan2(np.sqrt(1 - ecc**2) * np.sin(near), np.cos(near) - ecc)
    along = ecc * np.cos(varpi_rad)
    return np.cos(angle_rad) + along, np.sin(angle_rad) - np.sqrt(1 - along**2)


def first_guesses(observed: Observables, ecc: float) -> list[Orbit]:
    """Return the orbit at each root of Ψ: the true one and its mirror, in no order."""
    guesses = []
    for phi_p in _periastron_phases(observed, ecc):
        near = eccentric_anomaly(np.array(2 * np.pi * (observed.phi_tau_min - phi_p)), ecc)
        # The common root of D1 and D2, in closed form.
        varpi_rad = float(np.arctan2(np.sqrt(1 - ecc**2) * np.cos(near), np.sin(near)))
        half_range_s = (observed.tau_max_s - observed.tau_min_s) / 2
        size_s = half_range_s / np.sqrt(1 - (ecc * np.cos(varpi_rad)) ** 2)  # equation 29
        period_d = 1 / observed.nu_orb_per_d
        guesses.append(Orbit.from_elements(period_d, size_s, ecc, varpi_rad, phi_p))
    return guesses


def _periastron_phases(observed: Observables, ecc: float) -> list[float]:
    psi = psi_rad(_PHASES, ecc, observed)
    before = np.flatnonzero((psi[:-1] > 0) != (psi[1:] > 0))
    if before.size == 2:
        return [brentq(psi_rad, *_PHASES[[i, i + 1]], args=(ecc, observed)) for i in before]
    # Noise has made e too small for these extrema. The roots have merged where Ψ is nearest 0,
    # on the steep side of the curve; the far side stands in for the mirror.
    nearest = float(_PHASES[np.abs(psi).argmin()])
    return [nearest, float(wrap_cycles(np.array(nearest)) + 0.5)]
