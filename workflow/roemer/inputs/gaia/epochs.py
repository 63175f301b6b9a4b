"""Read Gaia's epoch astrometry, and average the CCDs of each transit."""

from pathlib import Path

import numpy as np
import pandas as pd

from roemer.arrays import SECONDS_PER_DAY, Floats
from roemer.errors import InputError
from roemer.inputs.gaia.tables import arrays, gaia_table, rows_of_source
from roemer.inputs.tables.read import read_table
from roemer.inputs.tables.table import Table

# Each quantity's names, ESA's first.
_NEEDED = {
    "time": ("obs_time_tcb", "epoch", "jd", "mjd", "time"),
    "along_mas": ("centroid_pos_al",),
    "error_mas": ("centroid_pos_error_al",),
    "angle": ("scan_pos_angle", "scan_angle"),
    "parallax_factor": ("parallax_factor_al",),
}
_OPTIONAL = {"is_used": ("used_by_agis_al",), "is_outlier": ("outlier_flag",)}
# The table of the Gaia BH3 paper has no header.
_OF_THE_PAPER = ("transit", "ccd", "time", "along_mas", "error_mas", "parallax_factor", "angle")
_NANOSECONDS_ORIGIN_JD, _MJD_ORIGIN_JD = 2455197.5, 2400000.5
# Gaia observed from July 2014 to January 2025.
_MISSION_JD = (2456800, 2460750)
# A transit lasts a minute, and the other telescope follows after 106.
_BETWEEN_TRANSITS_D = 0.01
# A transit has one scan angle. Places along scans that differ by more than this have no mean.
_BETWEEN_SCANS_RAD = np.radians(1.0)
# Twelve numbers describe a binary's path. With fewer transits, the scatter about it is unknown.
LEAST_TRANSITS = 20


def read_gaia_epochs(path: Path, gaia_id: str | None) -> pd.DataFrame | None:
    """Return one line a transit, or None if the file lacks the source. Raises InputError.

    The columns are `time_d`, `along_mas` and its `_err`, `angle_rad`, `parallax_factor`, `gaia_id`
    and `n_left_out`, the count of the source's CCD measurements that are flagged or empty. The
    times are Julian dates at Gaia: they are within ten minutes of ours, which no orbit shows.
    """
    table = gaia_table(path, _NEEDED["along_mas"][0], gaia_id)
    if any(table.names):
        places = _places(table)
    else:
        table = read_table(path, lambda name: False)
        if len(table.names) != len(_OF_THE_PAPER) + 1:
            raise _unknown(table)
        places = {name: index for index, name in enumerate([*_OF_THE_PAPER, "is_outlier"])}
    rows, gaia_id = rows_of_source(table, len(table.texts(0)), gaia_id)
    if not rows:
        return None
    ccds = _by_ccd({name: arrays(table, place, rows) for name, place in places.items()}, path)
    is_sound = np.isfinite(ccds[list(_NEEDED)]).all(axis=1) & (ccds.error_mas > 0)
    used = ccds[is_sound & (ccds.get("is_used", 1) == 1) & (ccds.get("is_outlier", 0) == 0)]
    used = used.assign(time=_julian_dates(used.time.to_numpy(), path)).sort_values("time")
    # Some flattened tables are in radians. So many angles in degrees cannot all be that small.
    angle_rad = used.angle if used.angle.abs().max() <= 2 * np.pi else np.radians(used.angle)
    has_turned = np.cos(angle_rad.diff()) < np.cos(_BETWEEN_SCANS_RAD)
    transit = ((used.time.diff() > _BETWEEN_TRANSITS_D) | has_turned).cumsum()
    if transit.nunique() < LEAST_TRANSITS:
        raise InputError(
            f"{path} has {transit.nunique()} usable transits, and {LEAST_TRANSITS} are needed."
        )
    if np.abs(used.parallax_factor).max() > 1.1:
        raise _unknown(table)
    used = used.assign(sin=np.sin(angle_rad), cos=np.cos(angle_rad))
    weight = used.error_mas**-2
    total = weight.groupby(transit).sum()
    mean = used.mul(weight, axis=0).groupby(transit).sum().div(total, axis=0)
    columns = {"time_d": mean.time, "along_mas": mean.along_mas, "along_mas_err": total**-0.5}
    columns |= {
        "angle_rad": np.arctan2(mean.sin, mean.cos),
        "parallax_factor": mean.parallax_factor,
    }
    return pd.DataFrame(columns).assign(gaia_id=gaia_id, n_left_out=len(ccds) - len(used))


def _places(table: Table) -> dict[str, int]:
    places = {name: table.find(keys) for name, keys in (_NEEDED | _OPTIONAL).items()}
    if any(places[name] is None for name in _NEEDED):
        raise _unknown(table)
    found = {name: place for name, place in places.items() if place is not None}
    for name in ("along_mas", "error_mas"):
        if table.units.get(table.names[found[name]], "") not in ("", "mas"):
            raise InputError(f"{table.source} has {table.label(found[name])}. Give it in mas.")
    return found


def _unknown(table: Table) -> InputError:
    if table.find(["corr_vec"]) is not None:
        return InputError(f"{table.source} has rows of orbits, which belong in gaia_file.")
    names = ", ".join(keys[0] for keys in _NEEDED.values())
    return InputError(f"{table.source} is not epoch astrometry. Give the columns {names}.")


def _by_ccd(columns: dict[str, list[Floats]], path: Path) -> pd.DataFrame:
    """Return one line a CCD. A number of a whole transit is repeated for each of its CCDs."""
    try:
        rows = [np.column_stack(np.broadcast_arrays(*row)) for row in zip(*columns.values())]  # noqa: B905
    except ValueError as error:
        cause = f"{path} has a transit whose arrays differ in length"
        raise InputError(f"{cause}. Download it again.") from error
    return pd.DataFrame(np.vstack(rows), columns=list(columns))


def _julian_dates(times: Floats, path: Path) -> Floats:
    """Return ESA's nanoseconds, or modified or full Julian dates, as the last."""
    of_nanoseconds = _NANOSECONDS_ORIGIN_JD + times / (1e9 * SECONDS_PER_DAY)
    for time_d in (of_nanoseconds, times + _MJD_ORIGIN_JD, times):
        if ((_MISSION_JD[0] < time_d) & (time_d < _MISSION_JD[1])).all():
            return time_d
    raise InputError(
        f"{path} has times outside Gaia's mission, such as {times[0]:.10g}. Give ESA's "
        "obs_time_tcb, or Julian dates."
    )
