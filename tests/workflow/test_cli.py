"""The `roemer` command."""

import os
import re
import subprocess
import sys

import pandas as pd
import pytest

from roemer import __version__
from roemer.cli import main
from roemer.inputs.simulated.demonstration import ORBITS
from tests.checks import assert_agrees
from tests.reference.rows import DEMONSTRATION, assert_unchanged
from tests.steps import star_in
from tests.workflow.survey import PERIOD_D, write_star


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"roemer {__version__}\n"


def test_a_new_survey_builds_the_demonstration(tmp_path):
    assert main(["init", str(tmp_path)]) == 0
    command = [sys.executable, "-m", "snakemake", "--cores", "2"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr

    rows, orbits = (pd.read_csv(tmp_path / f"results/{n}.csv") for n in ("catalogue", "orbits"))
    unsure = {"single": "no_signal", "tess": "candidate", "rr-lyrae": "candidate"}
    for row, (name, orbit) in zip(rows.itertuples(), ORBITS.items(), strict=True):
        assert (row.source, row.status) == ("simulated", unsure.get(name, "binary"))
        if orbit:
            best = orbits[orbits.target == row.target].iloc[0]
            assert_agrees(best, 4, period_d=orbit.period_d, a1sini_s=orbit.a1sini_s, ecc=orbit.ecc)
    assert list(rows.target[rows.n_orbits == 2]) == ["simulated-triple"]
    assert_agrees(rows.iloc[-1], inclination_deg=50, node_deg=140, flux_ratio=0.04)
    # The reference rows were made in memory, so this also holds the workflow to `solve`.
    for name, target in DEMONSTRATION.items():
        assert_unchanged(name, star_in(tmp_path / "results/targets" / target.folder, target))


def test_init_overwrites_nothing(tmp_path, capsys):
    (tmp_path / "config.yaml").write_text("mine")
    assert main(["init", str(tmp_path)]) == 1
    assert "already holds config.yaml" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_solve_prints_and_draws_the_orbit_and_leaves_nothing_else(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_star(tmp_path / "star.csv", seed=1)
    assert main(["solve", "star.csv", "--m1-msun", "2", "--plot", "star.png"]) == 0
    printed = capsys.readouterr().out
    numbers = [float(number) for number in re.findall(r"\d+\.\d+", printed)]
    assert "binary" in printed and pytest.approx(PERIOD_D, rel=0.01) in numbers
    assert (tmp_path / "star.png").read_bytes().startswith(b"\x89PNG")
    assert {path.name for path in tmp_path.iterdir()} == {"star.csv", "star.png"}


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["gone.csv"], "gone.csv is neither a light curve on disk"),
        (["12345"], "Write KIC 12345"),
        (["empty.csv"], "empty.csv"),
        (["empty.csv", "--m1-msun", "-1"], "--m1-msun has '-1'"),
        (["empty.csv", "--configfile", "gone.yaml"], "Cannot read the settings in gone.yaml"),
    ],
)
def test_solve_names_a_mistake(arguments, complaint, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty.csv").touch()
    assert main(["solve", *arguments]) == 1
    assert complaint in capsys.readouterr().err


def test_solve_starts_no_threads_for_its_small_matrices(tmp_path):
    write_star(tmp_path / "star.csv", seed=1)
    program = "from roemer.cli import main; main(['solve', 'star.csv']); import threadpoolctl as t"
    program += "; print({pool['num_threads'] for pool in t.threadpool_info()})"
    plain = {name: value for name, value in os.environ.items() if "NUM_THREADS" not in name}
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, env=plain)
    assert printed.splitlines()[-1] == b"{1}"
