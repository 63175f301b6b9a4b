"""The verdict's rules on made-up fits, for the cases that simulations seldom reach."""

import numpy as np
import pytest
from scipy.stats import norm

from roemer.model.fit import Fit
from roemer.orbits.kepler import Orbit
from roemer.orbits.system import System
from roemer.vetting.verdict import Diagnostics, false_alarm_prob, judge

UNBROKEN_D = np.arange(1400.0)


def fit(period_d=200, log_bayes=50, alone=(5, 5, 5), size_s=100, star=None, errors=1e-3, **more):
    system = System((Orbit(1 / period_d, 0, 0, 0, size_s),), star=star or (1,) * len(alone))
    covariance = np.diag(errors * np.array([1 / period_d, 1, 1, 1, size_s, 0])) ** 2
    alone = np.array(alone, float)
    return Fit(system, covariance, alone + 15, log_bayes, alone, period_d > 1400, **more)


def verdict_on(fits, observed_d=UNBROKEN_D, **known):
    return judge(fits, Diagnostics(observed_d, 2.0, 1e-3, **known))


@pytest.mark.parametrize(
    ("fits", "status", "reason"),
    [
        ([fit()], "binary", "3 of 3 modes agree"),
        ([fit(log_bayes=2)], "no_signal", "no delay"),
        ([fit(2000, alone=(49, 0))], "no_signal", "the modes' own"),
        ([fit(1200, probability=0.9), fit(2000, probability=0.1)], "long_period", "may not cover"),
        ([fit(alone=(50,))], "candidate", "no second mode"),
        ([fit(1.5)], "candidate", "min_period_d"),
        ([fit(alone=(48, 0, 0))], "candidate", "hardly confirm"),
        ([fit(log_bayes=4, alone=(-5, -5))], "candidate", "marginal"),
        ([fit(alone=(5, 5, 5, 5), star=(1, 1, 0, 0))], "candidate", "only 2 of 4"),
        ([fit(probability=0.9), fit(180, probability=0.1)], "candidate", "180 d also fits"),
        ([fit(375, chi2_red=2.5)], "candidate", "false aliases"),
        ([fit(chi2_red=2.5)], "binary", "3 of 3 modes agree"),
        ([fit(signal_to_noise=3)], "candidate", "leaves unexplained"),
        ([fit(1120, errors=np.array([6, 0, 0, 0, 0, 0]))], "candidate", "not measured"),
        ([fit(errors=np.array([0, 0, 0, 0, 0.5, 0]))], "candidate", "not measured"),
    ],
)
def test_verdict(fits, status, reason):
    verdict = verdict_on(fits)
    assert verdict.status == status and reason in verdict.message


def test_the_odds_of_another_cause_neither_promote_nor_explain_an_unconfirmed_signal():
    known = {"log_odds_of_yearly_error": -3, "log_odds_of_shared_noise": 5}
    assert verdict_on([fit(2000, log_bayes=3, alone=(0, 0))], **known).status == "no_signal"
    marginal = verdict_on([fit(60, log_bayes=3, alone=(0, 0))], **known)
    assert marginal.weighed["failed_checks"] == ["false_alarm"]


@pytest.mark.parametrize(
    ("period_d", "known", "reason"),
    [
        (200, {"log_bayes_of_step": 48}, "a step in the time stamps"),
        (365, {"is_barycentric": False}, "observer's own motion"),
        (372, {"log_odds_of_yearly_error": -3}, "yearly errors"),
        (800, {"log_odds_of_shared_noise": -3}, "noise that all modes share"),
    ],
)
def test_circumstances_that_make_a_good_fit_a_candidate(period_d, known, reason):
    verdict = verdict_on([fit(period_d)], **known)
    assert verdict.status == "candidate" and reason in verdict.message


def test_a_bad_fit_beside_steps_may_be_more_of_them():
    assert verdict_on([fit(chi2_red=2.5)], has_steps=True).status == "candidate"
    assert verdict_on([fit()], has_steps=True).status == "binary"


def test_part_of_the_observers_own_orbit_is_no_long_period():
    fits, brief_d = [fit(2000)], UNBROKEN_D[:200]
    assert verdict_on(fits, brief_d).status == "long_period"
    assert verdict_on(fits, brief_d, is_barycentric=False).status == "candidate"


def test_equation_8_follows_from_what_was_weighed():
    verdict = verdict_on([fit(log_bayes=20, alone=(9, 3)), fit(150, log_bayes=19, alone=(11, 0))])
    lead = verdict.weighed["log_bayes"] - max(verdict.weighed["log_bayes_alone"])
    assert lead == pytest.approx(np.logaddexp(20, 19) - np.logaddexp(9, 11))
    assert verdict.false_alarm_prob == pytest.approx(2 * norm.sf(np.sqrt(2 * lead)))


def test_a_lone_clock_has_a_false_alarm_probability_of_one():
    assert false_alarm_prob([fit(log_bayes=500, alone=(500,))]) == 1


def test_the_false_alarm_probability_never_reaches_zero():
    probs = [false_alarm_prob([fit(log_bayes=size)]) for size in (10, 100, 600, 1e6)]
    assert probs == sorted(set(probs), reverse=True) and probs[-1] > 0


@pytest.mark.parametrize("level", [0.1, 1e-3, 1e-8])
def test_a_second_clock_confirms_by_chance_less_often_than_is_claimed(level):
    """Noise of x σ, along a signal of s σ that the clock lacks, gives ln L = s x - s² / 2."""
    noise_sigma = norm.isf(level)
    log_ratios = [s * noise_sigma - s**2 / 2 for s in np.linspace(0, 10, 101)]
    least = min(false_alarm_prob([fit(log_bayes=90 + r, alone=(90, 0))]) for r in log_ratios)
    assert level <= least < 2.1 * level


def test_a_candidate_names_every_check_that_it_fails():
    best = fit(alone=(5, 5, 5, 5), star=(1, 1, 0, 0), probability=0.9, signal_to_noise=3)
    verdict = verdict_on([best, fit(180, alone=(5, 5, 5, 5), probability=0.1)], periastron_radii=1)
    assert verdict.weighed["failed_checks"] == [
        "majority",
        "rivals",
        "signal_to_noise",
        "periastron",
    ]
    assert verdict.flags == ("modes_disagree", "ambiguous_period")
    for reason in ("only 2 of 4", "180 d also fits", "does not stand out", "would touch"):
        assert reason in verdict.message
    assert verdict.log_bayes == pytest.approx(50 + np.log(2))
