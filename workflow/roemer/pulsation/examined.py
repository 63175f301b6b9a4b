"""One dataset taken apart into peaks, with the role of each."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress

import numpy as np
import pandas as pd

from roemer.arrays import Bools
from roemer.inputs.lightcurves.dataset import Dataset
from roemer.pulsation.bad_points.find import false_points
from roemer.pulsation.choice import COMBINATION_TOLERANCE, MIN_TIMING_SNR, Choice, Chooser
from roemer.pulsation.clock import Clock
from roemer.pulsation.dominant import STRONG_ORDERS, are_own, dominant_per_d
from roemer.pulsation.prewhiten import GIVEN_TOLERANCE_PER_D, ModeSettings, prewhiten
from roemer.pulsation.sampling import describe_sampling, point_weights
from roemer.pulsation.shape import Followed
from roemer.pulsation.spurious.aliases import FarAliases
from roemer.pulsation.spurious.combinations import find_comb
from roemer.pulsation.spurious.leakage import real_amplitudes
from roemer.pulsation.spurious.sidelobes import REACH_PER_D
from roemer.pulsation.spurious.spots import comb_under_spots
from roemer.star_tables import COLUMNS

# In another passband, a mode keeps at least this share of its amplitude.
LEAST_GAIN = 0.25
SPECTRUM_OUTLINE_POINTS = 4000


class Examined:
    def __init__(self, dataset: Dataset, chooser: Chooser, is_given: bool) -> None:
        self.dataset, self.chooser, self._is_given = dataset, chooser, is_given
        self.parts, self._frequency_per_d = chooser.parts, chooser.parts.frequency_per_d
        self._modes_per_d = self._frequency_per_d[self._timed]

    @property
    def _timed(self) -> list[int]:
        timed = self.chooser.choice.timed
        return sorted(timed, key=lambda index: -timed[index])

    @property
    def precision(self) -> float:
        """Grows as the inverse variance of the delay that its own choice of modes would give."""
        return float(((self.parts.snr * self._frequency_per_d)[self._timed] ** 2).sum())

    @property
    def dominant_per_d(self) -> float | None:
        kind = self.chooser.settings.kind
        return dominant_per_d(self._frequency_per_d, self.parts.amplitude, self._timed, kind)

    def without_other_modes(self, clock_per_d: float) -> Dataset:
        """Return the dataset less the strong peaks that are not this clock's own."""
        elapsed_d = self.dataset.time_d - self.dataset.time_d[0]
        is_other = ~are_own(self._frequency_per_d, clock_per_d) & (self.parts.snr > MIN_TIMING_SNR)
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
            least = LEAST_GAIN * clock.amplitude
            tried = ((nu, each._peak_at(nu, least)) for nu in aliases_per_d for each in others)
            shown = (float(nu) for nu, peak in tried if peak is not None)
            clocks.append(replace(clock, frequency_per_d=next(shown, clock.frequency_per_d)))
        return tuple(clocks)

    def follow(self, clocks: Sequence[Clock]) -> None:
        """Time these in place of its own choice. One that shows no peak was never subtracted."""
        peaks = (self._peak_at(clock.frequency_per_d) for clock in clocks)
        self._modes_per_d = np.array([clock.frequency_per_d for clock in clocks])
        self.chooser = replace(self.chooser, choice=Choice())
        self.chooser.take(list(dict.fromkeys(index for index in peaks if index is not None)))
        self.chooser.spare_aliased_sidelobes()

    def _peak_at(self, frequency_per_d: float, least: float = 0.0) -> int | None:
        """Return the tallest peak that a visit cannot tell from this frequency or its aliases."""
        sampling = self.chooser.sampling
        reach_per_d = max(GIVEN_TOLERANCE_PER_D, 0.75 / sampling.visit_d)
        folded_per_d = sampling.folded(np.array(frequency_per_d))
        apart_per_d = sampling.folded(self._frequency_per_d) - folded_per_d
        near = np.flatnonzero((np.abs(apart_per_d) < reach_per_d) & (self.parts.amplitude > least))
        return int(near[self.parts.amplitude[near].argmax()]) if near.size else None

    def false_points(self) -> dict[str, Bools]:
        # These are faults of pipelines that join months of steady cadence.
        if self.chooser.sampling.is_scattered:
            return {}
        elapsed_d = self.dataset.time_d - self.dataset.time_d[0]
        modes = self._timed or self._humps()
        # One peak that comes and goes shows nothing, but two that go together do.
        snr = self.parts.snr[modes] * bool(self._timed or len(modes) > 1)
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
        time_d, parts, kept = self.dataset.time_d, self.parts, self.parts.weight > 0
        taken, level = self._subtracted
        flux = parts.residual - level
        for index, peak in enumerate(parts.peaks):
            left = replace(peak, amplitude=peak.amplitude - taken.get(index, 0))
            if index == 0 and parts.dominant:
                flux += parts.dominant.flux * (index not in taken)
            elif left.amplitude:
                flux += left.evaluate(time_d - time_d[0])
        return replace(
            self.dataset,
            time_d=time_d[kept],
            flux=flux[kept],
            weight=parts.weight[kept],
            neighbours=self._neighbours(taken, time_d[kept][0] - time_d[0]) if kept.any() else (),
        )

    @cached_property
    def _subtracted(self) -> tuple[dict[int, complex], float]:
        """Return the amplitude to subtract of each peak that is no mode's, and a mean level."""
        choice, parts, time_d = self.chooser.choice, self.parts, self.dataset.time_d
        peaks = enumerate(parts.peaks)
        taken, level = {n: p.amplitude * (1 - choice.hidden.get(n, 0)) for n, p in peaks}, 0.0
        if self.chooser.sampling.is_scattered and self._modes_per_d.size:
            real, level = real_amplitudes(
                time_d - time_d[0],
                parts,
                self._modes_per_d,
                self.chooser.settings,
            )
            taken = real | ({0: taken[0]} if parts.dominant else {})
        stays = {*choice.timed, *choice.sidelobes}
        return {index: each for index, each in taken.items() if index not in stays}, level

    def _neighbours(
        self, taken: dict[int, complex], start_d: float
    ) -> tuple[tuple[float, float, float], ...]:
        """Return what was subtracted beside the modes or their aliases, phased from `start_d`."""
        folded_per_d, found = self.chooser.sampling.folded(self._frequency_per_d), []
        for index, amplitude in taken.items():
            is_near = np.abs(folded_per_d[self._timed] - folded_per_d[index]) < REACH_PER_D
            # Between nights, every peak leaks into the modes.
            if is_near.any() or self.chooser.sampling.is_scattered:
                frequency_per_d = float(self._frequency_per_d[index])
                phase_rad = np.angle(amplitude) + 2 * np.pi * (frequency_per_d * start_d % 1)
                found.append((frequency_per_d, float(abs(amplitude)), float(phase_rad)))
        return tuple(found)

    def peak_table(self, clocks: Sequence[Clock]) -> pd.DataFrame:
        """Return every peak, strongest first, with its `role` and the `reason` for that.

        A role is `timed`, `harmonic` (timed with it), `sidelobe` (left in) or `subtracted`.
        """
        choice, parts = self.chooser.choice, self.parts
        frequency_per_d = parts.frequency_per_d.copy()
        frequency_per_d[self._timed] = [clock.frequency_per_d for clock in clocks]
        roles = dict.fromkeys(taken := self._subtracted[0], "subtracted")
        roles |= dict.fromkeys(self._timed, "timed")
        leaked = choice.reasons.keys() - {*taken, *self._timed, *choice.sidelobes}
        reasons = choice.reasons | dict.fromkeys(
            leaked, "may have leaked from a timed mode between nights"
        )
        peaks = enumerate(zip(frequency_per_d, parts.amplitude, parts.snr, strict=True))
        rows = [(*peak, roles.get(n, "sidelobe"), reasons[n]) for n, peak in peaks]
        if clock := parts.dominant:
            for order, share in zip(clock.shape.orders[1:], clock.shape.harmonics[1:], strict=True):
                peak = clock.frequency_per_d * order, parts.amplitude[0] * np.abs(share)
                reason = f"harmonic {order} of {clock.frequency_per_d:.5f}"
                rows.append((*peak, parts.noise.signal_to_noise(*peak), "harmonic", reason))
        table = pd.DataFrame(rows, columns=COLUMNS["peaks"].split())
        return table.sort_values("amplitude", ascending=False, ignore_index=True)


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
    usual_per_d = max(sampling.ceiling_per_d(kind.ceiling_per_d), 2 * settings.min_frequency_per_d)
    highest_per_d = settings.max_frequency_per_d or usual_per_d
    highest_per_d = max([highest_per_d, *(frequency + 1 for frequency in given_per_d)])
    weight, sought_per_d = point_weights(dataset), list(given_per_d)
    if dominant:
        is_own = are_own(np.array(given_per_d), dominant.frequency_per_d)
        sought_per_d = np.array(given_per_d)[~is_own].tolist()
    points = time_d, dataset.flux, weight
    parts = prewhiten(*points, sampling, highest_per_d, settings, sought_per_d, dominant)
    frequency_per_d, order = parts.frequency_per_d, np.argsort(-parts.amplitude)
    tolerance_per_d = COMBINATION_TOLERANCE / sampling.covered_d
    comb_per_d = None
    if order.size:
        comb_per_d = find_comb(frequency_per_d[order], tolerance_per_d / 2)
        comb_per_d = comb_per_d or comb_under_spots(
            frequency_per_d[order], sampling, settings, tolerance_per_d / 2
        )
    far = FarAliases(time_d, dataset.flux * (parts.weight > 0), sampling.rate_per_d, highest_per_d)
    chooser = Chooser(time_d, parts, sampling, settings, comb_per_d, far)
    n_given = len(sought_per_d) + bool(dominant)
    choice = chooser.take_given(n_given) if given_per_d else chooser.choose(order.tolist())
    reachable_per_d = [nu for nu in choice.beyond_per_d if nu < kind.ceiling_per_d[1]]
    if reachable_per_d and not settings.max_frequency_per_d:
        higher_per_d = max(reachable_per_d) + sampling.rate_per_d / 2
        raised = replace(settings, max_frequency_per_d=higher_per_d)
        return examine(dataset, raised, (), dominant)
    chooser.spare_aliased_sidelobes()
    # A whole spectrum of each dataset would fill the memory.
    chooser.parts = replace(parts, spectrum=parts.spectrum.outline(SPECTRUM_OUTLINE_POINTS))
    return Examined(dataset, chooser, bool(given_per_d))
