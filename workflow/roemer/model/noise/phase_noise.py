"""What a clock's delay does by itself: the covariance C of docs/method.md.

It is white noise plus a sum of known curves, the `terms`, with Gaussian coefficients. How strong
the phase noise is, and of what spectrum, is not known: so there are many hypotheses, each with a
prior probability, and the likelihood sums over them for each clock apart.

By Woodbury's identity every hypothesis has

    xᵀ C⁻¹ y = xᵀ P y - Σ_k shrink_k · (φ_kᵀ P x) (φ_kᵀ P y),

where P is the inverse of the white noise and each component φ_k is a mixture of the terms. Only
`woodbury_weight` differs between hypotheses, so all of them together cost little more than one.
"""

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.linalg import solve_triangular

from roemer.arrays import Floats, cos_and_sin
from roemer.delays.delays import Delays
from roemer.model.noise import white_noise
from roemer.model.noise.white_noise import WhiteFilter, WhiteNoise
from roemer.orbits.kepler import FREQUENCY
from roemer.orbits.system import System

# A zero point or a slope may be anything: this is a day.
FREE_S = 1e5
# Precise Kepler stars show a yearly delay of about this size, from errors of the stamps.
KEPLER_YEAR_D, YEARLY_ERROR_S = 372.5, 1.0
# A star lies up to 8° from the centre of a TESS CCD. So within a sector its stamps err by about
# this offset, slope and curvature.
OFF_CENTRE_S, SECTOR_D = (35.0, 17.0, 4.0), 27.4
# The phase noise's strongest component over the white noise, in power. 0 is a steady clock.
STRENGTHS = np.r_[0, np.logspace(0, 10, 20)]
# Beats with unresolved peaks have a flat spectrum down to this many times the fastest period.
BEAT_KNEE = 3.0
# A mode that drifts may also beat, with these shares of the drift's power.
BEAT_SHARES = (3e-3, 1e-4)
# Bounds the cost on baselines of decades.
MAX_WAVES = 320
# A visit shorter than this leaves neighbours unresolved that a long one has subtracted.
BRIEF_VISIT_D = 120.0
# Mixtures of the waves that are this much fainter in the data than the strongest are left out.
_FAINTEST_MIXTURE = 1e-5
_ROUNDING = 1e-12


class Noise:
    """The noise of one `Delays`. The first axis of every array is the clock.

    Attributes
    ----------
    terms
        [term, bin]. They begin with the delays' `trends`, and then the first zero point.
    components
        [clock, component, term]
    gram
        [clock, term, term]: termᵀ P term.
    waves_from_terms, wave_variances
        [wave, term] and [spectrum, wave]: the waves of `phase_noise_terms`, and their spectra.
    log_weight
        [clock, hypothesis]: ln(prior probability) - ½ ln det C, up to a constant.
    """

    def __init__(self, delays: Delays, white: WhiteNoise) -> None:
        self.delays, self.white, self._filter = delays, white, WhiteFilter(delays, white)
        self._against_waves: dict[bytes, np.ndarray] = {}
        certain, roots = _certain_terms(delays)
        waves, self.wave_variances = phase_noise_terms(delays)
        mixture, spectra = _fewest_terms(waves, self.wave_variances, delays)
        self.terms = np.vstack([certain, waves if mixture is None else mixture.T @ waves])
        mixture = np.eye(len(waves)) if mixture is None else mixture
        self.waves_from_terms = np.pad(mixture, [(0, 0), (len(certain), 0)])
        n_clocks, n_certain, n_terms = len(delays.clocks), len(certain), len(self.terms)
        self.gram = gram = self._filter.gram(self.terms)

        # The certain terms go first. Their components have a shrink of 1.
        inner = roots @ gram[:, :n_certain, :n_certain] @ roots.mT + np.eye(n_certain)
        first = np.zeros((n_clocks, n_certain, n_terms))
        for clock, factor in enumerate(np.linalg.cholesky(inner)):
            first[clock, :, :n_certain] = solve_triangular(factor, roots[clock], lower=True)
        # Then each spectrum's principal components, in what those leave: [clock, spectrum, …].
        left = (np.eye(n_terms) - gram @ first.mT @ first)[:, None, n_certain:]
        scaled = spectra @ left
        power, axes = np.linalg.eigh(scaled @ gram[:, None, :, n_certain:] @ spectra.mT)
        # A clock that is not timed in the brief visits sees only rounding errors of their terms.
        power = np.maximum(power, _ROUNDING * power.max(axis=(1, 2), keepdims=True) + 1e-300)
        top = power[..., -1:]
        axes /= np.sqrt(top)[..., None]
        rest = axes.mT @ scaled
        self.components = stacked([first, rest.reshape(n_clocks, -1, n_terms)])

        # [clock, spectrum, strength, component]
        relative = STRENGTHS[:, None] * (power / top)[:, :, None]
        self._n_certain, self._woodbury_weight = n_certain, STRENGTHS[:, None] / (1 + relative)
        steady_share = delays.kind.steady_share
        prior = np.where(STRENGTHS > 0, (1 - steady_share) / (STRENGTHS.size - 1), steady_share)
        log_weight = np.log(prior / len(spectra)) - 0.5 * np.log1p(relative).sum(axis=-1)
        self.log_weight = log_weight.reshape(n_clocks, -1)

    @property
    def steady_woodbury_weight(self) -> Floats:
        """[clock, component], for clocks with no phase noise."""
        n_clocks, n_components, _ = self.components.shape
        return np.tile(1.0 * (np.arange(n_components) < self._n_certain), (n_clocks, 1))

    @property
    def waves(self) -> Floats:
        return self.waves_from_terms @ self.terms[: self.waves_from_terms.shape[1]]

    def white_weight(self, frequency_per_d: float) -> Floats:
        """Return [clock, bin]: 1/σ² of the white noise, for a signal of that frequency."""
        return self.delays.weight / self.white.at(np.array([frequency_per_d]))

    def filtered(self, curves: Floats) -> Floats:
        """Return P x as [clock, curve, bin], for [curve, bin] or for curves of each clock."""
        return self._filter.filtered(curves)

    def on_terms(self, filtered: Floats) -> Floats:
        """Return termᵀ P x as [clock, curve, term]."""
        products = filtered.reshape(-1, filtered.shape[-1]) @ self.terms.T
        return products.reshape(*filtered.shape[:2], -1)

    def project(self, filtered: Floats) -> Floats:
        """Return φᵀ P x as [clock, curve, component]."""
        return self.on_terms(filtered) @ self.components.mT

    def fitted(self, projected: Floats) -> Floats:
        """Return [clock, hypothesis, curve, term]: what each hypothesis takes of each curve."""
        n_clocks, n_curves, _ = projected.shape
        n_certain, n_spectra, n_terms = (
            self._n_certain,
            self._woodbury_weight.shape[1],
            len(self.terms),
        )
        certain = projected[..., :n_certain] @ self.components[:, :n_certain]
        # A hypothesis has only its own spectrum's components: [clock, spectrum, …].
        own = projected[..., n_certain:].reshape(n_clocks, n_curves, n_spectra, -1).swapaxes(1, 2)
        shrunk = self._woodbury_weight[:, :, :, None] * own[:, :, None]
        components = self.components[:, n_certain:].reshape(n_clocks, n_spectra, -1, n_terms)
        rest = shrunk.reshape(n_clocks, n_spectra, -1, own.shape[-1]) @ components
        return certain[:, None] + rest.reshape(n_clocks, -1, n_curves, n_terms)

    def inverse(self, curves: Floats, woodbury_weight: Floats) -> Floats:
        """Return C⁻¹ x as [clock, curve, bin], for one [clock, component] `woodbury_weight`."""
        projected = self.project(self.filtered(curves))
        fitted = (projected * woodbury_weight[:, None]) @ self.components @ self.terms
        return self.filtered(curves - fitted)

    def against_waves(self, frequency_per_d: Floats) -> np.ndarray:
        """Return termᵀ P x as [clock, term, wave], for slow cosines and then sines.

        It is in single precision, which gives the share that the noise takes to about 1e-5.
        """
        key = frequency_per_d.tobytes()
        if key not in self._against_waves:
            cycles = np.outer(frequency_per_d, self.delays.elapsed_d)
            waves = cos_and_sin(cycles).reshape(-1, cycles.shape[1])
            weight = self.delays.weight / self.white.power[:, :1]
            weighted = np.multiply(weight[:, None], self.terms, dtype=np.float32)
            self._against_waves = {key: weighted @ waves.T}
        return self._against_waves[key]

    def absorbed(self, products: Floats) -> Floats:
        """Return Σ shrink · product: from [clock, pair, component] to [clock, pair, hypothesis]."""
        n_clocks, n_pairs, _ = products.shape
        certain = products[..., : self._n_certain].sum(axis=-1, keepdims=True)
        n_spectra = self._woodbury_weight.shape[1]
        rest = products[..., self._n_certain :].reshape(n_clocks, n_pairs, n_spectra, -1)
        by_strength = (rest.swapaxes(1, 2) @ self._woodbury_weight.mT).swapaxes(1, 2)
        return certain + by_strength.reshape(n_clocks, n_pairs, -1)

    def mean_woodbury_weight(self, probability: Floats) -> Floats:
        """Return Σ probability · shrink: from [clock, case, hypothesis] to […, component]."""
        n_clocks, n_cases, _ = probability.shape
        certain = np.repeat(probability.sum(axis=-1, keepdims=True), self._n_certain, axis=-1)
        by_spectrum = probability.reshape(n_clocks, n_cases, -1, STRENGTHS.size).swapaxes(1, 2)
        rest = (by_spectrum @ self._woodbury_weight).swapaxes(1, 2).reshape(n_clocks, n_cases, -1)
        return np.concatenate([certain, rest], axis=-1)

    def chi2(self, curves: Floats) -> Floats:
        """Return xᵀ C⁻¹ x as [clock, curve, hypothesis]."""
        filtered = self.filtered(curves)
        plain = (filtered * curves).sum(axis=-1, keepdims=True)
        return plain - self.absorbed(self.project(filtered) ** 2)


def stacked(components: list[Floats]) -> Floats:
    """Join [clock, component, term] arrays, in the order in memory that projects fastest.

    The last has every term. One that has fewer is padded with zeros.
    """
    n_clocks, _, n_terms = components[-1].shape
    ends = np.cumsum([each.shape[1] for each in components])
    joined = np.zeros((n_clocks, n_terms, ends[-1])).mT
    for each, end in zip(components, ends, strict=True):
        joined[:, end - each.shape[1] : end, : each.shape[2]] = each
    return joined


def _certain_terms(delays: Delays) -> tuple[Floats, Floats]:
    """Return the terms whose prior is known, and [clock, cause, term] the σ of each cause.

    A new noise term of a known size goes here.
    """
    elapsed_d, trends = delays.elapsed_d, delays.trends
    # Clocks differ in their chains, so a piece is a stretch within which none of them changes.
    _, firsts, piece = np.unique(delays.block.sum(axis=0), return_index=True, return_inverse=True)
    year_rad = 2 * np.pi * elapsed_d / KEPLER_YEAR_D
    pieces = piece == np.arange(firsts.size)[:, None]
    passbands = delays.instrument_share
    changes_s = np.vstack([_changes_of_other_orbit_s(delays), *_off_centre_errors_s(delays)])
    beats_s = () if delays.beats_s is None else delays.beats_s
    changes_s = np.vstack([changes_s, FREE_S * delays.slopes_of_table, *beats_s])
    terms = np.vstack([trends, pieces, np.cos(year_rad), np.sin(year_rad), changes_s, passbands])

    of_stamps_s, of_changes = [YEARLY_ERROR_S] * 2, np.ones(len(changes_s))
    sigma_s = np.r_[[FREE_S] * len(trends), np.zeros(firsts.size), of_stamps_s, of_changes]
    offsets_s = np.outer(delays.radian_s, np.full(len(passbands), delays.offset_rad))
    roots = np.array([np.diag(np.r_[sigma_s, offset_s]) for offset_s in offsets_s])
    for root, block in zip(roots, delays.block[:, firsts], strict=True):
        number = np.unique(block, return_inverse=True)[1]
        root[len(trends) + number, len(trends) + np.arange(firsts.size)] = FREE_S
    return terms, roots


def _changes_of_other_orbit_s(delays: Delays) -> Floats:
    """Return [element, bin]: changes of an orbit that was taken out, each as large as the orbit."""
    if not (orbit := delays.subtracted):
        return np.zeros((0, len(delays.sample_d)))
    shapes = System((orbit,)).delay_shapes(delays.sample_d)
    shapes[FREQUENCY] /= 2 * np.pi * max(delays.baseline_d, orbit.period_d)
    return orbit.a1sini_s * shapes


def _off_centre_errors_s(delays: Delays) -> list[Floats]:
    """Return [term, bin] for each sector that was corrected for its CCD's centre, each of one σ.

    The clocks share them. As in `Delays.offset_rad`, n clocks each get n times the variance.
    """
    sigma_s, errors_s = np.array(OFF_CENTRE_S)[:, None] * np.sqrt(len(delays.clocks)), []
    for first_d, last_d in delays.off_centre_d:
        is_inside = (first_d <= delays.sample_d) & (delays.sample_d <= last_d)
        position = (delays.sample_d - (first_d + last_d) / 2) / SECTOR_D
        errors_s.append(sigma_s * np.mean([is_inside * position**n for n in range(3)], axis=-1))
    return errors_s


def phase_noise_terms(delays: Delays) -> tuple[Floats, Floats]:
    """Return slow cosines [wave, bin], and their variance in each kind of spectrum.

    A new noise of an unknown size is one more spectrum here.
    """
    span_d, fastest_d = delays.baseline_d, white_noise.fastest_phase_noise_d(delays)
    position = (delays.elapsed_d - delays.elapsed_d[0]) / span_d
    orders = np.arange(1, int(np.clip(2 * span_d / fastest_d, 3, MAX_WAVES)) + 1)
    # Cosines are flat at both ends, so a steady change of frequency gets its own term.
    cosines = chebvander(np.cos(np.pi * position), orders.size).T[1:]
    waves = np.vstack([cosines, 8 * (position - 0.5) ** 2])
    order = np.r_[orders, 1.5]
    beats = (1 + (order / (2 * span_d) * BEAT_KNEE * fastest_d) ** 2) ** -1.5
    beats /= beats[0]
    drift, random_walk = order**-4, order**-2
    spectra = np.array([drift, random_walk, beats, *(order**-6 + s * beats for s in BEAT_SHARES)])
    # Between nights, a brief visit resolves no less than a season does.
    if white_noise.are_nightly(delays) or not len(brief := _brief_visit_terms(delays)):
        return waves, spectra
    flat = np.ones(len(brief))
    further = [np.r_[0 * order, flat], np.r_[order**-6, BEAT_SHARES[0] * flat]]
    padded = np.pad(spectra, [(0, 0), (0, len(brief))])
    return np.vstack([waves, brief]), np.vstack([padded, further])


def _brief_visit_terms(delays: Delays) -> Floats:
    """Return slow cosines within each brief visit, if there are also long ones."""
    elapsed_d, terms, has_long = delays.elapsed_d, [], False
    for own in delays.visit == np.unique(delays.visit)[:, None]:
        length_d = np.ptp(elapsed_d[own]) + delays.width_d
        has_long |= length_d > BRIEF_VISIT_D
        if length_d <= BRIEF_VISIT_D:
            orders = np.arange(np.ceil(2 * length_d / white_noise.FASTEST_PHASE_NOISE_D) + 1)
            position = (elapsed_d - elapsed_d[own][0]) / length_d
            terms += [own * np.cos(np.pi * n * position) / np.sqrt(orders.size) for n in orders]
    return np.array(terms if has_long else [])


def _fewest_terms(waves: Floats, spectra: Floats, delays: Delays) -> tuple[Floats | None, Floats]:
    """Return any [wave, term] mixtures, and [spectrum, cause, term] the σ of each cause.

    Between long gaps most mixtures of the waves vanish, so far fewer terms give the same noise.
    """
    if not delays.visit.any():
        return None, np.sqrt(spectra)[..., None] * np.eye(len(waves))
    power, axes = np.linalg.eigh(waves @ waves.T)
    axes = axes[:, power > _FAINTEST_MIXTURE**2 * power[-1]]
    return axes, np.linalg.qr(np.sqrt(spectra)[..., None] * axes).R
