"""Stretches that are upside down, as after dividing a quarter by a negative median."""

from collections.abc import Sequence

import numpy as np

from roemer.arrays import SECONDS_PER_DAY, Bools, Floats, Ints, block_starts, phasor, robust_sigma

# The files of a mission are parted by longer gaps than this.
_GAP_D = 0.25
# Phases are compared in this much time on either side. Closer modes than it resolves count once.
_WINDOW_D = 5.0
_RESOLVED_PER_D = 2 / _WINDOW_D
# 50 km/s. Across a gap in which that gives a quarter of a cycle, an orbit could turn the modes.
FASTEST_DELAY_S_PER_D = 15.0
# A mode is a witness where it stands this far above the light curve's scatter on both sides.
WITNESS_SIGMA = 4.0
# The cosine of a turn by half a cycle, give or take a sixth.
_TURNED = -0.5
_QUARTER_D = 100.0


def find_inverted(elapsed_d: Floats, flux: Floats, frequencies_per_d: Sequence[float]) -> Bools:
    """Mark the smaller part on either side of gaps at which the modes turn by half a cycle."""
    witnesses_per_d: list[float] = []
    for nu in frequencies_per_d:
        if all(abs(nu - other) > _RESOLVED_PER_D for other in witnesses_per_d):
            witnesses_per_d.append(nu)
    gaps, inverted = block_starts(elapsed_d, _GAP_D)[1:], np.zeros(flux.size, bool)
    if len(witnesses_per_d) < 2 or not gaps.size:
        return inverted
    reach_d = SECONDS_PER_DAY / (4 * np.median(witnesses_per_d) * FASTEST_DELAY_S_PER_D)
    is_bridged = elapsed_d[gaps] - elapsed_d[gaps - 1] + _WINDOW_D < reach_d
    turns = _turns(elapsed_d, flux, gaps[is_bridged], witnesses_per_d)
    inverted[turns] = True
    ends = gaps[~is_bridged]
    for chain, chain_d in zip(np.split(inverted, ends), np.split(elapsed_d, ends), strict=True):
        is_odd = np.cumsum(chain) % 2 == 1
        smaller = is_odd if is_odd.mean() <= 0.5 else ~is_odd
        # Where either side could be the one quarter, neither can be joined to the other data.
        is_unsure = smaller.any() and np.ptp(chain_d[~smaller]) < _QUARTER_D
        chain[:] = smaller | (is_unsure and chain.size < flux.size / 2)
    return inverted


def _turns(elapsed_d: Floats, flux: Floats, gaps: Ints, frequencies_per_d: list[float]) -> Ints:
    # [edge, gap] of four windows: two that end at the gap, and two that begin there.
    before = np.searchsorted(elapsed_d, elapsed_d[gaps - 1] - _WINDOW_D * np.c_[[2, 1]])
    after = np.searchsorted(elapsed_d, elapsed_d[gaps] + _WINDOW_D * np.c_[[1, 2]])
    edges = np.vstack([before, gaps, after])
    sums = np.array(
        [
            np.diff(np.r_[0, np.cumsum(flux * phasor(nu * elapsed_d))][edges], axis=0)
            for nu in frequencies_per_d
        ]
    )
    noise = robust_sigma(flux) * np.sqrt(np.diff(edges, axis=0) / 2)
    is_witness = (np.abs(sums) > WITNESS_SIGMA * noise)[:, 1:3].all(axis=1)
    # [mode, pair of windows, gap]: before the gap, across it, and after it.
    products = sums[:, 1:] * sums[:, :-1].conj() * is_witness[:, None]
    cosine = np.cos(np.angle(products[:, 1]))
    agreement = products.real.sum(axis=0) / (np.abs(products).sum(axis=0) + np.finfo(float).tiny)
    is_turn = (
        ((is_witness & (cosine < _TURNED)).sum(axis=0) >= 2)
        & (4 * (is_witness & (cosine > 0)).sum(axis=0) <= is_witness.sum(axis=0))
        & (agreement[1] < _TURNED)
        # Modes that beat turn at any time, and not only at a gap.
        & (agreement[[0, 2]].min(axis=0) >= 0)
    )
    # One turn shows at every gap within a window of it, and best at its own.
    turns: list[int] = []
    for index in sorted(np.flatnonzero(is_turn), key=lambda n: products[:, 1, n].real.sum()):
        if not any(edges[1, index] < turn < edges[3, index] for turn in turns):
            turns.append(gaps[index])
    return np.array(turns, int)
