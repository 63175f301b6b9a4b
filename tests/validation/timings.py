"""The study's tables of timings, and its close binaries as clocks."""

import numpy as np
import pandas as pd

from roemer.inputs.simulated.simulation import Mode, TrueOrbit, kepler_times, simulate
from tests.validation.ground import ELEMENTS, WRONG_SIGMA, errors_sigma
from tests.validation.impostors import close_binary
from tests.validation.stars import log_uniform

WITH_ORBITS = {
    "timed_maxima": "Times of maximum",
    "timed_minima": "Times of minimum",
    "timed_delays": "Delays of one to four modes",
    "timed_joined": "Old maxima, and four years of Kepler",
    "timed_eclipses": "Spotted close binaries in Kepler",
}
WITHOUT = {
    "wandering": "Wandering periods, of maxima and of minima",
    "spotted_pair": "Spotted close binaries with no third body",
}
SETS = dict(zip(WITH_ORBITS | WITHOUT, (150, 150, 100, 60, 200, 300, 300), strict=True))
STATUSES = ("binary", "long_period", "candidate", "no_signal", "no_modes", "failed")
LEAST_FOUND, MOST_CANDIDATES = 0.9, 0.1
# A strong orbit has this many times its expected error, and the data hold this many of its cycles.
STRONG_SIGMA, STRONG_CYCLES = 10, 2
LAST_JD, MYR_D = 2460000.0, 365.25e6
# Each method, the share of the span at which it takes over, and its error over a CCD's.
METHODS = {"vis": (0.0, 12.0), "pg": (0.25, 6.0), "pe": (0.5, 1.5), "ccd": (0.75, 1.0)}


def seasons_jd(random, years, n_rows, last_jd=LAST_JD):
    """Return nights in seasons of five months. A quarter are missed, and often a decade or two."""
    year = np.flatnonzero(random.random(int(years)) < 0.75)
    if years > 50 and random.random() < 0.5:
        start = random.uniform(0.15, 0.6) * years
        year = year[(year < start) | (year > start + random.uniform(8, 20))]
    days = 365.25 * random.choice(year, n_rows) + random.uniform(0, 150, n_rows)
    return np.sort(last_jd - 365.25 * years + days)


def wander_s(random, time_jd, size_s):
    """A period that walks at random or jumps a few times, or cycles that each err a little."""
    months_jd = np.arange(time_jd[0] - 30, time_jd[-1] + 60, 30)
    steps, form = random.standard_normal(months_jd.size), random.choice(3, p=[0.5, 0.3, 0.2])
    if form == 1:
        jumps = random.uniform(0.1, 0.9, random.integers(1, 6)) * steps.size
        steps *= np.isin(np.arange(steps.size), jumps.astype(int))
    path = np.cumsum(steps if form == 2 else np.cumsum(steps))
    path -= np.polyval(np.polyfit(months_jd - time_jd[0], path, 1), months_jd - time_jd[0])
    return np.interp(time_jd, months_jd, path * size_s / (path.std() + 1e-9))


def events_jd(near_jd, period_d, orbit=None, change_d_per_myr=0.0, half=0.0, epoch_jd=2450000.0):
    """Return the arrival of the maximum or minimum nearest each time."""
    cycle = np.rint((near_jd - epoch_jd) / period_d) + half
    emitted_jd = epoch_jd + period_d * cycle + change_d_per_myr / MYR_D * period_d * cycle**2 / 2
    arrival_jd = emitted_jd
    for _ in range(3 if orbit else 0):
        arrival_jd = emitted_jd + orbit.delay_s(arrival_jd) / 86400
    return arrival_jd


def as_published(random, time_jd, period_d, ccd_error_s):
    """Return a table, and each row's true σ. Errors may be missing or too small, and rows wrong."""
    era = (time_jd - time_jd[0]) / np.ptp(time_jd) + random.normal(0, 0.08, time_jd.size)
    starts, factors = np.array(list(METHODS.values())).T
    method = np.searchsorted(starts[1:], era)
    sigma_s = np.minimum(ccd_error_s * factors[method], 0.04 * period_d * 86400)
    sigma_s *= random.lognormal(0, 0.2, method.size)
    off_d = sigma_s / 86400 * random.standard_normal(method.size)
    is_blunder = random.random(method.size) < random.uniform(0, 0.04)
    off_d += is_blunder * random.uniform(-0.5, 0.5, method.size) * period_d
    stated_d = sigma_s / 86400 / random.uniform(1, 3, len(METHODS))[method]
    columns = {"BJD": time_jd + off_d, "method": np.array(list(METHODS))[method]}
    columns["error"] = np.where(method < random.integers(0, 4), np.nan, stated_d)
    lacking = [name for name in ("error", "method") if random.random() < 0.2]
    return pd.DataFrame(columns).drop(columns=lacking), sigma_s


def draw_orbit(random, shortest_d, longest_d):
    period_d, mass_function_msun = log_uniform(random, [shortest_d, 1e-3], [longest_d, 0.3])
    size_s = 9.8 * period_d ** (2 / 3) * np.cbrt(mass_function_msun)
    return TrueOrbit(period_d, size_s, *random.uniform([0, 0, 2440000], [0.7, 360, 2460000]))


def table_of_times(random, are_minima, has_orbit):
    years = random.uniform(25, 110)
    near_jd = seasons_jd(random, years, int(log_uniform(random, 60, 600)))
    period_d = log_uniform(random, 0.3, 5) if are_minima else log_uniform(random, 0.07, 0.7)
    orbit = draw_orbit(random, 400, 365.25 * years / 2.5) if has_orbit else None
    change_d_per_myr = random.normal(0, 0.1 * period_d)
    is_secondary = (random.random(near_jd.size) < random.choice([0, 0.4])) & are_minima
    time_jd = events_jd(near_jd, period_d, orbit, change_d_per_myr, is_secondary / 2)
    ccd_error_s = log_uniform(random, 20, 60) * np.sqrt(period_d / 0.3)
    if not has_orbit:
        largest_s = min(3000, 0.3 * period_d * 86400)
        time_jd += wander_s(random, time_jd, log_uniform(random, 100, largest_s)) / 86400
    elif random.random() < 0.3:
        time_jd += (
            wander_s(random, time_jd, log_uniform(random, 0.03, 0.3) * orbit.a1sini_s) / 86400
        )
    if is_secondary.any() and random.random() < 0.5:
        apse_rad = 2 * np.pi * (time_jd / log_uniform(random, 5e3, 1e5) + random.random())
        time_jd += (1 - 2 * is_secondary) * random.uniform(0, 0.02) * period_d * np.cos(apse_rad)
    table, sigma_s = as_published(random, time_jd, period_d, ccd_error_s)
    if is_secondary.any() and random.random() < 0.7:
        table["type"] = np.where(is_secondary, "s", "p")
    cells = {"timings_kind": "minima" if are_minima else "maxima", "timings": table}
    cells["timings_period_d"] = float(f"{period_d:.{random.integers(4, 8)}g}")
    return None, orbit, cells, np.sqrt(2 / np.sum(sigma_s**-2))


def table_of_delays(random):
    """Each delay is a mean over ten days. A third of the modes also wander."""
    time_jd, orbit = 2455000 + 10.0 * np.arange(146), draw_orbit(random, 40, 700)
    time_jd = time_jd[random.random(time_jd.size) < 0.9]
    mean_s = orbit.delay_s(time_jd[:, None] + np.linspace(-4.5, 4.5, 10)).mean(axis=1)
    errors_s, tables = log_uniform(random, 5, 60, random.integers(1, 5)), []
    for error_s in errors_s:
        own_s = random.normal(0, 300) + random.normal(0, 0.05) * (time_jd - time_jd[0])
        own_s += wander_s(random, time_jd, error_s * log_uniform(random, 0.3, 3)) * (
            random.random() < 1 / 3
        )
        delay_s = mean_s + own_s + random.normal(0, error_s * random.uniform(1, 1.5), time_jd.size)
        columns = {"bjd": time_jd, "frequency": random.uniform(10, 40), "delay_s": delay_s}
        tables.append(pd.DataFrame(columns).assign(delay_s_err=error_s))
    expected_s = np.sqrt(2 / (time_jd.size * np.sum(errors_s**-2)))
    return None, orbit, {"timings": pd.concat(tables)}, expected_s


def old_maxima(random):
    """The orbit is longer than the light curve. A maximum is not where the Fourier phase is 0."""
    time_d, years = kepler_times(random), random.uniform(30, 70)
    orbit, period_d = (
        draw_orbit(random, 2000, 365.25 * years / 2.5),
        log_uniform(random, 0.07, 0.18),
    )
    curve = simulate(time_d, [Mode(1 / period_d, 0.1, random.uniform(0, 6))], orbit, 3e-4, random)
    near_jd = seasons_jd(random, years, int(log_uniform(random, 60, 300)), time_d[0] - 300)
    table, sigma_s = as_published(random, events_jd(near_jd, period_d, orbit), period_d, 25.0)
    cells = {"timings_kind": "maxima", "timings": table}
    return curve, orbit, cells, np.sqrt(2 / np.sum(sigma_s**-2))


def make_case(random, kind, index):
    """Return a light curve or None, an orbit or None, cells, and the expected error of its size."""
    if kind == "timed_delays":
        return table_of_delays(random)
    if kind == "timed_joined":
        return old_maxima(random)
    if kind in ("timed_eclipses", "spotted_pair"):
        curve, orbit = close_binary(random, kepler_times(random), kind == "timed_eclipses")
        return curve, orbit, {}, None
    are_minima = kind == "timed_minima" or (kind == "wandering" and index % 3 == 0)
    return table_of_times(random, are_minima, kind != "wandering")


def expected_error_s(o_minus_c, orbit):
    """Return a close binary's, by how its minima scatter about the true orbit, spots and all.

    Spots last for months, so the minima count as one for each hundred days.
    """
    if o_minus_c is None or orbit is None:
        return np.nan
    time_d, weight = o_minus_c.time_d.to_numpy(), 1 / o_minus_c.o_minus_c_s_err.to_numpy()
    off_s, elapsed_d = o_minus_c.o_minus_c_s - orbit.delay_s(time_d), time_d - time_d[0]
    off_s -= np.polyval(np.polyfit(elapsed_d, off_s, 1, w=weight), elapsed_d)
    return np.sqrt(np.average(off_s**2, weights=weight**2) * 2 / (np.ptp(time_d) / 100))


def verdict_rows(study):
    lines = [
        [title, len(rows), *((rows.status == status).sum() for status in STATUSES)]
        for kind, title in (WITH_ORBITS | WITHOUT).items()
        if len(rows := study[study.set == kind])
    ]
    return ["Set", "Stars", *(f"`{status}`" for status in STATUSES)], lines


def _strong(study):
    """Return each set's count of strong orbits, and the errors of those that were found."""
    found = {}
    for kind, title in WITH_ORBITS.items():
        rows = study[study.set == kind]
        is_strong = rows.true_a1sini_s > STRONG_SIGMA * rows.expected_error_s
        is_strong &= rows.baseline_d > STRONG_CYCLES * rows.true_period_d
        rows = rows[is_strong | (rows.status == "failed")]
        errors = errors_sigma(rows)
        if len(rows):
            found[title] = len(rows), errors[np.abs(errors[:, 0]) < WRONG_SIGMA]
    return found


def orbit_rows(study):
    lines = [
        [
            title,
            f"{len(errors)} of {count} ({len(errors) / count:.0%})",
            *(f"{np.mean(np.abs(z) < 1):.0%}, {z.mean():+.2f}σ" for z in errors.T),
            (np.abs(errors) > WRONG_SIGMA).any(axis=1).sum(),
        ]
        for title, (count, errors) in _strong(study).items()
    ]
    return ["Set", "Found", *ELEMENTS.values(), f"Off by over {WRONG_SIGMA}σ"], lines


def missed_targets(study):
    missed = []
    for title, (count, errors) in _strong(study).items():
        if len(errors) < LEAST_FOUND * count:
            missed.append(f"{title}: {len(errors)} of {count} strong orbits are the best solution")
        shares = zip(ELEMENTS, np.mean(np.abs(errors) < 1, axis=0), strict=True)
        missed += [f"{title}: {n} has coverage {s:.1%}" for n, s in shares if abs(s - 0.68) > 0.1]
    for kind, title in WITHOUT.items():
        status = study[study.set == kind].status
        if (status == "binary").any() or (status == "candidate").mean() >= MOST_CANDIDATES:
            missed.append(f"{title}: {dict(status.value_counts())}")
    return missed
