"""A star's velocity files, on the light curve's time scale."""

from pathlib import Path

from roemer.errors import InputError
from roemer.inference.velocities import Velocities
from roemer.lightcurves.times import ORIGIN_BJD
from roemer.lightcurves.velocities import read_velocities
from roemer.steps.kept import kept
from roemer.steps.stored import Stored
from roemer.targets.files import is_away
from roemer.targets.target import Target


def file_names(target: Target) -> dict[int, str]:
    """Return the name of each pulsator's file, without its folder."""
    return {star: Path(path).name for star, path in _paths(target).items()}


def load_velocities(
    target: Target, stored: Stored
) -> tuple[tuple[Velocities, ...], list[tuple[str, str]]]:
    """Return the velocities, and a flag and a note for each file that cannot be used."""
    time_system, t0 = stored.record("download")["time_system"], stored.t0
    files, problems = [], []
    for star, path in _paths(target).items():
        if is_away(path) and (before := _used_before(stored, star, path)):
            files.append(before)
            continue
        try:
            read = read_velocities(path, target.rv_time_format)
        except InputError as error:
            problems.append(("rv_unreadable", f"A velocity file was not used: {error}"))
            continue
        if star == 2 and read.time_d.size == 1:
            note = f"{Path(path).name} was not used: one velocity cannot give star 2's size."
            problems.append(("rv_ambiguous", note))
            continue
        is_dated = time_system != "file"
        time_format = read.time_format or (target.time_format if is_dated else None)
        if is_dated != (time_format is not None):
            note = (
                f"The velocities in {Path(path).name} were not used: only one of them and the "
                "light curve has a known time origin. Give time_format and rv_time_format."
            )
            problems.append(("rv_time_origin", note))
            continue
        elapsed_d = read.time_d + ((ORIGIN_BJD[time_format] if time_format else 0.0) - t0)
        files.append(Velocities(star, elapsed_d, read.velocity_kms, read.error_kms))
    return tuple(files), problems


def _paths(target: Target) -> dict[int, str]:
    return {star: path for star, path in ((1, target.rv_file), (2, target.rv2_file)) if path}


def _used_before(stored: Stored, star: int, path: str) -> Velocities | None:
    """Return what the last fit read from a file that is now away."""
    aside = kept("refine_orbit", stored)
    if not aside.has("velocities.parquet"):
        return None
    table, name = aside.table("velocities"), Path(path).name
    # Format version 1 did not name the file.
    rows = table[(table.star == star) & (table.get("file", name) == name)]
    if rows.empty:
        return None
    elapsed_d = rows.time_d.to_numpy() - stored.t0
    return Velocities(star, elapsed_d, rows.rv_kms.to_numpy(), rows.rv_kms_err.to_numpy())
