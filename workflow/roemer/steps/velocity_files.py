"""A star's velocity files, on the light curve's time scale."""

from pathlib import Path

from roemer.errors import InputError
from roemer.inference.velocities import Velocities
from roemer.lightcurves.times import ORIGIN_BJD
from roemer.lightcurves.velocities import read_velocities
from roemer.targets.target import Target


def load_velocities(
    target: Target, time_system: str, t0: float
) -> tuple[tuple[Velocities, ...], list[tuple[str, str]]]:
    """Return the velocities, and a flag and a note for each file that cannot be used."""
    files, problems = [], []
    for star, path in ((1, target.rv_file), (2, target.rv2_file)):
        if path is None:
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
