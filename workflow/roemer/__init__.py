"""Binary orbits from the light-travel delays of pulsating stars.

The public interface is what this module exports. Everything below it may change.
"""

from roemer.errors import InputError, RoemerError

# Every job imports this module, and `typing` would double its time to start.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from roemer.api import Solution, load, solve
    from roemer.orbits.elements import Orbit

__version__ = "0.1.0"
__all__ = ["InputError", "Orbit", "RoemerError", "Solution", "__version__", "load", "solve"]


def __getattr__(name: str) -> object:
    if name in ("Orbit", "Solution", "load", "solve"):
        from roemer import api

        return getattr(api, name)
    raise AttributeError(f"module 'roemer' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
