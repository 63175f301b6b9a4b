"""The simulated stars of the offline demonstration."""

from dataclasses import replace

import numpy as np

from roemer.arrays import SECONDS_PER_DAY, Floats, wrap_cycles
from roemer.errors import InputError
from roemer.inputs.lightcurves.dataset import LightCurve
from roemer.inputs.simulated.simulation import Mode, TrueOrbit, kepler_times, simulate, tess_times

_CLOSE_ORBIT = TrueOrbit(4.2, 9.0, 0.0, 90.0, 2455000.0)
# The first three are the orbits of Tables 3, 5 and 7 of Murphy & Shibahashi (2015), with
# ω = ϖ - 180°.
ORBITS = {
    "paper-1": TrueOrbit(271.44, 183.2, 0.44, 300.9, 2455000.0),
    "paper-2": TrueOrbit(122.10, 61.3, 0.55, 152.9, 2455000.0),
    "paper-3": TrueOrbit(253.81, 204.8, 0.67, 122.5, 2455000.0),
    "single": None,
    "triple": TrueOrbit(19.0, 28.0, 0.15, 130.0, 2455000.0),
    "eclipsing": _CLOSE_ORBIT,
    "tess": TrueOrbit(310.0, 150.0, 0.3, 40.0, 2455000.0),
    "joined": TrueOrbit(2600.0, 700.0, 0.4, 250.0, 2455000.0),
    "rr-lyrae": TrueOrbit(520.0, 300.0, 0.35, 80.0, 2455000.0),
    # Its row of Gaia's orbits is in the demonstration's folder.
    "gaia": TrueOrbit(560.0, 210.0, 0.35, 115.0, 2455000.0),
}
_OUTER_ORBIT = TrueOrbit(430.0, 170.0, 0.3, 50.0, 2455100.0)
_SECTORS = {"tess": (7, 8, 34, 61), "joined": (14, 15, 41, 54, 55, 74, 81, 82)}
_TESS_CADENCE_S = 600.0
# Typical of a 12th-magnitude δ Scuti star in Kepler's long cadence.
_AMPLITUDES = np.array([2.0, 1.3, 0.9, 0.7, 0.5, 0.35]) * 1e-3
_NOISE = 3e-4


def simulate_named(name: str) -> LightCurve:
    """Return the same light curve every time."""
    if name not in ORBITS:
        raise InputError(f"There is no simulation {name}. Choose from {', '.join(ORBITS)}.")
    random = np.random.default_rng(list(ORBITS).index(name))
    # One mode to a band, the last above the Nyquist frequency.
    frequencies_per_d = random.permutation([11, 14, 17, 20, 22, 28]) + random.uniform(0, 1.2, 6)
    modes = [
        Mode(frequency_per_d, amplitude, random.uniform(0, 2 * np.pi))
        for frequency_per_d, amplitude in zip(frequencies_per_d, _AMPLITUDES, strict=True)
    ]
    if name == "rr-lyrae":
        modes = [Mode(1.83 * k, 0.3 * 0.55**k, (k - 1) * 2.3) for k in range(1, 9)]
    kepler_d = np.zeros(0) if name == "tess" else kepler_times(random)
    tess_d = tess_times(_SECTORS[name], _TESS_CADENCE_S) if name in _SECTORS else np.zeros(0)
    curve = simulate(np.r_[kepler_d, tess_d], modes, ORBITS[name], _NOISE, random)
    if name == "triple":
        late_d = _OUTER_ORBIT.delay_s(curve.time_d) / SECONDS_PER_DAY
        return replace(curve, time_d=curve.time_d + late_d)
    if name == "eclipsing":
        return replace(curve, flux=(1 + curve.flux) * _uncovered(curve.time_d) - 1)
    if name == "joined":
        instrument = np.repeat([0, 1], [kepler_d.size, tess_d.size])
        return replace(curve, instruments=("Kepler", "TESS"), instrument=instrument)
    return replace(curve, instruments=("TESS",)) if name == "tess" else curve


def _uncovered(time_d: Floats) -> Floats:
    """Return the share of the light that is seen. The pulsator is hidden at periastron."""
    phase = (time_d - _CLOSE_ORBIT.t_peri) / _CLOSE_ORBIT.period_d
    dips = [np.clip(1 - (wrap_cycles(phase - at) / 0.03) ** 2, 0, 1) for at in (0, 0.5)]
    return 1 - 0.2 * dips[0] - 0.07 * dips[1]
