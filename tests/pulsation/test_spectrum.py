"""The fast spectrum and sinusoids, against plain sums."""

import numpy as np
import pytest

from roemer.pulsation.peaks import Peak
from roemer.pulsation.spectrum import FourierGrid


# With few points over many years, the transform is made in parts.
@pytest.mark.parametrize(("n_points", "baseline_d"), [(5000, 100), (150, 5000)])
def test_the_spectrum_is_the_plain_fourier_sum(n_points, baseline_d):
    random = np.random.default_rng(0)
    time_d = 2455000 + np.sort(random.uniform(0, baseline_d, n_points))
    flux = np.sin(2 * np.pi * 17.3 * time_d) + random.normal(0, 1, n_points)
    grid = FourierGrid(time_d, 30.0)
    amplitude = grid.amplitudes(flux)
    tried = np.r_[0:5, -5:0, amplitude.argmax(), random.integers(amplitude.size, size=300)]
    plain = np.exp(-2j * np.pi * np.outer(grid.frequency_per_d[tried], time_d - time_d[0])) @ flux
    np.testing.assert_allclose(amplitude[tried], np.abs(plain), atol=1e-4 * amplitude.max())


def test_a_peak_keeps_its_phase_over_a_century():
    elapsed_d = np.random.default_rng(0).uniform(0, 60_000, 1000)
    plain = 2 * np.cos(2 * np.pi * 1499.7 * elapsed_d + 0.4)
    np.testing.assert_allclose(Peak(1499.7, 2 * np.exp(0.4j)).evaluate(elapsed_d), plain, atol=1e-4)
