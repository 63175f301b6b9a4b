"""From records to rows."""

import math

import pytest

from roemer.catalogue.rows import build_row
from roemer.catalogue.table import build_table
from roemer.inputs.targets.target import make_target


def star(name="a", **cells):
    return make_target({"target": name, "file": "x", **cells})


def test_later_steps_win_and_warnings_add_up():
    records = {
        "download": {"flags": ["coarse"], "notes": ["Stamps are coarse."]},
        "fit_orbit": {"row": {"period_d": 10.0, "ecc": 0.2}, "flags": ["coarse", "chi2"]},
        "refine_orbit": {"row": {"period_d": 11.0, "ecc": math.nan, "message": "Modes agree."}},
    }
    row = build_row(star(), records)
    assert (row["period_d"], row["ecc"], row["flags"]) == (11.0, None, "coarse chi2")
    assert row["message"] == "Modes agree. Stamps are coarse."


def test_a_stopped_star_keeps_its_data_and_loses_its_orbit():
    records = {
        "fit_orbit": {"row": {"period_d": 10.0, "n_modes": 3}},
        "refine_orbit": {"stopped": {"status": "failed", "message": "No velocities."}},
    }
    row = build_row(star(), records)
    assert (row["status"], row["n_modes"], row["period_d"]) == ("failed", 3, None)


def test_a_column_outside_the_schema_is_refused():
    with pytest.raises(ValueError, match="no column perod_d"):
        build_row(star(), {"fit_orbit": {"row": {"perod_d": 1.0}}})


def test_the_lists_columns_never_replace_ours():
    row = build_row(star(period_d="5"), {"fit_orbit": {"row": {"period_d": 10.0}}})
    assert (row["period_d"], row["input_period_d"]) == (10.0, "5")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1", "", "-2"], [1, None, -2]),
        (["1", "2.5e3"], [1.0, 2500.0]),
        (["007", "8"], ["007", "8"]),
        (["2077667962475652864", "5"], [2077667962475652864, 5]),
        (["99977667962475652864", "5"], ["99977667962475652864", "5"]),
    ],
)
def test_the_lists_numbers_become_numbers_where_nothing_is_lost(cells, expected):
    table = build_table(build_row(star(mine=cell), {}) for cell in cells)
    assert table["mine"].to_pylist() == expected
