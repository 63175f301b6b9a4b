"""A star's predicted completeness, against the same orbits in the whole analysis."""

from dataclasses import replace

import numpy as np
import pytest

from roemer.inputs.simulated.simulation import Mode, TrueOrbit, simulate, tess_times
from roemer.orbits.kepler import Orbit
from roemer.population.completeness import Completeness
from roemer.population.of_star import injections_of, star_completeness
from tests.checks import plain_modes, plain_star
from tests.validation.cases import shifted

ORBIT = TrueOrbit(83.0, 120.0, 0.3, 70.0, 2455010.0)


def least_size_s(solved, orbit):
    phi_p = (orbit.t_peri - solved.t0) / orbit.period_d % 1
    angle_rad = np.radians(orbit.omega_deg + 180)
    shape = Orbit.from_elements(orbit.period_d, 1.0, orbit.ecc, angle_rad, phi_p)
    return injections_of(solved).least_sizes_s([shape], ["binary"])[0]


@pytest.fixture(scope="module")
def single(run):
    return run(plain_star(None))[1]


@pytest.mark.parametrize("period_d", [7.3, 83.0, 520.0])
def test_the_least_size_parts_the_binaries_from_the_rest(run, single, period_d):
    orbit = replace(ORBIT, period_d=period_d)
    size_s = least_size_s(single, orbit)
    larger, smaller = (plain_star(replace(orbit, a1sini_s=k * size_s)) for k in (1.5, 0.6))
    assert run(larger)[0]["status"] == "binary" != run(smaller)[0]["status"]


def test_a_binary_is_as_complete_as_it_would_be_without_its_orbit(run, single):
    record = star_completeness(run(plain_star(ORBIT))[1])
    own, alone = (
        Completeness.from_record(each["completeness"]).in_cells(
            np.array([2, 30, 500, 800, 2000]), np.array([0.01, 0.1, 1])
        )
        for each in (record, star_completeness(single))
    )
    assert own == pytest.approx(alone, abs=0.05)
    assert own[1, 1] > 0.95 and own[0, 0] < 0.1 and not own[3].any()
    assert [each["period_d"] for each in record["companions"]] == [pytest.approx(83, rel=0.01)]


def test_an_open_outer_orbit_costs_no_completeness(run):
    outer, probe = TrueOrbit(2100.0, 400.0, 0.2, 200.0, 2455300.0), replace(ORBIT, period_d=400.0)
    curve = plain_star(replace(ORBIT, period_d=37.0, a1sini_s=40.0), length_d=1400)
    row, solved = run(shifted(curve, outer))
    assert "open_outer_orbit" in row["flags"]
    assert least_size_s(solved, probe) == pytest.approx(least_size_s(run(curve)[1], probe), rel=0.4)


def test_neighbours_that_leave_room_for_a_wave_raise_the_least_size(run):
    """Each mode has a weak peak one orbital frequency away, so its amplitude varies there."""
    orbit = TrueOrbit(4.3, 9.0, 0.0, 0.0, 2455000.0)
    peaks = [Mode(m.frequency_per_d + 1 / 4.3, 2.5e-5, 3 * m.phase_rad) for m in plain_modes()]
    modes = [*plain_modes(), *peaks]
    assert least_size_s(run(plain_star(None))[1], orbit) < orbit.a1sini_s
    assert least_size_s(run(plain_star(None, modes))[1], orbit) > orbit.a1sini_s
    assert run(plain_star(orbit, modes))[0]["status"] != "binary"


def test_a_lone_clock_would_never_be_a_binary(run):
    assert least_size_s(run(plain_star(None, plain_modes(1)))[1], ORBIT) == np.inf


def test_an_orbit_that_the_gaps_leave_rivals_to_is_not_complete(run):
    def star(orbit):
        time_d = tess_times([7, 34, 61], 600.0)
        return run(simulate(time_d, plain_modes(), orbit, 2e-4, np.random.default_rng(0)))

    solved, orbit = star(None)[1], replace(ORBIT, period_d=140.0, a1sini_s=60.0)
    assert least_size_s(solved, orbit) > orbit.a1sini_s
    assert star(orbit)[0]["status"] == "candidate"
