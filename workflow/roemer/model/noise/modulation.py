"""A clock's own periodic modulation, as further hypotheses about its noise.

Modes beat with unresolved neighbours and trade energy with each other. Either puts a sinusoid into
one clock's delay, which alone looks like a circular orbit. So each clock may have one such line.
"""

from collections.abc import Sequence

import numpy as np

from roemer.arrays import Floats, log_sum_exp
from roemer.model.noise.phase_noise import Noise, stacked

# The share of modes that have a line, at any period.
LINE_SHARE = 0.1
# A line's variance, in rad² of phase.
VARIANCES_RAD2 = np.logspace(-7, 0, 8)
# Most lines show in the amplitude too: these shares do with 1, 1/10 and 1/100 of their variance.
IN_AMPLITUDE = (0.6, 0.25, 0.1)
# A clock is only given the lines that it shows most. The others would add nothing to the sum.
LINES_PER_CLOCK = 3


class ModulatedNoise(Noise):
    """Each hypothesis of `base`, followed by each of them with each line and variance.

    `share` is the part of all periods that each frequency stands for.

    A clock that `is_alone` has only lines that show in its amplitude. Nothing could tell a line in
    its phase alone from a circular orbit, so that is listed as an orbit, and left a `candidate`.
    """

    def __init__(
        self, base: Noise, frequency_per_d: Sequence[float], share: Floats, is_alone: bool = False
    ) -> None:
        vars(self).update(vars(base))
        self._base, delays, self._against_waves = base, base.delays, {}
        angle_rad = 2 * np.pi * np.multiply.outer(frequency_per_d, delays.sample_d)
        lines = np.stack([np.cos(angle_rad), np.sin(angle_rad)], axis=1).mean(axis=-1)
        self.terms = np.vstack([base.terms, *lines])
        n_base, n_clocks = len(base.terms), len(delays.clocks)
        on_terms = self.on_terms(base.filtered(self.terms[n_base:]))
        self.gram = np.block([[base.gram, on_terms[..., :n_base].mT], [on_terms]])
        # [clock, curve, component], where the curves are each line's cosine and sine.
        projected = on_terms[..., :n_base] @ base.components.mT
        # [clock, hypothesis, line, …]: two orthogonal parts of what each hypothesis leaves of it.
        power, axes = _line_axes(base, on_terms[..., n_base:], projected)
        variance_s2 = np.outer(delays.radian_s**2, VARIANCES_RAD2)[:, None, None, None]
        woodbury_weight = variance_s2 / (1 + variance_s2 * power[..., None])
        log_volume = 0.5 * np.log1p(variance_s2 * power[..., None]).sum(axis=3)
        # A weak mode's line is taken to wander, and so to suit any orbit near its frequency. A
        # dominant or lone clock's must pay for a precise one, as an orbit does: a third number.
        penalty = np.array([1.5 if clock.sharpness or is_alone else 1 for clock in delays.clocks])
        log_volume *= penalty[:, None, None, None]

        def log_bayes(curve_s: Floats) -> Floats:
            """Return [clock, line, variance]: how much likelier a curve is with that line."""
            curve_s = delays.detrended(curve_s)[:, None]
            filtered = base.filtered(curve_s)
            own = base.project(filtered)
            chi2 = (filtered * curve_s).sum(axis=-1) - base.absorbed(own**2)[:, 0]
            plain = base.log_weight - 0.5 * chi2
            score = filtered @ self.terms[n_base:].T - base.absorbed(projected * own).mT
            strength = (axes * score.reshape(*axes.shape[:-1], 1)).sum(axis=-2) ** 2
            gained = 0.5 * (strength[..., None] * woodbury_weight).sum(axis=3) - log_volume
            total = log_sum_exp(plain[..., None, None] + gained, axis=1)
            return total - log_sum_exp(plain, axis=1)[:, None, None]

        log_odds = _log_odds(log_bayes(delays.amplitude_change_s), share, is_alone)
        shown = log_sum_exp(log_odds + log_bayes(delays.delay_s), axis=-1)
        chosen = np.argsort(-shown, axis=1)[:, :LINES_PER_CLOCK]

        def of_chosen(values: Floats) -> Floats:
            index = chosen.reshape(len(chosen), 1, -1, *[1] * (values.ndim - 3))
            return np.take_along_axis(values, index, axis=2)

        self._line_weight = of_chosen(woodbury_weight)
        curves = (2 * chosen[..., None] + np.arange(2)).reshape(n_clocks, -1).astype(int)
        taken = base.fitted(projected[np.c_[:n_clocks], curves])
        whole = np.eye(2 * len(lines))[curves][:, None].repeat(taken.shape[1], axis=1)
        left = np.concatenate([-taken, whole], axis=-1).reshape(*self._line_weight.shape[:4], -1)
        added = (of_chosen(axes).mT @ left).reshape(n_clocks, -1, len(self.terms))
        self.components = stacked([base.components, added])
        with_line = base.log_weight[..., None, None] + of_chosen(log_odds[:, None] - log_volume)
        self.log_weight = np.hstack([base.log_weight, with_line.reshape(len(chosen), -1)])

    def absorbed(self, products: Floats) -> Floats:
        n_base, woodbury_weight = self._base.components.shape[1], self._line_weight
        plain = self._base.absorbed(products[..., :n_base])
        by_line = products[..., n_base:].reshape(*products.shape[:2], *woodbury_weight.shape[1:4])
        # These are the fit's largest arrays, so the product is written straight into its place.
        total = np.empty((*plain.shape[:2], self.log_weight.shape[1]))
        total[..., : plain.shape[-1]] = plain
        with_line = total[..., plain.shape[-1] :].reshape(*by_line.shape[:-1], -1)
        np.matmul(np.moveaxis(by_line, 1, 3), woodbury_weight, out=np.moveaxis(with_line, 1, 3))
        with_line += plain[..., None, None]
        return total

    def mean_woodbury_weight(self, probability: Floats) -> Floats:
        n_base, woodbury_weight = self._base.log_weight.shape[1], self._line_weight
        cases = probability.shape[:2]
        with_line = probability[..., n_base:].reshape(*cases, n_base, woodbury_weight.shape[2], -1)
        plain = probability[..., :n_base] + with_line.reshape(*cases, n_base, -1).sum(axis=-1)
        by_line = np.moveaxis(np.moveaxis(with_line, 1, 3) @ woodbury_weight.mT, 3, 1)
        of_base = self._base.mean_woodbury_weight(plain)
        return np.concatenate([of_base, by_line.reshape(*cases, -1)], axis=-1)


def _line_axes(base: Noise, gram: Floats, projected: Floats) -> tuple[Floats, Floats]:
    """Return the eigenvalues and vectors of the information on each line's cosine and sine."""
    cos, sin = np.arange(gram.shape[1]).reshape(-1, 2).T
    on_cos, on_sin, mixed = (
        gram[:, None, i, j] - base.absorbed(projected[:, i] * projected[:, j]).mT
        for i, j in ((cos, cos), (sin, sin), (cos, sin))
    )
    # `eigh` would take ten times longer over these thousands of 2 × 2 matrices.
    mean, half = (on_cos + on_sin) / 2, (on_cos - on_sin) / 2
    power = mean[..., None] + np.hypot(half, mixed)[..., None] * [1, -1]
    angle_rad = np.arctan2(mixed, half) / 2
    axes = np.array(
        [[np.cos(angle_rad), -np.sin(angle_rad)], [np.sin(angle_rad), np.cos(angle_rad)]]
    )
    return np.maximum(power, 0), np.moveaxis(axes, (0, 1), (-2, -1))


def _log_odds(in_amplitude: Floats, share: Floats, is_alone: bool) -> Floats:
    """Return the prior odds of each [clock, line, variance], given what the amplitude shows."""
    n_variances, n_fainter = VARIANCES_RAD2.size, len(IN_AMPLITUDE)
    # Below the faintest variance, a line in the amplitude is as good as none.
    padded = np.pad(in_amplitude, [(0, 0), (0, 0), (n_fainter, 0)])
    shown = [
        np.log(part) + padded[..., n_fainter - step : n_fainter - step + n_variances]
        for step, part in enumerate(IN_AMPLITUDE)
    ]
    if is_alone:
        log_odds = np.logaddexp(*shown[:2])
    else:
        log_odds = np.logaddexp(log_sum_exp(np.array(shown), axis=0), np.log(1 - sum(IN_AMPLITUDE)))
    log_odds += np.log(LINE_SHARE * share / n_variances)[:, None]
    # An amplitude may also vary alone, so it can make a line in the delay likely but not certain.
    return log_odds - np.logaddexp(0, log_sum_exp(log_odds, axis=-1))[..., None]
