from functools import cache

import pytest

from roemer.analysis import analyse
from roemer.inputs.lightcurves.read import read_light_curve
from roemer.inputs.targets.target import make_target
from roemer.report.star import Star
from roemer.settings import load_settings


@pytest.fixture(scope="session")
def run():
    """Analyse a light curve, with cells of the target list. Returns the row and the solution."""

    def run(curve, config=None, **cells):
        target = make_target({"target": "star", "file": "given", **cells})
        star = Star.of(analyse(curve, target, load_settings(config)))
        return star.row, star

    return run


@pytest.fixture(scope="session")
def kepler(real_data):
    @cache
    def kepler(kic):
        return read_light_curve(real_data / "kepler" / f"kic{kic}_lc.txt", time_format="rjd")

    return kepler


@pytest.fixture(scope="session")
def real_star(run, kepler):
    return cache(lambda kic: run(kepler(kic)))
