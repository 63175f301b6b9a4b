"""The reference pages name what the code has."""

import re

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


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)$", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_of_the_manual_leads_somewhere():
    broken = []
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for name, anchor in re.findall(
            r"\]\(([^#)]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
        ):
            target = page.parent / (name or page.name)
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []
