"""Put each star's completeness on the grid, and infer the share of stars with a companion."""

from typing import Any

import numpy as np

from roemer.arrays import Floats
from roemer.catalogue.cells import occurrence_table, write_completeness
from roemer.catalogue.exports import write_formats
from roemer.catalogue.schema import OCCURRENCE_COLUMNS
from roemer.catalogue.table import build_table
from roemer.population.companions import Companion
from roemer.population.completeness import Completeness
from roemer.population.occurrence import Census
from roemer.runtime.survey import Survey

# The map on the survey's page has this many cells each way.
_MAP_CELLS = 36


def run(survey: Survey) -> None:
    options, key = survey.settings["occurrence"], survey.key("occurrence")
    edges = np.array(options["period_edges_d"], float), np.array(options["mass_ratio_edges"], float)
    fine_edges = [np.geomspace(each[0], each[-1], _MAP_CELLS + 1) for each in edges]
    census, mapped = Census(*edges), np.zeros((_MAP_CELLS, _MAP_CELLS))
    record: dict[str, Any] = {"n_timed": 0, "companions": [], "left_out": [], "unfinished": []}

    def probability(star: str) -> Floats:
        """Add a star to the census, and return its completeness in each cell."""
        own = survey.current_records(star).get("completeness")
        stopped = (own and own["stopped"]) or {}
        if not own or (stopped.get("step"), stopped.get("status")) == ("completeness", "failed"):
            record["left_out" if own else "unfinished"].append(star)
            return np.full(census.n_detected.shape, np.nan)
        if stopped:
            return np.zeros(census.n_detected.shape)
        completeness = Completeness.from_record(own["completeness"])
        mapped[:] += completeness.in_cells(fine_edges[0], fine_edges[1])
        found = [Companion(**entry) for entry in own["companions"]]
        for entry, companion in zip(own["companions"], found, strict=True):
            is_counted = (
                census.row_of(companion) is not None and companion.best_ratio <= edges[1][-1]
            )
            record["companions"].append(entry | {"star": star, "is_in_grid": is_counted})
        record["n_timed"] += 1
        return census.add(completeness, found)

    stars = ((target.name, probability(star)) for star, target in survey.targets.items())
    write_completeness(survey.results / "completeness.parquet", edges, stars)
    counts = {"n_detected": census.n_detected, "effective_stars": census.effective_stars}
    table = occurrence_table(edges, counts | census.rates())
    write_formats(survey.results / "occurrence", table, survey.decisive)
    totals = build_table(census.totals(), OCCURRENCE_COLUMNS)
    write_formats(survey.results / "occurrence_totals", totals, survey.decisive)
    record |= {"totals": totals.to_pylist(), "well_seen": census.well_seen().ravel().tolist()}
    record |= {"mean_completeness": mapped / max(record["n_timed"], 1), "cells": table.to_pylist()}
    survey.write_record("occurrence", record, key)
