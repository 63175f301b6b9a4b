"""Samples of the posterior, for the cases that an error ellipse describes badly.

The delays' likelihood takes milliseconds, which is too slow for a chain. So emcee walks on a quick
stand-in for that one factor, and its draws are then resampled by the true posterior over it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import emcee
import numpy as np
from scipy.special import softmax

from roemer.arrays import Floats, Ints
from roemer.model.fit import Fit
from roemer.model.posterior import Posterior
from roemer.model.prior import LONGEST_BASELINES, free_elements
from roemer.orbits import kepler
from roemer.orbits.kepler import ECC_COS, ECC_SIN, FREQUENCY, LONGITUDE, SIZE_1, Orbit
from roemer.orbits.system import N_ELEMENTS

WALKERS = 32
# emcee's authors trust a chain that is fifty autocorrelation times long.
CONVERGED_LENGTHS = 50
STEPS_PER_CHECK = 1000
MAX_SAMPLES = 2000
# The stand-in's errors are this much wider than the fit's, so that it covers the true tails.
WIDENING = 1.15
# With fewer effective draws than this, a 16th percentile is uncertain by over 0.15σ.
LEAST_EFFECTIVE_DRAWS = 100
# The stand-in takes an orbit's change from the best one in this many cells of time and phase.
CELLS, STRETCHES = 320, 8


@dataclass(frozen=True)
class Samples:
    """`vectors` is [element, sample], in the order of `System.vector`."""

    vectors: Floats
    is_converged: bool


def sample_posterior(posterior: Posterior, fit: Fit, seed: int, max_steps: int) -> Samples:
    """Sample the posterior about one of its maxima, with that fit's `error_scale`."""
    posterior, system = posterior.with_error_scale(fit.error_scale), fit.system
    stand_in, random = _QuickDelays(posterior, fit), np.random.RandomState(seed)

    def log_density(vectors: Floats) -> Floats:
        is_allowed = _is_near(vectors, fit, posterior)
        vectors = np.where(is_allowed, vectors, system.vector[:, None])
        total = stand_in.log_likelihoods(vectors) + posterior.prior.log_density(system, vectors)
        total += sum(term.log_likelihoods(system, vectors) for term in posterior.terms)
        return np.where(is_allowed, total, -np.inf)

    draws, is_converged = _walk(log_density, fit, random, max_steps)
    exact = [posterior.log_density(system.with_vector(vector)) for vector in draws.T]
    weight = softmax(exact - log_density(draws))
    evenly = (random.rand() + np.arange(weight.size)) / weight.size
    chosen = np.searchsorted(np.cumsum(weight), evenly).clip(max=weight.size - 1)
    is_converged &= bool(1 / (weight @ weight) > LEAST_EFFECTIVE_DRAWS)
    vectors, known = draws[:, random.permutation(chosen)], posterior.prior.constraints
    return Samples(known.held(vectors) if known else vectors, is_converged)


def _walk(
    log_density: Callable[[Floats], Floats], fit: Fit, random: np.random.RandomState, max_steps: int
) -> tuple[Floats, bool]:
    """Run emcee, and return its [element, draw] and whether the chain has converged."""
    free, size = free_elements(fit.system), fit.system.vector.size

    def with_ecc_to_the(power: float, vectors: Floats) -> Floats:
        by_orbit = vectors.reshape(-1, N_ELEMENTS, vectors.shape[1]).copy()
        pair = by_orbit[:, ECC_COS : ECC_SIN + 1]
        pair *= np.linalg.norm(pair, axis=1, keepdims=True) ** (power - 1)
        return by_orbit.reshape(size, -1)

    def vectors(points: Floats) -> Floats:
        """The walkers move in √e (cos ϖ, sin ϖ), where an even density is even in e and ϖ."""
        return with_ecc_to_the(2, np.eye(size)[:, free] @ points.T)

    errors = fit.errors[free]
    correlation = fit.covariance[np.ix_(free, free)] / np.outer(errors, errors)
    steps = random.multivariate_normal(np.zeros(len(free)), correlation, 50 * WALKERS) * errors / 30
    starts = fit.system.vector[:, None] + np.eye(size)[:, free] @ steps.T
    points = with_ecc_to_the(0.5, starts[:, np.isfinite(log_density(starts))][:, :WALKERS])[free].T
    sampler = emcee.EnsembleSampler(
        WALKERS,
        len(free),
        lambda trial: log_density(vectors(trial)),
        moves=[(emcee.moves.DEMove(), 0.9), (emcee.moves.DEMove(gamma0=0.15), 0.1)],
        vectorize=True,
    )
    state, is_converged = emcee.State(points, random_state=random.get_state()), False
    while not is_converged and sampler.iteration < max_steps:
        n_steps = min(STEPS_PER_CHECK, max_steps - sampler.iteration)
        state = sampler.run_mcmc(state, n_steps, skip_initial_state_check=True)
        chain = sampler.get_chain(discard=sampler.iteration // 4)
        memory = emcee.autocorr.integrated_time(chain, tol=0).max()
        is_converged = bool(len(chain) > CONVERGED_LENGTHS * max(memory, 1))
    # Draws closer together than this many steps would be nearly the same.
    thin = max(-(-len(chain) * WALKERS // MAX_SAMPLES), 10)
    return vectors(chain[::thin].reshape(-1, len(free))), is_converged


def _is_near(vectors: Floats, fit: Fit, posterior: Posterior) -> np.ndarray:
    """Tell which [element, trial] are within the prior, and within half a cycle of the fit."""
    prior, is_near = posterior.prior, posterior.prior.allows(vectors)
    for own, best in zip(np.split(vectors, len(fit.system.orbits)), fit.system.orbits, strict=True):
        slip_rad = own[LONGITUDE] - best.longitude_rad
        slip_rad += np.pi * prior.baseline_d * (own[FREQUENCY] - best.frequency_per_d)
        longest_d = max(LONGEST_BASELINES * prior.span_d, 1.1 * best.period_d)
        is_near &= (own[FREQUENCY] > 1 / longest_d) & (np.abs(slip_rad) < np.pi)
        is_near &= own[SIZE_1] > 0
    return is_near


class _QuickDelays:
    """The delays' log likelihood, with each mode's noise, star and alias held as in the fit."""

    def __init__(self, posterior: Posterior, fit: Fit) -> None:
        self._system, self._variance = fit.system, (WIDENING * fit.error_scale) ** 2
        residuals = posterior.likelihood.residuals(fit.system, fit.covariance)
        by_orbit = [_cells(residuals.noise.delays.elapsed_d, orbit) for orbit in fit.system.orbits]
        self._times_d = [times_d for _, times_d in by_orbit]
        cells = np.vstack([cell == np.arange(cell.max() + 1)[:, None] for cell, _ in by_orbit])
        score, information = residuals.products(1.0 * cells)
        self._stars = [
            (star, score[own].sum(axis=0), information[own].sum(axis=0))
            for star in set(residuals.star) - {0}
            for own in [residuals.star == star]
        ]
        best = fit.system.vector[:, None]
        self._best_s = {star: self._delays_s(best, star) for star, *_ in self._stars}

    def log_likelihoods(self, vectors: Floats) -> Floats:
        total = np.zeros(vectors.shape[1])
        for star, score, information in self._stars:
            change_s = self._delays_s(vectors, star) - self._best_s[star]
            total += ((score - change_s @ information / 2) * change_s).sum(axis=1)
        return total / self._variance

    def _delays_s(self, vectors: Floats, star: int) -> Floats:
        return np.hstack(self._system.curves(vectors, star, kepler.unit_delay, *self._times_d))


def _cells(elapsed_d: Floats, orbit: Orbit) -> tuple[Ints, Floats]:
    """Return each bin's cell, and for each cell a time at its mean epoch and mean phase."""
    cycles = elapsed_d * orbit.frequency_per_d - orbit.phi_p + 0.5
    cycle, phase = np.divmod(cycles, 1)
    stretch = (cycle - cycle[0]) // np.ceil(np.unique(cycle).size / STRETCHES)
    per_orbit = int(CELLS / min(np.ptp(cycles), STRETCHES))
    # Even steps of the eccentric anomaly crowd the cells about periastron.
    anomaly = kepler.eccentric_anomaly(2 * np.pi * (phase - 0.5), orbit.ecc)
    place = np.floor(per_orbit * (anomaly / (2 * np.pi) + 0.5))
    cell = np.unique(stretch * (per_orbit + 1) + place, return_inverse=True)[1]
    mean_cycle, mean_phase = (np.bincount(cell, v) / np.bincount(cell) for v in (cycle, phase))
    return cell, (np.rint(mean_cycle) + mean_phase - 0.5 + orbit.phi_p) * orbit.period_d
