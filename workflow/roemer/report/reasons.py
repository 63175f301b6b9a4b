"""What a star's verdict weighed, beside what a `binary` needs."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from scipy.special import expit

from roemer.report.rounding import plain
from roemer.vetting import verdict

_CAUSES = {
    "rotation or a gravity mode": "log_odds_of_wave",
    "yearly errors of the time stamps": "log_odds_of_yearly_error",
    "slow noise that all modes share": "log_odds_of_shared_noise",
}


class Check(NamedTuple):
    question: str
    found: str
    needed: str
    is_met: bool


def checks(weighed: Mapping[str, Any]) -> list[Check]:
    """With no signal, the best orbit's own numbers are those of noise, and are left out."""
    log_bayes = weighed["log_bayes"] if weighed["log_bayes"] is not None else -math.inf
    odds = (
        "over a million"
        if log_bayes > math.log(1e6)
        else plain(float(f"{math.exp(log_bayes):.2g}"))
    )
    signal = Check(
        "How much likelier is an orbit than none?",
        f"{odds} times",
        f"{verdict.CANDIDATE_ODDS:g} or more",
        log_bayes >= math.log(verdict.CANDIDATE_ODDS),
    )
    return [signal, *_of_the_orbit(weighed)] if signal.is_met else [signal]


def _of_the_orbit(it: Mapping[str, Any]) -> list[Check]:
    n_modes, n_members = len(it["star"]), sum(map(bool, it["star"]))
    chance, most = it["false_alarm_prob"], it["max_false_alarm_prob"]
    period_share, size_share = it["period_d_err"] / it["period_d"], it["size_s_err"] / it["size_s"]
    return [
        Check(
            "Could noise, a step in the stamps or one witness alone give it?",
            f"a chance of {chance:.1g}" if chance >= 1e-99 else "a chance under 1e-99",
            f"{most:g} or less",
            chance <= most,
        ),
        Check(
            "How many modes follow it?",
            f"{n_members} of {n_modes}",
            "more than half",
            2 * n_members > n_modes,
        ),
        Check(
            f"Is it longer than the {it['span_d']:,.0f} d of data?",
            f"a probability of {it['beyond_span_probability']:.3f}",
            f"{1 - verdict.SURE:.2f} or less",
            it["beyond_span_probability"] <= 1 - verdict.SURE,
        ),
        Check(
            "Does one solution stand alone?",
            f"a probability of {it['probability']:.3f}",
            f"{verdict.SURE} or more",
            it["probability"] >= verdict.SURE,
        ),
        Check(
            "Does it stand out from what it leaves unexplained?",
            f"by {it['signal_to_noise']:.1f}σ",
            f"{verdict.MIN_SIGNAL_TO_NOISE:g}σ, unless eclipses fix it",
            it["signal_to_noise"] >= verdict.MIN_SIGNAL_TO_NOISE or it["follows_eclipses"],
        ),
        Check(
            "Are its period and size measured?",
            f"to {100 * period_share:.2g}% and {100 * size_share:.3g}%",
            f"{verdict.MAX_PERIOD_ERROR:.0%} and {verdict.MAX_SIZE_ERROR:.0%}",
            period_share <= verdict.MAX_PERIOD_ERROR and size_share <= verdict.MAX_SIZE_ERROR,
        ),
        *(_of_cause(cause, it[name]) for cause, name in _CAUSES.items()),
    ]


def _of_cause(cause: str, log_odds: float | None) -> Check:
    chance, most = 0.0 if log_odds is None else float(expit(log_odds)), 1 - verdict.SURE
    found = f"a probability of {chance:.3f}"
    return Check(f"Could {cause} give it?", found, f"{most:.2f} or less", chance <= most)
