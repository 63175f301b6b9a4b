"""The orbits of one star system, and the delays and velocities that they predict."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any

import numpy as np

from roemer.arrays import Floats, Ints
from roemer.orbits import kepler
from roemer.orbits.kepler import SIZE_1, SIZE_2, Orbit

N_ELEMENTS = 6
# Among an orbit's five shapes, this is its curve itself.
CURVE = slice(4, 5)


@dataclass(frozen=True)
class System:
    """One or two orbits of star 1, the one in question first.

    Star 2 is the companion in the orbit that has an `a2sini_s`. A wider orbit carries both stars
    alike, and a closer one moves star 1 alone.

    The likelihood sums over where each clock belongs, and `n_pulsators` says whether star 2 is
    among the choices. After a fit, `star` holds each clock's likeliest place (1, 2, or 0 for
    neither) and `alias` its likeliest column of `Aliases`.
    """

    orbits: tuple[Orbit, ...]
    n_pulsators: int = 1
    star: tuple[int, ...] = ()
    alias: tuple[int, ...] = ()

    @classmethod
    def from_record(cls, entry: dict[str, Any]) -> "System":
        """Undo `dataclasses.asdict`."""
        orbits = tuple(Orbit(**orbit) for orbit in entry["orbits"])
        return cls(orbits, entry["n_pulsators"], tuple(entry["star"]), tuple(entry["alias"]))

    @property
    def orbit(self) -> Orbit:
        return self.orbits[0]

    @property
    def vector(self) -> Floats:
        return np.concatenate([orbit.vector for orbit in self.orbits])

    def with_orbit(self, orbit: Orbit) -> "System":
        return replace(self, orbits=(orbit, *self.orbits[1:]))

    def with_vector(self, vector: Floats) -> "System":
        rows = vector.reshape(-1, N_ELEMENTS).tolist()
        return replace(self, orbits=tuple(Orbit(*row) for row in rows))

    def delay_s(self, elapsed_d: Floats, star: int = 1) -> Floats:
        parts = zip(self.sizes_s(star), self.orbits, strict=True)
        return np.sum(
            [size_s * kepler.unit_delay(each.vector, elapsed_d) for size_s, each in parts], 0
        )

    def clock_delays_s(self, elapsed_d: Floats) -> Floats:
        """Return [clock, …]: the light time of each clock's likeliest star."""
        by_star_s = {star: self.delay_s(elapsed_d, star) for star in set(self.star) - {0}}
        return np.array([by_star_s.get(star, np.zeros_like(elapsed_d)) for star in self.star])

    def velocity_kms(self, elapsed_d: Floats, star: int = 1) -> Floats:
        parts = zip(self.sizes_s(star), self.orbits, strict=True)
        return np.sum(
            [size * kepler.unit_velocity_kms(each.vector, elapsed_d) for size, each in parts], 0
        )

    def curves(
        self,
        vectors: Floats,
        star: int,
        shape: Callable[[Floats, Floats], Floats],
        *elapsed_d: Floats,
    ) -> list[Floats]:
        """Return each orbit's part of a star's [trial, time] curve, for [element, trial] vectors.

        `shape` is `unit_delay` or `unit_velocity_kms`. The times are for all orbits, or for each.
        """
        by_orbit = np.split(vectors[..., None], len(self.orbits))
        parts = zip(by_orbit, self.parts(star), cycle(elapsed_d), strict=False)
        return [sign * own[size] * shape(own, times_d) for own, (size, sign), times_d in parts]

    def sizes_s(self, star: int) -> list[float]:
        """Return the signed size of a star's path in each orbit."""
        pairs = zip(self.orbits, self.parts(star), strict=True)
        return [sign * orbit.vector[size] for orbit, (size, sign) in pairs]

    def clock_sizes_s(self, star: Ints) -> Floats:
        """Return the signed size in the first orbit, for clocks of star 1, star 2 or neither."""
        return np.array([0.0, self.sizes_s(1)[0], self.sizes_s(2)[0]])[star]

    def delay_shapes(self, sample_d: Floats) -> Floats:
        """Return [shape, bin]: each orbit's `unit_delay_gradient`, averaged over each bin."""
        by_sample_d = np.ascontiguousarray(sample_d.T)
        gradients = [kepler.unit_delay_gradient(orbit.vector, by_sample_d) for orbit in self.orbits]
        return np.concatenate(gradients).mean(axis=1)

    def velocity_shapes(self, elapsed_d: Floats) -> Floats:
        return np.concatenate(
            [kepler.unit_velocity_gradient(o.vector, elapsed_d) for o in self.orbits]
        )

    def amounts(self, star: int) -> tuple[Floats, Floats]:
        """Return how much of each shape makes a star's curve, and [shape, element] its gradient."""
        curve = np.zeros((len(self.orbits), 5))
        gradient = np.zeros((len(self.orbits), 5, len(self.orbits), N_ELEMENTS))
        for index, (size, sign) in enumerate(self.parts(star)):
            orbit = self.orbits[index]
            curve[index, 4] = gradient[index, range(4), index, range(4)] = sign * orbit.vector[size]
            gradient[index, 4, index, size] = sign
        return curve.ravel(), gradient.reshape(curve.size, -1)

    def parts(self, star: int) -> list[tuple[int, int]]:
        """Return, for each orbit, the element that is the star's size in it, and its sign."""
        if star == 1:
            return [(SIZE_1, 1)] * len(self.orbits)
        own = next((orbit for orbit in self.orbits if orbit.a2sini_s), self.orbit)
        return [
            (SIZE_2, -1) if orbit is own else (SIZE_1, int(orbit.period_d > own.period_d))
            for orbit in self.orbits
        ]


def least_stable_ratio(outer_ecc: float) -> float:
    """Return the ratio of periods below which a prograde triple comes apart.

    This is equation 90 of Mardling & Aarseth (2001), for a light third body. A heavy one raises it
    only as the tenth root of the total mass.
    """
    axis_ratio = 2.8 * (1 + outer_ecc) ** 0.4 / (1 - outer_ecc) ** 1.2
    return float(axis_ratio**1.5)
