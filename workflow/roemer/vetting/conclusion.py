"""Fit a star's final orbits from the search's starts, and gather what the verdict needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from roemer.arrays import Floats
from roemer.delays.delays import Delays
from roemer.delays.demodulation import BINS_PER_PERIOD
from roemer.fitting.eccentricity import at_most_probable_ecc
from roemer.fitting.rivals import find_rivals
from roemer.fitting.tails import with_profile_errors
from roemer.fitting.uncertainty import with_errors
from roemer.model.binned import SLOW_PERIOD_D, BinnedLikelihoods, posterior_of
from roemer.model.fit import CANDIDATE_ODDS, SURE, Fit, log_odds
from roemer.model.noise.white_noise import FASTEST_PHASE_NOISE_D
from roemer.model.posterior import Posterior
from roemer.model.prior import Prior
from roemer.model.residuals import Residuals
from roemer.model.terms.eclipses import EclipseHypothesis, Ephemeris
from roemer.model.terms.term import Term, TermRefused
from roemer.orbits.kepler import SIZE_1
from roemer.orbits.system import System
from roemer.search.periods import (
    Search,
    further_rivals,
    search_periods,
    starts_within,
    strongest_signal,
)
from roemer.vetting.causes.clock_steps import ClockStep, best_step, gaps_d
from roemer.vetting.causes.observers_dates import log_odds_of_dates
from roemer.vetting.evidence import FitSetup, Joined, diagnose, with_constraints, with_term
from roemer.vetting.timing import Timing, residual_delays
from roemer.vetting.verdict import Diagnostics, Verdict, false_alarm_prob, judge

# Bins per period that still follow the periastron of an orbit with e = 0.95.
FINAL_BINS_PER_PERIOD = 100
# Stamps with more faults than this are beyond repair, and the next one counts against the orbit.
MAX_CLOCK_STEPS = 3
# Each timing at least halves a short orbit's bias. They stop once its size changes by this little.
MAX_RETIMINGS, SETTLED_SIGMA = 4, 0.5
# Between nights, all of its signal is shared so, and it settles more slowly.
NIGHTS_SETTLED_SIGMA = 0.1


@dataclass(frozen=True)
class Conclusion:
    """A star's final fits and its verdict.

    Attributes
    ----------
    fits, peak
        The maxima of `posterior`, best first; and the best with the errors of its curvature alone.
    model
        The delays' likelihood in other bins.
    steps
        The steps in the time stamps that were taken out of the delays.
    residual_fits
        The fits of a quick search of the residuals, best first.
    refusals
        Why any terms were left out.
    outer
        The conclusion on a further orbit that is longer than the data.
    preferred
        The orbit that the data prefer, where they contradict the user's constraints.
    """

    verdict: Verdict
    fits: list[Fit]
    peak: Fit
    model: BinnedLikelihoods
    posterior: Posterior
    diagnostics: Diagnostics
    steps: tuple[ClockStep, ...]
    residual_fits: Sequence[Fit]
    refusals: tuple[TermRefused, ...] = ()
    outer: "Conclusion | None" = None
    preferred: Fit | None = None

    @property
    def prior(self) -> Prior:
        return self.posterior.prior

    @property
    def leftover(self) -> Fit | None:
        """The best fit to a signal that the modes surely share in the residuals."""
        return self.residual_fits[0] if self.diagnostics.leftover_period_d else None

    @property
    def ephemeris(self) -> Ephemeris | None:
        return next((term for term in self.posterior.terms if isinstance(term, Ephemeris)), None)

    @property
    def joined(self) -> tuple[Term, ...]:
        """The terms of `TERMS` that are in the fits."""
        return tuple(term for term in self.posterior.terms if term is not self.ephemeris)

    @property
    def system(self) -> System | None:
        """The best system, unless the verdict is that there is none."""
        return None if self.verdict.status == "no_signal" else self.fits[0].system

    @property
    def eclipsing(self) -> EclipseHypothesis | None:
        """The hypothesis on the eclipses that one of the best system's orbits fits."""
        return self.ephemeris.followed_in(self.system) if self.system and self.ephemeris else None

    @cached_property
    def residuals(self) -> Residuals:
        return self.posterior.likelihood.residuals(self.system, self.peak.covariance)


def conclude(timing: Timing, search: Search, setup: FitSetup) -> Conclusion:
    """Fit every cadence, weigh the causes other than an orbit, and give the verdict.

    Where a step in the time stamps wins, it is taken out and the search begins again. The user's
    constraints join last, so that all else is weighed as it would be without them.
    """
    model, steps, ephemeris = timing.about(search.starts[0]), timing.steps, setup.ephemeris
    given, setup, within = setup, setup.unconstrained, starts_within(model, setup.prior, search)
    search = reduce(Search.with_start, [s for s in within if s not in search.starts], search)

    def in_bins_for(starts: Sequence[System]) -> Posterior:
        binned = model.in_bins(final_width_d([*search.starts, *starts], ephemeris))
        return posterior_of(binned, setup.prior, search.signals_per_d, ephemeris)

    posterior = in_bins_for([])
    fits, timed_about = find_rivals(posterior, search.starts), search.starts[0]
    if further := further_rivals(model, setup.prior, fits):
        search = reduce(Search.with_start, further, search)
        posterior = in_bins_for([])
        fits = find_rivals(posterior, search.starts)
    for _ in range(MAX_RETIMINGS):
        if not _is_unsettled(fits[0], timed_about, timing.demodulator.has_nights):
            break
        model = timing.about(timed_about := fits[0].system)
        posterior = in_bins_for([])
        fits = find_rivals(posterior, [fit.system for fit in fits])

    edges_d = gaps_d(timing.demodulator.elapsed_d)
    step = best_step(posterior.likelihood, edges_d)
    log_bayes_of_step = step.log_bayes if step else -np.inf
    has_signal, left = log_odds(fits) > np.log(CANDIDATE_ODDS), list[Fit]()
    if not _wins(step, log_odds(fits), setup) and has_signal:
        step, left = _leftovers(model.delays, fits[0].system, edges_d, setup)
    elif not _wins(step, log_odds(fits), setup):
        step = None
    if step and len(steps) < MAX_CLOCK_STEPS and len(model.delays.clocks) > 1:
        return search_and_conclude(replace(timing, steps=(*steps, step)), given)
    if step:
        log_bayes_of_step = max(log_bayes_of_step, log_odds(fits))

    joined = Joined(posterior, fits, has_signal or bool(within))
    for term in setup.terms:
        joined = with_term(joined, term, setup, in_bins_for)
    if given.prior.constraints:
        joined = with_constraints(joined, within, given.prior.constraints, setup)
    # The orbit that the delays preferred may be a second one.
    moved_per_d = joined.fits[0].orbit.frequency_per_d - fits[0].orbit.frequency_per_d
    if abs(moved_per_d) * setup.prior.baseline_d > 1:
        left = _leftovers(model.delays, joined.fits[0].system, edges_d, setup)[1]
    posterior, fits, observed_d = joined.posterior, joined.fits, model.delays.elapsed_d
    if posterior.prior.span_d > posterior.prior.baseline_d or joined.is_seen:
        observed_d = np.concatenate([observed_d, *(term.elapsed_d for term in posterior.terms)])
    peak = fits[0]
    if joined.has_signal:
        peak, *others = with_errors(posterior, fits)
        fits = with_profile_errors(posterior, [peak, *others], observed_d)
        fits = [at_most_probable_ecc(posterior, fit) for fit in fits]
        peak = replace(peak, system=fits[0].system)
    is_shared = left and false_alarm_prob(left) < setup.max_false_alarm_prob
    diagnostics = replace(
        diagnose(replace(joined, fits=fits), timing, setup, observed_d),
        log_bayes_of_step=log_bayes_of_step,
        leftover_period_d=left[0].orbit.period_d if is_shared else None,
    )
    if setup.earth_s and not timing.subtracted:
        signals = [*fits[: bool(joined.has_signal)], *left[: bool(is_shared)]]
        never, twice = log_odds_of_dates(
            model.delays, signals, setup.prior, setup.earth_s, setup.is_unlabelled
        )
        diagnostics = replace(
            diagnostics, log_odds_of_observers_dates=never, log_odds_of_double_correction=twice
        )
    verdict = judge(fits, diagnostics)
    found = Conclusion(verdict, fits, peak, model, posterior, diagnostics, steps, left)
    return replace(found, refusals=joined.refusals, preferred=joined.preferred)


def search_and_conclude(timing: Timing, setup: FitSetup) -> Conclusion:
    search = search_periods(timing.delays(), setup.prior.unconstrained, setup.ephemeris)[0]
    return conclude(timing, search, setup)


def _is_unsettled(fit: Fit, timed_about: System, has_nights: bool) -> bool:
    """Tell whether an orbit's size differs from the one that the delays were measured about.

    Modes take up a part of each other's sidelobes in a short orbit, and between nights. That part
    is seen only as tall as the earlier orbit has it.
    """
    if fit.log_bayes <= np.log(CANDIDATE_ODDS):
        return False
    grown_sigma = (fit.orbit.a1sini_s - timed_about.orbit.a1sini_s) / fit.errors[SIZE_1]
    if has_nights and len(fit.system.star) > 1:
        return bool(abs(grown_sigma) > NIGHTS_SETTLED_SIGMA)
    return bool(fit.orbit.period_d < FASTEST_PHASE_NOISE_D and grown_sigma > SETTLED_SIGMA)


def final_width_d(starts: Sequence[System], ephemeris: Ephemeris | None) -> float:
    """Return a bin width that follows the best start closely, and resolves all the others."""
    eclipsing_d = [1 / each.frequency_per_d for each in ephemeris.periods] if ephemeris else []
    shortest_d = min(SLOW_PERIOD_D, *eclipsing_d, *(start.orbit.period_d for start in starts))
    return min(starts[0].orbit.period_d / FINAL_BINS_PER_PERIOD, shortest_d / BINS_PER_PERIOD)


def _wins(step: ClockStep | None, log_bayes_of_orbit: float, setup: FitSetup) -> bool:
    """Accept a step if its Bayes factor is over 1 / max_false_alarm_prob and 100 × the orbit's."""
    least = max(-np.log(setup.max_false_alarm_prob), log_bayes_of_orbit - np.log(1 - SURE))
    return bool(step and step.log_bayes > least)


def _leftovers(
    delays: Delays, system: System, edges_d: Floats, setup: FitSetup
) -> tuple[ClockStep | None, list[Fit]]:
    """Search the residuals of the orbit's modes for a step in the stamps, or a second signal."""
    ephemeris = setup.ephemeris and setup.ephemeris.beside(system)
    if np.count_nonzero(system.star) < (1 if ephemeris else 2):
        return None, []
    # Other delays would have given another system, in some last digit.
    key = str([system.vector.tolist(), setup.prior, bool(ephemeris), setup.max_false_alarm_prob])
    if key in setup.residual_searches:
        return None, setup.residual_searches[key]
    model = BinnedLikelihoods(residual_delays(system, delays).of_clocks(np.array(system.star) > 0))
    signals = strongest_signal(model, setup.prior, ephemeris)
    step = best_step(model.slow, edges_d)
    if _wins(step, log_odds(signals), setup):
        return step, []
    setup.residual_searches[key] = signals
    return None, signals
