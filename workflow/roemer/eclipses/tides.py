"""Whether a smooth wave is that of a tidally stretched star, with two minima in each orbit."""

from dataclasses import dataclass

import numpy as np

from roemer.arrays import Floats, wrap_cycles
from roemer.eclipses.eclipses import SMOOTH_HARMONICS, Dip, Eclipses, waves
from roemer.eclipses.folding import Series
from roemer.eclipses.harmonics import Harmonics
from roemer.eclipses.repeats import Repeats
from roemer.pulsation.kinds import HIGH_AMPLITUDE, Kind

# Steady spots and gravity modes are common below this amplitude.
LEAST_TIDE = 1e-3
# Beaming and spots make a real one lopsided by up to this share, and a sawtooth is more so.
LOPSIDEDNESS = 0.15
# The shares by which its amplitude, and its phase in cycles, may change. Spots drift by more.
STEADY_AMPLITUDE, STEADY_PHASE = 0.1, 0.005
# Eclipses sharpen the minima by this share of the wave. A pulsator has sharp maxima.
LEAST_SHARPENING = 0.05
# One mode has equal minima and equal maxima. Reflection or beaming makes these differ by so many σ.
UNEQUAL_SIGMA = 6.0
# Tides lag, and an eccentric orbit moves their minima.
TIDE_PHASE_ERR = 0.02


@dataclass(frozen=True)
class _Wave:
    """`harmonics` are about the deeper minimum, at `phase`. The first is their mean."""

    phase: float
    harmonics: np.ndarray

    @classmethod
    def of(cls, series: Series, period_d: float) -> "_Wave":
        fold, order = series.fold(period_d), np.arange(SMOOTH_HARMONICS + 1)
        level, cos, sin = np.split(fold.fitted(waves(fold.phase, order[-1])), [1, order.size])
        harmonics = np.r_[level, cos - 1j * sin]
        minima = (0.5 - np.angle(harmonics[2]) / (2 * np.pi)) / 2 + np.array([0, 0.5])
        about = harmonics * np.exp(2j * np.pi * np.outer(minima, order))
        deeper = about.real.sum(axis=1).argmin()
        return cls(float(minima[deeper]), about[deeper])

    def flux(self, phase: Floats) -> Floats:
        amounts = np.r_[self.harmonics.real, -self.harmonics.imag[1:]]
        return amounts @ waves(phase - self.phase, SMOOTH_HARMONICS)


def tidal_variation(
    series: Series, harmonics: Harmonics, period_d: float, kind: Kind, is_given: bool
) -> Eclipses | None:
    """Return the tides of an orbit of `period_d`, twice the wave's, if the wave is like them."""
    for _ in range(2):
        wave = _Wave.of(series, period_d)
        if not _is_tidal(wave, harmonics, period_d, kind, is_given):
            return None
        repeats = Repeats(series, period_d, wave.phase, 0.5, wave.flux, wave.flux)
        if repeats.n_seen < 3:
            return None
        timings = repeats.timings()
        line, errors = timings.line()
        period_d *= 1 + line[1]
    unrest = np.std(timings.lag - line[1] * timings.cycle)
    if timings.unsteadiness > STEADY_AMPLITUDE or unrest > STEADY_PHASE:
        return None
    wave = _Wave.of(series, period_d)
    phase_err = float(np.hypot(errors[0], TIDE_PHASE_ERR))
    depths = np.ptp(curve := wave.flux(wave.phase + np.arange(4) / 4)) + curve.min() - curve[::2]
    epoch_d = series.middle_d + float(wrap_cycles(np.array(wave.phase))) * period_d
    dips = tuple(Dip(n / 2, 0.25, 2.0, float(depth), phase_err) for n, depth in enumerate(depths))
    form = "contact" if _is_contact(wave) else "ellipsoidal"
    return Eclipses(form, period_d, period_d * errors[1], epoch_d, dips)


def _is_contact(wave: _Wave) -> bool:
    tide, sharpening = -wave.harmonics.real[[2, 4]]
    return bool(tide > HIGH_AMPLITUDE and sharpening > LEAST_SHARPENING * tide)


def _is_tidal(
    wave: _Wave, harmonics: Harmonics, period_d: float, kind: Kind, is_given: bool
) -> bool:
    symmetric, lopsided = wave.harmonics.real[1:], wave.harmonics.imag[1:]
    if np.linalg.norm(lopsided) > LOPSIDEDNESS * np.linalg.norm(symmetric):
        return False
    noise = harmonics.noise.at(np.array([1, 3]) / period_d)
    are_unequal = (np.abs(wave.harmonics[[1, 3]]) > UNEQUAL_SIGMA * noise).any()
    is_too_slow = 2 / period_d < kind.min_frequency_per_d
    # Among the star's own modes it takes two signs to be no pulsation. Below them, one.
    return sum(map(bool, (are_unequal, _is_contact(wave), is_given, is_too_slow))) >= 2
