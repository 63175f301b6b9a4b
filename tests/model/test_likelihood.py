"""The fast likelihood against plain dense algebra, and what each of its sums is for."""

from dataclasses import replace

import numpy as np
import pytest

from roemer.delays.delays import Aliases
from roemer.model.likelihood import Likelihood, marginalise_membership
from roemer.model.noise.modulation import ModulatedNoise
from roemer.model.noise.phase_noise import Noise
from roemer.model.noise.white_noise import WhiteNoise
from roemer.model.posterior import Posterior
from roemer.model.prior import Prior
from roemer.orbits.kepler import Orbit
from roemer.orbits.system import System
from tests.made_up import delays_of, likelihood_of, noise_of, times_d
from tests.model import dense

ORBIT = Orbit.from_elements(130.0, 6.0, 0.4, 2.0, 0.3)
PAIR = System((replace(ORBIT, a2sini_s=8.0),), n_pulsators=2)
TRIPLE = System((*PAIR.orbits, Orbit.from_elements(410.0, 5.0, 0.1, 1.0, 0.7)), n_pulsators=2)
POWER = 1.7


@pytest.fixture(scope="module")
def delays():
    """A clock of star 1, a drifting one of star 2, a stray, and one timed at a mirror alias."""
    random = np.random.default_rng(0)
    elapsed_d = np.delete(times_d(56), slice(20, 28))
    error_s = random.uniform(1, 3, (4, elapsed_d.size))
    yearly_s = 4 * np.sin(elapsed_d / 59)
    alias_ratio = np.tile([1, -1.4], (4, 1))
    offset_s = (1 - alias_ratio)[..., None] * yearly_s
    aliases = Aliases(alias_ratio, np.tile([0.7, 0.3], (4, 1)), offset_s, np.zeros((4, 1), int))
    first_s, second_s = (PAIR.delay_s(elapsed_d, star) for star in (1, 2))
    walk_s = random.normal(0, 1.5, elapsed_d.size).cumsum()
    delay_s = np.array([first_s, second_s + walk_s, 0 * walk_s, -1.4 * first_s + 2.4 * yearly_s])
    block = np.outer([0, 1, 0, 1], elapsed_d > 250)
    delay_s += random.normal(0, error_s) + 300 * block + 0.2 * elapsed_d
    amplitude = 1e-3 * (1 + random.normal(0, error_s) / 800 + np.cos(elapsed_d / 20) / 300)
    return delays_of(delay_s, error_s, elapsed_d, block=block, aliases=aliases, amplitude=amplitude)


def light_times_s(system, delays):
    return [system.delay_s(delays.elapsed_d, star + 1) for star in range(system.n_pulsators)]


@pytest.mark.parametrize("system", [System((ORBIT,)), PAIR, TRIPLE], ids=["one", "pair", "triple"])
def test_it_is_the_dense_sum_over_star_alias_and_noise(delays, system):
    expected = dense.log_likelihood_ratios(delays, light_times_s(system, delays), POWER)
    fast = Likelihood(noise_of(delays, POWER), delays).expand(system).value
    assert fast == pytest.approx(expected, abs=1e-3)
    assert expected.max() > 5


def test_so_it_is_with_a_line_of_each_clocks_own(delays):
    delays = replace(delays.of_clocks(np.arange(4) < 2), aliases=None)
    line, curves_s = (1 / 128, 0.05), light_times_s(PAIR, delays)
    noise = ModulatedNoise(noise_of(delays, POWER), line[:1], np.array(line[1:]))
    expected = dense.log_likelihood_ratios(delays, curves_s, POWER, line)
    assert Likelihood(noise, delays).expand(PAIR).value == pytest.approx(expected, abs=1e-3)
    assert expected[0] < dense.log_likelihood_ratios(delays, curves_s, POWER)[0] - 1


@pytest.fixture(scope="module")
def two_missions():
    """A year of one instrument, then two brief visits of another that sees all phases late."""
    random = np.random.default_rng(1)
    elapsed_d = np.r_[times_d(36), 900 + times_d(4), 1300 + times_d(6)]
    is_later = elapsed_d > 500
    delay_s = ORBIT.delay_s(elapsed_d) + 80 * is_later + random.normal(0, 2, (3, elapsed_d.size))
    share = 1.0 * np.array([~is_later, is_later])
    return delays_of(delay_s, 2.0, elapsed_d, instruments=("a", "b"), dataset_share=share)


def test_so_it_is_with_a_second_instrument_in_brief_visits(two_missions):
    curves_s = light_times_s(System((ORBIT,)), two_missions)
    expected = dense.log_likelihood_ratios(two_missions, curves_s)
    fast = likelihood_of(two_missions).expand(System((ORBIT,))).value
    assert fast == pytest.approx(expected, abs=0.01)
    assert expected.min() > 5


def test_a_clock_that_one_instrument_cannot_time_gains_nothing_from_it(two_missions):
    weight = two_missions.weight * np.where(two_missions.dataset, [[1], [1], [1e-14]], 1)
    likelihood = likelihood_of(replace(two_missions, weight=weight))
    wrong = System((Orbit.from_elements(331.0, 600.0, 0.6, 1.0, 0.2),))
    assert likelihood.expand(wrong).value == pytest.approx(np.log(dense.NON_MEMBER_SHARE), abs=0.01)


def test_the_linear_form_is_the_same_likelihood(delays):
    likelihood, system = Likelihood(noise_of(delays, POWER), delays), System((ORBIT,))
    signal = likelihood.linear(ORBIT.delay_s(delays.elapsed_d)[None])
    linear = marginalise_membership(signal.log_ratio(np.ones((1, 1))))[0]
    assert linear == pytest.approx(likelihood.expand(system).value, abs=1e-6)


def test_the_gradient_matches_finite_differences(delays):
    likelihood = Likelihood(noise_of(delays, POWER), delays)
    gradient = likelihood.expand(PAIR).gradient.sum(axis=0)
    for element, step in enumerate(np.diag([1e-8, 1e-5, 1e-5, 1e-5, 1e-4, 1e-4])):
        above, below = (
            likelihood.expand(PAIR.with_orbit(Orbit(*vector))).value.sum()
            for vector in (PAIR.orbit.vector + step, PAIR.orbit.vector - step)
        )
        assert gradient[element] == pytest.approx((above - below) / (2 * step.sum()), rel=1e-3)


def test_each_clock_is_placed_in_its_star_and_at_its_alias(delays):
    residuals = Likelihood(noise_of(delays, POWER), delays).residuals(PAIR)
    assert (residuals.star.tolist(), residuals.alias[3]) == ([1, 2, 0, 1], 1)


def test_white_noise_counts_at_the_signals_own_frequency():
    delays = delays_of(np.zeros((1, 400)), error_s=2.0)
    white = WhiteNoise(np.array([0, 0.034, 0.036, 0.05]), np.array([[1.0, 1, 9, 9]]))
    waves = np.sin(2 * np.pi * np.outer([0.03, 0.04], delays.elapsed_d))
    steady = Noise(delays, white).chi2(waves)[0, :, 0]
    assert steady == pytest.approx(400 / 2 / 2.0**2 / np.array([1, 9]), rel=0.06)


def test_a_clock_that_does_not_follow_costs_only_its_prior():
    curve_s = 10 * ORBIT.delay_s(times_d(140))
    noise_s = np.random.default_rng(1).normal(size=(3, 140))
    likelihood = likelihood_of(delays_of(np.outer([1, 1, 0], curve_s) + noise_s))
    fit = Posterior(Prior(20, 1390, 1390), likelihood).maximise(
        System((replace(ORBIT, a1sini_s=59),))
    )
    assert fit.system.star == (1, 1, 0)
    assert fit.log_likelihood[2] == pytest.approx(np.log(0.03))
    assert fit.orbit.a1sini_s == pytest.approx(60, abs=0.5)


def test_errors_allow_for_a_random_walk_of_the_phase():
    random, orbit = np.random.default_rng(2), replace(ORBIT, frequency_per_d=1 / 300, a1sini_s=80)
    pulls = []
    for _ in range(30):
        noise_s = random.normal(size=(2, 140)) + random.normal(0, 2, (2, 140)).cumsum(axis=1)
        likelihood = likelihood_of(delays_of(orbit.delay_s(times_d(140)) + noise_s))
        fit = Posterior(Prior(20, 1390, 1390), likelihood).maximise(System((orbit,)))
        pulls.append((fit.orbit.vector - orbit.vector)[:5] / fit.errors[:5])
    assert np.sqrt(np.mean(np.square(pulls))) == pytest.approx(1, abs=0.25)
