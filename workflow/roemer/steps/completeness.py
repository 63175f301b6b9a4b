"""Find the least orbit that would have made this star a `binary`, at each period."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from roemer.inputs.targets.target import Target
from roemer.model.prior import Prior
from roemer.orbits.kepler import Orbit
from roemer.orbits.system import System
from roemer.population.companions import companions
from roemer.population.completeness import Completeness
from roemer.solution import Stored
from roemer.vetting.causes.clock_steps import ClockStep
from roemer.vetting.injections import Trials
from roemer.vetting.timing import Timing
from roemer.vetting.verdict import Circumstances

# These hold for any orbit of the star.
_CIRCUMSTANCES = ("min_period_d", "max_false_alarm_prob", "is_barycentric", "modulation_period_d")


def run(target: Target, stored: Stored, options: Mapping[str, Any]) -> dict[str, Any]:
    refined = stored.record("refine_orbit")
    completeness = Completeness.measured(
        trials_of(stored),
        refined["m1_msun"],
        # Each star has orbits of its own, so that their luck averages out in a survey.
        seed=round(1000 * stored.segments.clocks[0].frequency_per_d),
    )
    found = companions(refined["row"], refined["solutions"], completeness)
    return {"completeness": asdict(completeness), "companions": list(map(asdict, found))}


def trials_of(stored: Stored) -> Trials:
    """Return the star's delays, without its own orbits, ready to have others put in."""
    refined = stored.record("refine_orbit")
    known = {name: refined["weighed"][name] for name in _CIRCUMSTANCES}
    steps = (ClockStep(**e | {"end_d": e["end_d"] or np.inf}) for e in refined["clock_steps"])
    timing = Timing(stored.demodulator(known["min_period_d"]), tuple(steps))
    system = System.from_record(refined["system"]) if refined["system"] else None
    if system and refined["outer_orbit"]:
        system = replace(system, orbits=(system.orbit, Orbit(**refined["outer_orbit"])))
    model = timing.without(system)
    prior = Prior(known["min_period_d"], model.delays.baseline_d, model.delays.baseline_d)
    circumstances = Circumstances(model.delays.elapsed_d, **known)
    return Trials(model, prior, circumstances, timing.amplitudes(system))
