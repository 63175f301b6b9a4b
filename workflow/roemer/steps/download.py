"""Get one star's light curve: from the archive, from the user's files or from the simulator."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from roemer.errors import InputError
from roemer.lightcurves.dataset import Dataset
from roemer.lightcurves.missions import PROVENANCE
from roemer.lightcurves.piece import Piece
from roemer.lightcurves.read import find_files, read_pieces, reading_options
from roemer.lightcurves.stitch import stitch
from roemer.steps.plan import ATTEMPTS
from roemer.storage import write_table
from roemer.targets.target import Target


def run(target: Target, folder: Path, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Write lightcurve.parquet, and return what the star's record says of it."""
    curve, pieces, try_again = _load(target, folder, settings["download"])
    if try_again:
        # As after an archive that was unreachable: the next run sees that this file has grown.
        with (folder / ATTEMPTS).open("a") as attempts:
            attempts.write("download\n")
    write_table(folder / "lightcurve.parquet", {"time_d": curve.time_d, "flux": curve.flux})
    return {
        "time_system": curve.time_system,
        "flags": list(curve.flags),
        "notes": list(curve.notes),
        "n_points": curve.time_d.size,
        "files": [_provenance(piece) for piece in pieces],
    }


def load(target: Target, folder: Path, settings: Mapping[str, Any]) -> Dataset:
    """Return the light curve. Nothing is written but the archive's files, in `folder`/mast."""
    return _load(target, folder, settings["download"])[0]


def _load(
    target: Target, folder: Path, download: Mapping[str, Any]
) -> tuple[Dataset, list[Piece], bool]:
    """Return the light curve, its pieces, and whether another run may find more of them."""
    left_out: list[str] = []
    try_again = False
    if target.simulation:
        from roemer.lightcurves.demonstration import simulate_named

        return simulate_named(target.simulation), [], False
    if target.file:
        files = find_files(target.file)
    elif target.star_id:
        from roemer.archive.downloads import download_star

        fetched = download_star(target.star_id, folder / "mast", download)
        files, left_out, try_again = fetched.files, fetched.left_out, fetched.try_again
    else:
        raise InputError(f"{target.name} is not a KIC, TIC or EPIC id. Give its id or a file.")
    options = reading_options(
        download, target.time_format, target.time_column, target.flux_column, target.flux_kind
    )
    pieces = read_pieces(files, options)
    curve = stitch(pieces, download["cadence"], target.star_id)
    if left_out:
        remedy = "The next run asks again" if try_again else "Change download.refresh to ask again"
        note = f"Left out: {'; '.join(left_out)}. {remedy}."
        curve = replace(curve, flags=(*curve.flags, "missing_files"), notes=(*curve.notes, note))
    return curve, pieces, try_again


def _provenance(piece: Piece) -> dict[str, Any]:
    path = Path(piece.source)
    with path.open("rb") as file:
        checksum = hashlib.file_digest(file, "sha256").hexdigest()
    keywords = {key.lower(): piece.header[key] for key in PROVENANCE if key in piece.header}
    return {"name": path.name, "sha256": checksum, "flux_column": piece.flux_column, **keywords}
