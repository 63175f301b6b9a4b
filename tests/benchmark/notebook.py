"""What `solve`, `refit` and `load` cost in one process."""

import time
from statistics import median

import roemer
from tests.benchmark.measure import print_table, snakemake, write_list
from tests.benchmark.samples import real_files

TURNS = 3


def cost_s(function, *arguments, **options):
    """Return the median CPU time of a call."""
    costs = []
    for _ in range(TURNS):
        start = time.process_time()
        function(*arguments, **options)
        costs.append(time.process_time() - start)
    return median(costs)


def refit_and_load(data, folder):
    write_list(folder, real_files(data), time_format="rjd")
    snakemake(folder, cores=2)
    rows = []
    for name, file in real_files(data).items():
        solution = roemer.load(folder / "results", name)
        period_d = solution.orbit.period_d if solution.orbit else 100.0
        prior = {"prior_period_d": 1.001 * period_d, "prior_period_d_err": 0.002 * period_d}
        solve_s = cost_s(roemer.solve, file, time_format="rjd")
        refit_s, load_s = (
            cost_s(solution.refit, **prior),
            cost_s(roemer.load, folder / "results", name),
        )
        rows.append([name, solve_s, refit_s, refit_s / solve_s, load_s])
    solve_s, refit_s, _, load_s = (
        sum(column) / len(rows) for column in list(zip(*rows, strict=True))[1:]
    )
    rows.append(["**Mean**", solve_s, refit_s, refit_s / solve_s, load_s])
    header = ["Star", "`solve`", "`refit` under a prior", "Ratio", "`load`"]
    print_table("In Python, in CPU s", header, [[n, *(f"{x:.2f}" for x in r)] for n, *r in rows])
