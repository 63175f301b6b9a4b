"""Write the browsable catalogue, a page for each star, and any page of the survey's rates."""

from contextlib import suppress
from io import BytesIO
from pathlib import Path

import pyarrow.parquet as pq

from roemer.plan import file_of
from roemer.report.pages.index import index_data
from roemer.report.pages.site import Site
from roemer.report.survey import survey_figure
from roemer.runtime.survey import Survey
from roemer.storage import DAMAGED, Record, read_record, replacing


def run(survey: Survey) -> None:
    results = survey.results
    with pq.ParquetFile(results / "catalogue.parquet") as file:
        table = file.read(use_threads=False)
    unfinished = set(read_record(results / "assemble_catalogue.json")["unfinished"])
    site, pages = Site(), results / "pages"
    for unlisted in {path.stem for path in pages.glob("*.html")}.difference(survey.targets):
        (pages / f"{unlisted}.html").unlink()
    data = index_data(table, list(survey.targets), survey.decision_cells())
    for name, text in site.assets(data).items():
        _write_if_changed(pages / name, text)
    rows = (row for batch in table.to_batches(max_chunksize=1000) for row in batch.to_pylist())
    not_drawn = []
    for star, row in zip(survey.targets, rows, strict=True):
        drawn = {} if star in unfinished else _drawn(survey.folder(star))
        not_drawn += [] if drawn else [star]
        _write_if_changed(pages / f"{star}.html", site.star_page(row, star, drawn))
    whole = {"index.html": site.index_page(data, survey.has_occurrence)}
    if survey.has_occurrence:
        rates = read_record(results / "occurrence.json")
        survey_figure(rates).savefig(png := BytesIO(), format="png")
        whole["survey.html"] = site.survey_page(rates, png.getvalue(), table, data["folder"])
    for name, text in whole.items():
        with replacing(results / name) as temporary:
            temporary.write_text(text, encoding="utf-8")
    survey.write_record("pages", {"unfinished": not_drawn}, survey.key("pages"))


def _drawn(folder: Path) -> Record:
    try:
        return read_record(folder / file_of("plot"))
    except DAMAGED:
        return {}


def _write_if_changed(path: Path, text: str) -> None:
    """Write a page only if it differs: on a cluster's disk a write costs far more than a read."""
    content = text.encode()
    with suppress(FileNotFoundError):
        if path.read_bytes() == content:
            return
    with replacing(path) as temporary:
        temporary.write_bytes(content)
