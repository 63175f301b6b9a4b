"""Stamps on an exactly even grid, as after binning. Barycentric ones always curve away from it."""

import numpy as np

from roemer.arrays import SECONDS_PER_DAY, Floats
from roemer.inputs.times.stamps import cadence_d, printed_step_s
from roemer.runs import bin_starts, block_starts

# Five float64 steps of a Julian date.
_EVEN_S = 2e-4
# Stretches this far apart may have been binned separately.
_REBINNING_GAP_D = 0.5
_FEWEST_POINTS = 20
# The barycentric correction curves less than this for about 2% of a year.
_LEAST_CURVATURE_S_PER_D2 = 1e-3
_LEAST_EVEN_SHARE, _FEWEST_EVEN_WINDOWS = 0.1, 4
_MOST_WINDOWS = 120


def bin_width_s(time_d: Floats, rounding_s: float) -> float:
    """Return the widest step at which increasing times tick evenly, in whole or part, or zero."""
    tolerance_s = _EVEN_S + 1.5 * max(rounding_s, printed_step_s(time_d))
    return max(_in_whole_s(time_d, tolerance_s), _in_part_s(time_d, tolerance_s))


def _in_whole_s(time_d: Floats, tolerance_s: float) -> float:
    """Fit one step to all stretches of a cadence. That works even on a day, or rounded times."""
    by_step: dict[int, list[Floats]] = {}
    for stretch_d in np.split(time_d, block_starts(time_d, _REBINNING_GAP_D)[1:]):
        if stretch_d.size >= _FEWEST_POINTS:
            # The bins at its ends may be partial.
            step_s = round(cadence_d(stretch_d) * SECONDS_PER_DAY)
            by_step.setdefault(step_s, []).append(stretch_d[1:-1])
    return max((_even_step_s(alike, tolerance_s) for alike in by_step.values()), default=0.0)


def _in_part_s(time_d: Floats, tolerance_s: float) -> float:
    """Look in windows over which true stamps would curve by more than the tolerance."""
    width_d = np.sqrt(8 * tolerance_s / _LEAST_CURVATURE_S_PER_D2)
    windows = np.split(time_d, bin_starts(time_d, width_d)[1:])
    sample = windows[:: 1 + len(windows) // _MOST_WINDOWS]
    full = [each for each in sample if each.size >= _FEWEST_POINTS and np.ptp(each) > 0.9 * width_d]
    steps_s = [step_s for window in full if (step_s := _even_step_s([window], tolerance_s))]
    is_grid = len(steps_s) >= max(_FEWEST_EVEN_WINDOWS, _LEAST_EVEN_SHARE * len(full))
    return max(steps_s) if is_grid else 0.0


def _even_step_s(stretches_d: list[Floats], tolerance_s: float) -> float:
    """Return the step that fits a day or more of stretches, each from its own start, or zero."""
    centred = []
    for stretch_d in stretches_d:
        ticks = np.r_[0.0, np.cumsum(np.rint(np.diff(stretch_d) / cadence_d(stretch_d)))]
        elapsed_s = (stretch_d - stretch_d[0]) * SECONDS_PER_DAY
        centred.append([ticks - ticks.mean(), elapsed_s - elapsed_s.mean()])
    ticks, elapsed_s = np.concatenate(centred, axis=1)
    step_s = float(ticks @ elapsed_s / (ticks @ ticks))
    is_even = np.ptp(elapsed_s - step_s * ticks) < tolerance_s
    return step_s if is_even and ticks.size * step_s >= SECONDS_PER_DAY else 0.0
