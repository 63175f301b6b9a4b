"""The likelihood of an orbit on the sky, with its inclination, node and size integrated out.

A unit orbit is at ξ along its line of nodes and η across it. The photocentre is then at
(ξ + η cos i J) u, north and east, where u = a₀ (cos Ω, sin Ω) and J turns north into east.
docs/method.md has the prior.
"""

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtri_exp, softmax

from roemer.arrays import Floats
from roemer.model.terms.term import SkyDraws
from roemer.orbits.derived import AU_S

# Gaia's errors are too small by 1.3 to 1.7 (Nagarajan & El-Badry 2024). The prior on that factor
# has this centre, and the weight of this many measurements.
USUAL_ERROR_SCALE, ERROR_SCALE_WEIGHT = 1.35, 6
# The zero point of the parallaxes is uncertain by about this much, and is not corrected.
PARALLAX_ZERO_POINT_MAS = 0.04
# The inclinations tried at once, and the fall in ln L beyond which they no longer count.
_N_INCLINATIONS, _NEGLIGIBLE = 72, 12.0
# The share of a round Gaussian that lies within its σ.
_WITHIN_SIGMA = 1 - np.exp(-0.5)
_TURN = np.array([[0.0, -1.0], [1.0, 0.0]])


def log_likelihood_of(chi2: Floats, n_data: int) -> Floats:
    """Return ln L of a χ², with the factor on the errors integrated out."""
    return -0.5 * (ERROR_SCALE_WEIGHT + n_data) * np.log(error_variance(chi2, n_data))


def error_variance(chi2: Floats, n_data: int) -> Floats:
    """Return the square of the factor on the errors, after a fit of four coefficients."""
    return (ERROR_SCALE_WEIGHT * USUAL_ERROR_SCALE**2 + chi2) / (ERROR_SCALE_WEIGHT + n_data - 4)


def free_fit(design: Floats, data: Floats) -> tuple[Floats, Floats]:
    """Return the four coefficients that fit each trial best, and the residuals."""
    normal = design.mT @ design
    normal = normal + 1e-13 * np.linalg.trace(normal)[..., None, None] * np.eye(4)
    best = np.linalg.solve(normal, design.mT @ data[..., None])
    return best[..., 0], data - (design @ best)[..., 0]


class Photocentre:
    """The posterior of the inclination and of u, for trial orbits that lie close together.

    `design` is [trial, datum, coefficient] and `data` [trial, datum], both over their errors. The
    coefficients are the north and east of ξ, and then of η.
    """

    def __init__(
        self, design: Floats, data: Floats, n_data: int, size_s: Floats, parallax: Floats
    ) -> None:
        self._best, residuals = free_fit(design, data)
        chi2 = (residuals**2).sum(axis=1)
        self.variance, self._peak = error_variance(chi2, n_data), log_likelihood_of(chi2, n_data)
        self._design, self._normal = design, design.mT @ design / self.variance[:, None, None]
        parallax_err_mas = np.hypot(parallax[1], PARALLAX_ZERO_POINT_MAS)
        parallax_mas = max(parallax[0], parallax_err_mas)
        self._edge_on_mas = parallax_mas * np.abs(size_s).clip(1e-3) / AU_S
        self._parallax_share = parallax_err_mas / parallax_mas
        low_rad, high_rad = 0.0, np.pi
        # Close in on the inclinations that count, until they fill a third of the grid.
        for _ in range(5):
            self._step_rad = (high_rad - low_rad) / _N_INCLINATIONS
            self._inclination_rad = low_rad + self._step_rad * (np.arange(_N_INCLINATIONS) + 0.5)
            self._weigh()
            first = self._log_weight[0]
            counting = self._inclination_rad[first > first.max() - _NEGLIGIBLE]
            if 3 * np.ptp(counting) > high_rad - low_rad:
                break
            low_rad = max(counting[0] - self._step_rad, 0)
            high_rad = min(counting[-1] + self._step_rad, np.pi)

    @property
    def log_likelihoods(self) -> Floats:
        return self._peak + logsumexp(self._log_weight, axis=1)

    def _weigh(self) -> None:
        """Integrate over u at each [trial, inclination]."""
        cos, sin = np.cos(self._inclination_rad), np.sin(self._inclination_rad)
        # [inclination, coefficient, 2] gives the coefficients of u.
        self._of_u = np.hstack([np.tile(np.eye(2), (cos.size, 1, 1)), cos[:, None, None] * _TURN])
        own_mas = self._edge_on_mas[:, None] / sin
        pull = (self._normal @ self._best[..., None])[:, None]
        precision = self._of_u.mT @ self._normal[:, None] @ self._of_u
        precision += own_mas[..., None, None] ** -2 * np.eye(2)
        # A 2 × 2 matrix's inverse is that of its turned self, over its determinant.
        determinant = precision[..., 0, 0] * precision[..., 1, 1] - precision[..., 0, 1] ** 2
        covariance = _TURN @ precision @ _TURN.T / determinant[..., None, None]
        score = self._of_u.mT @ pull
        u = covariance @ score
        misfit = self._best[:, None, None] @ pull - score.mT @ u
        self._u, size_squared = u[..., 0], (u**2).sum(axis=(2, 3)) + 1e-30
        along = (u.mT @ covariance @ u)[..., 0, 0] / size_squared
        across = np.linalg.trace(covariance) - along
        self._own_mas, self._node_err_rad = own_mas, np.sqrt(across / size_squared)
        self._share = np.sqrt(size_squared + across) / own_mas
        self._share_err = np.sqrt(along / own_mas**2 + self._parallax_share**2)
        # A companion's light can only shrink the photocentre's orbit.
        self._log_allowed = log_ndtr((1 - self._share) / self._share_err)
        prior = sin / 2 * self._step_rad / _WITHIN_SIGMA
        volume = 1 / (own_mas**2 * np.sqrt(determinant))
        self._log_weight = np.log(prior * volume) - misfit[..., 0, 0] / 2 + self._log_allowed

    def likeliest(self) -> tuple[Floats, Floats]:
        """Return the first trial's coefficients, and [datum, 3] the slopes by u and cos i."""
        index = self._log_weight[0].argmax()
        of_u, u = self._of_u[index], self._u[0, index]
        return of_u @ u, self._design[0] @ np.column_stack([of_u, [0, 0, *_TURN @ u]])

    def draws(self, count: int, random: np.random.Generator) -> SkyDraws:
        """Return draws for the first trial."""
        evenly = (np.arange(count) + random.random()) / count
        index = np.searchsorted(softmax(self._log_weight[0]).cumsum(), evenly)
        at = (0, index.clip(max=_N_INCLINATIONS - 1))
        inclination_rad = self._inclination_rad[at[1]]
        inclination_rad = inclination_rad + self._step_rad * random.uniform(-0.5, 0.5, count)
        north, east = self._u[at].T
        node_rad = random.normal(np.arctan2(east, north), self._node_err_rad[at])
        below = ndtri_exp(self._log_allowed[at] - random.exponential(size=count))
        share = np.abs(self._share[at] + self._share_err[at] * below)
        size_mas = self._share[at] * self._own_mas[at]
        return SkyDraws(np.degrees(inclination_rad), np.degrees(node_rad), share, size_mas)
