"""A star's result in words, for a terminal and for a notebook."""

import textwrap
from html import escape

from roemer.catalogue.rows import orbit_rows
from roemer.catalogue.schema import GROUPS, ORBIT_GROUPS
from roemer.model.terms.listed import TERMS
from roemer.report.rounding import with_error
from roemer.report.star import Star

_PRINTED_GROUPS = (
    *ORBIT_GROUPS,
    "True masses",
    "Lower bounds",
    "An open outer orbit",
    "Tides and beaming",
    *dict.fromkeys(term.name.capitalize() for term in TERMS),
    "Detection",
    "Evidence",
    "Posterior",
    "Pulsation",
    "Eclipses",
    "Timings",
)


def as_text(star: Star) -> str:
    title, message, remarks, values = _parts(star)
    lines = (f"  {name:<26}{text} {unit}".rstrip() for name, text, unit in values)
    return "\n".join([title, *textwrap.wrap(message, 80), *remarks, *lines])


def as_html(star: Star) -> str:
    title, message, remarks, values = _parts(star)
    paragraphs = "".join(f"<p>{escape(each)}</p>" for each in (message, *remarks))
    cells = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in values)
    rows = "".join(f"<tr>{each}</tr>" for each in cells)
    return f"<p><strong>{escape(title)}</strong></p>{paragraphs}<table>{rows}</table>"


def _parts(star: Star) -> tuple[str, str, list[str], list[tuple[str, str, str]]]:
    """Return the title, the message, further lines, and each column's name, value and unit."""
    row, values = star.row, []
    remarks = [f"Flags: {row['flags']}"] if row["flags"] else []
    if row["status"] == "candidate":
        row = row | orbit_rows(row, star.records)[0]
        share = f"{row['probability']:.2f} if it has an orbit"
        remarks.append(f"Its likeliest orbit, unconfirmed, at a probability of {share}:")
    for column in (column for group in _PRINTED_GROUPS for column in GROUPS[group]):
        if row[column.name] is not None and not column.name.endswith("_err"):
            value, error = row[column.name], row.get(f"{column.name}_err")
            text = value if isinstance(value, str) else with_error(value, error)
            unit = f"({star.time_system})" if column.ucd == "time.epoch" else column.unit
            values.append((column.name, text, unit))
    return f"{row['target']}: {row['status']}", row["message"], remarks, values
