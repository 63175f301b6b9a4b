"""Search every period for an orbit that the modes agree on."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from roemer.errors import InputError
from roemer.inputs.targets.target import Target
from roemer.model.terms.eclipses import Ephemeris
from roemer.search.periods import search_periods
from roemer.solution import Stored


def run(target: Target, stored: Stored, options: Mapping[str, Any]) -> dict[str, Any]:
    min_period_d = stored.kind.with_defaults(options)["min_period_d"]
    delays = stored.demodulator(min_period_d).about()
    if delays.baseline_d < 2 * min_period_d:
        raise InputError(
            f"The light curve spans {delays.baseline_d:.3g} d, under two of the shortest periods "
            f"searched ({min_period_d:g} d). Give more data, or lower search_periods.min_period_d."
        )
    ephemeris = Ephemeris.of(stored.eclipses, stored.t0, min_period_d, stored.segments.baseline_d)
    search, periodogram = search_periods(delays, min_period_d, ephemeris)
    columns = ("frequency_per_d", "log_likelihood")
    stored.write("periodogram", {name: getattr(periodogram, name) for name in columns})
    return {"min_period_d": min_period_d, **asdict(search)}
