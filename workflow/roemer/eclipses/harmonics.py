"""Periods at which the spectrum has a comb of harmonics, as eclipses give it."""

from dataclasses import dataclass

import numpy as np

from roemer.arrays import Floats
from roemer.eclipses.folding import Series
from roemer.pulsation.spectrum import OVERSAMPLING, FourierGrid, Spectrum, amplitude_spectrum
from roemer.runs import run_lengths, run_medians

COMB_LENGTHS = (4, 8, 16, 32, 64, 128)
# A tooth counts up to this many times the noise's power, so that no few modes make a comb.
TOOTH_POWER = 30.0
# This share of the rest still counts, so that a tall tooth has a top.
_BEYOND_SHARE = 0.01
# Noise does not reach this among a million combs, and a rich star's modes seldom so many teeth.
COMB_SIGMA, FEWEST_TEETH = 8.0, 3.3
# A period in the list may be rounded by this share.
GIVEN_WITHIN = 0.01
# The mean and the σ of ln(1 + power), for noise.
_NOISE_MEAN, _NOISE_SIGMA = 0.596, 0.42
# The noise is measured over this many resolution elements, or this share of the frequency.
_BAND_ELEMENTS, _BAND_SHARE = 30, 0.1


@dataclass(frozen=True)
class Comb:
    period_d: float
    n_harmonics: int
    sigma: float = 0.0


class Harmonics:
    def __init__(self, series: Series) -> None:
        grid = FourierGrid(series.elapsed_d, 0.5 / series.step_d)
        centred = series.flux - series.flux.mean()
        self.spectrum = amplitude_spectrum(grid, centred, np.ones(centred.size))
        self.noise = _noise(self.spectrum, _BAND_ELEMENTS / series.sampling.covered_d)
        self._step_per_d = grid.step_per_d
        power = (self.spectrum.amplitude / self.noise.at(grid.frequency_per_d)) ** 2
        score = np.log1p(power, dtype=np.float32)
        beyond = np.maximum(score - float(np.log1p(TOOTH_POWER)), 0)
        self._excess = score - (1 - _BEYOND_SHARE) * beyond - _NOISE_MEAN

    def combs(self, given_d: float | None = None) -> list[Comb]:
        """Return the best comb of each length, if it is significant or given, the best first."""
        found, total = [], np.zeros_like(self._excess)
        for index, length in enumerate(COMB_LENGTHS):
            # The sums are by the place of the last tooth. Long periods have long eclipses.
            top = np.arange(int(self._excess.size * np.sqrt(COMB_LENGTHS[0] / length)))
            shift = length.bit_length() - 1
            total = total[: top.size]
            # The even teeth are those of the comb before.
            for tooth in range(1, length + 1, 2 if index else 1):
                places = np.arange(length // 2, length // 2 + top.size * tooth, tooth)
                total += self._excess.take(np.right_shift(places, shift, out=places), mode="clip")
            frequency_per_d = top * self._step_per_d / length
            is_tried = top >= 1.5 * OVERSAMPLING * length
            if given_d:
                is_tried &= np.abs(frequency_per_d * given_d - 1) < GIVEN_WITHIN
            if not is_tried.any():
                continue
            best = np.flatnonzero(is_tried)[total[is_tried].argmax()]
            sigma = total[best] / (_NOISE_SIGMA * np.sqrt(length))
            n_teeth = total[best] / (np.log1p(TOOTH_POWER) - _NOISE_MEAN)
            if given_d or (sigma > COMB_SIGMA and n_teeth > FEWEST_TEETH):
                found.append(Comb(1 / frequency_per_d[best], length, float(sigma)))
        return sorted(found, key=lambda comb: -comb.sigma)

    def tallest(self, lowest_per_d: float, highest_per_d: float) -> tuple[float, float]:
        """Return the frequency and the amplitude of the tallest peak between two frequencies."""
        frequency_per_d = self.spectrum.frequency_per_d
        is_within = (frequency_per_d >= lowest_per_d) & (frequency_per_d <= highest_per_d)
        height = self.spectrum.amplitude * is_within
        return float(frequency_per_d[height.argmax()]), float(height.max())


def _noise(spectrum: Spectrum, least_band_per_d: float) -> Spectrum:
    """Return the rms amplitude between the peaks. It rises steeply at low frequencies."""
    frequency_per_d, edges_per_d = spectrum.frequency_per_d[::2], [0.0]
    while edges_per_d[-1] < frequency_per_d[-1]:
        edges_per_d.append(edges_per_d[-1] + max(least_band_per_d, _BAND_SHARE * edges_per_d[-1]))
    # The last band takes in what is left.
    starts = np.unique(np.searchsorted(frequency_per_d, edges_per_d[:-2] or [0.0]))
    centres_per_d = frequency_per_d[starts + run_lengths(starts, frequency_per_d.size) // 2]
    median: Floats = run_medians(spectrum.amplitude[::2], starts)
    return Spectrum(centres_per_d, median / np.sqrt(np.log(2)) + np.finfo(np.float32).tiny)
