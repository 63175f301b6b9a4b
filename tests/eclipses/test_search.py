"""What is found as an eclipse, and what is not."""

from dataclasses import replace

import numpy as np
import pytest

from roemer.eclipses.eclipses import without_eclipses
from roemer.eclipses.published import eclipse_columns
from roemer.eclipses.search import find_eclipses
from roemer.inputs.lightcurves.parting import datasets_of
from roemer.inputs.lightcurves.read import read_light_curve
from roemer.inputs.simulated.simulation import TrueOrbit, simulate, tess_times
from roemer.pulsation.kinds import KINDS
from tests.checks import plain_modes, plain_star
from tests.validation import kinds
from tests.validation.cases import random_of
from tests.validation.companions import Pair, spot_flux
from tests.validation.pulsators import Sawtooth
from tests.validation.systems import PLAIN_STARS

# Star 1 is farthest at periastron.
EPOCH = 2455001.0


def pair_of(period_d, radii, ecc=0.0, omega_deg=90.0, **more):
    return Pair(TrueOrbit(period_d, 0.0, ecc, omega_deg, EPOCH), radii, **more)


def found_in(curve, given_d=None, pulsator="delta_scuti"):
    return find_eclipses(datasets_of(curve), KINDS[pulsator], given_d)


def with_flux(flux_of):
    curve = plain_star(None)
    return replace(curve, flux=curve.flux + flux_of(curve.time_d))


@pytest.mark.parametrize(
    "pair",
    [
        pair_of(1.37, (0.28, 0.15), light=0.1, tide=0.02),
        pair_of(6.3, (0.1, 0.05), light=0.08, inclination_deg=85.0),
        pair_of(47.0, (0.026, 0.012), light=0.05),
        pair_of(3.9, (0.15, 0.01), light=0.0),
    ],
    ids=["close", "grazing", "wide", "planet"],
)
def test_eclipses_give_their_period_and_the_time_of_the_deeper_one(pair):
    found, period_d = found_in(pair.seen_in(plain_star(None))), pair.orbit.period_d
    assert found.form == "detached"
    assert abs(found.period_d - period_d) < 4 * found.period_d_err < 1e-4 * period_d
    cycles = (found.epoch_d - EPOCH) / period_d
    assert abs(cycles - round(cycles)) < 4 * found.dips[0].phase_err < 0.004


def test_an_eccentric_orbit_has_its_second_eclipse_where_keplers_equation_puts_it():
    pair = pair_of(11.0, (0.07, 0.04), ecc=0.3, omega_deg=0.0, light=0.1)
    found, angle = found_in(pair.seen_in(plain_star(None))), np.arccos(0.3)
    assert found.period_d == pytest.approx(11, rel=1e-4)
    assert found.dips[1].phase == pytest.approx(
        1 - (angle - np.sin(2 * angle) / 2) / np.pi, abs=2e-3
    )


def test_one_sector_shows_a_short_period():
    curve = simulate(tess_times([5]), plain_modes(), None, 5e-4, np.random.default_rng(0))
    found = found_in(pair_of(2.9, (0.17, 0.1), light=0.1).seen_in(curve))
    assert found.period_d == pytest.approx(2.9, rel=1e-3)


@pytest.mark.parametrize("period_d", [2.3, 2.7, 4.0, 5.0])
def test_a_period_in_step_with_the_monthly_gaps_is_not_taken_for_theirs(period_d):
    found = found_in(pair_of(period_d, (0.15, 0.08), light=0.1).seen_in(plain_star(None)))
    assert (found.form, found.period_d) == ("detached", pytest.approx(period_d, rel=1e-5))


def test_a_period_that_the_gaps_leave_in_doubt_is_not_published():
    """Every second eclipse falls in a pause for downlink."""
    time_d = tess_times(range(1, 5), 600.0)
    pair = Pair(TrueOrbit(6.85, 0.0, 0.0, 90.0, time_d[0] + 6.3), (0.06, 0.03), light=0.0)
    curve = pair.seen_in(simulate(time_d, plain_modes(), None, 3e-4, np.random.default_rng(0)))
    found = found_in(curve)
    assert [found.period_d, found.rival_period_d] == pytest.approx([13.7, 6.85], rel=1e-3)
    assert eclipse_columns(found, None) == {}


def test_the_light_curve_without_eclipses_is_the_pulsation():
    pair, curve = pair_of(2.73, (0.18, 0.1), light=0.1, tide=0.005), plain_star(None)
    (dataset,) = datasets_of(pair.seen_in(curve))
    left = without_eclipses(dataset, found_in(pair.seen_in(curve)))
    assert 0.7 < left.time_d.size / curve.time_d.size < 0.85
    # The 25 curves that are fitted take up 3% of the modes' rms by chance.
    pulsation = 0.9 * curve.flux[np.isin(curve.time_d, left.time_d)]
    assert np.std(left.flux - pulsation) < 0.06 * np.std(pulsation)


@pytest.mark.parametrize(
    ("tide", "sharpening", "form"), [(0.004, 0.0, "ellipsoidal"), (0.15, 0.03, "contact")]
)
def test_two_unequal_minima_are_one_orbit(tide, sharpening, form):
    def flux(time_d):
        angle = 2 * np.pi * time_d / 0.83
        return -tide * (np.cos(2 * angle) + 0.1 * np.cos(angle)) - sharpening * np.cos(4 * angle)

    found = found_in(with_flux(flux))
    assert (found.form, found.period_d) == (form, pytest.approx(0.83, rel=1e-4))


@pytest.mark.parametrize(
    ("pulsator", "frequency_per_d"), [("delta_scuti", 8.3), ("rr_lyrae", 1.83), ("cepheid", 0.21)]
)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_sawtooth_is_no_eclipse(pulsator, frequency_per_d, sign):
    curve = with_flux(Sawtooth(frequency_per_d, sign * 0.25).flux)
    assert found_in(curve, pulsator=pulsator) is None


@pytest.mark.parametrize(("seed", "lifetime_d"), [(0, 40), (1, 150), (2, 600), (3, 5000)])
def test_spots_are_no_eclipse(seed, lifetime_d):
    random = np.random.default_rng(seed)
    found = found_in(with_flux(lambda time_d: spot_flux(random, time_d, 2.3, 0.02, lifetime_d)))
    assert not (found and found.are_seen)


def test_a_rounded_period_is_sharpened_and_a_wrong_one_does_not_hide_the_true():
    curve = pair_of(6.317, (0.1, 0.05), light=0.08).seen_in(plain_star(None))
    for given_d in (6.3, 4.1):
        assert found_in(curve, given_d).period_d == pytest.approx(6.317, rel=1e-5)
    assert found_in(plain_star(None), 6.3).form == "unseen"


@pytest.mark.parametrize("kic", PLAIN_STARS)
def test_no_real_delta_scuti_star_has_an_eclipse(real_data, kic):
    curve = read_light_curve(real_data / f"kepler/kic{kic}_lc.txt", time_format="rjd")
    assert found_in(curve) is None
    assert found_in(replace(curve, flux=-curve.flux)) is None


@pytest.mark.parametrize(
    ("kind", "index"),
    [("rr_lyrae:alone", 16), ("cepheid:alone", 77), ("compact:orbit", 24)],
    ids=["the edges of a monthly gap", "two wide dips side by side", "slow noise"],
)
def test_what_no_pair_of_stars_could_give_is_no_eclipse(kind, index):
    curve = kinds.make_case(random_of(kind, index, 1), kind, index)[0]
    assert found_in(curve, pulsator=kinds.pulsator_of(kind)) is None
