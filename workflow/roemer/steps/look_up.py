"""Before a run is planned, ask the TESS Input Catalog about the stars that have no answer yet."""

import sys

from roemer.archive.answers import add_answers
from roemer.archive.tap import Service
from roemer.archive.tic import look_up
from roemer.errors import ArchiveUnreachableError
from roemer.runtime.survey import Survey

# A TAP service has been seen to take 20 to 85 s for this many; `lookup.timeout_s` allows for it.
STARS_PER_QUERY = 100
# One failure may be that query's own. After more in a row the service is down, and each further
# query would only add a time-out.
MAX_FAILURES_IN_A_ROW = 2


def run(survey: Survey) -> None:
    service, unanswered = Service(survey.settings["lookup"]), survey.unanswered()
    n_left, failure = len(unanswered), None
    for catalogue in sorted({star.catalogue for star in unanswered}):
        stars, n_failures = [star for star in unanswered if star.catalogue == catalogue], 0
        for start in range(0, len(stars), STARS_PER_QUERY):
            try:
                answers = look_up(stars[start : start + STARS_PER_QUERY], service)
            except ArchiveUnreachableError as error:
                failure, n_failures = error, n_failures + 1
                if n_failures == MAX_FAILURES_IN_A_ROW:
                    break
                continue
            add_answers(survey.results, answers)
            n_left, n_failures = n_left - len(answers), 0
    if failure:
        print(
            f"{failure} {n_left} of {len(unanswered)} stars go on with their own cells, and the "
            "next run asks again. If it lasts, check lookup.service_url and lookup.timeout_s.",
            file=sys.stderr,
        )
