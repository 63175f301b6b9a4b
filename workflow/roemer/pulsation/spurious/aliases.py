"""Nyquist aliases: what the stamps say about them, and peaks whose true frequency is far higher."""

import numpy as np
from scipy import fft

from roemer.arrays import SECONDS_PER_DAY, Floats, phasor
from roemer.inputs.times.stamps import PAUSE_D, is_scattered
from roemer.runs import bin_starts, run_means, run_sums

# Stamps have aliases if this share of their steps lie this close to a whole number of cadences.
REGULAR_SHARE, REGULAR_WITHIN = 0.95, 0.1
# An exposure leaves under a third of a percent of a mode this many times faster than the sampling.
MAX_ORDER = 100
# In Kepler's stamps a peak is 1.13 times its nearest aliases, and 1.8 times the next. The nearest
# are left to the likelihood, since an orbit of about a year can make them the tallest.
CLEAR_LEAD = 1.5
# The phase of the highest order turns by about two radians in a bin.
_BIN_D = 2.0


def stamp_lag_s(elapsed_d: Floats, rate_per_d: float) -> Floats | None:
    """Return how far the stamps lag behind an even grid, or None if they follow none."""
    if is_scattered(elapsed_d):
        return None
    steps = np.diff(elapsed_d) * rate_per_d
    whole = np.rint(steps)
    on_grid = (np.abs(steps - whole) < REGULAR_WITHIN) & (whole > 0)
    short = steps < max(PAUSE_D * rate_per_d, 2)
    if on_grid[short].mean() < REGULAR_SHARE:
        return None
    return np.r_[0, np.cumsum(steps - whole)] / rate_per_d * SECONDS_PER_DAY


class FarAliases:
    """Looks beyond the spectrum's ceiling, at the aliases of one peak at a time."""

    def __init__(
        self, time_d: Floats, flux: Floats, rate_per_d: float, ceiling_per_d: float
    ) -> None:
        self._elapsed_d, self._ceiling_per_d = time_d - time_d[0], ceiling_per_d
        self._starts = bin_starts(time_d, _BIN_D)
        self._slot = (self._elapsed_d[self._starts] // _BIN_D).astype(int)
        # The taper keeps the other modes out of a bin.
        taper = np.sin(np.pi * self._elapsed_d / _BIN_D) ** 2 + 1e-6
        self._tapered = taper * (flux - flux.mean())
        lag_s = stamp_lag_s(self._elapsed_d, rate_per_d)
        # Stamps that follow no grid have only the peak itself.
        most = 0 if lag_s is None else MAX_ORDER
        self._offset_per_d = rate_per_d * np.arange(-most, most + 1)
        binned_s = 0 * self._slot if lag_s is None else run_means(lag_s, taper, self._starts)
        self._turned = phasor(-np.outer(self._offset_per_d, binned_s / SECONDS_PER_DAY))

    def true_per_d(self, frequency_per_d: float) -> float | None:
        """Return the alias above the ceiling that is clearly the tallest, if there is one."""
        demodulated = self._tapered * phasor(-frequency_per_d * self._elapsed_d)
        envelope = run_sums(demodulated, self._starts)
        size = fft.next_fast_len(2 * int(self._slot[-1]) + 2)
        gridded = np.zeros((len(self._turned), size), np.complex64)
        gridded[:, self._slot] = self._turned * envelope
        height = np.abs(fft.fft(gridded, overwrite_x=True))
        order, column = np.unravel_index(height.argmax(), height.shape)
        is_searched = np.abs(frequency_per_d + self._offset_per_d) <= self._ceiling_per_d
        is_searched |= self._offset_per_d == 0
        if height.max() < CLEAR_LEAD * height[is_searched].max():
            return None
        shift_per_d = self._offset_per_d[order] + fft.fftfreq(size, _BIN_D)[column]
        return float(abs(frequency_per_d + shift_per_d))
