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
from tests.validation.cases import PARTS, REAL_SETS, SETS, run_case  # noqa: E402

# No rule or constant was set on this seed. Once one has been, take a new seed.
REPORTED_SEED = 7304
ROOT = Path(__file__).parents[2]


def main():
    parser = argparse.ArgumentParser(prog="make validate", description=__doc__)
    parser.add_argument("--seed", type=int, default=REPORTED_SEED)
    parser.add_argument("--cores", type=int, default=os.cpu_count())
    parser.add_argument("--share", type=float, default=1.0, help="run this share of each set")
    parser.add_argument(
        "--sets", nargs="+", choices=SETS, help="run only these, and check no target"
    )
    parser.add_argument("--parts", nargs="+", choices=PARTS, help="run, check and write only these")
    parser.add_argument("--rows", type=Path, default=ROOT / "results" / "validation.parquet")
    parser.add_argument(
        "--resume",
        action="store_true",
        help="keep the rows of an earlier run of this seed and code",
    )
    parser.add_argument("--real", action="store_true", help="only solve the real stars as they are")
    arguments = parser.parse_args()
    data = real_data()
    is_whole = not (arguments.sets or arguments.parts or arguments.share < 1)
    if data and (arguments.real or is_whole):
        tabulate_real_stars(data, arguments.cores)
    if arguments.real:
        return
    missed = []
    with ProcessPoolExecutor(arguments.cores) as pool:
        rows = {}
        if arguments.resume and arguments.rows.exists():
            rows = {
                row["target"]: row for row in pd.read_parquet(arguments.rows).to_dict("records")
            }
        for part in arguments.parts or PARTS:
            if (study := run_part(part, rows, pool, arguments, data)) is not None:
                missed += write_up(part, study, pool, arguments, data)
    if missed:
        sys.exit("Missed:\n" + "\n".join(missed))


def run_part(part, rows, pool, arguments, data):
    """Return the part's rows, or None if it has none. Those not yet in `rows` are added to it."""
    cases = {
        f"{kind}-{index}": (kind, index, arguments.seed, data)
        for kind, count in PARTS[part].items()
        if (data or kind not in REAL_SETS) and kind in (arguments.sets or SETS)
        for index in range(max(round(arguments.share * count), 1))
    }
    jobs = {name: pool.submit(run_case, *case) for name, case in cases.items() if name not in rows}
    arguments.rows.parent.mkdir(parents=True, exist_ok=True)
    for count, (name, job) in enumerate(jobs.items(), start=1):
        rows[name] = job.result()
        if count % 50 == 0 or count == len(jobs):
            pd.DataFrame(rows.values()).to_parquet(arguments.rows)
            print(f"{part}: {count} of {len(jobs)} stars", flush=True)
    study = pd.DataFrame([rows[name] for name in cases])
    absent = {*systems.COLUMNS, *survey.COLUMNS}.difference(study)
    return study.assign(**dict.fromkeys(absent, float("nan"))) if cases else None


def write_up(part, study, pool, arguments, data):
    """Print the part's tables, put them in the docs if they are to be reported, and check them."""
    pulls, surveys = None, survey.mock_surveys(study, pool.map)
    if part == "delta_scuti" and data and not arguments.sets:
        jobs = [pool.submit(splits.split_pulls, kic, arguments.seed, data) for kic in splits.STARS]
        pulls = pd.concat([job.result() for job in jobs])
    tables = report.tables(part, study, pulls, surveys)
    print(tables, report.checks(part, study), sep="\n\n", flush=True)
    if arguments.sets:
        return []
    if data and arguments.seed == REPORTED_SEED and arguments.share == 1:
        report.rewrite(ROOT / "docs", part, f"Seed {REPORTED_SEED}.\n\n{tables}")
        if part == "delta_scuti":
            report.completeness_map(study).savefig(ROOT / "docs/completeness.png", dpi=90)
    return report.missed_targets(part, study, pulls, surveys)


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
