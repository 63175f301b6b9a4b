"""One star's solution in one call, by the same steps as the workflow."""

import os
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from roemer.analysis import analyse
from roemer.catalogue.rows import orbit_rows
from roemer.catalogue.schema import COLUMNS, GROUPS, ORBIT_COLUMNS, ORBIT_GROUPS
from roemer.errors import InputError
from roemer.inputs.lightcurves.dataset import LightCurve
from roemer.inputs.lightcurves.read import (
    from_arrays,
    from_tables,
    read_light_curve,
    reading_options,
)
from roemer.inputs.targets.target import Target, strict_target
from roemer.inputs.times.standards import Dating
from roemer.report.rounding import with_error
from roemer.report.star import Star
from roemer.settings import load_settings
from roemer.solution import StarSolution

if TYPE_CHECKING:
    from astropy.table import Table
    from matplotlib.figure import Figure

_PRINTED_GROUPS = (
    *ORBIT_GROUPS,
    "Lower bounds",
    "An open outer orbit",
    "Tides and beaming",
    "Velocities",
    "Detection",
    "Posterior",
    "Pulsation",
    "Eclipses",
)


class Solution:
    """One star's result.

    Each catalogue column is an attribute, such as ``period_d`` or ``ecc_err``: an astropy
    Quantity where it has a unit, and None where it was not measured. `row` holds the same
    values as plain numbers.
    """

    def __init__(self, solution: StarSolution) -> None:
        self._star = Star.of(solution)
        self._row = self._star.row

    @classmethod
    def read(cls, path: str | Path) -> "Solution":
        """Return the solution that `write` saved, with nothing fitted again.

        Raises
        ------
        InputError
            If the file is missing, damaged or of a later release.
        """
        return cls(StarSolution.read(Path(path).expanduser()))

    def write(self, path: str | Path) -> None:
        """Save the whole solution in one zip file: its data, fits, verdict and any samples."""
        self._star.write(Path(path).expanduser())

    @property
    def row(self) -> dict[str, Any]:
        """A copy, which can be changed, pickled or saved as JSON."""
        return dict(self._row)

    @property
    def orbits(self) -> "Table":
        """Every plausible solution, best first: the star's rows of `orbits.parquet`."""
        from roemer.catalogue.exports import to_astropy
        from roemer.catalogue.table import build_table

        return to_astropy(build_table(orbit_rows(self._row, self._star.records), ORBIT_COLUMNS))

    def plot(self) -> "Figure":
        """Return the star's summary figure."""
        from roemer.report.summary import summary_figure

        return summary_figure(self._star)

    def __getattr__(self, name: str) -> Any:
        if name not in COLUMNS:
            raise AttributeError(f"A solution has no column {name!r}.")
        from astropy.units import Quantity

        value, unit = self._row[name], COLUMNS[name].unit
        return Quantity(value, unit) if unit and value is not None else value

    def __dir__(self) -> list[str]:
        return [*COLUMNS, "orbits", "plot", "read", "row", "write"]

    def __repr__(self) -> str:
        row = self._row
        lines = [f"{row['target']}: {row['status']}", *textwrap.wrap(row["message"], 80)]
        if row["flags"]:
            lines.append(f"Flags: {row['flags']}")
        if row["status"] == "candidate":
            best = orbit_rows(row, self._star.records)[0]
            lines.append(
                f"Its likeliest orbit, unconfirmed, at a probability of {best['probability']:.2f}:"
            )
            row = row | best
        for column in (column for group in _PRINTED_GROUPS for column in GROUPS[group]):
            if row[column.name] is not None and not column.name.endswith("_err"):
                value, error = row[column.name], row.get(f"{column.name}_err")
                text = value if isinstance(value, str) else with_error(value, error)
                unit = f"({row['time_system']})" if column.ucd == "time.epoch" else column.unit
                lines.append(f"  {column.name:<26}{text} {unit}".rstrip())
        return "\n".join(lines)


def solve(
    time: Any,
    flux: Any = None,
    *,
    time_format: str | None = None,
    name: str = "star",
    m1_msun: float | None = None,
    segment_days: float | None = None,
    frequencies: Sequence[float] | str | None = None,
    rv_file: str | Path | None = None,
    rv2_file: str | Path | None = None,
    rv_time_format: str | None = None,
    time_column: str | None = None,
    flux_column: str | None = None,
    flux_kind: str | None = None,
    pulsator: str | None = None,
    time_offset_d: float | None = None,
    time_standard: str | None = None,
    ra_deg: float | None = None,
    dec_deg: float | None = None,
    eclipse_period_d: float | None = None,
    config: Mapping[str, Any] | None = None,
) -> Solution:
    """Find one star's orbit.

    Parameters
    ----------
    time, flux
        Barycentric times in days, and fluxes or magnitudes. Or, with no `flux`, a lightkurve
        LightCurve, an astropy table, a DataFrame, a collection of those, or the path of a file,
        folder or glob.
    name
        The star's label in the result.
    time_format, m1_msun, segment_days, frequencies, rv_file, rv2_file, rv_time_format
        As in the target list. Numbers may be astropy Quantities.
    pulsator
        Likewise: the kind of star, such as ``"rr_lyrae"``.
    time_column, flux_column, flux_kind, time_offset_d, time_standard
        Likewise, where the names in a file or a table do not say.
    ra_deg, dec_deg
        The position, for times that are not yet barycentric.
    eclipse_period_d
        A known period of eclipses. Without it they are searched for.
    config
        Settings laid over the defaults, such as ``{"refine_orbit": {"posterior": True}}``.

    Raises
    ------
    InputError
        Where the workflow would give a `failed` row.
    """
    if not all(isinstance(path, str | os.PathLike | None) for path in (rv_file, rv2_file)):
        raise InputError("rv_file and rv2_file are paths. Save the velocities as a table first.")
    settings = load_settings(config)
    cells = {
        "target": name,
        "file": name,
        "time_format": time_format,
        "m1_msun": _plain(m1_msun, "solMass"),
        "segment_days": _plain(segment_days, "d"),
        "frequencies": _plain(frequencies, "1/d"),
        "rv_file": rv_file,
        "rv2_file": rv2_file,
        "rv_time_format": rv_time_format,
        "time_column": time_column,
        "flux_column": flux_column,
        "flux_kind": flux_kind,
        "pulsator": pulsator,
        "time_offset_d": _plain(time_offset_d, "d"),
        "time_standard": time_standard,
        "ra_deg": _plain(ra_deg, "deg"),
        "dec_deg": _plain(dec_deg, "deg"),
        "eclipse_period_d": _plain(eclipse_period_d, "d"),
    }
    target = strict_target(cells)
    curve = _light_curve(time, flux, target, settings)
    return Solution(analyse(curve, target, settings))


def _light_curve(time: Any, flux: Any, target: Target, settings: Mapping[str, Any]) -> LightCurve:
    dating = Dating.of(target)
    if flux is not None:
        return from_arrays(
            time, flux, target.time_format, flux_kind=target.flux_kind, dating=dating
        )
    if isinstance(time, LightCurve):
        return time
    columns = {key: getattr(target, key) for key in ("time_column", "flux_column", "flux_kind")}
    if isinstance(time, str | Path):
        return read_light_curve(
            time, target.time_format, **columns, settings=settings, dating=dating
        )
    # A lightkurve collection keeps its list in `data`.
    held = [time] if _is_table(time) else getattr(time, "data", time)
    if not isinstance(held, list | tuple) or not all(map(_is_table, held)):
        raise InputError("Give times and fluxes, a lightkurve LightCurve, a table or a file.")
    options = reading_options(settings["download"], target.time_format, **columns, dating=dating)
    return from_tables(held, options)


def _is_table(held: Any) -> bool:
    return hasattr(held, "columns") or isinstance(held, Mapping)


def _plain(value: Any, unit: str) -> Any:
    """Return a Quantity or an array as the numbers that a target list would hold."""
    if hasattr(value, "to_value"):
        value = value.to_value(unit)
    return value.tolist() if hasattr(value, "tolist") else value
