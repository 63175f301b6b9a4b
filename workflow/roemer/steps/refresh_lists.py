"""Before a run is planned, ask the archive which stars have anything new.

Snakemake decides what to run before any job has. Left to the `download` jobs, a refresh would
therefore analyse every star again.
"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from roemer.archive.downloads import refresh_list
from roemer.errors import RoemerError
from roemer.inputs.targets.ids import StarId
from roemer.runtime.survey import Survey

# After this many the archive is down. The stars that are left are asked for by their own jobs.
MAX_FAILURES_IN_A_ROW = 3


def run(survey: Survey) -> None:
    download, n_failures = survey.settings["download"], 0
    # Processes, because the archive's client keeps its state in globals.
    with ProcessPoolExecutor(download["max_parallel"]) as pool:
        for is_answered in pool.map(partial(_ask, download), survey.lists_to_refresh()):
            n_failures = 0 if is_answered else n_failures + 1
            if n_failures == MAX_FAILURES_IN_A_ROW:
                pool.shutdown(cancel_futures=True)
                return


def _ask(download: dict[str, Any], place: tuple[StarId, Path]) -> bool:
    try:
        refresh_list(*place, download)
    except RoemerError as error:
        print(error, flush=True)
        return False
    return True
