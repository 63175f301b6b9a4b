"""Fill a row's empty cells from the answers so far: SIMBAD's, then the TIC's, then Gaia's."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from roemer.archive.answers import GAIA_DR3, SIMBAD, Answer, Name, Question, orbit_path, parse_name
from roemer.inputs.targets.target import Target


class Filling:
    """One row's way through the catalogues. `unanswered` are the questions still to be asked."""

    def __init__(self, row: Target, answers: Mapping[Question, Answer], results: Path) -> None:
        self.unanswered: list[Question] = []
        self._row, self._answers = row, answers
        self._cells: dict[str, Any] = {}
        self._doubts: list[Answer] = []
        if row.simulation:
            return
        named = self._ask(Name(SIMBAD, row.name)) if row.needs_ids else Answer()
        in_tic = self._from_tic(named)
        if not (row.gaia_id and (row.gaia_file or row.gaia_epochs_file)):
            own = row.gaia_id and f"{GAIA_DR3} {row.gaia_id}"
            self._from_gaia(own or named.gaia or in_tic.gaia or "", results)

    @property
    def target(self) -> Target:
        flags, notes = (" ".join(getattr(a, n) for a in self._doubts) for n in ("flag", "note"))
        doubt = (flags.strip(), notes) if notes else None
        return replace(self._row, **self._cells, looked_up=tuple(self._cells), lookup_doubt=doubt)

    def _ask(self, question: Question) -> Answer:
        answer = self._answers.get(question)
        if answer is None or answer.gaia is None:
            self.unanswered.append(question)
        if answer is None:
            service = question.catalogue.split()[0] if isinstance(question, Name) else "TIC"
            note = f"The {service} lookup has had no answer for this star. The next run asks again."
            answer = Answer(flag="lookup_failed", note=note)
        self._doubts += [answer] if answer.note else []
        return answer

    def _from_tic(self, named: Answer) -> Answer:
        row = self._row
        has_position = row.ra_deg is not None or row.dec_deg is not None
        stars = filter(None, (row.star_id, *row.other_ids, *named.ids))
        # A TIC id names one row, so giving it settles an ambiguous match.
        star = min(stars, key=lambda star: star.catalogue != "TIC", default=None)
        if not star or (row.other_ids and row.m1_msun and has_position):
            return Answer()
        answer, known = self._ask(star), {each.catalogue for each in (star, *named.ids)}
        others = (*named.ids, *(each for each in answer.ids if each.catalogue not in known))
        if others and not row.other_ids:
            self._cells["other_ids"] = others
        if answer.ra_deg is not None and not has_position:
            self._cells |= {"ra_deg": answer.ra_deg, "dec_deg": answer.dec_deg}
        if answer.m1_msun and not row.m1_msun:
            self._cells["m1_msun"] = answer.m1_msun
        # Of a TIC id only the other ids can be in doubt, and a row that gives them settles that.
        if answer.flag == "lookup_ambiguous" and star.catalogue == "TIC" and row.other_ids:
            self._doubts.remove(answer)
        return answer

    def _from_gaia(self, source: str, results: Path) -> None:
        if not (question := parse_name(source)):
            return
        row, answer = self._row, self._ask(question)
        found = question if question.catalogue == GAIA_DR3 else parse_name(answer.gaia or "")
        if found and not row.gaia_id:
            self._cells["gaia_id"] = found.text
        if found and answer.has_orbit and not row.gaia_file:
            self._cells["gaia_file"] = str(path := orbit_path(results, found.text))
            self.unanswered += [] if path.exists() else [question]
