"""Many stars' tables in one Parquet file, without holding them all in memory."""

from collections.abc import Iterator, Mapping
from io import BytesIO
from itertools import islice
from pathlib import Path
from zipfile import ZipFile

import pyarrow as pa
import pyarrow.parquet as pq

from roemer.star_tables import schema_of
from roemer.storage import replacing

# A row group a star would make the file's footer larger than its data.
_STARS_PER_GROUP = 500


def gather_curves(path: Path, sources: Mapping[str, Path], table: str) -> None:
    """Stack one table of each star's zip, with the star's name in a first column, `target`."""
    schema = schema_of(table).insert(0, pa.field("target", pa.string()))
    write_stacked(path, schema, (labelled(*source, table) for source in sources.items()))


def write_stacked(path: Path, schema: pa.Schema, tables: Iterator[pa.Table]) -> None:
    with replacing(path) as temporary, pq.ParquetWriter(temporary, schema) as writer:
        while group := list(islice(tables, _STARS_PER_GROUP)):
            writer.write_table(pa.concat_tables(group).cast(schema))


def labelled(name: str, source: Path, table: str) -> pa.Table:
    """Return one table of a star's zip, with its name in a first column."""
    with ZipFile(source) as archive:
        rows = pq.ParquetFile(BytesIO(archive.read(f"{table}.parquet"))).read(use_threads=False)
    return rows.add_column(0, "target", pa.repeat(name, rows.num_rows))
