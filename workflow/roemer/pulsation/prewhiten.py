"""Take a light curve apart into sinusoids, strongest first."""

from bisect import bisect_left, insort
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roemer.arrays import SIGMA_PER_DEVIATION, Bools, Floats, local_maxima
from roemer.errors import InputError
from roemer.pulsation.kinds import DEFAULT_KIND, KINDS, Kind
from roemer.pulsation.peaks import Peak, PeakFitter
from roemer.pulsation.sampling import Sampling
from roemer.pulsation.shape import Followed
from roemer.pulsation.spectrum import FourierGrid, Spectrum, amplitude_spectrum
from roemer.runs import bin_starts, run_lengths, run_means, run_medians

# One spectrum serves for all peaks down to this share of its tallest: window sidelobes lie below.
ROUND_DEPTH = 0.3
MAX_ROUNDS = 25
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
# The trend is taken over this many cycles of the slowest mode.
TREND_CYCLES = 10
# Among a few hundred points, a peak of noise takes so much with it that the next one passes too.
# So between nights, noise alone must reach a peak's height with no more than this chance.
NOISE_PEAK_CHANCE = 0.02
# Gaussian noise reaches this once in two million points.
OUTLIER_SIGMA = 5.0
# Before any peak is out, only what no pulsation reaches counts as a spike.
SPIKE_SIGMA = 10.0
# Each of these rounds begins by clipping outliers, against ever smaller residuals.
CLIPPING_ROUNDS = (0, 2, 5)
# Frequencies given by hand are good to about two decimals.
GIVEN_TOLERANCE_PER_D = 0.01


@dataclass(frozen=True)
class ModeSettings:
    """The `find_modes` section of the configuration, any eclipses' frequency, and modes to skip."""

    max_modes: int
    min_relative_amplitude: float
    min_frequency_per_d: float
    max_frequency_per_d: float | None
    max_peaks: int
    min_snr: float
    pulsator: str = DEFAULT_KIND
    orbit_per_d: float | None = None
    excluded_per_d: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if (self.max_frequency_per_d or np.inf) <= self.min_frequency_per_d:
            raise InputError(
                f"find_modes.max_frequency_per_d must be above {self.min_frequency_per_d:g}, where "
                f"the search begins for {self.pulsator}. Raise it, or lower min_frequency_per_d."
            )

    @property
    def kind(self) -> Kind:
        return KINDS[self.pulsator]


@dataclass(frozen=True)
class Decomposition:
    """Peaks in the order found, and what they leave of `detrended`. Outliers have zero weight.

    With a `dominant` clock, the first peak stands for all of it.
    """

    peaks: list[Peak]
    detrended: Floats
    residual: Floats
    weight: Floats
    spectrum: Spectrum
    noise: Spectrum
    dominant: Followed | None = None

    @cached_property
    def frequency_per_d(self) -> Floats:
        return np.array([peak.frequency_per_d for peak in self.peaks])

    @cached_property
    def amplitude(self) -> Floats:
        return np.array([abs(peak.amplitude) for peak in self.peaks])

    @cached_property
    def snr(self) -> Floats:
        return self.noise.signal_to_noise(self.frequency_per_d, self.amplitude)


def prewhiten(
    time_d: Floats,
    flux: Floats,
    weight: Floats,
    sampling: Sampling,
    highest_per_d: float,
    settings: ModeSettings,
    given_per_d: Sequence[float] = (),
    dominant: Followed | None = None,
) -> Decomposition:
    """Remove a `dominant` clock, the peaks at `given_per_d`, then all that matter to the timing."""
    elapsed_d, grid = time_d - time_d[0], FourierGrid(time_d, highest_per_d)
    taken = dominant.flux if dominant else 0.0
    residual = flux - taken - (dominant.level if dominant else 0.0)
    residual -= _trend(elapsed_d, residual, weight, sampling, settings.kind)
    detrended, peaks = residual + taken, [_peak_of(dominant, elapsed_d)] if dominant else []
    # Weights of nights are by their errors, so a poor point may lie further out.
    precision = np.sqrt(weight) if sampling.is_scattered else 1.0
    precision = precision / dominant.leeway if dominant else precision
    for round_number in range(MAX_ROUNDS):
        if round_number in CLIPPING_ROUNDS:
            weight = np.where(_outliers(residual * precision, weight), 0.0, weight)
        spectrum = amplitude_spectrum(grid, residual, weight)
        noise = spectrum.noise()
        if round_number == 0:
            original = amplitude_spectrum(grid, detrended, weight) if dominant else spectrum
        if len(peaks) >= settings.max_peaks:
            break
        if round_number == 0 and given_per_d:
            queue = [_tallest_near(spectrum, frequency) for frequency in given_per_d]
        else:
            queue = _next_peaks(spectrum, noise, sampling, peaks, settings)
        found_before, fitter = len(peaks), PeakFitter(elapsed_d, weight)
        single = residual.astype(np.float32)
        removed = (fitter.remove(each, single) for each in queue[: settings.max_peaks - len(peaks)])
        peaks += filter(None, removed)
        residual = single.astype(float)
        if len(peaks) == found_before:
            break
        if sampling.is_scattered:
            # What the median has missed of the level would be found at one cycle a day.
            residual -= np.average(residual, weights=weight)
            for index in range(found_before, len(peaks)) if round_number or not given_per_d else ():
                peaks[index] = fitter.at_best_alias(peaks[index], residual, sampling)
        # Fast cadences, and nights, span many cycles per day that usually hold nothing.
        last_whole_round, margin_per_d = (1, 5) if sampling.is_scattered else (2, 50)
        needed_per_d = 1.5 * max(peak.frequency_per_d for peak in peaks) + margin_per_d
        if round_number == last_whole_round and needed_per_d < highest_per_d / 2:
            grid = FourierGrid(time_d, needed_per_d)
    weight = np.where(_outliers(residual * precision, weight), 0.0, weight)
    return Decomposition(peaks, detrended, residual, weight, original, noise, dominant)


def _peak_of(clock: Followed, elapsed_d: Floats) -> Peak:
    phase_rad = 2 * np.pi * np.mean(clock.cycles - clock.frequency_per_d * elapsed_d)
    return Peak(clock.frequency_per_d, clock.amplitude.mean() * np.exp(1j * phase_rad))


def _trend(
    elapsed_d: Floats, flux: Floats, weight: Floats, sampling: Sampling, kind: Kind
) -> Floats:
    """Return the variation far slower than the kind's modes, so that no peak is spent on it."""
    width_d = TREND_CYCLES / kind.min_frequency_per_d
    starts = bin_starts(elapsed_d, width_d)
    # Tapering each bin keeps the pulsation out of its mean, and clipping keeps spikes out.
    taper = weight * (np.sin(np.pi * elapsed_d / width_d) ** 2 + 1e-6)
    lengths = run_lengths(starts, flux.size)
    full = lengths >= 20
    # The mean of a few nights is mostly pulsation.
    if not full.any() or sampling.is_scattered:
        return np.full(flux.size, np.median(flux))
    level = np.repeat(run_medians(flux, starts), lengths)
    reach = np.repeat(run_medians(np.abs(flux - level), starts), lengths) * SIGMA_PER_DEVIATION
    clipped = np.clip(flux, level - SPIKE_SIGMA * reach, level + SPIKE_SIGMA * reach)
    centres_d, means = run_means(elapsed_d, taper, starts), run_means(clipped, taper, starts)
    return np.interp(elapsed_d, centres_d[full], means[full])


def _outliers(residual: Floats, weight: Floats) -> Bools:
    """Mark outliers against the scatter of their own stretch: cadences and quarters differ."""
    n_stretches = max(1, residual.size // 1000)
    starts = np.arange(n_stretches) * residual.size // n_stretches
    lengths = run_lengths(starts, residual.size)
    deviation = np.abs(residual - np.repeat(run_medians(residual, starts), lengths))
    limit = np.repeat(OUTLIER_SIGMA * SIGMA_PER_DEVIATION * run_medians(deviation, starts), lengths)
    limit[limit == 0] = np.inf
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
    min_snr = settings.min_snr
    if sampling.is_scattered:
        n_independent = spectrum.frequency_per_d[-1] * sampling.baseline_d
        min_snr = max(min_snr, np.sqrt(4 / np.pi * np.log(n_independent / NOISE_PEAK_CHANCE)))
    frequency_per_d, height = _summits(spectrum, min_snr * noise.amplitude.min())
    significant = height > min_snr * noise.at(frequency_per_d)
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
    parents = sorted(found, key=_weakness)
    by_family = np.argsort(family, kind="stable")
    firsts = np.searchsorted(family[by_family], np.arange(-2, tallest.size + 3))
    for index in chosen[np.argsort(-height[chosen])][: settings.max_peaks - len(found)]:
        # Per quadrature, the noise is √(2/π) of its mean amplitude.
        variance = 2 / np.pi * float(noise.at(frequency_per_d[index])) ** 2
        # The peaks within two families of its own.
        near = np.sort(by_family[firsts[family[index]] : firsts[family[index] + 5]])
        zone = sampling.zone(frequency_per_d[near])
        sharpest_zone = int(np.bincount(zone, height[near] ** 4).argmax())
        is_alias = (np.abs(family[near] - family[index]) <= 1) & (height[near] > height[index] / 2)
        aliases = near[is_alias]
        n_stronger = min(bisect_left(parents, -height[index], key=_weakness), LIKELY_PARENTS)
        parents_per_d = np.array([peak.frequency_per_d for peak in parents[:n_stronger]])
        rivals = frequency_per_d[aliases], height[aliases]
        peak = _true_alias(*rivals, variance, sharpest_zone, parents_per_d, sampling)
        queue.append(peak)
        insort(parents, peak, key=_weakness)
    return queue


def _weakness(peak: Peak) -> float:
    return -abs(peak.amplitude)


def _true_alias(
    frequency_per_d: Floats,
    height: Floats,
    variance: float,
    sharpest_zone: int,
    parents_per_d: Floats,
    sampling: Sampling,
) -> Peak:
    """Choose among one peak's aliases. A sidelobe taken at a false one would be subtracted.

    Every Nyquist zone holds the same power, and the true one has it in the fewest peaks: that is
    `sharpest_zone`. It need not have the tallest, since the aliases of two close modes can add.
    """
    behind = (height.max() ** 2 - height**2) / variance
    rivals = (behind < ALIAS_DELTA_CHI2) | (height > (1 - ALIAS_MIN_LEAD) * height.max())
    zone = sampling.zone(frequency_per_d)
    rivals |= (zone == sharpest_zone) & (sharpest_zone < zone[rivals].min())
    plausible = rivals | (behind < NEIGHBOUR_DELTA_CHI2)
    # Exposure damps fast modes, so the lowest of equal aliases is the likeliest.
    eligible = rivals & (zone == zone[rivals].min())
    apart_per_d = np.abs(frequency_per_d - parents_per_d[:, None])
    # Any parent's fine structure comes before the wide neighbourhood of a stronger one.
    beside = (apart_per_d < FINE_STRUCTURE_PER_D, plausible & (apart_per_d < NEIGHBOURHOOD_PER_D))
    choices = np.vstack([*beside, eligible])
    eligible = choices[choices.any(axis=1).argmax()]
    best = np.argmax(height * eligible)
    return Peak(frequency_per_d[best], height[best], bool(np.ptp(zone[rivals])))


def _summits(spectrum: Spectrum, floor: float) -> tuple[Floats, Floats]:
    """Return frequency and height of the maxima above `floor`, from parabolas through them."""
    index = local_maxima(np.maximum(spectrum.amplitude, np.float32(floor)))
    left, middle, right = spectrum.amplitude[index + np.c_[-1:2]].astype(float)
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
    likely_modes = np.array([p.frequency_per_d for p in fast if abs(p.amplitude) > cut / 2])
    likely_modes = sampling.folded(likely_modes[: 3 * settings.max_modes])
    distance_per_d = np.abs(sampling.folded(frequency_per_d)[:, None] - likely_modes).min(axis=1)
    return (allowed & (height > cut / 4)) | (distance_per_d < NEIGHBOURHOOD_PER_D)
