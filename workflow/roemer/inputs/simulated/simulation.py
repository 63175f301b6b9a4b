"""Simulated pulsators with known orbits.

Nothing here is shared with the fitter, so that a sign error in one shows against the other. The
orbit is the textbook one, in the true anomaly and the spectroscopic ω.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from roemer.arrays import SECONDS_PER_DAY, Floats
from roemer.inputs.lightcurves.dataset import LightCurve

KEPLER_START_BJD = 2454953.54
KEPLER_CADENCE_D = 0.020433598
KEPLER_YEAR_D = 372.5
# The Kepler field lies far from the ecliptic, so its barycentric correction is well under 499 s.
KEPLER_CORRECTION_S = 200.0
TESS_START_BJD = 2458325.3
TESS_SECTOR_D = 27.4


@dataclass(frozen=True)
class TrueOrbit:
    period_d: float
    a1sini_s: float
    ecc: float
    omega_deg: float
    t_peri: float

    def delay_s(self, time_d: Floats) -> Floats:
        """Return star 1's distance beyond the barycentre, r sin(f + ω) sin i, in light seconds."""
        # Kepler's equation is tabulated forwards, and read backwards.
        anomaly = np.linspace(0, 2 * np.pi, 20001)
        mean = 2 * np.pi * ((time_d - self.t_peri) / self.period_d % 1)
        anomaly = np.interp(mean, anomaly - self.ecc * np.sin(anomaly), anomaly)
        true = 2 * np.arctan(np.sqrt((1 + self.ecc) / (1 - self.ecc)) * np.tan(anomaly / 2))
        radius = (1 - self.ecc**2) / (1 + self.ecc * np.cos(true))
        return self.a1sini_s * radius * np.sin(true + np.radians(self.omega_deg))


@dataclass(frozen=True)
class Mode:
    """`share` is its delay over star 1's: negative in star 2.

    `variation` gives a complex factor at each time, for a mode whose amplitude or phase wanders.
    """

    frequency_per_d: float
    amplitude: float
    phase_rad: float
    share: float = 1.0
    variation: Callable[[Floats], np.ndarray] | None = None


def kepler_times(random: np.random.Generator, length_d: float = 1460.0) -> Floats:
    """Return barycentric long-cadence stamps, with monthly downlinks and a few safe modes."""
    clock_d = np.arange(0, length_d, KEPLER_CADENCE_D)
    observed = (clock_d % 31.0 < 30.1) & (random.random(clock_d.size) > 0.02)
    for start_d in random.uniform(0, length_d, int(length_d / 240)):
        observed &= (clock_d < start_d) | (clock_d > start_d + random.uniform(2, 16))
    correction_s = KEPLER_CORRECTION_S * np.sin(2 * np.pi * clock_d / KEPLER_YEAR_D)
    return (KEPLER_START_BJD + clock_d + correction_s / SECONDS_PER_DAY)[observed]


def tess_times(sectors: Sequence[int], cadence_s: float = 120.0) -> Floats:
    """Return barycentric stamps of these sectors, each with its gap at perigee."""
    within_d = np.arange(0, TESS_SECTOR_D, cadence_s / SECONDS_PER_DAY)
    within_d = within_d[within_d % (TESS_SECTOR_D / 2) < 12.6]
    clock_d = np.concatenate([(sector - 1) * TESS_SECTOR_D + within_d for sector in sectors])
    return TESS_START_BJD + clock_d + 300 / SECONDS_PER_DAY * np.sin(2 * np.pi * clock_d / 365.25)


def simulate(
    time_d: Floats,
    modes: Sequence[Mode],
    orbit: TrueOrbit | None,
    noise: float,
    random: np.random.Generator,
) -> LightCurve:
    """Return the modes as they arrive, with white noise."""
    delay_d = (orbit.delay_s(time_d) if orbit else np.zeros(time_d.size)) / SECONDS_PER_DAY
    flux = random.normal(0, noise, time_d.size)
    for mode in modes:
        emitted_d = time_d - time_d[0] - mode.share * delay_d
        angle_rad = 2 * np.pi * mode.frequency_per_d * emitted_d + mode.phase_rad
        if mode.variation:
            flux += mode.amplitude * (mode.variation(time_d) * np.exp(1j * angle_rad)).real
        else:
            flux += mode.amplitude * np.cos(angle_rad)
    return LightCurve(time_d, flux, "BJD_TDB")
