"""What the astronomer knows of a star: ranges, priors, and modes and stretches to leave out."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import roemer
from roemer.inputs.simulated.simulation import TrueOrbit, simulate, tess_times
from roemer.inputs.targets.target import make_target
from roemer.model.constraints import Constraints
from tests.checks import assert_agrees, assert_recovers, plain_modes, plain_star
from tests.validation.cases import shifted

TRUE = TrueOrbit(140.0, 120.0, 0.35, 70.0, 2455100.0)


@pytest.fixture(scope="module")
def free():
    return roemer.solve(plain_star(TRUE))


def flags(solution):
    return set(solution.flags.split())


def test_a_prior_on_the_period_combines_with_the_data_as_two_gaussians_do(free):
    period_d, error_d = free.row["period_d"], free.row["period_d_err"]
    row = free.refit(prior_period_d=period_d + 2 * error_d, prior_period_d_err=error_d).row
    assert (row["status"], row["flags"]) == ("binary", "constrained")
    assert row["period_d"] == pytest.approx(period_d + error_d, abs=0.25 * error_d)
    assert row["period_d_err"] == pytest.approx(error_d / np.sqrt(2), rel=0.15)


def test_an_error_of_zero_fixes_an_element_in_the_row_the_curve_and_the_samples(free):
    cells = {"prior_period_d": 140, "prior_period_d_err": 0, "prior_ecc": 0.35, "prior_ecc_err": 0}
    fixed = free.refit(
        **cells, config={"refine_orbit": {"posterior_max_steps": 200, "posterior": True}}
    )
    assert [fixed.row[name.removeprefix("prior_")] for name in cells] == list(cells.values())
    assert_agrees(fixed.row, a1sini_s=120, omega_deg=70)
    time_d = 2457000 + np.arange(0.0, 140, 10)
    np.testing.assert_allclose(
        fixed.predict(time_d)["delay_s"], fixed.orbit.delay_s(time_d), atol=1e-3
    )
    np.testing.assert_allclose(fixed.posterior["ecc"], 0.35)
    np.testing.assert_allclose(fixed.posterior["period_d"], 140)
    assert "$0.35$ (fixed)" in fixed.to_latex()


@pytest.mark.parametrize(
    "cells",
    [
        {"prior_period_d": 180, "prior_period_d_err": 0.5},
        {"prior_period_d": 70, "prior_period_d_err": 0.1},
        {"prior_period_d": 141.5, "prior_period_d_err": 0.1},
        {"prior_ecc": 0, "prior_ecc_err": 0},
        {"min_period_d": 5, "max_period_d": 30},
    ],
)
def test_constraints_that_the_data_contradict_give_no_binary_and_name_the_orbit(free, cells):
    wrong = free.refit(**cells)
    assert wrong.status in ("candidate", "no_signal")
    assert {"constrained", "prior_contradicted"} <= flags(wrong)
    assert f"The data prefer P = {free.row['period_d']:.4g}"[:-1] in wrong.message
    assert wrong.a1sini_limit_s is None
    assert (wrong.orbits["period_d"] <= cells.get("max_period_d", np.inf)).all()


def test_velocities_do_not_keep_a_wrong_prior_alive(free):
    time_d = 2456800 + np.arange(0.0, 140, 10)
    velocities = {"bjd": time_d, "rv": free.orbit.velocity_kms(time_d), "rv_err": 0.3 + 0 * time_d}
    wrong = free.refit(velocities=velocities, prior_period_d=160, prior_period_d_err=0.01)
    assert wrong.status != "binary" and "prior_contradicted" in flags(wrong)


def test_a_contradicted_orbit_is_handed_on_with_a_warning(free):
    wrong = free.refit(prior_period_d=141.5, prior_period_d_err=0)
    with pytest.warns(UserWarning, match="prefer another orbit"):
        assert "The data prefer another orbit" in wrong.to_latex()


def test_an_orbit_that_the_range_cuts_off_is_no_binary(free):
    cut = free.refit(max_period_d=free.row["period_d"] - free.row["period_d_err"])
    assert (cut.status, flags(cut)) == ("candidate", {"constrained"})
    assert "an end of the given range" in cut.message


def test_a_prior_lists_a_weak_orbit_and_adds_nothing_to_its_evidence():
    weak = roemer.solve(plain_star(replace(TRUE, period_d=31.0, a1sini_s=1.5, ecc=0.0)))
    known = weak.refit(prior_period_d=31, prior_period_d_err=0.001)
    assert (weak.status, known.status) == ("no_signal", "candidate")
    assert known.log_bayes < weak.log_bayes + 0.5
    assert known.false_alarm_prob > 0.01


def test_a_known_period_chooses_among_the_aliases_of_sparse_data():
    random, true = np.random.default_rng(1), TrueOrbit(310.0, 150.0, 0.2, 40.0, 2458400.0)
    curve = simulate(tess_times([7, 8, 34, 35, 61], 600.0), plain_modes(), true, 3e-4, random)
    sparse = roemer.solve(curve)
    known = sparse.refit(
        prior_period_d=310.2, prior_period_d_err=0.3, prior_ecc=0.2, prior_ecc_err=0.02
    )
    assert sparse.status == "candidate"
    assert_recovers(known.row, true)


def test_a_range_chooses_which_orbit_of_a_triple_the_row_has():
    inner = TrueOrbit(11.0, 25.0, 0.0, 0.0, 2455003.0)
    triple = roemer.solve(shifted(plain_star(inner), TRUE), max_period_d=30)
    assert_recovers(triple.row, inner)
    assert (triple.n_orbits, flags(triple)) == (2, {"constrained", "tides_missing"})
    assert triple.to_radvel()["per2"] == pytest.approx(140, abs=1)
    wrong = triple.refit(max_period_d=None, prior_period_d=140.7, prior_period_d_err=0)
    assert wrong.status == "candidate" and "prior_contradicted" in flags(wrong)


def test_a_known_period_may_be_shorter_than_any_that_is_searched():
    fast = TrueOrbit(1.7, 9.0, 0.0, 0.0, 2455000.0)
    row = roemer.solve(plain_star(fast), prior_period_d=1.7, prior_period_d_err=1e-4).row
    assert_recovers(row, fast)


def test_an_alias_of_so_short_a_period_is_contradicted():
    times_d, fast = tess_times([7, 8, 34, 35, 61], 600.0), TrueOrbit(1.2, 7.0, 0.0, 0.0, 2458400.0)
    curve = simulate(times_d, plain_modes(), fast, 1e-4, np.random.default_rng(1))
    assert "prior_contradicted" in flags(
        roemer.solve(curve, prior_period_d=1.20982, prior_period_d_err=1e-5)
    )


def test_a_mode_is_left_out_with_its_sidelobes(free):
    rest = free.refit(exclude_frequencies=[19.3, 44.4])
    assert sorted(rest.modes["frequency_per_d"].round(2)) == [14.87, 17.09, 22.63]
    assert "Left out 1 of the 2 exclude_frequencies, at 19.31" in rest.message
    assert_recovers(rest.row, TRUE)


@pytest.mark.parametrize(
    "stretches", ["2455100 2455200; 2455600 2459000", [(267, 367), (767, 4167)]]
)
def test_stretches_are_left_out_as_julian_dates_or_in_the_files_own_times(stretches):
    curve = plain_star(TRUE)
    cut = roemer.solve(
        curve.time_d - 2454833, curve.flux, time_format="bkjd", exclude_times=stretches
    )
    n_out = np.sum((np.abs(curve.time_d - 2455150) <= 50) | (curve.time_d >= 2455600))
    assert f"Left out {n_out} points" in cut.message
    assert cut.n_points == pytest.approx(curve.time_d.size - n_out, abs=5)
    assert len(cut.light_curve) == curve.time_d.size


@given(
    st.lists(st.tuples(st.integers(0, 2_500_000), st.floats(0.01, 999)), min_size=1, max_size=4),
    st.sampled_from(["{} {}", "{}-{}", "{} - {}", "{} to {}", "{}, {}", "{},{}", "{}\t{}"]),
)
def test_stretches_are_read_however_they_are_spelt(pairs, form):
    pairs = tuple((start + 0.5, round(start + 0.5 + length, 3)) for start, length in pairs)
    cell = "; ".join(form.format(*pair) for pair in pairs)
    assert make_target({"target": "KIC 1", "exclude_times": cell}).exclude_times == pairs


@pytest.mark.parametrize(
    "cells",
    [
        {"exclude_times": "5 4"},
        {"exclude_times": "1 2 3"},
        {"prior_ecc": "1.5"},
        {"prior_ecc_err": "0"},
        {"prior_period_d": "long"},
        {"min_period_d": "30", "max_period_d": "5"},
    ],
)
def test_a_cell_that_makes_no_sense_is_ignored_and_carried(cells):
    target = make_target({"target": "KIC 1", **cells})
    assert dict(target.ignored) == cells == {name: target.extra[name] for name in cells}
    assert not (Constraints.of(target) or target.exclude_times)


def test_the_gradient_is_that_of_the_chi_square():
    known, vector = (
        Constraints(None, None, (100, 2), (0.3, 0.05)),
        np.r_[0.0101, 1, 0.1, -0.2, 50, 0],
    )
    steps = 1e-7 * np.eye(6)
    slopes = [(known.chi2(vector - step) - known.chi2(vector + step)) / 4e-7 for step in steps]
    np.testing.assert_allclose(known.derivatives(vector)[0], slopes, rtol=1e-5)
