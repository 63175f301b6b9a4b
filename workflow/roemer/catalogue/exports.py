"""The catalogue in each of its formats, under the same column names."""

import csv
import io
import json
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq
from astropy.io import ascii, votable
from astropy.table import MaskedColumn, Table
from astropy.table.meta import get_yaml_from_table

from roemer import __version__
from roemer.catalogue.journal import journal_lines
from roemer.catalogue.mrt import mrt_lines
from roemer.catalogue.table import iter_rows
from roemer.storage import FORMAT_VERSION, replacing

# A spreadsheet runs a cell that starts so, unless it is a signed number or a declination.
_FORMULA = re.compile(r"\s*(?![+-][0-9.][0-9.: ]*([eE][+-]?[0-9]+)?$)[=+\-@]")
# XML cannot hold most control characters, and a line end would split a row of the text formats.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]")
_LARGEST_EXACT_FLOAT = 2**53
_EPOCHS = ("t0", "t_peri", "t_conj", "t_eclipse")
# astropy's writers take 25 kB a row, so a long catalogue passes through them in slices.
ROWS_PER_SLICE = 2000


def write_catalogue(stem: Path, table: pa.Table, settings: Mapping[str, Any]) -> None:
    """Write the catalogue in every format of `write_formats`, and as two fixed-width tables."""
    table = write_formats(stem, table, settings)
    for target, lines in [
        (stem.with_suffix(".mrt"), mrt_lines(table, settings)),
        (stem.with_name("journal.mrt"), journal_lines(table)),
    ]:
        with replacing(target) as path, path.open("w", encoding="ascii") as stream:
            stream.writelines(f"{line}\n" for line in lines)


def write_formats(stem: Path, table: pa.Table, settings: Mapping[str, Any]) -> pa.Table:
    """Write `stem` with each format's suffix, and return the table as it was written.

    Each file replaces the old one in a single step.
    """
    origin = {"roemer_version": __version__, "settings": json.dumps(settings)}
    table = _on_one_line(table)
    with replacing(stem.with_suffix(".parquet")) as path:
        _write_parquet(path, table, origin)
    write_csv(stem.with_suffix(".csv"), chain([table.column_names], iter_rows(table)))
    for suffix, texts in [
        (".vot", _votable_texts(table, stem.name, origin)),
        (".ecsv", _ecsv_texts(table, origin | {"settings": dict(settings)})),
    ]:
        with replacing(stem.with_suffix(suffix)) as path, path.open("w", encoding="utf-8") as file:
            file.writelines(texts)
    return table


def _write_parquet(path: Path, table: pa.Table, origin: Mapping[str, str]) -> None:
    metadata = {"format_version": str(FORMAT_VERSION), **origin}
    # astropy's reader looks here for units and text lengths. It reads a null text as "None".
    metadata["table_meta_yaml"] = "\n".join(get_yaml_from_table(next(_slices(table))))
    for name, length in _text_lengths(table).items():
        metadata[f"table::len::{name}"] = str(max(length, len("None")))
    if long_ids := [name for name in table.column_names if _loses_digits(table[name])]:
        nullable = table.select(long_ids).slice(0, 0).to_pandas().astype("Int64")
        schema = pa.Schema.from_pandas(nullable, preserve_index=False)
        metadata["pandas"] = schema.metadata[b"pandas"].decode()
    pq.write_table(table.replace_schema_metadata(metadata), path)


def _loses_digits(column: pa.ChunkedArray) -> bool:
    """Tell whether pandas would round these integers: it makes floats of any with a blank."""
    if column.type != pa.int64() or not column.null_count:
        return False
    return any(abs(value) > _LARGEST_EXACT_FLOAT for value in column.drop_null().to_pylist())


def _on_one_line(table: pa.Table) -> pa.Table:
    for index, field in enumerate(table.schema):
        if field.type == pa.string():
            texts = [text and _CONTROL.sub(" ", text) for text in table[index].to_pylist()]
            table = table.set_column(index, field, pa.array(texts, field.type))
    return table.rename_columns([_CONTROL.sub(" ", name) for name in table.column_names])


def write_csv(path: Path, rows: Iterable[Iterable[Any]]) -> None:
    """Write rows that a spreadsheet can open safely. The first is the header."""
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows(map(_inert, row) for row in rows)


def copy_as_csv(source: Path) -> None:
    """Write a Parquet file of any length beside itself as CSV."""
    with (
        pq.ParquetFile(source) as file,
        replacing(source.with_suffix(".csv")) as path,
        pyarrow.csv.CSVWriter(path, file.schema_arrow) as writer,
    ):
        for batch in file.iter_batches():
            writer.write(pa.record_batch(list(map(_inert_texts, batch.columns)), batch.schema))


def _inert_texts(column: pa.Array) -> pa.Array:
    if column.type != pa.string():
        return column
    coded = column.dictionary_encode()
    texts = [_inert(_CONTROL.sub(" ", text)) for text in coded.dictionary.to_pylist()]
    return pa.array(texts, pa.string()).take(coded.indices)


def _inert(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def to_astropy(table: pa.Table) -> Table:
    columns = []
    for field, values in zip(table.schema, table.columns, strict=True):
        notes = {key.decode(): value.decode() for key, value in field.metadata.items()}
        blank: Any = {pa.string(): "", pa.int64(): 0}.get(field.type, np.nan)
        cells = values.to_pylist()
        column = MaskedColumn(
            np.array([blank if cell is None else cell for cell in cells], dtype=type(blank)),
            name=field.name,
            mask=np.array([cell is None for cell in cells], bool),
            unit=notes["unit"] or None,
            description=notes["description"],
            meta={"ucd": notes["ucd"]} if notes["ucd"] else None,
        )
        columns.append(column)
    return Table(columns, copy=False)


def _text_lengths(table: pa.Table) -> dict[str, int]:
    texts = (field.name for field in table.schema if field.type == pa.string())
    return {name: pc.max(pc.utf8_length(table[name])).as_py() or 1 for name in texts}


def _slices(table: pa.Table) -> Iterator[Table]:
    """Yield at least one astropy table. All have the same types, and so the same header."""
    lengths = _text_lengths(table)
    for start in range(0, max(table.num_rows, 1), ROWS_PER_SLICE):
        rows = to_astropy(table.slice(start, ROWS_PER_SLICE))
        for name, length in lengths.items():
            rows[name] = rows[name].astype(f"U{length}")
        yield rows


def _ecsv_texts(table: pa.Table, meta: Mapping[str, Any]) -> Iterator[str]:
    for index, rows in enumerate(_slices(table)):
        rows.meta = dict(meta)
        lines = ascii.get_writer(writer_cls=ascii.Ecsv, fast_writer=False).write(rows)
        n_header = len(lines) - len(rows)
        if index == 0:
            yield from (f"{line}\n" for line in lines[:n_header])
        # Unquoted, a label that starts with # would turn its row into a comment.
        yield from (re.sub(r"^#\S*", r'"\g<0>"', line) + "\n" for line in lines[n_header:])


def _votable_texts(table: pa.Table, title: str, origin: Mapping[str, str]) -> Iterator[str]:
    has_times = "time_system" in table.column_names
    is_barycentric = has_times and "file" not in table["time_system"].unique().to_pylist()
    for index, rows in enumerate(_slices(table)):
        xml = _votable(rows, title, origin, is_barycentric)
        head, start, rest = xml.partition("<TABLEDATA>\n")
        cells, end, tail = rest.rpartition("</TR>\n")
        yield head + start + cells + end if index == 0 else cells + end
    yield tail


def _votable(table: Table, title: str, origin: Mapping[str, str], is_barycentric: bool) -> str:
    with warnings.catch_warnings():
        # The name of a user's column may be no XML id. It keeps its name and gets a made-up id.
        warnings.simplefilter("ignore", votable.exceptions.W03)
        document = votable.from_table(table, table_id=title)
    for name, value in origin.items():
        document.resources[0].infos.append(votable.tree.Info(name=name, value=value))
    system = votable.tree.TimeSys(
        ID="BJD_TDB",
        timeorigin="JD-origin",
        timescale="TDB",
        refposition="BARYCENTER",
        config={"version_1_4_or_later": True},
    )
    # A row whose `time_system` is `file` has no known origin, and no column can say so by row.
    for field in (fields := document.get_first_table().fields):
        if is_barycentric and field.name in _EPOCHS:
            field.ref = system.ID
    if any(field.ref for field in fields):
        document.resources[0].time_systems.append(system)
    document.to_xml(xml := io.BytesIO())
    # VOTable has deprecated this size, which astropy gives a text of one letter.
    return re.sub(r'(<FIELD [^>]*arraysize=)"1"', r'\1"*"', xml.getvalue().decode())
