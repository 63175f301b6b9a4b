"""`error_scale` says how far the clocks fail the model, and nothing else."""

import numpy as np
import pytest

from roemer.fitting.uncertainty import with_errors
from roemer.model.posterior import Posterior
from roemer.model.prior import Prior
from roemer.model.terms.velocities.series import Velocities
from roemer.model.terms.velocities.spectroscopy import Spectroscopy
from roemer.orbits.derived import describe_orbit
from roemer.orbits.kepler import Orbit
from roemer.orbits.system import System
from tests.made_up import delays_of, likelihood_of, times_d

# Too fast for phase noise to take up a misfit.
ORBIT = Orbit.from_elements(31.0, 50.0, 0.1, 2.0, 0.3)
PRIOR = Prior(20, 1390, 1390)


def fitted(sizes, seed=0, witness=None):
    elapsed_d = times_d(700, 2.0)
    noise_s = np.random.default_rng(seed).normal(size=(len(sizes), 700))
    delay_s = np.outer(sizes, ORBIT.delay_s(elapsed_d)) + noise_s
    likelihood = likelihood_of(delays_of(delay_s, elapsed_d=elapsed_d))
    posterior = Posterior(PRIOR, likelihood, (witness,) if witness else ())
    fit = posterior.maximise(System((ORBIT,)))
    return fit, with_errors(posterior, [fit])[0]


def test_clocks_that_agree_keep_the_fits_own_errors():
    scales = [fitted([1, 1, 1, 1], seed)[1].error_scale for seed in range(10)]
    assert min(scales) == 1 and np.mean(scales) < 1.2


def test_clocks_that_disagree_widen_the_errors_by_the_published_factor():
    own, scaled = fitted([0.98, 1.02, 0.98, 1.02])
    # Each clock is 1 s off, with an error of √(2 / 700) s. Four have 15 degrees of freedom.
    assert scaled.error_scale == pytest.approx(np.sqrt(1 + 4 * 350 / 15), rel=0.25)
    assert scaled.errors == pytest.approx(own.errors * scaled.error_scale, rel=0.1)


def test_the_clocks_quarrel_does_not_widen_what_velocities_measured():
    random = np.random.default_rng(0)
    elapsed_d = np.sort(random.uniform(0, 1400, 200))
    velocity_kms = ORBIT.velocity_kms(elapsed_d) + random.normal(0, 0.05, 200)
    series = Velocities(1, elapsed_d, velocity_kms, np.full(200, 0.05))
    own, scaled = fitted([0.98, 1.02, 0.98, 1.02], witness=Spectroscopy((series,)))
    assert scaled.error_scale > 5
    assert scaled.errors[2:5] == pytest.approx(own.errors[2:5], rel=0.15)


def test_the_error_of_e_allows_for_a_loose_e_sin_varpi_beside_a_sure_e_cos_varpi():
    orbit = Orbit(0.1, 0.0, 0.12, 0.0, 20.0)
    covariance = np.diag([1e-6, 1e-3, 1e-3, 0.08, 0.5, 0]) ** 2
    error = describe_orbit(orbit, covariance, 0.0, 1400.0)["ecc_err"]
    drawn = np.hypot(*np.random.default_rng(0).normal([0.12, 0], [1e-3, 0.08], (20_000, 2)).T)
    assert 0.12 + 3 * error == pytest.approx(np.quantile(drawn, 0.9973), rel=0.05)
