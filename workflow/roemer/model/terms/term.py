"""One kind of evidence about an orbit, beside the modes' delays.

A new kind is a subclass of `Term` in a file of its own, and one line in `listed.py`. The fit, the
samples, the verdict and the catalogue then take it up.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from roemer.arrays import Floats
from roemer.findings import Column, Findings
from roemer.inputs.targets.target import Target
from roemer.model.fit import Fit
from roemer.model.likelihood import Expansion
from roemer.model.prior import Prior
from roemer.orbits.system import System

# At these odds, a term has seen the orbit, or another explanation of its data is believed.
LOG_CONVINCING_ODDS = float(np.log(1000))


@dataclass(frozen=True)
class StarData:
    """What a term may read of a star. Its own times must count from `t0`, in days.

    `is_dated` says that `t0` is a barycentric Julian date. `tables` are the solution's, by name.
    """

    target: Target
    t0: float
    is_dated: bool
    position_deg: tuple[float, float] | None
    tables: Mapping[str, Any]
    baseline_d: float = 0.0


@dataclass(frozen=True)
class JointFit:
    """The fits without a term and with it, best first, for that term to check.

    `refit` and `maximise` repeat the joint fit with another term in its place: all the rivals from
    several starts, or the one maximum nearest a start.
    """

    alone: list[Fit]
    fits: list[Fit]
    starts: list[System]
    has_own_starts: bool
    prior: Prior
    refit: Callable[["Term", Sequence[System]], list[Fit]]
    maximise: Callable[["Term", System], Fit]


class SkyDraws(NamedTuple):
    """Draws of an orbit's place on the sky. `share` is the photocentre's orbit over star 1's."""

    inclination_deg: Floats
    node_deg: Floats
    share: Floats
    size_mas: Floats


class TermRefused(Exception):
    """A term's data are left out of the fit, with a flag and a sentence that says why."""

    def __init__(self, term: "Term | type[Term]", cause: str, reason: str) -> None:
        super().__init__(f"The {term.name} were not used: {reason}")
        self.name, self.flag = term.name, f"{term.short_name}_{cause}"


class Term(ABC):
    """A factor of the likelihood, and one independent witness of an orbit.

    A listed term must give `name`, `short_name`, `of` and `log_likelihood`.

    Attributes
    ----------
    name
        Its data in the plural, as in "the velocities were not used".
    short_name
        What it adds to the column `method`. Its flags, and its list column of files, begin so.
        Terms that share one are of the same data, and a star uses only the first that it has.
    names_stars
        Its data say which star is star 1. Otherwise that is the star of the strongest mode.
    columns, flags
        The catalogue's columns that it fills, and the meaning of each flag of its own.
    """

    name: ClassVar[str]
    short_name: ClassVar[str]
    names_stars: ClassVar[bool] = False
    columns: ClassVar[Sequence[Column]] = ()
    flags: ClassVar[Mapping[str, str]] = {}

    @classmethod
    def of(cls, star: StarData) -> "Term | None":
        """Return the term if a star has such data. Raise InputError or TermRefused if unusable."""
        return None

    @abstractmethod
    def log_likelihood(self, system: System) -> float:
        """Return ln of the likelihood of these orbits over that of no orbit.

        A triple's system has two. The term's own nuisance parameters are integrated out of both.
        """

    def log_likelihoods(self, system: System, vectors: Floats) -> Floats:
        """Return `log_likelihood` at [element, trial] `System.vector`s. Override it for speed.

        A term with its own `expand` may approximate: the sampler reweighs by the exact values.
        """
        return np.array([self.log_likelihood(system.with_vector(each)) for each in vectors.T])

    def expand(self, system: System) -> Expansion:
        """Return the log likelihood with its derivatives, here by central differences."""
        scales = [(o.frequency_per_d / 100, 1, 1, 1, *[abs(o.a1sini_s)] * 2) for o in system.orbits]
        steps = 1e-4 * np.ravel(scales)
        axes, size = np.diag(steps), steps.size
        corners = [axes[:, None] * a + axes * b for a, b in ((1, 1), (-1, -1), (1, -1), (-1, 1))]
        vectors = system.vector + np.reshape(corners, (-1, size))
        up, down, *mixed = self.log_likelihoods(system, vectors.T).reshape(4, size, size)
        # Far from a maximum the curvature can have either sign, and the fit needs it positive.
        power, directions = np.linalg.eigh((sum(mixed) - up - down) / 4)
        information = (directions * power.clip(0)) @ directions.T / np.outer(steps, steps)
        gradient = np.diag(up - down) / (4 * steps)
        return Expansion(np.array([self.log_likelihood(system)]), gradient[None], information[None])

    @property
    def elapsed_d(self) -> Floats:
        """The times of its data, which may lengthen the span and the choice of periods."""
        return np.zeros(0)

    def starts(self, prior: Prior) -> list[System]:
        """Return the orbits that its data show alone, to try if the delays confirm none."""
        return []

    def bears_on(self, system: System) -> bool:
        """Tell whether its data could say anything of these orbits. If not, it stays out."""
        return True

    def chosen_starts(self, fit: Fit, tried: Sequence[System]) -> Sequence[System]:
        """Return the starts for one fit of the delays. `tried` has each likely count of cycles."""
        return tried

    def adapted(self, start: System) -> list[System]:
        """Return a starting system as this term needs it, such as with a size for star 2."""
        return [start]

    def beside(self, known: System, is_open: bool) -> "Term | None":
        """Return the term for the search of a second orbit, with the `known` one taken out.

        With None it sits out that search, and joins the fit of both orbits.
        """
        return None

    def check_joint(self, joint: JointFit) -> None:
        """Raise TermRefused if something else explains its data better than the joint fit."""
        return

    def check_system(self, system: System) -> None:
        """Raise TermRefused if its data contradict the orbits that were fitted to them."""
        return

    def agrees(self, system: System) -> bool:
        """Tell whether the verdict may say that its data agree with orbits that they favour."""
        return True

    def findings(self, fit: Fit, is_binary: bool) -> Findings:
        """Return its columns, flags and notes for the best fit."""
        return Findings()

    def on_sky(self, fit: Fit) -> SkyDraws | None:
        """Return draws of the first orbit's inclination and node, if its data give them."""
        return None

    def tables(self, fit: Fit | None) -> dict[str, pd.DataFrame]:
        """Return any tables to store with the star. There is a fit if the term is in it."""
        return {}
