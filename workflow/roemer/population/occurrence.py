"""The share of stars with a companion in each cell: equation 1 of docs/occurrence.md."""

from itertools import compress

import numpy as np
from emcee import EnsembleSampler, State
from emcee.moves import DEMove

from roemer.arrays import Floats, Ints
from roemer.population.companions import Companion
from roemer.population.completeness import Completeness

# A heavier companion at a low inclination passes for one of the grid, so cells of at most this
# ratio go on up to it. A still heavier one would outshine the pulsator.
HEAVIEST_RATIO = 3.0
# With fewer effective stars, most likely none would be found even if all had such a companion.
LEAST_EFFECTIVE_STARS = 0.5
PERCENTILES = {"fraction": 50, "fraction_p16": 16, "fraction_p84": 84, "fraction_p95": 95}
# Like stars are averaged, which bounds the cost of a large survey.
_MOST_GROUPS = 1000
_WALKERS_PER_CELL, _FEWEST_WALKERS, _STEPS = 4, 48, 1200


class Census:
    """Stars are added one at a time. Axes are [period, mass ratio]."""

    def __init__(self, period_edges_d: Floats, ratio_edges: Floats) -> None:
        self.period_edges_d, self.ratio_edges = period_edges_d, ratio_edges
        n_more = np.ceil(np.emath.logn(HEAVIEST_RATIO, HEAVIEST_RATIO / ratio_edges[-1]) - 0.01)
        more = np.geomspace(ratio_edges[-1], HEAVIEST_RATIO, max(int(n_more), 0) + 1)[1:]
        self._all_edges = np.r_[ratio_edges, more]
        self.effective_stars = np.zeros((period_edges_d.size - 1, ratio_edges.size - 1))
        self.n_detected = np.zeros(self.effective_stars.shape, int)
        # For each range of periods: the stars with no companion found, and those with one.
        self._chances: list[list[Floats]] = [[] for _ in self.effective_stars]
        self._weights: list[list[Floats]] = [[] for _ in self.effective_stars]

    def add(self, star: Completeness, companions: list[Companion]) -> Floats:
        """Return the star's completeness."""
        chance = star.in_cells(self.period_edges_d, self.ratio_edges)
        self.effective_stars += chance
        places = np.reshape([(each.period_d, each.best_ratio) for each in companions], (-1, 2))
        edges = self.period_edges_d, self.ratio_edges
        self.n_detected += np.histogramdd(places, edges)[0].astype(int)
        # No companion below the grid has a minimum mass within it, so those need no cell.
        lowest = self.ratio_edges[0]
        counted = [each for each in companions if each.least_ratio >= lowest]
        rows = np.searchsorted(self.period_edges_d, [each.period_d for each in counted]) - 1
        for row, chances in enumerate(star.in_cells(self.period_edges_d, self._all_edges, lowest)):
            own = compress(counted, rows == row)
            self._weights[row] += [each.weights(self._all_edges) for each in own]
            if row not in rows:
                self._chances[row].append(chances)
        return chance

    def rates(self) -> dict[str, Floats]:
        """Return `PERCENTILES` of the posterior. They are NaN where nothing could be found."""
        is_known = self.effective_stars >= LEAST_EFFECTIVE_STARS
        values = np.full((len(PERCENTILES), *is_known.shape), np.nan)
        for row in np.flatnonzero(is_known.any(axis=1)):
            chances = np.reshape(self._chances[row], (-1, self._all_edges.size - 1))
            weights = np.reshape(self._weights[row], (-1, self._all_edges.size - 1))
            samples = sample_fractions(chances, weights)[:, : is_known.shape[1]]
            values[:, row] = np.percentile(samples, list(PERCENTILES.values()), axis=0)
        rates = dict(zip(PERCENTILES, values, strict=True))
        is_empty = self.n_detected == 0
        for name, percent in PERCENTILES.items():
            # Among few stars the prior alone would give a low limit. The binomial one is a floor.
            binomial = 1 - (1 - percent / 100) ** (1 / np.maximum(self.effective_stars, 1e-9))
            rates[name][is_empty] = np.maximum(rates[name], binomial)[is_empty] * (percent > 50)
        return {name: np.where(is_known, value, np.nan) for name, value in rates.items()}


def sample_fractions(chances: Floats, weights: Floats) -> Floats:
    """Return [sample, cell], for one range of periods.

    `chances` [star, cell] are of the stars where nothing was found, and `weights` of the others.
    The walkers move in the roots of the fractions, in which Jeffreys's prior is flat.
    """
    (chances, n_missed), (weights, n_found) = _grouped(chances), _grouped(weights)

    def log_posterior(roots: Floats) -> Floats:
        fractions = roots**2
        is_allowed = (roots > 0).all(axis=1) & (fractions.sum(axis=1) < 1)
        fractions[~is_allowed] = 0.5 / roots.shape[1]
        found = np.log(fractions @ weights.T) @ n_found
        missed = np.log1p(-fractions @ chances.T) @ n_missed
        return np.where(is_allowed, found + missed, -np.inf)

    n_cells, random = chances.shape[1], np.random.default_rng(0)
    n_walkers = max(_WALKERS_PER_CELL * n_cells, _FEWEST_WALKERS)
    shares = n_found @ (weights / weights.sum(axis=1, keepdims=True)) + 0.5
    start = random.gamma(shares, size=(n_walkers, n_cells))
    start /= n_missed @ chances + n_found.sum() + 1
    start /= np.maximum(start.sum(axis=1, keepdims=True) / 0.95, 1)
    sampler = EnsembleSampler(n_walkers, n_cells, log_posterior, moves=DEMove(), vectorize=True)
    state = State(np.sqrt(start), random_state=np.random.RandomState(0).get_state())
    sampler.run_mcmc(state, _STEPS, skip_initial_state_check=True)
    return np.square(sampler.get_chain(discard=_STEPS // 3, flat=True))


def _grouped(rows: Floats) -> tuple[Floats, Ints]:
    """Return the means of groups of like rows, and how many each stands for."""
    if len(rows) <= _MOST_GROUPS:
        return rows, np.ones(len(rows), int)
    # Both the completeness and a companion's weights are ordered by where their mass lies.
    ordered = rows[np.argsort(rows @ 2.0 ** -np.arange(rows.shape[1]))]
    groups = np.array_split(ordered, _MOST_GROUPS)
    return np.array([group.mean(axis=0) for group in groups]), np.array(list(map(len, groups)))
