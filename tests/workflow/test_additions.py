"""A new sector, id or answer reruns its star alone, and only what is new is fetched.

Every run costs seconds, so one survey meets all the changes at once, each in a star of its own.
It is a module with a prefix, where paths go wrong most easily.
"""

import shutil
from types import SimpleNamespace

import pytest

from roemer.plan import file_of
from roemer.storage import read_record
from tests import samples
from tests.standin import StandIn
from tests.tap_standin import TapStandIn
from tests.workflow.survey import Survey

IMPORTER = """
from roemer.locations import SNAKEFILE

module orbits:
    snakefile: SNAKEFILE
    config: config
    prefix: "pm"

use rule * from orbits as orbits_*

onstart:
    orbits.start_fork_servers()
"""
# KIC 1 gets an id from its row and KIC 2 from the lookup. TIC 3 gets a sector from the archive,
# and `mine` a file. TIC 4 gets nothing.
LISTING = "target,file,other_ids\nKIC 1,,\nKIC 2,q1.fits,\nTIC 3,,\nTIC 4,,\nmine,curves,\n"
# Too few points to time, so that each analysis stops at once.
N_KEPLER, N_TESS = 50, 500


def written(survey):
    return {path: path.stat().st_mtime_ns for path in survey.results.glob("targets/*/*.zip")}


def set_up(folder, archive, service):
    archive.add(samples.kepler_name(1), samples.kepler(size=N_KEPLER, KEPLERID=1))
    for number in (3, 4, 11, 12):
        archive.add(f"{number}_s42_lc.fits", samples.tess(42, TICID=number))
    service.add(TIC=12, KIC=2, Mass=1.9)
    settings = f"lookup: {{enabled: true, service_url: '{service.url}'}}\n"
    settings += f"download: {{archive_url: '{archive.url}', max_parallel: 1, refresh: null}}"
    survey = Survey(folder, LISTING, settings, "Snakefile")
    survey.results = folder / "pm/results"
    (folder / "Snakefile").write_text(IMPORTER)
    (folder / "q1.fits").write_bytes(samples.kepler(size=N_KEPLER, KEPLERID=2))
    (folder / "curves").mkdir()
    (folder / "curves/s42.fits").write_bytes(samples.tess(42))
    return survey


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    """A run while the lookup is down, the additions, a dry run and a real one."""
    seen = SimpleNamespace()
    with StandIn() as archive, TapStandIn() as service:
        survey = seen.survey = set_up(tmp_path_factory.mktemp("here"), archive, service)
        service.faults = [503, 503]
        seen.in_outage, seen.before, at_first = (
            survey.run("orbits_all"),
            survey.rows(),
            written(survey),
        )

        survey.stars.write_text(LISTING.replace("KIC 1,,", "KIC 1,,TIC 11"))
        (survey.folder / "curves/s43.fits").write_bytes(samples.tess(43))
        archive.add("3_s43_lc.fits", samples.tess(43, TICID=3))
        survey.settings.write_text(survey.settings.read_text().replace("null", "now"))
        archive.requests.clear()
        service.queries.clear()
        seen.dry_run = survey.run("orbits_all", "--dry-run")
        seen.asked_in_dry_run = archive.requests + service.queries
        survey.run("orbits_all")
    seen.rows, seen.requests = survey.rows(), archive.requests
    seen.rerun = {path.parent.name for path, _ in written(survey).items() - at_first.items()}
    return seen


def record(story, star, step):
    return read_record(story.survey.results / "targets" / star / file_of(step))


def test_a_lookup_that_is_down_costs_no_star_its_data(story):
    assert "gave no usable answer" in story.in_outage
    rows = story.before.values()
    assert [row["n_points"] for row in rows] == [N_KEPLER] * 2 + [N_TESS] * 3
    assert ["lookup_failed" in (row["flags"] or "") for row in rows] == [True] * 4 + [False]


def test_a_dry_run_asks_nothing_and_says_what_a_real_one_would(story):
    assert story.dry_run.count("A real run first asks") == 2
    assert story.asked_in_dry_run == []


def test_each_addition_reruns_its_star_alone(story):
    assert story.rerun == {"KIC1", "KIC2", "TIC3", "mine"}
    expected = [N_KEPLER + N_TESS] * 2 + [2 * N_TESS, N_TESS, 2 * N_TESS]
    assert [row["n_points"] for row in story.rows.values()] == expected
    assert story.rows["KIC 1"]["joined_ids"] == "KIC 1;TIC 11"


def test_each_id_is_searched_once_and_only_new_files_are_fetched(story):
    new = ["11_s42_lc.fits", "12_s42_lc.fits", "3_s43_lc.fits"]
    assert sorted(story.requests) == sorted(new + ["search", "products"] * 5)


def test_a_late_answer_reaches_the_jobs_and_the_row(story):
    joined, unmatched = story.rows["KIC 2"], story.rows["TIC 4"]
    assert (joined["joined_ids"], joined["ra_deg"], joined["m1_source"]) == ("TIC 12", 290, "tic")
    assert record(story, "KIC2", "refine_orbit")["provenance"]["row"]["m1_msun"] == 1.9
    assert "lookup_failed" not in (unmatched["flags"] or "") and "no star" in unmatched["message"]


def test_a_copy_needs_neither_service(story, tmp_path):
    shutil.copytree(story.survey.folder, tmp_path, dirs_exist_ok=True)
    copy = Survey(tmp_path, story.survey.stars.read_text(), snakefile="Snakefile")
    shutil.copy(story.survey.settings, copy.settings)
    printed = copy.run("orbits_all")
    assert "Nothing to be done" in printed and "Asking" not in printed
