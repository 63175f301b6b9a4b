"""Files that could be read wrongly without a word: each is read rightly, or refused."""

import numpy as np
import pytest
from astropy.time import Time

from roemer.errors import InputError
from roemer.inputs.lightcurves.read import read_light_curve
from roemer.inputs.velocities.read import read_velocities

RANDOM, N = np.random.default_rng(0), 300
JD = np.sort(2458500.6 + RANDOM.integers(0, 900, N) + RANDOM.uniform(0, 0.3, N))
MAG = 14 + 0.1 * np.sin(2 * np.pi * 9.3 * JD)
ISO = Time(JD, format="jd").isot


@pytest.fixture
def read(tmp_path):
    def read(header, form, **options):
        rows = [
            form.format(
                jd=JD[i],
                btjd=JD[i] - 2457000,
                date=ISO[i][:10],
                clock=ISO[i][11:],
                minute=ISO[i][11:16],
                mag=MAG[i],
                other=1 + i % 7 / 10,
                band="VB"[i % 2],
                grade="AAD"[i % 3],
                sign=bool(i % 2),
                dec=10 + i % 2 * 0.02,
                time_or_error="#N/A" if i % 10 == 3 else JD[i],
                late_mag="" if i < 20 else MAG[i],
            )
            for i in range(N)
        ]
        (tmp_path / "star.txt").write_text("\n".join([header, *rows]) + "\n")
        return read_light_curve(tmp_path / "star.txt", **options)

    return read


@pytest.mark.parametrize(
    ("header", "form", "instruments"),
    [
        ("Date Time Airmass Mag", "{date} {clock} {other} {mag}", ("",)),
        ("Date Time Mag Filter", "{date} {clock} {mag} {band}", ("V", "B")),
        ("Date,Time,JD,Mag", "{date},{clock},{jd},{mag}", ("",)),
        ("bjd,mag,note,filter", "{jd},{mag},comp #2,{band}", ("V", "B")),
        ("", "{jd} {mag} 0.01 {band}", ("V", "B")),
        ("Time (BJD; 2 min bins),mag", "{jd},{mag}", ("",)),
        ("Time (y-m-d h:m:s),mag", "{date}T{clock},{mag}", ("",)),
        ("bjd,fid,mag,mag_corr,isdiffpos", "{jd},1,{other},{mag},{sign}", ("zg",)),
        ("bjd,mag,catflags,ra,dec", "{jd},{mag},0,-999,-999", ("",)),
    ],
)
def test_the_times_the_light_and_the_passbands_are_the_stars(read, header, form, instruments):
    curve = read(header, form, flux_kind="mag")
    np.testing.assert_allclose(curve.time_d, JD, rtol=0, atol=1e-7)
    assert np.corrcoef(curve.flux, MAG)[0, 1] < -0.99
    assert curve.instruments == instruments


@pytest.mark.parametrize(
    ("header", "form", "words"),
    [
        ("bjd,mag", "{time_or_error},{mag}", "30 points with no time"),
        ("bjd,mag,filter", "{jd},{late_mag},V", "20 points with no brightness"),
        ("BJD-2457000,mag,grade", "{btjd},{mag},{grade}", "100 points with a mark"),
        ("time,mag", "{date} {minute},{mag}", "rounded to 60 s"),
    ],
)
def test_what_is_lost_is_counted(read, header, form, words):
    assert words in " ".join(read(header, form).notes)


@pytest.mark.parametrize(
    ("header", "form", "words"),
    [
        ("bjd,mag,catflags,ra,dec", "{jd},{mag},0,200,{dec}", "more than one star"),
        ("bjd,fid,magpsf,isdiffpos", "{jd},1,{mag},{sign}", "either sign"),
        ("time (yr),mag", "{btjd},{mag}", "in years"),
    ],
)
def test_what_cannot_be_timed_is_refused_with_its_cause(read, header, form, words):
    with pytest.raises(InputError, match=words):
        read(header, form)


def test_neither_a_missions_origin_nor_a_denial_says_that_times_are_barycentric(read):
    assert read("time,mag", "{btjd},{mag}", time_offset_d=2457000.0).is_unlabelled
    assert read("# no barycentric correction\ntime,mag", "{jd},{mag}").is_unlabelled
    assert not read("# barycentric dates\ntime,mag", "{jd},{mag}").is_unlabelled


def test_the_times_of_velocities_may_have_a_unit_too(tmp_path):
    (tmp_path / "rv.csv").write_text("time (h),rv,rv_err\n0,1,1\n240,5,1\n480,2,1\n")
    assert read_velocities(tmp_path / "rv.csv").series[0].time_d.tolist() == [0, 10, 20]
