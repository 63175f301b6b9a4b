"""A mode and its harmonics as one shape, which a delay moves as a whole.

A steep rise marks time far better than the fundamental's sine does.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import finufft
import numpy as np
from scipy import fft
from scipy.linalg import solve, toeplitz

from roemer.arrays import Complexes, Floats, phasor, robust_sigma, wrap_cycles
from roemer.pulsation.segments import Segments

# Kepler shows more in an RR Lyrae star, but they add under 1% to the timing.
MAX_HARMONICS = 30
# A harmonic is kept at this many σ, and the series ends at the first two in a row that are not.
HARMONIC_SIGMA = 3.0
# A shape is drawn between this many phases.
_TABLE_SIZE = 8192
# The shape and its phases settle within this many rounds.
_ROUNDS = 4
# Points this many σ out do not count, and nor do segments whose phase is worse than this.
_OUTLIER_SIGMA, _LOST_RAD = 5.0, 0.3


@dataclass(frozen=True)
class Shape:
    """Re Σ `harmonics`[k - 1] exp(2πi k cycles). The fundamental has an amplitude of 1."""

    harmonics: Complexes

    @property
    def orders(self) -> np.ndarray:
        return np.arange(1, self.harmonics.size + 1)

    @property
    def mean_squares(self) -> Floats:
        """Those of the two `waves`, over a cycle."""
        power = np.abs(self.harmonics) ** 2 / 2
        return np.array([power.sum(), power @ self.orders**2])

    @property
    def sharpness(self) -> float:
        """How many times better it marks time than a sinusoid of the same variance."""
        return float(np.sqrt(self.mean_squares[1] / self.mean_squares[0]))

    def waves(self, cycles: Floats) -> Floats:
        """Return the shape, and minus its slope by radians: a sinusoid's cosine and sine."""
        place = cycles % 1 * _TABLE_SIZE
        before = place.astype(int)
        beyond = place - before
        return np.array([row[before] + beyond * np.diff(row)[before] for row in self._table])

    @cached_property
    def _table(self) -> Floats:
        terms = np.pad([self.harmonics, -1j * self.orders * self.harmonics], [(0, 0), (1, 0)])
        return np.pad(fft.irfft(terms, _TABLE_SIZE) * _TABLE_SIZE / 2, [(0, 0), (0, 2)], "wrap")


@dataclass(frozen=True)
class Followed:
    """A clock whose phase, amplitude and level change slowly. The arrays are by point.

    `leeway` is how much further than usual a sound point may lie from it.
    """

    frequency_per_d: float
    shape: Shape
    cycles: Floats
    amplitude: Floats
    level: Floats
    leeway: Floats

    @property
    def flux(self) -> Floats:
        """Without the level."""
        return self.amplitude * self.shape.waves(self.cycles)[0]


def fit_shape(cycles: Floats, flux: Floats, weight: Floats, amplitude: Floats) -> Shape:
    """Return the shape that `flux` repeats, with as many harmonics as stand out from the noise."""
    most = int(np.clip(np.count_nonzero(weight) // 20, 1, MAX_HARMONICS))
    angle_rad = 2 * np.pi * wrap_cycles(cycles)
    sums = partial(finufft.nufft1d1, angle_rad, isign=-1, nthreads=1, eps=1e-9)
    # Sums over orders from -n to n give the normal equations of every shorter series too.
    window = sums(weight * amplitude**2 + 0j, 4 * most + 1)
    score = sums(weight * amplitude * flux + 0j, 2 * most + 1)

    def fitted(n: int) -> tuple[Complexes, Floats]:
        # The ridge only matters where the stamps leave some phases unseen.
        normal = toeplitz(window[2 * most : 2 * (most + n) + 1])
        covariance = solve(normal + 1e-6 * normal[0, 0] * np.eye(2 * n + 1), np.eye(2 * n + 1))
        return covariance @ score[most - n : most + n + 1], covariance.diagonal().real

    terms, variance = fitted(most)
    chi2 = max(float(weight @ flux**2 - np.vdot(terms, score).real), 0.0)
    noise = chi2 / (np.count_nonzero(weight) - terms.size)
    is_seen = (2 * np.abs(terms) ** 2 > HARMONIC_SIGMA**2 * noise * variance)[most + 2 :]
    is_seen = np.r_[is_seen, False, False]
    n = 1 + int(np.argmin(is_seen[:-1] | is_seen[1:]))
    harmonics = fitted(n)[0][n + 1 :]
    return Shape(harmonics / max(abs(harmonics[0]), 1e-300))


def follow_shape(
    elapsed_d: Floats, flux: Floats, weight: Floats, frequency_per_d: float, segments: Segments
) -> Followed:
    """Fit the shape and each segment's phase in turn. The fundamental peaks at whole `cycles`."""
    steady, centres_d = frequency_per_d * elapsed_d, segments.sample_d.mean(axis=1)
    level = np.full(flux.size, np.median(flux))
    fundamental = segments.sums(weight * (flux - level) * phasor(-steady))
    # A few nights give a poor phase until the shape is known, so neighbours help at first.
    ahead = np.unwrap(np.angle(np.convolve(fundamental, np.ones(3))[1:-1])) / (2 * np.pi)
    cycles = steady + np.interp(elapsed_d, centres_d, ahead)
    amplitude, kept = np.ones(flux.size), weight
    for _ in range(_ROUNDS):
        shape = fit_shape(cycles, flux - level, kept, amplitude)
        design = np.vstack([shape.waves(cycles), np.ones(flux.size)])
        (cos, sin, mean), error = _fit_segments(design, flux, kept, segments)
        height = np.hypot(cos, sin)
        is_good = error <= max(_LOST_RAD * np.median(height), np.median(error))
        shift, amplitude, level = (
            np.interp(elapsed_d, centres_d[is_good], values[is_good])
            for values in (np.arctan2(-sin, cos) / (2 * np.pi), height, mean)
        )
        cycles = cycles + shift
        wave, slope = shape.waves(cycles)
        off = (flux - level - amplitude * wave) * np.sqrt(weight)
        off /= (leeway := _leeway(off, slope**2))
        kept = weight * (np.abs(off) <= _OUTLIER_SIGMA * max(robust_sigma(off), off.std() / 2))
    shape = fit_shape(cycles, flux - level, kept, amplitude)
    turn_rad = np.angle(shape.harmonics[0])
    shape = Shape(shape.harmonics * np.exp(-1j * turn_rad * shape.orders))
    cycles += turn_rad / (2 * np.pi)
    mean_per_d = np.polynomial.Polynomial.fit(elapsed_d, cycles, 1).deriv()(0.0)
    return Followed(float(mean_per_d), shape, cycles, amplitude, level, leeway)


def _leeway(off: Floats, steepness: Floats) -> Floats:
    """Return each point's allowance as an outlier. It is largest on the rise, where delays show."""
    usual, steep = np.quantile(steepness, [0.5, 0.95])
    on_flat, on_rise = robust_sigma(off[steepness <= usual]), robust_sigma(off[steepness >= steep])
    excess = max((on_rise / max(on_flat, 1e-300)) ** 2 - 1, 0)
    return np.sqrt(1 + excess * steepness / steepness[steepness >= steep].mean())


def _fit_segments(
    design: Floats, flux: Floats, weight: Floats, segments: Segments
) -> tuple[Floats, Floats]:
    """Return [curve, segment] amounts, and the error of the second curve's."""
    normal = np.array([segments.sums(weight * row * design) for row in design]).T
    score = segments.sums(weight * flux * design).T
    covariance = np.linalg.inv(normal + 1e-9 * normal[:, -1, -1].mean() * np.eye(len(design)))
    amounts = (covariance @ score[..., None])[..., 0]
    chi2 = np.abs(segments.sums(weight * flux**2) - (amounts * score).sum(axis=1))
    noise = np.median(chi2 / np.maximum(segments.stop - segments.first - len(design), 1))
    return amounts.T, np.sqrt(noise * covariance[:, 1, 1])
