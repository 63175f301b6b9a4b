"""The chance that a companion of one star would have been called `binary`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from roemer.arrays import Floats
from roemer.orbits.derived import edge_on_size_s
from roemer.orbits.kepler import Orbit
from roemer.vetting.injections import Injections

PERIODS_PER_DECADE, ORBITS_PER_PERIOD = 9, 2
# Tides round every orbit of up to this period. Few exceed this e.
CIRCULAR_BELOW_D, MOST_ECC = 2.0, 0.8
_RATIOS_PER_CELL = 16


@dataclass(frozen=True)
class Completeness:
    """`least_size_s` [range of periods, orbit] is the a₁ sin i / c from which each is a `binary`.

    The ranges end at `edges_d`. Beyond those, nothing would have been.
    """

    edges_d: Floats
    least_size_s: Floats
    m1_msun: float

    @classmethod
    def measured(cls, injections: Injections, m1_msun: float, seed: int) -> "Completeness":
        random, prior = np.random.default_rng(seed), injections.prior
        count = int(np.ceil(PERIODS_PER_DECADE * np.log10(prior.span_d / prior.min_period_d)))
        edges_d = np.geomspace(prior.min_period_d, prior.span_d, max(count, 1) + 1)
        periods_d = edges_d[:-1] * (edges_d[1] / edges_d[0]) ** random.random(edges_d.size - 1)
        shapes = []
        for period_d in periods_d:
            most_ecc = np.clip(1 - (period_d / CIRCULAR_BELOW_D) ** (-2 / 3), 0, MOST_ECC)
            # One from each part of the range of e.
            for share in (np.arange(ORBITS_PER_PERIOD) + random.random()) / ORBITS_PER_PERIOD:
                angles = random.uniform(0, [2 * np.pi, 1])
                shapes.append(Orbit.from_elements(period_d, 1.0, share * most_ecc, *angles))
        sizes_s = injections.least_sizes_s(shapes, ("binary",))
        return cls(edges_d, sizes_s.reshape(periods_d.size, -1), m1_msun)

    @classmethod
    def from_record(cls, entry: dict[str, Any]) -> "Completeness":
        """Undo `dataclasses.asdict`. A record has null for infinity."""
        sizes_s = np.array(entry["least_size_s"], float)
        return cls(np.array(entry["edges_d"]), np.nan_to_num(sizes_s, nan=np.inf), entry["m1_msun"])

    def at(self, period_d: Any) -> Floats:
        """Return [period, orbit] the least sizes."""
        padded_s = np.pad(self.least_size_s, [(1, 1), (0, 0)], constant_values=np.inf)
        return padded_s[np.searchsorted(self.edges_d, period_d)]

    def in_cells(
        self, period_edges_d: Floats, ratio_edges: Floats, least_ratio: float = 0.0
    ) -> Floats:
        """Return the chance for [period, mass ratio] cells, within which both are log-uniform.

        With `least_ratio`, the minimum mass ratio that is found must also reach that.
        """
        ends_d = np.union1d(period_edges_d, self.edges_d.clip(*period_edges_d[[0, -1]]))
        period_d = np.sqrt(ends_d[1:] * ends_d[:-1])
        floor_s = edge_on_size_s(period_d, self.m1_msun, least_ratio)
        least_s = np.maximum(self.at(period_d), floor_s[:, None])
        ratios = ratios_within(ratio_edges, _RATIOS_PER_CELL)
        full_s = edge_on_size_s(period_d[:, None, None], self.m1_msun, ratios)
        chance = share_above(least_s[..., None, None] / full_s[:, None]).mean(axis=(1, 3))
        firsts = np.searchsorted(ends_d, period_edges_d[:-1])
        total = np.add.reduceat(np.diff(np.log(ends_d))[:, None] * chance, firsts)
        return np.minimum(total / np.diff(np.log(period_edges_d))[:, None], 1)


def ratios_within(edges: Floats, count: int) -> Floats:
    """Return [cell, sample], evenly in the logarithm."""
    position = (np.arange(count) + 0.5) / count
    return edges[:-1, None] * (edges[1:] / edges[:-1])[:, None] ** position


def share_above(sine: Floats) -> Floats:
    """Return the share of orbits, turned at random, with a larger sin i."""
    return np.sqrt(1 - np.minimum(sine, 1) ** 2)
