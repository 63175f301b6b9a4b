"""Part a light curve into datasets: by instrument, and within that by cadence and by decades."""

from dataclasses import replace

import numpy as np

from roemer.arrays import SECONDS_PER_DAY, Bools, Floats, Ints
from roemer.inputs.lightcurves.dataset import UNNAMED, Dataset, LightCurve
from roemer.inputs.times.stamps import PAUSE_D
from roemer.runs import bin_starts, block_starts, run_lengths, run_medians, run_sums

# Kepler's 1765 s and TESS's 1800 s differ by twice this.
SAME_CADENCE = 0.01
# A cadence that lasts fewer days gives no segment of its own.
FEWEST_DAYS = 5
# Weighting by errors that differ less than this gains a few percent at most.
UNEQUAL_ERRORS = 1.5
# This share of the usual error is added to each, so that no point with a tiny one rules the rest.
ERROR_FLOOR = 0.3
# A spectrum's cost grows with its span, and no mode keeps one frequency for longer than 25 years.
LONGEST_ERA_D = 9000.0
_KEPLER_CADENCES_S, _TESS_CADENCES_S = (58.85, 1765.5), (20.0, 120.0, 200.0, 600.0, 1800.0)
# Neither the Kepler field nor TESS was observed between these dates.
_BETWEEN_MISSIONS_BJD = (2456430.0, 2458320.0)
# A day has a cadence if this share of it passes in steps this close to the usual one.
_REGULAR_SHARE, _REGULAR_WITHIN = 0.6, 0.1
# Fewer steps than this may be alike by chance.
_FEWEST_STEPS = 10
# A mission's own broken days, far from any steady one, are a smaller share of it than this.
_MOST_FAR_SHARE = 0.1


def datasets_of(curve: LightCurve) -> list[Dataset]:
    """Return the datasets in the order of their first points."""
    datasets = []
    for index, name in enumerate(curve.instruments):
        own = curve.of_instrument(index)
        time_d, flux, flux_err = own.time_d, own.flux, own.flux_err
        # A cadence may change across a pause, so a day is split there.
        starts = np.union1d(bin_starts(time_d, 1.0), block_starts(time_d, PAUSE_D))
        cadence_d = _shared_cadences_d(time_d[starts], _daily_cadences_d(time_d, starts))
        names = np.full(starts.size, name)
        if name in ("", UNNAMED):
            names = _mission_names(time_d[starts], cadence_d)
        for its_name, its_d in dict.fromkeys(zip(names.tolist(), cadence_d.tolist(), strict=True)):
            is_own_day = (names == its_name) & (cadence_d == its_d)
            kept = np.repeat(is_own_day, run_lengths(starts, time_d.size))
            weight = None if flux_err is None else _weights(flux_err[kept])
            datasets.append(Dataset(time_d[kept], flux[kept], its_name, its_d, weight))
    return sorted((era for d in datasets for era in _eras(d)), key=lambda each: each.time_d[0])


def _eras(dataset: Dataset) -> list[Dataset]:
    """Cut a dataset into equal spans of no more than `LONGEST_ERA_D`."""
    time_d, weight = dataset.time_d, dataset.weight
    span_d = np.ptp(time_d) + 1
    starts = bin_starts(time_d, span_d / np.ceil(span_d / LONGEST_ERA_D))
    return [
        replace(
            dataset,
            time_d=time_d[own],
            flux=dataset.flux[own],
            weight=None if weight is None else weight[own],
        )
        for own in map(slice, starts, [*starts[1:], None])
    ]


def _weights(flux_err: Floats) -> Floats | None:
    """Return weights by the errors, or None if most points have none or all are alike."""
    if np.isnan(flux_err).mean() > 0.5:
        return None
    small, usual, large = np.nanquantile(flux_err, [0.1, 0.5, 0.9])
    if large < UNEQUAL_ERRORS * small and np.nanmax(flux_err) < UNEQUAL_ERRORS**4 * small:
        return None
    return usual**2 / (np.nan_to_num(flux_err, nan=large) ** 2 + (ERROR_FLOOR * usual) ** 2)


def _daily_cadences_d(time_d: Floats, starts: Ints) -> Floats:
    """Return each day's mean step, or 0 unless it was observed steadily, as from space."""
    step_d = np.diff(time_d, append=time_d[-1] + 1)
    usual_d = np.repeat(run_medians(step_d, starts), run_lengths(starts, time_d.size))
    is_regular = np.abs(step_d - usual_d) < _REGULAR_WITHIN * usual_d
    total_d, count = run_sums(step_d * is_regular, starts), run_sums(1 * is_regular, starts)
    is_steady = (total_d > _REGULAR_SHARE) & (count >= _FEWEST_STEPS)
    return np.where(is_steady, total_d / np.maximum(count, 1), 0.0)


def _shared_cadences_d(day_d: Floats, cadence_d: Floats) -> Floats:
    """Give like days one cadence, and a broken day that of the nearest steady one."""
    shared_d, steady = np.zeros(day_d.size), np.flatnonzero(cadence_d)
    order = steady[np.argsort(cadence_d[steady])]
    for alike in np.split(order, block_starts(np.log(cadence_d[order]), SAME_CADENCE)[1:]):
        if alike.size >= FEWEST_DAYS:
            shared_d[alike] = np.median(cadence_d[alike])
    if not (known := np.flatnonzero(shared_d)).size:
        return shared_d
    nearest = known[np.searchsorted((day_d[known][1:] + day_d[known][:-1]) / 2, day_d)]
    is_far = np.abs(day_d - day_d[nearest]) > FEWEST_DAYS
    # Many days far from any steady one are another instrument's, such as one on the ground.
    are_many = is_far.sum() > _MOST_FAR_SHARE * known.size
    return np.where(is_far & are_many, 0.0, shared_d[nearest])


def _mission_names(day_d: Floats, cadence_d: Floats) -> np.ndarray:
    """Name unlabelled days by their cadences and dates, where those are plainly a mission's."""

    def has_any(cadences_s: tuple[float, ...]) -> Bools:
        ratio = cadence_d[:, None] * SECONDS_PER_DAY / cadences_s
        return np.abs(ratio - 1).min(axis=1) < SAME_CADENCE / 2

    is_early, is_late = day_d < _BETWEEN_MISSIONS_BJD[0], day_d > _BETWEEN_MISSIONS_BJD[1]
    # Binning hides the cadences, but not the years between the missions.
    are_two = is_early.any() and is_late.any() and (is_early | is_late).all() and cadence_d.all()
    is_kepler = has_any(_KEPLER_CADENCES_S) | (are_two & is_early)
    is_tess = is_late & (has_any(_TESS_CADENCES_S) | are_two)
    return np.select([is_kepler, is_tess], ["Kepler", "TESS"], UNNAMED)
