"""The reference pages name what the code has."""

import re
from importlib import import_module

import pytest

from roemer.locations import ROOT
from roemer.plan import DIAGNOSTICS, FIGURE, STAR_STEPS
from roemer.star_tables import COLUMNS
from tests.catalogue import columns_page


def test_the_columns_page_is_the_schemas():
    page = columns_page.PAGE.read_text(encoding="utf-8")
    assert page == columns_page.text(), "The schema or the flags changed: run `make columns`."
    assert columns_page.LIST_SCHEMA.read_text(encoding="utf-8") == columns_page.list_schema()


def test_the_results_page_names_every_file_of_a_star():
    page = (ROOT / "docs/results.md").read_text(encoding="utf-8")
    names = [*COLUMNS, FIGURE, DIAGNOSTICS]
    assert [name for name in [*STAR_STEPS, *names] if f"`{name}" not in page] == []


def test_the_method_page_gives_each_threshold_its_value_in_the_code():
    page = (ROOT / "docs/method.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `([\w.]+)\.([A-Z_0-9]+)` \| ([\d.,]+) ", page, re.MULTILINE)
    for module, name, value in rows:
        coded = getattr(import_module(f"roemer.{module}"), name)
        assert coded == pytest.approx(float(value.replace(",", "")), rel=0.02), name
