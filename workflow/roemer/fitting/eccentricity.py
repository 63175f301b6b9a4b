"""The orbit that is published: the best fit at the most probable eccentricity.

Noise lengthens any vector, so the best (e cos ϖ, e sin ϖ) is never 0, even on a circle (Lucy &
Sweeney 1971). The most probable e, whatever ϖ is, has no such bias.
"""

from dataclasses import replace

import numpy as np

from roemer.arrays import Floats
from roemer.model.fit import Fit
from roemer.model.posterior import Posterior
from roemer.orbits.kepler import ECC_COS, ECC_SIN
from roemer.orbits.system import N_ELEMENTS

# The most probable e is sought this many errors from the fitted one, where the density has died.
GRID_SIGMAS = 4.0
# A change of under a tenth of an error, which is this χ², is not worth another fit.
_NEGLIGIBLE_CHI2 = 0.01


def at_most_probable_ecc(posterior: Posterior, fit: Fit) -> Fit:
    """Hold each orbit at its most probable e, and fit its other elements again. The errors stay."""
    known, vector = posterior.prior.constraints, fit.system.vector
    if fit.is_open:
        return replace(fit, system=fit.system.with_vector(known.held(vector))) if known else fit
    pairs = np.add.outer(N_ELEMENTS * np.arange(len(fit.system.orbits)), [ECC_COS, ECC_SIN])
    held = pairs.ravel()
    gaussians = [(vector[own], fit.covariance[np.ix_(own, own)]) for own in pairs]
    # The user's constraints are on the first orbit alone.
    if known and known.holds_ecc:
        first = known.held(vector)[pairs[0]]
    else:
        first = most_probable_ecc(*gaussians[0], known.ecc if known else None)
    probable = [first, *(most_probable_ecc(*each) for each in gaussians[1:])]
    change = np.concatenate(probable) - vector[held]
    chi2 = change @ np.linalg.solve(fit.covariance[np.ix_(held, held)], change)
    if chi2 < _NEGLIGIBLE_CHI2 and not (known and known.holds_ecc):
        return fit
    vector[held] += change
    scaled = posterior.with_error_scale(fit.error_scale)
    system = scaled.climb(fit.system.with_vector(vector), held=held.tolist())[0]
    return replace(fit, system=system)


def most_probable_ecc(
    fitted: Floats, covariance: Floats, prior: tuple[float, float] | None = None
) -> Floats:
    """Return the best (e cos ϖ, e sin ϖ) on the ring of one e that holds most of their Gaussian.

    A `prior` on e, as its mean and σ, makes the posterior a ring. A Gaussian that spans the ring
    also covers its empty centre, so an e below the prior's mean pays for that again.
    """
    ecc, fitted_rad = np.hypot(*fitted), np.arctan2(fitted[1], fitted[0])
    reach = GRID_SIGMAS * np.sqrt(np.trace(covariance)) / max(ecc, 1e-12)
    # Shares of the fitted e. The least one keeps ϖ defined.
    share = np.linspace(max(1e-4, 1 - reach), 1, 400)
    varpi_rad = fitted_rad + np.pi * min(1, reach) * np.linspace(-1, 1, 360, endpoint=False)
    rings = share[:, None, None] * ecc * np.column_stack([np.cos(varpi_rad), np.sin(varpi_rad)])
    chi2 = (((rings - fitted) @ np.linalg.inv(covariance)) * (rings - fitted)).sum(axis=-1)
    if prior:
        chi2 += (np.maximum(prior[0] - share * ecc, 0) / prior[1])[:, None] ** 2
    best = np.argmax(np.exp(-0.5 * (chi2 - chi2.min())).sum(axis=1))
    return rings[best, chi2[best].argmin()]
