"""Measure the paper's observables on star 1's averaged delay curve."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from roemer.delays.phases import MIN_SEGMENTS
from roemer.inputs.targets.target import Target
from roemer.phase_modulation.fourier import delay_spectrum, is_shared, measure_observables
from roemer.solution import Stored


def run(target: Target, stored: Stored, options: Mapping[str, Any]) -> dict[str, Any]:
    curve, star = stored.paper_curve(), np.array(stored.record("average_delays")["star_of_mode"])
    frequency_per_d, amplitude_s = delay_spectrum(curve)
    stored.write("fourier", {"frequency_per_d": frequency_per_d, "amplitude_s": amplitude_s})
    values, errors, snr = measure_observables(curve, frequency_per_d[np.argmax(amplitude_s)])
    modes = stored.segments.of_best_instrument(MIN_SEGMENTS).of_clocks(star == 1)
    return {
        "observables": asdict(values),
        "errors": asdict(errors),
        "signal_to_noise": snr,
        "is_shared": is_shared(modes, values.nu_orb_per_d),
    }
