"""A star's files, read back as the library's own types."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from roemer.delays.delays import Delays
from roemer.delays.demodulation import Demodulator
from roemer.eclipses.eclipses import SHORTEST_ORBIT_D, Eclipses
from roemer.inputs.lightcurves.dataset import Dataset, LightCurve
from roemer.inputs.lightcurves.parting import datasets_of
from roemer.plan import STAR_STEPS
from roemer.pulsation.clock import Clock
from roemer.pulsation.kinds import KINDS, Kind
from roemer.star_tables import COLUMNS, read_table, write_table
from roemer.storage import read_record

FIGURE = "summary.png"
DIAGNOSTICS = "diagnostics"


class Stored:
    """The files that a job was given, each known by its name. It can open no other.

    They hold full times; the library counts from `t0`.
    """

    def __init__(self, paths: Iterable[Path]) -> None:
        self.paths = {path.name: path for path in paths}
        self.written: set[str] = set()

    @classmethod
    def in_folder(cls, folder: Path) -> "Stored":
        records, tables = (f"{step}.json" for step in STAR_STEPS), (f"{n}.parquet" for n in COLUMNS)
        return cls(folder / name for name in (*records, *tables, FIGURE, DIAGNOSTICS))

    def has(self, name: str) -> bool:
        return name in self.paths and self.paths[name].exists()

    def record(self, step: str) -> dict[str, Any]:
        return read_record(self.paths[f"{step}.json"])

    def table(self, name: str) -> pd.DataFrame:
        return read_table(self.paths[f"{name}.parquet"])

    def write(self, name: str, columns: pd.DataFrame | Mapping[str, Any]) -> None:
        write_table(self.paths[f"{name}.parquet"], columns)
        self.written.add(name)

    @cached_property
    def t0(self) -> float:
        return float(self.record("find_modes")["row"]["t0"])

    @cached_property
    def kind(self) -> Kind:
        return KINDS[self.record("find_modes")["row"]["pulsator_kind"]]

    @cached_property
    def eclipses(self) -> Eclipses | None:
        entry = self.record("find_modes")["eclipses"]
        return Eclipses.from_record(entry) if entry else None

    def light_curve(self) -> LightCurve:
        table, record = self.table("lightcurve"), self.record("download")
        names = tuple(record.get("instruments", [""]))
        return LightCurve(
            table.time_d.to_numpy(float),
            table.flux.to_numpy(float),
            record["time_system"],
            instruments=names,
            instrument=pd.Index(names).get_indexer(table.instrument) if len(names) > 1 else None,
            flux_err=table.flux_err.to_numpy(float) if "flux_err" in table else None,
        )

    def isolated(self) -> list[Dataset]:
        table = self.table("isolated")
        columns = {name: table[name].to_numpy(float) for name in ("time_d", "flux", "weight")}
        return [
            Dataset(
                **entry, **{name: each[table.dataset == index] for name, each in columns.items()}
            )
            for index, entry in enumerate(self.record("find_modes")["datasets"])
        ]

    def timed_light(self) -> list[Dataset]:
        """Return the light curve as it was read, without the points that the timing left out."""
        timed_d, datasets = self.table("isolated").time_d.to_numpy(), []
        for each in datasets_of(self.light_curve()):
            if (kept := np.isin(each.time_d, timed_d)).any():
                datasets.append(Dataset(each.time_d[kept], each.flux[kept]))
        return datasets

    def clocks(self, step: str) -> tuple[Clock, ...]:
        entries = self.record(step)["clocks"]
        return tuple(Clock(**entry | {"harmonics": tuple(entry["harmonics"])}) for entry in entries)

    @cached_property
    def segments(self) -> Delays:
        names = tuple(self.record("measure_phases")["instruments"])
        return replace(
            self._delays(self.table("mode_delays"), self.clocks("measure_phases")),
            instruments=names,
            widths_d=tuple(self.record("measure_phases")["widths_d"]),
            dataset_share=1.0 * (self.table("segments").dataset.to_numpy() == np.c_[: len(names)]),
        )

    def paper_curve(self) -> Delays:
        """Return star 1's averaged delays, as the paper's method has them."""
        rows = self.table("paper_delays")
        return self._delays(rows[rows.star == 1], self.clocks("measure_phases")[:1])

    def demodulator(self, min_period_d: float) -> Demodulator:
        """Its bins resolve the shortest period searched, and that of any eclipses."""
        eclipsing_d = self.eclipses.period_d if self.eclipses else np.inf
        shortest_d = min(min_period_d, max(eclipsing_d, 2 * SHORTEST_ORBIT_D))
        return Demodulator(self.isolated(), self.t0, self.segments, shortest_d)

    def _delays(self, rows: pd.DataFrame, clocks: tuple[Clock, ...]) -> Delays:
        def by_clock(values: pd.Series) -> np.ndarray:
            return values.to_numpy().reshape(len(clocks), -1)

        sample_d = np.vstack(self.table("segments").elapsed_samples_d)
        return Delays(
            clocks=clocks,
            width_d=self.record("measure_phases")["row"]["segment_d"],
            sample_d=sample_d[by_clock(rows.segment)[0]],
            delay_s=by_clock(rows.delay_s),
            weight=by_clock((rows.delay_s_err**-2).fillna(0)),
            amplitude=by_clock(rows.amplitude),
            chain=by_clock(rows.chain),
        )
