"""A clock's own periodic modulation, as further hypotheses about its noise.

Modes beat with unresolved neighbours and trade energy with each other. Either puts a sinusoid into
one clock's delay, which alone looks like a circular orbit. So each clock may have one such line.
"""

from collections.abc import Sequence

import numpy as np

from roemer.arrays import Floats, log_sum_exp
from roemer.model.noise.phase_noise import Noise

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
        # [clock, hypothesis, line, cos or sin, …]
        components, power = _line_components(base, lines)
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
            plain = base.log_weight - 0.5 * base.chi2(curve_s)[:, 0]
            on_terms = (base.filtered(curve_s) @ self.terms.T)[:, 0]
            strength = np.einsum("chlkt,ct->chlk", components, on_terms) ** 2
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
        added = of_chosen(components).reshape(len(chosen), -1, len(self.terms))
        padded = np.pad(base.components, [(0, 0), (0, 0), (0, 2 * len(lines))])
        self.components = np.concatenate([padded, added], axis=1)
        with_line = base.log_weight[..., None, None] + of_chosen(log_odds[:, None] - log_volume)
        self.log_weight = np.hstack([base.log_weight, with_line.reshape(len(chosen), -1)])

    def absorbed(self, products: Floats) -> Floats:
        n_base, woodbury_weight = self._base.components.shape[1], self._line_weight
        plain = self._base.absorbed(products[..., :n_base])
        by_line = products[..., n_base:].reshape(*products.shape[:2], *woodbury_weight.shape[1:4])
        by_variance = np.moveaxis(np.moveaxis(by_line, 1, 3) @ woodbury_weight, 3, 1)
        with_line = by_variance + plain[..., None, None]
        return np.concatenate([plain, with_line.reshape(*plain.shape[:2], -1)], axis=-1)

    def mean_woodbury_weight(self, probability: Floats) -> Floats:
        n_base, woodbury_weight = self._base.log_weight.shape[1], self._line_weight
        cases = probability.shape[:2]
        with_line = probability[..., n_base:].reshape(*cases, n_base, woodbury_weight.shape[2], -1)
        plain = probability[..., :n_base] + with_line.reshape(*cases, n_base, -1).sum(axis=-1)
        by_line = np.moveaxis(np.moveaxis(with_line, 1, 3) @ woodbury_weight.mT, 3, 1)
        of_base = self._base.mean_woodbury_weight(plain)
        return np.concatenate([of_base, by_line.reshape(*cases, -1)], axis=-1)


def _line_components(base: Noise, lines: Floats) -> tuple[Floats, Floats]:
    """Return what each hypothesis leaves of each line, as two orthogonal parts, and their power."""
    n_clocks, n_hypotheses = base.log_weight.shape
    flat = lines.reshape(-1, lines.shape[-1])
    filtered = base.filtered(flat)
    woodbury_weight = base.mean_woodbury_weight(np.tile(np.eye(n_hypotheses), (n_clocks, 1, 1)))
    by_curve = base.project(filtered).swapaxes(0, 1)
    taken = [(woodbury_weight * one[:, None]) @ base.components for one in by_curve]
    own = np.broadcast_to(np.eye(len(flat)), (n_clocks, n_hypotheses, len(flat), len(flat)))
    left = np.concatenate([-np.stack(taken, axis=2), own], axis=-1)
    left = left.reshape(n_clocks, n_hypotheses, len(lines), 2, -1)
    on_terms = (filtered @ np.vstack([base.terms, flat]).T).reshape(n_clocks, 1, len(lines), 2, -1)
    power, axes = np.linalg.eigh(left @ on_terms.mT)
    return axes.mT @ left, np.maximum(power, 0)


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
