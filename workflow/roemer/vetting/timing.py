"""Measure every cadence's delays again, about the best model so far."""

from dataclasses import dataclass, replace

import numpy as np

from roemer.arrays import Floats
from roemer.delays.delays import Delays
from roemer.delays.demodulation import Demodulator
from roemer.model.binned import BinnedLikelihoods
from roemer.model.noise.white_noise import FASTEST_PHASE_NOISE_D, without_glitches
from roemer.orbits.kepler import Orbit
from roemer.orbits.system import System
from roemer.pulsation.spurious.sidelobes import SLOW_BEAT_PER_D
from roemer.timings.source import Timings
from roemer.vetting.causes.clock_steps import ClockStep
from roemer.vetting.causes.stellar_wave import Amplitudes

# A peak of over this many times the height that an orbit predicts is mostly a neighbour.
SIDELOBE_MARGIN = 2.0
# An orbit whose harmonics were subtracted looks circular, so they are allowed the height of this e.
LEAST_SIDELOBE_ECC = 0.4


@dataclass(frozen=True)
class Timing:
    """Measures delays with the stamps' `steps`, and any `subtracted` orbit, taken out."""

    demodulator: Demodulator | Timings
    steps: tuple[ClockStep, ...] = ()
    subtracted: System | None = None

    def delays(self, system: System | None = None) -> Delays:
        """Return the delays. Demodulating about `system` keeps large ones from smearing."""
        known = [each for each in (system, self.subtracted) if each]
        alias_ratio = self.demodulator.segments.possible_aliases.alias_ratio
        alias = np.array(known[0].alias) if known else np.zeros(len(alias_ratio), int)
        alias_ratio = alias_ratio[np.arange(alias.size), alias]

        def model_s(elapsed_d: Floats) -> Floats:
            light_time_s = np.zeros((alias.size, *elapsed_d.shape))
            light_time_s += sum(step.delay_s(elapsed_d) for step in self.steps)
            light_time_s += sum(each.clock_delays_s(elapsed_d) for each in known)
            return (light_time_s.T * alias_ratio).T

        demodulator = self.demodulator
        orbits = [orbit for each in known for orbit in each.orbits]
        offsets_per_d, most_s = _sidelobes(orbits)
        if offsets_per_d.size:
            demodulator = demodulator.with_peaks_at(offsets_per_d, most_s)
        is_fast = any(orbit.period_d < FASTEST_PHASE_NOISE_D for orbit in orbits)
        if is_fast or (orbits and demodulator.has_nights):
            demodulator = demodulator.remeasured(model_s)
        delays = demodulator.about(model_s)
        for step in self.steps:
            delays = step.parted(delays)
        return delays.without(self.subtracted) if self.subtracted else delays

    def about(self, system: System) -> BinnedLikelihoods:
        """Measure the delays and their white noise about the best system."""
        delays = self.delays(system)
        left = residual_delays(system, delays)
        residual_s = left.delay_s * (left.frequency_per_d / delays.frequency_per_d)[:, None]
        return BinnedLikelihoods(without_glitches(delays, residual_s), residual_s)

    def amplitudes(self, system: System | None, period_d: float | Floats) -> Amplitudes:
        """Measure the modes' changes of amplitude, for waves of these periods or twice them.

        The taller sidelobe of a mode whose amplitude varies passes for a neighbour. Unless that is
        put back, the amplitude seems steady.
        """
        whole = self.demodulator.with_peaks_at(np.outer([1, 0.5], 1 / period_d).ravel())
        return Amplitudes(replace(self, demodulator=whole).delays(system))

    def without(self, system: System | None) -> BinnedLikelihoods:
        """Measure what the delays would be if the star had no orbit."""
        if not system:
            delays = self.delays()
            return BinnedLikelihoods(without_glitches(delays, delays.delay_s))
        left = residual_delays(system, self.delays(system))
        return BinnedLikelihoods(without_glitches(left, left.delay_s))


def _sidelobes(orbits: list[Orbit]) -> tuple[Floats, Floats]:
    """Return the frequencies of the orbits' first harmonics, and the most that each could delay."""
    orders = np.arange(1, 4)
    offsets_per_d = np.ravel([orders * orbit.frequency_per_d for orbit in orbits])
    sizes_s = [
        max(o.a1sini_s, o.a2sini_s) * (max(o.ecc, LEAST_SIDELOBE_ECC) / 2) ** (orders - 1)
        for o in orbits
    ]
    # Prewhitening leaves the nearer ones in the data.
    is_far = offsets_per_d > SLOW_BEAT_PER_D
    return offsets_per_d[is_far], SIDELOBE_MARGIN * np.ravel(sizes_s)[is_far]


def residual_delays(system: System, delays: Delays) -> Delays:
    """Return the residual light times about a system, with each mode at its fitted alias."""
    delays = delays.at_aliases(np.array(system.alias))
    model_s = system.clock_delays_s(delays.sample_d).mean(axis=-1)
    return replace(delays, delay_s=delays.delay_s - model_s)
