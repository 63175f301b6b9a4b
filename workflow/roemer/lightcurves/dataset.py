"""The one form that every light curve takes once it has been read."""

from dataclasses import dataclass

from roemer.arrays import Floats


@dataclass(frozen=True)
class Dataset:
    """Times and brightnesses from one instrument: finite float64, in strictly increasing time.

    Attributes
    ----------
    time_d
        Mid-exposure times, in `time_system`.
    flux
        Relative brightness about zero: 0.001 is one part per thousand.
    time_system
        ``"BJD_TDB"`` (full barycentric Julian dates), or ``"file"`` where the origin is unknown.
    flags, notes
        Warnings for the catalogue's `flags`, and the same in words for its `message`.
    weight
        Each point's relative weight, or None where they count by their exposure.
    stamp_error_s
        How large a false delay the stamps are known to be able to give.
    """

    time_d: Floats
    flux: Floats
    time_system: str
    flags: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    weight: Floats | None = None
    stamp_error_s: float = 0.0
