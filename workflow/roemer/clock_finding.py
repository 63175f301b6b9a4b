"""The first step of the analysis: a star's modes, its eclipses, and any table of timings."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from roemer.eclipses.eclipses import without_eclipses
from roemer.eclipses.minima import time_minima, without_waves
from roemer.eclipses.published import eclipse_columns, eclipse_notes, folded_table
from roemer.eclipses.search import find_eclipses
from roemer.errors import InputError, NoModesError
from roemer.findings import Findings
from roemer.inputs.lightcurves.dataset import all_times_d
from roemer.inputs.lightcurves.exclusion import without_stretches
from roemer.inputs.lightcurves.parting import datasets_of
from roemer.inputs.timings.read import timings_of
from roemer.pulsation import modes
from roemer.pulsation.clock import ECLIPSES
from roemer.pulsation.kinds import KINDS
from roemer.pulsation.prewhiten import ModeSettings
from roemer.pulsation.sampling import describe_sampling
from roemer.solution import StarSolution, StepResult
from roemer.star_tables import COLUMNS
from roemer.timings.of_star import Clocks, Light, clocks_of, own_rows


def find_modes(star: StarSolution, settings: Mapping[str, Any]) -> StepResult:
    """Time and mask any eclipses, choose the modes to time, and count the cycles of any timings."""
    pulsator = star.target.pulsator or settings["pulsator"]
    result, light, no_modes = StepResult(Findings().record), Light(), ""
    if "lightcurve" in star.tables:
        result, light, no_modes = _of_light_curve(star, {**settings, "pulsator": pulsator})
    record, tables = dict(result.record), dict(result.tables)
    found = Findings(record["row"] | {"pulsator_kind": pulsator}, record["flags"], record["notes"])
    try:
        table, of_table = _read_timings(star, light)
        timed = clocks_of(table, light, star.target, pulsator)
    except InputError as error:
        if "lightcurve" not in star.tables:
            raise
        found.warn("timings_unreadable", f"The timings were not used: {error}")
        table, timed = None, clocks_of(None, light, star.target, pulsator)
    if table is not None:
        tables["timings"], record["stamps"] = table, _stamps(table, star.records["download"])
        found += of_table + Findings({"time_system": table.time_system.iloc[0]})
    if not timed.clocks:
        stopped = NoModesError(no_modes).stop("find_modes")
        return StepResult(record | found.record | {"clocks": [], "stopped": stopped}, tables)
    if timed.rows is not None:
        tables["timing_delays"] = timed.rows.filter(COLUMNS["timing_delays"].split())
    found += Findings(_extent(timed, light), notes=[no_modes] * bool(no_modes)) + timed.found
    off_centre_d = np.reshape(star.records["download"].get("off_centre_d", ()), (-1, 2))
    record["off_centre_d"] = off_centre_d - found.columns["t0"]
    return StepResult(record | found.record | {"clocks": list(map(asdict, timed.clocks))}, tables)


def _of_light_curve(
    star: StarSolution, settings: Mapping[str, Any]
) -> tuple[StepResult, Light, str]:
    """Return what the light curve shows, its clocks, and why it has no modes if it has none."""
    target, tables, minima = star.target, dict[str, Any](), None
    curve, left_out = without_stretches(star.light_curve(), target.exclude_times)
    options = ModeSettings(**KINDS[settings["pulsator"]].with_defaults(settings))
    options = replace(options, excluded_per_d=target.exclude_frequencies)
    datasets = whole = datasets_of(curve)
    eclipses = find_eclipses(datasets, options.kind, target.eclipse_period_d)
    if eclipses and eclipses.dips:
        tables["eclipses"] = folded_table(datasets, eclipses)
        datasets = [without_eclipses(dataset, eclipses) for dataset in datasets]
        options = replace(options, orbit_per_d=1 / eclipses.period_d)
    pulsation = modes.find_modes(datasets, options, target.frequencies)
    if eclipses and eclipses.dips and not eclipses.are_in_doubt:
        modes_per_d = [n * c.frequency_per_d for c in pulsation.clocks for n in (1, *c.harmonics)]
        quiet = [without_waves(*pair, modes_per_d) for pair in zip(whole, datasets, strict=True)]
        minima = time_minima(quiet, eclipses)
    tables |= {"peaks": pulsation.peaks, "spectrum": asdict(pulsation.spectrum)}
    time_d = all_times_d(pulsation.datasets)
    instruments = list(dict.fromkeys(dataset.instrument for dataset in pulsation.datasets))
    row = {
        "t0": time_d[0],
        "baseline_d": np.ptp(time_d),
        "n_points": sum(dataset.time_d.size for dataset in pulsation.datasets),
        "n_modes": len(pulsation.clocks),
        "instruments": ";".join(instruments),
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
    no_modes = ""
    if pulsation.clocks:
        sizes = [dataset.time_d.size for dataset in pulsation.isolated]
        tables["isolated"] = {"dataset": np.repeat(np.arange(len(sizes)), sizes)} | {
            name: np.concatenate([getattr(dataset, name) for dataset in pulsation.isolated])
            for name in ("time_d", "flux", "weight")
        }
    elif pulsation.beyond_per_d:
        no_modes = notes.pop()
    else:
        no_modes = (
            f"No pulsation above {options.min_frequency_per_d:g} per day is strong enough to "
            "time. For a slower star, set pulsator, or lower find_modes.min_frequency_per_d."
        )
    record = Findings(row, list(pulsation.flags), notes).record | {
        "eclipses": asdict(eclipses) if eclipses else None,
        "datasets": [
            {name: getattr(dataset, name) for name in ("instrument", "exposure_d", "neighbours")}
            for dataset in pulsation.isolated
        ],
        "covered_d": describe_sampling(time_d).covered_d,
        "nyquist_per_d": pulsation.nyquist_per_d,
    }
    period_d = eclipses.period_d if eclipses and minima is not None else None
    return StepResult(record, tables), Light(pulsation.clocks, time_d, minima, period_d), no_modes


def _read_timings(star: StarSolution, light: Light) -> tuple[pd.DataFrame | None, Findings]:
    target, download = star.target, star.records["download"]
    if not target.timings_file:
        if not light.observed_d.size:
            raise InputError(f"{target.name} has neither a light curve nor timings. Give one.")
        return None, Findings()
    position_deg = target.position_deg or download.get("position_deg")
    table, notes = timings_of(target, position_deg, star.tables.get("timings"), star.held)
    if light.observed_d.size and table.time_system.iloc[0] != download["time_system"]:
        raise InputError(
            f"only one of {table.file.iloc[0]} and the light curve has a known time origin. Name "
            "their columns of times as in BJD-2450000."
        )
    return table, Findings(flags=_stamps(table, {})["flags"], notes=notes)


def _stamps(table: pd.DataFrame, download: Mapping[str, Any]) -> dict[str, Any]:
    """Return what is known of the time stamps: the worse of the table's and the light curve's."""
    said = set(table.stamps)
    return {
        "time_system": table.time_system.iloc[0],
        "flags": [*download.get("flags", ()), *said & {"not_barycentric"}],
        "is_unlabelled": download.get("is_unlabelled", False) or "unlabelled" in said,
        "stamp_error_s": max(download.get("stamp_error_s", 0.0), table.stamp_error_s.max()),
    }


def _extent(timed: Clocks, light: Light) -> dict[str, Any]:
    """Return the columns that say what the clocks are, and when they were seen."""
    if timed.rows is None or (rows := own_rows(timed.rows, timed.clocks)).empty:
        return {}
    clock, half_d = timed.clocks[0], rows.duration_d / 2
    times_d = np.r_[rows.time_d - half_d, rows.time_d + half_d, light.observed_d]
    columns = {"t0": times_d.min(), "baseline_d": np.ptp(times_d)}
    if clock.timings != ECLIPSES:
        return columns | {"n_modes": len(timed.clocks)}
    return columns | {"n_modes": 0, "pulsator_kind": None}
