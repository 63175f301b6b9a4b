"""The pages as text. Whatever a user wrote reaches them escaped, or as JSON."""

import base64
import hashlib
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from roemer import __version__
from roemer.catalogue.schema import COLUMNS, FLAGS, STATUSES
from roemer.inputs.decisions import CHOICES
from roemer.population.occurrence import WELL_SEEN_SHARE
from roemer.report.pages.index import HEADINGS
from roemer.report.pages.star import star_context, unit_of
from roemer.report.rounding import percent, with_error, with_interval

Row = Mapping[str, Any]

_HERE = Path(__file__).parent
_KEEP_FILTER = 'document.getElementById("all").search = location.search;'
_SCRIPTS = ("decisions.js", "catalogue.js", "scatter.js", "index.js", "star.js")
# Below this many effective stars, the prior lowers a rate by a tenth or more.
FEW_STARS = 30


class Site:
    def __init__(self) -> None:
        self._style, self._script = _asset("style.css"), "\n".join(map(_asset, _SCRIPTS))
        self._templates = Environment(
            loader=FileSystemLoader(_HERE / "templates"),
            autoescape=True,
            auto_reload=False,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        self._templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
        self._templates.globals |= {
            "version": __version__,
            "statuses": STATUSES,
            "flags": FLAGS,
            "choices": CHOICES,
            "with_error": with_error,
            "unit": unit_of,
            "columns": COLUMNS,
            "style": self._style,
        }

    def assets(self, data: Row) -> dict[str, str]:
        """Return the files that the stars' pages share, by name. `data` is from `index_data`.

        A page on a disk may load a script, but not read a file. So the catalogue is a script.
        """
        packed = json.dumps(json.dumps(data, separators=(",", ":")))
        return {
            "style.css": self._style,
            "pages.js": self._script,
            "storage.htm": _asset("storage.htm"),
            "catalogue.js": f"window.CATALOGUE = JSON.parse({packed});\n",
        }

    def index_page(self, data: Row, has_survey: bool = False) -> str:
        """Return a file that holds its own style, script and data. It draws one page of rows."""
        texts = data["texts"]
        return self._templates.get_template("index.html").render(
            data=data,
            counts=_counts(texts["status"]),
            raised=sorted({flag for flags in texts["flags"]["values"] for flag in flags.split()}),
            kinds=sorted(filter(None, texts["pulsator_kind"]["values"])),
            instruments=sorted({*";".join(texts["instruments"]["values"]).split(";")} - {""}),
            n_simulated=_counts(texts["source"])["simulated"],
            headings=HEADINGS,
            has_survey=has_survey,
            **_inline(self._script),
        )

    def star_page(self, row: Row, folder: str, drawn: Row) -> str:
        """Return a star's page. `drawn` is the plot step's record, or empty if it has none."""
        template = self._templates.get_template("star.html")
        return template.render(row=row, folder=folder, drawn=drawn, **star_context(row, drawn))

    def survey_page(self, record: Row, png: bytes, table: pa.Table, folders: Sequence[str]) -> str:
        """Return one self-contained file, from the record of the step `occurrence`."""
        rows = zip(folders, table.select(["target", "status"]).to_pylist(), strict=True)
        binaries = {star: row["target"] for star, row in rows if row["status"] == "binary"}
        measured = {each["star"] for each in record["companions"]}
        return self._templates.get_template("survey.html").render(
            record=record,
            figure=base64.b64encode(png).decode(),
            n_simulated=table["source"].to_pylist().count("simulated"),
            binaries=binaries,
            outside=[each for each in record["companions"] if not each["is_in_grid"]],
            uncounted=[star for star in binaries if star not in measured],
            rate=_rate,
            percent=percent,
            few_stars=FEW_STARS,
            well_seen_share=WELL_SEEN_SHARE,
            **_inline(_KEEP_FILTER),
        )


def _inline(script: str) -> dict[str, str]:
    """Return a script with its checksum, by which a page allows it and no other."""
    checksum = base64.b64encode(hashlib.sha256(script.encode()).digest())
    return {"script": script, "script_hash": checksum.decode()}


def _counts(coded: Row) -> Counter[str]:
    return Counter(coded["values"][code] for code in coded["codes"])


def _rate(cell: Row) -> str:
    if cell["fraction"] is None:
        return "not measurable"
    if not cell["n_detected"]:
        return f"< {percent(cell['fraction_p95'])}"
    return with_interval(*(100 * cell[f"fraction{end}"] for end in ("_p16", "", "_p84")))


def _asset(name: str) -> str:
    return (_HERE / "assets" / name).read_text(encoding="utf-8")
