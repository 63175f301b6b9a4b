"""Eclipses as the catalogue and the figure give them."""

from collections.abc import Sequence

import numpy as np

from roemer.arrays import Floats
from roemer.eclipses.eclipses import Eclipses
from roemer.eclipses.harmonics import GIVEN_WITHIN
from roemer.inputs.lightcurves.dataset import Dataset

# Across each dip, and in the rest of the orbit.
_BINS = 100


def eclipse_columns(eclipses: Eclipses | None, given_d: float | None) -> dict[str, float]:
    """Return the ephemeris's columns. Tides alone give none, unless the user gave that period."""
    if not (eclipses and eclipses.dips and (eclipses.are_seen or _is_given(eclipses, given_d))):
        return {}
    if eclipses.are_in_doubt:
        return {}
    return {
        "eclipse_period_d": eclipses.period_d,
        "eclipse_period_d_err": eclipses.period_d_err,
        "t_eclipse": eclipses.epoch_d,
        "t_eclipse_err": eclipses.dips[0].phase_err * eclipses.period_d,
    }


def eclipse_notes(eclipses: Eclipses | None, given_d: float | None) -> list[str]:
    if not eclipses:
        return []
    if not eclipses.dips:
        return [f"No eclipse is seen at the given period of {given_d:g} d."]
    if eclipses.point_up:
        return [
            f"Brightenings that look like eclipses upside down, every {eclipses.period_d:.6g} d, "
            "were left out of the timing. If these are magnitudes, set flux_kind to mag."
        ]
    notes = []
    if given_d and not _is_given(eclipses, given_d):
        notes.append(f"The light curve's own period is not the given {given_d:g} d.")
    if eclipses.rival_period_d:
        notes.append(
            f"The gaps allow eclipses every {eclipses.period_d:.6g} or "
            f"{eclipses.rival_period_d:.6g} d, or more periods. Give eclipse_period_d to use them."
        )
    depths = " and ".join(f"{100 * dip.depth:.3g}%" for dip in eclipses.dips)
    said = {
        "detached": f"Eclipses of {depths} were left out of the modes' timing.",
        "contact": f"The curve of a contact binary, with minima of {depths}, was subtracted.",
        "ellipsoidal": (
            f"The light varies as tides would make it, in an orbit of {eclipses.period_d:.6g} d."
        ),
    }
    return [*notes, said[eclipses.form]]


def _is_given(eclipses: Eclipses, given_d: float | None) -> bool:
    return bool(given_d and abs(eclipses.period_d / given_d - 1) < 2 * GIVEN_WITHIN)


def folded_table(datasets: Sequence[Dataset], eclipses: Eclipses) -> dict[str, Floats]:
    """Return the mean brightness in bins of phase from -0.25, which are finer in the dips."""
    time_d = np.concatenate([each.time_d for each in datasets])
    flux = np.concatenate([each.flux - np.median(each.flux) for each in datasets])
    edges = np.linspace(0, 1, 2 * _BINS + 1)
    for dip in eclipses.dips if eclipses.form == "detached" else ():
        is_clear = np.abs(dip.offset(edges - 0.25)) > 2 * dip.half_width
        fine = dip.phase + 0.25 + dip.half_width * np.linspace(-2, 2, _BINS + 1)
        edges = np.union1d(edges[is_clear], fine % 1)
    phase = (eclipses.phase(time_d) + 0.25) % 1
    cell = np.unique(np.searchsorted(edges, phase), return_inverse=True)[1]
    mean_phase, mean_flux, hidden = (
        np.bincount(cell, values) / np.bincount(cell)
        for values in (phase - 0.25, flux, eclipses.are_hiding(time_d))
    )
    return {"phase": mean_phase, "flux": mean_flux, "masked_share": hidden}
