"""Eclipses as a term of the likelihood: equation 7 of docs/method.md."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import brentq

from roemer.arrays import Floats, wrap_cycles
from roemer.eclipses.eclipses import SHORTEST_ORBIT_D, Dip, Eclipses
from roemer.findings import Findings
from roemer.model.fit import Fit
from roemer.model.likelihood import Expansion
from roemer.model.prior import Prior
from roemer.model.terms.term import Term
from roemer.orbits.kepler import ECC_COS, ECC_SIN, FREQUENCY, LONGITUDE, Orbit, conjunction_rad
from roemer.orbits.system import N_ELEMENTS, System

# The chance that an orbit of the pulsator is the eclipsing one. It may be a third body's.
OWN_ECLIPSES_SHARE = 0.5
# A pulsator that shares the pair's outer orbit is one of the pair, but for this share.
FOURTH_STAR_SHARE = 0.01
# Spots, tilt and the light time across the orbit move an eclipse from conjunction by this phase.
CONJUNCTION_ERR = 0.002
# Eclipses of one length, half a period apart, leave this σ of e sin ϖ.
ROUND_ECC = 0.03
_MOST_ECC_COS = 0.9
_STEP = 1e-6


@dataclass(frozen=True)
class EclipseHypothesis:
    """One orbit that the eclipses may be of. `hidden_star` is behind at `epoch_d`, from t0.

    `phases` holds 0 for that eclipse and then the phase of the other, as far as they are known.
    """

    frequency_per_d: float
    frequency_per_d_err: float
    epoch_d: float
    phases: tuple[float, ...]
    phase_errors: tuple[float, ...]
    is_round: bool = False
    hidden_star: int = 1

    def pulls(self, vector: Floats) -> list[Any]:
        """Return the residuals over their errors, for an `Orbit.vector` or an array of them."""
        cycles = vector[FREQUENCY] * self.epoch_d + vector[LONGITUDE] / (2 * np.pi)
        stars = self.hidden_star, 3 - self.hidden_star
        first, second = (conjunction_rad(vector, star) / (2 * np.pi) for star in stars)
        parts = zip((first - cycles, second - first), self.phases, self.phase_errors, strict=False)
        return [
            (vector[FREQUENCY] - self.frequency_per_d) / self.frequency_per_d_err,
            *(wrap_cycles(predicted - phase) / error for predicted, phase, error in parts),
            *([vector[ECC_SIN] / ROUND_ECC] if self.is_round else []),
        ]

    def log_peak(self, prior: Prior) -> float:
        """Return ln of the peak likelihood over the prior density of the measured values."""
        errors = np.array([self.frequency_per_d_err, *self.phase_errors])
        density = prior.share(1 / self.frequency_per_d)
        if len(self.phases) == 2:
            # The prior of e cos ϖ, which is π/2 times the offset from 0.5, peaks as a logarithm.
            density *= 0.75 * np.log(1 / np.hypot(self.phases[1] - 0.5, self.phase_errors[1]))
        return float(-np.log(np.sqrt(2 * np.pi) * errors).sum() - np.log(density))

    def orbit(self) -> Orbit:
        """Return the roundest orbit that fits, with a size of 1 s."""
        vector = Orbit(self.frequency_per_d, 0.0, 0.0, 0.0, 1.0).vector

        def late(ecc_cos: float) -> float:
            vector[ECC_COS] = ecc_cos
            apart_rad = conjunction_rad(vector, 2) - conjunction_rad(vector, 1)
            return float(apart_rad / (2 * np.pi) - np.clip(self.phases[1], 0.03, 0.97))

        if len(self.phases) == 2:
            vector[ECC_COS] = brentq(late, -_MOST_ECC_COS, _MOST_ECC_COS)
        cycles = self.frequency_per_d * self.epoch_d % 1
        vector[LONGITUDE] = conjunction_rad(vector, 1) - 2 * np.pi * cycles
        return Orbit(*vector.tolist())


@dataclass(frozen=True)
class Ephemeris(Term):
    """The eclipses are of one of the system's orbits, in one of these `hypotheses`, or of none."""

    eclipses: Eclipses
    hypotheses: tuple[EclipseHypothesis, ...]
    log_peaks: tuple[float, ...]

    name = "eclipses"

    @classmethod
    def from_eclipses(
        cls, eclipses: Eclipses | None, t0: float, prior: Prior
    ) -> "Ephemeris | None":
        if not eclipses or eclipses.are_in_doubt:
            return None
        if not SHORTEST_ORBIT_D < eclipses.period_d < prior.baseline_d:
            return None
        stars = (1, 2) if eclipses.dips else (1,)
        hypotheses = [replace(h, hidden_star=n) for h in _periods(eclipses, t0) for n in stars]
        log_share = np.log(OWN_ECLIPSES_SHARE / len(hypotheses))
        log_peaks = tuple(log_share + hypothesis.log_peak(prior) for hypothesis in hypotheses)
        return cls(eclipses, tuple(hypotheses), log_peaks)

    @property
    def periods(self) -> list[EclipseHypothesis]:
        """One hypothesis for each period. Its twin differs only in which star is hidden."""
        return [hypothesis for hypothesis in self.hypotheses if hypothesis.hidden_star == 1]

    def log_likelihood(self, system: System) -> float:
        return float(self.log_likelihoods(system, system.vector[:, None])[0])

    def log_likelihoods(self, system: System, vectors: Floats) -> Floats:
        log_joint = np.vstack(list(map(self._log_joint, np.split(vectors, len(system.orbits)))))
        return np.logaddexp.reduce(log_joint, initial=np.log(1 - OWN_ECLIPSES_SHARE))

    def of_the_pulsator(self) -> "Ephemeris":
        """Return the term for a pulsator that is known to move with the eclipsing pair."""
        gain = -float(np.log(FOURTH_STAR_SHARE))
        return replace(self, log_peaks=tuple(peak + gain for peak in self.log_peaks))

    def beside(self, known: System, is_open: bool = False) -> "Ephemeris | None":
        """Return the term for a second orbit: None if the eclipses are of the known one."""
        return None if self.followed_by(known.orbit) else self

    def findings(self, fit: Fit, is_binary: bool) -> Findings:
        """Give the eclipses' period and the hidden star, which only the delays can settle."""
        if not (is_binary and (hypothesis := self.followed_in(fit.system))):
            return Findings()
        period_d = 1 / hypothesis.frequency_per_d
        are_alike = len(hypothesis.phases) == 2 and self.eclipses.are_equally_deep
        error_d = hypothesis.frequency_per_d_err * period_d**2
        columns = {"eclipse_period_d": period_d, "eclipse_period_d_err": error_d}
        return Findings({**columns, "eclipsed_star": None if are_alike else hypothesis.hidden_star})

    def followed_in(self, system: System) -> EclipseHypothesis | None:
        return next(filter(None, map(self.followed_by, system.orbits)), None)

    def followed_by(self, orbit: Orbit) -> EclipseHypothesis | None:
        """Return the hypothesis that an orbit fits, or None if the eclipses are not its own."""
        log_joint = self._log_joint(orbit.vector)
        is_own = log_joint.max() > np.log(1 - OWN_ECLIPSES_SHARE)
        return self.hypotheses[int(log_joint.argmax())] if is_own else None

    def expand(self, system: System) -> Expansion:
        size = system.vector.size
        gradient, information = np.zeros((1, size)), np.zeros((1, size, size))
        log_joint = np.array([self._log_joint(orbit.vector) for orbit in system.orbits])
        value = np.logaddexp.reduce(log_joint.ravel(), initial=np.log(1 - OWN_ECLIPSES_SHARE))
        for index, place in np.argwhere(log_joint > value - 20):
            steps = _STEP * np.array([1e-4, 1, 1, 1, 1, 1])
            nudged = system.orbits[index].vector[:, None] + np.c_[0 * steps, np.diag(steps)]
            pulls = np.array(self.hypotheses[place].pulls(nudged))
            slopes = (pulls[:, 1:] - pulls[:, :1]) / steps
            share = np.exp(log_joint[index, place] - value)
            own = slice(index * N_ELEMENTS, (index + 1) * N_ELEMENTS)
            gradient[0, own] -= share * pulls[:, 0] @ slopes
            information[0, own, own] += share * slopes.T @ slopes
        return Expansion(np.array([value]), gradient, information)

    def _log_joint(self, vector: Floats) -> Floats:
        pairs = zip(self.hypotheses, self.log_peaks, strict=True)
        return np.array([peak - 0.5 * sum(z**2 for z in r.pulls(vector)) for r, peak in pairs])


def _periods(eclipses: Eclipses, t0: float) -> list[EclipseHypothesis]:
    """Return a hypothesis for each possible period: alike eclipses come once or twice an orbit."""
    # Tides do not show where an eccentric orbit has its second conjunction.
    dips = eclipses.dips[: 2 if eclipses.are_seen else 1]
    errors = tuple(float(np.hypot(dip.phase_err, CONJUNCTION_ERR)) for dip in dips)
    frequency_per_d, phases = 1 / eclipses.period_d, tuple(dip.phase for dip in dips)
    error_per_d, epoch_d = eclipses.period_d_err * frequency_per_d**2, eclipses.epoch_d - t0
    is_round = len(dips) == 2 and abs(phases[1] - 0.5) < 3 * errors[1] and _are_as_long(*dips)
    found = EclipseHypothesis(frequency_per_d, error_per_d, epoch_d, phases, errors, is_round)
    if eclipses.may_be_double:
        half = EclipseHypothesis(2 * frequency_per_d, 2 * error_per_d, epoch_d, (0.0,), errors[:1])
        return [found, half]
    if eclipses.form == "detached" and len(dips) == 1:
        halved_per_d = frequency_per_d / 2, error_per_d / 2
        twins = EclipseHypothesis(*halved_per_d, epoch_d, (0.0, 0.5), errors * 2, True)
        return [found, twins]
    return [found]


def _are_as_long(first: Dip, second: Dip) -> bool:
    """Tell whether two eclipses last equally long. Their relative difference is e sin ϖ."""
    share = (first.half_width - second.half_width) / (first.half_width + second.half_width)
    return abs(share) < 2 * ROUND_ECC
