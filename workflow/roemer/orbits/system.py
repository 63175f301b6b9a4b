"""The orbits of one star system, and the delays and velocities that they predict."""

from dataclasses import dataclass, replace

import numpy as np

from roemer.arrays import Floats
from roemer.orbits.kepler import SIZE_1, SIZE_2, Orbit, unit_delay_gradient, unit_velocity_gradient

N_ELEMENTS = 6


@dataclass(frozen=True)
class System:
    """One or two orbits, the inner first. An outer orbit carries both stars alike.

    The likelihood sums over where each clock belongs, and `n_pulsators` says whether star 2 is
    among the choices. After a fit, `star` holds each clock's likeliest place (1, 2, or 0 for
    neither) and `alias` its likeliest column of `Aliases`.
    """

    orbits: tuple[Orbit, ...]
    n_pulsators: int = 1
    star: tuple[int, ...] = ()
    alias: tuple[int, ...] = ()

    @property
    def orbit(self) -> Orbit:
        """The inner orbit."""
        return self.orbits[0]

    def with_orbit(self, orbit: Orbit) -> "System":
        return replace(self, orbits=(orbit, *self.orbits[1:]))

    def delay_s(self, elapsed_d: Floats, star: int = 1) -> Floats:
        outer_s = sum(orbit.delay_s(elapsed_d) for orbit in self.orbits[1:])
        return self.orbit.delay_s(elapsed_d, star) + outer_s

    def clock_delays_s(self, elapsed_d: Floats) -> Floats:
        """Return [clock, …]: the light time of each clock's likeliest star."""
        by_star_s = {star: self.delay_s(elapsed_d, star) for star in set(self.star) - {0}}
        return np.array([by_star_s.get(star, np.zeros_like(elapsed_d)) for star in self.star])

    def velocity_kms(self, elapsed_d: Floats, star: int = 1) -> Floats:
        outer_kms = sum(orbit.velocity_kms(elapsed_d) for orbit in self.orbits[1:])
        return self.orbit.velocity_kms(elapsed_d, star) + outer_kms

    def delay_shapes(self, sample_d: Floats) -> Floats:
        """Return [shape, bin]: each orbit's `unit_delay_gradient`, averaged over each bin."""
        by_sample_d = np.ascontiguousarray(sample_d.T)
        gradients = [unit_delay_gradient(orbit.vector, by_sample_d) for orbit in self.orbits]
        return np.concatenate(gradients).mean(axis=1)

    def velocity_shapes(self, elapsed_d: Floats) -> Floats:
        return np.concatenate([unit_velocity_gradient(o.vector, elapsed_d) for o in self.orbits])

    def amounts(self, star: int) -> tuple[Floats, Floats]:
        """Return how much of each shape makes a star's curve, and [shape, element] its gradient."""
        curve = np.zeros((len(self.orbits), 5))
        gradient = np.zeros((len(self.orbits), 5, len(self.orbits), N_ELEMENTS))
        for index, orbit in enumerate(self.orbits):
            size, sign = (SIZE_2, -1) if star == 2 and index == 0 else (SIZE_1, 1)
            curve[index, 4] = gradient[index, range(4), index, range(4)] = sign * orbit.vector[size]
            gradient[index, 4, index, size] = sign
        return curve.ravel(), gradient.reshape(curve.size, -1)
