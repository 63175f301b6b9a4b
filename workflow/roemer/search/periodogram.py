"""The likelihood of a circular orbit at every period, with the noise held fixed."""

from dataclasses import dataclass

import numpy as np

from roemer.arrays import Complexes, Floats
from roemer.model.binned import BinnedLikelihoods
from roemer.model.likelihood import marginalise_membership
from roemer.model.noise.grid import Grid
from roemer.model.noise.phase_noise import MAX_WAVES
from roemer.model.noise.white_noise import clear_per_d
from roemer.model.prior import TWO_PULSATOR_SHARE, Prior
from roemer.model.residuals import Residuals

OVERSAMPLING = 4
# Beyond this log likelihood ratio one clock is certainly modulated, and little surer to orbit.
# It stands in for the lines of `ModulatedNoise`, which would be too slow here.
LONE_CLOCK_CAP = 15.0
# Beside slow sinusoids the white noise is flat to this share.
_FLAT_WITHIN = 0.01
_EXACT_AT_ONCE = 16


@dataclass(frozen=True)
class Periodogram:
    """`merit` orders the peaks: it allows for the trials, and for one loud clock."""

    frequency_per_d: Floats
    log_likelihood: Floats
    merit: Floats


def capped(log_likelihood: Floats) -> Floats:
    excess = np.maximum(log_likelihood - LONE_CLOCK_CAP, 0)
    return log_likelihood - excess + np.log1p(excess)


def periodogram(
    model: BinnedLikelihoods,
    prior: Prior,
    slow: Residuals,
    shortest_d: float,
    variance: Floats | float = 1.0,
) -> Periodogram:
    """Return ln L of a circular orbit by frequency. `variance` scales each mode's noise."""
    delays, grid = model.delays.at_aliases(slow.alias), Grid(model.delays)
    frequency_per_d = grid.frequency_per_d(OVERSAMPLING)
    kept = (frequency_per_d > 0.8 / delays.baseline_d) & (frequency_per_d <= 1 / shortest_d)
    frequency_per_d = frequency_per_d[kept]
    coarse_d, own_s = slow.noise.delays.elapsed_d, slow.delay_s - slow.white_s
    line_s = own_s - slow.noise.delays.detrended(own_s)
    own_s = np.array([np.interp(delays.elapsed_d, coarse_d, row) for row in own_s - line_s])
    left_s = delays.detrended(delays.delay_s - own_s / slow.alias_ratio[:, None])
    white = model.white.at(frequency_per_d)
    score = grid.transform(delays.weight * left_s, OVERSAMPLING)[:, kept] / white
    information = delays.weight.sum(axis=1, keepdims=True) / (2 * white)
    # Over decades, the phase noise has no waves as fast as usual.
    slow_per_d = min(clear_per_d(delays), 0.75 * MAX_WAVES / delays.baseline_d)
    n_slow = int(np.searchsorted(frequency_per_d, slow_per_d))
    information[:, :n_slow] *= _unabsorbed_share(slow, frequency_per_d[:n_slow])
    score, information = score / variance, information / variance

    by_clock = _shared_wave(score, information)
    if len(score) > 1:
        # The clocks of two stars lie on one axis of the complex plane, at either end.
        axis = np.exp(0.5j * np.angle((score**2 / information).sum(axis=0)))
        both = _shared_wave(score * np.sign((score * axis.conj()).real), information)
        both += np.log(2 * TWO_PULSATOR_SHARE) / len(score) - np.log(2)
        by_clock = np.where(both.sum(axis=0) > by_clock.sum(axis=0), both, by_clock)
    total, loudest = by_clock.sum(axis=0), by_clock.max(axis=0)
    merit = total - loudest + capped(loudest) + np.log(prior.share_of_peak(frequency_per_d))
    return Periodogram(frequency_per_d, total, merit)


def _shared_wave(score: Complexes, information: Floats) -> Floats:
    """Return each clock's log likelihood ratio for the sinusoid that most of them share."""
    member = np.ones(score.shape)
    for _ in range(2):
        wave_s = (member * score).sum(axis=0) / (member * information).sum(axis=0)
        following = (score * wave_s.conj()).real - 0.5 * information * np.abs(wave_s) ** 2
        member = (following > marginalise_membership(np.array(-np.inf))) + 1e-9
    return marginalise_membership(following)


def _unabsorbed_share(slow: Residuals, frequency_per_d: Floats) -> Floats:
    """Return [clock, frequency]: the share of a sinusoid's information that the noise leaves."""
    noise, delays = slow.noise, slow.noise.delays
    # In this band the white noise is flat, so its filter is a weight.
    weight = delays.weight / noise.white.power[:, :1]
    on_terms = (each.astype(float) for each in noise.against_waves(frequency_per_d))
    by_clock = zip(on_terms, slow.absorption, strict=True)
    taken = np.array([np.einsum("tw,tw->w", own, matrix @ own) for own, matrix in by_clock])
    absorbed = sum(np.split(taken, 2, axis=1))
    total = weight.sum(axis=1, keepdims=True)
    share = 1 - absorbed / total
    # Where next to nothing is left, flat is not good enough.
    doubtful = np.flatnonzero(share.min(axis=0) < _FLAT_WITHIN)
    for first in range(0, doubtful.size, _EXACT_AT_ONCE):
        at = doubtful[first : first + _EXACT_AT_ONCE]
        share[:, at] = _information(slow, frequency_per_d[at]) / total
    return np.maximum(share, 1e-9)


def _information(slow: Residuals, frequency_per_d: Floats) -> Floats:
    """Return [clock, frequency]: that of a cosine and a sine together."""
    angle_rad = 2 * np.pi * np.outer(frequency_per_d, slow.noise.delays.elapsed_d)
    information = slow.products(np.vstack([np.cos(angle_rad), np.sin(angle_rad)]))[1]
    on_cos, on_sin = np.split(information.diagonal(axis1=1, axis2=2), 2, axis=1)
    return (on_cos + on_sin) / slow.alias_ratio[:, None] ** 2
