"""The study's stars with Gaia's rows or epochs: their tables and their targets."""

from dataclasses import replace

import numpy as np

from roemer.inputs.simulated.simulation import Mode, kepler_times, simulate
from tests.sky import Binary, companion_msun
from tests.validation.stars import TESS_PATTERNS, kepler_star, log_uniform, tess_star

TITLES = {
    "gaia_row": "Binaries with their own row",
    "gaia_epochs": "Binaries with their own epochs",
    "gaia_other_row": "Stars with another star's row",
    "gaia_other_epochs": "Stars with another star's epochs",
}
SETS = dict(zip(TITLES, (200, 200, 300, 60), strict=True))
OWN = ("gaia_row", "gaia_epochs")
MEASURED = {"m2_msun": "m2", "inclination_deg": "i", "node_deg": "Ω"}
PERIODS_D = {"row": (100, 1100), "epochs": (50, 2500)}
DARK_SHARE, M1_ERROR, WRONG_SIGMA = 0.3, 0.07, 5
# DR3 lists an orbit from this a₀/σ.
LEAST_SIGNIFICANCE = 5


def draw_binary(random, draw_orbit, periods_d):
    """Return a binary at a random inclination, with a dwarf or a dark companion of up to 2 M☉."""
    while True:
        orbit, m1_msun = draw_orbit(log_uniform(random, *periods_d)), random.uniform(1.5, 2.2)
        inclination_deg = np.degrees(np.arccos(random.uniform(-1, 1)))
        if (m2_msun := companion_msun(orbit, m1_msun, inclination_deg)) < 2:
            break
    # The pulsator has grown brighter on the main sequence, and the dwarf has not.
    flux_ratio = (m2_msun / m1_msun) ** 4 / random.uniform(1, 2) * (random.random() > DARK_SHARE)
    node_deg, parallax_mas = random.uniform(0, 360), log_uniform(random, 0.8, 5)
    return Binary(orbit, inclination_deg, node_deg, parallax_mas, m1_msun, flux_ratio)


def seen_by_gaia(random, draw_orbit, product):
    """Return a binary and its table. A row passes Gaia's cuts, and epochs may show nothing."""
    while True:
        binary = draw_binary(random, draw_orbit, PERIODS_D[product])
        # The parallax has a zero point.
        offset_mas = random.normal(-0.02, 0.02)
        if product == "epochs":
            table = binary.epochs(random, log_uniform(random, 0.08, 0.3), random.uniform(0, 0.1))
            table.centroid_pos_al += offset_mas * table.parallax_factor_al
            return binary, table
        table = binary.row(random, log_uniform(random, 0.05, 0.15), random.uniform(1.1, 1.7))
        if table.significance[0] > max(LEAST_SIGNIFICANCE, 158 / np.sqrt(table.period[0])):
            return binary, table.assign(parallax=table.parallax + offset_mas)


def make_case(random, kind, index, draw_orbit, folder):
    """Return a light curve, its orbit or None, cells of the target list, and more of the truth."""
    product = kind.rpartition("_")[2]
    binary, table = seen_by_gaia(random, draw_orbit, product)
    table.to_csv(path := folder / "gaia.csv", index=False)
    cells = {"gaia_file" if product == "row" else "gaia_epochs_file": path}
    if kind not in OWN:
        binary = draw_binary(random, draw_orbit, PERIODS_D[product])
    orbit = None if kind not in OWN and index % 5 == 4 else binary.orbit
    if index % 4 == 0:
        curve = tess_star(random, orbit, TESS_PATTERNS[index // 4 % len(TESS_PATTERNS)])
    elif index % 4 == 1:
        mode = Mode(random.uniform(8, 20), log_uniform(random, 1e-3, 3e-2), random.uniform(0, 6))
        curve = simulate(kepler_times(random), [mode], orbit, 3e-4, random)
    else:
        curve = kepler_star(random, orbit)
    m1_msun = binary.m1_msun * np.exp(random.normal(0, M1_ERROR))
    cells |= {"m1_msun": m1_msun, "m1_msun_err": M1_ERROR * m1_msun}
    # On the companion's side, the photocentre shows the other node.
    seen = replace(binary, node_deg=binary.node_deg + 180 * (binary.size_mas < 0))
    truth = {f"true_{name}": getattr(seen, name) for name in (*MEASURED, "flux_ratio")}
    return curve, orbit, cells, truth


def _sigma(rows, name):
    error = rows[name].astype(float) - rows[f"true_{name}"]
    return ((error + 180) % 360 - 180 if name == "node_deg" else error) / rows[f"{name}_err"]


def _is_wrong(rows):
    errors = np.array([_sigma(rows, name) for name in ("period_d", "a1sini_s")], float)
    return (rows.status == "binary") & ~(np.abs(errors) < WRONG_SIGMA).all(axis=0)


def _has(rows, flag):
    return rows["flags"].str.contains(flag)


def verdict_rows(study):
    lines = [
        [
            title,
            len(rows),
            (rows.status == "binary").sum(),
            _is_wrong(rows).sum(),
            rows.m2_msun.notna().sum(),
            *(_has(rows, flag).sum() for flag in ("gaia_disagrees", "gaia_unconfirmed")),
            f"{(is_dark := _has(rows, 'dark_companion')).sum()}; "
            f"{(is_dark & (rows.true_flux_ratio > 0)).sum()}",
        ]
        for kind, title in TITLES.items()
        if len(rows := study[study.set == kind])
    ]
    flags = ["`gaia_disagrees`", "`gaia_unconfirmed`", "`dark_companion`; wrongly"]
    return ["Set", "Stars", "`binary`", "Wrong `binary`", "True mass", *flags], lines


def _weighed(study):
    rows = study[study.set.isin(OWN) & study.m2_msun.notna()]
    groups = {TITLES[kind]: rows[rows.set == kind] for kind in OWN}
    is_face_on = (rows.true_inclination_deg - 90).abs() > 60
    groups["Of both, within 30° of face-on"] = rows[is_face_on]
    groups["Of both, with e under 0.1"] = rows[rows.true_ecc < 0.1]
    return {title: each for title, each in groups.items() if len(each)}


def error_rows(study):
    lines = []
    for title, rows in _weighed(study).items():
        errors = np.array([_sigma(rows, name) for name in MEASURED], float)
        cells = [f"{np.mean(np.abs(each) < 1):.0%}, {each.mean():+.2f}σ" for each in errors]
        lines.append([title, len(rows), *cells, (np.abs(errors) > WRONG_SIGMA).any(axis=0).sum()])
    return ["Stars", "Number", *MEASURED.values(), f"Off by over {WRONG_SIGMA}σ"], lines


def missed_targets(study):
    missed = [
        f"{title}: {name} holds the truth {share:.0%} of the time"
        for title, rows in _weighed(study).items()
        for name in ("m2_msun", "inclination_deg")
        if title in TITLES.values()
        if abs((share := (_sigma(rows, name).abs() < 1).mean()) - 0.68) > 0.1
    ]
    others = study[~study.set.isin(OWN)]
    counts = {"have a true mass": others.m2_msun.notna(), "are a wrong binary": _is_wrong(others)}
    return missed + [f"{n} with another's data {k}" for k, c in counts.items() if (n := c.sum())]
