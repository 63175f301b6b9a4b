"""Comparisons and small simulated stars that the science tests share."""

import numpy as np
import pytest

from roemer.inputs.simulated.simulation import Mode, kepler_times, simulate

FREQUENCIES_PER_D = (19.31, 14.87, 22.63, 17.09)
AMPLITUDES = (2e-3, 1.5e-3, 1e-3, 8e-4)


def assert_agrees(row, sigma=3, **expected):
    """Compare columns with (value, error) pairs, or with exact values."""
    for name, reference in expected.items():
        value, error = reference if isinstance(reference, tuple) else (reference, 0)
        off = row[name] - value
        if turn := {"varpi_rad": 2 * np.pi, "omega_deg": 360}.get(name):
            off = (off + turn / 2) % turn - turn / 2
        assert abs(off) < sigma * np.hypot(row[f"{name}_err"], error), (name, row[name], value)


def assert_recovers(row, orbit):
    assert row["status"] == "binary", row["message"]
    assert_agrees(row, 3.5, period_d=orbit.period_d, a1sini_s=orbit.a1sini_s, ecc=orbit.ecc)


def plain_modes(count=4):
    return [Mode(nu, a, phase_rad=nu) for nu, a in zip(FREQUENCIES_PER_D, AMPLITUDES, strict=True)][
        :count
    ]


def plain_star(orbit, modes=None, length_d=700.0, seed=0):
    random = np.random.default_rng(seed)
    return simulate(kepler_times(random, length_d), modes or plain_modes(), orbit, 2e-4, random)


def textbook_velocity_kms(time_d, period_d, k1_kms, ecc, omega_deg, t_peri):
    mean = 2 * np.pi * (time_d - t_peri) / period_d
    anomaly = mean
    for _ in range(2000):
        anomaly = mean + ecc * np.sin(anomaly)
    true = 2 * np.arctan(np.sqrt((1 + ecc) / (1 - ecc)) * np.tan(anomaly / 2))
    omega = np.radians(omega_deg)
    return k1_kms * (np.cos(true + omega) + ecc * np.cos(omega))


def nearly(row):
    """The same row, but for the rounding of times that were stored in full."""
    return {k: pytest.approx(v, rel=1e-3) if isinstance(v, float) else v for k, v in row.items()}
