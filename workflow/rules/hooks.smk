# What happens before and after the jobs. A module's importer calls these functions itself.

import signal
import subprocess
from contextlib import suppress

from roemer.catalogue.summary import summarise
from roemer.runtime.forkserver import forget_servers, start_servers

# The signals received so far. Snakemake calls the same hook after one as for a job that died.
INTERRUPTIONS = []

# A submission inherits our environment, but must not use the submitting host's servers.
forget_servers()


def start_fork_servers(stars=None):
    """Start them, unless jobs have conda's own Python, and begin to watch for interruptions."""
    for number in (signal.SIGINT, signal.SIGTERM):
        record_signal(number)
    if SETTINGS["accelerators"]["fork_server"] and not IN_CONDA:
        stars = SURVEY.batch if stars is None else stars
        fetched = (star for star in stars if SURVEY.targets[star].archive_ids)
        start_servers(any("download" not in finished_steps(star) for star in fetched))


def salvage():
    """Snakemake skips the assembly once a job has died. The other stars still deserve rows."""
    if "assemble_catalogue" not in ASKED_FOR:
        return
    # The previous catalogue is better than one of stars never tried.
    has_any = any("refine_orbit" in SURVEY.current_records(star) for star in SURVEY.targets)
    if INTERRUPTIONS or (not has_any and (SURVEY.results / "catalogue.parquet").exists()):
        logger.warning("The catalogue was not written. Any that is there is an earlier run's.")
        return
    for step in SURVEY.steps:
        if log := run_here(step, SURVEY.decisive, stderr=subprocess.STDOUT):
            logger.error(f"{step} failed on the stars that finished: see {log}.")
            return
    print_summary()


def record_signal(number):
    handler = signal.getsignal(number)

    def record(*received):
        INTERRUPTIONS.append(number)
        handler(*received)

    # Only the main thread may handle signals.
    with suppress(ValueError):
        signal.signal(number, record if callable(handler) else handler)


def print_summary():
    number, count = SURVEY.batch_number
    if not SURVEY.is_last_batch:
        ending = f"The catalogue is written by batch {count}/{count}."
        print(f"\nBatch {number}/{count} is done. {ending}", file=sys.stderr)
    elif SURVEY.current_record("assemble_catalogue"):
        print(summarise(SURVEY.results / "assemble_catalogue.json"), file=sys.stderr)


onstart:
    start_fork_servers()


onsuccess:
    print_summary()


onerror:
    salvage()
