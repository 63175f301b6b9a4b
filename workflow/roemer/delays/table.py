"""Delays as the rows of a table."""

import numpy as np
import pandas as pd

from roemer.delays.delays import Delays


def delays_table(delays: Delays, segments: Delays, t0: float) -> pd.DataFrame:
    """Return a row for each clock and segment. `delays` may have only some of `segments`."""
    n_clocks, n_segments = delays.delay_s.shape
    before_d = delays.elapsed_d - delays.width_d * 1e-6
    # Passbands that share their stamps have segments at the same times.
    n_tied = np.arange(n_segments) - np.searchsorted(delays.elapsed_d, before_d)
    segment = np.searchsorted(segments.elapsed_d, before_d) + n_tied
    columns = {
        "frequency_per_d": np.repeat(delays.frequency_per_d, n_segments),
        "segment": np.tile(segment, n_clocks),
        "time_d": np.tile(t0 + delays.elapsed_d, n_clocks),
        "delay_s": delays.delay_s.ravel(),
        "delay_s_err": np.where(delays.weight > 0, delays.weight, np.nan).ravel() ** -0.5,
    }
    return pd.DataFrame(columns).assign(
        amplitude=delays.amplitude.ravel(), block=delays.block.ravel()
    )
