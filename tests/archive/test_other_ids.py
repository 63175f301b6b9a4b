"""A star's other ids: what is fetched and joined, and what their failures cost."""

from dataclasses import replace

import pytest

from roemer.archive.downloads import refresh_list
from roemer.archive.manifest import has_nothing_new
from roemer.errors import ArchiveUnreachableError, InputError, NoDataError
from roemer.inputs.targets.target import make_target
from tests import samples
from tests.archive.conftest import ALWAYS, DEFAULTS, FIRST, SECOND, held
from tests.samples import KIC, TIC

SECTOR = "tess-s42_lc.fits"
BOTH = make_target({"target": f"KIC {KIC}", "other_ids": f"TIC {TIC}"})


def test_an_added_id_is_all_that_is_fetched_and_outlives_its_removal(archive, fetch, tmp_path):
    archive.add(SECTOR, samples.tess())
    alone = fetch()
    manifest = (tmp_path / "mast/manifest.json").read_bytes()
    archive.requests.clear()
    joined = fetch(BOTH)
    assert (joined["n_points"], joined["joined_ids"]) == (1500, f"KIC {KIC};TIC {TIC}")
    assert (alone["instruments"], joined["instruments"]) == (["Kepler"], ["Kepler", "TESS"])
    assert [file["name"] for file in joined["files"]] == [FIRST, SECOND, SECTOR]
    assert (fetch(), fetch(BOTH)) == (alone, joined)
    assert archive.requests == ["search", "products", SECTOR]
    assert held(tmp_path) == [FIRST, SECOND]
    assert (tmp_path / "mast/manifest.json").read_bytes() == manifest


def test_a_users_file_is_joined_and_its_cells_apply_to_it_alone(archive, fetch, tmp_path):
    archive.add(SECTOR, samples.tess())
    times_d = samples.kepler_times()
    lines = (f"{t:.8f},{1 + samples.signal(t):.8f}\n" for t in times_d)
    (tmp_path / "mine.csv").write_text("t,light\n" + "".join(lines))
    row = {"target": "mine", "file": tmp_path / "mine.csv", "other_ids": f"TIC {TIC}"}
    row |= {"time_column": "t", "flux_column": "light"}
    record = fetch(make_target(row | {"time_format": "bkjd"}))
    assert (record["n_points"], record["joined_ids"]) == (1000, f"TIC {TIC}")
    with pytest.raises(InputError, match=r"other_ids.*mine\.csv does not.*Set time_format"):
        fetch(make_target(row))


def test_another_position_is_refused_by_name_unless_the_lookup_gave_the_id(archive, fetch):
    archive.add(SECTOR, samples.tess(DEC_OBJ=45.01))
    with pytest.raises(InputError) as refusal:
        fetch(BOTH)
    record = fetch(replace(BOTH, looked_up=("other_ids",)))
    assert (record["n_points"], record["joined_ids"]) == (1000, f"KIC {KIC}")
    assert (record["flags"], record["try_again"]) == (["missing_ids"], False)
    for text in (str(refusal.value), record["notes"][0]):
        assert all(name in text for name in (f"KIC {KIC}", f"TIC {TIC}", FIRST, SECTOR))
        assert "36 arcsec apart" in text


def test_two_ids_of_one_catalogue_are_joined_if_their_positions_agree(archive, fetch):
    archive.add(SECTOR, samples.tess(42))
    archive.add("tess-s43_lc.fits", samples.tess(43, TICID=5))
    archive.add("tess-s44_lc.fits", samples.tess(44, TICID=6, DEC_OBJ=45.01))
    record = fetch(make_target({"target": f"TIC {TIC}", "other_ids": "TIC 5"}))
    assert (record["n_points"], record["instruments"]) == (1000, ["TESS"])
    with pytest.raises(InputError, match=r"TIC 6, of other_ids.*36 arcsec"):
        fetch(make_target({"target": f"TIC {TIC}", "other_ids": "TIC 6"}))


@pytest.mark.parametrize("ids", [(f"KIC {KIC}", "TIC 42"), ("TIC 42", f"KIC {KIC}")])
def test_an_id_with_no_data_is_noted_and_not_asked_for_until_a_refresh(archive, fetch, ids):
    target = make_target(dict(zip(("target", "other_ids"), ids, strict=True)))
    record = fetch(target)
    assert (record["n_points"], record["flags"]) == (1000, ["missing_ids"])
    assert "No data for TIC 42" in record["notes"][0] and not record["try_again"]
    archive.add(SECTOR, samples.tess(TICID=42))
    archive.requests.clear()
    assert fetch(target) == record and archive.requests == []
    assert fetch(target, refresh="today")["n_points"] == 1500


@pytest.mark.parametrize("kind", ["search", SECTOR])
def test_an_id_that_cannot_be_reached_is_asked_for_again(archive, fetch, kind):
    archive.add(SECTOR, samples.tess())
    fetch()
    archive.faults[kind] = [503] * ALWAYS
    record = fetch(BOTH)
    assert (record["n_points"], record["flags"]) == (1000, ["missing_ids"])
    assert "unreachable" in record["notes"][0] and record["try_again"]
    archive.faults.clear()
    record = fetch(BOTH)
    assert (record["n_points"], record["flags"], record["try_again"]) == (1500, [], False)


def test_a_star_with_nothing_under_any_id_names_them_all(archive, fetch):
    target = make_target({"target": "KIC 41", "other_ids": "TIC 42"})
    archive.faults["search"] = [None, 503, 503]
    with pytest.raises(ArchiveUnreachableError, match=r"No data for KIC 41.*TIC 42 failed"):
        fetch(target)
    with pytest.raises(NoDataError, match=r"KIC 41.*TIC 42"):
        fetch(target)


def test_a_refreshed_list_tells_whether_the_files_to_use_have_changed(archive, fetch, tmp_path):
    target = make_target({"target": f"KIC {KIC}"})

    def is_same_as_at_first(refresh):
        options = DEFAULTS | {"archive_url": archive.url, "refresh": refresh}
        refresh_list(target.star_id, tmp_path / "mast", options)
        return has_nothing_new(target, tmp_path, None, refresh)

    fetch()
    assert is_same_as_at_first("a")
    archive.add(samples.kepler_name(1, "slc"), samples.kepler(1, samples.KEPLER_CADENCE_D / 30))
    assert is_same_as_at_first("b")
    archive.faults["search"] = ["empty"]
    assert not is_same_as_at_first("c")
    archive.add(samples.kepler_name(3), samples.kepler(3))
    # The second: a run that was killed before its download must not hide the new quarter.
    assert not is_same_as_at_first("d") and not is_same_as_at_first("e")
