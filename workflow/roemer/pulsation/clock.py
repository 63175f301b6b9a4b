"""One independent pulsation."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Clock:
    """The mode `amplitude` cos(2π `frequency_per_d` (t - t0 - delay) + `phase_rad`).

    `harmonics` are the multiples of its frequency that the spectrum also shows. They belong to
    this clock, and so are never a second witness. `is_given`: the user named the frequency.
    """

    frequency_per_d: float
    amplitude: float
    phase_rad: float = 0.0
    harmonics: tuple[int, ...] = ()
    is_given: bool = False
