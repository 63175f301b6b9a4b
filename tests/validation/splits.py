"""Error bars on real stars, with no truth: solve two disjoint halves of the modes, and compare."""

import numpy as np
import pandas as pd

import roemer
from tests.validation.cases import real_star, solve

# Every real binary with one pulsator, a closed orbit and more than two modes.
STARS = (9651065, 5709664, 5705575, 4253860)
SPLITS_PER_STAR = 10
ELEMENTS = ("period_d", "a1sini_s", "ecc")


def halves(frequencies_per_d, random):
    """Deal the modes out in pairs of like strength, so that each half can see the orbit."""
    pairs = [
        random.permutation(frequencies_per_d[i : i + 2])
        for i in range(0, len(frequencies_per_d), 2)
    ]
    return frozenset(frozenset(pair[side] for pair in pairs if side < len(pair)) for side in (0, 1))


def split_pulls(kic, seed, data):
    """Return a row for each distinct split. Its pulls are null if a half lists no solution."""
    curve, random = real_star(data, kic), np.random.default_rng([seed, kic])
    frequencies_per_d = solve(curve, "whole")["timed_per_d"]
    splits = dict.fromkeys(halves(frequencies_per_d, random) for _ in range(10 * SPLITS_PER_STAR))
    rows = []
    for split in list(splits)[:SPLITS_PER_STAR]:
        both = [roemer.solve(curve, frequencies=half).orbits for half in sorted(map(sorted, split))]
        rows.append({"kic": kic})
        for name in ELEMENTS if all(map(len, both)) else ():
            values, errors = ([half[key][0] for half in both] for key in (name, f"{name}_err"))
            rows[-1][name] = (values[0] - values[1]) / np.hypot(*errors)
    return pd.DataFrame(rows, columns=["kic", *ELEMENTS])
