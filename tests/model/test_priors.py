"""The Bayes factor against a plain integral of the prior, and the prior near e = 0."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import multivariate_t

from roemer.fitting.bounds import lower_bound
from roemer.fitting.eccentricity import at_most_probable_ecc, most_probable_ecc
from roemer.model.fit import Fit
from roemer.model.posterior import Posterior
from roemer.model.prior import Prior
from roemer.orbits.kepler import Orbit
from roemer.orbits.system import System
from tests.made_up import delays_of, likelihood_of, times_d

BASELINE_D = 1390.0
PRIOR = Prior(2.0, BASELINE_D, BASELINE_D)


def likelihood_with(orbit, seed=0):
    noise_s = np.random.default_rng(seed).normal(size=(3, 140))
    return likelihood_of(delays_of(orbit.delay_s(times_d(140)) + noise_s))


def prior_density(frequency_per_d, _, ecc_cos, ecc_sin, size_s):
    """Equation 4 of docs/method.md, for one pulsator on an orbit of small mass."""
    ecc = np.hypot(ecc_cos, ecc_sin)
    of_frequency = 1 / (frequency_per_d * np.log(5 * BASELINE_D / 2.0))
    of_ecc_plane = 1.5 * (1 - ecc**2) / (2 * np.pi * ecc)
    return 0.93 * of_frequency * of_ecc_plane / (2 * np.pi) / (size_s * np.log(1e4))


@pytest.mark.parametrize("ecc", [0.0, 0.4])
def test_the_bayes_factor_is_the_integral_over_all_periods_and_elements(ecc):
    orbit = Orbit.from_elements(90.0, 6.0, ecc, 2.0, 0.3)
    likelihood = likelihood_with(orbit)
    fit = Posterior(PRIOR, likelihood).maximise(System((orbit,)))
    proposal = multivariate_t(shape=fit.covariance[:5, :5] / np.outer(*[fit.errors[:5]] * 2), df=8)
    steps = proposal.rvs(400, random_state=0)
    drawn = fit.orbit.vector[:5] + steps * fit.errors[:5]
    log_likelihood = [likelihood.expand(System((Orbit(*vector),))).value.sum() for vector in drawn]
    log_weight = np.log(prior_density(*drawn.T) * fit.errors[:5].prod()) - proposal.logpdf(steps)
    expected = logsumexp(log_likelihood + log_weight) - np.log(len(drawn))
    assert fit.log_bayes == pytest.approx(expected, abs=0.3)


def test_a_wider_search_pays_for_its_trials():
    orbit = Orbit.from_elements(90.0, 6.0, 0.4, 2.0, 0.3)
    narrow, wide = (
        Posterior(replace(PRIOR, min_period_d=shortest_d), likelihood_with(orbit)).maximise(
            System((orbit,))
        )
        for shortest_d in (69.5, 0.695)
    )
    assert narrow.log_bayes - wide.log_bayes == pytest.approx(np.log(2))


def test_circular_orbits_come_out_circular():
    orbit = Orbit.from_elements(90.0, 6.0, 0.0, 0.0, 0.3)
    posteriors = (Posterior(PRIOR, likelihood_with(orbit, seed)) for seed in range(40))
    fits = [at_most_probable_ecc(each, each.maximise(System((orbit,)))) for each in posteriors]
    sigmas = np.array([fit.orbit.ecc / fit.errors[2] for fit in fits])
    assert np.mean(sigmas < 0.01) > 0.5
    assert np.mean(sigmas < 1) == pytest.approx(0.68, abs=0.15)


def test_a_prior_on_e_keeps_it_from_zero_however_loose_the_angle():
    around_the_ring = np.diag([0.15, 0.15]) ** 2
    assert np.hypot(*most_probable_ecc(np.array([0.12, 0]), around_the_ring)) < 0.01
    published = most_probable_ecc(np.array([0.12, 0]), around_the_ring, (0.12, 0.02))
    assert np.hypot(*published) == pytest.approx(0.12, abs=0.01)


@pytest.mark.parametrize(
    ("ecc", "along", "across", "correlation"),
    [
        (0.19, 0.05, 0.13, -0.35),
        (0.19, 0.13, 0.05, 0),
        (0.1, 0.05, 0.05, 0),
        (0.5, 1e-3, 2e-3, 0.6),
    ],
)
def test_the_published_e_is_the_commonest_among_draws(ecc, along, across, correlation):
    covariance = np.eye(6)
    mixed = correlation * along * across
    covariance[2:4, 2:4] = [[along**2, mixed], [mixed, across**2]]
    draws = np.random.default_rng(0).multivariate_normal([ecc, 0], covariance[2:4, 2:4], 10**6)
    drawn = np.hypot(*draws.T)
    # A prior that is flat in e and ϖ has a density of 1 / e in the plane.
    edges = np.linspace(max(0, ecc - 3 * along), ecc, 16)
    density, _ = np.histogram(drawn, edges, weights=1 / drawn)
    published = most_probable_ecc(np.array([ecc, 0]), covariance[2:4, 2:4])
    where = np.searchsorted(edges[1:-1], np.hypot(*published))
    assert density[where] > 0.97 * density.max()


def test_a_lower_bound_weighs_every_solution():
    def fit(period_d, probability):
        covariance = np.diag([0.1 / period_d, 1e-3, 1e-3, 1e-3, 1e-3, 0]) ** 2
        system = System((Orbit(1 / period_d, 0, 0.1, 0, 100),))
        return Fit(system, covariance, np.ones(2), 0, np.ones(2), probability=probability)

    assert lower_bound([fit(2000, 1)], "period_d") == pytest.approx(2000 / np.exp(0.1645), rel=1e-3)
    assert lower_bound([fit(4000, 0.9), fit(1500, 0.1)], "period_d") == pytest.approx(
        1500, rel=1e-3
    )
