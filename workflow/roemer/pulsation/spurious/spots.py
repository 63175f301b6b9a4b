"""The peaks that spots and other slow variations put among the modes. They keep no time."""

import numpy as np

from roemer.arrays import Floats
from roemer.pulsation.dominant import are_own
from roemer.pulsation.kinds import HIGH_AMPLITUDE
from roemer.pulsation.peaks import Peak
from roemer.pulsation.prewhiten import FINE_STRUCTURE_PER_D, ModeSettings
from roemer.pulsation.sampling import Sampling
from roemer.pulsation.shape import MAX_HARMONICS
from roemer.pulsation.spectrum import Spectrum
from roemer.pulsation.spurious.combinations import COMB_TEETH, find_comb

# A mode is a line, at least this many times the spectrum within so many resolution elements.
# Spots and passing faults make a hump of peaks. The gaps of Kepler leave a true mode 20 to 50.
MIN_CONTRAST, _CONTRAST_ELEMENTS = 7.0, 30
# In shorter visits, other modes fill so wide a band.
_SHORTEST_VISIT_D = 200.0
# The harmonics of spots that reach the modes are under this share of their tallest peak. Up to this
# order, they lie within this share of their frequency, by differential rotation.
SPOT_HARMONIC_SHARE, _SPOT_HARMONICS, DIFFERENTIAL_ROTATION = 0.1, 10, 0.02
# In Kepler's stamps, a fast mode's Σ amplitude⁴ is 1.6 times that of its nearest alias.
LEAST_SHARPER = 1.25
# No mode is seen where an exposure leaves less than this share of it.
LEAST_EXPOSURE_GAIN = 0.03
_ANCHORS_TRIED = 3


def is_in_a_hump(peak: Peak, spectrum: Spectrum, sampling: Sampling) -> bool:
    """Tell whether a peak is only one of many that lie close together."""
    if sampling.is_scattered or sampling.visit_d < _SHORTEST_VISIT_D:
        return False
    around = _around(spectrum, peak.frequency_per_d, _CONTRAST_ELEMENTS / sampling.visit_d)
    return bool(abs(peak.amplitude) < MIN_CONTRAST * np.median(around))


def explain_by_slow_peak(
    peak: Peak, found_per_d: Floats, amplitude: Floats, sampling: Sampling, settings: ModeSettings
) -> str | None:
    """Say if a peak may be a harmonic of the tallest one, where that is too slow to time.

    Wander smears such harmonics until they pass for modes. Those of spots form a series, whose
    tallest may be the second. A hybrid's gravity mode has no such series below its other modes.
    """
    owner_per_d, height = found_per_d[amplitude.argmax()], amplitude.max()
    if not 0 < owner_per_d < settings.min_frequency_per_d:
        return None
    order = 2 * float(sampling.folded(np.array(peak.frequency_per_d))) / owner_per_d
    taller = 2 * sampling.folded(found_per_d[amplitude > abs(peak.amplitude)]) / owner_per_d
    below = order * (1 - np.array([[1], [2]]) / max(round(order), 1))
    is_of_spots = (
        abs(peak.amplitude) < SPOT_HARMONIC_SHARE * height
        and round(order) <= _SPOT_HARMONICS
        and abs(order - round(order)) < DIFFERENTIAL_ROTATION * order
        and (np.abs(taller - below) < DIFFERENTIAL_ROTATION * below).any()
    )
    is_of_pulsation = (
        height > HIGH_AMPLITUDE
        and peak.frequency_per_d < MAX_HARMONICS * owner_per_d
        and are_own(np.array([peak.frequency_per_d]), owner_per_d)[0]
    )
    reason = f"may be a harmonic of {owner_per_d:.5f}, or its sidelobe"
    return reason if is_of_spots or is_of_pulsation else None


def comb_under_spots(
    strongest_first_per_d: Floats,
    sampling: Sampling,
    settings: ModeSettings,
    tolerance_per_d: float,
) -> float | None:
    """Return the spacing of a series of harmonics that lies below a slow variation's many peaks.

    Grazing eclipses in a spotted pair give one. Each group of peaks counts once, and the series is
    anchored among the fast ones, which the spots do not shift.
    """
    # Among many slow peaks, the tallest alias is a matter of chance.
    strongest_first_per_d = sampling.folded(strongest_first_per_d)
    if not strongest_first_per_d[0] < settings.min_frequency_per_d:
        return None
    apart_per_d = np.abs(strongest_first_per_d[:, None] - strongest_first_per_d)
    tallest_per_d = strongest_first_per_d[
        ~np.tril(apart_per_d < FINE_STRUCTURE_PER_D, -1).any(axis=1)
    ]
    fast_per_d = tallest_per_d[tallest_per_d > settings.min_frequency_per_d]
    for first in range(min(fast_per_d.size, _ANCHORS_TRIED)):
        # The very tallest may be a harmonic of the spots.
        peaks_per_d = np.r_[fast_per_d[first : first + COMB_TEETH], tallest_per_d]
        if spacing_per_d := find_comb(peaks_per_d, tolerance_per_d):
            # Two like eclipses leave the odd harmonics weak.
            off_per_d = np.abs(fast_per_d % spacing_per_d - spacing_per_d / 2)
            return spacing_per_d / (2 if np.sum(off_per_d < tolerance_per_d) >= COMB_TEETH else 1)
    return None


def is_alias_of_slow_peaks(
    peak: Peak, spectrum: Spectrum, sampling: Sampling, settings: ModeSettings
) -> bool:
    """Tell whether a peak near a multiple of the sampling rate is no sharper than its slow alias.

    Among many slow peaks, the tallest alias is a matter of chance. An exposure nearly erases a true
    mode there, so one must show that it is.
    """
    slow_per_d = float(sampling.folded(np.array(peak.frequency_per_d)))
    if not slow_per_d < settings.min_frequency_per_d < sampling.rate_per_d / 2:
        return False
    if abs(np.sinc(peak.frequency_per_d / sampling.rate_per_d)) < LEAST_EXPOSURE_GAIN:
        return True
    reach_per_d = max(FINE_STRUCTURE_PER_D, 1 / sampling.visit_d)
    centres_per_d = peak.frequency_per_d, slow_per_d
    fast, slow = (np.sum(_around(spectrum, nu, reach_per_d) ** 4) for nu in centres_per_d)
    return bool(fast < LEAST_SHARPER * slow)


def _around(spectrum: Spectrum, centre_per_d: float, reach_per_d: float) -> Floats:
    band_per_d = centre_per_d - reach_per_d, centre_per_d + reach_per_d
    return spectrum.amplitude[slice(*np.searchsorted(spectrum.frequency_per_d, band_per_d))]
