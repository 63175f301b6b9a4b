"""The likelihood of the modes' delays: equations 1 to 3 of docs/method.md.

For each clock it sums over the star that the clock belongs to, its alias and its noise. Every value
is the log of a likelihood ratio, against the same model with no orbit.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import softmax

from roemer.arrays import Floats, Ints, log_sum_exp
from roemer.delays.delays import Delays
from roemer.model.noise.phase_noise import Noise
from roemer.model.residuals import Residuals
from roemer.orbits.system import System

# The share of clocks that follow neither star: they are of a third star in the aperture, or
# vary in a way that the noise does not describe.
NON_MEMBER_SHARE = 0.03
_TRIALS_KEPT = 4
# A term this far below the largest, in ln, is lost in the rounding of their sum.
_NEGLIGIBLE = 40.0


@dataclass(frozen=True)
class Expansion:
    """Log likelihood ratios near a system: value + gradient·step - ½ step·information·step.

    There is one row for each witness: each clock, then any other data.
    """

    value: Floats
    gradient: Floats
    information: Floats


def marginalise_membership(*log_ratio_by_star: Floats) -> Floats:
    """Sum a clock's likelihood ratio over the stars that it may belong to, and over neither."""
    in_a_star = np.logaddexp.reduce(log_ratio_by_star) + _log_star_share(len(log_ratio_by_star))
    return np.logaddexp(in_a_star, np.log(NON_MEMBER_SHARE))


def _log_star_share(n_pulsators: int) -> float:
    return float(np.log((1 - NON_MEMBER_SHARE) / n_pulsators))


class Likelihood:
    """The likelihood of one star's delays, for any system of orbits.

    Array axes are called c (clock), a (alias), s (star), h (noise hypothesis) and k (component).
    """

    def __init__(self, noise: Noise, delays: Delays) -> None:
        self.noise, self.delays = noise, delays
        self._recent: dict[object, _Trial] = {}
        aliases = delays.possible_aliases
        self._alias_ratio = aliases.alias_ratio
        # Detrending changes no likelihood, and keeps rounding errors out of the sums.
        data_s = delays.detrended(delays.delay_s[:, None] - aliases.offset_s)
        self._filtered = noise.filtered(data_s)
        self._projected = noise.project(self._filtered)
        joint = noise.log_weight[:, None] + np.log(aliases.prior)[..., None]
        plain = (self._filtered * data_s).sum(axis=-1, keepdims=True)
        joint = joint - 0.5 * (plain - noise.absorbed(self._projected**2))
        # [c, a, h]: the probability of each alias and noise if there is no orbit.
        self._log_null = joint - log_sum_exp(joint, axis=(1, 2))[:, None, None]

    def expand(self, system: System, covariance: Floats | None = None) -> Expansion:
        """Return each clock's log likelihood ratio, with its gradient and Fisher matrix.

        With a fit's `covariance`, the noise includes what that orbit could have absorbed.
        """
        return self._trial(system, covariance).expansion

    def log_ratios(self, system: System) -> Floats:
        """Return each clock's log likelihood ratio, without its derivatives."""
        return self._trial(system, None).log_ratios

    def residuals(self, system: System | None, covariance: Floats | None = None) -> Residuals:
        """Return what a system, or no orbit, leaves at each clock's likeliest star and alias.

        With the `covariance` of a fit, each clock keeps the star that the fit gave it. The noise
        that an uncertain orbit could hide would otherwise take a marginal clock away.
        """
        each = np.arange(len(self._log_null))
        # [c, s, a, h], where star 0 is neither.
        log_joint = self._log_null[:, None]
        if system:
            trial = self._trial(system, covariance)
            log_joint = np.hstack([log_joint + np.log(NON_MEMBER_SHARE), trial.log_joint])
        log_state = log_sum_exp(log_joint, -1, np.float32)
        state = np.exp(log_state - log_sum_exp(log_state, axis=(1, 2))[:, None, None])
        star, alias = np.unravel_index(state.reshape(each.size, -1).argmax(axis=1), state.shape[1:])
        if system and covariance is not None:
            star = np.array(system.star)
            alias = log_state[each, star].argmax(axis=1)
        probability = softmax(log_joint[each, star, alias], axis=1)
        delay_s = self.delays.delay_s - self.delays.possible_aliases.offset_s[each, alias]
        alias_ratio = self._alias_ratio[each, alias]
        if system:
            delay_s -= alias_ratio[:, None] * np.pad(trial.delay_s, [(1, 0), (0, 0)])[star]
        is_same_alias = self._alias_ratio == alias_ratio[:, None]
        weight = self.noise.mean_woodbury_weight(probability[:, None])[:, 0]
        alias_probability = (state.sum(axis=1) * is_same_alias).sum(axis=1)
        return Residuals(self.noise, weight, delay_s, star, alias, alias_ratio, alias_probability)

    def about_median(self) -> Residuals:
        """Return each clock's residuals about the median delay of all clocks.

        This gives the clocks' own noise before any orbit is known.
        """
        null, delays = self.residuals(None), self.delays
        first = np.where(null.is_aliased, null.alias, 0)
        light_times_s = delays.detrended(delays.at_aliases(first).delay_s)
        own_s = (light_times_s - np.median(light_times_s, axis=0)) * null.alias_ratio[:, None]
        log_weight = self.noise.log_weight - 0.5 * self.noise.chi2(own_s[:, None])[:, 0]
        weight = self.noise.mean_woodbury_weight(softmax(log_weight, axis=1)[:, None])[:, 0]
        return replace(null, woodbury_weight=weight, delay_s=own_s, alias=first)

    def linear(self, shapes: Floats) -> "LinearSignal":
        """Return the likelihood of any linear combination of these [shape, bin] light times."""
        filtered = self.noise.filtered(shapes)
        projected = self.noise.project(filtered)
        score = self._products(self._filtered @ shapes.T, self._projected, projected)
        information = self._products(filtered @ shapes.T, projected, projected)
        score *= self._alias_ratio[..., None, None]
        score, information = np.moveaxis(score, -1, 2), np.moveaxis(information, -1, 1)
        return LinearSignal(self._log_null, score, information, self._alias_ratio)

    def _trial(self, system: System, covariance: Floats | None) -> "_Trial":
        """Evaluate a system. The last few are cached, since a fit asks for each repeatedly."""
        if covariance is not None:
            return _Trial(self, system, covariance)
        key = (system.orbits, system.n_pulsators)
        trial = self._recent.pop(key, None) or _Trial(self, system, None)
        self._recent = dict([*self._recent.items(), (key, trial)][-_TRIALS_KEPT:])
        return trial

    def _products(self, plain: Floats, first: Floats, second: Floats) -> Floats:
        """Return xᵀ C⁻¹ y as [c, x, y, h], from xᵀ P y and the projections of both."""
        pairs = (first[:, :, None] * second[:, None]).reshape(len(plain), -1, first.shape[-1])
        return plain[..., None] - self.noise.absorbed(pairs).reshape(*plain.shape, -1)


@dataclass(frozen=True)
class LinearSignal:
    """The likelihood of a delay that is linear in its amplitudes.

    `score` is [c, a, h, shape]. `information` is [c, h, shape, shape], at an alias ratio of 1.
    """

    log_null: Floats
    score: Floats
    information: Floats
    alias_ratio: Floats

    def log_ratio(self, amounts_s: Floats) -> Floats:
        """Return [trial, clock] for [trial, shape] amounts, if the clock follows the signal."""
        power = ((self.information @ amounts_s.T) * amounts_s.T).sum(axis=-2)
        log_ratios = []
        # One clock at a time, since all of them would take 100 MB in a joined star.
        for clock, half_square in enumerate(0.5 * self.alias_ratio**2):
            log_joint = self.log_null[clock, ..., None] + self.score[clock] @ amounts_s.T
            log_joint -= half_square[:, None, None] * power[clock]
            log_ratios.append(log_sum_exp(log_joint, (0, 1), np.float32))
        return np.transpose(log_ratios)

    def own_amounts_s(self) -> tuple[Floats, Floats, Floats]:
        """Fit each clock alone. Returns [c, a, shape] amounts and errors, [c, a] probabilities."""
        # No light time is measured if its error is beyond a day.
        covariance = np.linalg.inv(self.information + 1e-10 * np.eye(self.score.shape[-1]))
        covariance = covariance[:, None] / self.alias_ratio[..., None, None, None] ** 2
        amounts_s = (covariance @ self.score[..., None])[..., 0]
        merit = self.log_null + 0.5 * (amounts_s * self.score).sum(axis=-1)
        merit += 0.5 * np.linalg.slogdet(covariance)[1]
        best: Ints = merit.argmax(axis=-1)[..., None, None]
        error_s = np.sqrt(np.abs(np.diagonal(covariance, axis1=-2, axis2=-1)))
        by_alias = merit.max(axis=-1)
        amounts_s, error_s = (np.take_along_axis(x, best, 2)[:, :, 0] for x in (amounts_s, error_s))
        return amounts_s, error_s, np.exp(by_alias - log_sum_exp(by_alias, axis=1)[:, None])


class _Trial:
    """The clocks' likelihood of one system."""

    def __init__(self, likelihood: Likelihood, system: System, covariance: Floats | None) -> None:
        noise = self._noise = likelihood.noise
        self._alias_ratio, self._data = likelihood._alias_ratio, likelihood._projected
        shapes = system.delay_shapes(likelihood.delays.sample_d)
        by_star = [system.amounts(star + 1) for star in range(system.n_pulsators)]
        # [s, shape] and [s, shape, element]
        self._amounts, self._slopes = (np.array(part) for part in zip(*by_star, strict=True))
        self.delay_s = self._amounts @ shapes
        filtered = noise.filtered(shapes)
        self._projected, self._gram = noise.project(filtered), filtered @ shapes.T
        self._on_data = likelihood._filtered @ shapes.T
        self._model = self._amounts @ self._projected

        plain = self._amounts @ self._on_data.mT
        score = likelihood._products(plain, self._model, self._data)
        moments = self._amounts[:, :, None] * self._amounts[:, None]
        squares = self._model**2
        if covariance is not None:
            spread = self._slopes @ covariance @ self._slopes.mT
            moments = moments + spread
            projected = self._projected[:, None]
            squares = squares + ((spread @ projected) * projected).sum(axis=2)
        power = np.einsum("sij,cij->cs", moments, self._gram)[..., None] - noise.absorbed(squares)
        alias_ratio = self._alias_ratio[:, None, :, None]
        # [c, s, a, h]: -½ (χ² with the orbit - χ² without), and the priors.
        score -= alias_ratio * (0.5 * power[:, :, None])
        score *= alias_ratio
        score += likelihood._log_null[:, None]
        score += _log_star_share(system.n_pulsators)
        self.log_joint = score

    @cached_property
    def _sums(self) -> tuple[Floats, Ints, Floats]:
        """Each clock's log ratio, its [c, case] likeliest stars and aliases, and [c, case, h] their
        probabilities. Most aliases are hopeless, and exponentials are most of a trial's cost."""
        by_case = self.log_joint.reshape(len(self.log_joint), -1, self.log_joint.shape[-1])
        tops = by_case.max(axis=-1)
        largest = np.maximum(tops.max(axis=1), np.log(NON_MEMBER_SHARE))[:, None]
        n_cases = max((tops > largest - _NEGLIGIBLE).sum(axis=1).max(), 1)
        cases = np.argsort(-tops, axis=1)[:, :n_cases]
        odds = by_case[np.arange(len(cases))[:, None], cases] - largest[..., None]
        np.exp(np.maximum(odds, -2 * _NEGLIGIBLE, out=odds), out=odds)
        total = odds.sum(axis=(1, 2)) + NON_MEMBER_SHARE * np.exp(-largest[:, 0])
        odds /= total[:, None, None]
        return np.log(total) + largest[:, 0], cases, odds

    @property
    def log_ratios(self) -> Floats:
        return self._sums[0]

    @cached_property
    def expansion(self) -> Expansion:
        """The exact gradient, and the Fisher matrix averaged over star, alias and noise."""
        value, cases, probability = self._sums
        star, alias = np.unravel_index(cases, self.log_joint.shape[1:3])
        own, stars = (np.arange(len(cases))[:, None], alias), np.arange(len(self._amounts))
        woodbury_weight, state = self._noise.mean_woodbury_weight(probability), probability.sum(-1)
        # [c, s, case]: a product with this sums each star's cases, at their alias ratios.
        ratio = self._alias_ratio[own][:, None] * (star[:, None] == stars[:, None])

        weight = (ratio**2 @ state[..., None])[..., None]
        shrunk = ratio**2 @ woodbury_weight
        projected = self._projected[:, None]
        information = weight * self._gram[:, None] - (projected * shrunk[:, :, None]) @ projected.mT
        absorbed = ratio @ (woodbury_weight * self._data[own])
        score = (ratio * state[:, None]) @ self._on_data[own] - absorbed @ self._projected.mT
        score -= np.einsum("csij,sj->csi", information, self._amounts)
        gradient = np.einsum("csi,sie->ce", score, self._slopes)
        information = (self._slopes.mT @ information @ self._slopes).sum(axis=1)
        return Expansion(value, gradient, information)


def assign_modes(system: System, residuals: Residuals) -> System:
    """Return the system with each clock's likeliest star and alias."""
    star, alias = residuals.star.tolist(), residuals.alias.tolist()
    return replace(system, star=tuple(star), alias=tuple(alias))
