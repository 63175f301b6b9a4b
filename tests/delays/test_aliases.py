"""What a delay means when its mode was timed at a Nyquist alias."""

import numpy as np
import pytest

from roemer.delays.demodulation import Demodulator
from roemer.delays.phases import measure_phases
from roemer.inputs.lightcurves.parting import datasets_of
from roemer.inputs.simulated.simulation import KEPLER_CADENCE_D, Mode, TrueOrbit
from roemer.pulsation.clock import Clock
from roemer.pulsation.spurious.aliases import stamp_lag_s
from tests.checks import plain_star

ORBIT = TrueOrbit(47.0, 60.0, 0.3, 70.0, 2455000.0)
RATE_PER_D = 1 / KEPLER_CADENCE_D


@pytest.mark.parametrize(
    "true_per_d", [18.0, RATE_PER_D - 18, RATE_PER_D + 18, 2 * RATE_PER_D - 18]
)
def test_the_right_alias_gives_back_the_light_time(true_per_d):
    curve = plain_star(ORBIT, [Mode(true_per_d, 5e-3, 1.0)])
    t0 = curve.time_d[0]
    datasets = datasets_of(curve)
    segments, _ = measure_phases(datasets, t0, (Clock(18.0, 5e-3),), 3.0)
    segments = Demodulator(datasets, t0, segments, 2.0).segments
    alias = np.abs(np.abs(segments.aliases.alias_ratio) * 18 - true_per_d).argmin(axis=1)
    light = segments.at_aliases(alias)
    assert light.frequency_per_d == pytest.approx([true_per_d], abs=0.01)
    true_s = ORBIT.delay_s(t0 + light.sample_d).mean(axis=1)
    assert light.detrended(light.delay_s - true_s).std() < 0.12 * true_s.std()


def test_irregular_stamps_have_no_aliases():
    assert stamp_lag_s(np.sort(np.random.default_rng(0).uniform(0, 100, 5000)), 50.0) is None
