"""The study's sets of the other kinds of pulsator, their tables and their targets."""

import numpy as np

from roemer.inputs.simulated.simulation import TrueOrbit
from tests.validation.pulsators import RADIAL, many_mode_star, radial_star
from tests.validation.stars import log_uniform

TITLES = {
    "delta_scuti": "High-amplitude δ Scuti",
    "rr_lyrae": "RR Lyrae",
    "cepheid": "Cepheid",
    "gamma_dor": "γ Dor",
    "compact": "Compact",
}
SETS = {f"{name}:{case}": n for case, n in (("alone", 300), ("orbit", 50)) for name in TITLES}
MOST_FALSE_BINARIES = 1 / 300


def pulsator_of(kind):
    return kind.partition(":")[0] if kind in SETS else None


def make_case(random, kind, index):
    """Return a light curve, its orbit or None, and any period change. Odd stars have nights."""
    pulsator, case = kind.split(":")
    is_from_ground, orbit = pulsator in RADIAL and index % 2, None
    if case == "orbit":
        periods_d = (
            (3, 25) if pulsator == "compact" else (500, 3000) if is_from_ground else (150, 700)
        )
        period_d = log_uniform(random, *periods_d)
        mass_functions_msun = (0.2, 3) if pulsator == "cepheid" else (0.01, 0.5)
        size_s = 9.8 * period_d ** (2 / 3) * np.cbrt(log_uniform(random, *mass_functions_msun))
        ecc, omega_deg, t_peri = random.uniform([0, 0, 2455000], [0.6, 360, 2458000])
        orbit = TrueOrbit(period_d, size_s, ecc, omega_deg, t_peri)
    if pulsator in RADIAL:
        curve, change = radial_star(random, orbit, pulsator, is_from_ground)
        return curve, orbit, change
    return many_mode_star(random, orbit, pulsator), orbit, None


def _best_errors(star):
    """The best solution's errors in σ, whatever the status."""
    best = star.solutions[0]
    return [
        (best[name] - getattr(star, f"true_{name}")) / best[f"{name}_err"]
        for name in ("period_d", "a1sini_s", "ecc")
    ]


def _share(is_true):
    return f"{np.mean(is_true):.0%}" if len(is_true) else ""


def _of(is_true):
    return f"{np.sum(is_true)} of {len(is_true)}" if len(is_true) else ""


def _is_lone_candidate(rows):
    return (rows.status == "candidate") & ~rows["flags"].str.contains("amplitude_modulation")


def single_rows(study):
    header = ["Kind", "Stars", "`binary`", "`long_period`", "`amplitude_modulation`"]
    lines = []
    for name, title in TITLES.items():
        if len(rows := study[study.set == f"{name}:alone"]):
            lone = rows[rows.n_timed == 1]
            counts = [(rows.status == status).sum() for status in ("binary", "long_period")]
            modulated = rows["flags"].str.contains("amplitude_modulation").sum()
            lines.append([title, len(rows), *counts, modulated, _of(_is_lone_candidate(lone))])
    return [*header, "Lone clocks that are `candidate`, without that flag"], lines


def orbit_rows(study):
    header = ["Kind", "`binary`", "Of those, off by over 5σ", "Best solution within 5σ"]
    lines = []
    for name, title in TITLES.items():
        if len(rows := study[study.set == f"{name}:orbit"]):
            solved = rows[rows.solutions.map(len) > 0]
            z = np.abs([_best_errors(star) for star in solved.itertuples()]).reshape(-1, 3)
            is_right, is_binary = z.max(axis=1) < 5, (solved.status == "binary").to_numpy()
            counts = (
                is_binary.sum(),
                (is_binary & ~is_right).sum(),
                f"{is_right.sum()} of {len(rows)}",
            )
            lines.append([title, *counts, *(_share(each < 1) for each in z[is_right].T)])
    return [*header, "P within 1σ", "a1 sin i/c", "e"], lines


def period_change_rows(study):
    lines = []
    for name, title in TITLES.items():
        rows = study[study.set.str.startswith(f"{name}:")]
        if len(rows := rows[rows.period_change_d_per_myr.notna()]):
            off = rows.period_change_d_per_myr - rows.true_period_change_d_per_myr
            z = (off / rows.period_change_d_per_myr_err).abs()
            lines.append([title, len(rows), _share(z < 1), _share(z < 3)])
    return ["Kind", "Stars", "Within 1σ", "Within 3σ"], lines


def missed_targets(study):
    shares = {
        t: (study[study.set == f"{n}:alone"].status == "binary").mean() for n, t in TITLES.items()
    }
    return [
        f"{title}: {share:.1%} of the singles are binary"
        for title, share in shares.items()
        if share > MOST_FALSE_BINARIES
    ]
