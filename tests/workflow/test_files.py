"""A rule's files are real: they can be asked for, made by hand, moved, or be away."""

import os
import re
import shutil
import subprocess
import time
from zipfile import ZipFile

import numpy as np
import pyarrow.parquet as pq
import pytest

from roemer.plan import STEPS
from roemer.runtime.survey import Survey as Listed
from roemer.settings import load_settings
from tests import samples
from tests.workflow.survey import PERIOD_D, SIZE_S, Survey, edited, write_star

STARS = "target,file,rv_file\na,disk/a.csv,disk/a_rv.csv\nb,b.csv,\ngone,gone.csv,\n"


def write_velocities(path):
    time_d = 7.3 * np.arange(12)
    rate = 2 * np.pi / (PERIOD_D * 86400)
    velocity_kms = 299792.458 * SIZE_S * rate * np.cos(2 * np.pi * time_d / PERIOD_D)
    columns = np.c_[2455000 + time_d, velocity_kms, np.full(12, 0.5)]
    np.savetxt(path, columns, "%.5f", ",", header="bjd,rv,rv_err", comments="")


def content(path):
    """A file's bytes, but for the stamps that tell a user's file from its copy."""
    parts = [path.read_bytes()]
    if path.suffix == ".zip":
        with ZipFile(path) as archive:
            parts = list(map(archive.read, archive.namelist()))
    return [re.sub(rb'"stamp": "[\d-]+"', b"", part) for part in parts]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    survey = Survey(tmp_path_factory.mktemp("first-home"), STARS)
    (survey.folder / "disk").mkdir()
    write_star(survey.folder / "disk/a.csv", seed=1)
    write_velocities(survey.folder / "disk/a_rv.csv")
    write_star(survey.folder / "b.csv", seed=2, period_d=45)
    survey.run()
    assert survey.rows()["a"]["gamma_kms"] == pytest.approx(0, abs=1)
    return survey


@pytest.fixture
def copy(built, tmp_path):
    return Survey(shutil.copytree(built.folder, tmp_path / "copy"), STARS)


def test_a_stopped_star_has_every_file_and_its_tables_have_their_columns(built):
    solved, stopped = (built.results / "targets" / star for star in ("a", "gone"))
    assert sorted(os.listdir(stopped)) == sorted(os.listdir(solved))
    for path in solved.glob("*.parquet"):
        full, empty = pq.read_table(path), pq.read_table(stopped / path.name)
        assert empty.num_rows == 0 < full.num_rows and empty.schema.equals(full.schema), path.name


def test_a_deleted_table_can_be_asked_for_and_is_made_again_when_needed(built, copy):
    path = copy.results / "targets/b/lightcurve.parquet"
    before = path.read_bytes()
    path.unlink()
    copy.run(str(path.relative_to(copy.folder)))
    assert path.read_bytes() == before

    for name in ("lightcurve.parquet", "find_modes.zip", "velocities.parquet", "summary.png"):
        path.with_name(name).unlink()
    copy.run()
    assert copy.rows() == built.rows() and path.with_name("summary.png").exists()


def test_each_printed_command_runs_alone_and_writes_where_it_is_told(built, copy):
    printed = copy.run("--dry-run", "--printshellcmds", "--forceall", "results/targets/a/plot.zip")
    commands = re.findall(r"(?m)^Shell command: (.*2>&1.*)$", printed)
    command_of = {command.partition(".py ")[2].split()[0]: command for command in commands}
    (copy.folder / "by hand").mkdir(parents=True)
    for step in STEPS:
        elsewhere = command_of[step].replace("results/targets/a/", "'by hand'/")
        subprocess.run(elsewhere, shell=True, cwd=copy.folder, check=True)
    for path in filter(os.path.isfile, (built.results / "targets/a").iterdir()):
        assert content(copy.folder / "by hand" / path.name) == content(path), path.name


def test_a_copy_with_new_dates_reruns_nothing_and_names_no_old_path(built, copy):
    # The worst order: each input newer than what was made from it.
    paths = sorted(filter(os.path.isfile, copy.folder.rglob("*")), key=os.path.getmtime)
    latest_s = int(os.path.getmtime(paths[-1]))
    for age_s, path in enumerate(paths):
        os.utime(path, (latest_s - age_s, latest_s - age_s))
    shutil.rmtree(copy.folder / ".snakemake")
    assert "Nothing to be done" in copy.run()
    for path in filter(os.path.isfile, copy.results.rglob("*")):
        assert built.folder.name.encode() not in path.read_bytes(), path


def test_results_and_data_can_move_apart_without_snakemakes_history(copy):
    shutil.rmtree(copy.folder / ".snakemake")
    copy.results.rename(copy.folder / "renamed")
    (copy.folder / "disk").rename(copy.folder / "scratch")
    copy.stars.write_text(STARS.replace("disk/", "scratch/"))
    assert copy.planned("--config", "results=renamed") == set()


def test_a_solved_star_outlives_its_missing_files(built, copy):
    (copy.folder / "disk").rename(copy.folder / "unmounted")
    printed = copy.run()
    assert re.findall(r"(?m)^  - a: disk/(.*)$", printed) == ["a.csv", "a_rv.csv"]
    row, before = copy.rows()["a"], built.rows()["a"]
    assert "input_missing" in row["flags"] and "disk/a.csv is missing" in row["message"]
    assert row | {"flags": before["flags"], "message": before["message"]} == before
    assert not (copy.results / "targets/a/kept").exists()

    assert "These files are missing" in copy.run("--forceall")
    assert copy.rows()["a"] == row
    assert copy.rows()["gone"] == built.rows()["gone"]
    assert copy.planned() == set()

    (copy.folder / "unmounted").rename(copy.folder / "disk")
    assert {star for _, star in copy.planned()} == {"a", None}


def test_a_row_that_names_another_missing_file_does_not_keep_the_old_result(copy):
    copy.stars.write_text(STARS.replace("b.csv", "other.csv"))
    assert "These files are missing" not in copy.run()
    assert "other.csv matches no file" in copy.rows()["b"]["message"]


def test_another_list_from_another_folder_gets_its_own_catalogue(built, copy, tmp_path):
    other = Survey(tmp_path / "other", "target,file\nb,b.csv\n", f"results: {copy.results}")
    other.results = copy.results
    write_star(other.folder / "b.csv", seed=3, period_d=30)

    other.run(str(copy.results / "catalogue.csv"))
    assert [row["period_d"] for row in other.rows().values()] == [pytest.approx(30, rel=0.01)]
    assert {star for _, star in copy.planned()} == {"b", None}
    copy.run()
    assert copy.rows() == built.rows()


def test_the_accelerators_change_no_file(built, copy):
    shutil.rmtree(copy.results)
    copy.run("--config", "accelerators={fork_server: false, workarounds: false}")
    for path in filter(os.path.isfile, built.results.rglob("*")):
        if path.suffix != ".log":
            assert content(copy.results / path.relative_to(built.results)) == content(path), path


def test_batches_end_in_the_one_catalogue(built, copy):
    shutil.rmtree(copy.results)
    assert {star for _, star in copy.planned("--config", "batch=1/2")} == {"a"}
    copy.run("--config", "batch=2/2")
    assert "this star's batch" in copy.rows()["a"]["message"]

    assert "written by batch 2/2" in copy.run("--config", "batch=1/2")
    assert {star for _, star in copy.planned("--config", "batch=2/2")} == {None}
    copy.run("--config", "batch=2/2")
    assert copy.rows() == built.rows()
    assert copy.planned("--config", "batch=2/2") == set()
    assert "there are only 2" in copy.run("--config", "batch=3/2", succeeds=False)


def test_the_only_copy_outlives_a_typo_and_a_setting_that_stops_the_star(built, copy):
    (copy.folder / "disk").rename(copy.folder / "unmounted")
    copy.stars.write_text(STARS.replace("a.csv", "a.cvs"))
    copy.run()
    assert copy.rows()["a"]["status"] == "failed"

    copy.stars.write_text("target,file,rv_file,flux_kind\na,disk/a.csv,disk/a_rv.csv,mag\n")
    copy.run()
    row = copy.rows()["a"]
    assert "the new flux_kind is not yet applied" in row["message"]
    for name in ("period_d", "gamma_kms"):
        assert row[name] == pytest.approx(built.rows()["a"][name], abs=1e-4)

    (copy.folder / "unmounted").rename(copy.folder / "disk")
    copy.run()
    assert not (copy.results / "targets/a/kept").exists()


def test_another_file_of_the_same_name_size_date_and_first_bytes_is_read(built, tmp_path):
    path, other = built.folder / "b.csv", tmp_path / "b.csv"
    text = path.read_bytes()
    other.write_bytes(text[:-2] + (b"1\n" if text.endswith(b"0\n") else b"0\n"))
    shutil.copystat(path, other)
    with edited(built.stars, ",b.csv", f",{other}"):
        assert ("download", "b") in built.planned()


def test_damaged_files_and_a_deleted_page_are_made_again(built, copy):
    (copy.results / "pages/b.html").unlink()
    (copy.results / "targets/a/refine_orbit.zip").write_bytes(b"PK")
    (copy.results / "targets/gone/download.json").write_text("{}")
    path = copy.results / "targets/b/lightcurve.parquet"
    whole = path.read_bytes()
    path.write_bytes(samples.with_zeros(whole, 800))
    archive = copy.results / "targets/a/find_modes.zip"
    archive.write_bytes(samples.with_zeros(zipped := archive.read_bytes(), 800))
    copy.run()
    assert copy.rows() == built.rows() and (copy.results / "pages/b.html").exists()
    assert (path.read_bytes(), archive.read_bytes()) == (whole, zipped)


@pytest.mark.parametrize(
    ("name", "step"),
    [
        ("catalogue.csv", "assemble_catalogue"),
        ("time_delays.parquet", "assemble_catalogue"),
        ("journal.mrt", "assemble_catalogue"),
        ("index.html", "pages"),
        ("pages/b.html", "pages"),
    ],
)
def test_a_catalogue_or_page_that_is_cut_short_is_out_of_date(copy, name, step):
    listed = Listed(load_settings({"targets": copy.stars, "results": copy.results}))
    with edited(copy.results / "journal.mrt", "Authors:", "Authors: A. Rømer"):
        assert listed.current_record(step)
    os.truncate(copy.results / name, (copy.results / name).stat().st_size - 10)
    assert not listed.current_record(step)
    if name == "catalogue.csv":
        assert copy.planned() == {("assemble_catalogue", None), ("pages", None)}


def test_dates_in_the_future_hide_no_change(copy):
    shutil.rmtree(copy.folder / ".snakemake")
    for path in copy.results.rglob("*"):
        os.utime(path, (time.time() + 7200,) * 2)
    copy.stars.write_text("target,file,m1_msun\nb,b.csv,2.5\n")
    copy.run()
    assert [row["m1_msun"] for row in copy.rows().values()] == [2.5]


def test_the_last_batch_sees_that_an_earlier_one_is_out_of_date(copy):
    copy.run("--config", "batch=2/2")
    write_star(copy.folder / "disk/a.csv", seed=5)
    copy.run("--config", "batch=2/2")
    assert [row["status"] for row in copy.rows().values()] == ["failed", "binary", "failed"]


def test_a_dead_job_leaves_a_catalogue_that_was_not_asked_for(built, copy):
    (copy.results / "targets/a/.partial-find_modes.zip").mkdir()
    trial = ["results/targets/a/find_modes.zip", "--config", "find_modes={max_modes: 2}"]
    copy.run(*trial, succeeds=False)
    assert copy.rows() == built.rows()
