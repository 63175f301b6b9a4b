"""Samples of an orbit's posterior, for the cases that an error ellipse describes badly."""

from dataclasses import dataclass

import emcee
import numpy as np

from roemer.arrays import Floats
from roemer.model.fit import Fit
from roemer.model.prior import LONGEST_BASELINES, Prior, free_elements
from roemer.model.residuals import Residuals
from roemer.model.terms.eclipses import Ephemeris
from roemer.model.terms.velocities import Velocities
from roemer.orbits.kepler import (
    ECC_COS,
    ECC_SIN,
    FREQUENCY,
    LONGITUDE,
    SIZE_1,
    SIZE_2,
    eccentric_anomaly,
    unit_delay,
    unit_velocity_kms,
)
from roemer.orbits.system import CURVE, System

WALKERS = 32
# emcee's authors trust a chain that is fifty autocorrelation times long.
CONVERGED_LENGTHS = 50
STEPS_PER_CHECK = 1000
MAX_SAMPLES = 4000
# A trial orbit's change from the best one is evaluated in this many cells of time and phase.
CELLS, STRETCHES = 320, 8
_ECC = [ECC_COS, ECC_SIN]


@dataclass(frozen=True)
class Posterior:
    """`samples` is [element, sample], in the order of `Orbit.vector`."""

    samples: Floats
    is_converged: bool
    n_steps: int


def sample_posterior(
    fit: Fit,
    residuals: Residuals,
    velocities: tuple[Velocities, ...],
    ephemeris: Ephemeris | None,
    prior: Prior,
    seed: int,
    max_steps: int,
) -> Posterior:
    """Sample the likelihood with the delays' noise held at its fitted level, times `error_scale`.

    Of a triple, the first orbit is sampled. The other is integrated out, to first order.
    """
    density = _Density(fit, residuals, velocities, ephemeris, prior)
    free = free_elements(System((fit.orbit,)))

    def vectors(points: Floats) -> Floats:
        """The walkers move in √e (cos ϖ, sin ϖ), where a flat prior is flat in e."""
        full = np.zeros((fit.orbit.vector.size, len(points)))
        full[free] = points.T
        full[_ECC] *= np.hypot(*full[_ECC])
        return full

    random = np.random.RandomState(seed)
    errors = fit.errors[free]
    correlation = fit.covariance[np.ix_(free, free)] / np.outer(errors, errors)
    steps = random.multivariate_normal(np.zeros(len(free)), correlation, 50 * WALKERS)
    points = fit.orbit.vector[free] + steps * errors / 30
    points[:, _ECC] /= np.sqrt(np.hypot(*points[:, _ECC].T))[:, None]
    sampler = emcee.EnsembleSampler(
        WALKERS,
        len(free),
        lambda trial: density.log(vectors(trial)),
        moves=[(emcee.moves.DEMove(), 0.9), (emcee.moves.DEMove(gamma0=0.15), 0.1)],
        vectorize=True,
    )
    points = points[density.allows(vectors(points))][:WALKERS]
    state, is_converged = emcee.State(points, random_state=random.get_state()), False
    while not is_converged and sampler.iteration < max_steps:
        n_steps = min(STEPS_PER_CHECK, max_steps - sampler.iteration)
        state = sampler.run_mcmc(state, n_steps, skip_initial_state_check=True)
        chain = sampler.get_chain(discard=sampler.iteration // 4)
        memory = emcee.autocorr.integrated_time(chain, tol=0).max()
        is_converged = bool(len(chain) > CONVERGED_LENGTHS * max(memory, 1))
    thin = -(-len(chain) * WALKERS // MAX_SAMPLES)
    samples = vectors(chain[::thin].reshape(-1, len(free)))
    return Posterior(samples, is_converged, sampler.iteration)


class _Density:
    """The likelihood is exact for the best orbit, and takes the change from it cell by cell."""

    def __init__(
        self,
        fit: Fit,
        residuals: Residuals,
        velocities: tuple[Velocities, ...],
        ephemeris: Ephemeris | None,
        prior: Prior,
    ) -> None:
        self.fit, self.best, self.prior, self.ephemeris = fit, fit.orbit.vector, prior, ephemeris
        self.velocities = [
            (each, each.weight(fit.system), fit.system.velocity_kms(each.elapsed_d, each.star))
            for each in velocities
        ]
        delays = residuals.noise.delays
        cell, self.elapsed_d = _cells(delays.elapsed_d, fit)
        self.best_shape = unit_delay(self.best, self.elapsed_d)
        cells = 1.0 * (cell == np.arange(cell.max() + 1)[:, None])
        of_other = fit.system.delay_shapes(delays.sample_d)[CURVE.stop :]
        pull, information = residuals.products(np.vstack([cells, of_other]))
        members = {star: residuals.star == star for star in set(residuals.star) - {0}}
        self.stars = [
            (star, *_marginal(pull[own].sum(axis=0), information[own].sum(axis=0), len(cells)))
            for star, own in members.items()
        ]

    def allows(self, vectors: Floats) -> np.ndarray:
        slip_rad = vectors[LONGITUDE] - self.best[LONGITUDE]
        slip_rad += np.pi * self.prior.baseline_d * (vectors[FREQUENCY] - self.best[FREQUENCY])
        longest_d = max(LONGEST_BASELINES * self.prior.span_d, 1.1 * self.fit.orbit.period_d)
        is_searched = (vectors[FREQUENCY] > 1 / longest_d) & (np.abs(slip_rad) < np.pi)
        return self.prior.allows(vectors) & (vectors[SIZE_1] > 0) & is_searched

    def log(self, vectors: Floats) -> Floats:
        allowed = self.allows(vectors)
        vectors = np.where(allowed, vectors, self.best[:, None])
        trial, chi2 = vectors[..., None], np.zeros(allowed.size)
        shape = unit_delay(trial, self.elapsed_d)
        for star, pull, information in self.stars:
            change_s = self._size_s(trial, star) * shape
            change_s -= self._size_s(self.best, star) * self.best_shape
            chi2 += ((change_s @ information - 2 * pull) * change_s).sum(axis=1)
        chi2 /= self.fit.error_scale**2
        for each, weight, best_kms in self.velocities:
            new_kms, old_kms = (
                self._size_s(vector, each.star) * unit_velocity_kms(vector, each.elapsed_d)
                for vector in (trial, self.best)
            )
            off_kms = each.velocity_kms - best_kms - (new_kms - old_kms)
            chi2 += off_kms**2 @ weight - (off_kms @ weight) ** 2 / weight.sum()
        if self.ephemeris:
            chi2 -= 2 * self.ephemeris.log_ratio(vectors)
        log_prior = self.prior.log_shape(vectors, self.fit.system.n_pulsators)
        # The prior is flat in the logarithms of these.
        scales = vectors[[FREQUENCY, SIZE_1, SIZE_2] if self.best[SIZE_2] else [FREQUENCY, SIZE_1]]
        log_density = log_prior - np.log(scales).sum(axis=0) - chi2 / 2
        return np.where(allowed, log_density, -np.inf)

    def _size_s(self, vectors: Floats, star: int) -> Floats:
        size, sign = self.fit.system.parts(star)[0]
        return sign * vectors[size]


def _marginal(pull: Floats, information: Floats, n_kept: int) -> tuple[Floats, Floats]:
    """Integrate out the amounts of the later shapes."""
    kept, free = slice(n_kept), slice(n_kept, None)
    taken = np.linalg.solve(information[free, free], information[free, kept]).T
    left = information[kept, kept] - taken @ information[free, kept]
    return pull[kept] - taken @ pull[free], left


def _cells(elapsed_d: Floats, fit: Fit) -> tuple[np.ndarray, Floats]:
    """Return each bin's cell, and for each cell a time at its mean epoch and mean phase."""
    orbit = fit.orbit
    cycles = elapsed_d * orbit.frequency_per_d - orbit.phi_p + 0.5
    cycle, phase = np.divmod(cycles, 1)
    stretch = (cycle - cycle[0]) // np.ceil(np.unique(cycle).size / STRETCHES)
    per_orbit = int(CELLS / min(np.ptp(cycles), STRETCHES))
    # Even steps of the eccentric anomaly crowd the cells about periastron.
    anomaly = eccentric_anomaly(2 * np.pi * (phase - 0.5), orbit.ecc)
    place = np.floor(per_orbit * (anomaly / (2 * np.pi) + 0.5))
    cell = np.unique(stretch * (per_orbit + 1) + place, return_inverse=True)[1]
    mean_cycle, mean_phase = (np.bincount(cell, v) / np.bincount(cell) for v in (cycle, phase))
    return cell, (np.rint(mean_cycle) + mean_phase - 0.5 + orbit.phi_p) * orbit.period_d
