"""Choose the modes to time, and clear the other peaks out of the light curve."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from roemer.errors import NoModesError
from roemer.pulsation.modes import find_modes
from roemer.pulsation.prewhiten import ModeSettings
from roemer.pulsation.sampling import describe_sampling, point_weights
from roemer.steps.stored import Stored
from roemer.targets.target import Target


def run(target: Target, stored: Stored, options: Mapping[str, Any]) -> dict[str, Any]:
    settings = ModeSettings(**options)
    curve, pulsation = find_modes(stored.dataset("lightcurve"), settings, target.frequencies)
    stored.write("peaks", asdict(pulsation.peaks))
    stored.write("spectrum", asdict(pulsation.spectrum))
    record: dict[str, Any] = {
        "row": {
            "t0": curve.time_d[0],
            "baseline_d": np.ptp(curve.time_d),
            "n_points": curve.time_d.size,
            "n_modes": len(pulsation.clocks),
        },
        "flags": [*curve.flags, *pulsation.flags],
        "notes": list(curve.notes),
        "clocks": [asdict(clock) for clock in pulsation.clocks],
        "covered_d": describe_sampling(curve.time_d).covered_d,
    }
    if pulsation.beyond_per_d:
        remedy = (
            f"Modes as fast as {max(pulsation.beyond_per_d):.0f} per day show only as aliases, and "
            "were not timed. Set find_modes.max_frequency_per_d above that."
        )
        if not pulsation.clocks:
            raise NoModesError(remedy, record)
        record["notes"].append(remedy)
    if not pulsation.clocks:
        raise NoModesError(
            f"No pulsation above {settings.min_frequency_per_d:g} per day is strong enough to "
            "time. For a slower pulsator, lower find_modes.min_frequency_per_d.",
            record,
        )
    isolated = pulsation.isolated
    columns = {"time_d": isolated.time_d, "flux": isolated.flux, "weight": point_weights(isolated)}
    stored.write("isolated", columns)
    return record
