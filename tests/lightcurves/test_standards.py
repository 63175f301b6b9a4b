"""HJD and JD become BJD (TDB), or are flagged."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roemer.errors import InputError
from roemer.inputs.lightcurves.dataset import LightCurve
from roemer.inputs.lightcurves.read import read_light_curve
from roemer.inputs.times.standards import converted, stated_standard, tdb_minus_utc_s

# τ Ceti in September 2017: Hipparcos's position, moved by its proper motion.
TAU_CETI_DEG = (26.01258, -15.93536)
NIGHTS_D = 7000 + np.arange(300) + 0.2 * np.random.default_rng(0).random(300)


def in_bjd(time_jd, standard, position_deg):
    time_jd = np.atleast_1d(time_jd).astype(float)
    return converted(LightCurve(time_jd, 0 * time_jd, "BJD_TDB"), standard, position_deg).time_d


def read(folder, name, time_d=NIGHTS_D, **dating):
    flux = 1 + 0.1 * np.sin(11 * NIGHTS_D)
    pd.DataFrame({name: time_d, "flux": flux}).to_csv(folder / "star.csv", index=False)
    return read_light_curve(folder / "star.csv", **dating)


def test_a_julian_date_agrees_with_barycorrpy():
    """Its documented example (Kanodia & Wright 2018), which uses JPL's DE430 and a real site."""
    off_s = (in_bjd(2458000.0, "jd_utc", TAU_CETI_DEG) - 2458000.00505211) * 86400
    assert abs(off_s) < 0.1


def test_the_two_dates_that_ztf_gives_of_an_exposure_agree(real_data):
    table = pd.read_csv(next((real_data / "community").glob("ztf_*.csv")))
    position_deg = table.ra.median(), table.dec.median()
    middle_jd = table.mjd + 2400000.5 + table.exptime / 2 / 86400
    apart_d = in_bjd(table.hjd, "hjd_utc", position_deg) - in_bjd(middle_jd, "jd_utc", position_deg)
    assert np.abs(apart_d).max() * 86400 < 0.1


@pytest.mark.parametrize(
    ("time_jd", "leap_seconds"),
    [(2450449.9, 30), (2453736.49, 32), (2453736.51, 33), (2457754.4, 36), (2461000.0, 37)],
)
def test_leap_seconds_are_those_of_the_iers(time_jd, leap_seconds):
    assert tdb_minus_utc_s(np.array([time_jd])) == pytest.approx(leap_seconds + 32.184, abs=0.002)


@given(st.floats(2420000, 2480000), st.floats(0, 360), st.floats(-90, 90))
def test_opposite_stars_are_corrected_oppositely_and_within_bounds(time_jd, ra_deg, dec_deg):
    tdb_jd = in_bjd(time_jd, "bjd_utc", None)
    for standard, most_s in (("jd_utc", 513), ("hjd_utc", 5.2)):
        there, opposite = (
            (in_bjd(time_jd, standard, position_deg) - tdb_jd) * 86400
            for position_deg in ((ra_deg, dec_deg), ((ra_deg + 180) % 360, -dec_deg))
        )
        assert abs(there) < most_s
        assert there == pytest.approx(-opposite, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "label", "standard"),
    [
        ("HJD", "HJD", "hjd_utc"),
        ("hjd_tt", "hjd_tt", "hjd_tt"),
        ("BJD_UTC", "BJD_UTC", "bjd_utc"),
        ("mjd_utc", "mjd_utc", "jd_utc"),
        ("btjd", "btjd", "bjd_tdb"),
        ("jd", "jd", None),
        ("time", "time jd utc", None),
    ],
)
def test_only_a_plain_label_states_a_standard(name, label, standard):
    assert stated_standard(name, label) == standard


def test_a_position_and_an_offset_give_barycentric_times(tmp_path):
    curve = read(
        tmp_path, "time", time_offset_d=2450000, time_standard="jd_utc", position_deg=TAU_CETI_DEG
    )
    assert (curve.time_system, curve.flags) == ("BJD_TDB", ())
    assert curve.time_d == pytest.approx(
        in_bjd(NIGHTS_D + 2450000, "jd_utc", TAU_CETI_DEG), abs=1e-8
    )


def test_without_a_position_the_leap_seconds_are_corrected_and_the_rest_flagged(tmp_path):
    curve = read(tmp_path, "hjd", time_offset_d=2450000)
    late_s = (curve.time_d - 2450000 - NIGHTS_D) * 86400
    assert late_s[[0, -1]] == pytest.approx([67.184, 68.184], abs=0.01)
    assert (curve.flags, curve.stamp_error_s) == (("not_barycentric",), 5)
    assert "ra_deg" in curve.notes[0]


def test_undated_times_are_left_as_they_are_and_flagged(tmp_path):
    curve = read(tmp_path, "time", time_standard="hjd_utc", position_deg=TAU_CETI_DEG)
    assert curve.time_d == pytest.approx(NIGHTS_D, abs=1e-9)
    assert curve.flags == ("not_barycentric",) and "time_offset_d" in curve.notes[0]


def test_what_the_file_says_wins_and_the_row_says_so(tmp_path):
    dating = {"time_offset_d": 2400000, "time_standard": "jd_utc", "position_deg": TAU_CETI_DEG}
    curve = read(tmp_path, "bjd", NIGHTS_D + 2450000, **dating)
    assert curve.time_d == pytest.approx(NIGHTS_D + 2450000, abs=1e-8)
    assert not curve.flags and "time_standard was not used" in curve.notes[0]


def test_plain_julian_dates_may_be_declared_barycentric(tmp_path):
    assert read(tmp_path, "jd", NIGHTS_D + 2450000).flags == ("not_barycentric",)
    assert read(tmp_path, "jd", NIGHTS_D + 2450000, time_standard="bjd_tdb").flags == ()


def test_an_impossible_offset_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match=r"star\.csv .* Correct time_offset_d"):
        read(tmp_path, "time", NIGHTS_D + 50000, time_offset_d=2450000)
