"""Find the least orbit that would have made this star a `binary`, at each period."""

from dataclasses import asdict, replace
from functools import partial
from typing import Any

from roemer.errors import InputError, NoModesError
from roemer.population.companions import companions
from roemer.population.completeness import Completeness
from roemer.solution import StarSolution
from roemer.vetting.injections import Injections
from roemer.vetting.timing import Timing
from roemer.vetting.verdict import Diagnostics

# These hold for any orbit of the star.
_DIAGNOSTICS = (
    "min_period_d",
    "max_false_alarm_prob",
    "is_barycentric",
    "modulation_period_d",
    "may_be_observers_dates",
)


def star_completeness(star: StarSolution) -> dict[str, Any]:
    """Return the record of the star's completeness, and of its companions that count.

    Raises InputError for a star under constraints, which are usually chosen with its orbit in mind.
    """
    refined = star.records["refine_orbit"]
    if "constrained" in refined["flags"]:
        raise InputError("A star with a prior or a range of periods is left out of the rates.")
    if not star.segments.clocks[0].is_in_light_curve:
        raise NoModesError("The rates are of stars with a mode in a light curve.")
    # Each star has orbits of its own, so that their luck averages out in a survey.
    seed = round(1000 * star.segments.clocks[0].frequency_per_d)
    completeness = Completeness.measured(injections_of(star), refined["m1_msun"], seed)
    found = companions(refined["row"], refined["solutions"], completeness)
    return {"completeness": asdict(completeness), "companions": list(map(asdict, found))}


def injections_of(star: StarSolution) -> Injections:
    """Return the star's delays, without its own orbits, ready to have others injected."""
    refined, system = star.records["refine_orbit"], star.system
    diagnostics = {name: refined["weighed"][name] for name in _DIAGNOSTICS}
    timing = Timing(star.demodulator(diagnostics["min_period_d"]), star.clock_steps)
    if system and star.outer_orbit:
        system = replace(system, orbits=(system.orbit, star.outer_orbit))
    model = timing.without(system)
    circumstances = Diagnostics(model.delays.elapsed_d, **diagnostics)
    return Injections(model, star.prior, circumstances, partial(timing.amplitudes, system))
