"""Measure CPU time and memory through Snakemake. Use a quiet machine."""

import argparse
import compileall
import os
import tempfile
from pathlib import Path

from roemer.locations import PACKAGE
from tests.benchmark import gaia, libraries, lists, missions, notebook, pages, peer, samples, stars

RELEASE = "88122e5"
PARTS = {
    "stars": "one more real Kepler star, by rule, beside another commit (a default)",
    "gaps": "100 sparse TESS stars and 100 joined ones, beside that commit",
    "missions": "13 TESS sectors, Kepler with ten, and OGLE, beside Kepler (a default)",
    "surveys": "1,000 mixed stars on two cores",
    "points": "65,000, 650,000 and 2 million points",
    "century": "2,000 points over 120 years (a default)",
    "timings": "5,000 timings over 120 years (a default)",
    "notebook": "solve, refit under a new prior, and load (a default)",
    "gaia": "stars with a row or the epochs of Gaia, and without (a default)",
    "lists": "the plan of each batch of 100,000 stars, their assembly and their pages",
    "pages": "filtering and sorting 100,000 stars in Chromium",
    "libraries": "the hand-written inner loops, beside scipy's",
}


def main():
    parser = argparse.ArgumentParser(prog="make benchmark ARGS=", description=__doc__)
    for part, about in PARTS.items():
        parser.add_argument(f"--{part}", action="store_true", help=about)
    parser.add_argument(
        "--against", default=RELEASE, metavar="COMMIT", help="for --stars and --gaps"
    )
    parser.add_argument("--maelstrom", metavar="PYTHON3.7", help="time maelstrom beside --stars")
    options = parser.parse_args()
    chosen = {part for part in PARTS if getattr(options, part)}
    chosen = chosen or {"stars", "missions", "century", "timings", "notebook", "gaia"}
    if options.maelstrom:
        chosen.add("stars")
    data = Path(os.environ.get("ROEMER_DATA", "")).resolve()
    simulated = {"points", "century", "timings", "gaia", "pages", "libraries"}
    if chosen - simulated and not samples.real_files(data):
        parser.error(f"{data} holds no kepler/*_lc.txt. Set ROEMER_DATA to the light curves.")

    # As after an install: a job that had to compile its source would be charged for it.
    compileall.compile_dir(PACKAGE, quiet=1)
    with tempfile.TemporaryDirectory(prefix="roemer-benchmark-") as name:
        folder = Path(name)
        if "stars" in chosen:
            cpu_s = stars.per_star(data, folder / "stars", options.against)
            if options.maelstrom:
                peer.compare(options.maelstrom, data, folder / "maelstrom", cpu_s)
        if "gaps" in chosen:
            stars.with_gaps(data, folder / "gaps", options.against)
        if "missions" in chosen:
            missions.beside_kepler(data, folder / "missions")
        if "surveys" in chosen:
            lists.mixed_survey(data, folder / "surveys")
        if "points" in chosen:
            stars.long_light_curves(folder / "points")
        if "century" in chosen:
            missions.century(folder / "century")
        if "timings" in chosen:
            missions.timings(folder / "timings")
        if "notebook" in chosen:
            notebook.refit_and_load(data, folder / "notebook")
        if "gaia" in chosen:
            gaia.beside_no_gaia(folder / "gaia")
        if "lists" in chosen:
            lists.long_list(data, folder / "lists")
        if "pages" in chosen:
            pages.large_index(folder / "pages")
        if "libraries" in chosen:
            libraries.compare()


if __name__ == "__main__":
    main()
