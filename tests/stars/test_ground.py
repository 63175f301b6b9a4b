"""Stars from the ground, in surveys, on lone nights and for a century; and off-centre stamps."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import roemer
from roemer.inputs.simulated.simulation import TrueOrbit, simulate, tess_times
from tests.checks import assert_agrees, assert_recovers, plain_modes
from tests.validation.cases import run_case
from tests.validation.ground import earth_light_time_s, observed_jd, photometry

POSITION = {"ra_deg": 150.0, "dec_deg": 15.0}
ORBIT = TrueOrbit(640.0, 380.0, 0.3, 100.0, 2458400.0)


def survey(orbit, seed=0, name="bjd", corrections=1, **more):
    """Return a survey's table, whose times have had so many barycentric `corrections`."""
    random = np.random.default_rng(seed)
    time_jd = observed_jd(random, POSITION["ra_deg"], 7, 600, 2, 2400)
    correction_d = earth_light_time_s(time_jd, **POSITION) / 86400
    table = photometry(random, time_jd + correction_d, orbit, **more).drop(columns="bjd")
    return table.assign(**{name: time_jd + corrections * correction_d})


def test_with_a_position_the_earths_orbit_is_named_with_its_remedy():
    row = roemer.solve(survey(None, name="time", corrections=0), **POSITION).row
    assert (row["status"], row["flags"]) == ("no_signal", "not_barycentric")
    assert "set time_standard to jd_utc" in row["message"]


def test_daily_aliases_of_its_sidelobes_do_not_disguise_the_earths_orbit():
    # On these lone nights, prewhitening takes four such aliases for peaks of their own.
    row = run_case("ground_single", 0, 7302, None)
    assert (row["status"], row["flags"]) == ("no_signal", "not_barycentric")


def test_an_orbit_beside_the_earths_is_a_binary_only_once_the_remedy_is_taken():
    table = survey(ORBIT, name="time", corrections=0)
    row = roemer.solve(table, **POSITION).row
    assert row["status"] == "candidate"
    assert "set time_standard to jd_utc" in row["message"]
    assert_recovers(roemer.solve(table, time_standard="jd_utc", **POSITION).row, ORBIT)


@pytest.mark.parametrize(("corrections", "words"), [(0, "observer's dates"), (2, "twice")])
def test_a_wrong_label_does_not_make_the_earths_orbit_a_binary(corrections, words):
    row = roemer.solve(survey(None, corrections=corrections), **POSITION).row
    assert row["status"] == "no_signal"
    assert words in row["message"]


@pytest.mark.parametrize(
    ("name", "cells", "size_s", "status"),
    [
        ("time", {}, 300.0, "candidate"),
        ("bjd", {}, 300.0, "binary"),
        ("time", {"time_standard": "bjd_tdb"}, 300.0, "binary"),
        ("time", POSITION, 300.0, "binary"),
        ("time", {}, 750.0, "binary"),
    ],
)
def test_a_yearly_orbit_that_the_earth_could_give_needs_known_stamps(name, cells, size_s, status):
    orbit = TrueOrbit(366.0, size_s, 0.1, 30.0, 2458500.0)
    row = roemer.solve(survey(orbit, name=name, noise=0.002, bending=0), **cells).row
    assert row["status"] == status, row["message"]


def plain_size_s(table, frequency_per_d):
    """Return the size by least squares on the points, with the orbit's other elements known."""
    sums = np.add.outer(frequency_per_d, frequency_per_d)[np.triu_indices(len(frequency_per_d))]
    all_per_d = np.r_[frequency_per_d, sums, np.ptp(frequency_per_d)]

    def chi2(size_s):
        total = 0
        for _, rows in table.groupby("filter"):
            delay_d = replace(ORBIT, a1sini_s=size_s).delay_s(rows.bjd.to_numpy()) / 86400
            angle_rad = 2 * np.pi * np.outer(rows.bjd - 2459000 - delay_d, all_per_d)
            waves = np.c_[np.cos(angle_rad), np.sin(angle_rad), np.ones(len(rows))]
            total += np.linalg.lstsq(waves / np.c_[rows.mag_err], rows.mag / rows.mag_err)[1][0]
        return total

    return minimize_scalar(chi2, (300, 450), tol=1e-3).x


def test_sizes_in_three_filters_are_those_of_plain_least_squares():
    off_sigma = []
    for seed in range(6):
        table = survey(ORBIT, seed, n_filters=3, bending=2)
        solution = roemer.solve(table)
        assert_recovers(row := solution.row, ORBIT)
        plain_s = plain_size_s(table, solution._star.segments.frequency_per_d)
        off_sigma.append((row["a1sini_s"] - plain_s) / row["a1sini_s_err"])
    assert abs(np.mean(off_sigma)) < 0.7


@pytest.mark.parametrize(("n_modes", "status"), [(1, "candidate"), (3, "binary")])
def test_a_hundred_lone_nights_give_the_orbit(n_modes, status):
    random = np.random.default_rng(0)
    table = photometry(random, observed_jd(random, 150, 8, 100, 60, 180), ORBIT, n_modes)
    solution = roemer.solve(table)
    best = solution.orbits[0]
    assert (solution.status, solution.n_modes) == (status, n_modes)
    assert_agrees(best, 3.5, period_d=ORBIT.period_d, a1sini_s=ORBIT.a1sini_s)
    assert best["a1sini_s_err"] < 10


def test_nights_that_no_segment_reaches_are_counted():
    random = np.random.default_rng(0)
    time_jd = observed_jd(random, 150, 2, 200, 2, 2400)
    table = photometry(random, np.r_[time_jd, time_jd[-3:] + 900], None, 1, bending=0)
    assert "3 points are too far from others to be timed." in roemer.solve(table).message


def test_two_thousand_points_over_120_years_give_an_orbit_of_decades():
    random, orbit = np.random.default_rng(0), TrueOrbit(7000.0, 1500.0, 0.3, 40.0, 2440000.0)
    time_bjd = observed_jd(random, 100, 120, 2000, first_jd=2415500.5)
    row = roemer.solve(photometry(random, time_bjd, orbit, noise=0.02, bending=1)).row
    assert_recovers(row, orbit)
    assert row["n_modes"] == 2


def off_centre_star(orbit, seed):
    """Each sector's stamps hold the light time of a place up to 7° from the star."""
    random, sectors = np.random.default_rng(seed), [1, 2, 3, 4, 5, 6, 28, 29, 30, 31, 32]
    curve = simulate(tess_times(sectors, 600.0), plain_modes(), orbit, 2e-4, random)
    time_d, stretches_d = curve.time_d.copy(), []
    for sector in sectors:
        first_d, last_d = tess_times([sector], 600.0)[[0, -1]]
        own = (first_d - 0.1 < curve.time_d) & (curve.time_d < last_d + 0.1)
        error_s = random.uniform(20, 60) * np.cos(
            2 * np.pi * (time_d[own] / 365.25 + random.random())
        )
        time_d[own] += error_s / 86400
        stretches_d.append(tuple(time_d[own][[0, -1]]))
    return replace(curve, time_d=time_d, off_centre_d=tuple(stretches_d))


@pytest.mark.parametrize("seed", range(3))
def test_stamps_of_a_ccds_centre_give_no_signal(run, seed):
    assert run(off_centre_star(None, seed))[0]["status"] == "no_signal"


def test_an_orbit_within_a_sector_is_found_in_such_stamps(run):
    orbit = TrueOrbit(11.0, 25.0, 0.2, 50.0, 2458400.0)
    assert_recovers(run(off_centre_star(orbit, 0))[0], orbit)
