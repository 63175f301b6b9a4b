"""A small survey with a star of every status, analysed once."""

import csv
import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest
import yaml

from roemer.inputs.simulated.simulation import Mode, TrueOrbit, kepler_times, simulate
from roemer.inputs.targets.target import make_target
from roemer.locations import ROOT
from roemer.plan import STAR_STEPS
from roemer.report.star import Star
from roemer.runtime.survey import Survey as Listed
from roemer.steps import assemble_catalogue, occurrence, pages
from tests.report.chromium import LAPTOP, chromium_path, launch
from tests.steps import run_in, star_in

ORBIT = TrueOrbit(80.0, 150.0, 0.4, 60.0, 2455000.0)
GAMMA_KMS = -20.0
AWKWARD = """../</script><img src=x onerror="alert(1)"> '$\\frac$' {{ 7 * 7 }} $(id) &amp;"""
# Each star's orbit, and each of its modes' share of star 1's delay.
SIMULATED = {
    "eccentric": (ORBIT, [1, 1, 1, 0]),
    "twins": (TrueOrbit(120.0, 200.0, 0.2, 200.0, 2455000.0), [1, -0.8, 1, -0.8, 1, -0.8]),
    "tight": (TrueOrbit(9.0, 30.0, 0.0, 0.0, 2455000.0), [1, 1, 1]),
    "wide": (TrueOrbit(700.0, 600.0, 0.3, 60.0, 2455000.0), [1, 1, 1]),
    "lone mode": (ORBIT, [1]),
    "single": (None, [1, 1, 1]),
    "quiet": (None, []),
}


@dataclass(frozen=True)
class Survey:
    results: Path
    targets: dict
    settings: dict

    def folder(self, name):
        return self.results / "targets" / self.targets[name].folder

    def star(self, name):
        return Star.of(star_in(self.folder(name), self.targets[name]))

    def publish(self, names, decisions=None):
        """Assemble the catalogue and the pages of a list of these stars."""
        path, targets = self.results.parent / "stars.csv", [self.targets[name] for name in names]
        rows = [target.cells(path.parent) | target.extra for target in targets]
        with path.open("w", newline="") as stream:
            writer = csv.DictWriter(stream, dict.fromkeys(name for row in rows for name in row))
            writer.writeheader()
            writer.writerows(rows)
        places = {"targets": path, "results": self.results, "decisions": decisions}
        listed = Listed(self.settings | places)
        assemble_catalogue.run(listed)
        if not listed.current_record("occurrence"):
            occurrence.run(listed)
        pages.run(listed)

    def rows(self):
        table = pq.read_table(self.results / "catalogue.parquet")
        return dict(zip(self.targets, table.to_pylist(), strict=True))

    def page(self, name):
        return self.results / "pages" / f"{self.targets[name].folder}.html"


def write_light_curve(path, orbit, shares):
    random = np.random.default_rng(len(shares))
    modes = [
        Mode(11.3 + 1.937 * index**1.1, 3e-3 * 0.8**index, index, share)
        for index, share in enumerate(shares)
    ]
    curve = simulate(kepler_times(random, 400.0), modes, orbit, 3e-4, random)
    np.savetxt(path, np.c_[curve.time_d, 1 + curve.flux], "%.8f", header="time flux", comments="")
    return path


def write_velocities(path):
    time_d = 2455100.0 + 7.3 * np.arange(12)
    rate = (ORBIT.delay_s(time_d + 0.05) - ORBIT.delay_s(time_d - 0.05)) / 8640
    np.savetxt(path, np.c_[time_d, GAMMA_KMS + 299792.458 * rate, np.full(12, 0.5)], "%.5f")
    return path


@pytest.fixture(scope="session")
def survey(tmp_path_factory):
    """The star of the awkward label is under the key "awkward", and fails for want of a file."""
    folder = tmp_path_factory.mktemp("report")
    rows = {
        name: {"target": name, "file": write_light_curve(folder / f"{name}.txt", *star)}
        for name, star in SIMULATED.items()
    }
    for name in ("eccentric", "single"):
        rows[name]["rv_file"] = write_velocities(folder / "velocities.dat")
    rows["awkward"] = {"target": AWKWARD, "file": folder / "<b>absent.txt", "<i>note": AWKWARD}
    targets = {name: make_target({**row, "time_format": "bjd"}) for name, row in rows.items()}
    settings = yaml.safe_load((ROOT / "config.yaml").read_text())
    settings["plot"]["diagnostics"] = True
    edges = {"period_edges_d": [20, 200], "mass_ratio_edges": [1e-4, 0.03, 0.2, 3]}
    settings["occurrence"] = {"enabled": True, **edges}
    # Too few steps to converge, which also gives the binaries a flag.
    settings["refine_orbit"] |= {"posterior": True, "posterior_max_steps": 100}
    survey = Survey(folder / "my results #1", targets, settings)
    for name, target in targets.items():
        for step in STAR_STEPS:
            run_in(survey.folder(name), step, target, settings)
    survey.publish(targets)
    return survey


@pytest.fixture
def copy(survey, tmp_path):
    return replace(survey, results=shutil.copytree(survey.results, tmp_path / "my results #2"))


@pytest.fixture(scope="session")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright")
    if not chromium_path():
        pytest.skip("needs Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        yield launch(driver)


@pytest.fixture(params=[LAPTOP], ids=["laptop"])
def screen(request):
    return request.param


@pytest.fixture
def page(browser, screen):
    """A tab that fails its test on any error, dialog, or request that leaves the machine."""
    context = browser.new_context(viewport=screen)
    page, problems = context.new_page(), []
    page.set_default_timeout(10_000)
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", problems.append)
    page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    page.on("response", lambda response: response.status < 400 or problems.append(response))
    own = ("file:", "blob:", "http://127.0.0.1:")
    page.on("request", lambda request: request.url.startswith(own) or problems.append(request))
    yield page
    context.close()
    assert not problems
