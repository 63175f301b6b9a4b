"""Solve the reference stars, and freeze what each step gives in rows.json.

It refuses to freeze a changed result under the old version of its step.
"""

import json
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

from tests.reference import rows  # noqa: E402


def main():
    if not (data := os.environ.get("ROEMER_DATA")):
        sys.exit("Most reference stars are real. Set ROEMER_DATA to their folder.")
    with ProcessPoolExecutor() as pool:
        summaries = pool.map(rows.solved, rows.STARS, repeat(Path(data)))
        stars = dict(zip(rows.STARS, summaries, strict=True))
    if unstated := rows.unstated_changes(rows.read_frozen(), stars, rows.versions()):
        sys.exit("Results have changed. Raise these steps' versions in plan.py:\n" + unstated)
    text = json.dumps({"versions": rows.versions(), "stars": stars}, indent=1, ensure_ascii=False)
    rows.FROZEN.write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
