"""Resolve a name to its TIC, KIC, EPIC and Gaia ids, with SIMBAD's table of aliases."""

from roemer.archive.answers import GAIA_DR2, GAIA_DR3, Answer, parse_name
from roemer.archive.tap import Service
from roemer.inputs.targets.ids import parse_id

_ALIASES = "SELECT b.id FROM ident AS a JOIN ident AS b USING (oidref) WHERE a.id = '{}'"


def resolve(name: str, service: Service) -> Answer:
    """Ask for one name: SIMBAD evens out its spelling, so a batch's reply could not be parted."""
    rows = service.query(_ALIASES.format(name.replace("'", "''")), ["id"])
    aliases = sorted({" ".join(row["id"].split()) for row in rows})
    if not aliases:
        return Answer(note=f"SIMBAD does not know {name}.")
    ids = tuple(filter(None, map(parse_id, aliases)))
    sources = [each for each in map(parse_name, aliases) if each]
    if not ids:
        return Answer(note=f"SIMBAD has no KIC, TIC or EPIC id of {name}.")
    if len({star.catalogue for star in ids}) < len(ids):
        listed = " and ".join(map(str, ids))
        note = f"SIMBAD has {name} as {listed}. Put the right ids in other_ids."
        return Answer(flag="lookup_ambiguous", note=note)
    releases = ([s for s in sources if s.catalogue == each] for each in (GAIA_DR3, GAIA_DR2))
    return Answer(ids, gaia=next((str(own[0]) for own in releases if len(own) == 1), ""))
