"""What the TESS Input Catalog said of each star, kept so that later runs work offline.

One line of JSON a star. Lines are only added, so a long list never rewrites the file.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from roemer.inputs.targets.cells import ids_text
from roemer.inputs.targets.ids import StarId, parse_id
from roemer.inputs.targets.target import COLUMNS, Target, read_cells

ANSWERS = "lookup/answers.jsonl"


class Answer(NamedTuple):
    """`ids` are all that the catalogue has for the star. A note may have no flag."""

    ids: tuple[StarId, ...] = ()
    ra_deg: float | None = None
    dec_deg: float | None = None
    m1_msun: float | None = None
    flag: str = ""
    note: str = ""


_UNANSWERED = Answer(
    flag="lookup_failed",
    note="The TIC lookup has had no answer for this star. The next run asks again.",
)


def question(target: Target) -> StarId | None:
    """Return the id to look a row up by, or None if it has none or leaves nothing to fill."""
    has_position = target.ra_deg is not None or target.dec_deg is not None
    if target.simulation or (target.other_ids and target.m1_msun and has_position):
        return None
    stars = filter(None, (target.star_id, *target.other_ids))
    # A TIC id names one row, so giving it settles an ambiguous match.
    return min(stars, key=lambda star: star.catalogue != "TIC", default=None)


def filled(target: Target, answers: Mapping[StarId, Answer]) -> Target:
    """Return the row with its empty cells filled from its answer."""
    if not (star := question(target)):
        return target
    answer = answers.get(star, _UNANSWERED)
    cells: dict[str, Any] = {}
    others = tuple(other for other in answer.ids if other.catalogue != star.catalogue)
    if not target.other_ids and others:
        cells["other_ids"] = others
    if target.ra_deg is None and target.dec_deg is None and answer.ra_deg is not None:
        cells |= {"ra_deg": answer.ra_deg, "dec_deg": answer.dec_deg}
    if not target.m1_msun and answer.m1_msun:
        cells["m1_msun"] = answer.m1_msun
    # Of a TIC id only the other ids can be in doubt, and a row that gives them has settled that.
    is_settled = answer.flag == "lookup_ambiguous" and star.catalogue == "TIC" and target.other_ids
    doubt = (answer.flag, answer.note) if answer.note and not is_settled else None
    return replace(target, **cells, looked_up=tuple(cells), lookup_doubt=doubt)


def plausible_mass_msun(mass_msun: float | None) -> float | None:
    """Return None for a mass that the list would refuse."""
    most_msun = COLUMNS["m1_msun"].values["maximum"]
    return mass_msun if mass_msun and 0 < mass_msun <= most_msun else None


def read_answers(results: Path) -> dict[StarId, Answer]:
    """Return the stored answers. A spoilt line is skipped, so its star is asked for again."""
    answers = {}
    with suppress(FileNotFoundError), (results / ANSWERS).open("rb") as lines:
        for line in lines:
            with suppress(ValueError, KeyError, TypeError):
                entry = json.loads(line)
                if star := parse_id(entry["star"]):
                    answers[star] = _answer(entry)
    return answers


def add_answers(results: Path, answers: Mapping[StarId, Answer]) -> None:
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
    mass_msun = plausible_mass_msun(entry["m1_msun"])
    flag, note = str(entry["flag"]), str(entry["note"])
    return Answer(values.pop("other_ids", ()), **values, m1_msun=mass_msun, flag=flag, note=note)
