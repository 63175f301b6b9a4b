"""A new kind of evidence is one file and one line, and all the rest takes it up."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from roemer.fitting.sampler import sample_posterior
from roemer.model.posterior import Posterior
from roemer.model.prior import Prior
from roemer.model.terms.term import Term
from roemer.model.terms.velocities.series import Velocities
from roemer.model.terms.velocities.spectroscopy import Spectroscopy
from roemer.orbits.kepler import Orbit
from roemer.orbits.system import System
from tests.made_up import delays_of, likelihood_of, times_d
from tests.workflow.survey import PERIOD_D, SIZE_S, copy_checkout, edited, write_star

NEW_FILE = '''
from dataclasses import dataclass
from pathlib import Path

from roemer.findings import Findings, number
from roemer.inputs.tables.read import read_table
from roemer.model.terms.term import Term


@dataclass(frozen=True)
class Radar(Term):
    """Echoes give the orbit's size to 0.01 s, and show that there is one."""

    size_s: float

    name, short_name = "echoes", "radar"
    columns = number("echo_misfit_s", "s", "stat.fit.residual", "The fit less the echoes")
    flags = {"radar_used": "The orbit was seen by radar."}

    @classmethod
    def of(cls, star):
        path = star.target.radar_file
        return path and cls(read_table(Path(path), lambda name: name == "size").numbers(1)[0])

    def log_likelihood(self, system):
        return 50 - 0.5 * ((system.orbit.a1sini_s - self.size_s) / 0.01) ** 2

    def findings(self, fit, is_binary):
        return Findings({"echo_misfit_s": fit.orbit.a1sini_s - self.size_s}).warn("radar_used")
'''
NEW_LINE = '    __import__("roemer.model.terms.radar", fromlist="Radar").Radar,\n'
FIELD = "    rv2_file: "
NEW_COLUMN = '    radar_file: str | None = column("refine_orbit", PATH, "echoes: time, size")\n'
PROGRAM = """
import json, roemer
from roemer.vetting.flags import FLAGS
options = {"frequencies": [14.31], "config": {"refine_orbit": {"posterior": True}}}
rows = [roemer.solve("star.csv", radar_file=name, **options).row for name in ("echo.csv", "typo")]
print(json.dumps([*rows, FLAGS]))
"""


def test_a_new_term_is_in_the_fit_the_samples_the_row_and_the_verdict(tmp_path):
    workflow, size_s = copy_checkout(tmp_path).parent / "workflow", SIZE_S + 0.3
    write_star(workflow / "star.csv", seed=1)
    (workflow / "echo.csv").write_text(f"time,size\n100.5,{size_s}\n")
    (workflow / "roemer/model/terms/radar.py").write_text(NEW_FILE)
    with (
        edited(workflow / "roemer/model/terms/listed.py", ",\n]", f",\n{NEW_LINE}]"),
        edited(workflow / "roemer/inputs/targets/target.py", FIELD, NEW_COLUMN + FIELD),
    ):
        printed = subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=workflow)
    row, unread, flags = json.loads(printed)
    assert unread["status"] == "candidate" and "radar_unreadable" in unread["flags"]
    # The one mode alone would be a candidate, with its size known to about half a second.
    assert row["status"] == "binary" and row["message"].startswith("One mode and the echoes agree")
    assert row["period_d"] == pytest.approx(PERIOD_D, abs=4 * row["period_d_err"])
    assert (row["a1sini_s"], row["a1sini_s_err"]) == pytest.approx((size_s, 0.01), abs=0.002)
    sampled = row["a1sini_s_p16"], row["a1sini_s_p84"]
    assert sampled == pytest.approx((size_s - 0.01, size_s + 0.01), abs=0.003)
    assert (row["method"], row["echo_misfit_s"]) == ("cadence+radar", pytest.approx(0, abs=0.002))
    assert "radar_used" in row["flags"] and {"radar_used", "radar_unreadable"} <= flags.keys()


ORBIT = Orbit.from_elements(170.0, 12.0, 0.4, 2.0, 0.3)


def velocities(system, count):
    random = np.random.default_rng(0)
    elapsed_d = np.sort(random.uniform(0, 1400, count))
    velocity_kms = system.velocity_kms(elapsed_d) + random.normal(0, 0.3, count)
    return Spectroscopy((Velocities(1, elapsed_d, velocity_kms, np.full(count, 0.3)),))


def test_a_term_that_gives_only_its_likelihood_gets_the_right_derivatives():
    system = System((ORBIT, replace(ORBIT, frequency_per_d=1 / 13, a1sini_s=2)))
    term = velocities(system, 300)
    exact, by_differences = term.expand(system), Term.expand(term, system)
    scale = np.sqrt(np.diag(exact.information[0])) + 1e-9
    assert by_differences.value == pytest.approx(exact.value)
    assert by_differences.gradient / scale == pytest.approx(exact.gradient / scale, abs=1e-3)
    # The exact one is Fisher's, which leaves out the residuals' part.
    curvatures = (np.diag(each.information[0]) for each in (by_differences, exact))
    assert next(curvatures) == pytest.approx(next(curvatures), rel=0.1, abs=1e-3)


def test_the_samples_follow_the_density_that_is_fitted():
    """Against plain importance sampling, where neither the phase noise nor the jitter is known."""
    random, system = np.random.default_rng(3), System((ORBIT,))
    wander_s = random.normal(0, 0.7, (2, 140)).cumsum(axis=1)
    delays = delays_of(ORBIT.delay_s(times_d(140)) + wander_s + random.normal(size=(2, 140)))
    posterior = Posterior(Prior(20, 1390, 1390), likelihood_of(delays), (velocities(system, 5),))
    fit = posterior.maximise(system)
    samples = sample_posterior(posterior, fit, seed=0, max_steps=20_000)

    steps = random.standard_normal((2000, 5))
    drawn = fit.orbit.vector[:5] + 1.4 * steps @ np.linalg.cholesky(fit.covariance[:5, :5]).T
    # `height` is a density in ln P, ln size, e and ϖ.
    log_weight = [posterior.height(System((Orbit(*vector),))) for vector in drawn]
    log_weight += 0.5 * (steps**2).sum(axis=1) - np.log(drawn[:, 0] * drawn[:, 4])
    weight = np.exp(log_weight - log_weight.max()) / np.hypot(drawn[:, 2], drawn[:, 3])
    mean = np.average(drawn, axis=0, weights=weight)
    spread = np.sqrt(np.average((drawn - mean) ** 2, axis=0, weights=weight))
    assert samples.is_converged
    assert (samples.vectors[:5].mean(axis=1) - mean) / spread == pytest.approx(0, abs=0.15)
    assert samples.vectors[:5].std(axis=1) / spread == pytest.approx(1, abs=0.1)
