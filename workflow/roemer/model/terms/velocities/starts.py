"""The orbits that velocities show by themselves, for stars whose delays are too weak to lead."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from roemer.arrays import Floats, ranked_peaks
from roemer.model.prior import Prior
from roemer.model.terms.velocities.series import TYPICAL_JITTER_KMS, Velocities
from roemer.orbits.kepler import Orbit, unit_velocity_kms
from roemer.orbits.system import System

# Beside their zero points, fewer velocities than this fit a Keplerian orbit at almost any period.
FEWEST_TO_SEARCH = 7
# An eccentric orbit's period need not be the best sinusoid's, so this many peaks are followed.
_PEAKS, _STARTS = 30, 4
_OVERSAMPLING, _TRIALS_AT_ONCE = 8, 2000
# Each eccentricity that is tried, and its number of times of periastron.
_SHAPES = {0.0: 1, 0.3: 8, 0.55: 16, 0.75: 32}


def velocity_starts(series: Sequence[Velocities], prior: Prior) -> list[System]:
    """Return the best few Keplerian orbits of one star's velocities, best first.

    Sinusoids are tried at every period that the data cover, and eccentric orbits at the best.
    """
    star = min((each.star for each in series), default=1)
    own = [each for each in series if each.star == star]
    if sum(each.elapsed_d.size - 1 for each in own) < FEWEST_TO_SEARCH:
        return []
    fitter = _LinearFit(own)
    span_d = max(prior.span_d, np.ptp(fitter.elapsed_d))
    step_per_d = 1 / (_OVERSAMPLING * max(np.ptp(fitter.elapsed_d), prior.min_period_d))
    frequency_per_d = np.arange(1 / span_d, 1 / prior.min_period_d, step_per_d)
    chunks = np.array_split(frequency_per_d, frequency_per_d.size // _TRIALS_AT_ONCE + 1)
    gain = np.concatenate([fitter.at(chunk, 0.0, 0.0)[0] for chunk in chunks])
    best_per_d = frequency_per_d[ranked_peaks(gain)[:_PEAKS]]
    halves_per_d = best_per_d[best_per_d > 2 / span_d] / 2
    nearby_per_d = np.add.outer(np.r_[best_per_d, halves_per_d], step_per_d / 2 * np.arange(-3, 4))
    found = sorted(map(fitter.best_near, nearby_per_d.clip(1 / span_d)), key=lambda p: -p[0])
    orbits = [orbit if star == 1 else orbit.turned() for _, orbit in found[:_STARTS]]
    return [System((orbit,)) for orbit in orbits]


class _LinearFit:
    """At a given period, e and time of periastron, velocities are a sum of two known curves."""

    def __init__(self, series: Sequence[Velocities]) -> None:
        self.elapsed_d = np.concatenate([each.elapsed_d for each in series])
        errors_kms = np.concatenate([each.error_kms for each in series])
        self._weight = 1 / (errors_kms**2 + TYPICAL_JITTER_KMS**2)
        sizes = [each.elapsed_d.size for each in series]
        self._instruments = np.repeat(np.eye(len(series)), sizes, axis=1)
        self._velocity_kms = self._centred(np.concatenate([each.velocity_kms for each in series]))

    def at(self, frequency_per_d: Floats, ecc: Floats | float, phase: Floats | float) -> Floats:
        """Return the fall in χ², and the sizes in seconds of the curves of ϖ = 0 and 90°."""
        trials = np.broadcast_arrays(frequency_per_d, ecc, phase)
        trial_per_d, ecc, phase = (np.c_[x] for x in trials)
        start_rad = -2 * np.pi * (phase + trial_per_d * self.elapsed_d.mean())
        vectors = (
            np.array([trial_per_d, start_rad + w, ecc * np.cos(w), ecc * np.sin(w)])
            for w in (0, np.pi / 2)
        )
        curves = np.stack([self._centred(unit_velocity_kms(v, self.elapsed_d)) for v in vectors], 1)
        score = (curves * self._weight) @ self._velocity_kms
        inverse = np.linalg.pinv((curves * self._weight) @ curves.mT, hermitian=True)
        sizes_s = (inverse @ score[..., None])[..., 0]
        return np.array([(sizes_s * score).sum(axis=1), *sizes_s.T])

    def best_near(self, frequency_per_d: Floats) -> tuple[float, Orbit]:
        shapes = [(ecc, k / n) for ecc, n in _SHAPES.items() for k in range(n)]
        trials = np.array([(f, *shape) for f, shape in product(frequency_per_d, shapes)])
        found = self.at(*trials.T)
        best = found[0].argmax()
        (best_per_d, ecc, phase), (gain, *sizes_s) = trials[best], found[:, best]
        size_s, varpi_rad = max(np.hypot(*sizes_s), 1e-3), np.arctan2(sizes_s[1], sizes_s[0])
        phi_p = (phase + best_per_d * self.elapsed_d.mean()) % 1
        return gain, Orbit.from_elements(1 / best_per_d, size_s, ecc, varpi_rad, phi_p)

    def _centred(self, curves: Floats) -> Floats:
        """Take each instrument's weighted mean out of [..., point]."""
        weighted = self._instruments * self._weight
        return curves - curves @ weighted.T / weighted.sum(axis=1) @ self._instruments
