"""The steps of one star, in order, with what each writes and what each depends on."""

import hashlib
from dataclasses import dataclass
from functools import cache

from roemer.locations import PACKAGE


@dataclass(frozen=True)
class Step:
    # The steps whose records it waits for.
    after: tuple[str, ...]
    # Files and folders that it may write beside its record. All are cleared before it runs.
    products: tuple[str, ...]
    # Source that decides its result, relative to the package, beside the step's own module.
    code: tuple[str, ...]
    # Fields of the star's row that no earlier step reads, and those of them that name files.
    fields: tuple[str, ...] = ()
    file_fields: tuple[str, ...] = ()


def _tables(*names: str) -> tuple[str, ...]:
    return tuple(f"{name}.parquet" for name in names)


_MEASURING = ("arrays.py", "steps/stored.py", "pulsation", "delays")
_PAPER = (*_MEASURING, "orbits", "phase_modulation")
_INFERENCE = (*_MEASURING, "orbits", "inference")
FIGURE = "summary.png"
# Counts the times that the archive could not be reached for this star.
ATTEMPTS = "failed_attempts.txt"

STEPS = {
    "download": Step(
        (),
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
    "find_modes": Step(
        ("download",), _tables("peaks", "spectrum", "isolated"), _MEASURING, ("frequencies",)
    ),
    "measure_phases": Step(
        ("find_modes",), _tables("mode_delays", "segments"), _MEASURING, ("segment_days",)
    ),
    "search_periods": Step(("measure_phases",), _tables("periodogram"), _INFERENCE),
    "average_delays": Step(("measure_phases",), _tables("paper_delays"), _PAPER),
    "extract_fourier": Step(("average_delays",), _tables("fourier"), _PAPER),
    "fit_orbit": Step(("extract_fourier",), (), _PAPER),
    "refine_orbit": Step(
        ("search_periods", "fit_orbit"),
        _tables("modes", "mode_curves", "delays", "folded", "rv_curve", "velocities", "posterior"),
        (*_INFERENCE, "steps/final_tables.py", "steps/velocity_files.py"),
        fields=("m1_msun", "rv_file", "rv2_file", "rv_time_format"),
        file_fields=("rv_file", "rv2_file"),
    ),
    "plot": Step(("refine_orbit",), (FIGURE, "diagnostics"), ("report",)),
}

# The steps whose records make the catalogue's row.
ANALYSIS = tuple(rule for rule in STEPS if rule != "plot")

# The steps that run once for the whole list, with their source.
SURVEY_STEPS = {"assemble_catalogue": ("catalogue",), "pages": ("catalogue", "report")}


def steps_before(rule: str) -> list[str]:
    """Return every step that this one rests on, in order."""
    needed = {name for step in STEPS[rule].after for name in (step, *steps_before(step))}
    return [name for name in STEPS if name in needed]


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
