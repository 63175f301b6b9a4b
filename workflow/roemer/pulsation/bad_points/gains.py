"""Stretches that are blown up, as after dividing a quarter by a median near zero."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import binary_dilation, binary_opening

from roemer.arrays import Bools, Floats, phasor
from roemer.runs import bin_starts, run_lengths, run_sums

# No two passbands differ by this much, in both the modes' amplitudes and the scatter.
MAX_GAIN = 4.0
# If more of the data are loud, it may as well be the rest that is diluted.
_MOST_LOUD_SHARE = 0.4
_WINDOW_D = 5.0
# A window pulsates if its modes have this many times the power of white noise with its scatter.
_PULSATING_POWER = 3.0


def find_amplified(elapsed_d: Floats, flux: Floats, frequencies_per_d: Sequence[float]) -> Bools:
    """Mark stretches of two windows or more, and a window on either side."""
    starts = bin_starts(elapsed_d, _WINDOW_D)
    counts = run_lengths(starts, flux.size)
    variance = run_sums(flux**2, starts) / counts
    # Spots can grow as much, but leave the noise from point to point as it was.
    roughness = run_sums(np.diff(flux, 2, prepend=flux[:2]) ** 2, starts) / counts
    sums = [run_sums(flux * phasor(nu * elapsed_d), starts) for nu in frequencies_per_d]
    power = np.mean(np.abs(sums) ** 2, axis=0) / counts**2
    # Filled gaps may be most of the windows, and must not set the standard.
    pulsates = power > _PULSATING_POWER * variance / counts
    if not pulsates.any():
        return np.zeros(flux.size, bool)
    is_loud = power > MAX_GAIN**2 * np.median(power[pulsates])
    is_loud &= roughness > MAX_GAIN**2 * np.median(roughness[pulsates])
    is_loud &= is_loud.sum() < _MOST_LOUD_SHARE * pulsates.sum()
    marked: Bools = binary_dilation(binary_opening(is_loud, [True, True]))
    return np.repeat(marked, counts)
