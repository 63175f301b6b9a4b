"""The last step of the analysis: a star's posterior, its verdict, and what follows from them."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from roemer.arrays import Floats
from roemer.eclipses.eclipses import SHORTEST_ORBIT_D
from roemer.findings import Findings
from roemer.inputs.times.standards import light_time_s
from roemer.inputs.velocities.of_star import velocity_table
from roemer.model.binned import posterior_of
from roemer.model.constraints import Constraints
from roemer.model.fit import Fit
from roemer.model.prior import under_constraints
from roemer.model.terms.eclipse_times import EclipseTimes
from roemer.model.terms.eclipses import Ephemeris
from roemer.model.terms.listed import terms_of
from roemer.model.terms.term import StarData
from roemer.model.terms.velocities.series import series_of
from roemer.orbits.kepler import Orbit
from roemer.orbits.system import System
from roemer.pulsation.clock import ECLIPSES
from roemer.search import periods
from roemer.solution import StarSolution, StepResult
from roemer.timings.of_star import SEGMENT_D, shortest_period_d
from roemer.timings.source import Timings
from roemer.vetting import columns, flags
from roemer.vetting.causes.stamp_errors import StampErrors
from roemer.vetting.conclusion import Conclusion, conclude, final_width_d, search_and_conclude
from roemer.vetting.evidence import FitSetup
from roemer.vetting.masses import Measured, true_masses
from roemer.vetting.orbital_light import tides_and_beaming
from roemer.vetting.paper import compare_with_paper
from roemer.vetting.tables import final_tables, sampled
from roemer.vetting.timing import Timing
from roemer.vetting.timings import Fitted, eclipse_times, eclipse_warnings, ephemeris_of, o_minus_c
from roemer.vetting.triples import with_second_orbit


def refine_orbit(star: StarSolution, settings: Mapping[str, Any]) -> StepResult:
    """Fit every cadence with any other evidence, and give the verdict.

    What was read from a file that is now away is taken from the tables that `star` holds.
    """
    settings, records, target = star.kind.with_defaults(settings), star.records, star.target
    t0, is_dated = star.t0, star.stamps["time_system"] != "file"
    velocities, found = velocity_table(target, is_dated, star.tables.get("velocities"), star.held)
    setup, left_out = _fit_setup(star, velocities, settings["max_false_alarm_prob"])
    for key, fits in star.held.get("residual_searches", {}).items():
        setup.residual_searches[key] = list(map(Fit.from_record, fits))
    timing = Timing(star.demodulator(setup.prior.min_period_d))
    if setup.prior.min_period_d < star.prior.min_period_d:
        conclusion = search_and_conclude(timing, setup)
    else:
        conclusion = conclude(timing, _starting_orbits(star), setup)
    conclusion = with_second_orbit(conclusion, timing, setup)

    m1_msun = target.m1_msun or settings["m1_msun"]
    solutions = columns.solution_rows(conclusion, t0, Measured(m1_msun, target.m1_msun_err or 0))
    row = columns.catalogue_row(conclusion, solutions)
    found = Findings(row, list(conclusion.verdict.flags)) + found + left_out
    found += flags.warnings_of(conclusion, solutions, t0, m1_msun)
    if row["status"] == "binary":
        found += true_masses(conclusion, columns.main_orbit(conclusion, solutions), target)
    found += tides_and_beaming(conclusion, star.timed_light, t0, star.kind, m1_msun)
    found += columns.follow_up(conclusion, t0, settings["follow_up_year"] if is_dated else None)
    paper = records["fit_orbit"]["row"], records["extract_fourier"]
    found += compare_with_paper(conclusion, row, *paper, star.segments)
    # The demodulator's segments also list the aliases that the fit chose among.
    tables = final_tables(conclusion, timing.demodulator.segments, series_of(velocities, t0), t0)
    of_timings, diagram = _of_timings(star, conclusion, timing, setup, m1_msun)
    found, tables = found + of_timings, tables | diagram
    for term in setup.terms:
        is_fitted = conclusion.system and any(term is each for each in conclusion.joined)
        tables |= term.tables(conclusion.fits[0] if is_fitted else None)
    if settings["posterior"] and row["status"] in ("binary", "long_period"):
        limits = settings["posterior_seed"], settings["posterior_max_steps"]
        tables["posterior"], of_samples = sampled(conclusion, *limits)
        found += of_samples
    found += flags.closing_notes(conclusion, setup.terms)
    record = found.record | {
        "solutions": solutions,
        "m1_msun": m1_msun,
        "weighed": conclusion.verdict.weighed,
        "clock_steps": [asdict(step) for step in conclusion.steps],
        "fits": [asdict(fit) for fit in conclusion.fits] if conclusion.system else [],
        "outer_fits": [asdict(fit) for fit in conclusion.outer.fits] if conclusion.outer else [],
        "residual_searches": {k: list(map(asdict, f)) for k, f in setup.residual_searches.items()},
    }
    return StepResult(record, tables)


def _fit_setup(
    star: StarSolution, velocities: pd.DataFrame, max_false_alarm_prob: float
) -> tuple[FitSetup, Findings]:
    """Return the prior and all evidence beside the delays, and warnings of what is left out."""
    download, target, t0 = star.stamps, star.target, star.t0
    is_dated = download["time_system"] != "file"
    position_deg = (target.position_deg or download.get("position_deg")) if is_dated else None
    tables, baseline_d = star.tables | {"velocities": velocities}, star.prior.baseline_d
    terms, refused = terms_of(StarData(target, t0, is_dated, position_deg, tables, baseline_d))
    if minima := _minima_beside_modes(star):
        terms = (eclipse_times(minima, _shortest_outer_d(star, minima)), *terms)
    prior, notes = under_constraints(star.prior, Constraints.of(target))
    ephemeris = Ephemeris.from_eclipses(star.eclipses_of_pulsator, t0, prior.unconstrained)
    setup = FitSetup(
        prior=prior,
        max_false_alarm_prob=max_false_alarm_prob,
        is_barycentric="not_barycentric" not in download["flags"],
        stamp_errors=StampErrors(
            download.get("stamp_error_s", 0.0), download.get("is_error_of_a_grid", False)
        ),
        terms=terms,
        is_unlabelled=download.get("is_unlabelled", False),
        earth_s=partial(_earth_s, t0, position_deg) if position_deg else None,
        # Tides may be spots, and a given period the user's guess. They only start the search.
        ephemeris=ephemeris if ephemeris and ephemeris.eclipses.are_seen else None,
    )
    return setup, refused + Findings(notes=notes)


def _minima_beside_modes(star: StarSolution) -> Timings | None:
    """Return the times of a binary's minima, if a pulsation is the clock."""
    if not (clocks := star.eclipse_clocks) or star.segments.clocks[0].timings == ECLIPSES:
        return None
    return Timings(star.tables["timing_delays"], star.t0, clocks, np.inf, SEGMENT_D)


def _shortest_outer_d(star: StarSolution, minima: Timings) -> float:
    return max(star.eclipse_clocks[0].kind.min_period_d, shortest_period_d(minima.rows))


def _of_timings(
    star: StarSolution, conclusion: Conclusion, timing: Timing, setup: FitSetup, m1_msun: float
) -> tuple[Findings, dict[str, pd.DataFrame]]:
    """Return what the timings add to the row, and their O − C: the pulsation's, if it has any."""
    term = next((each for each in setup.terms if isinstance(each, EclipseTimes)), None)
    found, fitted = Findings(), []
    if term and (minima := _minima_beside_modes(star)):
        fitted.append(Fitted.of_term(minima, term, conclusion))
    if isinstance(timing.demodulator, Timings):
        fitted.append(Fitted.of_clocks(timing.demodulator, conclusion))
    if star.eclipse_clocks:
        found += eclipse_warnings(conclusion, fitted[0], term, m1_msun)
    diagram = {}
    for each in fitted:
        diagram["o_minus_c"], counts = o_minus_c(each, star.t0)
        found += counts
    is_table_alone = "lightcurve" not in star.tables and not conclusion.outer
    if is_table_alone and star.segments.clocks[0].timings != "delays":
        found += ephemeris_of(fitted[0], conclusion.fits[0].covariance, diagram["o_minus_c"])
    return found, diagram


def log_likelihood_ratio(star: StarSolution, orbit: Orbit) -> float:
    """Return ln of an orbit's likelihood over the best one's, or over no orbit's if there is none.

    It takes the place of the star's orbit that is nearest in period, and keeps its mass ratio.
    """
    refined, best = star.records["refine_orbit"], star.system
    velocities = star.tables.get("velocities", pd.DataFrame(columns=["star", "instrument"]))
    setup = _fit_setup(star, velocities, refined["weighed"]["max_false_alarm_prob"])[0]
    other = System((orbit,))
    if best:
        own = min(best.orbits, key=lambda each: abs(np.log(each.period_d / orbit.period_d)))
        orbit = replace(orbit, a2sini_s=orbit.a1sini_s * own.a2sini_s / own.a1sini_s)
        other = replace(best, orbits=tuple(orbit if each is own else each for each in best.orbits))
    shortest_d = min(setup.prior.min_period_d, max(orbit.period_d, SHORTEST_ORBIT_D))
    timing = Timing(star.demodulator(shortest_d), star.clock_steps)
    tried = [System((each,)) for each in (*other.orbits, *(best.orbits if best else ()))]
    width_d = min(final_width_d([each], setup.ephemeris) for each in tried)
    binned = (timing.about(best) if best else timing.without(None)).in_bins(width_d)
    signals_per_d = [each.orbit.frequency_per_d for each in tried]
    posterior = posterior_of(binned, setup.prior, signals_per_d, setup.ephemeris)
    for term in (t for t in setup.terms if t.name in refined["weighed"]["other_witnesses"]):
        beside = term.beside(star.outer_fits[0].system, True) if star.outer_fits else term
        posterior = posterior.with_term(beside) if beside else posterior
    posterior = posterior.with_error_scale(star.fits[0].error_scale if best else 1.0)
    return posterior.log_likelihood(other) - (posterior.log_likelihood(best) if best else 0)


def _earth_s(t0: float, position_deg: tuple[float, float], elapsed_d: Floats) -> Floats:
    return light_time_s(t0 + elapsed_d, "earth", position_deg)


def _starting_orbits(star: StarSolution) -> periods.Search:
    """Return those of the period search, and the paper's solution if there is one."""
    searched, paper = star.records["search_periods"], star.records["fit_orbit"]
    starts = tuple(map(System.from_record, searched["starts"]))
    search = periods.Search(starts, tuple(searched["signals_per_d"]))
    return search.with_start(System((Orbit(**paper["orbit"]),))) if paper["row"] else search
