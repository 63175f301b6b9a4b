"""What a star costs: by rule, by star, by length of the list and by length of the light curve."""

from itertools import cycle, islice, product
from statistics import median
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

# One run in a few is a third slower on a shared machine, so the median needs many.
TURNS = 15
SHARED, WHOLE = "Snakemake, imports, assembly and pages, shared by the stars", "**A star**"
SURVEY_SIZES = (30, 300)
POINT_COUNTS = (65_000, 650_000, 2_000_000)


def real_files(data):
    return {path.name.partition("_")[0]: path for path in sorted(data.glob("kepler/*_lc.txt"))}


def per_star(data, folder, commit):
    """Compare with another commit, in runs that take turns. Return each star's whole cost."""
    snakefiles = {"Now": SNAKEFILE, commit: check_out(commit, folder / "checkout")}
    runs = {name: [] for name in snakefiles}
    for turn, name in product(range(TURNS), snakefiles):
        runs[name].append(_run(data, folder / f"{name}-{turn}", snakefiles[name]))
    rows = [
        [f"`{rule}`", *(cell for each in runs.values() for cell in _cells(each, rule))]
        for rule in STEPS
    ]
    rows += [
        [title, *(cell for each in runs.values() for cell in _cells(each, title))]
        for title in (SHARED, WHOLE)
    ]
    header = [f"{name}: {unit}" for name in runs for unit in ("CPU s", "peak MB")]
    print_table(f"A star, as the median of {TURNS} runs", ["Rule", *header], rows)
    ratios = sorted(
        ours.costs[WHOLE].cpu_s / theirs.costs[WHOLE].cpu_s
        for ours, theirs in zip(*runs.values(), strict=True)
    )
    print(f"\nA star costs {median(ratios):.2f} of {commit} ({ratios[0]:.2f} to {ratios[-1]:.2f}).")

    last = runs["Now"][-1]
    rows = [
        [
            name,
            *(row[column] for column in ("n_points", "n_modes", "status")),
            f"{last.stars[name].cpu_s:.2f}",
            f"{last.stars[name].peak_mb:.0f}",
        ]
        for name, row in catalogue(folder / f"Now-{TURNS - 1}").items()
    ]
    print_table("Each star's jobs", ["Star", "Points", "Modes", "Status", "CPU s", "Peak MB"], rows)
    return {name: cost.cpu_s + last.costs[SHARED].cpu_s for name, cost in last.stars.items()}


class _Run(NamedTuple):
    costs: dict[str, Cost]
    stars: dict[str, Cost]


def _run(data, folder, snakefile):
    write_list(folder, real_files(data), time_format="rjd")
    run = snakemake(folder, snakefile=snakefile)
    jobs = {name: job_costs(_star_folder(folder, name)) for name in catalogue(folder)}
    sums = {rule: total(star[rule] for star in jobs.values()) for rule in STEPS}
    sums |= {SHARED: Cost(run.cpu_s - total(sums.values()).cpu_s, 0), WHOLE: run}
    costs = {name: Cost(cost.cpu_s / len(jobs), cost.peak_mb) for name, cost in sums.items()}
    return _Run(costs, {name: total(star.values()) for name, star in jobs.items()})


def _cells(runs, name):
    peak_mb = max(run.costs[name].peak_mb for run in runs)
    return f"{median(run.costs[name].cpu_s for run in runs):.2f}", f"{peak_mb:.0f}" * bool(peak_mb)


def surveys(data, folder):
    def measured(size):
        files = islice(cycle(real_files(data).values()), size)
        place = folder / str(size)
        write_list(place, {f"star-{n}": file for n, file in enumerate(files)}, time_format="rjd")
        run = snakemake(place, cores=2, logs_costs=False)
        again = snakemake(place, cores=2)
        written = [path.stat().st_size for path in place.rglob("*") if path.is_file()]
        return [
            size,
            f"{run.wall_s:.0f}",
            f"{run.cpu_s:.0f}",
            f"{run.cpu_s / size:.2f}",
            f"{run.cpu_s / run.wall_s:.2f}",
            f"{run.peak_mb:.0f}",
            f"{again.wall_s:.1f}",
            f"{len(written) / size:.1f}",
            f"{sum(written) / size / 1e6:.1f}",
        ]

    header = ["Stars", "Wall s", "CPU s", "CPU s a star", "Cores busy", "Peak MB"]
    header += ["Second run, s", "Files a star", "MB a star"]
    rows = [measured(size) for size in SURVEY_SIZES]
    print_table("Surveys on two cores", header, rows)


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


def _star_folder(folder, name):
    return folder / "results/targets" / name.replace(" ", "")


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
