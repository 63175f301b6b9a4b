"""What timings add to a result: the eclipses as a witness, warnings, and an O − C diagram."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from roemer.arrays import SECONDS_PER_DAY, Floats, best_amounts
from roemer.delays.delays import Delays
from roemer.findings import Findings
from roemer.fitting.rivals import find_rivals
from roemer.model.binned import BinnedLikelihoods
from roemer.model.posterior import Posterior
from roemer.model.prior import Prior
from roemer.model.residuals import Residuals
from roemer.model.terms.eclipse_times import EclipseTimes
from roemer.orbits.derived import mass_function_msun, minimum_mass_msun
from roemer.orbits.kepler import Orbit
from roemer.orbits.system import System, least_stable_ratio
from roemer.pulsation.clock import ECLIPSES
from roemer.search.periods import search_periods
from roemer.timings.scatter import SURE_BLUNDER
from roemer.timings.source import INSTRUMENT, Timings
from roemer.vetting.conclusion import Conclusion
from roemer.vetting.curves import fitted_clocks
from roemer.vetting.timing import Timing

# Dynamical delays of this share of the light time would move the elements by about their errors.
# Where the eclipse times are not in the fit, it takes the second share to be the reason.
DYNAMICAL_SHARE, HIDING_SHARE = 0.1, 0.5


@dataclass(frozen=True)
class Fitted:
    """Timings, the orbits that they follow, and what those leave of their delays."""

    timings: Timings
    system: System | None
    residuals: Residuals

    @classmethod
    def of_clocks(cls, timings: Timings, conclusion: Conclusion) -> "Fitted":
        system = conclusion.system
        if system and conclusion.outer:
            system = replace(system, orbits=(system.orbit, conclusion.outer.fits[0].orbit))
        return cls(timings, system, conclusion.residuals)

    @classmethod
    def of_term(cls, timings: Timings, term: EclipseTimes, conclusion: Conclusion) -> "Fitted":
        system = conclusion.system if term in conclusion.joined else None
        system = replace(term.of_pair(system), star=(1,)) if system and term.outer(system) else None
        return cls(timings, system, term.likelihood.residuals(system))

    def orbit_s(self, elapsed_d: Floats) -> Floats:
        return self.system.clock_delays_s(elapsed_d) if self.system else np.zeros_like(elapsed_d)


def eclipse_times(timings: Timings, min_period_d: float) -> EclipseTimes:
    """Return a binary's minima as a term, with their weights about the best orbit of their own."""
    delays = timings.about()
    prior = Prior(min_period_d, delays.baseline_d, span_d=delays.baseline_d)
    starts = search_periods(delays, prior)[0].starts
    model: BinnedLikelihoods = Timing(timings).about(starts[0])
    return EclipseTimes(model.slow, find_rivals(Posterior(prior, model.slow), starts)[0])


def eclipse_warnings(
    conclusion: Conclusion, minima: Fitted, term: EclipseTimes | None, m1_msun: float
) -> Findings:
    """Warn of dynamical delays, and of an orbit that the minima alone show beside the row's.

    `m1_msun` is the pair's mass where they are the only clock, and otherwise the pulsator's.
    """
    found, inner_d = Findings(), 1 / minima.residuals.noise.delays.frequency_per_d[0]
    orbits = conclusion.system.orbits if conclusion.system else ()
    for orbit in (each for each in orbits if each.period_d > least_stable_ratio(0.0) * inner_d):
        size_s = dynamical_delay_s(orbit, inner_d, m1_msun)
        if size_s > (DYNAMICAL_SHARE if minima.system else HIDING_SHARE) * orbit.a1sini_s:
            found.warn(
                "dynamical_delays",
                f"The third body's pull may move the eclipses by {size_s:.0f} s, beside the light "
                f"time of {orbit.a1sini_s:.0f} s. That is not modelled.",
            )
    is_refused = any(term and refusal.name == term.name for refusal in conclusion.refusals)
    if term and term.show_an_orbit and not (minima.system or is_refused):
        period_d = term.own.orbit.period_d
        found.notes.append(f"The eclipse times alone also vary with a period of {period_d:.4g} d.")
    return found


def ephemeris_of(fitted: Fitted, covariance: Floats, diagram: pd.DataFrame) -> Findings:
    """Give a table's ephemeris at the middle of the data, with the orbit taken out."""
    clock = fitted_clocks(fitted.residuals, fitted.system, covariance).iloc[0]
    period_d = 1 / clock.frequency_per_d
    error_d = clock.frequency_per_d_err * period_d**2
    first = diagram[diagram.is_used & (diagram.secondary == diagram.secondary.min())]
    row = first.iloc[np.argmin(np.abs(first.time_d - diagram.time_d.iloc[[0, -1]].mean()))]
    epoch_d = row.time_d - (row.o_minus_c_s - row.parabola_s) / SECONDS_PER_DAY
    digits = int(np.clip(1 - np.floor(np.log10(error_d)), 0, 14))
    note = f"The ephemeris is {epoch_d:.5f} + ({period_d:.{digits}f} ± {error_d:.1e}) E."
    if fitted.timings.rows.kind.iloc[0] != ECLIPSES:
        return Findings(notes=[note])
    return Findings({"eclipse_period_d": period_d, "eclipse_period_d_err": error_d}, notes=[note])


def dynamical_delay_s(outer: Orbit, inner_d: float, pair_msun: float) -> float:
    """Return the scale of the delays that a third body's pull gives (Borkovits et al. 2016)."""
    mass_function = mass_function_msun(outer.period_d, outer.a1sini_s)
    third_msun = float(minimum_mass_msun(mass_function, pair_msun))
    scale_d = inner_d**2 / outer.period_d / (2 * np.pi) / (1 - outer.ecc**2) ** 1.5
    return float(third_msun / (pair_msun + third_msun) * scale_d * SECONDS_PER_DAY)


def o_minus_c(fitted: Fitted, t0: float) -> tuple[pd.DataFrame, Findings]:
    """Return each timing against the best linear ephemeris, and the count of the user's rows."""
    timings, residuals = fitted.timings, fitted.residuals
    rows, weighed = timings.rows, timings.weighed(fitted.orbit_s)
    mean_s = pd.Series(weighed.opposite_s).groupby(rows.secondary.to_numpy()).transform("mean")
    is_used = weighed.blunder_probability < SURE_BLUNDER
    has_modes = rows.clock.nunique() > 1
    table = rows[["time_d", "clock", "block", "secondary", "method"]].assign(
        method=rows.series if has_modes else rows.method,
        delay_s=timings.counted_s(residuals.alias) - mean_s.to_numpy(),
        weight=weighed.weight,
        is_used=is_used,
    )
    table = pd.concat([table, *_of_light_curve(timings.segments, residuals, rows.clock, t0)])
    parts = [_detrended(own, clock, fitted, t0) for clock, own in table.groupby("clock")]
    found, is_given = Findings(), (rows.file != "").to_numpy()
    if is_given.any():
        found.columns["n_timings"] = np.sum(is_given & is_used)
    if n_blunders := np.sum(is_given & ~is_used):
        found.notes.append(f"Left out {n_blunders} of the timings, as far from all the others.")
    return pd.concat(parts).sort_values("time_d"), found


def _of_light_curve(
    segments: Delays, residuals: Residuals, clocks: pd.Series, t0: float
) -> list[pd.DataFrame]:
    """Return the light curve's own segments, of each mode that has timings."""
    segments = segments.at_aliases(residuals.alias)
    is_light = np.array(segments.instruments)[segments.dataset] != INSTRUMENT
    parts = []
    for clock in clocks.unique():
        columns = {"delay_s": segments.delay_s[clock], "weight": segments.weight[clock]}
        columns |= {"time_d": t0 + segments.elapsed_d, "block": -1 - segments.block[clock]}
        own = pd.DataFrame(columns)[is_light & (segments.weight[clock] > 0)]
        parts.append(own.assign(clock=clock, secondary=0.0, method="light curve", is_used=True))
    return [each for each in parts if len(each)]


def _detrended(rows: pd.DataFrame, clock: int, fitted: Fitted, t0: float) -> pd.DataFrame:
    delays, elapsed_d = fitted.residuals.noise.delays, rows.time_d.to_numpy() - t0
    position = (elapsed_d - delays.elapsed_d[0]) / delays.baseline_d - 0.5
    parabola_s = 4 * position**2 * fitted.residuals.coefficients_s[clock, 1] * delays.changes_period
    orbit_s = np.broadcast_to(fitted.orbit_s(elapsed_d), (len(delays.clocks), len(rows)))[clock]
    lines = np.vstack([position, rows.block.to_numpy() == rows.block.unique()[:, None]])
    lines = np.vstack([lines, *[position * (rows.block >= 0)] * len(delays.slopes_of_table)])
    left_s = rows.delay_s.to_numpy() - parabola_s - orbit_s
    line_s = best_amounts(lines, left_s, rows.weight.to_numpy()) @ lines
    return rows[["time_d", "method", "secondary", "is_used"]].assign(
        o_minus_c_s=rows.delay_s - line_s,
        o_minus_c_s_err=rows.weight**-0.5,
        parabola_s=parabola_s,
        orbit_s=orbit_s,
    )
