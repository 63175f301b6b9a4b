"""A star's velocity files, on the light curve's time scale."""

from dataclasses import replace
from pathlib import Path

from roemer.errors import InputError
from roemer.inputs.targets.files import is_away
from roemer.inputs.targets.target import Target
from roemer.inputs.times.origins import ORIGIN_BJD
from roemer.inputs.times.standards import Dating, earth_velocity_kms
from roemer.inputs.velocities.read import read_velocities
from roemer.model.terms.velocities import Velocities
from roemer.runtime.kept import kept
from roemer.solution import Stored


def load_velocities(
    target: Target, stored: Stored
) -> tuple[tuple[Velocities, ...], list[tuple[str, str]]]:
    """Return the velocities, star 1's first, and notes. A note of what is not used has a flag."""
    paths, found, warnings = _paths(target), [], []
    for star, path in paths.items():
        # A table of both stars serves for both, unless the other has a file of its own.
        stars = (star,) if len(paths) > 1 else (1, 2)
        series = _used_before(stored, stars, path) if is_away(path) else []
        if not series:
            series, notes = _read(path, star, target, stored)
            warnings += notes
        found += [each for each in series if each.star in stars]
    warnings += [
        ("", f"The velocities in {each.file} were taken to be in {each.assumed_unit}.")
        for each in found
        if each.assumed_unit
    ]
    if (second := [each for each in found if each.star == 2]) and all(
        each.elapsed_d.size == 1 for each in second
    ):
        note = f"Star 2's velocity in {second[0].file} was not used: one cannot give its size."
        found, warnings = [e for e in found if e.star == 1], [*warnings, ("rv_ambiguous", note)]
    download = stored.record("download")
    position_deg = Dating.of(target).position_deg or download.get("position_deg")
    if position_deg and download["time_system"] != "file":
        found = [
            replace(each, earth_kms=earth_velocity_kms(stored.t0 + each.elapsed_d, position_deg))
            for each in found
        ]
    return tuple(sorted(found, key=lambda each: each.star)), list(dict.fromkeys(warnings))


def _read(
    path: str, star: int, target: Target, stored: Stored
) -> tuple[list[Velocities], list[tuple[str, str]]]:
    name, is_dated = Path(path).name, stored.record("download")["time_system"] != "file"
    try:
        read = read_velocities(path, target.rv_time_format)
    except InputError as error:
        return [], [("rv_unreadable", f"A velocity file was not used: {error}")]
    time_format = read.time_format or (target.time_format if is_dated else None)
    if is_dated != (time_format is not None):
        note = (
            f"The velocities in {name} were not used: only one of them and the light curve has a "
            "known time origin. Give time_format and rv_time_format, or name the time columns "
            "like BJD-2450000."
        )
        return [], [("rv_time_origin", note)]
    shift_d = (ORIGIN_BJD[time_format] if time_format else 0.0) - stored.t0
    origin = name, read.assumed_unit
    return [
        Velocities(
            s.star or star, s.time_d + shift_d, s.velocity_kms, s.error_kms, s.instrument, *origin
        )
        for s in read.series
    ], []


def _paths(target: Target) -> dict[int, str]:
    return {star: path for star, path in ((1, target.rv_file), (2, target.rv2_file)) if path}


def _used_before(stored: Stored, stars: tuple[int, ...], path: str) -> list[Velocities]:
    """Return what the last fit read from a file that is now away."""
    aside = kept("refine_orbit", stored)
    if not aside.has("velocities.parquet"):
        return []
    table, name = aside.table("velocities"), Path(path).name
    # Format version 1 has none of these.
    defaults = {"file": name, "instrument": "", "assumed_unit": ""}
    table = table.assign(**{key: table.get(key, value) for key, value in defaults.items()})
    own = table[table.star.isin(stars) & (table.file == name)]
    return [
        Velocities(
            int(rows.star.iloc[0]),
            rows.time_d.to_numpy() - stored.t0,
            rows.rv_kms.to_numpy(),
            rows.rv_kms_err.to_numpy(),
            rows.instrument.iloc[0],
            name,
            rows.assumed_unit.iloc[0],
        )
        for _, rows in own.groupby(["star", "instrument"], sort=False)
    ]
