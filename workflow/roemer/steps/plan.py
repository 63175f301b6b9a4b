"""The steps in order, and what decides each one's result beside the files that its rule names."""

import hashlib
from dataclasses import dataclass
from functools import cache

from roemer.locations import PACKAGE


@dataclass(frozen=True)
class Step:
    # Its source, relative to the package, beside the step's own module.
    code: tuple[str, ...]
    # Fields of the star's row that no earlier step reads, and those that name the user's files.
    fields: tuple[str, ...] = ()
    file_fields: tuple[str, ...] = ()


_MEASURING = (
    *("arrays.py", "steps/stored.py", "steps/table_files.py", "lightcurves/dataset.py"),
    *("lightcurves/parting.py", "lightcurves/stamps.py", "pulsation", "delays"),
)
_PAPER = (*_MEASURING, "orbits", "phase_modulation")
_INFERENCE = (*_MEASURING, "eclipses/eclipses.py", "orbits", "inference")
_VELOCITIES = (
    "lightcurves/velocities.py",
    "lightcurves/velocity_columns.py",
    "lightcurves/standards.py",
)
_MAST = ("archive/downloads.py", "archive/manifest.py", "archive/mast.py", "archive/products.py")
READING_CELLS = (
    *("time_format", "time_column", "flux_column", "flux_kind"),
    *("time_offset_d", "time_standard", "ra_deg", "dec_deg"),
)

STEPS = {
    "download": Step(
        (*_MAST, "lightcurves", "tables", "steps/gather.py", "steps/table_files.py"),
        ("star_id", "other_ids", "has_ids_from_lookup", *READING_CELLS, "simulation"),
        ("file",),
    ),
    "find_modes": Step((*_MEASURING, "eclipses"), ("frequencies", "pulsator", "eclipse_period_d")),
    "measure_phases": Step(_MEASURING, ("segment_days",)),
    "search_periods": Step(_INFERENCE),
    "average_delays": Step(_PAPER),
    "extract_fourier": Step(_PAPER),
    "fit_orbit": Step(_PAPER),
    "refine_orbit": Step(
        (*_INFERENCE, "steps/final_tables.py", "steps/velocity_files.py", *_VELOCITIES),
        ("m1_msun", "rv_time_format"),
        ("rv_file", "rv2_file"),
    ),
    "plot": Step(("report",), ("name",)),
}

# The steps whose records make the catalogue's row.
ANALYSIS = tuple(rule for rule in STEPS if rule != "plot")

# With the step that only a survey's rates need.
STAR_STEPS = STEPS | {
    "completeness": Step((*_INFERENCE, "population/completeness.py", "population/companions.py"))
}

# The steps that run once for the whole list.
SURVEY_STEPS = {
    "assemble_catalogue": Step(("catalogue",)),
    "occurrence": Step(("catalogue", "population")),
    "pages": Step(("catalogue", "report")),
}
# These ask the network before a run is planned. They are no rules, and leave no record.
ASKING_STEPS = ("look_up", "refresh_lists")


@cache
def code_fingerprint(rule: str) -> str:
    """Return a checksum of the source that decides the step's result."""
    digest = hashlib.sha256()
    for name in (f"steps/{rule}.py", *(STAR_STEPS | SURVEY_STEPS)[rule].code):
        root = PACKAGE / name
        for path in sorted([root, *root.rglob("[!.]*")]):
            if path.is_file() and "__pycache__" not in path.parts:
                digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
