"""The prior on an orbit, and its Bayes factor: equations 4 and 5 of docs/method.md."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import block_diag
from scipy.special import i0e

from roemer.arrays import Floats
from roemer.model.constraints import Constraints
from roemer.model.likelihood import Expansion
from roemer.orbits import kepler
from roemer.orbits.derived import mass_function_msun
from roemer.orbits.kepler import ECC_COS, ECC_SIN, FREQUENCY, LONGITUDE, SIZE_1, SIZE_2, Orbit
from roemer.orbits.system import N_ELEMENTS, System

# Orbits are followed up to this many baselines; beyond it they are all one parabola.
LONGEST_BASELINES = 5.0
# Beyond the data the posterior is a ridge. It is fitted in slices of this ratio of periods.
SLICE_RATIO = 1.3
# Sizes are spread evenly in the logarithm, from 0.3 to 3,000 s.
LOG_SIZE_RANGE = float(np.log(1e4))
# Only a black hole gives a larger mass function, and the prior falls beyond it.
LARGEST_MASS_FUNCTION_MSUN = 10.0
# Of the binaries of Murphy et al. (2018), 7% have two pulsators.
TWO_PULSATOR_SHARE = 0.07
# The scatter of ln(a2 / a1). Two stars that both pulsate have like masses.
LOG_RATIO_SIGMA = {1: 2.0, 2: 0.35}
_ECC = [ECC_COS, ECC_SIN]


@dataclass(frozen=True)
class Prior:
    """The prior on the elements. Periods are log-uniform over the range that is searched.

    `baseline_d` is the length of the light curve, and `span_d` that of all the data. A `window`
    (period, σ of its logarithm) is one Gaussian slice of the prior, for periods beyond the data.
    The user's `constraints` are on a system's first orbit.
    """

    min_period_d: float
    baseline_d: float
    span_d: float
    window: tuple[float, float] | None = None
    constraints: Constraints | None = None

    @property
    def unconstrained(self) -> "Prior":
        return replace(self, constraints=None)

    def share(self, log_width: Any) -> Any:
        """Return the prior probability of a range of ln P: one over the trials factor."""
        return log_width / np.log(LONGEST_BASELINES * self.baseline_d / self.min_period_d)

    def share_of_peak(self, frequency_per_d: Any) -> Any:
        """Return the prior probability that the orbital frequency lies in one 1/T bin."""
        return self.share(np.minimum(1 / (frequency_per_d * self.baseline_d), 1.0))

    def allows(self, vectors: Floats) -> Any:
        """Tell whether a `System.vector`, whose entries may be arrays, is within the bounds."""
        is_allowed = self.constraints.allows(vectors[FREQUENCY]) if self.constraints else True
        for first in range(0, len(vectors), N_ELEMENTS):
            own = vectors[first : first + N_ELEMENTS]
            is_allowed &= (
                (np.hypot(own[ECC_COS], own[ECC_SIN]) < kepler.MAX_ECC)
                & (own[FREQUENCY] > 0.5 / (LONGEST_BASELINES * self.span_d))
                & (own[SIZE_1] * own[SIZE_2] >= 0)
            )
        return is_allowed

    def log_shape(self, vector: Floats, n_pulsators: int) -> Any:
        """Return ln of the prior's factors that are not flat in ln P, ln size, e and the angles."""
        value = np.log(1 - vector[ECC_COS] ** 2 - vector[ECC_SIN] ** 2) - np.log1p(_heavy(vector))
        if vector[SIZE_2].all():
            log_ratio = np.log(vector[SIZE_2] / vector[SIZE_1])
            value -= 0.5 * (log_ratio / LOG_RATIO_SIGMA[n_pulsators]) ** 2
        if self.window:
            value -= 0.5 * (np.log(vector[FREQUENCY] * self.window[0]) / self.window[1]) ** 2
        return value

    def log_density(self, system: System, vectors: Floats) -> Any:
        """Return the log density, up to a constant, at any `System.vector` of such a system.

        It is a density in each orbit's frequency, longitude, e, ϖ and sizes.
        """
        total = -0.5 * self.constraints.chi2(vectors) if self.constraints else 0.0
        for own, orbit in zip(np.split(vectors, len(system.orbits)), system.orbits, strict=True):
            scales = own[[FREQUENCY, SIZE_1, SIZE_2] if orbit.a2sini_s else [FREQUENCY, SIZE_1]]
            total += self.log_shape(own, system.n_pulsators) - np.log(scales).sum(axis=0)
        return total

    def expand(self, system: System) -> Expansion:
        """Return `log_shape` with its derivatives, for all the orbits and any constraints."""
        parts = [self._expand(orbit, system.n_pulsators) for orbit in system.orbits]
        value, gradient, information = zip(*(vars(part).values() for part in parts), strict=True)
        total, slopes = np.array(sum(value)), np.concatenate(gradient)
        matrix = _along_diagonal(list(information))
        if known := self.constraints:
            pull, curvature = known.derivatives(vector := system.vector)
            return Expansion(total - 0.5 * known.chi2(vector), slopes + pull, matrix + curvature)
        return Expansion(total, slopes, matrix)

    def _expand(self, orbit: Orbit, n_pulsators: int) -> Expansion:
        vector, room = orbit.vector, 1 - orbit.ecc**2
        gradient, information = np.zeros(N_ELEMENTS), np.zeros((N_ELEMENTS, N_ELEMENTS))
        gradient[_ECC] = -2 * vector[_ECC] / room
        information += gradient * gradient[:, None]
        information[_ECC, _ECC] += 2 / room
        # The rest depend on logarithms: for each, its powers of the elements and two derivatives.
        heavy = _heavy(vector)
        factors = [({FREQUENCY: 4, SIZE_1: 6}, heavy / (1 + heavy), heavy / (1 + heavy) ** 2)]
        if vector[SIZE_2]:
            curvature = LOG_RATIO_SIGMA[n_pulsators] ** -2
            slope = np.log(vector[SIZE_2] / vector[SIZE_1]) * curvature
            factors.append(({SIZE_2: 1, SIZE_1: -1}, slope, curvature))
        if self.window:
            curvature = self.window[1] ** -2
            slope = np.log(vector[FREQUENCY] * self.window[0]) * curvature
            factors.append(({FREQUENCY: 1}, slope, curvature))
        for powers, slope, curvature in factors:
            direction = np.zeros(N_ELEMENTS)
            for element, power in powers.items():
                direction[element] = power / vector[element]
            gradient -= slope * direction
            information += curvature * direction * direction[:, None]
        return Expansion(np.array(self.log_shape(vector, n_pulsators)), gradient, information)

    def covariance(self, system: System, information: Floats) -> Floats:
        """Invert Fisher matrices, with no error larger than the element's prior range."""
        least = _along_diagonal([self._least_information(orbit) for orbit in system.orbits])
        free = _free_block(system)
        total = (information + least)[free]
        scale = np.sqrt(np.abs(np.diagonal(total, axis1=-2, axis2=-1)))
        scale = scale[..., None] * scale[..., None, :]
        power, axes = np.linalg.eigh(total / scale)
        covariance = np.zeros_like(information)
        inverse = (axes / np.maximum(power, 1e-12)[..., None, :]) @ axes.mT
        covariance[free] = inverse / scale
        return covariance

    def _least_information(self, orbit: Orbit) -> Floats:
        """Return the Fisher matrix of a Gaussian as wide as the prior about one peak."""
        middle = np.zeros(N_ELEMENTS)
        middle[[FREQUENCY, LONGITUDE]] = np.pi * self.baseline_d, 1
        # A Gaussian of σ = range / √(2π) has the volume of the range.
        least = np.outer(middle, middle) / (2 * np.pi)
        peak_per_d = min(1 / self.baseline_d, orbit.frequency_per_d)
        sizes_s = np.maximum(np.abs(orbit.vector[[SIZE_1, SIZE_2]]), 1e-3)
        return least + np.diag([2 * np.pi / peak_per_d**2, 0, 0, 0, *sizes_s**-2])

    def log_occam(self, system: System, covariance: Floats) -> Floats:
        """Return ln(prior density × the posterior's volume), by Laplace's approximation."""
        free = _free_block(system)
        log_volume = 0.5 * np.linalg.slogdet(2 * np.pi * covariance[free])[1]
        # Either of two pulsators could have been called star 1.
        density = 2 * TWO_PULSATOR_SHARE if system.n_pulsators == 2 else 1 - TWO_PULSATOR_SHARE
        for index, orbit in enumerate(system.orbits):
            own = slice(index * N_ELEMENTS, (index + 1) * N_ELEMENTS)
            density = density * self._density(orbit, covariance[..., own, own], system.n_pulsators)
        if known := self.constraints:
            width = known.log_period_width(self.min_period_d, LONGEST_BASELINES * self.baseline_d)
            density = density / (self.share(width) * known.ecc_share)
        return log_volume + np.log(density)

    def _density(self, orbit: Orbit, covariance: Floats, n_pulsators: int) -> Any:
        density = self.share(1 / orbit.frequency_per_d) / (2 * np.pi)
        density *= _ecc_density(orbit, covariance[..., _ECC, :][..., _ECC])
        density /= LOG_SIZE_RANGE * np.hypot(orbit.a1sini_s, covariance[..., SIZE_1, SIZE_1] ** 0.5)
        if orbit.a2sini_s:
            density /= np.sqrt(2 * np.pi) * LOG_RATIO_SIGMA[n_pulsators] * abs(orbit.a2sini_s)
        return density


def under_constraints(prior: Prior, known: Constraints) -> tuple[Prior, list[str]]:
    """Return the prior with the user's constraints, reaching below their shortest period.

    Constraints on a period that the data cannot follow are left out, with a note.
    """
    notes, (shortest_d, longest_d) = [], known.reach_d
    if shortest_d > LONGEST_BASELINES * prior.baseline_d:
        reason = f"over {LONGEST_BASELINES:g} times the length of the data"
        notes.append(f"The given period was not used: it is {reason}.")
        known = Constraints(ecc=known.ecc)
    elif 0 < shortest_d < prior.min_period_d or longest_d <= prior.min_period_d:
        # Far enough to find the orbits of which a given period could be an alias.
        prior = replace(prior, min_period_d=(shortest_d or longest_d) / 2)
    return replace(prior, constraints=known or None), notes


def window_at(prior: Prior, period_d: float) -> Prior:
    """Return one slice of the prior. Slices `SLICE_RATIO` apart add up to the whole, within 2%."""
    return replace(prior, window=(period_d, np.log(SLICE_RATIO) / 2))


def free_elements(system: System) -> list[int]:
    """Return the places in `System.vector` of the elements that are fitted."""
    return [
        index * N_ELEMENTS + element
        for index, orbit in enumerate(system.orbits)
        for element in range(N_ELEMENTS if orbit.a2sini_s else SIZE_2)
    ]


def _free_block(system: System) -> Any:
    """Return the index of the fitted elements in the last two axes of a matrix."""
    return (..., *np.ix_(*[free_elements(system)] * 2))


def _along_diagonal(blocks: list[Floats]) -> Floats:
    # block_diag alone would take longer than the rest of the prior.
    return blocks[0] if len(blocks) == 1 else block_diag(*blocks)


def _heavy(vector: Floats) -> Any:
    """Return the square of the mass function, in units of the largest that is likely."""
    mass_function = mass_function_msun(1 / vector[FREQUENCY], vector[SIZE_1])
    return (mass_function / LARGEST_MASS_FUNCTION_MSUN) ** 2


def _ecc_density(orbit: Orbit, covariance: Floats) -> Floats:
    """Return the prior density of (e cos ϖ, e sin ϖ), averaged over their errors."""
    sigma = np.sqrt(np.linalg.trace(covariance) / 2)
    # p(e) = 3/2 (1 - e²) is a density of 3 / (4π e) in the plane, times what `log_shape` holds.
    mean_inverse = np.sqrt(np.pi / 2) / sigma * i0e((orbit.ecc / (2 * sigma)) ** 2)
    return 3 / (4 * np.pi) * mean_inverse
