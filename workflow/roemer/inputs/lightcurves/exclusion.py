"""Leave out the stretches of a light curve that the user names."""

from collections.abc import Sequence

import numpy as np

from roemer.errors import InputError
from roemer.inputs.lightcurves.dataset import LightCurve


def without_stretches(
    curve: LightCurve, stretches_d: Sequence[tuple[float, float]]
) -> tuple[LightCurve, list[str]]:
    """Return what is left, and notes that count the rest.

    A stretch is a start and an end, as Julian dates or in the times of one of the files.
    """
    if not stretches_d:
        return curve, []
    time_d, is_left_out, notes = curve.time_d, np.zeros(curve.time_d.size, bool), []
    for start_d, end_d in stretches_d:
        is_within = (time_d >= start_d) & (time_d <= end_d)
        for origin_bjd, first_bjd, last_bjd in curve.origins:
            ends_bjd = max(origin_bjd + start_d, first_bjd), min(origin_bjd + end_d, last_bjd)
            is_within |= (time_d >= ends_bjd[0]) & (time_d <= ends_bjd[1])
        if not is_within.any():
            notes.append(
                f"No point lies from {start_d:.10g} to {end_d:.10g} (exclude_times): the data run "
                f"from {time_d[0]:.1f} to {time_d[-1]:.1f}."
            )
        is_left_out |= is_within
    if is_left_out.all():
        raise InputError("exclude_times leaves no point of the light curve. Shorten its stretches.")
    counted = [f"Left out {is_left_out.sum()} points under exclude_times."] * bool(
        is_left_out.any()
    )
    return curve.of_points(~is_left_out), counted + notes
