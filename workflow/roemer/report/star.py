"""Everything that one star's figures show, held in memory."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import pandas as pd

from roemer.arrays import Floats
from roemer.catalogue.rows import build_row
from roemer.fitting.rivals import distinct_solutions
from roemer.model.fit import Fit
from roemer.solution import StarSolution


@dataclass(frozen=True)
class Mode:
    """A mode chosen for timing. `star` is 1 or 2, or 0 if the mode was then left out.

    `timed_per_d` differs from its frequency where that peak proved to be an alias.
    """

    frequency_per_d: float
    timed_per_d: float
    amplitude: float
    star: int
    reason: str
    size_s: float | None = None
    size_s_err: float | None = None


@dataclass(frozen=True, kw_only=True)
class Star(StarSolution):
    """A solution with its `row` of the catalogue."""

    row: dict[str, Any]

    @classmethod
    def of(cls, solution: StarSolution) -> "Star":
        row = build_row(solution.target, solution.records)
        return cls(
            **{each.name: getattr(solution, each.name) for each in fields(StarSolution)}, row=row
        )

    @property
    def status(self) -> str:
        return str(self.row["status"])

    @property
    def time_system(self) -> str:
        """The row's, in words that also say what was only assumed of it, or not converted."""
        if self.row["time_system"] != "BJD_TDB":
            return "the file's own times"
        if "not_barycentric" in self.row["flags"].split():
            return "JD, not converted to BJD TDB"
        return "JD, assumed to be BJD TDB" if self.stamps.get("is_unlabelled") else "BJD TDB"

    @property
    def solutions(self) -> list[dict[str, Any]]:
        """Its rows of the table of orbits."""
        return list(self.records.get("refine_orbit", {}).get("solutions", ()))

    @cached_property
    def best_fit(self) -> Fit:
        """The fit of the solution that is ranked first."""
        return distinct_solutions(self.fits)[0]

    @property
    def best_orbits(self) -> list[dict[str, Any]]:
        """The columns of that fit's orbits, in its order. A binary's first has the row's too."""
        rows = self.solutions[: len(self.best_fit.system.orbits)]
        rows.sort(key=lambda row: abs(row["period_d"] - self.best_fit.orbit.period_d))
        shared = self.row if self.status == "binary" else ("inclination_deg", "inclination_deg_err")
        rows[0] = rows[0] | {name: self.row[name] for name in shared if self.row[name] is not None}
        return rows

    @cached_property
    def nyquist_per_d(self) -> float:
        """Of the dataset whose spectrum is shown."""
        return float(self.records["find_modes"]["nyquist_per_d"])

    @property
    def pulsators(self) -> list[int]:
        """The numbers of the stars that have a delay curve."""
        return sorted(set(self.tables["delays"]["star"].tolist()))

    def of_star(self, table: str, number: int) -> pd.DataFrame:
        return self.tables[table][self.tables[table].star == number]

    def peak_amplitude(self, frequency_per_d: float) -> float:
        """Return the height of the peak at which a mode was timed."""
        timed_per_d, amplitude = self._timed_peaks
        return float(amplitude[abs(timed_per_d - frequency_per_d).argmin()])

    @cached_property
    def _timed_peaks(self) -> Floats:
        peaks = self.tables["peaks"]
        return peaks.loc[peaks.role == "timed", ["frequency_per_d", "amplitude"]].to_numpy().T

    @cached_property
    def modes(self) -> list[Mode]:
        """The modes that were timed, in the order of `mode_curves`, then any that could not be."""
        table = self.tables.get("modes", pd.DataFrame()).filter(Mode.__dataclass_fields__)
        modes = [Mode(**row) for row in table.to_dict("records")]
        for dropped in self.records.get("measure_phases", {}).get("dropped", ()):
            frequency_per_d = dropped["frequency_per_d"]
            amplitude = self.peak_amplitude(frequency_per_d)
            modes.append(Mode(frequency_per_d, frequency_per_d, amplitude, 0, dropped["reason"]))
        return modes
