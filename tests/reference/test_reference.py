"""The frozen rows and the steps' versions. The tests that solve each reference star check it."""

import pytest

from tests.reference import rows


def test_the_rows_are_frozen_at_todays_versions():
    assert rows.read_frozen()["versions"] == rows.versions(), "Run `make reference`."


@pytest.mark.parametrize(
    ("raised", "is_enough"),
    [("find_modes", True), ("search_periods", True), ("fit_orbit", False), ("refine_orbit", False)],
)
def test_a_changed_result_needs_a_new_version_of_its_step_or_an_earlier_one(raised, is_enough):
    frozen, stars = rows.read_frozen(), rows.read_frozen()["stars"]
    stars["KIC 9651065"]["search_periods"]["periodogram: log_likelihood"] *= 1.01
    assert "search_periods, on KIC 9651065" in rows.unstated_changes(frozen, stars, rows.versions())
    versions = rows.versions() | {raised: rows.versions()[raised] + 1}
    assert (rows.unstated_changes(frozen, stars, versions) == "") == is_enough
