"""The delays' residuals about a system, with each mode's noise held at its fitted level."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roemer.arrays import Bools, Floats, Ints
from roemer.model.noise.phase_noise import Noise
from roemer.model.noise.white_noise import CURVES_AT_ONCE
from roemer.orbits.system import System


@dataclass(frozen=True)
class Residuals:
    """Arrays by clock, at its likeliest `star` and `alias`.

    `delay_s` is on the scale of the timed frequency, where a light time counts `alias_ratio`-fold.
    `woodbury_weight` is that of `Noise`, averaged over the hypotheses by their probability.
    `alias_probability` is that of the Nyquist alias, whatever the count of cycles.
    """

    noise: Noise
    woodbury_weight: Floats
    delay_s: Floats
    star: Ints
    alias: Ints
    alias_ratio: Floats
    alias_probability: Floats

    @property
    def is_aliased(self) -> Bools:
        """Which clocks were timed at a Nyquist alias of their frequency."""
        return np.not_equal(self.alias_ratio, 1)

    def has_doubtful_alias(self, sure: float) -> bool:
        """Tell whether any clock was timed at an alias, or is less than `sure` not to have been."""
        return bool(self.is_aliased.any() or (self.alias_probability < sure).any())

    @cached_property
    def coefficients_s(self) -> Floats:
        """[clock, term]: the posterior mean amplitude of each of the noise's terms."""
        projected = self.noise.project(self.noise.filtered(self.delay_s[:, None]))
        return ((projected * self.woodbury_weight[:, None]) @ self.noise.components)[:, 0]

    @cached_property
    def white_s(self) -> Floats:
        """[clock, bin]: the residuals less the zero points, the slope and the phase noise."""
        return self.delay_s - self.coefficients_s @ self.noise.terms

    def term_variance_s2(
        self, amounts: Floats, system: System | None, covariance: Floats
    ) -> Floats:
        """Return [clock, sum]: the variance of sums of the noise's terms, in [sum, term] `amounts`.

        It holds the phase noise, and what those terms take up of a fitted system's `covariance`.
        """
        noise, n_terms = self.noise, amounts.shape[1]
        variance_s2 = (
            self.woodbury_weight[:, None] @ (noise.components[..., :n_terms] @ amounts.T) ** 2
        )
        if system is None:
            return variance_s2[:, 0]
        shapes = system.delay_shapes(noise.delays.sample_d)
        by_star = [system.amounts(star)[1].T for star in (1, 2)]
        # [clock, element, shape]
        slopes = np.array([0 * by_star[0], *by_star])[self.star] * self.alias_ratio[:, None, None]
        projected = noise.project(noise.filtered(shapes)) * self.woodbury_weight[:, None]
        taken = slopes @ projected @ noise.components[..., :n_terms] @ amounts.T
        return variance_s2[:, 0] + (taken * (covariance @ taken)).sum(axis=1)

    def products(self, shapes: Floats) -> tuple[Floats, Floats]:
        """Return shapeᵀ C⁻¹ residual [clock, shape] and the information [clock, shape, shape].

        The shapes [shape, bin] are light times.
        """
        gram, on_terms = [], []
        for first in range(0, len(shapes), CURVES_AT_ONCE):
            filtered = self.noise.filtered(shapes[first : first + CURVES_AT_ONCE])
            gram.append(filtered @ shapes.T)
            on_terms.append(self.noise.on_terms(filtered))
        return self._products(shapes, np.hstack(gram), np.hstack(on_terms))

    def products_of_waves(self) -> tuple[Floats, Floats]:
        """Return the same for the phase noise's own waves, which need no filtering again."""
        noise, mixture = self.noise, self.noise.waves_from_terms
        on_terms = mixture @ noise.gram[:, : mixture.shape[1]]
        gram = on_terms[..., : mixture.shape[1]] @ mixture.T
        return self._products(noise.waves, gram, on_terms)

    @cached_property
    def absorption(self) -> Floats:
        """[clock, term, term]: what the noise takes, between two curves' `on_terms`."""
        by_clock = zip(self.noise.components.mT, np.sqrt(self.woodbury_weight), strict=True)
        # A product with its own transpose takes half the time.
        return np.array([each @ each.T for each in (own * root for own, root in by_clock)])

    @cached_property
    def _filtered_s(self) -> Floats:
        return self.noise.filtered(self.white_s[:, None])[:, 0]

    def _products(self, shapes: Floats, gram: Floats, on_terms: Floats) -> tuple[Floats, Floats]:
        if len(shapes) > CURVES_AT_ONCE:
            absorbed = on_terms @ self.absorption @ on_terms.mT
        else:
            projected = on_terms @ self.noise.components.mT
            absorbed = (projected * self.woodbury_weight[:, None]) @ projected.mT
        score, information = self._filtered_s @ shapes.T, gram - absorbed
        return self.alias_ratio[:, None] * score, self.alias_ratio[:, None, None] ** 2 * information
