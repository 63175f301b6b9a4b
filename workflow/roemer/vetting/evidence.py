"""Join each further term and the user's constraints, and weigh the causes other than an orbit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from roemer.arrays import Floats
from roemer.fitting.constrained import constrain
from roemer.fitting.joining import join_term
from roemer.fitting.rivals import fit_rivals
from roemer.model.constraints import Constraints
from roemer.model.fit import CANDIDATE_ODDS, SURE, Fit, log_odds
from roemer.model.posterior import Posterior
from roemer.model.prior import Prior
from roemer.model.residuals import Residuals
from roemer.model.terms.eclipses import Ephemeris
from roemer.model.terms.term import LOG_CONVINCING_ODDS, Term, TermRefused
from roemer.orbits.derived import periastron_rsun
from roemer.orbits.system import System
from roemer.vetting.causes.amplitude_modulation import modulation_period_d
from roemer.vetting.causes.shared_delays import SharedDelays
from roemer.vetting.causes.stamp_errors import StampErrors
from roemer.vetting.causes.stellar_wave import LONGEST_WAVE_D
from roemer.vetting.eclipse_checks import is_out_of_step
from roemer.vetting.timing import Timing
from roemer.vetting.verdict import Diagnostics, false_alarm_prob


@dataclass(frozen=True)
class FitSetup:
    """The prior, the settings and all evidence beside the delays. `terms` are from `TERMS`.

    `is_unlabelled`: nothing says that the stamps are barycentric. `earth_s` gives how much sooner
    the star's light reaches the Earth at any elapsed time, where its position is known.
    `residual_searches` holds the fits of each search of an orbit's residuals, by what decides them.
    They are the dearest part of a refit, and no constraint changes them.
    """

    prior: Prior
    max_false_alarm_prob: float
    is_barycentric: bool = True
    stamp_errors: StampErrors = field(default_factory=StampErrors)
    ephemeris: Ephemeris | None = None
    terms: tuple[Term, ...] = ()
    is_unlabelled: bool = False
    earth_s: Callable[[Floats], Floats] | None = None
    residual_searches: dict[str, list[Fit]] = field(default_factory=dict)

    @property
    def unconstrained(self) -> "FitSetup":
        return replace(self, prior=self.prior.unconstrained)


@dataclass(frozen=True)
class Joined:
    """The posterior and its fits so far. `is_seen`: some term detects the orbit by itself."""

    posterior: Posterior
    fits: list[Fit]
    has_signal: bool
    is_seen: bool = False
    refusals: tuple[TermRefused, ...] = ()
    log_gain_of_prior: float = 0.0
    preferred: Fit | None = None


def with_term(
    so_far: Joined,
    term: Term,
    setup: FitSetup,
    in_bins_for: Callable[[Sequence[System]], Posterior],
) -> Joined:
    """Add a term to the posterior, if there is a signal for it to test or it shows one itself."""
    is_confirmed = false_alarm_prob(so_far.fits) <= setup.max_false_alarm_prob
    posterior, alone = so_far.posterior, so_far.fits
    if own_starts := [] if is_confirmed else term.starts(posterior.prior):
        posterior = replace(posterior, likelihood=in_bins_for(own_starts).likelihood)
    if posterior.likelihood.delays.width_d != so_far.posterior.likelihood.delays.width_d:
        # The fits with and without the term are compared, so both need the same bins.
        alone = fit_rivals(posterior, [fit.system for fit in alone])
    if not (own_starts or (so_far.has_signal and term.bears_on(so_far.fits[0].system))):
        return so_far
    try:
        posterior, fits = join_term(posterior, alone, term, own_starts)
    except TermRefused as refusal:
        return replace(so_far, refusals=(*so_far.refusals, refusal))
    is_seen = log_odds(fits) - max(log_odds(alone), 0) > LOG_CONVINCING_ODDS
    if not (so_far.has_signal or is_seen):
        return so_far
    return Joined(posterior, fits, True, so_far.is_seen or is_seen, so_far.refusals)


def with_constraints(
    free: Joined, starts: Sequence[System], known: Constraints, setup: FitSetup
) -> Joined:
    """Apply the user's constraints. Under them, a weaker signal is worth listing."""
    is_sure = false_alarm_prob(free.fits) <= setup.max_false_alarm_prob
    if free.fits[0].log_likelihood.size == 1 or free.is_seen:
        is_sure = log_odds(free.fits) > LOG_CONVINCING_ODDS
    found = constrain(free.posterior, free.fits, starts, known, is_sure)
    has_signal = log_odds(found.fits) + found.log_gain > np.log(CANDIDATE_ODDS)
    has_signal &= any(found.fits[0].system.star)
    joined = replace(free, posterior=found.posterior, fits=found.fits, has_signal=has_signal)
    return replace(joined, log_gain_of_prior=found.log_gain, preferred=found.preferred)


def diagnose(joined: Joined, timing: Timing, setup: FitSetup, observed_d: Floats) -> Diagnostics:
    """Weigh the causes other than an orbit against the best fit."""
    fits, posterior, ephemeris = joined.fits, joined.posterior, setup.ephemeris
    best, min_period_d = fits[0], setup.prior.min_period_d
    signal, known = best if joined.has_signal else None, posterior.prior.constraints
    clock = posterior.likelihood.delays.clocks[0]
    found = Diagnostics(
        observed_d,
        min_period_d,
        setup.max_false_alarm_prob,
        setup.is_barycentric,
        may_be_observers_dates=setup.is_unlabelled and not setup.earth_s,
        has_steps=bool(timing.steps),
        timings=None if clock.is_in_light_curve else clock.timings,
        log_gain_of_prior=joined.log_gain_of_prior,
        contradicts_prior=bool(joined.preferred),
        is_at_end_of_range=bool(
            known and known.is_at_an_end(best.orbit.period_d, best.period_d_err)
        ),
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


def _log_odds_of_wave(timing: Timing, best: Fit, residuals: Residuals) -> float:
    """Return ln of the odds of a wave in the star, less what other terms give the orbit."""
    if best.orbit.period_d > LONGEST_WAVE_D:
        return -np.inf
    sizes_s = best.system.clock_sizes_s(residuals.star) * residuals.alias_ratio
    period_d = best.orbit.period_d
    of_delays = timing.amplitudes(best.system, period_d).log_odds_of_wave(period_d, sizes_s)
    return of_delays - max(float(best.log_likelihood[sizes_s.size :].sum()), 0)
