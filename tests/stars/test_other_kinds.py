"""Pulsators other than many-mode δ Scuti stars, from space and from the ground."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import roemer
from roemer.inputs.lightcurves.dataset import LightCurve
from roemer.inputs.lightcurves.read import from_arrays
from roemer.inputs.simulated.simulation import Mode, TrueOrbit, kepler_times, simulate, tess_times
from roemer.solution import StarSolution
from tests.checks import assert_agrees, assert_recovers
from tests.reference.rows import assert_unchanged
from tests.validation.cases import random_of
from tests.validation.kinds import make_case as make_kind
from tests.validation.pulsators import Sawtooth, emitted_d, from_the_ground, night_times

NEAR = TrueOrbit(210.0, 200.0, 0.3, 70.0, 2455100.0)
WIDE = TrueOrbit(1900.0, 800.0, 0.25, 200.0, 2455100.0)
RR_LYRAE = Sawtooth(1.83, 0.3)


def from_space(flux_of, seed=0):
    random = np.random.default_rng(seed)
    time_d = kepler_times(random, 700.0)
    return LightCurve(time_d, flux_of(time_d) + random.normal(0, 3e-4, time_d.size), "BJD_TDB")


def from_nights(flux_of, per_night=1.0, seed=0):
    random = np.random.default_rng(seed)
    time_d = night_times(random, 16, per_night)
    return from_the_ground(random, time_d, flux_of(time_d), 0.01)


def in_orbit(clock, orbit):
    return lambda time_d: clock.flux(emitted_d(time_d, orbit))


def assert_best_is(solved, orbit):
    best = solved.records["refine_orbit"]["solutions"][0]
    assert_agrees(best, 3.5, period_d=orbit.period_d, a1sini_s=orbit.a1sini_s, ecc=orbit.ecc)
    assert best["a1sini_s_err"] < 0.05 * orbit.a1sini_s
    return best


@pytest.mark.parametrize(
    ("pulsator", "frequency_per_d", "m1_msun"),
    [("delta_scuti", 9.3, 1.7), ("rr_lyrae", 1.83, 0.65), ("cepheid", 0.23, 5)],
)
def test_a_lone_clock_is_a_candidate_with_its_whole_orbit(run, pulsator, frequency_per_d, m1_msun):
    row, solved = run(from_space(in_orbit(Sawtooth(frequency_per_d, 0.2), NEAR)), pulsator=pulsator)
    assert (row["status"], row["n_modes"], row["false_alarm_prob"]) == ("candidate", 1, 1)
    assert (row["pulsator_kind"], row["flags"]) == (pulsator, "")
    assert assert_best_is(solved, NEAR)["m1_msun"] == m1_msun


def test_harmonics_sharpen_the_timing_as_their_orders_say(run):
    clocks = replace(RR_LYRAE, ratio=0.6), replace(RR_LYRAE, n_harmonics=1)
    sharp, smooth = (
        assert_best_is(run(from_space(in_orbit(clock, NEAR)), pulsator="rr_lyrae")[1], NEAR)
        for clock in clocks
    )
    gain = np.linalg.norm(np.arange(1, 11) * 0.6 ** np.arange(10))
    assert smooth["a1sini_s_err"] / sharp["a1sini_s_err"] == pytest.approx(gain, rel=0.3)


def test_velocities_make_a_lone_clock_a_binary(run, tmp_path):
    random = np.random.default_rng(3)
    curve = from_space(in_orbit(Sawtooth(9.3, 0.15), NEAR))
    when_d = np.sort(random.choice(curve.time_d, 15))
    rv_kms = (NEAR.delay_s(when_d + 0.5) - NEAR.delay_s(when_d - 0.5)) / 86400 * 299792.458
    table = {"bjd": when_d, "rv": rv_kms + random.normal(5, 0.5, 15), "rv_err": 0.5}
    pd.DataFrame(table).to_csv(tmp_path / "rv.csv", index=False)
    assert_recovers(run(curve, rv_file=tmp_path / "rv.csv")[0], NEAR)


def test_a_period_change_is_fitted_with_the_orbit_from_a_point_a_night(run):
    clock = replace(RR_LYRAE, period_change_d_per_myr=0.4)
    row, solved = run(from_nights(in_orbit(clock, WIDE)), pulsator="rr_lyrae")
    assert_best_is(solved, WIDE)
    assert_agrees(row, period_change_d_per_myr=0.4)
    assert row["period_change_d_per_myr_err"] < 0.15


@pytest.mark.parametrize(("pulsator", "frequency_per_d"), [("rr_lyrae", 1.9), ("delta_scuti", 8.1)])
def test_a_parabola_that_two_modes_share_is_no_orbit(run, pulsator, frequency_per_d):
    first = Sawtooth(frequency_per_d, 0.2, period_change_d_per_myr=-2.0)
    second = Sawtooth(frequency_per_d / 0.76, 0.08, 0, 1, -2.0 * 0.76)
    curve = from_space(lambda t: in_orbit(first, None)(t) + in_orbit(second, None)(t))
    row, _ = run(curve, pulsator=pulsator)
    assert (row["status"], row["n_modes"]) == ("no_signal", 2)
    assert_agrees(row, period_change_d_per_myr=-2.0)


@pytest.mark.parametrize("period_d", [23.0, 130.0])
def test_the_blazhko_effect_is_named(run, period_d):
    def flux_of(time_d):
        angle_rad = 2 * np.pi * time_d / period_d
        ahead_cycles = 0.02 * np.sin(angle_rad + 1)
        return (1 + 0.15 * np.sin(angle_rad)) * RR_LYRAE.flux(emitted_d(time_d, None), ahead_cycles)

    row, _ = run(from_space(flux_of), pulsator="rr_lyrae")
    assert row["status"] in ("no_signal", "candidate") and row["pm_period_d"] is None
    assert row["flags"] == "amplitude_modulation"
    assert float(row["message"].split("period of ")[1].split()[0]) == pytest.approx(period_d, 0.03)


def test_modes_that_agree_are_no_binary_if_their_amplitudes_follow(run):
    def swelling(time_d):
        return 1 + 0.1 * np.sin(2 * np.pi * time_d / NEAR.period_d)

    modes = [Mode(nu, 2e-3, nu, variation=swelling) for nu in (14.9, 17.1, 19.3, 22.6)]
    random = np.random.default_rng(4)
    row, _ = run(simulate(kepler_times(random, 900.0), modes, NEAR, 2e-4, random))
    assert (row["status"], row["flags"]) == ("candidate", "amplitude_modulation")


def test_two_modes_from_the_ground_confirm_an_orbit_and_their_aliases_do_not(run):
    # Two years is where the sidelobes on both sides share a daily alias.
    orbit, overtone = replace(WIDE, period_d=720.0, a1sini_s=400.0), Sawtooth(2.46, 0.1, 0, 1)
    curve = from_nights(lambda t: in_orbit(RR_LYRAE, orbit)(t) + in_orbit(overtone, orbit)(t), 2)
    row, _ = run(curve, pulsator="rr_lyrae")
    assert_recovers(row, orbit)
    assert row["n_modes"] == 2


def test_error_columns_and_filters_are_used(tmp_path):
    random, tables = np.random.default_rng(5), []
    for band, gain, lag_cycles in (("I", 1.0, 0.0), ("V", 1.5, 0.02)):
        time_d = night_times(random, 14, 0.6)
        error = random.choice([0.005, 0.1], time_d.size)
        emitted = time_d - 2453500 - WIDE.delay_s(time_d) / 86400
        mag = 15 - gain * RR_LYRAE.flux(emitted, lag_cycles) + random.normal(0, error)
        tables.append(pd.DataFrame({"bjd": time_d, "mag": mag, "magerr": error, "filter": band}))
    table = pd.concat(tables)
    weighted, plain = (
        roemer.solve(each, pulsator="rr_lyrae") for each in (table, table.drop(columns="magerr"))
    )
    assert set(weighted.instruments.split(";")) == {"I", "V"}
    best = weighted.orbits[0]
    assert_agrees(best, 3.5, period_d=WIDE.period_d, a1sini_s=WIDE.a1sini_s)
    assert best["a1sini_s_err"] < plain.orbits[0]["a1sini_s_err"] / 2


@pytest.mark.parametrize(
    ("pulsator", "frequencies_per_d", "orbit"),
    [
        ("gamma_dor", (1.31, 1.52, 1.78, 2.21), NEAR),
        ("compact", (251.3, 274.9, 302.2), TrueOrbit(4.3, 9.0, 0.1, 0.0, 2458330.0)),
    ],
)
def test_slow_and_fast_modes_give_a_binary(run, pulsator, frequencies_per_d, orbit):
    random = np.random.default_rng(6)
    time_d = tess_times([1, 2]) if pulsator == "compact" else kepler_times(random, 900.0)
    curve = simulate(time_d, [Mode(nu, 6e-3, nu) for nu in frequencies_per_d], orbit, 3e-4, random)
    assert_recovers(run(curve, {"find_modes": {"pulsator": pulsator}})[0], orbit)


@pytest.mark.parametrize(
    ("given", "clock", "advised"),
    [
        ("delta_scuti", RR_LYRAE, "rr_lyrae"),
        ("delta_scuti", Sawtooth(0.11, 0.2), "cepheid"),
        ("delta_scuti", Sawtooth(1.4, 0.005, 0, 1), "gamma_dor"),
        ("cepheid", Sawtooth(14.2, 0.005, 0, 1), "delta_scuti"),
    ],
)
def test_a_star_of_another_kind_is_told_which_to_try(run, given, clock, advised):
    row, _ = run(from_space(in_orbit(clock, None)), pulsator=given)
    assert f"set pulsator to {advised}." in row["message"]


# Hajdu et al. (2021): period, size, e and period change, with the errors that they give.
OGLE = {
    "06498": ((2803, 3), (1244, 5), 0.136, -0.002),
    "07640": ((1251, 2), (486, 5), 0.076, 0.060),
    "08185": ((4686, 34), (1940, 12), 0.270, -0.155),
}


@pytest.mark.parametrize("name", OGLE)
def test_the_ogle_orbits_agree_with_the_published_ones(real_data, tmp_path, name):
    cells = {"time_offset_d": 2450000, "time_standard": "hjd_utc", "flux_kind": "mag"}
    star = roemer.solve(real_data / "ogle" / name, pulsator="rr_lyrae", **cells)
    period_d, size_s, ecc, change = OGLE[name]
    assert (star.status, star.flags) == ("candidate", "not_barycentric")
    assert_agrees(star.orbits[0], period_d=period_d, a1sini_s=size_s, ecc=ecc)
    assert star.row["period_change_d_per_myr"] == pytest.approx(change, abs=0.03)
    star.write(tmp_path / "star.zip")
    assert_unchanged(f"OGLE {name}", StarSolution.read(tmp_path / "star.zip"))


def test_a_slow_cepheids_rise_is_no_step_in_level():
    curve = from_space(in_orbit(Sawtooth(1 / 55, 0.3), None))
    read = from_arrays(curve.time_d, 1 + curve.flux)
    assert read.notes == ()
    assert np.corrcoef(read.flux, curve.flux)[0, 1] == pytest.approx(1)


def test_a_real_star_of_two_filters_and_few_nights_is_timed(real_data):
    star = roemer.solve(next((real_data / "community").glob("ztf_*.csv")), pulsator="rr_lyrae")
    assert (star.status, star.n_modes, star.instruments) == ("no_signal", 1, "zg;zr")


@pytest.mark.parametrize("light_curve", [from_space, from_nights])
def test_a_lone_clocks_circular_orbit_is_not_taken_for_its_own_modulation(run, light_curve):
    orbit = replace(WIDE, period_d=290.0, a1sini_s=450.0, ecc=0.0)
    row, solved = run(light_curve(in_orbit(RR_LYRAE, orbit)), pulsator="rr_lyrae")
    assert row["status"] == "candidate"
    assert_best_is(solved, orbit)


def test_the_smeared_harmonics_of_a_star_of_the_wrong_kind_are_no_witnesses(run):
    def flux_of(time_d):
        ahead_cycles = 0.12 * np.sin(2 * np.pi * time_d / 200)
        return replace(RR_LYRAE, ratio=0.6).flux(emitted_d(time_d, None), ahead_cycles)

    row, _ = run(from_space(flux_of))
    assert row["status"] != "binary" and "set pulsator to rr_lyrae" in row["message"]


def test_modes_beside_a_tall_one_still_confirm_its_orbit(run):
    clocks = Sawtooth(12.1, 0.05, 0.3), Sawtooth(12.83, 0.015, 0, 1), Sawtooth(11.47, 0.012, 0, 1)
    row, _ = run(from_space(lambda t: sum(in_orbit(clock, NEAR)(t) for clock in clocks)))
    assert_recovers(row, NEAR)
    assert row["n_modes"] == 3


@pytest.mark.parametrize("gain", [0, 1])
def test_a_sparse_filter_costs_the_other_data_nothing(run, gain):
    random, flux_of = np.random.default_rng(7), in_orbit(RR_LYRAE, NEAR)
    time_d = kepler_times(random, 700.0)
    time_d = np.r_[time_d, np.sort(random.uniform(time_d[0], time_d[-1], 110))]
    instrument = np.repeat([0, 1], [time_d.size - 110, 110])
    order = np.argsort(time_d)
    time_d, is_v = time_d[order], instrument[order] == 1
    flux = flux_of(time_d) * np.where(is_v, gain, 1) + random.normal(0, np.where(is_v, 0.02, 3e-4))
    curve = LightCurve(time_d, flux, "BJD_TDB", instruments=("Kepler", "V"), instrument=1 * is_v)
    row, solved = run(curve, pulsator="rr_lyrae")
    assert row["segment_d"] == 10
    assert row["pm_period_d"] == pytest.approx(NEAR.period_d, rel=0.01)
    assert_best_is(solved, NEAR)


def test_an_orbit_faster_than_a_segment_keeps_the_sidelobes_of_every_harmonic(run):
    orbit = TrueOrbit(3.3, 8.0, 0.0, 0.0, 2455100.0)
    assert_best_is(run(from_space(in_orbit(Sawtooth(9.3, 0.15), orbit)))[1], orbit)


def test_a_marginal_candidate_keeps_its_only_mode_in_the_tables(run):
    """A Blazhko star whose signal is lost once the noise allows for the orbit's own errors."""
    kind = "rr_lyrae:alone"
    row, solved = run(make_kind(random_of(kind, 146, 21), kind, 146)[0], pulsator="rr_lyrae")
    assert row["status"] == "candidate" and "amplitude_modulation" in row["flags"]
    assert solved.tables["modes"].star.tolist() == [1] and len(solved.tables["delays"]) > 10
