"""One independent pulsation."""

from dataclasses import dataclass

from roemer.pulsation.kinds import CLOCK_KINDS, DEFAULT_KIND, Kind

# The `timings` of a clock that is a binary's minima.
ECLIPSES = "eclipses"


@dataclass(frozen=True)
class Clock:
    """The mode `amplitude` cos(2π `frequency_per_d` (t - t0 - delay) + `phase_rad`).

    `harmonics` are the multiples of its frequency that the spectrum also shows. They belong to
    this clock, and so are never a second witness. `is_given`: the user named the frequency.
    Where they are timed with it, it has the `sharpness` of its `Shape`.

    `timings` says what a table adds: `maxima`, `minima`, `delays` or `eclipses`. A clock that has
    only those has an amplitude of 0.
    """

    frequency_per_d: float
    amplitude: float
    phase_rad: float = 0.0
    harmonics: tuple[int, ...] = ()
    is_given: bool = False
    sharpness: float | None = None
    pulsator: str = DEFAULT_KIND
    timings: str | None = None

    @property
    def kind(self) -> Kind:
        return CLOCK_KINDS[self.pulsator]

    @property
    def is_in_light_curve(self) -> bool:
        return bool(self.amplitude or not self.timings)

    @property
    def has_frequency(self) -> bool:
        """A table of delays need not give it. `frequency_per_d` is then a usual one of the kind."""
        return self.is_in_light_curve or self.is_given or self.timings != "delays"
