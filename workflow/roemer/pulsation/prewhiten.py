"""Take a light curve apart into sinusoids, strongest first."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roemer.arrays import (
    Bools,
    Floats,
    bin_starts,
    local_maxima,
    phasor,
    robust_sigma,
    run_lengths,
    run_means,
)
from roemer.pulsation.sampling import Sampling
from roemer.pulsation.spectrum import FourierGrid, Spectrum, amplitude_spectrum

# One spectrum serves for all peaks down to this share of its tallest: window sidelobes lie below.
ROUND_DEPTH = 0.3
MAX_ROUNDS = 25
# A peak that has lost this much since the spectrum was made was an echo of one just removed.
MIN_SURVIVING_SHARE = 0.8
# Half-width of an alias multiplet: two sidelobes at the spacecraft's orbital frequency.
MULTIPLET_PER_D = 0.005
# The tallest alias is the true peak only if it leads by this Δχ², and by more than grid error.
ALIAS_DELTA_CHI2 = 9.0
ALIAS_MIN_LEAD = 0.01
# Beside a strong mode a peak is far likelier than elsewhere, and may trail by this much.
NEIGHBOUR_DELTA_CHI2 = 36.0
# Peaks this close to a stronger one's alias are its own fine structure. There the multiplets
# overlap, and the tallest alias is often a false one.
FINE_STRUCTURE_PER_D = 0.03
# Peaks this close to a mode can disturb its timing, however weak.
NEIGHBOURHOOD_PER_D = 0.7
# Only the strongest peaks are timed, or have sidelobes above the noise.
LIKELY_PARENTS = 25
# Slow peaks leak little into the modes, so they may use only this share of the peak budget.
SLOW_SHARE = 0.3
OUTLIER_SIGMA = 5.0
# Each of these rounds begins by clipping outliers, against ever smaller residuals.
CLIPPING_ROUNDS = (0, 2, 5)
# Frequencies given by hand are good to about two decimals.
GIVEN_TOLERANCE_PER_D = 0.01


@dataclass(frozen=True)
class ModeSettings:
    """The `find_modes` section of the configuration."""

    max_modes: int
    min_relative_amplitude: float
    min_frequency_per_d: float
    max_frequency_per_d: float | None
    max_peaks: int
    min_snr: float


@dataclass(frozen=True)
class Peak:
    """The sinusoid Re[amplitude · exp(2πi f (t - t[0]))]."""

    frequency_per_d: float
    amplitude: complex
    alias_ambiguous: bool = False

    def evaluate(self, elapsed_d: Floats) -> Floats:
        wave = phasor(self.frequency_per_d * elapsed_d) * np.complex64(self.amplitude)
        return wave.real.astype(float)


@dataclass(frozen=True)
class Decomposition:
    """Peaks in the order found, and what they leave. Outliers have zero weight."""

    peaks: list[Peak]
    residual: Floats
    weight: Floats
    spectrum: Spectrum
    noise: Spectrum


def prewhiten(
    time_d: Floats,
    flux: Floats,
    weight: Floats,
    sampling: Sampling,
    highest_per_d: float,
    settings: ModeSettings,
    given_per_d: Sequence[float] = (),
) -> Decomposition:
    """Remove the peaks at `given_per_d` first, then every other that matters to the timing."""
    elapsed_d = time_d - time_d[0]
    residual = flux - _trend(elapsed_d, flux, weight)
    grid = FourierGrid(time_d, highest_per_d)
    peaks: list[Peak] = []
    for round_number in range(MAX_ROUNDS):
        if round_number in CLIPPING_ROUNDS:
            weight = np.where(_outliers(residual, weight), 0.0, weight)
        spectrum = amplitude_spectrum(grid, residual, weight)
        noise = spectrum.noise()
        if round_number == 0:
            original = spectrum
        if round_number == 0 and given_per_d:
            queue = [_tallest_near(spectrum, frequency) for frequency in given_per_d]
        else:
            queue = _next_peaks(spectrum, noise, sampling, peaks, settings)
        found_before = len(peaks)
        for listed in queue[: max(settings.max_peaks - len(peaks), 0)]:
            peak = _fit_peak(elapsed_d, residual, weight, listed)
            if peak is not None:
                residual -= peak.evaluate(elapsed_d)
                peaks.append(peak)
        if len(peaks) == found_before:
            break
        # Fast cadences span hundreds of cycles per day that usually hold nothing.
        needed_per_d = 1.5 * max(peak.frequency_per_d for peak in peaks) + 50
        if round_number == 2 and needed_per_d < highest_per_d / 2:
            grid = FourierGrid(time_d, needed_per_d)
    weight = np.where(_outliers(residual, weight), 0.0, weight)
    return Decomposition(peaks, residual, weight, original, noise)


def _trend(elapsed_d: Floats, flux: Floats, weight: Floats) -> Floats:
    """Return the variation slower than a few days, so that no peak is spent on it."""
    starts = bin_starts(elapsed_d, 2.0)
    # Tapering each bin keeps the pulsation out of its mean, and clipping keeps spikes out.
    taper = weight * (np.sin(np.pi * elapsed_d / 2.0) ** 2 + 1e-6)
    full = run_lengths(starts, flux.size) >= 20
    if not full.any():
        return np.full(flux.size, np.median(flux))
    clipped = np.clip(flux, *np.quantile(flux, [0.001, 0.999]))
    centres_d, means = run_means(elapsed_d, taper, starts), run_means(clipped, taper, starts)
    return np.interp(elapsed_d, centres_d[full], means[full])


def _outliers(residual: Floats, weight: Floats) -> Bools:
    """Mark outliers against the scatter of their own stretch: cadences and quarters differ."""
    stretches = np.array_split(residual, max(1, residual.size // 1000))
    limits = [OUTLIER_SIGMA * robust_sigma(stretch) or np.inf for stretch in stretches]
    limit = np.repeat(limits, [stretch.size for stretch in stretches])
    return (np.abs(residual) > limit) | (weight == 0)


def _tallest_near(spectrum: Spectrum, frequency_per_d: float) -> Peak:
    reach_per_d = max(GIVEN_TOLERANCE_PER_D, 2 * spectrum.frequency_per_d[1])
    near = np.flatnonzero(np.abs(spectrum.frequency_per_d - frequency_per_d) <= reach_per_d)
    return Peak(float(spectrum.frequency_per_d[near[spectrum.amplitude[near].argmax()]]), 0j)


def _next_peaks(
    spectrum: Spectrum,
    noise: Spectrum,
    sampling: Sampling,
    found: list[Peak],
    settings: ModeSettings,
) -> list[Peak]:
    """List the significant peaks that one spectrum can be trusted for, tallest first."""
    frequency_per_d, height = _summits(spectrum, settings.min_snr * noise.amplitude.min())
    significant = height > settings.min_snr * noise.at(frequency_per_d)
    frequency_per_d, height = frequency_per_d[significant], height[significant]
    if not height.size:
        return []

    width_per_d = max(MULTIPLET_PER_D, 1.5 / sampling.baseline_d)
    family = (sampling.folded(frequency_per_d) / width_per_d).astype(int) + 1
    tallest = np.zeros(family.max() + 2)
    np.maximum.at(tallest, family, height)
    leads = height >= np.max([tallest[family + offset] for offset in (-1, 0, 1)], axis=0)
    chosen = np.flatnonzero(leads)
    chosen = chosen[_matters(frequency_per_d[chosen], height[chosen], sampling, found, settings)]
    chosen = chosen[height[chosen] > ROUND_DEPTH * height[chosen].max(initial=0)]

    queue: list[Peak] = []
    for index in chosen[np.argsort(-height[chosen])][: settings.max_peaks]:
        # Per quadrature, the noise is √(2/π) of its mean amplitude.
        variance = 2 / np.pi * float(noise.at(frequency_per_d[index])) ** 2
        aliases = np.flatnonzero(
            (np.abs(family - family[index]) <= 1) & (height > height[index] / 2)
        )
        stronger = [peak for peak in (*found, *queue) if abs(peak.amplitude) > height[index]]
        queue.append(
            _true_alias(frequency_per_d[aliases], height[aliases], variance, stronger, sampling)
        )
    return queue


def _true_alias(
    frequency_per_d: Floats,
    height: Floats,
    variance: float,
    stronger: list[Peak],
    sampling: Sampling,
) -> Peak:
    """Choose among one peak's aliases. A sidelobe taken at a false one would be subtracted."""
    behind = (height.max() ** 2 - height**2) / variance
    rivals = (behind < ALIAS_DELTA_CHI2) | (height > (1 - ALIAS_MIN_LEAD) * height.max())
    plausible = rivals | (behind < NEIGHBOUR_DELTA_CHI2)
    zone = (2 * frequency_per_d / sampling.rate_per_d).astype(int)
    # Exposure damps fast modes, so the lowest of equal aliases is the likeliest.
    eligible = rivals & (zone == zone[rivals].min())
    parents = sorted(stronger, key=lambda peak: -abs(peak.amplitude))[:LIKELY_PARENTS]
    apart_per_d = [np.abs(frequency_per_d - peak.frequency_per_d) for peak in parents]
    # Any parent's fine structure comes before the wide neighbourhood of a stronger one.
    beside = [apart < FINE_STRUCTURE_PER_D for apart in apart_per_d]
    beside += [plausible & (apart < NEIGHBOURHOOD_PER_D) for apart in apart_per_d]
    eligible = next(filter(np.any, beside), eligible)
    best = np.argmax(height * eligible)
    return Peak(frequency_per_d[best], height[best], bool(np.ptp(zone[rivals])))


def _summits(spectrum: Spectrum, floor: float) -> tuple[Floats, Floats]:
    """Return frequency and height of the maxima above `floor`, from parabolas through them."""
    index = local_maxima(np.maximum(spectrum.amplitude, floor))
    left, middle, right = (spectrum.amplitude[index + offset] for offset in (-1, 0, 1))
    shift = 0.5 * (left - right) / (left - 2 * middle + right)
    return (index + shift) * spectrum.frequency_per_d[1], middle - 0.25 * (left - right) * shift


def _matters(
    frequency_per_d: Floats,
    height: Floats,
    sampling: Sampling,
    found: list[Peak],
    settings: ModeSettings,
) -> Bools:
    """Mark the peaks that could be timed, or could disturb one that is."""
    fast = [peak for peak in found if peak.frequency_per_d >= settings.min_frequency_per_d]
    allowed = frequency_per_d >= settings.min_frequency_per_d
    slow_left = max(int(SLOW_SHARE * settings.max_peaks) - (len(found) - len(fast)), 0)
    allowed[np.argsort(-height * ~allowed)[:slow_left]] = True
    if not fast:
        return allowed
    fast.sort(key=lambda peak: -abs(peak.amplitude))
    cut = settings.min_relative_amplitude * abs(fast[0].amplitude)
    likely_modes = np.array(
        [peak.frequency_per_d for peak in fast if abs(peak.amplitude) > cut / 2]
    )
    likely_modes = sampling.folded(likely_modes[: 3 * settings.max_modes])
    distance_per_d = np.abs(sampling.folded(frequency_per_d)[:, None] - likely_modes).min(axis=1)
    return (allowed & (height > cut / 4)) | (distance_per_d < NEIGHBOURHOOD_PER_D)


def _fit_peak(elapsed_d: Floats, residual: Floats, weight: Floats, listed: Peak) -> Peak | None:
    """Fit one sinusoid near a listed peak, unless that peak has gone."""
    total = weight.sum()
    weighted = weight * residual
    wave = phasor(-listed.frequency_per_d * elapsed_d)
    projection = _dot(weighted, wave)
    if 2 * abs(projection) / total <= MIN_SURVIVING_SHARE * abs(listed.amplitude):
        return None

    # The drift of the phase with time is the error of the frequency.
    centred_d = elapsed_d - weight @ elapsed_d / total
    drift = _dot(weighted * centred_d, wave) / projection * total / (weight @ centred_d**2)
    limit_per_d = 0.25 / elapsed_d[-1]
    frequency_per_d = listed.frequency_per_d + float(
        np.clip(drift.imag / (2 * np.pi), -limit_per_d, limit_per_d)
    )

    wave = phasor(-frequency_per_d * elapsed_d)
    projection = 2 * _dot(weighted, wave) / total
    # Sine and cosine are not orthogonal near zero and the Nyquist frequency.
    overlap = 0.999 * _dot(weight, wave * wave) / total
    amplitude = (projection - overlap * projection.conjugate()) / (1 - abs(overlap) ** 2)
    return Peak(frequency_per_d, amplitude, listed.alias_ambiguous)


def _dot(values: Floats, wave: np.ndarray) -> complex:
    real, imaginary = values.astype(np.float32) @ wave.view(np.float32).reshape(-1, 2)
    return complex(real, imaginary)
