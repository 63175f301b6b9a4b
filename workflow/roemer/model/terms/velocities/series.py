"""One instrument's velocities of one star, and their likelihood: equation 6 of docs/method.md."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

from roemer.arrays import Floats
from roemer.inputs.times.standards import earth_velocity_kms
from roemer.model.fit import Fit
from roemer.model.likelihood import Expansion
from roemer.orbits.kepler import Orbit
from roemer.orbits.system import System

# The extra scatter is summed over this range.
JITTERS_KMS = np.geomspace(0.003, 300, 120)
# Pulsation gives about this much. The prior is flat below it, and falls as 1/jitter² above.
TYPICAL_JITTER_KMS = 1.0
# Velocities that scatter by this many times that and their stated errors have some other fault.
MOST_SCATTER = 2.0
# Velocities this far from the light curve (50 years) count from another origin.
FARTHEST_D = 18000.0


@dataclass(frozen=True)
class Velocities:
    """One instrument's velocities of one star, with a zero point and extra scatter of their own.

    `earth_kms` is the Earth's velocity towards the star at each time, if its position is known.
    """

    star: int
    elapsed_d: Floats
    velocity_kms: Floats
    error_kms: Floats
    # Where they came from.
    instrument: str = ""
    file: str = ""
    assumed_unit: str = ""
    earth_kms: Floats | None = None

    def without(self, system: System) -> "Velocities":
        model_kms = system.velocity_kms(self.elapsed_d, self.star)
        return replace(self, velocity_kms=self.velocity_kms - model_kms)

    def barycentric(self) -> "Velocities":
        """Return them corrected for the Earth's motion, as if that had not been done."""
        earth_kms = 0.0 if self.earth_kms is None else self.earth_kms
        return replace(self, velocity_kms=self.velocity_kms + earth_kms)

    def log_ratio(self, model_kms: Floats) -> Any:
        """Return ln of each [..., point] curve's likelihood over a constant velocity's."""
        return logsumexp(self._log_joint(model_kms), axis=-1) - self.log_null

    def expand(self, system: System) -> Expansion:
        model_kms, slopes = self._curve(system)
        probability, weight = softmax(self._log_joint(model_kms)), self._weights
        # The inverse covariance with the zero point integrated out, averaged over the jitter.
        root = weight * np.sqrt(probability / weight.sum(axis=1))[:, None]
        weighted = slopes * (probability @ weight) - slopes @ root.T @ root
        gradient = weighted @ (self.velocity_kms - model_kms)
        value = np.array([self.log_ratio(model_kms)])
        return Expansion(value, gradient[None], (weighted @ slopes.T)[None])

    def jitter_kms(self, system: System) -> float:
        """Return the median of the extra scatter's posterior."""
        probability = softmax(self._log_joint(self._curve(system)[0]))
        return float(np.interp(0.5, np.cumsum(probability), JITTERS_KMS))

    def scatters(self, system: System) -> bool:
        """Tell whether the extra scatter is far beyond the stated errors and a pulsation's."""
        usual_kms = np.hypot(np.median(self.error_kms), TYPICAL_JITTER_KMS)
        return self.elapsed_d.size > 1 and bool(self.jitter_kms(system) > MOST_SCATTER * usual_kms)

    def weight(self, system: System) -> Floats:
        return 1 / (self.error_kms**2 + self.jitter_kms(system) ** 2)

    def gamma_kms(self, fit: Fit) -> tuple[float, float]:
        """Return the zero point and its error, the orbit's own uncertainty included."""
        (model_kms, slopes), weight = self._curve(fit.system), self.weight(fit.system)
        gradient = np.average(slopes, axis=1, weights=weight)
        variance = 1 / weight.sum() + gradient @ fit.covariance @ gradient
        gamma_kms = np.average(self.velocity_kms - model_kms, weights=weight)
        return float(gamma_kms), float(variance**0.5)

    @cached_property
    def _weights(self) -> Floats:
        return 1 / (self.error_kms**2 + JITTERS_KMS[:, None] ** 2)

    @cached_property
    def log_null(self) -> float:
        """The log likelihood of a constant velocity, up to a constant."""
        return float(logsumexp(self._log_joint(np.zeros(self.elapsed_d.size))))

    def _curve(self, system: System) -> tuple[Floats, Floats]:
        """Return the velocities, and [element, point] their derivatives."""
        shapes = system.velocity_shapes(self.elapsed_d)
        amounts, slopes = system.amounts(self.star)
        return amounts @ shapes, slopes.T @ shapes

    def _log_joint(self, model_kms: Floats) -> Floats:
        """Return ln(prior × likelihood) at each jitter, the zero point integrated out."""
        weight, off_kms = self._weights, self.velocity_kms - model_kms
        off_kms = off_kms[..., None, :] - (off_kms @ weight.T / weight.sum(axis=1))[..., None]
        log_prior = -np.log(JITTERS_KMS / TYPICAL_JITTER_KMS + TYPICAL_JITTER_KMS / JITTERS_KMS)
        chi2 = (weight * off_kms**2 - np.log(weight)).sum(axis=-1) + np.log(weight.sum(axis=1))
        return log_prior - 0.5 * chi2


def series_of(
    table: pd.DataFrame, t0: float, position_deg: tuple[float, float] | None = None
) -> tuple[Velocities, ...]:
    """Part a star's table of velocities by star and instrument, with times counted from `t0`."""
    series = []
    for (star, instrument), rows in table.groupby(["star", "instrument"], sort=False):
        time_d, *values_kms = (rows[name].to_numpy() for name in ("time_d", "rv_kms", "rv_kms_err"))
        source = instrument, rows.file.iloc[0], rows.assumed_unit.iloc[0]
        earth_kms = earth_velocity_kms(time_d, position_deg) if position_deg else None
        series.append(
            Velocities(int(star), time_d - t0, values_kms[0], values_kms[1], *source, earth_kms)
        )
    return tuple(series)


def without_open_orbit(series: Sequence[Velocities], outer: Orbit) -> tuple[Velocities, ...]:
    """Subtract from both stars the change of velocity that an open outer orbit gives them.

    The delays do not measure its mean over these times, so that stays in the zero points.
    """
    curves_kms = [outer.velocity_kms(each.elapsed_d) for each in series]
    mean_kms = np.concatenate(curves_kms).mean() if series else 0.0
    pairs = zip(series, curves_kms, strict=True)
    return tuple(
        replace(v, velocity_kms=v.velocity_kms - own_kms + mean_kms) for v, own_kms in pairs
    )
