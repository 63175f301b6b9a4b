"""What a clock's delays mean if it was timed at a Nyquist alias of its true frequency.

Stamps at the rate s lag behind an even grid by L(t), the barycentric correction. Sampled there, a
mode at ν + k s with the light time τ is the same as one at ν with the delay

    (ν + k s) / ν · τ  -  k s / ν · L(t).

So a false alias stretches or mirrors an orbit, and adds a yearly delay of hundreds of seconds.
"""

import numpy as np

from roemer.arrays import Floats
from roemer.delays.delays import Aliases, Delays
from roemer.pulsation.spurious.aliases import MAX_ORDER

# The values of k that every clock gets. One more is chosen to suit its delays.
NEAREST_ORDERS = (0, -1, 1, -2)
# No frequency is ruled out beforehand, however fast.
LEAST_PRIOR = 1e-4
# Whoever names a frequency has usually chosen among its aliases.
GIVEN_ODDS = 100.0


def find_aliases(segments: Delays, lag_s: Floats, rate_per_d: float) -> Aliases:
    """Return the aliases that each clock has already, then these. `lag_s` is L(t) by segment."""
    timed_per_d = segments.frequency_per_d[:, None]
    nearest = np.tile(NEAREST_ORDERS, (len(timed_per_d), 1))
    orders = np.column_stack([nearest, _suited_order(segments, lag_s, rate_per_d)])
    true_per_d = timed_per_d + orders * rate_per_d
    # An exposure damps a fast mode, so fewer of those are seen.
    prior = np.abs(np.sinc(true_per_d / rate_per_d))
    rarity = 1 + (true_per_d / segments.kind.common_below_per_d) ** 4
    prior = np.maximum(prior / rarity, LEAST_PRIOR)
    prior[:, 0] *= [GIVEN_ODDS if clock.is_given else 1 for clock in segments.clocks]
    alias_ratio = true_per_d / timed_per_d
    offset_s = (1 - alias_ratio)[..., None] * lag_s
    offset_s[:, 1:] += _miscounted_s(segments, offset_s)[:, 1:]
    counts, prior = segments.possible_aliases, prior / prior.sum(axis=1, keepdims=True)
    return Aliases(
        np.hstack([counts.alias_ratio, alias_ratio[:, 1:]]),
        np.hstack([counts.prior * prior[:, :1], prior[:, 1:]]),
        np.hstack([counts.offset_s, offset_s[:, 1:]]),
        counts.together,
    )


def _suited_order(segments: Delays, lag_s: Floats, rate_per_d: float) -> Floats:
    """Return the k whose yearly delay fits each clock best, or 2 if that is a nearest one."""
    steps_d = np.diff(segments.elapsed_d)
    joined = steps_d < 2 * segments.width_d
    design = np.column_stack([np.diff(lag_s), steps_d])[joined]
    per_lag = np.linalg.lstsq(design, np.diff(segments.delay_s).T[joined], rcond=1e-6)[0][0]
    order = np.rint(-per_lag * segments.frequency_per_d / rate_per_d)
    return np.where(np.isin(order, NEAREST_ORDERS) | (np.abs(order) > MAX_ORDER), 2, order)


def _miscounted_s(segments: Delays, offset_s: Floats) -> Floats:
    """Return the whole cycles by which each alias would have been counted wrongly across gaps."""
    cycle_s = 2 * np.pi * segments.radian_s[:, None, None]
    jumps_s, steps_d = np.diff(segments.delay_s[:, None] - offset_s), np.diff(segments.elapsed_d)
    rates = (jumps_s / (steps_d + 1e-9))[..., steps_d > segments.width_d / 10]
    slope = np.median(rates, axis=-1, keepdims=True)
    slips = np.rint((jumps_s - slope * steps_d) / cycle_s)
    return cycle_s * np.insert(np.cumsum(slips, axis=-1), 0, 0, axis=-1)
