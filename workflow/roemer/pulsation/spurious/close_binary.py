"""The peaks that a close binary's own light curve leaves in the spectrum. They are no modes.

Spots and a third body keep changing that curve, so subtracting its mean leaves peaks beside each
harmonic of the orbit. Eclipses, and the gaps left by masking them, also repeat every other peak at
whole multiples of the orbital frequency. Any of these may have been found at an alias.
"""

import numpy as np

from roemer.arrays import Floats
from roemer.pulsation.sampling import Sampling
from roemer.pulsation.spurious.combinations import MAX_PARENTS

# What is left of eclipses has up to this many harmonics.
ECLIPSE_HARMONICS = 40
# Masking and a third body spread them by this share of their spacing.
BESIDE_HARMONIC = 0.03
# Spots have this many strong harmonics, and turn within this share of the orbit's frequency.
SPOT_HARMONICS, SPOT_ROTATION = 4, 0.03
# An alias is a harmonic's only within this share of their spacing.
_EXACT = 0.005
# Further copies of a peak than this many orbital frequencies are too faint to be timed.
MOST_COPIES = 10


def orbit_harmonic(
    frequency_per_d: float, orbit_per_d: float, sampling: Sampling, tolerance_per_d: float
) -> int | None:
    """Return the order of the orbit's harmonic that a peak or its alias lies beside, if any.

    Tides drive modes at exact harmonics of any order. Order 0 is the slow trend.
    """
    tried_per_d = sampling.aliases_per_d(frequency_per_d)
    order = np.rint(tried_per_d / orbit_per_d)
    reach_per_d = np.where(order <= ECLIPSE_HARMONICS, BESIDE_HARMONIC * orbit_per_d, 0)
    of_spots_per_d = np.where(order <= SPOT_HARMONICS, order * SPOT_ROTATION * orbit_per_d, 0)
    reach_per_d = np.maximum(reach_per_d, of_spots_per_d)
    # Sharp eclipses have harmonics above the Nyquist frequency too, whose aliases are exact.
    exact_per_d = min(tolerance_per_d, _EXACT * orbit_per_d)
    reach_per_d = np.maximum(reach_per_d, [tolerance_per_d, exact_per_d, exact_per_d])
    if sampling.is_scattered:
        # Nights give many aliases, so only an exact match counts.
        daily = sampling.daily_aliases_per_d(frequency_per_d, 0) / orbit_per_d
        is_exact = np.abs(daily - np.rint(daily)) * orbit_per_d < exact_per_d
        if (is_exact := is_exact & (daily < ECLIPSE_HARMONICS)).any():
            return int(np.rint(daily[is_exact]).min())
    matches = order[np.abs(tried_per_d - order * orbit_per_d) < reach_per_d]
    return int(matches.min()) if matches.size else None


def explain_copy(
    frequency_per_d: float,
    parents_per_d: Floats,
    orbit_per_d: float,
    sampling: Sampling,
    tolerance_per_d: float,
) -> str | None:
    """Name the stronger peak that lies a whole number of orbital frequencies from this one."""
    for parent_per_d in parents_per_d[:MAX_PARENTS]:
        signed_per_d = np.array([[parent_per_d], [-parent_per_d]])
        apart = (sampling.aliases_per_d(frequency_per_d) - signed_per_d) / orbit_per_d
        order = np.rint(apart)
        is_copy = (np.abs(apart - order) * orbit_per_d < tolerance_per_d) & (order != 0)
        if (is_copy & (np.abs(order) <= MOST_COPIES)).any():
            return f"a whole number of orbital frequencies from {parent_per_d:.5f}"
    return None
