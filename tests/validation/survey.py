"""The study's surveys: completeness against what is found, and rates against the truth."""

import json
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from roemer.inputs.simulated.simulation import TrueOrbit
from roemer.population.companions import Companion
from roemer.population.completeness import Completeness
from roemer.population.occurrence import Census
from roemer.population.of_star import star_completeness
from roemer.storage import as_json_types
from tests.validation.stars import log_uniform

PERIOD_EDGES_D, MASS_RATIO_EDGES, M1_MSUN = (3, 20, 150, 1500), (0.01, 0.1, 1), 1.7
CELLS = [(row, column) for row in range(3) for column in range(2)]
TOTAL = len(CELLS)
SETS = {"survey": 360, "host_survey": 210, "tess_survey": 180, "survey_alone": 120}
TITLES = {
    "survey": "Kepler, simulated",
    "host_survey": "Kepler, real",
    "tess_survey": "TESS windows, simulated",
}
# A run of some sets only may have none of these.
COLUMNS = ["completeness", "true_cell"]
N_SURVEYS, STARS_PER_SURVEY, TRUE_RATES = 80, 200, (0.02, 0.15)


def draw_companion(random, index):
    """Return an orbit at any inclination, from each cell in turn, and that cell's number."""
    row, column = CELLS[cell := index % len(CELLS)]
    period_d = log_uniform(random, *PERIOD_EDGES_D[row : row + 2])
    ratio = log_uniform(random, *MASS_RATIO_EDGES[column : column + 2])
    axis_au = np.cbrt(M1_MSUN * (1 + ratio) * (period_d / 365.25) ** 2)
    size_s = 499.005 * axis_au * ratio / (1 + ratio) * np.sqrt(1 - random.random() ** 2)
    ecc = random.uniform(0, min(1 - (period_d / 2) ** (-2 / 3), 0.8))
    angles = random.uniform([0, 2455000], [360, 2455000 + period_d])
    return TrueOrbit(period_d, size_s, ecc, *angles), cell


def completeness_columns(star):
    """Return the step's record as text, which a table of rows can hold."""
    if star.stopped:
        return {}
    return {"completeness": json.dumps(as_json_types(star_completeness(star)))}


def _stars(rows):
    """Return each star's completeness and companions, or None if it has no clock."""
    records = (json.loads(text) if isinstance(text, str) else None for text in rows.completeness)
    return [
        record
        and (
            Completeness.from_record(record["completeness"]),
            [Companion(**entry) for entry in record["companions"]],
        )
        for record in records
    ]


def shares(study):
    """Return the share that is found and the share that is predicted, by set and period."""
    found = {}
    for kind, title in TITLES.items():
        rows = study[study.set == kind]
        if rows.empty:
            continue
        predicted = np.array(
            [
                np.mean(star[0].at(row.true_period_d) < row.true_a1sini_s) if star else 0.0
                for star, row in zip(_stars(rows), rows.itertuples(), strict=True)
            ]
        )
        places = np.array(CELLS)[rows.true_cell.astype(int)]
        for axis, (edges, unit) in enumerate([(PERIOD_EDGES_D, " d"), (MASS_RATIO_EDGES, "")]):
            for index, (low, high) in enumerate(pairwise(edges)):
                if (own := places[:, axis] == index).any():
                    pair = (rows.status[own] == "binary").mean(), predicted[own].mean()
                    found[title, f"{'Pq'[axis]} {low:,} to {high:,}{unit}"] = pair
    return found


def share_rows(study):
    found = shares(study)
    titles, ranges = (list(dict.fromkeys(key[axis] for key in found)) for axis in (0, 1))
    cells = {key: "{:.2f}; {:.2f}".format(*pair) for key, pair in found.items()}
    lines = [[title, *(cells.get((title, each), "") for each in ranges)] for title in titles]
    return ["Stars", *ranges], lines


def mock_survey(pools, seed):
    """Draw stars at known rates. Return the truth and what is inferred, by cell and in all."""
    random = np.random.default_rng(seed)
    truth = random.uniform(*TRUE_RATES, len(CELLS))
    census = Census(np.array(PERIOD_EDGES_D, float), np.array(MASS_RATIO_EDGES))
    for pool in random.choice(len(pools), STARS_PER_SURVEY, p=[*truth, 1 - truth.sum()]):
        if star := pools[pool][random.integers(len(pools[pool]))]:
            census.add(*star)
    found = {"n_detected": census.n_detected, **census.rates()}
    cells = pd.DataFrame({"truth": truth} | {name: each.ravel() for name, each in found.items()})
    total = census.totals()[-1] | {"truth": truth[census.well_seen().ravel()].sum()}
    return pd.concat([cells, pd.DataFrame([total], [TOTAL], cells.columns)])


def mock_surveys(study, run=map):
    """Return a row for each cell of each survey, or None if the study has too few stars."""
    binaries = study[study.set == "survey"]
    groups = [binaries[binaries.true_cell == cell] for cell in range(len(CELLS))]
    groups.append(study[study.set == "survey_alone"])
    if any(group.empty for group in groups):
        return None
    pools = list(map(_stars, groups))
    return pd.concat(run(partial(mock_survey, pools), range(N_SURVEYS))).rename_axis("cell")


def _held(cells):
    measured = cells[cells.n_detected > 0]
    return measured.truth.between(measured.fraction_p16, measured.fraction_p84)


def rate_rows(surveys):
    def line(title, cells):
        limits = cells[(cells.n_detected == 0) & cells.fraction_p95.notna()]
        measured = cells[cells.n_detected > 0]
        return [
            title,
            f"{cells.n_detected.mean():.1f}",
            f"{_held(cells).mean():.0%} of {len(measured)}",
            f"{(measured.fraction / measured.truth).median():.2f}",
            f"{(limits.truth < limits.fraction_p95).sum()} of {len(limits)}",
        ]

    titles = [
        "P {:,} to {:,} d, q {} to {}".format(
            *PERIOD_EDGES_D[row : row + 2], *MASS_RATIO_EDGES[column : column + 2]
        )
        for row, column in CELLS
    ]
    lines = [line(title, surveys.loc[[cell]]) for cell, title in enumerate(titles)]
    header = ["Cell", "Found", "68% intervals that hold", "Rate over truth", "Limits that hold"]
    return header, [
        *lines,
        line("All cells", surveys.drop(TOTAL)),
        line("The total", surveys.loc[[TOTAL]]),
    ]


def missed_targets(study, surveys):
    missed = [
        f"{title}, {within}: {found:.2f} are found and {predicted:.2f} predicted"
        for (title, within), (found, predicted) in shares(study).items()
        if abs(found - predicted) > 0.1
    ]
    if surveys is not None and abs((share := _held(surveys.drop(TOTAL)).mean()) - 0.68) > 0.08:
        missed.append(f"The intervals of the rates hold the truth {share:.0%} of the time")
    # Twice the binomial error of so few surveys.
    if surveys is not None and abs((share := _held(surveys.loc[[TOTAL]]).mean()) - 0.68) > 0.11:
        missed.append(f"The intervals of the total hold the truth {share:.0%} of the time")
    return missed
