"""Get one star's light curve: from the archive, from the user's files or from the simulator."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from roemer.analysis import light_curve_result
from roemer.archive.gather import gather
from roemer.inputs.lightcurves.piece import Piece
from roemer.inputs.sources.missions import PROVENANCE
from roemer.inputs.targets.cells import ids_text
from roemer.inputs.targets.files import is_away
from roemer.inputs.targets.target import Target, cells_of
from roemer.runtime.kept import kept_light_curve
from roemer.runtime.provenance import rests_on
from roemer.solution import StarSolution, StepResult
from roemer.storage import as_json_types, checksum


def run(star: StarSolution, settings: Mapping[str, Any], folder: Path) -> StepResult:
    if not star.target.has_light_curve:
        return light_curve_result(None)
    if is_away(star.target.file) and (result := _restored(star.target, folder)):
        return result
    gathered = gather(star.target, folder, settings)
    result = light_curve_result(gathered.curve)
    result.record["files"] = list(map(_describe, gathered.pieces))
    result.record["joined_ids"] = ids_text(gathered.joined_ids)
    result.record["try_again"] = gathered.try_again
    return result


def _restored(target: Target, folder: Path) -> StepResult | None:
    """Return the light curve that came from the file that is now away, if it was kept."""
    table, record = kept_light_curve(folder) or (None, None)
    if not (record and rests_on(record, "file", str(target.file))):
        return None
    read_with = record["provenance"]["row"]
    for cell in cells_of("download"):
        if (as_json_types(getattr(target, cell)) or None) != (read_with.get(cell) or None):
            record["notes"].append(f"The file is missing, so the new {cell} is not yet applied.")
    of_the_job = ("format_version", "provenance", "try_again")
    record = {name: value for name, value in record.items() if name not in of_the_job}
    return StepResult(record, {"lightcurve": table})


def _describe(piece: Piece) -> dict[str, Any]:
    path = Path(piece.source)
    keywords = {key.lower(): piece.header[key] for key in PROVENANCE if key in piece.header}
    described = {"name": path.name, "sha256": checksum(path), "flux_column": piece.flux_column}
    return described | keywords
