"""Choose the modes to time, and clear the other peaks out of the light curve."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from roemer.eclipses.eclipses import without_eclipses
from roemer.eclipses.published import eclipse_columns, eclipse_notes, folded_table
from roemer.eclipses.search import find_eclipses
from roemer.errors import NoModesError
from roemer.inputs.lightcurves.dataset import all_times_d
from roemer.inputs.lightcurves.parting import datasets_of
from roemer.inputs.targets.target import Target
from roemer.pulsation.kinds import KINDS
from roemer.pulsation.modes import find_modes
from roemer.pulsation.prewhiten import ModeSettings
from roemer.pulsation.sampling import describe_sampling
from roemer.solution import Stored


def run(target: Target, stored: Stored, options: Mapping[str, Any]) -> dict[str, Any]:
    pulsator = target.pulsator or options["pulsator"]
    settings = ModeSettings(**KINDS[pulsator].with_defaults({**options, "pulsator": pulsator}))
    curve = stored.light_curve()
    datasets = datasets_of(curve)
    eclipses = find_eclipses(datasets, settings.kind, target.eclipse_period_d)
    if eclipses and eclipses.dips:
        stored.write("eclipses", folded_table(datasets, eclipses))
        datasets = [without_eclipses(dataset, eclipses) for dataset in datasets]
        settings = replace(settings, orbit_per_d=1 / eclipses.period_d)
    pulsation = find_modes(datasets, settings, target.frequencies)
    stored.write("peaks", asdict(pulsation.peaks))
    stored.write("spectrum", asdict(pulsation.spectrum))
    time_d = all_times_d(pulsation.datasets)
    instruments = list(dict.fromkeys(dataset.instrument for dataset in pulsation.datasets))
    record: dict[str, Any] = {
        "row": {
            "t0": time_d[0],
            "baseline_d": np.ptp(time_d),
            "n_points": sum(dataset.time_d.size for dataset in pulsation.datasets),
            "n_modes": len(pulsation.clocks),
            "instruments": ";".join(instruments),
            "pulsator_kind": pulsator,
            **eclipse_columns(eclipses, target.eclipse_period_d),
        },
        "flags": list(pulsation.flags),
        "notes": [*eclipse_notes(eclipses, target.eclipse_period_d), *pulsation.notes],
        "eclipses": asdict(eclipses) if eclipses else None,
        "clocks": [asdict(clock) for clock in pulsation.clocks],
        "datasets": [
            {name: getattr(dataset, name) for name in ("instrument", "exposure_d", "neighbours")}
            for dataset in pulsation.isolated
        ],
        "covered_d": describe_sampling(time_d).covered_d,
        "nyquist_per_d": pulsation.nyquist_per_d,
    }
    if len(instruments) > len(curve.instruments):
        record["notes"].append("Unlabelled points were parted by their cadences and dates.")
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
            "time. For a slower star, set pulsator, or lower find_modes.min_frequency_per_d.",
            record,
        )
    columns = {
        name: np.concatenate([getattr(dataset, name) for dataset in pulsation.isolated])
        for name in ("time_d", "flux", "weight")
    }
    sizes = [dataset.time_d.size for dataset in pulsation.isolated]
    stored.write("isolated", columns | {"dataset": np.repeat(np.arange(len(sizes)), sizes)})
    return record
