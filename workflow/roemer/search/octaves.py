"""Whole orbits on a grid, an octave of periods at a time, and many of them improved at once.

The noise is held fixed and the curve is drawn between knots, so these are rough.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from roemer.arrays import Floats, Ints
from roemer.delays.delays import Delays
from roemer.model.residuals import Residuals
from roemer.orbits import kepler
from roemer.orbits.kepler import ECC_COS, ECC_SIN, FREQUENCY, SIZE_1, Orbit

# From [start, coordinate] curves to the linear part of each one's ln L, and that part's gradient.
Aim = Callable[[Floats], tuple[Floats, Floats]]

# Each eccentricity of the grid, and its number of times of periastron.
_SHAPES = {0.0: 1, 0.3: 6, 0.55: 10, 0.8: 16}
_TABLE_SIZE = 512
# The frequency's step, in cycles over the baseline, and the longest period, in baselines.
_STEP_CYCLES, _LONGEST_BASELINES = 0.15, 2.5
_KNOTS_PER_PERIOD = 20
# Starts that end closer than this, in cycles over the baseline and in e, are one.
_SAME_CYCLES, _SAME_ECC = 0.25, 0.2
# An orbit may leave its octave by these factors in frequency.
BOUNDS = np.array([0.8, 1.2])
_HIGHEST_ECC = 0.95
# The size of an orbit of one day with a mass function of 1 M☉, which is large.
_LARGE_SIZE_S = 9.8


def are_alike(orbit: Orbit, other: Orbit, baseline_d: float) -> bool:
    change = orbit.vector - other.vector
    is_near = abs(change[FREQUENCY]) * baseline_d < _SAME_CYCLES
    return bool(is_near and np.hypot(change[ECC_COS], change[ECC_SIN]) < _SAME_ECC)


def octaves(left: Residuals, share: Floats, shortest_d: float) -> Iterator["Octave"]:
    """Yield the octaves of period, for modes with the noise of `left` and `share` of the delay."""
    baseline_d, top_per_d = left.noise.delays.baseline_d, 1 / shortest_d
    while top_per_d * baseline_d > 1 / _LONGEST_BASELINES:
        count = max(int(top_per_d / 2 * baseline_d / _STEP_CYCLES), 4)
        yield Octave(left, share, np.linspace(top_per_d / 2, top_per_d, count + 1))
        top_per_d /= 2


@dataclass(frozen=True)
class Grid:
    """The best orbits of one e, as arrays of [frequency, time of periastron, data]."""

    ecc: float
    frequency_per_d: Floats
    periastron_rad: Floats
    value: Floats
    along_s: Floats
    across_s: Floats

    def vectors(self, at: tuple[Ints, ...]) -> Floats:
        """Return [element, start] for these places."""
        varpi_rad = np.arctan2(self.across_s[at], self.along_s[at])
        size_s = np.hypot(self.along_s[at], self.across_s[at]) + 1e-3
        ecc = self.ecc * np.array([np.cos(varpi_rad), np.sin(varpi_rad)])
        longitude_rad = self.periastron_rad[at[:2]] + varpi_rad
        return np.array([self.frequency_per_d[at[0]], longitude_rad, *ecc, size_s])


class Octave:
    """A curve at `knots_d`, times `whiten`, has coordinates in which the information is 1.

    A gradient by the delay in each bin, times `from_bins`, is the gradient by those coordinates.
    """

    def __init__(self, left: Residuals, share: Floats, frequency_per_d: Floats) -> None:
        self.frequency_per_d = frequency_per_d
        self.knots_d, hats = _knots(left.noise.delays, 1 / _KNOTS_PER_PERIOD / frequency_per_d[-1])
        power, axes = np.linalg.eigh(np.tensordot(share**2, left.products(hats)[1], 1))
        seen = power > 1e-10 * power[-1]
        self.whiten = axes[:, seen] * np.sqrt(power[seen])
        self.from_bins = hats.T @ (axes[:, seen] / np.sqrt(power[seen]))

    def grids(self, score: Floats) -> Iterator[Grid]:
        """Yield the best orbits by period, e and periastron. `score` is [coordinate, data]."""
        # With those three fixed, an orbit is the sum of two known curves.
        frequency_per_d, middle_d = self.frequency_per_d, self.knots_d.mean()
        turns = np.outer(frequency_per_d, self.knots_d - middle_d)
        steps, whiten = (turns * _TABLE_SIZE // 1).astype(np.int32), self.whiten.astype(np.float32)
        ridge = _size_scale_s(frequency_per_d)[:, None] ** -2
        for ecc, n_phases in _SHAPES.items():
            phase = np.arange(n_phases) / n_phases
            index = (steps[:, None] + np.c_[phase * _TABLE_SIZE].astype(np.int32)) % _TABLE_SIZE
            first, second = ((table[index] @ whiten).astype(float) for table in _shape_tables(ecc))
            a, c = (((x * x).sum(axis=-1) + ridge)[..., None] for x in (first, second))
            b, p, q = (first * second).sum(axis=-1, keepdims=True), first @ score, second @ score
            along_s, across_s = (c * p - b * q) / (a * c - b * b), (a * q - b * p) / (a * c - b * b)
            periastron_rad = 2 * np.pi * (phase - frequency_per_d[:, None] * middle_d)
            value = 0.5 * (p * along_s + q * across_s)
            yield Grid(ecc, frequency_per_d, periastron_rad, value, along_s, across_s)

    def improved(self, vectors: Floats, aim: Aim, n_steps: int = 25) -> list[tuple[float, Orbit]]:
        """Climb from all [element, start] at once, by Levenberg and Marquardt's method."""
        best, damping = self._expanded(vectors, aim), np.full(vectors.shape[1], 1e-3)
        for _ in range(n_steps):
            scale = np.sqrt(np.diagonal(best.information, axis1=1, axis2=2)) + 1e-30
            scaled = best.information / scale[:, None] / scale[..., None]
            scaled += damping[:, None, None] * np.eye(len(vectors))
            step = np.linalg.solve(scaled, (best.gradient / scale)[..., None])[..., 0] / scale
            if ((step * best.gradient).sum(axis=1) < 0.05).all():
                break
            tried = self._expanded(self._within_bounds(best.vectors + step).T, aim)
            is_better = tried.value > best.value
            for old, new in zip(vars(best).values(), vars(tried).values(), strict=True):
                old[is_better] = new[is_better]
            damping = np.clip(damping * np.where(is_better, 0.1, 10), 1e-9, 1e3)
        orbits = (Orbit(*row) for row in best.vectors.tolist())
        return list(zip(best.value.tolist(), orbits, strict=True))

    def _within_bounds(self, vectors: Floats) -> Floats:
        ecc = np.hypot(vectors[:, ECC_COS], vectors[:, ECC_SIN])
        vectors[:, [ECC_COS, ECC_SIN]] *= np.minimum(1, _HIGHEST_ECC / (ecc + 1e-9))[:, None]
        lowest_per_d, highest_per_d = self.frequency_per_d[[0, -1]] * BOUNDS
        vectors[:, FREQUENCY] = np.clip(vectors[:, FREQUENCY], lowest_per_d, highest_per_d)
        vectors[:, SIZE_1] = np.maximum(vectors[:, SIZE_1], 1e-3)
        return vectors

    def _expanded(self, vectors: Floats, aim: Aim) -> "_Climb":
        # [start, element, coordinate]
        slopes = (
            kepler.unit_delay_gradient(vectors[..., None], self.knots_d).swapaxes(0, 1)
            @ self.whiten
        )
        size_s = vectors[SIZE_1]
        curve = slopes[:, SIZE_1] * size_s[:, None]
        slopes[:, :SIZE_1] *= size_s[:, None, None]
        linear, score = aim(curve)
        # A Gaussian stands in for the prior, against extreme sizes and eccentricities.
        stiffness = np.zeros(vectors.shape)
        stiffness[[ECC_COS, ECC_SIN]] = 4
        stiffness[SIZE_1] = _size_scale_s(vectors[FREQUENCY]) ** -2
        value = linear - 0.5 * (curve**2).sum(axis=1)
        return _Climb(
            vectors.T.copy(),
            value - 0.5 * (stiffness * vectors**2).sum(axis=0),
            (slopes @ (score - curve)[..., None])[..., 0] - (stiffness * vectors).T,
            slopes @ slopes.mT + stiffness.T[..., None] * np.eye(len(vectors)),
        )


@dataclass(frozen=True)
class _Climb:
    """The first axis of each array is the start."""

    vectors: Floats
    value: Floats
    gradient: Floats
    information: Floats


def _size_scale_s(frequency_per_d: Floats) -> Floats:
    return _LARGE_SIZE_S * frequency_per_d ** (-2 / 3)


@cache
def _shape_tables(ecc: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the delays of ϖ = 0 and 90°, at even steps of the mean anomaly."""
    anomaly = kepler.eccentric_anomaly(
        2 * np.pi * (np.arange(_TABLE_SIZE) + 0.5) / _TABLE_SIZE, ecc
    )
    curves = -np.sqrt(1 - ecc**2) * np.sin(anomaly), ecc - np.cos(anomaly)
    return curves[0].astype(np.float32), curves[1].astype(np.float32)


def _knots(delays: Delays, spacing_d: float) -> tuple[Floats, Floats]:
    """Return times that span each visit, and [knot, bin] how a curve is drawn between them."""
    spacing_d, knots_d = max(spacing_d, delays.width_d), []
    for visit in np.unique(delays.visit):
        first_d, last_d = delays.elapsed_d[delays.visit == visit][[0, -1]]
        knots_d.append(np.linspace(first_d, last_d, int((last_d - first_d) / spacing_d) + 2))
    all_d = np.unique(np.concatenate(knots_d))
    return all_d, np.array([np.interp(delays.elapsed_d, all_d, one) for one in np.eye(all_d.size)])
