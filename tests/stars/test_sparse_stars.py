"""A few TESS sectors years apart, and missions joined."""

from dataclasses import replace

import numpy as np
import pytest

from roemer.api import solve
from roemer.inputs.simulated.simulation import (
    KEPLER_CADENCE_D,
    Mode,
    TrueOrbit,
    kepler_times,
    simulate,
    tess_times,
)
from tests.checks import assert_recovers, plain_modes
from tests.validation.stars import TESS_PATTERNS, two_instruments

EPOCH = 2455000.0
NEW_YEAR_2023 = 2459945.5


def tess_star(orbit, sectors, noise=3e-4):
    random = np.random.default_rng(0)
    return simulate(tess_times(sectors, 1800.0), plain_modes(), orbit, noise, random)


def joined_star(orbit, modes=None, gain=0.7, offset_rad=0.12):
    """Kepler averages each mode over its exposure. TESS sees it weaker, and late."""
    random, modes = np.random.default_rng(0), modes or plain_modes()
    early_d, late_d = kepler_times(random, 500.0), tess_times([14, 15, 41, 54, 55, 74], 600.0)
    blue, red = [], []
    for mode in modes:
        smeared = mode.amplitude * np.sinc(mode.frequency_per_d * KEPLER_CADENCE_D)
        ahead_rad = 2 * np.pi * mode.frequency_per_d * (late_d[0] - early_d[0]) - offset_rad
        blue.append(replace(mode, amplitude=smeared))
        red.append(Mode(mode.frequency_per_d, gain * mode.amplitude, mode.phase_rad + ahead_rad))
    return two_instruments(
        simulate(early_d, blue, orbit, 1e-4, random), simulate(late_d, red, orbit, 4e-4, random)
    )


def test_an_eccentric_orbit_is_closed_from_nine_sectors(run):
    orbit = TrueOrbit(410.0, 300.0, 0.55, 250.0, EPOCH)
    row, _ = run(tess_star(orbit, TESS_PATTERNS[3], noise=1e-4))
    assert_recovers(row, orbit)
    assert (row["instruments"], row["t_best_sector"]) == ("TESS", None)
    assert "ambiguous_cycles" not in row["flags"]


def test_a_candidate_lists_the_true_period_and_the_advised_sector_picks_it_out(run):
    orbit = TrueOrbit(47.0, 45.0, 0.2, 50.0, EPOCH)
    curve, later = tess_star(orbit, [4, 31, 58]), {"refine_orbit": {"follow_up_year": 2023}}
    row, solved = run(curve, later)
    rivals = solved.records["refine_orbit"]["solutions"]
    assert row["status"] == "candidate"
    assert sum(each["probability"] for each in rivals) == pytest.approx(1)
    (true,) = [s for s in rivals if abs(s["period_d"] - 47) < 4 * s["period_d_err"]]
    assert 0.01 < true["probability"] < 0.5
    for column in ("t_best_sector", "t_best_velocity"):
        assert 0 <= row[column] - NEW_YEAR_2023 < 730
    assert "A sector about 202" in row["message"]

    time_d = np.r_[curve.time_d, row["t_best_sector"] + np.arange(-13, 13, 1 / 48)]
    _, again = run(simulate(time_d, plain_modes(), orbit, 3e-4, np.random.default_rng(1)))
    best = again.records["refine_orbit"]["solutions"][0]
    assert best["period_d"] == pytest.approx(47, abs=0.2)
    assert best["probability"] > 0.9


def test_a_passbands_phase_is_no_orbit(run):
    row, _ = run(joined_star(None))
    assert (row["status"], row["instruments"]) == ("no_signal", "Kepler;TESS")


def test_two_missions_close_an_orbit_that_neither_covers_and_the_figure_names_them():
    orbit = TrueOrbit(1250.0, 400.0, 0.3, 120.0, EPOCH)
    # The exposure turns this one over in Kepler, and not in TESS.
    modes = [*plain_modes(), Mode(66.3, 5e-3, 0.4)]
    solution = solve(joined_star(orbit, modes))
    assert_recovers(solution.row, orbit)
    assert solution.row["n_modes"] == 5
    assert "upside down" not in solution.row["message"]
    (delays,) = [a for a in solution.plot().axes if a.get_title("left") == "Time delays"]
    assert {text.get_text() for text in delays.texts} == {"Kepler", "TESS"}


def test_an_instrument_in_magnitudes_is_turned_over(run):
    modes = [Mode(nu, 2e-3, nu) for nu in (8.31, 13.87, 19.63, 29.09, 33.7)]
    row, _ = run(joined_star(None, modes, gain=-0.7))
    assert row["status"] == "no_signal"
    assert "TESS are upside down" in row["message"]


def test_nor_is_it_an_orbit_where_half_a_cycle_is_one_delay_for_all_modes(run):
    modes = [Mode(nu, 2e-3, nu) for nu in (19.31, 20.02, 20.83)]
    row, _ = run(joined_star(None, modes, gain=-0.7))
    assert row["status"] == "no_signal"
    assert "ambiguous_cycles" in row["flags"]


def beside(time_d, noise, later_d, later_noise, orbit):
    """One star from two instruments of the same passband."""
    all_d, random = np.r_[time_d, later_d], np.random.default_rng(0)
    modes = [Mode(nu, 2e-3, nu) for nu in (14.31, 15.42, 17.13, 18.77)]
    curve, is_later = simulate(all_d, modes, orbit, noise, random), all_d > time_d[-1]
    flux = curve.flux + random.normal(0, np.where(is_later, later_noise, 0))
    return replace(curve, flux=flux, instruments=("a", "b"), instrument=1 * is_later)


def test_brief_nights_cost_a_spacecraft_none_of_its_modes(run):
    orbit, space_d = TrueOrbit(30.0, 60.0, 0.2, 50.0, EPOCH), tess_times([14, 15, 16], 1800.0)
    nights_d = space_d[0] + 100 + (6 * np.c_[:30] + np.linspace(0, 0.15, 40)).ravel()
    row, _ = run(beside(space_d, 2e-4, nights_d, 2e-3, orbit))
    assert_recovers(row, orbit)
    assert row["n_modes"] == 4


def test_the_best_instrument_may_have_one_segment(run):
    brief_d = EPOCH + np.arange(0, 5, 1 / 144)
    row, _ = run(beside(brief_d, 5e-5, EPOCH + np.arange(10, 110, 1 / 48), 6e-3, None))
    assert (row["status"], row["instruments"]) == ("no_signal", "a;b")
