"""Search for a second orbit, and judge the two by their joint fit."""

from dataclasses import replace

import numpy as np

from roemer.fitting.constrained import without_gain
from roemer.fitting.triples import beside_other_orbit, both_orbits, fit_triple
from roemer.model.binned import posterior_of
from roemer.model.fit import SURE, Fit, log_odds
from roemer.model.terms.eclipse_times import EclipseTimes
from roemer.model.terms.term import LOG_CONVINCING_ODDS, TermRefused
from roemer.orbits.kepler import ECC_COS, ECC_SIN
from roemer.orbits.system import System, least_stable_ratio
from roemer.vetting.conclusion import (
    Conclusion,
    final_width_d,
    search_and_conclude,
)
from roemer.vetting.evidence import FitSetup, with_elements
from roemer.vetting.timing import Timing
from roemer.vetting.verdict import is_near_year, judge

# A pair could be stable if it is so with the outer e this many errors lower.
ECC_SIGMA = 2.0
# A leftover of this many times the first orbit's size is a signal whichever rival is right.
FAR_LARGER = 5.0
# The orbits of the Earth (e = 0.017) and of Kepler (0.036) are rounder than this.
OBSERVERS_ECC = 0.05


def with_second_orbit(first: Conclusion, timing: Timing, setup: FitSetup) -> Conclusion:
    """Search the residuals for a second orbit. Return a triple, or else the surer of the two.

    A `binary` inside a `long_period` has that as its `outer` orbit. The user's constraints are on
    the `first` orbit, which then stays the one in the row.
    """
    minima = (term for term in first.joined if isinstance(term, EclipseTimes))
    shares_orbit = any(t.log_likelihood(first.fits[0].system) > LOG_CONVINCING_ODDS for t in minima)
    if setup.ephemeris and shares_orbit and first.verdict.status == "binary":
        setup = replace(setup, ephemeris=setup.ephemeris.of_the_pulsator())
    return _with_second_orbit(first, timing, setup)


def _with_second_orbit(first: Conclusion, timing: Timing, setup: FitSetup) -> Conclusion:
    first = _with_faint_leftover(first, timing, setup)
    if not _may_have_second(first):
        return first
    try:
        return _best_of_two(first, timing, setup)
    except TermRefused as refusal:
        others = tuple(term for term in setup.terms if term.name != refusal.name)
        found = _with_second_orbit(first, timing, replace(setup, terms=others))
        if found is first or any(term.name == refusal.name for term in found.joined):
            return found
        return replace(found, refusals=(*found.refusals, refusal))


def _with_faint_leftover(first: Conclusion, timing: Timing, setup: FitSetup) -> Conclusion:
    """Search a `binary`'s residuals in full, where half of its modes hint at a second orbit.

    The quick search lacks that orbit's subtracted sidelobes, and with few modes cannot confirm it.
    """
    if first.verdict.status != "binary" or first.leftover or not first.residual_fits:
        return first
    faint = first.residual_fits[0]
    has_hope = faint.log_bayes > 0 and np.mean(np.array(faint.system.star) > 0) >= 0.5
    if faint.is_open or not (has_hope and could_be_stable(first.fits[0], faint)):
        return first
    second = _beside(first, timing, replace(setup.unconstrained, terms=()))
    return _with_leftover(first, second) if _is_an_orbit(second) else first


def _best_of_two(first: Conclusion, timing: Timing, setup: FitSetup) -> Conclusion:
    second, must_stay = _beside(first, timing, setup.unconstrained), bool(setup.prior.constraints)
    is_open = second.verdict.status == "long_period"
    # An open orbit may have the longest period of its fits.
    outers = second.fits if is_open else second.fits[:1]
    is_stable = any(could_be_stable(first.fits[0], fit) for fit in outers)
    if not (is_stable and (is_open or _is_an_orbit(second))):
        # Of two signals that do not make a pair, a weak `candidate` gives way to a far larger one.
        gives_way = first.verdict.status == "candidate" and _is_far_larger(second.system, first)
        return _with_leftover(second, first) if gives_way and not must_stay else first
    again = _beside(second, timing, setup)
    if again.preferred:
        return _with_leftover(again, second)
    if is_open and again.verdict.status == "binary":
        # The delays' own noise takes up a slow orbit, but velocities must be cleared of it.
        is_enough = first.verdict.status == "binary" and not again.joined
        return replace(first if is_enough else again, outer=second)
    if not is_open:
        if _is_an_orbit(again) and (triple := _together(again, second, timing, setup)):
            return triple
        if _is_an_orbit(first):
            return first
    if must_stay:
        is_measured = _is_an_orbit(again) or again.verdict.status == "long_period"
        return _with_leftover(again, second) if is_measured else first
    found = _with_leftover(second, first)
    has_outer = found.verdict.status == "binary" and again.verdict.status == "long_period"
    return replace(found, outer=again) if has_outer else found


def _with_leftover(main: Conclusion, other: Conclusion) -> Conclusion:
    """Judge `main` again as the star's orbit, with the `other` signal left in its residuals."""
    diagnostics = replace(main.diagnostics, leftover_period_d=other.fits[0].orbit.period_d)
    verdict = judge(main.fits, diagnostics)
    return replace(main, verdict=verdict, diagnostics=diagnostics, residual_fits=other.fits)


def _is_far_larger(system: System | None, than: Conclusion) -> bool:
    return bool(system and system.orbit.a1sini_s > FAR_LARGER * than.fits[0].orbit.a1sini_s)


def could_be_stable(one: Fit, other: Fit) -> bool:
    """Tell whether two orbits could be a stable triple. An orbit and its harmonic are not."""
    inner, outer = sorted([one, other], key=lambda fit: fit.orbit.period_d)
    ecc_err = outer.errors[[ECC_COS, ECC_SIN]].max()
    least_ecc = 0.0 if outer.is_open else max(outer.orbit.ecc - ECC_SIGMA * ecc_err, 0)
    return outer.orbit.period_d / inner.orbit.period_d > least_stable_ratio(least_ecc)


def _may_have_second(first: Conclusion) -> bool:
    """Tell whether the residuals hold a signal that could be a second orbit.

    The first orbit must be unambiguous, unless the signal is far larger or is that of the eclipses.
    """
    if not (first.system and (left := first.leftover)):
        return False
    # The stamps must be mended before any orbit is published.
    if "observers_dates" in first.verdict.weighed["failed_checks"]:
        return False
    # The second orbit itself is no rival.
    apart_per_d = [abs(f.orbit.frequency_per_d - left.orbit.frequency_per_d) for f in first.fits]
    rivals = zip(first.fits[1:], apart_per_d[1:], strict=True)
    doubt = sum(fit.probability for fit, apart in rivals if apart > 0.5 / first.prior.span_d)
    is_settled = doubt <= 1 - SURE or first.verdict.status == "long_period"
    is_eclipsing = bool(first.ephemeris and first.ephemeris.followed_by(left.orbit))
    # No rival of the first orbit could leave a signal so much larger than itself.
    is_stronger = _is_far_larger(left.system, first)
    return (is_settled or is_eclipsing or is_stronger) and could_be_stable(first.fits[0], left)


def _is_an_orbit(conclusion: Conclusion) -> bool:
    return conclusion.verdict.status == "binary" and not _may_be_observers(conclusion.fits[0])


def _may_be_observers(fit: Fit) -> bool:
    """Tell whether an orbit takes a year and may be round, as the observer's own does."""
    least_ecc = fit.orbit.ecc - 3 * fit.errors[[ECC_COS, ECC_SIN]].max()
    return is_near_year(fit.orbit.period_d, fit.period_d_err) and least_ecc < OBSERVERS_ECC


def _beside(known: Conclusion, timing: Timing, setup: FitSetup) -> Conclusion:
    """Repeat the search and the verdict, with the known orbit subtracted."""
    system, is_open = known.fits[0].system, known.verdict.status == "long_period"
    # If the orbit may be the observer's own, it is in the delays alone.
    is_stars_own = is_open or not _may_be_observers(known.fits[0])
    moved = system if is_stars_own else system.with_orbit(replace(system.orbit, a1sini_s=0.0))
    terms = tuple(filter(None, (term.beside(moved, is_open) for term in setup.terms)))
    ephemeris = setup.ephemeris and setup.ephemeris.beside(system)
    timing = replace(timing, steps=known.steps, subtracted=system)
    found = search_and_conclude(timing, replace(setup, ephemeris=ephemeris, terms=terms))
    if found.refusals:
        raise found.refusals[0]
    return found


def _together(
    one: Conclusion, other: Conclusion, timing: Timing, setup: FitSetup
) -> Conclusion | None:
    """Fit both orbits together, and return that triple if each orbit of it is still a `binary`."""
    parts = sorted(
        [one, other], key=lambda each: (not each.prior.constraints, -log_odds(each.fits))
    )
    main, lesser = parts
    singles = [each.fits[0].system for each in parts]
    # Only one of the orbits can part two pulsators.
    if all(each.orbit.a2sini_s for each in singles):
        return None
    model = replace(timing, steps=one.steps).about(both_orbits(*singles))
    binned = model.in_bins(min(final_width_d([each], setup.ephemeris) for each in singles))
    signals_per_d = [each.orbit.frequency_per_d for each in singles]
    posterior = posterior_of(binned, main.prior, signals_per_d, setup.ephemeris)
    posterior = replace(posterior, terms=(*posterior.terms, *setup.terms))
    widening = np.concatenate([p.fits[0].errors / (p.peak.errors + 1e-300) for p in parts]).clip(1)
    fits, peak = fit_triple(posterior, main.fits, lesser.fits, widening)
    if not could_be_stable(*fits[0].by_orbit()):
        return None
    judged = []
    for index, part in enumerate(parts):
        # The other orbit is weighed alone, under its own prior.
        of_other = posterior if index else posterior.under(main.prior.unconstrained)
        own = beside_other_orbit(of_other, [fit.by_orbit()[index] for fit in fits])
        own = without_gain(own, part.diagnostics.log_gain_of_prior)
        diagnostics = with_elements(part.diagnostics, posterior, own[0])
        judged.append((judge(own, diagnostics), diagnostics))
    if any(verdict.status != "binary" for verdict, _ in judged):
        return None
    verdict, diagnostics = judged[0]
    left = main.residual_fits
    return Conclusion(verdict, fits, peak, model, posterior, diagnostics, one.steps, left)
