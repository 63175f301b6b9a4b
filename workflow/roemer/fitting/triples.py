"""Fit the two orbits of a triple together."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roemer.arrays import Floats
from roemer.fitting.eccentricity import at_most_probable_ecc
from roemer.fitting.rivals import best_first, merged
from roemer.fitting.uncertainty import signal_to_noise, with_errors
from roemer.model.fit import Fit
from roemer.model.posterior import Posterior
from roemer.orbits.system import System


def both_orbits(first: System, second: System) -> System:
    """Return one system with the orbits of two, and the modes of the one with more pulsators."""
    orbits = (first.orbit, second.orbit)
    return replace(max(first, second, key=lambda each: each.n_pulsators), orbits=orbits)


def fit_triple(
    posterior: Posterior, first: Sequence[Fit], second: Sequence[Fit], widening: Floats
) -> tuple[list[Fit], Fit]:
    """Return the joint solutions, best first, and the best with the errors of its curvature alone.

    `first` and `second` are each orbit's solutions with the other taken out. `widening` is the
    factor by which their tails raised each element's error. Raises TermRefused.
    """
    starts = [both_orbits(first[0].system, second[0].system)]
    for term in posterior.terms:
        starts = [adapted for start in starts for adapted in term.adapted(start)]
    best = max(map(posterior.maximise, starts), key=lambda fit: fit.log_bayes)
    for term in posterior.terms:
        term.check_system(best.system)
    pairs = [*((fit, second[0]) for fit in first[1:]), *((first[0], fit) for fit in second[1:])]
    closed = [pair for pair in pairs if not any(fit.is_open for fit in pair)]
    rivals = [posterior.maximise(_like(best.system, *pair)) for pair in closed]
    peak, *rivals = with_errors(posterior, best_first(merged([best, *rivals])))
    widened = replace(peak, covariance=peak.covariance * np.outer(widening, widening))
    best = at_most_probable_ecc(posterior, widened)
    return [best, *rivals], replace(peak, system=best.system)


def beside_other_orbit(posterior: Posterior, fits: Sequence[Fit]) -> list[Fit]:
    """Weigh each joint solution against the second orbit alone, in place of no orbit.

    The evidence is then that for the first orbit, given the second.
    """
    system, snr = fits[0].system, signal_to_noise(posterior, fits[0])
    alone = replace(system, orbits=system.orbits[1:])
    other = posterior.maximise(alone if alone.orbit.a2sini_s else replace(alone, n_pulsators=1))
    return [
        replace(
            fit,
            signal_to_noise=snr,
            log_likelihood=fit.log_likelihood - other.log_likelihood,
            log_bayes=fit.log_bayes - max(other.log_bayes, 0),
            log_bayes_alone=fit.log_bayes_alone - other.log_bayes_alone.clip(0),
        )
        for fit in fits
    ]


def _like(best: System, *fits: Fit) -> System:
    """Return a system of these fits' orbits, with the mass ratio of the best one."""
    orbits = tuple(
        replace(fit.orbit, a2sini_s=fit.orbit.a1sini_s * like.a2sini_s / like.a1sini_s)
        for fit, like in zip(fits, best.orbits, strict=True)
    )
    return replace(best, orbits=orbits)
