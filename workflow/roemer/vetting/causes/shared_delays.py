"""Delays that all modes share, and that are no orbit: equation 10 of docs/method.md.

Each cause is a sum of known curves with Gaussian amplitudes. It is weighed on the modes that follow
the best orbit, with their own noise held at its fitted level.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from roemer.arrays import Floats, log_sum_exp
from roemer.model.fit import Fit, log_odds
from roemer.model.noise.phase_noise import KEPLER_YEAR_D, STRENGTHS
from roemer.model.noise.white_noise import fastest_phase_noise_d
from roemer.model.residuals import Residuals

# The σ of each yearly and half-yearly term in barycentric stamps, whose errors reach about 5 s.
YEARLY_STAMP_ERROR_S = 1.5
# The prior odds that a star's modes share slow phase noise, against an orbit.
SHARED_NOISE_ODDS = 0.01


class SharedDelays:
    """Both causes, ready to be weighed against any orbit that leaves these `residuals`."""

    def __init__(self, residuals: Residuals) -> None:
        self._residuals, self._delays = residuals, residuals.noise.delays

    def log_odds(self, fits: Sequence[Fit]) -> dict[str, Any]:
        """Return ln of each cause's odds against the best orbit, named as in `Diagnostics`."""
        best, residuals = fits[0], self._residuals
        if best.orbit.period_d < fastest_phase_noise_d(self._delays) or not residuals.star.any():
            return {}
        sizes_s = best.system.clock_sizes_s(residuals.star)
        shape = best.orbit.delay_s(self._delays.sample_d).mean(axis=1) / best.orbit.a1sini_s
        weighted = residuals.noise.inverse(shape[None], residuals.woodbury_weight)[:, 0]
        weighted *= (sizes_s * residuals.alias_ratio**2)[:, None]
        of_orbit = sizes_s @ residuals.products(shape[None])[0][:, 0]
        of_orbit += 0.5 * sizes_s @ weighted @ shape
        # This is the Occam factor, and what any other evidence adds.
        of_orbit += log_odds(fits) - best.log_likelihood[: sizes_s.size].sum()
        found = {}
        for name, cause in self._causes.items():
            alone, beside_orbit = cause.log_evidence(weighted.sum(axis=0))
            found[name] = float(alone - of_orbit - np.logaddexp(0, beside_orbit))
        return found

    @cached_property
    def _causes(self) -> dict[str, "_Cause"]:
        frequency_per_d = np.outer([1, 2], [1 / 365.25, 1 / KEPLER_YEAR_D]).ravel()
        angle_rad = 2 * np.pi * np.outer(frequency_per_d, self._delays.elapsed_d)
        yearly_s = YEARLY_STAMP_ERROR_S * np.vstack([np.cos(angle_rad), np.sin(angle_rad)])
        left, noise = self._residuals, self._residuals.noise
        causes = {"log_odds_of_yearly_error": _Cause(left, yearly_s, left.products(yearly_s))}
        # A lone mode's own noise is in its likelihood already.
        if np.count_nonzero(left.star) > 1:
            causes["log_odds_of_shared_noise"] = _Cause(
                left, noise.waves, left.products_of_waves(), noise.wave_variances, SHARED_NOISE_ODDS
            )
        return causes


class _Cause:
    """Curves whose amplitudes have a variance of 1, or one of the `spectra` at any strength."""

    def __init__(
        self,
        left: Residuals,
        curves_s: Floats,
        products: tuple[Floats, Floats],
        spectra: Floats | None = None,
        odds: float = 1.0,
    ) -> None:
        self._curves_s, self._log_prior, self._cases = curves_s, np.log(odds), []
        self._score, information = (x[left.star > 0].sum(axis=0) for x in products)
        for sigma in np.ones((1, len(curves_s))) if spectra is None else np.sqrt(spectra):
            power, axes = np.linalg.eigh(information * np.outer(sigma, sigma))
            variance = np.ones((1, 1)) if spectra is None else STRENGTHS[1:, None] / power.sum()
            gain = 1 + variance * power.clip(0)
            self._cases.append((sigma[:, None] * axes, variance / gain, np.log(gain).sum(axis=1)))

    def log_evidence(self, weighted_orbit: Floats) -> Floats:
        """Return ln(prior odds × B), with an orbit put back and without. It is given as C⁻¹ τ."""
        scores = [self._score + self._curves_s @ weighted_orbit, self._score]
        each = [
            0.5 * (np.square(scores @ axes) @ variance.T - log_volume)
            for axes, variance, log_volume in self._cases
        ]
        cases = np.hstack(each)
        return log_sum_exp(cases, axis=1) - np.log(cases.shape[1]) + self._log_prior
