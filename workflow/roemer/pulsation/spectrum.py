"""Fourier sums of unevenly sampled data, by non-uniform FFT."""

from dataclasses import dataclass

import finufft
import numpy as np

from roemer.arrays import Floats, median, phasor

# At four grid points per resolution element a parabola gives a peak's height to 0.3%.
OVERSAMPLING = 4
# The noise is measured over this width, or over enough resolution elements for a 10% median.
NOISE_WIDTH_PER_D = 1.0
NOISE_ELEMENTS = 60
# A few points over many years are transformed in parts of this size, which spares time and memory.
_FREQUENCIES_PER_POINT = 200
# Mean over median of a Rayleigh distribution.
_MEAN_OVER_MEDIAN = 1.0645


class FourierGrid:
    """Computes |Σ value · exp(-2πi f t)| on a regular grid of f from zero."""

    def __init__(
        self, time_d: Floats, highest_per_d: float, oversampling: int = OVERSAMPLING
    ) -> None:
        self._elapsed_d, self.oversampling = time_d - time_d[0], oversampling
        self.step_per_d = 1 / (oversampling * self._elapsed_d[-1])
        half = int(highest_per_d / self.step_per_d) // 2 + 2
        self.frequency_per_d = self.step_per_d * np.arange(2 * half, dtype=float)
        half = min(half, _FREQUENCIES_PER_POINT * time_d.size // 2)
        self._sums = np.empty(2 * half, complex)
        self._shift = phasor(-half * self.step_per_d * self._elapsed_d)
        self._plan = finufft.Plan(1, (2 * half,), eps=1e-5, isign=-1, nthreads=1, upsampfac=1.25)
        self._plan.setpts(2 * np.pi * self.step_per_d * self._elapsed_d)

    def amplitudes(self, values: Floats) -> Floats:
        amplitude, shifted = np.empty(self.frequency_per_d.size), values * self._shift
        for first in range(0, amplitude.size, self._sums.size):
            lowered = (
                shifted * phasor(-self.frequency_per_d[first] * self._elapsed_d)
                if first
                else shifted
            )
            self._plan.execute(lowered, out=self._sums)
            own = amplitude[first : first + self._sums.size]
            np.abs(self._sums[: own.size], out=own)
        return amplitude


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
