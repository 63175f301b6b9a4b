"""Whole cycles across gaps, against brute force and against slips that were put in."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roemer.delays.cycles import count_cycles, other_counts
from roemer.delays.lattice import likeliest_integers
from roemer.inputs.simulated.simulation import TrueOrbit
from roemer.pulsation.clock import Clock
from tests.made_up import delays_of, times_d

ELAPSED_D = np.concatenate([start_d + times_d(5) for start_d in (0, 370, 740, 1100)])
VISIT = np.repeat(range(4), 5)
FREQUENCIES_PER_D = np.array([14.87, 19.31, 22.63, 27.4, 31.9])
CYCLE_S = 86400 / FREQUENCIES_PER_D[:, None]


@given(st.integers(0, 10**6))
def test_the_beam_finds_what_brute_force_does(seed):
    random = np.random.default_rng(seed)
    mean, root = random.uniform(-1, 1, 3), random.normal(0, 0.4, (3, 3))
    covariance = root @ root.T + 0.01 * np.eye(3)
    every = np.array(list(product(range(-8, 9), repeat=3)))
    chi2 = ((every - mean) @ np.linalg.inv(covariance) * (every - mean)).sum(axis=1)
    found, found_chi2 = likeliest_integers(mean, covariance)
    assert found[0].tolist() == every[chi2.argmin()].tolist()
    n_likely = np.count_nonzero(chi2 < chi2.min() + 6)
    assert found_chi2[:n_likely] == pytest.approx(np.sort(chi2)[:n_likely])


def slipped(error_s, n_clocks=5, seed=0):
    """Return the true delays of a large orbit, and the same with whole cycles lost in each gap."""
    random = np.random.default_rng(seed)
    true_s = TrueOrbit(610.0, 500.0, 0.4, 50.0, 0.0).delay_s(ELAPSED_D)
    true_s = true_s + np.outer(random.normal(0, 3, n_clocks), ELAPSED_D)
    true_s += random.normal(0, error_s, true_s.shape)
    slips_s = CYCLE_S[:n_clocks] * random.integers(-3, 4, (n_clocks, 4))[:, VISIT]
    clocks = tuple(Clock(nu, 1e-3) for nu in FREQUENCIES_PER_D[:n_clocks])
    return true_s, delays_of(true_s + slips_s, error_s, ELAPSED_D, clocks=clocks)


def cycles_off(delay_s, true_s):
    return np.ptp((delay_s - true_s) / CYCLE_S[: len(true_s), None], axis=-1)


@pytest.mark.parametrize("seed", range(3))
def test_several_clocks_count_each_others_cycles(seed):
    true_s, segments = slipped(3.0, seed=seed)
    counted = count_cycles(segments)
    assert not counted.block.any()
    assert cycles_off(counted.delay_s[:, None], true_s[:, None]) == pytest.approx(0, abs=1e-6)


def test_a_weak_clock_keeps_the_true_count_among_its_others():
    true_s, segments = slipped(3.0)
    weight, delay_s = segments.weight.copy(), segments.delay_s.copy()
    noise_s = np.random.default_rng(1).normal(0, 150, VISIT.size)
    weight[-1], delay_s[-1], true_s[-1] = 150**-2, delay_s[-1] + noise_s, true_s[-1] + noise_s
    counted = count_cycles(replace(segments, delay_s=delay_s, weight=weight))
    counts = other_counts(counted)
    assert (counts.prior[-1] == 1).sum() > 1
    off = cycles_off(counted.delay_s[:, None] - counts.offset_s, true_s[:, None])
    assert off.min(axis=1) == pytest.approx(0, abs=1e-6)


def test_gaps_that_nothing_can_count_begin_new_chains():
    _, segments = slipped(900.0, n_clocks=1)
    far_apart = replace(segments, sample_d=segments.sample_d + 3000 * VISIT[:, None] ** 1.3)
    assert count_cycles(far_apart).block.any()
