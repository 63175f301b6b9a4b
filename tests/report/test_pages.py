"""What the pages say, and how they are rebuilt. A browser's view is in test_browser.py."""

import json
import re
import shutil
from dataclasses import replace
from html.parser import HTMLParser
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from astropy.table import Table

import roemer
from roemer.catalogue.summary import summarise
from roemer.report.pages.site import Site
from roemer.report.rounding import with_error
from roemer.report.summary import summary_figure
from roemer.report.survey import survey_figure
from roemer.vetting.flags import FLAGS


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.text += data


def test_the_table_of_orbits_has_each_stars_solutions(survey):
    orbits = pd.read_parquet(survey.results / "orbits.parquet")
    by_star = orbits.groupby("target", sort=False)
    assert list(by_star.groups) == ["eccentric", "twins", "tight", "wide", "lone mode"]
    assert by_star.probability.sum().tolist() == pytest.approx([1] * 5)
    assert by_star.probability.is_monotonic_decreasing.all()
    assert (orbits["rank"] == by_star.cumcount() + 1).all()
    assert by_star.first().loc["lone mode", "a1sini_s"] == pytest.approx(150, rel=0.05)
    for kind in ("csv", "ecsv", "vot"):
        assert Table.read(survey.results / f"orbits.{kind}")["ecc"].tolist() == orbits.ecc.tolist()


def test_the_curves_are_gathered_with_their_units(survey):
    delays, velocities = (
        pq.read_table(survey.results / f"{name}.parquet") for name in ("time_delays", "rv_curves")
    )
    assert delays["target"].unique().to_pylist() == list(survey.targets)[:6]
    assert velocities["target"].unique().to_pylist() == ["eccentric", "twins", "tight"]
    assert delays.schema.field("delay_s").metadata[b"unit"] == b"s"
    twins = delays.to_pandas().query("target == 'twins'")
    assert twins.delay_s.tolist() == survey.star("twins").tables["delays"].delay_s.tolist()


def test_every_link_leads_to_a_file_in_the_results(survey):
    for path in [*survey.results.glob("*.html"), *map(survey.page, survey.targets)]:
        links = {link for link in Page(path).links if not link.startswith(("data:", "#"))}
        assert links
        for link in links:
            linked = (path.parent / unquote(link)).resolve()
            assert linked.is_file() and linked.is_relative_to(survey.results.resolve()), link


def test_a_binarys_page_gives_its_reason_elements_modes_and_files(survey):
    page, row = Page(survey.page("eccentric")), survey.star("eccentric").row
    for expected in (
        row["message"],
        FLAGS["posterior_not_converged"],
        f"Eccentricity{row['ecc']:.4f}"[:-2],
        "11.30000",
        "dropped: does not follow the signal",
    ):
        assert expected in page.text
    for name in ("summary.png", "refine_orbit.zip", "lightcurve.parquet", "diagnostics/psi.pdf"):
        assert f"../targets/eccentric/{name}" in page.links


@pytest.mark.parametrize(
    ("name", "unmet"),
    [("eccentric", []), ("single", ["How much likelier"]), ("lone mode", ["Do independent"])],
)
def test_a_page_marks_what_its_star_lacks_to_be_a_binary(survey, name, unmet):
    assert (
        re.findall(
            r"class=unmet><td>(How much likelier|Do independent|\w+)", survey.page(name).read_text()
        )
        == unmet
    )


def test_the_papers_solution_stands_beside_the_final_one(survey):
    row = survey.star("eccentric").row
    both = (with_error(row[name], row[f"{name}_err"]) for name in ("pm_period_d", "period_d"))
    assert f"Orbital period{''.join(both)}d" in Page(survey.page("eccentric")).text


def test_rivals_are_listed_and_drawn_over_the_delays(survey):
    star = survey.star("wide")
    assert survey.page("wide").read_text().partition('id="solutions"')[2].partition("</table>")[
        0
    ].count("<tr>") == 1 + len(star.solutions)
    delays = next(a for a in summary_figure(star).axes if a.get_title("left") == "Time delays")
    measured = star.tables["delays"]
    rivals = [line for line in delays.lines if line.get_label().endswith("%")]
    assert len(rivals) == min(len(star.solutions), 3)
    for line in rivals:
        drawn_s = np.interp(measured.time_d - star.row["t0"], *line.get_data())
        assert np.std((measured.delay_s - drawn_s) / measured.delay_s_err) < 1.5


def test_the_surveys_page_has_a_rate_a_limit_and_a_cell_beyond_reach(survey):
    text = Page(survey.results / "survey.html").text
    assert "of the 6 stars" in text
    assert re.search(r"not measurable.*\n.*< \d+.*\n.*0.2 to 3\d+ \+\d+ −\d+", text)


def test_the_surveys_page_leads_with_the_total_and_names_a_binary_outside_the_grid(survey):
    text = " ".join(Page(survey.results / "survey.html").text.split())
    total = pd.read_csv(survey.results / "occurrence_totals.csv").iloc[-1]
    low, share, high = (f"{100 * total[f'fraction{end}']:.0f}" for end in ("_p16", "", "_p84"))
    assert f"{share}% ({low} to {high}%) of the stars have a companion at 20 to 200 d" in text
    assert (total.n_detected, total.mass_ratio_min) == (2, 0.03)
    assert re.search(r"outside the grid, and not counted: tight \((9|8.99)[\d.]* d, mass", text)


def test_the_rates_axis_stops_at_all_of_the_stars(survey):
    record = json.loads((survey.results / "occurrence.json").read_text())
    record["cells"][1]["fraction_p95"] = 0.99
    assert survey_figure(record).axes[-1].get_ylim() == (0, 100)


@pytest.mark.parametrize("name", ["wide", "lone mode", "single", "quiet", "awkward"])
def test_only_a_binary_shows_elements(survey, name):
    text = Page(survey.page(name)).text
    assert survey.star(name).row["message"] in text
    elements = survey.page(name).read_text().partition('id="elements"')[2]
    assert "<code>ecc</code>" not in elements
    assert ("Likeliest orbit, unconfirmed" in text) == (name == "lone mode")


def test_a_stars_delays_are_linked_as_text(survey):
    assert "../targets/twins/delays.csv" in Page(survey.page("twins")).links
    stored = survey.star("twins").tables["delays"].drop(columns="instrument")
    pd.testing.assert_frame_equal(pd.read_csv(survey.folder("twins") / "delays.csv"), stored)


def test_the_best_solution_has_one_probability_on_the_page(survey):
    star, text = survey.star("wide"), Page(survey.page("wide")).text
    assert f"stand alone?a probability of {star.solutions[0]['probability']:.3f}" in text


def test_a_candidates_page_gives_the_assumed_mass_and_says_that_it_has_one_witness(survey):
    text = Page(survey.page("lone mode")).text
    assert "assumes m₁ = 1.7 M☉" in text and "there is only one witness" in text
    assert "false_alarm_prob" not in text


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("bjd_tdb", "BJD TDB"),
        ("hjd", "JD, not converted to BJD TDB"),
        ("time", "JD, assumed to be BJD TDB"),
    ],
)
def test_times_are_called_barycentric_only_if_they_are_known_to_be(header, words):
    random = np.random.default_rng(0)
    time_d = 2456000 + np.sort(random.uniform(0, 100, 3000))
    flux = 1 + 0.01 * np.sin(2 * np.pi * 12.3 * time_d) + random.normal(0, 1e-3, time_d.size)
    solution = roemer.solve(pd.DataFrame({header: time_d, "flux": flux}))
    assert solution.plot("delays").axes[0].get_xlabel().endswith(f"({words})")


def test_a_posterior_is_given_as_its_median_and_interval(survey):
    row = survey.star("eccentric").row | {"ecc_p16": 0.38, "ecc_p50": 0.4, "ecc_p84": 0.45}
    assert "0.400 +0.050 −0.020" in Site().star_page(row, "eccentric", {})


def test_a_users_text_stays_text(survey):
    label, page = survey.targets["awkward"].name, Page(survey.page("awkward"))
    assert page.text.count(label) == 3  # the title, the heading and the list's own column
    assert page.tags.count("script") == 1 and not {"img", "b", "i"} & set(page.tags)
    index = Page(survey.results / "index.html")
    assert index.tags.count("script") == 2 and "img" not in index.tags


def test_a_rebuild_keeps_unchanged_pages_and_removes_unlisted_ones(copy):
    before = copy.page("twins").stat()
    copy.page("single").write_text("cut sh")
    copy.publish(name for name in copy.targets if name != "wide")
    after = copy.page("twins").stat()
    assert (after.st_ino, after.st_mtime_ns) == (before.st_ino, before.st_mtime_ns)
    assert "no_signal" in Page(copy.page("single")).text
    assert not copy.page("wide").exists()


def test_a_star_whose_jobs_left_nothing_still_has_a_page(copy):
    shutil.rmtree(copy.folder("twins"))
    copy.publish(copy.targets)
    page = Page(copy.page("twins"))
    assert "did not finish" in page.text and "img" not in page.tags
    summary = summarise(copy.results / "assemble_catalogue.json")
    assert "2  binary" in summary and "Failed: twins" in summary


def test_records_of_other_settings_are_not_passed_off_as_these(copy):
    other = copy.settings | {"search_periods": {"min_period_d": 5}}
    replace(copy, settings=other).publish(["twins", "quiet"])
    rows = pd.read_parquet(copy.results / "catalogue.parquet")
    assert rows.status.tolist() == ["failed", "no_modes"]
    assert "search_periods did not finish" in rows.message[0]
    assert "img" not in Page(copy.page("twins")).tags
