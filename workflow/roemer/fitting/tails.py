"""Errors for an orbit whose periastron may lie in a gap, or be mimicked by noise.

The posterior is then a curved ridge with a long tail. Its curvature at the peak says too little,
and several fits may come to rest along it.
"""

from dataclasses import dataclass, field, replace
from itertools import compress, product

import numpy as np
from scipy.special import logsumexp

from roemer.arrays import Floats
from roemer.fitting.rivals import SAME_CHI2, change_between
from roemer.model.fit import SURE, Fit
from roemer.model.likelihood import Expansion
from roemer.model.posterior import Posterior
from roemer.model.prior import Prior
from roemer.orbits.kepler import ECC_COS, ECC_SIN, FREQUENCY, SIZE_1
from roemer.orbits.system import N_ELEMENTS, System

# Periastron lasts about this share of an orbit with e = 0.7, and could hide in such a gap.
UNSEEN_PHASE = 0.1
# With a larger error than this, the posterior of e has a tail towards rounder orbits.
LOOSE_ECC_ERR = 0.05
# The errors are widened until this many of them reach the profile likelihood's limit at as many σ.
TAIL_SIGMA = 3.0
_STRIDES, _STEPS_PER_STRIDE = 5, 12
# In the axes of `_along_ecc`, this place holds the change of e.
_ECC = ECC_COS


def phase_gap(elapsed_d: Floats, period_d: float) -> float:
    """Return the longest stretch of orbital phase without data."""
    phase = np.sort(elapsed_d / period_d % 1)
    return float(np.diff(phase, append=phase[0] + 1).max())


def with_profile_errors(posterior: Posterior, fits: list[Fit], observed_d: Floats) -> list[Fit]:
    """Widen the best fit's errors by the profile likelihood, and merge the rivals within them.

    With no part unseen, one mode's drift can still split a peak into two that overlap.
    """
    best, *others = fits
    if best.is_open:
        return fits
    # The difference of two such peaks has the errors of both.
    reach = np.sqrt(2 * SAME_CHI2) * best.errors
    axes, has_gap = _along_ecc(best), phase_gap(observed_d, best.orbit.period_d) >= UNSEEN_PHASE
    errors = np.sqrt(np.diag(axes @ best.covariance @ axes.T))
    # Noise can mimic a sharp periastron, about which e seems better known than it is.
    may_be_rounder = LOOSE_ECC_ERR < errors[_ECC] < best.orbit.ecc / TAIL_SIGMA
    if has_gap or may_be_rounder:
        posterior = posterior.with_error_scale(best.error_scale)
        tails = product((FREQUENCY, _ECC, SIZE_1), (-1, 1)) if has_gap else [(_ECC, -1)]
        ends = [_ridge_end(posterior, best, sign * axes[at] / errors[at]) for at, sign in tails]
        best = _widened(best, np.abs(ends @ axes.T).max(axis=0) / TAIL_SIGMA)
        reach = np.sqrt(SAME_CHI2) * best.errors

    is_near = [not fit.is_open and _lies_within(reach, best, fit) for fit in others]
    ridge = [best, *compress(others, is_near)]
    if sum(fit.probability for fit in ridge) < SURE:
        return [best, *others]
    return [_joined(ridge), *compress(others, np.logical_not(is_near))]


@dataclass(frozen=True)
class _ProfilePrior(Prior):
    """The prior, with a narrow Gaussian that holds `direction` · `Orbit.vector` at `value`."""

    direction: Floats = field(default_factory=lambda: np.zeros(N_ELEMENTS))
    value: float = 0.0

    def expand(self, system: System) -> Expansion:
        plain, stiffness = super().expand(system), 100
        off = self.direction @ system.orbit.vector - self.value
        return Expansion(
            plain.value - 0.5 * stiffness * off**2,
            plain.gradient - stiffness * off * self.direction,
            plain.information + stiffness * np.outer(self.direction, self.direction),
        )


def _ridge_end(posterior: Posterior, best: Fit, direction: Floats) -> Floats:
    """Profile one element, and return the change of all elements that costs `TAIL_SIGMA`.

    `direction` picks that element from `Orbit.vector`, in units of its error.
    """
    peak, top = best.orbit.vector, posterior.height(best.system)
    system, change, sigma, stride = best.system, np.zeros(N_ELEMENTS), 0.0, TAIL_SIGMA
    for _ in range(_STRIDES):
        held_at = float(direction @ peak) + stride
        held = _ProfilePrior(**vars(posterior.prior), direction=direction, value=held_at)
        system = posterior.under(held).climb(system, _STEPS_PER_STRIDE)[0]
        further = system.orbit.vector - peak
        worse = np.sqrt(2 * max(top - posterior.height(system), 0))
        if worse > 0.95 * TAIL_SIGMA:
            return change + (further - change) * (TAIL_SIGMA - sigma) / (worse - sigma)
        # The edge of the prior has stopped it.
        if direction @ further < 0.8 * stride:
            return further
        change, sigma, stride = further, worse, stride * min(1.2 * TAIL_SIGMA / (worse + 1e-9), 2)
    return change


def _along_ecc(fit: Fit) -> Floats:
    """Return [axis, element]: the rotation that puts e on one axis, and e times ϖ on the next."""
    axes, cos, sin = np.eye(N_ELEMENTS), np.cos(fit.orbit.varpi_rad), np.sin(fit.orbit.varpi_rad)
    axes[np.ix_([ECC_COS, ECC_SIN], [ECC_COS, ECC_SIN])] = [[cos, sin], [-sin, cos]]
    return axes


def _widened(fit: Fit, least: Floats) -> Fit:
    """Return the fit with at least these errors on the axes of `_along_ecc`."""
    axes = _along_ecc(fit)
    covariance = axes @ fit.covariance @ axes.T
    factor = np.maximum(least / (np.sqrt(np.diag(covariance)) + 1e-300), 1)
    return replace(fit, covariance=axes.T @ (covariance * np.outer(factor, factor)) @ axes)


def _lies_within(reach: Floats, best: Fit, fit: Fit) -> bool:
    return bool((np.abs(change_between(best, fit)) < reach[: SIZE_1 + 1]).all())


def _joined(ridge: list[Fit]) -> Fit:
    """Return the first fit with the evidence of all, and their spread added to its covariance."""
    best, probability = ridge[0], np.array([fit.probability for fit in ridge])
    changes = np.array([change_between(best, fit) for fit in ridge])
    covariance = best.covariance.copy()
    covariance[: SIZE_1 + 1, : SIZE_1 + 1] += changes.T * probability @ changes
    return replace(
        best,
        covariance=covariance,
        probability=float(probability.sum()),
        log_bayes=float(logsumexp([fit.log_bayes for fit in ridge])),
        log_bayes_alone=logsumexp([fit.log_bayes_alone for fit in ridge], axis=0),
    )
