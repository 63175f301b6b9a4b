"""A star's posterior: the prior, times the delays' likelihood, times each further term.

The search, the fits, their errors, the samples and the verdict all read this one object.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.optimize import OptimizeResult, minimize

from roemer.arrays import Floats
from roemer.model.fit import Fit, weigh
from roemer.model.likelihood import Expansion, Likelihood, assign_modes
from roemer.model.prior import Prior, free_elements
from roemer.model.terms.term import Term
from roemer.orbits.system import System

# A step that would gain less than this in ln L moves no element by a tenth of its error.
CONVERGED = 0.005
# And this, by under half of its error.
ROUGHLY_CONVERGED = 0.1
MAX_STEPS = 40
# On a curved ridge each step promises more than it gains. A fit ends once so many gain so little.
STALLED_STEPS, STALLED_GAIN = 5, 0.05


@dataclass(frozen=True)
class Posterior:
    """Evaluates and maximises the posterior. `error_scale` widens the delays' errors alone."""

    prior: Prior
    likelihood: Likelihood
    terms: tuple[Term, ...] = ()
    error_scale: float = 1.0

    def with_term(self, term: Term) -> "Posterior":
        return replace(self, terms=(*self.terms, term))

    def with_error_scale(self, scale: float) -> "Posterior":
        return replace(self, error_scale=scale)

    def under(self, prior: Prior) -> "Posterior":
        """Return the same likelihood under another prior."""
        return replace(self, prior=prior)

    def log_likelihood(self, system: System) -> float:
        """Return ln of the likelihood of all the data, over that of no orbit."""
        total = self.likelihood.log_ratios(system).sum() / self.error_scale**2
        return float(total + sum(term.log_likelihood(system) for term in self.terms))

    def log_density(self, system: System) -> float:
        """Return ln(prior × likelihood) up to a constant, with `Prior.log_density`."""
        return self.log_likelihood(system) + float(self.prior.log_density(system, system.vector))

    def expand(self, system: System, covariance: Floats | None = None) -> Expansion:
        """Return the log likelihood near a system, in one row for each mode and each term."""
        of_delays = vars(self.likelihood.expand(system, covariance)).values()
        parts = [Expansion(*(part / self.error_scale**2 for part in of_delays))]
        parts += [term.expand(system) for term in self.terms]
        return Expansion(*map(np.concatenate, zip(*(vars(p).values() for p in parts), strict=True)))

    def height(self, system: System) -> float:
        """Return the function that `maximise` maximises: ln L plus the prior's `log_shape`."""
        return float(self.expand(system).value.sum() + self.prior.expand(system).value)

    def maximise(
        self, start: System, max_steps: int = MAX_STEPS, rough_below: float = -np.inf
    ) -> Fit:
        """Return the maximum nearest to `start`. With `max_steps` 0, weigh `start` as it is."""
        system, data = self.climb(start, max_steps, rough_below=rough_below)
        orbit = system.orbit
        if orbit.a1sini_s < 0:
            orbit = replace(orbit.turned(), a1sini_s=-orbit.a1sini_s, a2sini_s=-orbit.a2sini_s)
        residuals = self.likelihood.residuals(system)
        # The clocks come strongest first, and star 1 has the strongest. Velocities name their star.
        is_named = len(system.orbits) > 1 or any(each.names_stars for each in self.terms)
        if next(filter(None, residuals.star), 1) == 2 and not is_named:
            orbit = orbit.swapped()
            residuals = replace(residuals, star=np.array([0, 2, 1])[residuals.star])
        if orbit != system.orbit:
            system = system.with_orbit(orbit)
            data = self.expand(system)
        return weigh(assign_modes(system, residuals), data, self.prior)

    def climb(
        self,
        start: System,
        max_steps: int = MAX_STEPS,
        held: Sequence[int] = (),
        rough_below: float = -np.inf,
    ) -> tuple[System, Expansion]:
        """Maximise the posterior by Fisher scoring, in units of the errors at the start.

        The elements `held`, by their places in `System.vector`, stay as they are. While ln L is
        under `rough_below`, it is content with `ROUGHLY_CONVERGED`.
        """
        prior = self.prior
        free, first = [e for e in free_elements(start) if e not in held], self.expand(start)
        information = first.information.sum(axis=0) + prior.expand(start).information
        covariance = prior.covariance(start, information)[np.ix_(free, free)]
        axes = np.eye(start.vector.size)[:, free] @ np.linalg.cholesky(covariance)

        @lru_cache(maxsize=4)
        def at(*point: float) -> tuple[float, Floats, Floats, System, Expansion]:
            system = start.with_vector(start.vector + axes @ point)
            if not prior.allows(system.vector):
                return np.inf, np.zeros(len(free)), np.eye(len(free)), system, first
            data, shape = self.expand(system) if any(point) else first, prior.expand(system)
            gradient = (data.gradient.sum(axis=0) + shape.gradient) @ axes
            curvature = axes.T @ (data.information.sum(axis=0) + shape.information) @ axes
            curvature += 1e-3 * np.eye(len(free))
            return -float(data.value.sum() + shape.value), -gradient, curvature, system, data

        def has_converged(point: Floats) -> bool:
            _, gradient, curvature, _, data = at(*point)
            tolerance = ROUGHLY_CONVERGED if data.value.sum() < rough_below else CONVERGED
            return bool(0.5 * gradient @ np.linalg.solve(curvature, gradient) < tolerance)

        # ln of the posterior after each step that was accepted.
        heights: list[float] = []

        def stop_if_converged(intermediate_result: OptimizeResult) -> None:
            if -intermediate_result.fun not in heights:
                heights.append(-intermediate_result.fun)
            earlier = max(heights[:-STALLED_STEPS], default=-np.inf)
            if heights[-1] - earlier < STALLED_GAIN or has_converged(intermediate_result.x):
                raise StopIteration

        point = np.zeros(len(free))
        if max_steps and not has_converged(point):
            radius = float(np.linalg.norm(at(*point)[1]))
            options = {"maxiter": max_steps, "initial_trust_radius": radius}
            point = minimize(
                lambda x: at(*x)[:2],
                point,
                jac=True,
                hess=lambda x: at(*x)[2],
                method="trust-exact",
                callback=stop_if_converged,
                options=options | {"max_trust_radius": np.inf},
            ).x
        return at(*point)[3:]
