"""What a survey costs, and a long list before its first star and after its last."""

import json
import sys
from collections import Counter
from dataclasses import replace
from itertools import cycle

import numpy as np

from roemer.locations import RUNNER
from roemer.runtime.survey import Survey
from roemer.settings import load_settings
from tests.benchmark.measure import catalogue, print_table, snakemake, timed, write_list
from tests.benchmark.samples import real_files, written
from tests.validation.cases import draw_orbit
from tests.validation.stars import LATER_PATTERNS, TESS_PATTERNS, joined_star, tess_star

# TESS's delta Scuti stars, in the batches that docs/cluster.md advises.
N_STARS, N_BATCHES = 100_000, 40
# Real Kepler stars; simulated ones in TESS, with modes and without; and in both missions.
MIX = {"kepler": 150, "tess": 550, "quiet": 250, "joined": 50}
BINARY_SHARE = 0.15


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


def mixed_survey(data, folder):
    """Run a list like a real one, in which most stars have no orbit and many no modes."""
    random, real, files = np.random.default_rng(0), list(real_files(data).values()), {}
    (curves := folder.with_name("curves")).mkdir(parents=True)
    for index, kind in enumerate(random.permutation(np.repeat(list(MIX), list(MIX.values())))):
        name = f"{kind}-{index}"
        if kind == "kepler":
            files[name] = real[index % len(real)]
            continue
        sectors = TESS_PATTERNS[index % len(TESS_PATTERNS)]
        orbit = draw_orbit(random, data) if random.random() < BINARY_SHARE else None
        if kind == "joined":
            curve = joined_star(random, orbit, LATER_PATTERNS[index % 2])
        else:
            curve = tess_star(random, orbit, sectors)
        if kind == "quiet":
            curve = replace(curve, flux=random.normal(0, 3e-4, curve.flux.size))
        files[name] = written(curve, curves / f"{name}.csv")
    write_list(folder, files, time_format="rjd")
    run, again = (snakemake(folder, cores=2, logs_costs=False) for _ in range(2))
    sizes = [path.stat().st_size for path in (folder / "results").rglob("*") if path.is_file()]
    figures = {
        "Wall time, min": f"{run.wall_s / 60:.1f}",
        "Cores busy": f"{run.cpu_s / run.wall_s:.2f}",
        "CPU s a star": f"{run.cpu_s / len(files):.2f}",
        "Files a star": f"{len(sizes) / len(files):.1f}",
        "MB a star": f"{sum(sizes) / len(files) / 1e6:.2f}",
        "Largest process, MB": f"{run.peak_mb:.0f}",
        "A second run, s": f"{again.wall_s:.0f}",
    }
    print_table(f"{len(files):,} mixed stars on two cores", figures, [figures.values()])
    print(dict(Counter(row["status"] for row in catalogue(folder).values())))
