"""Faults that velocities often have, each weighed against the joint fit with the delays."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from roemer.model.fit import Fit, log_odds
from roemer.model.terms.term import LOG_CONVINCING_ODDS, JointFit, Term
from roemer.model.terms.velocities.series import Velocities
from roemer.orbits.kepler import Orbit, unit_velocity_kms

ORIGIN_ADVICE = "Check rv_time_format, or name their time column like BJD-2450000."
AsTerm = Callable[[tuple[Velocities, ...]], Term]


def earths_motion(series: Sequence[Velocities], joint: JointFit, as_term: AsTerm) -> str | None:
    """Say which velocities fit far better after the barycentric correction, if any do.

    It is tried on all instruments together, and on each alone.
    """

    def log_evidence(fits: list[Fit], velocities: Sequence[Velocities]) -> float:
        return float(np.logaddexp(log_odds(fits), 0) + sum(each.log_null for each in velocities))

    names = sorted({each.instrument for each in series if each.earth_kms is not None})
    choices = dict.fromkeys([tuple(names), *((name,) for name in names)]) if names else {}
    best, faulty = log_evidence(joint.fits, series) + LOG_CONVINCING_ODDS, None
    for chosen in choices:
        corrected = tuple(v.barycentric() if v.instrument in chosen else v for v in series)
        term = as_term(corrected)
        own = term.starts(joint.prior) if joint.has_own_starts else []
        starts = [*joint.starts, *(each for start in own for each in term.adapted(start))]
        if (evidence := log_evidence(joint.refit(term, starts), corrected)) > best:
            best, faulty = evidence, chosen
    if not faulty:
        return None
    subject = "they" if len(faulty) == len(names) else f"those of {faulty[0]}"
    return f"{subject} still hold the Earth's motion. Apply the barycentric correction."


def likelier_fault(
    series: Sequence[Velocities], joint: JointFit, as_term: AsTerm
) -> tuple[str, str] | None:
    """Return the cause and the reason if they fit far better swapped, shifted in time or scaled."""
    alone, best, stars = joint.alone[0], joint.fits[0], sorted({each.star for each in series})
    if len(stars) > 1:
        other = as_term(tuple(replace(each, star=3 - each.star) for each in series))
    else:
        other = as_term(tuple(replace(each, velocity_kms=-each.velocity_kms) for each in series))
    swapped = max(joint.maximise(other, start).log_likelihood.sum() for start in joint.starts)
    # Each of these leaves the delays' own orbit as it is, and frees something of the velocities.
    orbit = replace(alone.orbit, a2sini_s=alone.orbit.a2sini_s or best.orbit.a2sini_s)
    shifted = alone.log_likelihood.sum() + max(
        sum(v.log_ratio(orbit.velocity_kms(v.elapsed_d + shift_d, v.star)) for v in series)
        for shift_d in np.linspace(0, orbit.period_d, 200, endpoint=False)
    )
    free = [_free_size([each for each in series if each.star == star], orbit) for star in stars]
    rescaled = alone.log_likelihood.sum() + sum(log_ratio for log_ratio, _ in free)
    if all(is_opposed for _, is_opposed in free):
        swapped = max(swapped, rescaled)
    swap_advice = "they fit the other star. Exchange rv_file and rv2_file, or a table's two stars."
    log_likelihood, cause, reason = max(
        # A free number always gains a little, so the simplest fault gets a head start.
        (swapped + 2, "swapped", swap_advice),
        (shifted, "time_origin", f"they fit if moved in time. {ORIGIN_ADVICE}"),
        (rescaled, "contradicts", "their size does not match the delays."),
    )
    is_likelier = log_likelihood > best.log_likelihood.sum() + LOG_CONVINCING_ODDS
    return (cause, reason) if is_likelier else None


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
