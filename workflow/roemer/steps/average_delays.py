"""Sort the modes into stars and average their delays, with no orbit assumed."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from roemer.delays.phases import MIN_SEGMENTS
from roemer.delays.table import delays_table
from roemer.inputs.targets.target import Target
from roemer.phase_modulation.average import average_modes, level_modes, sort_modes
from roemer.solution import Stored


def run(target: Target, stored: Stored, options: Mapping[str, Any]) -> dict[str, Any]:
    levelled = level_modes(stored.segments.of_best_instrument(MIN_SEGMENTS))
    star = sort_modes(levelled)
    curves = {n: average_modes(levelled.of_clocks(star == n)) for n in range(1, star.max() + 1)}
    tables = [delays_table(c, stored.segments, stored.t0).assign(star=n) for n, c in curves.items()]
    stored.write("paper_delays", pd.concat(tables))
    return {"star_of_mode": star}
