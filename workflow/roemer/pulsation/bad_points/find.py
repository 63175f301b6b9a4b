"""The points that processing has invented or spoilt, as the star's own modes show."""

import numpy as np

from roemer.arrays import Bools, Floats, robust_sigma
from roemer.pulsation.bad_points.gains import find_amplified
from roemer.pulsation.bad_points.holes import find_holes
from roemer.pulsation.bad_points.inversions import find_inverted
from roemer.pulsation.prewhiten import SPIKE_SIGMA, Decomposition

# To judge the data, the modes together must be seen at this many σ in one day, or in the time
# that the slowest takes for this many cycles. A weak peak may be absent or turned by chance.
JUDGE_SIGMA, _JUDGE_CYCLES = 5.0, 5.0
# A lone peak that is absent from more of the data than this share is passing, and no mode.
MOST_EMPTY_FOR_ONE = 0.3


def false_points(
    elapsed_d: Floats,
    parts: Decomposition,
    frequencies_per_d: list[float],
    snr: Floats,
    covered_d: float,
) -> dict[str, Bools]:
    """Return the points of each fault, under words that end the sentence "They …"."""
    if not frequencies_per_d:
        return {}
    amplified = find_amplified(elapsed_d, parts.detrended * (parts.weight > 0), frequencies_per_d)
    if amplified.any():
        # It has set every amplitude, so nothing else can be judged until it is gone.
        return {"are blown up, as after normalising by a median near zero": amplified}
    # Per quadrature, the noise is √(2/π) of its mean amplitude.
    chi2_per_d = np.pi / 2 * (snr @ snr) / covered_d
    if chi2_per_d * max(_JUDGE_CYCLES / min(frequencies_per_d), 1) < JUDGE_SIGMA**2:
        return {}
    # Holes may be most of the points, so the scatter is not the median's.
    reach = SPIKE_SIGMA * np.quantile(np.abs(parts.detrended), 0.95)
    flux = np.clip(parts.detrended, -reach, reach)
    empty = find_holes(elapsed_d, flux, parts.detrended - parts.residual, frequencies_per_d)
    if len(frequencies_per_d) == 1 and empty.mean() > MOST_EMPTY_FOR_ONE:
        return {}
    inverted, noise = np.zeros(flux.size, bool), robust_sigma(parts.residual[~empty])
    inverted[~empty] = find_inverted(elapsed_d[~empty], flux[~empty], noise, frequencies_per_d)
    return {
        "hold no pulsation, as filled gaps do": empty,
        "hold a stretch upside down, as after normalising by a negative median": inverted,
    }
