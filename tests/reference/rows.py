"""What each step gives on the reference stars, frozen in rows.json with the steps' versions.

A change that should alter no result is checked against it. One that does alter a result must raise
its step's version, or users' surveys would keep the old rows.
"""

import json
import math
from pathlib import Path

import numpy as np

from roemer.analysis import analyse
from roemer.inputs.lightcurves.piece import Options
from roemer.inputs.lightcurves.read import read_light_curve
from roemer.inputs.simulated.demonstration import simulate_named
from roemer.inputs.targets.target import make_target
from roemer.inputs.targets.target_list import read_target_list
from roemer.locations import DEMO_TARGETS
from roemer.plan import ANALYSIS
from roemer.settings import load_settings
from tests.validation import real

FROZEN = Path(__file__).with_name("rows.json")
DEMONSTRATION = {target.name: target for target in read_target_list(DEMO_TARGETS)}
STARS = [
    *(f"KIC {number}" for number in real.KEPLER),
    *(f"OGLE {number}" for number in real.RR_LYRAE),
    *DEMONSTRATION,
]
TABLES = {
    "download": "lightcurve",
    "find_modes": "spectrum peaks isolated eclipses",
    "measure_phases": "segments mode_delays",
    "search_periods": "periodogram",
    "average_delays": "paper_delays",
    "extract_fourier": "fourier",
    "refine_orbit": "modes mode_curves delays folded rv_curve velocities",
}
# Another processor's rounding may move a fit by this share of a value, and of its error.
SHARE_OF_VALUE, SHARE_OF_ERROR = 2e-3, 0.02


def solved(name, data):
    """Return the summary of one of the `STARS`. `data` is the folder of real light curves."""
    survey, _, number = name.partition(" ")
    if name in DEMONSTRATION:
        target = DEMONSTRATION[name]
        curve = simulate_named(target.simulation)
    elif survey == "KIC":
        target = make_target({"target": "star", "file": "given"})
        curve = read_light_curve(data / f"kepler/kic{number}_lc.txt", time_format="rjd")
    else:
        target = make_target(
            {"target": "star", "file": "given", "pulsator": "rr_lyrae"} | real.OGLE
        )
        options = vars(Options.of(load_settings()["download"], target)) | {"flux_kind": "mag"}
        curve = read_light_curve(data / "ogle" / number, **options)
    return summary(analyse(curve, target, load_settings()))


def summary(star):
    """Return each step's columns, flags and notes, and the length and scatter of its tables."""
    by_step = {}
    for step in ANALYSIS:
        record = star.records[step]
        values = {key: " ".join(dict.fromkeys(record.get(key, ()))) for key in ("flags", "notes")}
        values |= record.get("row", {})
        for rank, orbit in enumerate(record.get("solutions", ())[:3]):
            names = ("probability", "period_d", "period_d_err", "a1sini_s", "a1sini_s_err")
            values |= {f"orbit {rank}: {name}": orbit[name] for name in names}
        for name in TABLES.get(step, "").split():
            if len(table := star.tables.get(name, ())):
                scatter = table.select_dtypes(float).astype(float).std().dropna()
                values[f"{name}: rows"] = len(table)
                values |= {f"{name}: {column}": value for column, value in scatter.items()}
        by_step[step] = {key: _rounded(v) for key, v in values.items() if v not in (None, "")}
    return by_step


def _rounded(value):
    return float(f"{value:.11g}") if isinstance(value, float) else value


def first_change(old, new):
    """Return the first step whose summary has changed, with the changes; or None."""
    for step, values in new.items():
        changes = {
            name: (old[step].get(name), values.get(name))
            for name in old[step] | values
            if not _is_same(name, old[step], values)
        }
        if changes:
            return step, changes
    return None


def _is_same(name, old, new):
    before, now = old.get(name), new.get(name)
    if not (isinstance(before, float) and isinstance(now, float)):
        return before == now
    if name == "false_alarm_prob":
        before, now = np.log([before, now])
    if error := old.get(f"{name}_err"):
        return abs(now - before) <= SHARE_OF_ERROR * error
    return math.isclose(before, now, rel_tol=SHARE_OF_VALUE, abs_tol=1e-9)


def versions():
    return {name: step.version for name, step in ANALYSIS.items()}


def unstated_changes(frozen, stars, new_versions):
    """Return a line for each star that first changes in a step which users would not run again."""
    rerun = set()
    for name, step in ANALYSIS.items():
        if new_versions[name] > frozen["versions"][name] or rerun.intersection(step.after):
            rerun.add(name)
    lines = []
    for name in stars.keys() & frozen["stars"].keys():
        kept = {step: values for step, values in stars[name].items() if step not in rerun}
        if change := first_change(frozen["stars"][name], kept):
            lines.append(f"{change[0]}, on {name}: {change[1]}")
    return "\n".join(sorted(lines))


def read_frozen():
    return json.loads(FROZEN.read_text(encoding="utf-8"))


def assert_unchanged(name, star):
    change = first_change(read_frozen()["stars"][name], summary(star))
    assert not change, f"{change}. If that is meant, raise the step's version and `make reference`."
