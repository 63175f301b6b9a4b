"""The paper's observables (section 2.4.1): the delay curve's frequency, amplitudes and extrema."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from roemer.arrays import Floats
from roemer.delays.delays import Delays
from roemer.orbits.kepler import UNKNOWN_TURNS

# Enough for the extrema of an orbit with e = 0.7.
MAX_HARMONICS = 5
# Below this many segments to an orbit, the delay curve cannot show A2.
MIN_SEGMENTS_PER_ORBIT = 2.5
# A1 over the mean amplitude of the residuals around it. 4 is usual for a peak in white noise, but
# the modes' phase noise rises towards the low frequencies where orbits are.
MIN_SIGNAL_TO_NOISE = 6.0
# That mean is of this many resolution elements to either side.
NOISE_ELEMENTS = 5
# Two modes show a sinusoid alike if they differ by less than this share of it.
ALIKE_SHARE = 0.5
_PHASES = np.arange(1000) / 1000


@dataclass(frozen=True)
class Observables:
    nu_orb_per_d: float
    amp1_s: float
    amp2_s: float
    tau_max_s: float
    tau_min_s: float
    phi_tau_max: float
    phi_tau_min: float


def delay_spectrum(curve: Delays) -> tuple[Floats, Floats]:
    """Return frequencies up to the segments' Nyquist frequency, and the amplitudes in seconds."""
    step_per_d = 0.1 / curve.baseline_d
    frequency_per_d = np.arange(step_per_d, 0.5 / curve.width_d + step_per_d, step_per_d)
    return frequency_per_d, _amplitudes_s(curve, curve.delay_s[0], frequency_per_d)


def measure_observables(curve: Delays, nu_per_d: float) -> tuple[Observables, Observables, float]:
    """Fit a frequency and its harmonics together. Returns the values, errors and A1's S/N."""
    # A harmonic needs two segments to a cycle, and the fit more points than terms.
    n_harmonics = min(int(0.5 / (nu_per_d * curve.width_d)), curve.delay_s.size // 4, MAX_HARMONICS)
    orders = np.arange(1, max(n_harmonics, 2) + 1)
    nu_per_d, terms, covariance, residual_s = _fit_harmonics(curve, nu_per_d, orders)

    def error(gradient: Floats) -> float:
        return float(np.sqrt(abs(gradient @ covariance[1:, 1:] @ gradient)))

    def amplitude(order: int) -> tuple[float, float]:
        pair, both = np.zeros(terms.size), [order - 1, order - 1 + orders.size]
        pair[both] = terms[both]
        size_s = float(np.linalg.norm(pair)) + 1e-300
        return size_s, error(pair / size_s)

    # The paper counts delays from the mean of the curve.
    mean = _series(nu_per_d * curve.sample_d, orders).mean(axis=(0, 1))
    folded = _series(_PHASES, orders) - mean
    slope = np.gradient(folded, _PHASES, axis=0)
    curvature_s = np.abs(np.gradient(slope @ terms, _PHASES)) + 1e-300
    at = np.argmax(folded @ terms), np.argmin(folded @ terms)
    pairs = [
        (nu_per_d, float(np.sqrt(abs(covariance[0, 0])))),
        amplitude(1),
        amplitude(2),
        *((folded[i] @ terms, error(folded[i])) for i in at),
        *((_PHASES[i], min(error(slope[i]) / curvature_s[i], UNKNOWN_TURNS)) for i in at),
    ]
    values, errors = (Observables(*column) for column in np.array(pairs).T.tolist())
    around_per_d = nu_per_d + np.arange(-NOISE_ELEMENTS, NOISE_ELEMENTS, 0.5) / curve.baseline_d
    noise_s = _amplitudes_s(curve, residual_s, around_per_d[around_per_d > 0]).mean()
    return values, errors, values.amp1_s / max(float(noise_s), errors.amp1_s, 1e-300)


def is_shared(modes: Delays, nu_per_d: float) -> bool:
    """Say whether half of the modes, and two if there are two, show one sinusoid alike."""
    waves = _series(nu_per_d * modes.sample_d, np.array([1])).mean(axis=1).T
    waves = modes.detrended(np.tile(waves, (len(modes.clocks), 1, 1)))
    weighted = waves * modes.weight[:, None]
    own_s = (np.linalg.pinv(weighted @ waves.mT) @ weighted @ modes.delay_s[..., None])[..., 0]
    apart_s = np.linalg.norm(own_s[:, None] - own_s, axis=-1)
    alike = apart_s < ALIKE_SHARE * np.linalg.norm(own_s, axis=-1)
    return bool(alike.sum(axis=1).max() >= min(len(own_s), max(2, len(own_s) / 2)))


def is_significant(curve: Delays, period_d: float, signal_to_noise: float) -> bool:
    """Say whether the averaged delays show a period that the segments resolve and cover."""
    is_resolved = MIN_SEGMENTS_PER_ORBIT * curve.width_d <= period_d <= curve.baseline_d
    return bool(is_resolved and signal_to_noise >= MIN_SIGNAL_TO_NOISE)


def _amplitudes_s(curve: Delays, delay_s: Floats, frequency_per_d: Floats) -> Floats:
    weight = curve.weight[0] / curve.weight.sum()
    weighted_s = weight * (delay_s - weight @ delay_s)
    sums = [weighted_s @ np.exp(-2j * np.pi * nu * curve.elapsed_d) for nu in frequency_per_d]
    return 2 * np.abs(sums)


def _series(cycles: Floats, orders: np.ndarray) -> Floats:
    """Return the cosines and the sines, along a new last axis."""
    angle_rad = 2 * np.pi * cycles[..., None] * orders
    return np.concatenate([np.cos(angle_rad), np.sin(angle_rad)], -1)


def _fit_harmonics(
    curve: Delays, nu_per_d: float, orders: np.ndarray
) -> tuple[float, Floats, Floats, Floats]:
    """Return the frequency, the terms of `_series`, the covariance of both, and the residuals."""
    root, span_d = np.sqrt(curve.weight[0]), curve.baseline_d
    data = curve.detrended(curve.delay_s)[0] * root

    def fitted(nu: float) -> tuple[Floats, Floats]:
        # Averaged over each segment, so that nothing is smeared, and levelled as the modes were.
        series = _series(nu * curve.sample_d, orders).mean(axis=1)
        design = curve.detrended(series.T[None])[0] * root
        return design, np.linalg.lstsq(design.T, data)[0]

    def misfit(nu: float) -> Floats:
        design, terms = fitted(nu)
        return data - terms @ design

    bounds = max(nu_per_d - 0.4 / span_d, 0.5 / span_d), max(nu_per_d, 0.5 / span_d) + 0.4 / span_d
    search = {"bounds": bounds, "options": {"xatol": 1e-6 / span_d}}
    nu_per_d = minimize_scalar(lambda nu: np.sum(misfit(nu) ** 2), **search).x
    (design, terms), residual, nudge = fitted(nu_per_d), misfit(nu_per_d), 1e-5
    jacobian = np.vstack([terms @ (fitted(nu_per_d + nudge / span_d)[0] - design) / nudge, design])
    scale = np.r_[1 / span_d, np.ones(terms.size)]
    chi2_red = residual @ residual / max(data.size - scale.size - 2, 1)
    covariance = np.linalg.pinv(jacobian @ jacobian.T) * np.outer(scale, scale)
    return float(nu_per_d), terms, covariance * max(chi2_red, 1), residual / root
