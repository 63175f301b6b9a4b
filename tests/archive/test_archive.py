"""The real lightkurve client against the stand-in archive, and each way that it can fail."""

import socket
import time

import numpy as np
import pytest

from roemer.archive.downloads import MAX_RUNS_PER_FILE
from roemer.errors import ArchiveUnreachableError, InputError, NoDataError
from roemer.star_tables import read_table
from tests import samples
from tests.archive.conftest import ALWAYS, FIRST, GOOD, SECOND, held
from tests.samples import KIC, TIC


def test_a_star_is_fetched_once_and_then_needs_no_archive(archive, fetch, tmp_path):
    record = fetch()
    time_d = read_table(tmp_path / "lightcurve.parquet")["time_d"]
    expected_d = np.r_[samples.kepler_times(1), samples.kepler_times(2)] + 2454833
    assert np.abs(time_d - expected_d).max() * 86400 < 1e-3
    assert (record["time_system"], record["flags"], record["n_points"]) == ("BJD_TDB", [], 1000)
    assert [(file["name"], file["filever"]) for file in record["files"]] == [
        (FIRST, "6.1"),
        (SECOND, "6.1"),
    ]
    assert archive.requests == ["search", "products", FIRST, SECOND]
    assert fetch() == fetch(archive_url=f"{archive.url}/mirror") == record
    assert len(archive.requests) == 4


def test_a_star_with_no_rows_has_no_data_and_no_search_by_position(archive, fetch):
    with pytest.raises(NoDataError, match="No data for KIC 42"):
        fetch("KIC 42")
    assert archive.requests == ["search"]


def test_observations_without_products_are_no_data(archive, fetch):
    archive.faults["products"] = ["empty"]
    with pytest.raises(NoDataError):
        fetch()


FAULTS = [
    ("search", 503, "HTTP 503"),
    ("search", 429, "HTTP 429"),
    ("products", 503, "HTTP 503"),
    ("search", "error", "database is down"),
    ("search", "html", "not JSON"),
    ("search", b"{}", "could not be read"),
    (SECOND, 503, "HTTP 503"),
    (SECOND, "cut", "cut short"),
    (SECOND, "html", "not a FITS file"),
]


@pytest.mark.parametrize(("kind", "fault", "cause"), FAULTS)
def test_a_lasting_fault_is_unreachable_and_the_next_run_recovers(
    archive, fetch, tmp_path, kind, fault, cause
):
    archive.faults[kind] = [fault] * ALWAYS
    with pytest.raises(ArchiveUnreachableError, match=f"unreachable.*2 times.*{cause}"):
        fetch()
    assert archive.requests.count(kind) == 2
    assert SECOND not in held(tmp_path)
    archive.faults.clear()
    assert fetch()["n_points"] == 1000
    assert archive.requests.count(FIRST) == 1


@pytest.mark.parametrize(
    ("kind", "fault"),
    [
        *[(kind, fault) for kind, fault, _ in FAULTS],
        ("search", "executing"),
        (SECOND, "cut_unannounced"),
        pytest.param(SECOND, samples.with_zeros(GOOD, 1000), id="zeroed"),
        pytest.param(SECOND, samples.with_zeros(GOOD, 4), id="four-bytes-zeroed"),
        pytest.param(SECOND, samples.without_last_extension(GOOD), id="extension-missing"),
    ],
)
def test_a_passing_fault_is_overcome(archive, fetch, tmp_path, kind, fault):
    archive.faults[kind] = [fault]
    assert fetch()["flags"] == []
    assert (tmp_path / "mast" / SECOND).read_bytes() == GOOD


def test_a_slow_search_may_outlast_the_time_out_but_not_run_for_ever(archive, fetch, monkeypatch):
    archive.faults["search"] = ["executing"] * 4
    assert fetch(timeout_s=0.6, retries=0)["n_points"] == 1000
    monkeypatch.setattr("roemer.archive.mast._TIME_OUTS_IN_A_SEARCH", 2)
    archive.faults["search"] = ["executing"] * ALWAYS
    with pytest.raises(ArchiveUnreachableError, match=r"unfinished after 1\.2 s"):
        fetch(f"KIC {KIC + 1}", timeout_s=0.6, retries=0)
    assert len(archive.requests) < 20


@pytest.mark.parametrize("kind", ["search", FIRST])
def test_an_archive_that_never_answers_times_out(archive, fetch, kind):
    archive.faults[kind] = ["silent"] * ALWAYS
    with pytest.raises(ArchiveUnreachableError, match=r"no answer within 0\.6 s"):
        fetch(timeout_s=0.6, retries=0)
    assert len(archive.requests) < 10


def test_a_refused_connection_is_retried_with_growing_waits(fetch, monkeypatch):
    waits_s = []
    monkeypatch.setattr(time, "sleep", waits_s.append)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(ArchiveUnreachableError, match=r"4 times \(no connection"):
            fetch(archive_url=f"http://127.0.0.1:{closed.getsockname()[1]}", retries=3, backoff_s=2)
    first_s, second_s, third_s = (wait_s for wait_s in waits_s if wait_s >= 1)
    assert 2 <= first_s < second_s < third_s <= 12


@pytest.mark.parametrize("fault", [401, 403, 404, 500, "cut_unannounced"])
def test_a_file_that_is_not_delivered_is_left_out_and_asked_for_again(archive, fetch, fault):
    archive.faults[SECOND] = [fault] * ALWAYS
    record = fetch()
    assert (record["n_points"], record["flags"]) == (500, ["missing_files"])
    assert SECOND in record["notes"][0]
    archive.faults[SECOND] = [503] * ALWAYS
    assert fetch() == record
    archive.faults.clear()
    assert (fetch()["n_points"], fetch()["flags"]) == (1000, [])
    assert (archive.requests.count("search"), archive.requests.count(FIRST)) == (1, 1)


def test_a_file_that_stays_lost_is_given_up_until_a_refresh(archive, fetch):
    archive.faults[SECOND] = [404] * ALWAYS
    records = [fetch() for _ in range(MAX_RUNS_PER_FILE + 1)]
    assert "next run" in records[0]["notes"][0] and "download.refresh" in records[-1]["notes"][0]
    assert archive.requests.count(SECOND) == MAX_RUNS_PER_FILE
    assert sum(record["try_again"] for record in records) == MAX_RUNS_PER_FILE - 1
    archive.faults.clear()
    assert fetch(refresh="today")["n_points"] == 1000


def test_a_star_whose_listed_files_are_all_lost_is_unreachable_not_without_data(archive, fetch):
    archive.faults.update({FIRST: [404], SECOND: [404]})
    with pytest.raises(ArchiveUnreachableError, match="listed but not served"):
        fetch()
    assert fetch()["n_points"] == 1000


def test_a_file_damaged_differently_each_time_is_a_fault_of_the_line(archive, fetch):
    archive.faults[SECOND] = [GOOD[:9000], GOOD[:9500]]
    with pytest.raises(ArchiveUnreachableError, match="damaged twice"):
        fetch()


def test_a_checksum_that_is_wrong_at_the_archive_is_flagged_not_refused(archive, fetch):
    archive.holdings[SECOND].content = GOOD.replace(b"e-/s    ", b"e-/sec  ")
    record = fetch()
    assert (record["n_points"], record["flags"]) == (1000, ["bad_checksum"])


@pytest.mark.parametrize("keeps_manifest", [True, False])
@pytest.mark.parametrize(
    "spoilt", [GOOD[:9000], b"<html>", samples.with_zeros(GOOD, 4)], ids=["cut", "html", "zeroed"]
)
def test_a_spoilt_file_in_the_folder_is_replaced(archive, fetch, tmp_path, spoilt, keeps_manifest):
    record = fetch()
    (tmp_path / "mast" / SECOND).write_bytes(spoilt)
    if not keeps_manifest:
        (tmp_path / "mast" / "manifest.json").write_text("{")
    assert fetch() == record
    assert (archive.requests.count(FIRST), archive.requests.count(SECOND)) == (1, 2)


def test_a_wrong_flux_column_does_not_refetch(archive, fetch):
    for _ in range(2):
        with pytest.raises(InputError, match=r"no column det_flux.*PDCSAP_FLUX"):
            fetch(flux_column="det_flux")
    assert archive.requests.count(FIRST) == 1


def test_refresh_asks_once_for_new_quarters(archive, fetch):
    fetch()
    archive.add(samples.kepler_name(3), samples.kepler(3))
    assert fetch()["n_points"] == 1000
    archive.requests.clear()
    for _ in range(2):
        assert fetch(refresh="2026-01-01")["n_points"] == 1500
    assert archive.requests == ["search", "products", samples.kepler_name(3)]


def test_a_file_name_from_the_archive_stays_in_the_folder(archive, fetch, tmp_path):
    archive.add("../../up_lc.fits", samples.tess())
    fetch(f"TIC {TIC}")
    assert held(tmp_path) == ["_.._up_lc.fits"]


@pytest.mark.parametrize(
    ("kind", "fault"), [("search", "empty"), ("products", "empty"), ("search", 503)]
)
def test_a_refresh_without_an_answer_keeps_what_is_held(archive, fetch, kind, fault):
    fetch()
    archive.faults[kind] = [fault] * ALWAYS
    record = fetch(refresh="today")
    assert (record["n_points"], record["try_again"]) == (1000, True)
    assert "files held" in record["notes"][0]
    archive.faults.clear()
    archive.add(samples.kepler_name(3), samples.kepler(3))
    record = fetch(refresh="today")
    assert (record["n_points"], record["try_again"], record["notes"]) == (1500, False, [])


def test_a_refresh_drops_a_held_file_only_for_its_replacement(archive, fetch):
    fetch()
    archive.holdings.clear()
    archive.add(newer := samples.kepler_name(2, "new_llc"), GOOD)
    archive.faults[newer] = [404]
    for second in (SECOND, newer):
        assert [file["name"] for file in fetch(refresh="today")["files"]] == [FIRST, second]


@pytest.mark.filterwarnings("ignore:Filter")
def test_an_empty_list_of_columns_is_the_archives_fault(archive, fetch):
    archive.faults["columns"] = [b"{}"] * ALWAYS
    with pytest.raises(ArchiveUnreachableError, match=r"2 times \(its list of columns was empty"):
        fetch()
    archive.faults["columns"] = [b"{}"]
    assert fetch()["n_points"] == 1000
