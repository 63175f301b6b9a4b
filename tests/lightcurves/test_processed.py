"""Light curves as people have processed them: what the reader mends, and what it refuses."""

import lightkurve
import numpy as np
import pandas as pd
import pytest
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st

from roemer.errors import InputError
from roemer.inputs.lightcurves.piece import Options
from roemer.inputs.lightcurves.read import from_arrays, from_tables, read_light_curve
from tests import samples

TIME_D = samples.kepler_times(size=4000)
SIGNAL = samples.signal(TIME_D) + np.random.default_rng(0).normal(0, 1e-4, TIME_D.size)
FLUX = 5e4 * (1 + SIGNAL)
BJD = TIME_D + 2454833


def table(options=None, **columns):
    return from_tables([pd.DataFrame(columns)], options)


def assert_is_the_star(curve, kept=slice(None), time_d=TIME_D):
    np.testing.assert_allclose(curve.time_d, time_d[kept], rtol=0, atol=1e-9)
    np.testing.assert_allclose(curve.flux, SIGNAL[kept], atol=1e-4)


@pytest.mark.parametrize(
    ("values", "kind", "fill", "share"),
    [
        (FLUX, None, 1e20, 3e-4),
        (FLUX, None, 0, 3e-4),
        (FLUX, None, 0, 0.01),
        (FLUX, None, 0, 0.6),
        (FLUX, None, np.finfo("f4").max, 0.01),
        (FLUX, None, -1.7e308, 0.01),
        (1e6 * SIGNAL, "ppm", -9999, 0.01),
        (12 - 2.5 * np.log10(1 + SIGNAL), "mag", 99.99, 3e-4),
        (12 - 2.5 * np.log10(1 + SIGNAL), "mag", 0, 0.01),
    ],
)
def test_fill_values_are_dropped_and_counted(values, kind, fill, share):
    bad = np.random.default_rng(1).permutation(TIME_D.size) < int(share * TIME_D.size)
    curve = from_arrays(TIME_D, np.where(bad, fill, values), flux_kind=kind)
    assert_is_the_star(curve, ~bad)
    assert curve.notes[0].startswith(f"Dropped {bad.sum()} point")


@pytest.mark.parametrize(
    "shape",
    [
        1 - 0.9 * (TIME_D % 7.3 < 0.03),
        1 - 0.6 * (TIME_D % 31 < 3),
        1 + 0.8 * (TIME_D * 1.9 % 1) ** 6,
        1 + 0.5 * np.sin(TIME_D / 9),
        np.linspace(1, 2, TIME_D.size),
    ],
    ids=["brief eclipse", "long eclipse", "sawtooth", "slow", "drift"],
)
def test_a_stars_own_variation_is_left_alone(shape):
    curve = from_arrays(TIME_D, FLUX * shape)
    np.testing.assert_allclose(curve.flux + 1, FLUX * shape / np.median(FLUX * shape))
    assert curve.notes == ()


@given(st.lists(st.sampled_from([0.004, 0.9, 1.1, 3.0, 250.0]), min_size=3, max_size=3))
def test_each_level_is_normalised_on_its_own(levels):
    level = np.repeat([1.0, *levels], [600, 1234, 1066, 1100])
    assert_is_the_star(from_arrays(TIME_D, FLUX * level))


def test_a_quarter_of_negative_flux_is_dropped_rather_than_turned_over(tmp_path):
    negative = (TIME_D > 150) & (TIME_D < 170)
    flux = np.where(negative, FLUX - 6e4, FLUX)
    assert_is_the_star(from_arrays(TIME_D, flux), ~negative)
    for name, rows in (("a.csv", negative), ("b.csv", ~negative)):
        pd.DataFrame({"time": TIME_D, "flux": flux})[rows].to_csv(tmp_path / name)
    assert_is_the_star(curve := read_light_curve(tmp_path), ~negative)
    assert "1 of 2 files" in curve.notes[0]
    assert from_tables(list(map(pd.read_csv, sorted(tmp_path.iterdir())))).notes == curve.notes


@pytest.mark.parametrize("strays", [[0], [-9999, 24548330.1, 1e20], [0] * 5000, [BJD[5] + 1000]])
def test_stray_stamps_are_dropped_and_counted(strays):
    curve = from_arrays(np.r_[BJD, strays], np.r_[FLUX, np.resize(FLUX, len(strays))])
    assert_is_the_star(curve, time_d=BJD)
    assert (curve.time_system, curve.flags) == ("BJD_TDB", ())
    assert curve.notes[0].startswith(f"Dropped {len(strays)} point")


def test_a_short_visit_years_later_is_no_stray():
    time_d = np.r_[TIME_D[:-50], TIME_D[-50:] + 3000]
    assert_is_the_star(from_arrays(time_d, FLUX), time_d=time_d)


@pytest.mark.parametrize(
    ("columns", "time_format", "chosen"),
    [
        ({"mjd": BJD - 2400000.504, "hjd": BJD}, None, "hjd"),
        ({"mjd": BJD - 2400000.504, "hjd": BJD}, "mjd", "hjd"),
        ({"mjd": BJD - 2400000.504, "hjd": BJD - 2450000}, "mjd", "hjd"),
        ({"JD": BJD - 0.004, "BJD-2450000": BJD - 2450000}, None, "BJD-2450000"),
        (
            {"time": BJD - 0.004, "hjd": BJD - 1e-4, "bjd_utc": BJD - 8e-4, "btjd": BJD - 2457000},
            None,
            "btjd",
        ),
    ],
)
def test_the_most_barycentric_times_are_taken_and_named(columns, time_format, chosen):
    curve = table(Options(time_format), **columns, flux=FLUX)
    # In 2009, TDB was this far ahead of an HJD's UTC.
    late_s = 66.184 * (chosen == "hjd")
    assert (curve.time_d - BJD) * 86400 == pytest.approx(late_s, abs=0.002)
    assert f"The times are those of column {chosen}." in curve.notes


def test_a_plain_date_is_doubted_unless_its_stamps_show_the_correction():
    random = np.random.default_rng(2)
    nights = 2458000 + np.sort(random.uniform(0, 0.3, (400, 10)) + np.arange(400)[:, None], None)
    assert table(JD=nights, flux=FLUX).flags == ("not_barycentric",)
    assert table(time=nights - nights[0], JD=nights, flux=FLUX).flags == ("not_barycentric",)
    assert table(BJD=nights, flux=FLUX).flags == ()
    year = samples.kepler_times(size=20_000)
    assert table(mjd=year + 54832.5, flux=1 + samples.signal(year)).flags == ()


@pytest.mark.filterwarnings("ignore")
def test_a_folded_light_curve_is_unfolded_or_refused():
    folded = lightkurve.LightCurve(time=Time(TIME_D, format="bkjd"), flux=FLUX).fold(9.137)
    assert_is_the_star(from_tables([folded]), time_d=BJD)
    phase_d, flux = folded.time.value, folded.flux.value
    assert_is_the_star(table(time=phase_d, flux=flux, time_original=folded.time_original.value))
    for name in ("time", "phase"):
        with pytest.raises(InputError, match="folded"):
            table(**{name: phase_d, "flux": flux})
    assert from_arrays(TIME_D - TIME_D.mean(), FLUX).time_d.size == TIME_D.size


def test_undated_files_with_two_origins_are_refused(tmp_path):
    np.savetxt(tmp_path / "a.txt", np.c_[TIME_D, FLUX][:100])
    np.savetxt(tmp_path / "b.txt", np.c_[TIME_D + 54833, FLUX][100:200])
    with pytest.raises(InputError, match=r"a\.txt starts at 130\.1 and .*b\.txt.*two origins"):
        read_light_curve(tmp_path)
    np.savetxt(tmp_path / "b.txt", np.c_[TIME_D, FLUX][100:200])
    assert "taken to share one" in " ".join(read_light_curve(tmp_path).notes)


@pytest.mark.filterwarnings("ignore")
def test_time_format_dates_a_light_curve_or_a_time_unless_they_contradict_it():
    undated = lightkurve.LightCurve(time=TIME_D, flux=FLUX)
    assert_is_the_star(from_tables([undated], Options("bkjd")), time_d=BJD)
    assert_is_the_star(from_arrays(undated.time, FLUX, "bkjd"), time_d=BJD)
    dated = Time(TIME_D, format="bkjd")
    with pytest.raises(InputError, match="given as btjd"):
        from_arrays(dated, FLUX, "btjd")
    with pytest.raises(InputError, match="given as btjd"):
        from_tables([lightkurve.LightCurve(time=dated, flux=FLUX)], Options("btjd"))


@pytest.mark.filterwarnings("ignore")
def test_real_sectors_are_told_from_their_bins_however_short(real_data):
    whole = lightkurve.read(next((real_data / "fits" / "HD23607").iterdir())).remove_nans()
    for part in (whole[:1000], whole[-3000:]):
        time = Time(part.time.value, format="btjd")
        part = lightkurve.LightCurve(time=time, flux=np.asarray(part.flux.value, float))
        binned = from_tables([part.bin(time_bin_size=30 / 1440)])
        assert (binned.flags, binned.stamp_error_s) == (("binned_times",), pytest.approx(900))
        assert from_tables([part]).flags == ()


GRID_D = 2000.1234 + np.arange(2000) / 144


@pytest.mark.parametrize(
    "time_d",
    [
        np.r_[GRID_D, GRID_D + 30.4321].round(6),
        np.r_[GRID_D, GRID_D + 14.1111],
        np.r_[GRID_D, GRID_D[:-1] + 30, GRID_D[-1] + 30 - 60 / 86400].round(6),
        np.r_[GRID_D, samples.barycentric(GRID_D + 60)],
    ],
    ids=["apart", "close", "partial last bin", "one of two"],
)
def test_sectors_binned_each_on_its_own_are_told_too(time_d):
    assert from_arrays(time_d, FLUX).stamp_error_s == pytest.approx(300)
