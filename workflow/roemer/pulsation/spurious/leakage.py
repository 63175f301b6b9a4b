"""Which peaks in data from the ground are real, and which have leaked from the timed modes.

Between nights, a signal leaks into every frequency. So prewhitening finds false peaks that hold a
part of a mode's sidelobes, and subtracting them would shrink the orbit.
"""

import numpy as np

from roemer.arrays import Complexes, Floats, Ints, cos_and_sin
from roemer.pulsation.prewhiten import GIVEN_TOLERANCE_PER_D, Decomposition, ModeSettings
from roemer.pulsation.segments import cut_segments, suited_length_d

# A peak that the modes could mimic wholly still gets a finite error.
_RIDGE = 1e-6


def real_amplitudes(
    elapsed_d: Floats,
    parts: Decomposition,
    modes_per_d: Floats,
    settings: ModeSettings,
) -> tuple[dict[int, complex], float]:
    """Return the amplitudes of the untimed peaks that are real, by index, and the mean level.

    They are fitted together, while each timed mode's amplitude and phase may change slowly.
    """
    n_fitted_whole = bool(parts.dominant)
    others = np.arange(n_fitted_whole, len(parts.peaks))
    flux = parts.residual + sum(p.evaluate(elapsed_d) for p in parts.peaks[n_fitted_whole:])
    cos, sin = cos_and_sin(np.outer(parts.frequency_per_d[others], elapsed_d))
    curves = np.vstack([cos, -sin, np.ones(flux.size), flux]) * np.sqrt(parts.weight)
    n_free = _remove_modes(curves, elapsed_d, parts, modes_per_d, settings)
    kept, amplitude, (level,) = significant_peaks(curves, others.size, n_free, settings.min_snr)
    return dict(zip(others[kept].tolist(), amplitude, strict=True)), float(level)


def significant_peaks(
    curves: Floats, n_peaks: int, n_free: int, min_snr: float
) -> tuple[Ints, Complexes, Floats]:
    """Fit peaks together, and drop the least significant until all reach `min_snr`.

    The weighted `curves` are each peak's cosine, each one's negative sine, any others to fit, and
    last the data, with `n_free` degrees of freedom. Returns the peaks that are kept, their
    amplitudes, and the amounts of the other curves.
    """
    products, kept = curves @ curves.T, np.arange(n_peaks)
    ridge = _RIDGE * products.diagonal()[:-1].max()
    while True:
        fitted = np.r_[kept, n_peaks + kept, 2 * n_peaks : len(curves) - 1]
        covariance = np.linalg.inv(products[np.ix_(fitted, fitted)] + ridge * np.eye(fitted.size))
        amounts = covariance @ products[fitted, -1]
        noise = (products[-1, -1] - amounts @ products[fitted, -1]) / max(n_free - fitted.size, 1)
        cos, sin, others = np.split(amounts, [kept.size, 2 * kept.size])
        variance = noise * covariance.diagonal()[: 2 * kept.size].reshape(2, -1).mean(axis=0)
        # The mean amplitude of noise is √(π/2) of the error of either part.
        snr = np.hypot(cos, sin) / np.sqrt(np.pi / 2 * np.abs(variance) + 1e-300)
        if (snr > min_snr).all():
            return kept, cos + 1j * sin, others
        kept = np.delete(kept, snr.argmin())


def _remove_modes(
    curves: Floats,
    elapsed_d: Floats,
    parts: Decomposition,
    frequency_per_d: Floats,
    settings: ModeSettings,
) -> int:
    """Take out of weighted curves what the modes could fit. Return the degrees of freedom left.

    In each segment, a mode's two parts have a value and a slope. Points in no segment are zeroed.
    """
    waves = cos_and_sin(np.outer(frequency_per_d, elapsed_d)).astype(float)
    if dominant := parts.dominant:
        is_dominant = np.abs(frequency_per_d - dominant.frequency_per_d) < GIVEN_TOLERANCE_PER_D
        waves[:, is_dominant] = dominant.shape.waves(dominant.cycles)[:, None]
    waves = waves.reshape(-1, elapsed_d.size) * np.sqrt(parts.weight)
    length_d = suited_length_d(elapsed_d, frequency_per_d.tolist(), settings.kind.segment_days)
    is_left, n_free = np.ones(elapsed_d.size, bool), 0
    for own in cut_segments(elapsed_d, parts.weight, length_d, frequency_per_d.size).slices():
        position = (elapsed_d[own] - elapsed_d[own].mean()) / length_d
        design = np.vstack([waves[:, own], waves[:, own] * position]).T
        amounts, _, rank, _ = np.linalg.lstsq(design, curves[:, own].T, rcond=1e-2)
        curves[:, own] -= (design @ amounts).T
        is_left[own], n_free = False, n_free + int(np.count_nonzero(parts.weight[own]) - rank)
    curves[:, is_left] = 0
    return n_free
