import io
import json
import pickle

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.table import Table

import roemer
from roemer.cli import main
from roemer.inputs.simulated.simulation import TrueOrbit
from roemer.solution import StarSolution
from tests.checks import plain_star

ORBIT = TrueOrbit(120.0, 90.0, 0.4, 70.0, 2455000.0)


@pytest.fixture(scope="module")
def curve():
    return plain_star(ORBIT)


@pytest.fixture(scope="module")
def solution(curve):
    return roemer.solve(curve.time_d, 1 + curve.flux, name="my star", m1_msun=2.0)


def test_columns_are_attributes_with_units(solution):
    assert solution.period_d.to_value(u.yr) == pytest.approx(120 / 365.25, rel=1e-3)
    assert solution.k1_kms_err.unit == u.km / u.s
    assert (solution.status, solution.a2sini_s, solution.m1_msun) == ("binary", None, 2 * u.Msun)
    assert solution.row["ecc"] == solution.ecc
    with pytest.raises(AttributeError, match="no column"):
        _ = solution.perod_d


def test_the_orbits_are_a_table_with_units(solution):
    (best,) = orbits = solution.orbits
    assert (best["target"], best["rank"], best["orbit"]) == ("my star", 1, 1)
    assert best["probability"] == pytest.approx(1)
    assert orbits["a1sini_s_err"].unit == u.s
    for name in orbits.colnames[4:]:
        assert orbits[name].tolist() == [solution.row[name]], name


def test_it_prints_and_plots(solution):
    assert repr(solution).startswith("my star: binary")
    assert "period_d" in repr(solution)
    assert len(solution.plot().axes) >= 5


def test_a_lightkurve_object_gives_the_same_orbit(curve, solution):
    import lightkurve
    from astropy.time import Time

    time = Time(curve.time_d - 2454833, format="bkjd", scale="tdb")
    other = roemer.solve(lightkurve.LightCurve(time=time, flux=1 + curve.flux))
    assert other.row["t_peri"] == pytest.approx(solution.row["t_peri"], abs=1e-3)


def test_a_solution_and_its_row_can_leave_the_process(solution):
    assert json.loads(json.dumps(solution.row)) == pickle.loads(pickle.dumps(solution.row))
    assert repr(pickle.loads(pickle.dumps(solution))) == repr(solution)
    solution.row["status"] = "changed"
    assert solution.status == "binary"


def test_tables_and_files_give_the_same_orbit_with_the_lists_options(
    curve, solution, tmp_path, monkeypatch
):
    columns = {"x": curve.flux, "y": -2500 * np.log10(1 + curve.flux), "when": curve.time_d}
    frame, options = pd.DataFrame(columns), {"flux_column": "y", "flux_kind": "mmag"}
    frame.to_parquet(tmp_path / "star.parquet")
    monkeypatch.setenv("HOME", str(tmp_path))
    for given in (frame, Table(columns), "~/star.parquet"):
        with pytest.raises(roemer.InputError, match=r"x, y, when.* as time_column and flux_column"):
            roemer.solve(given)
        other = roemer.solve(given, time_column="when", **options)
        assert other.row["t_peri"] == pytest.approx(solution.row["t_peri"], abs=1e-3)


def test_the_command_advises_its_own_flags(tmp_path, capsys):
    (tmp_path / "time_column.csv").write_text("a,b,c,d\n1.5,2.5,3.5,4.5\n")
    assert main(["solve", str(tmp_path / "time_column.csv")]) == 1
    said = capsys.readouterr().err
    assert "/time_column.csv" in said and "as --time-column and --flux-column." in said


def test_given_frequencies_and_segments_are_used(curve):
    row = roemer.solve(
        curve.time_d, curve.flux, frequencies=[19.31, 14.87], segment_days=168 * u.h
    ).row
    assert (row["status"], row["n_modes"], row["segment_d"]) == ("binary", 2, 7)


def test_given_frequencies_that_hold_no_mode_are_not_timed(curve):
    row = roemer.solve(curve.time_d, curve.flux, frequencies=[7.77, 9.1]).row
    assert (row["status"], row["n_modes"]) == ("no_modes", 0)
    assert row["message"].startswith("No mode is strong enough to time")


def test_noise_has_no_modes(curve):
    noise = np.random.default_rng(0).normal(1, 1e-3, curve.time_d.size)
    solution = roemer.solve(curve.time_d, noise)
    assert (solution.status, len(solution.orbits)) == ("no_modes", 0)
    assert "probability" in solution.orbits.colnames


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        ((np.arange(500.0),), {}, "times and fluxes"),
        (("star.csv",), {"rv_file": pd.DataFrame()}, "are paths"),
        ((np.arange(50.0) / 49, np.cos(np.arange(50.0))), {}, "too short"),
        ((np.arange(500.0), np.ones(500)), {"config": {"find_mode": {}}}, "find_mode"),
    ],
)
def test_bad_input_names_its_cause(arguments, options, cause):
    with pytest.raises(roemer.InputError, match=cause):
        roemer.solve(*arguments, **options)


def test_the_command_dates_velocities_by_the_light_curves_format(real_data, capsys):
    star, velocities = "kepler/kic6780873_lc.txt", "velocities/kic6780873_JDrv.txt"
    arguments = [real_data / star, "--time-format", "rjd", "--rv-file", real_data / velocities]
    assert main(["solve", *map(str, arguments)]) == 0
    assert "cadence+rv" in capsys.readouterr().out


def test_a_file_with_an_impossible_origin_is_refused(real_data):
    with pytest.raises(roemer.InputError, match="Correct the time format"):
        roemer.solve(real_data / "kepler" / "kic9651065_flux_bkjd.txt", time_format="rjd")


def test_a_solution_is_written_and_read_back_whole(curve, tmp_path):
    config = {"refine_orbit": {"posterior": True, "posterior_max_steps": 100}}
    solution = roemer.solve(curve, frequencies=[19.31, 14.87], config=config)
    solution.write(tmp_path / "star.zip")
    again = roemer.Solution.read(tmp_path / "star.zip")
    assert again.row == solution.row and repr(again) == repr(solution)
    first, second = (each.plot() for each in (solution, again))
    assert pixels(first) == pixels(second)

    whole = StarSolution.read(tmp_path / "star.zip")
    assert whole.target.frequencies == (19.31, 14.87) and len(whole.tables["posterior"])
    assert np.array_equal(whole.light_curve().flux, curve.flux)
    assert whole.fits[0].period_d_err == pytest.approx(solution.row["period_d_err"], rel=0.01)


def pixels(figure):
    figure.savefig(content := io.BytesIO(), format="raw", dpi=30)
    return content.getvalue()


def test_a_solution_that_is_cut_short_is_refused_by_name(solution, tmp_path):
    solution.write(path := tmp_path / "star.zip")
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(roemer.InputError, match=r"Cannot read a solution from .*star\.zip"):
        roemer.Solution.read(path)
