"""The tables with a row for each cell of period and mass ratio."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pyarrow as pa

from roemer.arrays import Floats
from roemer.catalogue.curves import write_stacked
from roemer.catalogue.schema import COMPLETENESS_COLUMNS, OCCURRENCE_COLUMNS
from roemer.catalogue.table import build_table
from roemer.storage import FORMAT_VERSION

# Those of the periods in days, and those of the mass ratios.
Edges = tuple[Floats, Floats]


def occurrence_table(edges: Edges, by_cell: Mapping[str, np.ndarray]) -> pa.Table:
    """Return the table of rates, from [period, mass ratio] arrays in which NaN is null."""
    return build_table(_cells(edges, by_cell).to_pylist(), OCCURRENCE_COLUMNS)


def write_completeness(path: Path, edges: Edges, stars: Iterable[tuple[str, Floats]]) -> None:
    """Write each star's name and its probability of detection in each cell."""
    schema = build_table([], COMPLETENESS_COLUMNS).schema
    by_cell = ({"target": np.full(p.shape, name), "probability": p} for name, p in stars)
    tables = (_cells(edges, each).select(schema.names) for each in by_cell)
    write_stacked(path, schema.with_metadata({"format_version": str(FORMAT_VERSION)}), tables)


def _cells(edges: Edges, by_cell: Mapping[str, np.ndarray]) -> pa.Table:
    periods_d, ratios = edges
    row, column = np.indices((periods_d.size - 1, ratios.size - 1))
    columns = {"period_min_d": periods_d[row], "period_max_d": periods_d[row + 1]}
    columns |= {"mass_ratio_min": ratios[column], "mass_ratio_max": ratios[column + 1], **by_cell}
    return pa.table({name: pa.array(v.ravel(), from_pandas=True) for name, v in columns.items()})
