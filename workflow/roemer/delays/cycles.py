"""Count each mode's cycles from segment to segment, and across long gaps where the data allow.

An orbit delays all modes by the same time, and their cycles differ in length. So, as on a
vernier, usually only one jump across a gap suits them all.
"""

import numpy as np

from roemer.arrays import Floats, Ints, block_starts, run_lengths, wrap_cycles
from roemer.pulsation.sampling import VISIT_GAP_D

# The spread of the delays, and of their rates (35 km/s), among the known binaries.
ORBIT_DELAY_S = 500.0
ORBIT_RATE_S_PER_D = 10.0
# A mode's own frequency may change unseen in a gap, by about a part in a million.
UNSEEN_DRIFT_S_PER_D = 0.1
# The share of modes that go their own way: wanderers, and those of the other star.
OWN_JUMP_SHARE = 0.05
# A count is accepted at this probability. A wrong one would be a step in the delays.
MIN_COUNT_PROBABILITY = 0.99
_JUMP_GRID_POINTS = 4001


def count_cycles(
    elapsed_d: Floats, wrapped_s: Floats, error_s: Floats, cycle_s: Floats
) -> tuple[Floats, Ints]:
    """Return the unwrapped delays [mode, segment], and the chain that each belongs to."""
    # Segment centres lie further apart than the data's own gaps.
    starts = block_starts(elapsed_d, VISIT_GAP_D + 1.5 * float(np.median(np.diff(elapsed_d))))
    visit = np.repeat(np.arange(starts.size), run_lengths(starts, elapsed_d.size))
    delay_s = np.array(
        [
            _unwrap(elapsed_d, wrapped / cycle, np.isfinite(error)) * cycle
            for wrapped, error, cycle in zip(wrapped_s, error_s, cycle_s, strict=True)
        ]
    )
    chain = np.tile(visit, (cycle_s.size, 1))
    # Short gaps first: each one closed sharpens the slopes for the next.
    for after in sorted(starts[1:], key=lambda first: elapsed_d[first] - elapsed_d[first - 1]):
        slips, probability = _count_gap(elapsed_d, delay_s, error_s, chain, cycle_s, after)
        delay_s[:, after:] -= (slips * cycle_s)[:, None]
        for mode in np.flatnonzero(probability > MIN_COUNT_PROBABILITY):
            chain[mode, chain[mode] == chain[mode, after]] = chain[mode, after - 1]
    return delay_s, chain


def _unwrap(elapsed_d: Floats, cycles: Floats, usable: np.ndarray) -> Floats:
    """Follow the usable phases, and put the others on the line between them."""
    good = cycles[usable]
    # Each phase is placed against the mean of its neighbours, so one outlier slips no cycle.
    smooth = np.convolve(np.exp(2j * np.pi * good), np.ones(3), mode="same")
    guide = np.unwrap(np.angle(smooth)) / (2 * np.pi)
    return np.interp(elapsed_d, elapsed_d[usable], guide + wrap_cycles(good - guide))


def _count_gap(
    elapsed_d: Floats, delay_s: Floats, error_s: Floats, chain: Ints, cycle_s: Floats, after: int
) -> tuple[Floats, Floats]:
    """Return each mode's likeliest number of slipped cycles at one gap, and its probability."""
    gap_d = elapsed_d[after] - elapsed_d[after - 1]
    centred_d, centred_s = (
        _centred(np.tile(elapsed_d, (len(chain), 1)), chain),
        _centred(delay_s, chain),
    )
    leverage_d2 = (centred_d**2).sum(axis=1) + 1e-9
    slope = (centred_d * centred_s).sum(axis=1) / leverage_d2
    jump_s = delay_s[:, after] - delay_s[:, after - 1] - slope * gap_d

    level_s = centred_s - slope[:, None] * centred_d
    own_s = level_s - np.median(level_s, axis=0)
    noise_s = np.minimum(np.median(error_s, axis=1), cycle_s)
    scatter_s = np.maximum(own_s.std(axis=1), noise_s)
    edge_s = np.minimum(np.hypot(error_s[:, after], error_s[:, after - 1]), cycle_s)
    own_sigma_s = np.sqrt(
        edge_s**2
        + scatter_s**2 * (1 + 2 * gap_d**2 / leverage_d2)
        + (UNSEEN_DRIFT_S_PER_D * gap_d) ** 2
    )
    # The orbit moves during the gap, and has also tilted the slopes measured beside it.
    span_d = np.sqrt(12 * leverage_d2 / elapsed_d.size)
    tilt_s = gap_d * np.minimum(ORBIT_RATE_S_PER_D, ORBIT_DELAY_S / span_d)
    moved_s = min(ORBIT_DELAY_S, ORBIT_RATE_S_PER_D * gap_d)
    shared_sigma_s = float(np.hypot(moved_s, np.median(tilt_s)))
    # A mode with shorter chains than the others has a tilt of its own.
    own_sigma_s = np.hypot(own_sigma_s, np.where(np.isclose(span_d, np.median(span_d)), 0, tilt_s))

    shared_s = shared_sigma_s * np.linspace(-4, 4, _JUMP_GRID_POINTS)
    own_sigma_s = np.maximum(own_sigma_s, shared_s[1] - shared_s[0])
    reach = int(4 * shared_sigma_s / cycle_s.min()) + 2
    slips = np.rint(jump_s / cycle_s)[:, None] + np.arange(-reach, reach + 1)
    moves_s = (jump_s[:, None] - slips * cycle_s[:, None])[:, :, None]
    sigma_s = own_sigma_s[:, None, None]
    # [mode, slips, shared jump]
    likelihood = (1 - OWN_JUMP_SHARE) * _normal(moves_s - shared_s, sigma_s)
    likelihood += OWN_JUMP_SHARE * _normal(moves_s, np.hypot(sigma_s, shared_sigma_s))
    any_count = likelihood.sum(axis=1)
    log_shared = np.log(any_count).sum(axis=0) - 0.5 * (shared_s / shared_sigma_s) ** 2
    shared = np.exp(log_shared - log_shared.max())
    probability = (likelihood / any_count[:, None]) @ (shared / shared.sum())
    return slips[np.arange(len(slips)), probability.argmax(axis=1)], probability.max(axis=1)


def _centred(values: Floats, chain: Ints) -> Floats:
    """Subtract each chain's mean."""
    means = [
        (np.bincount(labels, row) / np.maximum(np.bincount(labels), 1))[labels]
        for row, labels in zip(values, chain, strict=True)
    ]
    return values - np.array(means)


def _normal(value: Floats, sigma: Floats) -> Floats:
    return np.exp(-0.5 * (value / sigma) ** 2) / sigma
