"""Whether faulty time stamps could have made an orbit."""

from dataclasses import dataclass

import numpy as np

from roemer.arrays import phasor
from roemer.model.fit import Fit
from roemer.model.residuals import Residuals
from roemer.runs import bin_starts, run_means, run_sums

# An orbit below this e leaves over a tenth of a sawtooth's power unexplained; above, ever less.
SMOOTH_ECC = 0.7
SMOOTH_MISFIT = 0.1
# Interpolation beats smoothly, but changes the modes' amplitudes by more than their phases.
STEADY_AMPLITUDE = 0.25
# Fine enough to show a sawtooth's jump.
_BINS_PER_PERIOD = 32


@dataclass(frozen=True)
class StampErrors:
    """The stamps may be off by `size_s`. If `is_of_a_grid`, by binning or interpolation alone."""

    size_s: float = 0.0
    is_of_a_grid: bool = False

    def could_make(self, fit: Fit, residuals: Residuals, has_steps: bool) -> bool:
        """Tell whether these errors could give the fitted delays.

        If `has_steps`, jumps were taken out of the delays, so their smoothness is no evidence.
        """
        delay_s = fit.orbit.delay_s(residuals.noise.delays.elapsed_d)
        if np.ptp(delay_s) / 2 > self.size_s:
            return False
        if has_steps or not self.is_of_a_grid or not residuals.star.any():
            return True
        return not (_is_smooth(fit, residuals) and _keeps_amplitudes(fit, residuals))


def _is_smooth(fit: Fit, residuals: Residuals) -> bool:
    """Tell whether the delays are seen to follow the orbit all the way round, with no jump."""
    delays, orbit, members = residuals.noise.delays, fit.orbit, residuals.star > 0
    if orbit.ecc > SMOOTH_ECC or fit.is_open:
        return False
    weight = residuals.noise.white_weight(orbit.frequency_per_d)[members]
    total = weight.sum(axis=0) + np.finfo(float).tiny
    shared_s = (weight * delays.detrended(residuals.delay_s)[members]).sum(axis=0) / total
    width_d = max(orbit.period_d / _BINS_PER_PERIOD, delays.width_d)
    starts = bin_starts(delays.elapsed_d, width_d)
    # A jump could hide in a gap.
    if starts.size * width_d < 0.75 * min(2 * orbit.period_d, delays.baseline_d):
        return False
    chi2 = run_sums(total, starts) @ run_means(shared_s, total, starts) ** 2
    most_misfit = chi2 - starts.size + 3 * np.sqrt(2 * starts.size)
    model_s = orbit.delay_s(delays.elapsed_d)
    return bool(most_misfit < SMOOTH_MISFIT * total @ (model_s - model_s.mean()) ** 2)


def _keeps_amplitudes(fit: Fit, residuals: Residuals) -> bool:
    """Tell whether the modes' amplitudes change far less, relatively, than their phases."""
    delays, members = residuals.noise.delays, residuals.star > 0
    weight, amplitude = delays.weight[members], delays.amplitude[members]
    change = amplitude / np.average(amplitude, axis=1, weights=weight)[:, None] - 1
    wave = phasor(fit.orbit.frequency_per_d * delays.elapsed_d)
    phase_rad = fit.system.clock_delays_s(delays.elapsed_d) / delays.radian_s[:, None]
    of_amplitude = np.abs((weight * change) @ wave).sum()
    of_phase = np.abs((weight * phase_rad[members]) @ wave).sum()
    return bool(of_amplitude < STEADY_AMPLITUDE * of_phase)
