"""The verdict on a star. It is a pure function of the fits, and nothing else sets a status."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import erfc

from roemer.arrays import Floats
from roemer.model.fit import CANDIDATE_ODDS, SURE, Fit, log_odds
from roemer.model.terms.eclipses import Ephemeris
from roemer.orbits.kepler import SIZE_1
from roemer.pulsation.clock import ECLIPSES

# Red noise that the clocks share gives best orbits of up to about this signal-to-noise ratio.
MIN_SIGNAL_TO_NOISE = 6.0
# With larger relative errors than these, the elements are not measurements.
MAX_PERIOD_ERROR, MAX_SIZE_ERROR = 0.1, 1 / 3
# The Earth's year and Kepler's, with the tolerance that covers both.
YEAR_D, YEAR_TOLERANCE = 369.0, 0.04
# The Earth's orbit delays a star's light by up to 507 s.
EARTHS_DELAY_S = 510.0
# Chance gives this to one orbit in 1,000, with the usual 43 degrees of freedom.
BAD_CHI2 = 1.8
# Above this e, the shape and the size rest on a periastron that lasts under 2% of the orbit.
HIGH_ECC = 0.85
# Beyond this relative error, the size's errors are no longer symmetric.
LOOSE_SIZE_SHARE = 0.2
# A star that comes nearer its companion than this many of its radii overflows its Roche lobe.
LEAST_PERIASTRON_RADII = 1.5
# Far beyond any calibration, and still a positive float.
LEAST_FALSE_ALARM_PROB = 1e-300
_TIMINGS: dict[str | None, str] = {ECLIPSES: "eclipse times", "delays": "timings"}
_TIMINGS |= {"maxima": "times of maximum", "minima": "times of minimum"}
_REMEDY_OF_DATES = "the times are the observer's dates, so set time_standard to jd_utc"
_REMEDY_OF_CORRECTION = "the times were corrected twice, so check time_standard and their label"


@dataclass(frozen=True)
class Diagnostics:
    """What the verdict needs beside the fits.

    Attributes
    ----------
    observed_d
        The times of all data.
    log_bayes_of_step, has_steps
        The likeliest step in the time stamps, on the scale of `Fit.log_bayes`; and whether other
        steps have been taken out.
    leftover_period_d
        The period of a second signal that the modes share.
    modulation_period_d
        A period with which the modes' amplitudes vary as well as their delays.
    other_witnesses, disagreeing
        The terms that follow the modes in a fit's arrays, and those that scatter about the orbit.
    log_odds_of_wave, log_odds_of_yearly_error, log_odds_of_shared_noise
        Against the best orbit: for a slow wave in the star, for an error of the barycentric
        correction, and for phase noise that all modes share.
    log_odds_of_observers_dates, log_odds_of_double_correction
        For stamps that hold the Earth's orbit: never corrected, or corrected twice.
    may_be_observers_dates
        The stamps do not say what they are, and there is no position to weigh those two with.
    periastron_radii
        That orbit's least distance, in radii of the smallest star of the kind.
    log_gain_of_prior, contradicts_prior
        What the user's constraints would add to ln of the Bayes factor, which can make a
        `candidate` and no more; and whether the data prefer an orbit outside them.
    timings
        What the clocks are, if no light curve shows them: `maxima`, `delays` or `eclipses`.
    """

    observed_d: Floats
    min_period_d: float
    max_false_alarm_prob: float
    is_barycentric: bool = True
    log_bayes_of_step: float = -np.inf
    has_steps: bool = False
    stamps_could_make_it: bool = False
    leftover_period_d: float | None = None
    modulation_period_d: float | None = None
    other_witnesses: tuple[str, ...] = ()
    follows_eclipses: bool = False
    contradicts_eclipses: bool = False
    log_odds_of_wave: float = -np.inf
    log_odds_of_yearly_error: float = -np.inf
    log_odds_of_shared_noise: float = -np.inf
    log_odds_of_observers_dates: float = -np.inf
    log_odds_of_double_correction: float = -np.inf
    may_be_observers_dates: bool = False
    periastron_radii: float = np.inf
    has_doubtful_alias: bool = False
    disagreeing: tuple[str, ...] = ()
    log_gain_of_prior: float = 0.0
    contradicts_prior: bool = False
    is_at_end_of_range: bool = False
    timings: str | None = None


class FailedCheck(NamedTuple):
    """One thing that a `binary` needs and a star lacks, and the status that this alone gives."""

    name: str
    status: str
    reason: str
    flags: tuple[str, ...] = ()


@dataclass(frozen=True)
class Verdict:
    """`weighed` holds every number that the checks looked at, and names those that failed."""

    status: str
    message: str
    log_bayes: float
    false_alarm_prob: float
    flags: tuple[str, ...]
    weighed: Mapping[str, Any]


def false_alarm_prob(fits: Sequence[Fit], log_bayes_of_step: float = -np.inf) -> float:
    """Return a conservative score of how easily something else could give the signal (equation 8).

    B is the Bayes factor of an orbit over the likeliest other cause: noise, a step in the time
    stamps, or anything in one witness alone. The score is the chance of a Gaussian deviation of
    √(2 ln B) σ. No theorem makes that a probability; simulated single stars fall below it far less
    often than it says.
    """
    log_bayes = log_odds(fits) - max(0, log_bayes_of_step, _log_odds_alone(fits).max())
    return max(float(erfc(np.sqrt(max(log_bayes, 0)))), LEAST_FALSE_ALARM_PROB)


def _log_odds_alone(fits: Sequence[Fit]) -> Floats:
    return np.logaddexp.reduce([fit.log_bayes_alone for fit in fits], axis=0)


def judge(fits: Sequence[Fit], diagnostics: Diagnostics) -> Verdict:
    """Return the verdict on fits that come best first.

    The first check that fails gives the status. A `candidate` also names every later one.
    """
    it = _Weighed(fits, diagnostics)
    failed = list(_failed_checks(it, diagnostics))
    if not failed:
        status = "binary"
        message = f"{_witnesses(it, diagnostics)} agree on one orbit, and the data span it."
    elif (status := failed[0].status) == "candidate":
        failed = [check for check in failed if check.status != "no_signal"]
        message = _candidates_message(failed, it, diagnostics)
    else:
        failed = failed[:1]
        message = f"{failed[0].reason[0].upper()}{failed[0].reason[1:]}."
    numbers = {name: value for name, value in vars(diagnostics).items() if name != "observed_d"}
    numbers |= vars(it) | {"failed_checks": [check.name for check in failed]}
    flags = tuple(flag for check in failed for flag in check.flags)
    return Verdict(status, message, it.log_bayes, it.false_alarm_prob, flags, numbers)


class _Weighed:
    """The numbers that the checks read: first of all the fits together, then of the best.

    The two `beyond` probabilities are of periods over the data's span, and over half of it.
    `star` is the star that each mode follows, or 0. `log_bayes_alone` is by witness.
    """

    def __init__(self, fits: Sequence[Fit], diagnostics: Diagnostics) -> None:
        self.log_bayes, self.log_bayes_alone = log_odds(fits), _log_odds_alone(fits)
        self.false_alarm_prob = false_alarm_prob(fits, diagnostics.log_bayes_of_step)
        self.span_d = float(np.ptp(diagnostics.observed_d))
        slow = [fit for fit in fits if fit.orbit.period_d > self.span_d / 2]
        self.beyond_span_probability = sum(fit.probability for fit in fits if fit.is_open)
        self.beyond_half_span_probability = sum(fit.probability for fit in slow)
        self.rival_period_d = fits[min(1, len(fits) - 1)].orbit.period_d

        best = fits[0]
        self.probability, self.is_open, self.ecc = best.probability, best.is_open, best.orbit.ecc
        self.period_d, self.period_d_err = best.orbit.period_d, best.period_d_err
        self.size_s, self.size_s_err = best.orbit.a1sini_s, best.errors[SIZE_1]
        self.signal_to_noise, self.chi2_red = best.signal_to_noise, best.chi2_red
        self.star, self.log_likelihood = best.system.star, best.log_likelihood


def _failed_checks(it: _Weighed, diagnostics: Diagnostics) -> Iterator[FailedCheck]:
    """Yield each check that fails, in the order of the table in docs/method.md."""
    n_modes, n_members = len(it.star), np.count_nonzero(it.star)
    has_signal = it.log_bayes + diagnostics.log_gain_of_prior >= np.log(CANDIDATE_ODDS)
    has_signal &= n_members > 0
    is_confirmed = it.false_alarm_prob <= diagnostics.max_false_alarm_prob
    has_majority = 2 * n_members > n_modes
    may_be_open = it.beyond_span_probability > 1 - SURE
    is_yearly = is_near_year(it.period_d, it.period_d_err)
    is_in_term_alone = bool(_term_alone(it, diagnostics))
    is_lone, is_tabled = it.log_likelihood.size == 1, bool(diagnostics.timings and n_modes == 1)

    def candidate(name: str, reason: str, *flags: str) -> FailedCheck:
        return FailedCheck(name, "candidate", reason, flags)

    # Is there a signal, and is it the star's own?
    of_earth = _check_of_earths_orbit(it, diagnostics)
    if of_earth and of_earth.name == "observers_dates":
        yield of_earth
    if diagnostics.modulation_period_d:
        reason = (
            f"the delays vary with a period of {diagnostics.modulation_period_d:.4g} d, but so do "
            "the amplitudes, as under rotation, a gravity mode or the Blazhko effect, and not an "
            "orbit"
        )
        status = "candidate" if has_signal else "no_signal"
        yield FailedCheck("amplitudes", status, reason, ("amplitude_modulation",))
    if not has_signal:
        share, whose = ("the modes share", "their") if n_modes > 1 else ("the mode shows", "its")
        share = f"the {_TIMINGS[diagnostics.timings]} show" if is_tabled else share
        beyond = (
            "within the constraints"
            if diagnostics.contradicts_prior
            else f"beyond {whose} own noise"
        )
        if is_tabled and not diagnostics.contradicts_prior:
            beyond = "beyond what their scatter and a wandering period could give"
        yield FailedCheck("signal", "no_signal", f"{share} no delay {beyond}")
    if diagnostics.contradicts_prior:
        yield candidate("prior", "they contradict the constraints")
    elif diagnostics.is_at_end_of_range and it.beyond_span_probability <= 1 - SURE:
        yield candidate("range", "the best period lies at or beyond an end of the given range")
    if diagnostics.log_odds_of_yearly_error > np.log(CANDIDATE_ODDS):
        reason = f"the delays vary by {it.size_s:.1f} s, as yearly errors of the time stamps do"
        yield FailedCheck("yearly_error_alone", "no_signal", reason, ("near_spacecraft_year",))
    if is_in_term_alone:
        yield candidate("weak_delays", "the delays are too weak to confirm it")
    if it.beyond_span_probability > 0.5 and not (is_confirmed and has_majority):
        reason = "a slow change of the delays may be the modes' own"
        reason = "a slow change of the delays may be a wandering period" if is_tabled else reason
        yield FailedCheck("slow_change", "no_signal", reason)
    # Against an unconfirmed signal, a cause that explains nothing would have fair odds too.
    if is_confirmed and diagnostics.log_odds_of_yearly_error > np.log(1 - SURE):
        reason = "yearly errors of the time stamps could give it"
        yield candidate("yearly_error", reason, "near_spacecraft_year")
    if of_earth and of_earth.name == "observers_motion":
        yield of_earth
    if diagnostics.stamps_could_make_it:
        yield candidate("stamp_errors", "the errors of these time stamps could give it")
    if diagnostics.contradicts_eclipses:
        reason = "the times of the eclipses do not fit that orbit"
        yield candidate("eclipses", reason, "eclipses_contradict")
    if may_be_open and it.beyond_half_span_probability > SURE and is_confirmed and has_majority:
        witnesses = _witnesses(it, diagnostics)
        reason = f"{witnesses} share a delay, but {it.span_d:.0f} d may not cover its orbit"
        yield FailedCheck("span", "long_period", reason)
        return

    # Do independent witnesses agree on it?
    if is_lone:
        why = "there is no second mode to confirm it, and one may be modulated by the star itself"
        if diagnostics.timings == ECLIPSES:
            why = "one binary's minima are one witness, which spots or a magnetic cycle can move"
        yield candidate("one_witness", why)
    is_too_short = it.period_d + 3 * it.period_d_err < diagnostics.min_period_d
    if is_too_short and not diagnostics.follows_eclipses:
        reason = "that is below search_periods.min_period_d, which you can lower to solve the orbit"
        yield candidate("min_period", reason)
    if not (is_confirmed or is_lone or is_in_term_alone):
        reason = "the modes' agreement on it is marginal"
        if diagnostics.log_bayes_of_step > max(it.log_bayes_alone.max(), 0):
            reason = "a step in the time stamps could also give them"
        elif it.log_bayes_alone[:n_modes].max() > np.log(CANDIDATE_ODDS):
            reason = "one mode shows it, and the other data hardly confirm it"
        yield candidate("false_alarm", reason)
    if not has_majority:
        reason = f"only {n_members} of {n_modes} modes follow it"
        yield candidate("majority", reason, "modes_disagree")

    # Is it one measured orbit?
    has_rival = it.probability < SURE or it.is_open
    if has_rival and abs(it.rival_period_d - it.period_d) > 3 * it.period_d_err:
        yield candidate("rivals", f"{it.rival_period_d:.5g} d also fits", "ambiguous_period")
    elif has_rival:
        yield candidate("rivals", "more than one orbit of that period fits")
    if it.signal_to_noise < MIN_SIGNAL_TO_NOISE and not diagnostics.follows_eclipses:
        reason = "that orbit does not stand out from what it leaves unexplained"
        yield candidate("signal_to_noise", reason)
    period_share, size_share = it.period_d_err / it.period_d, it.size_s_err / it.size_s
    if period_share > MAX_PERIOD_ERROR or size_share > MAX_SIZE_ERROR:
        yield candidate("errors", "its period or its size is not measured")
    if diagnostics.log_odds_of_wave > np.log(1 - SURE) and not diagnostics.modulation_period_d:
        reason = "the amplitudes do not rule out rotation or a gravity mode as its cause"
        yield candidate("wave", reason)
    if is_confirmed and diagnostics.log_odds_of_shared_noise > np.log(1 - SURE):
        yield candidate("shared_noise", "slow noise that all modes share could give it")
    if diagnostics.periastron_radii < LEAST_PERIASTRON_RADII:
        yield candidate("periastron", "the stars would touch at the periastron of that orbit")
    if diagnostics.has_doubtful_alias and (it.ecc > HIGH_ECC or size_share > LOOSE_SIZE_SHARE):
        reason = "its shape is loosely held, by modes of which some may be aliases"
        yield candidate("aliases", reason)
    # A misfit may be a third body. It counts only where the stamps could have made the orbit.
    if it.chi2_red > BAD_CHI2 and is_yearly:
        reason = "it fits badly, as false aliases do"
        yield candidate("misfit", reason, "bad_chi2", "near_spacecraft_year")
    elif it.chi2_red > BAD_CHI2 and diagnostics.has_steps:
        yield candidate("misfit", "it fits badly, and the time stamps have steps", "bad_chi2")


def _check_of_earths_orbit(it: _Weighed, diagnostics: Diagnostics) -> FailedCheck | None:
    """Return the check that fails if the stamps hold the Earth's orbit, or may."""
    never = diagnostics.log_odds_of_observers_dates
    log_odds = max(never, diagnostics.log_odds_of_double_correction)
    remedy = _REMEDY_OF_DATES if log_odds == never else _REMEDY_OF_CORRECTION
    is_yearly = is_near_year(it.period_d, it.period_d_err)
    if log_odds > np.log(CANDIDATE_ODDS):
        has_more = diagnostics.leftover_period_d or not is_yearly
        status = "candidate" if has_more and it.log_bayes > np.log(CANDIDATE_ODDS) else "no_signal"
        reason = f"the Earth's own orbit is in the delays: {remedy}"
        return FailedCheck("observers_dates", status, reason, ("not_barycentric",))

    may_be_open = it.beyond_span_probability > 1 - SURE
    may_be_yearly = is_yearly or (may_be_open and it.span_d < (1 + YEAR_TOLERANCE) * YEAR_D)
    # Within one cycle over the data, a yearly error blends with the orbit.
    blends = abs(1 / it.period_d - 1 / YEAR_D) * it.span_d < 1
    leaves_a_year = is_near_year(diagnostics.leftover_period_d or 0, np.inf)
    is_untested = diagnostics.may_be_observers_dates and not _favouring(it, diagnostics)
    is_untested &= bool(it.size_s - 3 * it.size_s_err < EARTHS_DELAY_S)
    flags = ("near_spacecraft_year",) * bool(may_be_yearly)
    if (blends or is_yearly) and log_odds > np.log(1 - SURE):
        reason = f"it may be that {remedy}"
    elif may_be_yearly and (is_untested or not diagnostics.is_barycentric):
        reason = "the observer's own motion could give it: set time_standard, ra_deg and dec_deg"
    elif (blends or leaves_a_year) and not diagnostics.is_barycentric:
        reason = "the observer's own motion could distort it"
    else:
        return None
    return FailedCheck("observers_motion", "candidate", reason, flags)


def _candidates_message(failed: list[FailedCheck], it: _Weighed, diagnostics: Diagnostics) -> str:
    first, *later = (check.reason for check in failed)
    if failed[0].name != "amplitudes":
        varying = _term_alone(it, diagnostics) or "delays"
        first = f"the {varying} vary with a period of {it.period_d:.5g} d, but {first}"
    return f"T{first[1:]}." + f" Besides, {'; '.join(later)}." * bool(later)


def _favouring(it: _Weighed, diagnostics: Diagnostics) -> list[str]:
    """Return the names of the terms whose data favour the best orbit."""
    gains = zip(diagnostics.other_witnesses, it.log_likelihood[len(it.star) :], strict=True)
    return [name for name, gain in gains if gain > np.log(CANDIDATE_ODDS)]


def _term_alone(it: _Weighed, diagnostics: Diagnostics) -> str | None:
    """Return a term from outside the light curve that shows an orbit which the delays do not."""
    is_weak = it.log_likelihood[: len(it.star)].sum() < -np.log(diagnostics.max_false_alarm_prob)
    if not (is_weak and it.false_alarm_prob > diagnostics.max_false_alarm_prob):
        return None
    return next((name for name in _favouring(it, diagnostics) if name != Ephemeris.name), None)


def _witnesses(it: _Weighed, diagnostics: Diagnostics) -> str:
    """Return the witnesses in words, such as "3 of 4 modes and the velocities"."""
    modes = f"{np.count_nonzero(it.star)} of {len(it.star)} modes" if it.star[1:] else "One mode"
    if diagnostics.timings and not it.star[1:]:
        modes = f"The {_TIMINGS[diagnostics.timings]}"
    agreeing = [name for name in _favouring(it, diagnostics) if name not in diagnostics.disagreeing]
    return " and the ".join([modes, *agreeing])


def is_near_year(period_d: float, period_d_err: float) -> bool:
    """Tell whether a period is within the tolerance, and twice its error, of one year."""
    reach_d = YEAR_TOLERANCE * YEAR_D + 2 * min(period_d_err, MAX_PERIOD_ERROR * YEAR_D)
    return abs(period_d - YEAR_D) < reach_d
