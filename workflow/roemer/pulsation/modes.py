"""Find the modes to time, and clear every other peak out of the light curve."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from roemer.arrays import Bools, Floats
from roemer.errors import InputError
from roemer.lightcurves.dataset import Dataset
from roemer.pulsation.aliases import FarAliases
from roemer.pulsation.choice import COMBINATION_TOLERANCE, Chooser
from roemer.pulsation.clock import Clock
from roemer.pulsation.combinations import find_comb
from roemer.pulsation.false_points import false_points
from roemer.pulsation.prewhiten import ModeSettings, prewhiten
from roemer.pulsation.sampling import describe_sampling, point_weights
from roemer.pulsation.spectrum import Spectrum

# δ Scuti modes reach about 90 per day. The ceiling is raised for a star that shows faster ones.
LOWEST_CEILING_PER_D = 100.0
# The Nyquist frequency of one-minute data; beyond it the spectrum costs more than it finds.
HIGHEST_CEILING_PER_D = 735.0
# Too few for even a rough spectrum and a handful of segments.
MIN_POINTS = 100
MIN_BASELINE_D = 1.0
SPECTRUM_OUTLINE_POINTS = 4000
# One fault can hide another from the first look.
MAX_CLEANINGS = 3


@dataclass(frozen=True)
class PeakTable:
    """Every peak considered, strongest first.

    `role` is ``timed``, ``sidelobe`` (left in the data) or ``subtracted``.
    """

    frequency_per_d: Floats
    amplitude: Floats
    snr: Floats
    role: np.ndarray
    reason: np.ndarray


@dataclass(frozen=True)
class Pulsation:
    """`clocks` come strongest first, and may be none. `isolated` holds only them and noise.

    `beyond_per_d` are modes too fast for the spectrum, which were seen only as aliases. `false`
    marks the points that are not the star's, by their fault.
    """

    clocks: tuple[Clock, ...]
    peaks: PeakTable
    spectrum: Spectrum
    isolated: Dataset
    flags: tuple[str, ...]
    beyond_per_d: tuple[float, ...]
    false: Mapping[str, Bools]


def find_modes(
    light_curve: Dataset, settings: ModeSettings, given_per_d: Sequence[float] = ()
) -> tuple[Dataset, Pulsation]:
    """Find the modes to time; `given_per_d` replaces the automatic choice.

    Only the modes show which stretches are false, so they are found again without those. Returns
    the light curve that is left, with a note of each loss, and its pulsation.
    """
    pulsation, notes = _find_modes(light_curve, settings, given_per_d), []
    for _ in range(MAX_CLEANINGS):
        kept = ~np.any([*pulsation.false.values()], axis=0)
        if kept.all() or kept.sum() < MIN_POINTS:
            break
        time_d = light_curve.time_d
        notes += [_loss(time_d, its, fault) for fault, its in pulsation.false.items() if its.any()]
        light_curve = Dataset(
            time_d[kept],
            light_curve.flux[kept],
            light_curve.time_system,
            ("points_dropped",),
            tuple(notes),
            weight=point_weights(light_curve)[kept],
        )
        pulsation = _find_modes(light_curve, settings, given_per_d)
    return light_curve, pulsation


def _loss(time_d: Floats, is_false: Bools, fault: str) -> str:
    first_d, last_d = time_d[is_false][[0, -1]]
    return f"Dropped {is_false.sum()} points between {first_d:.1f} and {last_d:.1f} that {fault}."


def _find_modes(
    light_curve: Dataset, settings: ModeSettings, given_per_d: Sequence[float] = ()
) -> Pulsation:
    time_d = light_curve.time_d
    if time_d.size < MIN_POINTS or time_d[-1] - time_d[0] < MIN_BASELINE_D:
        raise InputError(
            f"The light curve is too short to time: it spans {time_d[-1] - time_d[0]:.3g} d, and "
            f"its number of points is {time_d.size}. Give at least {MIN_POINTS} points over "
            f"{MIN_BASELINE_D:g} d, with times in days."
        )
    sampling = describe_sampling(time_d)
    highest_per_d = settings.max_frequency_per_d or float(
        np.clip(sampling.rate_per_d / 2, LOWEST_CEILING_PER_D, HIGHEST_CEILING_PER_D)
    )
    highest_per_d = max([highest_per_d, *(frequency + 1 for frequency in given_per_d)])
    weight = point_weights(light_curve)
    parts = prewhiten(
        time_d, light_curve.flux, weight, sampling, highest_per_d, settings, given_per_d
    )
    frequency_per_d = np.array([peak.frequency_per_d for peak in parts.peaks])
    amplitude = np.array([abs(peak.amplitude) for peak in parts.peaks])
    snr = amplitude / np.maximum(parts.noise.at(frequency_per_d), np.finfo(float).tiny)
    order = np.argsort(-amplitude)
    tolerance_per_d = COMBINATION_TOLERANCE / sampling.covered_d
    comb_per_d = find_comb(frequency_per_d[order], tolerance_per_d / 2) if order.size else None
    far = FarAliases(
        time_d, light_curve.flux * (parts.weight > 0), sampling.rate_per_d, highest_per_d
    )
    chooser = Chooser(time_d, parts, sampling, settings, snr, comb_per_d, far)
    choice = chooser.take_given(len(given_per_d)) if given_per_d else chooser.choose(order.tolist())
    reachable_per_d = [nu for nu in choice.beyond_per_d if nu < HIGHEST_CEILING_PER_D]
    if reachable_per_d and not settings.max_frequency_per_d:
        higher = replace(
            settings, max_frequency_per_d=max(reachable_per_d) + sampling.rate_per_d / 2
        )
        return _find_modes(light_curve, higher)
    chooser.spare_aliased_sidelobes()

    flux = parts.residual.copy()
    role = np.full(order.size, "subtracted", dtype=object)
    for index in (*choice.timed, *choice.sidelobes):
        flux += parts.peaks[index].evaluate(time_d - time_d[0])
        role[index] = "timed" if index in choice.timed else "sidelobe"
    for index in choice.hidden.keys() - choice.timed.keys() - choice.sidelobes:
        peak = parts.peaks[index]
        peak = replace(peak, amplitude=peak.amplitude * choice.hidden[index])
        flux += peak.evaluate(time_d - time_d[0])
    reason = np.array([choice.reasons[index] for index in range(order.size)], dtype=object)
    timed = sorted(choice.timed, key=lambda index: -choice.timed[index])
    kept = parts.weight > 0
    return Pulsation(
        clocks=tuple(chooser.clock(index, bool(given_per_d)) for index in timed),
        peaks=PeakTable(
            *(column[order] for column in (frequency_per_d, amplitude, snr, role, reason))
        ),
        spectrum=parts.spectrum.outline(SPECTRUM_OUTLINE_POINTS),
        isolated=Dataset(
            time_d[kept], flux[kept], light_curve.time_system, weight=parts.weight[kept]
        ),
        flags=() if comb_per_d is None else ("harmonic_series",),
        beyond_per_d=tuple(choice.beyond_per_d),
        false=false_points(time_d - time_d[0], parts, frequency_per_d[timed].tolist()),
    )
