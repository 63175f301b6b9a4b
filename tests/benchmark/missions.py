"""What stars with two-minute TESS data, or twenty years of nights, cost beside Kepler's."""

from statistics import mean

import numpy as np
import pandas as pd

from roemer.inputs.simulated.simulation import TrueOrbit
from tests.benchmark.measure import catalogue, job_costs, print_table, snakemake, total, write_list
from tests.benchmark.samples import real_files, written
from tests.validation.ground import observed_jd, photometry
from tests.validation.stars import LATER_PATTERNS, joined_star, tess_star
from tests.validation.timings import as_published, events_jd, seasons_jd

CADENCE_S, N_STARS = 120.0, 3
OGLE_CELLS = {
    "pulsator": "rr_lyrae",
    "time_offset_d": 2450000,
    "time_standard": "hjd_utc",
    "flux_kind": "mag",
}
KINDS = {
    "13 sectors": (tess_star, range(1, 14), TrueOrbit(120.0, 90.0, 0.3, 70.0, 2455000.0)),
    "Kepler and ten sectors": (
        joined_star,
        LATER_PATTERNS[1],
        TrueOrbit(2000.0, 500.0, 0.3, 70.0, 2455000.0),
    ),
}


def beside_kepler(data, folder):
    """All are in one run, so that the machine's load falls on them alike."""
    folder.mkdir(parents=True)
    files = {f"kepler-{n}": path for n, path in enumerate(real_files(data).values())}
    names = {"Kepler, real": list(files)}
    for number, (title, (make, sectors, orbit)) in enumerate(KINDS.items()):
        names[title] = [f"star-{number}-{seed}" for seed in range(N_STARS)]
        for seed, name in enumerate(names[title]):
            curve = make(np.random.default_rng(seed), orbit, sectors, CADENCE_S)
            files[name] = written(curve, folder / f"{name}.csv")
    write_list(folder, files, time_format="rjd")
    ogle = {f"ogle-{path.name}": path for path in sorted(data.glob("ogle/*/"))}
    names |= {"OGLE, real": list(ogle)} if ogle else {}
    further = pd.DataFrame({"target": list(ogle), "file": list(ogle.values()), **OGLE_CELLS})
    listed = pd.concat([pd.read_csv(folder / "stars.csv"), further])
    listed.to_csv(folder / "stars.csv", index=False)
    snakemake(folder, config=["occurrence={enabled: true}"])
    rows, costs, added = catalogue(folder), {}, {}
    for title, its_names in names.items():
        jobs = [job_costs(folder / "results/targets" / name) for name in its_names]
        added[title] = [each.pop("completeness") for each in jobs]
        costs[title] = [total(each.values()) for each in jobs]
    kepler_s = mean(cost.cpu_s for cost in costs["Kepler, real"])
    lines = [
        [
            title,
            f"{mean(int(rows[name]['n_points']) for name in names[title]):,.0f}",
            sum(rows[name]["status"] == "binary" for name in names[title]),
            f"{mean(cost.cpu_s for cost in each):.1f}",
            f"{mean(cost.cpu_s for cost in each) / kepler_s:.1f}",
            f"{max(cost.peak_mb for cost in each):.0f}",
            f"{mean(cost.cpu_s for cost in added[title]):.1f}",
            f"{max(a.cpu_s / b.cpu_s for a, b in zip(added[title], each, strict=True)):.2f}",
            f"{max(cost.peak_mb for cost in added[title]):.0f}",
        ]
        for title, each in costs.items()
    ]
    header = ["Stars", "Points", "Binaries", "CPU s", "Kepler stars", "Peak MB"]
    header += ["Completeness, CPU s", "Its largest share of a star", "Its peak MB"]
    print_table("The mean of each kind's jobs, and their largest memory", header, lines)


def century(folder):
    """One point a night, as on old plates, of a star in an orbit of 19 years."""
    orbit, stars = TrueOrbit(7000.0, 1500.0, 0.3, 40.0, 2440000.0), (1, 2, 3)
    write_list(folder, {f"modes-{n_modes}": f"{n_modes}.csv" for n_modes in stars})
    for n_modes in stars:
        random = np.random.default_rng(n_modes)
        time_bjd = observed_jd(random, 100, 120, 2000, first_jd=2415500.5)
        table = photometry(random, time_bjd, orbit, n_modes, noise=0.03)
        table.to_csv(folder / f"{n_modes}.csv", index=False)
    snakemake(folder)
    lines = []
    for name, row in catalogue(folder).items():
        cost = total(job_costs(folder / "results/targets" / name).values())
        lines.append([row["n_modes"], row["status"], f"{cost.cpu_s:.1f}", f"{cost.peak_mb:.0f}"])
    print_table("2,000 points over 120 years", ["Modes", "Status", "CPU s", "Peak MB"], lines)


def timings(folder):
    """5,000 maxima, and as many minima of both kinds, in an orbit of 19 years."""
    orbit, kinds = TrueOrbit(7000.0, 1500.0, 0.3, 40.0, 2440000.0), {"maxima": 0, "minima": 0.4}
    folder.mkdir(parents=True)
    for kind, secondary_share in kinds.items():
        random = np.random.default_rng(0)
        half = (random.random(5000) < secondary_share) / 2
        time_jd = events_jd(seasons_jd(random, 120, 5000), 0.5668312, orbit, 0.05, half)
        as_published(random, time_jd, 0.5668312, 40.0)[0].to_csv(
            folder / f"{kind}.csv", index=False
        )
    rows = [f"{kind},{kind}.csv,{kind},0.5668" for kind in kinds]
    header = "target,timings_file,timings_kind,timings_period_d"
    (folder / "stars.csv").write_text("\n".join([header, *rows]))
    snakemake(folder)
    lines = []
    for name, row in catalogue(folder).items():
        cost = total(job_costs(folder / "results/targets" / name).values())
        lines.append(
            [name, row["n_timings"], row["status"], f"{cost.cpu_s:.1f}", f"{cost.peak_mb:.0f}"]
        )
    print_table(
        "5,000 timings over 120 years", ["Kind", "Used", "Status", "CPU s", "Peak MB"], lines
    )
