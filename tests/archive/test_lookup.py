"""The real pyvo client against the stand-in service, and the answers that are kept."""

import csv
import socket
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roemer.archive.answers import ANSWERS, Answer, add_answers, read_answers
from roemer.catalogue.rows import build_row
from roemer.errors import InputError
from roemer.inputs.gaia.orbits import read_gaia_orbit
from roemer.inputs.targets.ids import StarId
from roemer.runtime.survey import Survey
from roemer.settings import load_settings
from roemer.steps import look_up
from tests.gaia.test_files import ROW
from tests.sky import SOURCE_ID
from tests.tap_standin import TapStandIn

FILLED = ("other_ids", "ra_deg", "dec_deg", "m1_source")


@pytest.fixture
def service():
    with TapStandIn() as service:
        yield service


@pytest.fixture
def ask(service, tmp_path):
    def ask(listing, batch=None, **changes):
        """Return each star's catalogue row, with the mass and the file that its jobs would get."""
        (tmp_path / "stars.csv").write_text(listing)
        lookup = {"enabled": True, "service_url": f"{service.url}/", "timeout_s": 20}
        lookup |= {"simbad_url": service.url, "gaia_url": service.url} | changes
        places = {"targets": tmp_path / "stars.csv", "results": tmp_path / "results"}
        survey = Survey(load_settings(places | {"lookup": lookup, "batch": batch}))
        look_up.run(survey)
        survey.read_answers()
        return [
            build_row(row, {}) | {"m1_msun": row.m1_msun, "gaia_file": row.gaia_file}
            for row in survey.targets.values()
        ]

    return ask


def test_empty_cells_are_filled_and_the_users_own_win(service, ask):
    for number in range(1, 5):
        service.add(TIC=10 + number, KIC=number, Mass=None if number == 4 else 1.83)
    empty, own, reverse, massless, label, whole = ask(
        "target,other_ids,ra_deg,dec_deg,m1_msun,file\nKIC 1,,,,,\nKIC 2,EPIC 9,,,2.5,\n"
        "TIC 13,,0,-3,,\nKIC 4,,,,,\nmine,,,,,a.csv\nKIC 5,TIC 15,1,2,3,\n"
    )
    assert [empty[name] for name in FILLED] == ["TIC 11", 290, 45, "tic"]
    assert [own[name] for name in FILLED] == ["EPIC 9", 290, 45, "list"]
    assert [reverse[name] for name in FILLED] == ["KIC 3", 0, -3, "tic"]
    assert [massless[name] for name in FILLED] == ["TIC 14", 290, 45, "setting"]
    assert [row["m1_msun"] for row in (empty, own, massless)] == [1.83, 2.5, None]
    assert label["flags"] == whole["flags"] == ""
    assert [query.partition(" IN ")[2] for query in service.queries] == ["(1, 2, 4)", "(13)"]


def test_real_ids_go_a_hundred_a_query_and_only_new_stars_are_asked_for(real_data, service, ask):
    with (real_data / "published/kic_to_tic.csv").open() as lines:
        pairs = {int(row["KIC"]): int(row["TIC"]) for row in list(csv.DictReader(lines))[:401]}
    for kic, tic in pairs.items():
        service.add(TIC=tic, KIC=kic)
    lines = [f"KIC {kic}\n" for kic in pairs]
    rows = ask("".join(lines[:400]), batch="1/2")
    assert (len(service.queries), sum(bool(row["other_ids"]) for row in rows)) == (2, 200)
    ask("".join(lines[:400]), batch="2/2")
    rows = ask("".join(lines))
    assert [row["other_ids"] for row in rows] == [f"TIC {tic}" for tic in pairs.values()]
    assert len(service.queries) == 5 and service.queries[-1].endswith(f"({list(pairs)[-1]})")


@pytest.mark.parametrize("ids_are_text", [False, True])
def test_artefacts_duplicates_and_splits(service, ask, ids_are_text):
    if ids_are_text:
        del service.types["m_TIC"], service.types["KIC"]
    service.add(TIC=10, KIC=1, Disp="ARTIFACT")
    service.add(TIC=11, KIC=1, m_TIC=-1)
    service.add(TIC=20, KIC=2, Disp="DUPLICATE", m_TIC=21)
    service.add(TIC=21, Mass=2.0)
    service.add(TIC=30, KIC=3, Disp="SPLIT")
    service.add(TIC=31, KIC=3, Disp="DUPLICATE", m_TIC=30)
    service.add(TIC=32, KIC=3, m_TIC=30, Mass=0.5)
    service.add(TIC=40, KIC=4, Mass=1.0)
    service.add(TIC=41, KIC=4, Mass=2.0)
    rows = ask("KIC 1\nKIC 2\nKIC 3\nKIC 4\nKIC 5\nTIC 32\n")
    assert [(row["other_ids"], row["m1_msun"], row["flags"]) for row in rows] == [
        ("TIC 11", None, ""),
        ("TIC 21", 2.0, ""),
        ("TIC 30", None, "blended"),
        (None, None, "lookup_ambiguous"),
        (None, None, ""),
        (None, 0.5, "lookup_ambiguous"),
    ]
    assert "KIC 4 matches TIC 40 and TIC 41" in rows[3]["message"]
    assert "no star that matches KIC 5" in rows[4]["message"]
    settled = ask("target,other_ids\nKIC 4,TIC 41\nKIC 3,TIC 32\n")
    assert [(row["m1_msun"], row["flags"]) for row in settled] == [(2.0, ""), (0.5, "")]


def test_a_rows_own_id_as_its_other_id_keeps_the_lookup_from_joining_any(service, ask):
    service.add(TIC=11, KIC=1, Mass=1.83)
    (row,) = ask("target,other_ids\nKIC 1,KIC 1\n")
    assert (row["other_ids"], row["m1_msun"]) == ("KIC 1", 1.83)


def test_k2_is_matched_by_its_2mass_name_and_never_by_position_alone(service, ask):
    for number, name in [(1, "a"), (2, "b"), (3, "b"), (4, None)]:
        service.add(ID=200_000_000 + number, twomass=name)
    for number, name in [(1, "a"), (2, "b"), (4, None), (5, "neighbour")]:
        service.add(TIC=number, twomass=name, DEJ2000=45.001)
    rows = ask("EPIC 200000001\nEPIC 200000004\nTIC 1\nTIC 2\nTIC 5\n")
    assert [row["other_ids"] for row in rows] == ["TIC 1", None, "EPIC 200000001", None, None]
    assert "EPIC 200000002 and EPIC 200000003" in rows[3]["message"]


NO_COLUMNS = (
    b'<VOTABLE><RESOURCE><TABLE><FIELD name="a" datatype="int"/></TABLE></RESOURCE></VOTABLE>'
)


@pytest.mark.parametrize(
    "fault", [503, 429, "ERROR", "OVERFLOW", "silent", b"", b"<html></html>", NO_COLUMNS]
)
def test_a_fault_is_no_answer_and_the_next_run_asks_again(service, ask, capsys, fault):
    service.add(TIC=11, KIC=1)
    service.faults = [fault]
    (row,) = ask("KIC 1\n", timeout_s=0.3 if fault == "silent" else 20)
    assert (row["other_ids"], row["flags"]) == (None, "lookup_failed")
    assert service.url in capsys.readouterr().err
    (row,) = ask("KIC 1\n")
    assert (row["other_ids"], row["flags"]) == ("TIC 11", "")


def test_one_failed_query_costs_only_its_stars_and_a_dead_service_is_left_alone(service, ask):
    listing = "".join(f"KIC {number}\n" for number in range(1, 501))
    service.faults = [503, None, 503, 503]
    rows = ask(listing)
    assert [bool(row["flags"]) for row in rows[::100]] == [True, False, True, True, True]
    assert len(service.queries) == 4
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        assert ask(listing, service_url=f"http://127.0.0.1:{closed.getsockname()[1]}") == rows


IDS = st.builds(StarId, st.sampled_from(["KIC", "TIC", "EPIC"]), st.integers(1, 10**10))
ANSWER = st.builds(
    Answer,
    ids=st.lists(IDS, max_size=2, unique=True).map(tuple),
    ra_deg=st.none() | st.floats(0, 360),
    dec_deg=st.none() | st.floats(-90, 90),
    m1_msun=st.none() | st.floats(0.1, 200),
    note=st.text(max_size=20),
)


@given(st.dictionaries(IDS, ANSWER, min_size=1), st.binary(max_size=20), st.integers(1, 40))
def test_answers_survive_rubbish_and_a_cut_line(tmp_path_factory, answers, rubbish, n_cut):
    results = tmp_path_factory.mktemp("results")
    add_answers(results, answers)
    path = results / ANSWERS
    path.write_bytes(rubbish + path.read_bytes()[:-n_cut])
    *whole, (star, answer) = answers.items()
    assert read_answers(results) == dict(whole)
    add_answers(results, {star: answer})
    assert read_answers(results) == answers


def period_in(row):
    return row["gaia_file"] and read_gaia_orbit(Path(row["gaia_file"]), row["gaia_id"]).value[6]


def test_gaias_source_and_row_are_found_in_batches_and_kept(service, ask):
    for number in range(1, 7):
        service.add(TIC=10 + number, KIC=number, GAIA=SOURCE_ID + number)
    # DR3's number is not DR2's, and DR2's belongs to a fainter neighbour.
    service.add_source(SOURCE_ID + 1, SOURCE_ID + 101, ROW)
    service.add_source(SOURCE_ID + 1, SOURCE_ID + 1, ROW.assign(period=9.0), difference_mag=3)
    service.add_source(SOURCE_ID + 2, SOURCE_ID + 2)
    service.add_source(SOURCE_ID + 3, SOURCE_ID + 3, ROW.assign(nss_solution_type="SB1"))
    service.add_source(SOURCE_ID + 4, SOURCE_ID + 4, ROW)
    service.add_source(SOURCE_ID + 4, SOURCE_ID + 104)
    listing = "target,gaia_id\n" + "".join(f"KIC {n},\n" for n in range(1, 6))
    rows = ask(listing := f"{listing}KIC 6,{SOURCE_ID + 4}\n")
    found = [(row["gaia_id"] and int(row["gaia_id"]) - SOURCE_ID, row["flags"]) for row in rows]
    assert found == [(101, ""), (2, ""), (3, ""), (None, "lookup_ambiguous"), (None, ""), (4, "")]
    assert list(map(period_in, rows)) == [ROW.period[0], None, None, None, None, ROW.period[0]]
    assert len(service.queries) == 4 and ask(listing) == rows and len(service.queries) == 4
    Path(rows[0]["gaia_file"]).unlink()
    assert period_in(ask(listing)[0]) == ROW.period[0]


def test_a_pseudo_circular_row_keeps_its_empty_places(service, ask):
    first, second = np.tril_indices(12, -1)
    vector = np.where(np.isin(first, [8, 9]) | np.isin(second, [8, 9]), "NaN", "0.1")
    empty = {"eccentricity_error": None, "g_thiele_innes_error": None}
    service.add_source(1, 1, ROW.assign(corr_vec=" ".join(vector), **empty))
    (row,) = ask("target,file,gaia_id\nmine,a.csv,1\n")
    covariance = np.vstack(read_gaia_orbit(Path(row["gaia_file"]), "1").covariance)
    assert list(np.diag(covariance) == 0) == [False] * 4 + [True] * 2 + [False] * 2


def test_a_name_is_resolved_and_stays_text(service, ask):
    service.aliases = [
        ["HD  23607", "V* V650 Tau", "TIC 11", f"Gaia DR3 {SOURCE_ID}", "Gaia DR2 7"],
        ["NAME Tabby's Star", "KIC 2"],
        ["HD 3", "TIC 31", "TIC 32"],
    ]
    service.add(TIC=11, KIC=1, Mass=1.8, GAIA=7)
    service.add(TIC=12, KIC=2)
    service.add_source(8, SOURCE_ID, ROW)
    rows = ask("target\nHD 23607\nNAME Tabby's Star\nHD 3\nx' OR 'a' = 'a\n")
    assert [(row["target"], row["other_ids"], row["flags"]) for row in rows] == [
        ("HD 23607", "TIC 11;KIC 1", ""),
        ("NAME Tabby's Star", "KIC 2;TIC 12", ""),
        ("HD 3", None, "lookup_ambiguous"),
        ("x' OR 'a' = 'a", None, ""),
    ]
    assert (rows[0]["m1_msun"], period_in(rows[0])) == (1.8, ROW.period[0])
    assert "SIMBAD does not know" in rows[3]["message"]
    with pytest.raises(InputError, match=r"HD 23607.*lookup=\{enabled: true\}"):
        ask("target\nHD 23607\n", enabled=False)


@pytest.mark.parametrize("fault", ["cut", b"", "silent", "OVERFLOW", 503, "doubled"])
@pytest.mark.parametrize("n_before", range(4))
def test_a_fault_at_any_query_of_a_name_is_made_good_by_the_next_run(service, ask, fault, n_before):
    service.aliases = [["HD 1", "TIC 11"]]
    service.add(TIC=11, KIC=1, GAIA=7)
    service.add_source(7, SOURCE_ID, ROW)
    service.faults = [None] * n_before + [fault]
    (row,) = ask("target\nHD 1\n", timeout_s=0.5 if fault == "silent" else 20)
    is_sound = fault == "doubled"
    assert (row["flags"], bool(row["gaia_file"])) == ("" if is_sound else "lookup_failed", is_sound)
    (row,) = ask("target\nHD 1\n")
    assert (row["flags"], row["other_ids"], period_in(row)) == ("", "TIC 11;KIC 1", ROW.period[0])


def test_an_answer_of_format_version_2_serves_until_it_gains_its_gaia_source(
    service, ask, tmp_path
):
    (path := tmp_path / "results" / ANSWERS).parent.mkdir(parents=True)
    path.write_text(
        '{"star": "KIC 1", "ids": "TIC 11;KIC 1", "ra_deg": 290.0, "dec_deg": 45.0, '
        '"m1_msun": 1.83, "flag": "", "note": ""}'
    )
    service.add(TIC=11, KIC=1, Mass=1.83, GAIA=7)
    service.add_source(7, 8)
    service.faults = [503]
    (offline,), (online,) = ask("KIC 1\n"), ask("KIC 1\n")
    assert (offline["other_ids"], offline["m1_msun"], offline["flags"]) == ("TIC 11", 1.83, "")
    assert online == offline | {"gaia_id": "8"}
