"""docs/columns.md and the target list's schema, from the code. `make columns` writes them."""

import json
from itertools import chain

import yaml

from roemer.catalogue.schema import (
    COLUMNS,
    FLAGS,
    GROUPS,
    MODE_COLUMNS,
    OCCURRENCE_COLUMNS,
    PAPER_GROUP,
    RANKING,
)
from roemer.inputs.targets import target
from roemer.locations import ROOT

PAGE = ROOT / "docs/columns.md"
LIST_SCHEMA = ROOT / "workflow/schemas/targets.schema.yaml"

INTRODUCTION = """\
# Columns and flags

<!-- `make columns` writes this page from the schema. Edit that, not this. -->

A name ends in its unit, and times are in days. A column marked ± has a 1σ error, `<name>_err`.
What was not measured is null. See also the [verdicts](../README.md#the-verdicts) and the
[conventions](conventions.md). Your own columns follow these, with the prefix `input_` if their
names are taken."""

# The schema's groups are in the order of the file, where new ones go last. These are by subject.
SUBJECTS = {
    "The star and its verdict": "Identity, The star, Detection, Evidence, Follow-up, Decisions",
    "The data": "Data, Datasets, Timings, Pulsation, Velocities",
    "The orbit": "Orbit, Conjunction, Errors, Lower bounds, Posterior",
    "Masses": "Derived, Two pulsators, Two measured stars, True masses, Gaia data",
    "Eclipses and triples": "Eclipses, Tides and beaming, Triples, An open outer orbit",
    "Murphy & Shibahashi (2015)": f"Observables, {PAPER_GROUP}",
}
# The columns of these differ only in their elements, so each is one line.
ALIKE = {
    "Posterior": "Percentiles of the [posterior](method.md#posterior), if it was sampled",
    PAPER_GROUP: "The elements by [that paper's method](method.md#the-papers-solution)",
}


def table(heading, rows):
    lines = [[heading, "Meaning"], ["---", "---"], *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def column_rows(group):
    for column in group:
        if not column.name.endswith("_err"):
            mark = " ±" if f"{column.name}_err" in COLUMNS | MODE_COLUMNS else ""
            yield [f"`{column.name}`{mark}", column.meaning]


def group_rows(title):
    rows = list(column_rows(GROUPS[title]))
    return [[", ".join(name for name, _ in rows), ALIKE[title]]] if title in ALIKE else rows


def text():
    parts, groups = [INTRODUCTION], {k: v.split(", ") for k, v in SUBJECTS.items()}
    if others := [title for title in GROUPS if title not in chain(*groups.values())]:
        groups["Other columns"] = others
    for subject, titles in groups.items():
        parts += [f"## {subject}", table("Column", chain(*map(group_rows, titles)))]
    parts += [
        "## Flags",
        table("Flag", ([f"`{name}`", meaning] for name, meaning in sorted(FLAGS.items()))),
        "## The other tables",
        "### Orbits",
        "Each row has `target`, `time_system`, `t0`, a solution's elements and masses, and these:",
        table("Column", column_rows(RANKING)),
        "### Modes",
        "A mode is `amplitude` cos(2π `frequency_per_d` (*t* − `t0` − delay) + `phase_rad`), as "
        "seen in the instrument that times it best. The errors allow for its wander. The phase is "
        "null for a mode that was timed at an alias.",
        table("Column", column_rows(MODE_COLUMNS.values())),
        "### Occurrence rates",
        table("Column", column_rows(OCCURRENCE_COLUMNS.values())),
        "The totals have the same columns. `completeness.parquet` has `target`, the four edges, "
        "and each star's `probability`.",
    ]
    return "\n\n".join(parts) + "\n"


def list_schema():
    properties = {"target": {"type": "string", "description": "a KIC, TIC or EPIC id, or a label"}}
    for name, column in target.COLUMNS.items():
        properties[name] = json.loads(json.dumps({**column.values, "description": column.meaning}))
    schema = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "type": "object",
        "required": ["target"],
        "additionalProperties": {"description": "copied to the catalogue as text"},
        "properties": properties,
    }
    heading = "# One row of the target list, without its empty cells. `make columns` writes this.\n"
    return heading + yaml.safe_dump(schema, sort_keys=False, default_flow_style=None, width=100)


if __name__ == "__main__":
    PAGE.write_text(text(), encoding="utf-8")
    LIST_SCHEMA.write_text(list_schema(), encoding="utf-8")
