"""Two orbits in one star's delays, and signals that are no second orbit."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import roemer
from roemer.inputs.simulated.simulation import TrueOrbit
from tests.checks import (
    assert_agrees,
    assert_recovers,
    plain_modes,
    plain_star,
    textbook_velocity_kms,
)
from tests.validation.cases import host, shifted

INNER = TrueOrbit(17.0, 25.0, 0.2, 130.0, 2455003.0)
OUTER = TrueOrbit(290.0, 140.0, 0.35, 50.0, 2455100.0)
OPEN = TrueOrbit(2100.0, 400.0, 0.2, 200.0, 2455300.0)


def triple(inner=INNER, outer=OUTER, **more):
    return shifted(plain_star(inner, **more), outer)


def assert_has_both(solution, *orbits):
    assert (solution.status, solution.row["n_orbits"]) == ("binary", 2), solution.row["message"]
    best = solution.orbits[solution.orbits["rank"] == 1]
    assert list(best["orbit"]) == [1, 2]
    for found, orbit in zip(best, orbits, strict=True):
        assert_agrees(found, 3.5, period_d=orbit.period_d, a1sini_s=orbit.a1sini_s, ecc=orbit.ecc)


@pytest.fixture(scope="module")
def solved():
    return roemer.solve(triple())


def test_both_orbits_are_published_and_the_row_has_the_more_significant(solved):
    assert_has_both(solved, INNER, OUTER)
    assert_recovers(solved.row, OUTER)
    assert solved.row["flags"] == ""


def test_the_verdict_is_on_the_joint_fit_that_is_published(solved):
    weighed = solved._star.records["refine_orbit"]["weighed"]
    judged = [weighed[name] for name in ("period_d", "period_d_err", "size_s", "log_bayes")]
    published = [solved.row[name] for name in ("period_d", "period_d_err", "a1sini_s", "log_bayes")]
    assert judged == pytest.approx(published, rel=1e-5)


def test_the_outer_companion_carries_the_inner_pair(solved):
    inner, outer = solved.orbits[:2]
    total_msun = inner["m1_msun"] + inner["m2_min_msun"] + outer["m2_min_msun"]
    assert outer["m2_min_msun"] ** 3 / total_msun**2 == pytest.approx(outer["mass_function_msun"])


def test_a_peak_that_a_drifting_mode_splits_in_two_is_one_orbit(real_data):
    inner = TrueOrbit(132.44, 151.3, 0.213, 328.6, 2455060.1)
    outer = TrueOrbit(937.6, 288.3, 0.054, 331.6, 2455370.8)
    curve = shifted(shifted(host(real_data, 5705575), inner), outer)
    assert_has_both(roemer.solve(curve), inner, outer)


def test_the_figure_folds_each_orbit(solved):
    titles = " ".join(axes.get_title("left") for axes in solved.plot().axes).lower()
    assert "inner" in titles and "outer" in titles


def velocity_file(path, inner_share, outer_share=1):
    random = np.random.default_rng(0)
    time_d = np.sort(random.uniform(2455000, 2455600, 40))
    moved_s = sum(
        share * (orbit.delay_s(time_d + 0.01) - orbit.delay_s(time_d - 0.01))
        for share, orbit in [(inner_share, INNER), (outer_share, OUTER)]
    )
    velocity_kms = 299792.458 * moved_s / (0.02 * 86400) + random.normal(7, 0.3, 40)
    np.savetxt(path, np.c_[time_d, velocity_kms, np.full(40, 0.3)], fmt="%.5f")
    return path


def test_velocities_of_both_stars_follow_both_orbits(tmp_path):
    first, second = velocity_file(tmp_path / "1.txt", 1), velocity_file(tmp_path / "2.txt", -1.3)
    solution = roemer.solve(triple(), rv_file=first, rv2_file=second)
    assert_has_both(solution, INNER, OUTER)
    assert (solution.row["method"], solution.row["mass_ratio"]) == ("cadence+rv", None)
    assert_agrees(solution.row, gamma_kms=7.0)
    assert_agrees(solution.orbits[0], mass_ratio=1 / 1.3)


def test_velocities_of_another_star_are_left_out_of_a_triple(tmp_path):
    solution = roemer.solve(triple(), rv_file=velocity_file(tmp_path / "rv.txt", 3))
    assert_has_both(solution, INNER, OUTER)
    assert solution.row["method"] == "cadence" and "rv_" in solution.row["flags"]
    assert "velocities agree" not in solution.row["message"]


def test_a_slow_second_orbit_is_not_lost_as_the_noise_of_each_mode(real_data):
    outer = TrueOrbit(450.0, 58.0, 0.1, 50.0, 2455100.0)
    curve = shifted(shifted(host(real_data, 9651065), INNER), outer)
    assert_has_both(roemer.solve(curve), INNER, outer)


@pytest.mark.parametrize(
    ("first", "other_d"),
    [(OUTER, 110.0), (replace(INNER, a1sini_s=60.0), 365.25)],
    ids=["unstable", "the year"],
)
def test_a_signal_that_cannot_be_a_second_orbit_is_only_flagged(run, first, other_d):
    row, _ = run(triple(first, TrueOrbit(other_d, 20.0, 0.0, 0.0, 2455000.0), length_d=1460.0))
    assert row["n_orbits"] == 1 and "second_period" in row["flags"], row["message"]


def test_an_orbit_of_one_year_that_is_not_round_is_not_the_observers():
    inner, outer = replace(INNER, a1sini_s=60.0), replace(OUTER, period_d=368.0)
    assert_has_both(roemer.solve(triple(inner, outer, length_d=1400.0)), inner, outer)


def test_a_weak_candidate_does_not_hide_a_far_larger_signal(run):
    """The stars of the first would touch, and the second is no partner, since it takes a year."""
    weak = TrueOrbit(4.0, 14.0, 0.88, 90.0, 2455000.0)
    large = TrueOrbit(368.0, 100.0, 0.0, 0.0, 2455000.0)
    modes = [replace(mode, amplitude=5 * mode.amplitude) for mode in plain_modes(3)]
    row, _ = run(triple(weak, large, modes=modes, length_d=1400.0))
    assert_recovers(row, large)
    assert "second_period" in row["flags"] and "a period of 4 d" in row["message"]


def test_the_harmonics_of_an_eccentric_orbit_are_no_second_orbit(run):
    orbit = replace(OUTER, ecc=0.9)
    row, _ = run(plain_star(orbit))
    assert_recovers(row, orbit)
    assert row["n_orbits"] == 1


@pytest.mark.parametrize("inner_size_s", [40.0, 5.0])
def test_an_open_outer_orbit_is_published_with_its_bounds_and_rows(run, inner_size_s):
    inner = TrueOrbit(37.0, inner_size_s, 0.2, 40.0, 2455003.0)
    row, stored = run(triple(inner, OPEN, length_d=1400))
    assert_recovers(row, inner)
    assert {"open_outer_orbit", "residual_trend"} <= set(row["flags"].split())
    assert row["n_orbits"] == 1 and 1200 < row["outer_period_lower_d"] < OPEN.period_d
    mass_function_msun = (400 / 499.005) ** 3 / (2100 / 365.25) ** 2
    assert 0.3 < row["outer_mass_function_lower_msun"] / mass_function_msun < 1
    rows = pd.DataFrame(stored.records["refine_orbit"]["solutions"])
    inners, outers = rows[rows.orbit == 1], rows[rows.orbit == 2]
    assert (inners.period_d == row["period_d"]).all()
    assert outers.probability.sum() == pytest.approx(1)
    assert (abs(outers.period_d - OPEN.period_d) < 3 * outers.period_d_err).any()


def velocities_of_pair(path, inner, outer, inner_share=1.0, noise_kms=0.3):
    """Return the file, and the mean velocity of the inner pair's barycentre over its times."""
    random = np.random.default_rng(0)
    time_d = np.sort(random.uniform(2455000, 2456300, 30))
    own_kms, shared_kms = (
        299792.458 * (each.delay_s(time_d + 0.01) - each.delay_s(time_d - 0.01)) / (0.02 * 86400)
        for each in (inner, outer)
    )
    velocity_kms = inner_share * own_kms + shared_kms + random.normal(7, noise_kms, 30)
    np.savetxt(path, np.c_[time_d, velocity_kms, np.full(30, 0.3)], fmt="%.5f")
    return path, 7 + shared_kms.mean()


@pytest.mark.parametrize(
    ("inner", "outer"),
    [
        (TrueOrbit(37.0, 40.0, 0.2, 40.0, 2455003.0), OPEN),
        (TrueOrbit(300.0, 200.0, 0.2, 40.0, 2455003.0), replace(OPEN, period_d=2600, a1sini_s=700)),
    ],
)
def test_an_open_outer_orbit_is_taken_out_of_both_stars_velocities(run, tmp_path, inner, outer):
    first, gamma_kms = velocities_of_pair(tmp_path / "1.txt", inner, outer)
    second, _ = velocities_of_pair(tmp_path / "2.txt", inner, outer, -1.3)
    row, stored = run(triple(inner, outer, length_d=1400), rv_file=first, rv2_file=second)
    assert_recovers(row, inner)
    assert_agrees(row, 4, gamma_kms=gamma_kms, mass_ratio=1 / 1.3)
    assert "open_outer_orbit" in row["flags"] and "rv_" not in row["flags"]
    assert row["n_velocities"] == 60 and row["rv_jitter_kms"] < 0.5
    table = stored.tables["velocities"].query("star == 1")
    elements = (row[name] for name in ("period_d", "k1_kms", "ecc", "omega_deg", "t_peri"))
    model_kms = table.gamma_kms + textbook_velocity_kms(table.time_d.to_numpy(), *elements)
    assert np.std(table.rv_kms - model_kms) < 0.6


def test_velocities_beside_an_open_orbit_are_either_used_or_refused(run, tmp_path):
    inner = TrueOrbit(37.0, 70.0, 0.2, 40.0, 2455003.0)
    outer = replace(OPEN, period_d=2600.0, a1sini_s=150.0)
    path, _ = velocities_of_pair(tmp_path / "rv.txt", inner, outer, noise_kms=8)
    row, _ = run(triple(inner, outer, length_d=1400), rv_file=path)
    assert {"open_outer_orbit", "rv_scatter"} <= set(row["flags"].split())
    assert row["n_velocities"] == 30 and "not used" not in row["message"]


def test_a_real_long_orbit_is_not_lost_beneath_a_weak_modulation(real_star):
    row, _ = real_star(10273384)
    # Murphy et al. (2018) give 2070 ± 220 d.
    assert row["status"] == "long_period" and 1400 < row["period_lower_d"] < 2070


def test_a_second_orbit_that_two_modes_only_hint_at_is_searched_for(real_data):
    inner = TrueOrbit(10.57, 25.75, 0.186, 224.5, 2455000.48)
    outer = TrueOrbit(868.2, 64.3, 0.68, 182.8, 2455352.9)
    curve = shifted(shifted(host(real_data, 6780873), inner), outer)
    assert_has_both(roemer.solve(curve), inner, outer)
