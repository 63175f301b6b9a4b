"""Tables of velocities, as people save them."""

import numpy as np
import pytest

from roemer.errors import InputError
from roemer.inputs.velocities.read import read_velocities


def assert_rows(series, rows):
    np.testing.assert_allclose(np.c_[series.time_d, series.velocity_kms, series.error_kms], rows)


@pytest.mark.parametrize(
    ("content", "time_format"),
    [
        ("56533.9,-31.7,2.4\n56549.8,3.5,1.0\n", None),
        ("56549,8;3,5;1,0;\r\n56533,9;\u221231,7;2,4;\r\n".encode("utf-16"), None),
        ("Velocities\nrjd rv rv_err\n56533.9 -31.7 2.4\n56540.1 nan nan\n56549.8 3.5 1", "rjd"),
        ("tel,e_RV,RV,MJD\nhires,2.4,-31.7,56533.9\nhires,1,3.5,56549.8\n", "mjd"),
        ("time,rv (m/s),err\n56533.9,-31700,2400\n56549.8,3500,1000\n", None),
        ("time,rv_ms,rv_err_kms\n56533.9,-31700,2.4\n56549.8,3500,1\n", None),
        ("0 56533.9 -31.7 2.4\n1 56549.8 3.5 1.0\n2 56549.8 3.5 1.0\n", None),
        ("56533.9 -31.7 2.4 first.fits\n56549.8 3.5 1.0 second.fits\n", None),
        ("time mnvel errvel tel\n56533.9 -31700 2400 k\n56549.8 3500 1000 k\n", None),
        ("time,rv,sig_noise,err\n56533.9,-31.7,80,2.4\n56549.8,3.5,90,1\n", None),
        ("time,rv,fwhm,fwhm_err,err\n56533.9,-31.7,8,0.1,2.4\n56549.8,3.5,9,0.1,1\n", None),
        (
            "jdb\tvrad\tsvrad\tfwhm\tsig_fwhm\tsn50\n---\t----\t-----\t----\t--------\t----\n"
            "56533.9\t-31.7\t2.4\t7.1\t0.1\t80\n56549.8\t3.5\t1.0\t7.2\t0.1\t90\n",
            "rjd",
        ),
    ],
)
def test_velocities_as_people_save_them(path, content, time_format):
    read = read_velocities(path(content))
    assert_rows(*read.series, [[56533.9, -31.7, 2.4], [56549.8, 3.5, 1.0]])
    assert read.time_format == time_format


def test_velocities_at_whole_days_are_not_taken_for_numbered_rows(path):
    (series,) = read_velocities(path("56533 -31 2\n56540 -30 2\n")).series
    assert series.time_d.tolist() == [56533, 56540]


def test_an_unnamed_origin_of_velocities_becomes_bjd(path):
    velocities = read_velocities(path("BJD-2450000,rv,err\n6533.9,-31.7,2.4\n"))
    assert (velocities.series[0].time_d[0], velocities.time_format) == (2456533.9, "bjd")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("56533.9,-31.7\n56549.8,3.5\n", "2 columns and no header"),
        ("56533.9,2.4,-31.7\n", "error -31.7"),
        ("56533.9,-9999,2.4\n56534.9,-31.7,2.4\n", "9999 km/s"),
        ("1.5,-9999,2.4\n2.5,99999.9,2.4\n3.5,-31.7,2.4\n", "fill value"),
        ("time,rv1,rv2,err\n56533.9,1.5,2.5,1.5\n", "rv2_err"),
        ("time,rv,S/N\n56533.9,1.5,80\n", "Cannot tell"),
        ("time,rv,snr\n56533.9,1.5,80\n", "Cannot tell"),
        ("star,time,rv,err\nVega,56533.9,1.5,1\nAltair,56533.9,1.5,1\n", "several stars"),
    ],
)
def test_doubtful_velocities_are_refused(path, content, message):
    with pytest.raises(InputError, match=message):
        read_velocities(path(content))


def test_real_velocities_lose_no_row(real_data):
    for file in sorted((real_data / "velocities").iterdir()):
        expected = np.loadtxt(file.read_text().replace("\u2212", "-").split(), delimiter=",")
        (velocities,) = read_velocities(file, "rjd").series
        np.testing.assert_array_equal(
            velocities.velocity_kms, expected[expected[:, 0].argsort(), 1]
        )


@pytest.mark.parametrize(
    ("content", "first_kms", "unit"),
    [
        ("time mnvel errvel\n1.5 -317 24\n2.5 35 10\n", -317, "km/s"),
        ("time mnvel errvel\n1.5 -3170 24\n2.5 3500 10\n", -3.17, "m/s"),
        ("# Velocities in m/s\ntime mnvel errvel\n1.5 -317 24\n2.5 35 10\n", -0.317, "m/s"),
        ("# Drift under 2 m/s\n# RV errors in m/s\n1.5 -317 24\n", -317, "km/s"),
        ("# bjd rv rv_err(m/s)\n1.5 -317 24\n", -317, "km/s"),
        ("time,rv,rv_a,err,comp\n1.5,-317,5,24,HD 1\n2.5,35,5,10,HD 2\n", -317, "km/s"),
    ],
)
def test_metres_are_taken_only_where_stated_or_certain(path, content, first_kms, unit):
    read = read_velocities(path(content))
    assert read.series[0].velocity_kms[0] == pytest.approx(first_kms)
    assert read.assumed_unit == unit


@pytest.mark.parametrize("header", ["time rv err instrument\n", "time rv err TEL\n", ""])
def test_instruments_are_kept_apart_in_the_files_order(path, header):
    rows = "3.5 30 1 keck\n1.5 10 1 apf\n2.5 20 2 KECK\n"
    first, second = read_velocities(path(header + rows)).series
    assert (first.instrument, second.instrument) == ("keck", "apf")
    assert_rows(first, [[2.5, 20, 2], [3.5, 30, 1]])


@pytest.mark.parametrize(
    "content",
    [
        "time,rv1,err1,rv2,err2\n1.5,10,1,-20,2\n2.5,11,1,,\n",
        "time,rv,err,rv2,err2\n1.5,10,1,-20,2\n2.5,11,1,,\n",
        "time,RVb,e_RVb,RVa,e_RVa\n1.5,-20,2,10,1\n2.5,nan,nan,11,1\n",
        "time,rv_1,rv_1_err,rv_2,rv_2_err\n1.5,10,1,-20,2\n2.5,11,1,,\n",
        "time,rv,rv_err,component\n1.5,-20,2,B\n1.5,10,1,A\n2.5,11,1,A\n",
    ],
)
def test_both_stars_in_one_table(path, content):
    by_star = {series.star: series for series in read_velocities(path(content)).series}
    assert_rows(by_star[1], [[1.5, 10, 1], [2.5, 11, 1]])
    assert_rows(by_star[2], [[1.5, -20, 2]])
