"""A fault of the time stamps: all clocks run late for a while, mostly from one gap to another."""

from dataclasses import dataclass, replace

import numpy as np

from roemer.arrays import Floats, local_maxima
from roemer.delays.delays import Delays
from roemer.model.likelihood import Likelihood, marginalise_membership
from roemer.model.prior import LOG_SIZE_RANGE
from roemer.model.residuals import Residuals

# The share of light curves with such a fault, for each orbit.
STEP_SHARE = 0.01
# The pauses between quarters, sectors and downlinks are longer than this.
SHORTEST_GAP_D = 0.3
# A briefer stretch is a glitch, and only loses weight. Half a TESS sector is longer.
SHORTEST_STEP_D = 8.0
# Bounds the cost for data with a gap every day.
MAX_GAPS = 80
# A jump away from any gap is sought between the means of this long before and after.
JUMP_REACH_D = 4.0


@dataclass(frozen=True)
class ClockStep:
    """The stamps are `size_s` late between two times. `end_d` is infinite if they stay so."""

    start_d: float
    end_d: float
    size_s: float
    log_bayes: float

    def delay_s(self, elapsed_d: Floats) -> Floats:
        return np.where((elapsed_d > self.start_d) & (elapsed_d < self.end_d), self.size_s, 0.0)

    def parted(self, delays: Delays) -> Delays:
        """Start a new block at each edge of the step, so that its size does not matter."""
        passed = np.searchsorted([self.start_d, self.end_d], delays.elapsed_d)
        return replace(delays, block=3 * delays.block + passed)


def gaps_d(elapsed_d: Floats) -> Floats:
    """Return the middle of each of the longest gaps, in order."""
    lengths_d = np.diff(elapsed_d)
    longest = np.sort(np.argsort(-lengths_d)[:MAX_GAPS])
    longest = longest[lengths_d[longest] > SHORTEST_GAP_D]
    return elapsed_d[longest] + lengths_d[longest] / 2


def best_step(likelihood: Likelihood, edges_d: Floats) -> ClockStep | None:
    """Return the likeliest step between two gaps or jumps, or from one to the end."""
    residuals = likelihood.residuals(None)
    edges_d = np.r_[np.union1d(edges_d, _jumps_d(residuals, edges_d)), np.inf]
    after = (likelihood.delays.sample_d > edges_d[:, None, None]).mean(axis=-1)
    score, information = (part.sum(axis=0) for part in residuals.products(after))
    first, last = np.triu_indices(edges_d.size, 1)
    power = information[first, first] + information[last, last] - 2 * information[first, last]
    # A step between two blocks is no more than their zero points.
    power = np.maximum(power, 1e-9 * power.max(initial=0) + 1e-12)
    seen_d = after.sum(axis=1) * likelihood.delays.width_d
    lasts = seen_d[first] - seen_d[last] > SHORTEST_STEP_D
    if not lasts.any():
        return None
    best = np.argmax(lasts * (score[first] - score[last]) ** 2 / power)

    signal = likelihood.linear((after[first[best]] - after[last[best]])[None])
    own_s, errors_s, probability = signal.own_amounts_s()
    weight = probability / errors_s[..., 0] ** 2
    sizes_s = np.r_[np.average(own_s[..., 0], weights=weight), own_s[probability > 0.5, 0]]
    log_likelihood = marginalise_membership(signal.log_ratio(sizes_s[:, None])).sum(axis=1)
    size_s, error_s = sizes_s[log_likelihood.argmax()], weight.sum() ** -0.5
    # The size has the prior of an orbit's, with either sign.
    occam = np.sqrt(2 * np.pi) * error_s / (2 * LOG_SIZE_RANGE * np.hypot(size_s, error_s))
    log_bayes = log_likelihood.max() + np.log(STEP_SHARE / first.size * occam)
    return ClockStep(*map(float, (edges_d[first[best]], edges_d[last[best]], size_s, log_bayes)))


def _jumps_d(residuals: Residuals, gaps_d: Floats) -> Floats:
    """Return the times of the two sharpest jumps that the clocks share, unless they are gaps."""
    delays = residuals.noise.delays
    weight = delays.weight / residuals.noise.white.power[:, :1]
    reach = int(JUMP_REACH_D / delays.width_d) + 1
    edges_d = (delays.elapsed_d[1:] + delays.elapsed_d[:-1]) / 2
    sums = weight.sum(axis=0), (weight * residuals.white_s).sum(axis=0)
    total, score = (np.convolve(values, np.ones(reach)) for values in sums)
    mean_s, variance_s2 = score / (total + 1e-300), 1 / (total + 1e-300)
    chi2 = (mean_s[reach:] - mean_s[:-reach]) ** 2 / (variance_s2[reach:] + variance_s2[:-reach])
    peaks = local_maxima(chi2)
    jumps_d = edges_d[peaks[np.argsort(-chi2[peaks])[:2]]]
    of_jumps, of_gaps = (np.searchsorted(delays.elapsed_d, x) for x in (jumps_d, gaps_d))
    is_gap = of_jumps[:, None] == of_gaps
    return jumps_d[~is_gap.any(axis=1)]
