"""Each clock's delay against time, in segments or in finer bins."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy.linalg import block_diag

from roemer.arrays import SECONDS_PER_DAY, Bools, Floats, Ints
from roemer.orbits.kepler import Orbit
from roemer.orbits.system import System
from roemer.pulsation.clock import Clock
from roemer.pulsation.kinds import HIGH_AMPLITUDE, Kind
from roemer.pulsation.sampling import VISIT_GAP_D
from roemer.runs import run_means, run_starts, run_sums

# The σ of the difference in phase between two passbands: what the modes share, and each one's own.
# In β Pic, BRITE's red and blue differ by 0.12 rad.
SHARED_OFFSET_RAD, OWN_OFFSET_RAD = 0.12, 0.05
_BY_CLOCK = ("delay_s", "weight", "amplitude", "block")


@dataclass(frozen=True)
class Aliases:
    """The frequencies that each clock may really have: arrays of [clock, alias], its own first.

    At that frequency, a light time τ is measured as `alias_ratio` · τ + `offset_s` [clock, alias,
    bin]. For a Nyquist alias, `alias_ratio` is the true frequency over the timed one, and negative
    for a mirror image. For another count of the cycles in the gaps it is 1, and the offset is whole
    cycles. `together` [clock, combination] lists the aliases that suit one shared delay.
    """

    # The prior of a place that only pads one clock's row to the length of the others.
    IMPOSSIBLE: ClassVar[float] = 1e-200

    alias_ratio: Floats
    prior: Floats
    offset_s: Floats
    together: Ints

    def only(self, alias: Ints) -> "Aliases":
        at = np.c_[: alias.size], alias[:, None]
        return Aliases(self.alias_ratio[at], self.prior[at], self.offset_s[at], 0 * at[0])


@dataclass(frozen=True)
class Delays:
    """Arrays of [clock, bin]. `weight` is 1/σ² in 1/s², and 0 where nothing was measured.

    A model is averaged over each bin's times `sample_d` [bin, sample], so nothing is smeared.
    Within one `block` the cycles are counted; each chain has a zero point of its own.
    `dataset_share` [dataset, bin] is each dataset's part in a bin, and `instruments` names them.
    Where their segments differ in length, those are `widths_d`, and `width_d` is the best one's.
    The orbit `subtracted` has been taken out, and so only as well as it is known.
    Between each two times of `off_centre_d`, the stamps are barycentric for a CCD's centre.
    `beats_s` [curve, bin] are errors of eclipse times from their beat with the cadence, of one σ.
    """

    clocks: tuple[Clock, ...]
    width_d: float
    sample_d: Floats
    delay_s: Floats
    weight: Floats
    amplitude: Floats
    block: Ints
    aliases: Aliases | None = None
    instruments: tuple[str, ...] = ("",)
    dataset_share: Floats | None = None
    widths_d: tuple[float, ...] = ()
    subtracted: Orbit | None = None
    off_centre_d: Sequence[Sequence[float]] = ()
    beats_s: Floats | None = None

    @property
    def frequency_per_d(self) -> Floats:
        return np.array([clock.frequency_per_d for clock in self.clocks])

    @property
    def kind(self) -> Kind:
        return self.clocks[0].kind

    @property
    def changes_period(self) -> bool:
        """A δ Scuti star with a tall or dominant mode is evolving fast, and does so too.

        A table of one clock's timings is always allowed to, since it may span decades.
        """
        has_tall = any(c.sharpness or c.amplitude > HIGH_AMPLITUDE for c in self.clocks)
        tabled = {clock.timings for clock in self.clocks} - {None}
        is_tabled = tabled - {"delays"} or (tabled and len(self.clocks) == 1)
        return bool(self.kind.changes_period or has_tall or is_tabled)

    @property
    def trends(self) -> Floats:
        """[curve, bin]: a slope, and a parabola from 1 to 0 to 1 if the period changes."""
        slope = (self.elapsed_d - self.elapsed_d[0]) / self.baseline_d - 0.5
        return np.array([slope, 4 * slope**2][: 1 + self.changes_period])

    @property
    def slopes_of_table(self) -> Floats:
        """[curve, bin]: a table's delays are against a frequency of their own, not the light's."""
        is_beside = any(c.timings == "delays" and c.is_in_light_curve for c in self.clocks)
        if not is_beside or self.dataset_share is None:
            return np.zeros((0, len(self.sample_d)))
        return self.trends[:1] * self.dataset_share[-1]

    @property
    def radian_s(self) -> Floats:
        """The delay that turns each clock's phase by one radian."""
        return SECONDS_PER_DAY / (2 * np.pi * self.frequency_per_d)

    @cached_property
    def elapsed_d(self) -> Floats:
        return self.sample_d.mean(axis=1)

    @cached_property
    def baseline_d(self) -> float:
        return float(np.ptp(self.elapsed_d))

    @property
    def covered_d(self) -> float:
        return len(self.sample_d) * self.width_d

    @property
    def possible_aliases(self) -> Aliases:
        ones, none_s = np.ones((len(self.clocks), 1)), np.zeros_like(self.delay_s)[:, None]
        return self.aliases or Aliases(ones, ones, none_s, np.zeros(ones.shape, int))

    @property
    def dataset(self) -> Ints:
        """The dataset that has most of each bin."""
        if self.dataset_share is None:
            return np.zeros(len(self.sample_d), int)
        return self.dataset_share.argmax(axis=0)

    @property
    def bin_width_d(self) -> Floats:
        if not self.widths_d:
            return np.full(len(self.sample_d), self.width_d)
        return np.array(self.widths_d)[self.dataset]

    @cached_property
    def instrument_share(self) -> Floats:
        """[instrument, bin], for the instruments that have any. Their cadences share a phase."""
        if self.dataset_share is None:
            return np.ones((1, len(self.sample_d)))
        names = np.array(self.instruments)
        share = (np.c_[list(dict.fromkeys(names))] == names) @ self.dataset_share
        return share[share.any(axis=1)]

    @property
    def offset_rad(self) -> float:
        """The σ of one clock's phase in one instrument.

        The likelihood takes each clock apart. So n clocks are each given n times the variance that
        they share: their mean offset is then as free as it should be, and no other is less free.
        """
        variance = len(self.clocks) * SHARED_OFFSET_RAD**2 + OWN_OFFSET_RAD**2
        return float(np.sqrt(variance / 2)) * (len(self.instrument_share) > 1)

    @cached_property
    def visit(self) -> Ints:
        """Number each instrument's stretches between long gaps, in the order of their starts."""
        first = np.zeros(self.elapsed_d.size, int)
        # The centres of bins lie further apart than the data's own gaps.
        gap_d = np.maximum(VISIT_GAP_D + 1.5 * self.bin_width_d, 2 * self.bin_width_d)
        instrument = self.instrument_share.argmax(axis=0)
        for each in np.unique(instrument):
            own = np.flatnonzero(instrument == each)
            is_first = np.diff(self.elapsed_d[own], prepend=-np.inf) > gap_d[own]
            first[own] = np.maximum.accumulate(own * is_first)
        return np.unique(first, return_inverse=True)[1]

    @property
    def amplitude_change_s(self) -> Floats:
        """The amplitude's variation on the delay's scale: a neighbouring peak moves both alike."""
        mean = np.average(self.amplitude, axis=1, weights=self.weight, keepdims=True)
        # A sharp shape's delay has that much less noise than its amplitude.
        scale_s = self.radian_s / [clock.sharpness or 1 for clock in self.clocks]
        return (self.amplitude / mean - 1) * scale_s[:, None]

    def nearest_within_reach(self, elapsed_d: Floats) -> tuple[Ints, Bools]:
        """Return the segment nearest each time, and whether it is near enough to give a phase."""
        centres_d = self.elapsed_d
        nearest = np.searchsorted((centres_d[1:] + centres_d[:-1]) / 2, elapsed_d)
        return nearest, np.abs(elapsed_d - centres_d[nearest]) < self.bin_width_d[nearest]

    def detrended(self, values: Floats) -> Floats:
        """Return [clock, …, bin] values without each clock's best zero points and `trends`."""
        detrended = np.empty_like(values)
        for clock, (lines, fit) in enumerate(self._line_fits):
            detrended[clock] = values[clock] - values[clock] @ fit.T @ lines
        return detrended

    @cached_property
    def _line_fits(self) -> list[tuple[Floats, Floats]]:
        """Each clock's trends and zero points [line, bin], and the weights that measure them."""
        fits = []
        # Clocks that share their chains, as most do, are fitted together.
        starts = np.flatnonzero(np.r_[True, (self.block[1:] != self.block[:-1]).any(axis=1)])
        for block, weight in zip(
            self.block[starts], np.split(self.weight, starts[1:]), strict=True
        ):
            pieces = block == np.unique(block[run_starts(block)])[:, None]
            lines = np.vstack([self.trends, pieces, self.slopes_of_table])
            weighted = lines * weight[:, None]
            inverse = np.linalg.pinv(weighted @ lines.T, hermitian=True)
            fits += [(lines, each) for each in inverse @ weighted]
        return fits

    def of_clocks(self, kept: Bools) -> "Delays":
        arrays = {name: getattr(self, name)[kept] for name in _BY_CLOCK}
        aliases = self.aliases and Aliases(*(array[kept] for array in vars(self.aliases).values()))
        clocks = tuple(self.clocks[index] for index in np.flatnonzero(kept))
        return replace(self, clocks=clocks, aliases=aliases, **arrays)

    def of_bins(self, kept: Bools | Ints) -> "Delays":
        arrays = {name: getattr(self, name)[:, kept] for name in _BY_CLOCK}
        aliases = self.aliases and replace(self.aliases, offset_s=self.aliases.offset_s[..., kept])
        share = None if self.dataset_share is None else self.dataset_share[:, kept]
        arrays["beats_s"] = None if self.beats_s is None else self.beats_s[:, kept]
        sample_d = self.sample_d[kept]
        return replace(self, sample_d=sample_d, aliases=aliases, dataset_share=share, **arrays)

    def of_best_instrument(self, fewest_bins: int) -> "Delays":
        """Return the instrument that has most weight, and its clocks. If all are brief, all."""
        share = self.instrument_share[self.instrument_share.sum(axis=1) >= fewest_bins]
        if not len(share):
            return self
        own = self.of_bins(share[np.argmax(share @ self.weight.sum(axis=0))] > 0.5)
        return own.of_clocks(own.weight.sum(axis=1) > 0)

    def at_aliases(self, alias: Ints) -> "Delays":
        """Return the light times that these delays stand for, at one alias of each clock."""
        aliases, each = self.possible_aliases, np.arange(len(self.clocks))
        alias_ratio = aliases.alias_ratio[each, alias]
        pairs = zip(self.clocks, alias_ratio, strict=True)
        clocks = tuple(replace(c, frequency_per_d=abs(n) * c.frequency_per_d) for c, n in pairs)
        delay_s = (self.delay_s - aliases.offset_s[each, alias]) / alias_ratio[:, None]
        weight = self.weight * alias_ratio[:, None] ** 2
        return replace(self, clocks=clocks, delay_s=delay_s, weight=weight, aliases=None)

    def without(self, system: System) -> "Delays":
        """Take out an orbit that has been fitted, and leave each clock's aliases open."""
        light_time_s = system.clock_delays_s(self.sample_d).mean(axis=-1)
        aliases = self.possible_aliases
        alias_ratio = aliases.alias_ratio[np.arange(len(self.clocks)), system.alias][:, None]
        further_s = (aliases.alias_ratio - alias_ratio)[..., None] * light_time_s[:, None]
        aliases = replace(aliases, offset_s=aliases.offset_s + further_s)
        delay_s = self.delay_s - alias_ratio * light_time_s
        return replace(self, delay_s=delay_s, aliases=aliases, subtracted=system.orbit)

    def coarser(self, factor: int) -> "Delays":
        """Join bins, `factor` at a time, but never those of two chains."""
        return self.in_bins(factor * self.width_d) if factor > 1 else self

    def in_bins(self, width_d: float) -> "Delays":
        elapsed_d = self.elapsed_d
        starts = np.union1d(run_starts(elapsed_d // width_d), run_starts(self.block.sum(axis=0)))
        weight = self.weight + 1e-12 * self.weight.mean(axis=1, keepdims=True)
        shared = (weight / weight.mean(axis=1, keepdims=True)).mean(axis=0)
        moments = (run_means((self.sample_d**n).mean(axis=1), shared, starts) for n in (1, 2))
        if aliases := self.aliases:
            aliases = replace(
                aliases, offset_s=run_means(aliases.offset_s, weight[:, None], starts)
            )
        share = self.dataset_share
        return replace(
            self,
            dataset_share=None if share is None else run_means(share, shared, starts),
            beats_s=None if self.beats_s is None else run_means(self.beats_s, shared, starts),
            width_d=width_d,
            widths_d=(),
            sample_d=two_samples_d(*moments),
            delay_s=run_means(self.delay_s, weight, starts),
            weight=run_sums(self.weight, starts),
            amplitude=run_means(self.amplitude, weight, starts),
            block=self.block[:, starts],
            aliases=aliases,
        )


def interleaved(parts: Sequence[Delays], instruments: Sequence[str]) -> Delays:
    """Return the bins of each dataset's delays together, in order of time."""
    arrays: dict[str, Any] = {n: np.hstack([getattr(part, n) for part in parts]) for n in _BY_CLOCK}
    arrays["sample_d"] = np.vstack([part.sample_d for part in parts])
    shares = (part.dataset_share for part in parts)
    pairs = zip(shares, parts, strict=True)
    share = block_diag(*(np.ones(len(p.sample_d)) if s is None else s for s, p in pairs))
    joined = replace(parts[0], instruments=tuple(instruments), dataset_share=share, **arrays)
    if joined.aliases:
        offset_s = np.concatenate([part.possible_aliases.offset_s for part in parts], axis=-1)
        joined = replace(joined, aliases=replace(joined.aliases, offset_s=offset_s))
    return joined.of_bins(np.argsort(joined.elapsed_d, kind="stable"))


def two_samples_d(mean_d: Floats, mean_square_d2: Floats) -> Floats:
    """Return two times per bin whose mean model is the bin's, to third order."""
    spread_d = np.sqrt(np.maximum(mean_square_d2 - mean_d**2, 0))
    return mean_d[:, None] + np.outer(spread_d, [-1, 1])
