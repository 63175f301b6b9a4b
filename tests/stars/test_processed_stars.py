"""Processing that would make a false orbit, or spoil a true one."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from roemer.inputs.lightcurves.parting import datasets_of
from roemer.inputs.lightcurves.read import from_arrays, from_tables
from roemer.inputs.simulated.simulation import (
    KEPLER_CADENCE_D,
    Mode,
    TrueOrbit,
    simulate,
    tess_times,
)
from roemer.pulsation.kinds import KINDS
from roemer.pulsation.modes import find_modes
from roemer.pulsation.prewhiten import ModeSettings
from roemer.settings import load_settings
from tests.checks import assert_recovers, plain_modes, plain_star

ORBIT = TrueOrbit(95.0, 115.0, 0.5, 200.0, 2455000.0)
STAR = plain_star(ORBIT, length_d=400.0)
ELAPSED_D = STAR.time_d - STAR.time_d[0]


def pulsation_of(curve):
    options = KINDS["delta_scuti"].with_defaults(load_settings()["find_modes"])
    return find_modes(datasets_of(curve), ModeSettings(**options))


def kept_by_find_modes(curve):
    return pulsation_of(curve).datasets[0]


def test_the_sawtooth_of_bins_is_no_orbit(run):
    clock_d = np.arange(0, 80, 2 / 1440)
    time_d = 2459000 + clock_d + 8 * clock_d / 86400 + 1e-7 * clock_d**2
    flux = simulate(time_d, plain_modes(), None, 2e-4, np.random.default_rng(0)).flux
    means = pd.Series(flux).groupby((time_d - time_d[0]) // (6 / 1440)).mean()
    binned = from_arrays(time_d[0] + (means.index + 0.5) * 6 / 1440, means.to_numpy())
    row, _ = run(binned)
    assert (row["status"], "binned_times" in row["flags"]) == ("candidate", True)
    assert "the errors of these time stamps could give it" in row["message"]


def test_a_smooth_orbit_on_an_even_grid_is_still_a_binary(run):
    time_d = 2455000 + np.arange(0, 600, 0.02)
    flux = simulate(time_d, plain_modes(), ORBIT, 2e-4, np.random.default_rng(0)).flux
    row, _ = run(from_arrays(time_d, flux))
    assert_recovers(row, ORBIT)
    assert "binned_times" in row["flags"]


def test_the_beat_of_interpolation_is_no_orbit(run):
    single = plain_star(None)
    grid_d = np.arange(single.time_d[0], single.time_d[-1], 0.0204)
    row, _ = run(from_arrays(grid_d, np.interp(grid_d, single.time_d, single.flux)))
    assert row["status"] in ("candidate", "no_signal")


def test_nothing_is_claimed_within_the_known_error_of_the_stamps(run):
    row, _ = run(replace(STAR, stamp_error_s=390.0, flags=("time_offset",)))
    assert (row["status"], row["period_d"]) == ("candidate", pytest.approx(95, rel=0.01))


@pytest.mark.parametrize("period_d", [None, 300.0])
def test_an_observers_own_dates_give_no_binary_near_a_year(run, period_d):
    orbit = period_d and TrueOrbit(period_d, 300.0, 0.1, 20.0, 2455000.0)
    star = plain_star(orbit, length_d=900.0)
    keep = np.random.default_rng(0).random(star.time_d.size) < 0.3
    jd = star.time_d - 100 / 86400 * np.sin(2 * np.pi * star.time_d / 365.25)
    jd += np.random.default_rng(1).normal(0, 2e-5, jd.size)
    row, _ = run(from_tables([pd.DataFrame({"JD": jd, "flux": star.flux})[keep]]))
    assert (row["status"], "own motion" in row["message"]) == ("candidate", True)


@pytest.mark.parametrize("filling", ["noise", "line"])
def test_filled_gaps_are_dropped_and_the_orbit_is_kept(run, filling):
    real = ELAPSED_D % 31 < 25
    line = np.interp(STAR.time_d, STAR.time_d[real], STAR.flux[real])
    noise = np.random.default_rng(0).normal(0, 2e-4, real.size)
    flux = np.where(real, STAR.flux, noise if filling == "noise" else line)
    row, _ = run(replace(STAR, flux=flux))
    assert_recovers(row, ORBIT)
    assert row["n_points"] == pytest.approx(real.sum(), rel=0.005)
    assert (row["flags"], "hold no pulsation" in row["message"]) == ("points_dropped", True)


def test_sectors_survive_filled_gaps_far_longer_than_themselves():
    random, time_d = np.random.default_rng(0), tess_times([1, 9, 17], 1800)
    grid_d = np.arange(time_d[0], time_d[-1], KEPLER_CADENCE_D)
    real = np.abs(grid_d - time_d[np.searchsorted(time_d, grid_d)]) < 0.03
    star = simulate(grid_d, plain_modes(), None, 2e-4, random)
    flux = np.where(real, star.flux, random.normal(0, 2e-4, real.size))
    kept = np.isin(grid_d, kept_by_find_modes(replace(star, flux=flux)).time_d)
    assert np.count_nonzero(kept != real) < 0.02 * real.sum()


@pytest.mark.parametrize(("gain", "first_d"), [(-1, 92.5), (-3, 92.5), (-1, -1)])
def test_an_inverted_quarter_is_dropped(gain, first_d):
    inverted = (first_d < ELAPSED_D) & (first_d + 93 + (first_d < 0) / 2 > ELAPSED_D)
    found = pulsation_of(replace(STAR, flux=np.where(inverted, gain, 1) * STAR.flux))
    (kept,) = found.datasets
    np.testing.assert_array_equal(kept.time_d, STAR.time_d[~inverted])
    assert "upside down" in found.notes[0]


@pytest.mark.parametrize("gain", [-200, 30])
def test_a_quarter_divided_by_almost_nothing_is_dropped_and_filled_gaps_with_it(gain):
    quarter, real = (ELAPSED_D > 92.5) & (ELAPSED_D < 185.5), ELAPSED_D % 31 < 25
    flux = np.where(real, np.where(quarter, gain, 1) * STAR.flux, 0)
    kept = np.isin(STAR.time_d, kept_by_find_modes(replace(STAR, flux=flux)).time_d)
    assert not kept[quarter & real].any() and kept[~real].mean() < 0.01
    assert kept[real & ~quarter].mean() > 0.95


@pytest.mark.parametrize("kic", [4471379, 10080943])
def test_an_inverted_quarter_is_found_among_a_real_stars_crowded_modes(kepler, kic):
    curve = kepler(kic)
    ninth = (curve.time_d > 2455641) & (curve.time_d < 2455739.3)
    kept = kept_by_find_modes(replace(curve, flux=np.where(ninth, -1, 1) * curve.flux))
    np.testing.assert_array_equal(kept.time_d, curve.time_d[~ninth])


def test_where_either_side_could_be_the_inverted_one_neither_is_kept():
    star = plain_star(ORBIT, length_d=527.0)
    elapsed_d = star.time_d - star.time_d[0]
    flux = np.where((elapsed_d > 371.5) & (elapsed_d < 464.5), -1, 1) * star.flux
    seen = (elapsed_d < 278.5) | (elapsed_d > 371.5)
    kept = kept_by_find_modes(replace(star, time_d=star.time_d[seen], flux=flux[seen]))
    np.testing.assert_array_equal(kept.time_d, star.time_d[elapsed_d < 278.5])


@pytest.mark.parametrize(
    "curve",
    [
        replace(STAR, flux=np.where(ELAPSED_D > 200, 0.2, 1) * STAR.flux),
        plain_star(None, [Mode(20.0, 2e-3, 0), Mode(20.3, 2e-3, 1)], 400.0),
        plain_star(None, [Mode(nu, 2e-3, 0) for nu in (20, 20.02, 15, 15.02)], 400.0),
        plain_star(TrueOrbit(40.0, 900.0, 0.8, 10.0, 2455000.0), length_d=400.0),
    ],
    ids=["weaker passband", "beat", "doublets", "large orbit"],
)
def test_true_points_are_all_kept(curve):
    assert kept_by_find_modes(curve).time_d.size == curve.time_d.size


def test_many_spikes_do_not_hide_the_orbit(run):
    spikes = np.random.default_rng(0).random(STAR.flux.size) < 0.01
    row, _ = run(replace(STAR, flux=STAR.flux + 2.0 * spikes))
    assert_recovers(row, ORBIT)
    assert row["a1sini_s_err"] < 1.2 * run(STAR)[0]["a1sini_s_err"]


def scaled(gain, amplitude=2e-3, frequencies_per_d=(20.0,)):
    """Return a star whose modes have this gain at each time, in steady noise."""
    modes = [Mode(nu, amplitude, nu, variation=lambda _: gain) for nu in frequencies_per_d]
    return plain_star(None, modes, 400.0)


@pytest.mark.parametrize(
    "curve",
    [
        scaled(1.0 * (ELAPSED_D // 80 == 2)),
        scaled(1.0 * (ELAPSED_D % 100 < 70), 6e-5, (15.0, 20.0)),
        scaled(np.where(ELAPSED_D > 250, -1.0, 1.0), 6e-5, (15.0, 20.0)),
        scaled(np.clip(1.5 * np.cos(ELAPSED_D / 60), 0, 1), frequencies_per_d=(15.0, 20.0)),
    ],
    ids=["passing peak", "weak peaks that pause", "weak peaks that turn", "fading modes"],
)
def test_a_weak_or_passing_peak_costs_no_points(curve):
    assert kept_by_find_modes(curve).time_d.size == curve.time_d.size
