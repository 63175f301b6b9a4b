"""One star, from its light curve to its solution, in memory.

Each step is a function of the solution so far and of the settings under its name. `analyse` calls
them all in turn, and each of the workflow's rules calls one.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from roemer.clock_finding import find_modes
from roemer.delays import phases
from roemer.delays.delays import Delays
from roemer.delays.table import delays_table
from roemer.errors import InputError, NoModesError
from roemer.final_fit import refine_orbit
from roemer.findings import Findings
from roemer.inputs.lightcurves.dataset import LightCurve
from roemer.inputs.targets.target import COLUMNS, Target
from roemer.model.binned import SLOW_PERIOD_D
from roemer.model.prior import Prior
from roemer.model.terms.eclipses import Ephemeris
from roemer.orbits.kepler import Orbit
from roemer.phase_modulation import average, fourier
from roemer.phase_modulation.curve_fit import paper_solution
from roemer.plan import ANALYSIS
from roemer.pulsation.clock import ECLIPSES, Clock
from roemer.pulsation.segments import automatic_length_d
from roemer.search import periods
from roemer.settings import load_settings
from roemer.solution import StarSolution, StepResult
from roemer.timings.of_star import SEGMENT_D, own_rows, segment_length_d, shortest_period_d
from roemer.timings.source import INSTRUMENT, Timings

Settings = Mapping[str, Any]
# The fields of a light curve that go in its table. The others go in its record.
_POINTS = ("time_d", "flux", "instrument", "flux_err")


def analyse(
    curve: LightCurve | None,
    target: Target,
    settings: Settings,
    held: Mapping[str, Any] | None = None,
) -> StarSolution:
    """Run every step of the analysis on one light curve.

    Parameters
    ----------
    curve
        Times in days, and relative fluxes; or None, for a star that has only timings.
    target
        The star's row of the target list.
    settings
        Each step's settings under its name, as `load_settings` returns them.
    held
        Tables in memory, by the cells whose files they stand in for.

    Raises
    ------
    InputError
        Where the workflow would give a `failed` row.
    """
    own = {step: settings.get(step, {}) for step in ANALYSIS}
    star = StarSolution(target, settings=own, held=held or {})
    return finish(star.after("download", light_curve_result(curve)))


def finish(star: StarSolution, outdated: Collection[str] = ()) -> StarSolution:
    """Run the steps that a solution lacks, those that are `outdated`, and all that read them."""
    kept: dict[str, Any] = {}
    for step, record in star.records.items():
        if step not in outdated and kept.keys() >= set(ANALYSIS[step].after):
            kept |= {} if record["stopped"] else {step: record}
    star = StarSolution(star.target, kept, star.tables, star.settings, star.held)
    # More threads only slow our small matrices, and change the last digits of a result.
    with threadpool_limits(1):
        for step in (step for step in STEP_FUNCTIONS if step not in kept):
            star = star.after(step, run_step(step, star, star.settings[step]))
    return star


def outdated_steps(old: StarSolution, new: StarSolution) -> set[str]:
    """Return the steps that are the first to read a cell or a setting in which two differ."""
    cells = {name for name in COLUMNS if getattr(old.target, name) != getattr(new.target, name)}
    if not old.stopped:
        shortest_d = _shortest_searched_d(old, new.target, new.settings["search_periods"])
        is_searched = shortest_d == old.prior.min_period_d
        cells -= {"min_period_d"} if is_searched else set()
    before = load_settings(earlier=old.settings)
    steps = {step for step, own in new.settings.items() if own != before.get(step, {})}
    return steps | {COLUMNS[name].step for name in cells}


def run_step(step: str, star: StarSolution, settings: Settings) -> StepResult:
    """Run one step, unless an earlier one has ended the analysis."""
    if star.stopped:
        return StepResult({"stopped": star.stopped})
    try:
        return STEP_FUNCTIONS[step](star, settings)
    except NoModesError as error:
        return StepResult({"stopped": error.stop(step), "row": {"n_modes": 0}})


def light_curve_result(curve: LightCurve | None) -> StepResult:
    """Return a light curve as the result of the step `download`."""
    if curve is None:
        return StepResult({"time_system": None, "flags": []})
    table: dict[str, Any] = {"time_d": curve.time_d, "flux": curve.flux}
    if curve.instrument is not None:
        table["instrument"] = np.array(curve.instruments, object)[curve.instrument]
    if curve.flux_err is not None:
        table["flux_err"] = curve.flux_err
    record = {name: value for name, value in vars(curve).items() if name not in _POINTS}
    return StepResult(record | {"n_points": curve.time_d.size}, {"lightcurve": table})


def measure_phases(star: StarSolution, settings: Settings) -> StepResult:
    """Measure each mode's delay in each segment. With no mode, average the timings in segments."""
    clocks, dropped, notes = star.clocks("find_modes"), dict[float, str](), []
    if clocks[0].is_in_light_curve:
        try:
            delays, dropped, found = _of_modes(star, clocks, settings["segment_days"])
        except NoModesError as error:
            tabled = tuple(replace(c, amplitude=0.0, sharpness=None) for c in clocks if c.timings)
            if not (clocks := tabled or star.eclipse_clocks):
                raise
            notes.append(str(error))
    if not clocks[0].is_in_light_curve:
        delays, found = _of_timings(star, clocks, settings["segment_days"])
        found.notes += notes
    record = found.record | {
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


def _of_modes(
    star: StarSolution, clocks: tuple[Clock, ...], longest_d: float | None
) -> tuple[Delays, dict[float, str], Findings]:
    covered_d, usual_d = star.records["find_modes"]["covered_d"], clocks[0].kind.segment_days
    given_d, isolated = star.target.segment_days, star.isolated()
    length_d = given_d or automatic_length_d(longest_d or usual_d, covered_d, usual_d)
    may_lengthen = not (given_d or longest_d)
    delays, dropped = phases.measure_phases(isolated, star.t0, clocks, length_d, may_lengthen)
    found = phases.describe_timing(delays, isolated, star.t0)
    if any(clock.timings for clock in delays.clocks):
        found.columns["instruments"] += f";{INSTRUMENT}"
    return delays, dropped, found


def _of_timings(
    star: StarSolution, clocks: tuple[Clock, ...], longest_d: float | None
) -> tuple[Delays, Findings]:
    rows = own_rows(star.tables["timing_delays"], clocks)
    length_d = star.target.segment_days or segment_length_d(rows, longest_d)
    delays = Timings(rows, star.t0, clocks, np.inf, length_d).segments
    columns: dict[str, Any] = {"n_segments": len(delays.sample_d), "segment_d": length_d}
    columns["n_modes"] = len(clocks) * (clocks[0].timings != ECLIPSES)
    if "covered_d" not in star.records["find_modes"]:
        columns["instruments"] = INSTRUMENT
    return delays, Findings(columns)


def search_periods(star: StarSolution, settings: Settings) -> StepResult:
    """Search every period for orbits that the modes agree on, as starts for the final fit."""
    min_period_d = _shortest_searched_d(star, star.target, settings)
    delays = star.demodulator(min_period_d).about()
    if delays.baseline_d < 2 * min_period_d:
        raise InputError(
            f"The data span {delays.baseline_d:.3g} d, under two of the shortest periods "
            f"searched ({min_period_d:g} d). Give more data, or lower search_periods.min_period_d."
        )
    prior = Prior(min_period_d, delays.baseline_d, span_d=delays.baseline_d)
    ephemeris = Ephemeris.from_eclipses(star.eclipses_of_pulsator, star.t0, prior)
    search, periodogram = periods.search_periods(delays, prior, ephemeris, _of_table(star, prior))
    table = {name: getattr(periodogram, name) for name in ("frequency_per_d", "log_likelihood")}
    return StepResult({"prior": asdict(prior), **asdict(search)}, {"periodogram": table})


def _of_table(star: StarSolution, prior: Prior) -> list[Orbit]:
    """Return the orbits that old timings show alone. A precise light curve would drown them."""
    clocks = tuple(c for c in star.segments.clocks if c.timings and c.is_in_light_curve)
    if not clocks:
        return []
    prior = replace(prior, min_period_d=max(prior.min_period_d, SLOW_PERIOD_D))
    table = Timings(star.tables["timing_delays"], star.t0, clocks, np.inf, SEGMENT_D)
    return [start.orbit for start in periods.search_periods(table.about(), prior)[0].starts]


def _shortest_searched_d(star: StarSolution, target: Target, settings: Settings) -> float:
    """All the usual periods are searched, to tell whether the data prefer one outside a range."""
    usual_d, clocks = star.kind.with_defaults(settings)["min_period_d"], star.segments.clocks
    if not clocks[0].is_in_light_curve:
        usual_d = max(usual_d, shortest_period_d(own_rows(star.tables["timing_delays"], clocks)))
    return min(usual_d, target.min_period_d or usual_d)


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


STEP_FUNCTIONS: dict[str, Callable[[StarSolution, Settings], StepResult]] = {
    "find_modes": find_modes,
    "measure_phases": measure_phases,
    "search_periods": search_periods,
    "average_delays": average_delays,
    "extract_fourier": extract_fourier,
    "fit_orbit": fit_orbit,
    "refine_orbit": refine_orbit,
}
