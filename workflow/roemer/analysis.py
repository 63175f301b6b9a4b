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

from roemer.delays import phases
from roemer.delays.table import delays_table
from roemer.eclipses.eclipses import without_eclipses
from roemer.eclipses.published import eclipse_columns, eclipse_notes, folded_table
from roemer.eclipses.search import find_eclipses
from roemer.errors import InputError, NoModesError
from roemer.final_fit import refine_orbit
from roemer.findings import Findings
from roemer.inputs.lightcurves.dataset import LightCurve, all_times_d
from roemer.inputs.lightcurves.exclusion import without_stretches
from roemer.inputs.lightcurves.parting import datasets_of
from roemer.inputs.targets.target import COLUMNS, Target
from roemer.model.prior import Prior
from roemer.model.terms.eclipses import Ephemeris
from roemer.phase_modulation import average, fourier
from roemer.phase_modulation.curve_fit import paper_solution
from roemer.plan import ANALYSIS
from roemer.pulsation import modes
from roemer.pulsation.kinds import KINDS
from roemer.pulsation.prewhiten import ModeSettings
from roemer.pulsation.sampling import describe_sampling
from roemer.pulsation.segments import automatic_length_d
from roemer.search import periods
from roemer.settings import load_settings
from roemer.solution import StarSolution, StepResult

Settings = Mapping[str, Any]
# The fields of a light curve that go in its table. The others go in its record.
_POINTS = ("time_d", "flux", "instrument", "flux_err")


def analyse(
    curve: LightCurve, target: Target, settings: Settings, held: Mapping[str, Any] | None = None
) -> StarSolution:
    """Run every step of the analysis on one light curve.

    Parameters
    ----------
    curve
        Times in days, and relative fluxes.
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
        usual_d = old.kind.with_defaults(new.settings["search_periods"])["min_period_d"]
        is_searched = _shortest_searched_d(new.target, usual_d) == old.prior.min_period_d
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
    target = star.target
    curve, left_out = without_stretches(star.light_curve(), target.exclude_times)
    tables: dict[str, Any] = {}
    pulsator = target.pulsator or settings["pulsator"]
    options = ModeSettings(**KINDS[pulsator].with_defaults({**settings, "pulsator": pulsator}))
    options = replace(options, excluded_per_d=target.exclude_frequencies)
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
    notes = [*left_out, *eclipse_notes(eclipses, target.eclipse_period_d), *pulsation.notes]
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
    usual_d = star.kind.with_defaults(settings)["min_period_d"]
    min_period_d = _shortest_searched_d(star.target, usual_d)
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


def _shortest_searched_d(target: Target, usual_d: float) -> float:
    """All the usual periods are searched, to tell whether the data prefer one outside a range."""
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
