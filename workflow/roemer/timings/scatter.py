"""Each timing's weight: its stated error, the scatter of its method, and whether it is a blunder.

A row is held against the smooth curve through all the others, which is a Gaussian process. A second
such curve has opposite signs in a binary's two minima, as spots and apsidal motion do.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, softmax

from roemer.arrays import Floats, Ints, robust_sigma

# The curves are sums of this many cosines at most, whose power falls as this power of their order.
_MOST_WAVES, _SLOPE = 80, 3
# The share of rows that follow a Cauchy distribution of this many times their σ.
BLUNDER_SHARE, BLUNDER_SIGMA = 0.04, 5.0
# A row that is this sure to be one of them is counted as left out.
SURE_BLUNDER = 0.99
# A method's scatter is one of these. Its logarithm has this σ about that of all rows together,
# but for this share of the methods.
_SCATTERS_S, _LOG_SCATTER_SIGMA, _UNLIKE_SHARE = np.geomspace(0.01, 1e6, 65), 1.5, 0.02
# Rows with no error have a scatter for each era of this many, since old timings are the rougher.
ERA_ROWS = 30
# Fewer minima of one kind cannot be told from blunders, and do not show how the two kinds part.
FEWEST_OF_A_KIND, LEAST_SHARE_OF_A_KIND = 5, 0.08
_ROUNDS, _FASTEST_FALL, _FREE_S = 12, 3.0, 1e7


@dataclass(frozen=True)
class Weighed:
    """Arrays by row. `opposite_s` is the part of a delay by which the two minima differ."""

    weight: Floats
    opposite_s: Floats
    blunder_probability: Floats


def weigh_rows(rows: pd.DataFrame, residual_s: Floats) -> Weighed:
    """Weigh the timings of one clock, given what any known orbit leaves of their delays."""
    curves, part, power = _curves(rows)
    stated_s2, group = np.nan_to_num(rows.error_s.to_numpy()) ** 2, _groups(rows)
    rough_s = robust_sigma(np.diff(residual_s)) + _SCATTERS_S[0]
    variance_s2, blunder = stated_s2 + rough_s**2, 0.99 * rows.is_stray.to_numpy()
    weight = (1 - blunder) / variance_s2
    strength_s2 = np.array([_FREE_S**2, *[np.var(residual_s) + rough_s**2] * 2])
    for _ in range(_ROUNDS):
        # In units of each curve's prior, so that the matrix is at least 1.
        scaled = curves * np.sqrt(strength_s2[part] * power)[:, None]
        normal = (scaled * weight) @ scaled.T + np.eye(len(curves))
        scale = np.diag(normal) ** -0.5
        covariance = np.linalg.pinv(normal * np.outer(scale, scale), hermitian=True, rcond=1e-13)
        covariance *= np.outer(scale, scale)
        amounts = covariance @ (scaled @ (weight * residual_s))
        # MacKay's (1992) step towards the likeliest strength of each curve.
        measured = np.bincount(part, 1 - np.diag(covariance), 3)
        factor = np.bincount(part, amounts**2, 3) / np.maximum(measured, 1e-9)
        strength_s2[1:] *= np.clip(factor[1:], 0.01, 100)

        # What the curve would be without each row.
        curve_s2 = (scaled * (covariance @ scaled)).sum(axis=0).clip(0)
        unfitted = np.maximum(1 - curve_s2 * weight, 1e-6)
        off_s, curve_s2 = (residual_s - amounts @ scaled) / unfitted, curve_s2 / unfitted
        expected_s2 = _variances_s2(off_s, stated_s2, curve_s2, group)
        # The curve's own error follows these weights, so a sudden fall would overshoot.
        variance_s2 = np.maximum(expected_s2, variance_s2 / _FASTEST_FALL)
        sound, stray = _log_densities(off_s, variance_s2 + curve_s2)
        blunder = expit(stray - sound)
        weight = (1 - blunder) / variance_s2 + blunder / np.maximum(variance_s2, 4 * off_s**2)

    opposite = np.flatnonzero((part == 2) | (np.arange(part.size) == 0))
    own = scaled[opposite]
    if (part == 2).any():
        # Where only one of the minima was seen, their difference is known only so well.
        about_mean = own - np.average(own * curves[0], axis=1, weights=weight)[:, None] * curves[0]
        unknown_s2 = (about_mean * (covariance[np.ix_(opposite, opposite)] @ about_mean)).sum(
            axis=0
        )
        weight = weight / (1 + weight * unknown_s2.clip(0))
    return Weighed(weight, amounts[opposite] @ own, blunder)


def has_both_minima(is_secondary: np.ndarray) -> bool:
    n_rarer = min(is_secondary.sum(), is_secondary.size - is_secondary.sum())
    return bool(n_rarer >= max(FEWEST_OF_A_KIND, LEAST_SHARE_OF_A_KIND * is_secondary.size))


def _curves(rows: pd.DataFrame) -> tuple[Floats, Ints, Floats]:
    """Return [curve, row]; whether each is free (0), shared (1) or opposite (2); and its power.

    The first is the constant by which the two minima differ.
    """
    time_d, block, secondary = (rows[n].to_numpy() for n in ("time_d", "block", "secondary"))
    position = (time_d - time_d.min()) / (np.ptp(time_d) or 1)
    has_both, sign = has_both_minima(secondary), (1 - 2 * secondary) * np.ptp(secondary)
    free = np.vstack(
        [sign, position - 0.5, (position - 0.5) ** 2, block == np.unique(block)[:, None]]
    )
    order = np.arange(1.0, min(len(rows) // 3, _MOST_WAVES) + 1)
    waves = np.cos(np.pi * np.outer(order, position))
    parts = [free, waves, *[sign * waves] * has_both]
    power = np.concatenate([np.ones(len(free)), *[order**-_SLOPE] * (1 + has_both)])
    return np.vstack(parts), np.repeat(np.arange(len(parts)), list(map(len, parts))), power


def _groups(rows: pd.DataFrame) -> Ints:
    """Number the sets of rows that share a scatter. A shallower minimum is the harder to time."""
    keys = [rows.method, rows.secondary, rows.error_s.isna()]
    alike = rows.groupby(keys)
    n_eras = np.maximum(alike.time_d.transform("size") // ERA_ROWS, 1)
    era = alike.cumcount() * n_eras // alike.time_d.transform("size") * rows.error_s.isna()
    return rows.groupby([*keys, era]).ngroup().to_numpy()


def _log_densities(off_s: Floats, variance_s2: Floats) -> tuple[Floats, Floats]:
    """Return ln(share × density) of a sound row, and of a blunder."""
    chi2, log_width = off_s**2 / variance_s2, 0.5 * np.log(variance_s2)
    sound = np.log((1 - BLUNDER_SHARE) / np.sqrt(2 * np.pi)) - 0.5 * chi2
    stray = np.log(BLUNDER_SHARE / (np.pi * BLUNDER_SIGMA)) - np.log1p(chi2 / BLUNDER_SIGMA**2)
    return sound - log_width, stray - log_width


def _variances_s2(off_s: Floats, stated_s2: Floats, curve_s2: Floats, group: Ints) -> Floats:
    """Return each row's variance, with its group's scatter. A small group leans on the others."""
    known_s2, has_error = stated_s2 + curve_s2, stated_s2 > 0
    by_row = np.logaddexp(*_log_densities(off_s[:, None], known_s2[:, None] + _SCATTERS_S**2))
    own, pooled = np.zeros((group.max() + 1, _SCATTERS_S.size)), np.zeros((2, _SCATTERS_S.size))
    np.add.at(own, group, by_row)
    np.add.at(pooled, has_error.astype(int), by_row)
    log_s, which = np.log(_SCATTERS_S), has_error[np.unique(group, return_index=True)[1]]
    # A scatter that is too small to see is taken to be only just so.
    own, pooled = own + log_s / 2, pooled + log_s
    usual = (softmax(pooled, axis=1) @ log_s)[which.astype(int), None]
    prior = np.exp(-0.5 * ((log_s - usual) / _LOG_SCATTER_SIGMA) ** 2) + _UNLIKE_SHARE
    probability = softmax(own + np.log(prior), axis=1)[group]
    log_s2 = np.log(stated_s2[:, None] + _SCATTERS_S**2)
    mean = (probability * log_s2).sum(axis=1)
    # The mean of a log-normal. Its median would trust a few rows that agree by chance.
    return np.exp(mean + (probability * (log_s2 - mean[:, None]) ** 2).sum(axis=1) / 2)
