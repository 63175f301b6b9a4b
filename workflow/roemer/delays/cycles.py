"""Count each clock's cycles: from segment to segment, and across gaps as far as the data allow.

An orbit delays all clocks by the same time, and their cycles differ in length. So, as on a vernier,
few sets of counts suit them all. These are found for any smooth shared delay, with no orbit
assumed. The likelihood then sums over them, so the orbit has the last word. Counts that grow
evenly with time are the aliases of a clock's frequency.
"""

from copy import copy
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import eigh

from roemer.arrays import Bools, Floats, Ints, log_sum_exp, wrap_cycles
from roemer.delays.delays import Aliases, Delays
from roemer.delays.lattice import likeliest_integers

# A shared delay of any known binary: the σ in seconds of parts that last so many days.
SHARED_S = {1.5: 15.0, 15.0: 80.0, 150.0: 300.0, 700.0: 700.0}
# Any clock may drift by its kind's `drift_rad` over this long, unseen within its visits.
DRIFT_D = 1000.0
# A clock that strays from the others has one of these shares of that delay's power as its own.
_OWN_SHARES = np.r_[0, np.logspace(-3, 1, 9)]
# It takes this lead in ln L to believe that it does.
_STRAYING_LOG_ODDS = 3.0
# Counting needs no better phases than this, and unfitted peaks rarely allow them.
_LEAST_ERROR_RAD = 0.02
# The likelihood sums over this many counts of a clock, which must hold this probability.
MAX_COUNTS, MIN_COUNT_PROBABILITY = 10, 0.99
_LEAST_LISTED_PROBABILITY = 1e-5
_MAX_COMBINATIONS = 40
# Magnitudes that were read as fluxes turn all of an instrument's phases by half a cycle.
UPSIDE_DOWN_ODDS = 0.01


def unwrapped(segments: Delays) -> Delays:
    """Follow each clock's phase within each visit."""
    delay_s, cycle_s = segments.delay_s.copy(), 2 * np.pi * segments.radian_s
    for visit in np.unique(segments.visit):
        own = np.flatnonzero(segments.visit == visit)
        for clock, usable in enumerate(segments.weight[:, own] > 0):
            if usable.any():
                wrapped = delay_s[clock, own] / cycle_s[clock]
                cycles = _unwrap(segments.elapsed_d[own], wrapped, usable)
                delay_s[clock, own] = cycles * cycle_s[clock]
    return replace(segments, delay_s=delay_s)


def _unwrap(elapsed_d: Floats, cycles: Floats, usable: Bools) -> Floats:
    """Follow the usable phases, and put the others on the line between them."""
    good = cycles[usable]
    # Each phase is placed against the mean of its neighbours, so one outlier slips no cycle.
    smooth = np.convolve(np.exp(2j * np.pi * good), np.ones(3))[1:-1]
    guide = np.unwrap(np.angle(smooth)) / (2 * np.pi)
    return np.interp(elapsed_d, elapsed_d[usable], guide + wrap_cycles(good - guide))


def count_cycles(segments: Delays) -> Delays:
    """Return the likeliest count. A new chain begins at each gap that leaves too many others."""
    if not segments.visit.any():
        return segments
    jumps = _Jumps(segments)
    is_counted = np.ones(jumps.clock.size, bool)
    for share in segments.instrument_share[1:]:
        delay_s = segments.delay_s + np.pi * np.outer(segments.radian_s, share)
        turned = replace(segments, delay_s=delay_s, amplitude=segments.amplitude * (1 - 2 * share))
        lead = jumps.log_likelihood(turned) - jumps.log_likelihood(segments)
        log_odds = lead + np.log(UPSIDE_DOWN_ODDS)
        segments = turned if log_odds > 0 else segments
        # For modes of like frequency, half a cycle is also a delay. If in doubt, claim neither.
        if lead > 0 and log_odds < -np.log(UPSIDE_DOWN_ODDS):
            is_counted &= ~jumps.enters_or_leaves(share > 0.5)

    while True:
        counts = jumps.counts(segments, is_counted)
        doubtful = [counts.most_doubtful(clock) for clock in range(len(segments.clocks))]
        if not (cut := [jump for jump in doubtful if jump is not None]):
            break
        is_counted[cut] = False
    block = np.rint(jumps.slipped_s(~is_counted) / jumps.cycle_s[:, None]).astype(int)
    delay_s = segments.delay_s - jumps.slipped_s(counts.cycles[0])
    return replace(segments, delay_s=delay_s, block=block)


def other_counts(segments: Delays) -> Aliases | None:
    """Return the counts that each clock of counted `segments` may have, the present one first."""
    if not segments.visit.any():
        return None
    jumps = _Jumps(segments)
    is_counted = jumps.lies_within_a_block(segments)
    counts = jumps.counts(segments, is_counted)
    # The counts of a single star are always among them, or a gap could pass for an orbit.
    steady = jumps.of_a_single_star().counts(segments, is_counted).cycles[0]
    listed = []
    for clock in range(len(segments.clocks)):
        own, (cycles, probability) = jumps.clock == clock, counts.of_clock(clock)
        likely = cycles[probability > _LEAST_LISTED_PROBABILITY][:MAX_COUNTS]
        listed.append(list(dict.fromkeys(map(tuple, [0 * steady[own], *likely, steady[own]]))))

    shape = len(listed), max(map(len, listed))
    offset_s, is_listed = np.zeros((*shape, segments.elapsed_d.size)), np.zeros(shape, bool)
    together = np.empty((len(listed), len(counts.cycles)), int)
    for clock, options in enumerate(listed):
        own, number = jumps.clock == clock, {option: n for n, option in enumerate(options)}
        slips = np.array(options, float).reshape(len(options), -1)
        offset_s[clock, : len(options)] = jumps.cycle_s[clock] * slips @ jumps.steps[own]
        is_listed[clock, : len(options)] = True
        together[clock] = [number.get(tuple(row), 0) for row in counts.cycles[:, own]]
    # Each count comes once, with those of the other clocks that suit it best.
    firsts = np.unique(np.concatenate([np.unique(row, return_index=True)[1] for row in together]))
    # No count is likelier than another before the data are seen.
    prior = np.where(is_listed, 1.0, Aliases.IMPOSSIBLE)
    return Aliases(np.ones(shape), prior, offset_s, together[:, firsts[:_MAX_COMBINATIONS]])


@dataclass(frozen=True)
class Counts:
    """`cycles` is [solution, jump], best first. `clock` is each jump's."""

    cycles: Ints
    log_likelihood: Floats
    clock: Ints

    def of_clock(self, clock: int) -> tuple[Ints, Floats]:
        """Return one clock's distinct counts and their probabilities, best first."""
        cycles, which = np.unique(self.cycles[:, self.clock == clock], axis=0, return_inverse=True)
        total = np.bincount(which.ravel(), np.exp(self.log_likelihood - self.log_likelihood[0]))
        order = np.argsort(-total)
        return cycles[order], total[order] / total.sum()

    def most_doubtful(self, clock: int) -> int | None:
        """Return the jump to give up, if the clock has too many counts to list."""
        cycles, probability = self.of_clock(clock)
        if probability[:MAX_COUNTS].sum() > MIN_COUNT_PROBABILITY:
            return None
        variance = probability @ (cycles - probability @ cycles) ** 2
        return int(np.flatnonzero(self.clock == clock)[variance.argmax()])


class _Jumps:
    """Each clock's jump, in cycles, at the start of each further visit that measures it.

    Everything else in the delays is Gaussian, so the jumps are too, before they are made whole.
    """

    def __init__(self, segments: Delays) -> None:
        self.cycle_s, visit = 2 * np.pi * segments.radian_s, segments.visit
        seen = [np.unique(visit[weight > 0]) for weight in segments.weight]
        lasts, firsts = [each[:-1] for each in seen], [each[1:] for each in seen]
        # A segment of the visit before each jump, and one of the visit after it.
        first_segment = np.unique(visit, return_index=True)[1]
        self._sides = np.take(first_segment, [np.hstack(lasts), np.hstack(firsts)])
        self.clock = np.repeat(np.arange(len(firsts)), [each.size for each in firsts])
        # [jump, segment]
        self.steps = 1.0 * (visit >= np.concatenate(firsts)[:, None])
        shared = np.sum([_smooth(segments, *part) for part in SHARED_S.items()], axis=0)
        self._inverse = np.array(_own_inverses(segments, shared))
        self._on_steps = np.einsum("js,jst->jt", self._steps_s, self._inverse[self.clock])
        self._allow_for(shared)

    def of_a_single_star(self) -> "_Jumps":
        single = copy(self)
        single._allow_for(np.zeros(self._inverse.shape[1:]))
        return single

    def _allow_for(self, shared: Floats) -> None:
        total = self._inverse.sum(axis=0)
        self._absorbed = np.linalg.solve(np.eye(len(shared)) + shared @ total, shared)
        alone = (self._on_steps @ self._steps_s.T) * (self.clock == self.clock[:, None])
        information = alone - self._on_steps @ self._absorbed @ self._on_steps.T
        # No jump is less certain than a hundred cycles, whatever rounding has done to its power.
        power, axes = eigh(information)
        self._covariance = axes / (np.maximum(power, 0) + 1e-4) @ axes.T

    @property
    def _steps_s(self) -> Floats:
        return self.steps * self.cycle_s[self.clock, None]

    def slipped_s(self, cycles: np.ndarray) -> Floats:
        """Return [clock, segment]: the delay that these jumps add."""
        return (self.clock == np.c_[: self.cycle_s.size]) * cycles @ self._steps_s

    def enters_or_leaves(self, is_inside: Bools) -> Bools:
        """Mark the jumps from a visit outside these segments to one inside, or back."""
        return np.not_equal(*(is_inside[ends] for ends in self._sides))

    def lies_within_a_block(self, segments: Delays) -> Bools:
        block, after = segments.block[self.clock], self.steps > 0
        return np.where(after, block, np.inf).min(axis=1) == np.where(after, 0, block).max(axis=1)

    def counts(self, segments: Delays, is_counted: Bools) -> Counts:
        shared_s = self._absorbed @ np.einsum("cst,ct->s", self._inverse, segments.delay_s)
        score = (self._on_steps * (segments.delay_s[self.clock] - shared_s)).sum(axis=1)
        mean = self._covariance @ score
        covariance = self._covariance[np.ix_(is_counted, is_counted)]
        whole, chi2 = likeliest_integers(mean[is_counted], covariance)
        cycles = np.zeros((len(whole), mean.size), int)
        cycles[:, is_counted] = whole
        return Counts(cycles, -0.5 * chi2, self.clock)

    def log_likelihood(self, segments: Delays) -> float:
        counts = self.counts(segments, np.ones(self.clock.size, bool))
        return float(log_sum_exp(counts.log_likelihood, axis=0))


def _smooth(segments: Delays, length_d: float, sigma_s: float) -> Floats:
    apart_d = segments.elapsed_d - segments.elapsed_d[:, None]
    return sigma_s**2 * np.exp(-0.5 * (apart_d / length_d) ** 2)


def _own_inverses(segments: Delays, shared: Floats) -> list[Floats]:
    """Return the inverse covariance of what each clock does by itself, its line being free."""
    by_visit = replace(segments, block=np.broadcast_to(segments.visit, segments.block.shape))
    detrended_s = np.where(segments.weight > 0, by_visit.detrended(segments.delay_s), np.nan)
    seen = (segments.weight > 0).any(axis=0)
    own_s = np.zeros(detrended_s.shape)
    measured_s = detrended_s[:, seen]
    own_s[:, seen] = np.nan_to_num(measured_s - np.nanmedian(measured_s, axis=0))
    line = np.vstack([np.ones(seen.size), segments.trends])
    visits = np.vstack([segments.trends, segments.visit == np.unique(segments.visit)[:, None]])
    offsets = segments.instrument_share.T @ segments.instrument_share * segments.offset_rad**2
    drift = _smooth(segments, DRIFT_D, segments.kind.drift_rad) + offsets

    power, axes = eigh(shared)
    # The delay is smooth, so most of its components are rounding errors.
    kept = power > 1e-14 * power[-1]
    root, inverses = axes[:, kept] * np.sqrt(power[kept]), []
    for radian_s, weight, its_s in zip(segments.radian_s, segments.weight, own_s, strict=True):
        variance_s2 = 1 / (weight + (100 * radian_s) ** -2) + (_LEAST_ERROR_RAD * radian_s) ** 2
        known = np.diag(variance_s2) + radian_s**2 * drift
        share = _own_share(its_s, _without(known, visits), root)
        inverses.append(_without(known + share * shared, line))
    return inverses


def _own_share(own_s: Floats, inverse: Floats, root: Floats) -> float:
    """Return how much like an orbit a clock's departure from the others is, within the visits.

    `root` times its transpose is an orbit's covariance.
    """
    power, axes = eigh(root.T @ inverse @ root)
    score, grown = own_s @ inverse @ root @ axes, 1 + np.outer(_OWN_SHARES, np.maximum(power, 0))
    log_likelihood = 0.5 * (_OWN_SHARES[:, None] * score**2 / grown - np.log(grown)).sum(axis=1)
    return float(_OWN_SHARES[np.argmax(log_likelihood - _STRAYING_LOG_ODDS * (_OWN_SHARES > 0))])


def _without(covariance: Floats, free: Floats) -> Floats:
    """Return the inverse of a covariance to which any amount of the `free` curves is added."""
    inverse = np.linalg.inv(covariance)
    on_free = free @ inverse
    return inverse - on_free.T @ np.linalg.pinv(on_free @ free.T, hermitian=True) @ on_free
