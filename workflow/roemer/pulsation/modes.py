"""Find the modes to time, and clear every other peak out of each dataset."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from roemer.arrays import Bools, Floats
from roemer.errors import InputError
from roemer.inputs.lightcurves.dataset import Dataset
from roemer.pulsation.choice import EXCLUDED
from roemer.pulsation.clock import Clock
from roemer.pulsation.dominant import follow_dominant, is_worth_timing
from roemer.pulsation.examined import Examined, examine
from roemer.pulsation.prewhiten import ModeSettings
from roemer.pulsation.sampling import point_weights
from roemer.pulsation.spectrum import Spectrum
from roemer.pulsation.suggestion import advice_beside_clocks, advice_without_clocks

# Too few for even a rough spectrum and a handful of segments.
MIN_POINTS = 100
MIN_BASELINE_D = 1.0
# One fault can hide another from the first look.
MAX_CLEANINGS = 3


@dataclass(frozen=True)
class Pulsation:
    """`clocks` come strongest first, and may be none. `isolated` holds only them and noise.

    `datasets` are what is left without the false points, and `notes` say what went. `peaks`,
    `spectrum` and `nyquist_per_d` are of the dataset in which the clocks were chosen.
    `beyond_per_d` are modes too fast for its spectrum, which were seen only as aliases.
    """

    clocks: tuple[Clock, ...]
    datasets: tuple[Dataset, ...]
    isolated: tuple[Dataset, ...]
    peaks: pd.DataFrame
    spectrum: Spectrum
    nyquist_per_d: float
    flags: tuple[str, ...]
    notes: tuple[str, ...]
    beyond_per_d: tuple[float, ...]


def find_modes(
    datasets: Sequence[Dataset], settings: ModeSettings, given_per_d: Sequence[float] = ()
) -> Pulsation:
    """Choose the clocks in the dataset that times them best, and follow them in the others.

    `given_per_d` replaces the automatic choice.
    """
    usable, left_out = long_enough(datasets)
    examined = [examine(dataset, settings, given_per_d) for dataset in usable]
    if shaped_per_d := _shaped_per_d(max(examined, key=lambda each: each.precision), settings):
        examined = [_with_shape(each, shaped_per_d, settings, given_per_d) for each in examined]
    cleaned = [_without_false_points(e, shaped_per_d, settings, given_per_d) for e in examined]
    examined, losses = [each for each, _ in cleaned], [loss for _, its in cleaned for loss in its]
    best = max(examined, key=lambda each: each.precision)
    clocks = best.clocks(others := [each for each in examined if each is not best])
    for each in others:
        each.follow(clocks)
    peaks, isolated = best.peak_table(clocks), tuple(each.isolated() for each in examined)
    n_clipped = sum(
        e.dataset.time_d.size - i.time_d.size for e, i in zip(examined, isolated, strict=True)
    )
    clipped = [f"Clipped {n_clipped} outlier{'s' * (n_clipped > 1)}."] * bool(n_clipped and clocks)
    if settings.excluded_per_d:
        left_out.append(_exclusions(peaks, settings.excluded_per_d))
    if clocks:
        advice = advice_beside_clocks(peaks, settings)
    else:
        advice = advice_without_clocks(max(usable, key=lambda d: d.time_d.size), settings)
    return Pulsation(
        clocks=clocks,
        datasets=tuple(each.dataset for each in examined),
        isolated=isolated,
        peaks=peaks,
        spectrum=best.parts.spectrum,
        nyquist_per_d=best.chooser.sampling.rate_per_d / 2,
        flags=("points_dropped",) * bool(losses)
        + ("harmonic_series",) * (best.chooser.comb_per_d is not None),
        notes=(*left_out, *losses, *clipped, *filter(None, [advice])),
        beyond_per_d=tuple(best.chooser.choice.beyond_per_d),
    )


def _exclusions(peaks: pd.DataFrame, excluded_per_d: Sequence[float]) -> str:
    found = [f"{each:.4f}" for each in peaks.frequency_per_d[peaks.reason == EXCLUDED]]
    listed = f", at {', '.join(found)} per day" * bool(found)
    return f"Left out {len(found)} of the {len(excluded_per_d)} exclude_frequencies{listed}." + (
        " The others are of no mode that would be timed." * (len(found) < len(excluded_per_d))
    )


def long_enough(datasets: Sequence[Dataset]) -> tuple[list[Dataset], list[str]]:
    usable, notes = [], []
    for each in datasets:
        if each.time_d.size >= MIN_POINTS and np.ptp(each.time_d) >= MIN_BASELINE_D:
            usable.append(each)
        else:
            notes.append(f"{each.time_d.size} points of {each.instrument} are too few to time.")
    if not usable:
        time_d = max((each.time_d for each in datasets), key=len)
        subject = "light curve" if len(datasets) == 1 else "largest dataset"
        raise InputError(
            f"The {subject} is too short to time: it spans {time_d[-1] - time_d[0]:.3g} d, and "
            f"its number of points is {time_d.size}. Give at least {MIN_POINTS} points over "
            f"{MIN_BASELINE_D:g} d, with times in days."
        )
    return usable, notes


def _shaped_per_d(best: Examined, settings: ModeSettings) -> float | None:
    """Return the dominant mode's frequency, if its fitted shape is worth timing."""
    if not (peak_per_d := best.dominant_per_d):
        return None
    clock = follow_dominant(best.without_other_modes(peak_per_d), peak_per_d, settings.kind)
    is_shaped = clock and is_worth_timing(clock.shape.sharpness, settings.kind)
    return clock.frequency_per_d if clock and is_shaped else None


def _with_shape(
    plain: Examined, clock_per_d: float, settings: ModeSettings, given_per_d: Sequence[float]
) -> Examined:
    """Examine a dataset again, with the dominant mode and its harmonics taken out whole."""
    clock = follow_dominant(plain.without_other_modes(clock_per_d), clock_per_d, settings.kind)
    return examine(plain.dataset, settings, given_per_d, clock)


def _without_false_points(
    examined: Examined,
    shaped_per_d: float | None,
    settings: ModeSettings,
    given_per_d: Sequence[float],
) -> tuple[Examined, list[str]]:
    """Drop the stretches that the modes show to be false, and find the modes again."""
    dataset, notes = examined.dataset, []
    for _ in range(MAX_CLEANINGS):
        false = examined.false_points()
        kept = ~np.any([*false.values()], axis=0)
        if kept.all() or kept.sum() < MIN_POINTS:
            break
        time_d, weight = dataset.time_d, point_weights(dataset)
        notes += [_loss(time_d, its, fault) for fault, its in false.items() if its.any()]
        points = {"time_d": time_d[kept], "flux": dataset.flux[kept], "weight": weight[kept]}
        dataset = replace(dataset, **points)
        examined = examine(dataset, settings, given_per_d)
        if shaped_per_d:
            examined = _with_shape(examined, shaped_per_d, settings, given_per_d)
    return examined, notes


def _loss(time_d: Floats, is_false: Bools, fault: str) -> str:
    first_d, last_d = time_d[is_false][[0, -1]]
    return f"Dropped {is_false.sum()} points between {first_d:.1f} and {last_d:.1f} that {fault}."
