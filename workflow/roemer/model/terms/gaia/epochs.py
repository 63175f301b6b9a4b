"""Gaia's transits, with the star's position, proper motion and parallax integrated out."""

import numpy as np
import pandas as pd

from roemer.arrays import SIGMA_PER_DEVIATION, Floats, ranked_peaks
from roemer.findings import Findings
from roemer.inputs.gaia.epochs import read_gaia_epochs
from roemer.model.fit import Fit
from roemer.model.terms.gaia.astrometry import Astrometry, places_mas
from roemer.model.terms.gaia.own_orbit import YEAR_D
from roemer.model.terms.gaia.photocentre import error_variance, free_fit, log_likelihood_of
from roemer.model.terms.term import StarData
from roemer.orbits.kepler import Orbit, unit_position

# The CCDs of a transit share an error of about this size, which Gaia does not state. The fitted
# factor on the errors makes up the rest.
SHARED_ERROR_MAS = 0.04
# A transit this many robust σ off Gaia's own best orbit is left out, up to this share of them.
OUTLIER_SIGMA, MOST_OUTLIER_SHARE = 5.0, 0.1
# Gaia's own orbit is sought from this period to this many times its span, at this many peaks.
SHORTEST_PERIOD_D, LONGEST_SPANS, _N_PEAKS = 10.0, 4.0, 3
_OVERSAMPLING = 6
# A first guess's e, which is tried in four directions.
_GUESSED_ECC = 0.5


class GaiaEpochs(Astrometry):
    """Each transit measures the photocentre's place along the scan."""

    table_name = "gaia_epochs"

    @classmethod
    def of(cls, star: StarData) -> "GaiaEpochs | None":
        if not (path := star.target.gaia_epochs_file):
            return None
        return cls.fitted(cls.read(star, path, read_gaia_epochs), star.t0)

    @classmethod
    def fitted(cls, table: pd.DataFrame, t0: float) -> "GaiaEpochs":
        """Return the term without its outliers, and with the parallax of its own best path."""
        term = cls(table, t0, is_used := np.ones(len(table), bool))
        # One at a time, since a wild transit pulls the path away from its neighbours.
        for _ in range(int(MOST_OUTLIER_SHARE * len(table))):
            residuals = np.abs(free_fit(*term.linear(term.own.orbit.vector[:, None]))[1][0])
            if residuals.max() < OUTLIER_SIGMA * SIGMA_PER_DEVIATION * np.median(residuals):
                break
            is_used[np.flatnonzero(is_used)[residuals.argmax()]] = False
            term = cls(table, t0, is_used)
        return cls(table, t0, is_used, term.own.orbit) if term.shows_an_orbit else term

    def __init__(
        self, table: pd.DataFrame, t0: float, is_used: np.ndarray, known: Orbit | None = None
    ) -> None:
        super().__init__(table, t0)
        self._transits, self._known = (rows := table[is_used]), known
        self._elapsed_d, self.n_data = rows.time_d.to_numpy() - t0, len(rows) - 5
        self._error_mas = np.hypot(rows.along_mas_err.to_numpy(), SHARED_ERROR_MAS)
        angle_rad = rows.angle_rad.to_numpy()
        self._scan = np.column_stack([np.cos(angle_rad), np.sin(angle_rad)])
        years = (self._elapsed_d - self.middle_d)[:, None] / YEAR_D
        single = np.column_stack([rows.parallax_factor, self._scan, years * self._scan])
        single, data = (
            single / self._error_mas[:, None],
            rows.along_mas.to_numpy() / self._error_mas,
        )
        self._single = np.linalg.qr(single)[0]
        self._data = data - self._single @ (self._single.T @ data)
        # An orbit changes the parallax, most of all near a period of one year.
        design = np.hstack([single, self._design(known.vector[:, None])[0]]) if known else single
        inverse = np.linalg.pinv(design)
        chi2 = np.sum((data - design @ (inverse @ data)) ** 2)
        variance = inverse[0] @ inverse[0] * error_variance(chi2, self.n_data)
        self.parallax = np.array([inverse[0] @ data, np.sqrt(variance)])

    @property
    def elapsed_d(self) -> Floats:
        return self._elapsed_d

    @property
    def log_single(self) -> float:
        return float(log_likelihood_of(self._data @ self._data, self.n_data))

    def _design(self, vectors: Floats) -> Floats:
        along, across = unit_position(vectors[..., None], self._elapsed_d)
        scan = self._scan / self._error_mas[:, None]
        return np.concatenate([along[..., None] * scan, across[..., None] * scan], axis=-1)

    def linear(self, vectors: Floats) -> tuple[Floats, Floats]:
        design = self._design(vectors)
        design -= self._single @ (self._single.T @ design)
        return design, np.broadcast_to(self._data, design.shape[:2])

    def first_guesses(self) -> list[Orbit]:
        """Return the best of a few shapes at each of the tallest peaks of the periodogram."""
        if self._known:
            return [self._known]
        span_d = np.ptp(self._elapsed_d)
        grid_per_d = np.arange(1 / LONGEST_SPANS, span_d / SHORTEST_PERIOD_D, 1 / _OVERSAMPLING)
        vectors = np.outer([1, 0, 0, 0, 0], grid_per_d / span_d)
        shapes = _GUESSED_ECC * np.array([[0, 1, 0, -1, 0], [0, 0, 1, 0, -1]])
        guesses = []
        for peak in ranked_peaks(-self._chi2(vectors))[:_N_PEAKS]:
            tried = np.tile(vectors[:, [peak]], 5)
            tried[2:4] = shapes
            guesses.append(Orbit(*tried[:, self._chi2(tried).argmin()]))
        return guesses

    def _chi2(self, vectors: Floats) -> Floats:
        return (free_fit(*self.linear(vectors))[1] ** 2).sum(axis=1)

    def findings(self, fit: Fit, is_binary: bool) -> Findings:
        found, n_used = super().findings(fit, is_binary), len(self._transits)
        found.notes.append(f"{n_used} of Gaia's {len(self.table)} usable transits were fitted.")
        if n_left_out := self.table.n_left_out[0]:
            found.notes.append(f"{n_left_out:.0f} of its CCD measurements are flagged or empty.")
        return found

    def measured(self, orbit: Orbit, coefficients: Floats) -> list[pd.DataFrame]:
        """Put each transit at the orbit's place, moved along its scan by its residual."""
        design, data = self.linear(orbit.vector[:, None])
        residual_mas = (data - design @ coefficients)[0] * self._error_mas
        places = (
            places_mas(orbit, coefficients, self._elapsed_d) + residual_mas[:, None] * self._scan
        )
        angle_rad = self._transits.angle_rad.to_numpy()
        return [places.assign(angle_rad=angle_rad, along_mas_err=self._error_mas)]
