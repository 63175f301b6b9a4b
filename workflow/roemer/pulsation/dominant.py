"""Whether one mode and its harmonics make most of a light curve, so that its shape is timed."""

from collections.abc import Sequence

import numpy as np

from roemer.arrays import Bools, Floats
from roemer.inputs.lightcurves.dataset import Dataset
from roemer.pulsation.kinds import Kind
from roemer.pulsation.sampling import point_weights
from roemer.pulsation.segments import cut_segments, suited_length_d
from roemer.pulsation.shape import Followed, follow_shape

# In a richer star, the modes beside it are worth more than its harmonics.
DOMINANT_SHARE = 2 / 3
# Harmonics that sharpen the timing less than this are not worth their cost.
LEAST_SHARPNESS = 1.05
# Peaks within this share of its frequency from a harmonic are its own modulation. The nearest
# other mode of a double-mode star is a fifth away.
OWN_SHARE = 1 / 8
# The same for the second harmonic of a 2-d orbit, which no modulation need exceed.
_OWN_PER_D = 1.0
# The harmonics whose daily aliases can be tall.
STRONG_ORDERS = np.arange(1.0, 4)


def are_own(frequency_per_d: Floats, clock_per_d: float) -> Bools:
    """Mark the peaks that are a clock's harmonics or their sidelobes."""
    order = np.maximum(np.rint(frequency_per_d / clock_per_d), 1)
    return np.abs(frequency_per_d - order * clock_per_d) < min(OWN_SHARE * clock_per_d, _OWN_PER_D)


def dominant_per_d(
    frequency_per_d: Floats, amplitude: Floats, timed: Sequence[int], kind: Kind
) -> float | None:
    """Return the frequency of the tallest of these peaks, if its shape may be worth timing."""
    if not len(timed) or (top := int(amplitude.argmax())) not in timed:
        return None
    clock_per_d, power = float(frequency_per_d[top]), amplitude**2
    own = are_own(frequency_per_d, clock_per_d)
    order = np.rint(frequency_per_d[own] / clock_per_d)
    sharpness = float(np.sqrt(np.average(order**2, weights=power[own])))
    # An RR Lyrae star's neighbours are its modulation, but a δ Scuti star's are second witnesses.
    is_resolved = np.abs(frequency_per_d[own] - order * clock_per_d) > 1 / kind.segment_days
    if not kind.changes_period and np.isin(np.flatnonzero(own)[is_resolved], timed).any():
        return None
    is_dominant = power[own].sum() > DOMINANT_SHARE * power.sum()
    return clock_per_d if is_dominant and is_worth_timing(sharpness, kind) else None


def is_worth_timing(sharpness: float, kind: Kind) -> bool:
    """Tell whether to time a mode by its shape: it is sharp, or its period changes."""
    return kind.changes_period or sharpness > LEAST_SHARPNESS


def follow_dominant(dataset: Dataset, frequency_per_d: float, kind: Kind) -> Followed | None:
    """Return None if the dataset has no segment to follow it in."""
    elapsed_d, weight = dataset.time_d - dataset.time_d[0], point_weights(dataset)
    length_d = suited_length_d(elapsed_d, [frequency_per_d], kind.segment_days)
    segments = cut_segments(elapsed_d, weight, length_d)
    if not segments.first.size:
        return None
    return follow_shape(elapsed_d, dataset.flux, weight, frequency_per_d, segments)
