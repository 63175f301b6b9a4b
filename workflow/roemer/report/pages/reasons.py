"""What a star's verdict weighed, beside what a `binary` needs."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from scipy.special import expit

from roemer.report.rounding import percent, plain
from roemer.vetting import verdict

_CAUSES = {
    "times that are the observer's dates": "log_odds_of_observers_dates",
    "rotation or a gravity mode": "log_odds_of_wave",
    "yearly errors of the time stamps": "log_odds_of_yearly_error",
    "slow noise that all modes share": "log_odds_of_shared_noise",
}


class Check(NamedTuple):
    question: str
    found: str
    needed: str
    is_met: bool


def checks(weighed: Mapping[str, Any], best_probability: float | None) -> list[Check]:
    """Return the main checks. With no signal there is one, since the best orbit is of noise.

    `best_probability` is that of the first listed solution, which may join several maxima.
    """
    weighed = {**weighed, "probability": best_probability or weighed["probability"]}
    log_bayes = weighed["log_bayes"] if weighed["log_bayes"] is not None else -math.inf
    log_bayes += weighed.get("log_gain_of_prior", 0)
    is_huge = log_bayes > math.log(1e6)
    odds = "over a million" if is_huge else plain(float(f"{math.exp(log_bayes):.2g}"))
    needed, is_met = (
        f"{verdict.CANDIDATE_ODDS:g} or more",
        log_bayes >= math.log(verdict.CANDIDATE_ODDS),
    )
    found = f"{odds} times" + ", under your constraints" * bool(weighed.get("log_gain_of_prior"))
    signal = Check("How much likelier is an orbit than none?", found, needed, is_met)
    return [signal, *_of_the_orbit(weighed)] if signal.is_met else [signal]


def _of_the_orbit(it: Mapping[str, Any]) -> list[Check]:
    n_modes, n_members = len(it["star"]), sum(map(bool, it["star"]))
    chance, most = it["false_alarm_prob"], it["max_false_alarm_prob"]
    period_share, size_share = it["period_d_err"] / it["period_d"], it["size_s_err"] / it["size_s"]
    beyond, alone, snr = it["beyond_span_probability"], it["probability"], it["signal_to_noise"]
    sure, least_snr, has_most = verdict.SURE, verdict.MIN_SIGNAL_TO_NOISE, 2 * n_members > n_modes
    clocks = "series of timings" if it.get("timings") else "modes"
    causes = {cause: 0.0 if it.get(n) is None else expit(it[n]) for cause, n in _CAUSES.items()}
    return [
        Check(
            "Do independent witnesses confirm it?",
            _confirmation(chance, len(it["log_bayes_alone"])),
            f"a false-alarm score of {most:g} or less",
            chance <= most,
        ),
        Check(f"How many {clocks} follow it?", f"{n_members} of {n_modes}", "over half", has_most),
        _improbable(f"Within its errors, could it exceed the {it['span_d']:.0f} d timed?", beyond),
        Check(
            "Does one solution stand alone?",
            f"a probability of {alone:.3f}",
            f"{sure} or more",
            alone >= sure,
        ),
        Check(
            "Does it stand out from what it leaves unexplained?",
            f"by {snr:.1f}σ",
            f"{least_snr:g}σ, unless eclipses fix it",
            snr >= least_snr or it["follows_eclipses"],
        ),
        Check(
            "Are its period and size measured?",
            f"to {percent(period_share)}% and {percent(size_share)}%",
            f"{verdict.MAX_PERIOD_ERROR:.0%} and {verdict.MAX_SIZE_ERROR:.0%}",
            period_share <= verdict.MAX_PERIOD_ERROR and size_share <= verdict.MAX_SIZE_ERROR,
        ),
        *(_improbable(f"Could {cause} give it?", chance) for cause, chance in causes.items()),
    ]


def _confirmation(score: float, n_witnesses: int) -> str:
    if n_witnesses == 1:
        return "no: there is only one witness"
    if score >= 1:
        return "no: one witness alone, or a step in the times, does as well"
    return f"a false-alarm score of {false_alarm_text(score)}"


def false_alarm_text(score: float) -> str:
    return f"{score:.2g}" if score >= 1e-99 else "< 1e-99"


def _improbable(question: str, chance: float) -> Check:
    most = 1 - verdict.SURE
    return Check(question, f"a probability of {chance:.3f}", f"{most:.2f} or less", chance <= most)
