"""`--logger roemer`: warnings, errors and a line for each 5% of the jobs.

`--quiet` would hide a job's errors too. The run's log file still holds every job's block.
"""

import logging
import sys

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

# Above a hundred stars' jobs, a dry run only counts them.
MOST_JOBS_LISTED = 903
PROGRESS_LINES = 20


class LogHandler(LogHandlerBase):
    writes_to_stream = True
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        self._n_jobs = 0
        self._progress = 0

    def emit(self, record: logging.LogRecord) -> None:
        text = self._text(record)
        if text and text != "None":
            print(text, file=sys.stdout if self.common_settings.stdout else sys.stderr, flush=True)

    def _text(self, record: logging.LogRecord) -> str | None:
        facts, settings = vars(record), self.common_settings
        event, is_planned = facts.get("event"), self._n_jobs > 0
        if event == LogEvent.RUN_INFO and "stats" in facts:
            self._n_jobs = facts["stats"]["total"]
        if settings.verbose or settings.printshellcmds or not is_planned:
            return self.format(record)
        if settings.dryrun:
            if self._n_jobs <= MOST_JOBS_LISTED:
                return self.format(record)
            if event == LogEvent.RUN_INFO:
                return "The list is long, so jobs are only counted. --printshellcmds shows each."
            return None
        if event == LogEvent.GROUP_ERROR:
            # In place of a block for each of the submission's hundreds of jobs.
            return " ".join(["A submission failed.", record.getMessage(), *facts["aux_logs"]])
        if event == LogEvent.PROGRESS:
            before = self._progress
            self._progress = PROGRESS_LINES * facts["done"] // facts["total"]
            return self.format(record) if self._progress > before else None
        is_shown = record.levelno >= logging.WARNING and not facts.get("indent")
        return self.format(record) if is_shown else None
