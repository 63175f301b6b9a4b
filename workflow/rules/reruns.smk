# When a job runs again: after a job before it has, or when its record is out of date.
#
# A record holds a key of the cells, files, settings and version that made it (see provenance.py). It
# also holds the checksums of its step's other files, so rules take those as `ancient`.

import os
from functools import cache

from roemer.inputs.targets.target_list import listed_problems
from roemer.plan import STAR_STEPS, file_of
from roemer.runtime.dates import date_before, date_in_the_past, order_records
from roemer.runtime.survey import LAST_STEP

# An empty folder whose date alone matters. `local` keeps a module's prefix off it.
OUTDATED = ".snakemake/outdated"

os.makedirs(OUTDATED, exist_ok=True)
# The steps of the whole list that this run was asked for.
ASKED_FOR = set()


def if_outdated(step):
    """An input that is newer than the job's record if that is out of date, and else is ignored."""

    def marker(wildcards):
        ask_before_planning()
        star = wildcards.get("star")
        if not star:
            ASKED_FOR.add(step)
            warn_of_inputs()
        if step in finished_steps(star) if star else is_finished(step):
            return ancient(local(OUTDATED))
        record = (SURVEY.folder(star) if star else SURVEY.results) / file_of(step)
        if not record.exists():
            return ancient(local(OUTDATED)) if star else newer_than(0)
        return newer_than(record.stat().st_mtime)

    return marker


def newer_than(date_s):
    # Only where needed: a cluster's submissions come here too, while other jobs are running.
    if not date_s or os.stat(OUTDATED).st_mtime <= date_s:
        os.utime(OUTDATED)
    return local(OUTDATED)


@cache
def finished_steps(star):
    """Snakemake asks for each job, and must always get the same answer."""
    if SURVEY.is_last_batch and not workflow.remote_exec:
        # Dates are set back from the last step to the first.
        for step in SURVEY.steps:
            is_finished(step)
    date_in_the_past(SURVEY.folder(star))
    records = SURVEY.current_records(star, checked=STAR_STEPS)
    order_records(SURVEY.folder(star), records)
    return tuple(step for step, record in records.items() if not record.get("try_again"))


@cache
def is_finished(step):
    if step != "pages":
        is_finished("pages")
    record = SURVEY.current_record(step)
    if not record or record["unfinished"]:
        return False
    records = [SURVEY.folder(star) / file_of(LAST_STEP[step]) for star in SURVEY.batch]
    if step == "pages":
        records += [SURVEY.results / f"{earlier}.json" for earlier in SURVEY.steps[:-1]]
    date_before(records, map(Path, getattr(rules, step).output))
    return True


@cache
def warn_of_inputs():
    away = [
        f"{SURVEY.targets[s].name}: {path}" for s in SURVEY.batch for path in SURVEY.files_away(s)
    ]
    if away:
        cause = "These files are missing, so their stars keep what was read from them before"
        logger.warning(f"{cause}:{listed_problems(away)}")
    if unlisted := SURVEY.unlisted_decisions():
        cause = f"{SURVEY.decisions_path} has decisions on stars that are not in the list"
        logger.warning(f"{cause}. They are not used. Check their names:{listed_problems(unlisted)}")
