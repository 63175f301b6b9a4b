"""Stars outside four years of many steady modes: each is right, or says that it is unsure."""

import re
from dataclasses import replace

import numpy as np
import pytest

import roemer
from roemer.inputs.simulated.simulation import Mode, TrueOrbit, kepler_times, simulate, tess_times
from tests.checks import assert_agrees, assert_recovers, plain_modes, plain_star
from tests.validation.cases import host, shifted

EPOCH = 2455000.0
ORBIT = TrueOrbit(120.0, 90.0, 0.4, 70.0, EPOCH)


def solutions(solved):
    return solved.records["refine_orbit"]["solutions"]


def assert_best_is(solved, orbit):
    elements = {"period_d": orbit.period_d, "a1sini_s": orbit.a1sini_s, "ecc": orbit.ecc}
    assert_agrees(solutions(solved)[0], 4, **elements)


@pytest.mark.parametrize(
    "orbit",
    [
        TrueOrbit(43.0, 60.0, 0.6, 10.0, EPOCH),
        TrueOrbit(181.0, 160.0, 0.05, 200.0, EPOCH),
        TrueOrbit(440.0, 290.0, 0.45, 100.0, EPOCH),
    ],
)
def test_one_loud_mode_gets_its_own_period_and_no_multiple(run, orbit):
    row, solved = run(plain_star(orbit, [Mode(13.7, 0.05, 1.0)], 1460.0))
    assert (row["status"], row["false_alarm_prob"], row["a1sini_s"]) == ("candidate", 1, None)
    assert_best_is(solved, orbit)


def test_two_stars_of_one_mode_each(run):
    modes = [Mode(15.2, 2e-3, 0.0), Mode(19.9, 1.8e-3, 1.0, share=-1.1)]
    row, solved = run(plain_star(ORBIT, modes, 1460.0))
    assert_best_is(solved, ORBIT)
    assert_agrees(solutions(solved)[0], a2sini_s=99.0)
    assert row["status"] in ("binary", "candidate")


@pytest.mark.parametrize(
    "frequencies_per_d",
    [(26.3, 27.4, 28.2, 29.3), (15.1, 17.6, 27.4, 29.3)],
    ids=["above", "astride"],
)
def test_modes_above_the_nyquist_frequency_of_one_campaign(run, frequencies_per_d):
    orbit = TrueOrbit(17.0, 35.0, 0.2, 40.0, EPOCH)
    modes = [Mode(nu, 4e-3 * 0.8**index, index) for index, nu in enumerate(frequencies_per_d)]
    row, solved = run(plain_star(orbit, modes, 80.0))
    assert row["period_d"] == pytest.approx(17, abs=0.3)
    # A wrong alias gives a size that is off by the ratio of the frequencies.
    right = [
        solution["probability"]
        for solution in solutions(solved)
        if abs(solution["a1sini_s"] - 35) < 4 * solution["a1sini_s_err"]
        and solution["n_pulsators"] == 1
    ]
    assert sum(right) > (0.99 if row["status"] == "binary" else 0.01)


@pytest.mark.parametrize("sectors", [(1, 2, 3, 27, 28, 29), (1, 2, 13, 14, 27, 28, 41, 42, 53)])
def test_a_real_binary_in_tess_windows_is_right_or_unsure(run, kepler, sectors):
    curve = kepler(5709664)
    kept = np.isin((curve.time_d - curve.time_d[0]) // 27.4 + 1, sectors)
    row, _ = run(replace(curve, time_d=curve.time_d[kept], flux=curve.flux[kept]))
    assert row["status"] in ("binary", "candidate")
    if row["status"] == "binary":
        assert row["n_pulsators"] == 1
        assert_agrees(row, 4, period_d=(95.03, 0.04), a1sini_s=(117.2, 3.0), ecc=(0.514, 0.03))


def fast_modes(lowest_per_d):
    return [Mode(lowest_per_d + step, 1e-3, step) for step in (0.0, 2.3, 5.9)]


@pytest.mark.parametrize("lowest_per_d", [104.0, 113.0, 160.0, 260.0])
def test_no_frequency_makes_a_single_star_a_one_year_binary(run, lowest_per_d):
    row, solved = run(plain_star(None, fast_modes(lowest_per_d), 1460.0))
    assert (row["status"], row["pm_period_d"]) == ("no_signal", None)
    assert solved.tables["modes"].frequency_per_d.min() == pytest.approx(lowest_per_d, abs=1e-3)


@pytest.mark.parametrize("lowest_per_d", [905.0, 3000.0])
def test_modes_too_fast_to_search_are_named_and_not_timed(run, lowest_per_d):
    row, _ = run(plain_star(None, fast_modes(lowest_per_d), 1460.0))
    assert row["status"] == "no_modes"
    assert f"as fast as {lowest_per_d + 6:.0f} per day" in row["message"]


@pytest.mark.parametrize("lowest_per_d", [113.0, 260.0])
def test_an_orbit_of_very_fast_modes_has_its_true_size(run, lowest_per_d):
    assert_recovers(run(plain_star(ORBIT, fast_modes(lowest_per_d), 1460.0))[0], ORBIT)


def test_a_harmonic_given_by_hand_confirms_nothing(run):
    modes = [Mode(10.37, 3e-3, 0.0), Mode(20.74, 1e-3, 1.0)]
    row, solved = run(plain_star(ORBIT, modes), frequencies="10.37 20.74")
    assert (row["status"], row["n_modes"], row["false_alarm_prob"]) == ("candidate", 1, 1)
    assert solved.clocks("find_modes")[0].harmonics == (2,)


def stamped_late(curve, late_s, first_gap=13, last_gap=16):
    """Make the stamps late from one monthly downlink to another."""
    month = (curve.time_d - curve.time_d[0] + 0.4) // 31
    is_late = (month >= first_gap) & (month < last_gap)
    return replace(curve, time_d=curve.time_d + is_late * late_s / 86400)


@pytest.mark.parametrize(("late_s", "last_gap"), [(40, 16), (-120, 16), (700, 16), (120, 99)])
def test_a_step_of_the_clock_is_no_orbit_and_is_described(run, late_s, last_gap):
    curve = plain_star(None, length_d=1460.0)
    row, _ = run(stamped_late(curve, late_s, last_gap=last_gap))
    assert (row["status"], row["flags"]) == ("no_signal", "clock_step")
    said = re.search(r"seem (\S+) s (\w+) from (\S+) (?:to (\S+)|on)\.", row["message"])
    assert float(said[1]) == pytest.approx(abs(late_s), abs=5, rel=0.02)
    assert said[2] == ("late" if late_s > 0 else "early")
    begins = np.searchsorted(curve.time_d, [float(said[3]), curve.time_d[0] + 13 * 31 - 0.4])
    assert begins[0] == begins[1]
    assert (said[4] is None) == (last_gap == 99)


@pytest.mark.parametrize(("first_d", "last_d"), [(700.0, 2000.0), (200.0, 420.0)])
def test_a_step_away_from_any_gap_is_no_orbit(run, first_d, last_d):
    curve = plain_star(None, length_d=1400.0)
    is_late = np.digitize(curve.time_d - curve.time_d[0], [first_d, last_d]) == 1
    row, _ = run(replace(curve, time_d=curve.time_d + is_late * 60 / 86400))
    assert (row["status"], row["flags"]) == ("no_signal", "clock_step")


def test_an_orbit_is_still_found_beside_a_step(run):
    row, _ = run(stamped_late(plain_star(ORBIT, length_d=1460.0), 120))
    assert_recovers(row, ORBIT)
    assert "clock_step" in row["flags"]


def test_modes_that_each_swing_alone_are_no_candidate(run):
    def swing(period_d):
        return lambda time_d: np.exp((0.05j + 0.03) * np.sin(2 * np.pi * time_d / period_d))

    modes = [
        replace(m, variation=swing(p))
        for m, p in zip(plain_modes(), (55, 170, 310, 800), strict=True)
    ]
    assert run(plain_star(None, modes, 1460.0))[0]["status"] == "no_signal"


def test_an_open_orbit_has_lower_bounds_that_hold_and_say_something(run):
    row, solved = run(plain_star(TrueOrbit(1300.0, 400.0, 0.3, 120.0, EPOCH + 300)))
    assert (row["status"], row["period_d"]) == ("long_period", None)
    assert 700 < row["period_lower_d"] < 1300
    mass_function_msun = (400 / 499.005) ** 3 / (1300 / 365.25) ** 2
    assert 0.2 < row["mass_function_lower_msun"] / mass_function_msun < 1
    assert sum(solution["probability"] for solution in solutions(solved)) == pytest.approx(1)


@pytest.mark.parametrize("period_d", [252.0, 300.0, 354.0])
def test_an_open_orbit_without_noise_is_not_closed(run, period_d):
    orbit, time_d = TrueOrbit(period_d, 200.0, 0.3, 70.0, EPOCH), tess_times([1, 2, 3], 600.0)
    row, _ = run(simulate(time_d, plain_modes(), orbit, 0.0, np.random.default_rng(0)))
    assert row["status"] == "long_period"


def test_the_limit_is_only_for_periods_that_were_searched(run):
    row, _ = run(plain_star(None), {"search_periods": {"min_period_d": 60}})
    assert "for periods of 60 to 23" in row["message"]


def test_sidelobes_stay_with_their_mode_where_a_stronger_one_lies_by_their_alias(run):
    """The mirror images of the weaker modes are 0.3 per day from the strongest."""
    modes = [Mode(23.3, 1.3e-3, 0.0), Mode(25.94, 8e-4, 1.0), Mode(25.34, 7e-4, 2.0)]
    random, orbit = np.random.default_rng(0), TrueOrbit(700.0, 100.0, 0.0, 70.0, EPOCH)
    row, solved = run(simulate(kepler_times(random), modes, orbit, 8e-4, random))
    assert_recovers(row, orbit)
    assert solved.tables["modes"].size_s.tolist() == pytest.approx([100] * 3, abs=15)


def test_a_sidelobe_beside_another_mode_is_not_subtracted_twice(run):
    """The two strongest modes lie an orbital frequency apart, to within 0.01 per day."""
    orbit = TrueOrbit(4.0, 15.0, 0.0, 0.0, EPOCH)
    modes = [Mode(20.5, 3e-3, 0.0), Mode(20.26, 2.5e-3, 1.0), Mode(16.1, 1e-3, 2.0)]
    assert_recovers(run(plain_star(orbit, modes))[0], orbit)


@pytest.mark.parametrize("period_d", [7.0, 64.0])
def test_an_orbit_whose_second_harmonic_passed_for_neighbours_keeps_its_e(period_d):
    random = np.random.default_rng(0)
    orbit = TrueOrbit(period_d, 3.75 * period_d ** (2 / 3), 0.25, 70.0, 2455000.0)

    def beating(frequency_per_d, amplitude):
        """The amplitude varies as much as the second harmonic moves the phase."""
        depth = np.pi * frequency_per_d * orbit.a1sini_s / 86400 * orbit.ecc
        lag_rad = random.uniform(0, 6)

        def variation(time_d):
            return 1 + depth * np.cos(4 * np.pi * time_d / period_d + lag_rad)

        return Mode(frequency_per_d, amplitude, 1.0, variation=variation)

    time_d = kepler_times(random)
    curve = simulate(time_d, [beating(17.3, 3e-3), beating(21.9, 2e-3)], orbit, 1e-4, random)
    row = roemer.solve(curve).row
    assert row["status"] == "binary"
    assert row["ecc"] == pytest.approx(orbit.ecc, abs=2.5 * row["ecc_err"])


def test_sidelobes_that_passed_for_neighbours_are_put_back_once_the_orbit_is_known(run, real_data):
    """Prewhitening subtracts both sidelobes of this star's fourth mode."""
    orbit = TrueOrbit(11.083, 18.6, 0.49, 64.8, EPOCH + 0.2)
    row, solved = run(shifted(host(real_data, 5705575), orbit))
    assert_recovers(row, orbit)
    assert row["message"].startswith("9 of 9 modes")
    assert solved.tables["modes"].size_s[3] == pytest.approx(orbit.a1sini_s, rel=0.25)
