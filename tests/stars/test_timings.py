"""Known orbits in tables of timings and in the times of eclipses."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import roemer
from roemer.inputs.lightcurves.dataset import LightCurve
from roemer.inputs.simulated.simulation import (
    KEPLER_CADENCE_D,
    Mode,
    TrueOrbit,
    kepler_times,
    simulate,
)
from tests.checks import (
    assert_agrees,
    assert_recovers,
    plain_modes,
    plain_star,
    textbook_velocity_kms,
)
from tests.validation.companions import Pair
from tests.validation.timings import as_published, events_jd, seasons_jd, wander_s

ORBIT, PERIOD_D = TrueOrbit(2300.0, 700.0, 0.35, 110.0, 2450000.0), 0.1372143
MAXIMA = {"timings_kind": "maxima", "timings_period_d": 0.1372}
THIRD = TrueOrbit(310.0, 160.0, 0.25, 40.0, 2455000.0)


def assert_best(solution, orbit, status="candidate"):
    assert solution.status == status, solution.message
    best = solution.orbits.to_pandas().iloc[0]
    assert_agrees(best, 3.5, period_d=orbit.period_d, a1sini_s=orbit.a1sini_s, ecc=orbit.ecc)
    assert_agrees(best, 3.5, omega_deg=orbit.omega_deg)
    assert best.a1sini_s_err < 0.05 * orbit.a1sini_s


def maxima(seed=0, orbit=ORBIT, last_jd=2460000.0, wandering_s=0.0, change_d_per_myr=0.02):
    random = np.random.default_rng(seed)
    time_jd = events_jd(seasons_jd(random, 45, 200, last_jd), PERIOD_D, orbit, change_d_per_myr)
    time_jd += wander_s(random, time_jd, wandering_s) / 86400
    return as_published(random, time_jd, PERIOD_D, 20.0)[0]


def minima(orbit, apsidal_s):
    random = np.random.default_rng(1)
    is_secondary = random.random(250) < 0.4
    time_jd = events_jd(seasons_jd(random, 45, 250), 2.1234567, orbit, half=is_secondary / 2)
    off_s = (1 - 2 * is_secondary) * apsidal_s * np.sin(2 * np.pi * time_jd / 5000)
    time_jd += (off_s + random.normal(0, 30, 250)) / 86400
    return pd.DataFrame({"BJD": time_jd, "type": np.where(is_secondary, "II", "I")})


def eclipsing(third, modes=(), of_modes=None, period_d=1.9, seed=0):
    """Return a pair with V-shaped eclipses in the orbit `third`, and modes in another."""
    random = np.random.default_rng(seed)
    time_d = kepler_times(random, 1000)
    phase = (time_d - 2450000 - (third.delay_s(time_d) / 86400 if third else 0)) / period_d
    dips = (np.clip(1 - np.abs((phase + n + 0.5) % 1 - 0.5) / 0.05, 0, 1) for n in (0, 0.5))
    flux = -np.array([0.15, 0.06]) @ np.array(list(dips)) + random.normal(0, 1e-4, time_d.size)
    if modes:
        flux += simulate(time_d, modes, of_modes, 1e-5, random).flux
    return LightCurve(time_d, flux, "BJD_TDB")


@pytest.fixture(scope="module")
def solved():
    return roemer.solve(timings=maxima(), **MAXIMA)


def test_maxima_alone_give_their_orbit_and_period_change_as_a_candidate(solved):
    assert_best(solved, ORBIT)
    assert_agrees(solved.row, 3.5, period_change_d_per_myr=0.02)
    assert solved.row["period_change_d_per_myr_err"] < 0.002
    assert solved.modes["frequency_per_d"][0] == pytest.approx(1 / PERIOD_D, rel=1e-6)
    assert solved.light_curve is None


def test_the_message_gives_an_ephemeris_that_predicts_the_maxima(solved):
    epoch_jd, period_d = map(float, re.search(r"is (\S+) \+ \((\S+) ±", solved.message).groups())
    nearest_jd = events_jd(epoch_jd, PERIOD_D, None, 0.02)
    assert epoch_jd == pytest.approx(nearest_jd, abs=30 / 86400)
    later_jd = events_jd(epoch_jd + 1000 * PERIOD_D, PERIOD_D, None, 0.02)
    assert period_d == pytest.approx((later_jd - nearest_jd) / 1000, abs=2e-8)


def test_the_o_minus_c_is_the_parabola_and_the_orbit_within_its_errors(solved):
    rows = solved.o_minus_c.to_pandas().query("is_used")
    pulls = (rows.o_minus_c_s - rows.parabola_s - rows.orbit_s) / rows.o_minus_c_s_err
    assert 0.8 < pulls.std() < 1.2
    assert np.abs(rows.orbit_s - ORBIT.delay_s(rows.time_d.to_numpy())).max() < 40
    assert len(rows) == solved.n_timings
    titles = [axes.get_title("left") for axes in solved.plot().axes]
    assert titles[:2] == ["O − C", "O − C less the parabola"]
    assert solved.plot("o_minus_c").axes[0].get_ylabel() == "O − C (s)"


def test_each_method_gets_its_own_scatter_and_blunders_are_counted():
    random, is_visual = np.random.default_rng(2), np.arange(200) % 2 == 0
    time_jd = events_jd(seasons_jd(random, 45, 200), 0.56, ORBIT)
    time_jd += random.normal(0, np.where(is_visual, 1200, 40)) / 86400
    time_jd[[21, 77, 151]] += [0.02, -0.11, 0.2]
    table = {
        "BJD": time_jd,
        "error": np.full(200, 1e-4),
        "method": np.where(is_visual, "vis", "ccd"),
    }
    solution = roemer.solve(timings=table, timings_period_d=0.56, pulsator="rr_lyrae")
    assert_best(solution, ORBIT)
    errors_s = solution.o_minus_c.to_pandas().groupby("method").o_minus_c_s_err.median()
    assert errors_s.tolist() == pytest.approx([40, 1200], rel=0.25)
    assert "Left out 3 of the timings" in solution.message


def of_many_observers(seed, **columns):
    """Return the best orbit of 50 maxima by eight observers, who all scatter by 20 s."""
    random = np.random.default_rng(seed)
    time_jd = events_jd(seasons_jd(random, 30, 50), PERIOD_D, ORBIT)
    time_jd += random.normal(0, 20, 50) / 86400
    table = pd.DataFrame({"BJD": time_jd, "method": random.choice(list("abcdefgh"), 50), **columns})
    return roemer.solve(timings=table, **MAXIMA).orbits.to_pandas().iloc[0]


def test_a_few_maxima_that_agree_by_chance_do_not_shrink_the_errors():
    best = pd.DataFrame(map(of_many_observers, range(30)))
    pulls = [(best[n] - getattr(ORBIT, n)) / best[f"{n}_err"] for n in ("period_d", "a1sini_s")]
    assert 0.8 < np.sqrt(np.mean(np.square(pulls))) < 1.4


def test_errors_that_are_far_too_large_give_way_to_the_scatter():
    stated_s = 200
    error_s = of_many_observers(0, error=stated_s / 86400).a1sini_s_err
    assert error_s < 0.5 * stated_s * np.sqrt(2 / 50)


def test_velocities_confirm_maxima(solved):
    time_jd = np.random.default_rng(0).uniform(2455000, 2460000, 15)
    k1_kms = 2 * np.pi * 700 * 299792.458 / (2300 * 86400 * np.sqrt(1 - 0.35**2))
    rv = textbook_velocity_kms(time_jd, 2300, k1_kms, 0.35, 110, 2450000)
    both = solved.refit(velocities={"bjd": time_jd, "rv": rv, "rv_err": np.full(15, 0.3)})
    assert_best(both, ORBIT, "binary")
    assert both.method == "timings+rv"


def test_a_saved_solution_is_refitted_from_the_timings_that_it_holds(solved, tmp_path):
    solved.write(tmp_path / "star.zip")
    again = roemer.Solution.read(tmp_path / "star.zip").refit(timings_period_d=0.137214)
    assert_best(again, ORBIT)


@pytest.mark.parametrize("seed", range(4))
def test_a_wandering_period_is_no_orbit(seed):
    table = maxima(seed, None, wandering_s=1500)
    assert roemer.solve(timings=table, **MAXIMA).status == "no_signal"


def test_apsidal_motion_is_no_orbit_and_hides_none():
    assert roemer.solve(timings=minima(None, 800), timings_period_d=2.123).status == "no_signal"
    solution = roemer.solve(timings=minima(ORBIT, 800), timings_period_d=2.123)
    assert_best(solution, ORBIT)
    assert solution.row["eclipse_period_d"] == pytest.approx(2.1234567, abs=1e-7)
    assert (solution.n_modes, len(solution.modes)) == (0, 0)


def test_exported_delays_give_the_orbit_back():
    orbit = TrueOrbit(170.0, 120.0, 0.4, 70.0, 2455000.0)
    first = roemer.solve(plain_star(orbit))
    again = roemer.solve(timings=first.mode_delays)
    assert_recovers(again.row, orbit)
    assert_agrees(again.row, 1, **{n: first.row[n] for n in ("period_d", "a1sini_s", "ecc")})
    assert_agrees(again.row, pm_period_d=170.0, pm_a1sini_s=120.0)
    assert_best(roemer.solve(timings=first.delays), orbit)


SEGMENTS_JD, IS_EARLY = 2455000 + 10.0 * np.arange(140), np.arange(140) < 70
NOISY_S, QUIET_S = THIRD.delay_s(SEGMENTS_JD) + np.random.default_rng(0).normal(
    0, [[9], [4]], (2, 140)
)


@pytest.mark.parametrize(
    ("columns", "status"),
    [
        ({"delay_9.1234": QUIET_S, "delay_13.4": NOISY_S}, "binary"),
        ({"delay_9.1234": QUIET_S, "delay_18.2468": NOISY_S}, "candidate"),
        ({"delay_9.1234": NOISY_S, "delay_18.2468": QUIET_S}, "candidate"),
        ({"td_1": NOISY_S, "td_2": np.r_[np.nan, NOISY_S[1:].round(1)]}, "candidate"),
        ({"delay_s": QUIET_S, "series": 1 + IS_EARLY}, "candidate"),
        ({"delay_s": QUIET_S, "frequency": np.where(IS_EARLY, 9.123, 9.1)}, "candidate"),
        ({"delay_s": np.r_[np.inf, QUIET_S[1:]]}, "candidate"),
    ],
    ids=["two modes", "harmonic", "smooth harmonic", "copy", "halves", "rounded", "infinite"],
)
def test_only_independent_series_of_delays_confirm_each_other(columns, status):
    assert_best(roemer.solve(timings={"bjd": SEGMENTS_JD, **columns}), THIRD, status)


def test_the_minima_of_a_wave_that_was_taken_for_a_mode_do_not_confirm_it():
    old_jd = events_jd(seasons_jd(np.random.default_rng(0), 20, 100), 0.3, THIRD)
    curve = plain_star(THIRD, [Mode(2 / 0.3, 0.02, 0.0)])
    solution = roemer.solve(curve, timings={"Tmin": old_jd}, timings_period_d=0.3)
    assert solution.status == "candidate"
    assert "set timings_period_d to 0.15" in solution.message


def test_old_delays_against_another_frequency_make_no_orbit():
    modes, random, old_jd = plain_modes(2), np.random.default_rng(0), SEGMENTS_JD - 2000
    sloping_s = 0.3 * (old_jd - old_jd[0]) + random.normal(0, 3, (2, 140))
    table = {f"delay_{m.frequency_per_d}": own_s for m, own_s in zip(modes, sloping_s, strict=True)}
    solution = roemer.solve(plain_star(None, modes), timings={"bjd": old_jd, **table})
    assert (solution.status, solution.n_timings) == ("no_signal", 280)


def test_excluded_timings_are_left_out_and_counted(solved):
    later = solved.refit(exclude_times=[(40000, 52000)])
    assert later.row["t0"] > 2452000
    assert f"Left out {(maxima().BJD < 2452000).sum()} timings under exclude_times" in later.message


def test_an_orbits_period_is_refused_as_that_of_the_maxima(solved):
    with pytest.raises(roemer.InputError, match="keep to no period near 5000"):
        solved.refit(timings_period_d=5000)


def test_old_maxima_close_an_orbit_that_the_light_curve_cannot():
    curve = plain_star(ORBIT, [Mode(1 / PERIOD_D, 0.1, 1.0)])
    assert roemer.solve(curve).status == "no_signal"
    table = maxima(last_jd=2455300.0, change_d_per_myr=0.0)
    solution = roemer.solve(curve, timings=table, timings_kind="maxima")
    assert_best(solution, ORBIT)
    assert "timings that lie within the light curve" in solution.message
    assert "light curve" in set(solution.o_minus_c["method"])


def test_timings_of_another_period_cost_the_light_curve_nothing():
    solution = roemer.solve(plain_star(THIRD), timings=maxima(), **MAXIMA)
    assert_recovers(solution.row, THIRD)
    assert "timings_unreadable" in solution.flags


def test_eclipses_alone_give_a_third_body_as_a_candidate():
    assert_best(solution := roemer.solve(eclipsing(THIRD)), THIRD)
    assert solution.n_timings is None
    assert roemer.solve(eclipsing(None)).status == "no_signal"


def close_pair(period_d, radii, third, tide=0.0, inclination_deg=88.0, time_d=None):
    """Return two discs, averaged over each exposure. By default they are seen by Kepler."""
    random = np.random.default_rng(0)
    time_d = kepler_times(random) if time_d is None else time_d
    pair = Pair(TrueOrbit(period_d, 1.0, 0.0, 0.0, time_d[0]), radii, 0.3, inclination_deg, tide)
    emitted_d = time_d - (third.delay_s(time_d) / 86400 if third else 0)
    step_d = np.minimum(np.diff(time_d, prepend=0), np.diff(time_d, append=np.inf))
    exposure_d = np.outer(np.linspace(-4, 4, 9) / 9, np.minimum(step_d, 1 / 48))
    flux = np.mean([pair.flux(emitted_d + later_d, 0.0) for later_d in exposure_d], axis=0)
    return LightCurve(time_d, flux + random.normal(0, 2e-4, time_d.size), "BJD_TDB")


def beating_period_d(n_cadences, beat_d):
    """Return the period whose eclipses slip by one cadence in every `beat_d`."""
    return n_cadences / (1 / KEPLER_CADENCE_D - 1 / beat_d)


def test_tides_beside_a_shallow_eclipse_do_not_shrink_a_third_bodys_orbit():
    assert_best(roemer.solve(close_pair(0.4272, (0.3, 0.2), THIRD, 0.02, 64.0)), THIRD)


@pytest.mark.parametrize(("n_cadences", "beat_d"), [(60, 420), (101, 330), (230, 330)])
def test_the_beat_of_eclipses_with_the_cadence_is_no_third_body(n_cadences, beat_d):
    curve = close_pair(beating_period_d(n_cadences, beat_d), (0.08, 0.05), None)
    assert roemer.solve(curve).status == "no_signal"


def test_each_cadence_of_an_instrument_has_a_beat_of_its_own():
    time_d = np.r_[2458400 + np.arange(0, 350, 1 / 48), 2459150 + np.arange(0, 350, 1 / 144)]
    curve = close_pair(60 / (48 - 1 / 150), (0.08, 0.05), None, time_d=time_d)
    assert roemer.solve(replace(curve, instruments=("TESS",))).status == "no_signal"


def test_a_third_body_near_that_beat_keeps_its_size():
    third = TrueOrbit(110.0, 90.0, 0.3, 150.0, 2455000.0)
    assert_best(roemer.solve(close_pair(beating_period_d(101, 108), (0.1, 0.08), third)), third)


def test_precise_minima_of_a_long_period_give_errors_as_small_as_their_scatter_allows():
    random = np.random.default_rng(1)
    time_jd = events_jd(seasons_jd(random, 45, 250), 8.3, ORBIT) + random.normal(0, 3, 250) / 86400
    solution = roemer.solve(timings={"Tmin": time_jd}, timings_period_d=8.3)
    assert_best(solution, ORBIT)
    assert solution.orbits["a1sini_s_err"][0] == pytest.approx(3 * np.sqrt(2 / 250), rel=0.4)


def test_old_minima_join_those_of_the_light_curve():
    old = minima(ORBIT, 0).query("BJD < 2454000").replace({"I": "s", "II": "p"})
    curve = eclipsing(ORBIT, period_d=2.1234567)
    solution = roemer.solve(curve, timings=old)
    assert_best(solution, ORBIT)
    assert solution.n_timings > 150


def test_one_mode_and_the_eclipse_times_make_a_binary():
    solution = roemer.solve(eclipsing(THIRD, plain_modes(1), THIRD))
    assert_recovers(solution.row, THIRD)
    assert solution.message.startswith("One mode and the eclipse times agree")


@pytest.mark.parametrize(
    ("of_pair", "of_modes", "said"),
    [
        (None, THIRD, "may not be of the eclipsing pair"),
        (replace(THIRD, a1sini_s=80.0, omega_deg=220.0), THIRD, "is likely the third star"),
        (THIRD, None, "no mode does"),
    ],
)
def test_eclipse_times_that_disagree_are_flagged_and_left_out(of_pair, of_modes, said):
    solution = roemer.solve(eclipsing(of_pair, plain_modes(), of_modes))
    assert "eclipse_times_disagree" in solution.flags
    assert said in solution.message
    if of_modes:
        assert_recovers(solution.row, of_modes)
    else:
        assert solution.status == "no_signal"


def test_only_a_tight_triple_is_flagged_for_dynamical_delays():
    assert "dynamical_delays" in roemer.solve(eclipsing(THIRD, period_d=3.1)).flags
    assert "dynamical_delays" not in roemer.solve(eclipsing(THIRD, period_d=0.7)).flags


@pytest.mark.parametrize(("kic", "period_d"), [(5128972, 439), (8386865, 293)])
def test_real_third_bodies_are_found(real_data, kic, period_d):
    solution = roemer.solve(real_data / "close_binaries" / f"kic{kic}.csv.gz")
    assert solution.status == "candidate"
    assert solution.row["period_d"] == pytest.approx(period_d, rel=0.03)


def test_a_real_cepheids_maxima_give_its_period(real_data):
    solution = roemer.solve(timings=real_data / "timings" / "RX_Cam_OC.dat", pulsator="cepheid")
    assert 1 / solution.modes["frequency_per_d"][0] == pytest.approx(7.912133, rel=2e-5)
    assert solution.n_timings > 155
