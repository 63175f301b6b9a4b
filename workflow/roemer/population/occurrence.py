"""The share of stars with a companion: in each cell, in each range of periods, and in all."""

from typing import Any

import numpy as np

from roemer.arrays import Bools, Floats, Ints
from roemer.population.companions import Companion
from roemer.population.completeness import Completeness
from roemer.population.sampling import sample_fractions, sample_with_prior_on_sum

# A heavier companion at a low inclination passes for one of the grid, so cells of at most this
# ratio go on up to it. A still heavier one would outshine the pulsator.
HEAVIEST_RATIO = 3.0
# With fewer effective stars, most likely none would be found even if all had such a companion.
LEAST_EFFECTIVE_STARS = 0.5
PERCENTILES = {"fraction": 50, "fraction_p16": 16, "fraction_p84": 84, "fraction_p95": 95}
# A cell with less than this share of the best one's effective stars is left out of the totals.
# One companion there would stand for many, and none found would say little.
WELL_SEEN_SHARE = 0.25


class Census:
    """Stars are added one at a time. Axes are [period, mass ratio]."""

    def __init__(self, period_edges_d: Floats, ratio_edges: Floats) -> None:
        self.period_edges_d, self.ratio_edges = period_edges_d, ratio_edges
        n_more = np.ceil(np.emath.logn(HEAVIEST_RATIO, HEAVIEST_RATIO / ratio_edges[-1]) - 0.01)
        more = np.geomspace(ratio_edges[-1], HEAVIEST_RATIO, max(int(n_more), 0) + 1)[1:]
        self._all_edges = np.r_[ratio_edges, more]
        self.effective_stars = np.zeros((period_edges_d.size - 1, ratio_edges.size - 1))
        self.n_detected = np.zeros(self.effective_stars.shape, int)
        # Each star's completeness in the hidden cells too, and the ranges of periods and the
        # weights of its companions.
        self._chances: list[Floats] = []
        self._found: list[list[tuple[int, Floats]]] = []

    def add(self, star: Completeness, companions: list[Companion]) -> Floats:
        """Return the star's completeness."""
        chance = star.in_cells(self.period_edges_d, self.ratio_edges)
        self.effective_stars += chance
        places = np.reshape([(each.period_d, each.best_ratio) for each in companions], (-1, 2))
        edges = self.period_edges_d, self.ratio_edges
        self.n_detected += np.histogramdd(places, edges)[0].astype(int)
        self._chances.append(star.in_cells(edges[0], self._all_edges, self.ratio_edges[0]))
        rows = [(self.row_of(each), each.weights(self._all_edges)) for each in companions]
        self._found.append([(row, weights) for row, weights in rows if row is not None])
        return chance

    def row_of(self, companion: Companion) -> int | None:
        """Return its range of periods, or None if it lies outside them or every cell.

        No companion below the grid has a minimum mass within it, so those need no cell.
        """
        row = int(np.searchsorted(self.period_edges_d, companion.period_d)) - 1
        is_within = 0 <= row < len(self.n_detected) and companion.least_ratio >= self.ratio_edges[0]
        return row if is_within and companion.best_ratio <= self._all_edges[-1] else None

    def rates(self) -> dict[str, Floats]:
        """Return `PERCENTILES` of the posterior. They are NaN where nothing could be found."""
        is_known = self.effective_stars >= LEAST_EFFECTIVE_STARS
        values = np.full((len(PERCENTILES), *is_known.shape), np.nan)
        for row in np.flatnonzero(is_known.any(axis=1)).tolist():
            samples = sample_fractions(*self._evidence([row]))[:, : is_known.shape[1]]
            values[:, row] = _percentiles(samples, self.n_detected[row], self.effective_stars[row])
        return dict(zip(PERCENTILES, np.where(is_known, values, np.nan), strict=True))

    def well_seen(self) -> Bools:
        """Return the cells that the totals are of: those that are well seen, and heavier ones."""
        least = max(WELL_SEEN_SHARE * self.effective_stars.max(), LEAST_EFFECTIVE_STARS)
        return np.logical_or.accumulate(self.effective_stars >= least, axis=1)

    def totals(self) -> list[dict[str, Any]]:
        """Return a row of the table of rates for each range of periods, and a last for all seen."""
        of_each = [self._total([row]) for row in range(len(self.n_detected))]
        seen = np.flatnonzero(self.well_seen().any(axis=1)).tolist() or [0, len(of_each) - 1]
        rows = list(range(seen[0], seen[-1] + 1))
        return [*of_each, self._total(rows) if len(rows) > 1 else of_each[rows[0]]]

    def _total(self, rows: list[int]) -> dict[str, Any]:
        is_seen, ratios = self.well_seen()[rows], self.ratio_edges
        n_detected, n_stars = self.n_detected[rows][is_seen], self.effective_stars[rows][is_seen]
        total = {
            "period_min_d": self.period_edges_d[rows[0]],
            "period_max_d": self.period_edges_d[rows[-1] + 1],
            "n_detected": n_detected.sum(),
        }
        if not is_seen.any():
            return total
        if (is_seen == is_seen[0]).all():
            total["mass_ratio_min"] = ratios[is_seen[0].argmax()]
        is_counted = np.pad(is_seen, [(0, 0), (0, self._all_edges.size - ratios.size)]).ravel()
        samples = sample_with_prior_on_sum(*self._evidence(rows))[:, is_counted].sum(axis=1)
        values = _percentiles(samples, n_detected.sum(), n_stars.mean())
        total |= {"mass_ratio_max": ratios[-1], "effective_stars": n_stars.mean()}
        return total | dict(zip(PERCENTILES, values, strict=True))

    def _evidence(self, rows: list[int]) -> tuple[Floats, Floats]:
        """Return [star, cell] the chances where nothing was found in these rows, and the weights.

        Over several ranges of periods a triple counts once, with either of its companions.
        """
        chances: list[Floats] = []
        weights: list[Floats] = []
        for chance, found in zip(self._chances, self._found, strict=True):
            own = [np.outer(np.equal(rows, row), each) for row, each in found if row in rows]
            if not own:
                chances.append(chance[rows])
            weights += [np.sum(own, axis=0)] if own and len(rows) > 1 else own
        shape = (-1, len(rows) * (self._all_edges.size - 1))
        return np.reshape(chances, shape), np.reshape(weights, shape)


def _percentiles(samples: Floats, n_detected: Ints, effective_stars: Floats) -> Floats:
    """Return [percentile, …]. With nothing found, the median is 0 and the rest are limits."""
    values = []
    for percent in PERCENTILES.values():
        value = np.percentile(samples, percent, axis=0)
        # Among few stars the prior alone would give a low limit. The binomial one is a floor.
        binomial = 1 - (1 - percent / 100) ** (1 / np.maximum(effective_stars, 1e-9))
        values.append(np.where(n_detected, value, np.maximum(value, binomial) * (percent > 50)))
    return np.array(values)
