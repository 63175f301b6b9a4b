import numpy as np
import pytest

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
