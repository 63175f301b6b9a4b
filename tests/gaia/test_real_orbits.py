"""Real rows and epochs give their published orbits. The delays are put into simulated pulsators."""

import re

import numpy as np
import pytest

import roemer
from roemer.inputs.gaia.epochs import read_gaia_epochs
from roemer.inputs.simulated.simulation import TrueOrbit
from roemer.model.terms.gaia.epochs import GaiaEpochs
from tests.checks import assert_agrees, plain_star

J2016 = 2457389.0


def test_gaia_bh1_has_the_mass_and_angles_of_el_badry_et_al_2023(real_data):
    folder, orbit = real_data / "gaia", TrueOrbit(185.584, 510.35, 0.4509, 12.9, J2016 - 0.93)
    row = roemer.solve(
        plain_star(orbit),
        gaia_file=folder / "orbits/bh1_bh2_nss_tap.csv",
        gaia_id=4373465352415301632,
        m1_msun=0.93,
        m1_msun_err=0.05,
    ).row
    assert_agrees(row, 1.5, m2_msun=9.62, inclination_deg=126.6, node_deg=97.8, flux_ratio=0)
    assert row["m2_msun_err"] < 0.4 and row["inclination_deg_err"] < 1.5
    assert (row["m2_source"], row["gaia_id"]) == ("gaia", "4373465352415301632")
    assert "dark_companion" in row["flags"]


def test_the_loose_row_of_hd_81040_gives_its_planets_inclination_and_no_mass(real_data):
    """Its row has P before e. Periastron is where its real velocities put it."""
    curve = plain_star(TrueOrbit(1004.5, 6.64, 0.531, 72.9, J2016 + 126), length_d=1460)
    path = real_data / "gaia/orbits/substellar_58_nss_braces.csv"
    solution = roemer.solve(curve, gaia_id=637329067477530368, gaia_file=path)
    assert "gaia_unconfirmed" in solution.flags and solution.m2_msun is None
    value, error = map(
        float, re.search(r"inclination of (\S+) ± (\S+)°", solution.message).groups()
    )
    assert abs(value - 112) < error < 12


@pytest.mark.parametrize(("name", "period_d", "ecc", "omega_deg", "t_peri", "parallax_mas"), [
    ("bh3_paper_epochast.dat", 4235.9, 0.7282, 77.85, 2458177.44, 1.6808),
    ("prerelease_gaia_bh3_flat.csv", 4181.6, 0.7277, 78.21, 2458178.73, 1.6595),
])  # fmt: skip
def test_gaia_bh3_has_its_orbit_from_its_epochs_alone(
    real_data, name, period_d, ecc, omega_deg, t_peri, parallax_mas
):
    term = GaiaEpochs.fitted(read_gaia_epochs(real_data / "gaia/epochs" / name, None), t_peri)
    orbit = term.own.orbit
    assert term.shows_an_orbit and term.parallax[0] == pytest.approx(parallax_mas, abs=0.01)
    assert (orbit.period_d, orbit.ecc) == pytest.approx((period_d, ecc), rel=0.01)
    assert np.degrees(orbit.varpi_rad) % 180 == pytest.approx(omega_deg, abs=0.3)
    assert (orbit.phi_p + 0.5) % 1 - 0.5 == pytest.approx(0, abs=1 / period_d)


def test_bh3s_epochs_and_a_table_of_delays_give_the_mass_of_esas_notebook(real_data):
    size_s = 499.005 * 27.304 / 1.6808 * np.sin(np.radians(110.59))
    orbit, random = TrueOrbit(4235.9, size_s, 0.7282, 77.85, 2458177.44), np.random.default_rng(0)
    time_d = np.sort(random.uniform(2452000, 2460000, 150))
    delays = {"bjd": time_d, "delay_s": random.normal(orbit.delay_s(time_d), 30)}
    path = real_data / "gaia/epochs/bh3_paper_epochast.dat"
    row = roemer.solve(timings=delays, gaia_epochs_file=path, m1_msun=0.76).row
    assert_agrees(row, 2, m2_msun=33.34, inclination_deg=110.59, node_deg=136.22)
    assert row["m2_msun_err"] < 0.5 and "dark_companion" in row["flags"]


def test_a_real_face_on_orbit_and_a_real_single_star(real_data):
    def fitted(name):
        return GaiaEpochs.fitted(read_gaia_epochs(real_data / "gaia/epochs" / name, None), J2016)

    orbit = fitted("prerelease_hd114762_flat.csv").own.orbit
    # The Ninth Catalogue of Spectroscopic Binary Orbits has 83.90 d and 0.35 ± 0.05.
    assert (orbit.period_d, orbit.ecc) == pytest.approx((83.9, 0.35), abs=0.06)
    assert not fitted("datalink_int2_source1.csv").shows_an_orbit
