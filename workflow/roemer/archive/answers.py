"""What SIMBAD, the TIC and Gaia said of each star, kept so that later runs work offline.

One line of JSON a question. Lines are only added, so a long list never rewrites the file.
"""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from roemer.inputs.targets.cells import ids_text
from roemer.inputs.targets.ids import StarId, parse_id
from roemer.inputs.targets.target import COLUMNS, read_cells

ANSWERS = "lookup/answers.jsonl"
SIMBAD, GAIA_DR2, GAIA_DR3 = "SIMBAD", "Gaia DR2", "Gaia DR3"


class Name(NamedTuple):
    """A name for SIMBAD, or the digits of a source of one of Gaia's releases."""

    catalogue: str
    text: str

    def __str__(self) -> str:
        return f"{self.catalogue} {self.text}"


Question = StarId | Name


class Answer(NamedTuple):
    """`ids` are all that the catalogue has for the star. A note may have no flag.

    `gaia` is its source with the release's name, or empty; or None in an answer of format version
    2, which did not ask for it. `has_orbit` says that its rows of Gaia's orbits were saved.
    """

    ids: tuple[StarId, ...] = ()
    ra_deg: float | None = None
    dec_deg: float | None = None
    m1_msun: float | None = None
    flag: str = ""
    note: str = ""
    gaia: str | None = ""
    has_orbit: bool = False


def parse_name(text: str) -> Name | None:
    """Undo `str` of a `Name`."""
    match = re.fullmatch(rf"({SIMBAD}) (.+)|({GAIA_DR2}|{GAIA_DR3}) ([0-9]+)", text)
    return Name(*filter(None, match.groups())) if match else None


def orbit_path(results: Path, gaia_id: str) -> Path:
    """Return the file of a source's rows of Gaia's orbits."""
    return results.absolute() / "lookup" / "gaia" / f"{gaia_id}.csv"


def plausible_mass_msun(mass_msun: float | None) -> float | None:
    """Return None for a mass that the list would refuse."""
    most_msun = COLUMNS["m1_msun"].values["maximum"]
    return mass_msun if mass_msun and 0 < mass_msun <= most_msun else None


def read_answers(results: Path) -> dict[Question, Answer]:
    """Return the stored answers. A spoilt line is skipped, so its star is asked for again."""
    answers: dict[Question, Answer] = {}
    with suppress(FileNotFoundError), (results / ANSWERS).open("rb") as lines:
        for line in lines:
            with suppress(ValueError, KeyError, TypeError):
                entry = json.loads(line)
                if star := parse_id(entry["star"]) or parse_name(entry["star"]):
                    answers[star] = _answer(entry)
    return answers


def add_answers(results: Path, answers: Mapping[Any, Answer]) -> None:
    entries = (
        {"star": str(star), **answer._asdict(), "ids": ids_text(answer.ids)}
        for star, answer in answers.items()
    )
    path = results / ANSWERS
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a", encoding="utf-8") as stream:
        # The line end comes first, in case a kill has cut the last line.
        stream.write("".join(f"\n{json.dumps(entry)}" for entry in entries))


def _answer(entry: Mapping[str, Any]) -> Answer:
    cells = {name: str(entry[name]) for name in ("ra_deg", "dec_deg") if entry[name] is not None}
    values, senseless = read_cells({**cells, "other_ids": str(entry["ids"])})
    if senseless:
        raise ValueError(senseless)
    values |= {"ids": values.pop("other_ids", ()), "m1_msun": plausible_mass_msun(entry["m1_msun"])}
    values |= {"flag": str(entry["flag"]), "note": str(entry["note"])}
    gaia = None if entry.get("gaia") is None else str(entry["gaia"])
    return Answer(**values, gaia=gaia, has_orbit=bool(entry.get("has_orbit")))
