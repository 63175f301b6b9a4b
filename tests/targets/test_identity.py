"""A row's other ids and position, which never stop a run."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from roemer.catalogue.rows import build_row, renamed_columns
from roemer.inputs.targets.ids import StarId
from roemer.inputs.targets.target import make_target
from roemer.inputs.targets.target_list import read_target_list

IDS = st.builds(StarId, st.sampled_from(["KIC", "TIC", "EPIC"]), st.integers(1, 10**10))


@given(
    stars=st.lists(IDS, max_size=4),
    separator=st.sampled_from([";", " ; ", ", ", "|", ";;"]),
    form=st.sampled_from(["{} {}", "{}{:011d}", "{}_{}"]),
    ra_deg=st.floats(0, 360),
    dec_deg=st.floats(-90, 90),
)
def test_ids_and_position_are_read_and_reach_a_job(
    tmp_path_factory, stars, separator, form, ra_deg, dec_deg
):
    cell = separator.join(form.format(*star).lower() for star in stars)
    row = {"target": "a", "file": "x", "other_ids": cell, "ra_deg": ra_deg, "dec_deg": dec_deg}
    target = make_target(row, folder := tmp_path_factory.getbasetemp())
    assert target.other_ids == tuple(dict.fromkeys(stars))
    assert (target.ra_deg, target.dec_deg, target.ignored) == (ra_deg, dec_deg, ())
    assert make_target(json.loads(json.dumps(target.cells(folder))), folder) == target


@given(st.sampled_from(["other_ids", "ra_deg", "dec_deg"]), st.text(max_size=30))
def test_any_text_is_understood_or_carried(column, cell):
    target = make_target({"target": "KIC 1", column: f"{cell}?"})
    row = build_row(target, {})
    assert row.get(f"input_{column}", row[column]) == f"{cell}?".strip()


@pytest.mark.parametrize("cell", ["TIC 63,294,105", "63294105", "near TIC 5", "HD 1"])
def test_what_may_be_another_star_is_not_fetched(cell):
    assert make_target({"target": "KIC 1", "other_ids": cell}).archive_ids == (("KIC", 1),)


def test_senseless_cells_give_one_warning_a_column_and_are_carried(tmp_path):
    path = tmp_path / "stars.csv"
    path.write_text(
        "target,other_ids,ra_deg,dec_deg,simulation\n"
        "KIC 1,TIC 2;EPIC 3;KIC 1,0,−12.5,\n"
        "KIC 4,HD 5;TIC 6,19:23:45,91,\n"
        "made up,TIC 7,inf,,single\n",
        encoding="utf-8",
    )
    with pytest.warns(UserWarning) as caught:
        good, old, simulated = targets = read_target_list(path)
    ids, ra, dec = (str(warning.message) for warning in caught)
    assert "'HD 5;TIC 6' on line 3 and 1 more" in ids and "19:23:45" in ra and "stars.csv" in dec
    assert list(map(str, good.archive_ids)) == ["KIC 1", "TIC 2", "EPIC 3"]
    assert (good.ra_deg, good.dec_deg) == (0, -12.5)
    assert (old.other_ids, simulated.archive_ids) == ((("TIC", 6),), ())
    row = build_row(old, {})
    assert (row["other_ids"], row["ra_deg"], row["input_dec_deg"]) == ("HD 5;TIC 6", None, "91")
    assert renamed_columns(targets) == {"ra_deg": "input_ra_deg", "dec_deg": "input_dec_deg"}


def test_an_eclipse_period_is_read_and_an_old_column_of_that_name_is_carried(tmp_path):
    path = tmp_path / "stars.csv"
    path.write_text("target,eclipse_period_d\nKIC 1,2.73\nKIC 2,\nKIC 3,unknown\nKIC 4,-1\n")
    with pytest.warns(UserWarning, match="stars.csv.*'unknown' on line 4 and 1 more"):
        targets = read_target_list(path)
    assert [target.eclipse_period_d for target in targets] == [2.73, None, None, None]
    assert build_row(targets[2], {})["input_eclipse_period_d"] == "unknown"
    assert make_target(targets[0].cells(tmp_path), tmp_path).eclipse_period_d == 2.73
