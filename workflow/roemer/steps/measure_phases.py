"""Measure each mode's delay in each segment."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from roemer.delays.phases import measure_phases, upside_down
from roemer.delays.table import delays_table
from roemer.inputs.targets.target import Target
from roemer.pulsation.segments import automatic_length_d
from roemer.solution import Stored


def run(target: Target, stored: Stored, options: Mapping[str, Any]) -> dict[str, Any]:
    covered_d = stored.record("find_modes")["covered_d"]
    usual_d, longest_d = stored.kind.segment_days, options["segment_days"]
    length_d = target.segment_days or automatic_length_d(longest_d or usual_d, covered_d, usual_d)
    may_lengthen = not (target.segment_days or longest_d)
    isolated, clocks = stored.isolated(), stored.clocks("find_modes")
    delays, dropped = measure_phases(isolated, stored.t0, clocks, length_d, may_lengthen)

    stored.write(
        "segments",
        {
            "time_d": stored.t0 + delays.elapsed_d,
            "elapsed_samples_d": delays.sample_d.tolist(),
            "dataset": delays.dataset,
        },
    )
    stored.write("mode_delays", delays_table(delays, delays, stored.t0))
    n_modes, n_segments = delays.delay_s.shape
    n_gaps = int(np.median([np.unique(chain).size - 1 for chain in delays.chain]))
    notes = [f"The pulsation cycles could not be counted across {n_gaps} of the gaps."] * (
        n_gaps > 0
    )
    used = list(dict.fromkeys(delays.instruments[index] for index in np.unique(delays.dataset)))
    untimed = [name for name in dict.fromkeys(delays.instruments) if name not in used]
    notes += [f"No mode could be timed in the data of {name}." for name in untimed]
    notes += [
        f"The data of {name} are upside down beside the rest; the timing allows for that."
        for name in upside_down(delays, isolated)
    ]
    return {
        "row": {
            "n_modes": n_modes,
            "n_segments": n_segments,
            "segment_d": delays.width_d,
            "instruments": ";".join(used),
        },
        "flags": ["ambiguous_cycles"] if n_gaps else [],
        "notes": notes,
        "instruments": delays.instruments,
        "widths_d": delays.widths_d,
        "clocks": [asdict(clock) for clock in delays.clocks],
        "dropped": [{"frequency_per_d": nu, "reason": why} for nu, why in dropped.items()],
    }
