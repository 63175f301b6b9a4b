"""The steps of the analysis in order, and what decides each one's result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Step:
    """What a step's result depends on, beside the settings under its name.

    Attributes
    ----------
    version
        Raise it when a change of the code alters the step's result. Users' surveys then repeat
        that step and those after it. `make reference` says when that is due.
    after
        The steps whose results it reads.
    facts
        The attributes of the star's `Target` that it reads, beside the columns that name this step.
    tables
        The tables that it may make.
    """

    version: int
    after: tuple[str, ...] = ()
    facts: tuple[str, ...] = ()
    tables: str = ""


FIGURE, DELAYS_CSV, DIAGNOSTICS = "summary.png", "delays.csv", "diagnostics"
_TIMED = ("find_modes", "measure_phases")

# The steps whose records make the catalogue's row.
ANALYSIS = {
    "download": Step(3, facts=("star_id", "has_ids_from_lookup"), tables="lightcurve"),
    "find_modes": Step(
        8, ("download",), tables="spectrum peaks isolated eclipses timings timing_delays"
    ),
    "measure_phases": Step(3, ("find_modes",), tables="segments mode_delays"),
    "search_periods": Step(6, _TIMED, tables="periodogram"),
    "average_delays": Step(1, _TIMED, tables="paper_delays"),
    "extract_fourier": Step(1, ("measure_phases", "average_delays"), tables="fourier"),
    "fit_orbit": Step(2, (*_TIMED, "average_delays", "extract_fourier")),
    "refine_orbit": Step(
        15,
        ("download", *_TIMED, "search_periods", "extract_fourier", "fit_orbit"),
        tables="modes mode_curves delays folded rv_curve velocities o_minus_c posterior "
        "gaia_orbit gaia_epochs sky",
    ),
}
STEPS = ANALYSIS | {"plot": Step(4, tuple(ANALYSIS), ("name",))}

# With the step that only a survey's rates need.
STAR_STEPS = STEPS | {"completeness": Step(2, (*_TIMED, "search_periods", "refine_orbit"))}

# The steps that run once for the whole list.
SURVEY_STEPS = {"assemble_catalogue": Step(6), "occurrence": Step(3), "pages": Step(6)}
_FORMATS = ("parquet", "csv", "ecsv", "vot")
# What all pages share, in the folder `pages`. The last holds the catalogue that they go through.
PAGE_ASSETS = ("style.css", "pages.js", "storage.htm", "catalogue.js")
# What those write in the results folder, beside their records and the stars' pages.
SURVEY_FILES = {
    "assemble_catalogue": [
        *(f"{table}.{kind}" for table in ("catalogue", "orbits", "modes") for kind in _FORMATS),
        *("catalogue.mrt", "journal.mrt", "time_delays.parquet", "rv_curves.parquet"),
        *("orbits.tex", "time_delays.csv"),
    ],
    "occurrence": [
        "completeness.parquet",
        *(f"{table}.{kind}" for table in ("occurrence", "occurrence_totals") for kind in _FORMATS),
    ],
    "pages": ["index.html", "survey.html", *(f"pages/{name}" for name in PAGE_ASSETS)],
}
# These ask the network before a run is planned. They are no rules, and leave no record.
ASKING_STEPS = ("look_up", "refresh_lists")


def file_of(step: str) -> str:
    """Return the name of the file that holds a step's record. A zip also holds its tables."""
    return f"{step}.zip" if step in STAR_STEPS and step != "download" else f"{step}.json"
