"""The study's high-amplitude stars from the ground: sparse surveys, and lone nights."""

import numpy as np
import pandas as pd

from roemer.inputs.lightcurves.read import from_tables
from roemer.inputs.simulated.simulation import TrueOrbit
from tests.validation.stars import log_uniform

TITLES = {
    "ground_survey": "Surveys in one to three filters, with an orbit",
    "ground_nights": "Lone nights, with an orbit",
    "ground_single": "Single stars of both sorts, a third in the observer's dates",
}
SETS = dict(zip(TITLES, (150, 150, 300), strict=True))
STATUSES = ("binary", "long_period", "candidate", "no_signal", "no_modes")
ELEMENTS = {"period_d": "P", "a1sini_s": "a1 sin i/c", "ecc": "e"}
MOST_FALSE_BINARIES, WRONG_SIGMA = 1 / 300, 5
FIRST_JD = 2458200.5
# Each passband's gain and its shift of phase, in radians.
PASSBANDS = {"r": (1.0, 0.0), "g": (1.35, 0.07), "i": (0.75, -0.05)}


def sun_longitude_rad(time_jd):
    """The Astronomical Almanac's low-precision Sun, for the equinox of 2000, and its distance."""
    mean_rad = np.radians(357.528 + 0.9856003 * (time_jd - 2451545))
    centre_deg = 1.915 * np.sin(mean_rad) + 0.02 * np.sin(2 * mean_rad)
    return mean_rad + np.radians(282.932 + centre_deg), 1.00014 - 0.01671 * np.cos(mean_rad)


def earth_light_time_s(time_jd, ra_deg, dec_deg):
    """How much sooner a star's light reaches the Earth than the Sun."""
    longitude_rad, distance_au = sun_longitude_rad(time_jd)
    ra, dec, tilt = np.radians([ra_deg, dec_deg, 23.439])
    along = np.cos(dec) * np.sin(ra) * np.cos(tilt) + np.sin(dec) * np.sin(tilt)
    towards_sun = np.cos(longitude_rad) * np.cos(dec) * np.cos(ra) + np.sin(longitude_rad) * along
    return -499.005 * distance_au * towards_sun


def observed_jd(random, ra_deg, years, n_nights, per_night=1, step_s=0.0, first_jd=FIRST_JD):
    """Return dates at one site, on nights when the star is over 60° from the Sun."""
    nights = first_jd + np.arange(int(365.25 * years))
    from_midnight = (sun_longitude_rad(nights)[0] - np.radians(ra_deg)) / (2 * np.pi) % 1 - 0.5
    chosen = random.choice(np.flatnonzero(np.abs(from_midnight) < 1 / 3), n_nights, replace=False)
    starts = (
        nights[chosen] + 0.3 - 0.4 * from_midnight[chosen] + random.uniform(-0.1, 0.1, n_nights)
    )
    within_s = step_s * (np.arange(per_night) + random.uniform(0, 0.05, (n_nights, per_night)))
    return np.sort((starts[:, None] + within_s / 86400).ravel())


def survey_jd(random, ra_deg, n_filters):
    per_night, years = random.integers(1, 3), random.uniform(6, 9)
    n_nights = int(random.uniform(250, 450) * (1 + n_filters) / per_night * 0.75)
    return observed_jd(random, ra_deg, years, n_nights, per_night, 2400)


def lone_nights_jd(random, ra_deg):
    """Seventy to 150 nights, of two to four hours."""
    years, n_nights = random.uniform(6, 10), random.integers(70, 150)
    return observed_jd(random, ra_deg, years, n_nights, 60, random.uniform(120, 240))


def photometry(random, time_bjd, orbit, n_modes=2, n_filters=1, noise=0.008, bending=1.5):
    """Return a table of magnitudes. `bending` gives the modes their harmonics and combinations."""
    frequency_per_d = random.uniform(6, 14) * np.array([1, 1.294, 1.61])[:n_modes]
    frequency_per_d *= random.uniform(0.99, 1.01, n_modes)
    amplitude = log_uniform(random, 0.06, 0.16) * np.r_[1, random.uniform(0.25, 0.7, n_modes - 1)]
    emitted_d = time_bjd - FIRST_JD - (orbit.delay_s(time_bjd) / 86400 if orbit else 0)
    passband = random.choice(list(PASSBANDS)[:n_filters], time_bjd.size)
    gain, shift_rad = np.array([PASSBANDS[name] for name in passband]).T
    angle_rad = 2 * np.pi * np.outer(frequency_per_d, emitted_d) + shift_rad
    angle_rad += random.uniform(0, 2 * np.pi, (n_modes, 1))
    first, second = amplitude @ np.cos(angle_rad), amplitude @ np.sin(angle_rad)
    error = noise * random.lognormal(0, 0.25, time_bjd.size)
    magnitude = gain * first * (1 + 2 * bending * second) + random.normal(0, error)
    columns = {"bjd": time_bjd, "mag": 14 + gain + magnitude, "mag_err": error, "filter": passband}
    return pd.DataFrame(columns)


def make_case(random, kind, index):
    """Return a light curve, its orbit or None, and cells of the target list."""
    position = {"ra_deg": random.uniform(0, 360), "dec_deg": random.uniform(-20, 70)}
    is_survey = index % 2 if kind == "ground_single" else kind == "ground_survey"
    n_filters, orbit = 1 + index // 2 % 3 if is_survey else 1, None
    ra_deg = position["ra_deg"]
    time_jd = survey_jd(random, ra_deg, n_filters) if is_survey else lone_nights_jd(random, ra_deg)
    if kind != "ground_single":
        period_d, mass_function_msun = log_uniform(random, [100, 0.03], [1200, 0.5])
        size_s = 9.8 * period_d ** (2 / 3) * np.cbrt(mass_function_msun)
        orbit = TrueOrbit(period_d, size_s, *random.uniform([0, 0, 2455000], [0.6, 360, 2458000]))
    time_bjd = time_jd + (69.184 + earth_light_time_s(time_jd, **position)) / 86400
    n_modes, noise = random.choice([1, 2, 3], p=[0.2, 0.4, 0.4]), log_uniform(random, 0.004, 0.015)
    table = photometry(random, time_bjd, orbit, n_modes, n_filters, noise, random.uniform(0, 2))
    if kind == "ground_single" and random.random() < 1 / 3:
        table = table.drop(columns="bjd").assign(time=time_jd)
    return from_tables([table]), orbit, position if random.random() < 0.5 else {}


def verdict_rows(study):
    lines = [
        [title, len(rows), *((rows.status == status).sum() for status in STATUSES)]
        for kind, title in TITLES.items()
        if len(rows := study[study.set == kind])
    ]
    return ["Set", "Stars", *(f"`{status}`" for status in STATUSES)], lines


def errors_sigma(rows):
    """Return [star, element] for the best solutions. Those of one mode are `candidate`s."""
    errors = [
        [(best[n] - getattr(star, f"true_{n}")) / best[f"{n}_err"] for n in ELEMENTS]
        for star in rows.itertuples()
        for best in star.solutions[:1]
    ]
    return np.reshape(errors, (-1, len(ELEMENTS)))


def _errors_by_set(study):
    """A `candidate` counts if its period is right. Every `binary` does."""
    found = {}
    for kind in ("ground_survey", "ground_nights"):
        rows = study[study.set == kind]
        sure, unsure = (errors_sigma(rows[rows.status == s]) for s in ("binary", "candidate"))
        found[TITLES[kind]] = np.vstack([sure, unsure[np.abs(unsure[:, 0]) < WRONG_SIGMA]])
    return {title: errors for title, errors in found.items() if errors.size}


def error_rows(study):
    lines = [
        [
            title,
            len(errors),
            *(f"{np.mean(np.abs(z) < 1):.0%}, {z.mean():+.2f}σ" for z in errors.T),
            (np.abs(errors) > WRONG_SIGMA).any(axis=1).sum(),
        ]
        for title, errors in _errors_by_set(study).items()
    ]
    return ["Set", "Orbits", *ELEMENTS.values(), f"Off by over {WRONG_SIGMA}σ"], lines


def missed_targets(study):
    missed = [
        f"{title}: {name} has coverage {np.mean(np.abs(z) < 1):.1%} and bias {z.mean():+.2f}σ"
        for title, errors in _errors_by_set(study).items()
        for name, z in zip(ELEMENTS, errors.T, strict=True)
        if abs(np.mean(np.abs(z) < 1) - 0.68) > 0.1 or abs(z.mean()) > 0.3
    ]
    share = (study[study.set == "ground_single"].status == "binary").mean()
    return missed + [f"{share:.1%} of the singles are binary"] * bool(share > MOST_FALSE_BINARIES)
