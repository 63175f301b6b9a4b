"""Before a run is planned, ask the catalogues about the stars that have no answer yet."""

import sys
from collections.abc import Mapping
from itertools import groupby
from typing import Any

from roemer.archive import gaia, simbad, tic
from roemer.archive.answers import GAIA_DR2, GAIA_DR3, SIMBAD, Answer, add_answers
from roemer.archive.tap import Service
from roemer.errors import ArchiveUnreachableError
from roemer.runtime.survey import Survey

# A TAP service has been seen to take 20 to 85 s for this many; `lookup.timeout_s` allows for it.
STARS_PER_QUERY = 100
# One failure may be that query's own. After more in a row the service is down, and each further
# query would only add a time-out.
MAX_FAILURES_IN_A_ROW = 2
# Each service's setting and its catalogues. One's answers raise the next one's questions.
_SERVICES = {
    "simbad_url": (SIMBAD,),
    "service_url": ("EPIC", "KIC", "TIC"),
    "gaia_url": (GAIA_DR2, GAIA_DR3),
}


def run(survey: Survey) -> None:
    for setting, catalogues in _SERVICES.items():
        questions = [each for each in survey.unanswered() if each.catalogue in catalogues]
        if questions:
            _ask(sorted(questions, key=lambda each: each.catalogue), setting, survey)
            survey.read_answers()


def _ask(questions: list[Any], setting: str, survey: Survey) -> None:
    service, n_left, failure = Service(survey.settings["lookup"], setting), len(questions), None
    for catalogue, group in groupby(questions, lambda each: each.catalogue):
        stars, n_failures, size = list(group), 0, 1 if catalogue == SIMBAD else STARS_PER_QUERY
        for start in range(0, len(stars), size):
            try:
                answers = _answers(stars[start : start + size], service, survey)
            except ArchiveUnreachableError as error:
                failure, n_failures = error, n_failures + 1
                if n_failures == MAX_FAILURES_IN_A_ROW:
                    break
                continue
            add_answers(survey.results, answers)
            n_left, n_failures = n_left - len(answers), 0
    if failure:
        print(
            f"{failure} {n_left} of {len(questions)} stars go on with their own cells, and the "
            f"next run asks again. If it lasts, check lookup.{setting} and lookup.timeout_s.",
            file=sys.stderr,
        )


def _answers(stars: list[Any], service: Service, survey: Survey) -> Mapping[Any, Answer]:
    if stars[0].catalogue == SIMBAD:
        return {name: simbad.resolve(name.text, service) for name in stars}
    if stars[0].catalogue in (GAIA_DR2, GAIA_DR3):
        return gaia.look_up(stars, service, survey.results)
    return tic.look_up(stars, service)
