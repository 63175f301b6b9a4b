"""Each clock's delay at every cadence, summed into bins far shorter than a segment.

Near a model of the light curve, the residual is the missing delay times the model's derivative
by the delay. A fit to these bins is therefore a Gauss-Newton step on the light curve itself.
"""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from roemer.arrays import SECONDS_PER_DAY, Bools, Floats, cos_and_sin
from roemer.delays.aliases import find_aliases
from roemer.delays.cycles import other_counts
from roemer.delays.delays import Aliases, Delays, interleaved, two_samples_d
from roemer.inputs.lightcurves.dataset import Dataset
from roemer.inputs.lightcurves.parting import SAME_CADENCE
from roemer.pulsation.sampling import describe_sampling, point_weights
from roemer.pulsation.shape import Shape, fit_shape
from roemer.pulsation.spurious.aliases import stamp_lag_s
from roemer.pulsation.spurious.combinations import low_combinations
from roemer.pulsation.spurious.leakage import significant_peaks
from roemer.pulsation.spurious.sidelobes import UNRESOLVED_ELEMENTS, unresolved_per_d
from roemer.runs import run_lengths, run_means, run_starts, run_sums

# Bins per period, at the shortest: they keep 95% of the signal's power.
BINS_PER_PERIOD = 8
# Bins for a period up to this one still show the noise beyond the phase noise's band.
LONGEST_FINE_PERIOD_D = 4.0
# Amplitudes are smoothed over this many segments, so that a fast beat stays in the residual.
AMPLITUDE_SEGMENTS = 5
# A point at a turning point still counts this share of the mean, or its delay would be unbounded.
_LEAST_STEEPNESS = 0.1
# Segments of nights that scatter by up to this χ² each show no wander of their own.
NOISY_CHI2 = 2.0
# A peak whose frequency is known needs less than one that was searched for.
KNOWN_PEAK_SNR = 2.5
# The step of a derivative by time, far shorter than any orbit.
_PHASE_STEP_D = 0.01
_SINUSOID = Shape(np.ones(1, complex))


class Demodulator:
    """Turns datasets that hold only the clocks into `Delays`, about any model of them."""

    def __init__(
        self, isolated: Sequence[Dataset], t0: float, segments: Delays, min_period_d: float
    ) -> None:
        self.width_d = min(min_period_d, segments.width_d, LONGEST_FINE_PERIOD_D) / BINS_PER_PERIOD
        used = np.unique(segments.dataset)
        self._instruments = [isolated[index].instrument for index in used]
        self._own = [segments.dataset == index for index in used]
        self._parts = [
            _OneDataset(isolated[index], t0, segments.of_bins(own), self.width_d)
            for index, own in zip(used, self._own, strict=True)
        ]
        self.has_nights = any(part.is_scattered for part in self._parts)
        self.elapsed_d = np.unique(np.concatenate([part.elapsed_d for part in self._parts]))

        segments = replace(segments, aliases=other_counts(segments))
        exposure_d = np.array([each.exposure_d for each in isolated])
        grid_d, is_unchecked = self._main_cadence(segments, exposure_d)
        rate_per_d = describe_sampling(grid_d).rate_per_d
        # Another cadence tells a clock from its Nyquist aliases. A few false ones only stray.
        lag_s = stamp_lag_s(grid_d, rate_per_d) if is_unchecked.mean() >= 0.5 else None
        if lag_s is None:
            lag_s = np.zeros(grid_d.size)
        else:
            segment_lag_s = np.interp(segments.sample_d, grid_d, lag_s).mean(axis=1)
            aliases = find_aliases(segments, segment_lag_s, rate_per_d)
            is_possible = is_unchecked[:, None] | (aliases.alias_ratio == 1)
            prior = np.where(is_possible, aliases.prior, Aliases.IMPOSSIBLE)
            segments = replace(segments, aliases=replace(aliases, prior=prior))
        self.segments = segments
        self._aliases = [
            part.in_bins(segments.of_bins(own).aliases, grid_d, lag_s)
            for part, own in zip(self._parts, self._own, strict=True)
        ]

    def _main_cadence(self, segments: Delays, exposure_d: Floats) -> tuple[Floats, Bools]:
        """Return the times of the cadence with most weight, and the clocks timed at no other."""
        main = np.bincount(segments.dataset, segments.weight.sum(axis=0)).argmax()
        is_main = np.isclose(exposure_d, exposure_d[main], SAME_CADENCE, 0)[segments.dataset]
        pairs = zip(self._parts, self._own, strict=True)
        times_d = [part.elapsed_d for part, own in pairs if is_main[own].any()]
        return np.unique(np.concatenate(times_d)), segments.weight[:, ~is_main].sum(axis=1) == 0

    def with_peaks_at(self, offsets_per_d: Floats, most_s: Floats | None = None) -> "Demodulator":
        """Return the same, with the subtracted peaks at these distances from a mode put back.

        Prewhitening knows no orbit, and takes some sidelobes for neighbours. With `most_s`, a peak
        must be just there, and no taller than the sidelobe of a delay of that size.
        """
        whole = copy(self)
        whole._parts = [part.with_peaks_at(offsets_per_d, most_s) for part in self._parts]
        return whole

    def remeasured(self, model_s: Callable[[Floats], Floats]) -> "Demodulator":
        """Return the same, with the segments measured again about a model of the delays.

        A mode's segments take up any sidelobe of another mode that falls beside it. The model has
        that sidelobe too, which would then be subtracted twice.
        """
        whole = copy(self)
        parts = (p.prewhitened_again(model_s) if p.is_scattered else p for p in self._parts)
        whole._parts = [part.remeasured(model_s) for part in parts]
        return whole

    def about(self, model_s: Callable[[Floats], Floats] = np.zeros_like) -> Delays:
        """Return the delays. `model_s(times)` is what is known of them, for all clocks or each.

        The model need not hold what is slower than a segment: the segments supply that.
        """
        pairs = zip(self._parts, self._aliases, strict=True)
        parts = [replace(part.about(model_s), aliases=aliases) for part, aliases in pairs]
        if len(parts) == 1:
            return parts[0]
        return interleaved(_on_one_scale(parts), self._instruments).in_bins(self.width_d)


def _on_one_scale(parts: Sequence[Delays]) -> list[Delays]:
    """Give each clock the amplitude of its best dataset, so that only the star's changes remain."""
    total = np.array([part.weight.sum(axis=1) for part in parts])
    mean = np.array([(part.amplitude * part.weight).sum(axis=1) for part in parts])
    mean = np.where(total > 0, mean / np.maximum(total, 1e-300), 1.0)
    best = np.take_along_axis(mean, total.argmax(axis=0)[None], axis=0)
    pairs = zip(parts, best / mean, strict=True)
    return [replace(part, amplitude=part.amplitude * gain[:, None]) for part, gain in pairs]


class _OneDataset:
    def __init__(self, isolated: Dataset, t0: float, segments: Delays, width_d: float) -> None:
        self.segments = segments = replace(segments, width_d=segments.bin_width_d[0])
        self.width_d = width_d
        nearest, kept = segments.nearest_within_reach(elapsed_d := isolated.time_d - t0)
        self.elapsed_d, self._flux, nearest = elapsed_d[kept], isolated.flux[kept], nearest[kept]
        self._weight = point_weights(isolated)[kept]
        self._neighbours, self._first_d = np.reshape(isolated.neighbours, (-1, 3)), elapsed_d[0]
        self._starts = run_starts(self.elapsed_d // self.width_d)
        total = run_sums(self._weight, self._starts)
        self._share = self._weight / np.repeat(total, run_lengths(self._starts, nearest.size))
        self._nearest, self._segment = nearest, nearest[self._starts]
        self._amplitude = median_filter(segments.amplitude, (1, AMPLITUDE_SEGMENTS))

        # Share out each segment's weight among its bins, at the smoothed amplitude.
        weight = segments.weight * self._amplitude**2 / np.maximum(segments.amplitude**2, 1e-300)
        share = total / np.bincount(nearest, self._weight)[self._segment]
        self._bin_weight = weight[:, self._segment] * share
        self._sampling = describe_sampling(isolated.time_d)
        self.is_scattered = self._sampling.is_scattered
        self._shapes = [self._shape(clock) for clock in range(len(segments.clocks))]

    def with_peaks_at(self, offsets_per_d: Floats, most_s: Floats | None) -> "_OneDataset":
        sampling, segments, peaks = self._sampling, self.segments, self._neighbours
        # [peak, clock, offset]
        apart_per_d = sampling.folded(peaks[:, :1]) - sampling.folded(segments.frequency_per_d)
        off_per_d = np.abs(np.abs(apart_per_d)[..., None] - offsets_per_d)
        if most_s is None:
            is_there = off_per_d < unresolved_per_d(sampling)
        else:
            tallest = np.outer(self._amplitude.mean(axis=1) / segments.radian_s, most_s) / 2
            is_there = off_per_d < UNRESOLVED_ELEMENTS / sampling.baseline_d
            is_there &= peaks[:, 1, None, None] < np.abs(tallest)
        return self._with_peaks(np.asarray(is_there.any(axis=(1, 2))))

    def _with_peaks(self, is_put_back: Bools) -> "_OneDataset":
        whole, elapsed_d = copy(self), self.elapsed_d - self._first_d
        whole._neighbours = self._neighbours[~is_put_back]
        whole._flux = self._flux + sum(
            amplitude * cos_and_sin(frequency_per_d * elapsed_d + phase_rad / (2 * np.pi))[0]
            for frequency_per_d, amplitude, phase_rad in self._neighbours[is_put_back]
        )
        return whole

    def remeasured(self, model_s: Callable[[Floats], Floats]) -> "_OneDataset":
        bins, segments, starts = self.about(model_s), self.segments, run_starts(self._segment)
        slow_s = bins.delay_s - self._binned(model_s(self.elapsed_d))
        delay_s, amplitude = segments.delay_s.copy(), segments.amplitude.copy()
        weight, own = bins.weight + 1e-300, self._segment[starts]
        delay_s[:, own] = run_means(slow_s, weight, starts)
        delay_s[:, own] += model_s(segments.sample_d[own]).mean(axis=-1)
        amplitude[:, own] = run_means(bins.amplitude, weight, starts)
        whole, is_timed = copy(self), segments.weight > 0
        whole.segments = replace(segments, delay_s=np.where(is_timed, delay_s, segments.delay_s))
        amplitude = np.where(is_timed, amplitude, segments.amplitude)
        whole._amplitude = median_filter(amplitude, (1, AMPLITUDE_SEGMENTS))
        return whole

    def prewhitened_again(self, model_s: Callable[[Floats], Floats]) -> "_OneDataset":
        """Subtract the other peaks anew, with the modes' combinations, as the orbit delays them."""
        whole, segments = self._with_peaks(np.ones(len(self._neighbours), bool)), self.segments
        tried_per_d = np.r_[self._neighbours[:, 0], low_combinations(segments.frequency_per_d)]
        known_s = np.broadcast_to(model_s(self.elapsed_d), (len(segments.clocks), self._flux.size))
        emitted_d = self.elapsed_d - known_s[0] / SECONDS_PER_DAY
        cos, sin = cos_and_sin(np.outer(tried_per_d, emitted_d))
        _, height, waves = map(np.array, zip(*self._modes(model_s), strict=True))
        # The modes stay free, and so do the orbit's size, phase and second harmonic, so that no
        # peak takes up their errors.
        moved_s = model_s(self.elapsed_d + _PHASE_STEP_D) - known_s
        changes_s = np.array([known_s, moved_s, known_s**2, known_s * moved_s])
        by_orbit = (height * waves[:, 1] * changes_s / segments.radian_s[:, None]).sum(axis=1)
        by_orbit /= by_orbit.std(axis=1, keepdims=True) + 1e-300
        free = np.vstack([np.ones(emitted_d.size), by_orbit, *waves])
        residual = whole._flux - (height * waves[:, 0]).sum(axis=0)
        curves = np.vstack([cos, -sin, free, residual]) * np.sqrt(self._weight)
        kept, amplitude, others = significant_peaks(curves, len(cos), residual.size, KNOWN_PEAK_SNR)
        whole._flux -= amplitude.real @ cos[kept] - amplitude.imag @ sin[kept] + others[0]
        return whole

    def _shape(self, index: int) -> Shape | None:
        segments = self.segments
        weight = self._weight * (segments.weight[index] > 0)[self._nearest]
        if not segments.clocks[index].sharpness or not weight.any():
            return None
        delay_d = np.array([self._joined(row) for row in segments.delay_s]) / SECONDS_PER_DAY
        cycles = segments.frequency_per_d[:, None] * (self.elapsed_d - delay_d)
        height = np.array([self._joined(row) for row in self._amplitude])
        others = np.delete(height * cos_and_sin(cycles)[0], index, axis=0).sum(axis=0)
        return fit_shape(cycles[index], self._flux - others, weight, height[index])

    def in_bins(self, aliases: Aliases | None, elapsed_d: Floats, lag_s: Floats) -> Aliases | None:
        """Return the aliases of its segments for its bins, given the stamps' lag at those times."""
        if aliases is None:
            return None
        in_segments_s = np.interp(self.segments.sample_d, elapsed_d, lag_s).mean(axis=1)
        further_s = self._binned(np.interp(self.elapsed_d, elapsed_d, lag_s))
        further_s -= in_segments_s[self._segment]
        offset_s = aliases.offset_s[..., self._segment]
        offset_s = offset_s + (1 - aliases.alias_ratio)[..., None] * further_s
        return replace(aliases, offset_s=offset_s)

    def _modes(
        self, model_s: Callable[[Floats], Floats]
    ) -> Iterator[tuple[Floats, Floats, np.ndarray]]:
        """Yield each clock's delay, height and two waves at every point."""
        segments = self.segments
        own_s = segments.delay_s - model_s(segments.sample_d).mean(axis=-1)
        known_s = np.broadcast_to(model_s(self.elapsed_d), (len(segments.clocks), self._flux.size))
        for clock, slow_s in enumerate(self._smoothed(own_s)):
            delay_s = self._joined(slow_s) + known_s[clock]
            cycles = segments.frequency_per_d[clock] * (self.elapsed_d - delay_s / SECONDS_PER_DAY)
            waves = shape.waves(cycles) if (shape := self._shapes[clock]) else cos_and_sin(cycles)
            yield delay_s, self._joined(self._amplitude[clock]), waves

    def about(self, model_s: Callable[[Floats], Floats]) -> Delays:
        segments, residual, waves, reference_s, amplitude = (
            self.segments,
            self._flux.copy(),
            [],
            [],
            [],
        )
        for delay_s, height, its_waves in self._modes(model_s):
            residual -= height * its_waves[0]
            waves.append(its_waves)
            reference_s.append(self._binned(delay_s))
            amplitude.append(self._binned(height))
        steepness = np.array(list(map(self._steepness, waves, self._shapes)))
        scale = np.array([(shape or _SINUSOID).mean_squares for shape in self._shapes]).T[..., None]
        pulls = np.stack([self._binned(residual * wave) for wave in waves], axis=1)
        in_phase, ahead = pulls / scale / steepness
        return Delays(
            clocks=segments.clocks,
            width_d=self.width_d,
            sample_d=two_samples_d(self._binned(self.elapsed_d), self._binned(self.elapsed_d**2)),
            delay_s=reference_s + ahead / amplitude * segments.radian_s[:, None],
            weight=self._bin_weight * self._within_segments(steepness),
            amplitude=amplitude + in_phase,
            block=segments.block[:, self._segment],
            off_centre_d=segments.off_centre_d,
        )

    def _smoothed(self, own_s: Floats) -> Floats:
        """Shrink each clock's delays in segments of nights to its trend, as far as they are noise.

        A few nights part the modes badly. So one mode's segments take up a share of the others'
        signal, which would be lost to them.
        """
        segments = self.segments
        if not self.is_scattered or len(segments.clocks) == 1:
            return own_s
        wander_s, n_timed = segments.detrended(own_s), (segments.weight > 0).sum(axis=1)
        chi2 = (segments.weight * wander_s**2).sum(axis=1) / np.maximum(n_timed, 1)
        return own_s - wander_s * (NOISY_CHI2 / np.maximum(chi2, NOISY_CHI2))[:, None]

    def _steepness(self, waves: np.ndarray, shape: Shape | None) -> Floats:
        """Return what each bin's points say of a delay, against as many at all phases.

        One night's point says much on the rise and nothing at the top.
        """
        if not (shape or self.is_scattered):
            return np.ones(self._starts.size)
        steepness = self._binned(waves[1] ** 2) / (shape or _SINUSOID).mean_squares[1]
        return np.maximum(steepness, _LEAST_STEEPNESS)

    def _within_segments(self, steepness: Floats) -> Floats:
        """Divide by each segment's mean, for which the segment's own weight allows already."""
        total = np.maximum(self._bin_weight, 1e-300)
        starts = run_starts(self._segment)
        mean = run_means(steepness, total, starts)
        return steepness / np.repeat(mean, run_lengths(starts, self._segment.size), axis=1)

    def _joined(self, values: Floats) -> Floats:
        """Join one value per segment by straight lines, but never across a gap."""
        centres_d, reach_d = self.segments.elapsed_d, self.segments.width_d
        gaps = np.flatnonzero(np.diff(centres_d) > 2 * reach_d)
        knots_d = np.r_[centres_d, centres_d[gaps] + reach_d, centres_d[gaps + 1] - reach_d]
        order = np.argsort(knots_d)
        knots = np.r_[values, values[gaps], values[gaps + 1]]
        return np.interp(self.elapsed_d, knots_d[order], knots[order])

    def _binned(self, values: np.ndarray) -> np.ndarray:
        return run_sums(values * self._share, self._starts)
