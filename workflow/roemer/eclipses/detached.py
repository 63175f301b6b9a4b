"""Whether a period is that of separate eclipses, and their ephemeris."""

from dataclasses import replace

import numpy as np

from roemer.arrays import Floats, wrap_cycles
from roemer.eclipses.dips import DIP_SIGMA, WIDEST_HALF_WIDTH, DipModel, fit_dips
from roemer.eclipses.eclipses import Dip, Eclipses, waves
from roemer.eclipses.folding import Fold, Series
from roemer.eclipses.repeats import Repeats

# Any two events have a period.
FEWEST_ECLIPSES = 3
# In data that would hold fewer eclipses end to end, slow noise can repeat like one.
FEWEST_DURATIONS = 30
# Spots come and go. Another passband or aperture changes a depth by less than this share.
STEADY_DEPTH = 0.3
# An eclipse is symmetric to this share of its depth, and a pulsator's minimum is not.
SYMMETRY = 0.06
# Beside a briefer dip, spots may tilt the curve: only the dip itself need be symmetric.
BRIEF_HALF_WIDTH = 0.05
# A curve with other features of this share of the depth is not one of eclipses.
MOST_LEFT = 0.4
# A shallower dip that lasts a fifth of its period is more likely a spot's.
LEAST_WIDE_DEPTH = 0.01
# Dips that are at least this share as deep as the deepest may be the same eclipse.
_ALIKE_DEPTH = 0.75
_RIVAL_HARMONICS = 5
# The comb may be of up to this many periods.
_MOST_PARTS = 12
# The cadence and the curve's shape leave errors of this share of the half-width.
_LEAST_TIMING_ERROR = 0.003


def detached_eclipses(series: Series, period_d: float, is_given: bool) -> Eclipses | None:
    if not (model := fit_dips(series.fold(period_d))):
        return None
    first_d, divisor = period_d, _divisor(model)
    # A long comb may have miscounted the cycles in a gap.
    if divisor > 1 or series.sampling.visit_d < series.sampling.baseline_d:
        n_harmonics = int(np.ceil(0.25 / (divisor * model.dips[0].half_width)))
        period_d = series.sharpest_period_d(period_d / divisor, n_harmonics)
        model = fit_dips(series.fold(period_d))
    while model and (multiple := _multiple(series, period_d, model)) > 1:
        period_d *= multiple
        model = fit_dips(series.fold(period_d))
    for _ in range(2):
        if not model or not _repeats_like_an_eclipse(series, period_d, model):
            return None
        period_d *= 1 + _repeats(series, period_d, model, model.dips[0]).timings().line()[0][1]
        model = fit_dips(series.fold(period_d))
    if not (model and _is_sharp(model) and _is_symmetric(model)):
        return None
    eclipses = _described(series, period_d, model)
    n_within = round(first_d / period_d) if is_given else 0
    eclipses = replace(eclipses, may_be_double=_are_alike(eclipses))
    if len(model.dips) == 1 and (n_within == 2 or _has_tides_of_twins(model)):
        eclipses = _as_twins(eclipses)
    if n_within in (1, 2):
        return eclipses
    return replace(eclipses, rival_period_d=_rival_period_d(series, period_d, model))


def _repeats(series: Series, period_d: float, model: DipModel, dip: Dip) -> Repeats:
    reach = min(2 * dip.half_width + series.step_d / period_d, 0.5)
    return Repeats(series, period_d, dip.phase, reach, model.flux, lambda at: -dip.dimming(at))


def _multiple(series: Series, period_d: float, model: DipModel) -> int:
    """Return how many of these periods make one orbit, from how the eclipses alternate."""
    return _repeats(series, period_d, model, model.dips[0]).multiple(len(model.dips) == 1)


def _divisor(model: DipModel) -> int:
    """Return how many times the deepest dip recurs, evenly, within the fold."""
    fold, dip = model.fold, model.dips[0]

    def depth(phase: float) -> float:
        """Return the depth against the flanks, or NaN where there are no data."""
        apart = np.abs(wrap_cycles(fold.phase - phase)) / dip.half_width
        inside, beside = fold.count * (apart < 0.7), fold.count * (apart > 1) * (apart < 2)
        if not (inside.any() and beside.any()):
            return np.nan
        return float(np.average(fold.flux, weights=beside) - np.average(fold.flux, weights=inside))

    def recurs(times: int) -> bool:
        depths = np.array([depth(dip.phase + k / times) for k in range(times)])
        seen = np.flatnonzero(np.isfinite(depths))
        is_shown = np.gcd.reduce(seen, initial=times) == 1
        return bool(is_shown and depths[seen].min() > _ALIKE_DEPTH * depths[0])

    return next(filter(recurs, range(min(int(0.4 / dip.half_width), _MOST_PARTS), 1, -1)), 1)


def _repeats_like_an_eclipse(series: Series, period_d: float, model: DipModel) -> bool:
    fold, deepest = model.fold, model.dips[0]
    reach = max(deepest.half_width / 2, 1 / fold.count.size)
    core = fold.count[np.abs(deepest.offset(fold.phase)) < reach]
    is_brief = 2 * deepest.half_width * period_d * FEWEST_DURATIONS < series.sampling.covered_d
    # The few points at the edges of a gap that recurs are no eclipse.
    if not is_brief or 2 * np.count_nonzero(core) < core.size:
        return False
    repeats = [_repeats(series, period_d, model, dip) for dip in model.dips]
    is_often = repeats[0].n_seen > 1 and sum(r.n_seen for r in repeats) >= FEWEST_ECLIPSES
    if not is_often or repeats[0].usual_gain < 1 - STEADY_DEPTH:
        return False
    return repeats[0].timings().unsteadiness < STEADY_DEPTH


def _is_sharp(model: DipModel) -> bool:
    """Tell whether the dips fit better than a Fourier series, and are narrow for their depth."""
    fold, dip = model.fold, model.dips[0]
    curves = waves(fold.phase, _RIVAL_HARMONICS)
    smooth_residual = fold.flux - fold.fitted(curves) @ curves
    is_better = fold.count @ model.residual**2 < fold.count @ smooth_residual**2
    widest = WIDEST_HALF_WIDTH if dip.depth > LEAST_WIDE_DEPTH else 2 * BRIEF_HALF_WIDTH
    return bool(is_better and dip.half_width < widest and model.largest_left(dip) < MOST_LEFT)


def _is_symmetric(model: DipModel) -> bool:
    fold, dip = model.fold, model.dips[0]
    if dip.half_width < BRIEF_HALF_WIDTH:
        fold = replace(fold, flux=fold.flux - model.smooth_flux(fold.phase))
    offset = np.linspace(0, 2 * dip.half_width, 64)
    after, before = fold.at(dip.phase + offset), fold.at(dip.phase - offset)
    # Quarters of that range average the noise, and still show a sawtooth.
    odd = np.sqrt(np.mean((after - before).reshape(4, -1).mean(axis=1) ** 2)) / 2
    return bool(odd / dip.depth < np.hypot(SYMMETRY, 2 / model.sigma(dip)))


def _rival_period_d(series: Series, period_d: float, model: DipModel) -> float | None:
    """Return another period that has the eclipses that were seen, and all its others in gaps."""
    # Nights can make like eclipses seem to differ, but no orbit has three.
    if (divisor := _divisor(model)) > 2:
        return period_d / divisor
    dip, elapsed_d = model.dips[0], series.elapsed_d
    cycles = _repeats(series, period_d, model, dip).cycles_seen
    own = int(np.gcd.reduce(np.diff(cycles)))
    first_d, reach_d = (cycles[0] + dip.phase) * period_d, 0.5 * dip.half_width * period_d
    clear_d = elapsed_d[np.abs(dip.offset(elapsed_d / period_d)) > dip.half_width] - first_d
    for parts in range(1, own * _MOST_PARTS + 1):
        other_d = period_d * own / parts
        if parts != own and np.abs(wrap_cycles(clear_d / other_d)).min() * other_d > reach_d:
            return other_d
    return None


def _described(series: Series, period_d: float, model: DipModel) -> Eclipses:
    first, dips, errors = model.dips[0], [], []
    for dip in model.dips:
        errors.append(_repeats(series, period_d, model, dip).timings().line()[1])
        # A few eclipses may agree by chance better than their noise allows.
        least = dip.half_width * max(0.5 / model.sigma(dip), _LEAST_TIMING_ERROR)
        phase_err = max(errors[-1][0], least)
        dips.append(replace(dip, phase=(dip.phase - first.phase) % 1, phase_err=phase_err))
    least_err = dips[0].phase_err * period_d / np.std(series.elapsed_d)
    epoch_d = series.middle_d + float(wrap_cycles(np.array(first.phase))) * period_d
    period_d_err = period_d * max(errors[0][1], least_err)
    return Eclipses("detached", period_d, period_d_err, epoch_d, tuple(dips))


def _are_alike(eclipses: Eclipses) -> bool:
    last = eclipses.dips[-1]
    return abs(last.phase - 0.5) < 0.1 * last.half_width and eclipses.are_equally_deep


def _has_tides_of_twins(model: DipModel) -> bool:
    """Tell whether tides have one minimum to each dip, so that two dips make an orbit."""
    quarters: Floats = model.smooth_flux(model.dips[0].phase + np.arange(4) / 4)
    once, twice = float(quarters @ [-1, 0, 1, 0] / 2), float(quarters @ [-1, 1, -1, 1] / 4)
    return bool(once > max(2 * abs(twice), DIP_SIGMA * _wave_noise(model.fold, model.residual)))


def _wave_noise(fold: Fold, residual: Floats) -> float:
    """Return the amplitude of the next few harmonics."""
    sums = np.fft.rfft(residual * fold.count)[3:9]
    return float(2 * np.sqrt(np.mean(np.abs(sums) ** 2) / 2) / fold.count.sum())


def _as_twins(single: Eclipses) -> Eclipses:
    dip = single.dips[0]
    first = replace(dip, half_width=dip.half_width / 2, phase_err=dip.phase_err / 2)
    twins = replace(single, dips=(first, replace(first, phase=0.5)), may_be_double=True)
    return replace(twins, period_d=2 * single.period_d, period_d_err=2 * single.period_d_err)
