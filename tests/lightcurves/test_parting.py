"""Datasets from a light curve: each has one instrument, one cadence and its own exposure."""

import numpy as np
import pytest

from roemer.inputs.lightcurves.dataset import LightCurve
from roemer.inputs.lightcurves.parting import datasets_of
from roemer.inputs.lightcurves.read import from_arrays, from_tables
from tests import samples

KEPLER_BJD, K2_BJD, TESS_BJD = 2455000.3, 2457100.3, 2458700.3
LONG_S, SHORT_S = 1765.46, 58.849


def run_d(start_bjd, n_days, cadence_s):
    return samples.barycentric(start_bjd + np.arange(0, n_days, cadence_s / 86400))


def nights_d(start_bjd, n_nights):
    return np.concatenate([run_d(start_bjd + night, 0.3, 90) for night in range(n_nights)])


def described(datasets):
    return [(each.instrument, each.time_d.size, each.exposure_d * 86400) for each in datasets]


def expected(*runs):
    """Barycentric steps differ from the clock's by up to a part in 10,000."""
    return [(name, time_d.size, pytest.approx(step_s, rel=1e-4)) for name, time_d, step_s in runs]


def parted(*runs, name=""):
    time_d = np.concatenate([time_d for _, time_d, _ in runs])
    return datasets_of(LightCurve(time_d, samples.signal(time_d), "BJD_TDB", instruments=(name,)))


@pytest.mark.parametrize("tess_s", [120, 1800])
def test_an_unlabelled_table_of_kepler_and_tess_is_parted(tess_s):
    kepler_d, tess_d = run_d(KEPLER_BJD, 90, LONG_S), run_d(TESS_BJD, 26, tess_s)
    flux = np.r_[5e4 * (1 + samples.signal(kepler_d)), 900 * (1 + samples.signal(tess_d) / 2)]
    datasets = datasets_of(from_arrays(np.r_[kepler_d, tess_d], flux))
    assert described(datasets) == expected(("Kepler", kepler_d, LONG_S), ("TESS", tess_d, tess_s))
    assert [each.flux.std() * 2**0.5 for each in datasets] == pytest.approx([1e-3, 5e-4], rel=0.02)


UNLABELLED = {
    "K2 in TESS's time": [("Kepler", run_d(2458350, 25, LONG_S), LONG_S)],
    "Kepler's two cadences": [
        ("Kepler", run_d(KEPLER_BJD, 30, LONG_S), LONG_S),
        ("Kepler", run_d(KEPLER_BJD + 30.5, 10, SHORT_S), SHORT_S),
    ],
    "both missions, binned alike": [
        ("Kepler", run_d(KEPLER_BJD, 30, 3000), 3000),
        ("TESS", run_d(TESS_BJD, 26, 3000), 3000),
    ],
    "TESS's cadence before its launch": [("unnamed", run_d(K2_BJD, 20, 600), 600)],
    "no origin": [
        ("Kepler", run_d(200, 30, LONG_S), LONG_S),
        ("unnamed", run_d(3900, 26, 600), 600),
    ],
    "nights on the ground": [("unnamed", nights_d(TESS_BJD, 20), 0)],
    "a sector, then nights": [
        ("TESS", run_d(TESS_BJD, 26, 600), 600),
        ("unnamed", nights_d(TESS_BJD + 100, 20), 0),
    ],
}


@pytest.mark.parametrize("runs", UNLABELLED.values(), ids=UNLABELLED)
def test_only_what_is_plainly_a_mission_is_named(runs):
    assert described(parted(*runs)) == expected(*runs)


def test_a_mission_whose_cadence_changes_has_a_dataset_for_each():
    runs = [
        ("TESS", run_d(TESS_BJD + 27 * sector, 26, step_s), step_s)
        for sector, step_s in enumerate([1800, 600, 200, 1800])
    ]
    slowest = ("TESS", np.r_[runs[0][1], runs[3][1]], 1800)
    datasets = parted(*runs, name="TESS")
    assert described(datasets) == expected(slowest, runs[1], runs[2])
    assert np.array_equal(datasets[0].time_d, slowest[1])
    assert np.array_equal(datasets[0].flux, samples.signal(slowest[1]))


def test_gaps_and_lost_points_do_not_part_a_mission():
    time_d = run_d(KEPLER_BJD, 200, LONG_S)
    is_lost = np.random.default_rng(1).random(time_d.size) < 0.1
    run = ("Kepler", time_d[~is_lost & (time_d % 31 > 2.4)], LONG_S)
    assert described(parted(run)) == expected(run)


def test_instruments_that_overlap_keep_their_names_cadences_and_points():
    runs = [
        ("TESS", run_d(TESS_BJD, 26, 600), 600),
        ("CHEOPS", run_d(TESS_BJD + 1, 8, 120), 120),
        ("LCO", nights_d(TESS_BJD + 2, 10), 0),
    ]
    time_d = np.concatenate([time_d for _, time_d, _ in runs])
    names = [name for name, time_d, _ in runs for _ in time_d]
    curve = from_tables([{"bjd": time_d, "flux": 1 + samples.signal(time_d), "instrument": names}])
    assert described(datasets_of(curve)) == expected(*runs)


@pytest.mark.parametrize("size", [1, 2, 30])
def test_a_handful_of_points_is_one_dataset_of_unknown_exposure(size):
    run = ("unnamed", run_d(TESS_BJD, 1, 600)[:size], 0)
    assert described(parted(run)) == expected(run)
