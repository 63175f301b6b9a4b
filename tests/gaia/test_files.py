"""Gaia's rows and epochs are read alike in every spelling, or refused with their cause."""

import gzip

import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from hypothesis import given
from hypothesis import strategies as st

from roemer.errors import InputError
from roemer.inputs.gaia.epochs import read_gaia_epochs
from roemer.inputs.gaia.orbits import ELEMENTS, ORDERS, read_gaia_orbit
from roemer.inputs.simulated.simulation import TrueOrbit
from roemer.inputs.targets.target import make_target
from tests.sky import FITTED, SOURCE_ID, Binary, row_of, significance

BINARY = Binary(TrueOrbit(420.0, 200.0, 0.4, 70.0, 2455100.0), 55)
ROW, EPOCHS = BINARY.row(np.random.default_rng(0)), BINARY.epochs(np.random.default_rng(0))
VECTOR = ROW.corr_vec[0].strip("()").split(", ")
KEPT = [FITTED.index(name) for name in ELEMENTS]


@pytest.fixture
def saved(tmp_path):
    def save(table, **options):
        table.to_csv(path := tmp_path / "gaia.csv", **{"index": False} | options)
        return path

    return save


def numbers(row):
    return np.column_stack([row.value, np.vstack(row.covariance)])


def test_every_real_orbital_row_gives_its_own_significance(real_data):
    ratios = []
    for path in (real_data / "gaia/orbits").glob("*nss*"):
        rows = pd.read_csv(path, dtype={"source_id": str})
        for row in rows[rows.nss_solution_type.str.startswith("Orbital")].itertuples():
            read = numbers(read_gaia_orbit(path, row.source_id))
            ratios.append(significance(read[1:5, 0], read[1:5, 2:6]) / row.significance)
    assert len(ratios) == 65 and ratios == pytest.approx(np.ones(65), rel=0.003)


def test_the_real_sample_has_every_type_and_only_those_on_the_sky_are_read(real_data):
    path = real_data / "gaia/orbits/nsstools_sample_all_types.csv.gz"
    rows = pd.read_csv(path, dtype={"source_id": str})
    for row in rows.itertuples():
        read = read_gaia_orbit(path, row.source_id)
        assert (read is not None) == (row.nss_solution_type in ORDERS)
        if read is not None:
            errors = np.nan_to_num([getattr(row, f"{name}_error") for name in ELEMENTS])
            assert np.sqrt(np.diag(numbers(read)[:, 1:])) == pytest.approx(errors, rel=1e-4)
    assert {8179, 65435} <= set(rows.bit_index) and ORDERS.keys() <= set(rows.nss_solution_type)


@pytest.mark.parametrize(("gaia_id", "of_e", "of_period"), [
    # The last three of corr_vec are with the time of periastron: of G, and then these two.
    ("4373465352415301632", -0.041849695, -0.25472474),
    ("5870569352746779008", 0.42949262, 0.30797017),
])  # fmt: skip
def test_e_comes_before_the_period_in_real_rows(real_data, gaia_id, of_e, of_period):
    path = real_data / "gaia/orbits/bh1_bh2_nss_tap.csv"
    covariance = numbers(read_gaia_orbit(path, gaia_id))[5:, 6:]
    errors = np.sqrt(np.diag(covariance))
    assert covariance[2, :2] / errors[2] / errors[:2] == pytest.approx([of_e, of_period], abs=1e-5)


@given(st.integers(0, 10**6), st.sampled_from(sorted(ORDERS.keys() - {"AstroSpectroSB1"})))
def test_any_covariance_comes_back_from_each_types_own_order(tmp_path_factory, seed, kind):
    """This fails if e and P are swapped in either order."""
    factor = np.random.default_rng(seed).normal(size=(12, 20))
    path, covariance = tmp_path_factory.mktemp("row") / "row.csv", factor @ factor.T
    row_of(BINARY.values, covariance, kind).to_csv(path, index=False)
    expected = np.column_stack([BINARY.values[KEPT], covariance[np.ix_(KEPT, KEPT)]])
    assert numbers(read_gaia_orbit(path, None)) == pytest.approx(expected, abs=1e-4)


GAIA_SOURCE = pd.DataFrame({"source_id": [SOURCE_ID], "parallax": 9.9, "parallax_error": 0.5})
SPELLINGS = {
    "braces": ROW.assign(corr_vec="{" + ",".join(VECTOR) + "}"),
    "printed by numpy": ROW.assign(corr_vec=str(np.array(VECTOR, float))),
    "padded": ROW.assign(corr_vec=f"[{','.join(VECTOR + ['NaN'] * 165)}]"),
    "capitals": ROW.rename(columns=str.upper),
    "after gaia_source": pd.concat([GAIA_SOURCE.assign(ruwe=2), ROW], axis=1),
    "before gaia_source": pd.concat([ROW, GAIA_SOURCE], axis=1),
    "merged by pandas": GAIA_SOURCE.merge(ROW, on="source_id"),
    "with a suffix of the user's": GAIA_SOURCE.merge(ROW, on="source_id", suffixes=("", "_orb")),
    "joined by TOPCAT": ROW.rename(columns={"source_id": "source_id_1"}),
    "with a row of velocities": pd.concat([ROW.assign(nss_solution_type="SB1", period=3.0), ROW]),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_each_spelling_of_a_row_gives_the_same_numbers(saved, spelling):
    expected = numbers(read_gaia_orbit(saved(ROW), None))
    read = read_gaia_orbit(saved(SPELLINGS[spelling]), None)
    assert numbers(read) == pytest.approx(expected, rel=1e-5)
    assert read.gaia_id[0] == str(SOURCE_ID)


@pytest.mark.parametrize("suffix", ["fits", "vot", "ecsv", "parquet"])
def test_a_row_with_its_correlations_as_an_array(saved, tmp_path, suffix):
    table, path = Table.from_pandas(ROW), tmp_path / f"row.{suffix}"
    table["corr_vec"] = [np.r_[np.array(VECTOR, float), np.full(165, np.nan)]]
    table.write(path, **{"format": "votable"} if suffix == "vot" else {})
    read = numbers(read_gaia_orbit(path, str(SOURCE_ID)))
    assert read == pytest.approx(numbers(read_gaia_orbit(saved(ROW), None)), rel=1e-5)


def test_one_source_is_found_in_a_bulk_file_to_its_last_digit(tmp_path):
    rows = pd.concat([ROW] * 1500).assign(source_id=SOURCE_ID + np.arange(1500), flags=np.nan)
    rows["period"] = 100.0 + np.arange(1500)
    text = "# %ECSV 1.0\n# ---\n# delimiter: ','\n" + rows.to_csv(index=False, na_rep="null")
    (path := tmp_path / "bulk.csv.gz").write_bytes(gzip.compress(text.encode(), 1))
    assert read_gaia_orbit(path, str(SOURCE_ID + 701)).value[6] == 801
    assert read_gaia_orbit(path, str(SOURCE_ID - 1)) is None


@pytest.mark.parametrize(("table", "cause"), [
    (ROW.rename(columns={"nss_solution_type": "solution_type", "corr_vec": "correlations"}), "DR4"),
    (ROW.rename(columns={"nss_solution_type": "NSSmodel", "source_id": "Source"}), "VizieR"),
    (pd.DataFrame({"source_id": [1], "accel_ra": 1.0, "accel_dec": 1.0}), "accelerations"),
    (ROW.assign(nss_solution_type="OrbitalPoorlyConstrained"), "OrbitalPoorlyConstrained"),
    (EPOCHS.drop(columns="source_id"), "gaia_epochs_file"),
    (ROW.drop(columns="corr_vec"), "no column corr_vec"),
    (ROW.assign(corr_vec=f"({', '.join(VECTOR[:-1])})"), "66 correlations"),
    (ROW.assign(corr_vec=ROW.corr_vec[0][:-4]), "cut short"),
    (ROW.assign(nss_solution_type="AstroSpectroSB1"), "105 correlations"),
    (ROW.assign(corr_vec=str([-0.9] * 66)), "no matrix"),
    (pd.concat([ROW, ROW]).drop(columns="source_id"), "no column source_id"),
    (ROW.assign(parallax=-0.1), "no usable parallax"),
    (ROW.assign(a_thiele_innes="(0.26)"), "negative"),
    (ROW.assign(period_error=np.nan), "no usable period"),
    (ROW.assign(source_id=float(SOURCE_ID)), "lost its last digits"),
])  # fmt: skip
def test_a_row_that_cannot_be_used_is_refused_by_its_cause(saved, table, cause):
    with pytest.raises(InputError, match=rf"gaia\.csv.*{cause}|{cause}.*gaia\.csv"):
        read_gaia_orbit(saved(table), str(SOURCE_ID))


def test_several_sources_need_an_id(saved):
    with pytest.raises(InputError, match=r"2 sources.*gaia_id"):
        read_gaia_orbit(saved(pd.concat([ROW, ROW.assign(source_id=5)])), None)


@pytest.mark.parametrize(("cell", "gaia_id"), [
    (SOURCE_ID, str(SOURCE_ID)), (f"Gaia DR3 {SOURCE_ID}", str(SOURCE_ID)),
    (float(SOURCE_ID), None), (f"Gaia DR2 {SOURCE_ID}", None),
])  # fmt: skip
def test_an_id_keeps_every_digit_or_is_ignored(cell, gaia_id):
    target = make_target({"target": "KIC 1", "gaia_id": cell})
    assert (target.gaia_id, bool(target.ignored)) == (gaia_id, not gaia_id)


def test_esas_five_formats_give_the_same_transits(real_data):
    tables = [read_gaia_epochs(p, None) for p in (real_data / "gaia/epochs").glob("datalink*")]
    assert [len(table) for table in tables] == [77] * 5
    for table in tables[1:]:
        pd.testing.assert_frame_equal(table, tables[0], rtol=1e-6, atol=1e-5)
    # The first transit's nine CCDs, without its sky mapper at -24.1 mas.
    assert tables[0].along_mas[0] == pytest.approx(-29.026, abs=0.001)
    assert tables[0].time_d[0] == pytest.approx(2456956.0915, abs=1e-3)


def test_a_transit_is_the_weighted_mean_of_its_used_ccds(saved):
    read, first = read_gaia_epochs(saved(EPOCHS), None), EPOCHS[:9].query("used_by_agis_al")
    assert (len(read), read.n_left_out[0]) == (88, (~EPOCHS.used_by_agis_al).sum())
    assert read.along_mas[0] == pytest.approx(first.centroid_pos_al.mean())
    assert read.along_mas_err[0] == pytest.approx(
        first.centroid_pos_error_al.mean() / len(first) ** 0.5
    )
    in_days = EPOCHS.assign(
        obs_time_tcb=EPOCHS.obs_time_tcb / 86400e9 + 55197,
        scan_pos_angle=np.radians(EPOCHS.scan_pos_angle),
    ).rename(columns={"obs_time_tcb": "epoch"})
    pd.testing.assert_frame_equal(read_gaia_epochs(saved(in_days[::-1]), None), read)
    assert read_gaia_epochs(saved(EPOCHS), "5") is None


def test_scans_at_two_angles_are_never_averaged(saved):
    close = EPOCHS.copy()
    close.loc[27:35, "obs_time_tcb"] = EPOCHS.obs_time_tcb[18:27].to_numpy() + 300 * 10**9
    read, apart = read_gaia_epochs(saved(close), None), read_gaia_epochs(saved(EPOCHS), None)
    assert read.along_mas.tolist() == pytest.approx(apart.along_mas.tolist())


@pytest.mark.parametrize(("table", "cause"), [
    (ROW, "gaia_file"),
    (EPOCHS.drop(columns="scan_pos_angle"), "not epoch astrometry"),
    (EPOCHS[:90], "10 usable transits"),
    (EPOCHS.assign(used_by_agis_al=False), "0 usable transits"),
    (EPOCHS.assign(obs_time_tcb=EPOCHS.obs_time_tcb / 1e9), "outside Gaia's mission"),
])  # fmt: skip
def test_epochs_that_cannot_be_used_are_refused_by_their_cause(saved, table, cause):
    with pytest.raises(InputError, match=rf"gaia\.csv.*{cause}"):
        read_gaia_epochs(saved(table), None)
