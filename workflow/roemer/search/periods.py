"""Find every orbit that could explain the delays, as starts for the final fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from roemer.arrays import Floats, ranked_peaks
from roemer.delays.delays import Delays
from roemer.model.binned import SLOW_PERIOD_D, BinnedLikelihoods, posterior_of
from roemer.model.fit import PLAUSIBLE_MARGIN, Fit
from roemer.model.noise.phase_noise import KEPLER_YEAR_D
from roemer.model.noise.white_noise import FASTEST_PHASE_NOISE_D
from roemer.model.posterior import Posterior
from roemer.model.prior import LONGEST_BASELINES, Prior, window_at
from roemer.model.residuals import Residuals
from roemer.model.terms.eclipses import Ephemeris
from roemer.orbits.kepler import Orbit
from roemer.orbits.system import System
from roemer.search.octaves import are_alike
from roemer.search.periodogram import Periodogram, periodogram
from roemer.search.scan import is_sparse, scan_orbits, shortest_scanned_d
from roemer.search.starts import fit_at, fit_size, fits_at_aliases, other_solutions, rough_fit

# A peak with less than this share of the best one's ln L cannot overtake it in a fit.
RIVAL_SHARE = 0.6
# Data with long gaps have many aliases of like height.
MAX_RIVALS = 12
# A peak below this score is far from significant: a fit takes off more than it adds.
MIN_PEAK_MERIT = 1.5
# With its noise held fixed, the scan of sparse data may misjudge an orbit by this much in ln L. So
# its first few are fitted whatever they trail by.
SCAN_MARGIN, FEWEST_SCANNED, MAX_SCANNED = 25.0, 5, 24
# Five elements fitted to noise gain this much.
MIN_SCAN_LOG_POSTERIOR = 5.0
# A clock's own line is only allowed for at this many of the loudest signals.
MAX_SIGNALS = 16
# The one orbit longer than the data that every search tries, in baselines.
OPEN_START = 1.7
# An orbit's higher harmonics are weaker than these at any e.
YEARLY_HARMONICS = 4


@dataclass(frozen=True)
class Search:
    """`starts` come best first. `signals_per_d` also has the frequencies that one clock shows."""

    starts: tuple[System, ...]
    signals_per_d: tuple[float, ...]

    def with_start(self, system: System) -> "Search":
        return Search((*self.starts, system), (*self.signals_per_d, system.orbit.frequency_per_d))


def search_periods(
    delays: Delays, prior: Prior, ephemeris: Ephemeris | None = None, known: Sequence[Orbit] = ()
) -> tuple[Search, Periodogram]:
    """Return what was found, and the periodogram under the noise that the best orbit leaves.

    Orbits that are `known` from a part of the data are tried too.
    """
    search = _Search(BinnedLikelihoods(delays), prior, ephemeris)
    model, slow, min_period_d = search.model, search.model.slow, prior.min_period_d
    null = slow.residuals(None)
    found = periodogram(model, prior, null, min_period_d)
    search.follow(found, 3)
    search.follow(search.steady_periodogram(null, min_period_d), 2)
    search.try_open()
    search.try_eclipses()
    search.try_orbits(known)
    search.scan(slow.about_median(), np.ones(len(delays.clocks)))

    best = search.ranked()[0]
    if best.log_bayes > 0:
        left = slow.residuals(best.system)
        if left.star.any():
            search.scan(left, best.orbit.size_s(left.star) / best.orbit.a1sini_s)
        everything = search.periodogram_beside(left, 2 * delays.width_d)
        searched = everything.frequency_per_d <= 1 / min_period_d
        found = Periodogram(*(values[searched] for values in vars(everything).values()))
        search.follow(found, MAX_RIVALS)
        # An orbit too fast for the search leaks into it through the gaps, or passes for a harmonic.
        search.follow(everything, 1)
        # Gaps or a beat can hide an eccentric orbit's fundamental.
        search.try_frequency(best.orbit.frequency_per_d / 2)
        search.try_yearly(best.orbit.frequency_per_d)
    fits = search.ranked()
    starts = [f.system for f in fits if f.log_bayes > fits[0].log_bayes - 2 * PLAUSIBLE_MARGIN]
    return Search(tuple(starts), tuple(search.signals_per_d)), found


def starts_within(model: BinnedLikelihoods, prior: Prior, found: Search) -> list[System]:
    """Return the best orbits at the periods that the user allows, however weak they are."""
    if not (prior.constraints and prior.constraints.is_of_period):
        return []
    known = replace(prior.constraints, ecc=None)
    search = _Search(model, replace(prior, constraints=known), None)
    shortest_d, longest_d = known.reach_d
    shortest_d = max(shortest_d, prior.min_period_d)
    longest_d = min(longest_d, LONGEST_BASELINES * prior.baseline_d)
    tried_per_d = [1 / known.period_d[0] if known.period_d else (shortest_d * longest_d) ** -0.5]
    starts = [each for each in found.starts if shortest_d < each.orbit.period_d < longest_d]
    # The search has done it already, if its best orbit is among those.
    if starts and starts[0] is found.starts[0] and starts[0].orbit.period_d < prior.baseline_d:
        return starts
    # A narrower range than this holds a single peak.
    if (1 / shortest_d - 1 / longest_d) * prior.baseline_d > 1:
        peaks = periodogram(model, prior, model.slow.residuals(None), prior.min_period_d)
        within = (peaks.frequency_per_d > 1 / longest_d) & (peaks.frequency_per_d < 1 / shortest_d)
        frequency_per_d = peaks.frequency_per_d[within]
        merit = peaks.merit[within] - 0.5 * known.chi2(frequency_per_d[None])
        tried_per_d += frequency_per_d[ranked_peaks(merit)[:3]].tolist()
    fits = [fit for each in tried_per_d for fit in search.fits_at(search.prior, each)]
    least = max(fit.log_bayes for fit in fits) - PLAUSIBLE_MARGIN
    return starts + [fit.system for fit in fits if fit.log_bayes >= least]


def further_rivals(model: BinnedLikelihoods, prior: Prior, fits: Sequence[Fit]) -> list[System]:
    """Return the plausible orbits that long gaps allow beside these.

    A short orbit's sidelobes may have been subtracted as neighbours, and so were hidden from the
    search. The `model` has them back.
    """
    best = fits[0]
    is_short = best.orbit.period_d < FASTEST_PHASE_NOISE_D
    if not (is_short and best.log_bayes > 0 and is_sparse(model.delays)):
        return []
    search = _Search(model, prior, None, [fit.orbit.frequency_per_d for fit in fits])
    left = model.slow.residuals(best.system)
    search.follow(search.periodogram_beside(left, prior.min_period_d), MAX_RIVALS)
    plain = Posterior(prior, model.for_period(best.orbit.period_d)).maximise(best.system, 0)
    return [fit.system for fit in search.fits if fit.log_bayes > plain.log_bayes - PLAUSIBLE_MARGIN]


def strongest_signal(
    model: BinnedLikelihoods, prior: Prior, ephemeris: Ephemeris | None = None
) -> list[Fit]:
    """Return the best periodic and the best slow signal, best first: a search for leftovers."""
    search, min_period_d = _Search(model, prior, ephemeris), prior.min_period_d
    null = model.slow.residuals(None)
    search.follow(periodogram(model, prior, null, min_period_d), 1)
    search.follow(search.steady_periodogram(null, min_period_d), 1)
    search.try_open()
    search.try_eclipses()
    return search.ranked()


class _Search:
    def __init__(
        self,
        model: BinnedLikelihoods,
        prior: Prior,
        ephemeris: Ephemeris | None,
        tried_per_d: Sequence[float] = (),
    ) -> None:
        self.model, self.prior, self._ephemeris = model, prior, ephemeris
        self.fits: list[Fit] = []
        self._tried_per_d = list(tried_per_d)
        self._scanned: dict[int, list[Orbit]] = {1: [], 2: []}
        self._weighed_by: object = None

    @property
    def signals_per_d(self) -> list[float]:
        loudest_first = sorted(self.fits, key=lambda fit: -fit.log_likelihood.max())
        signals = [fit.orbit.frequency_per_d for fit in loudest_first if fit.log_bayes > 0]
        return signals[:MAX_SIGNALS]

    def steady_periodogram(self, null: Residuals, shortest_d: float) -> Periodogram:
        """Return the periodogram without phase noise, for which a strong slow orbit can pass."""
        model = self.model
        steady = replace(null, woodbury_weight=model.slow.noise.steady_woodbury_weight)
        squares = (model.slow.delays.weight * steady.white_s**2).mean(axis=1, keepdims=True)
        variance = (squares + 1e-12) / model.white.power[:, :1]
        return periodogram(model, self.prior, steady, shortest_d, variance)

    def periodogram_beside(self, left: Residuals, shortest_d: float) -> Periodogram:
        """Return the periodogram under the noise that an orbit leaves, with that orbit in it."""
        with_orbit_s = self.model.slow.delays.at_aliases(left.alias).delay_s
        about_best = replace(left, delay_s=with_orbit_s * left.alias_ratio[:, None])
        return periodogram(self.model, self.prior, about_best, shortest_d)

    def follow(self, found: Periodogram, n_peaks: int) -> None:
        peaks = ranked_peaks(found.merit)[:n_peaks]
        for peak in peaks:
            is_rival = found.log_likelihood[peak] > RIVAL_SHARE * found.log_likelihood[peaks[0]]
            is_slow = found.frequency_per_d[peak] < 1 / SLOW_PERIOD_D
            has_hope = found.merit[peak] > MIN_PEAK_MERIT or (is_slow and peak == peaks[0])
            if has_hope and (is_rival or peak == peaks[0]):
                self.try_frequency(float(found.frequency_per_d[peak]))

    def scan(self, left: Residuals, share: Floats) -> None:
        """Fit the orbits that long gaps allow, from the best down to the hopeless."""
        slow = self.model.slow
        if not is_sparse(slow.delays):
            return
        shortest_d = max(shortest_scanned_d(slow.delays), self.prior.min_period_d)
        found = scan_orbits(left, share, max(shortest_d, 4 * slow.delays.width_d))
        least = max(found[0][0] - SCAN_MARGIN, MIN_SCAN_LOG_POSTERIOR)
        n_pulsators = 2 if share.min() < 0 else 1
        fits, known = [], self._scanned[n_pulsators]
        for rank, (value, orbit) in enumerate(found[:MAX_SCANNED]):
            has_hope = value > (MIN_SCAN_LOG_POSTERIOR if rank < FEWEST_SCANNED else least)
            if not has_hope or any(are_alike(orbit, old, self.prior.baseline_d) for old in known):
                continue
            is_open = orbit.period_d > self.prior.span_d
            prior = window_at(self.prior, orbit.period_d) if is_open else self.prior
            orbit = replace(orbit, a2sini_s=max(0.0, -share.min()) * orbit.a1sini_s)
            posterior = self._at_period(orbit.period_d).under(prior)
            fits.append(rough_fit(posterior, System((orbit,), n_pulsators)))
            known += [orbit, fits[-1].orbit]
        if fits:
            best = max(fits, key=lambda fit: fit.log_bayes)
            self.fits += [*fits, *other_solutions(self._at_period(best.orbit.period_d), best)]
            self._tried_per_d += [fit.orbit.frequency_per_d for fit in fits]

    def try_frequency(self, frequency_per_d: float) -> None:
        apart = np.abs(np.subtract(self._tried_per_d, frequency_per_d)) * self.prior.baseline_d
        if apart.min(initial=1) > 0.4 and frequency_per_d > 0.75 / self.prior.baseline_d:
            fit = self._add(self.prior, frequency_per_d)
            self._tried_per_d += [frequency_per_d, fit.orbit.frequency_per_d]

    def try_yearly(self, frequency_per_d: float) -> None:
        """If this may be a harmonic of a one-year orbit, fit that orbit at each Nyquist alias.

        Such an orbit can make false aliases the tallest peaks. Their own yearly delay then cancels
        most of its fundamental, and leaves its harmonics.
        """
        delays = self.model.slow.delays
        highest = YEARLY_HARMONICS if (delays.possible_aliases.alias_ratio != 1).any() else 1
        harmonic = min(max(round(frequency_per_d * KEPLER_YEAR_D), 1), highest)
        if abs(frequency_per_d - harmonic / KEPLER_YEAR_D) * delays.baseline_d >= 1:
            return
        posterior = Posterior(self.prior, self.model.slow)
        if fits := fits_at_aliases(posterior, frequency_per_d / harmonic):
            best = max(fits, key=lambda fit: fit.log_bayes)
            self.fits += [*fits, *other_solutions(posterior, best)]

    def try_orbits(self, orbits: Sequence[Orbit]) -> None:
        for orbit in (each for each in orbits if each.period_d < self.prior.span_d):
            self.fits.append(self._at_period(orbit.period_d).maximise(System((orbit,))))

    def try_open(self) -> None:
        period_d = OPEN_START * self.prior.baseline_d
        self._add(window_at(self.prior, period_d), 1 / period_d)

    def try_eclipses(self) -> None:
        if not self._ephemeris:
            return
        for hypothesis in self._ephemeris.periods:
            posterior = self._at_period(1 / hypothesis.frequency_per_d).with_term(self._ephemeris)
            if hypothesis.phases:
                fit = fit_size(posterior, hypothesis.orbit())
            else:
                fit = fit_at(posterior, hypothesis.frequency_per_d)
            self.fits += [fit, *other_solutions(posterior, fit)]

    def ranked(self) -> list[Fit]:
        """Weigh the fits by one likelihood, in which a clock may also be modulated by itself."""
        least = min(max(fit.log_bayes for fit in self.fits), 0)
        hopeful = [fit for fit in self.fits if fit.log_bayes >= least or fit.is_open]
        shortest_d = min(fit.orbit.period_d for fit in hopeful)
        plain, signals_per_d = self.model.for_period(shortest_d), self.signals_per_d
        if (plain, signals_per_d) != self._weighed_by:
            posterior = posterior_of(plain, self.prior, signals_per_d, self._ephemeris)
            self._weigh = cache(partial(posterior.maximise, max_steps=0))
            self._weighed_by = (plain, signals_per_d)
        weighed = [self._weigh(fit.system) for fit in hopeful]
        return sorted(weighed, key=lambda fit: -fit.log_bayes)

    def _at_period(self, period_d: float) -> Posterior:
        return Posterior(self.prior, self.model.for_period(period_d))

    def fits_at(self, prior: Prior, frequency_per_d: float) -> list[Fit]:
        """Return the fit of one star from this frequency, and then any other solutions there."""
        posterior = self._at_period(1 / frequency_per_d).under(prior)
        fit = fit_at(posterior, frequency_per_d)
        return [fit, *other_solutions(posterior, fit)]

    def _add(self, prior: Prior, frequency_per_d: float) -> Fit:
        self.fits += (fits := self.fits_at(prior, frequency_per_d))
        return fits[0]
