"""A list of stars with its settings and results, and which of those results are up to date."""

import hashlib
from collections.abc import Container, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from roemer import __version__
from roemer.archive.answers import Question, read_answers
from roemer.archive.filling import Filling
from roemer.archive.manifest import archive_folders, has_nothing_new, read_manifest
from roemer.inputs.decisions import read_decisions
from roemer.inputs.targets.files import is_away
from roemer.inputs.targets.ids import StarId
from roemer.inputs.targets.target import Target, cells_of
from roemer.inputs.targets.target_list import read_target_list
from roemer.locations import DEMO_TARGETS
from roemer.plan import STAR_STEPS, STEPS, SURVEY_FILES, SURVEY_STEPS, file_of
from roemer.runtime import provenance
from roemer.storage import DAMAGED, Record, checksum, read_record, write_record

# The record of each star that stands for all that a step of the whole list reads of it.
LAST_STEP = {"assemble_catalogue": "refine_orbit", "occurrence": "completeness", "pages": "plot"}
# The step whose file the catalogue is assembled from.
ASSEMBLED = ("refine_orbit",)


class Survey:
    """The settings and the list. Stars are known by the names of their folders."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self.settings = settings
        self.results = Path(settings["results"]).expanduser()
        self.list_path = Path(settings["targets"] or DEMO_TARGETS).expanduser()
        self._looks_up = bool(settings.get("lookup", {}).get("enabled"))
        rows = read_target_list(self.list_path, has_names=self._looks_up)
        self.listed = {target.folder: target for target in rows}
        table = settings.get("decisions")
        self.decisions_path = Path(table).expanduser() if table else None
        self.decisions = read_decisions(self.decisions_path) if self.decisions_path else {}
        self.has_occurrence = bool(settings.get("occurrence", {}).get("enabled"))
        # The steps of the whole list, in order.
        self.steps = [step for step in LAST_STEP if step != "occurrence" or self.has_occurrence]
        sections = (*STEPS, "lookup", *self.steps)
        self.decisive = {
            name: provenance.decisive(settings[name]) for name in sections if name in settings
        }
        number, count = map(int, (settings.get("batch") or "1/1").split("/"))
        self.batch_number, self.is_last_batch = (number, count), number == count
        self.read_answers()

    def read_answers(self) -> None:
        """Make `targets` the listed rows, with the cells that the lookup has filled so far."""
        self.targets: dict[str, Target] = self.listed
        self._unanswered: dict[str, list[Question]] = {}
        if self._looks_up:
            answers, self.targets = read_answers(self.results), {}
            for star, row in self.listed.items():
                filling = Filling(row, answers, self.results)
                self.targets[star], self._unanswered[star] = filling.target, filling.unanswered

    def unanswered(self) -> list[Question]:
        """Return the ids and names of the batch that the lookup has still to ask about."""
        return list(dict.fromkeys(q for star in self.batch for q in self._unanswered.get(star, ())))

    def lists_to_refresh(self) -> list[tuple[StarId, Path]]:
        """Return the ids and folders of the batch's stars that only a refresh puts out of date."""
        refresh, found = self.decisive["download"]["refresh"], []
        for star in self.batch if refresh is not None else ():
            target, folder = self.targets[star], self.folder(star)
            record = _record_if_any(folder / "download.json")
            if not record or record.get("try_again") or _refresh_of(record) == refresh:
                continue
            options = self.decisive["download"] | {"refresh": _refresh_of(record)}
            if provenance.is_current(record, "download", target, options, {}):
                places = archive_folders(target, folder).items()
                found += [p for p in places if read_manifest(*p).get("refresh", refresh) != refresh]
        return found

    @cached_property
    def batch(self) -> list[str]:
        """The stars of this run: the whole list, or with `batch: 2/5` its second fifth."""
        stars, (number, count) = list(self.targets), self.batch_number
        return stars[(number - 1) * len(stars) // count : number * len(stars) // count]

    def decision_cells(self) -> dict[str, dict[str, str]] | None:
        """Return the table of decisions by star, or None if the settings name none."""
        cells = {key: decision.cells for key, decision in self.decisions.items()}
        return cells if self.decisions_path else None

    def unlisted_decisions(self) -> list[str]:
        """Return the names in that table that are of no star in the list."""
        listed = {star.lower() for star in self.listed}
        return [decision.target for key, decision in self.decisions.items() if key not in listed]

    def folder(self, star: str) -> Path:
        return self.results / "targets" / star

    def current_records(self, star: str, checked: Container[str] = ()) -> dict[str, Record]:
        """Return the records that answer today's row, files, settings and code, in order.

        The files of the steps `checked` are read whole, and must also be undamaged.
        """
        target, folder = self.targets[star], self.folder(star)
        records: dict[str, Record] = {}
        for step in STAR_STEPS if self.has_occurrence else STEPS:
            with suppress(*DAMAGED):
                path = folder / file_of(step)
                record, options = read_record(path), self.decisive.get(step, {})
                if step == "download":
                    options = self._download_options(star, record)
                is_asked_for = provenance.is_current(record, step, target, options, records)
                if is_asked_for and (step not in checked or provenance.is_whole(record, path)):
                    records[step] = record
        return records

    def _download_options(self, star: str, record: Record) -> dict[str, Any]:
        """Return the download's settings, with the old `refresh` if the new one found nothing."""
        options, since = self.decisive["download"], _refresh_of(record)
        target, folder, now = self.targets[star], self.folder(star), options["refresh"]
        is_idle = since != now and has_nothing_new(target, folder, since, now)
        return options | {"refresh": since} if is_idle else options

    def key(self, step: str) -> str:
        """Return a checksum of all that decides the result of a step of the whole list."""
        causes: list[Any] = [SURVEY_STEPS[step].version, __version__, self.decisive]
        if step != "occurrence":
            causes.append(self.decision_cells())
        if step == "pages":
            causes += [checksum(self.results / f"{earlier}.json") for earlier in self.steps[:-1]]
        key = hashlib.sha256(provenance.digest(causes).encode())
        for star, target in self.targets.items():
            # Snakemake sees neither the stars of other batches nor each star's page.
            if step == "pages":
                last = _record_if_any(self.folder(star) / file_of("plot"))
                state: Any = checksum(self.results / "pages" / f"{star}.html")
            else:
                last = self.current_records(star, ASSEMBLED).get(LAST_STEP[step])
                state = step == "assemble_catalogue" and self.files_away(star)
            identity = [target.other_ids, target.ra_deg, target.dec_deg, target.ignored]
            cells = [target.name, target.extra, identity, target.looked_up, target.lookup_doubt]
            outcome = last and [last.get("provenance", {}).get("key"), last.get("stopped")]
            key.update(provenance.digest([cells, outcome, state]).encode())
        return key.hexdigest()

    def write_record(self, step: str, record: Record, key: str) -> None:
        """Save the record of a step of the whole list, once its other files are written."""
        outputs = provenance.describe_outputs(self.results, SURVEY_FILES[step])
        made_from = {"roemer_version": __version__, "settings": self.decisive, "digest": key}
        record = record | {"provenance": made_from | {"outputs": outputs}}
        write_record(self.results / f"{step}.json", record)

    def current_record(self, step: str) -> Record | None:
        """Return the record of a step of the whole list, if it and its files are up to date."""
        with suppress(*DAMAGED):
            record = read_record(path := self.results / file_of(step))
            if record["provenance"]["digest"] == self.key(step) and provenance.is_whole(
                record, path
            ):
                return record
        return None

    def files_away(self, star: str) -> list[str]:
        """Return the cells, as paths from the list, of the missing files that a result rests on."""
        target, away = self.targets[star], []
        cells = [(step, cell) for step in STEPS for cell in cells_of(step, are_files=True)]
        for step, cell in cells:
            if is_away(pattern := getattr(target, cell)):
                record = _record_if_any(self.folder(star) / file_of(step))
                if record and provenance.rests_on(record, cell, pattern):
                    away.append(target.cells(self.list_path.parent)[cell])
        return away


def _refresh_of(download: Record) -> Any:
    return download.get("provenance", {}).get("settings", {}).get("refresh")


def _record_if_any(path: Path) -> Record | None:
    try:
        return read_record(path)
    except DAMAGED:
        return None
