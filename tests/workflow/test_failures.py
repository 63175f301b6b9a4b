"""One star's trouble is that star's row, and a user's text stays text."""

import csv
import io

from roemer.plan import STEPS
from tests.workflow.survey import Survey, copy_checkout, sabotaged, write_star


def listing(files):
    text = io.StringIO()
    csv.writer(text).writerows([("target", "file"), *files.items()])
    return text.getvalue()


def test_bad_files_and_awkward_text_cost_no_other_row(tmp_path):
    good = "../../up 'and' \"$(touch RAN)\" {star} <script>alert(1)</script>"
    good_file = "it's $(touch RAN) {a} `touch RAN`.csv"
    bad = {"=1+1": "empty.fits", "cut": "cut.fits", "gone": "gone.fits", "page": "page.fits"}
    folder = tmp_path / "my survey"
    survey = Survey(folder, listing({good: good_file, **bad}), 'results: "it\'s $(touch RAN)"')
    survey.results = folder / "it's $(touch RAN)"
    write_star(folder / good_file, seed=1)
    (folder / "empty.fits").touch()
    (folder / "cut.fits").write_bytes(b"SIMPLE  =                    T".ljust(1000))
    (folder / "page.fits").write_text("<html>Not found</html>")
    before = set(folder.iterdir())

    printed = survey.run()

    rows = survey.rows()
    assert list(rows) == [good, *bad]
    assert rows[good]["status"] == "binary"
    for name, file in bad.items():
        assert rows[name]["status"] == "failed" and file in rows[name]["message"]
    assert "4  failed" in printed and "Failed: =1+1, cut, gone, page" in printed
    assert list(tmp_path.iterdir()) == [folder] and not list(tmp_path.rglob("RAN"))
    assert set(folder.iterdir()) - before == {survey.results, folder / ".snakemake"}
    assert len(list((survey.results / "targets").iterdir())) == len(rows)
    for page in survey.results.rglob("*.html"):
        assert "<script>alert" not in page.read_text(encoding="utf-8")

    # A bad file is read again only once it changes.
    write_star(folder / "gone.fits", seed=2)
    assert {star for _, star in survey.planned()} == {"gone", None}


def test_a_job_that_dies_costs_no_other_row_and_is_tried_again(tmp_path):
    snakefile = copy_checkout(tmp_path / "checkout")
    stars = listing({"dies": "a.csv", "lives": "a.csv"})
    survey = Survey(tmp_path / "survey", stars, snakefile=snakefile)
    write_star(survey.folder / "a.csv", seed=1)

    with sabotaged(snakefile, "find_modes", 'if target.name == "dies": os.kill(os.getpid(), 9)'):
        printed = survey.run(succeeds=False)
        planned = survey.planned()

    rows = survey.rows()
    assert [row["status"] for row in rows.values()] == ["failed", "binary"]
    assert "find_modes did not finish" in rows["dies"]["message"]
    assert "Failed: dies" in printed and (survey.results / "index.html").exists()
    assert {job for job in planned if job[1]} == {(step, "dies") for step in list(STEPS)[1:]}
