"""Simulated δ Scuti stars with the troubles of real ones."""

from dataclasses import replace

import numpy as np

from roemer.inputs.lightcurves.dataset import LightCurve
from roemer.inputs.simulated.simulation import (
    KEPLER_CADENCE_D,
    TESS_SECTOR_D,
    Mode,
    kepler_times,
    simulate,
    tess_times,
)

# Sectors of stars near an ecliptic pole, at middle latitudes, and near the ecliptic.
TESS_PATTERNS = [
    [*range(1, 14), *range(27, 40), *range(61, 70)],
    [14, 15, 16, 19, 20, 21, 22, 23, 25, 26, 40, 41, 47, 48, 49, 50, 52, 53, 54, 55, 56, 59, 60],
    [2, 3, 4, 5, 6, 29, 30, 31, 32, 33, 69],
    [14, 15, 41, 54, 55, 74, 75, 81, 82],
    [7, 8, 34, 35, 61],
    [17, 18, 24, 57, 58, 84, 85],
    [10, 11, 37, 38, 64, 65, 90],
]
# Those of the Kepler field.
LATER_PATTERNS = [[14, 15, 41, 54, 55, 74, 75, 81, 82], [14, 26, 40, 41, 53, 54, 55, 74, 80, 81]]
# Patterns that fit into Kepler's four years, which would hold 53 sectors.
CUT_PATTERNS = [
    [*range(1, 14), *range(27, 40)],
    [1, 2, 3, 4, 27, 28, 29, 30, 53],
    [1, 2, 13, 27, 28, 40, 41, 42],
    [2, 3, 28, 29, 52, 53],
]


def log_uniform(random, low, high, size=None):
    return np.exp(random.uniform(np.log(low), np.log(high), size))


def wander(random, time_d):
    """Return one mode's own slow change of phase and amplitude."""
    knots_d = np.linspace(time_d[0], time_d[-1], 400)
    steps = random.normal(size=(2, knots_d.size))
    kind = random.choice(["drift", "walk", "swing"], p=[0.5, 0.3, 0.2])
    if kind == "swing":
        angle = 2 * np.pi * knots_d / log_uniform(random, 30, 2000)
        phase, amplitude = np.sin(angle + random.uniform(0, 7, (2, 1)))
    else:
        phase, amplitude = steps.cumsum(axis=1) if kind == "walk" else steps.cumsum(1).cumsum(1)
    phase = phase - np.polyval(np.polyfit(knots_d - knots_d[0], phase, 1), knots_d - knots_d[0])
    size = log_uniform(random, 0.005, 0.6 if kind == "drift" else 0.2)
    phase = size * phase / phase.std()
    amplitude = size * random.uniform(0, 1) * (amplitude - amplitude.mean()) / amplitude.std()
    return lambda t: np.exp(np.interp(t, knots_d, amplitude) + 1j * np.interp(t, knots_d, phase))


def draw_modes(random, time_d, second_share=None):
    """Return timed modes, their neighbours and combinations, and a grass of weak peaks."""

    def mode(frequency_per_d, amplitude, **more):
        return Mode(frequency_per_d, amplitude, random.uniform(0, 2 * np.pi), **more)

    top = log_uniform(random, 5e-4, 5e-3)
    n_modes = random.integers(4 if second_share else 2, 13)
    low_per_d = random.uniform(8, 25)
    modes = []
    for index, amplitude in enumerate(
        np.r_[top, top * log_uniform(random, 0.11, 0.9, n_modes - 1)]
    ):
        share = second_share if second_share and index % 2 else 1.0
        variation = wander(random, time_d) if random.random() < 0.4 else None
        modes.append(
            mode(random.uniform(1, 2) * low_per_d, amplitude, share=share, variation=variation)
        )
    extra = []
    for parent in modes:
        if random.random() < 0.3:
            offset_per_d = random.choice([-1, 1]) * log_uniform(random, 0.001, 0.5)
            amplitude = parent.amplitude * log_uniform(random, 0.01, 0.5)
            extra.append(mode(parent.frequency_per_d + offset_per_d, amplitude, share=parent.share))
    first = modes[0]
    for other in modes[:3]:
        if other.share == first.share and random.random() < 0.5:
            # A combination repeats its parents' wander, and so seems to confirm it.
            parents = [parent.variation for parent in (first, other) if parent.variation]
            extra.append(
                mode(
                    first.frequency_per_d + other.frequency_per_d,
                    other.amplitude * log_uniform(random, 0.02, 0.3),
                    variation=lambda t, parents=parents: np.prod([p(t) for p in parents], axis=0),
                )
            )
    grass = zip(
        random.uniform(0.8, 2.2, 25) * low_per_d, log_uniform(random, 0.003, 0.08, 25), strict=True
    )
    slow = zip(random.uniform(0.3, 4, 5), log_uniform(random, 0.02, 1, 5), strict=True)
    return [*modes, *extra, *(mode(nu, top * share) for nu, share in (*grass, *slow))]


def spoil(random, curve, noise):
    """Add a gain and extra noise per quarter, slow drifts and outliers."""
    time_d, flux = curve.time_d, curve.flux
    quarter = ((time_d - time_d[0]) // 93).astype(int)
    gain, extra = random.normal(1, 0.01, quarter[-1] + 1), random.uniform(0, 1, quarter[-1] + 1)
    flux = flux * gain[quarter] + random.normal(0, noise, flux.size) * extra[quarter]
    knots_d = np.arange(time_d[0], time_d[-1] + 3, 3.0)
    flux += np.interp(time_d, knots_d, random.normal(0, 2 * noise, knots_d.size))
    flux += (random.random(flux.size) < 0.002) * random.exponential(15 * noise, flux.size)
    return replace(curve, flux=flux)


def kepler_star(random, orbit, second_share=None):
    time_d = kepler_times(random)
    if random.random() < 0.2:  # on the failed detector module, a quarter is lost each year
        time_d = time_d[((time_d - time_d[0]) // 93 + random.integers(4)) % 4 > 0]
    noise = log_uniform(random, 6e-5, 6e-4)
    modes = draw_modes(random, time_d, second_share)
    return spoil(random, simulate(time_d, modes, orbit, noise, random), noise)


def tess_star(random, orbit, sectors, cadence_s=600.0):
    time_d, noise = tess_times(sectors, cadence_s), log_uniform(random, 1e-4, 6e-4)
    return spoil(random, simulate(time_d, draw_modes(random, time_d), orbit, noise, random), noise)


def joined_star(random, orbit, sectors, cadence_s=600.0):
    """Kepler, then TESS, which sees each mode weaker, noisier and at another phase."""
    times_d = kepler_times(random), tess_times(sectors, cadence_s)
    modes = draw_modes(random, np.concatenate(times_d))
    shared_rad, later_d = random.normal(0, 0.1), times_d[1][0] - times_d[0][0]
    blue = [replace(m, amplitude=m.amplitude * exposure_gain(m, KEPLER_CADENCE_D)) for m in modes]
    red = [
        replace(
            mode,
            amplitude=mode.amplitude
            * exposure_gain(mode, cadence_s / 86400)
            * random.normal(0.72, 0.05),
            # The simulator counts phases from its first stamp.
            phase_rad=mode.phase_rad
            + 2 * np.pi * mode.frequency_per_d * later_d
            + random.normal(shared_rad, 0.03),
        )
        for mode in modes
    ]
    noises = log_uniform(random, 6e-5, 3e-4), log_uniform(random, 2e-4, 1e-3)
    parts = [
        spoil(random, simulate(time_d, seen, orbit, noise, random), noise)
        for time_d, seen, noise in zip(times_d, (blue, red), noises, strict=True)
    ]
    return two_instruments(*parts)


def exposure_gain(mode, exposure_d):
    return np.sinc(mode.frequency_per_d * exposure_d)


def two_instruments(first, second):
    return LightCurve(
        np.r_[first.time_d, second.time_d],
        np.r_[first.flux, second.flux],
        "BJD_TDB",
        instruments=("Kepler", "TESS"),
        instrument=np.repeat([0, 1], [first.time_d.size, second.time_d.size]),
    )


def of_points(curve, kept):
    return replace(curve, time_d=curve.time_d[kept], flux=curve.flux[kept])


def in_sectors(curve, sectors):
    """Keep what TESS would have seen, had its first sector begun with the light curve."""
    sector, within_d = np.divmod(curve.time_d - curve.time_d[0], TESS_SECTOR_D)
    return of_points(curve, np.isin(sector + 1, sectors) & (within_d % (TESS_SECTOR_D / 2) < 12.6))


def as_two_missions(random, curve):
    """Keep a year, and then a few sectors that are fainter and late by about 0.1 rad."""
    later = in_sectors(curve, [26, 27, 39, 40, 51, 52])
    late_d = random.normal(0, 0.1) / (2 * np.pi * 20)
    later = replace(later, time_d=later.time_d + late_d, flux=0.72 * later.flux)
    return two_instruments(of_points(curve, curve.time_d < curve.time_d[0] + 365), later)
