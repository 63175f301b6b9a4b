"""Pulsators that are eclipsed, from the light curve to the row."""

from dataclasses import replace

import numpy as np
import pytest

import roemer
from roemer.inputs.simulated.simulation import TrueOrbit
from tests.checks import assert_agrees, assert_recovers, plain_modes, plain_star
from tests.validation.cases import shifted
from tests.validation.companions import Pair

# Star 1 is farthest at periastron.
CLOSE = TrueOrbit(2.73, 6.0, 0.0, 90.0, 2455001.0)
OUTER = TrueOrbit(230.0, 110.0, 0.3, 40.0, 2455100.0)
PAIR = Pair(CLOSE, (0.18, 0.1), light=0.1, tide=0.004)


def test_eclipses_make_an_orbit_of_a_few_seconds_measurable(run):
    row, solved = run(PAIR.seen_in(plain_star(CLOSE)))
    assert_recovers(row, CLOSE)
    assert_agrees(row, eclipse_period_d=2.73)
    assert (row["eclipsed_star"], row["n_orbits"], row["n_modes"]) == (1, 1, 4)
    cycles = (row["t_eclipse"] - CLOSE.t_peri) / 2.73
    assert cycles == pytest.approx(round(cycles), abs=1e-3)
    assert solved.tables["eclipses"]["flux"].min() == pytest.approx(-0.28, abs=0.02)
    assert row["m2_source"] == "eclipses"
    assert_agrees(row, 2, inclination_deg=PAIR.inclination_deg, m2_msun=row["m2_min_msun"])


def test_the_sign_of_the_delay_says_that_the_pulsator_is_in_front(run):
    pair = replace(PAIR, light=0.6)
    row, _ = run(pair.seen_in(plain_star(CLOSE)))
    assert row["eclipsed_star"] == pair.deeper_star == 2
    assert_agrees(row, a1sini_s=6.0)


def test_eclipses_are_the_second_witness_of_a_lone_mode(run):
    orbit = replace(CLOSE, period_d=23.0, a1sini_s=35.0)
    curve = plain_star(orbit, plain_modes(1))
    assert run(curve)[0]["status"] != "binary"
    row, _ = run(Pair(orbit, (0.04, 0.025), light=0.1).seen_in(curve))
    assert_recovers(row, orbit)
    assert row["false_alarm_prob"] < 1e-3 and "and the eclipses" in row["message"]


def test_the_delays_tell_that_twins_eclipse_twice_in_an_orbit(run):
    orbit = replace(CLOSE, period_d=9.1, a1sini_s=20.0)
    row, _ = run(Pair(orbit, (0.06, 0.06), light=0.5).seen_in(plain_star(orbit)))
    assert_recovers(row, orbit)
    assert (row["eclipse_period_d"], row["eclipsed_star"]) == (pytest.approx(9.1, rel=1e-4), None)


def test_the_dimming_of_the_modes_is_no_delay(run):
    strong = [replace(mode, amplitude=5 * mode.amplitude) for mode in plain_modes()]
    row, _ = run(PAIR.seen_in(plain_star(None, strong)))
    assert (row["status"], row["flags"]) == ("no_signal", "eclipses_contradict")
    assert "may not be of the eclipsing pair" in row["message"]


def test_delays_out_of_step_with_the_eclipses_are_no_binary(run):
    late = replace(CLOSE, a1sini_s=12.0, t_peri=CLOSE.t_peri + 0.6)
    row, _ = run(PAIR.seen_in(plain_star(late)))
    assert row["status"] == "candidate" and "eclipses_contradict" in row["flags"]


def test_an_eclipsing_pair_and_its_third_body_are_both_solved():
    solution = roemer.solve(PAIR.seen_in(shifted(plain_star(CLOSE), OUTER), OUTER))
    assert (solution.status, solution.row["n_orbits"]) == ("binary", 2)
    for found, orbit in zip(solution.orbits[:2], (CLOSE, OUTER), strict=True):
        assert_agrees(found, 3.5, period_d=orbit.period_d, a1sini_s=orbit.a1sini_s)
    assert any("clipse" in axes.get_title("left") for axes in solution.plot().axes)


def test_masking_wide_eclipses_takes_nothing_from_a_third_bodys_orbit():
    outer = TrueOrbit(330.0, 200.0, 0.2, 40.0, 2455100.0)
    strong = [replace(mode, amplitude=3 * mode.amplitude) for mode in plain_modes(1)]
    pulsator = shifted(plain_star(CLOSE, strong, seed=1), outer)
    (mode,) = roemer.solve(replace(PAIR, radii=(0.22, 0.16)).seen_in(pulsator, outer)).modes
    assert mode["size_s"] == pytest.approx(200, abs=1.5) and mode["size_s_err"] < 1


def test_a_given_period_that_shows_nothing_is_said_to():
    row = roemer.solve(plain_star(None), eclipse_period_d=5.2).row
    assert (row["status"], row["eclipse_period_d"]) == ("no_signal", None)
    assert "No eclipse is seen at the given period of 5.2 d" in row["message"]


def test_a_given_period_alone_confirms_no_orbit():
    orbit = TrueOrbit(23.0, 60.0, 0.5, 40.0, 2455001.0)
    solution = roemer.solve(plain_star(orbit, plain_modes(1)), eclipse_period_d=23.0)
    assert (solution.status, solution.row["false_alarm_prob"]) == ("candidate", 1)


@pytest.mark.parametrize("factor", [0.5, 2])
def test_a_given_period_that_is_off_by_two_is_corrected(factor):
    row = roemer.solve(PAIR.seen_in(plain_star(CLOSE)), eclipse_period_d=2.73 * factor).row
    assert_recovers(row, CLOSE)
    assert_agrees(row, eclipse_period_d=2.73)
    assert "own period is not the given" in row["message"]


def test_a_given_period_does_not_make_tides_of_a_mode():
    given_d = 2 / plain_modes()[0].frequency_per_d
    row = roemer.solve(plain_star(None, length_d=100.0), eclipse_period_d=given_d).row
    assert (row["eclipse_period_d"], row["n_modes"]) == (None, 4)


def test_a_third_body_hides_no_contradiction(run):
    late = replace(CLOSE, a1sini_s=12.0, t_peri=CLOSE.t_peri + 0.6)
    row, _ = run(PAIR.seen_in(shifted(plain_star(late), OUTER), OUTER))
    assert_recovers(row, OUTER)
    assert "eclipses_contradict" in row["flags"]


def test_eclipses_without_pulsation_give_their_period_and_no_signal(run):
    row, _ = run(PAIR.seen_in(plain_star(None, [replace(plain_modes()[0], amplitude=0.0)])))
    assert (row["status"], row["n_modes"]) == ("no_signal", 0)
    assert_agrees(row, eclipse_period_d=2.73)


def test_a_real_eclipsing_binary_has_none_of_its_harmonics_timed(real_data):
    folder = real_data / "fits/tic22876651"
    first, whole = (roemer.solve(path).row for path in (min(folder.iterdir()), folder))
    assert first["status"] == "no_modes"
    assert first["eclipse_period_d"] == pytest.approx(whole["eclipse_period_d"], rel=1e-3)
    assert whole["status"] == "no_signal"


def test_the_transits_of_hat_p_7_have_their_published_period(real_data):
    """Pál et al. (2008)."""
    row = roemer.solve(next((real_data / "fits").glob("*10666592*"))).row
    assert row["status"] == "no_modes"
    assert row["eclipse_period_d"] == pytest.approx(2.2047299, abs=1e-3)
    assert np.isfinite(row["t_eclipse"])
