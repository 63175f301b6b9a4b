"""Steps in the level of a light curve, as between quarters that were joined unnormalised."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from roemer.arrays import SIGMA_PER_DEVIATION, Floats, Ints
from roemer.inputs.times.stamps import is_scattered
from roemer.runs import bin_starts, run_lengths, run_medians, run_starts

# A level is the median of this many days with data, so that an eclipse of a few days is none.
_DAYS_IN_A_LEVEL = 10
_FEWEST_DAYS = 3
# Against the scatter of single points, pulsation included. The later detrending takes smaller ones.
_STEP_SIGMA = 5.0
_FEWEST_TEETH = 3


def level_starts(time_d: Floats, flux: Floats) -> Ints:
    """Return the first index of each stretch at one level."""
    days = bin_starts(time_d, 1.0)
    # A night's median is a phase of the pulsation, and no level.
    if days.size < 2 * _FEWEST_DAYS or is_scattered(time_d):
        return np.array([0])
    medians = run_medians(flux, days)
    deviations = run_medians(np.abs(flux - np.repeat(medians, run_lengths(days, flux.size))), days)
    windows = _windows(medians)
    level = np.median(windows, axis=1)
    between_days = np.median(np.abs(windows - level[:, None]), axis=1)
    scatter = SIGMA_PER_DEVIATION * np.hypot(np.median(_windows(deviations), axis=1), between_days)
    # Window n ends before day n, and window n + _DAYS_IN_A_LEVEL begins with it.
    before, after = slice(days.size), slice(_DAYS_IN_A_LEVEL, _DAYS_IN_A_LEVEL + days.size)
    rise = level[after] - level[before]
    sign = np.sign(rise) * (abs(rise) > _STEP_SIGMA * np.maximum(scatter[before], scatter[after]))
    sign[:_FEWEST_DAYS] = sign[days.size - _FEWEST_DAYS + 1 :] = 0

    starts, rises, runs = [0], {}, run_starts(sign)
    for first, last in zip(runs, runs + run_lengths(runs, days.size) - 1, strict=True):
        if sign[first]:
            low, high = days[first - 1], days[last + 1]
            middle, near = (first + last) // 2, flux[low:high]
            is_later = abs(near - level[after][middle]) < abs(near - level[before][middle])
            starts.append(low + int(np.argmin(np.r_[0, np.cumsum(2 * is_later - 1)])))
            rises[starts[-1]] = rise[middle]
    found = np.unique(starts)
    return found[:1] if _are_teeth(flux, found, [rises[start] for start in found[1:]]) else found


def _are_teeth(flux: Floats, starts: Ints, rises: list[float]) -> bool:
    """Tell whether the steps are a Cepheid's rising branches, after which the level returns."""
    lasting = np.diff(run_medians(flux, starts)) / rises
    return len(rises) >= _FEWEST_TEETH and bool(np.median(lasting) < 0.25)


def _windows(daily: Floats) -> Floats:
    return sliding_window_view(np.pad(daily, _DAYS_IN_A_LEVEL, "symmetric"), _DAYS_IN_A_LEVEL)


def levelled(flux: Floats, starts: Ints) -> Floats:
    """Divide each stretch by its own median. One with no light left becomes NaN."""
    level = 1 + np.repeat(run_medians(flux, starts), run_lengths(starts, flux.size))
    return (1 + flux) / np.where(level > 0, level, np.nan) - 1
