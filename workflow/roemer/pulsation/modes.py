"""Choose the modes to time, and clear every other peak out of the light curve."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from roemer.arrays import Floats
from roemer.errors import InputError
from roemer.lightcurves.dataset import Dataset
from roemer.pulsation.aliases import FarAliases
from roemer.pulsation.clock import Clock
from roemer.pulsation.combinations import (
    explain_combination,
    explain_ratio,
    find_comb,
    harmonics_of,
)
from roemer.pulsation.prewhiten import Decomposition, ModeSettings, Peak, prewhiten
from roemer.pulsation.sampling import Sampling, describe_sampling, point_weights
from roemer.pulsation.sidelobes import REACH_PER_D, find_sidelobes
from roemer.pulsation.spectrum import Spectrum

# δ Scuti modes reach about 90 per day. The ceiling is raised for a star that shows faster ones.
LOWEST_CEILING_PER_D = 100.0
# The Nyquist frequency of one-minute data; beyond it the spectrum costs more than it finds.
HIGHEST_CEILING_PER_D = 735.0
# A weaker mode's phase is noise in any useful segment.
MIN_TIMING_SNR = 10.0
# Near the detection limit, noise decides which of a peak's aliases is found.
FAINT_SNR = 5.5
# Ten-day segments cannot tell closer modes apart.
MIN_SEPARATION_PER_D = 0.1
# In resolution elements: combinations are exact, but their frequencies are measured.
COMBINATION_TOLERANCE = 0.5
# Too few for even a rough spectrum and a handful of segments.
MIN_POINTS = 100
MIN_BASELINE_D = 1.0
SPECTRUM_OUTLINE_POINTS = 4000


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

    `beyond_per_d` are modes too fast for the spectrum, which were seen only as aliases.
    """

    clocks: tuple[Clock, ...]
    peaks: PeakTable
    spectrum: Spectrum
    isolated: Dataset
    flags: tuple[str, ...]
    beyond_per_d: tuple[float, ...]


@dataclass
class _Choice:
    timed: dict[int, float] = field(default_factory=dict)  # peak index: amplitude with sidelobes
    sidelobes: set[int] = field(default_factory=set)
    hidden: dict[int, complex] = field(default_factory=dict)  # neighbour: share that stays
    reasons: dict[int, str] = field(default_factory=dict)
    beyond_per_d: list[float] = field(default_factory=list)  # modes above the spectrum's ceiling


def find_modes(
    light_curve: Dataset, settings: ModeSettings, given_per_d: Sequence[float] = ()
) -> Pulsation:
    """Find the modes to time; `given_per_d` replaces the automatic choice."""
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
    chooser = _Chooser(time_d, parts, sampling, settings, snr, comb_per_d, far)
    choice = chooser.take_given(len(given_per_d)) if given_per_d else chooser.choose(order.tolist())
    reachable_per_d = [nu for nu in choice.beyond_per_d if nu < HIGHEST_CEILING_PER_D]
    if reachable_per_d and not settings.max_frequency_per_d:
        higher = replace(
            settings, max_frequency_per_d=max(reachable_per_d) + sampling.rate_per_d / 2
        )
        return find_modes(light_curve, higher)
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
    )


@dataclass
class _Chooser:
    time_d: Floats
    parts: Decomposition
    sampling: Sampling
    settings: ModeSettings
    snr: Floats
    comb_per_d: float | None
    far: FarAliases
    choice: _Choice = field(default_factory=_Choice)
    _reserved: set[int] = field(default_factory=set)  # given peaks, which are no one's sidelobes

    def take_given(self, n_given: int) -> _Choice:
        """Time the given peaks, which are the first found, unless they repeat each other."""
        given = sorted(
            range(min(n_given, self.snr.size)), key=lambda i: -abs(self.parts.peaks[i].amplitude)
        )
        self.choice.reasons = dict.fromkeys(range(self.snr.size), "not in the target list")
        self._reserved = set(given)
        parents_per_d: list[float] = []
        for index in given:
            self._consider(index, parents_per_d, "given in the target list", may_be_alias=True)
        return self.choice

    def choose(self, strongest_first: list[int]) -> _Choice:
        parents_per_d: list[float] = []
        for index in strongest_first:
            if index in self.choice.sidelobes:
                continue
            peak, objection = self.parts.peaks[index], self._objection(index)
            if objection:
                self.choice.reasons[index] = objection
                parents_per_d.append(peak.frequency_per_d)
            elif true_per_d := self.far.true_per_d(peak.frequency_per_d):
                self.choice.reasons[index] = f"an alias of {true_per_d:.3f}, above the search"
                self.choice.beyond_per_d.append(true_per_d)
            else:
                reason = "among the strongest independent modes"
                self._consider(index, parents_per_d, reason, peak.alias_ambiguous)
        return self.choice

    def clock(self, index: int, is_given: bool) -> Clock:
        peak = self.parts.peaks[index]
        found_per_d = np.array([each.frequency_per_d for each in self.parts.peaks])
        harmonics = harmonics_of(peak.frequency_per_d, found_per_d, self._tolerance_per_d)
        phase_rad = float(np.angle(peak.amplitude))
        return Clock(
            float(peak.frequency_per_d),
            float(self.choice.timed[index]),
            phase_rad,
            harmonics,
            is_given,
        )

    @property
    def _tolerance_per_d(self) -> float:
        return COMBINATION_TOLERANCE / self.sampling.covered_d

    def _consider(
        self, index: int, parents_per_d: list[float], reason: str, may_be_alias: bool
    ) -> None:
        """Time a peak and add it to the parents, unless it repeats them."""
        peaks, shares = self.parts.peaks, self._sidelobes(index)
        sidelobes = [member for member, share in shares.items() if share == 1]
        centre_per_d = _centre([peaks[member] for member in (index, *sidelobes)])
        tried_per_d = [peaks[index].frequency_per_d, centre_per_d]
        if may_be_alias:
            rate_per_d = self.sampling.rate_per_d
            tried_per_d += [abs(centre_per_d - rate_per_d), centre_per_d + rate_per_d]
        repetitions = (self._repetition(frequency, parents_per_d) for frequency in tried_per_d)
        if repetition := next(filter(None, repetitions), None):
            self.choice.reasons[index] = repetition
        else:
            self._take(index, shares, reason)
            parents_per_d.append(centre_per_d)

    def spare_aliased_sidelobes(self) -> None:
        """Leave in the data the faint peaks that could be a timed mode's sidelobes, aliased."""
        choice, peaks = self.choice, self.parts.peaks
        for index, mode in product(np.flatnonzero(self.snr < FAINT_SNR).tolist(), choice.timed):
            pair_per_d = np.array([peaks[index].frequency_per_d, peaks[mode].frequency_per_d])
            is_aliased = np.ptp(self.sampling.folded(pair_per_d)) < REACH_PER_D < np.ptp(pair_per_d)
            if is_aliased and index not in choice.timed:
                choice.sidelobes.add(index)
                choice.reasons[index] = f"may be an alias of a sidelobe of {pair_per_d[1]:.5f}"

    def _objection(self, index: int) -> str | None:
        settings, timed, peaks = self.settings, self.choice.timed, self.parts.peaks
        peak = peaks[index]
        if peak.frequency_per_d < settings.min_frequency_per_d:
            return f"slower than {settings.min_frequency_per_d:g} per day"
        for mode in timed:
            pair_per_d = np.array([peak.frequency_per_d, peaks[mode].frequency_per_d])
            if np.ptp(self.sampling.folded(pair_per_d)) < MIN_SEPARATION_PER_D:
                return f"too close to {peaks[mode].frequency_per_d:.5f} or its alias"
        strongest = max((abs(peaks[mode].amplitude) for mode in timed), default=0.0)
        if abs(peak.amplitude) < settings.min_relative_amplitude * strongest:
            return f"below {settings.min_relative_amplitude:g} of the strongest mode"
        if self.snr[index] < MIN_TIMING_SNR:
            return f"too weak to time (S/N under {MIN_TIMING_SNR:g})"
        if len(timed) >= settings.max_modes:
            return f"not among the {settings.max_modes} strongest modes"
        return None

    def _repetition(self, frequency_per_d: float, parents_per_d: list[float]) -> str | None:
        tolerance_per_d = self._tolerance_per_d
        # A comb does not overrule the user, whose peaks need only be independent of each other.
        if self.comb_per_d is not None and not self._reserved:
            order = round(frequency_per_d / self.comb_per_d)
            on_comb = abs(frequency_per_d - order * self.comb_per_d) < 2 * tolerance_per_d
            if on_comb and order > 1:
                return f"harmonic {order} of {self.comb_per_d:.5f}"
        timed_per_d = [self.parts.peaks[index].frequency_per_d for index in self.choice.timed]
        return explain_combination(
            frequency_per_d, parents_per_d, tolerance_per_d
        ) or explain_ratio(frequency_per_d, timed_per_d, tolerance_per_d)

    def _sidelobes(self, index: int) -> dict[int, complex]:
        taken = {index, *self._reserved, *self.choice.timed, *self.choice.sidelobes}
        others = {key: peak for key, peak in enumerate(self.parts.peaks) if key not in taken}
        return find_sidelobes(
            self.parts.peaks[index], others, self.time_d, self.parts, self.sampling
        )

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
