"""The paper's chain stands on its own."""

import numpy as np
import pytest

from roemer.inputs.simulated.simulation import TrueOrbit
from roemer.inputs.targets.target import make_target
from roemer.phase_modulation.average import average_modes, detrend_modes, sort_modes
from roemer.phase_modulation.fourier import is_shared
from roemer.plan import ANALYSIS
from roemer.settings import load_settings
from roemer.storage import read_record
from tests.checks import assert_agrees, plain_star
from tests.made_up import delays_of, times_d
from tests.steps import run_in

ORBIT = TrueOrbit(120.0, 90.0, 0.4, 70.0, 2455000.0)
BRANCH = (
    "download",
    "find_modes",
    "measure_phases",
    "average_delays",
    "extract_fourier",
    "fit_orbit",
)


def after(steps, folder, orbit):
    curve, path = plain_star(orbit), folder.parent / "star.txt"
    np.savetxt(path, np.c_[curve.time_d, 1 + curve.flux])
    for step in steps:
        run_in(folder, step, make_target({"target": "star", "file": path}), load_settings())
    return read_record(folder / "fit_orbit.zip")


def test_its_solution_is_the_same_when_the_search_has_not_run(tmp_path):
    alone, beside = after(BRANCH, tmp_path / "a", ORBIT), after(ANALYSIS, tmp_path / "b", ORBIT)
    assert not (tmp_path / "a/search_periods.zip").exists()
    assert (alone["row"], alone["first_guess"]) == (beside["row"], beside["first_guess"])
    truth = {"pm_period_d": 120.0, "pm_a1sini_s": 90.0, "pm_ecc": 0.4}
    assert_agrees(alone["row"], **truth, pm_varpi_rad=np.radians(250))


@pytest.mark.parametrize("period_d", [None, 21.0, 1500.0], ids=["single", "fast", "open"])
def test_it_publishes_nothing_that_it_cannot_see(tmp_path, period_d):
    orbit = period_d and TrueOrbit(period_d, 40.0, 0.1, 70.0, 2455000.0)
    assert after(BRANCH, tmp_path / "a", orbit)["row"] == {}


@pytest.mark.parametrize(
    ("shares", "expected"), [([1], True), ([1, 1, 0], True), ([1, 0, 0], False)]
)
def test_one_modes_own_swing_is_not_shared(shares, expected):
    noise_s = np.random.default_rng(0).normal(0, 5, (len(shares), 140))
    modes = delays_of(np.outer(shares, 50 * np.sin(times_d(140) / 20)) + noise_s, 5.0)
    assert is_shared(modes, 1 / (40 * np.pi)) == expected


def test_modes_are_sorted_and_averaged_with_no_orbit():
    curve_s = 50 * np.sin(times_d(140) / 20)
    noise_s = np.random.default_rng(0).normal(0, 5, (6, 140))
    detrended = detrend_modes(delays_of(np.outer([1, -0.8, 1, 0, 1, -0.8], curve_s) + noise_s, 5.0))
    star = sort_modes(detrended)
    assert star.tolist() == [1, 2, 1, 0, 1, 2]
    mean_s = average_modes(detrended.of_clocks(star == 1)).delay_s
    off_s = detrended.detrended(np.tile(mean_s - curve_s, (6, 1)))[0]
    assert off_s.std() == pytest.approx(5 / np.sqrt(3), rel=0.15)
