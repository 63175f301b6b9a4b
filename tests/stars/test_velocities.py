from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from roemer.inputs.simulated.simulation import Mode, TrueOrbit
from roemer.model.terms.velocities import checks
from tests.checks import (
    assert_agrees,
    assert_recovers,
    plain_modes,
    plain_star,
    textbook_velocity_kms,
)

ORBIT = TrueOrbit(23.0, 45.0, 0.4, 70.0, 2455000.0)
LONG_ORBIT = TrueOrbit(1300.0, 400.0, 0.3, 120.0, 2455100.0)
GAMMA_KMS = -12.0


def write_velocities(
    path, orbit, scale=1.0, shift_d=0.0, span_d=(2455800, 2456100), jitter_kms=0.5
):
    """Write the slope of the simulator's delay, which has none of the fitter's conventions."""
    random = np.random.default_rng(1)
    time_d = np.sort(random.uniform(*span_d, 25))
    rate = (orbit.delay_s(time_d + 0.01) - orbit.delay_s(time_d - 0.01)) / (0.02 * 86400)
    noise_kms = random.normal(0, np.hypot(0.2, jitter_kms), time_d.size)
    velocity_kms = GAMMA_KMS + scale * 299792.458 * rate + noise_kms
    np.savetxt(path, np.c_[time_d + shift_d, velocity_kms, np.full(time_d.size, 0.2)], fmt="%.5f")
    return path


def test_velocities_sharpen_the_orbit_and_give_the_second_size(run, tmp_path):
    first = write_velocities(tmp_path / "a.txt", ORBIT, jitter_kms=1.5)
    second = write_velocities(tmp_path / "b.txt", ORBIT, scale=-1.5)
    row, _ = run(plain_star(ORBIT), rv_file=first, rv2_file=second)
    assert_recovers(row, ORBIT)
    assert (row["method"], row["n_velocities"], row["n_pulsators"]) == ("cadence+rv", 50, 1)
    assert_agrees(row, gamma_kms=GAMMA_KMS, a2sini_s=67.5)
    assert row["rv_jitter_kms"] == pytest.approx(1.5, rel=0.4)


@pytest.mark.parametrize(
    ("fault", "flag"),
    [
        ({"scale": -1.2}, "rv_swapped"),
        ({"shift_d": 6.0}, "rv_time_origin"),
        ({"shift_d": 54833.0}, "rv_time_origin"),
        ({"shift_d": -2454833.0}, "rv_time_origin"),
        ({"scale": 0.5}, "rv_contradicts"),
    ],
)
def test_faulty_velocities_are_reported_and_left_out(run, tmp_path, fault, flag):
    row, _ = run(plain_star(ORBIT), rv_file=write_velocities(tmp_path / "a.txt", ORBIT, **fault))
    assert flag in row["flags"].split(), row["message"]
    assert (row["method"], row["gamma_kms"]) == ("cadence", None)
    assert_recovers(row, ORBIT)


def test_an_unreadable_velocity_file_does_not_cost_the_orbit(run, tmp_path):
    row, _ = run(plain_star(ORBIT), rv_file=tmp_path / "missing.txt")
    assert (row["status"], row["flags"]) == ("binary", "rv_unreadable")
    assert "missing.txt" in row["message"]


def test_velocities_close_a_long_orbit(run, tmp_path):
    curve = plain_star(LONG_ORBIT)
    assert run(curve)[0]["status"] == "long_period"
    path = write_velocities(tmp_path / "a.txt", LONG_ORBIT, span_d=(2455700, 2457600))
    assert_recovers(run(curve, rv_file=path)[0], LONG_ORBIT)


def test_one_velocity_is_only_a_zero_point(run, tmp_path):
    curve, path = plain_star(LONG_ORBIT), tmp_path / "one.csv"
    path.write_text("bjd,rv,rv_err\n2457500.25,31.4,0.5\n")
    (alone, _), (row, _) = run(curve), run(curve, rv_file=path)
    assert (row["status"], row["period_d"]) == ("long_period", None)
    assert row["period_lower_d"] == pytest.approx(alone["period_lower_d"], rel=0.05)


def test_one_velocity_of_the_companion_gives_no_mass_ratio(run, tmp_path):
    path = tmp_path / "one.csv"
    path.write_text("bjd,rv,rv_err\n2455500.25,31.4,0.5\n")
    row, _ = run(plain_star(ORBIT), rv2_file=path)
    assert (row["status"], row["mass_ratio"], row["flags"]) == ("binary", None, "rv_ambiguous")


@pytest.mark.parametrize("late_d", [3000.0, 3011.0, 3023.0, 3034.0])
def test_two_distant_velocities_do_not_pick_a_wrong_cycle(run, tmp_path, late_d):
    orbit = TrueOrbit(69.6, 34.0, 0.06, 235.0, 2454985.5)
    time_d = 2454953.7 + late_d + np.array([0.0, 21.3])
    rate = (orbit.delay_s(time_d + 0.01) - orbit.delay_s(time_d - 0.01)) / (0.02 * 86400)
    np.savetxt(path := tmp_path / "two.txt", np.c_[time_d, 299792.458 * rate, [0.2, 0.2]], "%.4f")
    assert_recovers(run(plain_star(orbit, length_d=400.0), rv_file=path)[0], orbit)


def test_the_catalogue_gives_our_velocity_curve_by_the_textbook_formula(run):
    row, solved = run(plain_star(ORBIT))
    curve = solved.tables["rv_curve"]
    names = ("period_d", "k1_kms", "ecc", "omega_deg", "t_peri")
    expected_kms = textbook_velocity_kms(curve["time_d"], *(row[name] for name in names))
    assert curve.rv_kms.tolist() == pytest.approx(expected_kms.tolist(), abs=1e-4)


def test_real_velocities_confirm_the_sign_convention(real_star, real_data):
    row, _ = real_star(5705575)
    path = next((real_data / "velocities").glob("kic5705575*"))
    time_rjd, velocity_kms, _ = np.loadtxt(path, delimiter=",").T
    names = ("period_d", "k1_kms", "ecc", "omega_deg", "t_peri")
    predicted_kms = textbook_velocity_kms(time_rjd + 2400000, *(row[name] for name in names))
    assert np.polyfit(predicted_kms, velocity_kms, 1)[0] == pytest.approx(1, abs=0.2)


def test_two_pulsators_with_their_real_velocities(run, kepler, real_data):
    a, b = (real_data / "velocities" / f"kic10080943{star}_JDrv.txt" for star in "ab")
    row, _ = run(kepler(10080943), rv_file=a, rv2_file=b, rv_time_format="rjd")
    assert row["method"] == "cadence+rv"
    assert row["ecc"] == pytest.approx(0.45, abs=0.02)
    assert (row["a1sini_s"], row["a2sini_s"]) == pytest.approx((44.9, 43.2), abs=1.5)
    row, _ = run(kepler(10080943), rv_file=b, rv2_file=a, rv_time_format="rjd")
    assert "rv_swapped" in row["flags"]


def test_each_instrument_has_its_own_zero_point_in_a_table_of_both_stars(run, tmp_path):
    time_d, first, error = np.loadtxt(write_velocities(tmp_path / "a", ORBIT), unpack=True)
    second = np.loadtxt(write_velocities(tmp_path / "b", ORBIT, scale=-1.5))[:, 1]
    is_other = np.arange(time_d.size) % 3 == 1
    columns = {"bjd": time_d, "rv1": first + 8 * is_other, "rv2": second + 8 * is_other}
    table = pd.DataFrame(columns).assign(err1=error, err2=error, tel=np.where(is_other, "a", "z"))
    table.to_csv(tmp_path / "both.csv")
    row, solved = run(plain_star(ORBIT), rv_file=tmp_path / "both.csv")
    assert_agrees(row, gamma_kms=GAMMA_KMS, a2sini_s=67.5)
    assert row["message"].count("both.csv were taken to be in km/s.") == 1
    assert (row["n_velocities"], row["flags"]) == (50, "") and row["rv_jitter_kms"] < 1
    gamma_kms = solved.tables["velocities"].groupby("instrument").gamma_kms.mean()
    assert gamma_kms["a"] - gamma_kms["z"] == pytest.approx(8, abs=0.7)


def faint_modes():
    return [replace(mode, amplitude=mode.amplitude / 50) for mode in plain_modes(3)]


@pytest.mark.parametrize(
    "orbit",
    [
        TrueOrbit(12.3, 20.0, 0.1, 70.0, 2455000.0),
        TrueOrbit(3.3, 7.0, 0.0, 0.0, 2455000.0),
        TrueOrbit(17.0, 20.0, 0.6, 250.0, 2455000.0),
    ],
)
def test_good_velocities_give_a_candidate_where_the_delays_are_weak(run, tmp_path, orbit):
    curve, path = plain_star(orbit, faint_modes()), write_velocities(tmp_path / "a.txt", orbit)
    assert run(curve)[0]["status"] == "no_signal"
    row, solved = run(curve, rv_file=path)
    assert (row["status"], row["message"][:19]) == ("candidate", "The velocities vary")
    best = solved.records["refine_orbit"]["solutions"][0]
    assert_agrees(best, 4, period_d=orbit.period_d, a1sini_s=orbit.a1sini_s, ecc=orbit.ecc)


def test_constant_velocities_make_no_signal_of_a_single_star(run, tmp_path):
    row, _ = run(plain_star(None), rv_file=write_velocities(tmp_path / "a.txt", ORBIT, scale=0))
    assert (row["status"], row["flags"]) == ("no_signal", "")


def test_an_orbit_that_the_modes_should_show_and_do_not_is_refused(run, tmp_path):
    row, _ = run(plain_star(None), rv_file=write_velocities(tmp_path / "a.txt", ORBIT))
    assert (row["status"], row["flags"]) == ("no_signal", "rv_contradicts")


def test_velocities_far_worse_than_stated_are_flagged_and_not_said_to_agree(run, tmp_path):
    row, _ = run(plain_star(ORBIT), rv_file=write_velocities(tmp_path / "a", ORBIT, jitter_kms=8))
    assert_recovers(row, ORBIT)
    assert row["flags"] == "rv_scatter" and row["message"].startswith("4 of 4 modes agree")
    assert row["rv_jitter_kms"] == pytest.approx(8, rel=0.3)


@pytest.mark.parametrize("orbit", [ORBIT, None])
@pytest.mark.parametrize("is_in_header", [False, True])
def test_velocities_that_hold_the_earths_motion_are_refused(run, tmp_path, orbit, is_in_header):
    path = write_velocities(tmp_path / "a.txt", ORBIT, scale=bool(orbit))
    curve, cells = plain_star(orbit), {"ra_deg": 290.0, "dec_deg": 44.0}
    if is_in_header:
        curve, cells = replace(curve, position_deg=(290.0, 44.0)), {}
    assert run(curve, rv_file=path, **cells)[0]["flags"] == ""
    table = np.loadtxt(path)
    # The Earth runs towards the ecliptic longitude 90° behind the Sun's. The star's is 305.9°.
    sun_rad = np.radians(280.46 + 0.9856474 * (table[:, 0] - 2451545))
    table[:, 1] -= 29.78 * np.cos(np.radians(64.9)) * np.sin(sun_rad - np.radians(305.9))
    np.savetxt(path, table, fmt="%.5f")
    row, _ = run(curve, rv_file=path, **cells)
    assert (row["flags"], row["n_velocities"]) == ("rv_not_barycentric", None)
    assert row["status"] == ("binary" if orbit else "no_signal")


def test_velocities_give_a_candidate_that_is_longer_than_the_light_curve(run, tmp_path):
    orbit = TrueOrbit(100.0, 100.0, 0.2, 70.0, 2455000.0)
    row, _ = run(plain_star(orbit, length_d=27), rv_file=write_velocities(tmp_path / "a", orbit))
    assert (row["status"], row["period_d"]) == ("candidate", pytest.approx(100, rel=0.01))


def test_one_mistyped_time_among_velocities_is_reported(run, tmp_path):
    table = np.loadtxt(path := write_velocities(tmp_path / "a.txt", ORBIT))
    table[3, 0] -= 2400000.5
    np.savetxt(path, table, fmt="%.5f")
    row, _ = run(plain_star(ORBIT, plain_modes(1)), rv_file=path, rv_time_format="bjd")
    assert (row["status"], row["flags"]) == ("candidate", "rv_time_origin")


def test_a_real_nearly_circular_row_gives_its_own_velocities_back(run, kepler, real_data):
    path = real_data / "velocities" / "kic6780873_JDrv.txt"
    row, _ = run(kepler(6780873), rv_file=path, rv_time_format="rjd")
    time_rjd, velocity_kms, _ = np.loadtxt(path, delimiter=",").T
    names = ("period_d", "k1_kms", "ecc", "omega_deg", "t_peri")
    model_kms = textbook_velocity_kms(time_rjd + 2400000, *(row[name] for name in names))
    assert np.sqrt(np.mean((velocity_kms - row["gamma_kms"] - model_kms) ** 2)) < 1.0


@pytest.mark.parametrize("seed", range(4))
def test_velocities_are_checked_against_delays_in_the_same_bins(run, tmp_path, monkeypatch, seed):
    """Few velocities also fit short periods, whose finer bins change the delays' likelihood."""
    seen, check = [], checks.likelier_fault
    monkeypatch.setattr(checks, "likelier_fault", lambda *a: seen.append(a[1]) or check(*a))
    orbit, random = TrueOrbit(223.0, 200.0, 0.34, 160.0, 2455000.0), np.random.default_rng(seed)
    modes = [Mode(7.6 * n, 0.15 / n**2, float(n)) for n in (1, 2, 3)]
    time_d = np.sort(random.uniform(2454960, 2456400, 15))
    rate = (orbit.delay_s(time_d + 0.01) - orbit.delay_s(time_d - 0.01)) / (0.02 * 86400)
    velocity_kms = 299792.458 * rate + random.normal(5, 0.5, time_d.size)
    np.savetxt(tmp_path / "rv.txt", np.c_[time_d, velocity_kms, np.full(time_d.size, 0.5)])
    row, _ = run(plain_star(orbit, modes, 1460.0, seed), rv_file=tmp_path / "rv.txt")
    assert (row["status"], row["n_velocities"]) == ("binary", 15)
    (joint,) = seen
    assert joint.fits[0].log_likelihood[0] == pytest.approx(
        joint.alone[0].log_likelihood[0], abs=0.05
    )
