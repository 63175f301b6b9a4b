"""A survey's stars opened again, and its tables for a paper."""

import json
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from astropy.table import Table

import roemer
from roemer.catalogue.latex import ROWS_PER_PAGE, survey_lines
from roemer.cli import main
from tests.workflow.survey import PERIOD_D, SIZE_S, Survey, write_star

AWKWARD = "a_b & 50% #1"
LIST = f"""target,file,rv_file,prior_period_d,prior_period_d_err,m1_msun_err,inclination_deg,note
"{AWKWARD}",a.csv,rv.csv,,,0.2,steep,mine
known,a.csv,,60,0.1,,60,
gone,absent.csv,,,,,35,
"""


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    survey = Survey(tmp_path_factory.mktemp("opened"), LIST, "occurrence: {enabled: true}\n")
    write_star(survey.folder / "a.csv", seed=1)
    elapsed_d = np.arange(400.0, 460, 7)
    velocity_kms = (
        2 * np.pi * SIZE_S * 299792.458 / 86400 / PERIOD_D * np.cos(2 * np.pi * elapsed_d / 60)
    )
    rows = {"bjd": 2455000 + elapsed_d, "rv": 10 + velocity_kms, "rv_err": 0.5}
    pd.DataFrame(rows).to_csv(survey.folder / "rv.csv", index=False)
    assert "inclination_deg" in survey.run()
    return survey


def test_a_loaded_star_is_the_catalogues_row_and_solves_solution(built):
    for name, row in built.rows().items():
        assert roemer.load(built.results, name).row == row
    loaded = roemer.load(built.results, "known")
    solved = roemer.solve(built.folder / "a.csv", prior_period_d=60, prior_period_d_err=0.1)
    assert loaded.orbit == solved.orbit
    assert (loaded.predict(2456000) == solved.predict(2456000)).all()


def test_a_moved_star_is_refitted_from_what_it_stored(built, tmp_path):
    shutil.copytree(built.results, tmp_path / "moved")
    row = roemer.load(tmp_path / "moved", AWKWARD).refit(inclination_deg=50).row
    before = built.rows()[AWKWARD]
    assert (row["n_velocities"], row["m1_msun_err"], row["m2_source"]) == (9, 0.2, "list")
    assert row["period_d"] == pytest.approx(before["period_d"], rel=1e-9)

    stars = tmp_path / "moved/targets"
    record = stars / "known/download.json"
    record.write_text(json.dumps(json.loads(record.read_text()) | {"n_points": 1}))
    (stars / "a_b_50_1/refine_orbit.zip").unlink()
    for name, words in (("known", "different runs"), (AWKWARD, "unfinished"), ("x", "no star x")):
        with pytest.raises(roemer.InputError, match=words):
            roemer.load(tmp_path / "moved", name)


def test_the_lists_own_numbers_stay_in_the_catalogue(built):
    rows = built.rows()
    assert (rows[AWKWARD]["input_inclination_deg"], rows[AWKWARD]["m1_msun_err"]) == ("steep", 0.2)
    assert (rows["gone"]["inclination_deg"], rows["known"]["prior_period_d"]) == (35, 60)


def test_a_constrained_star_is_left_out_of_the_rates(built):
    assert json.loads((built.results / "occurrence.json").read_text())["left_out"] == ["known"]
    assert "are constrained" in (built.results / "survey.html").read_text()


def test_the_modes_and_delays_are_published_in_each_format(built):
    modes = pd.read_parquet(built.results / "modes.parquet")
    assert modes.frequency_per_d.round(2).tolist() == [14.31, 17.73, 21.19] * 2
    for kind in ("csv", "ecsv", "vot"):
        table = Table.read(built.results / f"modes.{kind}")
        assert table["phase_rad_err"].tolist() == modes.phase_rad_err.tolist()
    delays = pd.read_csv(built.results / "time_delays.csv", float_precision="round_trip")
    expected = pd.read_parquet(built.results / "time_delays.parquet")
    pd.testing.assert_frame_equal(delays.iloc[:, :6], expected.iloc[:, :6])


def test_the_command_predicts_at_dates_of_either_kind(built, capsys):
    assert main(["predict", str(built.results), AWKWARD, "--times", "2456000.5", "2012-03-14"]) == 0
    table = Table.read(capsys.readouterr().out, format="ascii.csv")
    assert table["time_d"].tolist() == pytest.approx(
        [2456000.5, 2456000.5 + 66.2 / 86400], abs=1e-5
    )
    assert (
        abs(table["rv_kms"][0] - 10 - 54.5 * np.cos(2 * np.pi * 1000.5 / 60))
        < 3 * table["rv_kms_err"][0]
    )
    assert main(["predict", str(built.results), "gone", "--times", "2456000"]) == 1
    assert "has no orbit" in capsys.readouterr().err


def test_the_papers_tables_have_the_true_masses(built):
    row, journal = built.rows()["known"], Table.read(built.results / "journal.mrt", format="mrt")
    assert journal["Incl"].tolist() == [None, 60]
    assert journal["M2"][1] == pytest.approx(row["m2_msun"], abs=0.1 * row["m2_msun_err"])
    masses = (built.results / "orbits.tex").read_text().partition("True masses")[2]
    assert f"& $60$ & ${journal['M2'][1]}" in masses and r"a\_b" not in masses


@pytest.mark.latex
def test_the_latex_tables_compile_alone_and_in_a_paper(built, tmp_path):
    shutil.copy(built.results / "orbits.tex", tmp_path)
    assert r"a\_b \& 50\% \#1" in (tmp_path / "orbits.tex").read_text()
    row = built.rows()["known"] | {"mass_function_msun": 3.2e-7, "mass_function_msun_err": 1e-8}
    names = ["[δ Sct]", "*~^{\\}$<", "Rømer's 星 é"] * ROWS_PER_PAGE
    for name, rows in (("long", [row | {"target": each} for each in names]), ("empty", [])):
        (tmp_path / f"{name}.tex").write_text("\n".join(survey_lines(rows)))
    body = roemer.load(built.results, AWKWARD).to_latex() + r"\input{orbits} The end."
    paper = rf"\documentclass[twocolumn]{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "paper.tex").write_text(paper)
    for name in ("orbits", "long", "empty", "paper"):
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", name]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0 and (tmp_path / f"{name}.pdf").exists(), done.stdout
        assert "Overfull" not in done.stdout and "too large" not in done.stdout, done.stdout
