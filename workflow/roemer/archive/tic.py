"""Match ids to rows of the TESS Input Catalog (TIC 8.2), under VizieR's names for its columns."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from roemer.archive.answers import GAIA_DR2, Answer, plausible_mass_msun
from roemer.archive.tap import Service
from roemer.inputs.tables.text import parse_number
from roemer.inputs.targets.ids import StarId
from roemer.inputs.targets.target import read_cells

TIC_TABLE, EPIC_TABLE = "IV/39/tic82", "IV/34/epic"
_SKY_COLUMNS = ("2MASS", "RAJ2000", "DEJ2000")
_COLUMNS = {
    TIC_TABLE: ("TIC", "KIC", *_SKY_COLUMNS, "Mass", "Disp", "m_TIC", "GAIA"),
    EPIC_TABLE: ("ID", *_SKY_COLUMNS),
}
# The TIC has no EPIC column, so the two are matched by their 2MASS names. This cone only spares the
# service a search of its whole table, and leaves room for decades of a bright star's proper motion.
CONE_ARCSEC = 10.0


class _Row(NamedTuple):
    """A row of the TIC, or of the EPIC. `points_at` is the row that it repeats or is a part of."""

    number: int
    twomass: str
    ra_deg: float | None
    dec_deg: float | None
    kic: int | None
    mass_msun: float | None
    disposition: str
    points_at: int | None
    gaia_dr2: int | None


def look_up(stars: Sequence[StarId], service: Service) -> dict[StarId, Answer]:
    """Answer for every one of some stars of one catalogue, in three queries at most."""
    catalogue, numbers = stars[0].catalogue, [star.number for star in stars]
    if catalogue == "EPIC":
        epic = _numbered(service, EPIC_TABLE, "ID", numbers)
        rows = _near(service, TIC_TABLE, epic)
        by_number = {row.number: _same_source(row, rows) for row in epic}
        matches = {star: by_number.get(star.number, []) for star in stars}
    else:
        rows = _numbered(service, TIC_TABLE, catalogue, numbers)
        key = "kic" if catalogue == "KIC" else "number"
        matches = {star: [r for r in rows if getattr(r, key) == star.number] for star in stars}
    named = {row.points_at for row in rows if row.disposition == "DUPLICATE" and row.points_at}
    rows += _numbered(service, TIC_TABLE, "TIC", named - {row.number for row in rows})
    known = {row.number: row for row in rows}
    real = {star: _real_stars(found, known) for star, found in matches.items()}
    # No star was in both Kepler's field and K2's.
    outside = [row for found in real.values() for row in found if not row.kic]
    epic = _near(service, EPIC_TABLE, outside) if catalogue == "TIC" else []
    return {star: _answer(star, found, epic) for star, found in real.items()}


def _real_stars(matches: Iterable[_Row], known: Mapping[int, _Row]) -> list[_Row]:
    """Drop artefacts, follow duplicates, and prefer a split source to its parts."""
    followed = (known.get(r.points_at or 0) if r.disposition == "DUPLICATE" else r for r in matches)
    real = {row.number: row for row in followed if row and row.disposition != "ARTIFACT"}
    split = {row.number for row in real.values() if row.disposition == "SPLIT"}
    return [row for n, row in sorted(real.items()) if n in split or row.points_at not in split]


def _answer(star: StarId, rows: Sequence[_Row], epic: Sequence[_Row]) -> Answer:
    if not rows:
        return Answer(note=f"The TIC has no star that matches {star}.")
    if len(rows) > 1:
        return _ambiguous(Answer(), f"{star} matches {_listed('TIC', rows)}")
    (row,) = rows
    answer = Answer((StarId("TIC", row.number),), row.ra_deg, row.dec_deg, row.mass_msun)
    answer = answer._replace(gaia=f"{GAIA_DR2} {row.gaia_dr2}" if row.gaia_dr2 else "")
    # The older catalogues' ids are of the whole blend, and mostly of its brightest star.
    if row.points_at and not row.disposition:
        why = f"TIC {row.number} is a fainter part of the blend TIC {row.points_at}"
        return _ambiguous(answer if star.catalogue == "TIC" else Answer(), why)
    in_k2 = _same_source(row, epic)
    if len(in_k2) > 1:
        return _ambiguous(answer, f"{star} matches {_listed('EPIC', in_k2)}")
    others = [StarId("KIC", row.kic)] if row.kic else [StarId("EPIC", r.number) for r in in_k2]
    answer = answer._replace(ids=(*answer.ids, *others))
    if row.disposition == "SPLIT":
        note = f"The TIC has TIC {row.number} as a blend of stars, with the brightest one's values."
        return answer._replace(flag="blended", note=note)
    return answer


def _ambiguous(answer: Answer, why: str) -> Answer:
    note = f"{why}, so the lookup joined nothing. Put the right id in other_ids."
    return answer._replace(flag="lookup_ambiguous", note=note)


def _listed(catalogue: str, rows: Iterable[_Row]) -> str:
    return " and ".join(f"{catalogue} {number}" for number in sorted(row.number for row in rows))


def _same_source(row: _Row, others: Iterable[_Row]) -> list[_Row]:
    return [other for other in others if row.twomass and other.twomass == row.twomass]


def _numbered(service: Service, table: str, column: str, numbers: Iterable[int]) -> list[_Row]:
    listed = ", ".join(map(str, sorted(numbers)))
    return _select(service, table, f'"{column}" IN ({listed})') if listed else []


def _near(service: Service, table: str, rows: Iterable[_Row]) -> list[_Row]:
    cones = [
        '1=CONTAINS(POINT(\'ICRS\', "RAJ2000", "DEJ2000"), '
        f"CIRCLE('ICRS', {row.ra_deg:.6f}, {row.dec_deg:.6f}, {CONE_ARCSEC / 3600:.6f}))"
        for row in rows
        if row.twomass and row.ra_deg is not None
    ]
    return _select(service, table, " OR ".join(cones)) if cones else []


def _select(service: Service, table: str, condition: str) -> list[_Row]:
    names = ", ".join(f'"{column}"' for column in _COLUMNS[table])
    query = f'SELECT {names} FROM "{table}" WHERE {condition}'
    rows = map(_row, service.query(query, _COLUMNS[table]))
    return list({row.number: row for row in rows if row.number}.values())


def _row(cells: Mapping[str, str]) -> _Row:
    position, _ = read_cells({"ra_deg": cells["RAJ2000"], "dec_deg": cells["DEJ2000"]})
    ra_deg, dec_deg = position.get("ra_deg"), position.get("dec_deg")
    if ra_deg is None or dec_deg is None:
        ra_deg = dec_deg = None
    return _Row(
        _id(cells.get("TIC") or cells.get("ID", "")) or 0,
        cells["2MASS"].removeprefix("J"),
        ra_deg,
        dec_deg,
        _id(cells.get("KIC", "")),
        plausible_mass_msun(parse_number(cells.get("Mass", ""))),
        cells.get("Disp", "").upper(),
        _id(cells.get("m_TIC", "")),
        _id(cells.get("GAIA", "")),
    )


def _id(cell: str) -> int | None:
    """Return a catalogue number, or None for a blank, 0 or -1."""
    return int(cell) or None if cell.isdecimal() else None
