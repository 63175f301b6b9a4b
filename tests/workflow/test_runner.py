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
from roemer.plan import ANALYSIS
from roemer.settings import load_settings
from roemer.star_tables import read_table, write_table
from roemer.storage import read_record, replacing, write_record
from tests.steps import run_in
from tests.workflow.survey import write_star


@pytest.fixture
def run(tmp_path, monkeypatch):
    (tmp_path / "star.txt").write_text("1 2")
    target = make_target({"target": "star", "file": "star.txt"}, tmp_path)

    def run(step, outcome):
        def body(target, folder, settings):
            if isinstance(outcome, Exception):
                raise outcome
            return outcome

        monkeypatch.setattr(f"roemer.steps.{step}.run", body)
        run_in(tmp_path, step, target, {"download": {"retries": 1, "cadence": "long"}})
        return read_record(tmp_path / f"{step}.json")

    return run


def test_a_record_names_its_inputs_and_settings(run):
    record = run("download", {"row": {"n_points": np.int64(2)}})
    assert (record["row"], record["stopped"]) == ({"n_points": 2}, None)
    (file,) = record["provenance"]["user_files"]["file"]["files"]
    assert (file["name"], file["sha256"]) == ("star.txt", hashlib.sha256(b"1 2").hexdigest())
    assert record["provenance"]["settings"] == {"cadence": "long"}


def test_a_stop_is_handed_on_and_empties_old_tables(run, tmp_path):
    run("download", {})
    error = NoModesError("Too faint.")
    error.record = {"row": {"n_modes": 0}}
    assert run("find_modes", error)["row"] == {"n_modes": 0}
    (tmp_path / "mode_delays.parquet").touch()
    record = run("measure_phases", AssertionError("must not run"))
    assert record["stopped"] == {
        "status": "no_modes",
        "message": "Too faint.",
        "step": "find_modes",
    }
    table = read_table(tmp_path / "mode_delays.parquet")
    assert table.empty and "delay_s" in table


def test_a_stopped_star_is_still_drawn(run, tmp_path):
    for step in ANALYSIS:
        run(step, NoModesError("Too faint."))
    assert run("plot", {"drawn": True})["drawn"]


def test_a_figure_that_cannot_be_drawn_gives_way_to_one_that_says_so(run, tmp_path):
    for step in ANALYSIS:
        run(step, {})
    assert run("plot", ZeroDivisionError())["stopped"]["step"] == "plot"
    assert (tmp_path / "summary.png").read_bytes().startswith(b"\x89PNG")


def test_a_bug_fails_one_star_and_leaves_a_traceback(run, capsys):
    stopped = run("download", ZeroDivisionError("by zero"))["stopped"]
    assert stopped["status"] == "failed" and "logs/download.log" in stopped["message"]
    assert "ZeroDivisionError: by zero" in capsys.readouterr().err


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
