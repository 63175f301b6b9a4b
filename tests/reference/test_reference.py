"""The reference stars give the rows that were frozen."""

import pytest

from tests.reference import rows


@pytest.mark.parametrize("name", rows.STARS)
def test_a_reference_star_is_unchanged(real_data, name):
    assert (
        rows.first_change(rows.read_frozen()["stars"][name], rows.solved(name, real_data)) is None
    )
