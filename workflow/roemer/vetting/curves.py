"""Each mode's fitted parameters, and the delay curves that are plotted and published."""

from dataclasses import replace

import numpy as np
import pandas as pd

from roemer.arrays import SECONDS_PER_DAY, Floats
from roemer.delays.delays import Delays
from roemer.model.residuals import Residuals
from roemer.orbits.kepler import UNKNOWN_TURNS, unit_delay
from roemer.orbits.system import CURVE, System
from roemer.vetting.conclusion import Conclusion

FOLDED_BINS = 40
_SLIVER = 0.02
# The fitted phase noise of a steady mode seldom takes up this much of its χ².
WANDER_CHI2 = 12.0


def fitted_clocks(residuals: Residuals, system: System | None, covariance: Floats) -> pd.DataFrame:
    """Return each clock as amplitude · cos(2π frequency (t - t0 - delay) + phase), and its role.

    The errors allow for a mode's wander, if it shows any. Where the period changes, the frequency
    is that at the middle of the data.
    """
    noise, delays = residuals.noise, residuals.noise.delays
    as_seen = _steady_unless_wandering(residuals)
    slope_s, zero_point_s = as_seen.coefficients_s[:, [0, len(delays.trends)]].T
    per_d = delays.frequency_per_d / (delays.baseline_d * SECONDS_PER_DAY)
    slope_at_t0 = -0.5 - delays.elapsed_d[0] / delays.baseline_d
    at_t0_s = zero_point_s + slope_s * slope_at_t0
    amounts = np.zeros((2, len(delays.trends) + 1))
    amounts[:, [0, -1]] = [[1, 0], [slope_at_t0, 1]]
    slope_s_err, at_t0_s_err = np.sqrt(as_seen.term_variance_s2(amounts, system, covariance)).T
    amplitude = abs(np.average(delays.amplitude, axis=1, weights=delays.weight))
    # White noise moves an amplitude by the share that it moves the phase in radians.
    weight = (noise.white_weight(0.0) @ delays.instrument_share.T).max(axis=1)
    sharpness = np.array([clock.sharpness or 1 for clock in delays.clocks])
    amplitude_err = amplitude * sharpness / (np.sqrt(weight) * delays.radian_s)
    phase_rad_err = np.minimum(at_t0_s_err / delays.radian_s, 2 * np.pi * UNKNOWN_TURNS)
    phase_rad = -np.sign(residuals.alias_ratio) * at_t0_s / delays.radian_s % (2 * np.pi)
    frequency_per_d = residuals.alias_ratio * delays.frequency_per_d - slope_s * per_d
    clocks = pd.DataFrame(
        {
            "frequency_per_d": np.abs(frequency_per_d),
            "frequency_per_d_err": slope_s_err * per_d,
            "timed_per_d": delays.frequency_per_d,
            "alias_probability": residuals.alias_probability,
            "amplitude": amplitude,
            "amplitude_err": amplitude_err,
            # At another alias the phase also depends on where the stamps' grid begins.
            "phase_rad": np.where(residuals.is_aliased, np.nan, phase_rad),
            "phase_rad_err": np.where(residuals.is_aliased, np.nan, phase_rad_err),
            "harmonics": [" ".join(map(str, clock.harmonics)) for clock in delays.clocks],
        }
    )
    if not delays.clocks[0].is_in_light_curve:
        clocks[["amplitude", "amplitude_err", "phase_rad", "phase_rad_err"]] = np.nan
        is_unknown = [not clock.has_frequency for clock in delays.clocks]
        clocks.loc[is_unknown, ["frequency_per_d", "frequency_per_d_err"]] = np.nan
    if system is None:
        return clocks.assign(star=1, reason="timed", role="timed")
    score, information = residuals.products(system.delay_shapes(delays.sample_d)[CURVE])
    variance_s2 = 1 / np.abs(information[:, 0, 0])
    reasons = np.array(["does not follow the signal", "follows star 1", "follows star 2"])
    size_s = system.clock_sizes_s(residuals.star) + score[:, 0] * variance_s2
    clocks = clocks.assign(size_s=size_s, size_s_err=np.sqrt(variance_s2))
    role = np.where(residuals.star > 0, "timed", "rejected")
    return clocks.assign(star=residuals.star, reason=reasons[residuals.star], role=role)


def _steady_unless_wandering(residuals: Residuals) -> Residuals:
    """Return the residuals with no phase noise for the modes that show none."""
    steady = replace(residuals, woodbury_weight=residuals.noise.steady_woodbury_weight)
    squares_s2 = steady.white_s**2 - residuals.white_s**2
    wanders = (residuals.noise.white_weight(0.0) * squares_s2).sum(axis=1) > WANDER_CHI2
    weight = np.where(wanders[:, None], residuals.woodbury_weight, steady.woodbury_weight)
    return replace(residuals, woodbury_weight=weight)


def fold(residuals: Residuals, system: System, star: int) -> pd.DataFrame:
    """Return one star's delays in bins of the first orbit's phase, less all else in the fit."""
    noise, orbit, members = residuals.noise, system.orbit, residuals.star == star
    weight = noise.white_weight(orbit.frequency_per_d)[members]
    alias_ratio = residuals.alias_ratio[members, None]
    total = (weight * alias_ratio**2).sum(axis=0)
    phase = noise.delays.elapsed_d * orbit.frequency_per_d % 1
    score = (weight * alias_ratio * residuals.white_s[members]).sum(axis=0)
    sums = pd.DataFrame({"weight": total, "phase": total * phase, "score": score})
    sums = sums.groupby(phase * FOLDED_BINS // 1).sum()
    # A nearly empty bin beside a gap would set the figure's scale.
    sums = sums[sums.weight > _SLIVER * sums.weight.median()]
    mean_phase, residual_s = sums.phase / sums.weight, sums.score / sums.weight
    shape = unit_delay(orbit.vector, mean_phase.to_numpy() * orbit.period_d)
    delay_s = system.sizes_s(star)[0] * shape + residual_s
    curve = {"phase": mean_phase, "delay_s": delay_s, "delay_s_err": sums.weight**-0.5}
    return pd.DataFrame(curve).assign(star=star, residual_s=residual_s)


def about_model(segments: Delays, conclusion: Conclusion) -> tuple[Delays, Floats]:
    """Return the segments' light times, detrended about the fitted model, and that model.

    Detrending them alone would take out part of a long orbit. A step in the stamps stays in view.
    """
    segments = segments.at_aliases(conclusion.residuals.alias)
    share = segments.instrument_share
    segments = replace(segments, block=segments.block * len(share) + share.argmax(axis=0))
    model_s = np.zeros_like(segments.delay_s)
    if system := conclusion.system:
        model_s += system.clock_delays_s(segments.sample_d).mean(axis=-1)
    if conclusion.outer:
        model_s += conclusion.outer.fits[0].orbit.delay_s(segments.sample_d).mean(axis=-1)
    for step in conclusion.steps:
        model_s += step.delay_s(segments.sample_d).mean(axis=-1)
    model_s -= model_s.mean(axis=1, keepdims=True)
    residual_s = segments.detrended(segments.delay_s - model_s)
    return replace(segments, delay_s=model_s + residual_s), model_s
