"""The study's triples, eclipsing binaries and spotted stars, their tables and their targets."""

from dataclasses import replace

import numpy as np

from roemer.inputs.simulated.simulation import TrueOrbit
from tests.validation.companions import Pair, spot_flux
from tests.validation.stars import log_uniform

# Every δ Scuti star of the data folder's kepler/. Each is also tried upside down.
PLAIN_STARS = (9651065, 5709664, 5705575, 7917485, 4253860, 6780873, 1718594)
PLAIN_STARS += (4471379, 8975515, 10080943)
SETS = {"host_triple": 140, "host_eclipsing": 105, "host_spotted": 70, "host_as_is": 20}
# A run of some sets only may have none of these.
COLUMNS = ["eclipse_period_d", "eclipse_period_d_err", "eclipsed_star", "true_eclipsed_star"]
COLUMNS += ["n_orbits", "inner_period_d", "inner_a1sini_s", "true_period_d", "true_a1sini_s"]
COLUMNS += ["true_ecc"]
ELEMENTS = {"period_d": "P", "a1sini_s": "a1 sin i/c", "ecc": "e"}
WRONG_SIGMA = 5
SHORTEST_INNER_D = 3


def least_ratio(outer_ecc):
    """Mardling & Aarseth (2001), for a third star of a third of the pair's mass."""
    return 5.1 * (1 + outer_ecc) ** 0.6 / (1 - outer_ecc) ** 1.8


def draw_inner(random, outer):
    """Return a star's orbit that is stable inside `outer`, or the shortest if none is."""
    longest_d = max(outer.period_d / least_ratio(outer.ecc), SHORTEST_INNER_D)
    period_d = log_uniform(random, SHORTEST_INNER_D, longest_d)
    return _orbit(random, period_d, log_uniform(random, 0.02, 0.3))


def draw_pair(random):
    """Return a δ Scuti star that is eclipsed by a dwarf, every 1.5 to 100 d."""
    period_d, m2_msun = log_uniform(random, 1.5, 100), random.uniform(0.4, 1.5)
    orbit = _orbit(random, period_d, m2_msun**3 / (1.8 + m2_msun) ** 2)
    axis_rsun = 4.21 * np.cbrt((1.8 + m2_msun) * period_d**2)
    radii = random.uniform(1.6, 2.4) / axis_rsun, m2_msun / axis_rsun
    inclination_deg = np.degrees(np.arccos(random.uniform(0, 0.9) * radii[0]))
    light = m2_msun**4 / (1.8**4 + m2_msun**4)
    return Pair(orbit, radii, light, inclination_deg, tide=0.7 * m2_msun * radii[0] ** 3)


def _orbit(random, period_d, mass_function_msun):
    # Tides have rounded the shortest orbits.
    ecc = random.uniform(0, min(0.5, max(1 - (period_d / 4) ** (-2 / 3), 0)))
    size_s = 9.8 * period_d ** (2 / 3) * np.cbrt(mass_function_msun)
    return TrueOrbit(
        period_d, size_s, ecc, *random.uniform([0, 2455000], [360, 2455000 + period_d])
    )


def with_spots(random, curve):
    period_d, amplitude = log_uniform(random, 0.5, 15), log_uniform(random, 3e-4, 3e-2)
    spots = spot_flux(random, curve.time_d, period_d, amplitude, log_uniform(random, 30, 3000))
    return replace(curve, flux=curve.flux + spots)


def _pulls(solution, star, prefix):
    return [
        (solution[name] - getattr(star, prefix + name)) / solution[f"{name}_err"]
        for name in ELEMENTS
    ]


def _own_pulls(star):
    """Return the errors of each orbit of the best solution, against the nearer true one."""
    pulls = {}
    for solution in star.solutions[: int(star.n_orbits)]:
        apart = {
            prefix: abs(np.log(solution["period_d"] / getattr(star, f"{prefix}period_d")))
            for prefix in ("true_", "inner_")
        }
        prefix = min(apart, key=lambda key: np.nan_to_num(apart[key], nan=np.inf))
        pulls[prefix] = _pulls(solution, star, prefix)
    return pulls


def coverage(study):
    """Return the errors in σ, [orbit, element], of each sort of orbit that is published."""
    binaries = study[study.status == "binary"]
    triples = binaries[binaries.set == "host_triple"]
    whole = [_own_pulls(star) for star in triples[triples.n_orbits == 2].itertuples()]
    groups = {
        "Triples, inner orbit": [each["inner_"] for each in whole if "inner_" in each],
        "Triples, outer orbit": [each["true_"] for each in whole if "true_" in each],
    }
    for title, rows in {
        "Triples with one orbit found": triples[triples.n_orbits == 1],
        "Eclipsing binaries": binaries[binaries.set == "host_eclipsing"],
    }.items():
        groups[title] = [z for star in rows.itertuples() for z in _own_pulls(star).values()]
    return {title: np.array(pulls) for title, pulls in groups.items() if pulls}


def coverage_rows(study):
    lines = [
        [
            title,
            len(pulls),
            *(f"{share:.0%}" for share in (np.abs(pulls) < 1).mean(axis=0)),
            (np.abs(pulls) > WRONG_SIGMA).any(axis=1).sum(),
        ]
        for title, pulls in coverage(study).items()
    ]
    return ["Orbits", "Number", *ELEMENTS.values(), f"Off by over {WRONG_SIGMA}σ"], lines


def _triples(study, are_stable=True):
    rows = study[study.set == "host_triple"]
    return rows[(rows.true_period_d / SHORTEST_INNER_D > least_ratio(rows.true_ecc)) == are_stable]


def _strong_triples(study):
    """Both orbits are ten times their expected error, and the data span them well."""
    rows = _triples(study)
    is_strong = np.minimum(rows.true_a1sini_s, rows.inner_a1sini_s) > 10 * rows.expected_error_s
    return rows[is_strong & (rows.true_period_d < 1000)]


def count_rows(study):
    eclipsing = study[study.set == "host_eclipsing"]
    off_d = (eclipsing.eclipse_period_d - eclipsing.true_period_d).abs()
    solved = eclipsing[eclipsing.eclipsed_star.notna()]
    has_eclipses, is_real = study.eclipse_period_d.notna(), study.set == "host_as_is"
    unstable = _triples(study, are_stable=False)
    counts = {
        "Stable triples with both orbits found": _triples(study).n_orbits == 2,
        "The same, where both are strong and under 1,000 d": _strong_triples(study).n_orbits == 2,
        "Unstable ones that are published as triples": unstable.n_orbits == 2,
        "Eclipsing binaries with an eclipse period": off_d.notna(),
        "That period within 3σ of the true one": (off_d < 3 * eclipsing.eclipse_period_d_err)[
            off_d.notna()
        ],
        "Eclipsing binaries that are `binary`": eclipsing.status == "binary",
        "`eclipsed_star` right": solved.eclipsed_star == solved.true_eclipsed_star,
        "Real δ Scuti stars with a false eclipse": has_eclipses[is_real],
        "The same with spots put in": has_eclipses[study.set == "host_spotted"],
    }
    lines = [
        [title, f"{each.sum()} of {each.size:,}"] for title, each in counts.items() if each.size
    ]
    return ["Stars", "Number"], lines


def missed_targets(study):
    missed = []
    if study[study.set == "host_as_is"].eclipse_period_d.notna().any():
        missed.append("A real δ Scuti star gains an eclipse")
    if (share := (_strong_triples(study).n_orbits == 2).mean()) < 0.9:
        missed.append(f"{share:.0%} of the strong triples are found")
    for title, pulls in coverage(study).items():
        shares = (np.abs(pulls) < 1).mean(axis=0)
        if title.endswith(" orbit") and np.abs(shares - 0.68).max() > 0.12:
            missed.append(f"{title}: the coverage is {np.round(shares, 2)}")
    return missed
