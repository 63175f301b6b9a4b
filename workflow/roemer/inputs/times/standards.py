"""Time standards: from HJD or JD, in UTC, to BJD (TDB). Nothing here uses the network."""

import re
import warnings
from dataclasses import replace

import numpy as np

from roemer.arrays import SECONDS_PER_DAY, Floats
from roemer.inputs.lightcurves.dataset import LightCurve

# The planets swing the Sun this far from the barycentre, over 12 years and longer.
SUN_SWING_S = 5.0
# astropy's name for the body at which each kind of date is taken.
_BODIES = {"bjd": None, "hjd": "sun", "jd": "earth"}
_BARYCENTRIC = re.compile(r"(?<![a-z])((b[ktm]?|tb)jd|jdb)(?![a-z])")
_HELIOCENTRIC = re.compile(r"(?<![a-z])hm?jd(?![a-z])")
_DYNAMICAL = re.compile(r"(?<![a-z])(tdb|tt)(?![a-z])")


def stated_standard(name: str, label: str) -> str | None:
    """Return the standard that a column's name, or its label with the unit, leaves in no doubt.

    A bare JD does not: many call BJD that. Nor does UTC outside the name: it is astropy's default.
    """
    name, label = name.lower(), label.lower()
    if _HELIOCENTRIC.search(label):
        return "hjd_tdb" if _DYNAMICAL.search(label) else "hjd_utc"
    if _BARYCENTRIC.search(label):
        return "bjd_utc" if "utc" in name else None if "utc" in label else "bjd_tdb"
    return "jd_utc" if "jd" in name and "utc" in name else None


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
    time_d = curve.time_d + (tdb_minus_utc_s(curve.time_d) / SECONDS_PER_DAY) * (scale == "utc")
    if body and not position_deg:
        note = f"The times are {said}, and only their time scale could be corrected"
        doubted = doubted.noted([f"{note}; set ra_deg and dec_deg."], ["not_barycentric"])
        return replace(doubted, time_d=time_d)
    if body and position_deg:
        time_d += light_time_s(time_d, body, position_deg) / SECONDS_PER_DAY
    return replace(curve, time_d=time_d).noted([f"The times were converted from {said}."])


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
