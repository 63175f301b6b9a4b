"""Find all the distinct orbits that the data allow, and the probability of each."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, softmax

from roemer.arrays import Floats
from roemer.model.fit import PLAUSIBLE_MARGIN, Fit
from roemer.model.posterior import Posterior
from roemer.model.prior import LONGEST_BASELINES, SLICE_RATIO, Prior, window_at
from roemer.orbits.kepler import ECC_COS, ECC_SIN, FREQUENCY, LONGITUDE, MAX_ECC, SIZE_1, Orbit
from roemer.orbits.system import System

# Two fits within this χ² of the better one's errors are one solution. Slices are two σ apart.
SAME_CHI2, SAME_SLICE_CHI2 = 16.0, 1.0
# A second pulsator is claimed at these odds, where the orbit is the same without it.
SECOND_PULSATOR_ODDS = 100.0


def own_posterior(posterior: Posterior, fit: Fit) -> Posterior:
    """Return the posterior that a fit maximises: that of one slice of period, if it is open."""
    window = window_at(posterior.prior, fit.orbit.period_d)
    return posterior.under(window) if fit.is_open else posterior


def find_rivals(posterior: Posterior, starts: Sequence[System]) -> list[Fit]:
    """Fit the starts that are not far below the best, and return the solutions, best first."""
    weighed = [posterior.maximise(start, max_steps=0) for start in starts]
    least = max(fit.log_bayes for fit in weighed) - 2 * PLAUSIBLE_MARGIN
    hopeful = [fit for fit in weighed if fit.log_bayes >= least]
    return fit_rivals(posterior, [fit.system for fit in hopeful])


def fit_rivals(posterior: Posterior, starts: Sequence[System]) -> list[Fit]:
    """Fit every start, and return the distinct solutions, best first."""
    prior = posterior.prior
    closed = [posterior.maximise(s) for s in starts if s.orbit.period_d < prior.span_d]
    slow = [fit.system for fit in closed if fit.orbit.period_d > prior.span_d / 2]
    slow += [start for start in starts if start.orbit.period_d >= prior.span_d]
    best_closed = max((fit.log_bayes for fit in closed), default=-np.inf)
    slices = _slices(posterior, slow, best_closed) if slow else {}
    if 0 in slices and slices[0].log_bayes > max(best_closed - PLAUSIBLE_MARGIN, 0):
        closed.append(posterior.maximise(slices[0].system))
    fits = merged([_on_its_side(fit, prior, False) for fit in closed])
    fits += merged([_on_its_side(fit, prior, True) for fit in slices.values()], are_slices=True)
    return best_first(fits)


def best_first(fits: Sequence[Fit]) -> list[Fit]:
    """Sort solutions by their evidence, drop the implausible, and give each its probability."""
    fits = sorted(fits, key=lambda fit: -fit.log_bayes)
    fits = [fit for fit in fits if fit.log_bayes >= fits[0].log_bayes - PLAUSIBLE_MARGIN]
    probabilities = softmax([fit.log_bayes for fit in fits])
    return [replace(fit, probability=float(p)) for fit, p in zip(fits, probabilities, strict=True)]


def distinct_solutions(fits: Sequence[Fit]) -> list[Fit]:
    """Merge the closed and the open part of a peak at the length of the data, for listing."""
    kept: list[Fit] = []
    for fit in fits:
        same = next((i for i, one in enumerate(kept) if _apart(one, fit) < SAME_SLICE_CHI2), None)
        if same is None:
            kept.append(fit)
        else:
            kept[same] = replace(kept[same], probability=kept[same].probability + fit.probability)
    return sorted(kept, key=lambda fit: -fit.probability)


def moved_to(fit: Fit, prior: Prior, frequency_per_d: float) -> Iterator[System]:
    """Yield two starts at another frequency: along the covariance's ridge, and of one shape."""
    change_per_d = frequency_per_d - fit.orbit.frequency_per_d
    ridge = fit.covariance[FREQUENCY] / fit.covariance[FREQUENCY, FREQUENCY]
    # The size goes as a power of the period, so it is followed in the logarithm.
    along = fit.orbit.vector + change_per_d * ridge
    log_change = np.log(frequency_per_d / fit.orbit.frequency_per_d) * fit.orbit.frequency_per_d
    power = np.clip(log_change * ridge[SIZE_1] / fit.orbit.a1sini_s, -1, 1)
    along[SIZE_1:] = fit.orbit.vector[SIZE_1:] * np.exp(power)
    ecc = np.hypot(along[ECC_COS], along[ECC_SIN])
    along[[ECC_COS, ECC_SIN]] *= min(1, max(fit.orbit.ecc, 0.9 * MAX_ECC) / max(ecc, 1e-9))
    held = fit.orbit.vector
    held[[FREQUENCY, LONGITUDE]] += change_per_d * np.array([1, -np.pi * prior.baseline_d])
    for vector in (along, held):
        yield fit.system.with_orbit(Orbit(*vector.tolist()))


def _slices(posterior: Posterior, starts: list[System], best_closed: float) -> dict[int, Fit]:
    """Fit slices of period beyond the data, outwards from the best until they are implausible."""
    prior = posterior.prior
    n_slices = int(np.log(LONGEST_BASELINES) / np.log(SLICE_RATIO)) + 1

    def fit_slice(index: int, near: Fit) -> Fit:
        period_d = prior.span_d * SLICE_RATIO**index
        window = posterior.under(window_at(prior, period_d))
        tried = [near.system, *moved_to(near, prior, 1 / period_d)]
        tried = [each for each in tried if prior.allows(each.vector)] or tried
        return window.maximise(max(tried, key=window.height))

    weighed = [posterior.maximise(start, max_steps=0) for start in starts]
    slices: dict[int, Fit] = {}
    for near in sorted(weighed, key=lambda fit: -fit.log_bayes)[:2]:
        place = np.emath.logn(SLICE_RATIO, near.orbit.period_d / prior.span_d)
        index = int(np.clip(np.rint(place), 0, n_slices - 1))
        if index not in slices:
            slices[index] = fit_slice(index, near)
    anchor = max(slices, key=lambda index: slices[index].log_bayes)
    # With no signal to follow, one slice stands for the rest.
    if slices[anchor].log_bayes < -np.log(n_slices):
        return slices
    for direction in (-1, 1):
        for index in range(anchor + direction, n_slices if direction > 0 else -1, direction):
            before = slices[index - direction]
            best = max(best_closed, *(fit.log_bayes for fit in slices.values()))
            if before.log_bayes < best - PLAUSIBLE_MARGIN:
                break
            fit = fit_slice(index, before)
            slices[index] = max(fit, slices.get(index, fit), key=lambda each: each.log_bayes)
    return slices


def _on_its_side(fit: Fit, prior: Prior, is_open: bool) -> Fit:
    """Scale a fit's evidence to its part at periods within the data or, if open, beyond it."""
    within_sigma = (fit.orbit.frequency_per_d - 1 / prior.span_d) / fit.errors[FREQUENCY]
    log_share = float(log_ndtr(-within_sigma if is_open else within_sigma))
    together, alone = fit.log_bayes + log_share, fit.log_bayes_alone + log_share
    return replace(fit, log_bayes=together, log_bayes_alone=alone, is_open=is_open)


def merged(fits: list[Fit], are_slices: bool = False) -> list[Fit]:
    """Return each solution once. Fits on the same peak count once, and slices of period add up."""
    kept: list[Fit] = []
    for fit in sorted(fits, key=lambda fit: -fit.log_bayes):
        limit = SAME_SLICE_CHI2 if are_slices else SAME_CHI2
        same = next((i for i, other in enumerate(kept) if _apart(other, fit) < limit), None)
        if same is None:
            kept.append(fit)
        elif are_slices or fit.system.n_pulsators != kept[same].system.n_pulsators:
            kept[same] = _joined(kept[same], fit)
    return kept


def _joined(better: Fit, other: Fit) -> Fit:
    """Add two fits' evidence, and keep the one with fewer pulsators unless it is far worse."""
    has_fewer = other.system.n_pulsators < better.system.n_pulsators
    is_close = other.log_bayes > better.log_bayes - np.log(SECOND_PULSATOR_ODDS)
    return replace(
        other if has_fewer and is_close else better,
        log_bayes=float(np.logaddexp(better.log_bayes, other.log_bayes)),
        log_bayes_alone=np.logaddexp(better.log_bayes_alone, other.log_bayes_alone),
    )


def change_between(fit: Fit, other: Fit) -> Floats:
    """Return the elements of `other` less those of `fit`, for star 1's first orbit."""
    change = (other.orbit.vector - fit.orbit.vector)[: SIZE_1 + 1]
    # Whole turns of the longitude are counted about the value that the other period implies.
    ridge = fit.covariance[FREQUENCY] / fit.covariance[FREQUENCY, FREQUENCY]
    implied_rad = change[FREQUENCY] * ridge[LONGITUDE]
    change[LONGITUDE] -= 2 * np.pi * np.rint((change[LONGITUDE] - implied_rad) / (2 * np.pi))
    return change


def _apart(fit: Fit, other: Fit) -> float:
    """Return the χ² between two fits by the first one's errors; for two orbits, the larger."""
    chi2 = []
    for own, others in zip(fit.by_orbit(), other.by_orbit(), strict=True):
        covariance, scale = own.covariance[: SIZE_1 + 1, : SIZE_1 + 1], own.errors[: SIZE_1 + 1]
        change = change_between(own, others) / scale
        chi2.append(change @ np.linalg.solve(covariance / scale / scale[:, None], change))
    return float(max(chi2))
