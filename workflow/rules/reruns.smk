# When a job runs again: after a job before it has, or when its record is out of date.
#
# A record names the cells, user's files, settings and code that made it (see provenance.py). It
# also holds its tables' checksums, so rules take tables as `ancient`: a copy's dates mean nothing.

import os
from functools import cache

# An empty folder whose date alone matters.
OUTDATED = ".snakemake/outdated"
MOST_FILES_NAMED = 10

Path(with_prefix(OUTDATED)).mkdir(parents=True, exist_ok=True)


def if_outdated(step):
    """An input that is newer than the job's record if that is out of date, and else is ignored."""

    def marker(wildcards):
        star = wildcards.get("star")
        if not star:
            warn_of_files_away()
        if step in SURVEY.finished_steps(star) if star else is_finished(step):
            return ancient(OUTDATED)
        record = (SURVEY.folder(star) if star else SURVEY.results) / f"{step}.json"
        if not record.exists():
            return ancient(OUTDATED) if star else newer_than(0)
        return newer_than(record.stat().st_mtime)

    return marker


def newer_than(date_s):
    # Only where needed: a cluster's submissions come here too, while other jobs are running.
    if not date_s or os.stat(with_prefix(OUTDATED)).st_mtime <= date_s:
        os.utime(with_prefix(OUTDATED))
    return OUTDATED


@cache
def is_finished(step):
    record = SURVEY.current_record(step)
    return bool(record) and not record["unfinished"]


@cache
def warn_of_files_away():
    away = [f"\n  {name}: {pattern}" for name, pattern in SURVEY.files_away()]
    if away:
        more = len(away) - MOST_FILES_NAMED
        listed = "".join(away[:MOST_FILES_NAMED]) + f"\n  and {more} more" * (more > 0)
        logger.warning(
            f"These files are missing, so their stars keep what was read from them before:{listed}"
        )
