"""The study's predictions, and its stars under a prior: their tables and their targets."""

import numpy as np

import roemer
from tests.validation.stars import TESS_PATTERNS, kepler_star, log_uniform, tess_star

PREDICTED = {
    "predicted_kepler": "Kepler stars",
    "predicted_tess": "Sparse TESS stars",
}
TITLES = {
    "prior_single": "Single stars, with a narrow prior at a random period",
    "prior_right": "Sparse TESS binaries, with a true prior on P and e",
    "prior_wrong": "Binaries, with a period that is wrong by 10% or more",
}
SETS = dict(zip([*PREDICTED, *TITLES], (150, 200, 300, 100, 60), strict=True))
STATUSES = ("binary", "long_period", "candidate", "no_signal", "no_modes")
AHEAD_D = 3 * 365.25
MOST_FALSE_BINARIES, WRONG_SIGMA = 1 / 300, 5


def make_case(random, kind, index, orbit):
    """Return a light curve, its orbit or None, and cells of the target list."""
    is_tess = kind in ("predicted_tess", "prior_right") or (kind in TITLES and index % 3 == 0)
    orbit = None if kind == "prior_single" else orbit
    sectors = TESS_PATTERNS[index % len(TESS_PATTERNS)]
    curve = tess_star(random, orbit, sectors) if is_tess else kepler_star(random, orbit)
    if kind in PREDICTED:
        return curve, orbit, {}
    period_d, cells = orbit.period_d if orbit else log_uniform(random, 3, 1000), {}
    error_d = period_d * log_uniform(random, 1e-5, 1e-3)
    if kind == "prior_right":
        ecc = float(np.clip(orbit.ecc + random.normal(0, 0.02), 0, 0.95))
        cells = {"prior_ecc": ecc, "prior_ecc_err": 0.02}
    elif kind == "prior_wrong":
        period_d *= log_uniform(random, 1.1, 3) ** random.choice([-1, 1])
    cells |= {"prior_period_d": random.normal(period_d, error_d), "prior_period_d_err": error_d}
    return curve, orbit, cells


def prediction_columns(star, orbit):
    """Return the errors, in σ, of the delay and the velocity three years after the last point."""
    if not star.fits:
        return {}
    time_d = star.t0 + star.row["baseline_d"] + AHEAD_D
    (row,) = roemer.Solution(star).predict(time_d)
    earlier_s, delay_s, later_s = orbit.delay_s(time_d + np.array([-0.05, 0, 0.05]))
    velocity_kms = 299792.458 * (later_s - earlier_s) / 8640
    return {
        "delay_sigma": (row["delay_s"] - delay_s) / row["delay_s_err"],
        "velocity_sigma": (row["rv_kms"] - velocity_kms) / row["rv_kms_err"],
    }


def _predicted(study):
    """Return [star, delay and velocity] for each set, and then for each status."""
    if not (found := study[study.set.isin(PREDICTED) & study.status.isin(STATUSES[:3])]).size:
        return {}
    groups = {title: found[found.set == kind] for kind, title in PREDICTED.items()}
    groups |= {f"Of both, each `{s}`": found[found.status == s] for s in STATUSES[:3]}
    return {t: g[["delay_sigma", "velocity_sigma"]].to_numpy() for t, g in groups.items() if g.size}


def prediction_rows(study):
    lines = [
        [
            title,
            len(errors),
            *(f"{share:.0%}" for share in np.mean(np.abs(errors) < 1, axis=0)),
            (np.abs(errors) > WRONG_SIGMA).any(axis=1).sum(),
        ]
        for title, errors in _predicted(study).items()
    ]
    return ["Stars", "With an orbit", "Delay", "Velocity", f"Off by over {WRONG_SIGMA}σ"], lines


def _is_wrong(rows):
    names = ("period_d", "a1sini_s")
    errors = [(rows[n] - rows.get(f"true_{n}", np.nan)) / rows[f"{n}_err"] for n in names]
    is_right = (np.abs(np.array(errors, float)) < WRONG_SIGMA).all(axis=0)
    return (rows.status == "binary") & ~is_right


def prior_rows(study):
    lines = [
        [
            title,
            len(rows),
            *((rows.status == status).sum() for status in STATUSES),
            rows["flags"].str.contains("prior_contradicted").sum(),
            _is_wrong(rows).sum(),
        ]
        for kind, title in TITLES.items()
        if len(rows := study[study.set == kind])
    ]
    last = ["`prior_contradicted`", "Wrong `binary`"]
    return ["Set", "Stars", *(f"`{status}`" for status in STATUSES), *last], lines


def missed_targets(study):
    missed = [
        f"{title}: predictions hold the truth {np.round(shares, 2)} of the time"
        for title, errors in _predicted(study).items()
        for shares in [np.mean(np.abs(errors) < 1, axis=0)]
        if title in PREDICTED.values() and np.abs(shares - 0.68).max() > 0.1
    ]
    share = (study[study.set == "prior_single"].status == "binary").mean()
    return missed + [f"{share:.1%} of the singles are binary"] * bool(share > MOST_FALSE_BINARIES)
