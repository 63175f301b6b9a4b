"""What a long list costs before its first star and after its last."""

import sys
from itertools import cycle

from roemer.steps.jobs import Survey

from roemer.locations import RUNNER
from roemer.settings import load_settings
from tests.benchmark.measure import print_table, snakemake, timed, write_list
from tests.benchmark.stars import real_files

# The Kepler delta Scuti stars, and ten times as many.
LIST_SIZES = (2_261, 22_000)


def long_lists(data, folder):
    write_list(folder, real_files(data), time_format="rjd")
    snakemake(folder, cores=2)
    finished = sorted((folder / "results/targets").iterdir())
    rows = []
    for size in LIST_SIZES:
        place = folder / str(size)
        write_list(place, dict.fromkeys((f"star-{n}" for n in range(size)), "star.txt"))
        costs = {"dry run": snakemake(place, "--dry-run")}
        overrides = {"targets": place / "stars.csv", "results": place / "results"}
        survey = Survey(load_settings(overrides))
        for star, original in zip(survey.targets, cycle(finished)):
            _link_files(original, survey.folder(star))
        for step in ("assemble_catalogue", "pages"):
            job = [step, survey.results / "index.html", survey.job(step)]
            costs[step] = timed([sys.executable, "-P", RUNNER, *job], place)
        rows += [
            [size, name, f"{cost.wall_s:.1f}", f"{cost.cpu_s:.1f}", f"{cost.peak_mb:.0f}"]
            for name, cost in costs.items()
        ]
    print_table("Long lists", ["Stars", "Step", "Wall s", "CPU s", "Peak MB"], rows)


def _link_files(original, copy):
    """Give a star the results of a real one, at no cost in disk space."""
    copy.mkdir(parents=True)
    for path in original.iterdir():
        if path.suffix in (".json", ".parquet", ".png"):
            (copy / path.name).hardlink_to(path)
