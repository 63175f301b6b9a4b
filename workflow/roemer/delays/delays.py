"""Each clock's delay against time, in segments or in finer bins."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from roemer.arrays import SECONDS_PER_DAY, Bools, Floats, Ints, run_means, run_starts, run_sums
from roemer.pulsation.clock import Clock


@dataclass(frozen=True)
class Aliases:
    """The frequencies that each clock may really have: arrays of [clock, alias], its own first.

    At that frequency, a light time τ is measured as `stretch` · τ + `offset_s` [clock, alias, bin].
    `stretch` is the true frequency over the timed one, and is negative for a mirror image.
    """

    stretch: Floats
    probability: Floats
    offset_s: Floats


@dataclass(frozen=True)
class Delays:
    """Arrays of [clock, bin]. `weight` is 1/σ² in 1/s², and 0 where nothing was measured.

    A model is averaged over each bin's times `sample_d` [bin, sample], so nothing is smeared.
    Within one `chain` the cycles are counted; each chain has a zero point of its own.
    """

    clocks: tuple[Clock, ...]
    width_d: float
    sample_d: Floats
    delay_s: Floats
    weight: Floats
    amplitude: Floats
    chain: Ints
    aliases: Aliases | None = None

    @property
    def frequency_per_d(self) -> Floats:
        return np.array([clock.frequency_per_d for clock in self.clocks])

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
        ones = np.ones((len(self.clocks), 1))
        return self.aliases or Aliases(ones, ones, np.zeros_like(self.delay_s)[:, None])

    @property
    def amplitude_change_s(self) -> Floats:
        """The amplitude's variation on the delay's scale: a neighbouring peak moves both alike."""
        mean = np.average(self.amplitude, axis=1, weights=self.weight, keepdims=True)
        return (self.amplitude / mean - 1) * self.radian_s[:, None]

    def levelled(self, values: Floats) -> Floats:
        """Return [clock, …, bin] values without each clock's best zero points and slope."""
        levelled = np.empty_like(values)
        for clock, (lines, fit) in enumerate(self._line_fits):
            levelled[clock] = values[clock] - values[clock] @ fit.T @ lines
        return levelled

    @cached_property
    def _line_fits(self) -> list[tuple[Floats, Floats]]:
        """Each clock's slope and zero points [line, bin], and the weights that measure them."""
        fits = []
        for chain, weight in zip(self.chain, self.weight, strict=True):
            pieces = chain == np.unique(chain[run_starts(chain)])[:, None]
            lines = np.vstack([self.elapsed_d / self.baseline_d, pieces])
            weighted = lines * weight
            fits.append((lines, np.linalg.pinv(weighted @ lines.T, hermitian=True) @ weighted))
        return fits

    def of_clocks(self, kept: Bools) -> "Delays":
        arrays = {n: getattr(self, n)[kept] for n in ("delay_s", "weight", "amplitude", "chain")}
        aliases = self.aliases and Aliases(*(array[kept] for array in vars(self.aliases).values()))
        clocks = tuple(self.clocks[index] for index in np.flatnonzero(kept))
        return replace(self, clocks=clocks, aliases=aliases, **arrays)

    def at_aliases(self, alias: Ints) -> "Delays":
        """Return the light times that these delays stand for, at one alias of each clock."""
        aliases, each = self.possible_aliases, np.arange(len(self.clocks))
        stretch = aliases.stretch[each, alias]
        return replace(
            self,
            clocks=tuple(
                replace(clock, frequency_per_d=abs(factor) * clock.frequency_per_d)
                for clock, factor in zip(self.clocks, stretch, strict=True)
            ),
            delay_s=(self.delay_s - aliases.offset_s[each, alias]) / stretch[:, None],
            weight=self.weight * stretch[:, None] ** 2,
            aliases=None,
        )

    def coarser(self, factor: int) -> "Delays":
        """Join bins, `factor` at a time, but never those of two chains."""
        if factor <= 1:
            return self
        width_d, elapsed_d = factor * self.width_d, self.elapsed_d
        starts = np.union1d(run_starts(elapsed_d // width_d), run_starts(self.chain.sum(axis=0)))
        weight = self.weight + 1e-12 * self.weight.mean(axis=1, keepdims=True)
        shared = (weight / weight.mean(axis=1, keepdims=True)).mean(axis=0)
        moments = (run_means((self.sample_d**n).mean(axis=1), shared, starts) for n in (1, 2))
        aliases = self.aliases and replace(
            self.aliases, offset_s=run_means(self.aliases.offset_s, weight[:, None], starts)
        )
        return replace(
            self,
            width_d=width_d,
            sample_d=two_samples_d(*moments),
            delay_s=run_means(self.delay_s, weight, starts),
            weight=run_sums(self.weight, starts),
            amplitude=run_means(self.amplitude, weight, starts),
            chain=self.chain[:, starts],
            aliases=aliases,
        )


def two_samples_d(mean_d: Floats, mean_square_d2: Floats) -> Floats:
    """Return two times per bin whose mean model is the bin's, to third order."""
    spread_d = np.sqrt(np.maximum(mean_square_d2 - mean_d**2, 0))
    return mean_d[:, None] + np.outer(spread_d, [-1, 1])
