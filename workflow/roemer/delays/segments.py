"""Cut a light curve into the segments in which phases are measured."""

from dataclasses import dataclass

import numpy as np

from roemer.arrays import Floats, Ints, block_starts, run_lengths

# A short light curve is still cut into about this many, so that an orbit has a curve to show.
WANTED_SEGMENTS = 16
# Shorter segments cannot tell a δ Scuti star's modes apart.
SHORTEST_AUTOMATIC_D = 3.0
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


def automatic_length_d(longest_d: float, covered_d: float) -> float:
    return min(longest_d, max(covered_d / WANTED_SEGMENTS, SHORTEST_AUTOMATIC_D))


def cut_segments(elapsed_d: Floats, weight: Floats, length_d: float) -> Segments:
    """Cut each unbroken stretch into equal parts of about `length_d`, and drop the thin ones."""
    edges = []
    blocks = block_starts(elapsed_d, BRIDGED_GAP * length_d)
    for first, count in zip(blocks, run_lengths(blocks, elapsed_d.size), strict=True):
        begin_d, end_d = elapsed_d[first], elapsed_d[first + count - 1]
        parts = max(1, round((end_d - begin_d) / length_d))
        edges.append(np.linspace(begin_d, end_d, parts, endpoint=False))
    firsts = np.unique(np.searchsorted(elapsed_d, np.concatenate(edges)))
    stops = np.r_[firsts[1:], elapsed_d.size]
    exposure = np.add.reduceat(weight, firsts)
    span_d = elapsed_d[stops - 1] - elapsed_d[firsts]
    usual = np.average(exposure, weights=exposure)
    kept = (exposure > THIN_SHARE * usual) & (span_d > THIN_SHARE * min(length_d, span_d.max()))
    firsts, stops = firsts[kept], stops[kept]

    # Quantiles of the exposure stand for the stamps, gaps and all.
    cumulative = np.cumsum(weight)
    shares = (np.arange(SAMPLES_PER_SEGMENT) + 0.5) / SAMPLES_PER_SEGMENT
    levels = (cumulative[firsts] - weight[firsts])[:, None] + exposure[kept, None] * shares
    return Segments(firsts, stops, elapsed_d[np.searchsorted(cumulative, levels)])
