"""The weighted-average delay curve of each star, from the modes alone (section 2 of the paper)."""

from dataclasses import replace

import numpy as np

from roemer.arrays import Floats, Ints
from roemer.delays.delays import Delays

# Two curves with this correlation are the same curve: noise does not give it in 20 segments.
ALIKE = 0.7
# A mode is dropped if it follows less than this share of the others' curve, by this many σ.
LEAST_SHARE, SHARE_SIGMA = 0.5, 4.0
# Two pulsators have like masses, so their curves differ in size by no more than this.
MAX_SIZE_RATIO = 2.5
# The weights settle within this many rounds.
_ROUNDS = 4


def detrend_modes(segments: Delays) -> Delays:
    """Take out each mode's zero points, and the slope that an error of its frequency gives."""
    return replace(segments, delay_s=segments.detrended(segments.delay_s))


def sort_modes(detrended: Delays) -> Ints:
    """Return each mode's star, 1 or 2, or 0 if it lacks the curve that the others share.

    No orbit is assumed: the modes are only compared with each other.
    """
    star = np.ones(len(detrended.clocks), int)
    weight = (detrended.weight > 0).all(axis=0) + 1e-3
    covariance = (detrended.delay_s * weight) @ detrended.delay_s.T / weight.sum()
    size_s = np.sqrt(np.diag(covariance)) + 1e-300
    correlation = covariance / size_s / size_s[:, None] - np.eye(star.size)
    leader = (correlation**2).sum(axis=1).argmax()
    if np.abs(correlation[leader]).max() < ALIKE:
        return star
    is_comparable = np.abs(np.log(size_s / size_s[leader])) < np.log(MAX_SIZE_RATIO)
    star[(correlation[leader] < -ALIKE) & is_comparable] = 2
    shared_s = average_modes(detrended.of_clocks(star == 1)).delay_s[0]
    if shared_s.size == detrended.elapsed_d.size:
        information = detrended.weight @ shared_s**2
        share = (detrended.weight * detrended.delay_s) @ shared_s / information
        lacks = share + SHARE_SIGMA / np.sqrt(information) < LEAST_SHARE
        star[(star == 1) & lacks & (np.arange(star.size) != leader)] = 0
    # The modes come strongest first, and star 1 has the strongest.
    return np.array([0, 2, 1])[star] if star[star > 0][0] == 2 else star


def average_modes(detrended: Delays, model_s: Floats | None = None) -> Delays:
    """Return the modes' mean as one row, about its own mean, in the segments that have any.

    A mode that scatters beyond its errors gets less weight: about a model if one is given, and
    otherwise about the other modes.
    """
    kept = detrended.weight.any(axis=0)
    delay_s, measured = detrended.delay_s[:, kept], detrended.weight[:, kept]
    weight = measured
    for _ in range(_ROUNDS if model_s is None and len(measured) > 1 else 0):
        others = weight.sum(axis=0) - weight
        others_s = ((weight * delay_s).sum(axis=0) - weight * delay_s) / np.maximum(others, 1e-300)
        variance_s2 = 1 / np.maximum(others, 1e-300)
        weight = _with_excess(measured, delay_s - others_s, variance_s2)
    if model_s is not None:
        weight = _with_excess(measured, delay_s - model_s[:, kept], 0.0)
    mean_s = np.average(delay_s, axis=0, weights=weight)
    return Delays(
        clocks=detrended.clocks[:1],
        width_d=detrended.width_d,
        sample_d=detrended.sample_d[kept],
        delay_s=(mean_s - mean_s.mean())[None],
        weight=weight.sum(axis=0, keepdims=True),
        amplitude=detrended.amplitude[:1, kept],
        block=detrended.block[:1, kept],
    )


def _with_excess(weight: Floats, off_s: Floats, reference_s2: Floats | float) -> Floats:
    """Add to each mode's variance what it and its reference leave unexplained."""
    both = weight / (1 + weight * reference_s2)
    excess_s2 = (both**2 * off_s**2 - both).sum(axis=1) / np.maximum((both**2).sum(axis=1), 1e-300)
    return weight / (1 + weight * np.maximum(excess_s2, 0)[:, None])
