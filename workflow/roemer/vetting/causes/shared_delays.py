"""Delays that all modes share, and that are no orbit: equation 10 of docs/method.md.

Each cause is a sum of known curves with Gaussian amplitudes. It is weighed on the modes that follow
the best orbit, with their own noise held at its fitted level.
"""

from collections.abc import Sequence

import numpy as np

from roemer.arrays import Floats, log_sum_exp
from roemer.model.fit import Fit, log_odds
from roemer.model.noise.phase_noise import KEPLER_YEAR_D, STRENGTHS, phase_noise_terms
from roemer.model.noise.white_noise import FASTEST_PHASE_NOISE_D, fastest_phase_noise_d
from roemer.model.residuals import Residuals
from roemer.orbits.system import CURVE

# The σ of each yearly and half-yearly term in barycentric stamps, whose errors reach about 5 s.
YEARLY_STAMP_ERROR_S = 1.5
# The prior odds that a star's modes share slow phase noise, against an orbit.
SHARED_NOISE_ODDS = 0.01


def log_odds_of_yearly_error(fits: Sequence[Fit], residuals: Residuals) -> float:
    """Return ln of the odds that an error of the barycentric correction gives the signal."""
    if fits[0].orbit.period_d < FASTEST_PHASE_NOISE_D:
        return -np.inf
    frequency_per_d = np.outer([1, 2], [1 / 365.25, 1 / KEPLER_YEAR_D]).ravel()
    angle_rad = 2 * np.pi * np.outer(frequency_per_d, residuals.noise.delays.elapsed_d)
    curves_s = YEARLY_STAMP_ERROR_S * np.vstack([np.cos(angle_rad), np.sin(angle_rad)])
    scores, information, of_orbit = _project(fits, residuals, curves_s)
    return _log_odds(_log_evidence(scores, information, np.ones(1))[0], of_orbit)


def log_odds_of_shared_noise(fits: Sequence[Fit], residuals: Residuals) -> float:
    """Return the same for phase noise like one mode's own, of any strength, in all the modes."""
    delays = residuals.noise.delays
    # A lone mode's own noise is in its likelihood already.
    if np.count_nonzero(residuals.star) < 2:
        return -np.inf
    if fits[0].orbit.period_d < fastest_phase_noise_d(delays):
        return -np.inf
    waves, spectra = phase_noise_terms(delays)
    scores, information, of_orbit = _project(fits, residuals, waves)
    cases = []
    for sigma in np.sqrt(spectra):
        scaled = information * np.outer(sigma, sigma)
        cases += [*_log_evidence(scores * sigma, scaled, STRENGTHS[1:] / scaled.trace())]
    mean = log_sum_exp(np.array(cases), axis=0) - np.log(len(cases))
    return _log_odds(mean + np.log(SHARED_NOISE_ODDS), of_orbit)


def _log_odds(of_cause: Floats, of_orbit: float) -> float:
    """Weigh the cause alone against the orbit, which may have some of that cause beside it."""
    alone, beside_orbit = of_cause
    return float(alone - of_orbit - np.logaddexp(0, beside_orbit))


def _project(
    fits: Sequence[Fit], residuals: Residuals, curves_s: Floats
) -> tuple[Floats, Floats, float]:
    """Return the curves' scores on the delays and on the residuals, and their information.

    Last comes the orbit's own ln B at the same noise.
    """
    best, sizes_s = fits[0], fits[0].system.clock_sizes_s(residuals.star)
    orbit = best.system.delay_shapes(residuals.noise.delays.sample_d)[CURVE]
    score, information = residuals.products(np.vstack([orbit, curves_s]))
    log_bayes = sizes_s @ score[:, 0] + 0.5 * sizes_s**2 @ information[:, 0, 0]
    # This is the Occam factor, and what any other evidence adds.
    log_bayes += log_odds(fits) - best.log_likelihood[: sizes_s.size].sum()
    scores = np.array([score + sizes_s[:, None] * information[:, 0], score])
    follows = residuals.star > 0
    return scores[:, follows, 1:].sum(1), information[follows, 1:, 1:].sum(0), float(log_bayes)


def _log_evidence(scores: Floats, information: Floats, variances: Floats) -> Floats:
    """Return ln B [variance, score] of a linear model with these priors on its amplitudes."""
    power, axes = np.linalg.eigh(information)
    gain = 1 + np.outer(variances, power.clip(0))
    fitted = (variances[:, None] / gain) @ np.square(scores @ axes).T
    return 0.5 * (fitted - np.log(gain).sum(axis=1, keepdims=True))
