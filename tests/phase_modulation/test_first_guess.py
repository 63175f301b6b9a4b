"""The analytic orbit, against the paper's own tables."""

from dataclasses import replace

import numpy as np
import pytest

from roemer.phase_modulation.first_guess import (
    amplitude_ratio,
    discriminants,
    first_guesses,
    guess_ecc,
)
from roemer.phase_modulation.fourier import Observables


def observed(tau_max_s, tau_min_s, nu_per_d, amp1_s, amp2_s, phi_max, phi_min):
    return Observables(nu_per_d, amp1_s, amp2_s, tau_max_s, tau_min_s, phi_max, phi_min)


# Tables 1, 4 and 6 of Murphy & Shibahashi (2015).
TABLE_1 = observed(136, -211, 0.003685, 167.1, 35.7, 0.54, 0.08)
TABLE_4 = observed(63.2, -45.4, 0.0081855, 49.22, 13.14, 0.77, 0.15)
TABLE_6 = observed(214.6, -132.5, 0.0039408, 159.90, 50.41, 0.76, 0.12)


@pytest.mark.parametrize(
    ("table", "ecc", "branches", "size_s"),
    [
        (TABLE_1, 0.4273, [(0.108, 1.899), (0.512, 4.384)], 175.2),
        (TABLE_1, 0.4455, [(0.106, 1.888), (0.514, 4.395)], 175.2),
        (TABLE_4, 0.5724, [(0.096, 0.753), (0.824, 5.530)], 59.8),
        (TABLE_6, 0.7004, [(0.082, 0.724), (0.798, 5.559)], 203.9),
    ],
)
def test_first_guess_reproduces_the_recomputed_tables(table, ecc, branches, size_s):
    for guess, branch in zip(first_guesses(table, ecc), branches, strict=True):
        assert (guess.phi_p, guess.varpi_rad) == pytest.approx(branch, abs=1e-3)
        assert guess.a1sini_s == pytest.approx(size_s, abs=0.06)
        both = discriminants(np.array(guess.varpi_rad), guess, table)
        assert both == pytest.approx((0, 0), abs=1e-9)


def test_equation_13():
    guesses = [guess_ecc(table) for table in (TABLE_1, TABLE_4, TABLE_6)]
    assert guesses == pytest.approx([0.4455, 0.5724, 0.7004], abs=1e-4)
    assert amplitude_ratio(1.0) == pytest.approx(0.8018, abs=1e-4)


@pytest.mark.parametrize("amp2_s", [0.0, 1.0, 90.0])
def test_first_guess_starts_where_the_equations_have_no_root(amp2_s):
    table = replace(TABLE_1, amp2_s=amp2_s, phi_tau_max=0.4)
    for guess in first_guesses(table, guess_ecc(table)):
        assert guess.ecc < 1
        assert 173 < guess.a1sini_s < 600
