"""The count of cycles, against times whose cycles are known."""

import numpy as np
import pytest

from roemer.inputs.simulated.simulation import TrueOrbit
from roemer.timings.counting import count_cycles
from tests.validation.stars import log_uniform
from tests.validation.timings import events_jd, seasons_jd, wander_s


def counted(time_jd, period_d, secondary=0.0, error_d=np.nan, rounding_d=0.0):
    ones = np.ones(time_jd.size)
    return count_cycles(time_jd, error_d * ones, secondary * ones, period_d, rounding_d)


def allows(count, true_cycle, is_sound=True):
    """Tell whether the best count or a rival is the true one, but for each block's zero point."""
    same_block = np.diff(count.block[is_sound].ravel()) == 0
    options = count.cycle + np.vstack([0 * count.cycle, count.rivals])
    return any(
        not np.diff((each - true_cycle)[is_sound].ravel())[same_block].any() for each in options
    )


@pytest.mark.parametrize("seed", range(25))
def test_the_true_count_is_found_from_four_figures_of_the_period(seed):
    random = np.random.default_rng(seed)
    period_d, years = log_uniform(random, 0.06, 8), random.uniform(15, 110)
    near_jd = seasons_jd(random, years, int(log_uniform(random, 3 * years, 400)))
    cycle = np.unique(np.rint((near_jd - 2450000) / period_d))
    orbit = TrueOrbit(log_uniform(random, 300, 9000), 0.05 * min(period_d, 0.3) * 86400, 0.3, 50, 0)
    time_jd = events_jd(
        2450000 + cycle * period_d, period_d, orbit, random.normal(0, 0.3 * period_d)
    )
    time_jd += period_d * (wander_s(random, time_jd, 0.3) + random.normal(0, 0.02, cycle.size))
    is_sound = random.random(cycle.size) > 0.03
    time_jd += ~is_sound * random.uniform(-0.4, 0.4, cycle.size) * period_d
    count = counted(time_jd, float(f"{period_d:.4g}"))
    assert allows(count, cycle, is_sound & ~count.is_blunder)
    assert count.is_blunder.mean() < 0.08
    assert count.block.max() < 0.05 * cycle.size
    assert count.log_odds > 0.5 * cycle.size


@pytest.mark.parametrize("seed", range(8))
def test_secondary_minima_are_told_by_their_phase_in_an_eccentric_orbit(seed):
    random = np.random.default_rng(seed)
    period_d, phase = log_uniform(random, 0.5, 10), random.uniform(0.3, 0.7)
    cycle = np.unique(np.rint((seasons_jd(random, 40, 150) - 2450000) / period_d))
    is_secondary = random.random(cycle.size) < 0.4
    off = phase * is_secondary + random.normal(0, 0.003, cycle.size)
    count = counted(2450000 + period_d * (cycle + off), round(period_d, 4), np.nan)
    assert np.ptp(count.cycle - cycle - is_secondary / 2) == 0


@pytest.mark.parametrize("seed", range(5))
def test_reversing_time_reverses_the_count(seed):
    random = np.random.default_rng(seed)
    time_jd = np.unique(events_jd(seasons_jd(random, 30, 100), 0.31)) + random.normal(0, 0.002)
    forwards, backwards = counted(time_jd, 0.3101), counted(-time_jd[::-1], 0.3101)
    assert np.ptp(forwards.cycle + backwards.cycle[::-1]) == 0


def test_a_count_that_a_gap_leaves_open_is_a_rival_or_is_given_up():
    random = np.random.default_rng(0)
    seasons = [start + random.uniform(0, 100, 12) for start in (2440000, 2440365, 2450000, 2450365)]
    time_jd = np.unique(events_jd(np.concatenate(seasons), 0.1))
    count = counted(time_jd + random.normal(0, 0.004, time_jd.size), 0.1)
    assert len(count.rivals) or count.block.any()
    assert allows(count, np.rint(time_jd / 0.1))


@pytest.mark.parametrize("seed", range(5))
def test_times_at_random_keep_to_no_period(seed):
    assert counted(seasons_jd(np.random.default_rng(seed), 30, 80), 0.37).log_odds < 5
