"""A slow wave in the star as a rival to a short orbit: equation 9 of docs/method.md.

Rotation or a gravity mode can move the phases of all modes alike, as an orbit does. But it also
changes their amplitudes, which an orbit leaves alone. So the amplitudes decide between the two.
"""

from dataclasses import replace

import numpy as np

from roemer.arrays import Complexes, Floats, log_sum_exp, phasor
from roemer.delays.delays import Delays
from roemer.model.noise.white_noise import FASTEST_PHASE_NOISE_D, measure_white_noise

# The prior odds of a wave against an orbit, for periods up to this one. Few stars rotate more
# slowly, so the odds then fall as the period's fourth power.
WAVE_ODDS, WAVE_PERIOD_D = 0.1, 15.0
# At longer periods the amplitudes' noise is not white, and amplitude_modulation.py tests them.
LONGEST_WAVE_D = FASTEST_PHASE_NOISE_D
# A wave's relative change of amplitude, over its change of phase in radians. The modes differ from
# their common value by this share of it.
AMPLITUDE_RATIOS, RATIO_SCATTER = np.geomspace(0.2, 5, 9), 0.3
# The share of waves that change each mode's amplitude at a phase of its own.
OUT_OF_STEP_SHARE = 0.02
# A strong wave's sidelobes are subtracted as neighbours, which leaves only its overtone in the
# delays. That is so for this share of waves, and the overtone has about this share of the height.
OVERTONE_SHARE, OVERTONE_RATIO = 0.1, 0.25
# The tides and the reflected light of a true orbit give about this ratio.
ORBIT_RATIO = 0.03
# Under either cause, this share of modes has a neighbouring peak just there, of about so many σ.
NEIGHBOUR_SHARE, NEIGHBOUR_SIGMA = 0.03, 3.0
_PHASES = np.exp(2j * np.pi * np.arange(24) / 24)


class Amplitudes:
    """The modes' relative changes of amplitude, each in seconds of its own phase."""

    def __init__(self, delays: Delays) -> None:
        self._sharpness = np.array([clock.sharpness or 1 for clock in delays.clocks])
        change_s = delays.detrended(delays.amplitude_change_s)
        self._delays = replace(delays, delay_s=change_s, amplitude=np.ones_like(change_s))
        self._white = measure_white_noise(self._delays, change_s)

    def log_odds_of_wave(self, period_d: float, sizes_s: Floats) -> float:
        """Return ln of the odds that a wave, and no orbit, gives the modes delays of these sizes.

        `sizes_s` are signed, and 0 for a mode that does not follow the signal. Such a mode is as
        likely to feel the wave as not: its sidelobes may have been subtracted for that very reason.
        """
        as_overtone = self._log_odds_at(2 * period_d, sizes_s / OVERTONE_RATIO)
        as_overtone += np.log(OVERTONE_SHARE)
        return float(np.logaddexp(self._log_odds_at(period_d, sizes_s), as_overtone))

    def _log_odds_at(self, period_d: float, sizes_s: Floats) -> float:
        follows = sizes_s != 0
        if period_d > LONGEST_WAVE_D or np.count_nonzero(follows) < 2:
            return -np.inf
        log_prior_odds = np.log(WAVE_ODDS * min(WAVE_PERIOD_D / period_d, 1) ** 4)
        # A table of delays has no amplitudes to decide by.
        if not self._delays.clocks[0].is_in_light_curve:
            return float(log_prior_odds)
        sizes_s = np.where(follows, sizes_s, sizes_s[follows][0])
        found_s, variance_s2 = self._sinusoids_s(1 / period_d)
        neighbour_s2 = NEIGHBOUR_SIGMA**2 * variance_s2
        log_neighbour = np.log(NEIGHBOUR_SHARE / neighbour_s2)
        log_neighbour -= 1.5 * np.log1p(np.abs(found_s) ** 2 / neighbour_s2)

        def by_mode(mean_s: np.ndarray | float, scatter_s: Floats | float) -> Floats:
            total_s2 = variance_s2 + scatter_s**2 / 2
            own = -(np.abs(found_s - mean_s) ** 2) / (2 * total_s2) - np.log(total_s2)
            return np.logaddexp(own + np.log(1 - NEIGHBOUR_SHARE), log_neighbour)

        def log_likelihood(mean_s: np.ndarray | float, scatter_s: Floats) -> Floats:
            shared = by_mode(mean_s, scatter_s)
            either = np.logaddexp(shared, by_mode(0.0, 0.0)) - np.log(2)
            totals = np.where(follows, shared, either).sum(axis=-1).ravel()
            return log_sum_exp(totals, axis=0) - np.log(totals.size)

        changes_s = np.outer(AMPLITUDE_RATIOS, sizes_s)
        in_step = log_likelihood(_PHASES[:, None, None] * changes_s, RATIO_SCATTER * changes_s)
        out_of_step = log_likelihood(0.0, changes_s) + np.log(OUT_OF_STEP_SHARE)
        wave = np.logaddexp(in_step + np.log(1 - OUT_OF_STEP_SHARE), out_of_step)
        orbit = log_likelihood(0.0, ORBIT_RATIO * sizes_s)
        return float(wave - orbit + log_prior_odds)

    def _sinusoids_s(self, frequency_per_d: float) -> tuple[Complexes, Floats]:
        """Return each mode's complex amplitude at a frequency, and the variance of either part."""
        delays = self._delays
        wave = phasor(-frequency_per_d * delays.sample_d).mean(axis=1)
        information = delays.weight @ np.abs(wave) ** 2 / 2 / self._sharpness**2
        found_s = (delays.weight * delays.delay_s) @ wave / information / self._sharpness
        return found_s, self._white.at(np.array([frequency_per_d]))[:, 0] / information
