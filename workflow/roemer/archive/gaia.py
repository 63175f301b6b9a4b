"""Find the source of Gaia DR3 for each of DR2, and save its rows of the table of orbits."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

from roemer.archive.answers import GAIA_DR2, GAIA_DR3, Answer, Name, orbit_path
from roemer.archive.tap import Service
from roemer.inputs.gaia.orbits import COLUMNS, ORDERS
from roemer.inputs.tables.text import parse_number
from roemer.storage import replacing

_NEIGHBOURS = ("dr2_source_id", "dr3_source_id", "magnitude_difference")
# A star has nearly the same G in both releases, and a chance neighbour seldom does.
MOST_DIFFERENCE_MAG = 0.2


def look_up(sources: Sequence[Name], service: Service, results: Path) -> dict[Name, Answer]:
    """Answer for every one of some sources of one release, in two queries at most."""
    matches = {source.text: {source.text} for source in sources}
    if sources[0].catalogue == GAIA_DR2:
        rows = _select(service, "dr2_neighbourhood", _NEIGHBOURS, matches)
        matches = {older: set() for older in matches}
        for row in rows:
            is_alike = abs(parse_number(row["magnitude_difference"]) or 0) < MOST_DIFFERENCE_MAG
            if is_alike and row["dr2_source_id"] in matches and row["dr3_source_id"].isdecimal():
                matches[row["dr2_source_id"]].add(row["dr3_source_id"])
    sure = [min(found) for found in matches.values() if len(found) == 1]
    rows = _select(service, "nss_two_body_orbit", COLUMNS, sure)
    orbits = [row for row in rows if row["nss_solution_type"] in ORDERS]
    return {source: _answer(source, matches[source.text], orbits, results) for source in sources}


def _answer(source: Name, found: set[str], orbits: list[dict[str, str]], results: Path) -> Answer:
    if not found:
        return Answer(note=f"Gaia DR3 has no source that matches {source}.")
    if len(found) > 1:
        note = (
            f"{source} matches DR3's {' and '.join(sorted(found))}. Put the right one in gaia_id."
        )
        return Answer(flag="lookup_ambiguous", note=note)
    (gaia_id,) = found
    if rows := [row for row in orbits if row["source_id"] == gaia_id]:
        (path := orbit_path(results, gaia_id)).parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as temporary, temporary.open("w", newline="") as stream:
            csv.writer(stream).writerows([COLUMNS, *(row.values() for row in rows)])
    return Answer(gaia=f"{GAIA_DR3} {gaia_id}", has_orbit=bool(rows))


def _select(
    service: Service, table: str, columns: Sequence[str], sources: Iterable[str]
) -> list[dict[str, str]]:
    """Return the rows whose first column is one of these sources."""
    listed = ", ".join(sorted(sources))
    query = f"SELECT {', '.join(columns)} FROM gaiadr3.{table} WHERE {columns[0]} IN ({listed})"
    return service.query(query, columns) if listed else []
