"""Known binaries with simulated rows and epochs of Gaia, and Gaia's data of other orbits."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import roemer
from roemer.inputs.simulated.simulation import (
    Mode,
    TrueOrbit,
    kepler_times,
    simulate,
    tess_times,
)
from tests.checks import assert_agrees, plain_modes, plain_star
from tests.sky import CONSTANTS, SOURCE_ID, Binary

ORBIT = TrueOrbit(430.0, 230.0, 0.35, 70.0, 2455100.0)
BINARY, KNOWN = Binary(ORBIT, 55), {"m1_msun": 1.7, "m1_msun_err": 0.03}


@pytest.fixture
def cells(tmp_path):
    def of(binary, product="row", **options):
        table = getattr(binary, product)(np.random.default_rng(1), **options)
        table.to_csv(path := tmp_path / f"{product}.csv", index=False)
        return KNOWN | {"gaia_file" if product == "row" else "gaia_epochs_file": path}

    return of


@pytest.fixture(scope="module")
def timed():
    return roemer.solve(plain_star(ORBIT), **KNOWN)


def assert_weighed(solution, binary, widest=0.15):
    row = solution.row
    assert (row["status"], row["m2_source"]) == ("binary", "gaia"), row["message"]
    assert_agrees(row, 3, m2_msun=binary.m2_msun, inclination_deg=binary.inclination_deg)
    assert_agrees(row, 3, period_d=binary.orbit.period_d, flux_ratio=binary.flux_ratio)
    assert row["m2_msun_err"] < widest * binary.m2_msun


def assert_unchanged(solution, alone, flag):
    changed = {name for name, value in solution.row.items() if value != alone.row[name]}
    assert flag in solution.flags and changed == {"flags", "message"}


@pytest.mark.parametrize("product", ["row", "epochs"])
@pytest.mark.parametrize("inclination_deg", [10, 90, 170])
def test_face_on_and_edge_on_orbits(cells, product, inclination_deg):
    orbit = replace(ORBIT, a1sini_s=280 * np.sin(np.radians(inclination_deg)))
    binary = Binary(orbit, inclination_deg)
    solution, is_face_on = (
        roemer.solve(plain_star(orbit), **cells(binary, product)),
        inclination_deg != 90,
    )
    assert_weighed(solution, binary, 0.7 if is_face_on else 0.03)
    assert ("near_face_on" in solution.flags) == is_face_on


def test_the_lists_inclination_wins_and_gaias_is_named(timed, cells):
    solution = timed.refit(inclination_deg=20, **cells(BINARY))
    assert (solution.m2_source, solution.node_deg) == ("list", None)
    assert "Gaia gives 5" in solution.message


def test_a_row_that_is_within_its_errors_gives_no_mass(timed, cells):
    row = pd.read_csv(path := cells(BINARY)["gaia_file"])
    row.assign(**dict.fromkeys(CONSTANTS, 0.0)).to_csv(path)
    assert_unchanged(timed.refit(gaia_file=path), timed, "gaia_unconfirmed")


@pytest.mark.parametrize("product", ["row", "epochs"])
def test_a_dwarf_shines_and_a_dark_companion_is_flagged(timed, cells, product):
    for flux_ratio in (0.0, 0.1):
        binary = replace(BINARY, node_deg=250, flux_ratio=flux_ratio, parallax_mas=4)
        solution = timed.refit(**cells(binary, product))
        assert_weighed(solution, binary, 0.07)
        assert_agrees(solution.row, 3, node_deg=250)
        assert ("dark_companion" in solution.flags) == (not flux_ratio)
        assert (solution.method, solution.gaia_id) == ("cadence+gaia", str(SOURCE_ID))


def test_a_faint_dwarf_could_hide_beside_a_giant_or_an_uncertain_mass(timed, cells):
    assert "dark_companion" not in timed.refit(**cells(BINARY) | {"m1_msun_err": 1.0}).flags
    clock = [Mode(1.83 * k, 0.3 * 0.55**k, (k - 1) * 2.3) for k in range(1, 6)]
    curve = simulate(kepler_times(random := np.random.default_rng(0)), clock, ORBIT, 3e-4, random)
    giant = roemer.solve(curve, pulsator="rr_lyrae", **cells(BINARY) | {"m1_msun": 0.65})
    assert giant.status == "binary" and "dark_companion" not in giant.flags


def test_the_mass_of_star_1_widens_that_of_its_companion(timed, cells):
    narrow, wide = (timed.refit(**cells(BINARY) | {"m1_msun_err": e}).row for e in (0.001, 0.34))
    from_m1 = 0.2 * 2 / (3 + BINARY.m2_msun / 1.7) * BINARY.m2_msun
    assert wide["m2_msun_err"] == pytest.approx(np.hypot(narrow["m2_msun_err"], from_m1), rel=0.1)


@pytest.mark.parametrize("is_pseudo_circular", [False, True])
def test_a_round_orbit(cells, is_pseudo_circular):
    binary = Binary(replace(ORBIT, ecc=0.0, omega_deg=0.0), 55, flux_ratio=0.05)
    given = cells(binary, error_mas=0.001 if is_pseudo_circular else 0.06)
    if is_pseudo_circular:
        row = pd.read_csv(given["gaia_file"])
        row[[*CONSTANTS, "eccentricity", "period", "t_periastron"]] = binary.values[5:]
        row[[f"{name}_error" for name in [*CONSTANTS[:3], "parallax"]]] = 0.02
        row[["g_thiele_innes_error", "eccentricity_error", "period_error"]] = np.nan, np.nan, 1.0
        first, second = np.tril_indices(12, -1)
        vector = np.where(np.isin(first, [8, 9]) | np.isin(second, [8, 9]), np.nan, 0.0)
        row.assign(t_periastron_error=2, corr_vec=str(vector.tolist())).to_csv(given["gaia_file"])
    assert_weighed(roemer.solve(plain_star(binary.orbit), **given), binary, 0.07)


@pytest.mark.parametrize(("period_d", "relation"), [
    (215.0, "half the timed period"), (860.0, "double the timed period"),
    (1 / (1 / 430 + 1 / 365.25), "a yearly alias"), (610.0, "not the timed orbit"),
])  # fmt: skip
@pytest.mark.parametrize("product", ["row", "epochs"])
def test_another_orbit_leaves_the_timed_one_alone(timed, cells, product, period_d, relation):
    solution = timed.refit(**cells(Binary(replace(ORBIT, period_d=period_d), 55), product))
    assert_unchanged(solution, timed, "gaia_disagrees")
    assert relation in solution.message


@pytest.mark.parametrize("other", [{"t_peri": 2455200.0}, {"omega_deg": 150.0}, {"a1sini_s": 500}])
def test_the_same_period_is_not_enough(timed, cells, other):
    solution = timed.refit(**cells(Binary(replace(ORBIT, **other), 55)))
    assert_unchanged(solution, timed, "gaia_disagrees")
    assert "another phase, shape or size" in solution.message


def test_epochs_that_show_nothing_change_nothing(timed, cells):
    twins = replace(BINARY, flux_ratio=BINARY.m2_msun / 1.7)
    assert_unchanged(timed.refit(**cells(twins, "epochs")), timed, "gaia_unconfirmed")


def test_epochs_weigh_an_orbit_that_they_could_not_find_alone(timed, cells):
    binary = replace(BINARY, parallax_mas=0.2)
    assert_weighed(timed.refit(**cells(binary, "epochs")), binary, 0.8)


@pytest.mark.parametrize("product", ["row", "epochs"])
def test_gaia_makes_no_binary_of_a_still_pulsator(cells, product):
    still = roemer.solve(plain_star(None), **KNOWN)
    assert_unchanged(still.refit(**cells(BINARY, product)), still, "gaia_disagrees")


def test_nor_of_one_whose_delays_are_too_noisy_whatever_the_velocities_show(cells):
    random, orbit = np.random.default_rng(0), replace(ORBIT, a1sini_s=6.0)
    modes = [Mode(9.1, 2e-4, 1.0), Mode(11.7, 2e-4, 2.0)]
    curve = simulate(kepler_times(random), modes, orbit, 1e-3, random)
    given, time_d = cells(Binary(orbit, 55, parallax_mas=80)), random.uniform(2455000, 2456400, 30)
    rv = {
        "bjd": time_d,
        "rv": orbit.delay_s(time_d + 0.5) * 3.47 - orbit.delay_s(time_d - 0.5) * 3.47,
        "rv_err": np.full(30, 0.01),
    }
    for solution in (alone := roemer.solve(curve, **given), alone.refit(velocities=rv)):
        assert solution.status != "binary" and "gaia_unconfirmed" in solution.flags


def test_gaia_confirms_a_lone_clock_with_its_own_orbit_only(cells):
    random = np.random.default_rng(0)
    alone = roemer.solve(simulate(kepler_times(random), [Mode(9.1, 0.05, 1)], ORBIT, 3e-4, random))
    assert alone.status == "candidate"
    assert_weighed(alone.refit(**cells(BINARY)), BINARY)
    assert alone.refit(**cells(Binary(replace(ORBIT, period_d=600), 55))).status == "candidate"


def test_a_row_chooses_among_the_rivals_of_a_few_sectors(cells):
    random = np.random.default_rng(0)
    curve = simulate(tess_times([14, 41, 54, 81], 600), plain_modes(), ORBIT, 3e-4, random)
    alone = roemer.solve(curve)
    assert alone.status != "binary"
    assert_weighed(alone.refit(**cells(BINARY)), BINARY)


def test_epochs_close_an_orbit_that_is_longer_than_the_light_curve(cells):
    binary = Binary(TrueOrbit(2100.0, 500.0, 0.3, 70.0, 2455100.0), 60)
    alone = roemer.solve(plain_star(binary.orbit))
    assert alone.status == "long_period"
    assert_weighed(alone.refit(**cells(binary, "epochs")), binary)


def test_the_epochs_stand_in_for_the_row_of_the_same_transits(timed, cells):
    both = cells(BINARY) | cells(BINARY, "epochs")
    assert timed.refit(**both).row == timed.refit(**cells(BINARY, "epochs")).row
    both["gaia_epochs_file"].write_text("rubbish")
    solution = timed.refit(**both)
    assert "gaia_unreadable" in solution.flags and solution.m2_source == "gaia"


def test_a_wild_transit_is_left_out_and_counted(timed, cells):
    table = pd.read_csv(path := cells(BINARY, "epochs")["gaia_epochs_file"])
    table.loc[:8, "centroid_pos_al"] += 5
    table.to_csv(path, index=False)
    solution = timed.refit(gaia_epochs_file=path)
    assert_weighed(solution, BINARY, 0.05)
    assert "87 of Gaia's 88" in solution.message


def test_in_a_triple_gaia_sees_one_of_the_orbits(cells):
    inner = TrueOrbit(19.0, 28.0, 0.15, 130.0, 2455000.0)
    curve = plain_star(inner)
    curve = replace(curve, time_d=curve.time_d + ORBIT.delay_s(curve.time_d) / 86400)
    row = roemer.solve(curve, **cells(BINARY)).row
    assert (row["n_orbits"], row["m2_source"]) == (2, "gaia")
    assert_agrees(row, 3, period_d=430, inclination_deg=55)


def test_the_samples_the_figure_and_a_saved_solution_hold_gaias_part(timed, cells, tmp_path):
    given = cells(BINARY, "epochs")
    solution = timed.refit(config={"refine_orbit": {"posterior": True}}, **given)
    row = solution.row
    assert (row["period_d_p84"] - row["period_d_p16"]) / 2 == pytest.approx(
        row["period_d_err"], 0.2
    )
    path = solution.plot("sky").axes[0].get_lines()[-5].get_xydata()
    # Opposite points of the path give the ellipse's centre and its semi-major axis on the sky.
    size_mas = np.linalg.norm(path[:, None] - path, axis=2).max() / 2
    assert size_mas == pytest.approx(BINARY.size_mas, rel=0.1)
    solution.write(tmp_path / "star.zip")
    given["gaia_epochs_file"].unlink()
    again = roemer.Solution.read(tmp_path / "star.zip")
    assert again.refit(config={"refine_orbit": {"posterior": False}}).m2_msun == solution.m2_msun
    assert again.compare(solution.orbit) == pytest.approx(0, abs=0.01)
