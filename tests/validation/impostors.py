"""The study's stars that imitate an orbit of a pulsator."""

from dataclasses import replace

import numpy as np

from roemer.inputs.lightcurves.dataset import LightCurve
from roemer.inputs.simulated.simulation import KEPLER_CADENCE_D, TrueOrbit, kepler_times, simulate
from tests.validation.companions import Pair, spot_flux
from tests.validation.stars import draw_modes, log_uniform, spoil

SETS = {"close_binary": 300, "shared_wave": 300}
TITLES = {
    "close_binary": "Close binaries with spots and third bodies, and no pulsation",
    "shared_wave": "Single δ Scuti stars whose modes share a slow wave",
}
STATUSES = ("binary", "long_period", "candidate", "no_signal", "no_modes")
MOST_FALSE_BINARIES = 1 / 300


def close_binary(random, time_d, third_share=0.7):
    """Return two cool stars' light curve, and any third body's orbit.

    They have tides, and spots that turn nearly with the orbit. Most pairs eclipse.
    """
    period_d = log_uniform(random, 0.3, 5)
    axis_rsun = 4.21 * np.cbrt(random.uniform(1.2, 2.2) * period_d**2)
    radii = np.minimum(random.uniform([0.7, 0.4], [1.6, 1.1]) / axis_rsun, 0.38)
    inclination_deg = np.degrees(np.arccos(random.uniform(0, 1.3) * radii.sum()))
    orbit = TrueOrbit(period_d, 1.0, 0.0, 0.0, time_d[0] + random.uniform(0, period_d))
    light = log_uniform(random, 0.02, 0.5)
    pair = Pair(orbit, tuple(radii), light, inclination_deg, tide=0.7 * radii[0] ** 3)
    emitted_d, third = time_d, None
    if random.random() < third_share:
        outer_d = log_uniform(random, 50, 1500)
        size_s = random.uniform(1, 4) * outer_d ** (2 / 3)
        third = TrueOrbit(outer_d, size_s, *random.uniform([0, 0, 2455000], [0.6, 360, 2457000]))
        emitted_d = time_d - third.delay_s(time_d) / 86400
    rotation_d, lifetime_d = period_d * random.normal(1, 0.02), log_uniform(random, 40, 1000)
    spots = spot_flux(random, emitted_d, rotation_d, log_uniform(random, 1e-3, 5e-2), lifetime_d)
    exposure_d = KEPLER_CADENCE_D * np.linspace(-3, 3, 7) / 7
    flux = np.mean([pair.flux(emitted_d + offset_d, spots) for offset_d in exposure_d], axis=0)
    noise = log_uniform(random, 6e-5, 1e-3)
    flux = random.uniform(0.1, 1) * flux + random.normal(0, noise, flux.size)
    return spoil(random, LightCurve(time_d, flux, "BJD_TDB"), noise), third


def with_shared_wave(random, modes, period_d, size_s, ratio):
    """Let one wave move each mode's phase, and its amplitude by about `ratio` times as much.

    The modes have nearly one delay of `size_s`, or nearly the phase of the first mode's.
    """
    lag_rad, start_rad, overtone_rad = random.uniform(0, 2 * np.pi, 3)
    overtone, is_one_delay = random.choice([0, 0.25]), random.random() < 0.7

    def wave(time_d, ahead_rad):
        angle_rad = 2 * np.pi * (time_d - 2455000) / period_d + start_rad
        return np.cos(angle_rad + ahead_rad) + overtone * np.cos(
            2 * angle_rad + overtone_rad + ahead_rad
        )

    def modulated(mode):
        frequency_per_d = (mode if is_one_delay else modes[0]).frequency_per_d
        depth_rad = 2 * np.pi * frequency_per_d * size_s / 86400 * random.normal(1, 0.1)
        change, own_rad = ratio * depth_rad * random.normal(1, 0.2), random.normal(lag_rad, 0.2)

        def variation(time_d):
            own = mode.variation(time_d) if mode.variation else 1
            phase_rad = depth_rad * wave(time_d, 0)
            return own * (1 + change * wave(time_d, own_rad)) * np.exp(1j * phase_rad)

        return replace(mode, variation=variation)

    return list(map(modulated, modes))


def make_case(random, kind, index):
    """Return a light curve and the kind it is said to be. One binary in four is called γ Dor."""
    time_d = kepler_times(random)
    if kind == "close_binary":
        return close_binary(random, time_d)[0], "gamma_dor" if index % 4 == 3 else None
    period_d, size_s, ratio = log_uniform(random, [2, 1, 1 / 3], [20, 40, 1])
    modes = with_shared_wave(random, draw_modes(random, time_d), period_d, size_s, ratio)
    noise = log_uniform(random, 6e-5, 6e-4)
    return spoil(random, simulate(time_d, modes, None, noise, random), noise), None


def verdict_rows(study):
    lines = [
        [title, len(rows), *((rows.status == status).sum() for status in STATUSES)]
        for kind, title in TITLES.items()
        if len(rows := study[study.set == kind])
    ]
    return ["Set", "Stars", *(f"`{status}`" for status in STATUSES)], lines


def missed_targets(study):
    return [
        f"{title}: {share:.1%} are binary"
        for kind, title in TITLES.items()
        if (share := (study[study.set == kind].status == "binary").mean()) > MOST_FALSE_BINARIES
    ]
