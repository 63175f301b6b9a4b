"""FITS products, files saved by other programs, and several files of one star."""

import gzip
import io

import numpy as np
import pytest
from astropy.io import fits

from roemer.archive.gather import gather
from roemer.errors import InputError
from roemer.inputs.lightcurves.read import from_arrays, from_tables, read_light_curve
from roemer.inputs.targets.target import make_target
from roemer.settings import load_settings
from tests import samples

SETTINGS = load_settings()
GOOD = samples.kepler()


@pytest.fixture
def read(tmp_path_factory):
    def read(*contents, suffix=".fits", settings=SETTINGS, **options):
        folder = tmp_path_factory.mktemp("star")
        for number, content in enumerate(contents):
            (folder / f"file{number}{suffix}").write_bytes(content)
        return read_light_curve(folder, settings=settings, **options)

    return read


def changed(**download):
    return {"download": SETTINGS["download"] | download}


def test_each_quarter_is_masked_normalised_and_put_in_order(read):
    quality = np.zeros(500)
    quality[[3, 4]] = 1, 128  # a manoeuvre is masked, and a cosmic ray is not
    curve = read(samples.kepler(2), gzip.compress(samples.kepler(1, quality=quality)))
    time_d = np.r_[np.delete(samples.kepler_times(1), 3), samples.kepler_times(2)]
    np.testing.assert_array_equal(curve.time_d, time_d + 2454833)
    np.testing.assert_allclose(curve.flux, samples.signal(time_d), atol=3e-5)
    assert curve.flux.dtype == curve.time_d.dtype == np.dtype("=f8")
    unmasked = read(samples.kepler(quality=quality), settings=changed(kepler_quality_mask=0))
    assert unmasked.time_d.size == 500


def test_the_flux_column_is_a_setting(read):
    raw = read(GOOD, settings=changed(flux_column="sap_flux"))
    assert raw.flux.std() == pytest.approx(2 * read(GOOD).flux.std(), rel=1e-3)


def test_qlp_is_read_from_its_aperture_flux(read):
    with fits.open(io.BytesIO(samples.tess(CREATOR="qlp", PROCVER="1"))) as hdus:
        hdus[1].columns.change_name("PDCSAP_FLUX", "DET_FLUX")
        curve = read(samples.as_bytes(hdus))
    np.testing.assert_allclose(curve.flux, 2 * samples.signal(samples.tess_times()), atol=2e-4)


def test_a_fully_masked_quarter_is_passed_over(read):
    masked = samples.kepler(2, quality=np.ones(500))
    assert read(GOOD, masked).time_d.size == 500
    with pytest.raises(InputError, match="no cadence"):
        read(masked)


def test_overlapping_files_count_each_moment_once(read):
    short = samples.kepler(1, samples.KEPLER_CADENCE_D / 30, size=3000)
    np.testing.assert_array_equal(read(GOOD, short, GOOD).time_d, read(GOOD).time_d)
    time_d = read(GOOD, short, settings=changed(cadence="short")).time_d
    np.testing.assert_array_equal(time_d[:3000], read(short).time_d)
    assert time_d.size == 3000 + 399


def test_two_missions_join_in_one_time_system(read):
    time_d = read(samples.tess(), GOOD).time_d
    assert time_d[0] == samples.kepler_times()[0] + 2454833
    assert time_d[-1] == samples.tess_times()[-1] + 2457000


@pytest.mark.parametrize(
    "other", [samples.kepler(2, KEPLERID=5), samples.tess(DEC_OBJ=45.1)], ids="kt"
)
def test_files_of_two_stars_are_refused(read, other):
    with pytest.raises(InputError, match=r"file0.fits is of KIC 1234567 and .*file1.fits is of"):
        read(GOOD, other)


def test_a_file_of_another_star_than_the_rows_is_refused(tmp_path):
    (tmp_path / "a.fits").write_bytes(GOOD)
    target = make_target({"target": "KIC 5", "file": "a.fits"}, tmp_path)
    with pytest.raises(InputError, match="of KIC 1234567, not of KIC 5"):
        gather(target, tmp_path, SETTINGS["download"])


def test_known_and_unknown_origins_are_not_joined(read):
    with pytest.raises(InputError, match="cannot be joined"):
        read(b"bkjd flux\n1.1 5\n1.2 6", b"time flux\n2.1 5\n2.2 6", suffix=".txt")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"Not Found", "not the FITS"),
        (GOOD[:100], "cut short"),
        (GOOD[:2880], "cut short"),
        (GOOD[:4000], "cut short"),
        (GOOD[:9000], "cut short"),
        (samples.with_zeros(GOOD, 1000), "zeros"),
        (samples.kepler(TELESCOP="TESS"), "not observing"),
    ],
    ids=range(8),
)
def test_a_bad_file_among_good_ones_is_named(read, content, message):
    with pytest.raises(InputError, match=f"file1.fits.*{message}"):
        read(GOOD, content)


def test_real_files_are_read_as_lightkurve_reads_them(real_data):
    import lightkurve

    for pattern in ("kic7660594/*2009166*", "kplr*", "ktwo*", "HD23607/*s0042*", "tic*/*s0018*"):
        (path,) = (real_data / "fits").glob(pattern)
        theirs = lightkurve.read(path).remove_nans().normalize()
        for ours in (read_light_curve(path, settings=SETTINGS), from_tables([theirs])):
            np.testing.assert_allclose(ours.time_d, theirs.time.jd, rtol=0, atol=1e-9)
            np.testing.assert_allclose(ours.flux + 1, np.asarray(theirs.flux.value), rtol=1e-6)
            assert (ours.time_system, ours.flags) == ("BJD_TDB", ())


def test_another_column_of_a_community_product_can_be_named(real_data):
    path = real_data / "fits" / "hlsp_cdips*"
    curve = read_light_curve(path, time_column="tmid_bjd", flux_column="pca2")
    assert (curve.time_system, curve.flags) == ("BJD_TDB", ())
    assert 2458460 < curve.time_d[0] < 2458470 and curve.flux.std() < 0.05
    utc = read_light_curve(path, time_column="tmid_utc", flux_column="pca2")
    assert "not_barycentric" in utc.flags


@pytest.mark.parametrize(
    ("pattern", "flux_name", "bad_names"),
    [
        ("community/tglc/*s0007*", "cal_psf_flux", ("TGLC_flags", "TESS_flags")),
        ("community/*k2sff*", "FCOR", ("MOVING",)),
    ],
)
def test_community_products_are_read_without_their_bad_cadences(
    real_data, pattern, flux_name, bad_names
):
    (path,) = real_data.glob(pattern)
    rows, curve = fits.getdata(path, 1), read_light_curve(path)
    rows = rows[np.all([rows[name] == 0 for name in bad_names], axis=0)]
    time_bjd = rows.field(0) + fits.getval(path, "BJDREFI", 1)
    np.testing.assert_allclose(curve.time_d, time_bjd, rtol=0, atol=1e-9)
    np.testing.assert_allclose(curve.flux + 1, rows[flux_name] / np.median(rows[flux_name]), 1e-6)
    is_tglc = "tglc" in pattern
    assert (curve.time_system, curve.flags) == ("BJD_TDB", ("time_offset",) * is_tglc)
    assert curve.off_centre_d == ((curve.time_d[0], curve.time_d[-1]),) * is_tglc


def test_magnitudes_from_lightkurves_reader_are_turned_into_flux(real_data):
    path = real_data / "fits" / "hlsp_cdips*"
    curve, raw = read_light_curve(path), read_light_curve(path, flux_column="ifl1")
    same = np.isin(raw.time_d, curve.time_d)
    assert np.corrcoef(curve.flux, raw.flux[same])[0, 1] > 0.99


def test_kasoc_is_dated_and_scaled_by_its_comments(real_data):
    (path,) = real_data.glob("community/*kasoc*")
    rows, curve = np.loadtxt(path), read_light_curve(path)
    rows = rows[np.isfinite(rows[:, 1])]
    np.testing.assert_allclose(curve.time_d, rows[:, 0] + 2400000, rtol=0, atol=1e-9)
    np.testing.assert_allclose(curve.flux, 1e-6 * (rows[:, 1] - np.median(rows[:, 1])))


def qlp(sector, quality=None):
    time_d = samples.tess_times(sector, 200)
    primary = {"TELESCOP": "TESS", "ORIGIN": "MIT/QLP", "SECTOR": sector}
    return samples.product(time_d, 200 / 86400, 2457000, "QUALITY", primary, quality)


def test_qlps_own_bad_data_and_scattered_light_are_masked(read):
    quality = np.r_[2048, 4096, 2**30, np.zeros(497)]
    assert read(qlp(60, quality)).time_d[0] == samples.tess_times(60, 200)[3] + 2457000
    assert read(qlp(60, quality), settings=changed(tess_quality_mask=0)).time_d.size == 500


def test_qlps_wrong_sectors_are_flagged_and_used_only_for_want_of_others(read, tmp_path):
    among, alone = read(qlp(98), qlp(99), qlp(104), qlp(105)), read(qlp(100))
    assert (among.time_d.size, among.flags, among.stamp_error_s) == (1000, ("time_offset",), 0)
    assert (alone.time_d.size, alone.flags, alone.stamp_error_s) == (500, ("time_offset",), 390)
    (tmp_path / samples.qlp_name(100, version=2)).write_bytes(qlp(100))
    assert read_light_curve(tmp_path).flags == ()


def without_meta(curve):
    curve.meta = {}
    return curve


SAVERS = {
    "lightkurve.fits": lambda curve, path: curve.to_fits(path),
    "lightkurve.csv": lambda curve, path: curve.to_csv(path),
    "astropy.ecsv": lambda curve, path: curve.to_table().write(path),
    "astropy.fits": lambda curve, path: curve["time", "flux"].write(path),
    "whole.fits": lambda curve, path: without_meta(curve["time", "flux"]).write(path),
    "astropy.parquet": lambda curve, path: curve["time", "flux"].write(path),
    "pandas.csv.gz": lambda curve, path: curve.to_pandas().to_csv(path),
    "pandas.parquet": lambda curve, path: (
        curve.to_pandas()[["flux"]].astype(float).to_parquet(path)
    ),
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", SAVERS)
def test_light_curves_saved_from_lightkurve(real_data, tmp_path, name):
    import lightkurve

    (source,) = (real_data / "fits").glob("tic*/*s0018*")
    curve = lightkurve.read(source)
    # astropy cannot write a header card that has no value as YAML.
    curve.meta = {key: card for key, card in curve.meta.items() if isinstance(card, str | int)}
    SAVERS[name](curve, tmp_path / name)
    says_origin = name.startswith("astropy") or name.endswith("fits")
    saved = read_light_curve(tmp_path / name, None if says_origin else "btjd", settings=SETTINGS)
    original = read_light_curve(source, settings=SETTINGS)
    np.testing.assert_allclose(saved.time_d, original.time_d, rtol=0, atol=1e-9)
    np.testing.assert_allclose(saved.flux, original.flux, atol=1e-6)
    assert saved.flags == ()


def test_arrays_may_be_masked_unsorted_and_single_precision():
    time_d = samples.kepler_times()
    flux = np.ma.masked_array((1 + samples.signal(time_d)).astype(">f4"), np.arange(500) == 0)
    curve = from_arrays(time_d[::-1], flux[::-1], "bkjd")
    np.testing.assert_array_equal(curve.time_d, time_d[1:] + 2454833)
    np.testing.assert_allclose(curve.flux, samples.signal(time_d[1:]), atol=3e-5)
    with pytest.raises(InputError, match="500 times and 499 fluxes"):
        from_arrays(time_d, flux[1:])
