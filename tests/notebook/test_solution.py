"""What a solution gives the astronomer: tables, orbits, predictions, masses and figures."""

import io
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from astropy import units
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import roemer
from roemer import analysis
from roemer.inputs.simulated.simulation import Mode, TrueOrbit, simulate, tess_times
from tests.checks import assert_agrees, plain_modes, plain_star, textbook_velocity_kms
from tests.notebook import tutorial

TRUE = TrueOrbit(140.0, 120.0, 0.35, 70.0, 2455100.0)
ORBIT = roemer.Orbit(140.0, 120.0, 0.35, np.radians(250.0), 2455100.0)
LATER = 2456800 + np.arange(0.0, 140, 10)


@pytest.fixture(scope="module")
def solution():
    return roemer.solve(plain_star(TRUE))


@pytest.fixture(scope="module")
def joint(solution):
    velocity_kms = ORBIT.velocity_kms(LATER) + np.random.default_rng(0).normal(25, 0.3, LATER.size)
    return solution.refit(
        velocities=pd.DataFrame({"bjd": LATER, "rv": velocity_kms, "rv_err": 0.3})
    )


def companion_msun(row, m1_msun, inclination_deg):
    sine = np.sin(np.radians(inclination_deg))
    return brentq(lambda m: (m * sine) ** 3 / (m1_msun + m) ** 2 - row["mass_function_msun"], 0, 99)


def test_the_tutorial_runs_and_finds_its_orbit():
    names, figures = tutorial.run()
    assert_agrees(names["joint"].row, period_d=272, a1sini_s=185, gamma_kms=-12)
    assert len(figures) == 3


@given(st.floats(1, 3000), st.floats(0.1, 80), st.floats(0, 0.9), st.floats(0, 360))
def test_an_orbit_from_velocities_gives_the_textbook_curves(period_d, k1_kms, ecc, omega_deg):
    orbit = roemer.Orbit.from_velocities(period_d, k1_kms, ecc, omega_deg, 2455000.0)
    time_d = 2455000 + period_d * np.linspace(-1, 2, 17)
    expected_kms = textbook_velocity_kms(time_d, period_d, k1_kms, ecc, omega_deg, 2455000.0)
    np.testing.assert_allclose(orbit.velocity_kms(time_d), expected_kms, atol=1e-4 * k1_kms)
    true = TrueOrbit(period_d, orbit.a1sini_s, ecc, omega_deg, 2455000.0)
    np.testing.assert_allclose(
        orbit.delay_s(time_d), true.delay_s(time_d), atol=1e-4 * true.a1sini_s
    )


def test_an_orbit_takes_units_and_times_and_refuses_nonsense():
    t_peri = Time(2455100.0, format="jd", scale="tdb")
    orbit = roemer.Orbit(140 * units.d, 2 * units.min, 0.35, 250 * units.deg, t_peri)
    assert orbit.delay_s(t_peri.utc) == pytest.approx(ORBIT.delay_s(2455100.0))
    assert replace(orbit, a1sini_s=units.Quantity(1, "au")).a1sini_s == pytest.approx(499.005)
    assert orbit.delay_s("2009-09-25T12:00") == pytest.approx(orbit.delay_s(t_peri), abs=0.01)
    with pytest.raises(roemer.InputError, match="0 ≤ e < 1"):
        replace(orbit, ecc=1.2)


def test_the_tables_have_units_and_are_none_where_there_is_nothing(solution):
    assert solution.light_curve["time_d"].unit == units.d
    assert solution.modes["frequency_per_d"].unit == 1 / units.d
    assert solution.mode_delays["delay_s_err"].unit == solution.delays["delay_s"].unit == units.s
    peak = solution.periodogram["frequency_per_d"][solution.periodogram["log_likelihood"].argmax()]
    assert 1 / peak == pytest.approx(140, rel=0.05)
    assert (solution.velocities, solution.posterior) == (None, None)


def test_a_star_with_no_orbit_says_so():
    single = roemer.solve(plain_star(None, length_d=300.0))
    assert (single.orbit, single.covariance) == (None, None)
    assert single.compare(ORBIT) < -10
    for method in (single.to_latex, lambda: single.predict(LATER), lambda: single.plot("folded")):
        with pytest.raises(roemer.InputError, match="no_signal"):
            method()


@pytest.mark.parametrize("ecc", [0.0, 0.35])
def test_draws_from_the_covariance_spread_as_the_prediction_says(solution, ecc):
    solution = solution if ecc else roemer.solve(plain_star(replace(TRUE, ecc=0.0)))
    covariance, row = solution.covariance, solution.row
    errors = [row[f"{name}_err"] for name in covariance]
    np.testing.assert_allclose(np.sqrt(np.diag(covariance)), errors, rtol=0.02)
    middle = [row[name] for name in covariance]
    draws = np.random.default_rng(0).multivariate_normal(middle, covariance, 500, method="cholesky")
    curves_s = [roemer.Orbit(p, a, abs(e), w, t).delay_s(LATER) for p, a, e, w, t in draws]
    ratio = np.std(curves_s, axis=0).mean() / solution.predict(LATER)["delay_s_err"].mean()
    assert ratio == pytest.approx(1, abs=0.2)


def test_a_circular_orbits_conjunction_is_known_far_better_than_its_periastron():
    row = roemer.solve(plain_star(TrueOrbit(140.0, 120.0, 0.0, 90.0, 2455300.0))).row
    # With ω = 90°, star 1 is farthest, and so behind, at the nominal periastron.
    assert_agrees(row, t_conj=2455300.0)
    assert row["t_conj_err"] < 1 < 5 < row["t_peri_err"]


def test_a_long_period_has_only_its_bounds_in_the_table():
    table = roemer.solve(plain_star(replace(TRUE, period_d=1100.0, a1sini_s=400.0))).to_latex()
    assert "Lower bounds" in table and "$> " in table and r"\pm" not in table


def test_predictions_hold_the_truth_and_the_systemic_velocity_once_it_is_known(solution, joint):
    for each, gamma_kms in ((solution, 0), (joint, 25)):
        table = each.predict(LATER + 500)
        off_s = table["delay_s"] - TRUE.delay_s(LATER + 500)
        off_kms = table["rv_kms"] - ORBIT.velocity_kms(LATER + 500) - gamma_kms
        assert np.abs([off_s / table["delay_s_err"], off_kms / table["rv_kms_err"]]).max() < 3.5
    assert joint.predict(LATER)["rv_kms_err"].min() > 0.9 * joint.row["gamma_kms_err"]
    with pytest.raises(roemer.InputError, match="full Julian dates"):
        solution.predict(60000.0)


def test_a_prediction_holds_every_rival():
    random, true = np.random.default_rng(1), TrueOrbit(310.0, 150.0, 0.2, 40.0, 2458400.0)
    sparse = roemer.solve(
        simulate(tess_times([7, 34, 61], 600.0), plain_modes(), true, 3e-4, random)
    )
    rivals = sparse.orbits
    assert sparse.status == "candidate" and rivals["probability"][0] < 0.9
    time_d = 2461000 + np.arange(0.0, 600, 50)
    names = "period_d", "a1sini_s", "ecc", "varpi_rad", "t_peri"
    curves_s = np.array([roemer.Orbit(*row[names]).delay_s(time_d) for row in rivals])
    table = sparse.predict(time_d)
    spread_s = np.sqrt(np.array(rivals["probability"]) @ (curves_s - table["delay_s"].data) ** 2)
    assert (table["delay_s_err"] > 0.8 * spread_s).all()
    assert (np.abs(table["delay_s"] - true.delay_s(time_d)) < 4 * table["delay_s_err"]).all()


def test_the_corrected_light_curve_has_no_orbit_left(solution):
    assert roemer.solve(solution.corrected_light_curve(), time_format="bjd").status == "no_signal"


def test_compare_is_the_chi_square_of_the_covariance(solution, joint):
    assert solution.compare(solution.orbit) == pytest.approx(0, abs=1e-6)
    assert -10 < solution.compare(ORBIT) < 0.5
    covariance = solution.covariance.to_numpy()
    step = 3 * covariance[1] / np.sqrt(covariance[1, 1])
    moved = roemer.Orbit(*(np.array(list(vars(solution.orbit).values())) + step))
    assert solution.compare(moved) == pytest.approx(-4.5, rel=0.3)
    longer = replace(ORBIT, period_d=140.3, t_peri=2455099.7)
    assert joint.compare(longer) < solution.compare(longer) - 3


def test_refit_repeats_only_what_a_cell_affects_and_agrees_with_solve(solution, monkeypatch):
    cells, ran = {"prior_period_d": 140.0, "prior_period_d_err": 0.05, "min_period_d": 50}, []
    fresh, run_step = roemer.solve(plain_star(TRUE), **cells), analysis.run_step
    monkeypatch.setattr(analysis, "run_step", lambda s, *r: ran.append(s) or run_step(s, *r))
    refitted = solution.refit(**cells)
    assert (refitted.row, ran) == (fresh.row, ["refine_orbit"])
    assert refitted.refit(**dict.fromkeys(cells)).row == solution.row
    assert solution.refit(segment_days=8).segment_d == 8 * units.d
    assert "find_modes" not in ran and "measure_phases" in ran


def test_a_refit_does_not_search_the_same_residuals_again(solution, monkeypatch):
    cells = {"prior_period_d": 140.0, "prior_period_d_err": 0.05}
    fresh = roemer.solve(plain_star(TRUE), **cells)
    monkeypatch.delattr("roemer.vetting.conclusion.strongest_signal")
    assert solution.refit(**cells).row == fresh.row


def test_velocities_in_memory_outlive_a_file_and_can_be_dropped(joint, solution, tmp_path):
    joint.write(tmp_path / "star.zip")
    again = roemer.Solution.read(tmp_path / "star.zip").refit(m1_msun=2)
    assert (again.n_velocities, again.period_d) == (LATER.size, joint.period_d)
    assert again.refit(velocities=None).velocities is None
    with pytest.raises(roemer.InputError, match="read again"):
        again.refit(flux_kind="mag")


def test_masses_carry_the_errors_of_the_mass_and_of_the_inclination(solution):
    assert solution.m2_msun is None
    solution = solution.refit(m1_msun=1.7)
    isotropic = [solution.row[f"m2_isotropic_msun{end}"] for end in ("_p16", "", "_p84")]
    expected = [
        companion_msun(solution.row, 1.7, np.degrees(np.arccos(c))) for c in (0.16, 0.5, 0.84)
    ]
    assert isotropic == pytest.approx(expected, rel=0.02)
    row = solution.refit(m1_msun=2, m1_msun_err=0.3, inclination_deg=40, inclination_deg_err=2).row
    by_mass = [companion_msun(row, 2.3, i) - companion_msun(row, 1.7, i) for i in (90, 40)]
    by_angle = companion_msun(row, 2, 38) - companion_msun(row, 2, 42)
    assert row["m2_min_msun_err"] == pytest.approx(by_mass[0] / 2, rel=0.05)
    assert (row["m2_source"], row["m2_msun"]) == ("list", pytest.approx(companion_msun(row, 2, 40)))
    assert row["m2_msun_err"] == pytest.approx(np.hypot(by_mass[1], by_angle) / 2, rel=0.1)


def test_two_pulsators_give_both_masses_and_can_contradict_the_assumed_one():
    # Stars of 2 and 1.6 M☉, at 60°.
    size_s = 499.005 * np.cbrt(3.6 * (140 / 365.25) ** 2) * np.sin(np.radians(60))
    modes = [replace(m, share=-1.25 if n % 2 else 1.0) for n, m in enumerate(plain_modes())]
    pair = roemer.solve(plain_star(replace(TRUE, a1sini_s=size_s / 2.25), modes), m1_msun=2)
    k2_kms = 1.25 * size_s / 2.25 * 2 * np.pi * 299792.458 / (140 * 86400 * np.sqrt(1 - 0.35**2))
    masses = {"m1sin3i_msun": 2 * 0.75**1.5, "m2sin3i_msun": 1.6 * 0.75**1.5, "m2_msun": 1.6}
    assert_agrees(pair.row, 3.5, k2_kms=k2_kms, inclination_deg=60, **masses)
    assert pair.m2_source == "mass_ratio" and "contradicts" not in pair.message
    light = pair.refit(m1_msun=0.8)
    assert "contradicts the assumed mass of 0.8" in light.message and light.m2_msun is None
    assert pair.refit(m1_msun=None).row["m2_msun_err"] == pytest.approx(0.8 * 0.17, rel=0.1)
    assert_agrees(pair.refit(m1_msun=3.5, inclination_deg=60).row, 3.5, m2_msun=1.6)


def test_the_modes_errors_hold_what_was_put_in():
    pulls = []
    for seed in range(10):
        random = np.random.default_rng(seed)
        values = random.uniform([12, 6e-4, 0], [13, 2e-3, 2 * np.pi], (5, 3))
        values[:, 0] += [0, 2.3, 4.1, 7.2, 9.9]
        curve = plain_star(TRUE, [Mode(*each) for each in values], 400.0, seed)
        modes = (found := roemer.solve(curve)).modes
        for mode in modes:
            true = values[np.abs(values[:, 0] - mode["frequency_per_d"]).argmin()].copy()
            true[2] += 2 * np.pi * true[0] * (found.row["t0"] - curve.time_d[0])
            names = "frequency_per_d", "amplitude", "phase_rad"
            off = np.array([mode[name] for name in names]) - true
            off[2] = (off[2] + np.pi) % (2 * np.pi) - np.pi
            pulls.append(off / [mode[f"{name}_err"] for name in names])
    assert len(pulls) > 40
    np.testing.assert_allclose(np.sqrt(np.mean(np.square(pulls), axis=0)), 1, atol=0.35)


def test_a_wandering_modes_frequency_has_a_wider_error_that_holds_it():
    pulls, ratios = [], []
    for seed in range(4):
        walk_rad = np.random.default_rng(seed).normal(0, 0.02, 200).cumsum()
        knots_d = np.linspace(2454953, 2455354, walk_rad.size)
        modes = plain_modes()
        modes[1] = replace(
            modes[1], variation=lambda t, k=knots_d, w=walk_rad: np.exp(1j * np.interp(t, k, w))
        )
        found = roemer.solve(plain_star(None, modes, 400.0, seed)).modes
        pulls.append((found["frequency_per_d"][1] - 14.87) / found["frequency_per_d_err"][1])
        ratios.append(found["frequency_per_d_err"][1] / found["frequency_per_d_err"][2])
    assert np.abs(pulls).max() < 3.5 and min(ratios) > 5


@pytest.mark.parametrize("panel", ["spectrum", "delays", "periodogram", "folded", "velocities"])
def test_a_panel_takes_the_users_axes_and_style_and_saves_as_a_vector(joint, panel):
    with plt.rc_context({"axes.labelsize": 17}):
        figure, axes = plt.subplots()
        assert joint.plot(panel, ax=axes) is axes
    figure.savefig(drawing := io.StringIO(), format="svg")
    plt.close(figure)
    assert axes.xaxis.label.get_size() == 17 and axes.get_xlabel() and len(figure.axes) == 1
    assert axes.lines and "<image" not in drawing.getvalue()


def test_it_shows_itself_in_a_notebook(solution):
    assert solution.plot("folded")._repr_png_().startswith(b"\x89PNG")
    page = roemer.Solution(
        replace(solution._star, target=replace(solution._star.target, name="<b>"))
    )
    assert "&lt;b&gt;: binary" in page._repr_html_()
