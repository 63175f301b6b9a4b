"""Fit every cadence and any velocities, from both branches' orbits, and give the verdict."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import date
from typing import Any

import numpy as np

from roemer.catalogue.schema import PERCENTILES, POSTERIOR_COLUMNS
from roemer.inputs.targets.target import Target
from roemer.model.terms.eclipses import Ephemeris
from roemer.orbits.derived import elements, percentiles
from roemer.orbits.kepler import Orbit
from roemer.orbits.system import System
from roemer.phase_modulation.fourier import MIN_SEGMENTS_PER_ORBIT
from roemer.search.periods import Search
from roemer.solution import Stored
from roemer.steps.velocity_files import load_velocities
from roemer.vetting.causes.stamp_errors import StampErrors
from roemer.vetting.columns import catalogue_row, follow_up_columns, solution_rows
from roemer.vetting.conclusion import Conclusion, Question, conclude
from roemer.vetting.flags import (
    eclipse_warnings,
    further_signal_warnings,
    methods_disagree,
    orbit_warnings,
    warnings_of,
)
from roemer.vetting.limit import limit_periods_d
from roemer.vetting.orbital_light import LONGEST_LIT_PERIOD_D, orbital_light
from roemer.vetting.tables import final_tables
from roemer.vetting.timing import Timing
from roemer.vetting.triples import with_second_orbit

_JD_OF_ORDINAL_0 = 1721424.5


def run(target: Target, stored: Stored, options: Mapping[str, Any]) -> dict[str, Any]:
    options = stored.kind.with_defaults(options)
    download, searched = stored.record("download"), stored.record("search_periods")
    velocities, warnings = load_velocities(target, stored)
    ephemeris = Ephemeris.of(
        stored.eclipses, stored.t0, searched["min_period_d"], stored.segments.baseline_d
    )
    question = Question(
        min_period_d=searched["min_period_d"],
        max_false_alarm_prob=options["max_false_alarm_prob"],
        is_barycentric="not_barycentric" not in download["flags"],
        stamp_errors=StampErrors(
            download.get("stamp_error_s", 0.0), download.get("is_error_of_a_grid", False)
        ),
        velocities=velocities,
        # Tides may be spots, and a given period the user's guess. They only start the search.
        ephemeris=ephemeris if ephemeris and ephemeris.eclipses.are_seen else None,
    )
    timing = Timing(stored.demodulator(question.min_period_d))
    conclusion = conclude(timing, _starts(searched, stored.record("fit_orbit")), question)
    conclusion = with_second_orbit(conclusion, timing, question)

    m1_msun = target.m1_msun or options["m1_msun"]
    solutions = solution_rows(conclusion, stored.t0, m1_msun)
    row = catalogue_row(conclusion, solutions)
    warnings += warnings_of(conclusion, stored.t0).items()
    warnings += eclipse_warnings(conclusion, m1_msun)
    if row.get("n_orbits") == 2:
        other_d = conclusion.fits[0].system.orbits[1].period_d
        warnings.append(("", f"It is a triple, whose other orbit takes {other_d:.5g} d."))
    if row["status"] == "binary":
        warnings += orbit_warnings(conclusion, solutions[: row["n_orbits"]]).items()
    warnings += further_signal_warnings(conclusion).items()
    warnings += _add_orbital_light(stored, conclusion, m1_msun, row)
    warnings += _add_follow_up(conclusion, stored.t0, download, options, row)
    warnings += _add_paper_columns(stored, conclusion, row)
    record: dict[str, Any] = {
        "solutions": solutions,
        "m1_msun": m1_msun,
        "weighed": conclusion.verdict.weighed,
        "clock_steps": [asdict(step) for step in conclusion.steps],
        "system": None,
        "outer_orbit": asdict(conclusion.outer.fits[0].orbit) if conclusion.outer else None,
    }
    if conclusion.system:
        best = conclusion.fits[0]
        record |= {"system": asdict(best.system), "covariance": best.covariance}
    if options["posterior"] and row["status"] in ("binary", "long_period"):
        record["posterior_steps"] = _add_posterior(stored, conclusion, options, row, warnings)
    tables = final_tables(conclusion, timing.demodulator.segments, velocities, stored.t0)
    for name, table in tables.items():
        stored.write(name, table)

    notes = [note for _, note in warnings]
    if row["status"] == "no_signal":
        shortest_d, longest_d = limit_periods_d(conclusion.prior)
        notes.append(f"a1sini_limit_s is for periods of {shortest_d:.3g} to {longest_d:.0f} d.")
    if velocities and not (conclusion.velocities or conclusion.refusal):
        notes.append("The velocities were not used: neither they nor the delays give an orbit.")
    if conclusion.velocities and row["status"] != "binary":
        notes.append("The velocities are part of the fit.")
    flags = [*conclusion.verdict.flags, *(flag for flag, _ in warnings if flag)]
    return {"row": row, "flags": flags, "notes": notes, **record}


def _starts(searched: Mapping[str, Any], paper: Mapping[str, Any]) -> Search:
    starts = tuple(map(System.from_record, searched["starts"]))
    search = Search(starts, tuple(searched["signals_per_d"]))
    return search.with_start(System((Orbit(**paper["orbit"]),))) if paper["row"] else search


def _add_orbital_light(
    stored: Stored, conclusion: Conclusion, m1_msun: float, row: dict[str, Any]
) -> list[tuple[str, str]]:
    """Add the tides and the beaming of the row's orbit. Either orbit of a triple may lack tides."""
    has_orbit, warnings = row["status"] in ("binary", "candidate"), []
    for index, fit in enumerate(conclusion.fits[0].by_orbit() if has_orbit else ()):
        if fit.orbit.period_d > LONGEST_LIT_PERIOD_D or fit.is_open:
            continue
        light = orbital_light(stored.timed_light(), stored.t0, fit, stored.kind, m1_msun)
        row |= {} if index else light.columns
        if light.lacks_tides:
            note = (
                f"An orbit of {fit.orbit.period_d:.4g} d should raise tides of over "
                f"{light.least_tide_ppm:.0f} ppm, and the light curve shows "
                f"{light.tide_ppm:z.1f} ± {light.tide_ppm_err:.1f}."
            )
            warnings.append(("tides_missing", note))
    return warnings


def _add_follow_up(
    conclusion: Conclusion,
    t0: float,
    download: Mapping[str, Any],
    options: Mapping[str, Any],
    row: dict[str, Any],
) -> list[tuple[str, str]]:
    # Times of an unknown origin have no calendar, so their advice follows the data.
    is_dated = download["time_system"] != "file"
    new_year = date(options["follow_up_year"], 1, 1).toordinal() + _JD_OF_ORDINAL_0
    if not (times := follow_up_columns(conclusion, t0, new_year if is_dated else t0)):
        return []
    row |= times
    sector, velocity = (
        str(date.fromordinal(int(time - _JD_OF_ORDINAL_0))) if is_dated else f"day {time:.1f}"
        for time in times.values()
    )
    advice = f"A sector about {sector}, or a velocity on {velocity}, would best part the rivals."
    return [("", advice)]


def _add_paper_columns(
    stored: Stored, conclusion: Conclusion, row: dict[str, Any]
) -> list[tuple[str, str]]:
    """Withdraw the paper's solution where it cannot be right, or add a binary's observables."""
    paper, fourier = stored.record("fit_orbit")["row"], stored.record("extract_fourier")
    period_d = row.get("period_d", float("inf"))
    is_smeared = period_d < MIN_SEGMENTS_PER_ORBIT * stored.segments.width_d
    # The paper's method takes the stamps and the timed frequencies as they are.
    is_aliased = 2 * np.count_nonzero(conclusion.residuals.is_aliased) >= len(
        stored.segments.clocks
    )
    is_no_orbit = conclusion.known.modulation_period_d or (
        conclusion.steps and not conclusion.system
    )
    if is_smeared or is_aliased or is_no_orbit or _is_of_other_orbit(paper, conclusion):
        row |= dict.fromkeys(paper)
        return []
    if row["status"] != "binary":
        return []
    apart_per_d = abs(fourier["observables"]["nu_orb_per_d"] - 1 / period_d)
    if apart_per_d * stored.segments.baseline_d < 0.5:
        row |= fourier["observables"] | {f"{k}_err": v for k, v in fourier["errors"].items()}
    return [("methods_disagree", "")] if paper and methods_disagree(row | paper) else []


def _is_of_other_orbit(paper: Mapping[str, Any], conclusion: Conclusion) -> bool:
    orbits = conclusion.fits[0].system.orbits
    apart = [abs(np.log(orbit.period_d / paper.get("pm_period_d", 1))) for orbit in orbits]
    return bool(paper and np.argmin(apart) > 0)


def _add_posterior(
    stored: Stored,
    conclusion: Conclusion,
    options: Mapping[str, Any],
    row: dict[str, Any],
    warnings: list[tuple[str, str]],
) -> int:
    from roemer.fitting.sampler import sample_posterior

    posterior = sample_posterior(
        conclusion.peak,
        conclusion.residuals,
        conclusion.velocities,
        conclusion.ephemeris,
        conclusion.prior,
        options["posterior_seed"],
        options["posterior_max_steps"],
    )
    stored.write("posterior", elements(posterior.samples))
    if posterior.is_converged:
        row |= percentiles(posterior.samples, POSTERIOR_COLUMNS, PERCENTILES)
    else:
        note = "The posterior did not converge: raise refine_orbit.posterior_max_steps."
        warnings.append(("posterior_not_converged", note))
    return posterior.n_steps
