from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import jv, jvp

from roemer.inputs.simulated.simulation import TrueOrbit
from roemer.orbits import derived, kepler
from roemer.orbits.kepler import Orbit
from roemer.orbits.system import System, least_stable_ratio
from tests.checks import textbook_velocity_kms


def orbits(min_ecc=0.0, max_ecc=0.95):
    return st.builds(
        Orbit.from_elements,
        period_d=st.floats(2, 2000),
        a1sini_s=st.floats(1, 1000),
        ecc=st.floats(min_ecc, max_ecc),
        varpi_rad=st.floats(0, 6.28),
        phi_p=st.floats(0, 0.999),
    )


def times(orbit):
    return np.linspace(-1, 2, 61) * orbit.period_d


@given(st.floats(-100, 100), st.floats(0, 0.99))
def test_keplers_equation_is_solved(mean, ecc):
    anomaly = kepler.eccentric_anomaly(np.array([mean]), ecc)
    assert np.exp(1j * (anomaly - ecc * np.sin(anomaly))) == pytest.approx(
        np.exp(1j * mean), abs=1e-9
    )


@given(orbits(0.05, 0.7))
def test_delay_matches_the_bessel_series(orbit):
    """Equations 7 and 8 give the true anomaly, and equation 6 the delay."""
    ecc, order = orbit.ecc, np.arange(1, 200)[:, None]
    angle = 2 * np.pi * order * (times(orbit) / orbit.period_d - orbit.phi_p)
    cos_f = -ecc + 2 * (1 - ecc**2) / ecc * (jv(order, order * ecc) * np.cos(angle)).sum(axis=0)
    sin_f = 2 * np.sqrt(1 - ecc**2) * (jvp(order, order * ecc) * np.sin(angle)).sum(axis=0)
    along = sin_f * np.cos(orbit.varpi_rad) + cos_f * np.sin(orbit.varpi_rad)
    series_s = -orbit.a1sini_s * (1 - ecc**2) / (1 + ecc * cos_f) * along
    assert orbit.delay_s(times(orbit)) == pytest.approx(series_s, abs=1e-6 * orbit.a1sini_s)


@given(orbits(1e-3))
def test_catalogue_elements_give_the_textbook_delay_and_velocity(orbit):
    row = derived.describe_orbit(orbit, 1e-12 * np.eye(6), t0=0, baseline_d=1000)
    truth = TrueOrbit(*(row[n] for n in ("period_d", "a1sini_s", "ecc", "omega_deg", "t_peri")))
    at = times(orbit)
    assert orbit.delay_s(at) == pytest.approx(truth.delay_s(at), abs=1e-4 * orbit.a1sini_s)
    names = ("period_d", "k1_kms", "ecc", "omega_deg", "t_peri")
    expected_kms = textbook_velocity_kms(at, *(row[name] for name in names))
    assert orbit.velocity_kms(at) == pytest.approx(expected_kms, abs=1e-5 * row["k1_kms"])


@given(orbits(0, 0.9))
def test_gradient_matches_finite_differences(orbit):
    at, steps = times(orbit), np.diag([1e-7 / orbit.period_d, 1e-6, 1e-6, 1e-6, 0, 0])[:4]
    for step, gradient in zip(steps, kepler.unit_delay_gradient(orbit.vector, at), strict=False):
        change = kepler.unit_delay(orbit.vector + step, at) - kepler.unit_delay(
            orbit.vector - step, at
        )
        assert gradient == pytest.approx(
            change / (2 * step.sum()), abs=1e-3 * np.abs(gradient).max()
        )


@given(orbits())
def test_swapping_the_stars_keeps_the_system(orbit):
    orbit = replace(orbit, a2sini_s=0.7 * orbit.a1sini_s)
    at = times(orbit)
    assert orbit.swapped().delay_s(at, 2) == pytest.approx(orbit.delay_s(at, 1), abs=1e-3)


@given(orbits(0, 0.8), orbits(0, 0.8))
def test_an_outer_orbit_carries_both_stars(inner, outer):
    outer = replace(outer, frequency_per_d=inner.frequency_per_d / 7)
    system = System((replace(inner, a2sini_s=2 * inner.a1sini_s), outer), n_pulsators=2)
    at = times(inner)
    barycentre_s = (2 * system.delay_s(at, 1) + system.delay_s(at, 2)) / 3
    assert barycentre_s == pytest.approx(outer.delay_s(at), abs=1e-6)
    assert system.velocity_kms(at, 2) == pytest.approx(
        outer.velocity_kms(at) - 2 * inner.velocity_kms(at), abs=1e-6
    )


@pytest.mark.parametrize(
    ("nu_per_d", "size_s", "ecc", "mass_function_msun", "k1_kms"),
    [
        (0.003684, 183.2, 0.44, 0.08960, 16.39),
        (0.008190, 61.3, 0.55, 0.01659, 13.11),
        (0.003940, 204.8, 0.67, 0.14317, 23.70),
    ],
)
def test_derived_quantities_of_tables_3_5_and_7(nu_per_d, size_s, ecc, mass_function_msun, k1_kms):
    values = derived.elements(Orbit.from_elements(1 / nu_per_d, size_s, ecc, 1, 0).vector, 1.7)
    assert values["mass_function_msun"] == pytest.approx(mass_function_msun, abs=2e-5)
    assert values["k1_kms"] == pytest.approx(k1_kms, abs=0.01)
    m2_msun = values["m2_min_msun"]
    assert m2_msun**3 / (1.7 + m2_msun) ** 2 == pytest.approx(values["mass_function_msun"])


def test_errors_match_the_scatter_of_drawn_orbits():
    orbit = replace(Orbit.from_elements(100, 80, 0.4, 2.0, 0.3), a2sini_s=60)
    covariance = np.diag([1e-6, 0.02, 0.01, 0.02, 1, 2]) ** 2
    drawn = np.random.default_rng(0).multivariate_normal(orbit.vector, covariance, 20000).T
    row = derived.describe_orbit(orbit, covariance, 0, 1000, 1.7)
    for name, values in derived.elements(drawn, 1.7).items():
        assert row[f"{name}_err"] == pytest.approx(values.std(), rel=0.03), name


def test_angles_of_a_circular_orbit_are_unknown_and_finite():
    row = derived.describe_orbit(Orbit(0.01, 1, 1e-5, 0, 80), 1e-4 * np.eye(6), 0, 1000)
    assert row["omega_deg_err"] == pytest.approx(360 / np.sqrt(12))
    assert row["ecc_err"] == pytest.approx(0.01, rel=0.1)


@given(st.floats(0, 6.28))
def test_the_error_of_a_vanishing_e_holds_in_every_direction(varpi_rad):
    orbit = Orbit.from_elements(100, 80, 1e-6, varpi_rad, 0.3)
    assert derived.describe_orbit(orbit, 1e-4 * np.eye(6), 0, 1000)["ecc_err"] == pytest.approx(
        0.01
    )


@given(st.floats(-12, 6))
def test_the_minimum_mass_is_found_for_any_mass_function(log_msun):
    mass_function = 10**log_msun * np.array([1, 1 + 1e-6, 1 - 1e-6])
    m2_msun = derived.minimum_mass_msun(mass_function, 1.8)
    np.testing.assert_allclose(m2_msun**3 / (1.8 + m2_msun) ** 2, mass_function, rtol=1e-10)


@given(orbits(max_ecc=0.9), st.sampled_from([1, 2]))
def test_at_conjunction_the_hidden_star_is_straight_behind(orbit, star):
    turn = (kepler.conjunction_rad(orbit.vector, star) - orbit.vector[kepler.LONGITUDE]) / 2 / np.pi
    omega_deg = np.degrees(orbit.varpi_rad) + 180
    beyond, across = (
        TrueOrbit(1.0, 1.0, orbit.ecc, omega_deg + more, orbit.phi_p).delay_s(np.array(turn))
        for more in (0, 90)
    )
    assert across == pytest.approx(0, abs=1e-5)
    assert (beyond > 0) == (star == 1)


def test_the_least_stable_ratio_is_that_of_mardling_and_aarseth():
    """Their outer periastron is 2.8 [(1 + e) / √(1 - e)]^0.4 inner axes away."""
    for ecc in (0.0, 0.3, 0.8):
        periastron = least_stable_ratio(ecc) ** (2 / 3) * (1 - ecc)
        assert periastron == pytest.approx(2.8 * ((1 + ecc) / np.sqrt(1 - ecc)) ** 0.4)
