"""Exactly which jobs each kind of change runs, and that no route changes the result."""

import os
import re
import signal
import subprocess
import time

import pytest

from roemer.plan import STEPS
from tests.workflow.survey import PERIOD_D, SIZE_S, Survey, copy_checkout, edited, write_star

HEADER = "target,file,m1_msun,segment_days,rv_file,teff\n"
A, B = "a,a.csv,,,,7400\n", "b,b.csv,1.8,10,,7100\n"
PAPERS_RULES = ("average_delays", "extract_fourier", "fit_orbit")
PAGES = {("pages", None)}
LOGS = ("star.log", "paper.log")
ASSEMBLY = {("assemble_catalogue", None), *PAGES}


def onwards(step, stars="ab"):
    later = list(STEPS)[list(STEPS).index(step) :]
    if step == "search_periods":
        later = [rule for rule in later if rule not in PAPERS_RULES]
    return {(rule, star) for rule in later for star in stars} | ASSEMBLY


def two_stars(folder, listing, **options):
    survey = Survey(folder, listing, **options)
    write_star(folder / "a.csv", seed=1)
    write_star(folder / "b.csv", seed=2, period_d=45)
    return survey


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    snakefile = copy_checkout(tmp_path_factory.mktemp("checkout"))
    survey = two_stars(tmp_path_factory.mktemp("survey"), HEADER + A + B, snakefile=snakefile)
    survey.printed = survey.run()
    return survey


def test_a_run_from_another_folder_finds_the_orbit(built):
    row = built.rows()["a"]
    assert (row["status"], row["source"], row["teff"]) == ("binary", "file", 7400)
    assert row["period_d"] == pytest.approx(PERIOD_D, abs=4 * row["period_d_err"])
    assert row["a1sini_s"] == pytest.approx(SIZE_S, abs=4 * row["a1sini_s_err"])
    assert (built.results / "index.html").exists()


def test_the_user_sees_progress_and_a_summary(built):
    assert "(100%) done" in built.printed and "2  binary" in built.printed
    assert "rule find_modes:" not in built.printed
    assert "rule find_modes:" in min((built.folder / ".snakemake/log").iterdir()).read_text()


def test_a_star_takes_fifteen_files_and_its_rules_declare_each(built):
    declared = re.findall(r"(?m)^results/targets/a/(\S+)\t", built.run("--summary"))
    assert {path.name for path in (built.results / "targets/a").iterdir()} == {*declared, *LOGS}
    assert len(declared) + len(LOGS) == 15
    snakemakes = [path for path in (built.folder / ".snakemake").rglob("*") if path.is_file()]
    assert {path.parent.name for path in snakemakes} <= {"log", "iocache"}


def test_the_report_holds_the_catalogue_and_the_figures(built):
    printed = built.run("--report", "report.html")
    assert printed.count("Adding summary.png") == 2 and "Adding catalogue.csv" in printed
    assert (built.folder / "report.html").exists()


@pytest.mark.parametrize(
    ("old", "new", "jobs"),
    [
        (None, "\n", set()),
        (None, "c,a.csv,,,,\n", onwards("download", "c")),
        (B, "", ASSEMBLY),
        (A + B, B + A, ASSEMBLY),
        ("7400", "7500", ASSEMBLY),
        ("1.8,", "2.0,", onwards("refine_orbit", "b")),
        (",10,", ",12,", onwards("measure_phases", "b")),
        ("10,,", "10,a.csv,", onwards("refine_orbit", "b")),
    ],
    ids=["nothing", "add", "remove", "reorder", "own column", "mass", "segment", "velocities"],
)
def test_a_change_of_the_list(built, old, new, jobs):
    with edited(built.stars, old, new):
        assert built.planned() == jobs


@pytest.mark.parametrize(
    ("setting", "jobs"),
    [
        ("download: {timeout_s: 5, max_parallel: 1}", set()),
        ("accelerators: {fork_server: false, workarounds: false}", set()),
        ("find_modes: {max_modes: 5}", onwards("find_modes")),
        ("search_periods: {min_period_d: 3}", onwards("search_periods")),
        ("refine_orbit: {m1_msun: 2}", onwards("refine_orbit")),
        ("plot: {diagnostics: true}", onwards("plot")),
    ],
)
def test_a_change_of_a_setting(built, setting, jobs):
    with edited(built.settings, None, setting):
        assert built.planned() == jobs


def test_decisions_redo_only_the_assembly_and_one_on_an_unlisted_star_is_named(built):
    (table := built.folder / "vetted.csv").write_text("target,decision\nb,reject\nKIC 7,accept\n")
    with edited(built.settings, None, "decisions: vetted.csv"):
        assert built.planned() == ASSEMBLY
        assert re.search(r"vetted.csv has decisions .* not in the list.*\n  - KIC 7", built.run())
        assert [row["decision"] for row in built.rows().values()] == [None, "reject"]
        table.write_text("target,decision\nb,accept\nKIC 7,accept\n")
        assert built.planned() == ASSEMBLY
    built.run()


def test_a_change_of_a_light_curve(built):
    with edited(built.folder / "a.csv", None, "2455301,1\n"):
        assert built.planned() == onwards("download", "a")


@pytest.mark.parametrize(
    ("step", "jobs"),
    [
        ("average_delays", onwards("average_delays")),
        ("plot", {("plot", "a"), ("plot", "b"), *PAGES}),
        ("assemble_catalogue", ASSEMBLY),
    ],
)
def test_a_new_version_of_a_step(built, step, jobs):
    plan = built.snakefile.parent / "workflow/roemer/plan.py"
    with edited(plan, f'"{step}": Step(', f'"{step}": Step(1 + '):
        assert built.planned() == jobs


def test_a_dry_run_of_a_long_list_only_counts(built):
    with edited(built.stars, None, "".join(f"star-{n},a.csv,,,,\n" for n in range(150))):
        printed = built.run("--dry-run")
    assert re.search(r"find_modes +150\n", printed) and "rule find_modes:" not in printed
    assert "--printshellcmds shows each" in printed


def test_a_bad_setting_or_list_starts_no_job(built):
    assert "Did you mean results?" in built.run("--config", "result=x", succeeds=False)
    with edited(built.stars, None, A):
        printed = built.run(succeeds=False)
    assert "stars.csv" in printed and "Building DAG" not in printed


def stop_once(survey, path, how=signal.SIGKILL):
    """Signal Snakemake and its jobs as `path` appears, reading the catalogue all the while."""
    process = subprocess.Popen(
        survey.command(cores=1),
        cwd=survey.folder,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        # A shell's background job, as the tests may be, starts with Ctrl-C ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        while not path.exists():
            assert process.poll() is None
            assert "b" in survey.rows()
            time.sleep(0.02)
    finally:
        os.killpg(process.pid, how)
        process.wait()
    assert "b" in survey.rows()
    if how == signal.SIGKILL:
        survey.run("--unlock")


def test_kills_one_core_and_another_order_give_the_same_catalogue(built, tmp_path):
    survey = two_stars(tmp_path, HEADER + B + "gone,gone.csv,,,,\n")
    survey.run(cores=1)
    assert list(survey.rows()) == ["b", "gone"]

    survey.stars.write_text(HEADER + B + A)
    stop_once(survey, survey.results / "targets/a/download.json", signal.SIGINT)
    assert list(survey.rows()) == ["b", "gone"]
    stop_once(survey, survey.results / "targets/a/measure_phases.zip")
    assembly_log = survey.results / "logs/assemble_catalogue.log"
    assembly_log.unlink()
    stop_once(survey, assembly_log)
    survey.run(cores=1)

    assert list(survey.rows()) == ["b", "a"]
    assert survey.rows() == built.rows()
    assert survey.planned() == set()
