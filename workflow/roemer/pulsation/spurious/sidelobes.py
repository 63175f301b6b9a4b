"""Tell a mode's orbital sidelobes from the other peaks around it.

An orbit moves a mode's phase and leaves its amplitude alone. A neighbour makes the amplitude
beat. So a peak belongs to the mode if the amplitude shows no beat at its distance, which holds
for delays of any size.
"""

import numpy as np

from roemer.arrays import phasor
from roemer.pulsation.peaks import Peak
from roemer.pulsation.prewhiten import Decomposition
from roemer.pulsation.sampling import Sampling
from roemer.runs import bin_starts, run_means, run_sums

# Reaches the second harmonic of a 2-d orbit.
REACH_PER_D = 1.0
# Resolves beats out to REACH_PER_D.
ENVELOPE_BIN_D = 0.2
# A neighbour gives a beat of 1 and a sidelobe of 0.
BEAT_THRESHOLD = 0.5
# Noise fakes a beat this significant for one sidelobe in 500.
BEAT_SIGMA = 3.5
# Amplitudes drift by themselves on longer time-scales, so only an evident neighbour is removed.
SLOW_BEAT_PER_D = 0.02
# Within this many resolution elements, a mode's own wander cannot be told from a neighbour.
UNRESOLVED_ELEMENTS = 4.0
# The amplitude's own unrest is measured this many resolution elements to either side of a beat.
_BESIDE_ELEMENTS = np.array([-3.5, -2.5, -1.5, 1.5, 2.5, 3.5, 4.5, 5.5])
# No orbit is this fast (1,000 km/s), so a sidelobe that would need it is none.
MAX_SPEED_OVER_C = 3.3e-3


def find_sidelobes(
    carrier: Peak,
    others: dict[int, Peak],
    time_d: np.ndarray,
    decomposition: Decomposition,
    sampling: Sampling,
) -> dict[int, complex]:
    """Return the share of each of `others` that must stay in the data when `carrier` is timed.

    It is 1 for a sidelobe. A neighbour may hide one, so only as much of it goes as beats.
    """
    apart_per_d = {key: p.frequency_per_d - carrier.frequency_per_d for key, p in others.items()}
    offsets_per_d = {key: nu for key, nu in apart_per_d.items() if abs(nu) < REACH_PER_D}
    if not offsets_per_d:
        return {}
    elapsed_d = time_d - time_d[0]
    weight = decomposition.weight + 1e-12
    starts = bin_starts(elapsed_d, ENVELOPE_BIN_D)
    bin_time_d, bin_weight = run_means(elapsed_d, weight, starts), run_sums(weight, starts)
    bin_weight /= bin_weight.sum()
    demodulated = 2 * weight * decomposition.residual * phasor(-carrier.frequency_per_d * elapsed_d)
    twice_unfitted = 2 * run_sums(demodulated, starts) / run_sums(weight, starts)
    terms = {k: others[k].amplitude * phasor(nu * bin_time_d) for k, nu in offsets_per_d.items()}
    envelope = carrier.amplitude + np.sum(list(terms.values()), axis=0, dtype=complex)
    # A beat carries the noise of both sides of the mode.
    beat_noise = 2 / np.sqrt(np.pi) * decomposition.noise.at(np.array(carrier.frequency_per_d))

    shares: dict[int, complex] = {}
    for key in sorted(terms, key=lambda key: -abs(others[key].amplitude)):
        offset_per_d, height = abs(offsets_per_d[key]), abs(others[key].amplitude)
        power = ((envelope + twice_unfitted) * envelope.conj()).real
        power -= bin_weight @ power
        pattern = terms[key] * (envelope - terms[key]).conj()
        pattern -= bin_weight @ pattern
        weighted = bin_weight * pattern.conj()
        beats = weighted * (power / ((weighted @ pattern).real + 1e-300))
        beat = beats.sum()
        speed = 2 * height / abs(carrier.amplitude) * offset_per_d / carrier.frequency_per_d
        if offset_per_d < unresolved_per_d(sampling):
            separate = False
        elif offset_per_d < SLOW_BEAT_PER_D and _has_mirror(key, offsets_per_d, sampling):
            separate = False  # the beat does not say which of the two is the neighbour
        elif offset_per_d < SLOW_BEAT_PER_D:
            beside = phasor(np.outer(_BESIDE_ELEMENTS / sampling.visit_d, bin_time_d)) @ beats
            is_clear = abs(beat) > BEAT_SIGMA * np.median(abs(beside))
            separate = abs(beat - 1) < BEAT_THRESHOLD and is_clear
        else:
            separate = abs(beat) > BEAT_THRESHOLD
        if speed > MAX_SPEED_OVER_C:
            shares[key] = 0
        elif separate and abs(beat) * height > BEAT_SIGMA * beat_noise:
            shares[key] = 1 - beat if abs(beat - 1) < BEAT_THRESHOLD else 0
        else:
            shares[key] = 1
        envelope -= (1 - shares[key]) * terms[key]
    return {key: share for key, share in shares.items() if share}


def unresolved_per_d(sampling: Sampling) -> float:
    """Return the distance within which a peak may be part of another."""
    return max(1.5 / sampling.visit_d, UNRESOLVED_ELEMENTS / sampling.baseline_d)


def _has_mirror(key: int, offsets_per_d: dict[int, float], sampling: Sampling) -> bool:
    mirror_per_d, resolution_per_d = -offsets_per_d[key], 1 / sampling.baseline_d
    return any(abs(offset - mirror_per_d) < resolution_per_d for offset in offsets_per_d.values())
