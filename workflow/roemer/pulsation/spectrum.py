"""Fourier sums of unevenly sampled data, by non-uniform FFT."""

from dataclasses import dataclass
from functools import cache

import finufft
import numpy as np

from roemer.arrays import Floats, median, phasor

# At four grid points per resolution element a parabola gives a peak's height to 0.3%.
OVERSAMPLING = 4
# The noise is measured over this width, or over enough resolution elements for a 10% median.
NOISE_WIDTH_PER_D = 1.0
NOISE_ELEMENTS = 60
# A few points over many years are transformed in parts of this size, which spares time and memory.
_SUMS_PER_POINT = 100
# The step between transformed frequencies, and a Kaiser window that interpolates them to 1e-6.
_SKIP, _TAPS, _KAISER_BETA = 3, 32, 12.5
# So many stay in the processor's cache.
_BLOCKS_AT_ONCE = 256
# Mean over median of a Rayleigh distribution.
_MEAN_OVER_MEDIAN = 1.0645


class FourierGrid:
    """Computes |Σ value · exp(-2πi f t)| on a regular grid of f from zero.

    Only every third sum is transformed. Those still sample the spectrum fully, so sinc
    interpolation gives the rest to the transform's own precision, in half of its time.
    """

    def __init__(self, time_d: Floats, highest_per_d: float) -> None:
        self._centred_d = time_d - (time_d[0] + time_d[-1]) / 2
        self.step_per_d = 1 / (OVERSAMPLING * (time_d[-1] - time_d[0]))
        size = 2 * (int(highest_per_d / self.step_per_d) // 2 + 2)
        self.frequency_per_d = self.step_per_d * np.arange(size, dtype=float)
        self._n_sums = (size // (_SKIP * _TAPS) + 2) * _TAPS
        half = min(self._n_sums, _SUMS_PER_POINT * time_d.size) // 2
        self._part = np.empty(2 * half, complex)
        self._shift = phasor((_TAPS // 2 - half) * _SKIP * self.step_per_d * self._centred_d)
        self._plan = finufft.Plan(1, (2 * half,), eps=1e-5, isign=-1, nthreads=1, upsampfac=1.25)
        self._plan.setpts(2 * np.pi * _SKIP * self.step_per_d * self._centred_d)

    def amplitudes(self, values: Floats) -> Floats:
        """Return them in single precision."""
        sums, shifted = np.empty((2, self._n_sums), np.float32), values * self._shift
        for first in range(0, self._n_sums, self._part.size):
            lowest_per_d = first * _SKIP * self.step_per_d
            lowered = shifted * phasor(-lowest_per_d * self._centred_d) if first else shifted
            part = self._plan.execute(lowered, out=self._part)[: self._n_sums - first]
            sums[:, first : first + part.size] = part.view(float).reshape(-1, 2).T
        blocks, amplitudes = sums.reshape(2, -1, _TAPS), []
        for first in range(0, blocks.shape[1] - 1, _BLOCKS_AT_ONCE):
            own = blocks[:, first : first + _BLOCKS_AT_ONCE + 1]
            real, imaginary = np.concatenate([own[:, :-1], own[:, 1:]], axis=-1) @ _interpolation()
            amplitudes.append(np.sqrt(real**2 + imaginary**2))
        return np.concatenate(amplitudes, axis=None)[: self.frequency_per_d.size]


@cache
def _interpolation() -> np.ndarray:
    """Return the matrix from two blocks of sums to all frequencies in the middle of the two."""
    apart = np.c_[: 2 * _TAPS] - _TAPS // 2 - np.arange(_SKIP * _TAPS) / _SKIP
    inside = np.maximum(1 - (2 * apart / _TAPS) ** 2, 0)
    window = np.i0(_KAISER_BETA * np.sqrt(inside)) / np.i0(_KAISER_BETA) * (inside > 0)
    return (np.sinc(apart) * window).astype(np.float32)


@dataclass(frozen=True)
class Spectrum:
    frequency_per_d: Floats
    amplitude: Floats

    def noise(self) -> "Spectrum":
        """Return the local mean amplitude that noise alone would give, on a coarse grid."""
        independent = self.amplitude[::OVERSAMPLING]
        resolution_per_d = OVERSAMPLING * self.frequency_per_d[1]
        width = max(NOISE_ELEMENTS, int(NOISE_WIDTH_PER_D / resolution_per_d))
        width = min(width, independent.size)
        blocks = independent[: independent.size // width * width].reshape(-1, width)
        centres_per_d = (np.arange(len(blocks)) + 0.5) * width * resolution_per_d
        return Spectrum(centres_per_d, _MEAN_OVER_MEDIAN * median(blocks))

    def at(self, frequency_per_d: Floats) -> Floats:
        return np.interp(frequency_per_d, self.frequency_per_d, self.amplitude)

    def signal_to_noise(self, frequency_per_d: Floats, amplitude: Floats) -> Floats:
        """Return amplitudes over this spectrum, which is one of noise."""
        return amplitude / np.maximum(self.at(frequency_per_d), np.finfo(float).tiny)

    def outline(self, n_points: int) -> "Spectrum":
        """Return the tallest point of each of about `n_points` blocks: all that a plot shows."""
        width = max(1, self.amplitude.size // n_points)
        blocks = self.amplitude[: self.amplitude.size // width * width].reshape(-1, width)
        tallest = blocks.argmax(axis=1) + width * np.arange(len(blocks))
        return Spectrum(self.frequency_per_d[tallest], self.amplitude[tallest])


def amplitude_spectrum(grid: FourierGrid, values: Floats, weight: Floats) -> Spectrum:
    return Spectrum(grid.frequency_per_d, grid.amplitudes(values * weight * (2 / weight.sum())))
