"""The study's stars: what each set holds, and how one of them is made and analysed."""

from dataclasses import asdict, replace
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import roemer
from roemer.analysis import analyse
from roemer.inputs.lightcurves.read import read_light_curve
from roemer.inputs.simulated.simulation import TrueOrbit
from roemer.inputs.targets.target import make_target
from roemer.report.star import Star
from roemer.settings import load_settings
from tests.validation import (
    astronomer,
    gaia,
    ground,
    impostors,
    kinds,
    side_effects,
    survey,
    systems,
    timings,
)
from tests.validation.stars import (
    CUT_PATTERNS,
    LATER_PATTERNS,
    TESS_PATTERNS,
    as_two_missions,
    in_sectors,
    joined_star,
    kepler_star,
    log_uniform,
    tess_star,
)

# Every real star with one pulsator and no open orbit. Shifting stamps cannot undo two pulsators.
HOSTS = (9651065, 5709664, 5705575, 7917485, 4253860, 6780873, 1718594)
DELTA_SCUTI_SETS = {
    "single": 1000,
    "population": 200,
    "map": 200,
    "host_null": len(HOSTS),
    "host": 30 * len(HOSTS),
    "tess": 210,
    "tess_single": 30,
    "brief_single": 100,
    "joined": 90,
    "joined_single": 30,
    "host_cut": 20 * len(HOSTS),
    "host_joined": 10 * len(HOSTS),
    "host_cut_null": (len(CUT_PATTERNS) + 1) * len(HOSTS),
}
# The study is run, checked and written up in these parts, so that each can be run alone.
PARTS = {
    "delta_scuti": DELTA_SCUTI_SETS,
    "kinds": kinds.SETS,
    "systems": systems.SETS,
    "survey": survey.SETS,
    "imitations": impostors.SETS,
    "ground": ground.SETS,
    "astronomer": astronomer.SETS,
    "timings": timings.SETS,
    "gaia": gaia.SETS,
}
SETS = {kind: count for sets in PARTS.values() for kind, count in sets.items()}
REAL_SETS = [kind for kind in SETS if kind.startswith("host")]
TWO_PULSATOR_SHARE = 0.1
SOLUTION_COLUMNS = ["probability"] + [
    name + end for name in ("period_d", "a1sini_s", "ecc") for end in ("", "_err")
]


@cache
def published_orbits(data):
    """Return P, a1 sin i/c and e of the binaries of Murphy et al. (2018), or some like them."""
    if data is None:
        random = np.random.default_rng(0)
        period_d = log_uniform(random, 100, 2000, 300)
        size_s = 9.8 * period_d ** (2 / 3) * np.cbrt(log_uniform(random, 1e-3, 0.3, 300))
        return np.c_[period_d, size_s, random.beta(1, 2.2, 300)]
    path = data / "published" / "pb1_orbits.csv"
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 4, 7))


def draw_orbit(random, data, period_d=None, size_s=None):
    """Draw a published orbit. Given a period, keep the orbit's mass function."""
    published_d, published_s, ecc = random.choice(published_orbits(data))
    period_d = period_d or published_d
    size_s = size_s or published_s * (period_d / published_d) ** (2 / 3)
    # Tides have rounded the shortest orbits.
    ecc = min(ecc, max(1 - (period_d / 4) ** (-2 / 3), 0.02))
    t_peri = 2455000 + random.uniform(0, period_d)
    return TrueOrbit(period_d, size_s, ecc, random.uniform(0, 360), t_peri)


def shifted(curve, orbit, sign=1):
    """Put an orbit into a real light curve through its stamps, or with sign -1 take it out."""
    return replace(curve, time_d=curve.time_d + sign * orbit.delay_s(curve.time_d) / 86400)


@cache
def real_star(data, kic):
    return read_light_curve(data / "kepler" / f"kic{kic}_lc.txt", time_format="rjd")


@cache
def host(data, kic):
    """Return a real star without its orbit."""
    curve = real_star(data, kic)
    row = solve(curve, f"host-{kic}")
    if row["status"] != "binary":
        return curve
    names = ("period_d", "a1sini_s", "ecc", "omega_deg", "t_peri")
    return shifted(curve, TrueOrbit(*(row[name] for name in names)), -1)


def random_of(kind, index, seed):
    return np.random.default_rng([seed, list(SETS).index(kind), index])


def make_case(kind, index, seed, data):
    """Return a light curve and its true orbit, or None."""
    random = random_of(kind, index, seed)
    sectors = TESS_PATTERNS[index % len(TESS_PATTERNS)]
    if kind == "single":
        return kepler_star(random, None), None
    if kind == "tess_single":
        return tess_star(random, None, sectors), None
    if kind == "brief_single":
        return tess_star(random, None, range(1, 2 + index % 4)), None
    if kind == "host_null":
        return host(data, HOSTS[index]), None
    if kind == "joined_single":
        return joined_star(random, None, LATER_PATTERNS[index % 2]), None
    if kind == "host_cut_null":
        curve, turn = host(data, HOSTS[index % len(HOSTS)]), index // len(HOSTS)
        is_cut = turn < len(CUT_PATTERNS)
        return in_sectors(curve, CUT_PATTERNS[turn]) if is_cut else as_two_missions(
            random, curve
        ), None
    if kind == "joined":
        # Half of these are the orbits that Kepler alone cannot close.
        orbit = draw_orbit(random, data, log_uniform(random, 1500, 4000) if index % 2 else None)
        return joined_star(random, orbit, LATER_PATTERNS[index // 2 % 2]), orbit
    if kind == "map":
        period_d = log_uniform(random, 2.1, 1000)
        # Up to a mass function of about 1 M☉.
        orbit = draw_orbit(
            random, data, period_d, log_uniform(random, 1, min(10 * period_d ** (2 / 3), 300))
        )
        return kepler_star(random, orbit), orbit
    is_short = kind != "population" and index % 3 == 0
    orbit = draw_orbit(random, data, log_uniform(random, 2.1, 25) if is_short else None)
    if kind in REAL_SETS:
        curve = shifted(host(data, HOSTS[index % len(HOSTS)]), orbit)
        if kind == "host_cut":
            curve = in_sectors(curve, CUT_PATTERNS[index % len(CUT_PATTERNS)])
        return as_two_missions(random, curve) if kind == "host_joined" else curve, orbit
    if kind == "tess":
        return tess_star(random, orbit, sectors), orbit
    is_double = random.random() < TWO_PULSATOR_SHARE
    return kepler_star(random, orbit, -random.uniform(0.8, 1.25) if is_double else None), orbit


def make_system(kind, index, seed, data):
    """Return a real star with companions or spots put in, its orbit, and more of the truth."""
    random = random_of(kind, index, seed)
    if kind == "host_as_is":
        curve = real_star(data, systems.PLAIN_STARS[index // 2])
        return replace(curve, flux=(-1) ** index * curve.flux), None, {}
    curve = host(data, HOSTS[index % len(HOSTS)])
    if kind == "host_spotted":
        return systems.with_spots(random, curve), None, {}
    if kind == "host_eclipsing":
        pair = systems.draw_pair(random)
        curve = pair.seen_in(shifted(curve, pair.orbit))
        return curve, pair.orbit, {"true_eclipsed_star": pair.deeper_star}
    outer = draw_orbit(random, data)
    inner = systems.draw_inner(random, outer)
    truth = {f"inner_{name}": value for name, value in asdict(inner).items()}
    return shifted(shifted(curve, inner), outer), outer, truth


def make_surveyed(kind, index, seed, data):
    """Return a star of a survey, its orbit, and the cell that this is drawn from."""
    random = random_of(kind, index, seed)
    orbit, cell = (None, None) if kind == "survey_alone" else survey.draw_companion(random, index)
    if kind == "host_survey":
        curve = shifted(host(data, HOSTS[index % len(HOSTS)]), orbit)
    elif kind == "tess_survey":
        curve = tess_star(random, orbit, TESS_PATTERNS[index % len(TESS_PATTERNS)])
    else:
        curve = kepler_star(random, orbit)
    return curve, orbit, {"true_cell": cell}


def expected_size_error_s(timed):
    """Return the error that the noise beside the timed modes allows, if none of them wandered."""
    phase_error_rad = np.sqrt(2 / np.pi) / timed.snr
    rate_per_s = 2 * np.pi * timed.frequency_per_d / 86400
    return np.sqrt(2 / np.sum((rate_per_s / phase_error_rad) ** 2)) if len(timed) else np.inf


def solve(curve, name, pulsator=None, is_surveyed=False, predicted=None, **cells):
    target = make_target({"target": name, "file": "simulated", "pulsator": pulsator, **cells})
    star = Star.of(analyse(curve, target, load_settings()))
    timed, solutions = star.tables["peaks"].query("role == 'timed'"), star.solutions
    row = star.row | (survey.completeness_columns(star) if is_surveyed else {})
    row |= astronomer.prediction_columns(star, predicted) if predicted else {}
    return row | {
        "solutions": [{name: each[name] for name in SOLUTION_COLUMNS} for each in solutions],
        "share_dropped": side_effects.share_dropped(row, curve),
        "n_timed": len(timed),
        "timed_per_d": timed.frequency_per_d.tolist(),
        "expected_error_s": expected_size_error_s(timed),
    }


def solve_timings(random, kind, index):
    """Return the row of a star with timings or eclipses, and its orbit."""
    curve, orbit, cells, expected_s = timings.make_case(random, kind, index)
    try:
        solution = roemer.solve(curve, name=f"{kind}-{index}", **cells)
    except roemer.InputError as error:
        row = {"target": f"{kind}-{index}", "status": "failed", "message": str(error)}
        return row | {"solutions": []}, orbit
    solutions = solution.orbits.to_pandas()[SOLUTION_COLUMNS].to_dict("records")
    o_minus_c = solution.o_minus_c and solution.o_minus_c.to_pandas()
    expected_s = expected_s or timings.expected_error_s(o_minus_c, orbit)
    return solution.row | {"solutions": solutions, "expected_error_s": expected_s}, orbit


def run_case(kind, index, seed, data):
    """Return the catalogue row, with the truth in columns that start with true_."""
    more, cells, row = {}, {}, None
    if pulsator := kinds.pulsator_of(kind):
        curve, orbit, change = kinds.make_case(random_of(kind, index, seed), kind, index)
        more = {"true_period_change_d_per_myr": change}
    elif kind in systems.SETS:
        curve, orbit, more = make_system(kind, index, seed, data)
    elif kind in survey.SETS:
        curve, orbit, more = make_surveyed(kind, index, seed, data)
    elif kind in ground.SETS:
        curve, orbit, cells = ground.make_case(random_of(kind, index, seed), kind, index)
    elif kind in astronomer.SETS:
        random = random_of(kind, index, seed)
        orbit = draw_orbit(random, data, log_uniform(random, 5, 1000) if index % 2 else None)
        curve, orbit, cells = astronomer.make_case(random, kind, index, orbit)
        cells["predicted"] = orbit if kind in astronomer.PREDICTED else None
    elif kind in timings.SETS:
        row, orbit = solve_timings(random_of(kind, index, seed), kind, index)
    elif kind in gaia.SETS:
        random = random_of(kind, index, seed)
        with TemporaryDirectory() as folder:
            made = gaia.make_case(
                random, kind, index, partial(draw_orbit, random, data), Path(folder)
            )
            curve, orbit, cells, more = made
            row = solve(curve, f"{kind}-{index}", **cells)
    elif kind in impostors.SETS:
        (curve, pulsator), orbit = (
            impostors.make_case(random_of(kind, index, seed), kind, index),
            None,
        )
    else:
        curve, orbit = make_case(kind, index, seed, data)
    truth = {f"true_{name}": value for name, value in (asdict(orbit) if orbit else {}).items()}
    row = row or solve(curve, f"{kind}-{index}", pulsator, kind in survey.SETS, **cells)
    return {"set": kind, **row, **truth, **more}
