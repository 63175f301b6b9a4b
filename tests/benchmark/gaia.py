"""What a row or the epochs of Gaia add to a star's cost."""

import numpy as np
import pandas as pd

from roemer.inputs.simulated.simulation import TrueOrbit
from tests.benchmark.measure import catalogue, job_costs, print_table, snakemake, total
from tests.benchmark.samples import written
from tests.sky import Binary
from tests.validation.stars import TESS_PATTERNS, kepler_star, tess_star

BINARY, N_SEEDS = Binary(TrueOrbit(520.0, 200.0, 0.35, 70.0, 2455000.0), 55), 3
STARS = {
    "Kepler binaries": lambda random: kepler_star(random, BINARY.orbit),
    "TESS binaries": lambda random: tess_star(random, BINARY.orbit, TESS_PATTERNS[0]),
    "Single Kepler stars": lambda random: kepler_star(random, None),
}
CELLS = {"alone": {}, "row": {"gaia_file": "row.csv"}, "epochs": {"gaia_epochs_file": "epochs.csv"}}


def beside_no_gaia(folder):
    folder.mkdir(parents=True)
    BINARY.row(np.random.default_rng(1)).to_csv(folder / "row.csv", index=False)
    BINARY.epochs(np.random.default_rng(1)).to_csv(folder / "epochs.csv", index=False)
    rows = []
    for number, make in enumerate(STARS.values()):
        for seed in range(N_SEEDS):
            path = written(make(np.random.default_rng(seed)), folder / f"{number}-{seed}.csv")
            own = {"file": path, "time_format": "rjd"}
            rows += [{"target": f"{number}-{kind}-{seed}", **own, **CELLS[kind]} for kind in CELLS]
    pd.DataFrame(rows).to_csv(folder / "stars.csv", index=False)
    snakemake(folder)
    found, lines = catalogue(folder), []
    for number, title in enumerate(STARS):
        names = [[f"{number}-{kind}-{seed}" for seed in range(N_SEEDS)] for kind in CELLS]
        jobs = [[job_costs(folder / "results/targets" / name) for name in own] for own in names]
        cpu_s = np.array([[total(each.values()).cpu_s for each in own] for own in jobs])
        n_weighed = sum(bool(found[name]["m2_msun"]) for own in names for name in own)
        means = (f"{each:.1f}" for each in cpu_s.mean(axis=1))
        lines.append([title, *means, f"{(cpu_s / cpu_s[0]).max():.2f}", n_weighed])
    header = ["Stars", "Alone", "With a row", "With epochs", "Largest ratio", "True masses"]
    print_table("A star's jobs with Gaia's data, in CPU s", header, lines)
