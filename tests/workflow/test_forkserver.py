"""A job that a fork server runs begins, ends and fails as any other does."""

import json
import os
import select
import socket
import subprocess
import sys
from types import SimpleNamespace

import pytest

from roemer.runtime.handover import ANY_STEP, FOLDER_VARIABLE
from roemer.settings import load_settings
from tests.workflow.survey import Survey, copy_checkout, sabotaged, write_star

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the server runs on Linux only")
PATIENCE_S = 120


def serve(program, folder, parent):
    with socket.create_server(str(folder / ANY_STEP), family=socket.AF_UNIX) as listener:
        return subprocess.Popen([*program, "serve", str(parent)], stdin=listener)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Its `download` first runs the statement in the setting `do`."""
    folder = tmp_path_factory.mktemp("fork")
    snakefile = copy_checkout(folder)
    write_star(folder / "star.csv", seed=1)
    program = [sys.executable, "-P", folder / "workflow/roemer/steps/__main__.py"]
    with sabotaged(snakefile, "download", 'exec(rest[0]["do"])'):
        process = serve(program, folder, os.getpid())
        yield SimpleNamespace(folder=folder, program=program, pid=process.pid)
        process.terminate()
        process.wait()


def start(server, output, statement, sockets=None):
    row = json.dumps({"target": "star", "file": str(server.folder / "star.csv")})
    settings = json.dumps(load_settings()["download"] | {"do": statement})
    files = [output / "download.json", output / "lightcurve.parquet"]
    return subprocess.Popen(
        [*server.program, "download", "--write", *files, "--row", row, "--settings", settings],
        env=os.environ | {FOLDER_VARIABLE: str(sockets or server.folder)},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def test_a_job_gives_the_same_files_with_a_server_and_with_none(server, tmp_path):
    for name, sockets, parent in [("with", None, server.pid), ("without", tmp_path, os.getpid())]:
        job = start(server, tmp_path / name, "print(os.getppid())", sockets)
        assert job.communicate()[0] == f"{parent}\n"
        assert job.returncode == 0
    # A record holds its tables' checksums.
    served, alone = (tmp_path / name / "download.json" for name in ("with", "without"))
    assert served.read_text() == alone.read_text()


@pytest.mark.parametrize(
    ("statement", "cause"),
    [("raise MemoryError", "MemoryError"), ("os.kill(os.getpid(), 9)", "it was killed")],
)
def test_a_job_that_fails_says_so(server, tmp_path, statement, cause):
    job = start(server, tmp_path, statement)
    assert cause in job.communicate()[0]
    assert job.returncode and not (tmp_path / "download.json").exists()


def printed_by(server, output, statement):
    return start(server, output, statement).communicate()[0]


def test_a_worker_takes_the_next_job_and_gives_it_its_own_warnings(server, tmp_path):
    statement = "print(os.getpid()); __import__('warnings').warn('Look here')"
    printed_by(server, tmp_path, "pass")
    first, second = (printed_by(server, tmp_path, statement) for _ in range(2))
    assert first == second and first.count("UserWarning: Look here") == 1


@pytest.mark.parametrize(
    "mishap", ["raise MemoryError", "os.kept = b'x' * 300_000_000"], ids=["failed", "grown"]
)
def test_a_worker_that_has_failed_or_grown_gets_no_further_job(server, tmp_path, mishap):
    spoilt = printed_by(server, tmp_path, f"print(os.getpid(), flush=True); {mishap}").split()[0]
    assert int(printed_by(server, tmp_path, "print(os.getpid())")) != int(spoilt)


def test_a_cancelled_job_stops(server, tmp_path):
    with start(server, tmp_path, "print(flush=True); __import__('time').sleep(600)") as job:
        job.stdout.readline()
        job.kill()
        # The pipe closes only once the server's copy has gone too.
        job.communicate(timeout=PATIENCE_S)


def test_a_server_ends_once_its_snakemake_has_gone(server, tmp_path_factory):
    not_its_parent = os.getppid()
    orphan = serve(server.program, tmp_path_factory.mktemp("orphan"), not_its_parent)
    assert orphan.wait(PATIENCE_S) == 0


def test_a_job_runs_by_itself_if_its_server_dies_while_starting(server, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dies")
    with socket.create_server(str(folder / ANY_STEP), family=socket.AF_UNIX) as listener:
        job = start(server, folder / "star", "print(os.getppid())", folder)
        select.select([listener], [], [], PATIENCE_S)
    assert job.communicate()[0] == f"{os.getpid()}\n"


def test_a_temporary_folder_too_deep_for_a_socket_stops_no_run(tmp_path, monkeypatch):
    (deep := tmp_path / ("deep" * 30)).mkdir()
    monkeypatch.setenv("TMPDIR", str(deep))
    Survey(tmp_path, "target,file\na,gone.csv\n").run("results/targets/a/download.json")
    assert (tmp_path / "results/targets/a/download.json").exists()
