"""A star's whole result in memory: what each step of the analysis has found so far."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from roemer import star_tables
from roemer.delays.delays import Delays
from roemer.delays.demodulation import Demodulator
from roemer.eclipses.eclipses import SHORTEST_ORBIT_D, Eclipses
from roemer.errors import InputError
from roemer.fitting.prediction import ZeroPoint
from roemer.inputs.lightcurves.dataset import Dataset, LightCurve
from roemer.inputs.lightcurves.parting import datasets_of
from roemer.inputs.targets.target import Target
from roemer.model.fit import Fit
from roemer.model.prior import Prior
from roemer.orbits.kepler import Orbit
from roemer.orbits.system import System
from roemer.plan import STAR_STEPS
from roemer.pulsation.clock import ECLIPSES, Clock
from roemer.pulsation.kinds import Kind
from roemer.storage import DAMAGED, Record, as_json_types, read_record
from roemer.timings.of_star import eclipse_clocks
from roemer.timings.source import Timings
from roemer.vetting.causes.clock_steps import ClockStep


@dataclass(frozen=True)
class StepResult:
    """What one step found: a record that JSON can hold, and tables of `star_tables.COLUMNS`.

    If the step ended the analysis, the record's `stopped` has the `status`, `message` and `step`.
    """

    record: Record
    tables: Mapping[str, star_tables.Columns] = field(default_factory=dict)


@dataclass(frozen=True)
class StarSolution:
    """A row of the target list, each step's record by the step's name, and the tables by theirs.

    Records and tables hold full times, as the files do. The properties give them back as the
    library's own types, which count time from `t0`. `roemer.Solution` is the user's view of this.
    `settings` are those of each step. Tables that are `held` stand in for the files of those cells;
    and a refit holds the `residual_searches` of the last fit.
    """

    target: Target
    records: dict[str, Record] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    held: Mapping[str, Any] = field(default_factory=dict)

    def after(self, step: str, result: StepResult) -> Self:
        """Return the solution with a step's result added.

        It is rounded as a file would hold it, so that `solve` and the workflow agree to the digit.
        """
        record = as_json_types({"stopped": None, **result.record})
        tables = {name: star_tables.as_stored(name, each) for name, each in result.tables.items()}
        own = STAR_STEPS[step].tables.split()
        tables = {name: each for name, each in self.tables.items() if name not in own} | tables
        records = self.records | {step: record}
        in_order = {name: records[name] for name in STAR_STEPS if name in records}
        return replace(self, records=in_order, tables=tables)

    def write(self, path: Path) -> None:
        """Save it whole, as a zip of one JSON file and the tables in Parquet."""
        whole = {"target": asdict(self.target), "records": self.records, "settings": self.settings}
        star_tables.write_with_tables(path, whole, self.tables)

    @classmethod
    def read(cls, path: Path) -> Self:
        """Return what `write` saved, or raise InputError."""
        try:
            whole, tables = read_record(path), star_tables.read_tables(path)
            target = Target.from_record(whole["target"])
            return cls(target, whole["records"], tables, whole.get("settings", {}))
        except DAMAGED as error:
            remedy = "Give a file that Solution.write has saved."
            raise InputError(f"Cannot read a solution from {path}: {error}. {remedy}") from error

    @property
    def stopped(self) -> Record | None:
        """The `status`, `message` and `step` of what ended the analysis, if anything did."""
        return next(filter(None, (record["stopped"] for record in self.records.values())), None)

    @property
    def t0(self) -> float:
        """The time of the first point that is timed, in the light curve's time system."""
        return float(self.records["find_modes"]["row"]["t0"])

    @property
    def kind(self) -> Kind:
        return self.clocks("measure_phases")[0].kind

    @property
    def stamps(self) -> Record:
        """What is known of the time stamps: the record of `download`, allowing for any timings."""
        return {**self.records["download"], **self.records["find_modes"].get("stamps", {})}

    @cached_property
    def eclipses(self) -> Eclipses | None:
        entry = self.records.get("find_modes", {}).get("eclipses")
        return Eclipses.from_record(entry) if entry else None

    @property
    def eclipses_of_pulsator(self) -> Eclipses | None:
        """The eclipses, unless they are the clock themselves."""
        return None if self.clocks("measure_phases")[0].timings == ECLIPSES else self.eclipses

    @property
    def eclipse_clocks(self) -> tuple[Clock, ...]:
        """The clock that the times of a binary's minima are, if there are any."""
        return (
            eclipse_clocks(self.tables["timing_delays"]) if "timing_delays" in self.tables else ()
        )

    @property
    def prior(self) -> Prior:
        """The prior that the search set up, which every later step uses."""
        return Prior(**self.records["search_periods"]["prior"])

    @cached_property
    def fits(self) -> list[Fit]:
        """Every plausible orbit with its covariance, best first. `no_signal` has none."""
        return list(map(Fit.from_record, self.records.get("refine_orbit", {}).get("fits", ())))

    @property
    def system(self) -> System | None:
        """The best curve through the delays. Only a binary's is a measured orbit."""
        return self.fits[0].system if self.fits else None

    @cached_property
    def outer_fits(self) -> list[Fit]:
        """Those of a further orbit that is longer than the data."""
        entries = self.records.get("refine_orbit", {}).get("outer_fits", ())
        return list(map(Fit.from_record, entries))

    @property
    def outer_orbit(self) -> Orbit | None:
        return self.outer_fits[0].orbit if self.outer_fits else None

    @property
    def clock_steps(self) -> tuple[ClockStep, ...]:
        entries = self.records["refine_orbit"]["clock_steps"]
        return tuple(ClockStep(**each | {"end_d": each["end_d"] or np.inf}) for each in entries)

    def zero_point(self) -> ZeroPoint | None:
        """Return the first series of velocities that is in the fit."""
        table = self.tables.get("velocities")
        if table is None or (used := table[table.gamma_kms.notna()]).empty:
            return None
        (star, _), rows = next(iter(used.groupby(["star", "instrument"], sort=False)))
        weight = 1 / (rows.rv_kms_err**2 + rows.jitter_kms**2)
        return ZeroPoint(
            star, *(x.to_numpy() for x in (rows.time_d - self.t0, rows.rv_kms, weight))
        )

    def light_curve(self) -> LightCurve:
        table, record = self.tables["lightcurve"], self.records["download"]
        names = tuple(record.get("instruments", [""]))
        return LightCurve(
            table.time_d.to_numpy(float),
            table.flux.to_numpy(float),
            record["time_system"],
            instruments=names,
            instrument=pd.Index(names).get_indexer(table.instrument) if len(names) > 1 else None,
            flux_err=table.flux_err.to_numpy(float) if "flux_err" in table else None,
            origins=tuple(map(tuple, record.get("origins", ()))),
        )

    def isolated(self) -> list[Dataset]:
        """Return the prewhitened light curve, which holds only the timed modes and noise."""
        table = self.tables["isolated"]
        columns = {name: table[name].to_numpy(float) for name in ("time_d", "flux", "weight")}
        datasets = []
        for index, entry in enumerate(self.records["find_modes"]["datasets"]):
            own = {name: values[table.dataset == index] for name, values in columns.items()}
            datasets.append(Dataset(**entry, **own))
        return datasets

    def timed_light(self) -> list[Dataset]:
        """Return the light curve as it was read, without the points that the timing left out."""
        if "isolated" not in self.tables:
            return []
        timed_d, datasets = self.tables["isolated"].time_d.to_numpy(), []
        for each in datasets_of(self.light_curve()):
            if (kept := np.isin(each.time_d, timed_d)).any():
                datasets.append(Dataset(each.time_d[kept], each.flux[kept]))
        return datasets

    def clocks(self, step: str) -> tuple[Clock, ...]:
        """Return the modes that `find_modes` chose, or those that `measure_phases` could time."""
        entries = self.records[step]["clocks"]
        return tuple(Clock(**entry | {"harmonics": tuple(entry["harmonics"])}) for entry in entries)

    @cached_property
    def segments(self) -> Delays:
        """Each mode's delay in each segment."""
        record, dataset = self.records["measure_phases"], self.tables["segments"].dataset.to_numpy()
        return replace(
            self._delays(self.tables["mode_delays"], self.clocks("measure_phases")),
            instruments=tuple(record["instruments"]),
            widths_d=tuple(record["widths_d"]),
            off_centre_d=record.get("off_centre_d", ()),
            dataset_share=1.0 * (dataset == np.c_[: len(record["instruments"])]),
        )

    @cached_property
    def paper_curve(self) -> Delays:
        """Star 1's averaged delays, as the method of Murphy & Shibahashi (2015) has them."""
        rows = self.tables["paper_delays"]
        return self._delays(rows[rows.star == 1], self.clocks("measure_phases")[:1])

    def demodulator(self, min_period_d: float) -> Demodulator | Timings:
        """Return what gives delays in bins that resolve this period, and that of any eclipses."""
        clocks, light = self.segments.clocks, None
        if clocks[0].is_in_light_curve:
            light = self._of_light_curve(min_period_d)
            if not any(clock.timings for clock in clocks):
                return light
        rows = self.tables["timing_delays"]
        return Timings(rows, self.t0, clocks, min_period_d, self.segments.width_d, light)

    def _of_light_curve(self, min_period_d: float) -> Demodulator:
        eclipsing_d = self.eclipses.period_d if self.eclipses else np.inf
        shortest_d = min(min_period_d, max(eclipsing_d, 2 * SHORTEST_ORBIT_D))
        return Demodulator(self.isolated(), self.t0, self.segments, shortest_d)

    def _delays(self, rows: pd.DataFrame, clocks: tuple[Clock, ...]) -> Delays:
        def by_clock(values: pd.Series) -> Any:
            return values.to_numpy().reshape(len(clocks), -1)

        sample_d = np.vstack(self.tables["segments"].elapsed_samples_d)
        return Delays(
            clocks=clocks,
            width_d=self.records["measure_phases"]["row"]["segment_d"],
            sample_d=sample_d[by_clock(rows.segment)[0]],
            delay_s=by_clock(rows.delay_s),
            weight=by_clock((rows.delay_s_err**-2).fillna(0)),
            amplitude=by_clock(rows.amplitude),
            block=by_clock(rows.block),
        )
