"""One dataset taken apart into peaks, with the role of each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from roemer.arrays import Bools, Floats
from roemer.inputs.lightcurves.dataset import Dataset
from roemer.pulsation.bad_points.find import false_points
from roemer.pulsation.choice import COMBINATION_TOLERANCE, MIN_TIMING_SNR, Choice, Chooser
from roemer.pulsation.clock import Clock
from roemer.pulsation.dominant import STRONG_ORDERS, are_own, dominant_per_d
from roemer.pulsation.prewhiten import (
    GIVEN_TOLERANCE_PER_D,
    Decomposition,
    ModeSettings,
    prewhiten,
)
from roemer.pulsation.sampling import describe_sampling, point_weights
from roemer.pulsation.shape import Followed
from roemer.pulsation.spurious.aliases import FarAliases
from roemer.pulsation.spurious.combinations import find_comb
from roemer.pulsation.spurious.sidelobes import REACH_PER_D

# In another passband, a mode keeps at least this share of its amplitude.
LEAST_GAIN = 0.25


@dataclass(frozen=True)
class PeakTable:
    """Every peak considered, strongest first.

    `role` is ``timed``, ``harmonic`` (timed with it), ``sidelobe`` (left in the data) or
    ``subtracted``.
    """

    frequency_per_d: Floats
    amplitude: Floats
    snr: Floats
    role: np.ndarray
    reason: np.ndarray


class Examined:
    def __init__(self, dataset: Dataset, chooser: Chooser, is_given: bool) -> None:
        self.dataset, self.chooser, self._is_given = dataset, chooser, is_given
        self.parts: Decomposition = chooser.parts
        self._frequency_per_d = np.array([peak.frequency_per_d for peak in self.parts.peaks])
        self._amplitude = np.array([abs(peak.amplitude) for peak in self.parts.peaks])

    @property
    def _timed(self) -> list[int]:
        timed = self.chooser.choice.timed
        return sorted(timed, key=lambda index: -timed[index])

    @property
    def precision(self) -> float:
        """Grows as the inverse variance of the delay that its own choice of modes would give."""
        return float(((self.chooser.snr * self._frequency_per_d)[self._timed] ** 2).sum())

    @property
    def dominant_per_d(self) -> float | None:
        kind = self.chooser.settings.kind
        return dominant_per_d(self._frequency_per_d, self._amplitude, self._timed, kind)

    def without_other_modes(self, clock_per_d: float) -> Dataset:
        """Return the dataset less the strong peaks that are not this clock's own."""
        elapsed_d = self.dataset.time_d - self.dataset.time_d[0]
        is_other = ~are_own(self._frequency_per_d, clock_per_d) & (
            self.chooser.snr > MIN_TIMING_SNR
        )
        for index in np.flatnonzero(is_other).tolist():
            is_other[index] = not self.chooser.is_nightly_alias(index, clock_per_d * STRONG_ORDERS)
        others = sum(peak.evaluate(elapsed_d) for peak in compress(self.parts.peaks, is_other))
        return replace(self.dataset, flux=self.dataset.flux - others)

    def clocks(self, others: Sequence["Examined"]) -> tuple[Clock, ...]:
        """Return the timed modes, each at the Nyquist alias that other cadences show."""
        clocks = []
        for clock in (self.chooser.clock(index, self._is_given) for index in self._timed):
            rate_per_d = self.chooser.sampling.rate_per_d
            aliases_per_d = np.abs(clock.frequency_per_d + rate_per_d * np.array([0, -1, 1, -2]))
            shown = (
                float(nu)
                for nu in aliases_per_d
                if any(
                    each._peak_at(nu, LEAST_GAIN * clock.amplitude) is not None for each in others
                )
            )
            clocks.append(replace(clock, frequency_per_d=next(shown, clock.frequency_per_d)))
        return tuple(clocks)

    def follow(self, clocks: Sequence[Clock]) -> None:
        """Time these in place of its own choice. One that shows no peak was never subtracted."""
        peaks = (self._peak_at(clock.frequency_per_d) for clock in clocks)
        self.chooser = replace(self.chooser, choice=Choice())
        self.chooser.take(list(dict.fromkeys(index for index in peaks if index is not None)))
        self.chooser.spare_aliased_sidelobes()

    def _peak_at(self, frequency_per_d: float, least: float = 0.0) -> int | None:
        """Return the tallest peak that a visit cannot tell from this frequency or its aliases."""
        sampling = self.chooser.sampling
        reach_per_d = max(GIVEN_TOLERANCE_PER_D, 0.75 / sampling.visit_d)
        apart_per_d = sampling.folded(self._frequency_per_d) - sampling.folded(
            np.array(frequency_per_d)
        )
        near = np.flatnonzero((np.abs(apart_per_d) < reach_per_d) & (self._amplitude > least))
        return int(near[self._amplitude[near].argmax()]) if near.size else None

    def false_points(self) -> dict[str, Bools]:
        # These are faults of pipelines that join months of steady cadence.
        if self.chooser.sampling.is_scattered:
            return {}
        elapsed_d = self.dataset.time_d - self.dataset.time_d[0]
        modes = self._timed or self._humps()
        # One peak that comes and goes shows nothing, but two that go together do.
        snr = self.chooser.snr[modes] * bool(self._timed or len(modes) > 1)
        frequencies_per_d, covered_d = self._frequency_per_d[modes], self.chooser.sampling.covered_d
        return false_points(elapsed_d, self.parts, frequencies_per_d.tolist(), snr, covered_d)

    def _humps(self) -> list[int]:
        """Return the top of each hump of peaks. A fault in much of the data makes one of a mode."""
        settings, tops = self.chooser.settings, list[int]()
        # In a close binary they are those of spots.
        for index in () if settings.orbit_per_d else self.chooser.choice.humps:
            apart_per_d = np.abs(self._frequency_per_d[tops] - self._frequency_per_d[index])
            tops += [index] * bool((apart_per_d > REACH_PER_D).all())
        return tops[: settings.max_modes]

    def isolated(self) -> Dataset:
        """Return the timed modes, their sidelobes and the noise, without the outliers."""
        time_d, choice, parts = self.dataset.time_d, self.chooser.choice, self.parts
        flux, kept = parts.residual.copy(), parts.weight > 0
        shares = choice.hidden | dict.fromkeys((*choice.timed, *choice.sidelobes), 1)
        if parts.dominant and shares.pop(0, None):
            flux += parts.dominant.flux
        for index, share in shares.items():
            peak = parts.peaks[index]
            flux += replace(peak, amplitude=peak.amplitude * share).evaluate(time_d - time_d[0])
        return replace(
            self.dataset,
            time_d=time_d[kept],
            flux=flux[kept],
            weight=parts.weight[kept],
            neighbours=self._neighbours(time_d[kept][0] - time_d[0]) if kept.any() else (),
        )

    def _neighbours(self, start_d: float) -> tuple[tuple[float, float, float], ...]:
        """Return what was subtracted beside the timed modes, with phases from `start_d`."""
        choice, found = self.chooser.choice, []
        for index, peak in enumerate(self.parts.peaks):
            apart_per_d = np.abs(self._frequency_per_d[self._timed] - peak.frequency_per_d)
            if index in {*choice.timed, *choice.sidelobes} or not (apart_per_d < REACH_PER_D).any():
                continue
            taken = peak.amplitude * (1 - choice.hidden.get(index, 0))
            phase_rad = np.angle(taken) + 2 * np.pi * (peak.frequency_per_d * start_d % 1)
            found.append((float(peak.frequency_per_d), float(abs(taken)), float(phase_rad)))
        return tuple(found)

    def peak_table(self, clocks: Sequence[Clock]) -> PeakTable:
        choice, frequency_per_d = self.chooser.choice, self._frequency_per_d.copy()
        frequency_per_d[self._timed] = [clock.frequency_per_d for clock in clocks]
        role = np.full(frequency_per_d.size, "subtracted", dtype=object)
        role[list(choice.sidelobes)], role[self._timed] = "sidelobe", "timed"
        reason = np.array([choice.reasons[index] for index in range(role.size)], dtype=object)
        columns: tuple[np.ndarray, ...] = (
            frequency_per_d,
            self._amplitude,
            self.chooser.snr,
            role,
            reason,
        )
        if self.parts.dominant:
            columns = tuple(
                map(np.concatenate, zip(columns, self._harmonics(self.parts.dominant), strict=True))
            )
        return PeakTable(*(column[np.argsort(-columns[1])] for column in columns))

    def _harmonics(self, clock: Followed) -> tuple[np.ndarray, ...]:
        """Return the columns of a `PeakTable`."""
        orders = clock.shape.orders[1:]
        frequency_per_d = clock.frequency_per_d * orders
        amplitude = self._amplitude[0] * np.abs(clock.shape.harmonics[1:])
        snr = amplitude / np.maximum(self.parts.noise.at(frequency_per_d), np.finfo(float).tiny)
        reason = np.array([f"harmonic {n} of {clock.frequency_per_d:.5f}" for n in orders], object)
        return frequency_per_d, amplitude, snr, np.full(orders.size, "harmonic", object), reason


def examine(
    dataset: Dataset,
    settings: ModeSettings,
    given_per_d: Sequence[float],
    dominant: Followed | None = None,
) -> Examined:
    """Find the dataset's peaks, and the modes that it would time if it were alone.

    A `dominant` clock is first taken out whole, with its harmonics.
    """
    time_d, sampling, kind = dataset.time_d, describe_sampling(dataset.time_d), settings.kind
    highest_per_d = settings.max_frequency_per_d or max(
        sampling.ceiling_per_d(kind.ceiling_per_d), 2 * settings.min_frequency_per_d
    )
    highest_per_d = max([highest_per_d, *(frequency + 1 for frequency in given_per_d)])
    weight, sought_per_d = point_weights(dataset), list(given_per_d)
    if dominant:
        is_own = are_own(np.array(given_per_d), dominant.frequency_per_d)
        sought_per_d = np.array(given_per_d)[~is_own].tolist()
    parts = prewhiten(
        time_d, dataset.flux, weight, sampling, highest_per_d, settings, sought_per_d, dominant
    )
    frequency_per_d = np.array([peak.frequency_per_d for peak in parts.peaks])
    amplitude = np.array([abs(peak.amplitude) for peak in parts.peaks])
    snr = amplitude / np.maximum(parts.noise.at(frequency_per_d), np.finfo(float).tiny)
    order = np.argsort(-amplitude)
    tolerance_per_d = COMBINATION_TOLERANCE / sampling.covered_d
    comb_per_d = find_comb(frequency_per_d[order], tolerance_per_d / 2) if order.size else None
    far = FarAliases(time_d, dataset.flux * (parts.weight > 0), sampling.rate_per_d, highest_per_d)
    chooser = Chooser(time_d, parts, sampling, settings, snr, comb_per_d, far)
    n_given = len(sought_per_d) + bool(dominant)
    choice = chooser.take_given(n_given) if given_per_d else chooser.choose(order.tolist())
    reachable_per_d = [nu for nu in choice.beyond_per_d if nu < kind.ceiling_per_d[1]]
    if reachable_per_d and not settings.max_frequency_per_d:
        higher_per_d = max(reachable_per_d) + sampling.rate_per_d / 2
        raised = replace(settings, max_frequency_per_d=higher_per_d)
        return examine(dataset, raised, (), dominant)
    chooser.spare_aliased_sidelobes()
    return Examined(dataset, chooser, bool(given_per_d))
