"""Everything that one star's figures show, held in memory."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from roemer.delays.delays import Delays
from roemer.eclipses.eclipses import Eclipses
from roemer.orbits.kepler import Orbit
from roemer.orbits.system import System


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


@dataclass(frozen=True)
class Star:
    """`row` is the catalogue's. `records` and `tables` hold what the analysis got as far as."""

    row: dict[str, Any]
    records: dict[str, dict[str, Any]]
    tables: dict[str, pd.DataFrame]
    paper_curve: Delays | None = None

    @property
    def status(self) -> str:
        return str(self.row["status"])

    @cached_property
    def system(self) -> System | None:
        """The best curve through the delays. Only a binary's is a measured orbit."""
        entry = self.records.get("refine_orbit", {}).get("system")
        return System.from_record(entry) if entry else None

    @cached_property
    def outer_orbit(self) -> Orbit | None:
        """The best curve of a further orbit that is longer than the data."""
        entry = self.records.get("refine_orbit", {}).get("outer_orbit")
        return Orbit(**entry) if entry else None

    @property
    def solutions(self) -> list[dict[str, Any]]:
        """Its rows of the table of orbits."""
        return list(self.records.get("refine_orbit", {}).get("solutions", ()))

    @cached_property
    def eclipses(self) -> Eclipses | None:
        entry = self.records.get("find_modes", {}).get("eclipses")
        return Eclipses.from_record(entry) if entry else None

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
        timed = self.tables["peaks"].query("role == 'timed'")
        return float(timed.amplitude[(timed.frequency_per_d - frequency_per_d).abs().idxmin()])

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
