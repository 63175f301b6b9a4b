"""Delays that all modes share, and that are no orbit: equation 10 of docs/method.md.

Each cause is a sum of known curves with Gaussian amplitudes. It is weighed against the best orbit
on the modes that follow that orbit, with their own noise held at its fitted level.
"""

from collections.abc import Sequence

import numpy as np

from roemer.arrays import Floats, log_sum_exp
from roemer.model.fit import Fit, log_odds
from roemer.model.noise.phase_noise import KEPLER_YEAR_D, STRENGTHS, phase_noise_terms
from roemer.model.residuals import Residuals
from roemer.orbits.system import CURVE

# The σ of each yearly and half-yearly term in barycentric stamps, whose errors reach about 5 s.
YEARLY_ERROR_S = 1.5
# The prior odds of slow phase noise that all modes share, against an orbit.
SHARED_NOISE_ODDS = 0.01


def log_odds_of_yearly_error(fits: Sequence[Fit], residuals: Residuals) -> float:
    """Return ln of the odds that an error of the barycentric correction gives the signal."""
    frequency_per_d = np.outer([1, 2], [1 / 365.25, 1 / KEPLER_YEAR_D]).ravel()
    angle_rad = 2 * np.pi * np.outer(frequency_per_d, residuals.noise.delays.elapsed_d)
    curves_s = YEARLY_ERROR_S * np.vstack([np.cos(angle_rad), np.sin(angle_rad)])
    score, information, of_orbit = _weigh_orbit(fits, residuals, curves_s)
    return float(_log_evidence(score, information, np.ones(1))[0] - of_orbit)


def log_odds_of_shared_noise(fits: Sequence[Fit], residuals: Residuals) -> float:
    """Return the same for phase noise like one mode's own, of any strength, in all the modes."""
    waves, spectra = phase_noise_terms(residuals.noise.delays)
    score, information, of_orbit = _weigh_orbit(fits, residuals, waves)
    by_spectrum = []
    for sigma in np.sqrt(spectra):
        scaled = information * np.outer(sigma, sigma)
        by_spectrum.append(_log_evidence(score * sigma, scaled, STRENGTHS[1:] / scaled.trace()))
    total = log_sum_exp(np.ravel(by_spectrum), axis=0) - np.log(np.size(by_spectrum))
    return float(total + np.log(SHARED_NOISE_ODDS) - of_orbit)


def _weigh_orbit(
    fits: Sequence[Fit], residuals: Residuals, curves_s: Floats
) -> tuple[Floats, Floats, float]:
    """Return the curves' score and information with the orbit put back, and its own ln B."""
    best, sizes_s = fits[0], fits[0].system.clock_sizes_s(residuals.star)
    orbit = best.system.delay_shapes(residuals.noise.delays.sample_d)[CURVE]
    score, information = residuals.products(np.vstack([orbit, curves_s]))
    log_bayes = sizes_s @ score[:, 0] + 0.5 * sizes_s**2 @ information[:, 0, 0]
    # This is the Occam factor, and what any other evidence adds.
    log_bayes += log_odds(fits) - best.log_likelihood[: sizes_s.size].sum()
    score, follows = score + sizes_s[:, None] * information[:, 0], residuals.star > 0
    return (
        score[follows, 1:].sum(axis=0),
        information[follows, 1:, 1:].sum(axis=0),
        float(log_bayes),
    )


def _log_evidence(score: Floats, information: Floats, variances: Floats) -> Floats:
    """Return ln B of a linear model, for each prior variance of its amplitudes."""
    power, axes = np.linalg.eigh(information)
    gain = 1 + np.outer(variances, power.clip(0))
    return 0.5 * (variances[:, None] * (score @ axes) ** 2 / gain - np.log(gain)).sum(axis=1)
