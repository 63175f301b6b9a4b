"""Choose the modes to time, and clear the other peaks out of the light curve."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from roemer.errors import NoModesError
from roemer.lightcurves.dataset import Dataset
from roemer.pulsation.modes import find_modes
from roemer.pulsation.prewhiten import ModeSettings
from roemer.pulsation.sampling import describe_sampling
from roemer.storage import read_record, read_table, write_table
from roemer.targets.target import Target


def run(target: Target, folder: Path, settings: Mapping[str, Any]) -> dict[str, Any]:
    time_system = read_record(folder / "download.json")["time_system"]
    curve = Dataset(**read_table(folder / "lightcurve.parquet"), time_system=time_system)
    options = ModeSettings(**settings["find_modes"])
    pulsation = find_modes(curve, options, target.frequencies)
    write_table(folder / "peaks.parquet", asdict(pulsation.peaks))
    write_table(folder / "spectrum.parquet", asdict(pulsation.spectrum))
    record = {
        "row": {
            "t0": curve.time_d[0],
            "baseline_d": np.ptp(curve.time_d),
            "n_modes": pulsation.frequency_per_d.size,
        },
        "flags": pulsation.flags,
        "frequency_per_d": pulsation.frequency_per_d,
        "covered_d": describe_sampling(curve.time_d).covered_d,
    }
    if not pulsation.frequency_per_d.size:
        raise NoModesError(
            f"No pulsation above {options.min_frequency_per_d:g} per day is strong enough to "
            "time. For a slower pulsator, lower find_modes.min_frequency_per_d.",
            record,
        )
    isolated = pulsation.isolated
    flux, weight = isolated.flux.astype(np.float32), isolated.weight.astype(np.float32)
    write_table(
        folder / "isolated.parquet", {"time_d": isolated.time_d, "flux": flux, "weight": weight}
    )
    return record
