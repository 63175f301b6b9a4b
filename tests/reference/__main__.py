"""Solve the reference stars, and freeze what each step gives in rows.json."""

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
    text = json.dumps({"stars": stars}, indent=1, ensure_ascii=False)
    rows.FROZEN.write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
