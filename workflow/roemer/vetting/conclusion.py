"""Fit a star's final orbits from the search's starts, and gather what the verdict needs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from roemer.arrays import Floats
from roemer.delays.delays import Delays
from roemer.delays.demodulation import BINS_PER_PERIOD
from roemer.fitting.eccentricity import at_most_probable_ecc
from roemer.fitting.joining import join_term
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
from roemer.model.terms.term import LOG_CONVINCING_ODDS, Term, TermRefused
from roemer.orbits.derived import periastron_rsun
from roemer.orbits.kepler import SIZE_1
from roemer.orbits.system import System
from roemer.search.periods import Search, search_periods, strongest_signal
from roemer.vetting.causes.amplitude_modulation import modulation_period_d
from roemer.vetting.causes.clock_steps import ClockStep, best_step, gaps_d
from roemer.vetting.causes.observers_dates import log_odds_of_dates
from roemer.vetting.causes.shared_delays import SharedDelays
from roemer.vetting.causes.stamp_errors import StampErrors
from roemer.vetting.causes.stellar_wave import LONGEST_WAVE_D
from roemer.vetting.eclipse_checks import is_out_of_step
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
class FitSetup:
    """The prior, the settings and all evidence beside the delays. `terms` are from `TERMS`.

    `is_unlabelled`: nothing says that the stamps are barycentric. `earth_s` gives how much sooner
    the star's light reaches the Earth at any elapsed time, where its position is known.
    """

    prior: Prior
    max_false_alarm_prob: float
    is_barycentric: bool = True
    stamp_errors: StampErrors = field(default_factory=StampErrors)
    ephemeris: Ephemeris | None = None
    terms: tuple[Term, ...] = ()
    is_unlabelled: bool = False
    earth_s: Callable[[Floats], Floats] | None = None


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


@dataclass(frozen=True)
class _Joined:
    """The posterior and its fits so far. `is_seen`: some term detects the orbit by itself."""

    posterior: Posterior
    fits: list[Fit]
    has_signal: bool
    is_seen: bool = False
    refusals: tuple[TermRefused, ...] = ()


def conclude(timing: Timing, search: Search, setup: FitSetup) -> Conclusion:
    """Fit every cadence, weigh the causes other than an orbit, and give the verdict.

    Where a step in the time stamps wins, it is taken out and the search begins again.
    """
    model, steps, ephemeris = timing.about(search.starts[0]), timing.steps, setup.ephemeris

    def in_bins_for(starts: Sequence[System]) -> Posterior:
        binned = model.in_bins(final_width_d([*search.starts, *starts], ephemeris))
        return posterior_of(binned, setup.prior, search.signals_per_d, ephemeris)

    posterior = in_bins_for([])
    fits, timed_about = find_rivals(posterior, search.starts), search.starts[0]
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
        return search_and_conclude(replace(timing, steps=(*steps, step)), setup)
    if step:
        log_bayes_of_step = max(log_bayes_of_step, log_odds(fits))

    joined = _Joined(posterior, fits, has_signal)
    for term in setup.terms:
        joined = _join(joined, term, setup, in_bins_for)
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
        _diagnose(replace(joined, fits=fits), timing, setup, observed_d),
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
    refusals = joined.refusals
    return Conclusion(verdict, fits, peak, model, posterior, diagnostics, steps, left, refusals)


def search_and_conclude(timing: Timing, setup: FitSetup) -> Conclusion:
    search = search_periods(timing.delays(), setup.prior, setup.ephemeris)[0]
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


def _join(
    so_far: _Joined,
    term: Term,
    setup: FitSetup,
    in_bins_for: Callable[[Sequence[System]], Posterior],
) -> _Joined:
    """Add a term to the posterior, if there is a signal for it to test or it shows one itself."""
    is_confirmed = false_alarm_prob(so_far.fits) <= setup.max_false_alarm_prob
    if own_starts := [] if is_confirmed else term.starts(so_far.posterior.prior):
        finer = replace(so_far.posterior, likelihood=in_bins_for(own_starts).likelihood)
        so_far = replace(so_far, posterior=finer)
    if not (so_far.has_signal or own_starts):
        return so_far
    try:
        posterior, fits = join_term(so_far.posterior, so_far.fits, term, own_starts)
    except TermRefused as refusal:
        return replace(so_far, refusals=(*so_far.refusals, refusal))
    is_seen = log_odds(fits) - max(log_odds(so_far.fits), 0) > LOG_CONVINCING_ODDS
    if not (so_far.has_signal or is_seen):
        return so_far
    return _Joined(posterior, fits, True, so_far.is_seen or is_seen, so_far.refusals)


def _diagnose(joined: _Joined, timing: Timing, setup: FitSetup, observed_d: Floats) -> Diagnostics:
    """Weigh the causes other than an orbit against the best fit."""
    fits, posterior, ephemeris = joined.fits, joined.posterior, setup.ephemeris
    best, min_period_d = fits[0], setup.prior.min_period_d
    signal = best if joined.has_signal else None
    found = Diagnostics(
        observed_d,
        min_period_d,
        setup.max_false_alarm_prob,
        setup.is_barycentric,
        may_be_observers_dates=setup.is_unlabelled and not setup.earth_s,
        has_steps=bool(timing.steps),
        modulation_period_d=modulation_period_d(posterior.likelihood.delays, signal, min_period_d),
        contradicts_eclipses=bool(ephemeris and is_out_of_step(best, ephemeris, posterior.prior)),
    )
    if signal:
        residuals, errors = posterior.likelihood.residuals(best.system), setup.stamp_errors
        found = replace(
            found,
            log_odds_of_wave=_log_odds_of_wave(timing, best, residuals),
            **SharedDelays(residuals).log_odds(fits),
            stamps_could_make_it=bool(errors.size_s and not joined.is_seen)
            and errors.could_make(best, residuals, found.has_steps),
        )
    if found.log_odds_of_wave > np.log(CANDIDATE_ODDS):
        found = replace(found, modulation_period_d=best.orbit.period_d)
    return with_elements(found, posterior, best)


def with_elements(diagnostics: Diagnostics, posterior: Posterior, fit: Fit) -> Diagnostics:
    """Add what follows from a fit's elements, and from the terms that are in it."""
    system, terms, kind = fit.system, posterior.terms, posterior.likelihood.delays.kind
    return replace(
        diagnostics,
        periastron_radii=periastron_rsun(fit.orbit, kind.m1_msun) / kind.least_radius_rsun,
        has_doubtful_alias=posterior.likelihood.residuals(system).has_doubtful_alias(SURE),
        other_witnesses=tuple(term.name for term in terms),
        disagreeing=tuple(term.name for term in terms if not term.agrees(system)),
        follows_eclipses=any(isinstance(t, Ephemeris) and t.followed_by(fit.orbit) for t in terms),
    )


def final_width_d(starts: Sequence[System], ephemeris: Ephemeris | None) -> float:
    """Return a bin width that follows the best start closely, and resolves all the others."""
    eclipsing_d = [1 / each.frequency_per_d for each in ephemeris.periods] if ephemeris else []
    shortest_d = min(SLOW_PERIOD_D, *eclipsing_d, *(start.orbit.period_d for start in starts))
    return min(starts[0].orbit.period_d / FINAL_BINS_PER_PERIOD, shortest_d / BINS_PER_PERIOD)


def _log_odds_of_wave(timing: Timing, best: Fit, residuals: Residuals) -> float:
    """Return ln of the odds of a wave in the star, less what other terms give the orbit."""
    if best.orbit.period_d > LONGEST_WAVE_D:
        return -np.inf
    sizes_s = best.system.clock_sizes_s(residuals.star) * residuals.alias_ratio
    period_d = best.orbit.period_d
    of_delays = timing.amplitudes(best.system, period_d).log_odds_of_wave(period_d, sizes_s)
    return of_delays - max(float(best.log_likelihood[sizes_s.size :].sum()), 0)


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
    model = BinnedLikelihoods(residual_delays(system, delays).of_clocks(np.array(system.star) > 0))
    signals = strongest_signal(model, setup.prior, ephemeris)
    step = best_step(model.slow, edges_d)
    return (step, []) if _wins(step, log_odds(signals), setup) else (None, signals)
