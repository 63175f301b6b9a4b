import numpy as np
import pytest

from roemer.model.noise.grid import Grid, GridFilter, filter_on
from roemer.model.noise.white_noise import measure_white_noise
from tests.made_up import delays_of


@pytest.mark.parametrize("spacing_d", [1, 6, 30, 45])
@pytest.mark.parametrize("jitter", [0.02, 0.45])
def test_the_white_noise_of_sparse_points_is_their_scatter(spacing_d, jitter):
    """The true noise is twice the stated one, and lies on a slow wave that is far larger."""
    random = np.random.default_rng(0)
    elapsed_d = spacing_d * (np.arange(600) + 1 + random.uniform(-jitter, jitter, 600))
    error_s = random.uniform(1, 3, (3, 600))
    delay_s = 2 * random.normal(0, error_s) + 50 * np.sin(elapsed_d / (40 * spacing_d))
    delays = delays_of(delay_s, error_s, elapsed_d, width_d=0.25)
    level = measure_white_noise(delays, delay_s).at(np.array([0.002, 0.1]))
    np.testing.assert_allclose(level, 4, rtol=0.25)


@pytest.mark.parametrize("starts_d", [(0, 740, 767, 1500), (0, 2000)])
def test_sectors_years_apart_are_filtered_as_on_the_whole_grid(starts_d):
    random = np.random.default_rng(1)
    elapsed_d = np.add.outer(starts_d, np.arange(0.1, 26, 0.25)).ravel()
    ones = np.ones((2, elapsed_d.size))
    grid = Grid(delays_of(ones, ones, elapsed_d, width_d=0.25))
    response = random.uniform(0.1, 1, (2, 1, grid.frequency_per_d().size))
    curves, quick = random.normal(size=(2, 3, elapsed_d.size)), filter_on(grid, response)

    whole = np.zeros((2, 3, grid.size))
    whole[..., grid.slot] = curves
    expected = np.fft.irfft(np.fft.rfft(whole) * response, grid.size)[..., grid.slot]
    assert not isinstance(quick, GridFilter)
    np.testing.assert_allclose(quick(curves), expected, atol=1e-12)
