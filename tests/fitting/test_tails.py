"""Errors where periastron is unseen or mimicked, against a profile from plain least squares."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from roemer.fitting.tails import with_profile_errors
from roemer.inputs.simulated.simulation import TrueOrbit
from roemer.model.posterior import Posterior
from roemer.model.prior import Prior
from roemer.orbits.kepler import SIZE_1, Orbit
from roemer.orbits.system import System
from tests.made_up import delays_of, likelihood_of, times_d

PERIOD_D, ERROR_S = 400.0, 2.0
TRUE = TrueOrbit(PERIOD_D, 200.0, 0.7, 200.0, 0.0)
START = Orbit.from_elements(PERIOD_D, 200.0, 0.7, np.radians(20.0), 0.0)


def observed(unseen_share, true=TRUE, error_s=ERROR_S, seed=0):
    elapsed_d = times_d(160)
    elapsed_d = elapsed_d[np.abs(elapsed_d / PERIOD_D % 1 - 0.5) <= 0.5 - unseen_share / 2]
    noise_s = np.random.default_rng(seed).normal(0, error_s, (6, elapsed_d.size))
    delays = delays_of(true.delay_s(elapsed_d) + noise_s, error_s, elapsed_d)
    prior = Prior(2.0, delays.baseline_d, delays.baseline_d)
    return delays, Posterior(prior, likelihood_of(delays))


def solved(*case, **more):
    delays, posterior = observed(*case, **more)
    peak = posterior.maximise(System((START,)))
    return delays, peak, with_profile_errors(posterior, [peak], delays.elapsed_d)[0]


def ecc_err(fit):
    along = fit.orbit.vector[2:4] / fit.orbit.ecc
    return np.sqrt(along @ fit.covariance[2:4, 2:4] @ along)


def chi2_at(delays, size_s):
    def misfit(x):
        model_s = TrueOrbit(x[0], size_s, *x[1:4]).delay_s(delays.elapsed_d)
        left_s = delays.delay_s.mean(axis=0) - model_s - x[4] - x[5] * delays.elapsed_d
        return left_s * np.sqrt(len(delays.clocks)) / ERROR_S

    bounds = [[300, 0, 0, -99, -999, -9], [500, 0.99, 360, 99, 999, 9]]
    start = [PERIOD_D, 0.7, 200, 0, 0, 0]
    return 2 * least_squares(misfit, start, bounds=bounds, x_scale="jac").cost


def test_three_errors_reach_the_orbit_that_is_three_sigma_worse():
    delays, peak, fit = solved(unseen_share=0.4)
    size_s, best = peak.orbit.a1sini_s, chi2_at(delays, peak.orbit.a1sini_s)
    assert chi2_at(delays, size_s + 3 * peak.errors[SIZE_1]) - best < 7
    assert chi2_at(delays, size_s + 3 * fit.errors[SIZE_1]) - best == pytest.approx(9, abs=2.5)


def test_the_error_of_e_allows_for_a_periastron_that_noise_has_mimicked():
    round_orbit = TrueOrbit(PERIOD_D, 200.0, 0.1, 200.0, 0.0)
    _, peak, fit = solved(0.0, round_orbit, error_s=450.0, seed=454)
    assert peak.orbit.ecc - 0.1 > 4 * ecc_err(peak)
    assert fit.orbit.ecc - 0.1 < 3.3 * ecc_err(fit)


def test_a_fit_that_stalls_on_the_ridge_ends_sooner_and_hardly_lower(monkeypatch):
    _, posterior = observed(unseen_share=0.85)
    tried, expand = [], Posterior.expand
    monkeypatch.setattr(Posterior, "expand", lambda *given: tried.append(1) or expand(*given))
    stalled, n_stalled = posterior.climb(System((START,)))[0], len(tried)
    monkeypatch.setattr("roemer.model.posterior.STALLED_GAIN", -np.inf)
    converged = posterior.climb(System((START,)))[0]
    assert n_stalled < 0.8 * (len(tried) - n_stalled)
    assert posterior.height(stalled) == pytest.approx(posterior.height(converged), abs=0.1)


def test_an_orbit_seen_all_round_keeps_its_errors():
    _, peak, fit = solved(unseen_share=0.0)
    assert fit.errors == pytest.approx(peak.errors)
