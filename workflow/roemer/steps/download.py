"""Get one star's light curve: from the archive, from the user's files or from the simulator."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa

from roemer.archive.gather import Gathered, gather
from roemer.inputs.lightcurves.dataset import LightCurve
from roemer.inputs.lightcurves.missions import PROVENANCE
from roemer.inputs.lightcurves.piece import Piece
from roemer.inputs.targets.files import is_away
from roemer.inputs.targets.lenient import ids_text
from roemer.inputs.targets.target import Target
from roemer.plan import READING_CELLS
from roemer.runtime.kept import kept
from roemer.runtime.provenance import rests_on
from roemer.solution import Stored
from roemer.storage import checksum

_OF_THE_CURVE = (
    *("time_system", "flags", "notes", "n_points", "stamp_error_s", "is_error_of_a_grid"),
    *("instruments", "files", "joined_ids", "position_deg"),
)


def run(target: Target, stored: Stored, options: Mapping[str, Any]) -> dict[str, Any]:
    """Write the light curve, and return what the star's record says of it."""
    if is_away(target.file) and (record := _restore(target, stored)):
        return record
    gathered = _load(target, stored.paths["download.json"].parent, options)
    return {
        **store(gathered.curve, stored),
        "files": [_provenance(piece) for piece in gathered.pieces],
        "joined_ids": ids_text(gathered.joined_ids),
        "try_again": gathered.try_again,
    }


def store(curve: LightCurve, stored: Stored) -> dict[str, Any]:
    columns: dict[str, Any] = {"time_d": curve.time_d, "flux": curve.flux}
    if curve.instrument is not None:
        columns["instrument"] = pa.array(curve.instruments).take(curve.instrument)
    if curve.flux_err is not None:
        columns["flux_err"] = curve.flux_err
    stored.write("lightcurve", columns)
    return {
        "time_system": curve.time_system,
        "flags": list(curve.flags),
        "notes": list(curve.notes),
        "n_points": curve.time_d.size,
        "stamp_error_s": curve.stamp_error_s,
        "is_error_of_a_grid": curve.is_error_of_a_grid,
        "instruments": list(curve.instruments),
        "position_deg": curve.position_deg,
    }


def _restore(target: Target, stored: Stored) -> dict[str, Any] | None:
    """Put back the light curve that came from the file that is now away, and return its record."""
    before = kept("download", stored)
    if not before.has("download.json"):
        return None
    record = before.record("download")
    if not rests_on(record, "file", str(target.file)):
        return None
    stored.write("lightcurve", before.table("lightcurve"))
    read_with = record["provenance"]["row"]
    for cell in READING_CELLS:
        if getattr(target, cell) != read_with.get(cell):
            record["notes"].append(f"The file is missing, so the new {cell} is not yet applied.")
    if list(map(list, target.other_ids)) != read_with.get("other_ids", []):
        record["notes"].append("The file is missing, so the new other_ids are not yet applied.")
    return {key: record[key] for key in _OF_THE_CURVE if key in record}


def load(target: Target, folder: Path, settings: Mapping[str, Any]) -> LightCurve:
    """Return the light curve. Nothing is written but the archive's files, in `folder`/mast."""
    return _load(target, folder, settings["download"]).curve


def _load(target: Target, folder: Path, download: Mapping[str, Any]) -> Gathered:
    if target.simulation:
        from roemer.inputs.simulated.demonstration import simulate_named

        return Gathered(simulate_named(target.simulation))
    return gather(target, folder, download)


def _provenance(piece: Piece) -> dict[str, Any]:
    path = Path(piece.source)
    keywords = {key.lower(): piece.header[key] for key in PROVENANCE if key in piece.header}
    described = {"name": path.name, "sha256": checksum(path), "flux_column": piece.flux_column}
    return described | keywords
