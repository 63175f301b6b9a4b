"""`roemer diff`, between two runs and against a published table."""

import pandas as pd
import pytest
from astropy.table import Table
from PIL import Image

from roemer.cli import main


@pytest.fixture
def diff(capsys, tmp_path):
    """Return what the command prints. A text with lines is first written as a table."""

    def run(*arguments, code=0):
        words = list(map(str, arguments))
        for index in (index for index, word in enumerate(words) if "\n" in word):
            (path := tmp_path / f"table{index}.csv").write_text(words[index])
            words[index] = str(path)
        assert main(["diff", *words]) == code
        printed = capsys.readouterr()
        return " ".join((printed.err if code else printed.out).split())

    return run


@pytest.mark.parametrize("name", ["", *(f"catalogue.{k}" for k in ("csv", "ecsv", "vot"))])
def test_a_run_does_not_differ_from_itself_in_any_format(diff, survey, name):
    assert diff(survey.results, survey.results / name, "--sigma", 0).startswith(
        "Stars in both: 8. With another status: 0. With only another orbit, by over 0σ: 0."
    )


def test_changes_between_runs_are_printed_saved_and_drawn(diff, survey, tmp_path):
    rows = pd.read_parquet(survey.results / "catalogue.parquet").set_index("target")
    rows.loc["twins", "period_d"] -= 5 * 2**0.5 * rows.period_d_err["twins"]
    rows.loc["tight", "period_d"] += 0.5 * rows.period_d_err["tight"]
    rows.loc["lone mode", ["status", "period_d"]] = "no_signal", None
    (old := tmp_path / "old").mkdir()
    rows.drop("quiet").reset_index().to_parquet(old / "catalogue.parquet")
    text = diff(old, survey.results, "--csv", tmp_path / "d.csv", "--plot", tmp_path / "d.png")
    assert text.startswith("twins: binary period_d") and "+5.0σ *" in text and "tight" not in text
    assert "lone mode: no_signal → candidate period_d none → " in text
    assert "Only in the new: 1 (quiet)." in text
    table = pd.read_csv(tmp_path / "d.csv").set_index(["target", "element"])
    assert table.sigma["tight", "period_d"] == pytest.approx(-0.5 / 2**0.5)
    assert Image.open(tmp_path / "d.png").width > 1000


def test_unequal_errors_and_angles_are_compared_the_short_way(diff):
    old = "KIC, P, up, down, w\n9651065, 100, 4, 1, 359\nKIC 5,1,1,1,1,\nKIC 6,1,1,1,1,\n"
    new = "target,period_d,period_d_err,omega_deg,omega_deg_err\nkic009651065,110,3,1,4\n"
    text = diff(old, new, "--old-columns", "period_d=P,up,down", "omega_deg=w")
    assert "100.0 +4.0 −1.0 → 110.0 ± 3.0 +2.0σ * omega_deg 359 → 1.0 ± 4.0 +0.5σ Stars" in text


def test_a_triples_orbits_are_paired_by_period_and_a_star_by_its_other_ids(diff):
    old = "target,period_d,period_d_err\nKIC 1,430,1\n"
    new = "target,other_ids,period_d\nTIC 2,KIC 1,19\nTIC 2,KIC 1,430.5\n"
    assert "period_d none → 19 period_d 430.0 ± 1.0 → 430.5 +0.5σ" in diff(old, new)


@pytest.mark.parametrize("name", ["journal.mrt", "orbits.csv"])
def test_our_other_tables_need_no_options(diff, survey, name):
    text = diff(survey.results / name, survey.results)
    assert "another status: 0" in text and "Compared: period_d, a1sini_s, ecc, omega_deg" in text


def test_columns_that_differ_only_in_case_are_kept_apart(diff):
    old = "KIC,rank,Per,e_Per,E_Per,Omega,omega\n1,7,100,1,20,300,40\n"
    new = "target,period_d,omega_deg\nKIC 1,110,40\n"
    text = diff(old, new, "--all", "--old-columns", "period_d=Per,E_Per,e_Per", "omega_deg=omega")
    assert "→ 110 +0.5σ omega_deg 40 → 40 Stars" in text


def test_a_lower_bound_that_moves_is_a_change(diff):
    old, new = (f"target,status,period_d,period_lower_d\na,long_period,,{d}\n" for d in (900, 2700))
    assert "period_lower_d 900 → 2700 *" in diff(old, new)


def test_a_stated_unit_is_converted(diff, tmp_path):
    Table({"Name": ["a"], "P": [2.0], "a": [1.0]}, units={"P": "yr", "a": "AU"}).write(
        old := tmp_path / "paper.vot", format="votable"
    )
    new = "target,period_d,a1sini_s,a1sini_s_err\na,730.5,499,1\n"
    text = diff(old, new, "--old-columns", "period_d=P", "a1sini_s=a")
    assert text.startswith("Stars in both: 1.") and text.endswith(
        "0. Compared: period_d, a1sini_s."
    )


def test_the_published_kepler_orbits_are_read(diff, real_data):
    new = "target,status,period_d,period_d_err\nKIC 9651065,binary,273.43,0.4\n"
    text = diff(
        real_data / "published/pb1_orbits.csv", new, "--old-columns", "period_d=Porb,Porb_sig_p"
    )
    assert "272.43 ± 0.30 → 273.43 ± 0.40 +2.0σ *" in text and "Only in the old: 314." in text


@pytest.mark.parametrize(
    ("old", "options", "message"),
    [
        ("Name,P\na,1\n", [], "no column period_d. Its columns are name, P. Name its columns"),
        ("Name,P\na,1\n", ["--old-columns", "period_d=P,e_P"], "has no column e_P"),
        ("Name,P\na,1\n", ["--old-columns", "period=P"], "Cannot use 'period=P'"),
        ("target,period_d\na,12(3)\n", [], "has '12(3)' under period_d"),
        ('target,period_d\na,"2,789"\n', [], "has '2,789' under period_d"),
        ("absent", [], "absent"),
        (".", [], "holds no catalogue.parquet"),
    ],
)
def test_bad_input_is_named_with_its_remedy(diff, old, options, message):
    assert message in diff(old, "target,period_d\na,1\n", *options, code=1)
