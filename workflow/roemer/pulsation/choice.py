"""Which peaks are independent clocks, which are their sidelobes, and why the rest are not."""

from dataclasses import dataclass, field
from itertools import product

import numpy as np

from roemer.arrays import Bools, Floats
from roemer.pulsation.clock import Clock
from roemer.pulsation.dominant import STRONG_ORDERS, are_own
from roemer.pulsation.peaks import Peak
from roemer.pulsation.prewhiten import Decomposition, ModeSettings
from roemer.pulsation.sampling import Sampling
from roemer.pulsation.spurious import combinations, spots
from roemer.pulsation.spurious.aliases import FarAliases
from roemer.pulsation.spurious.close_binary import MOST_COPIES, explain_copy, orbit_harmonic
from roemer.pulsation.spurious.nightly_aliases import may_be_aliased_sidelobes
from roemer.pulsation.spurious.sidelobes import REACH_PER_D, find_sidelobes

# A weaker mode's phase is noise in any useful segment.
MIN_TIMING_SNR = 10.0
# Near the detection limit, noise decides which of a peak's aliases is found.
FAINT_SNR = 5.5
# In resolution elements: combinations are exact, but their frequencies are measured.
COMBINATION_TOLERANCE = 0.5
# Between visits, a frequency may be off by one of its aliases, within this share of a visit's peak.
VISIT_TOLERANCE = 0.25
# That is for a sector. Briefer visits would make any mode a combination.
_MOST_TOLERANCE_PER_D = 0.01
# Half the spacing of the yearly aliases, each of which is tried.
_HALF_YEARLY_PER_D = 0.5 / 365.25
# An eclipsing orbit repeats a peak at these multiples of its frequency, to either side.
_ORBIT_SIDELOBES = np.arange(1, MOST_COPIES + 1)
EXCLUDED = "left out under exclude_frequencies"


@dataclass
class Choice:
    timed: dict[int, float] = field(default_factory=dict)  # peak index: amplitude with sidelobes
    sidelobes: set[int] = field(default_factory=set)
    hidden: dict[int, complex] = field(default_factory=dict)  # neighbour: share that stays
    reasons: dict[int, str] = field(default_factory=dict)
    beyond_per_d: list[float] = field(default_factory=list)  # modes above the spectrum's ceiling
    humps: list[int] = field(default_factory=list)  # peaks that only their lack of contrast stops
    excluded: list[int] = field(default_factory=list)  # modes that the user has left out


@dataclass
class Chooser:
    time_d: Floats
    parts: Decomposition
    sampling: Sampling
    settings: ModeSettings
    comb_per_d: float | None
    far: FarAliases
    choice: Choice = field(default_factory=Choice)
    _reserved: set[int] = field(default_factory=set)  # given peaks, which are no one's sidelobes
    # The frequencies that may make combinations, strongest first: of each peak, and of its centre.
    _parents_per_d: list[tuple[float, float]] = field(default_factory=list)

    def take_given(self, n_given: int) -> Choice:
        """Time the given peaks, which are the first found, unless they repeat each other."""
        found = range(len(self.parts.peaks))
        given = sorted(found[:n_given], key=lambda index: -self.parts.amplitude[index])
        self.choice.reasons = dict.fromkeys(found, "not among the given frequencies")
        self._reserved = set(given)
        for index in given:
            self._consider(index, "given under frequencies", may_be_alias=True)
        return self.choice

    def take(self, indices: list[int]) -> None:
        """Time the peaks of clocks that another dataset has shown to be independent."""
        self._reserved = set(indices)
        for index in indices:
            self._take(index, self._sidelobes(index), "timed in another dataset")

    def choose(self, strongest_first: list[int]) -> Choice:
        for index in strongest_first:
            if index in self.choice.sidelobes or index in self.choice.reasons:
                continue
            peak, objection = self.parts.peaks[index], self._objection(index)
            if objection:
                self.choice.reasons[index] = objection
                self._parents_per_d.append((peak.frequency_per_d, peak.frequency_per_d))
            elif spots.is_in_a_hump(peak, self.parts.spectrum, self.sampling):
                self.choice.reasons[index] = "one of a hump of peaks, as spots make"
                self.choice.humps.append(index)
            elif true_per_d := self.far.true_per_d(peak.frequency_per_d):
                self.choice.reasons[index] = f"an alias of {true_per_d:.3f}, above the search"
                self.choice.beyond_per_d.append(true_per_d)
            else:
                reason = "among the strongest independent modes"
                self._consider(index, reason, peak.alias_ambiguous)
        return self.choice

    def clock(self, index: int, is_given: bool) -> Clock:
        peak = self.parts.peaks[index]
        found = self.parts.frequency_per_d, self._tolerance_per_d
        harmonics = combinations.harmonics_of(peak.frequency_per_d, *found)
        phase_rad, sharpness = float(np.angle(peak.amplitude)), None
        if index == 0 and (dominant := self.parts.dominant):
            harmonics = tuple(dominant.shape.orders[1:].tolist())
            sharpness = dominant.shape.sharpness
        mode = float(peak.frequency_per_d), float(self.choice.timed[index]), phase_rad
        return Clock(*mode, harmonics, is_given, sharpness, self.settings.pulsator)

    @property
    def _tolerance_per_d(self) -> float:
        return COMBINATION_TOLERANCE / self.sampling.covered_d

    def _consider(self, index: int, reason: str, may_be_alias: bool) -> None:
        """Time a peak and add it to the parents, unless it repeats them."""
        peaks, shares = self.parts.peaks, self._sidelobes(index)
        sidelobes = [member for member, share in shares.items() if share == 1]
        peak_per_d = centre_per_d = peaks[index].frequency_per_d
        # A dominant clock's frequency is its mean already, and its harmonics have sidelobes too.
        if index or not self.parts.dominant:
            centre_per_d = _centre([peaks[member] for member in (index, *sidelobes)])
        tried_per_d = [peak_per_d, centre_per_d]
        if may_be_alias:
            rate_per_d = self.sampling.rate_per_d
            tried_per_d += [abs(centre_per_d - rate_per_d), centre_per_d + rate_per_d]
        repetitions = map(self._repetition, tried_per_d)
        if repetition := self._of_the_orbit(index) or next(filter(None, repetitions), None):
            self.choice.reasons[index] = repetition
            return
        # A ratio may be chance, and that peak's combinations then repeat a timed mode too.
        if ratio := next(filter(None, map(self._ratio, tried_per_d)), None):
            self.choice.reasons[index] = ratio
        elif self._is_excluded(centre_per_d) or self._is_excluded(peak_per_d):
            self.choice.excluded.append(index)
            self.choice.reasons |= dict.fromkeys(
                sidelobes, f"may be a sidelobe of {peak_per_d:.5f}"
            )
            self.choice.reasons[index] = EXCLUDED
        else:
            self._take(index, shares, reason)
        self._parents_per_d.append((peak_per_d, centre_per_d))

    def _is_excluded(self, frequency_per_d: float) -> bool:
        """Tell whether the user names a mode, or its alias, within half a segment's resolution."""
        folded_per_d = self.sampling.folded(np.r_[frequency_per_d, self.settings.excluded_per_d])
        apart_per_d = np.abs(folded_per_d[1:] - folded_per_d[0])
        return bool((apart_per_d < 0.5 / self.settings.kind.segment_days).any())

    def spare_aliased_sidelobes(self) -> None:
        """Leave in the data the peaks that could be a timed mode's sidelobes, aliased.

        With a steady cadence those are faint. Nights can pile two sidelobes on one tall alias.
        """
        choice, peaks = self.choice, self.parts.peaks
        frequency_per_d = np.array([peak.frequency_per_d for peak in peaks])
        folded_per_d = self.sampling.folded(frequency_per_d)
        for index, mode in product(range(len(peaks)), choice.timed):
            if index in choice.timed:
                continue
            pair_per_d = frequency_per_d[[index, mode]]
            if self.sampling.is_scattered:
                is_shaped = mode == 0 and self.parts.dominant
                sources_per_d = self._strong_per_d(mode) if is_shaped else pair_per_d[1:]
                is_aliased = self.is_nightly_alias(index, sources_per_d)
            else:
                folded_apart_per_d = abs(folded_per_d[index] - folded_per_d[mode])
                is_folded = folded_apart_per_d < REACH_PER_D < abs(pair_per_d[0] - pair_per_d[1])
                is_aliased = bool(self.parts.snr[index] < FAINT_SNR and is_folded)
            if is_aliased:
                choice.sidelobes.add(index)
                choice.reasons[index] = f"may be an alias of a sidelobe of {pair_per_d[1]:.5f}"

    def is_nightly_alias(self, index: int, sources_per_d: Floats) -> bool:
        """Tell whether nights could make this peak from the sidelobes of those frequencies."""
        if not self.sampling.is_scattered:
            return False
        elapsed_d = self.time_d - self.time_d[0]
        return may_be_aliased_sidelobes(index, sources_per_d, elapsed_d, self.parts, self.sampling)

    def _strong_per_d(self, mode: int) -> Floats:
        return self.parts.peaks[mode].frequency_per_d * STRONG_ORDERS

    def _objection(self, index: int) -> str | None:
        settings, timed, peaks = self.settings, self.choice.timed, self.parts.peaks
        peak = peaks[index]
        if peak.frequency_per_d < settings.min_frequency_per_d:
            return f"slower than {settings.min_frequency_per_d:g} per day"
        if reason := self._of_slow_peak(peak):
            return reason
        if spots.is_alias_of_slow_peaks(peak, self.parts.spectrum, self.sampling, settings):
            return "may be an alias of a slow variation"
        for mode in (*timed, *self.choice.excluded):
            pair_per_d = np.array([peak.frequency_per_d, peaks[mode].frequency_per_d])
            # A segment cannot tell closer modes apart.
            if np.ptp(self.sampling.folded(pair_per_d)) < 1 / settings.kind.segment_days:
                return f"too close to {peaks[mode].frequency_per_d:.5f} or its alias"
            if self.is_nightly_alias(index, self._strong_per_d(mode)):
                return f"may be a daily alias of {pair_per_d[1]:.5f} or of its harmonic"
        if timed and self.sampling.is_whole_daily(peak.frequency_per_d):
            return "may be a daily alias of a slow trend"
        strongest = max((abs(peaks[mode].amplitude) for mode in timed), default=0.0)
        if abs(peak.amplitude) < settings.min_relative_amplitude * strongest:
            return f"below {settings.min_relative_amplitude:g} of the strongest mode"
        if self.parts.snr[index] < MIN_TIMING_SNR:
            return f"too weak to time (S/N under {MIN_TIMING_SNR:g})"
        if len(timed) >= settings.max_modes:
            return f"not among the {settings.max_modes} strongest modes"
        return None

    def _of_slow_peak(self, peak: Peak) -> str | None:
        """Say if a peak continues the harmonics of a slow one. No timed mode is in that series."""
        modes = {*self.choice.timed, *self.choice.excluded}
        others = [index for index in range(self.parts.snr.size) if index not in modes]
        if self.parts.amplitude.argmax() not in others:
            return None
        found = self.parts.frequency_per_d[others], self.parts.amplitude[others]
        return spots.explain_by_slow_peak(peak, *found, self.sampling, self.settings)

    def _of_the_orbit(self, index: int) -> str | None:
        """Say how a close binary could have made a peak. That does not overrule the user."""
        if self._reserved:
            return None
        peaks, sampling, tolerance_per_d = self.parts.peaks, self.sampling, self._tolerance_per_d
        peak_per_d, orbit_per_d = peaks[index].frequency_per_d, self.settings.orbit_per_d
        if comb_per_d := self.comb_per_d:
            order = orbit_harmonic(peak_per_d, comb_per_d, sampling, 2 * tolerance_per_d)
            # The comb may be a mode's own.
            if order is not None and round(peak_per_d / comb_per_d) > 1:
                return f"harmonic {order} of {comb_per_d:.5f}"
        if not orbit_per_d:
            return None
        order = orbit_harmonic(peak_per_d, orbit_per_d, sampling, tolerance_per_d / 2)
        if order is not None:
            return f"harmonic {order} of the orbit"
        amplitude = self.parts.amplitude
        stronger = np.flatnonzero(amplitude > amplitude[index])
        parents_per_d = self.parts.frequency_per_d[stronger[np.argsort(-amplitude[stronger])]]
        # A copy is exact, and a strong peak's frequency is well measured.
        within_per_d = tolerance_per_d * np.clip(MIN_TIMING_SNR / self.parts.snr[index], 0.4, 1) / 2
        return explain_copy(peak_per_d, parents_per_d, orbit_per_d, sampling, within_per_d)

    def _repetition(self, frequency_per_d: float) -> str | None:
        """Name the harmonic or combination of the stronger peaks that a frequency is."""
        of_visits_per_d = min(VISIT_TOLERANCE / self.sampling.visit_d, _MOST_TOLERANCE_PER_D)
        tolerance_per_d = max(self._tolerance_per_d, of_visits_per_d)
        for parents_per_d in dict.fromkeys(zip(*self._parents_per_d, strict=True)):
            if reason := combinations.explain_combination(
                frequency_per_d, parents_per_d, tolerance_per_d
            ):
                return reason
        if self.sampling.is_scattered:
            # A weak peak may have been found at a daily alias, as is one above the spectrum.
            within_per_d = min(tolerance_per_d, _HALF_YEARLY_PER_D)
            for alias_per_d in self.sampling.daily_aliases_per_d(frequency_per_d):
                if reason := combinations.explain_sum(
                    alias_per_d, self._timed_per_d[:3], within_per_d
                ):
                    return f"a daily alias of the {reason}"
        return None

    @property
    def _timed_per_d(self) -> list[float]:
        """Those of the modes so far, with any that the user has left out."""
        return self.parts.frequency_per_d[[*self.choice.timed, *self.choice.excluded]].tolist()

    def _ratio(self, frequency_per_d: float) -> str | None:
        clear_per_d = self.parts.frequency_per_d[self.parts.snr > MIN_TIMING_SNR]
        return combinations.explain_ratio(
            frequency_per_d, self._timed_per_d, clear_per_d, self._tolerance_per_d
        )

    def _sidelobes(self, index: int) -> dict[int, complex]:
        taken = {index, *self._reserved, *self.choice.timed, *self.choice.sidelobes}
        others = {key: peak for key, peak in enumerate(self.parts.peaks) if key not in taken}
        shares: dict[int, complex]
        if index == 0 and (dominant := self.parts.dominant):
            is_own = self._are_sidelobes_of_shape(dominant.frequency_per_d)
            shares = {key: 1 for key in others if is_own[key]}
        else:
            mode = self.parts.peaks[index]
            shares = find_sidelobes(mode, others, self.time_d, self.parts, self.sampling)
        own = [index, *(key for key, share in shares.items() if share == 1)]
        return shares | {key: 1 for key in others if self._is_split_by_orbit(own, key)}

    def _is_split_by_orbit(self, own: list[int], other: int) -> bool:
        """Tell whether the eclipsing orbit makes a peak from a mode's `own` peaks.

        It modulates the mode. Masking its eclipses also repeats a third body's sidelobes, and
        subtracting those copies would shrink that orbit.
        """
        if not (orbit_per_d := self.settings.orbit_per_d):
            return False
        found_per_d, amplitude = self.parts.frequency_per_d, self.parts.amplitude
        stronger = [key for key in own if amplitude[key] > amplitude[other]]
        apart_per_d = np.abs(found_per_d[other] - found_per_d[stronger, None])
        off_per_d = np.abs(apart_per_d - _ORBIT_SIDELOBES * orbit_per_d).min(initial=np.inf)
        return bool(off_per_d < self._tolerance_per_d / 2)

    def _are_sidelobes_of_shape(self, clock_per_d: float) -> Bools:
        """Mark the peaks near the dominant mode's harmonics, except clear ones with no mirror."""
        found_per_d, snr = self.parts.frequency_per_d, self.parts.snr
        offset_per_d = found_per_d - clock_per_d * np.rint(found_per_d / clock_per_d)
        mirror_per_d = self.sampling.folded(found_per_d - 2 * offset_per_d)
        apart_per_d = np.abs(self.sampling.folded(found_per_d) - mirror_per_d[:, None])
        is_mirror = (apart_per_d < 2 * self._tolerance_per_d) & (2 * snr > snr[:, None])
        is_resolved = np.abs(offset_per_d) > 2 / self.settings.kind.segment_days
        is_stray = is_resolved & (snr > MIN_TIMING_SNR) & ~is_mirror.any(axis=1)
        return are_own(found_per_d, clock_per_d) & ~is_stray

    def _take(self, index: int, shares: dict[int, complex], reason: str) -> None:
        peaks = self.parts.peaks
        sidelobes = [member for member, share in shares.items() if share == 1]
        for member in shares.keys() - sidelobes:
            # The strongest mode beside it has measured its beat best.
            self.choice.hidden.setdefault(member, shares[member])
        power = sum(abs(peaks[member].amplitude) ** 2 for member in (index, *sidelobes))
        self.choice.timed[index] = power**0.5
        self.choice.sidelobes.update(sidelobes)
        self.choice.reasons[index] = reason
        for member in sidelobes:
            self.choice.reasons[member] = f"may be a sidelobe of {peaks[index].frequency_per_d:.5f}"


def _centre(family: list[Peak]) -> float:
    """Return a mode's mean frequency: under a large delay its tallest peak is a sidelobe."""
    power = [abs(peak.amplitude) ** 2 for peak in family]
    return float(np.average([peak.frequency_per_d for peak in family], weights=power))
