"""Stretches that are upside down, as after dividing a quarter by a negative median."""

from collections.abc import Sequence

import numpy as np

from roemer.arrays import SECONDS_PER_DAY, Bools, Floats, Ints, phasor
from roemer.runs import bin_starts, block_starts

# The files of a mission are parted by longer gaps than this.
_GAP_D = 0.25
# Phases are compared in this much time on either side. Closer modes than it resolves count once.
_WINDOW_D = 20.0
_RESOLVED_PER_D = 2 / _WINDOW_D
# Modes that beat or follow an orbit turn slowly: this near, they fade or have not yet turned.
_NEAR_D, _LEAST_NEAR_SHARE = 5.0, 0.5
# 50 km/s. Across a gap in which that gives a quarter of a cycle, an orbit could turn the modes.
FASTEST_DELAY_S_PER_D = 15.0
# A mode is a witness where it stands this far above the noise on both sides.
WITNESS_SIGMA = 4.0
# It must also keep its phase on most days, to this cosine. The peaks of spots turn at random.
STEADY_PHASE = 0.7
# The cosine of a turn by half a cycle, give or take a sixth.
_TURNED = -0.5
_QUARTER_D = 100.0


def find_inverted(
    elapsed_d: Floats, flux: Floats, noise: float, frequencies_per_d: Sequence[float]
) -> Bools:
    """Mark the smaller part on either side of where the modes turn by half a cycle at once."""
    witnesses_per_d: list[float] = []
    for nu in frequencies_per_d:
        if all(abs(nu - other) > _RESOLVED_PER_D for other in witnesses_per_d):
            witnesses_per_d.append(nu)
    inverted = np.zeros(flux.size, bool)
    if len(witnesses_per_d) < 2:
        return inverted
    # A gap that was filled may no longer show, so every day is tried too.
    gaps = np.union1d(block_starts(elapsed_d, _GAP_D), bin_starts(elapsed_d, 1.0))[1:]
    reach_d = SECONDS_PER_DAY / (4 * np.median(witnesses_per_d) * FASTEST_DELAY_S_PER_D)
    is_bridged = elapsed_d[gaps] - elapsed_d[gaps - 1] < reach_d - _NEAR_D
    if not is_bridged.any():
        return inverted
    turns = _turns(elapsed_d, flux, noise, gaps[is_bridged], witnesses_per_d)
    inverted[turns] = True
    ends = gaps[~is_bridged]
    for chain, chain_d in zip(np.split(inverted, ends), np.split(elapsed_d, ends), strict=True):
        is_odd = np.cumsum(chain) % 2 == 1
        smaller = is_odd if is_odd.mean() <= 0.5 else ~is_odd
        # Where either side could be the one quarter, neither can be joined to the other data.
        is_unsure = smaller.any() and np.ptp(chain_d[~smaller]) < _QUARTER_D
        chain[:] = smaller | (is_unsure and chain.size < flux.size / 2)
    return inverted


def _turns(
    elapsed_d: Floats, flux: Floats, noise: float, gaps: Ints, frequencies_per_d: list[float]
) -> Ints:
    # [near or whole window, side, gap]: the index of each window's far end.
    lengths_d = np.c_[[_NEAR_D, _WINDOW_D]]
    ends_d = np.stack([elapsed_d[gaps - 1] - lengths_d, elapsed_d[gaps] + lengths_d], axis=1)
    ends = np.searchsorted(elapsed_d, ends_d)
    totals = (np.r_[0, np.cumsum(flux * phasor(nu * elapsed_d))] for nu in frequencies_per_d)
    # Each is [mode, side, gap].
    near, whole = np.stack([(each[ends] - each[gaps]) / (ends - gaps) for each in totals], axis=1)
    is_witness = (np.abs(whole) > WITNESS_SIGMA * noise / np.sqrt(2 * abs(ends[1] - gaps))).all(1)
    across = whole[:, 1] * whole[:, 0].conj()
    is_witness &= np.median(np.cos(np.angle(across)), axis=1, keepdims=True) > STEADY_PHASE
    share = is_witness / np.maximum(is_witness.sum(axis=0), 1)
    near_share = (near * whole.conj()).real / (np.abs(whole) ** 2 + np.finfo(float).tiny)
    near_across = near[:, 1] * near[:, 0].conj()
    is_turn = (
        (is_witness.sum(axis=0) >= 2)
        & ((share * np.cos(np.angle(across))).sum(axis=0) < _TURNED)
        & ((share * np.cos(np.angle(near_across))).sum(axis=0) < _TURNED / 2)
        & ((share[:, None] * near_share).sum(axis=0) > _LEAST_NEAR_SHARE).all(axis=0)
    )
    # One turn shows on the days around it, and best on its own.
    strength = (share * near_across.real).sum(axis=0)
    turns: list[int] = []
    for index in sorted(np.flatnonzero(is_turn), key=strength.__getitem__):
        if not any(ends[1, 0, index] < turn < ends[1, 1, index] for turn in turns):
            turns.append(gaps[index])
    return np.array(turns, int)
