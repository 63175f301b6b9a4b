"""Each mode's delay in each segment, the modes fitted together."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roemer.arrays import SECONDS_PER_DAY, Bools, Complexes, Floats, phasor
from roemer.delays.cycles import count_cycles, unwrapped
from roemer.delays.delays import Delays, interleaved
from roemer.errors import InputError, NoModesError
from roemer.findings import Findings
from roemer.inputs.lightcurves.dataset import Dataset
from roemer.inputs.times.stamps import is_scattered
from roemer.pulsation.clock import Clock
from roemer.pulsation.sampling import point_weights
from roemer.pulsation.segments import Segments, cut_segments, suited_length_d
from roemer.pulsation.shape import follow_shape
from roemer.runs import run_sums

# Beyond this, noise slips whole cycles and a phase is no longer Gaussian.
MAX_PHASE_ERROR_RAD = 0.5
# A mode must be measurable in this share of the segments.
MIN_USABLE_SHARE = 0.5
# Two modes that overlap more than this in a segment trade phases.
MAX_OVERLAP = 0.5
# The scatter between this many parts of a segment measures the noise beside a mode.
PARTS = 4
# An offset and a slope take two segments; fewer than this leave nothing to judge.
MIN_SEGMENTS = 4
# A segment whose modes scatter this much more than usual (in variance) holds a glitch.
GLITCH_VARIANCE = 3.0
# Noiseless simulations would otherwise have errors of zero.
_LEAST_RELATIVE_NOISE = 1e-5


def measure_phases(
    isolated: Sequence[Dataset],
    t0: float,
    clocks: Sequence[Clock],
    length_d: float,
    may_lengthen: bool = True,
) -> tuple[Delays, dict[float, str]]:
    """Return the delays, and why each frequency that could not be timed was dropped.

    Segments `may_lengthen` to suit slow clocks, or a dataset's few points.
    """
    frequency_per_d = np.array([clock.frequency_per_d for clock in clocks])
    lengths_d, cuts, blends = [], [], []
    for each in isolated:
        elapsed_d, weight, own_d = each.time_d - t0, point_weights(each), length_d
        if may_lengthen:
            own_d = suited_length_d(each.time_d, frequency_per_d.tolist(), length_d)
        lengths_d.append(own_d)
        cuts.append(cut_segments(elapsed_d, weight, own_d, len(clocks)))
        blends.append(_blended_modes(elapsed_d, weight, cuts[-1], frequency_per_d))
    length_d = min(lengths_d)
    if (n_segments := sum(cut.first.size for cut in cuts)) < MIN_SEGMENTS:
        raise InputError(
            f"Timing needs {MIN_SEGMENTS} full segments of {length_d:.3g} d, and the light curve "
            f"gives {n_segments}. Give more data, or change segment_days."
        )
    # Single nights blend modes that a spacecraft parts. They lose those, and cost it none.
    dropped = {nu: why for nu, why in blends[0].items() if all(nu in each for each in blends)}
    clocks = tuple(clock for clock in clocks if clock.frequency_per_d not in dropped)
    parts = []
    for dataset, cut, blended in zip(isolated, cuts, blends, strict=True):
        part = _phases(dataset, t0, cut, clocks, length_d)
        is_parted = ~np.isin(part.frequency_per_d, list(blended))
        parts.append(replace(part, weight=part.weight * is_parted[:, None]))
    if len(parts) > 1:
        parts = [_unsmeared(*pair) for pair in zip(parts, isolated, strict=True)]
    length_d = lengths_d[int(np.argmax([part.weight.sum() for part in parts]))]
    delays = interleaved(parts, [dataset.instrument for dataset in isolated])
    delays = replace(delays, width_d=length_d, widths_d=tuple(lengths_d))

    timed: Bools = (delays.weight > 0).sum(axis=1) >= MIN_SEGMENTS
    for nu in delays.frequency_per_d[~timed]:
        dropped[nu] = f"its phase is lost in the noise of {length_d:.3g}-d segments"
    if not timed.any():
        raise NoModesError(
            f"No mode is strong enough to time in segments of {length_d:.3g} d. "
            "Check any given frequencies (per day), or try a longer segment_days."
        )
    delays = delays.of_clocks(timed)
    is_used = np.isin(delays.dataset, delays.dataset[delays.weight.any(axis=0)])
    return count_cycles(unwrapped(delays.of_bins(is_used))), dropped


def _phases(
    dataset: Dataset, t0: float, segments: Segments, clocks: tuple[Clock, ...], length_d: float
) -> Delays:
    """Return one dataset's delays, within half a cycle of zero, by its own amplitudes and noise."""
    elapsed_d, weight = dataset.time_d - t0, point_weights(dataset)
    frequency_per_d = np.array([clock.frequency_per_d for clock in clocks])
    if not segments.first.size:
        none = np.zeros((len(clocks), 0))
        return Delays(clocks, length_d, segments.sample_d, none, none, none, none.astype(int))
    shaped_flux = dataset.flux
    # A shape is followed better once the other clocks are known, and out of the way.
    for _ in range(2 if len(clocks) > 1 and any(clock.sharpness for clock in clocks) else 1):
        shaped, turns = _shaped_waves(shaped_flux, elapsed_d, weight, segments, clocks)
        fits, shaped_flux = [], dataset.flux.copy()
        for part in segments.slices():
            waves = phasor(frequency_per_d[:, None] * elapsed_d[part])
            for index, its_wave in shaped.items():
                waves[index] = its_wave[part]
            fits.append(_fit_segment(waves, dataset.flux[part], weight[part]))
            if shaped:
                plain = np.delete(fits[-1][0], list(shaped)) @ np.delete(waves, list(shaped), 0)
                shaped_flux[part] -= plain.real
    wave, unit_variance, near_variance, variance = (np.array(c).T for c in zip(*fits, strict=True))
    wave = wave * turns
    amplitude = np.abs(wave)
    # A few nights scatter least where their noise hides the orbit, so their scatter is no weight.
    variance = np.ones(variance.size) if is_scattered(dataset.time_d) else variance
    noise_scale, mode_variance = _noise_levels(near_variance, variance)
    error = np.sqrt(unit_variance * mode_variance[:, None]) * noise_scale
    error_rad = np.maximum(error / np.maximum(amplitude, 1e-300), _LEAST_RELATIVE_NOISE)
    usable = error_rad < MAX_PHASE_ERROR_RAD
    usable &= usable.mean(axis=1, keepdims=True) >= MIN_USABLE_SHARE
    radian_s = SECONDS_PER_DAY / (2 * np.pi * frequency_per_d[:, None])
    delay_s, weight = -np.angle(wave) * radian_s, usable / (error_rad * radian_s) ** 2
    block = np.zeros(wave.shape, int)
    return Delays(clocks, length_d, segments.sample_d, delay_s, weight, amplitude, block)


def _shaped_waves(
    flux: Floats, elapsed_d: Floats, weight: Floats, segments: Segments, clocks: tuple[Clock, ...]
) -> tuple[dict[int, Complexes], Complexes]:
    """Return what stands for exp(2πi f t) in each clock that has a shape, at nearly its phase.

    That phase comes second, as a factor of each [clock, segment]'s complex amplitude.
    """
    waves, turns = {}, np.ones((len(clocks), segments.first.size), complex)
    for index, clock in enumerate(clocks):
        if clock.sharpness:
            followed = follow_shape(elapsed_d, flux, weight, clock.frequency_per_d, segments)
            cos, sin = followed.shape.waves(followed.cycles)
            ahead = followed.cycles - clock.frequency_per_d * elapsed_d
            waves[index] = cos + 1j * sin
            turns[index] = phasor(segments.sums(weight * ahead) / segments.sums(weight))
    return waves, turns


def describe_timing(delays: Delays, isolated: Sequence[Dataset], t0: float) -> Findings:
    """Return the columns that say what was timed, and notes of what could not be."""
    used = list(dict.fromkeys(delays.instruments[index] for index in np.unique(delays.dataset)))
    n_modes, n_segments = delays.delay_s.shape
    found = Findings({"n_modes": n_modes, "n_segments": n_segments, "segment_d": delays.width_d})
    found.columns["instruments"] = ";".join(used)
    if n_gaps := int(np.median([np.unique(block).size - 1 for block in delays.block])):
        note = f"The pulsation cycles could not be counted across {n_gaps} of the gaps."
        found.warn("ambiguous_cycles", note)
    if n_lost := sum(_n_beyond_segments(delays, isolated, t0, n) for n in range(len(isolated))):
        found.notes.append(f"{n_lost} points are too far from others to be timed.")
    untimed = [name for name in dict.fromkeys(delays.instruments) if name not in used]
    found.notes += [f"No mode could be timed in the data of {name}." for name in untimed]
    found.notes += [
        f"The data of {name} are upside down beside the rest; the timing allows for that."
        for name in _upside_down(delays, isolated)
    ]
    return found


def _n_beyond_segments(delays: Delays, isolated: Sequence[Dataset], t0: float, index: int) -> int:
    own, elapsed_d = delays.of_bins(delays.dataset == index), isolated[index].time_d - t0
    return (
        int(np.sum(~own.nearest_within_reach(elapsed_d)[1]))
        if own.sample_d.size
        else elapsed_d.size
    )


def _upside_down(delays: Delays, isolated: Sequence[Dataset]) -> list[str]:
    """Name the instruments whose amplitudes are negative, and not by their exposures."""
    exposure_d = np.array([dataset.exposure_d for dataset in isolated])[delays.dataset]
    is_turned = delays.amplitude * np.sinc(np.outer(delays.frequency_per_d, exposure_d)) < 0
    name = np.array(delays.instruments)[delays.dataset]
    turned = [str(each) for each in np.unique(name) if is_turned[:, name == each].all()]
    return turned if len(isolated) > 1 else []


def _unsmeared(delays: Delays, dataset: Dataset) -> Delays:
    """Undo the change of sign that an exposure of one to two cycles gives a mode."""
    is_turned = np.sinc(delays.frequency_per_d * dataset.exposure_d)[:, None] < 0
    delay_s = delays.delay_s + is_turned * np.pi * delays.radian_s[:, None]
    return replace(delays, delay_s=delay_s, amplitude=delays.amplitude * (1 - 2 * is_turned))


def _blended_modes(
    elapsed_d: Floats, weight: Floats, segments: Segments, frequency_per_d: Floats
) -> dict[float, str]:
    """Name the weaker of each two modes that a typical segment cannot tell apart."""
    if not (parts := segments.slices()):
        return dict.fromkeys(frequency_per_d, "too few points")
    overlaps = []
    for part in parts[:: max(1, len(parts) // 9)]:
        waves = phasor(frequency_per_d[:, None] * elapsed_d[part])
        weighted = waves * (weight[part] / weight[part].sum())
        overlaps.append(np.maximum(abs(weighted @ waves.T), abs(weighted @ waves.conj().T)))
    overlap = np.median(overlaps, axis=0)
    dropped: dict[float, str] = {}
    for mode, nu in enumerate(frequency_per_d):
        for stronger, other in enumerate(frequency_per_d[:mode]):
            if overlap[mode, stronger] > MAX_OVERLAP and other not in dropped:
                dropped[nu] = f"a segment cannot separate it from {other:.5f}"
    return dropped


def _fit_segment(
    waves: np.ndarray, flux: Floats, weight: Floats
) -> tuple[Complexes, Floats, Floats, float]:
    """Return each mode's complex amplitude, its variance across the phase per unit of noise,
    the noise variance beside each mode, and the variance of the whole residual."""
    n_modes = len(waves)
    design = np.vstack([waves.real, -waves.imag, np.ones(flux.size)])
    normal = (design * weight) @ design.T
    # The ridge only matters for a mode exactly at the Nyquist frequency.
    covariance = np.linalg.inv(normal + 1e-6 * weight.sum() * np.eye(len(normal)))
    solution = covariance @ (design @ (weight * flux))
    wave = solution[:n_modes] + 1j * solution[n_modes:-1]
    residual = flux - solution @ design

    direction = np.exp(1j * np.angle(wave))
    real, imaginary = np.arange(n_modes), n_modes + np.arange(n_modes)
    unit_variance = (
        covariance[real, real] * direction.imag**2
        + covariance[imaginary, imaginary] * direction.real**2
        - 2 * covariance[real, imaginary] * direction.real * direction.imag
    )
    # An orbit moves the phase within a segment, but not the amplitude: that shows noise alone.
    in_phase = (waves * direction[:, None]).real
    starts = np.unique(np.arange(PARTS) * flux.size // PARTS)
    sums = run_sums(in_phase * (weight * residual), starts)
    scatter = sums**2 / (run_sums(in_phase**2 * weight, starts) + 1e-12)
    variance = float(weight @ residual**2 / flux.size)
    return wave, unit_variance, scatter.sum(axis=1) / (PARTS - 1), variance


def _noise_levels(near_variance: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """Split the noise beside the modes into a scale per segment and a variance per mode."""
    tiny = np.finfo(float).tiny
    # Unfitted peaks dominate the whole residual, so a quiet segment earns only a little weight.
    scale2 = np.maximum(variance / (np.median(variance) + tiny), 0.5)
    relative = near_variance / scale2
    usual = np.median(relative, axis=1, keepdims=True) + tiny
    mode_variance = np.minimum(relative, 8 * usual).mean(axis=1) + tiny
    excess = np.median(relative / mode_variance[:, None], axis=0)
    return np.sqrt(scale2 * np.where(excess > GLITCH_VARIANCE, excess, 1.0)), mode_variance
