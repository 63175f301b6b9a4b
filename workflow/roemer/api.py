"""One star's solution in one call, by the same steps as the workflow, and all that it holds."""

import inspect
import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from roemer import analysis
from roemer.arrays import SECONDS_PER_DAY
from roemer.catalogue import latex, peers
from roemer.catalogue.rows import orbit_rows
from roemer.catalogue.schema import COLUMNS, MODE_COLUMNS, ORBIT_COLUMNS
from roemer.errors import InputError
from roemer.final_fit import log_likelihood_ratio
from roemer.fitting.prediction import predict
from roemer.inputs.lightcurves.dataset import LightCurve
from roemer.inputs.lightcurves.read import light_curve_of
from roemer.inputs.targets.arguments import with_arguments
from roemer.inputs.targets.target import OPTIONS, Target, make_target
from roemer.inputs.times.standards import as_days
from roemer.orbits.elements import Orbit, counted_from, covariance_of, orbit_of
from roemer.orbits.system import N_ELEMENTS
from roemer.plan import ANALYSIS
from roemer.report import text
from roemer.report.star import Star
from roemer.runtime.loading import catalogue_row, stored_solution
from roemer.settings import load_settings
from roemer.solution import StarSolution
from roemer.star_tables import unit_of

if TYPE_CHECKING:
    from astropy.table import Table
    from matplotlib.axes import Axes

# From a row of the list and the settings, to the light curve.
Reader = Callable[[Target, Mapping[str, Any]], LightCurve]
# A time this far from the light curve, 2,700 years, is of another origin.
_FARTHEST_D = 1e6


def _stored_table(name: str, meaning: str, columns: tuple[str, ...] = ()) -> Any:
    """Return a property that gives one of a star's tables, with any `columns` first."""

    def table(self: "Solution") -> "Table | None":
        frame = self._star.tables.get(name)
        return None if frame is None else _with_units(frame[[*dict.fromkeys([*columns, *frame])]])

    return property(table, doc=f"{meaning} An astropy table with units, or None.")


class Solution:
    """One star's result, from `solve` or `load`.

    Each catalogue column is an attribute, such as ``period_d`` or ``ecc_err``: an astropy
    Quantity where it has a unit, and None where it was not measured. `row` holds the same
    values as plain numbers. Times are in days in the row's `time_system`, or astropy Times.
    """

    light_curve = _stored_table("lightcurve", "The light curve as it was read, in relative flux.")
    modes = _stored_table("modes", "The timed modes.", tuple(MODE_COLUMNS)[1:])
    mode_delays = _stored_table("mode_curves", "Each mode's delay in each segment.")
    delays = _stored_table("delays", "Each star's mean delay in each segment.")
    periodogram = _stored_table("periodogram", "The likelihood of a circular orbit by frequency.")
    velocities = _stored_table("velocities", "The measured radial velocities.")
    o_minus_c = _stored_table("o_minus_c", "Each timing against the best linear ephemeris.")
    posterior = _stored_table("posterior", "Samples, if refine_orbit.posterior was set.")

    def __init__(self, solution: StarSolution, read: Reader | None = None) -> None:
        self._star, self._read = Star.of(solution), read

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
        return dict(self._star.row)

    @property
    def orbits(self) -> "Table":
        """Every plausible solution, best first: the star's rows of `orbits.parquet`."""
        from roemer.catalogue.exports import to_astropy
        from roemer.catalogue.table import build_table

        return to_astropy(build_table(orbit_rows(self.row, self._star.records), ORBIT_COLUMNS))

    @property
    def orbit(self) -> Orbit | None:
        """The best orbit, or None. Only a `binary`'s is confirmed."""
        return orbit_of(self._star.best_orbits[0]) if self._star.fits else None

    @property
    def covariance(self) -> pd.DataFrame | None:
        """The covariance of that orbit's elements, in the catalogue's names and units, or None."""
        if not (star := self._star).fits:
            return None
        fitted = star.best_fit.covariance[:N_ELEMENTS, :N_ELEMENTS]
        return covariance_of(star.best_orbits[0], fitted, star.t0)

    def predict(self, times: Any) -> "Table":
        """Return star 1's delay and radial velocity at these times, over all the rival orbits.

        The columns are `time_d`, `delay_s` and `rv_kms`, and the last two's 1σ `_err`. The
        velocity includes the systemic one if measured velocities are in the fit.
        """
        star, time_d = self._with_orbit(), self._in_own_times(times, "The times")
        columns = predict(star.fits, star.outer_fits, time_d - star.t0, star.zero_point())
        return _with_units(pd.DataFrame({"time_d": time_d, **columns}))

    def corrected_light_curve(self) -> "Table":
        """Return the light curve in star 1's own time: each time less the best orbits' delay."""
        star = self._with_orbit()
        if (curve := star.tables.get("lightcurve")) is None:
            raise InputError(f"{self.target} has timings, and no light curve.")
        elapsed_d = curve.time_d.to_numpy() - star.t0
        delay_s = sum(
            fit.system.delay_s(elapsed_d) for fit in (star.best_fit, *star.outer_fits[:1])
        )
        return _with_units(curve.assign(time_d=curve.time_d - delay_s / SECONDS_PER_DAY))

    def refit(self, *, config: Mapping[str, Any] | None = None, **cells: Any) -> "Solution":
        """Return a new solution under other cells, by repeating only the steps that they affect.

        The arguments are those of `solve`, and are laid over the earlier ones. None empties a cell.
        """
        star = self._star
        target, held = with_arguments(star.target, star.held, cells)
        earlier = star.records.get("refine_orbit", {})
        held["residual_searches"] = earlier.get("residual_searches", {})
        settings = load_settings(config, earlier=star.settings)
        own = {step: settings.get(step, {}) for step in ANALYSIS}
        changed_star = StarSolution(target, star.records, star.tables, own, held)
        # A file of velocities may have changed, and so may a table in memory.
        outdated = analysis.outdated_steps(star, changed_star) | {"refine_orbit"}
        if cells.keys() & {"timings", "timings_file"}:
            outdated.add("find_modes")
        if "download" in outdated and "lightcurve" not in star.tables and "timings" in star.tables:
            outdated = outdated - {"download"} | {"find_modes"}
        if "download" in outdated or star.records["download"]["stopped"]:
            if not self._read:
                raise InputError("That needs the light curve read again. Give it to roemer.solve.")
            result = analysis.light_curve_result(self._read(target, settings))
            changed_star, outdated = changed_star.after("download", result), {"find_modes"}
        return Solution(analysis.finish(changed_star, outdated), self._read)

    def compare(self, orbit: Orbit) -> float:
        """Return ln of an orbit's likelihood over the best one's, or over none's if there is none.

        A true orbit gives about -2.5, and under -10 once in a thousand. A published one has errors
        of its own, which are not allowed for.
        """
        if not isinstance(orbit, Orbit):
            raise TypeError("compare takes a roemer.Orbit, such as another solution's `orbit`.")
        if self._star.stopped:
            raise InputError(f"{self.target} has no delays: its status is {self.status}.")
        self._in_own_times(orbit.t_peri, "The orbit's t_peri")
        return log_likelihood_ratio(self._star, counted_from(orbit, self._star.t0))

    def plot(self, panel: str | None = None, ax: "Axes | None" = None) -> Any:
        """Draw the summary figure, or one panel of it in the current matplotlib style.

        Parameters
        ----------
        panel : str, optional
            One of spectrum, delays, periodogram, folded, velocities, o_minus_c and sky.
        ax : matplotlib Axes, optional
            Where to draw the panel.

        Returns
        -------
        Figure or Axes
            `ax` if it is given, and else a new figure.
        """
        from roemer.report.panels import PANELS, draw_panel
        from roemer.report.style import ShownFigure
        from roemer.report.summary import summary_figure

        if panel is None:
            if ax is not None:
                raise InputError(f"Name the panel to draw on ax: {', '.join(PANELS)}.")
            return summary_figure(self._star)
        axes = ax or ShownFigure(layout="constrained").add_subplot()
        draw_panel(axes, self._star, panel)
        return ax or axes.figure

    def to_radvel(self) -> dict[str, float]:
        """Return star 1's orbits for radvel's basis `per tp e w k`, in days, radians and m/s."""
        return peers.radvel_parameters(self._with_orbit().best_orbits)

    def to_phoebe(self) -> dict[str, float]:
        """Return the best orbit for `set_value` on PHOEBE 2's default binary, with star 1 primary.

        With no inclination, it is edge-on and the companion has its least mass.
        """
        return peers.phoebe_parameters(self._with_orbit().best_orbits[0])

    def to_latex(self) -> str:
        """Return a LaTeX table of the best solution's elements, or of a `long_period`'s bounds."""
        orbits = sorted(self._with_orbit().best_orbits, key=lambda row: row["period_d"])
        return latex.star_table(self.row, orbits)

    def _with_orbit(self) -> Star:
        if not self._star.fits:
            raise InputError(f"{self.target} has no orbit: its status is {self.status}.")
        if "prior_contradicted" in self.flags:
            doubt = f"The data of {self.target} prefer another orbit than this constrained one."
            warnings.warn(doubt, stacklevel=3)
        return self._star

    def _in_own_times(self, times: Any, subject: str) -> np.ndarray:
        """Return times in days, unless they are plainly of another origin than the star's."""
        time_d, t0 = np.ravel(as_days(times)), self._star.t0
        if not (np.abs(time_d - t0) < _FARTHEST_D).all():
            is_dated = self.time_system != "file"
            wanted = "full Julian dates" if is_dated else "the light curve's own times"
            raise InputError(f"{subject} must be in {wanted}, which begin at {t0:.1f}.")
        return time_d

    def __getattr__(self, name: str) -> Any:
        if name not in COLUMNS:
            raise AttributeError(f"A solution has no column {name!r}.")
        from astropy.units import Quantity

        value, unit = self._star.row[name], COLUMNS[name].unit
        return Quantity(value, unit) if unit and value is not None else value

    def __dir__(self) -> list[str]:
        return [*COLUMNS, *(name for name in vars(Solution) if not name.startswith("_"))]

    def __repr__(self) -> str:
        return text.as_text(self._star)

    def _repr_html_(self) -> str:
        return text.as_html(self._star)


def _with_units(frame: pd.DataFrame) -> "Table":
    from astropy.table import Table

    units = {name: unit for name in frame if (unit := unit_of(name))}
    texts = dict.fromkeys(frame.select_dtypes(exclude=["number", "bool"]), "")
    columns = {
        name: values.to_numpy(str if name in texts else None)
        for name, values in frame.fillna(texts).items()
    }
    return Table(columns, units=units)


def solve(
    time: Any = None,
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
        folder or glob. A star that has `timings` needs none.
    name : str
        The star's label in the result.
    config : dict, optional
        Settings laid over the defaults, such as ``{"refine_orbit": {"posterior": True}}``.
    velocities, velocities2 : table or path, optional
        The radial velocities of star 1 and of star 2: time, km/s and error.
    timings : table or path, optional
        Times of maximum or minimum, or delays.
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
    target, held = with_arguments(make_target({"target": name, "file": name}), {}, cells)
    settings, read = load_settings(config), partial(light_curve_of, time, flux)
    if time is None and target.timings_file:
        return Solution(analysis.analyse(None, target, settings, held))
    return Solution(analysis.analyse(read(target, settings), target, settings, held), read)


def load(results: str | os.PathLike[str], target: str) -> Solution:
    """Return one star of a survey, with nothing fitted again.

    Parameters
    ----------
    results : path
        The survey's results folder.
    target : str
        The star's name in the catalogue, such as ``"KIC 9651065"``.

    Raises
    ------
    InputError
        If the star is not there, or its files are unfinished or of an older release.
    """
    folder = Path(results).expanduser()
    solution = Solution(stored_solution(folder, target))
    row, star = catalogue_row(folder, solution.row), solution._star
    looked_up = ("m1_msun",) * (row["m1_source"] == "tic")
    solution._star = replace(star, row=row, target=replace(star.target, looked_up=looked_up))
    return solution


def _name_the_cells(function: Any) -> None:
    """Put each of the list's options in a function's signature and docstring, for `help`."""
    *named, _ = (signature := inspect.signature(function)).parameters.values()
    names = ("velocities", "velocities2", "timings", *OPTIONS)
    named += [inspect.Parameter(n, inspect.Parameter.KEYWORD_ONLY, default=None) for n in names]
    function.__signature__ = signature.replace(parameters=named)
    lines = "".join(f"\n    - {name}: {each.meaning}" for name, each in OPTIONS.items())
    function.__doc__ = (inspect.getdoc(function) or "").replace("    {cells}", lines)


_name_the_cells(solve)
