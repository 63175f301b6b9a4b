"""The installed package, far from the checkout, as a new user meets it."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from roemer.locations import ROOT
from tests.notebook.tutorial import CELLS

pytestmark = pytest.mark.install
HERE = Path(__file__).parent
# The lock file only picks versions: what gets installed is what the wheel asks for.
PINS = ("--constraint", ROOT / "envs/requirements.lock")

# It goes on from the tutorial, whose star with velocities is `joint`.
PEERS = """
import json, phoebe, radvel

joint = joint.refit(inclination_deg=55)
time = 2461000 + np.linspace(0, 272, 25)
curves = {"roemer": joint.predict(time)["rv_kms"].tolist()}

parameters = radvel.Parameters(1, basis="per tp e w k")
for name, value in joint.to_radvel().items():
    parameters[name] = radvel.Parameter(value=value)
curves["radvel"] = ((radvel.RVModel(parameters)(time) + parameters["gamma"].value) / 1000).tolist()

binary = phoebe.default_binary()
for twig, value in joint.to_phoebe().items():
    binary.set_value(twig, value)
binary.add_dataset("rv", compute_times=time)
binary.set_value_all("rv_method", "dynamical")
binary.run_compute(skip_checks=True)
curves["phoebe"] = binary.get_value("rvs@primary@model").tolist()
curves["phoebe_m1_msun"] = binary.get_value("mass@primary@component")
with open("curves.json", "w") as file:
    json.dump(curves, file)
"""


def run(*command, cwd, env=None):
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def online(loopback_only):
    """The environment from before the network was closed, as pip needs the package index."""
    return {name: value for name, value in loopback_only.items() if name != "PYTHONPATH"}


@pytest.fixture(scope="module")
def programs(tmp_path_factory, online):
    folder = tmp_path_factory.mktemp("installed")
    run(sys.executable, "-m", "build", "--outdir", "dist", ROOT, cwd=folder, env=online)
    run(sys.executable, "-m", "venv", "env", cwd=folder)
    run(
        folder / "env/bin/pip", "install", *PINS, *folder.glob("dist/*.whl"), cwd=folder, env=online
    )
    return folder / "env/bin"


@pytest.fixture(scope="module")
def python(programs, online):
    """Run code beside Jupyter, radvel and PHOEBE. They join after the wheel is tried alone."""
    peers = ("--requirement", HERE / "peers-requirements.txt")
    run(programs / "pip", "install", "--no-compile", *PINS, *peers, cwd=programs, env=online)

    def python(*arguments, cwd):
        env = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "MPLBACKEND")}
        env |= {"PATH": f"{programs}:{env['PATH']}", "HOME": str(cwd)}
        env["PHOEBE_ENABLE_ONLINE_PASSBANDS"] = "FALSE"
        return run(programs / "python", *arguments, cwd=cwd, env=env)

    return python


def test_a_wheel_builds_the_demonstration(tmp_path, programs):
    survey = tmp_path / "survey"
    run(programs / "roemer", "init", survey, cwd=tmp_path)
    run(programs / "snakemake", "--cores", "2", cwd=survey)

    with (survey / "results/catalogue.csv").open() as stream:
        statuses = [row["status"] for row in csv.DictReader(stream)]
    kepler = ["binary", "binary", "binary", "no_signal"]
    triple_and_eclipsing = ["binary", "binary"]
    tess_joined_and_rr_lyrae = ["candidate", "binary", "candidate"]
    assert statuses == kepler + triple_and_eclipsing + tess_joined_and_rr_lyrae + ["binary"]
    assert (survey / "results/index.html").exists()
    assert len(list(survey.glob("results/targets/*/summary.png"))) == len(statuses)
    assert "Nothing to be done" in run(programs / "snakemake", "--cores", "2", cwd=survey)
    run(programs / "snakemake", "--report", "report.html", cwd=survey)


def shown_in_jupyter(python, cells, folder):
    """Run cells in a fresh kernel, and return the kinds of output that each one shows."""
    blank = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
    notebook = {"nbformat": 4, "nbformat_minor": 4, "metadata": {}}
    notebook["cells"] = [blank | {"source": cell} for cell in cells]
    (path := folder / "star.ipynb").write_text(json.dumps(notebook))
    python("-m", "jupyter", "execute", "--inplace", path, cwd=folder)
    outputs = (cell["outputs"] for cell in json.loads(path.read_text())["cells"])
    return [[kind for each in own for kind in each.get("data", ())] for own in outputs]


def test_the_tutorial_shows_its_figures_in_jupyter(python, tmp_path):
    shown = shown_in_jupyter(python, CELLS, tmp_path)
    assert "text/html" in shown[0]
    assert [kinds.count("image/png") for kinds in shown] == [0, 1, 1, 0, 1, 0]
    without_pyplot = [CELLS[0].replace("import matplotlib.pyplot as plt", ""), "solution.plot()"]
    assert shown_in_jupyter(python, without_pyplot, tmp_path)[1].count("image/png") == 1


def test_radvel_and_phoebe_give_our_velocities(python, tmp_path):
    (tmp_path / "star.py").write_text("\n".join([*CELLS, PEERS]))
    python("star.py", cwd=tmp_path)
    curves_kms = json.loads((tmp_path / "curves.json").read_text())
    assert max(curves_kms["roemer"]) - min(curves_kms["roemer"]) > 20
    assert curves_kms["radvel"] == pytest.approx(curves_kms["roemer"], abs=1e-4)
    assert curves_kms["phoebe"] == pytest.approx(curves_kms["roemer"], abs=1e-3)
    assert curves_kms["phoebe_m1_msun"] == pytest.approx(1.7, rel=1e-3)
