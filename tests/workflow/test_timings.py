"""Stars that have only timings, through the workflow and the command."""

import json

import roemer
from roemer.cli import main
from tests.stars.test_timings import ORBIT, assert_best, maxima, minima
from tests.workflow.survey import Survey

STARS = """target,file,timings_file,timings_kind,timings_period_d
pulsator,,maxima.csv,maxima,0.1372
pair,,minima.csv,,2.123
no period,,maxima.csv,maxima,
"""


def test_a_survey_of_timings_gives_its_rows_and_outlives_its_tables(tmp_path):
    survey = Survey(tmp_path, STARS, "occurrence: {enabled: true}\n")
    maxima().to_csv(tmp_path / "maxima.csv", index=False)
    minima(None, 800).to_csv(tmp_path / "minima.csv", index=False)
    survey.run()
    rows = survey.rows()
    assert [row["status"] for row in rows.values()] == ["candidate", "no_signal", "failed"]
    assert "maxima.csv" in rows["no period"]["message"]
    assert "summary.png" in (survey.results / "pages/pulsator.html").read_text()
    rates = json.loads((survey.results / "occurrence.json").read_text())
    assert (rates["n_timed"], rates["left_out"]) == (0, [])
    assert not list(survey.results.rglob("mast"))

    (tmp_path / "maxima.csv").unlink()
    survey.stars.write_text(STARS.replace("0.1372", "0.137214"))
    survey.run()
    assert "input_missing" in survey.rows()["pulsator"]["flags"]
    loaded = roemer.load(survey.results, "pulsator")
    assert_best(loaded, ORBIT)
    assert_best(loaded.refit(pulsator="rr_lyrae"), ORBIT)


def test_the_command_solves_a_table_alone(tmp_path, capsys):
    maxima().to_csv(path := tmp_path / "maxima.csv", index=False)
    options = ["--timings-kind", "maxima", "--timings-period-d", "0.1372"]
    assert main(["solve", "--timings-file", str(path), *options]) == 0
    assert capsys.readouterr().out.startswith("maxima.csv: candidate")
    assert main(["solve", "--timings-file", str(path)]) == 1
    assert "--timings-kind" in capsys.readouterr().err
