"""docs/columns.md and the target list's schema, from the code. `make columns` writes them."""

import json

import yaml

from roemer.catalogue.schema import (
    COLUMNS,
    FLAGS,
    GROUPS,
    MODE_COLUMNS,
    OCCURRENCE_COLUMNS,
    ORBIT_GROUPS,
    RANKING,
    STATUSES,
)
from roemer.inputs.targets import target
from roemer.locations import ROOT

PAGE = ROOT / "docs/columns.md"
LIST_SCHEMA = ROOT / "workflow/schemas/targets.schema.yaml"

INTRODUCTION = """\
# The catalogue's columns

<!-- `make columns` writes this page from the schema. Edit that, not this. -->

Every format has these columns, under these names. A column marked ± has a 1σ companion,
`<name>_err`. What was not measured is null. [Conventions](conventions.md) defines the signs, angles
and times, and [Results](results.md) describes the files.

The target list's other columns follow, as numbers where every cell is one. One that has the name of
a column below gets the prefix `input_`."""


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def column_rows(group):
    for column in group:
        if not column.name.endswith("_err"):
            mark = " ±" if f"{column.name}_err" in COLUMNS | MODE_COLUMNS else ""
            yield [f"`{column.name}`{mark}", column.unit, f"`{column.ucd}`", column.meaning]


def text():
    parts = [INTRODUCTION]
    header = ["Column", "Unit", "UCD", "Meaning"]
    for title, group in GROUPS.items():
        parts += [f"## {title}", table(header, column_rows(group))]
    parts += [
        "## The table of orbits",
        f"It has `target`, `time_system`, `t0`, these columns, and those under "
        f"{', '.join(ORBIT_GROUPS)}.",
        table(header, column_rows(RANKING)),
        "## The table of modes",
        "A mode is `amplitude` cos(2π `frequency_per_d` (*t* − `t0` − delay) + `phase_rad`). The "
        "errors of frequency and phase allow for any wander that it shows. The amplitude is as "
        "seen in the instrument that times it best, through the exposure's smearing. The phase is "
        "null for a mode that was timed at an alias.",
        table(header, column_rows(MODE_COLUMNS.values())),
        "## The table of occurrence rates",
        table(header, column_rows(OCCURRENCE_COLUMNS.values())),
        "`occurrence_totals` has the same columns. `completeness.parquet` has `target`, the four "
        "edges, and each star's `probability`.",
    ]
    for title, meanings in [("Status", STATUSES), ("Flag", FLAGS)]:
        rows = ([f"`{name}`", meaning] for name, meaning in meanings.items())
        parts += [f"## {title} values", table([title, "Meaning"], rows)]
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
