"""The pages in headless Chromium, opened from disk."""

import shutil

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from roemer.report.rounding import with_error
from roemer.report.site import Site
from tests.report.conftest import AWKWARD

pytestmark = pytest.mark.browser
N_MANY = 22_000


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        # The browser's own background requests must not leave the machine either.
        arguments = ["--host-resolver-rules=MAP * ~NOTFOUND"]
        yield driver.chromium.launch(executable_path=chromium, args=arguments)


@pytest.fixture
def page(browser):
    """A tab that fails its test on any error, dialog, or request that is not for a file."""
    context = browser.new_context(offline=True)
    page, problems = context.new_page(), []
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", problems.append)
    page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    page.on("requestfailed", problems.append)
    page.on("request", lambda request: request.url.startswith("file:") or problems.append(request))
    yield page
    context.close()
    assert not problems


@pytest.fixture
def index(page, survey):
    page.goto((survey.results / "index.html").as_uri())
    return page


def listed(page):
    return page.locator("tbody a").all_text_contents()


def plotted(page):
    return page.evaluate("plots.ecc.points.map((point) => point.name)")


def test_the_index_lists_every_star_in_order_and_plots_the_binaries(index, survey):
    assert listed(index) == [target.name for target in survey.targets.values()]
    assert plotted(index) == ["eccentric", "twins", "tight"]
    assert index.locator("img").count() == 0


def test_sorting_is_by_number_with_the_unmeasured_last(index):
    index.select_option("#status", "binary")
    index.click("th[data-column=period_d]")
    assert listed(index) == ["tight", "eccentric", "twins"]
    index.select_option("#status", "")
    assert listed(index)[0] == "tight"
    index.click("th[data-column=period_d]")
    assert listed(index)[0] == "twins" and listed(index)[3] == "tight"


def test_filters_narrow_the_table_and_the_plots(index):
    index.select_option("#flag", "posterior_not_converged")
    assert plotted(index) == ["eccentric", "twins", "tight"]
    assert listed(index) == [*plotted(index), "wide"]
    index.select_option("#flag", label="none")
    assert listed(index) == ["lone mode", "quiet", AWKWARD]
    index.select_option("#flag", "")
    index.fill("#search", "LONE m")
    assert listed(index) == ["lone mode"]
    index.select_option("#status", "failed")
    assert listed(index) == [] and index.inner_text("#count") == "0 of 8 stars"


def test_values_are_rounded_to_their_errors(index, survey):
    row, cells = survey.star("eccentric").row, index.locator("tbody tr").first.inner_text()
    for name in ("period_d", "a1sini_s", "ecc"):
        assert with_error(row[name], row[f"{name}_err"]) in cells


def test_stars_are_filtered_by_kind_and_by_one_of_their_instruments(page, survey, tmp_path):
    table = pq.read_table(survey.results / "catalogue.parquet").slice(0, 3)
    for name, cells in {
        "instruments": ["Kepler;TESS", "TESS", None],
        "pulsator_kind": ["delta_scuti", "rr_lyrae", "rr_lyrae"],
    }.items():
        table = table.set_column(table.column_names.index(name), name, pa.array(cells))
    (tmp_path / "index.html").write_text(Site().index_page(table, list("abc")), "utf-8")
    page.goto((tmp_path / "index.html").as_uri())
    page.select_option("#instrument", "TESS")
    assert listed(page) == ["eccentric", "twins"]
    page.select_option("#kind", "rr_lyrae")
    assert listed(page) == plotted(page) == ["twins"]


def test_the_surveys_page_opens_with_its_map_and_its_rates(index):
    index.click("text=How many of these stars")
    index.wait_for_url("**/survey.html")
    assert index.evaluate("document.querySelector('img').naturalWidth") > 1000
    assert index.locator("#rates tr").count() == 4


def test_a_star_opens_with_its_figure_and_the_way_back_keeps_the_view(index):
    index.select_option("#status", "binary")
    index.click("th[data-column=period_d]")
    index.click("tbody >> text=twins")
    index.wait_for_url("**/pages/twins.html")
    assert index.inner_text("h1") == "twins"
    assert index.evaluate("document.querySelector('img').naturalWidth") > 1000
    assert "follows star 2" in index.inner_text("#modes")
    index.go_back()
    assert listed(index) == ["tight", "eccentric", "twins"]


def test_a_plotted_point_opens_its_star(index):
    position = index.evaluate("({x: plots.ecc.placed[2].left, y: plots.ecc.placed[2].top})")
    index.click("#eccentricities", position=position)
    index.wait_for_url("**/pages/tight.html")
    assert index.inner_text("h1") == "tight"


def test_an_awkward_label_opens_its_own_page_as_text(index, survey):
    index.select_option("#status", "failed")
    index.click("tbody a")
    index.wait_for_url(survey.page("awkward").as_uri())
    assert index.inner_text("h1") == index.title() == survey.targets["awkward"].name


def test_a_large_catalogue_keeps_one_page_of_rows_in_the_document(page, survey, tmp_path):
    table = pq.read_table(survey.results / "catalogue.parquet")
    table = table.take(np.arange(N_MANY) % table.num_rows)
    table = table.set_column(0, "target", pa.array(f"KIC {n + 1}" for n in range(N_MANY)))
    path = tmp_path / "index.html"
    path.write_text(Site().index_page(table, [f"KIC{n + 1}" for n in range(N_MANY)]), "utf-8")
    assert path.stat().st_size < 3e6
    page.goto(path.as_uri())
    assert len(listed(page)) == 100
    page.click("#next")
    assert listed(page)[0] == "KIC 101"
    page.dblclick("th[data-column=target]")
    assert listed(page)[0] == f"KIC {N_MANY}"
    page.fill("#search", "kic 000021999")
    assert listed(page) == ["KIC 21999"]
