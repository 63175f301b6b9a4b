"""Parquet tables and JSON records that appear whole or not at all."""

import json
import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from roemer.errors import InputError

# 2 changed a star's intermediate files. What is promised has only gained columns.
FORMAT_VERSION = 2

# A column's unit is the end of its name; longer endings come first.
_UNIT_OF_SUFFIX = {
    "_per_d": "1/d",
    "_d": "d",
    "_s": "s",
    "_rad": "rad",
    "_deg": "deg",
    "_kms": "km/s",
    "_msun": "solMass",
}


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path that takes the place of `path` once the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".partial-{path.name}")
    try:
        yield temporary
        os.replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def write_record(path: Path, record: Mapping[str, Any]) -> None:
    """Write strict JSON: what is not finite becomes null."""
    text = json.dumps(_plain({"format_version": FORMAT_VERSION, **record}), indent=1)
    with replacing(path) as temporary:
        temporary.write_text(text + "\n", encoding="utf-8")


def read_record(path: Path) -> dict[str, Any]:
    record: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
    _check_version(path, record["format_version"])
    return record


def write_table(path: Path, columns: pd.DataFrame | Mapping[str, Any]) -> None:
    """Write equally long columns, each with its unit; NaN becomes null."""
    table = pa.Table.from_pandas(pd.DataFrame(columns), preserve_index=False, nthreads=1)
    fields = [field.with_metadata(_unit(field.name)) for field in table.schema]
    schema = pa.schema(fields, metadata={"format_version": str(FORMAT_VERSION)})
    with replacing(path) as temporary:
        pq.write_table(table.cast(schema), temporary, use_dictionary=False)


def read_table(path: Path) -> pd.DataFrame:
    """Null becomes NaN."""
    with pq.ParquetFile(path) as file:
        table = file.read(use_threads=False)
    _check_version(path, int(table.schema.metadata[b"format_version"]))
    return table.to_pandas(use_threads=False)


def _unit(column: str) -> dict[str, str]:
    name = column.removesuffix("_err")
    units = (unit for suffix, unit in _UNIT_OF_SUFFIX.items() if name.endswith(suffix))
    return {"unit": next(units, "")}


def _check_version(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this roemer reads up to "
            f"{FORMAT_VERSION}. Upgrade roemer."
        )


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):  # numpy's arrays and scalars
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
