"""Which other kind of pulsator a spectrum plainly suits."""

import numpy as np
import pandas as pd

from roemer.arrays import Floats
from roemer.inputs.lightcurves.dataset import Dataset
from roemer.pulsation.choice import MIN_TIMING_SNR
from roemer.pulsation.kinds import HIGH_AMPLITUDE, KINDS
from roemer.pulsation.prewhiten import ModeSettings
from roemer.pulsation.sampling import describe_sampling, point_weights
from roemer.pulsation.spectrum import FourierGrid, amplitude_spectrum
from roemer.pulsation.spurious.close_binary import SPOT_HARMONICS

# Hybrids put slow peaks beside many a δ Scuti star's modes, but seldom this many times as tall.
UNMISTAKABLE_RATIO = 10.0
# Tides hold the rotation of a close binary's stars within this share of the orbit's frequency.
SYNCHRONOUS_WITHIN = 0.1
# A slower peak than this many cycles over the data is a trend.
_FEWEST_CYCLES = 5
# Magnitudes of about this, taken for fluxes, make an amplitude so many times too low.
_MAGNITUDE = 20


def advice_beside_clocks(peaks: pd.DataFrame, settings: ModeSettings) -> str | None:
    """Suggest another kind if the tallest peak, timed or far taller than those, suits it."""
    is_timed = peaks.role == "timed"
    least = min(HIGH_AMPLITUDE, UNMISTAKABLE_RATIO * peaks.amplitude[is_timed].max())
    plain = peaks[is_timed | (peaks.amplitude > least)]
    return _advice(plain.frequency_per_d.to_numpy(), plain.amplitude.to_numpy(), settings)


def advice_without_clocks(dataset: Dataset, settings: ModeSettings) -> str | None:
    """Look at all frequencies, with no trend taken out."""
    sampling, weight = describe_sampling(dataset.time_d), point_weights(dataset)
    ceilings_per_d = KINDS["delta_scuti"].ceiling_per_d
    grid = FourierGrid(dataset.time_d, sampling.ceiling_per_d(ceilings_per_d))
    centred = dataset.flux - np.average(dataset.flux, weights=weight)
    spectrum = amplitude_spectrum(grid, centred, weight)
    frequency_per_d, amplitude = spectrum.frequency_per_d, spectrum.amplitude
    plain = amplitude > MIN_TIMING_SNR * spectrum.noise().at(frequency_per_d)
    plain &= frequency_per_d * sampling.covered_d > _FEWEST_CYCLES
    # Of equal aliases, the slowest.
    plain &= frequency_per_d < sampling.rate_per_d / 2
    return _advice(frequency_per_d[plain], amplitude[plain], settings)


def _is_of_orbit(peak_per_d: float, settings: ModeSettings) -> bool:
    """Tell whether a peak is what spots on a close binary's stars would give."""
    order = peak_per_d / (settings.orbit_per_d or np.inf)
    return any(abs(order - n) < n * SYNCHRONOUS_WITHIN for n in range(1, SPOT_HARMONICS + 1))


def _advice(frequency_per_d: Floats, amplitude: Floats, settings: ModeSettings) -> str | None:
    if not amplitude.size:
        return None
    pulsator = settings.pulsator
    peak_per_d, height = frequency_per_d[amplitude.argmax()], amplitude.max()
    suited = [name for name, kind in KINDS.items() if kind.suits(peak_per_d, height)]
    is_usual = KINDS[pulsator].allows(peak_per_d, height) or _is_of_orbit(peak_per_d, settings)
    if is_usual or not suited:
        return None
    advice = (
        f"The tallest peak, of {height:.2g} at {peak_per_d:.4g} per day, is unusual for "
        f"{pulsator}. If it is a pulsation, set pulsator to {suited[0]}."
    )
    is_too_low = bool(KINDS[pulsator].suits(peak_per_d, _MAGNITUDE * height))
    return advice + " Or if these are magnitudes, set flux_kind." * is_too_low
