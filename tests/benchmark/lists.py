"""What a long list costs before its first star and after its last."""

import json
import sys
from itertools import cycle

from roemer.locations import RUNNER
from roemer.runtime.survey import Survey
from roemer.settings import load_settings
from tests.benchmark.measure import print_table, snakemake, timed, write_list
from tests.benchmark.stars import real_files

# TESS's delta Scuti stars, in the batches that docs/cluster.md advises.
N_STARS, N_BATCHES = 100_000, 40


def long_list(data, folder):
    files = list(real_files(data).values())
    originals, place = _listed(folder / "solved", files, len(files)), folder / "long"
    snakemake(folder / "solved", cores=2)
    survey = _listed(place, files, N_STARS)
    plans = [
        snakemake(place, "--dry-run", config=[f"batch={number}/{N_BATCHES}"])
        for number in range(1, N_BATCHES)
    ]
    costs = {f"Plan each of {len(plans)} batches, the largest": max(plans, key=lambda c: c.peak_mb)}

    stars = list(zip(survey.targets, cycle(originals.targets)))
    n_before_last = N_STARS - N_STARS // N_BATCHES
    for star, original in stars[:n_before_last]:
        _link_files(originals.folder(original), survey.folder(star))
    last = f"batch={N_BATCHES}/{N_BATCHES}"
    costs["Plan the last batch"] = snakemake(place, "--dry-run", config=[last])
    for star, original in stars[n_before_last:]:
        _link_files(originals.folder(original), survey.folder(star))

    where = ["--list", survey.list_path, "--results", survey.results]
    for step in ("assemble_catalogue", "pages"):
        job = [step, *where, "--settings", json.dumps(survey.decisive)]
        costs[f"`{step}`"] = timed([sys.executable, "-P", RUNNER, *job], place)
    assembled = survey.current_record("assemble_catalogue")
    assert not assembled["failed"], "The copies were not taken for finished stars."
    rows = [
        [name, f"{cost.wall_s:.0f}", f"{cost.cpu_s:.0f}", f"{cost.peak_mb:.0f}"]
        for name, cost in costs.items()
    ]
    print_table(f"{N_STARS:,} stars", ["Step", "Wall s", "CPU s", "Peak MB"], rows)


def _listed(folder, files, size):
    names = (f"star-{n}" for n in range(size))
    write_list(folder, dict(zip(names, cycle(files))), time_format="rjd")
    return Survey(load_settings({"targets": folder / "stars.csv", "results": folder / "results"}))


def _link_files(original, copy):
    """Give a star the results of a real one, at no cost in disk space."""
    copy.mkdir(parents=True)
    for path in [original / "download.json", *original.glob("*.zip")]:
        (copy / path.name).hardlink_to(path)
