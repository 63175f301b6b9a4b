"""Time standards: from HJD or JD, on any scale, to BJD (TDB). Nothing here uses the network."""

import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from roemer.arrays import SECONDS_PER_DAY, Floats
from roemer.errors import InputError
from roemer.inputs.lightcurves.dataset import LightCurve
from roemer.inputs.times.origins import in_words

# The planets swing the Sun this far from the barycentre, over 12 years and longer.
SUN_SWING_S = 5.0
# astropy's name for the body at which each kind of date is taken.
_BODIES = {"bjd": None, "hjd": "sun", "jd": "earth"}
_BARYCENTRIC = re.compile(r"(?<![a-z])((b[ktm]?|tb)jd|jdb)(?![a-z])")
_HELIOCENTRIC = re.compile(r"(?<![a-z])hm?jd(?![a-z])")
_SCALE = re.compile(r"(?<![a-z])(tdb|tcb|tt|tai)(?![a-z])")
# FITS's names for where a time is taken, by their first three letters.
_PLACES = {"LOC": "jd", "TOP": "jd", "GEO": "jd", "HEL": "hjd", "BAR": "bjd"}
_TT_MINUS_TAI_S = 32.184
# TCB has gained this share on TDB since this date (IAU 2006 Resolution B3).
_TCB_RATE, _TCB_EPOCH_JD = 1.550519768e-8, 2443144.5003725


def scale_in(label: str) -> str | None:
    """Return the time scale that a label names, unless that is UTC."""
    return match[1] if (match := _SCALE.search(in_words(label))) else None


def stated_standard(name: str, label: str) -> str | None:
    """Return the standard that a column's name, or its label with the unit, leaves in no doubt.

    A bare JD does not: many call BJD that. Nor does UTC outside the name: it is astropy's default.
    """
    name, label = in_words(name), in_words(label)
    if _HELIOCENTRIC.search(label):
        return f"hjd_{scale_in(label) or 'utc'}"
    if _BARYCENTRIC.search(label):
        scale = "tcb" if "tcb" in label else "tdb"
        return "bjd_utc" if "utc" in name else None if "utc" in label else f"bjd_{scale}"
    scale = "utc" if "utc" in name else scale_in(name) or ""
    return f"jd_{scale}" if "jd" in name and scale in ("utc", "tai", "tt") else None


def of_header(header: Mapping[str, Any], scale: str | None) -> str | None:
    """Return the standard of times on this `scale`, by a FITS header that may say where."""
    place = _PLACES.get(str(header.get("TIMEREF", "")).upper()[:3])
    own = _PLACES.get(str(header.get("TREFPOS", "")).upper()[:3])
    # astropy writes TOPOCENTER for any time, and UTC unless it is told otherwise.
    if scale in ("tt", "tai") or own != "jd" or "JDREF" not in header:
        place = place or own
    place = place or {"tt": "jd", "tai": "jd", "tcb": "bjd"}.get(scale or "")
    return f"{place}_{scale or 'utc'}" if place else None


def converted(
    curve: LightCurve, standard: str, position_deg: tuple[float, float] | None
) -> LightCurve:
    """Return the curve in BJD (TDB), or as near to that as can be, with a flag."""
    kind, scale = standard.split("_")
    body, said = _BODIES[kind], f"{kind.upper()} ({scale.upper()})"
    if not body and scale == "tdb":
        return curve
    doubted = replace(curve, stamp_error_s=SUN_SWING_S * bool(body))
    if curve.time_system == "file":
        note = f"The times are {said}; set time_offset_d, so that they can be converted."
        return doubted.noted([note], ["not_barycentric"])
    time_d = curve.time_d + _to_tdb_s(curve.time_d, scale) / SECONDS_PER_DAY
    if body and not position_deg:
        note = f"The times are {said}, and only their time scale could be corrected"
        doubted = doubted.noted([f"{note}; set ra_deg and dec_deg."], ["not_barycentric"])
        return replace(doubted, time_d=time_d)
    if body and position_deg:
        time_d += light_time_s(time_d, body, position_deg) / SECONDS_PER_DAY
    return replace(curve, time_d=time_d).noted([f"The times were converted from {said}."])


def _to_tdb_s(time_jd: Floats, scale: str) -> Floats | float:
    """Return what to add to times on a scale. TT is TDB to 2 ms."""
    if scale == "utc":
        return tdb_minus_utc_s(time_jd)
    if scale == "tcb":
        return -_TCB_RATE * (time_jd - _TCB_EPOCH_JD) * SECONDS_PER_DAY
    return _TT_MINUS_TAI_S * (scale == "tai")


def tdb_minus_utc_s(time_jd: Floats) -> Floats:
    """Return TDB − UTC at the start of each date: a leap second comes at its end."""
    from astropy.time import Time
    from astropy.utils import iers

    midnight_jd, day = np.unique(np.floor(time_jd - 0.5) + 0.5, return_inverse=True)
    # Both libraries warn of dates before 1960, or after their table of leap seconds ends.
    with iers.conf.set_temp("auto_download", False), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        tdb = Time(midnight_jd, format="jd", scale="utc").tdb
    return np.asarray((tdb.jd1 - midnight_jd + tdb.jd2)[day] * SECONDS_PER_DAY)


def as_days(times: Any) -> Floats:
    """Return numbers as they are, a Quantity in days, and a Time or a UTC date as a JD in TDB."""
    from astropy.time import Time
    from astropy.utils import iers

    if isinstance(times, list | tuple):
        return np.array(list(map(as_days, times)))
    if unit := getattr(times, "unit", None):
        return np.asarray(times, float) * unit.to("d")
    with iers.conf.set_temp("auto_download", False), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if not isinstance(times, Time) and np.asarray(times).dtype.kind != "M":
            with suppress(ValueError, TypeError):
                return np.asarray(times, float)
        try:
            return np.asarray(Time(times).tdb.jd, float)
        except ValueError as error:
            remedy = "Give days, astropy Times, or dates such as 2027-01-31T22:00."
            raise InputError(f"{times!r} is no time. {remedy}") from error


def earth_velocity_kms(tdb_jd: Floats, position_deg: tuple[float, float]) -> Floats:
    """Return the Earth's velocity towards a star, which is its barycentric correction."""
    from astropy.constants import c

    later_s, earlier_s = (light_time_s(tdb_jd + d, "earth", position_deg) for d in (0.5, -0.5))
    return c.to_value("km/s") * (later_s - earlier_s) / SECONDS_PER_DAY


def light_time_s(tdb_jd: Floats, body: str, position_deg: tuple[float, float]) -> Floats:
    """Return how much later a star's light reaches the barycentre than the centre of `body`."""
    from astropy.constants import c
    from astropy.coordinates import SkyCoord, get_body_barycentric
    from astropy.time import Time

    # A straight line between quarter days is good to a millisecond.
    before = np.unique(np.floor(4 * tdb_jd))
    knots_jd = np.union1d(before, before + 1) / 4
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        place = get_body_barycentric(body, Time(knots_jd, format="jd", scale="tdb"), "builtin")
    towards = SkyCoord(*position_deg, unit="deg").cartesian.xyz.value
    return np.interp(tdb_jd, knots_jd, towards @ (place.xyz / c).to_value("s"))
