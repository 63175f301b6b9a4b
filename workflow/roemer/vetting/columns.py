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
from roemer.orbits.derived import describe_orbit, minimum_mass_msun
from roemer.orbits.system import N_ELEMENTS
from roemer.vetting.conclusion import Conclusion
from roemer.vetting.injections import Injections
from roemer.vetting.limit import size_limit_s
from roemer.vetting.verdict import Diagnostics

_JD_OF_ORDINAL_0 = 1721424.5


def solution_rows(conclusion: Conclusion, t0: float, m1_msun: float) -> list[dict[str, Any]]:
    """Return the columns of each plausible solution, best first. `no_signal` has none."""
    if conclusion.system is None:
        return []
    method = "+".join(["cadence", *(term.short_name for term in conclusion.joined)])
    return [
        {"rank": rank, "probability": probability, **columns, "method": method, "m1_msun": m1_msun}
        for rank, (probability, orbits) in enumerate(_solutions(conclusion), start=1)
        for columns in _orbit_columns(orbits, t0, conclusion.prior.baseline_d, m1_msun)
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
    orbits: list[Fit], t0: float, baseline_d: float, m1_msun: float
) -> list[dict[str, Any]]:
    """Return each orbit's columns, the inner first. The outer mass is for the whole inner pair."""
    rows, inside_msun, inside_err = [], m1_msun, 0.0
    for number, each in enumerate(sorted(orbits, key=lambda f: f.orbit.period_d), start=1):
        covariance = each.covariance[:N_ELEMENTS, :N_ELEMENTS]
        row = describe_orbit(each.orbit, covariance, t0, baseline_d, inside_msun)
        if inside_err:
            heavier_msun = minimum_mass_msun(row["mass_function_msun"], inside_msun + inside_err)
            further_msun = heavier_msun - row["m2_min_msun"]
            row["m2_min_msun_err"] = float(np.hypot(row["m2_min_msun_err"], further_msun))
        inside_msun, inside_err = inside_msun + row["m2_min_msun"], row["m2_min_msun_err"]
        of_fit = {"chi2_red": each.chi2_red, "error_scale": each.error_scale}
        rows.append({"orbit": number, "n_pulsators": each.system.n_pulsators, **row, **of_fit})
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
    advice = f"A sector about {sector}, or a velocity on {velocity}, would best part the rivals."
    return Findings(times, notes=[advice])


def catalogue_row(conclusion: Conclusion, solutions: list[dict[str, Any]]) -> dict[str, Any]:
    """Return the verdict's columns, and as much of the best solution as its status allows."""
    verdict, best = conclusion.verdict, conclusion.fits[0]
    names = "status", "message", "log_bayes", "false_alarm_prob"
    row = {name: getattr(verdict, name) for name in names}
    if conclusion.model.delays.changes_period:
        change = period_change_d_per_myr(conclusion.residuals, best if conclusion.system else None)
        row["period_change_d_per_myr"], row["period_change_d_per_myr_err"] = change
    if verdict.status == "no_signal":
        prior, observed_d = conclusion.prior, conclusion.diagnostics.observed_d
        diagnostics = Diagnostics(observed_d, prior.min_period_d, max_false_alarm_prob=1.0)
        injections = Injections(conclusion.model, prior, diagnostics)
        return row | {"a1sini_limit_s": size_limit_s(injections)}
    row |= {"error_scale": best.error_scale, "n_orbits": len(best.system.orbits)}
    if verdict.status == "candidate":
        return row | {name: solutions[0][name] for name in ("period_d", "period_d_err")}
    row |= {"n_pulsators": best.system.n_pulsators, "n_modes": np.count_nonzero(best.system.star)}
    if verdict.status == "long_period":
        return row | _lower_bounds(conclusion)
    if conclusion.outer:
        row |= {f"outer_{name}": value for name, value in _lower_bounds(conclusion.outer).items()}
    main = solutions[best.orbit.period_d > best.system.orbits[-1].period_d]
    return row | {k: v for k, v in main.items() if k not in ("rank", "probability", "orbit")}


def _lower_bounds(conclusion: Conclusion) -> dict[str, float]:
    return {
        "period_lower_d": lower_bound(conclusion.fits, "period_d"),
        "mass_function_lower_msun": lower_bound(conclusion.fits, "mass_function_msun"),
    }
