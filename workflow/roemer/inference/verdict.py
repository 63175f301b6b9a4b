"""The verdict on a star. It is a pure function of the fits, and nothing else sets a status."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import erfc, logsumexp

from roemer.arrays import Floats
from roemer.inference.fit import Fit
from roemer.orbits.kepler import SIZE_1

# An orbit must be this much likelier than none to be worth following up.
CANDIDATE_ODDS = 10.0
# The probability at which one solution stands alone.
SURE = 0.99
# Red noise that the clocks share gives best orbits of up to about this signal-to-noise ratio.
MIN_SIGNAL_TO_NOISE = 6.0
# With larger relative errors than these, the elements are not measurements.
MAX_PERIOD_ERROR, MAX_SIZE_ERROR = 0.1, 1 / 3
# With this share of the orbit never seen, its shape and size are guesses.
UNSEEN_PHASE = 0.35
# The Earth's year and Kepler's, with the tolerance that covers both.
YEAR_D, YEAR_TOLERANCE = 369.0, 0.04
# Barycentric stamps carry yearly and half-yearly errors of up to this, which all clocks share.
STAMP_ERROR_S = 5.0
# Chance gives this to one orbit in 1,000, with the usual 43 degrees of freedom.
BAD_CHI2 = 1.8
# Far beyond any calibration, and still a positive float.
LEAST_FALSE_ALARM_PROB = 1e-300


@dataclass(frozen=True)
class Circumstances:
    """What the verdict needs beside the fits.

    `observed_d` are the times of all data. `log_bayes_of_step` is that of the likeliest step in
    the stamps, on the scale of `Fit.log_bayes`.
    """

    observed_d: Floats
    min_period_d: float
    max_false_alarm_prob: float
    is_barycentric: bool = True
    log_bayes_of_step: float = -np.inf


@dataclass(frozen=True)
class Verdict:
    status: str
    message: str
    false_alarm_prob: float
    flags: tuple[str, ...] = ()


def log_odds(fits: Sequence[Fit]) -> float:
    """Return the log Bayes factor of any orbit against none."""
    return float(logsumexp([fit.log_bayes for fit in fits]))


def false_alarm_prob(fits: Sequence[Fit], log_bayes_of_step: float = -np.inf) -> float:
    """Return the chance of such a Bayes factor B from the likeliest other cause (equation 7).

    The causes are noise, a step in the stamps, and anything at all in one witness alone. By Wilks's
    theorem, chance reaches ln B as often as a deviation of √(2 ln B) σ, or less often.
    """
    alone = logsumexp([fit.log_bayes_alone for fit in fits], axis=0)
    return _chance_of(log_odds(fits) - max(0, log_bayes_of_step, alone.max()))


def _chance_of(log_bayes: float) -> float:
    return max(float(erfc(np.sqrt(max(log_bayes, 0)))), LEAST_FALSE_ALARM_PROB)


def judge(fits: Sequence[Fit], known: Circumstances) -> Verdict:
    """Return the verdict on fits that come best first. The first rule that applies decides."""
    best, prob = fits[0], false_alarm_prob(fits, known.log_bayes_of_step)
    period_d, size_s, star = best.orbit.period_d, best.orbit.a1sini_s, np.array(best.system.star)
    is_confirmed = prob <= known.max_false_alarm_prob
    has_majority = 2 * np.count_nonzero(star) > star.size
    modes = f"{np.count_nonzero(star)} of {star.size} modes"
    signal = f"The delays vary with a period of {period_d:.5g} d"
    span_d = float(np.ptp(known.observed_d))
    p_open = sum(fit.probability for fit in fits if fit.is_open)
    p_slow = sum(fit.probability for fit in fits if fit.orbit.period_d > span_d / 2)
    is_yearly = is_near_year(period_d, best.period_d_err)

    def verdict(status: str, message: str, *flags: str) -> Verdict:
        return Verdict(status, message, prob, flags)

    if log_odds(fits) < np.log(CANDIDATE_ODDS):
        return verdict("no_signal", "The modes share no delay beyond their own noise.")
    if size_s < STAMP_ERROR_S and (is_yearly or is_near_year(2 * period_d, 2 * best.period_d_err)):
        reason = f"{signal}, by {size_s:.1f} s: no more than the yearly errors of the time stamps."
        return verdict("no_signal", reason, "near_spacecraft_year")
    if p_open > 1 - SURE and p_slow > SURE and is_confirmed and has_majority:
        reason = f"{modes} share a delay, but {span_d:.0f} d may not cover its orbit."
        return verdict("long_period", reason)
    if p_open > 0.5 and not (is_confirmed and has_majority):
        return verdict("no_signal", "A slow change of the delays may be the modes' own.")

    def candidate(reason: str, *flags: str) -> Verdict:
        return verdict("candidate", f"{signal}, but {reason}.", *flags)

    if best.log_likelihood.size == 1:
        return candidate("there is no second mode to confirm it")
    if period_d < 0.99 * known.min_period_d:
        return candidate("that is below search_periods.min_period_d. Lower it to solve the orbit")
    if not is_confirmed:
        alone = best.log_bayes_alone.max()
        if known.log_bayes_of_step > max(alone, 0):
            return candidate("a step in the time stamps could also give them")
        if alone > np.log(CANDIDATE_ODDS):
            return candidate("one mode shows it, and the others hardly confirm it")
        return candidate("the modes' agreement on it is marginal")
    if not has_majority:
        return candidate(f"only {modes} follow it", "modes_disagree")
    if best.probability < SURE or best.is_open:
        rival = fits[min(1, len(fits) - 1)].orbit
        if abs(rival.period_d - period_d) > 3 * best.period_d_err:
            return candidate(f"{rival.period_d:.5g} d also fits", "ambiguous_period")
        return candidate("more than one orbit of that period fits")
    if best.signal_to_noise < MIN_SIGNAL_TO_NOISE:
        return candidate("that orbit does not stand out from what it leaves unexplained")
    if (
        best.period_d_err > MAX_PERIOD_ERROR * period_d
        or best.errors[SIZE_1] > MAX_SIZE_ERROR * size_s
    ):
        return candidate("its period or its size is not measured")
    if phase_gap(known.observed_d, period_d) > UNSEEN_PHASE:
        return candidate("much of that orbit was never observed", "poor_phase_coverage")
    if is_yearly and not known.is_barycentric:
        return candidate("the observer's own motion could give it", "near_spacecraft_year")
    if is_yearly and best.chi2_red > BAD_CHI2:
        return candidate("it fits badly, as false aliases do", "near_spacecraft_year")
    if best.log_likelihood.size > star.size:
        return verdict("binary", f"{modes} and the velocities agree on one orbit.")
    return verdict("binary", f"{modes} agree on one orbit, and the data cover it.")


def phase_gap(elapsed_d: Floats, period_d: float) -> float:
    """Return the longest stretch of orbital phase without data."""
    phase = np.sort(elapsed_d / period_d % 1)
    return float(np.diff(phase, append=phase[0] + 1).max())


def is_near_year(period_d: float, period_d_err: float) -> bool:
    reach_d = YEAR_TOLERANCE * YEAR_D + 2 * min(period_d_err, MAX_PERIOD_ERROR * YEAR_D)
    return abs(period_d - YEAR_D) < reach_d
