"""The smallest orbit that would have been seen, from orbits put into the star's own delays."""

import numpy as np

from roemer.model.binned import SLOW_PERIOD_D
from roemer.model.prior import Prior
from roemer.orbits.kepler import Orbit
from roemer.vetting.injections import Injections

N_PERIODS, ORBITS_PER_PERIOD = 5, 4
SEEN_SHARE = 0.9
MOST_ECC = 0.7


def limit_periods_d(prior: Prior) -> tuple[float, float]:
    """Return the periods that the limit is for. All of them were searched."""
    shortest_d = max(min(SLOW_PERIOD_D, prior.baseline_d / 6), prior.min_period_d)
    return shortest_d, max(prior.baseline_d / 3, 1.5 * shortest_d)


def size_limit_s(injections: Injections) -> float:
    """Return the size at which `SEEN_SHARE` of orbits would be a candidate at least."""
    random = np.random.default_rng(0)
    edges_d = np.geomspace(*limit_periods_d(injections.prior), N_PERIODS + 1)
    shapes = [
        Orbit.from_elements(period_d, 1.0, *random.uniform(0, [MOST_ECC, 2 * np.pi, 1]))
        for period_d in np.repeat(np.sqrt(edges_d[1:] * edges_d[:-1]), ORBITS_PER_PERIOD)
    ]
    sizes_s = injections.least_sizes_s(shapes, ("candidate", "long_period", "binary"))
    return float(np.quantile(sizes_s, SEEN_SHARE, method="higher"))
