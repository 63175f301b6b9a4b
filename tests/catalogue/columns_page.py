"""docs/columns.md, from the schema. `make columns` writes it."""

from roemer.catalogue.schema import (
    COLUMNS,
    GROUPS,
    OCCURRENCE_COLUMNS,
    ORBIT_GROUPS,
    RANKING,
    STATUSES,
)
from roemer.inputs.lightcurves.flags import FLAGS as READING_FLAGS
from roemer.locations import ROOT
from roemer.vetting.flags import FLAGS as ANALYSIS_FLAGS

PAGE = ROOT / "docs/columns.md"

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
            mark = " ±" if f"{column.name}_err" in COLUMNS else ""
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
        "## The table of occurrence rates",
        table(header, column_rows(OCCURRENCE_COLUMNS.values())),
        "`completeness.parquet` has `target`, the same four edges, and each star's `probability`.",
    ]
    for title, meanings in [("Status", STATUSES), ("Flag", ANALYSIS_FLAGS | READING_FLAGS)]:
        rows = ([f"`{name}`", meaning] for name, meaning in meanings.items())
        parts += [f"## {title} values", table([title, "Meaning"], rows)]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(text(), encoding="utf-8")
