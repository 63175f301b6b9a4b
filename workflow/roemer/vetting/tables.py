"""The tables of a conclusion, for the figures and for the catalogue's curves."""

from typing import Any

import numpy as np
import pandas as pd

from roemer.delays.delays import Delays
from roemer.delays.table import delays_table
from roemer.findings import Findings
from roemer.model.terms.velocities.series import Velocities
from roemer.model.terms.velocities.spectroscopy import Spectroscopy
from roemer.orbits.derived import elements, percentiles
from roemer.orbits.system import N_ELEMENTS
from roemer.phase_modulation.average import average_modes
from roemer.pulsation.clock import ECLIPSES
from roemer.vetting.conclusion import Conclusion
from roemer.vetting.curves import about_model, fitted_clocks, fold

RV_CURVE_POINTS = 200
_CURVE = ["time_d", "delay_s", "delay_s_err"]


def final_tables(
    conclusion: Conclusion, segments: Delays, velocities: tuple[Velocities, ...], t0: float
) -> dict[str, pd.DataFrame]:
    """Return each table that this star has, by name."""
    system = conclusion.system
    modes = fitted_clocks(conclusion.residuals, system, conclusion.fits[0].covariance)
    star = modes.star.to_numpy()
    pulsators = sorted(set(star) - {0})
    detrended, model_s = about_model(segments, conclusion)
    each = delays_table(detrended, segments, t0)
    each["star"] = np.repeat(star, len(segments.sample_d))
    members = {number: star == number for number in pulsators}
    means = {n: average_modes(detrended.of_clocks(own), model_s[own]) for n, own in members.items()}
    delays = pd.concat(delays_table(mean, segments, t0).assign(star=n) for n, mean in means.items())
    delays["instrument"] = np.array(segments.instruments)[segments.dataset[delays.segment]]
    tables = {
        "modes": modes,
        "mode_curves": each.dropna()[["frequency_per_d", "star", *_CURVE]],
        "delays": delays[["star", "segment", *_CURVE, "instrument"]],
    }
    if segments.clocks[0].timings == ECLIPSES:
        tables |= {name: tables[name][:0] for name in ("modes", "mode_curves")}
    elif not all(clock.has_frequency for clock in segments.clocks):
        tables["mode_curves"] = tables["mode_curves"].assign(frequency_per_d=np.nan)
    if system and conclusion.verdict.status == "binary":
        tables["folded"] = pd.concat(
            fold(conclusion.residuals, fit.system, n).assign(orbit=index)
            for index, fit in enumerate(conclusion.fits[0].by_orbit())
            for n in pulsators
            if fit.system.sizes_s(n)[0]
        )
        tables["rv_curve"] = _predicted_velocities(conclusion, t0)
    if velocities:
        tables["velocities"] = pd.concat(_measured(conclusion, each, t0) for each in velocities)
    return tables


def sampled(conclusion: Conclusion, seed: int, max_steps: int) -> tuple[dict[str, Any], Findings]:
    """Return the table of the posterior's samples, and their percentiles if they have converged."""
    from roemer.fitting.sampler import sample_posterior

    samples = sample_posterior(conclusion.posterior, conclusion.peak, seed, max_steps)
    first_orbit = samples.vectors[:N_ELEMENTS]
    if samples.is_converged:
        return elements(first_orbit), Findings(percentiles(first_orbit))
    note = "The posterior did not converge: raise refine_orbit.posterior_max_steps."
    return elements(first_orbit), Findings().warn("posterior_not_converged", note)


def _predicted_velocities(conclusion: Conclusion, t0: float) -> pd.DataFrame:
    orbit, phase = conclusion.fits[0].orbit, np.arange(RV_CURVE_POINTS) / RV_CURVE_POINTS
    elapsed_d = phase * orbit.period_d
    curve = pd.DataFrame({"phase": phase, "time_d": t0 + elapsed_d})
    stars = (1, 2) if orbit.a2sini_s else (1,)
    return pd.concat(curve.assign(star=n, rv_kms=orbit.velocity_kms(elapsed_d, n)) for n in stars)


def _measured(conclusion: Conclusion, series: Velocities, t0: float) -> pd.DataFrame:
    """Tabulate one series. `gamma_kms` is its zero point plus any subtracted open orbit."""
    best, gamma_kms, jitter_kms = conclusion.fits[0], np.full(series.elapsed_d.size, np.nan), np.nan
    in_fit = (term.series for term in conclusion.joined if isinstance(term, Spectroscopy))
    for used in next(in_fit, ()):
        if (used.star, used.file, used.instrument) == (series.star, series.file, series.instrument):
            gamma_kms = used.gamma_kms(best)[0] + series.velocity_kms - used.velocity_kms
            jitter_kms = used.jitter_kms(best.system)
    return pd.DataFrame(
        {
            "star": series.star,
            "time_d": t0 + series.elapsed_d,
            "rv_kms": series.velocity_kms,
            "rv_kms_err": series.error_kms,
            "gamma_kms": gamma_kms,
            "jitter_kms": jitter_kms,
            "file": series.file,
            "instrument": series.instrument,
            "assumed_unit": series.assumed_unit,
        }
    )
