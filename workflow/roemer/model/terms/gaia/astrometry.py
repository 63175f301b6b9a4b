"""What Gaia's row and its epochs share as terms. Either may be wrong, or be of another orbit."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from roemer.arrays import Floats
from roemer.errors import InputError
from roemer.findings import Findings, measured, text
from roemer.inputs.targets.files import is_away
from roemer.model.fit import CANDIDATE_ODDS, Fit, log_odds
from roemer.model.likelihood import NON_MEMBER_SHARE, Expansion
from roemer.model.prior import Prior
from roemer.model.terms.gaia.own_orbit import OwnOrbit, own_orbit
from roemer.model.terms.gaia.photocentre import Photocentre
from roemer.model.terms.term import JointFit, SkyDraws, StarData, Term, TermRefused
from roemer.orbits.kepler import FREQUENCY, MAX_ECC, SIZE_1, Orbit, unit_position
from roemer.orbits.system import N_ELEMENTS, System

# The chance that Gaia's data are not of the timed orbit: they are wrong, or of a third star's.
OTHER_ORBIT_SHARE = 0.1
# Gaia's data join the fit at these odds that they show the timed orbit. Of simulated rows of other
# stars, 1 in 300 reaches odds of 100, and 1 in 2,000 reaches these.
MATCHING_ODDS = 1000.0
# Delays that show an orbit at under 5σ are not confirmed by Gaia.
LEAST_LOG_LIKELIHOOD_OF_DELAYS = 12.5
# A fit also starts from Gaia's own orbit if their periods are within this ratio, or this many σ.
_NEAR_RATIO, _NEAR_SIGMA = 1.3, 4.0
_N_ORBITS_DRAWN, _DRAWS_PER_ORBIT = 50, 40
_N_PATHS, _POINTS_PER_PATH = 12, 120


class Astrometry(Term):
    """Data that are linear in the photocentre's four coefficients, once the orbit is given.

    `table` is what was read, `n_data` the count of its independent numbers, and `parallax` the
    value and error in mas.
    """

    name, short_name = "Gaia data", "gaia"
    columns = (
        *text("gaia_id", "meta.id.cross", "Gaia DR3's source_id, as text to keep every digit"),
        *measured("node_deg", "deg", "src.orbital.node", "Position angle of the ascending node"),
        *measured(
            "flux_ratio", "", "phot.flux;arith.ratio", "Companion's light over star 1's, in G"
        ),
    )
    flags: ClassVar = {
        "gaia_disagrees": "Gaia shows an orbit that the delays do not. Its data were not used.",
        "gaia_unconfirmed": (
            "Gaia's data or the delays are too weak to tell whether they show one orbit. Gaia's "
            "were not used."
        ),
        "gaia_absent": "Gaia's file has no orbit on the sky, or no epochs, for this source.",
        "near_face_on": "The orbit may be nearly face-on, and the companion far heavier.",
        "dark_companion": "The companion is too faint for a main-sequence star of its mass.",
    }
    table_name: ClassVar[str]
    n_data: int
    parallax: Floats

    def __init__(self, table: pd.DataFrame, t0: float) -> None:
        self.table, self.t0 = table, t0
        self._expanded: dict[System, Expansion] = {}

    @classmethod
    def read(
        cls, star: StarData, path: str, read: Callable[[Path, str | None], pd.DataFrame | None]
    ) -> pd.DataFrame:
        """Return the table of a file, or what was read of it before if it is away."""
        gaia_id, name = star.target.gaia_id, Path(path).name
        if not star.is_dated:
            raise InputError("the light curve's time origin is unknown. Give its time_format.")
        table = star.tables.get(cls.table_name) if is_away(path) else None
        if table is None or table.file[0] != name or gaia_id not in (None, table.gaia_id[0]):
            table = read(Path(path), gaia_id)
        if table is None:
            reason = f"{name} has no astrometry of an orbit."
            if gaia_id:
                reason = f"{reason[:-1]} for {gaia_id}. If it should have, check gaia_id."
            raise TermRefused(cls, "absent", reason)
        return table.assign(file=name).reset_index(drop=True)

    @abstractmethod
    def linear(self, vectors: Floats) -> tuple[Floats, Floats]:
        """Return the design and the data that `Photocentre` takes, for [element, trial] orbits."""

    @abstractmethod
    def first_guesses(self) -> list[Orbit]:
        """Return orbits, of any size and longitude, from which to fit Gaia's data alone."""

    @property
    def log_single(self) -> float:
        """ln L of a single star's path."""
        return -np.inf

    @cached_property
    def own(self) -> OwnOrbit:
        return own_orbit(
            self.linear, self.first_guesses(), self.n_data, self.parallax, self.middle_d
        )

    @property
    def middle_d(self) -> float:
        return float(self.elapsed_d.mean())

    @property
    def shows_an_orbit(self) -> bool:
        return bool(self.own.log_evidence > self.log_single + np.log(MATCHING_ODDS))

    @cached_property
    def _log_prior_odds(self) -> float:
        """What turns ln L of an orbit into its odds against a single star or any other orbit."""
        others = [value for value in (self.log_single, self.own.log_evidence) if value > -np.inf]
        return float(np.log((1 - OTHER_ORBIT_SHARE) * len(others)) - logsumexp(others))

    def _photocentre(self, vectors: Floats) -> Photocentre:
        return Photocentre(*self.linear(vectors), self.n_data, vectors[SIZE_1], self.parallax)

    def _log_odds(self, orbit: Orbit) -> float:
        seen = self._photocentre(orbit.vector[:, None])
        return float(seen.log_likelihoods[0]) + self._log_prior_odds

    def log_likelihood(self, system: System) -> float:
        return float(logsumexp([np.log(OTHER_ORBIT_SHARE), *map(self._log_odds, system.orbits)]))

    def log_likelihoods(self, system: System, vectors: Floats) -> Floats:
        if system not in self._expanded:
            self._expanded = {system: self.expand(system)}
        near, change = self._expanded[system], vectors.T - system.vector
        return near.value + ((near.gradient - change @ near.information[0] / 2) * change).sum(
            axis=1
        )

    def expand(self, system: System) -> Expansion:
        parts = [self._expand(orbit) for orbit in system.orbits]
        total = logsumexp([np.log(OTHER_ORBIT_SHARE), *(part.value for part in parts)])
        size = system.vector.size
        gradient, information = np.zeros(size), np.zeros((size, size))
        for index, part in enumerate(parts):
            own, share = (
                slice(index * N_ELEMENTS, index * N_ELEMENTS + 5),
                np.exp(part.value - total),
            )
            gradient[own], information[own, own] = share * part.gradient, share * part.information
        return Expansion(np.array([total]), gradient[None], information[None])

    def _expand(self, orbit: Orbit) -> Expansion:
        """Return one orbit's `_log_odds`, with derivatives by all elements but star 2's size."""
        steps = 1e-6 * np.array([1 / np.abs(self.elapsed_d).max(), 1, 1, 1, orbit.a1sini_s or 1])
        vectors = orbit.vector[:5, None] + np.c_[np.zeros(5), np.diag(steps)]
        design, data = self.linear(vectors)
        seen = Photocentre(design, data, self.n_data, vectors[SIZE_1], self.parallax)
        values, (coefficients, of_nuisance) = seen.log_likelihoods, seen.likeliest()
        gradient, residuals = (values[1:] - values[0]) / steps, data - design @ coefficients
        slopes = (residuals[1:] - residuals[0]).T / steps
        slopes -= of_nuisance @ np.linalg.lstsq(of_nuisance, slopes)[0]
        information = slopes.T @ slopes / seen.variance[0]
        # Gaia only bounds the size from below. This lets its pull count for no more than 2σ.
        information[SIZE_1, SIZE_1] = (gradient[SIZE_1] / 2) ** 2
        return Expansion(values[0] + self._log_prior_odds, gradient, information)

    def starts(self, prior: Prior) -> list[System]:
        orbits = [self.own.orbit, self.own.orbit.turned()] * self.shows_an_orbit
        return [System((orbit,)) for orbit in orbits if prior.allows(orbit.vector)]

    def chosen_starts(self, fit: Fit, tried: Sequence[System]) -> list[System]:
        """Keep the fit, and add the start that Gaia favours and any orbit of its own nearby."""
        starts = [fit.system, max([fit.system, *tried], key=self.log_likelihood)]
        own, orbit = self.own.orbit, fit.orbit
        error_per_d = np.hypot(fit.errors[FREQUENCY] * (not fit.is_open), self.own.frequency_err)
        is_near = abs(own.frequency_per_d - orbit.frequency_per_d) < _NEAR_SIGMA * error_per_d
        is_near |= fit.is_open and abs(np.log(own.period_d / orbit.period_d)) < np.log(_NEAR_RATIO)
        if (
            self.shows_an_orbit
            and is_near
            and self.log_likelihood(fit.system) < np.log(MATCHING_ODDS)
        ):
            sizes = {"a1sini_s": orbit.a1sini_s, "a2sini_s": orbit.a2sini_s}
            starts += [fit.system.with_orbit(replace(o, **sizes)) for o in (own, own.turned())]
        return list(dict.fromkeys(starts))

    def check_joint(self, joint: JointFit) -> None:
        matching, timed = [fit for fit in joint.fits if fit.log_likelihood[-1] > 0], joint.alone[0]
        n_modes, log_odds_alone = len(timed.system.star), log_odds(joint.alone)
        of_delays = matching[0].log_likelihood[:n_modes].sum() if matching else -np.inf
        log_gain = log_odds(matching) - log_odds_alone if matching else -np.inf
        has_signal = log_odds_alone > np.log(CANDIDATE_ODDS)
        if has_signal and log_gain < 0:
            raise self._mismatch(self.own.relation_to(timed))
        if has_signal and log_gain < np.log(MATCHING_ODDS):
            reason = (
                f"they favour the timed orbit by {np.exp(log_gain):.0f} to 1, and "
                f"{MATCHING_ODDS:.0f} is needed. They would give {self._inclination(matching[0])}."
            )
            raise TermRefused(self, "unconfirmed", reason)
        if of_delays < np.log(2 * NON_MEMBER_SHARE):
            raise self._mismatch(", and the modes do not. It may not be the pulsator's")
        if not has_signal or of_delays < LEAST_LOG_LIKELIHOOD_OF_DELAYS:
            orbit = f"an orbit of {matching[0].orbit.period_d:.4g} d"
            reason = f"they suggest {orbit}, which the delays are too weak to confirm."
            raise TermRefused(self, "unconfirmed", reason)

    def check_system(self, system: System) -> None:
        if len(system.orbits) > 1 and self.log_likelihood(system) < np.log(MATCHING_ODDS):
            raise self._mismatch(", which is not surely either of the timed orbits")

    def _mismatch(self, relation: str) -> TermRefused:
        if self.shows_an_orbit:
            return TermRefused(self, "disagrees", f"they show {self.own}{relation}.")
        reason = "they show no orbit, as when the two stars shine alike or are far away."
        return TermRefused(self, "unconfirmed", reason)

    def _inclination(self, fit: Fit) -> str:
        low, middle, high = np.percentile(self._draws(fit)[1].inclination_deg, [16, 50, 84])
        return f"an inclination of {middle:.1f} ± {(high - low) / 2:.1f}°"

    def _seen(self, fit: Fit) -> Fit:
        """Return a fit with the orbit that Gaia sees first."""
        return max(fit.by_orbit(), key=lambda each: self._log_odds(each.orbit))

    def on_sky(self, fit: Fit) -> SkyDraws | None:
        return self._draws(fit)[1] if self._seen(fit).orbit == fit.orbit else None

    def _draws(self, fit: Fit, n_orbits: int = _N_ORBITS_DRAWN) -> tuple[Floats, SkyDraws]:
        """Return [orbit, element] drawn from the fit, and places on the sky for each in turn."""
        random, errors = np.random.default_rng(0), fit.errors[:5] + 1e-300
        correlation = fit.covariance[:5, :5] / errors / errors[:, None]
        steps = random.multivariate_normal(np.zeros(5), correlation, n_orbits // 2, method="svd")
        vectors = fit.orbit.vector[:5] + np.vstack([steps, -steps]) * errors
        vectors[:, 2:4] /= np.maximum(np.hypot(*vectors[:, 2:4].T) / MAX_ECC, 1)[:, None]
        parts = [self._photocentre(v[:, None]).draws(_DRAWS_PER_ORBIT, random) for v in vectors]
        return vectors, SkyDraws(*map(np.concatenate, zip(*parts, strict=True)))

    def findings(self, fit: Fit, is_binary: bool) -> Findings:
        found = Findings({"gaia_id": self.table.gaia_id[0] or None})
        if (seen := self._seen(fit)).orbit != fit.orbit:
            orbit = f"the orbit of {seen.orbit.period_d:.5g} d"
            found.notes.append(f"Gaia sees {orbit}, at {self._inclination(seen)}.")
        return found

    def tables(self, fit: Fit | None) -> dict[str, pd.DataFrame]:
        """Return what was read and, as `sky`, the photocentre's paths from periastron on.

        Path 0 is the likeliest, the others are draws, and path -1 holds any measurements.
        """
        if not fit:
            return {self.table_name: self.table}
        fit = self._seen(fit)
        coefficients = self._photocentre(fit.orbit.vector[:, None]).likeliest()[0]
        paths = [_path(fit.orbit, coefficients)]
        vectors, draws = self._draws(fit, _N_PATHS)
        for index, vector in enumerate(vectors):
            # One orbit's draws come in the order of their inclinations.
            at = index * _DRAWS_PER_ORBIT + (2 * index + 1) * _DRAWS_PER_ORBIT // (2 * _N_PATHS)
            u = draws.size_mas[at] * np.exp(1j * np.radians(draws.node_deg[at]))
            across = 1j * u * np.cos(np.radians(draws.inclination_deg[at]))
            paths.append(_path(Orbit(*vector), np.array([u, across]).view(float)))
        sky = [path.assign(path=number) for number, path in enumerate(paths)]
        sky += [each.assign(path=-1) for each in self.measured(fit.orbit, coefficients)]
        return {self.table_name: self.table, "sky": pd.concat(sky, ignore_index=True)}

    def measured(self, orbit: Orbit, coefficients: Floats) -> list[pd.DataFrame]:
        """Return any table of the measurements' places on the sky."""
        return []


def places_mas(orbit: Orbit, coefficients: Floats, elapsed_d: Floats) -> pd.DataFrame:
    places = np.column_stack(unit_position(orbit.vector, elapsed_d)) @ coefficients.reshape(2, 2)
    return pd.DataFrame(places, columns=["north_mas", "east_mas"])


def _path(orbit: Orbit, coefficients: Floats) -> pd.DataFrame:
    anomaly = np.linspace(0, 2 * np.pi, _POINTS_PER_PATH)
    phase = orbit.phi_p + (anomaly - orbit.ecc * np.sin(anomaly)) / (2 * np.pi)
    return places_mas(orbit, coefficients, phase * orbit.period_d)
