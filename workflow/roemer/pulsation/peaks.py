"""One sinusoid of a light curve, and how it is fitted and subtracted."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from roemer.arrays import Floats, cos_and_sin, phasor
from roemer.pulsation.sampling import NIGHTLY_ALIAS_WITHIN_PER_D, Sampling

# A peak that has lost this much since the spectrum was made was an echo of one just removed.
MIN_SURVIVING_SHARE = 0.8
# A table of this many steps gives a wave to 5e-5 of its amplitude, three times faster than sines.
_STEPS = 2**16
_CYCLE = phasor((np.arange(_STEPS) + 0.5) / _STEPS)


@dataclass(frozen=True)
class Peak:
    """The sinusoid Re[amplitude · exp(2πi f (t - t[0]))]."""

    frequency_per_d: float
    amplitude: complex
    alias_ambiguous: bool = False

    def evaluate(self, elapsed_d: Floats) -> Floats:
        return (complex(self.amplitude) * _wave(self.frequency_per_d, elapsed_d)).real.astype(float)


class PeakFitter:
    """Its sums are in float32, which is twice as fast and far finer than any peak's error."""

    def __init__(self, elapsed_d: Floats, weight: Floats) -> None:
        self._elapsed_d, share = elapsed_d, weight / weight.sum()
        centred_d = elapsed_d - share @ elapsed_d
        self._share = share.astype(np.float32)
        self._lever = (centred_d / (share @ centred_d**2)).astype(np.float32)

    def remove(self, listed: Peak, residual: NDArray[np.floating]) -> Peak | None:
        """Fit one sinusoid near a listed peak and subtract it, unless that peak has gone."""
        weighted = self._share * residual.astype(np.float32, copy=False)
        wave = _wave(listed.frequency_per_d, self._elapsed_d)
        projection = _projection(weighted, wave)
        if 2 * abs(projection) <= MIN_SURVIVING_SHARE * abs(listed.amplitude):
            return None

        # The drift of the phase with time is the error of the frequency.
        drift_per_d = (_projection(weighted * self._lever, wave) / projection).imag / (2 * np.pi)
        limit_per_d = 0.25 / self._elapsed_d[-1]
        frequency_per_d = listed.frequency_per_d + np.clip(drift_per_d, -limit_per_d, limit_per_d)

        wave = _wave(frequency_per_d, self._elapsed_d)
        projection = 2 * _projection(weighted, wave)
        # Sine and cosine are not orthogonal near zero and the Nyquist frequency.
        overlap = 0.999 * (2 * _projection(self._share * wave.real, wave) - 1)
        amplitude = (projection - overlap * projection.conjugate()) / (1 - abs(overlap) ** 2)
        residual -= (complex(amplitude) * wave).real
        return Peak(float(frequency_per_d), amplitude, listed.alias_ambiguous)

    def at_best_alias(self, peak: Peak, residual: Floats, sampling: Sampling) -> Peak:
        """Fit a peak again at its tallest daily alias, now that other peaks no longer leak in."""
        residual += peak.evaluate(self._elapsed_d)
        tried_per_d = np.r_[
            peak.frequency_per_d, sampling.daily_aliases_per_d(peak.frequency_per_d)
        ]
        tried_per_d = tried_per_d[
            tried_per_d >= min(peak.frequency_per_d, NIGHTLY_ALIAS_WITHIN_PER_D)
        ]
        waves = cos_and_sin(np.outer(tried_per_d, self._elapsed_d))
        height = np.hypot(*(waves @ (self._share * residual.astype(np.float32))))
        best = replace(peak, frequency_per_d=tried_per_d[height.argmax()], amplitude=0j)
        return self.remove(best, residual) or best


def _projection(values: np.ndarray, wave: NDArray[np.complex64]) -> complex:
    """Return Σ value · conj(wave)."""
    on_cos, on_sin = values @ wave.view(np.float32).reshape(-1, 2)
    return complex(on_cos, -on_sin)


def _wave(frequency_per_d: float, elapsed_d: Floats) -> NDArray[np.complex64]:
    """Return exp(2πi f t)."""
    step = (elapsed_d * (frequency_per_d * _STEPS)).astype(np.int64)
    step &= _STEPS - 1
    return _CYCLE.take(step, mode="clip")
