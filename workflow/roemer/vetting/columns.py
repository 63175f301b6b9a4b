"""A conclusion in the catalogue's columns. The status decides which of them are filled."""

from datetime import date
from typing import Any

import numpy as np

from roemer.findings import Findings
from roemer.fitting.bounds import lower_bound
from roemer.fitting.follow_up import best_sector_d, best_velocity_d
from roemer.fitting.period_change import period_change_d_per_myr
from roemer.fitting.rivals import distinct_solutions
from roemer.model.fit import SURE, Fit
from roemer.model.prior import Prior
from roemer.orbits.derived import describe_orbit
from roemer.orbits.system import N_ELEMENTS
from roemer.pulsation.clock import ECLIPSES
from roemer.vetting.conclusion import Conclusion
from roemer.vetting.injections import Injections
from roemer.vetting.limit import size_limit_s
from roemer.vetting.masses import Measured
from roemer.vetting.verdict import Diagnostics

_JD_OF_ORDINAL_0 = 1721424.5
# `inside` is the mass that the orbit's companion goes round, with its error.
_OF_A_SOLUTION = ("rank", "probability", "orbit", "inside")


def solution_rows(conclusion: Conclusion, t0: float, m1: Measured) -> list[dict[str, Any]]:
    """Return the columns of each plausible solution, best first. `no_signal` has none."""
    if conclusion.system is None:
        return []
    fitted = "cadence" if conclusion.model.delays.clocks[0].is_in_light_curve else "timings"
    method = "+".join([fitted, *(term.short_name for term in conclusion.joined)])
    return [
        {"rank": rank, "probability": probability, **columns, "method": method, "m1_msun": m1.value}
        for rank, (probability, orbits) in enumerate(_solutions(conclusion), start=1)
        for columns in _orbit_columns(orbits, t0, conclusion.prior, m1)
    ]


def _solutions(conclusion: Conclusion) -> list[tuple[float, list[Fit]]]:
    """Return each solution's probability and its orbits, best first.

    The sure orbit of a `binary` is paired with each solution of an open outer one.
    """
    fits = distinct_solutions(conclusion.fits)
    if conclusion.outer:
        return [(o.probability, [fits[0], o]) for o in distinct_solutions(conclusion.outer.fits)]
    return [(fit.probability, fit.by_orbit()) for fit in fits]


def _orbit_columns(
    orbits: list[Fit], t0: float, prior: Prior, inside: Measured
) -> list[dict[str, Any]]:
    """Return each orbit's columns, the inner first. The outer mass is for the whole inner pair."""
    rows = []
    for number, each in enumerate(sorted(orbits, key=lambda f: f.orbit.period_d), start=1):
        covariance = each.covariance[:N_ELEMENTS, :N_ELEMENTS]
        row = describe_orbit(each.orbit, covariance, t0, prior.baseline_d, inside.value)
        if prior.constraints and each is orbits[0]:
            row = prior.constraints.described(row)
        fit_err = row["m2_min_msun_err"]
        # The slope of m₂ by m₁, at a fixed mass function.
        slope = 2 * row["m2_min_msun"] / (3 * inside.value + row["m2_min_msun"])
        row["m2_min_msun_err"] = float(np.hypot(fit_err, slope * inside.error))
        of_fit = {"chi2_red": each.chi2_red, "error_scale": each.error_scale, "inside": inside}
        rows.append({"orbit": number, "n_pulsators": each.system.n_pulsators, **row, **of_fit})
        error = float(np.hypot(fit_err, (1 + slope) * inside.error))
        inside = Measured(inside.value + row["m2_min_msun"], error)
    return rows


def follow_up(conclusion: Conclusion, t0: float, year: int | None) -> Findings:
    """Advise when to observe a `candidate` that has rival orbits, from the start of `year` on.

    Times of an unknown origin have no calendar, so with no year the advice follows the data.
    """
    rivals = distinct_solutions(conclusion.fits)
    if conclusion.verdict.status != "candidate" or rivals[0].probability >= SURE:
        return Findings()
    not_before = date(year, 1, 1).toordinal() + _JD_OF_ORDINAL_0 if year else t0
    start_d = max(not_before - t0, conclusion.diagnostics.observed_d.max())
    times = {
        "t_best_sector": t0 + best_sector_d(rivals, conclusion.residuals, start_d),
        "t_best_velocity": t0 + best_velocity_d(rivals, start_d),
    }
    sector, velocity = (
        str(date.fromordinal(int(time - _JD_OF_ORDINAL_0))) if year else f"day {time:.1f}"
        for time in times.values()
    )
    advice = f"A sector about {sector}, or a velocity on {velocity}, would best tell rivals apart."
    return Findings(times, notes=[advice])


def main_orbit(conclusion: Conclusion, solutions: list[dict[str, Any]]) -> dict[str, Any]:
    """Return the columns of the orbit that a binary's row has."""
    orbits = conclusion.fits[0].system.orbits
    return solutions[orbits[0].period_d > orbits[-1].period_d]


def catalogue_row(conclusion: Conclusion, solutions: list[dict[str, Any]]) -> dict[str, Any]:
    """Return the verdict's columns, and as much of the best solution as its status allows."""
    verdict, best = conclusion.verdict, conclusion.fits[0]
    names = "status", "message", "log_bayes", "false_alarm_prob"
    row = {name: getattr(verdict, name) for name in names}
    clock = conclusion.model.delays.clocks[0]
    if conclusion.model.delays.changes_period and clock.has_frequency:
        change = period_change_d_per_myr(conclusion.residuals, conclusion.system, best.covariance)
        row["period_change_d_per_myr"], row["period_change_d_per_myr_err"] = change
    if verdict.status == "no_signal" and conclusion.preferred:
        return row
    if verdict.status == "no_signal":
        prior, observed_d = conclusion.prior.unconstrained, conclusion.diagnostics.observed_d
        diagnostics = Diagnostics(observed_d, prior.min_period_d, max_false_alarm_prob=1.0)
        injections = Injections(conclusion.model, prior, diagnostics)
        return row | {"a1sini_limit_s": size_limit_s(injections)}
    row |= {"error_scale": best.error_scale, "n_orbits": len(best.system.orbits)}
    if verdict.status == "candidate":
        return row | {name: solutions[0][name] for name in ("period_d", "period_d_err")}
    row["n_pulsators"] = best.system.n_pulsators
    row["n_modes"] = np.count_nonzero(best.system.star) * (clock.timings != ECLIPSES)
    if verdict.status == "long_period":
        return row | _lower_bounds(conclusion)
    if conclusion.outer:
        row |= {f"outer_{name}": value for name, value in _lower_bounds(conclusion.outer).items()}
    main = main_orbit(conclusion, solutions)
    return row | {name: value for name, value in main.items() if name not in _OF_A_SOLUTION}


def _lower_bounds(conclusion: Conclusion) -> dict[str, float]:
    return {
        "period_lower_d": lower_bound(conclusion.fits, "period_d"),
        "mass_function_lower_msun": lower_bound(conclusion.fits, "mass_function_msun"),
    }
