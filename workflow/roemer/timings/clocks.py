"""Give each timing to a clock, and turn its time into a delay against that clock's period."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd

from roemer.arrays import SECONDS_PER_DAY, Floats, best_amounts
from roemer.errors import InputError
from roemer.findings import Findings
from roemer.pulsation.clock import ECLIPSES, Clock
from roemer.pulsation.kinds import KINDS
from roemer.timings.counting import count_cycles
from roemer.timings.scatter import has_both_minima

# Five elements, a zero point, a period and its change need more nights than this.
FEWEST_EPOCHS = 9
# A rough period or frequency is that of a mode, or of the eclipses, within this share.
SAME_PERIOD = 0.002
# Times keep to a period at these odds, if no more than this share of them stray.
LOG_PERIODIC_ODDS, MOST_STRAYS = 5.0, 0.25
# An error of over this share of the cycle is in some other unit.
LARGEST_ERROR_CYCLES = 0.25
# A table has even steps if half of them are within this share of the usual one.
_EVEN_WITHIN = 0.1
_ROUNDED_PER_D = 0.005
# Independent series differ by more than either's noise, and copies by under this share of it.
_COPY_SHARE = 0.5


def own_period_d(rows: pd.DataFrame) -> float | None:
    """Return the period that a table's own cycle numbers give, if it has them."""
    known = rows.dropna(subset="cycle")
    half = len(known) // 2
    time_d, cycle = (known[name].to_numpy() for name in ("time_d", "cycle"))
    cycles = cycle[half : 2 * half] - cycle[:half]
    periods_d = (time_d[half : 2 * half] - time_d[:half])[cycles > 0] / cycles[cycles > 0]
    return float(np.median(periods_d)) if periods_d.size else None


def counted(
    rows: pd.DataFrame, period_d: float, found: Findings, is_exact: bool = False
) -> tuple[pd.DataFrame, float]:
    """Return times of maximum or minimum with their delays, and the period that those are against.

    That is the period that fits best, or the given one if it `is_exact`. Warnings go in `found`.
    """
    rows, name = rows.sort_values("time_d", ignore_index=True), _name(rows)
    if rows.error_s.dropna().median() > LARGEST_ERROR_CYCLES * period_d * SECONDS_PER_DAY:
        rows = rows.assign(error_s=np.nan)
        found.notes.append(
            f"The errors in {name} cannot be days, and were not used: name their unit."
        )
    time_d, error_d = rows.time_d.to_numpy(), rows.error_s.to_numpy() / SECONDS_PER_DAY
    rounding_d = 0.5 * 10.0 ** int(Decimal(str(period_d)).as_tuple().exponent)
    count = count_cycles(time_d, error_d, rows.secondary.to_numpy(float), period_d, rounding_d)
    is_secondary = count.cycle % 1 > 0
    if rows.secondary.isna().all() and not has_both_minima(is_secondary[~count.is_blunder]):
        count = count_cycles(time_d, error_d, 0 * time_d, period_d, rounding_d)
    is_too_long = np.unique(count.cycle).size < FEWEST_EPOCHS
    if is_too_long or count.log_odds < LOG_PERIODIC_ODDS or count.is_blunder.mean() > MOST_STRAYS:
        raise InputError(
            f"The times in {name} keep to no period near {period_d:.7g} d, or are too far apart to "
            "count from it. Check timings_kind, and give timings_period_d to more figures."
        )
    elapsed_d, is_sound = time_d - time_d[0], np.where(count.is_blunder, 0.0, 1.0)
    blocks = count.block == np.unique(count.block)[:, None]
    if not is_exact:
        turns = (count.cycle - count.cycle.mean()) / np.ptp(count.cycle)
        lines = np.vstack([turns, count.cycle % 1, blocks])
        off_d = elapsed_d - count.cycle * period_d
        period_d += best_amounts(lines, off_d, is_sound)[0] / np.ptp(count.cycle)
    delay_s = (elapsed_d - count.cycle * period_d) * SECONDS_PER_DAY
    delay_s -= pd.Series(delay_s).groupby(count.block).transform("median").to_numpy()
    if n_gaps := len(blocks) - 1:
        note = f"The cycles in {name} could not be counted across {n_gaps} of its gaps."
        found.warn("ambiguous_cycles", note)
    if len(count.rivals):
        found.notes.append(f"The fit allows for {len(count.rivals) + 1} counts of the cycles.")
    return rows.assign(
        time_d=time_d + rows.later_d,
        delay_s=delay_s,
        frequency_per_d=1 / period_d,
        secondary=1.0 * (count.cycle % 1 > 0),
        block=count.block,
        is_stray=count.is_blunder,
        rivals_s=list(count.rivals.T * period_d * SECONDS_PER_DAY),
    ), period_d


def of_eclipses(rows: pd.DataFrame, period_d: float, found: Findings) -> pd.DataFrame:
    """Return a binary's minima with their delays."""
    check_enough(rows)
    return counted(rows, period_d, found)[0].assign(kind=ECLIPSES)


def alone(
    rows: pd.DataFrame, period_d: float | None, pulsator: str, found: Findings
) -> tuple[pd.DataFrame, tuple[Clock, ...]]:
    """Return a pulsator's maxima or delays, and its clocks, where no light curve gives any."""
    check_enough(rows)
    if rows.kind.iloc[0] != "delays":
        rows, period_d = counted(rows.assign(secondary=0.0), needed(period_d, rows), found)
        if not KINDS[pulsator].allows(1 / period_d, 1.0):
            found.notes.append(
                f"A period of {period_d:.4g} d is unusual for {pulsator}: set pulsator."
            )
        return rows, (Clock(1 / period_d, 0.0, pulsator=pulsator, timings="maxima"),)
    clocks, parts = list[Clock](), list[pd.DataFrame]()
    by_series = sorted((own for _, own in rows.groupby("series", sort=False)), key=_roughness_s)
    for number, own in enumerate(by_series):
        stated_per_d = own.frequency_per_d.iloc[0]
        stated_per_d = 1 / period_d if period_d and len(by_series) == 1 else stated_per_d
        # Without one, the frequency only sets the scale of a mode's own noise, and names it.
        usual_per_d = np.sqrt(np.prod(KINDS[pulsator].usual_per_d)) * (1 + 1e-3 * number)
        is_known = bool(stated_per_d > 0)
        frequency_per_d = float(stated_per_d if is_known else usual_per_d)
        if fault := _no_witness(own, stated_per_d, parts, np.ptp(rows.time_d)):
            found.notes.append(
                f"The {len(own)} delays of {own.series.iloc[0]} were left out: {fault}."
            )
            continue
        parts.append(own.assign(frequency_per_d=frequency_per_d))
        clocks.append(
            Clock(frequency_per_d, 0.0, is_given=is_known, pulsator=pulsator, timings="delays")
        )
    if not parts:
        raise InputError(f"No series in {_name(rows)} has {FEWEST_EPOCHS} delays. Give more.")
    return _as_delays(pd.concat(parts)), tuple(clocks)


def beside_modes(
    rows: pd.DataFrame,
    period_d: float | None,
    clocks: Sequence[Clock],
    observed_d: Floats,
    found: Findings,
) -> tuple[pd.DataFrame, tuple[Clock, ...]]:
    """Return the timings of a light curve's modes, and those modes marked as having them.

    Timings that name no period are of the strongest mode.
    """
    known_per_d, kind = np.array([clock.frequency_per_d for clock in clocks]), rows.kind.iloc[0]
    rows = outside(rows, observed_d, found)
    stated_per_d = rows.frequency_per_d.fillna(1 / period_d if period_d else known_per_d[0])
    apart = np.abs(stated_per_d.to_numpy()[:, None] / known_per_d - 1)
    is_timed = apart.min(axis=1) < SAME_PERIOD
    # Each mode takes the one series that is nearest in frequency.
    by_mode = rows.assign(mode=apart.argmin(axis=1), apart=apart.min(axis=1)).sort_values(
        "apart", kind="stable"
    )
    is_timed &= rows.series == by_mode.groupby("mode").series.transform("first")[rows.index]
    if not is_timed.any():
        raise InputError(
            f"{_name(rows)} has a period of {1 / stated_per_d.iloc[0]:.6g} d, which is that of no "
            "timed mode. Correct timings_period_d, or give that mode in frequencies."
        )
    if n_others := int((~is_timed).sum()):
        found.notes.append(f"Left out {n_others} timings that are of no timed mode.")
    rows = rows.assign(frequency_per_d=known_per_d[apart.argmin(axis=1)])[is_timed]
    check_enough(rows)
    if kind == "delays":
        rows = _as_delays(rows)
    else:
        frequency_per_d = rows.frequency_per_d.iloc[0]
        rows = counted(rows.assign(secondary=0.0), 1 / frequency_per_d, found, True)[0]
        rows = rows.assign(frequency_per_d=frequency_per_d)
    timed = set(rows.frequency_per_d)
    return rows, tuple(
        replace(c, timings=kind) if c.frequency_per_d in timed else c for c in clocks
    )


def outside(rows: pd.DataFrame, observed_d: Floats, found: Findings) -> pd.DataFrame:
    """Leave out the timings on a day that the light curve has: they may be of the same data."""
    is_within = np.isin(rows.time_d // 1, observed_d // 1)
    if is_within.all():
        raise InputError(
            f"All of {_name(rows)} lies within the light curve, which is timed itself. To use the "
            "table, give it without the light curve."
        )
    if is_within.any():
        found.notes.append(f"Left out {is_within.sum()} timings that lie within the light curve.")
    return rows[~is_within]


def needed(period_d: float | None, rows: pd.DataFrame) -> float:
    if not period_d:
        raise InputError(
            f"{_name(rows)} has no cycle numbers to give its {rows.kind.iloc[0]} a period. Set "
            "timings_period_d: four figures are usually enough."
        )
    return period_d


def n_epochs(rows: pd.DataFrame) -> int:
    return int((rows.time_d // 1).nunique())


def check_enough(rows: pd.DataFrame) -> None:
    if (count := n_epochs(rows)) < FEWEST_EPOCHS:
        raise InputError(
            f"{_name(rows)} has timings from {count} different nights, too few for an orbit. Give "
            f"{FEWEST_EPOCHS} at least, with the times in days."
        )


def _as_delays(rows: pd.DataFrame) -> pd.DataFrame:
    """Delays at even steps are taken to be the means of segments of that length."""
    rows = rows.sort_values("time_d", kind="stable", ignore_index=True)
    steps_d = rows.groupby("series").time_d.diff().dropna()
    is_even = (steps_d / steps_d.median() - 1).abs().median() < _EVEN_WITHIN
    duration_d = steps_d.median() if is_even else 0.0
    none = {"secondary": 0.0, "block": 0, "is_stray": False, "rivals_s": [np.zeros(0)] * len(rows)}
    return rows.assign(duration_d=duration_d, **none)


def _no_witness(
    own: pd.DataFrame, frequency_per_d: float, better: list[pd.DataFrame], span_d: float
) -> str:
    """Say why a series of delays is not independent of the `better` ones, if it is not."""
    if n_epochs(own) < FEWEST_EPOCHS:
        return "they are too few"
    known = np.array([each.frequency_per_d.iloc[0] for each in better])
    each, orders = known[:, None], np.arange(1, 6)
    pairs = known + each, known - each, 2 * known - each, (known + each) / 2
    tied_per_d = np.concatenate([np.ravel(x) for x in (*pairs, each * orders, each / orders)])
    # Tables round their frequencies.
    if np.any(np.abs(tied_per_d - frequency_per_d) < max(1 / span_d, _ROUNDED_PER_D)):
        return "it is a harmonic or a combination of other modes, or they of it"
    if better and own.time_d.between(*better[0].time_d.iloc[[0, -1]]).mean() < 0.25:
        return "they are of other dates than the best series, and may be of the same mode"
    return "they repeat another series" if any(_is_copy(own, o) for o in better) else ""


def _is_copy(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    """Tell whether two series have the same noise, where their errors say that it should differ."""
    both = one.merge(other, on="time_d")
    if len(both) < FEWEST_EPOCHS:
        return False
    rough_s, apart_s = (
        np.std(np.diff(x, 2)) for x in (both.delay_s_x, both.delay_s_x - both.delay_s_y)
    )
    expected_s = np.nanmin([rough_s, np.sqrt(6 * (both.error_s_x**2).mean())])
    return bool(apart_s <= _COPY_SHARE * expected_s)


def _roughness_s(rows: pd.DataFrame) -> float:
    return float(np.nan_to_num(rows.delay_s.diff().diff().abs().median(), nan=np.inf))


def _name(rows: pd.DataFrame) -> str:
    return str(max(rows.file))
