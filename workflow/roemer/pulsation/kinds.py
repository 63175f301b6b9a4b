"""The kinds of pulsator. Each is one row of settings, and no other code knows their names."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class Kind:
    """The first four are the defaults of the settings of those names.

    Attributes
    ----------
    ceiling_per_d
        The spectrum reaches the Nyquist frequency, but is kept within this range.
    usual_per_d, least_amplitude
        Where its strongest mode usually is, and how strong at least.
    common_below_per_d
        Modes grow rare above this, by about its fourth power.
    steady_share
        The share of its modes whose phases do not wander.
    drift_rad
        How far a phase may drift in three years, unseen in a gap.
    changes_period
        Its period changes steadily, so that its delays have a parabola of any size.
    least_radius_rsun
        The radius of the smallest stars of the kind.
    overtones
        The highest frequency and the least amplitude of its overtone pulsators, if those lie
        outside the usual range. They are no reason to suggest this kind, or any other.
    giant_lsun
        The light of its brightest stars in Gaia's band, if they have left the main sequence.
    """

    min_frequency_per_d: float
    segment_days: float
    min_period_d: float
    m1_msun: float
    ceiling_per_d: tuple[float, float]
    usual_per_d: tuple[float, float]
    least_amplitude: float
    common_below_per_d: float
    steady_share: float
    drift_rad: float
    changes_period: bool
    least_radius_rsun: float
    overtones: tuple[float, float] = (0.0, 0.0)
    giant_lsun: float = 0.0

    def with_defaults(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """Return a step's settings, with this kind's values in place of those that are null."""
        return {name: vars(self).get(name) if v is None else v for name, v in options.items()}

    def suits(self, frequency_per_d: Any, amplitude: Any) -> Any:
        slowest_per_d, fastest_per_d = self.usual_per_d
        is_usual = (slowest_per_d <= frequency_per_d) & (frequency_per_d < fastest_per_d)
        return is_usual & (amplitude >= self.least_amplitude)

    def allows(self, frequency_per_d: float, amplitude: float) -> bool:
        """Tell whether a star of this kind could have such a strongest mode."""
        is_overtone = frequency_per_d < self.overtones[0] and amplitude >= self.overtones[1]
        return bool(is_overtone or self.suits(frequency_per_d, amplitude))


# Spots and the modes of ordinary δ Scuti stars are seldom taller than this.
HIGH_AMPLITUDE = 0.03
DEFAULT_KIND = "delta_scuti"
# Of two kinds that suit a peak, the first is the likelier.
KINDS = {
    "delta_scuti": Kind(
        min_frequency_per_d=5,
        segment_days=10,
        min_period_d=2,
        m1_msun=1.7,
        ceiling_per_d=(100, 735),
        usual_per_d=(5, 100),
        least_amplitude=0,
        common_below_per_d=50,
        steady_share=0.25,
        drift_rad=0.25,
        changes_period=False,
        least_radius_rsun=1.4,
    ),
    "rr_lyrae": Kind(
        min_frequency_per_d=0.8,
        segment_days=10,
        min_period_d=10,
        m1_msun=0.65,
        ceiling_per_d=(12, 12),
        usual_per_d=(1, 5),
        least_amplitude=0.05,
        common_below_per_d=5,
        steady_share=0.25,
        drift_rad=0.5,
        changes_period=True,
        least_radius_rsun=4,
        giant_lsun=70,
    ),
    "cepheid": Kind(
        min_frequency_per_d=0.01,
        segment_days=30,
        min_period_d=50,
        m1_msun=5,
        ceiling_per_d=(5, 5),
        usual_per_d=(0.01, 1),
        least_amplitude=0.03,
        common_below_per_d=2,
        steady_share=0.1,
        drift_rad=0.5,
        changes_period=True,
        least_radius_rsun=10,
        overtones=(5, 0.005),
        giant_lsun=30_000,
    ),
    "gamma_dor": Kind(
        min_frequency_per_d=0.3,
        segment_days=40,
        min_period_d=10,
        m1_msun=1.5,
        ceiling_per_d=(10, 10),
        usual_per_d=(0.3, 5),
        least_amplitude=0,
        common_below_per_d=5,
        steady_share=0.25,
        drift_rad=0.25,
        changes_period=False,
        least_radius_rsun=1.3,
    ),
    "compact": Kind(
        min_frequency_per_d=15,
        segment_days=5,
        min_period_d=1,
        m1_msun=0.5,
        ceiling_per_d=(735, 1500),
        usual_per_d=(100, 1500),
        least_amplitude=0,
        common_below_per_d=500,
        steady_share=0.25,
        drift_rad=0.5,
        changes_period=False,
        least_radius_rsun=0.008,
        giant_lsun=5,
    ),
}

# A close pair as a clock. Its mass is that of both stars, and no known third body is faster.
ECLIPSING = "eclipsing"
_PAIR = replace(KINDS["rr_lyrae"], min_period_d=20, m1_msun=2.0, least_radius_rsun=1.0)
CLOCK_KINDS = KINDS | {ECLIPSING: _PAIR}
