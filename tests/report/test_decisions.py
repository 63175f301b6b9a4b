"""The table of decisions: how it is read, and what it changes in the results."""

import csv

import pandas as pd
import pytest
from astropy.table import Table
from hypothesis import given
from hypothesis import strategies as st

import roemer
from roemer.catalogue.decisions import with_decision
from roemer.catalogue.summary import summarise
from roemer.errors import InputError
from roemer.inputs.decisions import read_decisions


def read(folder, text):
    (folder / "decisions.csv").write_text(text, encoding="utf-8")
    return read_decisions(folder / "decisions.csv")


@pytest.mark.parametrize(
    "text",
    [
        "target,decision,note,period_d\nKIC 9651065,reject,a blend,273.5\nKIC 5,,,\n",
        "\ufeffTarget;Decision;Note;Period_d\r\nkic009651065; Rejected ;a blend;273,5\r\n",
        "# Ada\ndecision_note\tperiod_d\tdecision\ttarget\na blend\t273.5\treject\tkplr9651065\n",
    ],
)
def test_a_table_is_read_however_it_was_saved(tmp_path, text):
    ((key, own),) = read(tmp_path, text).items()
    assert (key, own.choice, own.note) == ("kic9651065", "reject", "a blend")
    assert own.elements == {"period_d": 273.5}


def test_a_table_with_no_rows_has_no_decisions(tmp_path):
    assert read(tmp_path, "target,decision,note\n") == {}


@given(note=st.text(st.sampled_from("ab1 ,;\t|#\"'=-δ<\\"), max_size=12))
def test_any_note_comes_back_as_it_was_written(tmp_path_factory, note):
    note, path = f"x{note}x", tmp_path_factory.getbasetemp() / "notes.csv"
    with path.open("w", encoding="utf-8", newline="") as stream:
        stream.write("target,decision,note\n")
        csv.writer(stream, quoting=csv.QUOTE_ALL).writerow(["#1", "accept", note])
    assert [(each.target, each.note) for each in read_decisions(path).values()] == [("#1", note)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("target,decision\na,accept\nb,rejcet\n", "line 3: 'rejcet' is no decision"),
        ("target,decision\nKIC 1,accept\nkic01,reject\n", "line 3: kic01 is also on line 2"),
        ("target,decision,period_d\na,accept,long\n", "line 2: period_d is 'long'"),
        ("target,decision,note\na,accept,one, two\n", "line 2: It has more cells"),
        ("target,decision\n,accept\n", "line 2: It names no star"),
        ("target,verdict\na,accept\n", "needs one column `target` and one `decision`"),
    ],
)
def test_a_wrong_table_is_refused_with_its_file_and_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message) as error:
        read(tmp_path, text)
    assert "decisions.csv" in str(error.value)


def test_a_missing_table_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv, which is no file"):
        read_decisions(tmp_path / "absent.csv")


@pytest.mark.parametrize(
    ("name", "column", "cell", "is_outdated"),
    [
        ("eccentric", "period_d", "", False),
        ("eccentric", "period_d", "80.4", False),
        ("eccentric", "period_d", "84", True),
        ("eccentric", "a1sini_s", "75", True),
        ("eccentric", "status", "binary", False),
        ("eccentric", "status", "no_signal", True),
        ("single", "period_d", "80", True),
    ],
)
def test_a_decision_is_outdated_once_its_orbit_has_changed(
    survey, tmp_path, name, column, cell, is_outdated
):
    decision = read(tmp_path, f"target,decision,{column}\n{name},accept,{cell}\n")[name]
    row = with_decision(survey.rows()[name], decision)
    assert ("decision_outdated" in row["flags"].split()) == is_outdated
    assert ("It was accepted with" in row["message"]) == is_outdated


def test_decisions_change_only_their_columns_and_the_journals_tables(copy, tmp_path):
    before, rates = copy.rows(), (copy.results / "occurrence.json").stat()
    read(tmp_path, "target,decision,note\ntwins,reject,-a blend\ntight,unsure,\nsingle,accept,\n")
    copy.publish(copy.targets, tmp_path / "decisions.csv")
    assert copy.rows() == before | {
        "twins": before["twins"] | {"decision": "reject", "decision_note": "-a blend"},
        "tight": before["tight"] | {"decision": "unsure"},
        "single": before["single"] | {"decision": "accept"},
    }
    assert (copy.results / "occurrence.json").stat().st_ino == rates.st_ino
    assert "twins" in set(pd.read_csv(copy.results / "orbits.csv").target)
    journal = Table.read(copy.results / "journal.mrt", format="ascii.mrt")
    assert list(journal["Name"]) == ["eccentric", "tight"]
    for name in ("journal.mrt", "orbits.tex"):
        text = " ".join((copy.results / name).read_text().split())
        assert "twins" not in text and "1 rejected binary is left out" in text
    assert "1 reject, 1 unsure, 1 accept" in summarise(copy.results / "assemble_catalogue.json")
    assert roemer.load(copy.results, "twins").decision == "reject"
    # The catalogue itself serves as a table of decisions.
    assert read_decisions(copy.results / "catalogue.csv")["twins"].note == "-a blend"
    copy.publish(copy.targets)
    assert "had 3 decisions" in summarise(copy.results / "assemble_catalogue.json")
