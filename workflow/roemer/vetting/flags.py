"""The warnings that the analysis can put in the catalogue's `flags`, and when it does."""

from collections.abc import Mapping, Sequence

import numpy as np

from roemer.findings import Findings
from roemer.fitting.tails import phase_gap
from roemer.model.fit import SURE
from roemer.model.terms.eclipse_times import EclipseTimes
from roemer.model.terms.listed import TERM_FLAGS
from roemer.model.terms.term import Term
from roemer.orbits.derived import describe_orbit
from roemer.vetting import eclipse_checks
from roemer.vetting.conclusion import Conclusion
from roemer.vetting.limit import limit_periods_d
from roemer.vetting.verdict import BAD_CHI2, HIGH_ECC, LOOSE_SIZE_SHARE, is_near_year

# A gap this long in phase can hide a periastron.
POOR_PHASE_GAP = 0.15
# Beyond this the errors of e are no longer symmetric.
LOOSE_ECC_ERR = 0.15
# A companion of more than about 3 M☉ should outshine a δ Scuti star.
LARGE_MASS_FUNCTION_MSUN = 1.2
_SAMPLE = (
    "Run again with --config 'refine_orbit={posterior: true}', or `roemer solve --posterior`, and "
    "quote the percentiles in the columns that end in _p16, _p50 and _p84."
)

FLAGS = {
    "ambiguous_alias": (
        "A mode was timed at a Nyquist alias of its frequency, or cannot be told from one. The "
        "fit allows for that."
    ),
    "clock_step": "The time stamps seem to jump. The fit allows for that.",
    "points_dropped": "Inverted, badly scaled or interpolated stretches were dropped.",
    "harmonic_series": "The spectrum is a series of harmonics, as of eclipses or of rotation.",
    "ambiguous_cycles": (
        "The pulsation cycles could not be counted across a gap, so delays on its two sides "
        "were not compared."
    ),
    "ambiguous_period": "Another period fits the delays about as well.",
    "amplitude_modulation": (
        "The amplitudes vary with the period of the delays, as under rotation, a gravity mode or "
        "the Blazhko effect. An orbit leaves them alone."
    ),
    "eclipses_contradict": (
        "The delays do not fit the eclipses: they are out of step with them, too small, or of an "
        "orbit that could not be stable beside them."
    ),
    "modes_disagree": "Half of the modes or more do not follow the signal.",
    "near_spacecraft_year": "The period is near one year, where timing errors and aliases lie.",
    "poor_phase_coverage": f"More than {POOR_PHASE_GAP:.0%} of the orbit in a row has no data.",
    "bad_chi2": f"The reduced chi-squared is above {BAD_CHI2}: one orbit does not explain all.",
    "ecc_unconstrained": f"The error of e is above {LOOSE_ECC_ERR}. {_SAMPLE}",
    "size_unconstrained": f"The size's error is above {LOOSE_SIZE_SHARE:.0%}. {_SAMPLE}",
    "high_eccentricity": f"e is above {HIGH_ECC}, where e and the size rest on a brief periastron.",
    "large_mass_function": "The companion is so massive that it should outshine the pulsator.",
    "residual_trend": "The modes share a slow change beside the orbit, as from a third star.",
    "open_outer_orbit": (
        "A further, outer orbit is longer than the data. The row has its lower bounds."
    ),
    "tides_missing": (
        "The light curve lacks the tides that any likely star and inclination would show in this "
        "orbit. The orbit may be false, or the light curve may have been flattened."
    ),
    "second_period": "The modes share a further period, which does not make a sure orbit.",
    "methods_disagree": "The fit to the averaged segments differs from the fit to every cadence.",
    "constrained": "The orbit was sought under the list's range of periods, or its priors.",
    "prior_contradicted": "The data prefer an orbit outside your range or prior. See the message.",
    "timings_unreadable": "The table of timings could not be understood, and was not used.",
    "eclipse_times_disagree": (
        "The times of the eclipses lack the orbit that the modes show, or the modes lack theirs. "
        "They were not used."
    ),
    "eclipse_times_ambiguous": "The eclipse times leave more than one orbit, and were not used.",
    "dynamical_delays": (
        "The triple is so tight that the third body's pull moves the eclipses, beside the light "
        "time. That is not modelled, so elements that rest on the eclipse times may be wrong."
    ),
    **TERM_FLAGS,
    "posterior_not_converged": "The posterior did not converge, and is not summarised.",
}


def warnings_of(
    conclusion: Conclusion, solutions: Sequence[Mapping[str, float]], t0: float, m1_msun: float
) -> Findings:
    """Return the flags and notes beside the verdict's. `solutions` are the rows of its orbits."""
    found = _of_constraints(conclusion) + _of_the_data(conclusion, t0)
    found += _of_eclipses(conclusion, m1_msun)
    orbits = conclusion.system.orbits if conclusion.system else ()
    if len(orbits) == 2:
        found.notes.append(f"It is a triple, whose other orbit takes {orbits[1].period_d:.5g} d.")
    if conclusion.verdict.status == "binary":
        for row in solutions[: len(orbits)]:
            found.flags += _doubts(conclusion, row)
    return found + _of_further_signal(conclusion)


def closing_notes(conclusion: Conclusion, given: Sequence[Term]) -> Findings:
    """Say what the limit of a `no_signal` is for, and what became of the terms `given`."""
    notes, status = [], conclusion.verdict.status
    if status == "no_signal" and not conclusion.preferred:
        shortest_d, longest_d = limit_periods_d(conclusion.prior)
        notes.append(f"a1sini_limit_s is for periods of {shortest_d:.3g} to {longest_d:.0f} d.")
    used, refused = ({each.name for each in x} for x in (conclusion.joined, conclusion.refusals))
    for name in (term.name for term in given):
        if name not in used | refused | {EclipseTimes.name}:
            notes.append(f"The {name} were not used: neither they nor the delays give an orbit.")
        elif name in used and status != "binary":
            notes.append(f"The {name} are part of the fit.")
    return Findings(notes=notes)


def _of_constraints(conclusion: Conclusion) -> Findings:
    """Say what the user's constraints were, and name any orbit that the data prefer."""
    found = Findings()
    if known := conclusion.prior.constraints:
        found.warn("constrained", f"It is constrained to {known}.")
    if fit := conclusion.preferred:
        row = describe_orbit(fit.orbit, fit.covariance, 0.0, 0.0)
        period_d, size_s, ecc = (
            f"{row[name]:.{figures}g} ± {row[f'{name}_err']:.2g}"
            for name, figures in (("period_d", 6), ("a1sini_s", 4), ("ecc", 2))
        )
        orbit = f"P = {period_d} d, a₁ sin i / c = {size_s} s and e = {ecc}"
        orbit = (
            f"an orbit of about {row['period_d']:.0f} d, which they do not cover"
            if fit.is_open
            else orbit
        )
        found.warn("prior_contradicted", f"The data prefer {orbit}.")
    return found


def _of_the_data(conclusion: Conclusion, t0: float) -> Findings:
    """Warn of aliased modes and steps in the time stamps, and add each term's own findings."""
    found, residuals = Findings(), conclusion.residuals
    timed_per_d = residuals.noise.delays.frequency_per_d
    if residuals.has_doubtful_alias(SURE):
        found.warn("ambiguous_alias")
    found.notes += [
        f"The mode timed at {timed_per_d[clock]:.4f} per day is likely an alias of "
        f"{abs(residuals.alias_ratio[clock]) * timed_per_d[clock]:.4f}."
        for clock in np.flatnonzero(residuals.is_aliased)
    ]
    for step in conclusion.steps:
        sign = "late" if step.size_s > 0 else "early"
        end = f"to {t0 + step.end_d:.1f}" if np.isfinite(step.end_d) else "on"
        size = f"{abs(step.size_s):.3g} s {sign}"
        found.warn("clock_step", f"The time stamps seem {size} from {t0 + step.start_d:.1f} {end}.")
    for term in conclusion.posterior.terms:
        found += term.findings(conclusion.fits[0], conclusion.verdict.status == "binary")
    for refusal in conclusion.refusals:
        found.warn(refusal.flag, str(refusal))
    return found


def _of_eclipses(conclusion: Conclusion, m1_msun: float) -> Findings:
    """Warn of eclipses whose orbit is not in the delays."""
    found, ephemeris = Findings(), conclusion.ephemeris
    if not ephemeris or conclusion.eclipsing or conclusion.preferred:
        return found
    signals = filter(None, [conclusion.fits[0], conclusion.leftover] if conclusion.system else [])
    if any(eclipse_checks.is_out_of_step(fit, ephemeris, conclusion.prior) for fit in signals):
        return found.warn("eclipses_contradict")
    # The dimming of a contact binary's modes cannot be masked, and may hide any delay.
    if ephemeris.eclipses.form == "contact":
        return found
    size_s, mass_msun = eclipse_checks.unseen_orbit(conclusion.residuals, ephemeris, m1_msun)
    found.notes.append(f"The delays do not show the eclipsing orbit: it is under {size_s:.2g} s.")
    is_stellar = ephemeris.eclipses.dips[0].depth > eclipse_checks.STELLAR_DEPTH
    is_binary = conclusion.verdict.status == "binary"
    if is_binary:
        found.notes.append("So m2_min_msun leaves out the mass of the eclipsing companion.")
    orbits = conclusion.fits[0].by_orbit() if is_binary else []
    is_unstable = any(eclipse_checks.is_too_near(fit, ephemeris) for fit in orbits)
    if is_unstable or (is_stellar and mass_msun < eclipse_checks.LEAST_STELLAR_MSUN):
        found.warn("eclipses_contradict", "The pulsator may not be of the eclipsing pair.")
    return found


def _of_further_signal(conclusion: Conclusion) -> Findings:
    """Warn of what the modes share beside the orbits of the row."""
    found, status = Findings(), conclusion.verdict.status
    if conclusion.outer:
        note = "The modes also share an outer orbit, which the data do not cover."
        return found.warn("residual_trend").warn("open_outer_orbit", note)
    if not conclusion.leftover or status not in ("binary", "long_period"):
        return found
    period_d, baseline_d = conclusion.leftover.orbit.period_d, conclusion.prior.baseline_d
    if period_d > 0.9 * baseline_d:
        note = "The modes also share a slow trend."
        return found.warn("residual_trend", note) if status == "binary" else found
    # At the orbit's own period it is the modes' disagreement, which `error_scale` allows for.
    orbits = conclusion.fits[0].system.orbits
    if any(abs(1 / period_d - orbit.frequency_per_d) * baseline_d <= 0.25 for orbit in orbits):
        return found
    size_s = conclusion.leftover.orbit.a1sini_s
    note = f"The modes also share a period of {period_d:.4g} d, with a delay of {size_s:.3g} s."
    return found.warn("second_period", note)


def _doubts(conclusion: Conclusion, row: Mapping[str, float]) -> list[str]:
    """Return the flags of one of a binary's orbits."""
    gap = phase_gap(conclusion.diagnostics.observed_d, row["period_d"])
    eclipsing = conclusion.eclipsing
    is_eclipsing = eclipsing and abs(eclipsing.frequency_per_d * row["period_d"] - 1) < 0.1
    checks = {
        "near_spacecraft_year": is_near_year(row["period_d"], row["period_d_err"]),
        "poor_phase_coverage": gap > POOR_PHASE_GAP and not is_eclipsing,
        "bad_chi2": row["chi2_red"] > BAD_CHI2,
        "ecc_unconstrained": row["ecc_err"] > LOOSE_ECC_ERR,
        "size_unconstrained": row["a1sini_s_err"] > LOOSE_SIZE_SHARE * row["a1sini_s"],
        "high_eccentricity": row["ecc"] > HIGH_ECC,
        "large_mass_function": row["mass_function_msun"] > LARGE_MASS_FUNCTION_MSUN,
    }
    return [flag for flag, is_raised in checks.items() if is_raised]
