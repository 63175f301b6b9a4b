"""Simulated pulsators of the other kinds, with the changes of period that each is known for."""

from dataclasses import dataclass, replace

import numpy as np

from roemer.inputs.lightcurves.dataset import LightCurve
from roemer.inputs.simulated.simulation import Mode, kepler_times, simulate, tess_times
from tests.validation.stars import log_uniform, spoil, wander

DAYS_PER_MYR = 365.25e6
FIRST_NIGHT_JD = 2451000.0


@dataclass(frozen=True)
class Sawtooth:
    """One mode with `n_harmonics`, each `ratio` times as tall as the last."""

    frequency_per_d: float
    amplitude: float
    ratio: float = 0.5
    n_harmonics: int = 10
    period_change_d_per_myr: float = 0.0

    def flux(self, emitted_d, ahead_cycles=0.0):
        """`emitted_d` counts from the middle of the data."""
        growth = self.period_change_d_per_myr / DAYS_PER_MYR * self.frequency_per_d
        cycles = self.frequency_per_d * emitted_d * (1 - growth * emitted_d / 2) + ahead_cycles
        return self.amplitude * sum(
            self.ratio**n * np.sin(2 * np.pi * (n + 1) * cycles + 0.3 * n)
            for n in range(self.n_harmonics)
        )


def emitted_d(time_d, orbit):
    return time_d - (time_d[0] + time_d[-1]) / 2 - (orbit.delay_s(time_d) / 86400 if orbit else 0)


def night_times(random, years=20, per_night=1.0, season_d=230):
    """One site: the star is up for a part of the night that moves through each season."""
    nights = np.arange(int(years * 365.25))
    in_season_d = nights % 365.25
    nights = nights[(in_season_d < season_d) & (random.random(nights.size) < 0.8)]
    nights = np.repeat(nights, random.poisson(per_night / 0.8, nights.size))
    hour_d = 0.12 - 0.24 * (nights % 365.25) / season_d + random.uniform(-0.1, 0.1, nights.size)
    return np.unique(FIRST_NIGHT_JD + nights + 0.7 + hour_d)


def from_the_ground(random, time_d, flux, noise):
    """Errors differ fivefold from night to night, and one point in 200 is wild."""
    flux_err = noise * random.lognormal(0, 0.5, time_d.size)
    is_wild = random.random(time_d.size) < 0.005
    flux = flux + flux_err * random.normal(size=time_d.size) * np.where(is_wild, 20, 1)
    return LightCurve(time_d, flux, "BJD_TDB", flux_err=flux_err)


def erratic_cycles(random, time_d, pulsator, frequency_per_d):
    """Return what a mode's phase does beside a steady change of its period."""
    knots_d = np.linspace(time_d[0], time_d[-1], 2000)
    step_d, cycles = knots_d[1] - knots_d[0], np.zeros(knots_d.size)
    slower = 0.1 if pulsator == "delta_scuti" else 1.0
    if random.random() < 0.3:  # the period itself walks, by this share of it in a year
        share = slower * log_uniform(random, 3e-7, 1e-5) * (10 if pulsator == "cepheid" else 1)
        walk = random.normal(0, share * np.sqrt(step_d / 365), knots_d.size).cumsum()
        cycles += frequency_per_d * step_d * walk.cumsum()
    if random.random() < 0.2:  # it changes at once
        share = slower * random.choice([-1, 1]) * log_uniform(random, 1e-6, 3e-5)
        cycles += share * frequency_per_d * np.maximum(knots_d - random.choice(knots_d), 0)
    # No two cycles are quite as long as each other.
    jitter = log_uniform(random, 2e-5, 2e-3) if pulsator == "cepheid" else slower * 3e-5
    cycles += random.normal(0, jitter * np.sqrt(frequency_per_d * step_d), knots_d.size).cumsum()
    return np.interp(time_d, knots_d, cycles)


def blazhko(random, time_d):
    """Return the factor on the amplitude, and the cycles by which the phase is ahead."""
    angle_rad = 2 * np.pi * (time_d - time_d[0]) / log_uniform(random, 12, 1000)
    depth = log_uniform(random, 0.02, 0.4)
    swing_rad = depth * log_uniform(random, 0.3, 3)
    first, second = np.sin(angle_rad + random.uniform(0, 7, (2, 1)))
    return 1 + depth * first, swing_rad * second / (2 * np.pi)


# Frequency per day, amplitude, |Ṗ/P| per year, the overtone's period ratio, and how many have it.
RADIAL = {
    "delta_scuti": ((5.5, 20), (0.05, 0.25), (1e-8, 1e-6), 0.772, 0.4),
    "rr_lyrae": ((1.3, 3.6), (0.1, 0.35), (1e-8, 2e-6), 0.744, 0.2),
    "cepheid": ((0.04, 0.8), (0.08, 0.3), (1e-7, 2e-5), 0.72, 0.2),
}
BLAZHKO_SHARE = 0.4


def radial_star(random, orbit, pulsator, is_from_ground):
    """Return the curve and its period change. An overtone shares that, but wanders on its own."""
    frequencies, amplitudes, rates, period_ratio, double_share = RADIAL[pulsator]
    if is_from_ground:
        time_d = night_times(random, random.uniform(12, 22), log_uniform(random, 0.5, 4))
    else:
        time_d = kepler_times(random)
    frequency_per_d, amplitude = log_uniform(random, *frequencies), log_uniform(random, *amplitudes)
    change = random.choice([-1, 1]) * log_uniform(random, *rates) * 1e6 / frequency_per_d
    main = Sawtooth(frequency_per_d, amplitude, random.uniform(0.15, 0.6), 10, change)
    when_d, gain = emitted_d(time_d, orbit), 1.0
    ahead = random.random() + erratic_cycles(random, time_d, pulsator, frequency_per_d)
    if pulsator == "rr_lyrae" and random.random() < BLAZHKO_SHARE:
        gain, swing = blazhko(random, time_d)
        ahead += swing
    flux = gain * main.flux(when_d, ahead)
    if random.random() < double_share:
        overtone_per_d, height = frequency_per_d / period_ratio, random.uniform(0.15, 0.7)
        overtone = Sawtooth(overtone_per_d, height * amplitude, 0.1, 2, change * period_ratio)
        ahead = random.random() + erratic_cycles(random, time_d, pulsator, overtone_per_d)
        # The product makes their combination frequencies.
        flux += (1 + 2 * flux) * overtone.flux(when_d, ahead)
    if is_from_ground:
        return from_the_ground(random, time_d, flux, log_uniform(random, 0.005, 0.03)), change
    noise = log_uniform(random, 1e-4, 1e-3)
    flux += random.normal(0, noise, flux.size)
    return spoil(random, LightCurve(time_d, flux, "BJD_TDB"), noise), change


def many_mode_star(random, orbit, pulsator):
    """γ Dor stars have four years of Kepler, and compact ones six weeks to six months of TESS."""
    if pulsator == "gamma_dor":
        time_d, noise = kepler_times(random), log_uniform(random, 6e-5, 6e-4)
        # Gravity modes are evenly spaced in period.
        spacing_d, orders = random.uniform(0.01, 0.04), random.permutation(20)
        frequency_per_d = 1 / (random.uniform(0.35, 0.9) + spacing_d * orders)
        top = log_uniform(random, 1e-3, 2e-2)
    else:
        time_d = tess_times(range(1, random.integers(3, 8)), 120.0)
        noise, top = log_uniform(random, 2e-3, 1e-2), log_uniform(random, 3e-3, 2e-2)
        frequency_per_d = random.uniform(90, 220) * random.uniform(1, 1.6, 20)
    n_strong = random.integers(2, 10)
    shares = log_uniform(random, 0.11, 0.9, n_strong - 1), log_uniform(random, 0.005, 0.08, 20)
    modes = [
        Mode(nu, top * share, random.uniform(0, 7))
        for nu, share in zip(frequency_per_d, np.r_[1, *shares], strict=False)
    ]
    wanders = random.random(len(modes)) < 0.4
    modes = [
        replace(mode, variation=wander(random, time_d)) if does else mode
        for mode, does in zip(modes, wanders, strict=True)
    ]
    return spoil(random, simulate(time_d, modes, orbit, noise, random), noise)
