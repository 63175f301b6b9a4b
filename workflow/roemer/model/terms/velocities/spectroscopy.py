"""All of a star's radial velocities as one term of the likelihood."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from roemer.arrays import Floats
from roemer.findings import Findings, count, measured, number
from roemer.model.fit import CANDIDATE_ODDS, Fit, log_odds
from roemer.model.likelihood import Expansion
from roemer.model.prior import Prior
from roemer.model.terms.term import JointFit, StarData, Term, TermRefused
from roemer.model.terms.velocities import checks
from roemer.model.terms.velocities.series import (
    FARTHEST_D,
    TYPICAL_JITTER_KMS,
    Velocities,
    series_of,
    without_open_orbit,
)
from roemer.model.terms.velocities.starts import velocity_starts
from roemer.orbits.kepler import unit_velocity_kms
from roemer.orbits.system import System


@dataclass(frozen=True)
class Spectroscopy(Term):
    """One series for each star and instrument, star 1's first."""

    series: tuple[Velocities, ...]

    name, short_name, names_stars = "velocities", "rv", True
    columns = (
        *count("n_velocities", "Radial velocities in the fit"),
        *measured("gamma_kms", "km/s", "spect.dopplerVeloc", "Systemic velocity"),
        *number("rv_jitter_kms", "km/s", "stat.stdev", "Velocity scatter beyond the given errors"),
    )
    flags: ClassVar = {
        "rv_time_origin": "The velocities' time origin is unknown or wrong. They were not used.",
        "rv_swapped": "The velocities fit the other star, and were not used.",
        "rv_not_barycentric": "The velocities still hold the Earth's motion, and were not used.",
        "rv_scatter": (
            "The velocities scatter about the orbit by far more than their errors. The fit gives "
            "them that much less weight."
        ),
    }

    @classmethod
    def of(cls, star: StarData) -> "Spectroscopy | None":
        term = cls(series_of(star.tables["velocities"], star.t0, star.position_deg))
        middle_d = star.baseline_d / 2
        if term.series and np.abs(term.elapsed_d - middle_d).max() > FARTHEST_D + middle_d:
            reason = f"they lie decades from the light curve. {checks.ORIGIN_ADVICE}"
            raise TermRefused(term, "time_origin", reason)
        return term if term.series else None

    def log_likelihood(self, system: System) -> float:
        return float(self.log_likelihoods(system, system.vector[:, None])[0])

    def log_likelihoods(self, system: System, vectors: Floats) -> Floats:
        total = np.zeros(vectors.shape[1])
        for each in self.series:
            curves_kms = system.curves(vectors, each.star, unit_velocity_kms, each.elapsed_d)
            total += each.log_ratio(np.sum(curves_kms, axis=0))
        return total

    def expand(self, system: System) -> Expansion:
        parts = (vars(each.expand(system)).values() for each in self.series)
        return Expansion(*(np.sum(values, axis=0) for values in zip(*parts, strict=True)))

    @property
    def elapsed_d(self) -> Floats:
        return np.concatenate([each.elapsed_d for each in self.series])

    def starts(self, prior: Prior) -> list[System]:
        return velocity_starts(self.series, prior)

    def adapted(self, start: System) -> list[System]:
        """If star 2 has velocities, give it a size in each orbit in turn."""
        if any(o.a2sini_s for o in start.orbits) or all(each.star == 1 for each in self.series):
            return [start]
        choices = (
            tuple(replace(o, a2sini_s=o.a1sini_s) if o is own else o for o in start.orbits)
            for own in start.orbits
        )
        return [replace(start, orbits=orbits) for orbits in choices]

    def beside(self, known: System, is_open: bool) -> "Spectroscopy | None":
        if is_open:
            return Spectroscopy(without_open_orbit(self.series, known.orbit))
        # Which orbit parts the two stars is only known when both are fitted.
        series = tuple(each.without(known) for each in self.series if each.star == 1)
        return Spectroscopy(series) if series else None

    def check_joint(self, joint: JointFit) -> None:
        if reason := checks.earths_motion(self.series, joint, Spectroscopy):
            raise TermRefused(self, "not_barycentric", reason)
        has_signal = log_odds(joint.alone) > np.log(CANDIDATE_ODDS)
        if has_signal and (fault := checks.likelier_fault(self.series, joint, Spectroscopy)):
            raise TermRefused(self, *fault)

    def check_system(self, system: System) -> None:
        for each in self.series:
            signal_kms = np.std(system.velocity_kms(each.elapsed_d, each.star))
            jitter_kms = each.jitter_kms(system)
            if jitter_kms > max(0.5 * signal_kms, 5 * TYPICAL_JITTER_KMS):
                reason = f"they scatter by {jitter_kms:.0f} km/s about the orbit."
                raise TermRefused(self, "contradicts", reason)

    def agrees(self, system: System) -> bool:
        return not any(each.scatters(system) for each in self.series)

    def findings(self, fit: Fit, is_binary: bool) -> Findings:
        found, first, system = Findings(), self.series[0], fit.system
        for each in filter(lambda each: each.scatters(system), self.series):
            found.warn(
                "rv_scatter",
                f"The velocities in {each.file} scatter by {each.jitter_kms(system):.2g} km/s "
                f"about the orbit, for a stated {np.median(each.error_kms):.2g}.",
            )
        if is_binary:
            row = found.columns = {"n_velocities": self.elapsed_d.size}
            row["gamma_kms"], row["gamma_kms_err"] = first.gamma_kms(fit)
            row["rv_jitter_kms"] = first.jitter_kms(system) if first.elapsed_d.size > 1 else None
        return found
