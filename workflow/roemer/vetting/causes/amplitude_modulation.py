"""Whether the clocks' amplitudes vary with their delays' period. An orbit leaves them alone."""

from dataclasses import replace

import numpy as np

from roemer.arrays import Floats
from roemer.delays.delays import Delays
from roemer.model.fit import Fit
from roemer.model.likelihood import Likelihood
from roemer.model.noise.grid import Grid
from roemer.model.noise.phase_noise import Noise
from roemer.model.noise.white_noise import measure_white_noise
from roemer.search.periodogram import OVERSAMPLING

# The Blazhko effect changes the amplitude by a larger share than this of its radians of phase.
LEAST_AMPLITUDE_SHARE = 0.1
# The least significance of a sinusoid, against red noise like that of the phases.
MODULATION_SIGMA = 5.0


def modulation_period_d(delays: Delays, signal: Fit | None, min_period_d: float) -> float | None:
    """Return the period with which both the amplitudes and the delays vary, if there is one.

    With a `signal`, half of its modes must vary at its period: one or two may have a neighbour
    there by chance. Without one, a dominant mode is searched, whose noise may have absorbed it.
    """
    delays = replace(delays, aliases=None)
    if signal:
        star = np.array(signal.system.star)
        members = delays.of_clocks((star > 0) | (not star.any()))
        waves, size_s = _waves(delays, signal.orbit.frequency_per_d), signal.orbit.a1sini_s
        is_modulated = not signal.is_open and _amplitudes_vary(members, waves, size_s)
        return signal.orbit.period_d if is_modulated else None
    if not delays.clocks[0].sharpness:
        return None
    first = delays.of_clocks(np.arange(len(delays.clocks)) == 0)
    waves = _waves(first, frequency_per_d := _tallest_per_d(first, min_period_d))
    size_s = _heights_s(first, first.delay_s, waves)[0]
    if _amplitudes_vary(first, waves, size_s) and _are_sure(first, first.delay_s, waves)[0]:
        return 1 / frequency_per_d
    return None


def _waves(delays: Delays, frequency_per_d: float) -> Floats:
    angle_rad = 2 * np.pi * frequency_per_d * delays.sample_d
    return np.array([np.cos(angle_rad), np.sin(angle_rad)]).mean(axis=-1)


def _tallest_per_d(delays: Delays, min_period_d: float) -> float:
    """Return the frequency of the first clock's largest change of amplitude."""
    grid, change_s = Grid(delays), delays.detrended(delays.amplitude_change_s)
    frequency_per_d = grid.frequency_per_d(OVERSAMPLING)
    height = np.abs(grid.transform(delays.weight * change_s, OVERSAMPLING)[0])
    is_searched = (frequency_per_d * delays.baseline_d > 1) & (frequency_per_d * min_period_d < 1)
    return float(frequency_per_d[np.argmax(height * is_searched)])


def _amplitudes_vary(delays: Delays, waves: Floats, size_s: float) -> bool:
    change_s, sharpness = delays.amplitude_change_s, [c.sharpness or 1 for c in delays.clocks]
    is_large = _heights_s(delays, change_s, waves) * sharpness > LEAST_AMPLITUDE_SHARE * size_s
    return is_large.mean() >= 0.5 and (is_large & _are_sure(delays, change_s, waves)).mean() >= 0.5


def _heights_s(delays: Delays, values_s: Floats, waves: Floats) -> Floats:
    """Return the height of the sinusoid that fits each clock's values best."""
    waves = delays.detrended(np.tile(waves, (len(values_s), 1, 1)))
    weighted = waves * delays.weight[:, None]
    amounts_s = np.linalg.pinv(weighted @ waves.mT) @ weighted @ values_s[..., None]
    return np.linalg.norm(amounts_s[..., 0], axis=-1)


def _are_sure(delays: Delays, values_s: Floats, waves: Floats) -> np.ndarray:
    """Tell for each mode whether the sinusoid in its values is significant."""
    curves = replace(delays, delay_s=values_s, amplitude=np.ones_like(values_s))
    noise = Noise(curves, measure_white_noise(curves, values_s))
    amounts_s, errors_s, _ = Likelihood(noise, curves).linear(waves).own_amounts_s()
    return np.asarray(np.linalg.norm(amounts_s / errors_s, axis=-1)[:, 0] > MODULATION_SIGMA)
