"""Inject orbits into a star's own delays, and give each the verdict at its true period."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
from scipy.special import expit

from roemer.arrays import Floats
from roemer.fitting.uncertainty import disagreement
from roemer.model.binned import BinnedLikelihoods, posterior_of
from roemer.model.fit import SURE, Fit, weigh
from roemer.model.likelihood import NON_MEMBER_SHARE, Expansion, Likelihood, marginalise_membership
from roemer.model.prior import Prior
from roemer.model.residuals import Residuals
from roemer.orbits.kepler import SIZE_1, Orbit
from roemer.orbits.system import CURVE, System
from roemer.search.aliases import window_aliases
from roemer.vetting.causes.shared_delays import SharedDelays
from roemer.vetting.causes.stellar_wave import LONGEST_WAVE_D, Amplitudes
from roemer.vetting.verdict import Diagnostics, judge

# The sizes tried, in units of their error. The first is near most thresholds.
_FIRST_SIZE, _MOST_SIZE = 7.0, 1000.0
# A threshold is sought to this factor.
_PRECISION = 1.2


class Injections:
    """Finds the smallest detectable orbits. All modes follow each one, at their likeliest alias.

    With the modes' `amplitudes_at` any periods, an orbit must beat a wave too, as a `binary` must.
    """

    def __init__(
        self,
        model: BinnedLikelihoods,
        prior: Prior,
        diagnostics: Diagnostics,
        amplitudes_at: Callable[[Floats], Amplitudes] | None = None,
    ) -> None:
        self._model, self.prior = model, prior
        self._diagnostics, self._amplitudes_at = diagnostics, amplitudes_at
        self._fixed: dict[Likelihood, Likelihood] = {}
        self._shared: dict[Likelihood, SharedDelays] = {}

    def least_sizes_s(self, shapes: Sequence[Orbit], statuses: Collection[str]) -> Floats:
        """Return the size from which each orbit gets one of these statuses, or infinity.

        Orbits of one period should be adjacent, since they share most of the work.
        """
        rivals: Sequence[Sequence[Orbit]] = [()] * len(shapes)
        # A rival turns a `binary` into a `candidate`, and no less.
        if "candidate" not in statuses:
            rivals = window_aliases(self._at_likeliest_aliases(np.inf).residuals(None), shapes)
        periods_d = np.array([shape.period_d for shape in shapes])
        of_waves_d = periods_d[periods_d <= LONGEST_WAVE_D]
        amplitudes, sizes_s = self._amplitudes_at(of_waves_d) if self._amplitudes_at else None, []
        for period_d, pairs in groupby(zip(shapes, rivals, strict=True), lambda p: p[0].period_d):
            # Each clock may have a line of its own at that period, as after a search.
            plain = self._at_likeliest_aliases(period_d)
            likelihood = posterior_of(plain, self.prior, [1 / period_d]).likelihood
            null = likelihood.residuals(None)
            trials = (_Trial(likelihood, null, self._shared[plain], self.prior, *p) for p in pairs)
            sizes_s += [self._least_size_s(trial, statuses, amplitudes) for trial in trials]
        return np.array(sizes_s)

    def _least_size_s(
        self, trial: "_Trial", statuses: Collection[str], amplitudes: Amplitudes | None
    ) -> float:
        """Bracket the size at which the verdict changes, and then bisect it."""
        missed, found, size, stride = 0.0, np.inf, _FIRST_SIZE, 1.4
        while found > _PRECISION * missed and missed < _MOST_SIZE and found > 1:
            size_s, diagnostics = size * trial.size_s_err, self._diagnostics
            if amplitudes:
                sizes_s = size_s * trial.alias_ratio
                log_odds = amplitudes.log_odds_of_wave(trial.period_d, sizes_s)
                diagnostics = replace(diagnostics, log_odds_of_wave=log_odds)
            if trial.gets(statuses, size_s, diagnostics):
                found = size
            else:
                missed = size
            if missed and found < np.inf:
                size = np.sqrt(missed * found)
            else:
                size, stride = missed * stride or found / stride, stride**2
        return float(np.sqrt(max(missed, 1) * found) * trial.size_s_err)

    def _at_likeliest_aliases(self, period_d: float) -> Likelihood:
        plain = self._model.for_period(period_d)
        if plain not in self._fixed:
            aliases = plain.delays.possible_aliases.only(plain.residuals(None).alias)
            fixed = Likelihood(plain.noise, replace(plain.delays, aliases=aliases))
            all_follow = replace(fixed.residuals(None), star=np.ones(len(aliases.prior), int))
            self._fixed[plain], self._shared[fixed] = fixed, SharedDelays(all_follow)
        return self._fixed[plain]


class _Trial:
    """One shape of orbit. The delays are linear in its size, so all sizes share these products."""

    def __init__(
        self,
        likelihood: Likelihood,
        null: Residuals,
        shared: SharedDelays,
        prior: Prior,
        shape: Orbit,
        rivals: Sequence[Orbit],
    ) -> None:
        self._prior, self._shape, self._rivals, self._shared = prior, shape, rivals, shared
        self.period_d, self.alias_ratio = shape.period_d, null.alias_ratio
        sample_d = likelihood.delays.sample_d
        shapes = System((shape,)).delay_shapes(sample_d)
        # What is left in the delays if there is taken to be no orbit, or each rival.
        left = [shapes[CURVE] - rival.delay_s(sample_d).mean(axis=1) for rival in rivals]
        self._left = [likelihood.linear(curve) for curve in (shapes[CURVE], *left)]
        self._score, self._information = null.products(shapes)
        self.size_s_err = float(self._information[:, SIZE_1, SIZE_1].sum() + 1e-20) ** -0.5

    def gets(self, statuses: Collection[str], size_s: float, diagnostics: Diagnostics) -> bool:
        # Each ratio is against the true orbit, whose residuals are the star's own delays.
        none, *rivals = (left.log_ratio(np.array([[-size_s]]))[0] for left in self._left)
        following = -none
        totals = marginalise_membership(following + np.array([0 * none, *rivals])).sum(axis=1)
        log_odds = totals - totals[0]
        # The verdict would say the same, at several times the cost.
        if np.logaddexp.reduce(log_odds) > -np.log(SURE):
            return False
        fits = self._among_rivals(self._fit(size_s, following), log_odds)
        if judge(fits, diagnostics).status not in statuses:
            return False
        return judge(fits, replace(diagnostics, **self._shared.log_odds(fits))).status in statuses

    def _fit(self, size_s: float, following: Floats) -> Fit:
        system = System((replace(self._shape, a1sini_s=size_s),))
        share = expit(following + np.log(1 / NON_MEMBER_SHARE - 1))
        slopes = system.amounts(1)[1]
        gradient = share[:, None] * (self._score @ slopes)
        information = share[:, None, None] * (slopes.T @ self._information @ slopes)
        # The noise moves the peak, by one step of Newton's method.
        total = information.sum(axis=0) + self._prior.expand(system).information
        step = self._prior.covariance(system, total) @ gradient.sum(axis=0)
        value = marginalise_membership(following) + (gradient - 0.5 * information @ step) @ step
        data = Expansion(value, gradient - information @ step, information)
        fit = weigh(replace(system, star=tuple((share > 0.5).astype(int))), data, self._prior)
        scale = np.sqrt(max(1, disagreement(data, fit)))
        signal_to_noise = abs(size_s + step[SIZE_1]) * np.sqrt(total[SIZE_1, SIZE_1]) / scale
        return replace(fit, covariance=fit.covariance * scale**2, signal_to_noise=signal_to_noise)

    def _among_rivals(self, fit: Fit, log_odds: Floats) -> list[Fit]:
        """Return a fit for the true orbit and each window alias, all with the same errors."""
        probability = np.exp(log_odds - np.logaddexp.reduce(log_odds))
        is_open = [o.period_d > 0.999 * self._prior.span_d for o in (self._shape, *self._rivals)]
        return [
            replace(
                fit,
                log_bayes=fit.log_bayes + log_odds[index],
                log_bayes_alone=fit.log_bayes_alone + min(log_odds[index], 0),
                probability=probability[index],
                is_open=is_open[index],
            )
            for index in range(log_odds.size)
        ]
