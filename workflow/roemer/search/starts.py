"""From a frequency to the systems that could have it: whose size, and in how many stars."""

from dataclasses import replace

import numpy as np

from roemer.arrays import Floats
from roemer.model.fit import Fit
from roemer.model.likelihood import Likelihood, LinearSignal, marginalise_membership
from roemer.model.posterior import Posterior
from roemer.model.prior import LOG_RATIO_SIGMA
from roemer.orbits.kepler import Orbit
from roemer.orbits.system import CURVE, System
from roemer.search.periodogram import capped

# A start this far below the best in ln L is still fitted: its shape was fitted to other clocks.
START_MARGIN = 12.0
# An alias that a clock's own delays make less likely than this suggests no start.
LEAST_ALIAS_PROBABILITY = 1e-3
# Sizes this many errors apart are different solutions.
DISTINCT_SIGMA = 3.0
# The search only ranks its fits, so they need not converge fully.
SEARCH_STEPS = 15
# Most of its fits are of noise, and creep on for many steps. Below this ln L none is a `candidate`.
NOISE_LOG_LIKELIHOOD = 10.0


def rough_fit(posterior: Posterior, start: System) -> Fit:
    return posterior.maximise(start, SEARCH_STEPS, rough_below=NOISE_LOG_LIKELIHOOD)


def fit_at(posterior: Posterior, frequency_per_d: float) -> Fit:
    """Fit one star, from whichever clock's own sinusoid the others agree with best."""
    best_s = _best_suggested_s(_sinusoids(posterior.likelihood, frequency_per_d))
    return rough_fit(posterior, _circular(frequency_per_d, best_s))


def fit_size(posterior: Posterior, orbit: Orbit) -> Fit:
    """Fit one star from an orbit whose size and sign alone are unknown."""
    best_s = _best_suggested_s(_delay_curve(posterior.likelihood, System((orbit,))))[0]
    start = replace(orbit if best_s > 0 else orbit.turned(), a1sini_s=max(abs(best_s), 1e-3))
    return rough_fit(posterior, System((start,)))


def fits_at_aliases(posterior: Posterior, frequency_per_d: float) -> list[Fit]:
    """Fit one star from each alias of the best clock. Near a year, each gives another orbit."""
    signal = _sinusoids(posterior.likelihood, frequency_per_d)
    waves_s, errors_s, _ = signal.own_amounts_s()
    waves_s = waves_s[errors_s[:, 0, 0].argmin()]
    hopeful_s = waves_s[marginalise_membership(signal.log_ratio(waves_s)).sum(axis=1) > 0]
    starts = (_circular(frequency_per_d, wave_s) for wave_s in hopeful_s)
    return [rough_fit(posterior, start) for start in starts]


def other_solutions(posterior: Posterior, fit: Fit) -> list[Fit]:
    """Fit the same shape with another size, as at other aliases, and with a second pulsator."""
    orbit, signal = fit.orbit, _delay_curve(posterior.likelihood, fit.system)
    sizes_s = np.r_[orbit.a1sini_s, _suggested_s(signal)[:, 0]]
    following = signal.log_ratio(sizes_s[:, None])
    one = marginalise_membership(following).sum(axis=1)
    ratio = -sizes_s / sizes_s[:, None]
    two = marginalise_membership(*np.broadcast_arrays(following[:, None], following)).sum(axis=-1)
    two -= 0.5 * (np.log(np.abs(ratio) + 1e-300) / LOG_RATIO_SIGMA[2]) ** 2
    # Each star must have a clock that prefers it, or this is one star again.
    prefers = (following[:, None] > np.maximum(following, 0)).any(axis=-1)
    two[(ratio <= 0) | ~prefers | ~prefers.T] = -np.inf

    starts, least = [], max(one.max(), two.max()) - START_MARGIN
    is_other = np.abs(sizes_s - orbit.a1sini_s) > DISTINCT_SIGMA * fit.errors[4]
    for sign in (1, -1):
        merits = np.where(is_other & (sign * sizes_s > 0), one, -np.inf)
        if merits.max() > max(least, 0):
            starts.append(System((replace(orbit, a1sini_s=sizes_s[merits.argmax()]),)))
    if two.max() > max(least, 0):
        first_s, second_s = sizes_s[list(np.unravel_index(two.argmax(), two.shape))]
        starts.append(System((replace(orbit, a1sini_s=first_s, a2sini_s=-second_s),), 2))
    fits = [rough_fit(posterior, start) for start in starts]
    return [each for each in fits if each.system.n_pulsators == max(each.system.star)]


def _sinusoids(likelihood: Likelihood, frequency_per_d: float) -> LinearSignal:
    angle_rad = 2 * np.pi * frequency_per_d * likelihood.delays.sample_d
    return likelihood.linear(-np.array([np.sin(angle_rad), np.cos(angle_rad)]).mean(axis=-1))


def _delay_curve(likelihood: Likelihood, system: System) -> LinearSignal:
    return likelihood.linear(system.delay_shapes(likelihood.delays.sample_d)[CURVE])


def _circular(frequency_per_d: float, wave_s: Floats) -> System:
    """Return the circular orbit whose delay, -size · sin(2π f t + longitude), is this wave."""
    longitude_rad, size_s = np.arctan2(wave_s[1], wave_s[0]), max(np.hypot(*wave_s), 1e-3)
    return System((Orbit(frequency_per_d, longitude_rad, 0.0, 0.0, size_s),))


def _best_suggested_s(signal: LinearSignal) -> Floats:
    trials_s = _suggested_s(signal)
    return trials_s[capped(marginalise_membership(signal.log_ratio(trials_s))).sum(axis=1).argmax()]


def _suggested_s(signal: LinearSignal) -> Floats:
    """Return [start, shape]: each clock's own amounts at each likely alias, and their mean."""
    amounts_s, errors_s, probability = signal.own_amounts_s()
    weight = probability[..., None] / errors_s**2
    mean_s = (weight * amounts_s).sum(axis=(0, 1)) / weight.sum(axis=(0, 1))
    return np.vstack([mean_s, amounts_s[probability > LEAST_ALIAS_PROBABILITY]])
