"""The paper's solution: the analytic first guess, then a fit to the averaged delay curve."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from roemer.catalogue.schema import PAPER_ELEMENTS
from roemer.inputs.targets.target import Target
from roemer.orbits.derived import describe_orbit, elements
from roemer.phase_modulation.curve_fit import chi2, fit_curve
from roemer.phase_modulation.first_guess import first_guesses, guess_ecc
from roemer.phase_modulation.fourier import Observables, is_significant
from roemer.solution import Stored


def run(target: Target, stored: Stored, options: Mapping[str, Any]) -> dict[str, Any]:
    fourier, curve = stored.record("extract_fourier"), stored.paper_curve()
    observed = Observables(**fourier["observables"])
    guesses = sorted(first_guesses(observed, guess_ecc(observed)), key=lambda g: chi2(curve, g))
    orbit, covariance, chi2_red = fit_curve(curve, guesses)
    solution = describe_orbit(orbit, covariance, stored.t0, curve.elapsed_d[-1])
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
