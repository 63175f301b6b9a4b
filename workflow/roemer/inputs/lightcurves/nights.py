"""Put the files of single nights back on one scale.

A night may hold a cycle or less. Its median is then a phase of the pulsation, and no level.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roemer.arrays import best_amounts, robust_sigma
from roemer.inputs.lightcurves.dataset import LightCurve
from roemer.inputs.lightcurves.piece import Piece

LONGEST_NIGHT_D = 1.0
# No pulsation moves a night's level further than this from the usual one, in the logarithm.
MOST_LOG_LEVEL = 1.0
# A night of fewer points does not show whether it holds a whole cycle.
_FEWEST_POINTS = 10


def on_one_scale(pieces: Sequence[Piece]) -> list[Piece]:
    """Undo each night's own normalisation, unless the nights have zero points of their own."""
    pieces, groups = list(pieces), dict[object, list[int]]()
    for index, piece in enumerate(pieces):
        if np.ptp(piece.curve.time_d) < LONGEST_NIGHT_D and np.isfinite(piece.log_level):
            groups.setdefault((piece.curve.instruments, piece.flux_column), []).append(index)
    for indices in (each for each in groups.values() if len(each) > 1):
        curves = [pieces[index].curve for index in indices]
        log_level = np.array([pieces[index].log_level for index in indices])
        log_level -= np.median(log_level)
        is_shared = _could_be_pulsation(robust_sigma(log_level), curves)
        for index, curve, its in zip(indices, curves, log_level, strict=True):
            if is_shared and abs(its) < MOST_LOG_LEVEL:
                flux_err = None if curve.flux_err is None else curve.flux_err * np.exp(its)
                curve = replace(curve, flux=(1 + curve.flux) * np.exp(its) - 1, flux_err=flux_err)
            else:
                note = (
                    "Nights' files differ in level, so they were normalised apart; to keep one "
                    "scale, join them in one file."
                )
                curve = curve.noted([note])
            pieces[index] = replace(pieces[index], curve=curve)
    return pieces


def _could_be_pulsation(scatter: float, nights: Sequence[LightCurve]) -> bool:
    """Tell whether the star could scatter its nights' levels so.

    Over a whole cycle, a level varies less than the points do. A part of one is nearly a parabola.
    """
    long = [night for night in nights if night.time_d.size >= _FEWEST_POINTS]
    if 2 * len(long) < len(nights) or np.median(list(map(_share_in_parabola, long))) > 0.5:
        return scatter < MOST_LOG_LEVEL / 2
    return bool(scatter < np.median([night.flux.std() for night in long]))


def _share_in_parabola(night: LightCurve) -> float:
    curves = (night.time_d - night.time_d.mean()) ** np.arange(3)[:, None]
    return float(np.var(best_amounts(curves, night.flux) @ curves) / (night.flux.var() + 1e-300))
