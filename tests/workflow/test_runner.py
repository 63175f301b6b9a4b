"""How a step's end is recorded, with steps that the test supplies."""

import errno
import hashlib
import json
import resource
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

from roemer.errors import ArchiveUnreachableError, InputError, NoModesError
from roemer.inputs.targets.target import make_target
from roemer.locations import RUNNER
from roemer.plan import ANALYSIS, file_of
from roemer.settings import load_settings
from roemer.solution import StepResult
from roemer.star_tables import read_table, write_table, write_with_tables
from roemer.storage import read_record, replacing, write_record
from tests.steps import run_in
from tests.workflow.survey import write_star


@pytest.fixture
def run(tmp_path):
    (tmp_path / "star.txt").write_text("1 2")
    target = make_target({"target": "star", "file": "star.txt"}, tmp_path)
    settings = load_settings() | {"download": {"retries": 1, "cadence": "long"}}

    def run(step, outcome=None):
        """With no `outcome`, the step does its own work."""

        def work(star, settings, folder):
            if isinstance(outcome, Exception):
                raise outcome
            return StepResult(outcome)

        run_in(tmp_path, step, target, settings, None if outcome is None else work)
        return read_record(tmp_path / file_of(step))

    return run


def test_a_record_names_its_inputs_and_settings(run):
    record = run("download", {"row": {"n_points": np.int64(2)}})
    assert (record["row"], record["stopped"]) == ({"n_points": 2}, None)
    (file,) = record["provenance"]["user_files"]["file"]["files"]
    assert (file["name"], file["sha256"]) == ("star.txt", hashlib.sha256(b"1 2").hexdigest())
    assert record["provenance"]["settings"] == {"cadence": "long"}


def test_a_stop_is_handed_on(run):
    run("download", {})
    run("find_modes", NoModesError("Too faint."))
    record = run("measure_phases")
    assert record["stopped"] == {
        "status": "no_modes",
        "message": "Too faint.",
        "step": "find_modes",
    }


def test_a_figure_that_cannot_be_drawn_gives_way_to_one_that_says_so(run, tmp_path):
    for step in ANALYSIS:
        run(step, {"row": {"status": "binary", "message": ""}, "stopped": None})
    record = read_record(tmp_path / "find_modes.zip")
    write_with_tables(tmp_path / "find_modes.zip", record, {"spectrum": {"amplitude": [1.0]}})
    assert run("plot")["stopped"]["step"] == "plot"
    assert (tmp_path / "summary.png").read_bytes().startswith(b"\x89PNG")


def test_a_bug_fails_one_star_and_leaves_a_traceback(run):
    record = run("download", ZeroDivisionError("by zero"))
    assert record["stopped"]["status"] == "failed"
    assert "download.json" in record["stopped"]["message"]
    assert "ZeroDivisionError: by zero" in record["traceback"]


@pytest.mark.parametrize(
    "fault",
    [
        MemoryError(),
        RuntimeError("FINUFFT general malloc failure"),
        OSError(errno.ENOSPC, "full"),
        ImportError(),
    ],
)
def test_a_fault_of_the_machine_fails_the_job(run, tmp_path, fault):
    with pytest.raises(type(fault)):
        run("download", fault)
    assert not (tmp_path / "download.json").exists()


def test_a_limit_on_the_size_of_files_fails_the_job(tmp_path):
    write_star(tmp_path / "star.csv", seed=1)
    job = [sys.executable, RUNNER, "download", "--write", "download.json", "lightcurve.parquet"]
    job += ["--row", '{"target": "a", "file": "star.csv"}']
    job += ["--settings", json.dumps(load_settings()["download"])]
    limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (50_000, 50_000))
    done = subprocess.run(job, cwd=tmp_path, preexec_fn=limit, capture_output=True, text=True)
    assert done.returncode == 1 and "File too large" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["star.csv"]


def test_only_a_failure_that_may_pass_asks_for_another_try(run, tmp_path):
    assert run("download", ZeroDivisionError())["try_again"]
    assert not run("download", InputError("Bad file."))["try_again"]
    assert run("download", ArchiveUnreachableError("No answer."))["try_again"]


def test_an_interrupted_write_keeps_the_old_file(tmp_path):
    path = tmp_path / "delays.parquet"
    write_table(path, {"delay_s": np.array([1.0, np.nan])})
    with pytest.raises(KeyboardInterrupt), replacing(path) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    np.testing.assert_array_equal(read_table(path)["delay_s"], [1.0, np.nan])
    assert list(tmp_path.iterdir()) == [path]


def test_a_newer_format_is_refused(tmp_path):
    write_record(tmp_path / "new.json", {"format_version": 99})
    with pytest.raises(InputError, match="Upgrade roemer"):
        read_record(tmp_path / "new.json")


def test_a_disks_fault_while_reading_fails_the_job_and_not_the_star(run):
    error = InputError("Cannot read star.txt.")
    error.__cause__ = OSError(errno.ESTALE, "Stale file handle")
    with pytest.raises(InputError):
        run("download", error)


@pytest.fixture
def rerun(tmp_path):
    """Run a step on a star whose files may have gone since, and return its record."""
    write_star(tmp_path / "star.csv", seed=1)
    cells = {"target": "star", "file": "star.csv", "rv_file": "a.txt", "rv2_file": "b.txt"}
    target = make_target(cells, tmp_path)
    return lambda step: run_in(tmp_path / "results", step, target, load_settings())


def test_the_only_copy_of_a_light_curve_outlives_its_record(rerun, tmp_path):
    first, stored = rerun("download"), tmp_path / "results/lightcurve.parquet"
    points = read_table(stored)
    for name in ("star.csv", "results/download.json"):
        (tmp_path / name).unlink()
    again = rerun("download")
    assert (again["stopped"], again["time_system"]) == (None, first["time_system"])
    assert len(points) and read_table(stored).equals(points)
    (tmp_path / "results/kept/lightcurve.parquet").write_bytes(b"PAR1")
    assert rerun("download")["stopped"] is None and read_table(stored).equals(points)


def test_corrected_velocities_are_the_ones_that_are_kept(rerun, tmp_path):
    def write(name, zero_point_kms):
        rows = [(2455000 + 7 * n, zero_point_kms + n % 2, 1) for n in range(3)]
        np.savetxt(tmp_path / name, rows, header="bjd rv rv_err")

    def used():
        rerun("refine_orbit")
        table = read_table(tmp_path / "results/velocities.parquet")
        return table.groupby("star").rv_kms.min().tolist()

    write("a.txt", 10)
    write("b.txt", 20)
    for step in list(ANALYSIS)[:-1]:
        rerun(step)
    assert used() == [10, 20]
    (tmp_path / "b.txt").unlink()
    write("a.txt", 11)
    assert used() == [11, 20]
    (tmp_path / "a.txt").unlink()
    assert used() == [11, 20]
