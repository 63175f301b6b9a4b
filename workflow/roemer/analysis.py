"""One star, from its light curve to its solution, in memory.

Each step is a function of the solution so far and of the settings under its name. `analyse` calls
them all in turn, and each of the workflow's rules calls one.
"""

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from roemer.arrays import Floats
from roemer.delays import phases
from roemer.delays.table import delays_table
from roemer.eclipses.eclipses import without_eclipses
from roemer.eclipses.published import eclipse_columns, eclipse_notes, folded_table
from roemer.eclipses.search import find_eclipses
from roemer.errors import InputError, NoModesError
from roemer.findings import Findings
from roemer.inputs.lightcurves.dataset import LightCurve, all_times_d
from roemer.inputs.lightcurves.parting import datasets_of
from roemer.inputs.targets.target import Target
from roemer.inputs.times.standards import light_time_s
from roemer.inputs.velocities.of_star import velocity_table
from roemer.model.prior import Prior
from roemer.model.terms.eclipses import Ephemeris
from roemer.model.terms.listed import terms_of
from roemer.model.terms.term import StarData
from roemer.model.terms.velocities.series import series_of
from roemer.orbits.kepler import Orbit
from roemer.orbits.system import System
from roemer.phase_modulation import average, fourier
from roemer.phase_modulation.curve_fit import paper_solution
from roemer.pulsation import modes
from roemer.pulsation.kinds import KINDS
from roemer.pulsation.prewhiten import ModeSettings
from roemer.pulsation.sampling import describe_sampling
from roemer.pulsation.segments import automatic_length_d
from roemer.search import periods
from roemer.solution import StarSolution, StepResult
from roemer.vetting import columns, flags
from roemer.vetting.causes.stamp_errors import StampErrors
from roemer.vetting.conclusion import FitSetup, conclude
from roemer.vetting.orbital_light import tides_and_beaming
from roemer.vetting.paper import compare_with_paper
from roemer.vetting.tables import final_tables, sampled
from roemer.vetting.timing import Timing
from roemer.vetting.triples import with_second_orbit

Settings = Mapping[str, Any]
# The fields of a light curve that go in its table. The others go in its record.
_POINTS = ("time_d", "flux", "instrument", "flux_err")


def analyse(curve: LightCurve, target: Target, settings: Settings) -> StarSolution:
    """Run every step of the analysis on one light curve.

    Parameters
    ----------
    curve
        Times in days, and relative fluxes.
    target
        The star's row of the target list.
    settings
        Each step's settings under its name, as `load_settings` returns them.

    Raises
    ------
    InputError
        Where the workflow would give a `failed` row.
    """
    star = StarSolution(target).after("download", light_curve_result(curve))
    # More threads only slow our small matrices, and change the last digits of a result.
    with threadpool_limits(1):
        for step in STEP_FUNCTIONS:
            star = star.after(step, run_step(step, star, settings.get(step, {})))
    return star


def run_step(step: str, star: StarSolution, settings: Settings) -> StepResult:
    """Run one step, unless an earlier one has ended the analysis."""
    if star.stopped:
        return StepResult({"stopped": star.stopped})
    try:
        return STEP_FUNCTIONS[step](star, settings)
    except NoModesError as error:
        return StepResult({"stopped": error.stop(step), "row": {"n_modes": 0}})


def light_curve_result(curve: LightCurve) -> StepResult:
    """Return a light curve as the result of the step `download`."""
    table: dict[str, Any] = {"time_d": curve.time_d, "flux": curve.flux}
    if curve.instrument is not None:
        table["instrument"] = np.array(curve.instruments, object)[curve.instrument]
    if curve.flux_err is not None:
        table["flux_err"] = curve.flux_err
    record = {name: value for name, value in vars(curve).items() if name not in _POINTS}
    return StepResult(record | {"n_points": curve.time_d.size}, {"lightcurve": table})


def find_modes(star: StarSolution, settings: Settings) -> StepResult:
    """Mask any eclipses, choose the modes to time, and subtract all other peaks."""
    target, curve = star.target, star.light_curve()
    tables: dict[str, Any] = {}
    pulsator = target.pulsator or settings["pulsator"]
    options = ModeSettings(**KINDS[pulsator].with_defaults({**settings, "pulsator": pulsator}))
    datasets = datasets_of(curve)
    eclipses = find_eclipses(datasets, options.kind, target.eclipse_period_d)
    if eclipses and eclipses.dips:
        tables["eclipses"] = folded_table(datasets, eclipses)
        datasets = [without_eclipses(dataset, eclipses) for dataset in datasets]
        options = replace(options, orbit_per_d=1 / eclipses.period_d)
    pulsation = modes.find_modes(datasets, options, target.frequencies)
    tables |= {"peaks": pulsation.peaks, "spectrum": asdict(pulsation.spectrum)}
    time_d = all_times_d(pulsation.datasets)
    instruments = list(dict.fromkeys(dataset.instrument for dataset in pulsation.datasets))
    row = {
        "t0": time_d[0],
        "baseline_d": np.ptp(time_d),
        "n_points": sum(dataset.time_d.size for dataset in pulsation.datasets),
        "n_modes": len(pulsation.clocks),
        "instruments": ";".join(instruments),
        "pulsator_kind": pulsator,
        **eclipse_columns(eclipses, target.eclipse_period_d),
    }
    notes = [*eclipse_notes(eclipses, target.eclipse_period_d), *pulsation.notes]
    if n_masked := curve.time_d.size - sum(dataset.time_d.size for dataset in datasets):
        notes.append(f"Masked {n_masked} points in the eclipses.")
    if len(instruments) > len(curve.instruments):
        notes.append("Unlabelled points were parted by their cadences and dates.")
    if pulsation.beyond_per_d:
        notes.append(
            f"Modes as fast as {max(pulsation.beyond_per_d):.0f} per day show only as aliases, and "
            "were not timed. Set find_modes.max_frequency_per_d above that."
        )
    record = Findings(row, list(pulsation.flags), notes).record | {
        "eclipses": asdict(eclipses) if eclipses else None,
        "clocks": [asdict(clock) for clock in pulsation.clocks],
        "datasets": [
            {name: getattr(dataset, name) for name in ("instrument", "exposure_d", "neighbours")}
            for dataset in pulsation.isolated
        ],
        "off_centre_d": np.reshape(star.records["download"].get("off_centre_d", ()), (-1, 2))
        - row["t0"],
        "covered_d": describe_sampling(time_d).covered_d,
        "nyquist_per_d": pulsation.nyquist_per_d,
    }
    if not pulsation.clocks:
        too_weak = (
            f"No pulsation above {options.min_frequency_per_d:g} per day is strong enough to "
            "time. For a slower star, set pulsator, or lower find_modes.min_frequency_per_d."
        )
        error = NoModesError(notes.pop() if pulsation.beyond_per_d else too_weak)
        return StepResult(record | {"stopped": error.stop("find_modes")}, tables)
    sizes = [dataset.time_d.size for dataset in pulsation.isolated]
    tables["isolated"] = {"dataset": np.repeat(np.arange(len(sizes)), sizes)} | {
        name: np.concatenate([getattr(dataset, name) for dataset in pulsation.isolated])
        for name in ("time_d", "flux", "weight")
    }
    return StepResult(record, tables)


def measure_phases(star: StarSolution, settings: Settings) -> StepResult:
    """Measure each mode's delay in each segment."""
    covered_d, usual_d = star.records["find_modes"]["covered_d"], star.kind.segment_days
    longest_d, given_d = settings["segment_days"], star.target.segment_days
    length_d = given_d or automatic_length_d(longest_d or usual_d, covered_d, usual_d)
    isolated, clocks = star.isolated(), star.clocks("find_modes")
    may_lengthen = not (given_d or longest_d)
    delays, dropped = phases.measure_phases(isolated, star.t0, clocks, length_d, may_lengthen)
    record = phases.describe_timing(delays, isolated, star.t0).record | {
        "instruments": delays.instruments,
        "widths_d": delays.widths_d,
        "off_centre_d": star.records["find_modes"]["off_centre_d"],
        "clocks": [asdict(clock) for clock in delays.clocks],
        "dropped": [{"frequency_per_d": nu, "reason": why} for nu, why in dropped.items()],
    }
    segments = {
        "time_d": star.t0 + delays.elapsed_d,
        "elapsed_samples_d": delays.sample_d.tolist(),
        "dataset": delays.dataset,
    }
    mode_delays = delays_table(delays, delays, star.t0)
    return StepResult(record, {"segments": segments, "mode_delays": mode_delays})


def search_periods(star: StarSolution, settings: Settings) -> StepResult:
    """Search every period for orbits that the modes agree on, as starts for the final fit."""
    min_period_d = star.kind.with_defaults(settings)["min_period_d"]
    delays = star.demodulator(min_period_d).about()
    if delays.baseline_d < 2 * min_period_d:
        raise InputError(
            f"The light curve spans {delays.baseline_d:.3g} d, under two of the shortest periods "
            f"searched ({min_period_d:g} d). Give more data, or lower search_periods.min_period_d."
        )
    prior = Prior(min_period_d, delays.baseline_d, span_d=delays.baseline_d)
    ephemeris = Ephemeris.from_eclipses(star.eclipses, star.t0, prior)
    search, periodogram = periods.search_periods(delays, prior, ephemeris)
    table = {name: getattr(periodogram, name) for name in ("frequency_per_d", "log_likelihood")}
    return StepResult({"prior": asdict(prior), **asdict(search)}, {"periodogram": table})


def average_delays(star: StarSolution, settings: Settings) -> StepResult:
    """Sort the modes into stars and average their delays, with no orbit assumed."""
    detrended = average.detrend_modes(star.segments.of_best_instrument(phases.MIN_SEGMENTS))
    star_of_mode, tables = average.sort_modes(detrended), []
    for number in range(1, star_of_mode.max() + 1):
        curve = average.average_modes(detrended.of_clocks(star_of_mode == number))
        tables.append(delays_table(curve, star.segments, star.t0).assign(star=number))
    return StepResult({"star_of_mode": star_of_mode}, {"paper_delays": pd.concat(tables)})


def extract_fourier(star: StarSolution, settings: Settings) -> StepResult:
    """Measure the observables of Murphy & Shibahashi (2015) on star 1's averaged delays."""
    frequency_per_d, amplitude_s = fourier.delay_spectrum(star.paper_curve)
    peak_per_d = frequency_per_d[np.argmax(amplitude_s)]
    values, errors, signal_to_noise = fourier.measure_observables(star.paper_curve, peak_per_d)
    is_of_star_1 = np.equal(star.records["average_delays"]["star_of_mode"], 1)
    own_modes = star.segments.of_best_instrument(phases.MIN_SEGMENTS).of_clocks(is_of_star_1)
    record = {
        "observables": asdict(values),
        "errors": asdict(errors),
        "signal_to_noise": signal_to_noise,
        "is_shared": fourier.is_shared(own_modes, values.nu_orb_per_d),
    }
    table = {"frequency_per_d": frequency_per_d, "amplitude_s": amplitude_s}
    return StepResult(record, {"fourier": table})


def fit_orbit(star: StarSolution, settings: Settings) -> StepResult:
    """Make that paper's analytic first guess, and fit the averaged delays from it."""
    return StepResult(paper_solution(star.paper_curve, star.records["extract_fourier"], star.t0))


def refine_orbit(star: StarSolution, settings: Settings) -> StepResult:
    """Fit every cadence with any other evidence, and give the verdict.

    The velocities of a file that is away are taken from those that `star` already holds.
    """
    settings, records, t0 = star.kind.with_defaults(settings), star.records, star.t0
    download, min_period_d = records["download"], star.prior.min_period_d
    is_dated = download["time_system"] != "file"
    velocities, found = velocity_table(star.target, is_dated, star.tables.get("velocities"))
    position_deg = (star.target.position_deg or download.get("position_deg")) if is_dated else None
    tables = star.tables | {"velocities": velocities}
    terms, refused = terms_of(StarData(star.target, t0, is_dated, position_deg, tables))
    ephemeris = Ephemeris.from_eclipses(star.eclipses, t0, star.prior)
    setup = FitSetup(
        prior=star.prior,
        max_false_alarm_prob=settings["max_false_alarm_prob"],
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
    timing = Timing(star.demodulator(min_period_d))
    conclusion = conclude(timing, _starting_orbits(star), setup)
    conclusion = with_second_orbit(conclusion, timing, setup)

    m1_msun = star.target.m1_msun or settings["m1_msun"]
    solutions = columns.solution_rows(conclusion, t0, m1_msun)
    row = columns.catalogue_row(conclusion, solutions)
    found = Findings(row, list(conclusion.verdict.flags)) + found + refused
    found += flags.warnings_of(conclusion, solutions, t0, m1_msun)
    found += tides_and_beaming(conclusion, star.timed_light, t0, star.kind, m1_msun)
    found += columns.follow_up(conclusion, t0, settings["follow_up_year"] if is_dated else None)
    paper = records["fit_orbit"]["row"], records["extract_fourier"]
    found += compare_with_paper(conclusion, row, *paper, star.segments)
    # The demodulator's segments also list the aliases that the fit chose among.
    tables = final_tables(conclusion, timing.demodulator.segments, series_of(velocities, t0), t0)
    if settings["posterior"] and row["status"] in ("binary", "long_period"):
        limits = settings["posterior_seed"], settings["posterior_max_steps"]
        tables["posterior"], of_samples = sampled(conclusion, *limits)
        found += of_samples
    found += flags.closing_notes(conclusion, terms)
    record = found.record | {
        "solutions": solutions,
        "m1_msun": m1_msun,
        "weighed": conclusion.verdict.weighed,
        "clock_steps": [asdict(step) for step in conclusion.steps],
        "fits": [asdict(fit) for fit in conclusion.fits] if conclusion.system else [],
        "outer_orbit": asdict(conclusion.outer.fits[0].orbit) if conclusion.outer else None,
    }
    return StepResult(record, tables)


def _earth_s(t0: float, position_deg: tuple[float, float], elapsed_d: Floats) -> Floats:
    return light_time_s(t0 + elapsed_d, "earth", position_deg)


def _starting_orbits(star: StarSolution) -> periods.Search:
    """Return those of the period search, and the paper's solution if there is one."""
    searched, paper = star.records["search_periods"], star.records["fit_orbit"]
    starts = tuple(map(System.from_record, searched["starts"]))
    search = periods.Search(starts, tuple(searched["signals_per_d"]))
    return search.with_start(System((Orbit(**paper["orbit"]),))) if paper["row"] else search


STEP_FUNCTIONS: dict[str, Callable[[StarSolution, Settings], StepResult]] = {
    "find_modes": find_modes,
    "measure_phases": measure_phases,
    "search_periods": search_periods,
    "average_delays": average_delays,
    "extract_fourier": extract_fourier,
    "fit_orbit": fit_orbit,
    "refine_orbit": refine_orbit,
}
