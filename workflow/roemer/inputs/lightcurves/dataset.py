"""A star's light curve as it was read, and the datasets that it is analysed in."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from roemer.arrays import Bools, Floats, Ints

# The instrument of points that neither a label nor a cadence names.
UNNAMED = "unnamed"


@dataclass(frozen=True)
class LightCurve:
    """All of a star's points: finite float64, in time order. No instrument has a time twice.

    Attributes
    ----------
    time_d
        Mid-exposure times, in `time_system`.
    flux
        Relative brightness about zero: 0.001 is one part per thousand.
    time_system
        ``"BJD_TDB"`` (full barycentric Julian dates), or ``"file"`` where the origin is unknown.
    flags, notes
        Warnings for the catalogue's `flags`, and the same in words for its `message`.
    stamp_error_s
        How large a false delay the stamps are known to be able to give.
    is_error_of_a_grid
        That error comes of binning or interpolation alone.
    instruments, instrument
        The names that the files give, empty where they give none. If there are several,
        `instrument` holds each point's index among them.
    flux_err
        The errors that the files give, on the scale of `flux`, and NaN where they give none.
    position_deg
        The right ascension and declination that the files give, if any.
    is_unlabelled
        Neither a label, the user nor the stamps themselves say that they are barycentric.
    off_centre_d
        The first and last time of each file that is barycentric for its CCD's centre, not the star.
    origins
        Each Julian date that some files count their times from, with the first and last of those.
    """

    time_d: Floats
    flux: Floats
    time_system: str
    flags: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    stamp_error_s: float = 0.0
    is_error_of_a_grid: bool = False
    instruments: tuple[str, ...] = ("",)
    instrument: Ints | None = None
    flux_err: Floats | None = None
    position_deg: tuple[float, float] | None = None
    is_unlabelled: bool = False
    off_centre_d: tuple[tuple[float, float], ...] = ()
    origins: tuple[tuple[float, float, float], ...] = ()

    def noted(self, notes: Iterable[str], flags: Iterable[str] = ()) -> "LightCurve":
        """Return it with these notes and flags after its own, each once."""
        flags, notes = dict.fromkeys([*self.flags, *flags]), dict.fromkeys([*self.notes, *notes])
        return replace(self, flags=tuple(flags), notes=tuple(notes))

    def of_instrument(self, index: int) -> "LightCurve":
        return self if self.instrument is None else self.of_points(self.instrument == index)

    def of_points(self, kept: Bools) -> "LightCurve":
        return replace(
            self,
            time_d=self.time_d[kept],
            flux=self.flux[kept],
            instrument=None if self.instrument is None else self.instrument[kept],
            flux_err=None if self.flux_err is None else self.flux_err[kept],
        )


@dataclass(frozen=True)
class Dataset:
    """Times and brightnesses from one instrument and passband, at one cadence.

    `exposure_d` is 0 where the stamps do not show it. `weight` is each point's relative weight,
    or None where points count by their cadence. `neighbours` are the sinusoids that have been
    subtracted beside the timed modes: frequency per day, amplitude, and phase at the first time.
    """

    time_d: Floats
    flux: Floats
    instrument: str = ""
    exposure_d: float = 0.0
    weight: Floats | None = None
    neighbours: Sequence[Sequence[float]] = ()


def all_times_d(datasets: Sequence[Dataset]) -> Floats:
    """Return the distinct times of all datasets, in order."""
    if len(datasets) == 1:
        return datasets[0].time_d
    return np.unique(np.concatenate([dataset.time_d for dataset in datasets]))
