"""Lists of stars to time: real ones from Kepler, and simulated ones with TESS's gaps."""

import numpy as np
import pandas as pd

from tests.benchmark.measure import write_list
from tests.validation.cases import draw_orbit
from tests.validation.stars import LATER_PATTERNS, TESS_PATTERNS, joined_star, tess_star

SIMULATED = {"sparse": (tess_star, TESS_PATTERNS), "joined": (joined_star, LATER_PATTERNS)}


def real_files(data):
    return {path.name.partition("_")[0]: path for path in sorted(data.glob("kepler/*_lc.txt"))}


def simulated_files(kind, count, data, folder, seed=0):
    """Write stars at a cadence of 10 min. Two in three have an orbit, far more than in the sky."""
    (make, patterns), files = SIMULATED[kind], {}
    folder.mkdir(parents=True, exist_ok=True)
    for index in range(count):
        random, name = np.random.default_rng([seed, index]), f"{kind}-{index}"
        orbit = draw_orbit(random, data) if index % 3 else None
        curve = make(random, orbit, patterns[index % len(patterns)])
        files[name] = written(curve, folder / f"{name}.csv")
    return files


def listed(folder, files):
    write_list(folder, files, time_format="rjd")
    return folder


def written(curve, path):
    table = pd.DataFrame({"time": curve.time_d - 2400000, "flux": 1 + curve.flux})
    if curve.instrument is not None:
        table["instrument"] = np.array(curve.instruments)[curve.instrument]
    table.to_csv(path, index=False, float_format="%.8f")
    return path
