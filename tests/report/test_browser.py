"""The pages in headless Chromium, opened from disk. Decisions are in test_vetting.py."""

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from roemer.locations import ROOT
from roemer.report.rounding import plain, with_error
from tests.report.chromium import LAPTOP, PHONE, listed, ready, repeated, visit, write_pages
from tests.report.conftest import AWKWARD

pytestmark = pytest.mark.browser
on_both_screens = pytest.mark.parametrize("screen", [LAPTOP, PHONE], ids=["laptop", "phone"])
AXE = ROOT / ".venv/node/node_modules/axe-core/axe.min.js"
N_MANY = 22_000


@pytest.fixture
def index(page, survey):
    return visit(page, survey.results / "index.html")


@pytest.fixture
def table(survey):
    return pq.read_table(survey.results / "catalogue.parquet")


def plotted(page):
    return page.evaluate("index.plots.ecc.points.map((point) => point.name)")


def is_on_first_screen(page, selector):
    box, screen = page.locator(selector).first.bounding_box(), page.viewport_size
    right, bottom = box["x"] + box["width"], box["y"] + box["height"]
    return box["x"] >= 0 and right <= screen["width"] and bottom <= screen["height"]


def with_cells(table, **columns):
    for name, cells in columns.items():
        table = table.set_column(table.column_names.index(name), name, pa.array(cells))
    return table


def test_the_index_lists_every_star_in_order_and_plots_the_binaries(index, survey):
    assert listed(index) == [target.name for target in survey.targets.values()]
    assert plotted(index) == ["eccentric", "twins", "tight"]
    assert index.locator("img").count() == 0


def test_sorting_is_by_number_or_bound_with_the_unmeasured_last(index):
    index.click("th[data-column=period_d]")
    assert [listed(index)[place] for place in (0, 3, 4)] == ["tight", "twins", "wide"]
    index.click("th[data-column=period_d]")
    assert [listed(index)[place] for place in (0, 1, 4)] == ["wide", "twins", "tight"]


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


def test_a_row_has_its_values_or_else_its_bounds_its_limit_or_its_reason(index, survey):
    texts = dict(zip(survey.targets, index.locator("tbody tr").all_inner_texts(), strict=True))
    rows = survey.rows()
    for name in ("period_d", "a1sini_s", "ecc"):
        value, error = rows["eccentric"][name], rows["eccentric"][f"{name}_err"]
        assert with_error(value, error) in texts["eccentric"]
    assert f"> {plain(rows['wide']['period_lower_d'])}" in texts["wide"]
    assert f"< {plain(rows['single']['a1sini_limit_s'])}" in texts["single"]
    assert rows["awkward"]["message"] in texts["awkward"]
    assert rows["quiet"]["message"][:30] in texts["quiet"]
    assert "unconfirmed" in texts["lone mode"]


def test_stars_are_filtered_by_kind_instrument_and_eclipses(page, table, tmp_path):
    table = with_cells(
        table.slice(0, 3),
        instruments=["Kepler;TESS", "TESS", None],
        pulsator_kind=["delta_scuti", "rr_lyrae", "rr_lyrae"],
        eclipse_period_d=[None, None, 8.75292],
    )
    visit(page, write_pages(tmp_path, table))
    page.select_option("#instrument", "TESS")
    assert listed(page) == ["eccentric", "twins"]
    page.select_option("#kind", "rr_lyrae")
    assert listed(page) == plotted(page) == ["twins"]
    visit(page, tmp_path / "index.html", "?status=eclipsing")
    assert listed(page) == ["tight"] and "eclipses, 8.75292 d" in page.inner_text("tbody")


def test_the_search_finds_any_spelling_of_any_of_a_stars_ids(page, table, tmp_path):
    table = repeated(table, [9651065, 10651065])
    table = with_cells(table, other_ids=["TIC 63294105", None], gaia_id=["2128480311802353536", ""])
    visit(page, write_pages(tmp_path, table))
    spellings = ["kic9651065", "009651065", "KIC_009651065", "kplr009651065", "9,651,065"]
    for spelling in (*spellings, "tic 063294105", "Gaia DR3 2128480311802353536"):
        page.fill("#search", spelling)
        assert listed(page) == ["KIC 9651065"], spelling


@on_both_screens
def test_the_view_survives_a_reload_a_star_the_surveys_page_and_a_shared_link(index, browser):
    index.select_option("#status", "binary")
    index.fill("#search", "t")
    index.dblclick("th[data-column=period_d]")
    order = ["twins", "eccentric", "tight"]
    assert index.url.endswith("index.html?search=t&status=binary&sort=-period_d")
    index.reload()
    assert listed(index) == order and index.input_value("#status") == "binary"
    for link in ("tbody >> text=twins", "#survey"):
        for go_back in (index.go_back, lambda: index.click("text=All stars")):
            with index.expect_navigation():
                index.click(link)
            assert ready(index).evaluate("document.querySelector('img').naturalWidth") > 1000
            with index.expect_navigation():
                go_back()
            assert listed(ready(index)) == order
    with browser.new_context() as elsewhere:
        (other := elsewhere.new_page()).goto(index.url)
        assert listed(other) == order and other.input_value("#search") == "t"


def test_an_address_that_makes_no_sense_shows_no_wrong_list(page, survey):
    visit(page, survey.results / "index.html", "?sort=constructor&page=-3&other=1")
    assert len(listed(page)) == 8
    visit(page, survey.results / "index.html", "?flag=%3Cb%3Eabsent")
    assert listed(page) == [] and page.input_value("#flag") == "<b>absent"


@on_both_screens
def test_previous_and_next_go_through_the_list_by_button_and_by_key(page, survey):
    visit(page, survey.page("twins"), "?status=binary&sort=-period_d")
    assert page.inner_text("#place") == "1 of 3" and not page.is_visible("#previous")
    click, press = page.click, page.keyboard.press
    for act, what, name, place in [
        (click, "#next", "eccentric", "2 of 3"),
        (press, "ArrowRight", "tight", "3 of 3"),
        (press, "ArrowLeft", "eccentric", "2 of 3"),
        (click, "#previous", "twins", "1 of 3"),
    ]:
        with page.expect_navigation():
            act(what)
        assert (ready(page).inner_text("h1"), page.inner_text("#place")) == (name, place)
    visit(page, survey.page("quiet"), "?status=binary")
    assert page.inner_text("#place") == "not among the 3"


@on_both_screens
def test_names_statuses_periods_and_a_stars_orbit_are_on_the_first_screen(index, survey):
    for column in (1, 2, 3):
        assert is_on_first_screen(index, f"tbody td:nth-child({column})")
    index.evaluate("document.querySelector('.scrolls').scrollLeft = 1000")
    assert is_on_first_screen(index, "tbody a")
    for path in (
        survey.results / "index.html",
        survey.results / "survey.html",
        survey.page("twins"),
    ):
        width = visit(index, path).evaluate("document.documentElement.scrollWidth")
        assert width <= index.viewport_size["width"]
    assert is_on_first_screen(index, ".headline") and is_on_first_screen(index, "#reject")
    row = survey.rows()["twins"]
    assert f"P = {with_error(row['period_d'], row['period_d_err'])} d" in index.inner_text(
        ".headline"
    )


def test_a_plotted_point_opens_its_star_by_mouse_and_by_keyboard(index):
    place = "(p = index.plots.ecc) => ({x: p.left(p.points[2].x), y: p.top(p.points[2].y)})"
    index.click("#eccentricities", position=index.evaluate(f"({place})()"))
    index.wait_for_url("**/pages/tight.html")
    index.go_back()
    ready(index).focus("#mass-functions")
    for _ in range(2):
        index.keyboard.press("ArrowRight")
    assert index.inner_text("#point").startswith("eccentric: Period (d) ")
    index.keyboard.press("Enter")
    index.wait_for_url("**/pages/eccentric.html")


def test_a_plotted_point_has_its_error_bar(page, table, tmp_path):
    visit(page, write_pages(tmp_path, with_cells(table.slice(0, 1), ecc=[0.5], ecc_err=[0.1])))
    is_drawn = """(eccs) => {
        const plot = index.plots.ecc, left = plot.left(plot.points[0].x);
        const column = plot.canvas.getContext("2d").getImageData(left, 0, 1, plot.height).data;
        return eccs.map((ecc) => column[4 * Math.round(plot.top(ecc)) + 3] > 0);
    }"""
    assert page.evaluate(is_drawn, [0.37, 0.43, 0.57, 0.63]) == [False, True, True, False]


def test_an_awkward_label_opens_its_own_page_as_text(index, survey):
    index.click("tbody tr:last-child a")
    index.wait_for_url(survey.page("awkward").as_uri())
    assert index.inner_text("h1") == index.title() == survey.targets["awkward"].name


def test_a_large_catalogue_keeps_one_page_of_rows_in_the_document(page, table, tmp_path):
    path = write_pages(tmp_path, repeated(table, range(1, N_MANY + 1)))
    assert path.stat().st_size < 3e6
    assert len(listed(visit(page, path))) == 100
    page.click("#next")
    page.reload()
    assert listed(page)[0] == "KIC 101"
    page.dblclick("th[data-column=target]")
    assert listed(page)[0] == f"KIC {N_MANY}"
    visit(page, tmp_path / "pages/KIC1.html", "?sort=-target")
    page.click("text=All stars")
    assert listed(ready(page))[-1] == "KIC 1"


@on_both_screens
def test_axe_finds_no_fault_on_any_kind_of_page(page, survey):
    if not AXE.exists():
        pytest.skip("needs axe: run `make axe`")
    visit(page, survey.page("twins")).click("#reject")
    for path in (*survey.results.glob("*.html"), *map(survey.page, survey.targets)):
        visit(page, path).evaluate(AXE.read_text())
        found = page.evaluate("axe.run({iframes: false, preload: false})")["violations"]
        assert [(each["id"], each["nodes"][0]["html"]) for each in found] == [], path.name
