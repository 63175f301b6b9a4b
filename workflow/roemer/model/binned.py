"""One star's likelihood in bins of several widths, since long periods need no fine ones."""

from collections.abc import Sequence

import numpy as np

from roemer.arrays import Floats
from roemer.delays.delays import Delays
from roemer.delays.demodulation import BINS_PER_PERIOD
from roemer.model.likelihood import Likelihood
from roemer.model.noise.modulation import ModulatedNoise
from roemer.model.noise.phase_noise import Noise
from roemer.model.noise.white_noise import measure_white_noise
from roemer.model.posterior import Posterior
from roemer.model.prior import Prior
from roemer.model.terms.eclipses import Ephemeris

# Orbits slower than this are searched in wider bins, ten times faster.
SLOW_PERIOD_D = 20.0
# Wider bins are not worth a second noise model on fewer bins than this.
_FEW_BINS = 1000


class BinnedLikelihoods:
    """A `Likelihood` for each bin width. All share the white noise, measured on `residual_s`."""

    def __init__(self, delays: Delays, residual_s: Floats | None = None) -> None:
        self.delays = delays
        residual_s = delays.delay_s if residual_s is None else residual_s
        self.white = measure_white_noise(delays, residual_s)
        self._by_factor: dict[int, Likelihood] = {}

    @property
    def slow(self) -> Likelihood:
        return self.in_bins(SLOW_PERIOD_D / BINS_PER_PERIOD)

    def for_period(self, period_d: float) -> Likelihood:
        return self.slow if period_d > SLOW_PERIOD_D else self.in_bins(0.0)

    def in_bins(self, width_d: float) -> Likelihood:
        is_worth_it = self.delays.elapsed_d.size >= _FEW_BINS
        factor = max(int(width_d / self.delays.width_d), 1) if is_worth_it else 1
        if factor not in self._by_factor:
            delays = self.delays.coarser(factor)
            self._by_factor[factor] = Likelihood(Noise(delays, self.white), delays)
        return self._by_factor[factor]


def posterior_of(
    likelihood: Likelihood,
    prior: Prior,
    signals_per_d: Sequence[float],
    ephemeris: Ephemeris | None = None,
) -> Posterior:
    """Return the posterior in which each mode may have a sinusoidal modulation of its own.

    Only the `signals_per_d` are allowed for: others would change all likelihoods alike. An
    `ephemeris` joins as a term, and its tides may modulate a mode at its first two harmonics.
    """
    delays, others = likelihood.delays, (ephemeris,) if ephemeris else ()
    tidal_per_d = [n * r.frequency_per_d for e in others for r in e.periods for n in (1, 2)]
    distinct_per_d: list[float] = []
    for frequency_per_d in (*tidal_per_d, *signals_per_d):
        is_new = all(abs(frequency_per_d - f) * delays.baseline_d > 0.1 for f in distinct_per_d)
        if is_new and 1 / delays.baseline_d < frequency_per_d < 0.5 / delays.width_d:
            distinct_per_d.append(frequency_per_d)
    if not distinct_per_d:
        return Posterior(prior, likelihood, others)
    share = prior.share_of_peak(np.array(distinct_per_d))
    share[np.isin(distinct_per_d, tidal_per_d)] = 1
    is_alone = len(delays.clocks) == 1 and not ephemeris
    noise = ModulatedNoise(likelihood.noise, distinct_per_d, share, is_alone)
    return Posterior(prior, Likelihood(noise, delays), others)
