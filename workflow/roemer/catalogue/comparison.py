"""Which stars changed their status or their orbit between two tables, and by how many σ."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import product, zip_longest
from typing import NamedTuple

from roemer.catalogue.reading import Entry, Value

_TURNS = {"omega_deg": 360.0, "varpi_rad": math.tau}
# Without errors, values are the same if they agree to the digits that a text table keeps.
_SAME_SHARE = 1e-6
# A lower bound has no error. It counts as changed beyond this share.
_SAME_BOUND = 0.1

Orbit = dict[str, Value]


class Difference(NamedTuple):
    """One element of one orbit. `sigma` is new less old, and None without both or any error."""

    element: str
    old: Value | None
    new: Value | None
    sigma: float | None

    def exceeds(self, least_sigma: float) -> bool:
        if self.sigma is not None:
            return abs(self.sigma) > least_sigma
        return not (self.old and self.new and _is_same(self.old.value, self.new.value))


@dataclass(frozen=True)
class Pair:
    """A star that both tables have. `orbits` hold the differences of each, the inner first."""

    old: Entry
    new: Entry
    orbits: list[list[Difference]]

    @property
    def has_new_status(self) -> bool:
        """A table with no statuses is taken to list binaries, if it gives the star an orbit."""
        old, new = (e.status or ("binary" if e.orbits else None) for e in (self.old, self.new))
        is_known = not (self.old.is_of_any_status or self.new.is_of_any_status)
        return bool(is_known and old and new and old != new)

    def has_new_orbit(self, least_sigma: float) -> bool:
        return any(each.exceeds(least_sigma) for orbit in self.orbits for each in orbit)


class Comparison(NamedTuple):
    pairs: list[Pair]
    only_old: list[Entry]
    only_new: list[Entry]


def compare(old: Sequence[Entry], new: Sequence[Entry], elements: Collection[str]) -> Comparison:
    """Match the stars by their names in any spelling, or else by their `other_ids`."""
    matched: dict[int, int] = {}
    for n_keys in (1, None):
        taken = set(matched.values())
        free = {k: i for i, entry in enumerate(old) if i not in taken for k in entry.keys[:n_keys]}
        for index, entry in enumerate(new):
            places = (free[key] for key in entry.keys[:n_keys] if key in free)
            place = next((each for each in places if each not in taken), None)
            if index not in matched and place is not None:
                matched[index] = place
                taken.add(place)
    pairs = [_pair(old[matched[i]], new[i], elements) for i in sorted(matched)]
    only_old = [entry for index, entry in enumerate(old) if index not in taken]
    return Comparison(pairs, only_old, [e for index, e in enumerate(new) if index not in matched])


def _pair(old: Entry, new: Entry, elements: Collection[str]) -> Pair:
    orbits = []
    for was, now in sorted(_matched(old.orbits, new.orbits), key=lambda p: _period_d(p[1] or p[0])):
        # A table may count a triple's orbits, and give only one.
        if (old.is_triple and not was) or (new.is_triple and not now):
            continue
        # An element that one side lacks is no change, unless the whole orbit is new or gone.
        shared = was.keys() & now.keys() if was and now else (was or now).keys() & {"period_d"}
        names = [name for name in elements if name in shared]
        orbits.append([_difference(name, was.get(name), now.get(name)) for name in names])
    bounds = old.period_lower_d, new.period_lower_d
    if bounds[0] and bounds[1] and not math.isclose(bounds[0], bounds[1], rel_tol=_SAME_BOUND):
        orbits.append([Difference("period_lower_d", Value(bounds[0]), Value(bounds[1]), None)])
    return Pair(old, new, orbits)


def _matched(old: list[Orbit], new: list[Orbit]) -> Iterator[tuple[Orbit, Orbit]]:
    """Pair the orbits that are nearest in period, and any that are left with an empty one."""
    old, new = list(old), list(new)
    while old and new:
        was, now = min(product(old, new), key=lambda pair: _period_ratio(*pair))
        yield old.pop(old.index(was)), new.pop(new.index(now))
    yield from zip_longest(old, new, fillvalue={})


def _period_d(orbit: Orbit) -> float:
    return abs(orbit.get("period_d", Value(1.0)).value) or 1.0


def _period_ratio(one: Orbit, other: Orbit) -> float:
    return abs(math.log(_period_d(one) / _period_d(other)))


def _difference(element: str, old: Value | None, new: Value | None) -> Difference:
    if not (old and new):
        return Difference(element, old, new, None)
    change = new.value - old.value
    change = math.remainder(change, _TURNS[element]) if element in _TURNS else change
    # Of unequal errors, each side's is the one that points to the other.
    error = math.hypot(old.above, new.below) if change > 0 else math.hypot(old.below, new.above)
    return Difference(element, old, new, change / error if error else None)


def _is_same(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=_SAME_SHARE)
