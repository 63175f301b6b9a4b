"""Fit further evidence together with the delays, unless the two contradict each other."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roemer.fitting.rivals import fit_rivals, moved_to
from roemer.model.fit import CANDIDATE_ODDS, SURE, Fit, log_odds
from roemer.model.posterior import Posterior
from roemer.model.prior import Prior
from roemer.model.terms.term import LOG_CONVINCING_ODDS, JointFit, Term, TermRefused
from roemer.orbits.kepler import FREQUENCY
from roemer.orbits.system import System

# A few points fit at two phases of each cycle, which may lie close together.
STARTS_PER_CYCLE = 8
# The starts reach this far from the delays' period, and at most this many cycles to either side.
REACH_SIGMA, MAX_CYCLES = 4, 3


def join_term(
    posterior: Posterior, alone: list[Fit], term: Term, own_starts: Sequence[System] = ()
) -> tuple[Posterior, list[Fit]]:
    """Return the posterior with one more term, and its maxima; or raise TermRefused.

    The fits start from those of the posterior `alone`, and from the term's `own_starts`.
    """
    prior = posterior.prior
    near = [start for fit in alone for start in term.chosen_starts(fit, _starts(fit, prior, term))]
    starts = [each for start in (*near, *own_starts) for each in term.adapted(start)]
    times_d = np.r_[posterior.likelihood.delays.elapsed_d, term.elapsed_d]
    wider = posterior.under(replace(prior, span_d=max(prior.span_d, np.ptp(times_d))))
    joint = wider.with_term(term)
    fits = fit_rivals(joint, starts)
    term.check_joint(
        JointFit(
            alone,
            fits,
            starts,
            bool(own_starts),
            wider.prior,
            refit=lambda other, tried: fit_rivals(wider.with_term(other), tried),
            maximise=lambda other, start: wider.with_term(other).maximise(start),
        )
    )
    if log_odds(fits) > np.log(CANDIDATE_ODDS):
        term.check_system(fits[0].system)
        if not any(fits[0].system.star):
            reason = f"they vary with a period of {fits[0].orbit.period_d:.5g} d, and no mode does."
            raise TermRefused(term, "contradicts", reason)
    # A term lengthens the data only if it sees the orbit. One velocity is just a zero point.
    if log_odds(fits) - log_odds(alone) < LOG_CONVINCING_ODDS and wider.prior != prior:
        joint = joint.under(prior)
        fits = fit_rivals(joint, [fit.system for fit in fits])
    was_sure = alone[0].probability >= SURE and log_odds(alone) > np.log(CANDIDATE_ODDS)
    apart_per_d = abs(fits[0].orbit.frequency_per_d - alone[0].orbit.frequency_per_d)
    is_other = bool(own_starts) and apart_per_d * prior.baseline_d > 1
    if fits[0].probability < SURE and was_sure and not (alone[0].is_open or is_other):
        raise TermRefused(term, "ambiguous", "they leave more than one period possible.")
    return joint, fits


def _starts(fit: Fit, prior: Prior, term: Term) -> list[System]:
    """Return a system for each count of cycles between the delays and the term's data."""
    middle_d = prior.baseline_d / 2
    apart_d = np.abs(term.elapsed_d - middle_d).max(initial=middle_d)
    cycles = min(REACH_SIGMA * fit.errors[FREQUENCY] * apart_d, MAX_CYCLES) * (not fit.is_open)
    reach = int(STARTS_PER_CYCLE * cycles)
    step_per_d = 1 / (STARTS_PER_CYCLE * apart_d)
    frequencies_per_d = fit.orbit.frequency_per_d + step_per_d * np.arange(-reach, reach + 1)
    systems = [next(moved_to(fit, prior, f)) for f in frequencies_per_d if f > 0]
    return [system for system in systems if prior.allows(system.orbit.vector)]
