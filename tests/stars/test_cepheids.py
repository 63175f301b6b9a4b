"""Cepheids from the ground: real ones from OGLE, and the faults that nights give any."""

import numpy as np
import pytest

from tests.validation.pulsators import Sawtooth, emitted_d, from_the_ground, night_times
from tests.validation.real import real_stars, solved

# Per day. The strongest peak of each star's own spectrum, and a second radial mode.
MODES = {"3235": [1.3399], "3251": [1.0114], "2037": [0.2912, 0.4097], "0375": [1.4534, 1.8053]}


@pytest.mark.parametrize("number", MODES)
def test_a_real_cepheid_has_its_modes_no_eclipses_and_its_kind(real_data, number):
    (star,) = (each for each in real_stars(real_data) if each.name.endswith(f"CEP-{number}"))
    solution = solved(star, real_data)
    timed_per_d = [mode.frequency_per_d for mode in solution._star.modes if mode.star]
    assert timed_per_d == pytest.approx(MODES[number], abs=2e-4)
    assert solution.eclipse_period_d is None and "set pulsator" not in solution.message


@pytest.mark.parametrize(
    ("first_per_d", "second_per_d"), [(0.4988, 0.6606), (0.2912, 0.4097), (3.0174, 3.7484)]
)
def test_the_sum_of_two_modes_is_no_third_witness(run, first_per_d, second_per_d):
    """The sum may be found at a daily alias, or lie above the spectrum."""
    random = np.random.default_rng(0)
    time_d = night_times(random, 12, 0.4)
    when_d = emitted_d(time_d, None)
    first, second = 2 * np.pi * np.outer([first_per_d, second_per_d], when_d)
    flux = Sawtooth(first_per_d, 0.12, 0.3).flux(when_d)
    flux += 0.07 * np.sin(second) + 0.035 * np.sin(first + second + 1)
    row, stored = run(from_the_ground(random, time_d, flux, 0.006), pulsator="cepheid")
    timed_per_d = stored.tables["modes"].frequency_per_d.tolist()
    assert timed_per_d == pytest.approx([first_per_d, second_per_d], abs=1e-4)
    assert row["status"] == "no_signal" and "set pulsator" not in row["message"]
