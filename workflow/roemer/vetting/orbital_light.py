"""The tides and the Doppler beaming that a short orbit predicts, measured in the light curve.

Tides dim a star at both conjunctions, and beaming brightens it as it approaches. They are a check
for the astronomer, and no witness: an orbit that is put into a light curve as a test has neither.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from roemer.arrays import Floats, robust_sigma
from roemer.eclipses.eclipses import waves
from roemer.findings import Findings
from roemer.inputs.lightcurves.dataset import Dataset
from roemer.model.fit import Fit
from roemer.orbits.derived import mass_function_msun, minimum_mass_msun, semi_major_axis_rsun
from roemer.orbits.kepler import FREQUENCY, LONGITUDE, SIZE_1, Orbit, unit_delay, unit_velocity_kms
from roemer.pulsation.kinds import Kind
from roemer.pulsation.sampling import describe_sampling
from roemer.pulsation.spectrum import FourierGrid, amplitude_spectrum
from roemer.vetting.conclusion import Conclusion

# The missions' pipelines take slower changes out of a light curve.
LONGEST_LIT_PERIOD_D = 40.0
# Of orbits at random inclinations, 95% lie above this one.
LEAST_INCLINATION_DEG = 18.0
# Tides are missing if they are this many errors below the least that the orbit would raise.
MISSING_SIGMA = 3.0
# The noise is measured within this many resolution elements of a harmonic.
_NOISE_ELEMENTS = 20
_HARMONICS, _POINTS_PER_ORBIT, _PPM = 4, 256, 1e6


@dataclass(frozen=True)
class OrbitalLight:
    """Semi-amplitudes, positive in the predicted phases. The first four are catalogue columns."""

    beaming_ppm: float
    beaming_ppm_err: float
    tide_ppm: float
    tide_ppm_err: float
    least_tide_ppm: float

    @property
    def lacks_tides(self) -> bool:
        """Whether the tides are too weak, in either sign: magnitudes read as fluxes turn it."""
        return abs(self.tide_ppm) + MISSING_SIGMA * self.tide_ppm_err < self.least_tide_ppm

    @property
    def columns(self) -> dict[str, float]:
        return {name: value for name, value in vars(self).items() if name != "least_tide_ppm"}


def tides_and_beaming(
    conclusion: Conclusion,
    light_curve: Callable[[], Sequence[Dataset]],
    t0: float,
    kind: Kind,
    m1_msun: float,
) -> Findings:
    """Return the columns of the row's orbit, and a warning for any orbit that lacks its tides.

    `light_curve` is only called if an orbit is short enough to show them.
    """
    found, has_orbit = Findings(), conclusion.verdict.status in ("binary", "candidate")
    for index, fit in enumerate(conclusion.fits[0].by_orbit() if has_orbit else ()):
        if fit.orbit.period_d > LONGEST_LIT_PERIOD_D or fit.is_open or not (lit := light_curve()):
            continue
        light = orbital_light(lit, t0, fit, kind, m1_msun)
        found.columns |= {} if index else light.columns
        if light.lacks_tides:
            note = (
                f"An orbit of {fit.orbit.period_d:.4g} d should raise tides of over "
                f"{light.least_tide_ppm:.0f} ppm, and the light curve shows "
                f"{light.tide_ppm:z.1f} ± {light.tide_ppm_err:.1f}."
            )
            found.warn("tides_missing", note)
    return found


def orbital_light(
    datasets: Sequence[Dataset], t0: float, fit: Fit, kind: Kind, m1_msun: float
) -> OrbitalLight:
    """Measure the light at the first orbit's frequency and at twice that.

    The errors hold the noise beside each frequency, and the error of the orbit's phase.
    """
    orbit = fit.orbit
    elapsed_d, flux, weight = _joined(datasets, t0)
    curves = waves(elapsed_d * orbit.frequency_per_d, _HARMONICS)
    inverse = np.linalg.pinv((curves * weight) @ curves.T, hermitian=True)
    amounts = inverse @ (curves @ (weight * flux))
    grid = FourierGrid(elapsed_d, 3 * orbit.frequency_per_d)
    spectrum = amplitude_spectrum(grid, flux - amounts @ curves, weight)
    reach_per_d = _NOISE_ELEMENTS / describe_sampling(np.unique(elapsed_d)).covered_d
    middle = np.zeros(len(fit.covariance))
    middle[[FREQUENCY, LONGITUDE]] = 2 * np.pi * np.average(elapsed_d, weights=weight), 1
    phase_err_rad = np.sqrt(middle @ fit.covariance @ middle)

    values, predicted = [], _predicted(orbit)
    for order, expected in enumerate(predicted, start=1):
        own = [order, _HARMONICS + order]
        along = np.array([expected.real, -expected.imag]) / abs(expected)
        apart_per_d = np.abs(spectrum.frequency_per_d - order * orbit.frequency_per_d)
        is_near = apart_per_d < min(reach_per_d, orbit.frequency_per_d)
        # The median of a Rayleigh distribution is √(2 ln 2) σ. Masked eclipses raise the error.
        variance = np.median(spectrum.amplitude[is_near]) ** 2 / (2 * np.log(2))
        variance *= along @ inverse[np.ix_(own, own)] @ along * weight.sum() / 2
        value, across = along @ amounts[own], along[::-1] * [-1, 1] @ amounts[own]
        turn_rad = order * phase_err_rad
        variance += (across * turn_rad) ** 2 + (value * turn_rad**2) ** 2 / 2
        values += [_PPM * value, _PPM * np.sqrt(variance)]
    smallest = replace(orbit, a1sini_s=max(orbit.a1sini_s - 2 * fit.errors[SIZE_1], 1e-3))
    least = abs(predicted[1]) * _least_tide(smallest, kind.least_radius_rsun, m1_msun)
    return OrbitalLight(*map(float, (*values, _PPM * least)))


def _joined(datasets: Sequence[Dataset], t0: float) -> tuple[Floats, Floats, Floats]:
    """Return all points in order of time, each dataset weighted by its own scatter."""
    time_d = np.concatenate([each.time_d for each in datasets])
    flux = np.concatenate([each.flux - each.flux.mean() for each in datasets])
    weights = [(robust_sigma(each.flux) + 1e-9) ** -2 for each in datasets]
    weight = np.repeat(weights, [each.flux.size for each in datasets])
    order = np.argsort(time_d, kind="stable")
    return time_d[order] - t0, flux[order], weight[order]


def _predicted(orbit: Orbit) -> tuple[complex, complex]:
    """Return the first harmonic of beaming, and the second of a tide that is 1 on a circle."""
    elapsed_d = np.arange(_POINTS_PER_ORBIT) / _POINTS_PER_ORBIT * orbit.period_d
    # Turned by a quarter in its plane, the orbit gives the star's place across the sky.
    sideways = replace(orbit, ecc_cos_varpi=-orbit.ecc_sin_varpi, ecc_sin_varpi=orbit.ecc_cos_varpi)
    sideways = replace(sideways, longitude_rad=orbit.longitude_rad + np.pi / 2)
    beyond, across = (unit_delay(each.vector, elapsed_d) for each in (orbit, sideways))
    tide = (across**2 - beyond**2) / np.hypot(beyond, across) ** 5
    beaming, tide = np.fft.rfft([-unit_velocity_kms(orbit.vector, elapsed_d), tide])
    return complex(beaming[1]), complex(2 * tide[2] / _POINTS_PER_ORBIT)


def _least_tide(orbit: Orbit, radius_rsun: float, m1_msun: float) -> float:
    """Return the least q (R / a)³ sin² i at any likely inclination.

    Limb and gravity darkening only raise it. The companion's light could halve it, but a companion
    that bright has tides of its own.
    """
    sine = np.sin(np.radians(np.linspace(LEAST_INCLINATION_DEG, 90, 10)))
    m2_msun = minimum_mass_msun(mass_function_msun(orbit.period_d, orbit.a1sini_s / sine), m1_msun)
    axis_rsun = semi_major_axis_rsun(orbit.period_d, m1_msun + m2_msun)
    return float(np.min(m2_msun / m1_msun * (radius_rsun / axis_rsun) ** 3 * sine**2))
