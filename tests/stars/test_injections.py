"""Known orbits in real and simulated stars: a quick sample of `make validate`, and hard cases."""

from dataclasses import replace

import numpy as np
import pytest

from roemer.inputs.simulated.demonstration import ORBITS, simulate_named
from roemer.inputs.simulated.simulation import Mode, TrueOrbit
from tests.checks import assert_agrees, assert_recovers, plain_modes, plain_star
from tests.validation.cases import draw_orbit, host, make_case, run_case, shifted
from tests.validation.stars import kepler_star

EPOCH = 2455000.0
ORBIT = TrueOrbit(120.0, 90.0, 0.4, 70.0, EPOCH)
# None of the study's own seeds.
SEED = 4


@pytest.mark.parametrize(
    ("kic", "orbit"),
    [
        (5709664, ORBITS["paper-2"]),
        (9651065, ORBITS["paper-3"]),
        (1718594, TrueOrbit(3.0, 9.0, 0.02, 10.0, EPOCH)),
        (5709664, TrueOrbit(10.0, 25.0, 0.3, 200.0, EPOCH)),
        (7917485, TrueOrbit(19.0, 35.0, 0.5, 100.0, EPOCH)),
    ],
    ids=["table 5", "table 7", "3 d", "one segment", "19 d"],
)
def test_an_orbit_put_into_a_real_star_comes_back(run, real_data, kic, orbit):
    row, _ = run(shifted(host(real_data, kic), orbit))
    assert_recovers(row, orbit)
    assert_agrees(row, 3.5, omega_deg=orbit.omega_deg)


@pytest.mark.parametrize("kic", [9651065, 5709664])
def test_a_real_star_without_its_orbit_is_no_binary(run, real_data, kic):
    assert run(host(real_data, kic))[0]["status"] == "no_signal"


def test_a_sample_of_the_study():
    singles = [run_case("single", index, SEED, None)["status"] for index in range(4)]
    assert set(singles) <= {"no_signal", "candidate"}
    rows = [run_case("population", index, SEED, None) for index in range(5)]
    covered = [row for row in rows if row["true_period_d"] < 1000]
    assert covered
    for row in covered:
        assert row["status"] == "binary"
        assert_agrees(row, 4, **{n: row[f"true_{n}"] for n in ("period_d", "a1sini_s", "ecc")})


def test_the_demonstration_is_repeatable_and_solved(run):
    curve = simulate_named("paper-1")
    assert np.array_equal(curve.flux, simulate_named("paper-1").flux)
    assert_recovers(run(curve)[0], ORBITS["paper-1"])


def test_segments_do_not_smear_the_papers_solution(run):
    orbit = TrueOrbit(27.0, 50.0, 0.5, 40.0, EPOCH)
    row, _ = run(plain_star(orbit))
    assert_recovers(row, orbit)
    assert_agrees(row, pm_a1sini_s=50.0, pm_ecc=0.5)


def test_a_delay_that_wraps_the_phase(run):
    orbit = TrueOrbit(900.0, 1700.0, 0.2, 300.0, EPOCH)
    modes = [replace(mode, frequency_per_d=mode.frequency_per_d + 16) for mode in plain_modes()]
    assert_recovers(run(plain_star(orbit, modes, 1460.0))[0], orbit)


def test_segment_errors_match_the_scatter_of_a_single_star(run):
    curves = run(plain_star(None))[1].tables["mode_curves"]
    assert np.std(curves["delay_s"] / curves["delay_s_err"]) == pytest.approx(1, abs=0.15)


def test_two_pulsators_and_their_mass_ratio(run):
    modes = [replace(m, share=-1.25 if i % 2 else 1.0) for i, m in enumerate(plain_modes())]
    row, solved = run(plain_star(ORBIT, modes))
    assert_recovers(row, ORBIT)
    assert_agrees(row, a2sini_s=112.5, mass_ratio=0.8)
    assert list(solved.tables["modes"]["star"]) == [1, 2, 1, 2]


def test_modes_are_refitted_with_the_orbit(run):
    fitted = run(plain_star(ORBIT))[1].tables["modes"]
    for index, mode in enumerate(plain_modes()):
        error_per_d = fitted["frequency_per_d_err"][index]
        assert fitted["frequency_per_d"][index] == pytest.approx(
            mode.frequency_per_d, abs=5 * error_per_d
        )
        assert fitted["amplitude"][index] == pytest.approx(mode.amplitude, rel=0.01)
        assert np.cos(fitted["phase_rad"][index] - mode.phase_rad) > np.cos(0.02)


def test_one_mode_gives_only_a_candidate_with_its_period(run):
    row, _ = run(plain_star(ORBIT, plain_modes(1)))
    assert (row["status"], row["a1sini_s"]) == ("candidate", None)
    assert row["period_d"] == pytest.approx(120, abs=1)


def test_a_harmonic_does_not_confirm_its_parents_wander(run):
    def swing(order):
        return lambda time_d: np.exp(0.1j * order * np.sin(2 * np.pi * time_d / 150))

    modes = [Mode(11.2, 3e-3, 0, variation=swing(1)), Mode(22.4, 1e-3, 1, variation=swing(2))]
    row, solved = run(plain_star(None, modes))
    assert row["status"] != "binary"
    peaks = solved.tables["peaks"]
    assert "harmonic" in peaks["reason"][np.abs(peaks["frequency_per_d"] - 22.4).argmin()]


def test_like_neighbours_of_every_mode_are_no_orbit(run):
    modes = plain_modes()
    beside = [
        replace(m, frequency_per_d=m.frequency_per_d + 0.2, amplitude=m.amplitude / 30)
        for m in modes
    ]
    assert run(plain_star(None, modes + beside))[0]["status"] == "no_signal"


def test_the_limit_separates_seen_from_unseen_orbits(run):
    limit_s = run(plain_star(None))[0]["a1sini_limit_s"]
    seen, unseen = (plain_star(replace(ORBIT, a1sini_s=k * limit_s)) for k in (2.0, 0.2))
    assert run(seen)[0]["period_d"] == pytest.approx(120, rel=0.05)
    assert run(unseen)[0]["status"] == "no_signal"


@pytest.mark.parametrize(
    ("outer", "flag"),
    [
        (TrueOrbit(41.0, 12.0, 0.1, 0.0, EPOCH), "second_period"),
        (TrueOrbit(2500.0, 100.0, 0.0, 0.0, EPOCH - 300), "residual_trend"),
    ],
)
def test_a_third_body_is_flagged(run, outer, flag):
    row, _ = run(shifted(plain_star(ORBIT), outer))
    assert row["period_d"] == pytest.approx(120, abs=1)
    assert flag in row["flags"]


def test_a_one_year_orbit_is_flagged_and_is_doubted_if_the_stamps_are(run):
    curve = plain_star(TrueOrbit(372.0, 120.0, 0.1, 0.0, EPOCH), length_d=1460.0)
    row, _ = run(curve)
    assert row["status"] == "binary"
    assert "near_spacecraft_year" in row["flags"]
    assert run(replace(curve, flags=("not_barycentric",)))[0]["status"] == "candidate"


def test_an_orbit_faster_than_the_search_is_not_taken_for_a_harmonic(run):
    modes = [Mode(m.frequency_per_d + 10, 3 * m.amplitude, m.phase_rad) for m in plain_modes()]
    row, _ = run(plain_star(TrueOrbit(1.9, 12.0, 0.0, 70.0, EPOCH), modes, 1400.0))
    assert row["status"] == "no_signal" or row["period_d"] == pytest.approx(1.9, abs=0.01)
    assert row["status"] != "binary"


@pytest.mark.parametrize("omega_deg", [0.0, 90.0, 180.0, 270.0])
def test_a_yearly_orbit_that_makes_false_aliases_the_tallest(run, omega_deg):
    orbit = TrueOrbit(380.0, 330.0, 0.2, omega_deg, EPOCH + 45)
    assert_recovers(run(plain_star(orbit, length_d=1460.0))[0], orbit)


@pytest.mark.parametrize("index", [24, 158])
def test_a_single_stars_modes_are_not_moved_to_aliases_that_agree(index):
    row = run_case("single", index, 3, None)
    assert row["false_alarm_prob"] > 0.1
    assert "ambiguous_alias" not in row["flags"]


def test_a_yearly_orbit_timed_at_false_aliases_is_not_published_at_a_harmonic(run, real_data):
    """In the first star the second harmonic is the tallest, and in the other the third."""
    random = np.random.default_rng([77, 91])
    orbit = draw_orbit(random, real_data, random.uniform(360, 385), random.uniform(150, 500))
    stars = [make_case("population", 199, 7301, real_data), (kepler_star(random, orbit), orbit)]
    for curve, true in stars:
        row, _ = run(curve)
        assert_recovers(row, true)
        assert "ambiguous_alias" in row["flags"]


def test_a_short_orbit_whose_sidelobes_were_subtracted_is_not_published_at_an_alias(real_data):
    row = run_case("tess", 177, 7301, real_data)
    assert abs(row["solutions"][0]["period_d"] - row["true_period_d"]) < 0.05
