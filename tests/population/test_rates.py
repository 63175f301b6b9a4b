"""Completeness on a grid, and the rates, against plain draws of companions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import beta

from roemer.population.companions import Companion, companions
from roemer.population.completeness import Completeness
from roemer.population.occurrence import Census
from roemer.population.sampling import sample_fractions, sample_with_prior_on_sum
from tests.validation.stars import log_uniform

M1_MSUN = 1.7
PERIODS_D = np.array([50.0, 500.0])


def star_seeing(*least_sizes_s):
    """A star searched from 2 to 1,000 d, in as many ranges as sizes."""
    edges_d = np.geomspace(2, 1000, len(least_sizes_s) + 1)
    return Completeness(edges_d, np.c_[list(least_sizes_s)], M1_MSUN)


def size_s(period_d, ratio):
    axis_au = np.cbrt(M1_MSUN * (1 + ratio) * (period_d / 365.25) ** 2)
    return 499.005 * axis_au * ratio / (1 + ratio)


def draw(random, periods_d, ratios, count=None):
    """Return periods, mass ratios and projected sizes."""
    period_d, ratio = log_uniform(random, *periods_d, count), log_uniform(random, *ratios, count)
    return period_d, ratio, size_s(period_d, ratio) * np.sin(np.arccos(random.random(count)))


@given(sizes_s=st.lists(st.floats(1, 300), min_size=30, max_size=30), longest_d=st.floats(30, 3000))
def test_the_chance_in_a_cell_is_that_of_companions_drawn_there(sizes_s, longest_d):
    star = star_seeing(*sizes_s)
    period_d, _, drawn_s = draw(np.random.default_rng(0), (10, longest_d), (0.05, 0.8), 40_000)
    least_s = np.r_[sizes_s, np.inf][
        np.minimum(np.log(period_d / 2) / np.log(500) * 30, 30).astype(int)
    ]
    chance = star.in_cells(np.array([10, longest_d]), np.array([0.05, 0.8]))
    assert chance[0, 0] == pytest.approx(np.mean(drawn_s > least_s), abs=0.015)


def test_where_all_would_be_seen_the_posterior_is_the_binomial_one():
    samples = sample_fractions(np.ones((33, 1)), np.ones((7, 1)))
    expected = beta.ppf([0.16, 0.5, 0.84], 7.5, 34)
    assert np.percentile(samples, [16, 50, 84]) == pytest.approx(expected, abs=0.005)


def census_of(rates, ratio_edges, n_stars, is_measured=False):
    """`rates` is by range of mass ratio. Each star sees sizes above one of its own."""
    random, census = np.random.default_rng(1), Census(PERIODS_D, np.array(ratio_edges))
    ranges, table = [*rates, None], np.geomspace(1e-4, 10, 2000)
    for index in random.choice(len(ranges), n_stars, p=[*rates.values(), 1 - sum(rates.values())]):
        least_s, found = log_uniform(random, 3, 150), []
        if ranges[index]:
            period_d, ratio, drawn_s = draw(random, PERIODS_D, ranges[index])
            least_ratio = np.interp(drawn_s, size_s(period_d, table), table)
            companion = Companion(period_d, least_ratio, 0.01, ratio if is_measured else None)
            found = [companion] * int(drawn_s > least_s)
        census.add(star_seeing(*[least_s] * 30), found)
    return census


@pytest.mark.parametrize("is_measured", [False, True])
def test_rates_allow_for_completeness_inclination_and_heavier_companions(is_measured):
    truth = {(0.03, 0.1): 0.05, (0.1, 0.3): 0.4, (0.3, 1): 0.1, (1, 3): 0.2}
    census = census_of(truth, [0.03, 0.1, 0.3, 1], 4000, is_measured)
    rates = census.rates()
    error = (rates["fraction_p84"] - rates["fraction_p16"])[0] / 2
    assert (np.abs(rates["fraction"][0] - [0.05, 0.4, 0.1]) < 3 * error).all()
    assert error.max() < 0.025
    # The plain ratio of counts is wrong, unless the mass ratios are measured.
    plain = (census.n_detected / census.effective_stars)[0, 2]
    assert (abs(plain - 0.1) < 0.025) == is_measured


def test_an_empty_cell_has_an_upper_limit_and_a_hopeless_one_nothing():
    census = census_of({}, [1e-4, 1e-3, 0.3, 1], 300)
    rates = census.rates()
    assert all(np.isnan(each[0, 0]) for each in rates.values())
    assert rates["fraction"][0, 2] == rates["fraction_p16"][0, 2] == 0
    assert rates["fraction_p95"][0, 2] == pytest.approx(3 / census.effective_stars[0, 2], rel=0.3)


@pytest.mark.parametrize(
    ("method", "size", "count"),
    [("cadence", 5.0, 1), ("cadence+rv", 5.0, 0), ("cadence+rv", 20.0, 1)],
)
def test_a_binary_that_the_delays_alone_would_miss_is_not_counted(method, size, count):
    orbit = {"period_d": 90, "a1sini_s": size, "a1sini_s_err": 1, "m2_min_msun": 0.2}
    row = {"status": "binary", "n_orbits": 1}
    assert len(companions(row, [orbit | {"method": method}], star_seeing(10.0))) == count


def test_the_limit_from_a_few_stars_is_no_tighter_than_they_allow():
    census = Census(PERIODS_D, np.geomspace(0.1, 3, 9))
    for _ in range(5):
        census.add(star_seeing(1e-3), [])
    assert census.rates()["fraction_p95"][0] == pytest.approx(1 - 0.05 ** (1 / 5), rel=1e-3)


def test_both_orbits_of_a_triple_count_in_one_range_of_periods():
    census = Census(PERIODS_D, np.array([0.01, 0.1, 0.3, 1]))
    both = [Companion(60, 0.15, 0.01, 0.15), Companion(450, 0.5, 0.01, 0.5)]
    for index in range(200):
        census.add(star_seeing(1e-3), both * (index < 20))
    assert census.rates()["fraction"][0] == pytest.approx([0, 0.1, 0.1], abs=0.015)


@pytest.mark.parametrize("n_cells", [1, 12])
def test_a_total_is_binomial_however_many_cells_it_adds_up(n_cells):
    samples = sample_with_prior_on_sum(np.ones((33, n_cells)), np.eye(n_cells)[[0] * 7])
    expected = beta.ppf([0.16, 0.5, 0.84], 7.5, 34)
    assert np.percentile(samples.sum(axis=1), [16, 50, 84]) == pytest.approx(expected, abs=0.005)


def test_a_total_allows_for_what_was_missed_and_leaves_out_what_is_hardly_seen():
    truth = {(0.003, 0.03): 0.2, (0.1, 0.3): 0.2, (0.3, 1): 0.1, (1, 3): 0.1}
    census = census_of(truth, [0.003, 0.03, 0.1, 0.3, 1], 1500)
    total = census.totals()[-1]
    error = (total["fraction_p84"] - total["fraction_p16"]) / 2
    assert (total["mass_ratio_min"], total["mass_ratio_max"]) == (0.03, 1)
    assert total["fraction"] == pytest.approx(0.3, abs=3 * error) and error < 0.025


def test_a_triple_counts_in_each_range_of_periods_and_once_in_all():
    census = Census(np.array([10.0, 100, 500, 900]), np.array([0.01, 0.1, 0.3, 1, 3]))
    both = [Companion(60, 0.15, 0.01, 0.15), Companion(450, 0.5, 0.01, 0.5)]
    for index in range(200):
        census.add(star_seeing(1e-3), both * (index < 20))
    totals = census.totals()
    assert [each["fraction"] for each in totals] == pytest.approx([0.1, 0.1, 0, 0.1], abs=0.01)
    assert totals[2]["fraction_p95"] == pytest.approx(3 / 200, rel=0.05)


def test_a_survey_that_sees_nothing_has_no_total():
    census = Census(PERIODS_D, np.array([0.01, 0.1]))
    census.add(star_seeing(np.inf), [])
    assert "fraction" not in census.totals()[-1]


def test_the_total_of_all_leaves_out_unseen_periods_and_companions_above_the_grid():
    census = Census(np.array([50.0, 1000, 1e4, 1e5]), np.array([0.1, 1, 3]))
    for ratio in [0.5] * 10 + [4.0] * 20 + [None] * 70:
        census.add(star_seeing(1e-3), [Companion(100, ratio, 0.01, ratio)] if ratio else [])
    total = census.totals()[-1]
    assert (total["period_max_d"], total["n_detected"]) == (1000, 10)
    assert total["fraction"] == pytest.approx(0.1, abs=0.025)
