"""Cut a light curve into the segments in which phases are measured."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roemer.arrays import Floats, Ints
from roemer.inputs.times.stamps import PAUSE_D, is_scattered
from roemer.runs import bin_starts, block_starts, run_lengths, run_sums

# A short light curve is still cut into about this many, so that an orbit has a curve to show.
WANTED_SEGMENTS = 16
# Segments shorter than this share of their kind's usual length cannot tell its modes apart.
SHORTEST_SHARE = 0.3
# Fewer cycles do not part a mode's phase from the level.
CYCLES_PER_SEGMENT = 2.5
# A segment of nights needs this many points for each number fitted, and is dropped with half.
POINTS_PER_UNKNOWN = 4
# A night is too short to part modes, so it counts as no more than this many.
MOST_POINTS_A_NIGHT = 6
# A longer segment would gain few points: it is most of a season.
LONGEST_SUITED_D = 150.0
# Where that leaves less than this share of the points in segments, as on old plates, they grow on.
LEAST_TIMED_SHARE, LONGEST_SPARSE_D = 0.8, 1000.0
# A segment may bridge a gap of up to this share of its length.
BRIDGED_GAP = 0.4
# A segment with less than this share of the usual data or span is dropped as thin.
THIN_SHARE = 0.3
# Enough times to average a model over a segment, even at periastron.
SAMPLES_PER_SEGMENT = 16


@dataclass(frozen=True)
class Segments:
    """Points `first[i]` up to `stop[i]` make segment i. `sample_d` is [segment, sample]."""

    first: Ints
    stop: Ints
    sample_d: Floats

    def slices(self) -> list[slice]:
        return [slice(first, stop) for first, stop in zip(self.first, self.stop, strict=True)]

    def sums(self, values: np.ndarray) -> np.ndarray:
        """Sum each segment along the last axis."""
        padded = np.concatenate([values, values[..., :1]], axis=-1)
        return np.add.reduceat(padded, np.c_[self.first, self.stop].ravel(), axis=-1)[..., ::2]


def automatic_length_d(longest_d: float, covered_d: float, usual_d: float) -> float:
    return min(longest_d, max(covered_d / WANTED_SEGMENTS, SHORTEST_SHARE * usual_d))


def suited_length_d(elapsed_d: Floats, frequency_per_d: Sequence[float], least_d: float) -> float:
    """Return a length that holds enough cycles and, on three quarters of the nights, points."""
    length_d = max(least_d, CYCLES_PER_SEGMENT / min(frequency_per_d))
    if not is_scattered(elapsed_d):
        return length_d
    worth, wanted = _worth(elapsed_d), _wanted_points(len(frequency_per_d))
    while length_d < LONGEST_SUITED_D:
        if np.quantile(run_sums(worth, bin_starts(elapsed_d, length_d)), 0.25) >= wanted:
            return length_d
        length_d = min(1.25 * length_d, LONGEST_SUITED_D)
    while length_d < LONGEST_SPARSE_D:
        counts = run_sums(worth, _firsts(elapsed_d, length_d))
        if counts[2 * counts >= wanted].sum() >= LEAST_TIMED_SHARE * counts.sum():
            break
        length_d *= 1.25
    return length_d


def _wanted_points(n_clocks: int) -> int:
    return POINTS_PER_UNKNOWN * (2 * n_clocks + 1)


def _worth(elapsed_d: Floats) -> Floats:
    """Return what each point counts for in parting the modes: a long night's count for less."""
    lengths = run_lengths(block_starts(elapsed_d, PAUSE_D), elapsed_d.size)
    return np.repeat(np.minimum(1, MOST_POINTS_A_NIGHT / lengths), lengths) + 1e-9


def _firsts(elapsed_d: Floats, length_d: float) -> Ints:
    """Cut each unbroken stretch into equal parts of about `length_d`."""
    edges = []
    blocks = block_starts(elapsed_d, BRIDGED_GAP * length_d)
    for first, count in zip(blocks, run_lengths(blocks, elapsed_d.size), strict=True):
        begin_d, end_d = elapsed_d[first], elapsed_d[first + count - 1]
        parts = max(1, round((end_d - begin_d) / length_d))
        edges.append(np.linspace(begin_d, end_d, parts, endpoint=False))
    return np.unique(np.searchsorted(elapsed_d, np.concatenate(edges)))


def cut_segments(elapsed_d: Floats, weight: Floats, length_d: float, n_clocks: int = 1) -> Segments:
    """Return segments of about `length_d`, without the thin ones."""
    firsts = _firsts(elapsed_d, length_d)
    stops, exposure = np.r_[firsts[1:], elapsed_d.size], run_sums(weight, firsts)
    if is_scattered(elapsed_d):
        # A survey's early, sparse years are its baseline, and one long night can time a mode.
        kept = 2 * run_sums(_worth(elapsed_d), firsts) >= _wanted_points(n_clocks)
    else:
        span_d = elapsed_d[stops - 1] - elapsed_d[firsts]
        kept = exposure > THIN_SHARE * np.average(exposure, weights=exposure)
        kept &= span_d > THIN_SHARE * min(length_d, span_d.max())
    firsts, stops = firsts[kept], stops[kept]

    # Quantiles of the exposure stand for the stamps, gaps and all.
    cumulative = np.cumsum(weight)
    shares = (np.arange(SAMPLES_PER_SEGMENT) + 0.5) / SAMPLES_PER_SEGMENT
    levels = (cumulative[firsts] - weight[firsts])[:, None] + exposure[kept, None] * shares
    return Segments(firsts, stops, elapsed_d[np.searchsorted(cumulative, levels)])
