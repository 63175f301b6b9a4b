"""The errors that are published: the fit's own, scaled by how far the data fail the model."""

from dataclasses import replace

import numpy as np
from numpy.polynomial.legendre import legvander

from roemer.arrays import Floats
from roemer.fitting.rivals import own_posterior
from roemer.model.fit import Fit
from roemer.model.likelihood import Expansion
from roemer.model.posterior import Posterior
from roemer.model.prior import free_elements
from roemer.model.residuals import Residuals
from roemer.orbits.kepler import SIZE_1, SIZE_2
from roemer.orbits.system import System

# A shared misfit is sought in these harmonics of the orbit, each changing as a cubic in time.
MISFIT_HARMONICS, MISFIT_DEGREE = 6, 3
# With fewer degrees of freedom than this, one clock makes the fit and the others cannot check it.
LEAST_FREEDOM = 1e-3


def with_errors(posterior: Posterior, fits: list[Fit]) -> list[Fit]:
    """Return the fits with their final covariances. The best one sets `error_scale` for all.

    That scale is of the delays alone. It gives other terms more weight, so the fits are repeated.
    """
    best = _with_hidden_noise(posterior, fits[0])
    data = posterior.expand(best.system, best.covariance)
    residuals = posterior.likelihood.residuals(best.system, best.covariance)
    chi2_red = max(_shared_misfit(residuals, each) for each in best.by_orbit())
    scale = float(np.sqrt(max(1, chi2_red, disagreement(data, best))))
    scaled = posterior.with_error_scale(scale)
    if posterior.terms and scale > 1:
        fits = [replace(f, system=own_posterior(scaled, f).climb(f.system)[0]) for f in fits]
    fits = [_with_hidden_noise(scaled, fit) for fit in fits]
    fits = [replace(fit, error_scale=scale, chi2_red=chi2_red) for fit in fits]
    return [replace(fits[0], signal_to_noise=signal_to_noise(posterior, fits[0])), *fits[1:]]


def signal_to_noise(posterior: Posterior, fit: Fit) -> float:
    """Return the size of a fit's first orbit over its error, with the other elements held."""
    sizes, scale = np.zeros(fit.system.vector.size), fit.error_scale
    sizes[[SIZE_1, SIZE_2]] = fit.orbit.a1sini_s, fit.orbit.a2sini_s
    data = posterior.with_error_scale(scale).expand(fit.system, fit.covariance / scale**2)
    return float(np.sqrt(abs(sizes @ data.information.sum(axis=0) @ sizes)))


def _with_hidden_noise(posterior: Posterior, fit: Fit) -> Fit:
    """Return a fit whose covariance allows for the phase noise that the orbit has absorbed."""
    prior, covariance = own_posterior(posterior, fit).prior, fit.covariance
    for _ in range(2):
        information = posterior.expand(fit.system, covariance).information.sum(axis=0)
        information += prior.expand(fit.system).information
        fit = replace(fit, covariance=prior.covariance(fit.system, information))
        covariance = fit.covariance / posterior.error_scale**2
    return fit


def disagreement(data: Expansion, fit: Fit) -> float:
    """Return the mean square pull between the orbits of two halves of the modes, over all splits.

    Unlike a reduced χ², this counts each mode by its weight in the fit, so weak modes cannot hide
    a disagreement among the strong ones.
    """
    members, covariance = np.flatnonzero(fit.system.star), fit.covariance
    gradient, say = data.gradient[members], data.information[members] @ covariance
    # The gradient of the prior or the velocities is no disagreement among the clocks.
    scale = np.where(fit.errors > 0, fit.errors, 1)
    total = say.sum(axis=0) * scale[:, None] / scale
    gradient = gradient - say @ (np.linalg.lstsq(total, gradient.sum(axis=0) * scale)[0] / scale)
    expected = np.trace(say.sum(axis=0) @ say.sum(axis=0) - (say @ say).sum(axis=0))
    found = np.einsum("ci,ij,cj", gradient, covariance, gradient)
    return float(found / expected) if expected > LEAST_FREEDOM else 0.0


def _shared_misfit(residuals: Residuals, fit: Fit) -> float:
    """Return the reduced χ² of the residuals that the modes share, in the orbit's harmonics."""
    delays, orbit = residuals.noise.delays, fit.orbit
    orders = np.arange(1, MISFIT_HARMONICS + 1)
    orders = orders[: max(1, int(0.4 * orbit.period_d / delays.width_d))]
    angle_rad = 2 * np.pi * orbit.frequency_per_d * np.outer(orders, delays.elapsed_d)
    position = 2 * (delays.elapsed_d - delays.elapsed_d[0]) / delays.baseline_d - 1
    waves = np.vstack([np.cos(angle_rad), np.sin(angle_rad)])
    shapes = (waves[:, None] * legvander(position, MISFIT_DEGREE).T).reshape(-1, position.size)
    # Orthonormal shapes, since few cycles make many of these the same.
    _, lengths, shapes = np.linalg.svd(shapes, full_matrices=False)
    score, information = residuals.products(shapes[lengths > 0.01 * lengths[0]])
    share = fit.system.clock_sizes_s(residuals.star) / orbit.a1sini_s
    chi2, freedom = _explained(share @ score, np.tensordot(share**2, information, 1))
    return chi2 / max(freedom - len(free_elements(System((orbit,)))), 1)


def _explained(score: Floats, information: Floats) -> tuple[float, int]:
    """Return the χ² that a linear fit would remove, and its degrees of freedom."""
    scale = np.sqrt(np.abs(np.diag(information))) + 1e-150
    power, axes = np.linalg.eigh(information / scale / scale[:, None])
    measured = power > 1e-6
    chi2 = (score / scale @ axes[:, measured]) ** 2 / power[measured]
    return float(chi2.sum()), chi2.size
