"""Run Snakemake as a user would, and read what it cost."""

import compileall
import csv
import os
import re
import subprocess
import sys
import time
from dataclasses import dataclass

from roemer.locations import ROOT, SNAKEFILE

_MB_PER_RSS_UNIT = 1e-6 if sys.platform == "darwin" else 1024e-6


@dataclass(frozen=True)
class Cost:
    cpu_s: float
    peak_mb: float
    wall_s: float = 0.0


def timed(command, folder, **environment):
    """Return the CPU time of a process and all that it starts, and the largest one's memory."""
    log = folder / "printed.txt"
    start = time.perf_counter()
    with log.open("w") as stream:
        process = subprocess.Popen(
            command, cwd=folder, stdout=stream, stderr=stream, env=os.environ | environment
        )
        _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{command[0]} failed in {folder}:\n{log.read_text()[-3000:]}")
    cpu_s = usage.ru_utime + usage.ru_stime
    return Cost(cpu_s, usage.ru_maxrss * _MB_PER_RSS_UNIT, time.perf_counter() - start)


def write_list(folder, files, **columns):
    """Write stars.csv from each label's file. `columns` are the same for every star."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "stars.csv").open("w", newline="") as stream:
        rows = ([name, file, *columns.values()] for name, file in files.items())
        csv.writer(stream).writerows([["target", "file", *columns], *rows])


def snakemake(folder, *arguments, cores=1, config=(), snakefile=SNAKEFILE, logs_costs=True):
    costs = {"ROEMER_LOG_COSTS": "1"} if logs_costs else {}
    program = [sys.executable, "-m", "snakemake", "-s", str(snakefile), "--cores", str(cores)]
    return timed([*program, *arguments, "--config", "targets=stars.csv", *config], folder, **costs)


def check_out(commit, folder):
    """Return the Snakefile of another commit. It runs its own package, on our libraries."""
    folder.mkdir(parents=True)
    archive = subprocess.run(["git", "-C", ROOT, "archive", commit], stdout=subprocess.PIPE)
    if archive.returncode:
        sys.exit(f"This checkout has no commit {commit}. Fetch it, or give another --against.")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    compileall.compile_dir(folder / "workflow", quiet=1)
    return folder / "Snakefile"


def job_costs(folder):
    """Return each rule's cost, from the logs in a star's folder."""
    text = "".join(log.read_text() for log in sorted(folder.rglob("*.log")))
    found = re.findall(r"(?m)^(\w+) took (\S+) CPU s and (\d+) MB\.$", text)
    return {rule: Cost(float(cpu_s), float(peak_mb)) for rule, cpu_s, peak_mb in found}


def total(costs):
    costs = list(costs)
    return Cost(sum(cost.cpu_s for cost in costs), max(cost.peak_mb for cost in costs))


def catalogue(folder):
    with (folder / "results/catalogue.csv").open(encoding="utf-8") as stream:
        return {row["target"]: row for row in csv.DictReader(stream)}


def print_table(title, header, rows):
    """Print Markdown, for docs/performance.md."""
    print(f"\n### {title}\n")
    for cells in [header, ["---"] * len(header), *rows]:
        print("|", " | ".join(map(str, cells)), "|", flush=True)
