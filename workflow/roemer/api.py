"""One star's solution in one call, by the same steps as the workflow."""

import inspect
import os
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from roemer.analysis import analyse
from roemer.catalogue.rows import orbit_rows
from roemer.catalogue.schema import COLUMNS, GROUPS, ORBIT_COLUMNS, ORBIT_GROUPS
from roemer.errors import InputError
from roemer.inputs.lightcurves.dataset import LightCurve
from roemer.inputs.lightcurves.piece import Options
from roemer.inputs.lightcurves.read import from_arrays, from_tables, read_light_curve
from roemer.inputs.targets.cells import PATH
from roemer.inputs.targets.target import OPTIONS, Target, strict_target
from roemer.model.terms.listed import TERMS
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
    *(term.name.capitalize() for term in TERMS),
    "Detection",
    "Evidence",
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
            chance = best["probability"]
            lines.append(f"Its likeliest orbit, unconfirmed, at a probability of {chance:.2f}:")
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
    name: str = "star",
    config: Mapping[str, Any] | None = None,
    **cells: Any,
) -> Solution:
    """Find one star's orbit.

    Parameters
    ----------
    time, flux : array_like
        Barycentric times in days, and fluxes or magnitudes. Or, with no `flux`, a lightkurve
        LightCurve, an astropy table, a DataFrame, a collection of those, or the path of a file,
        folder or glob.
    name : str
        The star's label in the result.
    config : dict, optional
        Settings laid over the defaults, such as ``{"refine_orbit": {"posterior": True}}``.
    **cells
        Any of these columns of the target list. A number may be an astropy Quantity.
        {cells}

    Returns
    -------
    Solution

    Raises
    ------
    InputError
        Where the workflow would give a `failed` row.
    """
    for key, value in cells.items():
        if key not in OPTIONS:
            raise TypeError(f"solve() got an unexpected keyword argument {key!r}")
        if OPTIONS[key].values == PATH and not isinstance(value, str | os.PathLike | None):
            raise InputError(f"The arguments such as {key} are paths. Save the table first.")
    settings = load_settings(config)
    cells = {key: _plain(value, OPTIONS[key].unit) for key, value in cells.items()}
    target = strict_target({"target": name, "file": name, **cells})
    curve = _light_curve(time, flux, target, settings)
    return Solution(analyse(curve, target, settings))


def _name_the_cells(function: Any) -> None:
    """Put each of the list's options in a function's signature and docstring, for `help`."""
    *named, _ = (signature := inspect.signature(function)).parameters.values()
    named += [inspect.Parameter(n, inspect.Parameter.KEYWORD_ONLY, default=None) for n in OPTIONS]
    function.__signature__ = signature.replace(parameters=named)
    lines = "".join(f"\n    - {name}: {each.meaning}" for name, each in OPTIONS.items())
    function.__doc__ = (inspect.getdoc(function) or "").replace("    {cells}", lines)


_name_the_cells(solve)


def _light_curve(time: Any, flux: Any, target: Target, settings: Mapping[str, Any]) -> LightCurve:
    options = Options.of(settings["download"], target)
    if flux is not None:
        return from_arrays(time, flux, **vars(options))
    if isinstance(time, LightCurve):
        return time
    if isinstance(time, str | Path):
        return read_light_curve(time, settings=settings, **vars(options))
    # A lightkurve collection keeps its list in `data`.
    held = [time] if _is_table(time) else getattr(time, "data", time)
    if not isinstance(held, list | tuple) or not all(map(_is_table, held)):
        raise InputError("Give times and fluxes, a lightkurve LightCurve, a table or a file.")
    return from_tables(held, options)


def _is_table(held: Any) -> bool:
    return hasattr(held, "columns") or isinstance(held, Mapping)


def _plain(value: Any, unit: str) -> Any:
    """Return a Quantity or an array as the numbers that a target list would hold."""
    if hasattr(value, "to_value"):
        value = value.to_value(unit)
    return value.tolist() if hasattr(value, "tolist") else value
