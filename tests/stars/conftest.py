from functools import cache

import pytest

from roemer.api import analyse
from roemer.inputs.lightcurves.read import read_light_curve
from roemer.inputs.targets.target import make_target
from roemer.settings import load_settings
from roemer.solution import Stored


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    """Analyse a light curve, with cells of the target list. Returns the row and the files."""

    def run(curve, config=None, **cells):
        folder = tmp_path_factory.mktemp("star")
        target = make_target({"target": "star", "file": "given", **cells})
        return analyse(curve, target, folder, load_settings(config)), Stored.in_folder(folder)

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
