"""Fit velocities together with the delays, unless the two contradict each other."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roemer.fitting.rivals import fit_rivals, moved_to
from roemer.model.fit import CANDIDATE_ODDS, SURE, Fit, fit_system, log_odds
from roemer.model.likelihood import Likelihood
from roemer.model.prior import Prior
from roemer.model.terms.velocities import FARTHEST_D, TYPICAL_JITTER_KMS, Spectroscopy, Velocities
from roemer.orbits.kepler import FREQUENCY, Orbit, unit_velocity_kms
from roemer.orbits.system import System
from roemer.search.velocities import velocity_starts

# At these odds, velocities have seen the orbit, or another reading of them is believed.
LOG_CONVINCING_ODDS = float(np.log(1000))
# A few velocities fit at two phases of each cycle, which may lie close together.
STARTS_PER_CYCLE = 8
# The starts reach this far from the delays' period, and at most this many cycles to either side.
REACH_SIGMA, MAX_CYCLES = 4, 3
_ORIGIN_ADVICE = "Check rv_time_format, or name their time column like BJD-2450000."


class VelocitiesRefused(Exception):
    def __init__(self, flag: str, reason: str) -> None:
        super().__init__(f"The velocities were not used: {reason}")
        self.flag = flag


def join_velocities(
    likelihood: Likelihood,
    prior: Prior,
    alone: list[Fit],
    series: Sequence[Velocities],
    own_starts: Sequence[System] = (),
) -> tuple[Likelihood, Prior, list[Fit]]:
    """Return the joint likelihood, prior and fits, or raise VelocitiesRefused.

    The fits start from those of the delays `alone`, and from the velocities' `own_starts`.
    """
    times_d = np.concatenate([each.elapsed_d for each in series])
    if np.abs(times_d).max() > FARTHEST_D:
        raise VelocitiesRefused(
            "rv_time_origin", f"they lie decades from the light curve. {_ORIGIN_ADVICE}"
        )
    starts = [start for fit in alone for start in _starts(fit, prior, series)]
    starts = [_with_star_2(start, series) for start in (*starts, *own_starts)]
    joint = likelihood.with_witness(Spectroscopy(tuple(series)))
    wider = replace(
        prior, span_d=max(prior.span_d, np.ptp(np.r_[likelihood.delays.elapsed_d, times_d]))
    )
    fits = fit_rivals(joint, wider, starts)
    _refuse_earths_motion(likelihood, wider, fits, series, starts, bool(own_starts))
    if log_odds(alone) > np.log(CANDIDATE_ODDS):
        _refuse_other_readings(likelihood, wider, alone[0], fits[0], series, starts)
    if log_odds(fits) > np.log(CANDIDATE_ODDS):
        refuse_scatter(series, fits[0].system)
        if not any(fits[0].system.star):
            reason = f"they vary with a period of {fits[0].orbit.period_d:.5g} d, and no mode does."
            raise VelocitiesRefused("rv_contradicts", reason)
    # Velocities lengthen the data only if they see the orbit. One alone is just a zero point.
    if log_odds(fits) - log_odds(alone) < LOG_CONVINCING_ODDS and wider != prior:
        wider, fits = prior, fit_rivals(joint, prior, [fit.system for fit in fits])
    was_sure = alone[0].probability >= SURE and log_odds(alone) > np.log(CANDIDATE_ODDS)
    apart_per_d = abs(fits[0].orbit.frequency_per_d - alone[0].orbit.frequency_per_d)
    is_other = bool(own_starts) and apart_per_d * prior.baseline_d > 1
    if fits[0].probability < SURE and was_sure and not (alone[0].is_open or is_other):
        raise VelocitiesRefused("rv_ambiguous", "they leave more than one period possible.")
    return joint, wider, fits


def _starts(fit: Fit, prior: Prior, series: Sequence[Velocities]) -> list[System]:
    """Return a system for each count of cycles between delays and velocities that may be right."""
    apart_d = max(
        prior.baseline_d / 2, *(np.abs(f.elapsed_d - prior.baseline_d / 2).max() for f in series)
    )
    cycles = min(REACH_SIGMA * fit.errors[FREQUENCY] * apart_d, MAX_CYCLES) * (not fit.is_open)
    reach = int(STARTS_PER_CYCLE * cycles)
    step_per_d = 1 / (STARTS_PER_CYCLE * apart_d)
    frequencies_per_d = fit.orbit.frequency_per_d + step_per_d * np.arange(-reach, reach + 1)
    systems = [next(moved_to(fit, prior, f)) for f in frequencies_per_d if f > 0]
    return [system for system in systems if prior.allows(system.orbit.vector)]


def _with_star_2(system: System, series: Sequence[Velocities]) -> System:
    """Give star 2 a size to start from, if it has velocities."""
    if system.orbit.a2sini_s or all(each.star == 1 for each in series):
        return system
    return system.with_orbit(replace(system.orbit, a2sini_s=system.orbit.a1sini_s))


def _refuse_earths_motion(
    likelihood: Likelihood,
    prior: Prior,
    fits: list[Fit],
    series: Sequence[Velocities],
    starts: list[System],
    may_search: bool,
) -> None:
    """Refuse velocities that fit far better after the barycentric correction.

    It is tried on all instruments together, and on each alone.
    """

    def log_evidence(its_fits: list[Fit], reading: Sequence[Velocities]) -> float:
        return float(np.logaddexp(log_odds(its_fits), 0) + sum(each.log_null for each in reading))

    names = sorted({each.instrument for each in series if each.earth_kms is not None})
    choices = dict.fromkeys([tuple(names), *((name,) for name in names)]) if names else {}
    best, faulty = log_evidence(fits, series) + LOG_CONVINCING_ODDS, None
    for chosen in choices:
        reading = tuple(
            each.barycentric() if each.instrument in chosen else each for each in series
        )
        own = velocity_starts(reading, prior) if may_search else []
        tried = [*starts, *(_with_star_2(start, series) for start in own)]
        corrected = fit_rivals(likelihood.with_witness(Spectroscopy(reading)), prior, tried)
        if (evidence := log_evidence(corrected, reading)) > best:
            best, faulty = evidence, chosen
    if faulty:
        subject = "they" if len(faulty) == len(names) else f"those of {faulty[0]}"
        reason = f"{subject} still hold the Earth's motion. Apply the barycentric correction."
        raise VelocitiesRefused("rv_not_barycentric", reason)


def _refuse_other_readings(
    likelihood: Likelihood,
    prior: Prior,
    alone: Fit,
    joint: Fit,
    series: Sequence[Velocities],
    starts: list[System],
) -> None:
    stars = sorted({each.star for each in series})
    if len(stars) > 1:
        other = [replace(each, star=3 - each.star) for each in series]
    else:
        other = [replace(each, velocity_kms=-each.velocity_kms) for each in series]
    exchanged = likelihood.with_witness(Spectroscopy(tuple(other)))
    swapped = max(fit_system(exchanged, prior, start).log_likelihood.sum() for start in starts)
    # Each of these leaves the delays' own orbit as it is, and frees something of the velocities.
    orbit = replace(alone.orbit, a2sini_s=alone.orbit.a2sini_s or joint.orbit.a2sini_s)
    shifted = alone.log_likelihood.sum() + max(
        sum(
            each.log_ratio(orbit.velocity_kms(each.elapsed_d + shift_d, each.star))
            for each in series
        )
        for shift_d in np.linspace(0, orbit.period_d, 200, endpoint=False)
    )
    free = [_free_size([each for each in series if each.star == star], orbit) for star in stars]
    rescaled = alone.log_likelihood.sum() + sum(log_ratio for log_ratio, _ in free)
    if all(is_opposed for _, is_opposed in free):
        swapped = max(swapped, rescaled)
    swap_advice = "they fit the other star. Exchange rv_file and rv2_file, or a table's two stars."
    readings = [
        # A free number always gains a little, so the simplest reading gets a head start.
        (swapped + 2, "rv_swapped", swap_advice),
        (shifted, "rv_time_origin", f"they fit if moved in time. {_ORIGIN_ADVICE}"),
        (rescaled, "rv_contradicts", "their size does not match the delays."),
    ]
    log_likelihood, flag, reason = max(readings)
    if log_likelihood > joint.log_likelihood.sum() + LOG_CONVINCING_ODDS:
        raise VelocitiesRefused(flag, reason)


def refuse_scatter(series: Sequence[Velocities], system: System) -> None:
    for each in series:
        signal_kms = np.std(system.velocity_kms(each.elapsed_d, each.star))
        jitter_kms = each.jitter_kms(system)
        if jitter_kms > max(0.5 * signal_kms, 5 * TYPICAL_JITTER_KMS):
            reason = f"they scatter by {jitter_kms:.0f} km/s about the orbit."
            raise VelocitiesRefused("rv_contradicts", reason)


def _free_size(series: Sequence[Velocities], orbit: Orbit) -> tuple[float, bool]:
    """Return one star's log likelihood ratio with any size, and whether that is of the other."""
    shapes = [unit_velocity_kms(orbit.vector, each.elapsed_d) for each in series]
    # Each has a zero point of its own.
    varying = np.concatenate([shape - shape.mean() for shape in shapes])
    measured_kms = np.concatenate([each.velocity_kms for each in series])
    size_s = np.linalg.lstsq(varying[:, None], measured_kms)[0][0]
    share = size_s / orbit.a1sini_s * (1 if series[0].star == 1 else -1)
    pairs = zip(series, shapes, strict=True)
    return sum(each.log_ratio(size_s * shape) for each, shape in pairs), bool(share < -0.2)
