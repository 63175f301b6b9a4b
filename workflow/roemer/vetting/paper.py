"""The solution by the method of Murphy & Shibahashi (2015), held against the final fit."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from roemer.delays.delays import Delays
from roemer.findings import Findings
from roemer.phase_modulation.fourier import MIN_SEGMENTS_PER_ORBIT
from roemer.vetting.conclusion import Conclusion

DISAGREEMENT_SIGMA = 3.0


def compare_with_paper(
    conclusion: Conclusion,
    row: Mapping[str, Any],
    paper: Mapping[str, float],
    fourier: Mapping[str, Any],
    segments: Delays,
) -> Findings:
    """Empty the `paper`'s columns where they cannot be right, or add a binary's observables.

    `row` holds the final fit's columns, and `fourier` is the record of `extract_fourier`.
    """
    period_d = row.get("period_d", np.inf)
    is_smeared = period_d < MIN_SEGMENTS_PER_ORBIT * segments.width_d
    # The paper's method takes the time stamps and the timed frequencies as they are.
    is_aliased = 2 * np.count_nonzero(conclusion.residuals.is_aliased) >= len(segments.clocks)
    is_step = conclusion.steps and not conclusion.system
    is_no_orbit = conclusion.diagnostics.modulation_period_d or is_step
    if is_smeared or is_aliased or is_no_orbit or _is_of_other_orbit(paper, conclusion):
        return Findings(dict.fromkeys(paper))
    found = Findings()
    if row["status"] != "binary":
        return found
    if abs(fourier["observables"]["nu_orb_per_d"] - 1 / period_d) * segments.baseline_d < 0.5:
        errors = {f"{name}_err": error for name, error in fourier["errors"].items()}
        found.columns = fourier["observables"] | errors
    return found.warn("methods_disagree") if paper and _disagree(row, paper) else found


def _is_of_other_orbit(paper: Mapping[str, float], conclusion: Conclusion) -> bool:
    orbits = conclusion.fits[0].system.orbits
    apart = [abs(np.log(orbit.period_d / paper.get("pm_period_d", 1))) for orbit in orbits]
    return bool(paper and np.argmin(apart) > 0)


def _disagree(row: Mapping[str, float], paper: Mapping[str, float]) -> bool:
    return any(
        abs(row[name] - paper[f"pm_{name}"])
        > DISAGREEMENT_SIGMA * np.hypot(row[f"{name}_err"], paper[f"pm_{name}_err"])
        for name in ("period_d", "a1sini_s", "ecc")
    )
