"""A star's Parquet tables: their columns, and how they are written and read."""

import json
from collections.abc import Container, Iterable, Mapping
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias
from zipfile import ZipFile

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from roemer import storage
from roemer.storage import FORMAT_VERSION, Record

Columns: TypeAlias = pd.DataFrame | Mapping[str, Any]

_CURVE = "time_d delay_s delay_s_err"
_DELAYS = f"frequency_per_d segment {_CURVE} amplitude block"
_TIMINGS = "time_d delay_s error_s frequency_per_d kind secondary series method file"
COLUMNS = {
    "lightcurve": "time_d flux",
    "spectrum": "frequency_per_d amplitude",
    "peaks": "frequency_per_d amplitude snr role reason",
    "isolated": "time_d flux weight dataset",
    "eclipses": "phase flux masked_share",
    "timings": f"{_TIMINGS} cycle time_system stamps stamp_error_s read_with",
    "timing_delays": f"{_TIMINGS} duration_d block is_stray rivals_s beats_s",
    "o_minus_c": "time_d o_minus_c_s o_minus_c_s_err parabola_s orbit_s method secondary is_used",
    "segments": "time_d elapsed_samples_d dataset",
    "mode_delays": _DELAYS,
    "periodogram": "frequency_per_d log_likelihood",
    "paper_delays": f"{_DELAYS} star",
    "fourier": "frequency_per_d amplitude_s",
    "modes": "frequency_per_d frequency_per_d_err timed_per_d alias_probability amplitude "
    "amplitude_err phase_rad phase_rad_err harmonics role star size_s size_s_err reason",
    "mode_curves": f"frequency_per_d star {_CURVE}",
    "delays": f"star segment {_CURVE} instrument",
    "folded": "orbit star phase delay_s delay_s_err residual_s",
    "rv_curve": "star phase time_d rv_kms",
    "velocities": "star time_d rv_kms rv_kms_err gamma_kms jitter_kms file instrument assumed_unit",
    "gaia_orbit": "value covariance gaia_id solution_type file",
    "gaia_epochs": "time_d along_mas along_mas_err angle_rad parallax_factor gaia_id file",
    "sky": "path north_mas east_mas angle_rad along_mas_err",
    "posterior": "period_d a1sini_s ecc varpi_rad omega_deg phi_p mass_function_msun k1_kms",
}
# Any other column is float64.
_TYPES = {
    **dict.fromkeys(("segment", "block", "star", "dataset", "orbit", "path"), pa.int64()),
    **dict.fromkeys(
        ("role", "reason", "harmonics", "file", "instrument", "assumed_unit"), pa.string()
    ),
    **dict.fromkeys(
        ("kind", "series", "method", "time_system", "stamps", "read_with"), pa.string()
    ),
    **dict.fromkeys(("gaia_id", "solution_type"), pa.string()),
    **dict.fromkeys(("is_stray", "is_used"), pa.bool_()),
    **dict.fromkeys(
        ("elapsed_samples_d", "rivals_s", "beats_s", "covariance"), pa.list_(pa.float64())
    ),
}
# The long columns that need no more than seven digits.
_SINGLE_PRECISION = {
    "isolated": ("flux", "weight"),
    "periodogram": ("frequency_per_d", "log_likelihood"),
}
# A column's unit is the end of its name; longer endings come first.
_UNIT_OF_SUFFIX = {
    "_per_d": "1/d",
    "_d": "d",
    "_s": "s",
    "_rad": "rad",
    "_deg": "deg",
    "_mas": "mas",
    "_kms": "km/s",
    "_msun": "solMass",
}


def schema_of(table: str, further: Iterable[str] = ()) -> pa.Schema:
    fields = [_field(table, name) for name in dict.fromkeys([*COLUMNS[table].split(), *further])]
    return pa.schema(fields, metadata={"format_version": str(FORMAT_VERSION)})


def as_stored(name: str, columns: Columns) -> pd.DataFrame:
    """Return a table with the columns and precision that its file would have."""
    return _arrow_table(name, columns).to_pandas(use_threads=False)


def as_parquet(name: str, columns: Columns, about: Record | None = None) -> bytes:
    """Return the content of a table's file. `about` comes back as the DataFrame's `attrs`."""
    table, content = _arrow_table(name, columns), pa.BufferOutputStream()
    if about:
        metadata = table.schema.metadata | {"about": json.dumps(storage.as_json_types(about))}
        table = table.replace_schema_metadata(metadata)
    pq.write_table(table, content, use_dictionary=False, write_page_checksum=True)
    return bytes(content.getvalue())


def write_table(path: Path, columns: Columns, about: Record | None = None) -> None:
    """Write the table that `path` is named after."""
    with storage.replacing(path) as temporary:
        temporary.write_bytes(as_parquet(path.stem, columns, about))


def read_table(source: Path | BinaryIO) -> pd.DataFrame:
    """Read a table's file. Null becomes NaN."""
    with pq.ParquetFile(source, page_checksum_verification=True) as file:
        table = file.read(use_threads=False)
    storage.check_version(source, int(table.schema.metadata[b"format_version"]))
    frame = table.to_pandas(use_threads=False)
    frame.attrs = json.loads(table.schema.metadata.get(b"about", "{}"))
    return frame


def write_with_tables(path: Path, record: Record, tables: Mapping[str, Columns]) -> None:
    """Write a zip of a record and of tables, each as a Parquet file of its name."""
    storage.write_archive(
        path, record, {f"{n}.parquet": as_parquet(n, each) for n, each in tables.items()}
    )


def read_tables(path: Path, skipped: Container[str] = ()) -> dict[str, pd.DataFrame]:
    """Return the tables of such a zip."""
    with ZipFile(path) as archive:
        files = {Path(name).stem: name for name in archive.namelist() if name.endswith(".parquet")}
        wanted = (name for name in files if name not in skipped)
        return {name: read_table(BytesIO(archive.read(files[name]))) for name in wanted}


def _arrow_table(name: str, columns: Columns) -> pa.Table:
    """Return a table in its schema's types. A column that is not given is null, as is NaN."""
    given = {column: pa.array(values, from_pandas=True) for column, values in columns.items()}
    nulls = pa.nulls(max(map(len, given.values()), default=0))
    schema = schema_of(name, given)
    return pa.table([given.get(f.name, nulls).cast(f.type) for f in schema], schema=schema)


def _field(table: str, column: str) -> pa.Field:
    is_single = column in _SINGLE_PRECISION.get(table, ())
    kind = _TYPES.get(column, pa.float32() if is_single else pa.float64())
    return pa.field(column, kind, metadata={"unit": unit_of(column)})


def unit_of(column: str) -> str:
    name = column.removesuffix("_err")
    return next((unit for suffix, unit in _UNIT_OF_SUFFIX.items() if name.endswith(suffix)), "")
