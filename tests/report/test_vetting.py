"""A decision's way from a star's page to the saved table, the catalogue, and back to the page."""

import csv
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.report.chromium import LAPTOP, PHONE, listed, ready, visit
from tests.report.conftest import AWKWARD

pytestmark = pytest.mark.browser
NOTE = """=HYPERLINK("x"), δ Sct; <img src=x onerror=alert(1)> </script> # 'a"""


def saved(page, path, press=None):
    with page.expect_download() as download:
        press() if press else page.click("#save")
    assert download.value.suggested_filename == "decisions.csv"
    download.value.save_as(path)
    ready(page)
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def decide(page, path, choice, note=None):
    visit(page, path).click(f"#{choice}")
    if note:
        page.fill("#note", note)
    ready(page)


def shown(page, path):
    pressed = visit(page, path).locator("[aria-pressed=true]").all_text_contents()
    return "".join(pressed).lower(), page.input_value("#note")


@pytest.mark.parametrize("screen", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_decisions_reach_the_catalogue_and_come_back(page, copy, browser, tmp_path):
    decide(page, copy.page("twins"), "reject", NOTE)
    decide(page, copy.page("awkward"), "unsure")
    visit(page, copy.results / "index.html", "?decision=unsaved")
    assert listed(page) == ["twins", AWKWARD] and NOTE in page.text_content("tbody")
    assert page.inner_text("#saving").startswith("2 unsaved decisions")

    rows = saved(page, table := tmp_path / "decisions.csv")
    assert [(r["target"], r["decision"], r["note"]) for r in rows] == [
        ("twins", "reject", f"'{NOTE}"),
        (AWKWARD, "unsure", ""),
    ]
    assert float(rows[0]["period_d"]) == pytest.approx(copy.rows()["twins"]["period_d"])
    assert listed(page) == [] and "not yet in the catalogue" in page.inner_text("#saving")

    copy.publish(copy.targets, table)
    twins = copy.rows()["twins"]
    assert (twins["status"], twins["decision"], twins["decision_note"]) == (
        "binary",
        "reject",
        NOTE,
    )
    assert "decision_outdated" not in twins["flags"]
    assert copy.rows()["awkward"]["decision"] == "unsure"
    with browser.new_context() as elsewhere:
        for tab in (page, elsewhere.new_page()):
            assert shown(tab, copy.page("twins")) == ("reject", NOTE)
            assert tab.inner_text("#saving") == "All decisions are in the catalogue."


@pytest.mark.parametrize("screen", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_a_list_is_vetted_and_saved_by_keyboard_alone(page, survey, tmp_path):
    keys = visit(page, survey.results / "index.html").keyboard

    def tab_to(selector):
        for _ in range(40):
            keys.press("Tab")
            if page.evaluate("(selector) => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab does not reach {selector}")

    for menu, typed in [("#status", "bin"), ("#decision", "und")]:
        tab_to(menu)
        keys.type(typed)
    tab_to("th[data-column=period_d] button")
    keys.press("Enter")
    tab_to("tbody a")
    # The note's letters are keys too, and must only be typed.
    for step, typed in [("Enter", "a"), ("ArrowRight", "rtan aura\n"), ("n", "u")]:
        with page.expect_navigation():
            keys.press(step)
        for letter in typed:
            ready(page).keyboard.type(letter)
    tab_to("#save")
    rows = saved(page, tmp_path / "decisions.csv", partial(keys.press, "Enter"))
    assert [(row["target"], row["decision"], row["note"]) for row in rows] == [
        ("tight", "accept", ""),
        ("eccentric", "reject", "an aura"),
        ("twins", "unsure", ""),
    ]


def test_a_saved_table_keeps_all_that_the_last_one_held(page, copy, tmp_path):
    decide(page, copy.page("twins"), "reject")
    (table := tmp_path / "decisions.csv").write_text(
        "target,decision,who\nKIC 1,accept,Ada\ntwins,accept,Ada\ntight,reject,Bo\n"
    )
    copy.publish(copy.targets, table)
    decide(page, copy.page("twins"), "unsure")
    decide(page, copy.page("tight"), "undecided")
    assert [(row["target"], row["decision"], row["who"]) for row in saved(page, table)] == [
        ("KIC 1", "accept", "Ada"),
        ("twins", "unsure", "Ada"),
    ]


def test_an_edited_table_overrules_saved_decisions_but_not_unsaved_ones(page, copy, tmp_path):
    decide(page, copy.page("twins"), "accept")
    saved(page, table := tmp_path / "decisions.csv")
    decide(page, copy.page("tight"), "accept")
    table.write_text("target,decision\ntwins,reject\ntight,reject\n")
    copy.publish(copy.targets, table)
    assert [shown(page, copy.page(name))[0] for name in ("twins", "tight")] == ["reject", "accept"]


@pytest.mark.parametrize("is_saved_again", [False, True])
def test_an_older_download_does_not_undo_a_later_decision(page, copy, tmp_path, is_saved_again):
    decide(page, copy.page("twins"), "accept")
    saved(page, older := tmp_path / "decisions.csv")
    decide(page, copy.page("twins"), "reject")
    if is_saved_again:
        saved(page, tmp_path / "decisions (1).csv")
    copy.publish(copy.targets, older)
    assert shown(page, copy.page("twins"))[0] == "reject"
    assert page.inner_text("#saving").startswith("1 unsaved")
    saved(page, older)
    assert shown(page, copy.page("twins"))[0] == "reject"


def test_a_key_pressed_after_a_step_does_not_decide_the_star_that_is_left(page, survey):
    visit(page, survey.page("eccentric"), "?status=binary&decision=-")
    with page.expect_navigation():
        page.evaluate(
            """[..."anr"].forEach((key) =>
                document.body.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true})))"""
        )
    assert ready(page).inner_text("#place") == "2 of 3"
    with page.expect_navigation():
        page.keyboard.press("ArrowLeft")
    assert ready(page).inner_text("[aria-pressed=true]") == "Accept"


def test_a_run_without_the_setting_loses_no_decision(page, copy, tmp_path):
    decide(page, copy.page("twins"), "accept")
    saved(page, table := tmp_path / "decisions.csv")
    for decisions in (table, None):
        copy.publish(copy.targets, decisions)
        assert shown(page, copy.page("twins"))[0] == "accept"
    assert "not yet in the catalogue" in page.inner_text("#saving")


def test_undoing_a_saved_decision_must_be_saved_too(page, survey, tmp_path):
    decide(page, survey.page("twins"), "reject")
    page.click("#undecided")
    assert ready(page).inner_text("#saving") == ""
    page.click("#reject")
    saved(page, tmp_path / "decisions.csv")
    page.click("#undecided")
    assert ready(page).inner_text("#saving").startswith("1 unsaved")


def test_deciding_again_brings_an_outdated_decision_up_to_date(page, copy, tmp_path):
    (table := tmp_path / "decisions.csv").write_text("target,decision,period_d\ntwins,accept,60\n")
    copy.publish(copy.targets, table)
    assert listed(visit(page, copy.results / "index.html", "?flag=decision_outdated")) == ["twins"]
    decide(page, copy.page("twins"), "accept")
    saved(page, table)
    copy.publish(copy.targets, table)
    assert "decision_outdated" not in copy.rows()["twins"]["flags"]


def test_two_tabs_share_their_decisions_and_two_surveys_do_not(page, survey, copy):
    index = visit(page.context.new_page(), copy.results / "index.html")
    decide(page, copy.page("twins"), "accept")
    index.wait_for_selector("#saving >> text=1 unsaved decision,")
    assert shown(page, survey.page("twins")) == ("", "")


def test_a_browser_that_stores_nothing_says_so_and_still_saves(page, survey, tmp_path):
    page.add_init_script("Storage.prototype.setItem = () => { throw new Error('full'); }")
    decide(page, survey.page("twins"), "accept")
    assert "keeps nothing" in page.inner_text("#saving")
    assert saved(page, tmp_path / "decisions.csv")[0]["decision"] == "accept"


def test_the_pages_work_on_a_static_server(page, survey):
    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=survey.results)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page.goto(f"http://127.0.0.1:{server.server_port}/?status=binary")
        page.click("tbody >> text=twins")
        page.click("#accept")
        ready(page).click("#next")
        page.click("text=All stars")
        page.wait_for_selector("#saving >> text=1 unsaved")
        assert listed(page) == ["eccentric", "twins", "tight"]
        server.shutdown()
