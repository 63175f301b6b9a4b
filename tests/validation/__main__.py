"""Run the injection study, and write its tables into docs/validation.md."""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

import pandas as pd  # noqa: E402

from tests.validation import real, report, splits, survey, systems  # noqa: E402
from tests.validation.cases import REAL_SETS, SETS, run_case  # noqa: E402

# No rule or constant was set on this seed. Once one has been, take a new seed.
REPORTED_SEED = 22
ROOT = Path(__file__).parents[2]


def main():
    parser = argparse.ArgumentParser(prog="make validate", description=__doc__)
    parser.add_argument("--seed", type=int, default=REPORTED_SEED)
    parser.add_argument("--cores", type=int, default=os.cpu_count())
    parser.add_argument("--share", type=float, default=1.0, help="run this share of each set")
    parser.add_argument(
        "--sets", nargs="+", choices=SETS, help="run only these, and check no target"
    )
    parser.add_argument("--rows", type=Path, default=ROOT / "results" / "validation.parquet")
    parser.add_argument(
        "--resume", action="store_true", help="keep the rows of a stopped run of the same command"
    )
    parser.add_argument("--real", action="store_true", help="only solve the real stars as they are")
    arguments = parser.parse_args()
    data = real_data()
    if data and (arguments.real or not (arguments.sets or arguments.share < 1)):
        tabulate_real_stars(data, arguments.cores)
    if arguments.real:
        return
    # The slow sparse sets come first, so that no core waits for them at the end.
    cases = [
        (kind, index, arguments.seed, data)
        for kind, count in reversed(SETS.items())
        if (data or kind not in REAL_SETS) and kind in (arguments.sets or SETS)
        for index in range(max(round(arguments.share * count), 1))
    ]
    resumed = arguments.resume and arguments.rows.exists()
    rows = pd.read_parquet(arguments.rows).to_dict("records") if resumed else []
    arguments.rows.parent.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(arguments.cores) as pool:
        jobs = [
            pool.submit(splits.split_pulls, kic, arguments.seed, data)
            for kic in splits.STARS
            if data and not arguments.sets
        ]
        for row in pool.map(run_case, *zip(*cases[len(rows) :], strict=True)):
            rows.append(row)
            if len(rows) % 50 == 0:
                pd.DataFrame(rows).to_parquet(arguments.rows)
                print(f"{len(rows)} of {len(cases)} stars", flush=True)
        pulls = pd.concat([job.result() for job in jobs]) if jobs else None
        absent = {*systems.COLUMNS, *survey.COLUMNS}.difference(*rows)
        study = pd.DataFrame(rows).assign(**dict.fromkeys(absent, float("nan")))
        study.to_parquet(arguments.rows)
        surveys = survey.mock_surveys(study, pool.map)

    print(report.tables(study, pulls, surveys))
    if arguments.sets:
        return
    if data and arguments.seed == REPORTED_SEED and arguments.share == 1:
        report.write(study, pulls, surveys, ROOT / "docs")
    if missed := report.missed_targets(study, pulls, surveys):
        sys.exit("Missed:\n" + "\n".join(missed))


def tabulate_real_stars(data, cores):
    stars = list(real.real_stars(data))
    with ProcessPoolExecutor(cores) as pool:
        lines = list(pool.map(real.table_line, stars, [data] * len(stars)))
    print(table := report.markdown(real.HEADER, lines), flush=True)
    report.rewrite(ROOT / "docs", "real stars", table)


def real_data():
    if not (folder := os.environ.get("ROEMER_DATA")):
        print("ROEMER_DATA is not set, so only simulated stars are run, with made-up orbits.")
        return None
    if not (Path(folder) / "published").is_dir():
        sys.exit(f"ROEMER_DATA is {folder}, which has no published/ folder. Correct or unset it.")
    return Path(folder)


if __name__ == "__main__":
    main()
