"""What the astronomer knows of an orbit from elsewhere, as factors of its prior."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from roemer.arrays import Floats
from roemer.inputs.targets.target import Target
from roemer.orbits.kepler import ECC_COS, ECC_SIN, FREQUENCY, MAX_ECC

# Where the list gives a value and no error. That of the period is a share of it.
USUAL_PERIOD_SHARE, USUAL_ECC_ERR = 0.01, 0.05
# A fixed element is a Gaussian this narrow: far below any measurement, and above the rounding.
FIXED_PERIOD_SHARE, FIXED_ECC_ERR = 1e-9, 1e-5
# A Gaussian prior is searched to this many errors from its middle.
REACH_SIGMA = 4.0
# A period within this many errors of an end of the range has over a third of its posterior cut off.
END_SIGMA = 0.4
_ECC = [ECC_COS, ECC_SIN]


@dataclass(frozen=True)
class Constraints:
    """A range of periods, and Gaussians (value, error) on the period and on e. 0 fixes either.

    A narrow Gaussian on e is a thin ring in (e cos ϖ, e sin ϖ), which a fit cannot follow. So the
    fit widens it to `least_ecc_err`, and e is put on the ring afterwards.
    """

    shortest_d: float | None = None
    longest_d: float | None = None
    period_d: tuple[float, float] | None = None
    ecc: tuple[float, float] | None = None
    least_ecc_err: float = FIXED_ECC_ERR

    @classmethod
    def of(cls, target: Target) -> "Constraints":
        period_d = ecc = None
        if value := target.prior_period_d:
            error = target.prior_period_d_err
            period_d = value, USUAL_PERIOD_SHARE * value if error is None else error
        if target.prior_ecc is not None:
            error = target.prior_ecc_err
            ecc = target.prior_ecc, USUAL_ECC_ERR if error is None else error
        return cls(target.min_period_d, target.max_period_d, period_d, ecc)

    def __bool__(self) -> bool:
        return bool(self.is_of_period or self.ecc)

    def __str__(self) -> str:
        parts = [f"P ≥ {self.shortest_d:g} d"] if self.shortest_d else []
        parts += [f"P ≤ {self.longest_d:g} d"] if self.longest_d else []
        for form, given in (("P = {} d", self.period_d), ("e = {}", self.ecc)):
            if given:
                parts.append(form.format(f"{given[0]:.10g}" + f" ± {given[1]:g}" * bool(given[1])))
        return " and ".join(parts)

    @property
    def is_of_period(self) -> bool:
        return bool(self.shortest_d or self.longest_d or self.period_d)

    @property
    def holds_ecc(self) -> bool:
        """The prior on e is so narrow that the data do not move it."""
        return bool(self.ecc and self.ecc[1] < self.least_ecc_err)

    @property
    def reach_d(self) -> tuple[float, float]:
        """The shortest and the longest period that are worth a search."""
        shortest_d, longest_d = self.shortest_d or 0.0, self.longest_d or np.inf
        if self.period_d:
            value, error = self.period_d[0], self._period_d_err
            shortest_d = max(shortest_d, value - REACH_SIGMA * error, value / 2)
            longest_d = min(longest_d, value + REACH_SIGMA * error)
        return shortest_d, longest_d

    def allows(self, frequency_per_d: Any) -> Any:
        is_slow_enough = frequency_per_d * (self.shortest_d or 0) <= 1
        return is_slow_enough & (frequency_per_d >= 1 / (self.longest_d or np.inf))

    def is_at_an_end(self, period_d: float, period_d_err: float) -> bool:
        """Tell whether an end of the range, and not the data, has stopped a fit."""
        ends_d = filter(None, (self.shortest_d, self.longest_d))
        return any(abs(period_d - end_d) < END_SIGMA * period_d_err for end_d in ends_d)

    def chi2(self, vector: Floats) -> Any:
        """Return the Gaussians' χ² for the first orbit of a `System.vector`, or of an array."""
        chi2 = 0.0
        if self.period_d:
            chi2 += ((1 / vector[FREQUENCY] - self.period_d[0]) / self._period_d_err) ** 2
        if self.ecc:
            chi2 += ((np.hypot(*vector[_ECC]) - self.ecc[0]) / self._ecc_err) ** 2
        return chi2

    def derivatives(self, vector: Floats) -> tuple[Floats, Floats]:
        """Return the gradient of -χ²/2, and its Fisher matrix."""
        gradient, information = np.zeros(vector.size), np.zeros((vector.size, vector.size))
        if self.period_d:
            period_d, error_d = 1 / vector[FREQUENCY], self._period_d_err
            gradient[FREQUENCY] = (period_d - self.period_d[0]) * (period_d / error_d) ** 2
            information[FREQUENCY, FREQUENCY] = (period_d**2 / error_d) ** 2
        if self.ecc:
            ecc, varpi_rad = np.hypot(*vector[_ECC]), np.arctan2(vector[ECC_SIN], vector[ECC_COS])
            outwards = np.array([np.cos(varpi_rad), np.sin(varpi_rad)])
            gradient[_ECC] = outwards * (self.ecc[0] - ecc) / self._ecc_err**2
            # Outside the ring, a step along it leads further out.
            across = max(1 - self.ecc[0] / max(ecc, 1e-12), 0)
            curvature = across * np.eye(2) + (1 - across) * np.outer(outwards, outwards)
            information[np.ix_(_ECC, _ECC)] = curvature / self._ecc_err**2
        return gradient, information

    def log_period_width(self, shortest_d: float, longest_d: float) -> float:
        """Return how much of ln P they leave between two periods."""
        longest_d = min(longest_d, self.longest_d or np.inf)
        width = np.log(longest_d / max(shortest_d, self.shortest_d or 0))
        if self.period_d:
            width = min(width, np.sqrt(2 * np.pi) * self._period_d_err / self.period_d[0])
        return float(max(width, FIXED_PERIOD_SHARE))

    @property
    def ecc_share(self) -> float:
        """The share of the usual prior on e, 3/2 (1 - e²), that they leave."""
        if not self.ecc:
            return 1.0
        ends = np.clip(self.ecc[0] + 5 * self._ecc_err * np.array([-1, 1]), 0, MAX_ECC)
        ecc = np.linspace(ends[0], ends[1], 101)
        density = 1.5 * (1 - ecc**2) * np.exp(-0.5 * ((ecc - self.ecc[0]) / self._ecc_err) ** 2)
        return float(np.trapezoid(density, ecc))

    def nearest_per_d(self, frequency_per_d: float, error_per_d: float) -> float | None:
        """Return where they would move a measured orbital frequency, or None if that is far."""
        moved_per_d, variance = frequency_per_d, error_per_d**2
        if self.period_d:
            known_per_d = 1 / self.period_d[0]
            total = variance + (self._period_d_err * known_per_d**2) ** 2
            moved_per_d += (known_per_d - frequency_per_d) * variance / total
            if (known_per_d - frequency_per_d) ** 2 > (2 * REACH_SIGMA) ** 2 * total:
                return None
        # Just inside the range, where rounding cannot undo it.
        fastest_per_d = (1 - 1e-12) / self.shortest_d if self.shortest_d else np.inf
        within_per_d = np.clip(moved_per_d, (1 + 1e-12) / (self.longest_d or np.inf), fastest_per_d)
        is_near = abs(within_per_d - moved_per_d) <= 2 * REACH_SIGMA * error_per_d
        return float(within_per_d) if is_near else None

    def held(self, vector: Floats) -> Floats:
        """Return a `System.vector`, or an array of them, with what they hold at its value."""
        vector = vector.copy()
        if self.period_d and not self.period_d[1]:
            vector[FREQUENCY] = 1 / self.period_d[0]
        if self.ecc and self.holds_ecc:
            varpi_rad = np.arctan2(vector[ECC_SIN], vector[ECC_COS])
            # The least e keeps ϖ defined.
            vector[_ECC] = max(self.ecc[0], 1e-12) * np.array(
                [np.cos(varpi_rad), np.sin(varpi_rad)]
            )
        return vector

    def described(self, columns: dict[str, float]) -> dict[str, float]:
        """Return an orbit's columns with each held element as given, and no error above theirs."""
        if self.period_d and not self.period_d[1]:
            columns = columns | {"period_d": self.period_d[0], "period_d_err": 0.0}
        if self.ecc:
            columns = columns | {"ecc_err": min(columns["ecc_err"], self.ecc[1])}
            columns |= {"ecc": self.ecc[0]} if self.holds_ecc else {}
        return columns

    @property
    def _period_d_err(self) -> float:
        return max(self.period_d[1], FIXED_PERIOD_SHARE * self.period_d[0]) if self.period_d else 0

    @property
    def _ecc_err(self) -> float:
        return max(self.ecc[1], self.least_ecc_err) if self.ecc else 0
