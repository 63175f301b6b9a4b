"""One maximum of the posterior, with its covariance and its Bayes factor."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from roemer.arrays import Floats
from roemer.model.likelihood import Expansion
from roemer.model.prior import Prior
from roemer.orbits.kepler import Orbit
from roemer.orbits.system import N_ELEMENTS, System

# A solution this far below the best in ln(Bayes factor), 1 in 20,000, is no longer plausible.
PLAUSIBLE_MARGIN = 10.0
# An orbit must be this much likelier than none to be worth following up.
CANDIDATE_ODDS = 10.0
# The probability at which one solution stands alone.
SURE = 0.99


@dataclass(frozen=True)
class Fit:
    """The orbits at one maximum, with their errors and evidence.

    Attributes
    ----------
    covariance
        Of `System.vector`, with `error_scale` in the delays' part of it.
    log_likelihood
        Each witness's log likelihood ratio, against no orbit.
    log_bayes, log_bayes_alone
        The log Bayes factor against no orbit: from all witnesses, and from each by itself.
    is_open
        The period is longer than the data.
    probability
        Among the star's fits.
    error_scale, chi2_red, signal_to_noise
        The factor on the delays' errors, the modes' shared misfit, and the size over its error.
    """

    system: System
    covariance: Floats
    log_likelihood: Floats
    log_bayes: float
    log_bayes_alone: Floats
    is_open: bool = False
    probability: float = 1.0
    error_scale: float = 1.0
    chi2_red: float = 1.0
    signal_to_noise: float = np.inf

    @classmethod
    def from_record(cls, entry: dict[str, Any]) -> "Fit":
        """Undo `dataclasses.asdict` and JSON, which has null for what is not finite."""
        values = dict(entry)
        values |= {k: np.array(v, float) for k, v in entry.items() if isinstance(v, list)}
        values["system"] = System.from_record(entry["system"])
        return cls(**{name: value for name, value in values.items() if value is not None})

    @property
    def orbit(self) -> Orbit:
        return self.system.orbit

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def period_d_err(self) -> float:
        return float(self.errors[0] * self.orbit.period_d**2)

    def by_orbit(self) -> list["Fit"]:
        """Return this fit with each of its orbits first, in turn."""
        if len(self.system.orbits) == 1:
            return [self]
        system = replace(self.system, orbits=self.system.orbits[::-1])
        covariance = np.roll(self.covariance, N_ELEMENTS, (0, 1))
        return [self, replace(self, system=system, covariance=covariance)]


def log_odds(fits: Sequence[Fit]) -> float:
    """Return the log Bayes factor of any orbit against none."""
    return float(np.logaddexp.reduce([fit.log_bayes for fit in fits]))


def weigh(system: System, data: Expansion, prior: Prior) -> Fit:
    """Return the fit at `system`, with the Bayes factor of all witnesses and of each alone."""
    shape = prior.expand(system)
    with_sum = (np.concatenate([x.sum(axis=0, keepdims=True), x]) for x in vars(data).values())
    value, gradient, information = with_sum
    covariance = prior.covariance(system, information + shape.information)
    # What a Newton step to each witness's own peak would add. Row 0, their sum, is at its peak.
    further = 0.5 * np.einsum("wi,wij,wj->w", gradient, covariance, gradient)
    further[: 1 if data.value.size > 1 else None] = 0
    log_bayes = value + further + shape.value + prior.log_occam(system, covariance)
    is_open = system.orbit.period_d > prior.span_d
    return Fit(system, covariance[0], data.value, float(log_bayes[0]), log_bayes[1:], is_open)
