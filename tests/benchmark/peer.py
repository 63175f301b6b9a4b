"""maelstrom on the same star, in an environment of its own."""

import json
import subprocess
from pathlib import Path

from roemer.locations import ROOT
from tests.benchmark.measure import print_table, timed
from tests.benchmark.samples import real_files

HERE = Path(__file__).parent
ENVIRONMENT = ROOT / ".venv" / "maelstrom"
STAR = "kic9651065"


def compare(python37, data, folder, our_cpu_s):
    python = _environment(python37)
    folder.mkdir()
    command = [python, HERE / "maelstrom_fit.py", real_files(data)[STAR], "stages.json"]
    options = {"THEANO_FLAGS": f"base_compiledir={ENVIRONMENT}/compiled", "MPLBACKEND": "Agg"}
    options |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    # The first run compiles its model, which a survey would do only once.
    for _ in range(2):
        run = timed(command, folder, **options)
    stages = json.loads((folder / "stages.json").read_text())
    rows = [[stage, f"{cpu_s:.1f}"] for stage, cpu_s in stages.items()]
    print_table(f"maelstrom 0.2 on {STAR}", ["Stage", "CPU s"], rows)
    theirs, ours = sum(stages.values()), our_cpu_s[STAR]
    print(
        f"\nmaelstrom: {theirs:.1f} CPU s without its imports, and {run.peak_mb:.0f} MB. "
        f"roemer: {ours:.2f} marginal CPU s with everything, or 1/{theirs / ours:.0f}."
    )


def _environment(python37):
    python, ready = ENVIRONMENT / "bin/python", ENVIRONMENT / "ready"
    if not ready.exists():
        install = [python, "-m", "pip", "install", "--quiet"]
        for command in [
            [python37, "-m", "venv", ENVIRONMENT],
            [*install, "--requirement", HERE / "maelstrom-requirements.txt"],
            [*install, "--no-deps", "--no-build-isolation", "exoplanet==0.3.2", "maelstrom==0.2"],
        ]:
            subprocess.run(command, check=True)
        ready.touch()
    return python
