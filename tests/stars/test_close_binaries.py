"""A close binary's own light curve gives no modes, no orbit and no reason to drop data."""

from dataclasses import replace

import numpy as np
import pytest

from roemer.eclipses.eclipses import without_eclipses
from roemer.eclipses.search import find_eclipses
from roemer.inputs.lightcurves.parting import datasets_of
from roemer.inputs.lightcurves.read import read_light_curve
from roemer.inputs.simulated.simulation import (
    KEPLER_CADENCE_D,
    Mode,
    TrueOrbit,
    kepler_times,
    simulate,
)
from roemer.pulsation.kinds import KINDS
from roemer.pulsation.sampling import describe_sampling
from tests.checks import FREQUENCIES_PER_D, plain_modes, plain_star
from tests.validation.cases import run_case
from tests.validation.companions import Pair
from tests.validation.impostors import close_binary

PAIR = Pair(TrueOrbit(2.73, 6.0, 0.0, 90.0, 2455001.0), (0.18, 0.1), light=0.1, tide=0.004)


@pytest.fixture
def close(real_data):
    return lambda kic: read_light_curve(real_data / "close_binaries" / f"kic{kic}.csv.gz")


def timed_per_d(solved):
    return solved.tables["peaks"].query("role == 'timed'").frequency_per_d.tolist()


@pytest.mark.parametrize("kic", [5128972, 9075704, 10991989, 8554005, 9020426])
def test_a_cool_eclipsing_binary_has_no_modes_and_keeps_its_data(run, close, kic):
    row, _ = run(close(kic))
    assert (row["n_modes"], row["flags"]) == (0, "")
    assert row["status"] == ("no_signal" if kic in (8554005, 9020426) else "candidate")
    assert row["eclipse_period_d"] and "set pulsator to" not in row["message"]


def test_harmonics_above_the_nyquist_frequency_are_no_gravity_modes():
    # Harmonics 176 to 192 of these sharp eclipses have aliases at 5 to 9 per day.
    row = run_case("close_binary", 111, 7302, None)
    assert (row["n_timed"], row["status"]) == (0, "no_signal")


def test_masked_eclipses_leave_the_sampling_rate_as_it_was(close):
    (dataset,) = datasets_of(close(5128972))
    masked = without_eclipses(dataset, find_eclipses([dataset], KINDS["delta_scuti"]))
    assert masked.time_d.size < 0.7 * dataset.time_d.size
    assert describe_sampling(masked.time_d).rate_per_d == pytest.approx(1 / KEPLER_CADENCE_D, 1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_spots_and_a_third_body_make_no_modes(run, seed):
    random = np.random.default_rng(seed)
    row, _ = run(close_binary(random, kepler_times(random, 700))[0])
    assert row["n_modes"] == 0 and "points_dropped" not in row["flags"]


def test_harmonics_two_and_five_are_one_clock(run, close):
    row, solved = run(close(6794131), pulsator="gamma_dor")
    assert timed_per_d(solved) == pytest.approx([2 / 1.6133], rel=1e-3)
    assert row["status"] in ("no_signal", "candidate")


def test_harmonics_are_one_clock_without_their_fundamental(run):
    modes = [Mode(n * 3.1, amplitude, n) for n, amplitude in ((2, 3e-3), (5, 2e-3), (7, 1e-3))]
    assert timed_per_d(run(plain_star(None, modes, 300))[1]) == pytest.approx([6.2], abs=1e-3)


def test_the_copies_that_eclipses_make_of_a_mode_are_no_second_witness(run):
    copy = Mode(FREQUENCIES_PER_D[0] + 7 / PAIR.orbit.period_d, 1e-3, 0.5)
    _, solved = run(PAIR.seen_in(plain_star(PAIR.orbit, [*plain_modes(2), copy])))
    assert timed_per_d(solved) == pytest.approx(FREQUENCIES_PER_D[:2], abs=1e-3)


def test_a_heartbeat_stars_doublet_is_timed_at_its_own_frequency(run, close):
    row, solved = run(close(7914906))
    assert timed_per_d(solved)[0] == pytest.approx(16.31, abs=0.01)
    assert (row["status"], row["period_d"]) == ("candidate", pytest.approx(8.7529, abs=0.01))


def test_two_close_modes_are_not_timed_at_the_alias_where_they_add(run):
    time_d = kepler_times(np.random.default_rng(0), 900)
    # Twice the spacecraft's orbital frequency apart, in each of the phases that they may have.
    for phase_rad in (0, np.pi / 2, np.pi, 3 * np.pi / 2):
        modes = [Mode(16.306, 1.5e-3, 0), Mode(16.306 + 2 / 372.5, 1.5e-3, phase_rad)]
        _, solved = run(simulate(time_d, modes, None, 1e-4, np.random.default_rng(1)))
        assert timed_per_d(solved) == pytest.approx([16.309], abs=0.01)


def test_a_true_mode_whose_alias_is_slow_is_still_timed(run):
    _, solved = run(plain_star(None, [*plain_modes(2), Mode(45.3, 1e-3, 1)], 1000))
    assert timed_per_d(solved) == pytest.approx([*FREQUENCIES_PER_D[:2], 45.3], abs=1e-3)


def test_eclipses_that_point_up_are_masked_and_flux_kind_is_advised(run):
    curve = PAIR.seen_in(plain_star(PAIR.orbit))
    row, solved = run(replace(curve, flux=-curve.flux))
    assert "set flux_kind to mag" in row["message"] and row["eclipse_period_d"] is None
    assert timed_per_d(solved) == pytest.approx(FREQUENCIES_PER_D, abs=1e-3)
    assert row["period_d"] == pytest.approx(PAIR.orbit.period_d, rel=1e-3)


def test_a_hybrids_modes_are_no_harmonics_of_its_tall_gravity_mode(run):
    near_harmonics_per_d = [14.31, 16.0, 17.85]
    modes = [Mode(3.6, 0.01, 0), *(Mode(nu, 8e-4, nu) for nu in near_harmonics_per_d)]
    found_per_d = sorted(timed_per_d(run(plain_star(None, modes, 300))[1]))
    assert found_per_d == pytest.approx(near_harmonics_per_d, abs=1e-3)


def test_a_real_close_binary_upside_down_is_no_tidal_wave(run, close):
    curve = close(8554005)
    row, _ = run(replace(curve, flux=-curve.flux))
    assert "every 0.60834" in row["message"] and "set flux_kind to mag" in row["message"]


@pytest.mark.parametrize("seed", [[24, 45, 72], [11, 45, 188], [12, 45, 168]], ids=str)
def test_grazing_eclipses_under_spots_leave_no_modes(run, seed):
    """The spots' peaks or their aliases are the tallest, far above the eclipses' harmonics."""
    random = np.random.default_rng(seed)
    row, _ = run(close_binary(random, kepler_times(random), third_share=1)[0])
    assert (row["status"], row["flags"]) == ("no_modes", "harmonic_series")
