"""Whether a peak in data from the ground is a mode, or the daily alias of a mode's sidelobes."""

import numpy as np

from roemer.arrays import Floats, cos_and_sin
from roemer.pulsation.prewhiten import Decomposition
from roemer.pulsation.sampling import Sampling

# A peak is a mode of its own if it fits the data better than any such sidelobes by this Δχ².
OWN_MODE_DELTA_CHI2 = 25.0
# The seasons repeat each daily alias at this spacing.
_YEARLY_PER_D = np.arange(-2, 3) / 365.25


def may_be_aliased_sidelobes(
    index: int, sources_per_d: Floats, elapsed_d: Floats, parts: Decomposition, sampling: Sampling
) -> bool:
    """Tell whether a pair of sidelobes about each of `sources_per_d` could have made a peak.

    Nights can pile two sidelobes on one alias that is taller than either. So both readings are
    fitted to the data as they were when that peak was found.
    """
    peak_per_d = parts.peaks[index].frequency_per_d
    offsets_per_d = sampling.nightly_offsets_per_d(peak_per_d, sources_per_d)
    if not offsets_per_d.size:
        return False
    flux = parts.residual + sum(peak.evaluate(elapsed_d) for peak in parts.peaks[index:])
    root_weight = np.sqrt(parts.weight)

    def chi2(frequency_per_d: Floats) -> float:
        waves = cos_and_sin(np.outer(frequency_per_d, elapsed_d)).reshape(-1, flux.size)
        design, data = waves * root_weight, flux * root_weight
        amounts = np.linalg.lstsq(design @ design.T, design @ data, rcond=1e-9)[0]
        return float(np.sum((data - amounts @ design) ** 2))

    # Where the harmonics' sidelobes may take up the mode's combinations, so may the mode.
    combined_per_d = sources_per_d[0] * np.array([0, -1, 1] if sources_per_d.size > 1 else [0])
    as_mode = chi2(peak_per_d + combined_per_d)
    as_sidelobes = min(
        chi2(np.add.outer(sources_per_d, [-offset_per_d, offset_per_d]).ravel())
        for offset_per_d in np.add.outer(offsets_per_d, _YEARLY_PER_D).ravel()
    )
    variance = as_mode / int(np.count_nonzero(root_weight))
    return as_sidelobes - as_mode < OWN_MODE_DELTA_CHI2 * variance
