"""What else can move every mode, and what the light curve itself says of a short orbit."""

from dataclasses import replace

import numpy as np
import pytest

from roemer.inputs.lightcurves.read import read_light_curve
from roemer.inputs.simulated.simulation import Mode, TrueOrbit
from tests.checks import assert_agrees, assert_recovers, plain_modes, plain_star
from tests.validation.companions import Pair
from tests.validation.impostors import with_shared_wave

CLOSE = TrueOrbit(3.7, 9.0, 0.0, 0.0, 2455000.0)


def with_wave(period_d, size_s):
    """The amplitudes change by a third as much as the phases, and the wave has an overtone."""
    random = np.random.default_rng(1)
    return plain_star(None, with_shared_wave(random, plain_modes(), period_d, size_s, 1 / 3))


@pytest.mark.parametrize(("period_d", "size_s"), [(2.6, 15.0), (7.3, 11.0)])
def test_a_wave_that_all_modes_share_is_a_flagged_candidate(run, period_d, size_s):
    row, _ = run(with_wave(period_d, size_s))
    assert (row["status"], row["period_d"]) == ("candidate", pytest.approx(period_d, rel=2e-3))
    assert "amplitude_modulation" in row["flags"]


def test_the_overtone_that_a_strong_wave_leaves_in_the_delays_is_flagged_too(run):
    row, _ = run(with_wave(7.3, 25.0))
    assert (row["status"], row["period_d"]) == ("candidate", pytest.approx(7.3 / 2, rel=2e-3))
    assert "amplitude_modulation" in row["flags"]


def test_one_modes_chance_neighbour_does_not_cost_a_short_orbit(run):
    neighbour = Mode(plain_modes()[1].frequency_per_d + 1 / CLOSE.period_d, 3e-5, 1.0)
    assert_recovers(run(plain_star(CLOSE, [*plain_modes(), neighbour]))[0], CLOSE)


def with_shared_delay(curve, delay_s):
    return replace(curve, time_d=curve.time_d + delay_s(curve.time_d - curve.time_d[0]) / 86400)


def random_walk_s(seed, size_s):
    steps = np.random.default_rng(seed).normal(size=400).cumsum()
    return lambda elapsed_d: np.interp(elapsed_d, np.linspace(0, 1500, 400), size_s * steps / 20)


def test_a_yearly_error_of_the_stamps_is_no_signal_but_a_larger_yearly_orbit_is_a_binary(run):
    row, _ = run(with_shared_delay(plain_star(None), lambda t: 4 * np.sin(2 * np.pi * t / 186.25)))
    assert row["status"] == "no_signal" and "yearly errors" in row["message"]
    orbit = TrueOrbit(372.0, 30.0, 0.1, 40.0, 2455000.0)
    assert_recovers(run(plain_star(orbit))[0], orbit)


def test_a_shared_random_walk_that_resembles_an_orbit_is_a_candidate(run):
    row, _ = run(with_shared_delay(plain_star(None), random_walk_s(5, 40.0)))
    assert row["status"] == "candidate" and "noise that all modes share" in row["message"]


def test_an_orbit_stays_a_binary_beside_weaker_shared_noise(run):
    orbit = TrueOrbit(300.0, 100.0, 0.3, 40.0, 2455000.0)
    row, _ = run(with_shared_delay(plain_star(orbit), random_walk_s(1, 15.0)))
    assert (row["status"], row["period_d"]) == ("binary", pytest.approx(300, rel=0.01))


def test_a_real_stars_weak_modulation_is_no_binary_in_one_year(run, kepler):
    curve = kepler(10273384)
    row, _ = run(curve.of_points((curve.time_d - curve.time_d[0]) // 365 == 2))
    assert (row["status"], row["period_d"]) == ("candidate", pytest.approx(3.435, abs=0.01))
    assert "so do the amplitudes, as under rotation, a gravity mode" in row["message"]


@pytest.mark.parametrize("orbit", [CLOSE, TrueOrbit(8.3, 20.0, 0.0, 130.0, 2455001.0)])
def test_tides_and_beaming_are_measured_in_their_own_phases(run, orbit):
    curve = plain_star(orbit)
    tides = Pair(orbit, (1e-3, 1e-3), inclination_deg=80.0, tide=8e-4).flux(curve.time_d, 0.0)
    rate = (orbit.delay_s(curve.time_d + 0.01) - orbit.delay_s(curve.time_d - 0.01)) / 0.02
    beaming = -1.5e-4 * rate / (np.sqrt(2) * rate.std())
    row, _ = run(replace(curve, flux=curve.flux + tides + beaming))
    assert_recovers(row, orbit)
    assert (row["tide_ppm"], row["beaming_ppm"]) == pytest.approx((790, 150), rel=0.06)
    assert "tides_missing" not in row["flags"]


def test_missing_tides_are_flagged_and_change_no_status(run):
    row, _ = run(plain_star(CLOSE))
    assert_recovers(row, CLOSE)
    assert_agrees(row, tide_ppm=0, beaming_ppm=0)
    # White noise gives σ √(2 / N) to each, and the modes leak about as much through the gaps.
    assert 1 < row["tide_ppm_err"] / (200 * np.sqrt(2 / row["n_points"])) < 2
    assert "tides_missing" in row["flags"]


def test_an_orbit_too_wide_for_tides_is_not_flagged(run):
    assert run(plain_star(TrueOrbit(35.0, 30.0, 0.1, 0.0, 2455000.0)))[0]["flags"] == ""


def test_a_real_binary_is_brighter_as_it_approaches_and_between_conjunctions(run, real_data):
    path = real_data / "kepler" / "kic6780873_lc.txt"
    row, _ = run(read_light_curve(path, time_format="rjd", flux_kind="mag"))
    # Beaming is 2 to 4 times K / c, and the velocities give K = 38 km/s.
    assert 1.5 < row["beaming_ppm"] * 1e-6 / (38 / 299792.458) < 4
    assert row["tide_ppm"] > 5 * row["tide_ppm_err"] and "tides_missing" not in row["flags"]


def test_an_orbit_that_passes_through_the_star_is_no_binary(run):
    orbit = TrueOrbit(4.0, 14.0, 0.88, 90.0, 2455000.0)
    row, _ = run(plain_star(orbit, [replace(m, amplitude=5 * m.amplitude) for m in plain_modes()]))
    assert (row["status"], "would touch" in row["message"]) == ("candidate", True)


@pytest.mark.parametrize(("period_d", "amplitude"), [(35.0, 5e-3), (84.0, 0.02), (300.0, 0.1)])
def test_one_mode_on_a_circle_is_a_candidate_that_names_its_rival(run, period_d, amplitude):
    orbit = TrueOrbit(period_d, 5 * period_d ** (2 / 3), 0.0, 0.0, 2455000.0)
    row, solved = run(plain_star(orbit, [Mode(13.7, amplitude, 1.0)], 1400))
    assert row["status"] == "candidate" and "modulated by the star itself" in row["message"]
    best = solved.records["refine_orbit"]["solutions"][0]
    assert_agrees(best, 4, period_d=period_d, a1sini_s=orbit.a1sini_s)
