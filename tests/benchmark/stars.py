"""What a star costs: by rule, by kind of data, and by length of the light curve."""

import shutil
from itertools import chain
from statistics import mean, median
from typing import NamedTuple

import numpy as np

from roemer.locations import SNAKEFILE
from roemer.plan import STEPS
from tests.benchmark.measure import (
    Cost,
    catalogue,
    check_out,
    job_costs,
    print_table,
    snakemake,
    total,
    write_list,
)
from tests.benchmark.samples import SIMULATED, listed, real_files, simulated_files

# A machine's speed drifts, so the two versions take turns, and each ratio is within one turn.
TURNS = 5
# Each real star is listed this often, so that the fixed cost's own scatter counts for little.
COPIES = 2
SHARED, WHOLE = "Snakemake, and its row and page", "**A star**"
N_SIMULATED, STARS_PER_TURN = 100, 20
POINT_COUNTS = (65_000, 650_000, 2_000_000)


class Run(NamedTuple):
    """The mean cost of each rule, of `SHARED` and of the `WHOLE` star; and each star's jobs."""

    costs: dict[str, Cost]
    stars: dict[str, Cost]
    statuses: list[str]


def marginal_run(files, folder, snakefile):
    """Return what these stars add to a run of one star, which pays for all that is done once."""
    first = {"first": next(iter(files.values()))}
    fixed = snakemake(listed(folder / "fixed", first), snakefile=snakefile)
    run = snakemake(listed(folder, first | files), snakefile=snakefile)
    rows = {name: row for name, row in catalogue(folder).items() if name != "first"}
    jobs = {name: job_costs(folder / "results/targets" / name) for name in rows}
    sums = {rule: total(star[rule] for star in jobs.values()) for rule in STEPS}
    whole = Cost(run.cpu_s - fixed.cpu_s, total(sums.values()).peak_mb)
    sums |= {SHARED: Cost(whole.cpu_s - total(sums.values()).cpu_s, 0), WHOLE: whole}
    shutil.rmtree(folder)
    return Run(
        {name: Cost(cost.cpu_s / len(jobs), cost.peak_mb) for name, cost in sums.items()},
        {name: total(star.values()) for name, star in jobs.items()},
        [row["status"] for row in rows.values()],
    )


def in_turns(lists, folder, commit):
    """Run each list with this code and with another commit's. Return the runs of each."""
    if not (other := folder / "checkout/Snakefile").exists():
        check_out(commit, other.parent)
    runs = {"Now": [], commit: []}
    for turn, files in enumerate(lists):
        # Neither is always the first.
        for name, snakefile in [("Now", SNAKEFILE), (commit, other)][:: (-1) ** turn]:
            runs[name].append(marginal_run(files, folder / "run", snakefile))
    return runs


def _print_rules(title, runs):
    def cells(own, name):
        peak_mb = max(run.costs[name].peak_mb for run in own)
        return f"{mean(run.costs[name].cpu_s for run in own):.2f}", f"{peak_mb:.0f}" * bool(peak_mb)

    rows = [
        [f"`{name}`" if name in STEPS else name, *chain(*(cells(r, name) for r in runs.values()))]
        for name in (*STEPS, SHARED, WHOLE)
    ]
    header = [f"{name}: {unit}" for name in runs for unit in ("CPU s", "peak MB")]
    print_table(title, ["Rule", *header], rows)
    ours, theirs = (np.array([run.costs[WHOLE].cpu_s for run in own]) for own in runs.values())
    least, most = np.percentile(ours / theirs, [0, 100])
    share = f"{ours.sum() / theirs.sum():.2f} of {list(runs)[1]}"
    print(f"\nA star costs {share} ({least:.2f} to {most:.2f} in single turns).", flush=True)


def per_star(data, folder, commit):
    """Compare the real stars with another commit. Return each one's marginal CPU time."""
    real = real_files(data)
    files = {f"{name}-{copy}": path for copy in range(COPIES) for name, path in real.items()}
    runs = in_turns([files] * TURNS, folder, commit)
    _print_rules(f"One more Kepler star, as the mean of {TURNS} runs", runs)
    return {
        name: mean(run.stars[f"{name}-1"].cpu_s + run.costs[SHARED].cpu_s for run in runs["Now"])
        for name in real
    }


def with_gaps(data, folder, commit):
    """Compare simulated stars in TESS's real sectors, alone and after Kepler, likewise."""
    for kind in SIMULATED:
        stars = list(simulated_files(kind, N_SIMULATED, data, folder / kind).items())
        turns = [dict(stars[n : n + STARS_PER_TURN]) for n in range(0, len(stars), STARS_PER_TURN)]
        runs = in_turns(turns, folder, commit)
        _print_rules(f"One more {kind} star, as the mean of {N_SIMULATED}", runs)
        cpu_s = [cost.cpu_s for run in runs["Now"] for cost in run.stars.values()]
        print(f"The slowest one's jobs take {max(cpu_s) / median(cpu_s):.1f} times the median's.")
        shutil.rmtree(folder / kind)


def long_light_curves(folder):
    rows = []
    for count in POINT_COUNTS:
        place = folder / str(count)
        write_list(place, {"star": "star.csv"})
        _write_light_curve(place / "star.csv", count)
        run = snakemake(place)
        jobs = job_costs(place / "results/targets/star")
        cost, row = total(jobs.values()), catalogue(place)["star"]
        slowest = max(jobs, key=lambda rule: jobs[rule].cpu_s)
        largest = max(jobs, key=lambda rule: jobs[rule].peak_mb)
        rows.append(
            [
                row["n_points"],
                row["status"],
                f"{run.cpu_s:.1f}",
                f"{cost.cpu_s:.1f}",
                f"{slowest}, {jobs[slowest].cpu_s:.1f}",
                f"{cost.peak_mb:.0f}, in {largest}",
            ]
        )
    header = ["Points", "Status", "Whole run, CPU s", "Its jobs", "Slowest rule, CPU s", "Peak MB"]
    print_table("Four years at finer cadences", header, rows)


def _write_light_curve(path, count):
    """The same star at any cadence: 60 modes in a 200-d orbit, with barycentric stamps."""
    rng = np.random.default_rng(0)
    modes = zip(rng.uniform(8, 24, 60), np.geomspace(2e-3, 1e-5, 60), rng.random(60), strict=True)
    time_d = np.linspace(0, 1400, count)
    time_d += 200 / 86400 * np.sin(2 * np.pi * time_d / 372.5)
    emitted_d = time_d - 150 / 86400 * np.sin(2 * np.pi * time_d / 200)
    flux = 1 + rng.normal(0, 1e-4 * np.sqrt(count / POINT_COUNTS[0]), count)
    for frequency_per_d, amplitude, phase in modes:
        flux += amplitude * np.sin(2 * np.pi * (frequency_per_d * emitted_d + phase))
    columns = np.column_stack([2455000 + time_d, flux])
    np.savetxt(path, columns, "%.8f", ",", header="time,flux", comments="")
