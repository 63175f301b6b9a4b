"""Files as surveys, observers and other programs hand them out."""

import numpy as np
import pandas as pd
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time
from astropy.timeseries import TimeSeries
from astropy.units import cds
from hypothesis import given, settings
from hypothesis import strategies as st

from roemer.errors import InputError
from roemer.inputs.lightcurves.read import from_tables, read_light_curve
from roemer.inputs.tables.text import DATE, julian_date
from tests.validation.ground import earth_light_time_s, observed_jd

POSITION = {"ra_deg": 200.0, "dec_deg": 10.0}
RANDOM = np.random.default_rng(0)
JD = observed_jd(RANDOM, 200, 3, 150, 2, 2400)
BJD = JD + (69.184 + earth_light_time_s(JD, **POSITION)) / 86400
MAG = 14 + 0.1 * np.sin(2 * np.pi * 9.3 * BJD) + RANDOM.normal(0, 0.005, JD.size)
FLUX = 10 ** (-0.4 * (MAG - 20))
ERROR = RANDOM.uniform(0.003, 0.02, JD.size)
IS_BAD, IS_FIRST = np.arange(JD.size) % 10 == 3, np.arange(JD.size) % 2 == 0
# The reference above leaves out the Sun's own swing.
SWING_D = 6 / 86400


@pytest.fixture
def read(tmp_path):
    def read(columns, sep=",", **options):
        pd.DataFrame(columns).to_csv(tmp_path / "star.csv", sep=sep, index=False)
        return read_light_curve(tmp_path / "star.csv", **options)

    return read


def assert_is_the_star(curve, time_d=BJD, kept=slice(None), within_d=1e-8):
    np.testing.assert_allclose(curve.time_d, time_d[kept], rtol=0, atol=within_d)
    assert np.corrcoef(curve.flux, FLUX[kept])[0, 1] > 0.99


def bands(first, second):
    return np.where(IS_FIRST, first, second)


LAYOUTS = {
    "ZTF": {"mjd": JD - 2400000.5, "mag": MAG, "magerr": ERROR, "catflags": 32768 * IS_BAD}
    | {"filtercode": bands("zg", "zr")},
    "ZTF alerts": {"jd": JD, "magpsf": MAG, "sigmapsf": ERROR, "fid": bands(1, 2)},
    "ATLAS": {"###MJD": JD - 2400000.5, "m": MAG, "dm": ERROR, "uJy": FLUX, "duJy": ERROR * FLUX}
    | {"F": bands("c", "o"), "err": 1 * IS_BAD},
    "ASAS-SN": {"hjd": BJD - 69.184 / 86400, "mag": MAG, "mag_err": ERROR}
    | {"quality": np.where(IS_BAD, "B", "G"), "phot_filter": bands("V", "g")},
    "Rubin": {"midpointMjdTai": JD - 2400000.5 + 37 / 86400, "psfFlux": FLUX}
    | {"psfFluxErr": ERROR * FLUX, "band": bands("g", "r"), "psfFlux_flag": IS_BAD},
    "AAVSO": {"JD": JD, "Magnitude": MAG, "Uncertainty": ERROR, "Band": bands("V", "B")}
    | {"Observer Code": "AAA", "Validation Flag": np.where(IS_BAD, "T", "Z")}
    | {"HJD": np.where(np.arange(JD.size) < 5, BJD, np.nan)},
    "graded": {"jd_utc": JD, "mag": MAG, "err": 0, "dmag": ERROR, "filt": bands("g", "r")}
    | {"grade": np.where(IS_BAD, "D", bands("A", "B"))},
}


@pytest.mark.parametrize("survey", LAYOUTS)
def test_a_surveys_times_passbands_errors_and_marks_are_known(read, survey):
    curve = read(LAYOUTS[survey], " " if survey == "ATLAS" else ",", position_deg=(200.0, 10.0))
    kept = ~IS_BAD | (survey == "ZTF alerts")
    assert_is_the_star(curve, kept=kept, within_d=SWING_D)
    assert np.array_equal(curve.instrument == curve.instrument[0], IS_FIRST[kept])
    assert np.corrcoef(curve.flux_err, ERROR[kept])[0, 1] > 0.9
    assert curve.flags == ()
    assert ("Dropped 30 points with a mark of bad quality." in curve.notes) != kept.all()


def test_a_surveys_own_position_converts_its_dates(read):
    curve = read(LAYOUTS["ZTF"] | {"ra": 200.0, "dec": 10.0})
    assert_is_the_star(curve, kept=~IS_BAD, within_d=SWING_D)


def test_gaias_times_are_moved_from_tcb(read):
    tcb = Time(BJD, format="jd", scale="tdb").tcb.jd
    columns = {"transit_id": 1, "band": "G", "time": tcb - 2455197.5, "flux": FLUX}
    assert_is_the_star(read(columns | {"rejected_by_variability": IS_BAD}), kept=~IS_BAD)


def test_other_columns_of_passbands_and_errors_can_be_named(read):
    columns = {"bjd": BJD, "mag": MAG, "glass": bands("x", "y"), "spread": ERROR}
    curve = read(columns, filter_column="glass", error_column="4")
    assert curve.instruments == ("x", "y")
    assert np.corrcoef(curve.flux_err, ERROR)[0, 1] > 0.9
    with pytest.raises(InputError, match=r"no column lens.*Set filter_column"):
        read(columns, filter_column="lens")


def test_magnitudes_of_a_difference_of_either_sign_are_refused(read):
    with pytest.raises(InputError, match="difference from a reference"):
        read(LAYOUTS["ZTF alerts"] | {"isdiffpos": bands("t", "f")})


def test_every_row_that_is_not_used_is_counted_with_its_cause(read):
    table = pd.DataFrame({"bjd": BJD, "mag": MAG.astype(str), "catflags": 0})
    table.loc[[0, 50], "mag"], table.loc[60:62, "bjd"] = ["<13.4", ">17"], np.nan
    table.loc[70:73, "catflags"] = 1
    table = pd.concat([table, table[100:105]])
    faults = {2: "no brightness, or only a limit", 3: "no time", 4: "a mark of bad quality"}
    expected = {
        f"Dropped {n} points with {f}." for n, f in (faults | {5: "a repeated time"}).items()
    }
    for curve in read(table), from_tables([table]):
        assert set(curve.notes) == expected
        assert curve.time_d.size == len(table) - 14


def test_visits_of_a_few_points_are_no_strays(read):
    long_nights = observed_jd(np.random.default_rng(1), 200, 1, 20, 60, 100)
    time_d = np.r_[0.0, long_nights[:5] - 700, long_nights, long_nights[-1:] + 400]
    curve = read({"time": time_d, "flux": 1 + 0.1 * np.sin(60 * time_d)})
    np.testing.assert_allclose(curve.time_d, time_d[1:], rtol=0, atol=1e-8)


def test_an_ipac_table(tmp_path):
    table = Table({"bjd": BJD, "mag": np.ma.array(MAG, mask=IS_BAD)}, meta={"comments": ["A star"]})
    table.write(tmp_path / "star.tbl", format="ascii.ipac")
    assert_is_the_star(read_light_curve(tmp_path), kept=~IS_BAD)


@pytest.mark.parametrize("name", ["star.csv", "star.ecsv", "star.fits", "star.vot"])
def test_calendar_dates_as_astropy_saves_them(tmp_path, name):
    time = Time(Time(BJD, format="jd", scale="tdb", precision=6).isot, scale="tdb", precision=6)
    series = TimeSeries(time=time, data={"flux": FLUX})
    if name.endswith("vot"):
        Table({"time": time.isot, "flux": FLUX}).write(tmp_path / name, format="votable")
    else:
        (Table({"time": time, "flux": FLUX}) if name.endswith("fits") else series).write(
            tmp_path / name
        )
    assert_is_the_star(read_light_curve(tmp_path / name))


def test_calendar_dates_as_pandas_holds_and_saves_them(read, tmp_path):
    dates = pd.to_datetime(JD - 2440587.5, unit="D", utc=True).tz_convert("Etc/GMT+5")
    table = pd.DataFrame({"date_obs": dates, "flux": FLUX})
    table.to_parquet(tmp_path / "star.parquet")
    for curve in read(table), from_tables([table]), read_light_curve(tmp_path / "star.parquet"):
        assert_is_the_star(curve, JD)
        assert curve.is_unlabelled


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.floats(2410000, 2470000), st.sampled_from(["isot", "iso"]))
def test_any_calendar_date_is_astropys(date_jd, spelling):
    text = Time(date_jd, format="jd", scale="tdb").to_value(spelling)
    assert julian_date(DATE.fullmatch(text)) == pytest.approx(date_jd, rel=0, abs=1e-8)


@pytest.mark.parametrize(
    ("name", "time", "origin_d"),
    [
        ("time (s)", (BJD - BJD[0]) * 86400, BJD[0]),
        ("time_min", (BJD - BJD[0]) * 1440, BJD[0]),
        ("time [h]", (BJD - BJD[0]) * 24, BJD[0]),
        ("unix_time", (BJD - 2440587.5) * 86400, 0),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_times_in_other_units(read, name, time, origin_d):
    assert_is_the_star(read({name: time, "flux": FLUX}), BJD - origin_d)


def test_seconds_with_no_unit_are_refused_with_the_remedy(read):
    with pytest.raises(InputError, match=r"over the limit of 60,000 days.*`time \(s\)`"):
        read({"time": (BJD - BJD[0]) * 86400, "flux": FLUX})


def write_fits(path, columns, **cards):
    hdu = fits.table_to_hdu(Table(columns))
    hdu.header.update(cards)
    hdu.writeto(path / "star.fits")
    return path / "star.fits"


@pytest.mark.parametrize("unit_s", [1, 86400])
def test_timezero_is_added(tmp_path, unit_s):
    zero, unit = 1000 * 86400 / unit_s, {1: "s", 86400: "d"}[unit_s]
    time = (BJD - 2457000) * 86400 / unit_s - zero
    cards = {"TIMEZERO": zero, "TIMEUNIT": unit, "MJDREF": 56999.5, "TIMESYS": "TDB"}
    assert_is_the_star(
        read_light_curve(write_fits(tmp_path, {"TIME": time, "FLUX": FLUX}, **cards))
    )


@pytest.mark.parametrize("cards", [{}, {"TREFPOS": "TOPOCENTER"}, {"TIMEREF": "LOCAL"}])
def test_topocentric_tt_is_converted_or_flagged(tmp_path, cards):
    columns = {"TIME": JD + 69.184 / 86400, "FLUX": FLUX}
    path = write_fits(tmp_path, columns, TIMESYS="TT", **cards)
    assert read_light_curve(path).flags == ("not_barycentric",)
    assert_is_the_star(read_light_curve(path, position_deg=(200.0, 10.0)), within_d=SWING_D)


@pytest.mark.parametrize("cards", [{}, {"TREFPOS": "BARYCENTER"}, {"TIMEREF": "SOLARSYSTEM"}])
def test_tcb_is_moved_to_tdb(tmp_path, cards):
    columns = {"TIME": Time(BJD, format="jd", scale="tdb").tcb.jd, "FLUX": FLUX}
    assert_is_the_star(read_light_curve(write_fits(tmp_path, columns, TIMESYS="TCB", **cards)))


def test_tasocs_quality_has_bits_of_its_own(tmp_path):
    """Its 8 and 32 mark a corrected jump, where the mission's mark a fault of the pointing."""
    quality, of_pixels = np.resize([0, 8, 32, 1, 0], JD.size), np.resize([0, 0, 0, 0, 32], JD.size)
    columns = {"TIME": BJD + 100, "FLUX_CORR": 1e6 * (FLUX / FLUX.mean() - 1) * cds.ppm}
    path = write_fits(
        tmp_path, columns | {"QUALITY": quality, "PIXEL_QUALITY": of_pixels}, TELESCOP="TESS"
    )
    assert_is_the_star(read_light_curve(path), BJD + 100, np.arange(JD.size) % 5 < 3)


@pytest.mark.parametrize("is_turned", [False, True])
def test_a_light_curve_in_a_fits_image(tmp_path, is_turned):
    image = np.c_[BJD - 2400000, 1e6 * (FLUX / FLUX.mean() - 1)]
    fits.PrimaryHDU(image.T if is_turned else image).writeto(tmp_path / "star.fits")
    assert_is_the_star(read_light_curve(tmp_path, "rjd"))


def test_qlps_first_files_of_sectors_74_to_79_are_flagged(tmp_path):
    cards = {"TELESCOP": "TESS", "ORIGIN": "MIT/QLP", "SECTOR": 76}
    curve = read_light_curve(write_fits(tmp_path, {"TIME": BJD + 2200, "SAP_FLUX": FLUX}, **cards))
    assert curve.flags == ("time_offset",)
    assert curve.stamp_error_s > 180
