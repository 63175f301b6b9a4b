"""Time stamps that are coarse, not barycentric, or from an early data release."""

import numpy as np
import pytest
from astropy.io import fits

from roemer.errors import InputError
from roemer.inputs.lightcurves.flags import FLAGS
from roemer.inputs.lightcurves.read import from_arrays, read_light_curve
from tests import samples

CLOCK_D = 120.123456789 + samples.KEPLER_CADENCE_D * np.arange(30_000)
TIME_D = samples.barycentric(CLOCK_D)
EVEN = ("not_barycentric", "binned_times")


def flags_of(time_d):
    flags = from_arrays(time_d, 1 + samples.signal(np.asarray(time_d, float))).flags
    assert set(flags) <= set(FLAGS)
    return flags


@pytest.mark.parametrize(
    ("time_d", "flags"),
    [
        (TIME_D, ()),
        (TIME_D.round(5), ()),
        (np.arange(0, 100, 0.02), ("binned_times",)),
        (TIME_D.round(4), ("coarse_times",)),
        (TIME_D.round(4) + 2454833, ("coarse_times",)),
        (TIME_D.astype("f4"), ("coarse_times",)),
        (TIME_D.astype("f4").astype(float).round(6), ("coarse_times",)),
        (TIME_D.astype("f4").astype(float) + 2454833, ("coarse_times",)),
        (CLOCK_D, EVEN),
        (np.delete(CLOCK_D, np.s_[5000:9000]).round(5), EVEN),
        (CLOCK_D[:100], ("binned_times",)),
        (TIME_D[2000:2100], ()),
        (2455000.24 + np.sqrt(np.arange(100.0)) / 500, ()),  # one hour, close to one float32
        (np.r_[TIME_D, TIME_D[:5]], ()),
    ],
)
def test_stamps_are_judged(time_d, flags):
    assert flags_of(time_d) == flags


@pytest.mark.parametrize(
    ("time_d", "cause"),
    [
        (TIME_D.round(2), "864 s .too few decimals"),
        ((TIME_D + 54833).astype("f4"), "338 s .* float32"),
        ((TIME_D + 2454833).astype("f4"), "21600 s .* float32"),
    ],
)
def test_stamps_too_coarse_to_time_with_are_refused(time_d, cause):
    with pytest.raises(InputError, match=cause):
        flags_of(time_d)


def test_different_brightnesses_at_one_time_are_averaged_and_flagged():
    curve = from_arrays([1.1, 1.2, 1.2, 1.3], [10.0, 10.0, 12.0, 10.0])
    assert curve.flags == ("repeated_times",)
    np.testing.assert_allclose(curve.flux, [0, 0.1, 0])


def test_real_stamps_pass_with_or_without_an_orbit(real_data):
    for path in sorted((real_data / "kepler").iterdir()):
        curve = read_light_curve(path)
        assert (curve.time_system, curve.flags, curve.notes) == ("file", (), ())
    for period_d, size_s in ((9.0, 20), (272.0, 185), (372.5, 200), (1000.0, 1500)):
        delay_d = size_s / 86400 * np.sin(2 * np.pi * curve.time_d / period_d)
        assert flags_of(curve.time_d + delay_d) == ()


def test_real_spacecraft_stamps_are_caught(real_data):
    tables = [fits.getdata(path) for path in (real_data / "fits/kic7660594").iterdir()]
    time_d = np.concatenate([table["TIME"] - table["TIMECORR"] for table in tables])
    assert flags_of(time_d) == ("not_barycentric",)


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "star").write_bytes(content)
        return read_light_curve(tmp_path / "star")

    return read


def test_stamps_labelled_as_not_barycentric(read):
    for keywords in ({"TIMESYS": "UTC"}, {"TIMEREF": "LOCAL"}):
        assert read(samples.kepler(table=keywords)).flags == ("not_barycentric",)
    assert read(b"HJD,mag\n2455000.11,5\n2455000.13,5.1\n").flags == ("not_barycentric",)


@pytest.mark.parametrize(
    ("quarter", "version", "shift_s"), [(1, "2.1", 66.184), (15, "3.0", 67.184), (1, "5.0", 0)]
)
def test_early_kepler_files_are_moved_to_tdb(read, quarter, version, shift_s):
    curve = read(samples.kepler(quarter, FILEVER=version))
    moved_s = (curve.time_d - 2454833 - samples.kepler_times(quarter)) * 86400
    np.testing.assert_allclose(moved_s, shift_s, atol=1e-3)
    assert bool(curve.notes) == bool(shift_s)


@pytest.mark.parametrize(
    ("sector", "release", "version", "shift_s", "flags"),
    [
        (5, 7, "spoc-3.3.53-20190107", -1.979, ("time_offset",)),
        (19, 26, "spoc-4.0.14-20200108", -1.979, ()),
        (20, 27, "spoc-4.0.17-20200130", -1.979, ()),
        (20, 27, "spoc-4.0.26-20200323", 0, ()),
        (21, 29, "spoc-4.0.21-20200227", -1.979, ()),
        (5, 42, "spoc-5.0.20-20201120", 0, ()),
    ],
)
def test_early_tess_files_are_corrected(read, sector, release, version, shift_s, flags):
    curve = read(samples.tess(sector, DATA_REL=release, PROCVER=version))
    moved_s = (curve.time_d - 2457000 - samples.tess_times(sector)) * 86400
    np.testing.assert_allclose(moved_s, shift_s, atol=1e-3)
    assert curve.flags == flags


@pytest.mark.parametrize(
    ("sector", "keywords", "doubt"),
    [
        (19, {"DATA_REL": 26}, "off by 2 s"),
        (19, {"ORIGIN": "MIT/QLP", "PROCVER": "1"}, "QLP"),
        (42, {"ORIGIN": "MIT/QLP", "PROCVER": "1"}, ""),
        (42, {"CREATOR": "astrocut"}, "CCD's centre"),
        (42, {"LITE": True, "PCORIGIN": "MAST"}, "CCD's centre"),
    ],
)
def test_doubtful_full_frame_times_are_flagged(read, sector, keywords, doubt):
    curve = read(samples.tess(sector, 1800, **keywords))
    assert curve.flags == (("time_offset",) if doubt else ())
    assert doubt in " ".join(curve.notes)
