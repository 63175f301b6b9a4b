"""The verdict on a star. It is a pure function of the fits, and nothing else sets a status."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import erfc

from roemer.arrays import Floats
from roemer.model.fit import CANDIDATE_ODDS, SURE, Fit, log_odds
from roemer.orbits.kepler import SIZE_1

# Red noise that the clocks share gives best orbits of up to about this signal-to-noise ratio.
MIN_SIGNAL_TO_NOISE = 6.0
# With larger relative errors than these, the elements are not measurements.
MAX_PERIOD_ERROR, MAX_SIZE_ERROR = 0.1, 1 / 3
# The Earth's year and Kepler's, with the tolerance that covers both.
YEAR_D, YEAR_TOLERANCE = 369.0, 0.04
# Barycentric stamps carry yearly and half-yearly errors of up to this, which all clocks share.
STAMP_ERROR_S = 5.0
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


@dataclass(frozen=True)
class Circumstances:
    """What the verdict needs beside the fits.

    `observed_d` are the times of all data. `log_bayes_of_step` is that of the likeliest step in
    the stamps, on the scale of `Fit.log_bayes`. `has_steps`: others have been taken out.
    `leftover_period_d` is of a second signal that the clocks share. With
    `modulation_period_d`, their amplitudes vary as well as their delays. `other_witnesses` names
    those that follow the clocks in a fit's arrays. The rest are said of the best orbit.
    `log_odds_of_wave` is for a slow wave in the star against it, and `periastron_radii` its least
    distance, for the smallest star of the kind.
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
    periastron_radii: float = np.inf
    has_doubtful_alias: bool = False
    disagreeing: tuple[str, ...] = ()


@dataclass(frozen=True)
class Verdict:
    """`weighed` holds every number that the rules looked at, so that they can be checked."""

    status: str
    message: str
    false_alarm_prob: float
    flags: tuple[str, ...]
    weighed: Mapping[str, Any]


def false_alarm_prob(fits: Sequence[Fit], log_bayes_of_step: float = -np.inf) -> float:
    """Return the chance of such a Bayes factor B from the likeliest other cause (equation 8).

    The causes are noise, a step in the stamps, and anything at all in one witness alone. By Wilks's
    theorem, chance reaches ln B as often as a deviation of √(2 ln B) σ, or less often.
    """
    return _chance_of(log_odds(fits) - max(0, log_bayes_of_step, _log_odds_alone(fits).max()))


def _log_odds_alone(fits: Sequence[Fit]) -> Floats:
    return np.logaddexp.reduce([fit.log_bayes_alone for fit in fits], axis=0)


def _chance_of(log_bayes: float) -> float:
    return max(float(erfc(np.sqrt(max(log_bayes, 0)))), LEAST_FALSE_ALARM_PROB)


def judge(fits: Sequence[Fit], known: Circumstances) -> Verdict:
    """Return the verdict on fits that come best first."""
    weighed = _weigh(fits, known)
    status, message, *flags = _first_rule(weighed, known)
    numbers = {name: value for name, value in vars(known).items() if name != "observed_d"}
    numbers |= vars(weighed)
    return Verdict(status, message, weighed.false_alarm_prob, tuple(flags), numbers)


@dataclass(frozen=True)
class _Weighed:
    """The first block is of all the fits together, and the second of the best one."""

    log_bayes: float
    log_bayes_alone: Floats
    log_bayes_of_step: float
    false_alarm_prob: float
    span_d: float
    beyond_span_probability: float
    beyond_half_span_probability: float
    rival_period_d: float

    probability: float
    is_open: bool
    period_d: float
    period_d_err: float
    size_s: float
    size_s_err: float
    ecc: float
    signal_to_noise: float
    chi2_red: float
    star: tuple[int, ...]
    log_likelihood: Floats


def _weigh(fits: Sequence[Fit], known: Circumstances) -> _Weighed:
    best, span_d = fits[0], float(np.ptp(known.observed_d))
    slow = [fit for fit in fits if fit.orbit.period_d > span_d / 2]
    return _Weighed(
        log_bayes=log_odds(fits),
        log_bayes_alone=_log_odds_alone(fits),
        log_bayes_of_step=known.log_bayes_of_step,
        false_alarm_prob=false_alarm_prob(fits, known.log_bayes_of_step),
        span_d=span_d,
        beyond_span_probability=sum(fit.probability for fit in fits if fit.is_open),
        beyond_half_span_probability=sum(fit.probability for fit in slow),
        rival_period_d=fits[min(1, len(fits) - 1)].orbit.period_d,
        probability=best.probability,
        is_open=best.is_open,
        period_d=best.orbit.period_d,
        period_d_err=best.period_d_err,
        size_s=best.orbit.a1sini_s,
        size_s_err=best.errors[SIZE_1],
        ecc=best.orbit.ecc,
        signal_to_noise=best.signal_to_noise,
        chi2_red=best.chi2_red,
        star=best.system.star,
        log_likelihood=best.log_likelihood,
    )


def _first_rule(it: _Weighed, known: Circumstances) -> tuple[str, ...]:
    """Return the status, the message and any flags. The table in docs/method.md has this order."""
    n_modes, n_members = len(it.star), np.count_nonzero(it.star)
    is_confirmed = it.false_alarm_prob <= known.max_false_alarm_prob
    has_majority = 2 * n_members > n_modes
    may_be_open = it.beyond_span_probability > 1 - SURE
    is_yearly = is_near_year(it.period_d, it.period_d_err)
    is_half_yearly = is_near_year(2 * it.period_d, 2 * it.period_d_err)
    may_be_yearly = is_yearly or (may_be_open and it.span_d < (1 + YEAR_TOLERANCE) * YEAR_D)
    # Within one cycle over the data, a yearly error blends with the orbit.
    blends_with_year = abs(1 / it.period_d - 1 / YEAR_D) * it.span_d < 1
    leaves_a_year = is_near_year(known.leftover_period_d or 0, np.inf)
    fits_badly = it.chi2_red > BAD_CHI2
    modes = f"{n_members} of {n_modes} modes" if n_modes > 1 else "One mode"
    others = zip(known.other_witnesses, it.log_likelihood[n_modes:], strict=True)
    agreeing = [name for name, gain in others if gain > np.log(CANDIDATE_ODDS)]
    outside = [name for name in agreeing if name != "eclipses"]
    is_in_velocities_alone = bool(outside) and (
        it.log_likelihood[:n_modes].sum() < -np.log(known.max_false_alarm_prob) and not is_confirmed
    )
    modes += "".join(f" and the {name}" for name in agreeing if name not in known.disagreeing)
    varying = outside[0] if is_in_velocities_alone else "delays"
    signal = f"The {varying} vary with a period of {it.period_d:.5g} d"

    def candidate(reason: str, *flags: str) -> tuple[str, ...]:
        return "candidate", f"{signal}, but {reason}.", *flags

    if known.modulation_period_d:
        reason = (
            f"The delays vary with a period of {known.modulation_period_d:.4g} d, but so do the "
            "amplitudes, as under rotation, a gravity mode or the Blazhko effect, and not an orbit."
        )
        has_signal = it.log_bayes >= np.log(CANDIDATE_ODDS)
        return "candidate" if has_signal else "no_signal", reason, "amplitude_modulation"
    if it.log_bayes < np.log(CANDIDATE_ODDS):
        return "no_signal", "The modes share no delay beyond their own noise."
    if it.size_s < STAMP_ERROR_S and (is_yearly or is_half_yearly):
        reason = f"The delays vary by {it.size_s:.1f} s, as yearly errors of the time stamps do."
        return "no_signal", reason, "near_spacecraft_year"
    if is_in_velocities_alone:
        return candidate("the delays are too weak to confirm it")
    if it.beyond_span_probability > 0.5 and not (is_confirmed and has_majority):
        return "no_signal", "A slow change of the delays may be the modes' own."
    if may_be_yearly and not known.is_barycentric:
        return candidate("the observer's own motion could give it", "near_spacecraft_year")
    if (blends_with_year or leaves_a_year) and not known.is_barycentric:
        return candidate("the observer's own motion could distort it")
    if known.stamps_could_make_it:
        return candidate("the errors of these time stamps could give it")
    if known.contradicts_eclipses:
        return candidate("the times of the eclipses do not fit that orbit", "eclipses_contradict")
    if may_be_open and it.beyond_half_span_probability > SURE and is_confirmed and has_majority:
        reason = f"{modes} share a delay, but {it.span_d:.0f} d may not cover its orbit."
        return "long_period", reason
    if it.log_likelihood.size == 1:
        return candidate(
            "there is no second mode to confirm it. The mode may be modulated by the star itself"
        )
    if it.period_d + 3 * it.period_d_err < known.min_period_d and not known.follows_eclipses:
        return candidate("that is below search_periods.min_period_d. Lower it to solve the orbit")
    if not is_confirmed:
        if it.log_bayes_of_step > max(it.log_bayes_alone.max(), 0):
            return candidate("a step in the time stamps could also give them")
        if it.log_bayes_alone[:n_modes].max() > np.log(CANDIDATE_ODDS):
            return candidate("one mode shows it, and the other data hardly confirm it")
        return candidate("the modes' agreement on it is marginal")
    if not has_majority:
        return candidate(f"only {n_members} of {n_modes} modes follow it", "modes_disagree")
    if it.probability < SURE or it.is_open:
        if abs(it.rival_period_d - it.period_d) > 3 * it.period_d_err:
            return candidate(f"{it.rival_period_d:.5g} d also fits", "ambiguous_period")
        return candidate("more than one orbit of that period fits")
    if it.signal_to_noise < MIN_SIGNAL_TO_NOISE and not known.follows_eclipses:
        return candidate("that orbit does not stand out from what it leaves unexplained")
    if (
        it.period_d_err > MAX_PERIOD_ERROR * it.period_d
        or it.size_s_err > MAX_SIZE_ERROR * it.size_s
    ):
        return candidate("its period or its size is not measured")
    if known.log_odds_of_wave > np.log(1 - SURE):
        return candidate("the amplitudes do not rule out rotation or a gravity mode as its cause")
    if known.periastron_radii < LEAST_PERIASTRON_RADII:
        return candidate("the stars would touch at the periastron of that orbit")
    is_loose = it.ecc > HIGH_ECC or it.size_s_err > LOOSE_SIZE_SHARE * it.size_s
    if known.has_doubtful_alias and is_loose:
        return candidate("its shape is loosely held, by modes of which some may be aliases")
    # A misfit may be a third body. It is suspect where something plainer could give the orbit.
    if fits_badly and is_yearly:
        return candidate("it fits badly, as false aliases do", "bad_chi2", "near_spacecraft_year")
    if fits_badly and known.has_steps:
        return candidate("it fits badly, and the time stamps have steps", "bad_chi2")
    return "binary", f"{modes} agree on one orbit, and the data span it."


def is_near_year(period_d: float, period_d_err: float) -> bool:
    reach_d = YEAR_TOLERANCE * YEAR_D + 2 * min(period_d_err, MAX_PERIOD_ERROR * YEAR_D)
    return abs(period_d - YEAR_D) < reach_d
