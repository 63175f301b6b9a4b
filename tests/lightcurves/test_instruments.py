"""Which instrument each point is from: by header or by column, and what is kept where they meet."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roemer.analysis import light_curve_result
from roemer.errors import InputError
from roemer.inputs.lightcurves.instruments import MAX_INSTRUMENTS, rows_by_instrument
from roemer.inputs.lightcurves.read import read_light_curve
from roemer.inputs.tables.memory import table_of
from roemer.solution import StarSolution
from roemer.star_tables import write_table
from tests import samples

TIME_D = 2457000 + samples.tess_times()


def table(labels, columns="instrument", time_d=TIME_D, level=1.0):
    """The labels take turns, row by row."""
    flux = level * (1 + samples.signal(time_d))
    rows = zip(time_d, flux, np.resize(labels, time_d.size), strict=True)
    return f"bjd,flux,{columns}\n" + "".join(f"{t:.8f},{f:.8f},{name}\n" for t, f, name in rows)


def counts(curve):
    sizes = [curve.time_d.size] if curve.instrument is None else np.bincount(curve.instrument)
    return dict(zip(curve.instruments, sizes, strict=True))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (samples.kepler(), "Kepler"),
        (samples.kepler(TELESCOP="", MISSION="K2"), "Kepler"),
        (samples.tess(INSTRUME="TESS Photometer", FILTER="TESS"), "TESS"),
        (samples.tess(TELESCOP="BRITE-Toronto", FILTER="red"), "BRITE-Toronto red"),
        (samples.tess(TELESCOP="", INSTRUME="ULTRACAM"), "ULTRACAM"),
        (samples.tess(TELESCOP=""), ""),
    ],
    ids=lambda value: value if isinstance(value, str) else "fits",
)
def test_a_header_names_the_instrument(path, content, name):
    assert counts(read_light_curve(path(content))) == {name: 500}


@pytest.mark.parametrize(
    ("columns", "labels", "expected"),
    [
        ("instrument", ["ZTF", "ztf", "ASAS-SN", "ZTF"], {"ZTF": 375, "ASAS-SN": 125}),
        ("Filter", ["R", "r"], {"R": 250, "r": 250}),
        ("band", ["1", "2"], {"1": 250, "2": 250}),
        ("band", ["Kp", "tess"], {"Kepler": 250, "TESS": 250}),
        (
            "tel,band",
            ["LCO,V", "LCO,B", "TESS,T", "TESS,I"],
            {"LCO V": 125, "LCO B": 125, "TESS": 250},
        ),
        ("mission", [f"TESS Sector {n}" for n in range(50)], {"TESS": 500}),
        ("instrument", ["K2 Campaign 4", "Kepler/Q1", "Tessa"], {"Kepler": 334, "Tessa": 166}),
        ("instrument", ["A", "", "NaN", "--"], {"A": 125, "unnamed": 375}),
    ],
)
def test_a_column_names_each_rows_instrument(path, columns, labels, expected):
    assert counts(read_light_curve(path(table(labels, columns)))) == expected


def test_a_column_of_many_values_is_not_of_instruments(path):
    names = [f"frame{n}" for n in range(MAX_INSTRUMENTS + 1)]
    assert len(read_light_curve(path(table(names[1:]))).instruments) == MAX_INSTRUMENTS
    curve = read_light_curve(path(table(names)))
    assert counts(curve) == {"": 500} and "Column instrument" in " ".join(curve.notes)


def test_bands_taken_at_once_are_both_kept_and_each_is_normalised(path):
    curve = read_light_curve(path(table(["B"], "band", level=20) + table(["V"], "band", level=5e4)))
    assert counts(curve) == {"B": 500, "V": 500} and "repeated_times" not in curve.flags
    for index in (0, 1):
        assert curve.time_d[curve.instrument == index] == pytest.approx(TIME_D, abs=1e-8, rel=0)
        assert curve.flux[curve.instrument == index] == pytest.approx(
            samples.signal(TIME_D), abs=1e-4
        )


@pytest.mark.parametrize(
    ("label", "expected"),
    [("LCO", {"TESS": 500, "LCO": 500}), ("TESS", {"TESS": 500}), ("", {"TESS": 500})],
)
def test_a_file_that_overlaps_another_is_kept_only_as_another_instrument(tmp_path, label, expected):
    (tmp_path / "a.fits").write_bytes(samples.tess())
    (tmp_path / "b.csv").write_text(table([label], time_d=TIME_D + 10 / 86400))
    assert counts(read_light_curve(tmp_path)) == expected


def test_a_few_rows_without_a_label_cost_the_others_nothing(path):
    time_d = 2454833 + samples.kepler_times(cadence_d=samples.KEPLER_CADENCE_D / 30)
    curve = read_light_curve(path(table(["Kepler"] * 99 + [""], time_d=time_d)))
    assert counts(curve) == {"Kepler": 495, "unnamed": 5}


def test_a_band_of_negative_flux_is_left_out_unless_it_is_the_only_one(path):
    negative = table(["B"], "band", level=-20)
    curve = read_light_curve(path(negative + table(["V"], "band")))
    assert counts(curve) == {"V": 500} and "Left out B of" in " ".join(curve.notes)
    with pytest.raises(InputError, match=r"star\.txt is mostly negative"):
        read_light_curve(path(negative))


def test_the_stored_light_curve_keeps_its_instruments(path, tmp_path):
    curve = read_light_curve(path(table(["B", "V", "V", ""], "band")))
    stored = StarSolution(None).after("download", light_curve_result(curve))
    write_table(tmp_path / "lightcurve.parquet", stored.tables["lightcurve"])
    as_input = read_light_curve(tmp_path / "lightcurve.parquet", flux_kind="relative")
    for found in (stored.light_curve(), as_input):
        assert found.instruments == ("B", "V", "unnamed")
        assert found.instrument.tolist() == [0, 1, 1, 2] * 125


# Each way to write a telescope or a band, with what it means.
TELESCOPES = {"tess": "TESS", " TESS-SPOC": "TESS", "K2": "Kepler", "kepler q3": "Kepler"}
TELESCOPES |= {"La Silla": "La Silla", " La  Silla ": "La Silla", "La;Silla": "La Silla"}
TELESCOPES |= {"K20": "K20", "": "", "n/a": ""}
BANDS = {"V": "V", "V ": "V", "v": "v", "Hα": "Hα", "": "", "nan": ""}
ROW = st.tuples(st.sampled_from(list(TELESCOPES)), st.sampled_from(list(BANDS)), st.booleans())


@given(st.lists(ROW, min_size=1, max_size=40))
def test_each_chosen_row_gets_the_name_that_its_cells_mean(rows):
    telescopes, bands, chosen = zip(*rows, strict=True)
    held = table_of({"instrument": telescopes, "band": bands}, "the table")
    meant = [(TELESCOPES[telescope], BANDS[band]) for telescope, band, is_in in rows if is_in]
    names = [t if t in ("Kepler", "TESS") else f"{t} {band}".strip() for t, band in meant]
    names = [name or "unnamed" * any(names) for name in names]
    found, notes = rows_by_instrument(held, np.array(chosen))
    assert notes == []
    assert {name: own.tolist() for name, own in found.items()} == {
        name: [each == name for each in names] for name in names
    }


@given(st.lists(st.tuples(st.text(max_size=8), st.text(max_size=8)), min_size=1, max_size=30))
def test_any_text_puts_each_row_in_one_instrument_that_the_catalogue_can_list(rows):
    held = table_of(dict(zip(("tel", "filter"), zip(*rows, strict=True), strict=True)), "the table")
    found, _ = rows_by_instrument(held, np.ones(len(rows), bool))
    assert np.sum([*found.values()], axis=0).tolist() == [1] * len(rows)
    assert ";".join(found).split(";") == [" ".join(name.split()) for name in found]
