"""Stamps that still hold the Earth's orbit, as a rival to the star's: equation 11 of method.md.

Given the star's position, their delay is known exactly, and has nothing to fit.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from roemer.arrays import Floats
from roemer.delays.delays import Delays
from roemer.model.binned import BinnedLikelihoods, posterior_of
from roemer.model.fit import Fit
from roemer.model.likelihood import marginalise_membership
from roemer.model.prior import Prior
from roemer.orbits.system import System

EARTH_YEAR_D = 365.256
# The prior odds that stamps which do not say what they are hold the Earth's orbit.
UNLABELLED_ODDS = 0.1
# The same for a wrong label, and for barycentric stamps that were corrected once more.
MISTAKE_ODDS = 0.001


def blends_with_year(period_d: float, span_d: float) -> bool:
    """Tell whether a period is within one cycle of a year over the data, or within 4% of it."""
    return abs(1 / period_d - 1 / EARTH_YEAR_D) < max(1 / span_d, 0.04 / EARTH_YEAR_D)


def log_odds_of_dates(
    delays: Delays,
    signals: Sequence[Fit],
    prior: Prior,
    earth_s: Callable[[Floats], Floats],
    is_unlabelled: bool,
) -> tuple[float, float]:
    """Return ln of the odds that the stamps were never corrected, and that they were twice.

    Both are against barycentric stamps, with any yearly orbit among the `signals` or with none.
    The other signals are taken out. `earth_s` is how much sooner the light reaches the Earth.
    """
    yearly = [fit for fit in signals if blends_with_year(fit.orbit.period_d, prior.baseline_d)]
    if not (yearly or is_unlabelled):
        return -np.inf, -np.inf
    for orbit in (fit.orbit for fit in signals if not any(fit is each for each in yearly)):
        delay_s = delays.delay_s - orbit.delay_s(delays.sample_d).mean(axis=1)
        delays = replace(delays, delay_s=delay_s, subtracted=orbit)
    posterior = posterior_of(BinnedLikelihoods(delays).slow, prior, [1 / EARTH_YEAR_D])
    likelihood, of_orbit = posterior.likelihood, 0.0
    for fit in yearly[:1]:
        alone = posterior.maximise(System((fit.orbit,), fit.system.n_pulsators))
        of_terms = max(float(fit.log_likelihood[len(fit.system.star) :].sum()), 0)
        of_orbit = float(np.logaddexp(0, alone.log_bayes + of_terms))
    signal = likelihood.linear(earth_s(likelihood.delays.elapsed_d)[None])
    never, twice = marginalise_membership(signal.log_ratio(np.array([[-1.0], [1.0]]))).sum(axis=1)
    never += np.log(UNLABELLED_ODDS if is_unlabelled else MISTAKE_ODDS)
    return float(never - of_orbit), float(twice + np.log(MISTAKE_ODDS) - of_orbit)
