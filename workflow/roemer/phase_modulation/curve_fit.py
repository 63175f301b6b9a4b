"""The paper's χ² fit of an orbit to the averaged delay curve (its equations 1 to 3)."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from roemer.arrays import Floats
from roemer.delays.delays import Delays
from roemer.orbits.derived import PAPER_ELEMENTS, describe_orbit, elements
from roemer.orbits.kepler import MAX_ECC, SIZE_1, Orbit
from roemer.orbits.system import N_ELEMENTS, System
from roemer.phase_modulation.first_guess import first_guesses, guess_ecc
from roemer.phase_modulation.fourier import Observables, is_significant

# Five elements, the paper's zero point, and the slope that levelling the modes took out.
_N_PARAMETERS = 7
# A fit that needs more evaluations than this is sliding along an open orbit.
_MAX_EVALUATIONS = 60


def paper_solution(curve: Delays, fourier: Mapping[str, Any], t0: float) -> dict[str, Any]:
    """Return both first guesses, the fit from them, and its `row` if the orbit is significant.

    `fourier` holds the curve's `observables`, their `signal_to_noise` and whether it `is_shared`.
    """
    observed = Observables(**fourier["observables"])
    guesses = sorted(first_guesses(observed, guess_ecc(observed)), key=lambda g: chi2(curve, g))
    orbit, covariance, chi2_red = fit_curve(curve, guesses)
    solution = describe_orbit(orbit, covariance, t0, curve.elapsed_d[-1])
    periods_d = (1 / observed.nu_orb_per_d, orbit.period_d)
    is_found = all(is_significant(curve, p, fourier["signal_to_noise"]) for p in periods_d)
    is_found &= fourier["is_shared"] and solution["a1sini_s_err"] < solution["a1sini_s"] / 3
    names = [f"{name}{end}" for name in PAPER_ELEMENTS for end in ("", "_err")]
    return {
        "row": {f"pm_{name}": solution[name] for name in names} if is_found else {},
        "first_guess": {
            branch: {**elements(guess.vector), "chi2": chi2(curve, guess), "orbit": asdict(guess)}
            for branch, guess in zip(("kept", "mirror"), guesses, strict=True)
        },
        "solution": {**solution, "chi2_red": chi2_red},
        "orbit": asdict(orbit),
    }


def residual_s(curve: Delays, orbit: Orbit) -> Floats:
    """Return what an orbit, averaged over each segment, leaves beside a zero point and a slope."""
    return curve.detrended(curve.delay_s - orbit.delay_s(curve.sample_d).mean(axis=1))[0]


def chi2(curve: Delays, orbit: Orbit) -> float:
    return float(curve.weight[0] @ residual_s(curve, orbit) ** 2)


def fit_curve(curve: Delays, guesses: Sequence[Orbit]) -> tuple[Orbit, Floats, float]:
    """Return the best orbit from any guess, its covariance, and the reduced χ² that scales it."""
    root = np.sqrt(curve.weight[0])

    def misfit(elements: Floats) -> Floats:
        orbit = Orbit(*elements)
        return root * residual_s(curve, orbit) if orbit.ecc < MAX_ECC else root * np.inf

    def jacobian(elements: Floats) -> Floats:
        system = System((Orbit(*elements),))
        slopes = system.amounts(1)[1].T[: SIZE_1 + 1] @ system.delay_shapes(curve.sample_d)
        return -(root * curve.detrended(slopes[None])[0]).T

    bounds = [0.2 / curve.baseline_d, *[-np.inf] * SIZE_1], np.inf
    options = {"bounds": bounds, "x_scale": "jac", "ftol": 1e-6, "max_nfev": _MAX_EVALUATIONS}
    starts = (guess.vector[: SIZE_1 + 1] for guess in guesses)
    fits = [least_squares(misfit, start, jacobian, **options) for start in starts]
    best = min(fits, key=lambda fit: fit.cost)
    orbit = Orbit(*best.x.tolist())
    if orbit.a1sini_s < 0:
        orbit = replace(orbit.turned(), a1sini_s=-orbit.a1sini_s)
    chi2_red = 2 * best.cost / max(curve.delay_s.size - _N_PARAMETERS, 1)
    slopes = jacobian(orbit.vector[: SIZE_1 + 1])
    scale = np.linalg.norm(slopes, axis=0) + 1e-150
    correlation = (slopes / scale).T @ (slopes / scale) + 1e-12 * np.eye(scale.size)
    covariance = np.zeros((N_ELEMENTS, N_ELEMENTS))
    covariance[: SIZE_1 + 1, : SIZE_1 + 1] = np.linalg.inv(correlation) / scale / scale[:, None]
    return orbit, covariance * max(chi2_red, 1), float(chi2_red)
