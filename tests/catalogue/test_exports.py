"""Every format reads back with the same names, values, nulls and units."""

import csv
import io
import json

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from astropy import units
from astropy.io import votable
from astropy.table import Table

from roemer import __version__
from roemer.catalogue import exports
from roemer.catalogue.exports import write_catalogue, write_formats
from roemer.catalogue.rows import build_row
from roemer.catalogue.schema import COLUMNS, ORBIT_COLUMNS
from roemer.catalogue.table import build_table
from roemer.inputs.targets.target import make_target

SETTINGS = {"find_modes": {"max_modes": 7}}
FORMATS = {"csv": "ascii.csv", "ecsv": "ascii.ecsv", "vot": "votable", "mrt": "ascii.mrt"}


def measured(name, scale, **extra):
    rng = np.random.default_rng(len(name))
    numbers = {int: lambda: int(rng.integers(1, 70_000)), float: lambda: scale * rng.normal()}
    row = {key: numbers[c.type]() for key, c in COLUMNS.items() if c.type is not str}
    row |= {"status": "binary", "t0": 2454953.538123457, "message": 'Agree, "well".', "ecc": 0.0}
    row |= {"time_system": "BJD_TDB", "false_alarm_prob": 1.5e-300 * scale, "gamma_kms": None}
    target = make_target({"target": name, "file": "x", **extra})
    return build_row(target, {"refine_orbit": {"row": row, "flags": ["one", "two"]}})


def failed(name, message="The file is empty. Fetch it again.", **extra):
    target = make_target({"target": name, "file": "x", **extra})
    return build_row(target, {"download": {"stopped": {"status": "failed", "message": message}}})


def written(folder, rows):
    table = build_table(rows)
    write_catalogue(folder / "catalogue", table, SETTINGS)
    return table


def read(folder, kind):
    options = {"use_names_over_ids": True} if kind == "vot" else {}
    return Table.read(folder / f"catalogue.{kind}", format=FORMATS.get(kind, kind), **options)


@pytest.fixture(scope="module")
def catalogue(tmp_path_factory):
    folder = tmp_path_factory.mktemp("catalogue")
    rows = [
        failed("lost", teff="", field="a"),
        measured("star one", 1e-3, teff="7400", field="b"),
        measured("second", 1e4, teff="7012.5", field="007"),
    ]
    return folder, written(folder, rows)


@pytest.mark.parametrize("kind", FORMATS)
def test_values_and_nulls_survive(catalogue, kind):
    folder, table = catalogue
    back = read(folder, kind)
    assert back.colnames == table.column_names
    for name in table.column_names:
        # The text formats cannot tell an empty text from a missing one.
        ours = [None if cell == "" else cell for cell in table[name].to_pylist()]
        theirs = [None if cell == "" else cell for cell in back[name].tolist()]
        assert theirs == ours, name


@pytest.mark.parametrize("kind", ["parquet", "ecsv", "vot", "mrt"])
def test_units_and_meanings_survive(catalogue, kind):
    back = read(catalogue[0], kind)
    for name, column in COLUMNS.items():
        assert (back[name].unit or units.one) == units.Unit(column.unit), name
        assert " ".join(back[name].description.split()) == column.meaning


def test_parquet_holds_types_units_and_origin(catalogue):
    folder, table = catalogue
    back = pq.read_table(folder / "catalogue.parquet")
    assert back.to_pydict() == table.to_pydict()
    assert back["teff"].to_pylist() == [None, 7400.0, 7012.5]
    assert back.schema.field("a1sini_s_err").metadata[b"unit"] == b"s"
    assert json.loads(back.schema.metadata[b"settings"]) == SETTINGS
    with_nans = read(folder, "parquet")["period_d"]
    np.testing.assert_array_equal(with_nans, table["period_d"].to_numpy())


def test_formats_name_their_version_and_settings(catalogue):
    folder, _ = catalogue
    assert read(folder, "ecsv").meta == {"roemer_version": __version__, "settings": SETTINGS}
    infos = votable.parse(folder / "catalogue.vot").resources[0].infos
    assert [info.value for info in infos] == [__version__, json.dumps(SETTINGS)]
    text = (folder / "catalogue.mrt").read_text()
    assert f"roemer {__version__}" in text and json.dumps(SETTINGS) in text


def test_votable_validates_and_has_ucds(catalogue):
    path = catalogue[0] / "catalogue.vot"
    complaints = io.StringIO()
    assert votable.validate(str(path), output=complaints), complaints.getvalue()
    for field in votable.parse_single_table(path).fields[: len(COLUMNS)]:
        assert field.ucd == COLUMNS[field.name].ucd
        assert votable.ucd.check_ucd(field.ucd, check_controlled_vocabulary=True), field.name


@pytest.mark.parametrize("kind", FORMATS)
def test_a_catalogue_of_one_failed_star_is_readable(tmp_path, kind):
    written(tmp_path, [failed("lost")])
    back = read(tmp_path, kind)
    assert back["status"].tolist() == ["failed"]
    assert back["period_d"].tolist() == [None]


@pytest.mark.parametrize("kind", ["parquet", "csv", "ecsv", "vot"])
def test_a_table_of_no_orbits_keeps_its_columns(tmp_path, kind):
    write_formats(tmp_path / "catalogue", build_table([], ORBIT_COLUMNS), SETTINGS)
    back = read(tmp_path, kind)
    assert (len(back), back.colnames) == (0, list(ORBIT_COLUMNS))


def test_a_catalogue_written_in_slices_is_the_same_as_one_written_whole(tmp_path, monkeypatch):
    rows = [failed("a"), failed("#b", "</TR>"), measured("a longer name", 1.0), measured("d", 1e9)]
    rows.append(measured("e", 1.0) | {"time_system": "file"})
    written(tmp_path / "whole", rows)
    monkeypatch.setattr(exports, "ROWS_PER_SLICE", 2)
    written(tmp_path / "sliced", rows)
    for whole in (tmp_path / "whole").iterdir():
        assert (tmp_path / "sliced" / whole.name).read_bytes() == whole.read_bytes()
    assert len(read(tmp_path / "sliced", "vot")) == len(rows)


def test_awkward_text_costs_no_row(tmp_path):
    labels = ["#1", 'a "b", c', "<b>&", "δ Scuti", "plain"]
    extra = {"Teff (K)": "7400"}
    written(tmp_path, [failed(label, "two\nlines\x00", **extra) for label in labels])
    for kind in ("csv", "ecsv", "vot"):
        back = read(tmp_path, kind)
        assert back["target"].tolist() == labels
        assert back["Teff (K)"].tolist() == [7400] * 5
    assert read(tmp_path, "mrt")["target"].tolist() == [*labels[:3], r"\u03b4 Scuti", "plain"]
    assert votable.validate(str(tmp_path / "catalogue.vot"), output=io.StringIO())


def test_csv_holds_no_formula(tmp_path):
    formulas = ["=1+1", "+A1", "-2+A1", "@SUM(A1)"]
    extra = {"=x": "=y", "dec": "-12:30:01.5", "rv": "-3e2"}
    written(tmp_path, [failed(label, **extra) for label in formulas])
    with (tmp_path / "catalogue.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert [row["target"] for row in rows] == [f"'{label}" for label in formulas]
    assert [rows[0][name] for name in ("'=x", "dec", "rv")] == ["'=y", "-12:30:01.5", "-300.0"]
    assert pq.read_table(tmp_path / "catalogue.parquet")["target"].to_pylist() == formulas


def test_the_journals_table_has_the_binaries_rounded_to_their_errors(tmp_path):
    rows = [measured("δ one", 1.0), failed("lost"), measured("two", 1.0)]
    rows[0] |= {"period_d": 272.84512, "period_d_err": 0.7961, "gamma_kms": -3.04, "flags": ""}
    rows[2] |= {"period_d": 1234.5, "period_d_err": 130.2, "gamma_kms_err": None}
    rows[0]["gamma_kms_err"], rows[0]["mass_ratio"], rows[2]["mass_ratio"] = 0.0996, None, None
    written(tmp_path, rows)
    back = Table.read(tmp_path / "journal.mrt", format="ascii.mrt")
    assert back["Name"].tolist() == [r"\u03b4 one", "two"] and "q" not in back.colnames
    assert (back["Per"].tolist(), back["e_Per"].tolist()) == ([272.85, 1230], [0.8, 130])
    assert (back["gamma"].tolist(), back["e_gamma"].tolist()) == ([-3.04, None], [0.1, None])
    assert back["e_Per"].unit == "d"
    header = (tmp_path / "journal.mrt").read_text().splitlines()[:-2]
    assert max(map(len, header)) <= 80
    assert [line.split()[4] for line in header if " ? " in line] == ["gamma", "e_gamma"]


def test_the_journals_table_of_no_binary_is_only_a_header(tmp_path):
    written(tmp_path, [failed("lost")])
    lines = (tmp_path / "journal.mrt").read_text().splitlines()
    assert lines[-1] == "-" * 80 and any("e_Per" in line for line in lines)


def test_long_ids_beside_a_blank_keep_their_digits_in_pandas(tmp_path):
    written(tmp_path, [failed("a", gaia="2128130163891234567"), failed("b", gaia="")])
    back = pd.read_parquet(tmp_path / "catalogue.parquet")
    assert (back.gaia[0], back.gaia.isna().tolist()) == (2128130163891234567, [False, True])
    assert back.target.tolist() == ["a", "b"]


@pytest.mark.parametrize(("system", "ref"), [("BJD_TDB", "BJD_TDB"), ("file", None)])
def test_the_votables_epochs_refer_to_their_time_system_if_all_have_one(tmp_path, system, ref):
    written(tmp_path, [measured("a", 1.0), measured("b", 1.0) | {"time_system": system}])
    document = votable.parse(tmp_path / "catalogue.vot")
    systems = [(s.timescale, s.refposition, s.timeorigin) for s in document.iter_timesys()]
    assert systems == [("TDB", "BARYCENTER", "JD-origin")] * bool(ref)
    assert 'arraysize="1"' not in (tmp_path / "catalogue.vot").read_text()
    assert document.get_field_by_id("t_peri").ref == ref
