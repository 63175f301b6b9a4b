import numpy as np
import pytest

from roemer.inputs.simulated.simulation import TrueOrbit
from tests.checks import plain_star

ECCENTRIC = TrueOrbit(120.0, 90.0, 0.4, 70.0, 2455000.0)


def sampling(**settings):
    return {"refine_orbit": {"posterior": True, **settings}}


def test_a_well_measured_orbits_posterior_is_its_error_ellipse(run):
    row, _ = run(plain_star(ECCENTRIC), sampling())
    for name in ("period_d", "a1sini_s", "ecc", "omega_deg", "mass_function_msun"):
        error = row[f"{name}_err"]
        assert row[f"{name}_p50"] == pytest.approx(row[name], abs=0.3 * error)
        assert row[f"{name}_p84"] - row[f"{name}_p16"] == pytest.approx(2 * error, rel=0.15)


def test_a_short_chain_is_flagged_saved_and_repeatable(run):
    curve = plain_star(ECCENTRIC)
    (row, first), (_, second) = (run(curve, sampling(posterior_max_steps=100)) for _ in range(2))
    assert "posterior_not_converged" in row["flags"]
    assert row["ecc_p50"] is None
    assert np.array_equal(first.tables["posterior"]["ecc"], second.tables["posterior"]["ecc"])
