"""From the search's starts to a star's final fits and its verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from roemer.arrays import Floats
from roemer.delays.delays import Delays
from roemer.delays.demodulation import BINS_PER_PERIOD
from roemer.fitting.eccentricity import at_most_probable_ecc
from roemer.fitting.rivals import find_rivals
from roemer.fitting.tails import with_tails
from roemer.fitting.uncertainty import with_errors
from roemer.fitting.velocities import LOG_CONVINCING_ODDS, VelocitiesRefused, join_velocities
from roemer.model.binned import SLOW_PERIOD_D, Resolutions, with_modulation
from roemer.model.fit import CANDIDATE_ODDS, SURE, Fit, log_odds
from roemer.model.likelihood import Likelihood
from roemer.model.prior import Prior
from roemer.model.residuals import Residuals
from roemer.model.terms.eclipses import Ephemeris, Reading
from roemer.model.terms.velocities import Velocities
from roemer.orbits.derived import periastron_rsun
from roemer.orbits.kepler import Orbit
from roemer.orbits.system import System
from roemer.search.periods import Search, search_periods, strongest_signal
from roemer.search.velocities import velocity_starts
from roemer.vetting.causes.amplitude_modulation import modulation_period_d
from roemer.vetting.causes.clock_steps import ClockStep, best_step, gaps_d
from roemer.vetting.causes.stamp_errors import StampErrors
from roemer.vetting.causes.stellar_wave import LONGEST_WAVE_D
from roemer.vetting.eclipse_checks import is_out_of_step
from roemer.vetting.timing import Timing, left_by
from roemer.vetting.verdict import Circumstances, Verdict, false_alarm_prob, judge

# Bins per period that still follow the periastron of an orbit with e = 0.95.
FINAL_BINS_PER_PERIOD = 100
# Stamps with more faults than this are beyond repair, and the next one counts against the orbit.
MAX_CLOCK_STEPS = 3


@dataclass(frozen=True)
class Question:
    min_period_d: float
    max_false_alarm_prob: float
    is_barycentric: bool = True
    stamp_errors: StampErrors = field(default_factory=StampErrors)
    velocities: tuple[Velocities, ...] = ()
    ephemeris: Ephemeris | None = None

    def beside(self, orbit: Orbit) -> "Question":
        """Return the question for a further orbit. Eclipses that are this one's are no witness."""
        is_taken = self.ephemeris and self.ephemeris.followed_by(orbit)
        return replace(self, ephemeris=None) if is_taken else self


@dataclass(frozen=True)
class Conclusion:
    """`fits` come best first, and are peaks of `likelihood` times `prior`.

    `peak` is the best of them, with the errors of its curvature alone.
    `steps` were taken out of the delays. `leftover` is what the clocks still share beside the
    best orbit. `velocities` are those in the fits, and `refusal` is why any were left out.
    `outer` is the conclusion on a further orbit that is longer than the data.
    """

    verdict: Verdict
    fits: list[Fit]
    peak: Fit
    model: Resolutions
    likelihood: Likelihood
    prior: Prior
    known: Circumstances
    steps: tuple[ClockStep, ...]
    leftover: Fit | None
    velocities: tuple[Velocities, ...]
    refusal: VelocitiesRefused | None
    ephemeris: Ephemeris | None
    outer: "Conclusion | None" = None

    @property
    def system(self) -> System | None:
        """The best system, unless the verdict is that there is none."""
        return None if self.verdict.status == "no_signal" else self.fits[0].system

    @property
    def eclipsing(self) -> Reading | None:
        """The reading of the eclipses that one of the best system's orbits follows."""
        if not (self.system and self.ephemeris):
            return None
        return next(filter(None, map(self.ephemeris.followed_by, self.system.orbits)), None)

    @cached_property
    def residuals(self) -> Residuals:
        return self.likelihood.residuals(self.system, self.peak.covariance)


def conclude(timing: Timing, search: Search, question: Question) -> Conclusion:
    """Fit every cadence. Where a step in the stamps wins, take it out and begin again."""
    model, steps, ephemeris = timing.about(search.starts[0]), timing.steps, question.ephemeris
    prior = Prior(question.min_period_d, model.delays.baseline_d, model.delays.baseline_d)
    width_d = final_width_d(search.starts, ephemeris)
    likelihood = with_modulation(model.in_bins(width_d), prior, search.signals_per_d, ephemeris)
    fits = find_rivals(likelihood, prior, search.starts)

    edges_d = gaps_d(timing.demodulator.elapsed_d)
    step = best_step(likelihood, edges_d)
    log_bayes_of_step = step.log_bayes if step else -np.inf
    has_signal, leftover = log_odds(fits) > np.log(CANDIDATE_ODDS), None
    if not _wins(step, log_odds(fits), question) and has_signal:
        step, leftover = _leftovers(model.delays, fits[0].system, edges_d, question)
    elif not _wins(step, log_odds(fits), question):
        step = None
    if step and len(steps) < MAX_CLOCK_STEPS and len(model.delays.clocks) > 1:
        return search_and_conclude(replace(timing, steps=(*steps, step)), question)
    if step:
        log_bayes_of_step = max(log_bayes_of_step, log_odds(fits))

    observed_d, refusal, is_seen_in_velocities = model.delays.elapsed_d, None, False
    velocities: tuple[Velocities, ...] = ()
    is_confirmed = false_alarm_prob(fits) <= question.max_false_alarm_prob
    if own_starts := [] if is_confirmed else velocity_starts(question.velocities, prior):
        finer = model.in_bins(final_width_d([*search.starts, *own_starts], ephemeris))
        likelihood = with_modulation(finer, prior, search.signals_per_d, ephemeris)
    if question.velocities and (has_signal or own_starts):
        try:
            joint = join_velocities(likelihood, prior, fits, question.velocities, own_starts)
        except VelocitiesRefused as error:
            refusal = error
        else:
            gained = log_odds(joint[2]) - max(log_odds(fits), 0)
            is_seen_in_velocities = gained > LOG_CONVINCING_ODDS
            if has_signal or is_seen_in_velocities:
                moved_per_d = joint[2][0].orbit.frequency_per_d - fits[0].orbit.frequency_per_d
                (likelihood, prior, fits), velocities, has_signal = joint, question.velocities, True
                # The orbit that the delays preferred may be a second one.
                if abs(moved_per_d) * prior.baseline_d > 1:
                    leftover = _leftovers(model.delays, fits[0].system, edges_d, question)[1]
            if prior.span_d > prior.baseline_d or is_seen_in_velocities:
                observed_d = np.concatenate([observed_d, *(v.elapsed_d for v in velocities)])
    peak = fits[0]
    if has_signal:
        peak, *others = with_errors(likelihood, prior, fits)
        fits = with_tails(likelihood, prior, [peak, *others], observed_d)
        fits = [at_most_probable_ecc(likelihood, prior, fit) for fit in fits]
        peak = replace(peak, system=fits[0].system)
    best, residuals = fits[0], likelihood.residuals(fits[0].system)
    could_be_stamps = False
    if question.stamp_errors.size_s and has_signal and not is_seen_in_velocities:
        could_be_stamps = question.stamp_errors.could_make(best, residuals, bool(steps))
    log_odds_of_wave = _log_odds_of_wave(timing, best, residuals) if has_signal else -np.inf
    modulation_d = modulation_period_d(
        likelihood.delays, best if has_signal else None, question.min_period_d
    )
    if log_odds_of_wave > np.log(CANDIDATE_ODDS):
        modulation_d = best.orbit.period_d
    kind = model.delays.kind
    known = Circumstances(
        observed_d,
        question.min_period_d,
        question.max_false_alarm_prob,
        question.is_barycentric,
        log_bayes_of_step,
        has_steps=bool(steps),
        stamps_could_make_it=could_be_stamps,
        leftover_period_d=leftover.orbit.period_d if leftover else None,
        modulation_period_d=modulation_d,
        log_odds_of_wave=log_odds_of_wave,
        periastron_radii=periastron_rsun(best.orbit, kind.m1_msun) / kind.least_radius_rsun,
        has_doubtful_alias=residuals.has_doubtful_alias(SURE),
        velocities_scatter=any(each.scatters(best.system) for each in velocities),
        other_witnesses=tuple(witness.name for witness in likelihood.others),
        follows_eclipses=bool(ephemeris and ephemeris.followed_by(best.orbit)),
        contradicts_eclipses=bool(ephemeris and is_out_of_step(best, ephemeris, prior)),
    )
    found = (fits, peak, model, likelihood, prior, known, steps, leftover, velocities, refusal)
    return Conclusion(judge(fits, known), *found, ephemeris)


def search_and_conclude(timing: Timing, question: Question) -> Conclusion:
    search = search_periods(timing.delays(), question.min_period_d, question.ephemeris)[0]
    return conclude(timing, search, question)


def final_width_d(starts: Sequence[System], ephemeris: Ephemeris | None) -> float:
    """Return bins that follow the best orbit closely, and resolve all the others."""
    eclipsing_d = (
        [1 / reading.frequency_per_d for reading in ephemeris.periods] if ephemeris else []
    )
    shortest_d = min(SLOW_PERIOD_D, *eclipsing_d, *(start.orbit.period_d for start in starts))
    return min(starts[0].orbit.period_d / FINAL_BINS_PER_PERIOD, shortest_d / BINS_PER_PERIOD)


def _log_odds_of_wave(timing: Timing, best: Fit, residuals: Residuals) -> float:
    """Weigh a wave in the star against the orbit. It cannot give eclipses or velocities."""
    if best.orbit.period_d > LONGEST_WAVE_D:
        return -np.inf
    sizes_s = best.system.clock_sizes_s(residuals.star) * residuals.stretch
    of_delays = timing.amplitudes(best.system).log_odds_of_wave(best.orbit.period_d, sizes_s)
    return of_delays - max(float(best.log_likelihood[sizes_s.size :].sum()), 0)


def _wins(step: ClockStep | None, log_bayes_of_orbit: float, question: Question) -> bool:
    """A step must be as certain as a binary against noise, and leave the orbit no real chance."""
    least = max(-np.log(question.max_false_alarm_prob), log_bayes_of_orbit - np.log(1 - SURE))
    return bool(step and step.log_bayes > least)


def _leftovers(
    delays: Delays, system: System, edges_d: Floats, question: Question
) -> tuple[ClockStep | None, Fit | None]:
    """Return a step, or else a second signal, that the orbit's own clocks still share."""
    ephemeris = question.beside(system.orbit).ephemeris
    if np.count_nonzero(system.star) < (1 if ephemeris else 2):
        return None, None
    model = Resolutions(left_by(system, delays).of_clocks(np.array(system.star) > 0))
    signals = strongest_signal(model, question.min_period_d, ephemeris)
    step = best_step(model.slow, edges_d)
    if _wins(step, log_odds(signals), question):
        return step, None
    is_shared = false_alarm_prob(signals) < question.max_false_alarm_prob
    return None, signals[0] if is_shared else None
