"""Counted timings as `Delays`, alone or after those of a light curve."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace

import numpy as np
import pandas as pd

from roemer.arrays import Floats, Ints
from roemer.delays.delays import Aliases, Delays, interleaved
from roemer.delays.demodulation import BINS_PER_PERIOD, LONGEST_FINE_PERIOD_D, Demodulator
from roemer.pulsation.clock import Clock
from roemer.timings.scatter import Weighed, weigh_rows

# What the catalogue's `instruments` calls a table of timings.
INSTRUMENT = "timings"
Model = Callable[[Floats], Floats]


class Timings:
    """Gives delays as a `Demodulator` does. The rows are those of the table `timing_delays`.

    Beside the `light` of a light curve they have a zero point of their own: a maximum is not where
    the Fourier phase is zero, and differs with the passband.
    """

    def __init__(
        self,
        rows: pd.DataFrame,
        t0: float,
        clocks: tuple[Clock, ...],
        min_period_d: float,
        segment_d: float,
        light: Demodulator | None = None,
    ) -> None:
        known = pd.Index([clock.frequency_per_d for clock in clocks])
        rows = rows.assign(clock=known.get_indexer(rows.frequency_per_d))
        self.rows, self._light, self._segment_d = rows[rows.clock >= 0], light, segment_d
        self._clocks, time_d = clocks, self.rows.time_d.to_numpy() - t0
        # Two times whose mean model is that over the row's duration, to third order.
        self._sample_d = time_d[:, None] + np.outer(self.rows.duration_d, [-1, 1]) / np.sqrt(12)
        own_d = min(min_period_d, LONGEST_FINE_PERIOD_D) / BINS_PER_PERIOD
        self._width_d = light.width_d if light else own_d
        self.elapsed_d = np.union1d(time_d, light.elapsed_d if light else [])
        self.has_nights = bool(light and light.has_nights)
        self._plain = self._by_row(np.zeros_like)
        self.segments = self._in_segments()

    def about(self, model_s: Model = np.zeros_like) -> Delays:
        """Return the delays, with the weights that their scatter about `model_s(times)` gives."""
        own = self._plain if model_s is np.zeros_like else self._by_row(model_s)
        both = _joined(self._light.about(model_s), own) if self._light else own
        return both.in_bins(self._width_d)

    def weighed(self, model_s: Model) -> Weighed:
        clock, n_clocks = self.rows.clock.to_numpy(), len(self._clocks)
        known_s = np.broadcast_to(model_s(self._sample_d), (n_clocks, *self._sample_d.shape))
        residual_s = self.rows.delay_s.to_numpy() - known_s.mean(-1)[clock, np.arange(clock.size)]
        found = np.zeros((3, clock.size))
        for own in clock == np.unique(clock)[:, None]:
            found[:, own] = [*vars(weigh_rows(self.rows[own], residual_s[own])).values()]
        return Weighed(*found)

    def counted_s(self, alias: Ints) -> Floats:
        """Return each row's delay, by the count of cycles that its clock's `alias` stands for."""
        rivals_s = np.vstack(self.rows.rivals_s).T
        rival = alias.max() - self.segments.possible_aliases.prior.shape[1] + len(rivals_s)
        return self.rows.delay_s.to_numpy() - (rivals_s[rival] if rival >= 0 else 0)

    def with_peaks_at(self, offsets_per_d: Floats, most_s: Floats | None = None) -> "Timings":
        return self._beside(self._light and self._light.with_peaks_at(offsets_per_d, most_s))

    def remeasured(self, model_s: Model) -> "Timings":
        return self._beside(self._light and self._light.remeasured(model_s))

    def _beside(self, light: Demodulator | None) -> "Timings":
        other = copy(self)
        other._light = light
        return other

    def _by_row(self, model_s: Model) -> Delays:
        rows, weighed = self.rows, self.weighed(model_s)
        is_own = rows.clock.to_numpy() == np.c_[: len(self._clocks)]
        return Delays(
            clocks=self._clocks,
            width_d=self._width_d,
            sample_d=self._sample_d,
            delay_s=is_own * (rows.delay_s.to_numpy() - weighed.opposite_s),
            weight=is_own * weighed.weight,
            amplitude=np.ones(is_own.shape),
            block=np.broadcast_to(rows.block.to_numpy(), is_own.shape),
            aliases=_rival_counts(np.vstack(rows.rivals_s).T, is_own),
            instruments=(INSTRUMENT,),
            beats_s=_beats_s(rows),
        )

    def _in_segments(self) -> Delays:
        """Return normal points: the mean of the rows in each segment."""
        if not self._light:
            return self._plain.in_bins(self._segment_d)
        # A mode that the table lacks would have no weight to average by.
        faint = replace(self._plain, weight=self._plain.weight + 1e-200).in_bins(self._segment_d)
        light = self._light.segments
        sample_d = faint.sample_d[:, np.arange(light.sample_d.shape[1]) % 2]
        own = replace(faint, weight=faint.weight * (faint.weight > 1e-100), sample_d=sample_d)
        return replace(_joined(light, own), widths_d=(*light.widths_d, self._segment_d))


def _beats_s(rows: pd.DataFrame) -> Floats | None:
    """Return [curve, row], if any of the rows were timed in a light curve."""
    known = rows.reset_index().get("beats_s", pd.Series()).dropna()
    if known.empty:
        return None
    curves_s = np.zeros((len(rows), known.iloc[0].size))
    curves_s[known.index] = np.vstack(known)
    return curves_s.T[curves_s.any(axis=0)]


def _rival_counts(rivals_s: Floats, is_own: np.ndarray) -> Aliases | None:
    """Only one clock's cycles are ever counted, so all the [rival, row] offsets are its own."""
    if not len(rivals_s):
        return None
    offset_s = is_own[:, None] * np.vstack([0 * rivals_s[0], rivals_s])
    is_listed = offset_s.any(axis=-1) | (np.arange(len(rivals_s) + 1) == 0)
    prior = np.where(is_listed, 1.0, Aliases.IMPOSSIBLE)
    return Aliases(np.ones(prior.shape), prior, offset_s, is_listed * np.arange(prior.shape[1]))


def _joined(light: Delays, own: Delays) -> Delays:
    """Return both in order of time. The table's rival counts follow the light curve's aliases."""
    mean = np.average(light.amplitude, axis=1, weights=light.weight, keepdims=True)
    own = replace(own, block=own.block + light.block.max() + 1, amplitude=own.amplitude * mean)
    first, more = light.possible_aliases, own.possible_aliases
    n_first, n_more = first.prior.shape[1], more.prior.shape[1] - 1
    together = np.where(more.together > 0, more.together + n_first - 1, 0)[:, 1:]
    aliases = Aliases(
        np.hstack([first.alias_ratio, more.alias_ratio[:, 1:]]),
        np.hstack([first.prior, first.prior[:, :1] * more.prior[:, 1:]]),
        np.pad(first.offset_s, [(0, 0), (0, n_more), (0, 0)]),
        np.hstack([first.together, together]),
    )
    own_s = np.pad(more.offset_s, [(0, 0), (n_first - 1, 0), (0, 0)])
    parts = replace(light, aliases=aliases), replace(own, aliases=replace(aliases, offset_s=own_s))
    return interleaved(parts, [*light.instruments, INSTRUMENT])
