"""Many stars' curves in one Parquet file, without holding them all in memory."""

from collections.abc import Mapping
from itertools import islice
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from roemer.storage import replacing

# A row group a star would make the file's footer larger than its data.
_STARS_PER_GROUP = 500


def gather_curves(path: Path, sources: Mapping[str, Path], columns: pa.Schema) -> None:
    """Stack the tables, with each star's name in a first column, `target`."""
    schema = columns.insert(0, pa.field("target", pa.string()))
    tables = (_labelled(name, source).cast(schema) for name, source in sources.items())
    with replacing(path) as temporary, pq.ParquetWriter(temporary, schema) as writer:
        while group := list(islice(tables, _STARS_PER_GROUP)):
            writer.write_table(pa.concat_tables(group))


def _labelled(name: str, source: Path) -> pa.Table:
    with pq.ParquetFile(source) as file:
        table = file.read(use_threads=False)
    return table.add_column(0, "target", pa.repeat(name, table.num_rows))
