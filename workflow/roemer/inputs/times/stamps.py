"""Whether time stamps are good enough to time a star with."""

import numpy as np

from roemer.arrays import SECONDS_PER_DAY, Floats, median
from roemer.errors import InputError
from roemer.inputs.times.origins import ORIGIN_BJD
from roemer.runs import block_starts, run_lengths

# The best delays are good to about a second. Five decimals of a day pass, and four do not.
FINE_STAMPS_S = 1.0
# Rounding that follows the cadence no longer averages out beside an orbit of this size.
COARSEST_STAMPS_S = 60.0
# Over half a year, the barycentric correction leaves a straight line by more than this, except
# within a degree or two of the ecliptic poles. A spacecraft's clock and leap seconds do not.
_STRAIGHT_S = 5.0
_SPAN_TO_SEE_A_YEAR_D = 180.0
# Fewer stamps could be round numbers by chance.
_FEWEST_TO_JUDGE = 20
# Enough to judge rounding by, however long the light curve.
_SAMPLE_SIZE = 5000
# How far printing may have moved a time that shows more than six decimals.
_PRINTED_D = 1e-6
# The Earth's speed over that of light is 8.6 s a day; a spacecraft's own orbit adds a little.
_FASTEST_CORRECTION_S_PER_D = 12.0
# A handful of stamps this far from any other, both in days and in cadences, are no observation.
_STRAY_GAP_D, _STRAY_GAP_STEPS, _MOST_IN_A_STRAY = 25.0, 1000, 9
_STRAY_NIGHT_GAP_D = 3650.0
# Where more of the stamps than this are so scattered, that is how the star was observed.
_MOST_STRAY_SHARE = 0.1
# Phases leave no longer gap, and a night on the ground does.
_LONGEST_FOLDED_GAP_D = 0.5
# A longer step is a pause, such as daylight or a downlink, and no cadence.
PAUSE_D = 0.25
# Three minutes, as in the surveys of the Galactic bulge.
_LONGEST_NIGHT_EXPOSURE_D = 0.002


def cadence_d(time_d: Floats) -> float:
    """Return the usual step of strictly increasing times."""
    return float(median(np.diff(time_d))) if time_d.size > 1 else 0.0


def is_scattered(time_d: Floats) -> bool:
    """Tell whether sorted times are mostly of stretches under a day long, as nights are.

    Nights fill less time than lies between them, unlike the stretches between eclipses.
    """
    starts = block_starts(time_d, PAUSE_D)
    lengths = run_lengths(starts, time_d.size)
    spans_d = time_d[starts + lengths - 1] - time_d[starts]
    is_brief = spans_d < 1
    until_next_d = np.minimum(np.diff(time_d[starts], append=np.inf), 2)
    is_mostly_brief = 2 * lengths[is_brief].sum() > time_d.size
    return bool(is_mostly_brief and 2 * spans_d[is_brief].sum() < until_next_d[is_brief].sum())


def exposure_d(time_d: Floats) -> float:
    """Return the time that each point stands for. A night's one point does not fill the night."""
    step_d = cadence_d(time_d)
    return min(step_d, _LONGEST_NIGHT_EXPOSURE_D) if is_scattered(time_d) else step_d


def strays_d(time_d: Floats) -> Floats:
    """Return the few finite stamps, such as 0 or one with a slipped digit, far from all others."""
    distinct_d = np.unique(time_d)
    if distinct_d.size < _FEWEST_TO_JUDGE:
        return distinct_d[:0]
    with np.errstate(over="ignore"):
        gap_d = max(_STRAY_GAP_D, _STRAY_GAP_STEPS * cadence_d(distinct_d))
        # From the ground, a visit of a few points may come years from any other.
        if is_scattered(distinct_d):
            gap_d = max(gap_d, _STRAY_NIGHT_GAP_D)
        lengths = run_lengths(block_starts(distinct_d, gap_d), distinct_d.size)
    alone = np.repeat(lengths <= _MOST_IN_A_STRAY, lengths)
    return distinct_d[alone & (alone.mean() <= _MOST_STRAY_SHARE)]


def looks_folded(time_d: Floats) -> bool:
    """Tell whether sorted times fill -P/2 to P/2 at uneven steps, with no gap, as phases do."""
    steps_d, span_d = np.diff(time_d), time_d[-1] - time_d[0]
    if time_d.size < _FEWEST_TO_JUDGE or abs(time_d[0] + time_d[-1]) > span_d / 100:
        return False
    is_even = np.abs(steps_d - np.median(steps_d)) < np.median(steps_d) / 20
    return bool(is_even.mean() < 0.8 and steps_d.max() < min(span_d / 50, _LONGEST_FOLDED_GAP_D))


def check_rounding(time_d: Floats, source: str) -> float:
    """Return the step, in seconds, that a file's sorted times were rounded to; refuse the worst."""
    if time_d.size < _FEWEST_TO_JUDGE or _is_exact_grid(time_d):
        return 0.0
    sample_d = _sample(time_d)
    decimal_d = _decimal_step_d(sample_d)
    # The times may have been float32 before an origin was added.
    single_d = max(_float32_step_d(sample_d - origin, decimal_d) for origin in ORIGIN_BJD.values())
    step_s = max(decimal_d, single_d) * SECONDS_PER_DAY
    if step_s > COARSEST_STAMPS_S:
        cause = "they were stored as float32" if single_d > decimal_d else "too few decimals"
        raise InputError(
            f"The times in {source} are rounded to {step_s:.0f} s ({cause}), too coarse to time "
            "a star with. Export them again as float64, in days with at least six decimals."
        )
    return COARSEST_STAMPS_S if _are_whole_minutes(time_d) else step_s


def _are_whole_minutes(time_d: Floats) -> bool:
    """Tell whether uneven times lack their seconds, as the dates that a spreadsheet saves do."""
    steps_min = np.diff(time_d) * SECONDS_PER_DAY / 60
    is_usual = np.abs(steps_min - np.median(steps_min)) < 0.5
    return bool(np.abs(steps_min - np.rint(steps_min)).max() < 1e-4 and is_usual.mean() < 0.7)


def _is_exact_grid(time_d: Floats) -> bool:
    """Tell whether times are like 0.00, 0.02, 0.04, which lose nothing by their few decimals."""
    steps_d = np.diff(time_d)
    step_d = np.median(steps_d)
    if not 0 < step_d < 1 or np.any(steps_d == 0):
        return False
    steps = steps_d / step_d
    return bool(np.all(np.abs(steps - np.rint(steps)) < 1e-6 * steps))


def _decimal_step_d(time_d: Floats, most_decimals: int = 6) -> float:
    # The largest tenth has lost the most where a fixed number of digits was printed.
    largest_d = time_d[np.argsort(np.abs(time_d))[-max(time_d.size // 10, _FEWEST_TO_JUDGE) :]]
    for decimals in range(most_decimals + 1):
        # The tolerance lets an origin have been added or subtracted since the rounding.
        if np.all(np.abs(largest_d - np.round(largest_d, decimals)) < 1e-9):
            return 10.0**-decimals
    return 0.0


def printed_step_s(time_d: Floats) -> float:
    """Return the last decimal place of sorted times, however fine, or zero."""
    return _decimal_step_d(_sample(time_d), most_decimals=8) * SECONDS_PER_DAY


def _sample(time_d: Floats) -> Floats:
    return time_d[:: max(1, time_d.size // _SAMPLE_SIZE)]


def _float32_step_d(time_d: Floats, decimal_d: float) -> float:
    single_d = time_d.astype(np.float32)
    steps_d = np.spacing(np.abs(single_d)).astype(float)
    # Printing moves a float32 a little; an honest time is anywhere between two of them.
    on_grid = np.abs(time_d - single_d) <= np.minimum(steps_d / 5, max(decimal_d, _PRINTED_D))
    return float(steps_d.max()) if on_grid.mean() > 0.95 and decimal_d < steps_d.max() else 0.0


def follows_a_clock(time_d: Floats, rounding_s: float) -> bool:
    """Tell whether increasing times tick evenly for months, as barycentric times never do."""
    off_s = _off_the_clock_s(time_d)
    return off_s is not None and bool(np.ptp(off_s) < _STRAIGHT_S + rounding_s)


def shows_correction(time_d: Floats, rounding_s: float) -> bool:
    """Tell whether times leave a steady cadence slowly and smoothly, as barycentric ones do."""
    if (off_s := _off_the_clock_s(time_d)) is None or np.ptp(off_s) < _STRAIGHT_S + rounding_s:
        return False
    reach_s = _FASTEST_CORRECTION_S_PER_D * np.diff(time_d) + FINE_STAMPS_S + rounding_s
    return bool(np.all(np.abs(np.diff(off_s)) < reach_s))


def _off_the_clock_s(time_d: Floats) -> Floats | None:
    """Return how far each time is from one steady cadence, or None where that says nothing."""
    if time_d.size < _FEWEST_TO_JUDGE or time_d[-1] - time_d[0] < _SPAN_TO_SEE_A_YEAR_D:
        return None
    steps_d = np.diff(time_d)
    single = np.abs(steps_d / np.median(steps_d) - 1) < 0.25
    elapsed_d = time_d - time_d[0]
    # Two short runs a year apart would lie on a line too, so most of the span must be sampled.
    if single.mean() < 0.5 or np.unique(elapsed_d // 10).size * 10 < _SPAN_TO_SEE_A_YEAR_D:
        return None
    ticks = np.r_[0.0, np.cumsum(np.rint(steps_d / steps_d[single].mean()))]
    return (elapsed_d - np.polynomial.Polynomial.fit(ticks, elapsed_d, 1)(ticks)) * SECONDS_PER_DAY
