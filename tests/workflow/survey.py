"""A small survey on disk, and the real Snakemake run on it."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from roemer.locations import ROOT

PERIOD_D = 60.0
SIZE_S = 150.0


def write_star(path, seed, period_d=PERIOD_D):
    """Three modes in a circular orbit, few enough points to be quick."""
    rng = np.random.default_rng(seed)
    time_d = np.arange(0, 300, 0.0204)
    time_d += 200 / 86400 * np.sin(2 * np.pi * time_d / 372.5)  # barycentric, as Kepler's
    emitted_d = time_d - SIZE_S / 86400 * np.sin(2 * np.pi * time_d / period_d)
    flux = 1 + rng.normal(0, 1e-4, time_d.size)
    for frequency_per_d, amplitude in [(14.31, 2e-3), (17.73, 1.5e-3), (21.19, 1e-3)]:
        flux += amplitude * np.sin(2 * np.pi * frequency_per_d * emitted_d + rng.uniform(0, 6))
    columns = np.column_stack([2455000 + time_d, flux])
    np.savetxt(path, columns, "%.8f", ",", header="time,flux", comments="")


def copy_checkout(destination):
    """Return the Snakefile of a copy whose code a test may edit."""
    for name in ("envs", "profiles", "workflow"):
        shutil.copytree(ROOT / name, destination / name)
    for name in ("Snakefile", "config.yaml"):
        shutil.copy(ROOT / name, destination)
    return destination / "Snakefile"


@contextmanager
def edited(path, old, new):
    """Replace text, or append it if `old` is None. Afterwards even the file's date is as before."""
    before, state = path.read_text(), path.stat()
    assert old is None or old in before
    path.write_text(before + new if old is None else before.replace(old, new))
    try:
        yield
    finally:
        path.write_text(before)
        os.utime(path, ns=(state.st_atime_ns, state.st_mtime_ns))


def sabotaged(snakefile, step, statement):
    """Make a copied checkout run `statement` as `step` starts on a `target`."""
    wrapper = (
        f"import os\n_work = WORK[{step!r}]\ndef _sabotaged(star, *rest):\n"
        f"    target = star.target\n    {statement}\n    return _work(star, *rest)\n"
        f"WORK[{step!r}] = _sabotaged\n"
    )
    return edited(snakefile.parent / "workflow/roemer/steps/of_star.py", None, wrapper)


class Survey:
    """A folder with stars.csv and settings.yaml, away from the checkout."""

    def __init__(self, folder: Path, stars: str, settings="", snakefile=ROOT / "Snakefile"):
        self.folder, self.snakefile = folder, snakefile
        self.stars, self.settings = folder / "stars.csv", folder / "settings.yaml"
        self.results = folder / "results"
        folder.mkdir(exist_ok=True)
        self.stars.write_text(stars, encoding="utf-8")
        self.settings.write_text(f"targets: stars.csv\n{settings}")

    def command(self, *arguments, cores=2):
        program = [sys.executable, "-m", "snakemake", "--configfile", "settings.yaml"]
        program += ["--cores", str(cores)] if cores else []
        return [*program, "-s", str(self.snakefile), *arguments]

    def run(self, *arguments, cores=2, succeeds=True):
        """Return what Snakemake printed."""
        done = subprocess.run(
            self.command(*arguments, cores=cores),
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=900,
        )
        assert (done.returncode == 0) == succeeds, done.stdout + self._tracebacks()
        return done.stdout

    def planned(self, *arguments):
        """Return the (rule, star) of each job that the next run would start."""
        _, *parts = re.split(r"(?m)^ *rule (\w+):$", self.run("--dry-run", *arguments))
        stars = [re.search(r"wildcards: star=(.*)", block) for block in parts[1::2]]
        jobs = {(rule, star and star[1]) for rule, star in zip(parts[::2], stars, strict=True)}
        return jobs - {("all", None)}

    def rows(self):
        table = pq.read_table(self.results / "catalogue.parquet")
        return {row["target"]: row for row in table.to_pylist()}

    def _tracebacks(self):
        logs = (path.read_text() for path in self.folder.rglob("*.log"))
        return "".join(text for text in logs if "Traceback" in text)
