"""A binary's times of minimum, as a witness of the orbit that carries the pair and its pulsator."""

from dataclasses import dataclass, replace

import numpy as np

from roemer.model.fit import CANDIDATE_ODDS, Fit, log_odds
from roemer.model.likelihood import NON_MEMBER_SHARE, Expansion, Likelihood
from roemer.model.prior import Prior
from roemer.model.terms.term import LOG_CONVINCING_ODDS, JointFit, Term, TermRefused
from roemer.orbits.system import CURVE, N_ELEMENTS, System, least_stable_ratio

# A size this many errors below zero is that of a pair that moves against the pulsator.
OPPOSITE_SIGMA = 4.0


@dataclass(frozen=True)
class EclipseTimes(Term):
    """`likelihood` is that of the minima's delays, and `own` the best orbit of them alone."""

    likelihood: Likelihood
    own: Fit

    name, short_name = "eclipse times", "eclipse_times"

    @property
    def period_d(self) -> float:
        return float(1 / self.likelihood.delays.frequency_per_d[0])

    def outer(self, system: System) -> list[int]:
        """Return the places of the orbits that could go round the pair. Its own moves none."""
        least_d = least_stable_ratio(0.0) * self.period_d
        return [index for index, orbit in enumerate(system.orbits) if orbit.period_d > least_d]

    def of_pair(self, system: System) -> System:
        return System(tuple(system.orbits[index] for index in self.outer(system)))

    def log_likelihood(self, system: System) -> float:
        if not self.outer(system):
            return 0.0
        return float(self.likelihood.log_ratios(self.of_pair(system))[0])

    def expand(self, system: System) -> Expansion:
        size = system.vector.size
        if not (outer := self.outer(system)):
            return Expansion(np.zeros(1), np.zeros((1, size)), np.zeros((1, size, size)))
        own = self.likelihood.expand(self.of_pair(system))
        places = np.eye(size).reshape(-1, N_ELEMENTS, size)[outer].reshape(-1, size)
        return Expansion(own.value, own.gradient @ places, places.T @ own.information @ places)

    @property
    def elapsed_d(self) -> np.ndarray:
        return self.likelihood.delays.elapsed_d

    @property
    def show_an_orbit(self) -> bool:
        return self.own.log_bayes > LOG_CONVINCING_ODDS

    def starts(self, prior: Prior) -> list[System]:
        return [System((self.own.orbit,))] * self.show_an_orbit

    def bears_on(self, system: System) -> bool:
        return bool(self.outer(system))

    def beside(self, known: System, is_open: bool) -> "EclipseTimes | None":
        return None if self.outer(known) else self

    def check_joint(self, joint: JointFit) -> None:
        best = joint.fits[0]
        if log_odds(joint.fits) < np.log(CANDIDATE_ODDS):
            return
        if not any(best.system.star):
            reason = f"they vary with a period of {best.orbit.period_d:.5g} d, and no mode does."
            raise TermRefused(self, "disagree", reason)
        if self.log_likelihood(best.system) > np.log(2 * NON_MEMBER_SHARE):
            return
        unit = System((replace(best.orbit, a1sini_s=1.0),))
        shape = unit.delay_shapes(self.likelihood.delays.sample_d)[CURVE]
        size_s, error_s, _ = (x.flat[0] for x in self.likelihood.linear(shape).own_amounts_s())
        cause = "may not be of the eclipsing pair, or the orbit may be false"
        if size_s < -OPPOSITE_SIGMA * error_s:
            cause = "is likely the third star, and the pair its companion"
        reason = (
            f"they show {size_s:z.3g} ± {error_s:.2g} s of the modes' orbit of "
            f"{best.orbit.a1sini_s:.3g} s. The pulsator {cause}."
        )
        raise TermRefused(self, "disagree", reason)
