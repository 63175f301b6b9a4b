"""Stretches that hold no pulsation, as where a gap was filled with noise or a straight line."""

from collections.abc import Sequence

import numpy as np

from roemer.arrays import Bools, Floats, phasor, robust_sigma
from roemer.runs import bin_starts, run_lengths, run_starts, run_sums

# Long enough to reach across a filled downlink, and short enough to follow most orbits.
_PHASE_WINDOW_D = 21
# The log likelihood ratio that a hole must reach, half for each of its ends.
LOG_LIKELIHOOD_RATIO = 20.0
# A shorter one is a small part of any segment.
SHORTEST_HOLE_D = 0.25
# Modes that beat can cancel for a while, but all of them not for this long.
LONGEST_BEAT_D = 5.0
# Both are for modes this fast or faster, and grow with the period of slower ones.
_FAST_PER_D = 5.0
# A pulsation that is merely weak still shows with more than this χ².
ABSENT_CHI2 = 25.0
# In this many days to either side of a filled gap's edge, the pulsation is whole and then absent,
# both to this share of its usual amplitude.
_EDGE_D, EDGE_TOLERANCE = 1.0, 0.25
_BIN_D = 0.02


def find_holes(
    elapsed_d: Floats, flux: Floats, all_peaks: Floats, frequencies_per_d: Sequence[float]
) -> Bools:
    """Mark the holes in a detrended `flux`. `all_peaks` is the sum of its sinusoids."""
    expected = sum((_steady_mode(elapsed_d, flux, nu) for nu in frequencies_per_d), 0 * flux)
    variance = robust_sigma(flux - expected) ** 2 + 1e-4 * expected.var()
    starts = bin_starts(elapsed_d, _BIN_D)
    log_ratio = run_sums(expected * (expected / 2 - flux), starts) / variance
    is_hole = np.repeat(_likeliest_states(log_ratio), run_lengths(starts, flux.size))
    if is_hole.all():
        return ~is_hole
    loudest = 2 * flux[~is_hole].var()
    runs = run_starts(is_hole)
    for start, end in zip(runs, runs + run_lengths(runs, flux.size), strict=True):
        if is_hole[start]:
            own = slice(start, end)
            is_hole[own] = _is_empty(
                elapsed_d[own], flux[own], expected[own], all_peaks[own], loudest, frequencies_per_d
            ) and _is_abrupt(elapsed_d, flux, expected, own, _slowness(frequencies_per_d) * _EDGE_D)
    return is_hole


def _slowness(frequencies_per_d: Sequence[float]) -> float:
    return max(_FAST_PER_D / min(frequencies_per_d), 1)


def _is_abrupt(
    elapsed_d: Floats, flux: Floats, expected: Floats, hole: slice, reach_d: float
) -> bool:
    """Tell whether the pulsation stops or starts at once, as at a filled gap. A mode fades."""

    def gain(points: slice) -> float:
        model = expected[points]
        return float(flux[points] @ model / (model @ model + 1e-300))

    def between(edge_d: float, *reaches: float) -> slice:
        return slice(*np.searchsorted(elapsed_d, edge_d + reach_d * np.sort(reaches)))

    depth = min(np.ptp(elapsed_d[hole]) / reach_d, 1)
    # A hole's edge may be misplaced where the modes beat, so the first stretch outside is skipped.
    sides = [
        (between(edge_d, outwards, 2 * outwards), between(edge_d, 0, -outwards * depth))
        for edge_d, outwards in ((elapsed_d[hole.start], -1), (elapsed_d[hole.stop - 1], 1))
    ]
    gains = ((gain(outside), abs(gain(inside))) for outside, inside in sides)
    return any(whole > 1 - EDGE_TOLERANCE and absent < EDGE_TOLERANCE for whole, absent in gains)


def _steady_mode(elapsed_d: Floats, flux: Floats, frequency_per_d: float) -> Floats:
    """Return the mode at its local phase and its usual amplitude."""
    wave, day = phasor(frequency_per_d * elapsed_d), elapsed_d.astype(int)
    window = np.hanning(_PHASE_WINDOW_D)

    def smoothed(values: Floats | None) -> Floats:
        return np.convolve(np.bincount(day, values), window)[window.size // 2 :][: day[-1] + 1]

    counts = smoothed(None)
    local = 2 * (smoothed(flux * wave.real) - 1j * smoothed(flux * wave.imag))
    size = np.abs(local) + np.finfo(float).tiny
    # Each day counts by its own amplitude, so that holes do not dilute the mean.
    usual = np.average(size / np.maximum(counts, 1), weights=size)
    return ((usual * (local / size))[day] * wave).real


def _likeliest_states(log_ratio: Floats) -> Bools:
    """Return which bins are holes, where each change of state has a price (Viterbi's method)."""
    total, price = np.cumsum(log_ratio), LOG_LIKELIHOOD_RATIO / 2
    if (total - np.minimum.accumulate(total)).max() < LOG_LIKELIHOOD_RATIO:
        return np.zeros(log_ratio.size, bool)
    lead, leads = -price, []
    for value in log_ratio.tolist():
        lead = (-price if lead < -price else price if lead > price else lead) + value
        leads.append(lead)
    # Each bin has the state of the next one that leads by more than the price.
    final = np.append(leads, -np.inf)
    decided = np.flatnonzero(np.abs(final) > price)
    is_hole: Bools = np.repeat(final[decided] > 0, np.diff(decided, prepend=-1))
    return is_hole[:-1]


def _is_empty(
    elapsed_d: Floats,
    flux: Floats,
    expected: Floats,
    all_peaks: Floats,
    loudest: float,
    frequencies_per_d: Sequence[float],
) -> bool:
    """Tell a hole from a flare, a weaker pulsation and a beat."""
    covered_d = (flux.size - 1) * float(np.median(np.diff(elapsed_d))) if flux.size > 2 else 0.0
    slowness = _slowness(frequencies_per_d)
    if covered_d < slowness * SHORTEST_HOLE_D:
        return False
    wiggle = flux - np.polynomial.Polynomial.fit(elapsed_d, flux, 1)(elapsed_d)
    # The local phases were fitted to these points, and so explain a little even of noise.
    most_chi2 = ABSENT_CHI2 + len(frequencies_per_d) * covered_d / 2
    is_absent = (wiggle @ expected) ** 2 <= most_chi2 * wiggle.var() * (expected @ expected)
    is_beat = covered_d < slowness * LONGEST_BEAT_D and flux @ all_peaks > all_peaks @ all_peaks / 2
    return bool(is_absent and wiggle.var() < loudest and not is_beat)
