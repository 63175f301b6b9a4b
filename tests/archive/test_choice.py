"""Which of the archive's products are taken for a star."""

import numpy as np
import pytest

from roemer.errors import NoDataError
from roemer.inputs.lightcurves.read import read_light_curve
from roemer.star_tables import read_table
from tests import samples
from tests.archive.conftest import FIRST, SECOND, held
from tests.samples import KIC, TIC


@pytest.mark.parametrize(
    ("pattern", "star", "author"),
    [
        ("kic7660594/*", "kic 007660594", None),
        ("kplr010666592*", "KIC 10666592", None),
        ("ktwo*", "EPIC 211779126", None),
        ("HD23607/*", "TIC 0405484188", None),
        ("tic22876651/*", "TIC 22876651", "TESS-SPOC"),
    ],
)
def test_real_products_come_through_as_from_disk(
    archive, fetch, real_data, tmp_path, pattern, star, author
):
    for path in (real_data / "fits").glob(pattern):
        archive.add(path.name, path.read_bytes(), author)
    assert fetch(star)["flags"] == []
    table = read_table(tmp_path / "lightcurve.parquet")
    local = read_light_curve(real_data / "fits" / pattern)
    np.testing.assert_array_equal(table["time_d"], local.time_d)
    np.testing.assert_array_equal(table["flux"], local.flux)
    assert len(archive.requests) == len(set(archive.requests))


def test_a_neighbour_in_the_search_result_is_not_fetched(archive, fetch):
    archive.ignores_names = True
    with pytest.raises(NoDataError):
        fetch(f"KIC {KIC + 1}")
    assert archive.requests == ["search", "products"]


def test_a_neighbour_filed_under_our_id_is_no_data(archive, fetch, tmp_path):
    archive.add("tess-s0042-s_lc.fits", samples.tess(TICID=99), filed_under=TIC)
    with pytest.raises(NoDataError, match="another star, TIC 99"):
        fetch(f"TIC {TIC}")
    assert held(tmp_path) == []


@pytest.mark.parametrize(
    ("changes", "names"),
    [
        ({}, ["42-120-SPOC", "43-600-TESS-SPOC"]),
        ({"cadence": "short"}, ["42-20-SPOC", "43-600-TESS-SPOC"]),
        ({"authors": ["QLP", "SPOC"]}, ["42-120-SPOC", "43-600-QLP"]),
    ],
)
def test_each_sector_comes_from_one_product(archive, fetch, changes, names):
    spoc = [(42, 20, "SPOC"), (42, 120, "SPOC"), (42, 600, "TESS-SPOC"), (43, 600, "TESS-SPOC")]
    for sector, cadence_s, author in [*spoc, (43, 600, "QLP"), (44, 1800, "CDIPS")]:
        name = f"{sector}-{cadence_s}-{author}_lc.fits"
        archive.add(name, samples.tess(sector, cadence_s), author)
    files = fetch(f"TIC {TIC}", **changes)["files"]
    assert [file["name"].removesuffix("_lc.fits") for file in files] == names


def test_kepler_is_long_cadence_unless_short_is_asked_for(archive, fetch):
    months = [samples.kepler_name(2, f"{month}_slc") for month in "ab"]
    for name in months:
        archive.add(name, samples.kepler(2, samples.KEPLER_CADENCE_D / 30))
    assert [file["name"] for file in fetch()["files"]] == [FIRST, SECOND]
    assert [file["name"] for file in fetch(cadence="short")["files"]] == [FIRST, *months]


def test_other_authors_are_named_when_there_is_nothing_else(archive, fetch):
    archive.add("cdips_llc.fits", samples.tess(), "CDIPS")
    with pytest.raises(NoDataError, match=r"only from CDIPS.*download\.authors"):
        fetch(f"TIC {TIC}")


@pytest.mark.parametrize(
    "cell",
    [
        *("provenance_name", "project", "sequence_number", "t_min", "t_exptime", "target_name"),
        *("description", "dataURI", "productFilename"),
    ],
)
def test_a_null_cell_of_another_author_spoils_nothing(archive, fetch, cell):
    archive.ignores_names = True
    archive.add("other_llc.fits", samples.kepler(3), "IRIS")
    other = archive.holdings["other_llc.fits"]
    (other.product if cell in other.product else other.observation)[cell] = None
    assert [file["name"] for file in fetch()["files"]] == [FIRST, SECOND]


def test_qlp_comes_in_its_newest_version_and_without_its_wrong_times(archive, fetch):
    for sector, version in [(74, 1), (74, 2), (99, 1), (100, 1), (100, 2), (105, 1)]:
        archive.add(samples.qlp_name(sector, version), samples.tess(sector, 200), "QLP")
    record = fetch(f"TIC {TIC}", authors=["QLP"])
    wanted = [samples.qlp_name(74, 2), samples.qlp_name(100, 2), samples.qlp_name(105)]
    assert sorted(file["name"] for file in record["files"]) == wanted
    assert "and 99 to 104" in record["notes"][0]


def test_a_star_with_only_qlps_wrong_times_has_no_data(archive, fetch):
    archive.add(samples.qlp_name(101), samples.tess(101, 200), "QLP")
    with pytest.raises(NoDataError, match="and 99 to 104"):
        fetch(f"TIC {TIC}", authors=["QLP"])


@pytest.mark.parametrize(("cadence", "kind"), [("auto", "llc"), ("short", "slc")])
def test_k2s_campaign_0_comes_at_one_cadence(archive, fetch, cadence, kind):
    header = {"MISSION": "K2", "KEPLERID": 202060001, "CAMPAIGN": 0}
    for name, n_in_a_long in (("llc", 1), ("slc", 30)):
        content = samples.kepler(19, samples.KEPLER_CADENCE_D / n_in_a_long, **header)
        archive.add(f"ktwo202060001-c00_{name}.fits", content)
    (file,) = fetch("EPIC 202060001", cadence=cadence)["files"]
    assert file["name"] == f"ktwo202060001-c00_{kind}.fits"
