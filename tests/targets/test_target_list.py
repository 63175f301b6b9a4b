"""Target lists as people save them, and the mistakes that are caught when one is read."""

import csv
import gzip
import io
import json
import re

import jsonschema
import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from roemer.errors import InputError
from roemer.inputs.targets.files import expand_files
from roemer.inputs.targets.ids import folder_name, parse_id
from roemer.inputs.targets.target import Target, make_target
from roemer.inputs.targets.target_list import read_target_list
from roemer.locations import ROOT

CLEAN = (
    "target,file,m1_msun,frequencies,note\n"
    "KIC 9651065,,1.7,19.5 21.25,first\n"
    "Béta one,lc/a b.txt,,,second\n"
)
SCHEMA = yaml.safe_load((ROOT / "workflow/schemas/targets.schema.yaml").read_text())


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "stars.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_target_list(path)

    return read


def test_a_table_gives_typed_targets(read, tmp_path):
    first, second = read(CLEAN)
    assert first == Target(
        "KIC 9651065",
        "KIC9651065",
        "mast",
        m1_msun=1.7,
        frequencies=(19.5, 21.25),
        extra={"note": "first"},
    )
    assert (first.star_id, second.star_id) == (("KIC", 9651065), None)
    assert (second.source, second.file) == ("file", str(tmp_path / "lc/a b.txt"))
    assert second.cells(tmp_path)["file"] == "lc/a b.txt"
    for target in (first, second):
        cells = json.loads(json.dumps(target.cells(tmp_path)))
        assert make_target(cells | target.extra, tmp_path) == target


SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "windows": CLEAN.replace("\n", "\r\n").replace("/", "\\"),
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": "sep=;\n" + re.sub(r"(\d)\.(\d)", r"\1,\2", CLEAN.replace(",", ";")),
    "title": "My target list\n\n# the target, if any, is below\n# target list\n" + CLEAN,
    "commented header": "# " + CLEAN,
    "case": CLEAN.replace("target,file,m1_msun", "Target, FILE ,M1 Msun").replace("KIC ", "kic00"),
    "index": "".join(f"{n or ''},{line}\n" for n, line in enumerate(CLEAN.splitlines())),
    "blank rows": CLEAN.replace("\n", "\n,,,,\n\n"),
    "nan": CLEAN.replace("9651065,,", "9651065,NaN,").replace("txt,,", "txt,nan,"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "aligned": (
        "target       file          m1_msun  frequencies   note\n"
        'KIC 9651065  -             1.7      "19.5 21.25"  first\n'
        '"Béta one"   "lc/a b.txt"  -        -             second\n'
    ),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_saved_form_gives_the_clean_result(read, form):
    assert read(SAVED[form]) == read(CLEAN)


def test_a_code_page_is_named_or_refused(read):
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert read(CLEAN.encode("cp1252")) == read(CLEAN)
    with pytest.raises(InputError, match=r"Line 3 .* code page"):
        read(CLEAN.replace("Béta", "Звезда").encode("cp1251"))


@pytest.mark.parametrize("top", ["", "target\n", "id\n", "My target list\n", "# from 2018\n\n"])
def test_a_bare_list_of_ids(read, top):
    targets = read(top + "kic9651065\nTIC\u00a00405484188  # Pleiades\n\nEPIC_211779126\n")
    assert [t.name for t in targets] == ["KIC 9651065", "TIC 405484188", "EPIC 211779126"]


@pytest.mark.parametrize("form", ["0,{}\n1,{}\n", ",0\n0,{}\n1,{}\n", '"1" "{}"\n"2" "{}"\n'])
def test_a_bare_list_with_row_numbers(read, form):
    assert [t.name for t in read(form.format("KIC 12", "TIC 34"))] == ["KIC 12", "TIC 34"]


def test_a_column_of_files_under_another_name_is_pointed_out(read):
    with pytest.warns(UserWarning, match="Did you mean file"):
        read("target,Filename\nKIC 12,a.txt\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("KIC 12,a.txt\n", "several columns.*Add a header"),
        ("name;file\nVega;a.txt\n", "several columns.*rename"),
        ("9651065\nKIC 1\n", "line 1: 9651065 is a bare number.*KIC 9651065"),
        ("KIC 96x\nKIC 1\n", "line 1: 'KIC 96x' is not"),
        ("HD 23607\nKIC 1\n", "line 1: 'HD 23607' is not"),
        ("KIC 1,a.txt\nKIC 2\n", "line 1: .* header"),
        ("KIC 1\nKIC 2\nkic 001\n", "line 3: KIC 1 is already on line 1"),
        ("target,file\na b,x\nA/b,y\n", "would share the folder A_b"),
        ("target,m1_msun\nKIC 1,1,7\n", "line 2: It has 3 cells"),
        ("target,m1_msun\nKIC 1,heavy\nKIC 2,-1\n", "(?s)line 2: m1_msun.*line 3: m1_msun"),
        ("target,time_format\nKIC 1,jd\n", "Choose from bjd, rjd"),
        ("target,file,File\nKIC 1,a,b\n", "two columns called file"),
        ('target,note\nKIC 1,"open\nKIC 2,x\n', "Line 2 .* quote"),
        ("target,file\n,a.txt\n", "target is empty"),
        ("target,simulation\nKIC 1,single\n", "simulated star must not"),
        ("KIC 1\ntarget\nKIC 2\n", "star above the header"),
        ("target,file\n", "lists no stars"),
        ("", "is empty"),
        (b"PK\x03\x04", "spreadsheet"),
    ],
)
def test_mistakes_are_named(read, content, message):
    with pytest.raises(InputError, match=message) as caught:
        read(content)
    assert "stars.csv" in str(caught.value)


def test_a_misspelt_column_is_pointed_out(read):
    with pytest.warns(UserWarning, match="Did you mean segment_days"):
        read("target,segment_day\nKIC 1,5\n")


@given(st.text(min_size=1, max_size=300))
def test_any_label_gives_a_plain_folder(label):
    assert re.fullmatch(r"[A-Za-z0-9][\w.+-]{0,100}", folder_name(label), re.ASCII)
    assert ".." not in folder_name(label)


def test_labels_that_differ_only_in_greek_get_their_own_folders():
    assert folder_name("δ Sct") != folder_name("γ Sct")


@given(
    label=st.text("abé $()`'\"<>=/.,;|\\*", max_size=12).map(lambda text: f"={text}x"),
    note=st.text("ab ,;\t\"'=<\n", max_size=8),
    delimiter=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_text_survives_as_text(tmp_path_factory, label, note, delimiter, encoding):
    stream = io.StringIO()
    rows = [["note", "target", "file"], [f"a{note}b", label, "x"]]
    csv.writer(stream, delimiter=delimiter).writerows(rows)
    path = tmp_path_factory.getbasetemp() / "text.csv"
    path.write_bytes(stream.getvalue().encode(encoding))
    (target,) = read_target_list(path)
    assert target.name == " ".join(label.split())
    assert target.extra["note"].split() == f"a{note}b".split()


@given(st.sampled_from(["KIC", "tic", "Epic"]), st.integers(1, 10**10), st.integers(0, 12))
def test_ids_in_any_padding(prefix, number, width):
    assert parse_id(f" {prefix}  {number:0{width}d}") == (prefix.upper(), number)


@pytest.mark.parametrize("column", ["m1_msun", "segment_days", "frequencies"])
def test_the_schema_has_the_readers_ranges(column):
    for number in (0, 0.1, 200, 201, 1000, 1001, 5000, 5001):
        row = {"target": "KIC 1", column: [number] if column == "frequencies" else number}
        if jsonschema.Draft202012Validator(SCHEMA).is_valid(row):
            assert np.array_equal(getattr(make_target(row), column), row[column])
        else:
            with pytest.raises(InputError, match=column):
                make_target(row)


def test_a_file_a_folder_and_a_glob(tmp_path):
    folder = tmp_path / "run [1]"
    (folder / "q2").mkdir(parents=True)
    for name in ("a.fits", "q2/b.CSV.gz", "plot.png", "._a.fits", "README.txt"):
        (folder / name).touch()
    assert expand_files(folder) == [folder / "a.fits", folder / "q2/b.CSV.gz"]
    assert expand_files(folder / "*.fits") == expand_files(folder / "a.fits") == [folder / "a.fits"]
    assert expand_files(folder / "missing") == expand_files("x" * 5000) == expand_files(None) == []


def read_text_list(tmp_path, text):
    (tmp_path / "stars.txt").write_text(text)
    return read_target_list(tmp_path / "stars.txt")


@pytest.mark.parametrize(
    "text",
    [
        "target     m1_msun  segment_days\nKIC 12345  1.9      8\nKIC 23456           12\n",
        "  target  m1_msun  segment_days\nKIC12345      1.9             8\n"
        "KIC23456                     12\n",
        "target     m1_msun  segment_days\nKIC12345     1.9       8\nKIC23456               12\n",
    ],
)
def test_an_empty_cell_between_blanks_shifts_no_other(tmp_path, text):
    targets = read_text_list(tmp_path, text)
    assert [(each.m1_msun, each.segment_days) for each in targets] == [(1.9, 8), (None, 12)]


def test_a_short_row_under_no_column_is_refused(tmp_path):
    text = "target    m1_msun      segment_days\nKIC12345  1.9  8\nKIC23456            12\n"
    with pytest.raises(InputError, match=r"Line 3 .* 2 cells for 3 columns"):
        read_text_list(tmp_path, text)


@pytest.mark.parametrize("last", ["", ",x"])
def test_ditto_marks_swallow_no_rows(tmp_path, last):
    rows = ["target,note", "KIC 1,seen", 'KIC 2,"', "KIC 3,new", 'KIC 4,"']
    with pytest.raises(InputError, match=r"Line 3 .* ditto"):
        read_text_list(tmp_path, "".join(f"{row}{last}\n" for row in rows))


def test_a_whole_row_that_starts_with_a_hash_is_warned_of(tmp_path):
    text = "target,file\n# The first few\nV1,v1.csv\n#2,v2.csv\n"
    with pytest.warns(UserWarning, match=r"line 4 of .* as a comment: '#2,v2.csv'"):
        assert [each.name for each in read_text_list(tmp_path, text)] == ["V1"]
