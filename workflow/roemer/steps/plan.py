"""The steps of one star, in order, with what each writes and what each depends on."""

import hashlib
from dataclasses import dataclass
from functools import cache

from roemer.locations import PACKAGE


@dataclass(frozen=True)
class Step:
    # Files and folders that it may write beside its record. All are cleared before it runs.
    products: tuple[str, ...]
    # Source that decides its result, relative to the package, beside the step's own module.
    code: tuple[str, ...]
    # Fields of the star's row that no earlier step reads, and those of them that name files.
    fields: tuple[str, ...] = ()
    file_fields: tuple[str, ...] = ()


def _tables(*names: str) -> tuple[str, ...]:
    return tuple(f"{name}.parquet" for name in names)


_SCIENCE = ("arrays.py", "steps/stored.py", "pulsation", "delays", "orbits")
FIGURE = "summary.png"
# Counts the times that the archive could not be reached for this star.
ATTEMPTS = "failed_attempts.txt"

STEPS = {
    "download": Step(
        _tables("lightcurve"),
        ("archive", "lightcurves", "tables"),
        fields=(
            "name",
            "folder",
            "source",
            "file",
            "time_format",
            "time_column",
            "flux_column",
            "flux_kind",
            "simulation",
        ),
        file_fields=("file",),
    ),
    "find_modes": Step(_tables("peaks", "spectrum", "isolated"), _SCIENCE, ("frequencies",)),
    "measure_phases": Step(_tables("mode_delays", "segments"), _SCIENCE, ("segment_days",)),
    "search_periods": Step(_tables("periodogram"), _SCIENCE),
    "average_delays": Step(_tables("delays", "mode_curves"), _SCIENCE),
    "extract_fourier": Step(_tables("fourier"), _SCIENCE),
    "fit_orbit": Step((), _SCIENCE),
    "refine_orbit": Step(
        _tables("modes", "folded", "rv_curve", "velocities", "posterior"),
        _SCIENCE,
        fields=("m1_msun", "rv_file", "rv2_file", "rv_time_format"),
        file_fields=("rv_file", "rv2_file"),
    ),
    "plot": Step((FIGURE, "diagnostics"), ("report",)),
}

# The steps whose records make the catalogue's row.
ANALYSIS = tuple(rule for rule in STEPS if rule != "plot")

# The steps that run once for the whole list, with their source.
SURVEY_STEPS = {"assemble_catalogue": ("catalogue",), "pages": ("catalogue", "report")}


def steps_before(rule: str) -> list[str]:
    rules = list(STEPS)
    return rules[: rules.index(rule)]


@cache
def code_fingerprint(rule: str) -> str:
    """Return a checksum of the source that decides the step's result."""
    code = STEPS[rule].code if rule in STEPS else SURVEY_STEPS[rule]
    digest = hashlib.sha256()
    for name in (f"steps/{rule}.py", *code):
        root = PACKAGE / name
        for path in sorted([root, *root.rglob("[!.]*")]):
            if path.is_file() and "__pycache__" not in path.parts:
                digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
