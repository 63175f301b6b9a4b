"""Delays that come from no light curve, and their likelihood."""

import numpy as np

from roemer.delays.delays import Delays
from roemer.model.likelihood import Likelihood
from roemer.model.noise.phase_noise import Noise
from roemer.model.noise.white_noise import WhiteNoise
from roemer.pulsation.clock import Clock

WIDTH_D = 10.0


def times_d(n_bins, width_d=WIDTH_D):
    return width_d * (np.arange(n_bins) + 0.5)


def delays_of(delay_s, error_s=1.0, elapsed_d=None, **fields):
    """Return bins of one instant each, for a clock at 15, 17, … per day in each row."""
    elapsed_d = times_d(delay_s.shape[1]) if elapsed_d is None else elapsed_d
    defaults = {
        "width_d": elapsed_d[1] - elapsed_d[0],
        "clocks": tuple(Clock(15.0 + 2 * index, 1e-3) for index in range(len(delay_s))),
        "weight": np.ones(delay_s.shape) / np.square(error_s),
        "amplitude": np.full(delay_s.shape, 1e-3),
        "block": np.zeros(delay_s.shape, int),
    }
    return Delays(sample_d=elapsed_d[:, None], delay_s=delay_s, **defaults | fields)


def noise_of(delays, power=1.0):
    """Return the noise with a flat white spectrum of a known level."""
    return Noise(delays, WhiteNoise(np.array([0.0, 1.0]), np.full((len(delays.clocks), 2), power)))


def likelihood_of(delays):
    return Likelihood(noise_of(delays), delays)
