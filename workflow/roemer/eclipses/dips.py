"""Fit one or two eclipses, on a smooth curve, to a folded light curve."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import fft
from scipy.optimize import least_squares

from roemer.arrays import Floats, robust_sigma
from roemer.eclipses.eclipses import Dip, waves
from roemer.eclipses.folding import TIDAL_HARMONICS, Fold

# Two stars that touch eclipse each other for this share of the orbit to either side. A spot is
# in view for longer.
WIDEST_HALF_WIDTH = 0.15
# Against what the same filter finds at the other phases.
DIP_SIGMA = 8.0
# The two eclipses of an orbit with e = 0.7 differ this much in length.
MOST_UNEQUAL = 6.0
# From a V to a box.
_FLATNESS = (1.0, 12.0)
_N_WIDTHS = 14


@dataclass(frozen=True)
class DipModel:
    """`dips` come deepest first. `smooth` holds the amounts of `waves` beside them."""

    fold: Fold
    dips: tuple[Dip, ...]
    smooth: Floats

    @classmethod
    def of(cls, fold: Fold, shapes: tuple[Dip, ...]) -> "DipModel":
        """Fit the depths and the smooth curve, given all else."""
        dimming = [-replace(dip, depth=1.0).dimming(fold.phase) for dip in shapes]
        amounts = fold.fitted(np.vstack([*dimming, fold.smooth_curves]))
        dips = [replace(dip, depth=float(d)) for dip, d in zip(shapes, amounts, strict=False)]
        return cls(fold, tuple(sorted(dips, key=lambda dip: -dip.depth)), amounts[len(shapes) :])

    def smooth_flux(self, phase: Floats) -> Floats:
        return self.smooth @ waves(phase, TIDAL_HARMONICS)

    def flux(self, phase: Floats) -> Floats:
        return self.smooth_flux(phase) - sum(dip.dimming(phase) for dip in self.dips)

    @cached_property
    def residual(self) -> Floats:
        return self.fold.flux - self.flux(self.fold.phase)

    def largest_left(self, dip: Dip) -> float:
        """Return the largest dip or bump of that shape in the residual, over the dip's depth."""
        depth, weight = _filtered(self.fold, self.residual, replace(dip, phase=0.0, depth=1.0))
        return float(np.abs(depth[weight > 0.5 * np.median(weight)]).max() / dip.depth)

    def sigma(self, dip: Dip) -> float:
        """Return a dip's depth, over the depths that the residual shows at other phases."""
        depth, weight = _filtered(self.fold, self.residual, replace(dip, phase=0.0, depth=1.0))
        here = int(dip.phase % 1 * depth.size)
        noise = robust_sigma((depth * np.sqrt(weight))[weight > 0.1 * weight.max()])
        return float(dip.depth * np.sqrt(weight[here]) / (noise + 1e-300))


def fit_dips(fold: Fold) -> DipModel | None:
    """Return None if the fold has no significant dip."""
    model = DipModel.of(fold, ())
    for _ in range(2):
        start = _deepest(model)
        wider = DipModel.of(fold, (*model.dips, start))
        # A rough shape already tells noise from an eclipse.
        if min(map(wider.sigma, wider.dips)) < DIP_SIGMA / 4:
            break
        model = _refined(wider)
    kept = tuple(dip for dip in model.dips if model.sigma(dip) > DIP_SIGMA)
    if len(kept) == 2 and not _are_of_one_orbit(*kept):
        kept = kept[:1]
    if not kept:
        return None
    return model if kept == model.dips else _refined(DipModel.of(fold, kept))


def _are_of_one_orbit(first: Dip, second: Dip) -> bool:
    widths = sorted([first.half_width, second.half_width])
    apart = abs(float(first.offset(np.array(second.phase))))
    # The further from midway, the more eccentric the orbit, and the smaller its stars must be.
    least_ecc = np.pi / 2 * (0.5 - apart)
    have_room = np.mean(widths) < WIDEST_HALF_WIDTH * (1 - least_ecc) ** 2
    is_like = widths[1] < min(MOST_UNEQUAL * widths[0], WIDEST_HALF_WIDTH)
    return bool(apart > sum(widths) and have_room and is_like)


def _filtered(fold: Fold, flux: Floats, dip: Dip) -> tuple[Floats, Floats]:
    """Return the depth that such a dip would have in each bin, and its weight."""
    shape = dip.dimming(np.arange(flux.size) / flux.size)
    products = fft.rfft([-flux * fold.count, fold.count]) * fft.rfft([shape, shape**2])
    score, weight = fft.irfft(products, flux.size)
    weight = np.maximum(weight, 1e-6)
    return score / weight, weight


def _deepest(model: DipModel) -> Dip:
    """Return the dip, clear of the model's own, that explains most of its residual."""
    fold, found = model.fold, []
    for half_width in np.geomspace(1.5 / fold.flux.size, WIDEST_HALF_WIDTH, _N_WIDTHS):
        depth, weight = _filtered(fold, model.residual, Dip(0.0, half_width))
        score = depth * np.sqrt(weight)
        for dip in model.dips:
            score[np.abs(dip.offset(fold.phase)) < dip.half_width + half_width] = -np.inf
        found.append((score.max(), fold.phase[score.argmax()], half_width))
    return Dip(*map(float, max(found)[1:]))


def _refined(model: DipModel) -> DipModel:
    fold = model.fold
    scale = np.sqrt(fold.count / fold.count.sum()) / (np.std(fold.flux) + 1e-300)

    # A derivative moves one dip, and leaves the other's shape as it was.
    dimming = lru_cache(maxsize=8)(lambda dip: -dip.dimming(fold.phase))

    def shapes(point: Floats) -> tuple[Dip, ...]:
        return tuple(Dip(*row) for row in point.reshape(-1, 3).tolist())

    def misfit(point: Floats) -> Floats:
        curves = np.vstack([*map(dimming, shapes(point)), fold.smooth_curves])
        return (fold.flux - fold.fitted(curves) @ curves) * scale

    start = np.array([[dip.phase, dip.half_width, dip.flatness] for dip in model.dips])
    # One that ends beyond the widest is no eclipse.
    lowest = [-np.inf, 1 / fold.flux.size, _FLATNESS[0]] * len(start)
    highest = [np.inf, 1.5 * WIDEST_HALF_WIDTH, _FLATNESS[1]] * len(start)
    found = least_squares(
        misfit,
        start.ravel(),
        bounds=(lowest, highest),
        x_scale=np.abs(start[:, [1, 1, 2]]).ravel(),
        ftol=1e-3,
        max_nfev=20,
    )
    return DipModel.of(fold, shapes(found.x))
