"""One peak of the posterior: how it is found, and what is known of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult, minimize

from roemer.arrays import Floats
from roemer.model.likelihood import Expansion, Likelihood, placed
from roemer.model.prior import Prior, free_elements
from roemer.orbits.kepler import Orbit
from roemer.orbits.system import N_ELEMENTS, System

# A step that promises less than this in ln L moves no element by a tenth of its error.
CONVERGED = 0.005
MAX_STEPS = 40
# A solution this far below the best in ln(Bayes factor), 1 in 20,000, is no longer plausible.
PLAUSIBLE_MARGIN = 10.0
# An orbit must be this much likelier than none to be worth following up.
CANDIDATE_ODDS = 10.0
# The probability at which one solution stands alone.
SURE = 0.99


@dataclass(frozen=True)
class Fit:
    """A system, and how well it is known.

    Attributes
    ----------
    covariance
        Of `System.vector`, with `error_scale` in the delays' part of it.
    log_likelihood
        Each witness's log likelihood ratio, against no orbit.
    log_bayes, log_bayes_alone
        The log Bayes factor against no orbit: from all witnesses, and from each by itself.
    is_open
        The period is longer than the data.
    probability
        Among the star's fits.
    """

    system: System
    covariance: Floats
    log_likelihood: Floats
    log_bayes: float
    log_bayes_alone: Floats
    is_open: bool = False
    probability: float = 1.0
    error_scale: float = 1.0
    chi2_red: float = 1.0
    signal_to_noise: float = np.inf

    @classmethod
    def from_record(cls, entry: dict[str, Any]) -> "Fit":
        """Undo `dataclasses.asdict` and JSON, which has null for what is not finite."""
        values = dict(entry)
        values |= {k: np.array(v, float) for k, v in entry.items() if isinstance(v, list)}
        values["system"] = System.from_record(entry["system"])
        return cls(**{name: value for name, value in values.items() if value is not None})

    @property
    def orbit(self) -> Orbit:
        return self.system.orbit

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def period_d_err(self) -> float:
        return float(self.errors[0] * self.orbit.period_d**2)

    def by_orbit(self) -> list["Fit"]:
        """Return this fit with each of its orbits first, in turn."""
        if len(self.system.orbits) == 1:
            return [self]
        system = replace(self.system, orbits=self.system.orbits[::-1])
        covariance = np.roll(self.covariance, N_ELEMENTS, (0, 1))
        return [self, replace(self, system=system, covariance=covariance)]


def log_odds(fits: Sequence[Fit]) -> float:
    """Return the log Bayes factor of any orbit against none."""
    return float(np.logaddexp.reduce([fit.log_bayes for fit in fits]))


def fit_system(
    likelihood: Likelihood, prior: Prior, start: System, max_steps: int = MAX_STEPS
) -> Fit:
    """Return the peak nearest to `start`; with no steps, `start` as it is."""
    system, data = climb(likelihood, prior, start, max_steps)
    orbit = system.orbit
    if orbit.a1sini_s < 0:
        orbit = replace(orbit.turned(), a1sini_s=-orbit.a1sini_s, a2sini_s=-orbit.a2sini_s)
    residuals = likelihood.residuals(system)
    # The clocks come strongest first, and star 1 has the strongest. Velocities name their star.
    is_named = len(system.orbits) > 1 or any(each.names_stars for each in likelihood.others)
    if next(filter(None, residuals.star), 1) == 2 and not is_named:
        orbit = orbit.swapped()
        residuals = replace(residuals, star=np.array([0, 2, 1])[residuals.star])
    if orbit != system.orbit:
        system = system.with_orbit(orbit)
        data = likelihood.expand(system)
    return weigh(placed(system, residuals), data, prior)


def climb(
    likelihood: Likelihood, prior: Prior, start: System, max_steps: int, held: Sequence[int] = ()
) -> tuple[System, Expansion]:
    """Maximise the posterior by Fisher scoring, in units of the errors at the start.

    The elements `held`, by their places in `System.vector`, stay as they are.
    """
    free, first = [e for e in free_elements(start) if e not in held], likelihood.expand(start)
    information = first.information.sum(axis=0) + prior.expand(start).information
    covariance = prior.covariance(start, information)[np.ix_(free, free)]
    axes = np.eye(start.vector.size)[:, free] @ np.linalg.cholesky(covariance)

    @lru_cache(maxsize=4)
    def at(*point: float) -> tuple[float, Floats, Floats, System, Expansion]:
        system = start.with_vector(start.vector + axes @ point)
        if not all(prior.allows(orbit.vector) for orbit in system.orbits):
            return np.inf, np.zeros(len(free)), np.eye(len(free)), system, first
        data, shape = likelihood.expand(system) if any(point) else first, prior.expand(system)
        gradient = (data.gradient.sum(axis=0) + shape.gradient) @ axes
        curvature = axes.T @ (data.information.sum(axis=0) + shape.information) @ axes
        curvature += 1e-3 * np.eye(len(free))
        return -float(data.value.sum() + shape.value), -gradient, curvature, system, data

    def has_converged(point: Floats) -> bool:
        _, gradient, curvature, *_ = at(*point)
        return bool(0.5 * gradient @ np.linalg.solve(curvature, gradient) < CONVERGED)

    def stop_if_converged(intermediate_result: OptimizeResult) -> None:
        if has_converged(intermediate_result.x):
            raise StopIteration

    point = np.zeros(len(free))
    if max_steps and not has_converged(point):
        radius = float(np.linalg.norm(at(*point)[1]))
        point = minimize(
            lambda x: at(*x)[:2],
            point,
            jac=True,
            hess=lambda x: at(*x)[2],
            method="trust-exact",
            callback=stop_if_converged,
            options={
                "maxiter": max_steps,
                "initial_trust_radius": radius,
                "max_trust_radius": np.inf,
            },
        ).x
    return at(*point)[3:]


def weigh(system: System, data: Expansion, prior: Prior) -> Fit:
    """Weigh all the witnesses together, in row 0, and then each alone."""
    shape = prior.expand(system)
    value, gradient, information = (
        np.concatenate([part.sum(axis=0, keepdims=True), part]) for part in vars(data).values()
    )
    covariance = prior.covariance(system, information + shape.information)
    # What the step to one witness's own peak would add. Together they are at theirs.
    further = 0.5 * np.einsum("wi,wij,wj->w", gradient, covariance, gradient)
    further[: 1 if data.value.size > 1 else None] = 0
    log_bayes = value + further + shape.value + prior.log_occam(system, covariance)
    is_open = system.orbit.period_d > prior.span_d
    return Fit(system, covariance[0], data.value, float(log_bayes[0]), log_bayes[1:], is_open)
