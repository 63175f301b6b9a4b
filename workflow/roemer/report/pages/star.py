"""What a star's page says, from its row and the record of the step `plot`."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from roemer.catalogue.schema import COLUMNS, GROUPS, PAPER_GROUP, Column
from roemer.inputs.decisions import ELEMENTS
from roemer.orbits.derived import PAPER_ELEMENTS, PERCENTILES, POSTERIOR_COLUMNS
from roemer.plan import DELAYS_CSV
from roemer.report.pages.index import HEADINGS
from roemer.report.pages.reasons import checks, false_alarm_text
from roemer.report.rounding import plain, with_error, with_interval

Row = Mapping[str, Any]

_SYMBOLS = HEADINGS | {"omega_deg": "ω", "a2sini_s": "a₂ sin i/c", "k1_kms": "K₁"}
_SYMBOLS |= {"inclination_deg": "i", "m2_msun": "m₂", "m1_msun": "m₁, assumed"}
_SOLUTION_COLUMNS = (
    "period_d",
    "a1sini_s",
    "ecc",
    "omega_deg",
    "mass_function_msun",
    "m2_min_msun",
)
_AT_THE_TOP = (*_SOLUTION_COLUMNS, "m1_msun", "a2sini_s", "inclination_deg", "m2_msun")
# The groups of columns under each heading. Any other group follows the masses, under its own.
_FIRST_SECTIONS = {
    "The orbit": "Orbit, Conjunction, Triples, Errors, Lower bounds, An open outer orbit",
    "Masses and speeds": "Derived, Two pulsators, Two measured stars, True masses",
}
_LAST_SECTIONS = {
    "Detection": "Evidence, Detection, Follow-up",
    "The observables of Murphy & Shibahashi (2015)": "Observables",
    "The star and its data": "Pulsation, The star, Datasets, Data, Timings",
}
_PLACED = ", ".join([*_FIRST_SECTIONS.values(), *_LAST_SECTIONS.values()]).split(", ")
_SHOWN_APART = ("Identity", "Decisions", PAPER_GROUP, *_PLACED)
_SECTIONS = _FIRST_SECTIONS | {g: g for g in GROUPS if g not in _SHOWN_APART} | _LAST_SECTIONS
# At these values a column says nothing about the star. A false-alarm score of 1 is none.
_PLAIN_VALUES = {"n_orbits": 1, "n_pulsators": 1, "error_scale": 1, "false_alarm_prob": 1}
_PLAIN_VALUES |= {"n_modes": 0}
_MASS_SOURCES = {
    "list": "the list",
    "tic": "the TIC",
    "setting": "refine_orbit.m1_msun or, where that is not set, the kind of star",
}
_FILES = {
    DELAYS_CSV: "The delays in the figure, as text",
    "lightcurve.parquet": "The stitched light curve",
    "velocities.parquet": "The measured velocities",
    "posterior.parquet": "Samples of the posterior",
    "refine_orbit.zip": "The timed modes, their delays, the predicted velocities and the verdict",
    "find_modes.zip": "The amplitude spectrum, and why each peak was or was not timed",
    "search_periods.zip": "The period search",
    "average_delays.zip": "The delays' average, for the method of Murphy & Shibahashi (2015)",
    "extract_fourier.zip": "Its Fourier transform",
    "fit_orbit.zip": "Both first guesses, and the fit to that average",
    "download.json": "The input files and their checksums",
}


class Entry(NamedTuple):
    name: str
    meaning: str
    value: str
    unit: str


def star_context(row: Row, drawn: Row) -> dict[str, Any]:
    """Return the variables of the template. `drawn` is empty if the star has no such record."""
    files, solutions = drawn.get("files", ()), drawn.get("solutions", ())
    sections = {
        title: [each for group in groups.split(", ") for each in _entries(row, group, drawn)]
        for title, groups in _SECTIONS.items()
    }
    seen = {name: f"{row[name]:.8g}" for name in ELEMENTS if row[name] is not None}
    return {
        "seen": {"target": row["target"], "status": row["status"], **seen},
        "headlines": _headlines(row, solutions),
        "checks": checks(drawn["weighed"], drawn["best_probability"])
        if drawn.get("weighed")
        else [],
        "solution_headings": {name: _SYMBOLS[name] for name in _SOLUTION_COLUMNS},
        "mass_source": _MASS_SOURCES.get(row["m1_source"]),
        "beside_paper": _beside_paper(row, solutions),
        "sections": {title: entries for title, entries in sections.items() if entries},
        "carried": {k: v for k, v in row.items() if k not in COLUMNS and v is not None},
        "files": {name: meaning for name, meaning in _FILES.items() if name in files},
    }


def unit_of(column: Column) -> str:
    return column.unit.replace("solMass", "M☉")


def _headlines(row: Row, solutions: Sequence[Row]) -> dict[str, list[tuple[str, str]]]:
    """Return the few numbers that head the page, as symbols and values under titles."""
    lines = {}
    if row["status"] == "binary" and row["n_orbits"] == 2 and solutions:
        for title, orbit in zip(("Inner orbit", "Outer orbit"), solutions, strict=False):
            lines[title] = _elements(row if orbit["period_d"] == row["period_d"] else orbit)
    elif row["status"] == "binary":
        lines["Orbit"] = _elements(row)
    elif row["status"] == "candidate":
        lines["Likeliest orbit, unconfirmed"] = _elements(solutions[0] if solutions else row)
    for title, prefix in [("Orbit, at 95%", ""), ("Outer orbit, at 95%", "outer_")]:
        if (period_d := row[f"{prefix}period_lower_d"]) is not None:
            mass_msun = row[f"{prefix}mass_function_lower_msun"]
            lines[title] = [("P", f"> {plain(period_d)} d"), ("f(m)", f"> {plain(mass_msun)} M☉")]
    if row["a1sini_limit_s"] is not None:
        lines["Limit"] = [(_SYMBOLS["a1sini_s"], f"< {plain(row['a1sini_limit_s'])} s")]
    if row["eclipse_period_d"] is not None:
        lines["Eclipses"] = [("P", f"{_value(row, 'eclipse_period_d')} d")]
    return lines


def _elements(orbit: Row) -> list[tuple[str, str]]:
    known = (name for name in _AT_THE_TOP if orbit.get(name) is not None)
    return [(_SYMBOLS[n], f"{_value(orbit, n)} {unit_of(COLUMNS[n])}".strip()) for n in known]


def _beside_paper(row: Row, solutions: Sequence[Row]) -> list[tuple[str, str, str, str, str]]:
    """Return each element's meaning, both values, its unit, and how far apart they are."""
    if row["pm_period_d"] is None or not solutions:
        return []
    final, lines = row if row["status"] == "binary" else solutions[0], []
    for name in PAPER_ELEMENTS:
        pairs = [(row[f"pm_{name}"], row[f"pm_{name}_err"]), (final[name], final[f"{name}_err"])]
        apart = pairs[0][0] - pairs[1][0]
        if turn := {"varpi_rad": math.tau, "phi_p": 1}.get(name):
            apart = math.remainder(apart, turn)
        sigma = abs(apart) / (math.hypot(pairs[0][1] or 0, pairs[1][1] or 0) or math.inf)
        paper, fitted = (with_error(*pair) for pair in pairs)
        column = COLUMNS[name]
        lines.append((column.meaning, paper, fitted, unit_of(column), f"{sigma:.1f}σ"))
    return lines


def _entries(row: Row, group: str, drawn: Row) -> list[Entry]:
    """Return the columns of a group that say something of this star."""
    if group == "Posterior":
        sampled = [COLUMNS[name] for name in POSTERIOR_COLUMNS if row[f"{name}_p50"] is not None]
        return [Entry(f"{c.name}_p50", c.meaning, _interval(row, c), unit_of(c)) for c in sampled]
    hidden = {"m1_source"} if row["m1_msun"] is None else set()
    # A candidate's period heads the page, and a table of timings has no segments to choose.
    hidden |= {"period_d"} if row["status"] != "binary" else set()
    hidden |= {"segment_d", "n_segments"} if not row["n_modes"] else set()
    entries = []
    for column in GROUPS[group]:
        name, value = column.name, row[column.name]
        if name == "time_system" and value and "time_system" in drawn:
            entries.append(Entry(name, "What t0 and the other times are", drawn[name], ""))
        elif not (
            value in (None, _PLAIN_VALUES.get(name)) or name in hidden or "_err" in name[-4:]
        ):
            entries.append(Entry(name, column.meaning, _value(row, name), unit_of(column)))
    return entries


def _value(row: Row, name: str) -> str:
    if name == "false_alarm_prob":
        return false_alarm_text(row[name])
    return row[name] if COLUMNS[name].type is str else with_error(row[name], row.get(f"{name}_err"))


def _interval(row: Row, column: Column) -> str:
    return with_interval(*(row[f"{column.name}_p{percent}"] for percent in PERCENTILES))
