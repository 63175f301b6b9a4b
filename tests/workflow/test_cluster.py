"""The shipped cluster profiles, on a SLURM that .ci/slurm starts."""

import os
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import yaml

from roemer.locations import PROFILES, ROOT
from tests.release.test_release import unpack
from tests.workflow.survey import Survey, copy_checkout, sabotaged, write_star

pytestmark = pytest.mark.slurm

STARS = "target,file\na,a.csv\nb,b.csv\ngone,gone.csv\n"
SLURM = [
    *("--profile", str(PROFILES / "slurm")),
    *("--slurm-status-command", "squeue"),  # the test cluster keeps no accounts
    *("--slurm-init-seconds-before-status-checks", "3"),
]


def three_stars(folder, **options):
    survey = Survey(folder, STARS, **options)
    write_star(folder / "a.csv", seed=1)
    write_star(folder / "b.csv", seed=2, period_d=45)
    return survey


def submissions(survey):
    """Return the memory, time limit and state of each job that SLURM ran in the survey's folder."""
    command = ["squeue", "--noheader", "--states=all", "--sort=i", "--format=%Z|%m|%l|%T"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    return [line.split("|")[1:] for line in lines if line.startswith(f"{survey.folder}|")]


def values(survey):
    return list(survey.rows().values())


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    survey = three_stars(tmp_path_factory.mktemp("local"))
    survey.run()
    return survey


def test_slurm_gives_the_local_catalogue_in_one_submission(local, tmp_path):
    survey = three_stars(tmp_path)
    survey.run(*SLURM, "--slurm-keep-successful-logs", cores=None)
    assert values(survey) == values(local)
    assert submissions(survey) == [["1000M", "24:00", "COMPLETED"]]
    # The plugin's own Snakemake and the one that runs the jobs, and not one more for each star.
    (log,) = tmp_path.glob(".snakemake/slurm_logs/**/*.log")
    assert log.read_text().count("Building DAG") == 2
    assert survey.planned() == set()


def test_with_no_accelerators_and_no_plot_a_submission_has_its_time(local, tmp_path):
    off = "accelerators: {fork_server: false, workarounds: false}"
    survey = three_stars(tmp_path, settings=off)
    survey.run("results/catalogue.csv", *SLURM, cores=None)
    assert values(survey) == values(local)
    assert submissions(survey) == [["1000M", "21:00", "COMPLETED"]]


def test_the_releases_profile_asks_for_what_it_did_and_always_for_some_time(tmp_path):
    profile = unpack("b4e8bd4", tmp_path / "released") / "profiles/slurm/config.yaml"
    settings = yaml.safe_load(profile.read_text())
    settings["default-resources"]["mem_mb"] = 1234
    profile.write_text(yaml.safe_dump(settings))
    options = ["--profile", str(profile.parent), *SLURM[2:]]
    survey = three_stars(tmp_path / "survey")
    survey.run(*options, "--until", "measure_phases", cores=None)
    survey.run(*options, cores=None)
    assert submissions(survey) == [["1234M", "3:00", "COMPLETED"]] * 2


def test_a_cancelled_submission_is_retried_larger_and_costs_no_other_row(local, tmp_path):
    snakefile = copy_checkout(tmp_path / "checkout")
    survey = three_stars(tmp_path / "survey", snakefile=snakefile)
    cancel = 'if target.name == "b": os.system("scancel $SLURM_JOB_ID; sleep 60")'
    options = [*SLURM, "--retries", "1", "--group-components", "star=1"]
    with sabotaged(snakefile, "find_modes", cancel):
        printed = survey.run(*options, cores=None, succeeds=False)
    cancelled = [request for *request, state in submissions(survey) if state != "COMPLETED"]
    assert cancelled == [["1000M", "8:00"], ["2000M", "16:00"]]
    assert survey.rows()["a"] == local.rows()["a"]
    assert "find_modes did not finish" in survey.rows()["b"]["message"]
    assert "A submission failed." in printed


def cluster(*arguments):
    as_root = ["sudo"] if os.geteuid() else []
    subprocess.run([*as_root, ROOT / ".ci/slurm", *arguments], check=True)


def test_a_node_that_is_lost_during_the_run_costs_no_star(tmp_path):
    stars = "target,file\na,a.csv\nb,b.csv\nc,a.csv\n"
    snakefile = copy_checkout(tmp_path / "checkout")
    local, survey = (three_stars(tmp_path / name, snakefile=snakefile) for name in ("one", "three"))
    for each in (local, survey):
        each.stars.write_text(stars)
    local.run()
    # Each star names its node, and waits halfway through its rules until a node has been lost.
    wait = (
        'open(f"{target.name}.on.{os.environ[\'SLURMD_NODENAME\']}", "w").close(); '
        'os.system("until [ -e lost ]; do sleep 0.2; done")'
    )

    def nodes_of(star):
        return {path.suffix[1:] for path in survey.folder.glob(f"{star}.on.*")}

    with sabotaged(snakefile, "search_periods", wait), ThreadPoolExecutor() as thread:
        run = thread.submit(survey.run, *SLURM, "--group-components", "star=1", cores=None)
        while len(nodes_of("*")) < 3 and not run.done():
            time.sleep(0.2)
        (lost,) = nodes_of("b")
        try:
            cluster("lose", lost)
            (survey.folder / "lost").touch()
            run.result()
        finally:
            cluster("restore", lost)
    assert sorted(state for *_, state in submissions(survey)) == ["COMPLETED"] * 3 + ["NODE_FAIL"]
    assert [len(nodes_of(star)) for star in "abc"] == [1, 2, 1]
    assert values(survey) == values(local)
    assert survey.planned() == set()


def test_with_the_generic_profile_a_killed_star_spares_its_submission(local, tmp_path):
    snakefile = copy_checkout(tmp_path / "checkout")
    survey = three_stars(tmp_path / "survey", snakefile=snakefile)
    submit = "sbatch --parsable -c {threads} --mem {resources.mem_mb} -t {resources.runtime}"
    options = ["--profile", str(PROFILES / "generic"), "--cluster-generic-submit-cmd", submit]
    options += ["--retries", "0", "--seconds-between-status-checks", "1"]
    # Whichever star comes first dies, as it would for want of memory.
    die = 'if not os.path.exists("died"): os.mkdir("died"); os.kill(os.getpid(), 9)'
    with sabotaged(snakefile, "find_modes", die):
        survey.run(*options, cores=None, succeeds=False)
    assert submissions(survey) == [["1000M", "24:00", "FAILED"]]
    (lost,) = [row for row in values(survey) if row not in values(local)]
    assert "find_modes did not finish" in lost["message"]

    survey.run()
    assert values(survey) == values(local)
