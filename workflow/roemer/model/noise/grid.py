"""Bins on a regular grid, and filters of them by Fourier transform."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from roemer.arrays import Complexes, Floats, Ints
from roemer.delays.delays import Delays
from roemer.runs import run_lengths, run_starts

# Slow variation is removed by a Gaussian of this width: it passes 95% above 1 / 25 d.
SMOOTHING_D = 12.0
# The lengths tried for the pieces of a grid with long gaps.
_PIECE_LENGTHS = (12, 16, 24, 32, 48, 60, 80, 120, 160, 240, 360, 480, 720, 1080, 1600)
# The time of one complex product, over that of transforming one place of a grid there and back.
_PRODUCT_COST = 0.2
# Copying a run costs as much as placing this many values.
_VALUES_PER_RUN = 400


class Grid:
    """The bins of one `Delays` on a regular grid, for Fourier transforms."""

    def __init__(self, delays: Delays) -> None:
        self.width_d = delays.width_d
        # A bin that a change of chain has split needs two places.
        order = np.arange(delays.elapsed_d.size)
        nearest = (delays.elapsed_d // self.width_d).astype(int)
        nearest -= min(nearest[0], 0)
        self.slot = order + np.maximum.accumulate(nearest - order)
        padding = int(4 * SMOOTHING_D / self.width_d) + 2
        self.size = fft.next_fast_len(int(self.slot[-1]) + padding, real=True)
        # Copying each unbroken run of bins is far quicker than placing them one by one.
        starts = run_starts(self.slot - order)
        self._runs = np.c_[starts, self.slot[starts], run_lengths(starts, order.size)].tolist()

    def frequency_per_d(self, oversampling: int = 1) -> Floats:
        return fft.rfftfreq(oversampling * self.size, self.width_d)

    def transform(self, values: Floats, oversampling: int = 1) -> Complexes:
        gridded = np.zeros((*values.shape[:-1], oversampling * self.size))
        if len(self._runs) * _VALUES_PER_RUN > values.size:
            gridded[..., self.slot] = values
        else:
            for first, place, length in self._runs:
                gridded[..., place : place + length] = values[..., first : first + length]
        return fft.rfft(gridded)

    def filtered(self, values: Floats, response: Floats) -> Floats:
        spectrum = self.transform(values)
        spectrum *= response
        filtered = fft.irfft(spectrum, self.size, overwrite_x=True)
        return np.take(filtered, self.slot, axis=-1)

    def fast_part(self, values: Floats, weight: Floats) -> Floats:
        kernel = np.exp(-2 * (np.pi * SMOOTHING_D * self.frequency_per_d()) ** 2)
        least = 1e-9 * weight.mean(axis=-1, keepdims=True)
        smooth_weight = np.maximum(self.filtered(weight, kernel), least)
        return values - self.filtered(weight * values, kernel) / smooth_weight


def filter_on(grid: Grid, response: Floats) -> Callable[[Floats], Floats]:
    """Return the quicker of two ways to the same filter. `response` is [clock, 1, frequency]."""
    starts = {length: _piece_starts(grid.slot, length) for length in _PIECE_LENGTHS}
    costs = {n: n * own.size * (2 + _PRODUCT_COST * own.size) for n, own in starts.items()}
    length = min(costs, key=costs.__getitem__)
    if costs[length] < grid.size:
        return _PiecewiseFilter(grid, response, starts[length], length)
    return GridFilter(grid, response)


def _piece_starts(slot: Ints, length: int) -> Ints:
    """Return the first places of the fewest pieces of this length that hold every bin."""
    starts, index = [], 0
    while index < slot.size:
        starts.append(slot[index])
        index = int(slot.searchsorted(slot[index] + length))
    return np.array(starts)


class GridFilter:
    """Filters [clock, curve, bin] by transforming the whole grid."""

    def __init__(self, grid: Grid, response: Floats) -> None:
        self._grid, self._response = grid, response

    def __call__(self, curves: Floats) -> Floats:
        return self._grid.filtered(curves, self._response)

    def gram(self, scales: Floats, curves: Floats) -> Floats:
        """Return each clock's scaled curves times the same filtered, by Parseval's theorem."""
        index, size = np.arange(self._response.shape[-1]), self._grid.size
        roots = np.sqrt(self._response * np.where((index == 0) | (2 * index == size), 1, 2) / size)
        by_clock = zip(scales, roots, strict=True)
        parts = ((self._grid.transform(s * curves) * root).view(float) for s, root in by_clock)
        return np.array([each @ each.T for each in parts])


class _PiecewiseFilter:
    """Transforms only the pieces that hold data, where most of the grid is gaps between years.

    Each piece gets its share from every other, so the result is that of the whole grid.
    """

    def __init__(self, grid: Grid, response: Floats, starts: Ints, length: int) -> None:
        piece = np.searchsorted(starts, grid.slot, side="right") - 1
        # Each piece is padded to twice its length, so that it does not wrap round on itself.
        self._shape = starts.size, 2 * length
        self._place = piece * 2 * length + grid.slot - starts[piece]
        lags = np.r_[:length, -length:0] + (starts - starts[:, None])[..., None]
        # [clock, from piece, to piece, frequency]
        self._coupling = fft.rfft(fft.irfft(response[:, 0], grid.size)[:, lags % grid.size])

    def __call__(self, curves: Floats) -> Floats:
        padded = np.zeros((*curves.shape[:2], self._shape[0] * self._shape[1]))
        padded[..., self._place] = curves
        spectra = fft.rfft(padded.reshape(*curves.shape[:2], *self._shape))
        total = spectra[:, :, :1] * self._coupling[:, None, 0]
        for piece in range(1, self._shape[0]):
            total += spectra[:, :, piece, None] * self._coupling[:, None, piece]
        filtered = fft.irfft(total, overwrite_x=True).reshape(padded.shape)
        return np.take(filtered, self._place, axis=-1)
