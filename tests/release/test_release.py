"""Both promises, held against a survey folder that each release made and a script for it.

Each archive is that release's `roemer init` and one run, with Snakemake's history. Its stars are
simulated, and the paths in its records are made up. The JSON file beside a script is what that
printed then. None of them may be made again with later code.
"""

import json
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from roemer.plan import STEPS
from tests.checks import nearly
from tests.steps import products

HERE = Path(__file__).parent
RELEASES = {
    "b4e8bd4": ("survey-1.tar.xz", "users_script.py"),
    "88122e5": ("survey-2.tar.xz", "users_script_2.py"),
}
STAR_TABLES = ("targets/binary/lightcurve", "targets/binary/posterior")
RULES = [
    *("download", "find_modes", "measure_phases", "search_periods", "average_delays"),
    *("extract_fourier", "fit_orbit", "refine_orbit", "plot", "assemble_catalogue", "pages", "all"),
]


def unpack(release, folder):
    with tarfile.open(HERE / RELEASES[release][0]) as archive:
        archive.extractall(folder, filter="data")
    return folder


def python(folder, *arguments):
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def snakemake(folder, *arguments):
    return python(folder, "-m", "snakemake", "--cores", 2, *arguments)


def rows(folder):
    return pq.read_table(folder / "results/catalogue.parquet").to_pylist()


@pytest.fixture(scope="module", params=RELEASES)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def released(release, tmp_path_factory):
    return unpack(release, tmp_path_factory.mktemp("released"))


@pytest.fixture(scope="module")
def upgraded(release, tmp_path_factory):
    """The same folder after a run of today's code. Its archive's address answers no more."""
    folder = unpack(release, tmp_path_factory.mktemp("upgraded"))
    snakemake(folder)
    return folder


def test_the_users_script_finds_what_it_did(release, upgraded):
    script = HERE / RELEASES[release][1]
    found = json.loads(python(upgraded, script))
    expected = json.loads(script.with_suffix(".json").read_text())
    assert found.pop("light_curve") == pytest.approx(expected.pop("light_curve"), rel=1e-9)
    for name, value in expected.items():
        # A better method may move a result by its error, which is about 2% here.
        is_measured = isinstance(value, float | list)
        assert found[name] == (pytest.approx(value, rel=0.03) if is_measured else value), name


def test_every_promised_file_is_there_with_its_columns(released, upgraded):
    for path in (released / "results").iterdir():
        assert (upgraded / "results" / path.name).exists()
    assert (upgraded / "results/targets/binary/summary.png").exists()
    top_tables = [path.stem for path in released.glob("results/*.parquet")]
    for name in (*top_tables, *STAR_TABLES):
        old, new = (pq.read_schema(f / f"results/{name}.parquet") for f in (released, upgraded))
        for column in old:
            assert new.field(column.name).type == column.type, (name, column.name)
            unit = (column.metadata or {}).get(b"unit")
            assert (new.field(column.name).metadata or {}).get(b"unit") == unit, column.name


def test_what_had_a_value_keeps_one(released, upgraded):
    for old, new in zip(rows(released), rows(upgraded), strict=True):
        assert (new["target"], new["status"]) == (old["target"], old["status"])
        assert [name for name in old if (old[name] is None) != (new[name] is None)] == []


def test_nothing_from_the_user_or_the_archive_is_touched(released, upgraded):
    kept = [*released.glob("*.*"), *released.glob("curves/*"), *released.glob("**/mast/*.fits")]
    assert any(path.suffix == ".fits" for path in kept)
    for path in filter(Path.is_file, kept):
        assert (upgraded / path.relative_to(released)).read_bytes() == path.read_bytes()


def test_the_rules_keep_their_names(upgraded):
    listed = [line.split()[0] for line in snakemake(upgraded, "--list-rules").splitlines() if line]
    assert set(RULES) <= set(listed)


def test_the_releases_results_outlive_their_files_and_their_history(release, upgraded, tmp_path):
    """Each star is solved again from its stored light curve and velocities."""
    unpack(release, tmp_path)
    for name in (".snakemake", "curves"):
        shutil.rmtree(tmp_path / name)
    snakemake(tmp_path)
    for found, expected in zip(rows(tmp_path), rows(upgraded), strict=True):
        # b4e8bd4 did not store whether a velocity file stated its unit.
        message = re.sub(
            r" The velocities in \S+ were taken to be in km/s\.", "", expected["message"]
        )
        is_from_a_file = expected["source"] == "file" and expected["status"] != "failed"
        flags = found["flags"].split()
        assert ("input_missing" in flags) == is_from_a_file
        found["flags"] = " ".join(flag for flag in flags if flag != "input_missing")
        found["message"] = re.sub(r" \S+ is missing, so this row .*", "", found["message"])
        assert found == nearly(expected | {"message": message})


def test_an_upgraded_star_keeps_no_file_of_the_older_format(upgraded):
    names = {path.name for path in (upgraded / "results/targets/binary").iterdir()}
    assert {name for name in names if not re.match(r"completeness|.*\.log$", name)} == {
        name for step in STEPS for name in products(step, {"posterior": True})
    }
