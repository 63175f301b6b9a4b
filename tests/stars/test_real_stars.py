"""Real Kepler stars with the default settings, against their published orbits."""

import numpy as np
import pytest

from roemer.inputs.lightcurves.read import read_light_curve
from tests.checks import assert_agrees
from tests.reference.rows import assert_unchanged
from tests.validation.real import KEPLER

# Murphy et al. (2018): P, a1 sin i/c, e and ϖ.
PUBLISHED = {
    9651065: [(272.43, 0.30), (184.6, 2.5), (0.467, 0.021), (2.20, 0.04)],
    5709664: [(95.03, 0.04), (117.2, 3.0), (0.514, 0.030), (0.40, 0.05)],
    5705575: [(537.7, 0.9), (165.2, 1.4), (0.016, 0.016)],
    7917485: [(840, 22), (7.05, 0.48), (0.15, 0.13)],
}
# Their published periods take every mode as steady, and some are far from it.
WITH_UNSTEADY_MODES = (9651065, 5705575)
PAPERS_MODES_PER_D = [
    *(19.47767, 21.71213, 30.80190, 17.69942, 22.69429),
    *(24.45638, 16.26846, 13.62340, 36.14642),
]
TABLE_3 = {
    "period_d": (271.44, 0.81),
    "a1sini_s": (183.2, 5.0),
    "ecc": (0.44, 0.02),
    "varpi_rad": (2.11, 0.05),
    "mass_function_msun": (0.0896, 0.0074),
}


@pytest.mark.parametrize("kic", KEPLER)
def test_the_reference_rows_are_unchanged(real_star, kic):
    assert_unchanged(f"KIC {kic}", real_star(kic)[1])


@pytest.mark.parametrize("kic", PUBLISHED)
def test_published_orbit(real_star, kic):
    row, _ = real_star(kic)
    assert (row["status"], row["n_pulsators"]) == ("binary", 1)
    names = ("period_d", "a1sini_s", "ecc", "varpi_rad")
    published = dict(zip(names, PUBLISHED[kic], strict=False))
    if kic in WITH_UNSTEADY_MODES:
        assert row["period_d"] == pytest.approx(published.pop("period_d")[0], rel=0.01)
    assert_agrees(row, **published)


@pytest.mark.parametrize("kic", WITH_UNSTEADY_MODES)
def test_the_period_is_what_both_halves_of_the_modes_give(real_star, run, kepler, kic):
    whole, solved = real_star(kic)
    timed_per_d = [clock.frequency_per_d for clock in solved.clocks("find_modes")]
    for half in (timed_per_d[::2], timed_per_d[1::2]):
        row, _ = run(kepler(kic), frequencies=half)
        assert_agrees(row, period_d=whole["period_d"])
        assert row["period_d"] > PUBLISHED[kic][0][0]


@pytest.mark.parametrize("file", ["magnitudes", "flux"])
def test_the_papers_star(real_star, run, real_data, file):
    path = real_data / "kepler" / "kic9651065_flux_bkjd.txt"
    row, solved = real_star(9651065) if file == "magnitudes" else run(read_light_curve(path))
    timed_per_d = [clock.frequency_per_d for clock in solved.clocks("find_modes")]
    assert sorted(timed_per_d) == pytest.approx(sorted(PAPERS_MODES_PER_D), abs=2e-4)
    assert_agrees(
        row,
        nu_orb_per_d=(0.003685, 0.000011),
        amp1_s=(167.1, 3.06),
        amp2_s=(35.7, 3.06),
        tau_max_s=(136, 27),
        tau_min_s=(-211, 42),
    )
    # The paper counts its phases from another origin.
    apart = (row["phi_tau_max"] - row["phi_tau_min"]) % 1
    assert abs(apart - 0.46) < 3 * np.linalg.norm([0.02, 0.02, row["phi_tau_max_err"]])
    assert_agrees(row, period_d=(273.5, 0.1), **{n: TABLE_3[n] for n in ("a1sini_s", "ecc")})
    paper = solved.records["fit_orbit"]
    assert_agrees(paper["solution"], **TABLE_3)
    assert row["pm_period_d"] == paper["solution"]["period_d"]
    kept, mirror = (paper["first_guess"][branch] for branch in ("kept", "mirror"))
    assert np.pi / 2 < kept["varpi_rad"] < np.pi < mirror["varpi_rad"]


def test_the_papers_star_against_a_fit_to_every_cadence(real_star):
    """Hey et al. (2020)."""
    row, _ = real_star(9651065)
    theirs = {"period_d": (272.27, 0.42), "a1sini_s": (185.2, 3.6), "ecc": (0.45, 0.03)}
    assert_agrees(row, **{name: theirs[name] for name in ("a1sini_s", "ecc")})
    assert all(row[f"{name}_err"] <= error for name, (_, error) in theirs.items())


def test_a_very_eccentric_orbit_is_flagged(real_star):
    row, _ = real_star(4253860)
    assert row["status"] == "binary"
    assert_agrees(row, period_d=(154.96, 0.09))
    assert row["ecc"] > 0.85
    assert "high_eccentricity" in row["flags"]


def test_two_pulsators(real_star):
    row, _ = real_star(4471379)
    assert (row["status"], row["n_pulsators"]) == ("binary", 2)
    assert_agrees(
        row, period_d=(965.2, 2.5), a1sini_s=(633, 7), a2sini_s=(589, 17), ecc=(0.241, 0.015)
    )
    assert row["mass_ratio"] == pytest.approx(row["a1sini_s"] / row["a2sini_s"])


def test_an_open_orbit_has_no_elements(real_star):
    row, _ = real_star(8975515)
    assert (row["status"], row["period_d"], row["a1sini_s"]) == ("long_period", None, None)
    assert 1000 < row["period_lower_d"] < 1905  # the published period, ± 251 d


def test_a_mode_that_swings_alone_is_no_binary(real_star):
    assert real_star(1718594)[0]["status"] == "no_signal"


def test_an_orbit_shorter_than_a_segment(real_star):
    row, _ = real_star(6780873)
    assert row["status"] == "binary"
    assert (row["period_d"], row["a1sini_s"]) == (
        pytest.approx(9.16, abs=0.01),
        pytest.approx(16.5, abs=1.5),
    )
    assert (row["amp1_s"], row["pm_period_d"]) == (None, None)


def test_a_short_orbit_of_two_pulsators(real_star):
    row, _ = real_star(10080943)
    assert (row["status"], row["n_pulsators"]) == ("binary", 2)
    assert row["period_d"] == pytest.approx(15.34, abs=0.015)
    assert (row["a1sini_s"], row["a2sini_s"]) == pytest.approx((44, 44), abs=14)
