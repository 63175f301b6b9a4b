"""Fit again under the astronomer's constraints, and weigh them against the data.

They choose among orbits and narrow their errors, but they are no evidence that there is an orbit.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from roemer.fitting.eccentricity import at_most_probable_ecc
from roemer.fitting.rivals import fit_rivals, moved_to, own_posterior
from roemer.fitting.uncertainty import with_errors
from roemer.model.constraints import FIXED_ECC_ERR, Constraints
from roemer.model.fit import Fit, log_odds
from roemer.model.posterior import Posterior
from roemer.model.terms.term import LOG_CONVINCING_ODDS
from roemer.orbits.kepler import ECC_COS, ECC_SIN, FREQUENCY
from roemer.orbits.system import System

# In the fit, the ring of one e is as wide as this share of the data's own error, up to a limit.
# The data then have 4% of the weight.
RING_SHARE, WIDEST_RING = 0.2, 0.02


@dataclass(frozen=True)
class Constrained:
    """The posterior under the constraints, and its maxima.

    Attributes
    ----------
    log_gain
        What the constraints add to ln of the Bayes factor. The `fits` are without it.
    preferred
        The best orbit under the usual prior, if the data contradict the constraints.
    """

    posterior: Posterior
    fits: list[Fit]
    log_gain: float
    preferred: Fit | None


def constrain(
    free: Posterior, fits: list[Fit], starts: Sequence[System], known: Constraints, is_sure: bool
) -> Constrained:
    """Return the maxima under the constraints, from the `fits` without them and further `starts`.

    Those fits can contradict the constraints only if they are of a signal that `is_sure`.
    """
    if known.ecc and known.ecc[0]:
        ring = min(RING_SHARE * fits[0].errors[[ECC_COS, ECC_SIN]].min(), WIDEST_RING)
        known = replace(known, least_ecc_err=max(float(ring), FIXED_ECC_ERR))
    posterior = free.under(replace(free.prior, constraints=known))
    for term in free.terms:
        starts = [adapted for start in starts for adapted in term.adapted(start)]
    moved = list(starts)
    for fit in fits:
        if nearest_per_d := known.nearest_per_d(fit.orbit.frequency_per_d, fit.errors[FREQUENCY]):
            moved.append(next(moved_to(fit, free.prior, nearest_per_d)))
    within = fit_rivals(posterior, [each for each in moved if posterior.prior.allows(each.vector)])
    usual = [own_posterior(free, fit).maximise(fit.system, max_steps=0) for fit in within]
    log_gain = max(log_odds(within) - log_odds(usual), 0)
    preferred = _preferred(free, fits, within[0], known) if is_sure else None
    capped = []
    for fit, plain in zip(without_gain(within, log_gain), usual, strict=True):
        # Nor may the witnesses seem to confirm each other better than under the usual prior.
        least = plain.log_bayes_alone + fit.log_bayes - plain.log_bayes
        capped.append(replace(fit, log_bayes_alone=np.maximum(fit.log_bayes_alone, least)))
    return Constrained(posterior, capped, log_gain, preferred)


def without_gain(fits: Sequence[Fit], log_gain: float) -> list[Fit]:
    return [
        replace(f, log_bayes=f.log_bayes - log_gain, log_bayes_alone=f.log_bayes_alone - log_gain)
        for f in fits
    ]


def _preferred(free: Posterior, fits: list[Fit], within: Fit, known: Constraints) -> Fit | None:
    """Return the best of the fits, if it is convincingly likelier than the constrained one."""
    lost = fits[0].log_likelihood.sum() - within.log_likelihood.sum()
    pulled = 0.5 * known.chi2(within.system.vector)
    if lost + pulled < LOG_CONVINCING_ODDS:
        return None
    best = with_errors(free, fits[:1])[0]
    is_convincing = lost / best.error_scale**2 + pulled > LOG_CONVINCING_ODDS
    return at_most_probable_ecc(free, best) if is_convincing else None
