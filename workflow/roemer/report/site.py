"""The pages as text. Whatever a user wrote reaches them escaped, or as JSON."""

import base64
import hashlib
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from roemer import __version__
from roemer.catalogue.schema import COLUMNS, GROUPS, STATUSES, Column
from roemer.inputs.lightcurves.flags import FLAGS as READING_FLAGS
from roemer.orbits.derived import PAPER_ELEMENTS, PERCENTILES, POSTERIOR_COLUMNS
from roemer.report.reasons import checks
from roemer.report.rounding import decimals, with_error, with_interval
from roemer.vetting.flags import FLAGS as ANALYSIS_FLAGS

Row = Mapping[str, Any]

FLAGS = READING_FLAGS | ANALYSIS_FLAGS
_HERE = Path(__file__).parent
# The index's numeric columns and their headings.
INDEX_COLUMNS = {
    "period_d": "P",
    "a1sini_s": "a₁ sin i/c",
    "ecc": "e",
    "mass_function_msun": "f(m)",
    "m2_min_msun": "m₂ min",
    "n_modes": "Modes",
    "false_alarm_prob": "False alarm",
}
_FILTERED = ("status", "flags", "pulsator_kind", "instruments")
# Below this many effective stars, the prior lowers a rate by a tenth or more.
FEW_STARS = 30
_HEADINGS = INDEX_COLUMNS | {"omega_deg": "ω"}
# The columns of a star's table of solutions.
SOLUTION_COLUMNS = ("period_d", "a1sini_s", "ecc", "omega_deg", "mass_function_msun", "m2_min_msun")
# The page's heading says what is in Identity, and the paper's solution has a table of its own.
_SHOWN_APART = ("Identity", "The paper's solution")
# A star's page begins with its orbit.
_GROUP_ORDER = ["Orbit", "Conjunction", "Derived", "True masses", "Errors", "Lower bounds"]
_GROUP_ORDER += ["An open outer orbit"]
_GROUP_ORDER += [name for name in reversed(GROUPS) if name not in (*_SHOWN_APART, *_GROUP_ORDER)]
DATA_FILES = {
    "lightcurve.parquet": "The stitched light curve",
    "velocities.parquet": "The measured velocities",
    "posterior.parquet": "Samples of the posterior",
    "refine_orbit.zip": "The timed modes, their delays, the predicted velocities and the verdict",
    "find_modes.zip": "The amplitude spectrum, and why each peak was or was not timed",
    "search_periods.zip": "The period search",
    "average_delays.zip": "The delays' average with no orbit assumed, for the paper's method",
    "extract_fourier.zip": "Its Fourier transform",
    "fit_orbit.zip": "Both first guesses, and the fit to the averaged segments",
    "download.json": "The input files and their checksums",
}


class Site:
    def __init__(self) -> None:
        self.style = _asset("style.css")
        self._templates = Environment(
            loader=FileSystemLoader(_HERE / "templates"),
            autoescape=True,
            auto_reload=False,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        self._templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
        self._templates.globals |= {
            "version": __version__,
            "statuses": STATUSES,
            "flags": FLAGS,
            "with_error": with_error,
            "unit": _unit,
            "columns": COLUMNS,
        }

    def index_page(self, table: pa.Table, folders: Sequence[str], has_survey: bool = False) -> str:
        """Return one self-contained file. Its script draws only the rows that are in view."""
        columns = {name: table[name].to_pylist() for name in ("target", *_FILTERED)}
        for name in INDEX_COLUMNS:
            errors: list[float | None] = [None] * len(table)
            if f"{name}_err" in COLUMNS:
                errors = [_rounded(error, 2) for error in table[f"{name}_err"].to_pylist()]
                columns[f"{name}_err"] = errors
            columns[name] = list(map(_to_its_error, table[name].to_pylist(), errors))
        columns["eclipsing"] = table["eclipse_period_d"].is_valid().to_numpy().nonzero()[0].tolist()
        columns["triple"] = [i for i, n in enumerate(table["n_orbits"].to_pylist()) if n == 2]
        instruments = {name for cell in columns["instruments"] for name in (cell or "").split(";")}
        script = _asset("scatter.js") + _asset("index.js")
        return self._templates.get_template("index.html").render(
            catalogue={**columns, "folder": list(folders)},
            counts={status: columns["status"].count(status) for status in STATUSES},
            raised=sorted({flag for flags in columns["flags"] for flag in (flags or "").split()}),
            kinds=sorted(set(filter(None, columns["pulsator_kind"]))),
            instruments=sorted(instruments - {""}),
            n_simulated=table["source"].to_pylist().count("simulated"),
            headings=INDEX_COLUMNS,
            has_survey=has_survey,
            style=self.style,
            script=script,
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )

    def star_page(self, row: Row, folder: str, drawn: Row) -> str:
        """Return a star's page. `drawn` is the plot step's record, or empty if it has none."""
        files = drawn.get("files", ())
        groups = {group: _entries(row, group) for group in _GROUP_ORDER}
        return self._templates.get_template("star.html").render(
            row=row,
            folder=f"../targets/{folder}",
            drawn=drawn,
            checks=checks(drawn["weighed"]) if drawn.get("weighed") else [],
            solution_headings={name: _HEADINGS[name] for name in SOLUTION_COLUMNS},
            beside_paper=_beside_paper(row, drawn.get("solutions", ())),
            groups={group: entries for group, entries in groups.items() if entries},
            carried={k: v for k, v in row.items() if k not in COLUMNS and v is not None},
            files={name: meaning for name, meaning in DATA_FILES.items() if name in files},
        )

    def survey_page(self, record: Row, png: bytes, table: pa.Table) -> str:
        """Return one self-contained file, from the record of the step `occurrence`."""
        return self._templates.get_template("survey.html").render(
            record=record,
            figure=base64.b64encode(png).decode(),
            n_simulated=table["source"].to_pylist().count("simulated"),
            rate=_rate,
            few_stars=FEW_STARS,
            style=self.style,
        )


def _rate(cell: Row) -> str:
    if cell["fraction"] is None:
        return "not measurable"
    if not cell["n_detected"]:
        return f"< {_rounded(100 * cell['fraction_p95'], 2):g}"
    return with_interval(*(100 * cell[f"fraction{end}"] for end in ("_p16", "", "_p84")))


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
        lines.append((COLUMNS[name].meaning, paper, fitted, _unit(COLUMNS[name]), f"{sigma:.1f}σ"))
    return lines


def _entries(row: Row, group: str) -> list[tuple[str, str, str, str]]:
    """Return the name, meaning, value and unit of each measured column of a group."""
    if group == "Two pulsators" and row["n_pulsators"] == 1:
        return []
    if group == "Posterior":
        shown = [COLUMNS[name] for name in POSTERIOR_COLUMNS if row[f"{name}_p50"] is not None]
        return [(f"{c.name}_p50", c.meaning, _percentiles(row, c.name), _unit(c)) for c in shown]
    shown = [c for c in GROUPS[group] if row[c.name] is not None and not c.name.endswith("_err")]
    return [(column.name, column.meaning, _value(row, column), _unit(column)) for column in shown]


def _value(row: Row, column: Column) -> str:
    value = row[column.name]
    if column.name == "false_alarm_prob":
        return f"{value:.2g}" if value >= 1e-99 else "< 1e-99"
    return value if column.type is str else with_error(value, row.get(f"{column.name}_err"))


def _percentiles(row: Row, name: str) -> str:
    return with_interval(*(row[f"{name}_p{percent}"] for percent in PERCENTILES))


def _unit(column: Column) -> str:
    return column.unit.replace("solMass", "M☉")


def _to_its_error(value: float | None, error: float | None) -> float | None:
    """Round a value to its error, but keep a few figures of one that is no larger than that."""
    if value and error and error < value:
        return round(value, decimals(error))
    return _rounded(value, 4)


def _rounded(value: float | None, figures: int) -> float | None:
    return float(f"{value:.{figures}g}") if isinstance(value, float) else value


def _asset(name: str) -> str:
    return (_HERE / "assets" / name).read_text(encoding="utf-8")
