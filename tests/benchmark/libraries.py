"""The inner loops that are written by hand, beside scipy's."""

import timeit

import numpy as np
from scipy.optimize import newton
from scipy.special import logsumexp

from roemer.arrays import log_sum_exp
from roemer.orbits.kepler import eccentric_anomaly


def compare():
    random, ecc = np.random.default_rng(0), 0.5
    # The sizes of a four-year star: nine clocks with five aliases, and bins of 2.5 d.
    terms, mean_rad = random.normal(0, 300, (9, 1, 5, 2625)), random.uniform(-np.pi, np.pi, 1200)
    pairs = {
        "Log of a sum": (
            lambda: log_sum_exp(terms, (1, 2, 3)),
            lambda: logsumexp(terms, (1, 2, 3)),
        ),
        "Kepler's equation": (
            lambda: eccentric_anomaly(mean_rad, ecc),
            lambda: newton(
                lambda u: u - ecc * np.sin(u) - mean_rad,
                mean_rad + 0.85 * ecc * np.sign(mean_rad),
                lambda u: 1 - ecc * np.cos(u),
                fprime2=lambda u: ecc * np.sin(u),
                tol=1e-5,
            ),
        ),
    }
    for name, pair in pairs.items():
        np.testing.assert_allclose(pair[0](), pair[1](), atol=1e-9)
        ours_ms, scipys_ms = (10 * min(timeit.repeat(each, number=100, repeat=7)) for each in pair)
        print(f"{name}: {ours_ms:.3f} ms, and {scipys_ms:.3f} ms with scipy")
