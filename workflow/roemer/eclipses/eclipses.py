"""What a star's eclipses are, and its light curve without them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from roemer.arrays import Bools, Floats, best_amounts, cos_and_sin, wrap_cycles
from roemer.inputs.lightcurves.dataset import Dataset
from roemer.pulsation.sampling import point_weights

# A real eclipse has faint wings beyond the curve that is fitted to it.
MASK_MARGIN = 1.25
# With more of each orbit masked, what is left would pass for nights.
MOST_MASKED = 0.45
# A faster orbit moves a δ Scuti star by about a second, and is not sought in the delays.
SHORTEST_ORBIT_D = 0.25
# These describe tides and reflection, and the whole curve of a contact binary.
SMOOTH_HARMONICS = 8
# A mode in step with the orbit can make alternate eclipses of one star differ by this share.
TWIN_DEPTH = 0.1
_WING_LENGTHS = np.array([0.1, 0.2, 0.3, 0.45])


@dataclass(frozen=True)
class Dip:
    """One eclipse in each cycle: `depth` (1 - |offset / `half_width`| ^ `flatness`), in phase."""

    phase: float
    half_width: float
    flatness: float = 2.0
    depth: float = 1.0
    phase_err: float = 0.0

    def offset(self, phase: Floats) -> Floats:
        return wrap_cycles(phase - self.phase)

    def dimming(self, phase: Floats) -> Floats:
        apart = np.abs(self.offset(phase)) / self.half_width
        # A power is slow, and most phases lie outside.
        left = np.power(apart, self.flatness, out=np.ones_like(apart), where=apart < 1)
        return self.depth * (1 - left)


@dataclass(frozen=True)
class Eclipses:
    """A strictly periodic dimming. Phases count from `epoch_d`, the deeper minimum in mid-data.

    Attributes
    ----------
    form
        ``detached``: `dips` are the eclipses, the deeper first. With only one, the orbit may
        have twice the period and two alike. ``contact`` and ``ellipsoidal``: the light varies all
        the time, and `dips` only mark its minima. ``unseen``: the user's period, and no dips.
    may_be_double
        The two dips are alike, so the orbit may have half the period and one.
    rival_period_d
        Gaps allow this period too. The eclipses are then masked, and not used.
    point_up
        They are brightenings, as of magnitudes that were read as fluxes. Likewise.
    """

    form: str
    period_d: float
    period_d_err: float
    epoch_d: float = 0.0
    dips: tuple[Dip, ...] = ()
    may_be_double: bool = False
    rival_period_d: float | None = None
    point_up: bool = False

    @classmethod
    def from_record(cls, entry: dict[str, Any]) -> "Eclipses":
        """Undo `dataclasses.asdict`."""
        return replace(cls(**entry), dips=tuple(Dip(**dip) for dip in entry["dips"]))

    @property
    def are_seen(self) -> bool:
        """A star is hidden. Tides alone cannot be told for sure from two steady spots."""
        return self.form in ("detached", "contact")

    @property
    def are_in_doubt(self) -> bool:
        """They give no ephemeris: their period is not known, or they may be no eclipses."""
        return bool(self.rival_period_d or self.point_up)

    @property
    def are_equally_deep(self) -> bool:
        return self.dips[-1].depth > (1 - TWIN_DEPTH) * self.dips[0].depth

    def phase(self, time_d: Floats) -> Floats:
        return (time_d - self.epoch_d) / self.period_d

    def are_hiding(self, time_d: Floats) -> Bools:
        """Mark the times at which a mode may be dimmed, or partly covered."""
        return self.beyond_masks(time_d).min(axis=0, initial=0) < 0

    def beyond_masks(self, time_d: Floats) -> Floats:
        """Return [eclipse, point]: the distance from its mask's edge, in its half-widths."""
        if self.form != "detached":
            return np.zeros((0, time_d.size))
        margin = min(MASK_MARGIN, MOST_MASKED / sum(2 * dip.half_width for dip in self.dips))
        phase = self.phase(time_d)
        return np.array([np.abs(dip.offset(phase)) / dip.half_width for dip in self.dips]) - margin


def waves(phase: Floats, n_harmonics: int) -> Floats:
    """Return [curve, point]: a constant, then the cosines of all harmonics, then their sines."""
    cos, sin = cos_and_sin(np.outer(np.arange(1, n_harmonics + 1), phase))
    return np.vstack([np.ones(phase.size), cos, sin])


def without_eclipses(dataset: Dataset, eclipses: Eclipses) -> Dataset:
    """Leave out the points in eclipse, and subtract what the orbit does to the rest."""
    kept = ~eclipses.are_hiding(dataset.time_d)
    time_d, flux, weight = dataset.time_d[kept], dataset.flux[kept], point_weights(dataset)[kept]
    if time_d.size:
        # Wings that outlast a mask die away from its edge.
        wings = np.clip(1 - eclipses.beyond_masks(time_d) / _WING_LENGTHS[:, None, None], 0, 1) ** 2
        curves = np.vstack([waves(eclipses.phase(time_d), SMOOTH_HARMONICS), *wings])
        flux = flux - best_amounts(curves, flux, weight) @ curves
    return replace(dataset, time_d=time_d, flux=flux, weight=weight)
