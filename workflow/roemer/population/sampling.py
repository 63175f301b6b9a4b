"""Samples of the share of stars with a companion in each cell: equation 1 of docs/occurrence.md."""

import numpy as np
from emcee import EnsembleSampler, State
from emcee.moves import DEMove

from roemer.arrays import Floats, Ints

# Like stars are averaged, which bounds the cost of a large survey.
_MOST_GROUPS, _MOST_GIBBS_GROUPS = 1000, 50
_WALKERS_PER_CELL, _FEWEST_WALKERS, _STEPS = 4, 48, 1200
_GIBBS_STEPS = 6000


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


def sample_with_prior_on_sum(chances: Floats, weights: Floats) -> Floats:
    """Return the same, with Jeffreys's prior on the fractions' sum and on its shares.

    With that prior on each fraction, every cell would add half a star to a total. This is Gibbs's
    sampler: it draws the cell of each companion, found or missed, and then the fractions.
    """
    chances, n_without = _grouped(chances, _MOST_GIBBS_GROUPS)
    weights, n_found = _grouped(weights, _MOST_GROUPS // 4)
    n_cells, random = chances.shape[1], np.random.default_rng(0)
    n_stars = n_without.sum() + n_found.sum()
    first = min((n_found.sum() + 0.5) / (n_without @ chances + n_found.sum() + 1).max(), 0.9)
    fractions, samples = np.full(n_cells, first / n_cells), []
    for _ in range(_GIBBS_STEPS):
        # The last outcome of a star with nothing found is that it has no companion.
        odds = np.c_[fractions * (1 - chances), np.full(len(chances), 1 - fractions.sum())]
        counts = _draw_counts(random, n_without, odds)[:-1]
        counts += _draw_counts(random, n_found, fractions * weights)
        total = random.beta(counts.sum() + 0.5, n_stars - counts.sum() + 1)
        samples.append(fractions := total * random.dirichlet(counts + 0.5))
    return np.array(samples[_GIBBS_STEPS // 10 :])


def _draw_counts(random: np.random.Generator, n_stars: Ints, odds: Floats) -> Ints:
    """Return how many stars have each outcome, at `odds` [group, outcome]."""
    return random.multinomial(n_stars, odds / odds.sum(axis=1, keepdims=True)).sum(axis=0)


def _grouped(rows: Floats, most: int = _MOST_GROUPS) -> tuple[Floats, Ints]:
    """Return the means of groups of like rows, and how many each stands for."""
    if len(rows) <= most:
        return rows, np.ones(len(rows), int)
    # Both the completeness and a companion's weights are ordered by where their mass lies.
    ordered = rows[np.argsort(rows @ 2.0 ** -np.arange(rows.shape[1]))]
    groups = np.array_split(ordered, most)
    return np.array([group.mean(axis=0) for group in groups]), np.array(list(map(len, groups)))
