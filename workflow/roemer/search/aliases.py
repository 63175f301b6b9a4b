"""The orbits that the data's gaps, or their end, let pass for a given one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roemer.arrays import Floats, local_maxima, ranked_peaks
from roemer.model.residuals import Residuals
from roemer.orbits.kepler import Orbit, unit_delay
from roemer.search.octaves import BOUNDS, Octave, are_alike, octaves
from roemer.search.scan import is_sparse, shortest_scanned_d

# The prior on a lookalike's size counts as it does for an orbit of this many errors.
_SIGNAL_TO_NOISE = 20.0
# One that explains less of the signal's power is no rival, even at the least size that is found.
_LEAST_SHARE = 0.6
_STARTS, _STEPS, _MOST_KEPT = 2, 6, 3


def window_aliases(noise: Residuals, shapes: Sequence[Orbit]) -> list[list[Orbit]]:
    """Return the likest few for each orbit of size 1."""
    delays = noise.noise.delays
    found: list[list[tuple[float, Orbit]]] = [[] for _ in shapes]
    shortest_d = delays.baseline_d / 2
    if is_sparse(delays):
        shortest_d = max(shortest_scanned_d(delays), 4 * delays.width_d)
    slow = [index for index, shape in enumerate(shapes) if shape.period_d > shortest_d]
    # One octave then ends where orbits become longer than the data.
    edge_d = BOUNDS[1] * delays.baseline_d
    first_d = edge_d / 2 ** np.ceil(np.log2(edge_d / shortest_d))
    if slow:
        curves = np.array([unit_delay(shapes[index].vector, delays.elapsed_d) for index in slow])
        weighted = noise.noise.inverse(curves, noise.woodbury_weight).sum(axis=0)
        sizes_s = _SIGNAL_TO_NOISE / np.sqrt(np.abs((weighted * curves).sum(axis=1)) + 1e-30)
        for octave in octaves(noise, np.ones(len(delays.clocks)), first_d):
            for at, value, orbit in _in_octave(octave, sizes_s[:, None] * weighted):
                rescaled = replace(orbit, a1sini_s=orbit.a1sini_s / sizes_s[at])
                found[slow[at]].append((value, rescaled))
    aliases = _window_peaks(noise)
    return [
        _distinct(shape, rivals, delays.baseline_d)
        if index in slow
        else [_aliased(shape, *peak) for peak in aliases if shape.frequency_per_d + peak[0] > 0]
        for index, (shape, rivals) in enumerate(zip(shapes, found, strict=True))
    ]


def _in_octave(octave: Octave, weighted: Floats) -> list[tuple[int, float, Orbit]]:
    """Return each signal's index, and the ln L and orbit of its aliases. `weighted` is C⁻¹ x."""
    score, whole = weighted @ octave.from_bins, _SIGNAL_TO_NOISE**2 / 2
    starts, owners = [], []
    for grid in octave.grids(score.T):
        for owner, profile in enumerate(grid.value.max(axis=1).T):
            rows = ranked_peaks(profile)[:_STARTS]
            rows = rows[profile[rows] > _LEAST_SHARE * whole]
            phases = grid.value[rows, :, owner].argmax(axis=1)
            starts.append(grid.vectors((rows, phases, np.full(rows.size, owner))))
            owners += [owner] * rows.size

    def aim(tried: Floats) -> tuple[Floats, Floats]:
        return (score[owners] * tried).sum(axis=1), score[owners]

    ends = octave.improved(np.hstack(starts), aim, _STEPS) if owners else []
    return [(owner, *end) for owner, end in zip(owners, ends, strict=True)]


def _distinct(shape: Orbit, rivals: list[tuple[float, Orbit]], baseline_d: float) -> list[Orbit]:
    kept = [shape]
    for _, orbit in sorted(rivals, key=lambda pair: -pair[0]):
        is_open = orbit.period_d > 0.999 * baseline_d
        others = kept[1:] if is_open else kept
        if len(kept) <= _MOST_KEPT and not any(are_alike(orbit, o, baseline_d) for o in others):
            kept.append(orbit)
    return kept[1:]


def _window_peaks(noise: Residuals) -> list[tuple[float, complex]]:
    """Return the frequency and the height of the spectral window's tallest sidelobe, both ways."""
    delays = noise.noise.delays
    weight = delays.weight.sum(axis=0) / delays.weight.sum()
    offsets_per_d = np.arange(0, 30, 0.05) / delays.baseline_d
    window = np.exp(2j * np.pi * np.outer(offsets_per_d, delays.elapsed_d)) @ weight
    peak = max(local_maxima(np.abs(window)), key=lambda index: abs(window[index]), default=0)
    if not peak or abs(window[peak]) ** 2 < _LEAST_SHARE:
        return []
    return [(offsets_per_d[peak], window[peak]), (-offsets_per_d[peak], window[peak].conjugate())]


def _aliased(shape: Orbit, offset_per_d: float, height: complex) -> Orbit:
    """Move a fast orbit to a window alias. Its shape shows within a visit, and stays."""
    per_d = shape.frequency_per_d + offset_per_d
    longitude_rad = shape.longitude_rad - float(np.angle(height))
    return replace(shape, frequency_per_d=per_d, longitude_rad=longitude_rad, a1sini_s=abs(height))
