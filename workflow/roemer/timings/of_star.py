"""A star's clocks: the modes of its light curve, its table of timings, and its eclipses."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from roemer.arrays import Floats
from roemer.errors import InputError
from roemer.findings import Findings
from roemer.inputs.targets.target import Target
from roemer.inputs.times.origins import ORIGIN_BJD
from roemer.orbits.system import least_stable_ratio
from roemer.pulsation.clock import ECLIPSES, Clock
from roemer.pulsation.kinds import CLOCK_KINDS, ECLIPSING
from roemer.timings import clocks as timed

# A row shows only orbits of this many times the days that it is the mean of.
PERIODS_PER_DURATION = 2.5
# Segments are as long as a mode's, but a century is parted into no more than this many.
SEGMENT_D, MOST_SEGMENTS = 10.0, 1000


@dataclass(frozen=True)
class Light:
    """What the light curve has given: its modes, and the times of any `minima`."""

    modes: tuple[Clock, ...] = ()
    observed_d: Floats = field(default_factory=lambda: np.zeros(0))
    minima: pd.DataFrame | None = None
    eclipse_period_d: float | None = None


@dataclass(frozen=True)
class Clocks:
    """The `clocks` whose orbit is sought, and the rows of `timing_delays`, if there are any.

    A binary's minima are that clock only where there is no pulsation. Otherwise they are a term.
    """

    clocks: tuple[Clock, ...]
    rows: pd.DataFrame | None
    found: Findings


def own_rows(rows: pd.DataFrame, clocks: tuple[Clock, ...]) -> pd.DataFrame:
    """Return the timings that are of these clocks."""
    return rows[rows.frequency_per_d.isin([c.frequency_per_d for c in clocks if c.timings])]


def segment_length_d(rows: pd.DataFrame, longest_d: float | None) -> float:
    """Return the length of the segments in which timings are averaged, for the paper's method."""
    usual_d = float(rows.duration_d.median()) or longest_d or SEGMENT_D
    return max(usual_d, float(np.ptp(rows.time_d)) / MOST_SEGMENTS)


def clocks_of(table: pd.DataFrame | None, light: Light, target: Target, pulsator: str) -> Clocks:
    """Count the cycles of the user's `table` and of the light's minima, or raise InputError."""
    found, clocks, parts = Findings(), light.modes, []
    minima, eclipse_d = [], light.eclipse_period_d
    if light.minima is not None:
        minima.append(light.minima.assign(file="", kind="minima", series=""))
    if table is not None:
        table = _without_stretches(table, target, found).assign(later_d=0.0, duration_d=0.0)
        period_d = target.timings_period_d or timed.own_period_d(table)
        if not _is_of_eclipses(table, period_d, light):
            if clocks:
                rows, clocks = timed.beside_modes(table, period_d, clocks, light.observed_d, found)
            else:
                rows, clocks = timed.alone(table, period_d, pulsator, found)
            parts.append(rows)
        elif minima:
            # The light curve may call the other minimum primary, so the phases decide.
            minima.append(timed.outside(table, light.observed_d, found).assign(secondary=np.nan))
        else:
            minima.append(table)
        if not parts:
            eclipse_d = timed.needed(eclipse_d or period_d or target.eclipse_period_d, table)
    is_asked_for = table is not None and not parts
    if eclipse_d and minima and (is_asked_for or _are_enough(minima[0], eclipse_d)):
        try:
            rows = timed.of_eclipses(pd.concat(minima), eclipse_d, found)
        except InputError:
            if is_asked_for:
                raise
        else:
            if light.minima is None:
                _check_are_no_mode(rows, light.modes)
            parts.append(rows)
            clocks = clocks or eclipse_clocks(rows)
    rows = pd.concat(parts, ignore_index=True) if parts else None
    return Clocks(clocks, rows, found)


def eclipse_clocks(rows: pd.DataFrame) -> tuple[Clock, ...]:
    """Return the one clock that a binary's minima are, if some of the rows are those."""
    frequencies_per_d = rows.frequency_per_d[rows.kind == ECLIPSES].unique()
    return tuple(Clock(f, 0.0, pulsator=ECLIPSING, timings=ECLIPSES) for f in frequencies_per_d)


def shortest_period_d(rows: pd.DataFrame) -> float:
    """Return the shortest orbit that timings resolve, and that could be stable about eclipses."""
    resolved_d = PERIODS_PER_DURATION * float(rows.duration_d.median())
    if rows.kind.iloc[0] != ECLIPSES:
        return resolved_d
    stable_d = least_stable_ratio(0.0) / float(rows.frequency_per_d.iloc[0])
    return max(resolved_d, stable_d)


def _without_stretches(table: pd.DataFrame, target: Target, found: Findings) -> pd.DataFrame:
    """Apply `exclude_times`, which may be Julian dates, with or without their 2,400,000."""
    ends_d = np.reshape(target.exclude_times, (-1, 2))
    first_d, last_d = np.vstack([ends_d, ends_d + ORIGIN_BJD["rjd"]]).T
    time_d = table.time_d.to_numpy()[:, None]
    is_excluded = ((first_d <= time_d) & (time_d <= last_d)).any(axis=1)
    if is_excluded.all():
        raise InputError(f"exclude_times leaves no row of {table.file.iloc[0]}. Correct it.")
    if is_excluded.any():
        found.notes.append(f"Left out {is_excluded.sum()} timings under exclude_times.")
    return table[~is_excluded]


def _check_are_no_mode(minima: pd.DataFrame, modes: tuple[Clock, ...]) -> None:
    """A pair whose curve was taken for a mode must not then confirm itself."""
    for mode in modes:
        ratio = mode.frequency_per_d / minima.frequency_per_d.iloc[0]
        if np.abs(ratio / np.arange(1, 5) - 1).min() < timed.SAME_PERIOD:
            raise InputError(
                f"The minima in {minima.file.iloc[0]} are of the same clock as the mode at "
                f"{mode.frequency_per_d:.4f} per day. To join them, set timings_period_d to "
                f"{1 / mode.frequency_per_d:.6g}."
            )


def _are_enough(minima: pd.DataFrame, period_d: float) -> bool:
    if timed.n_epochs(minima) < timed.FEWEST_EPOCHS:
        return False
    shortest_d = shortest_period_d(minima.assign(kind=ECLIPSES, frequency_per_d=1 / period_d))
    return bool(np.ptp(minima.time_d) > 3 * max(shortest_d, CLOCK_KINDS[ECLIPSING].min_period_d))


def _is_of_eclipses(table: pd.DataFrame, period_d: float | None, light: Light) -> bool:
    """Minima are of eclipses, unless they are of a mode: by their period, or for want of any."""
    if table.kind.iloc[0] != "minima":
        return False
    if not period_d:
        return bool(light.eclipse_period_d or not light.modes)
    if any(abs(mode.frequency_per_d * period_d - 1) < timed.SAME_PERIOD for mode in light.modes):
        return False
    own_d = light.eclipse_period_d
    if own_d and min(abs(period_d / own_d / n - 1) for n in (0.5, 1, 2)) > timed.SAME_PERIOD:
        raise InputError(
            f"The minima in {table.file.iloc[0]} come every {period_d:.6g} d, and the light "
            f"curve's every {own_d:.6g} d. Correct timings_period_d."
        )
    return True
