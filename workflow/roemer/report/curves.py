"""The summary's panels in time and in orbital phase: delays and velocities."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.polynomial import Polynomial

from roemer.arrays import Floats
from roemer.orbits.kepler import Orbit, unit_delay, unit_velocity_kms
from roemer.orbits.system import System
from roemer.report import style
from roemer.report.spectra import mode_look
from roemer.report.star import Star

PHASES = np.linspace(0, 1, 401)
# Beyond this many cycles a fitted curve is a solid band that hides the points.
MAX_DRAWN_CYCLES = 25
CANDIDATE_BINS = 10
# As a share of the panel's height.
INSTRUMENT_ROW = 0.11
PHASE_LABEL = "Orbital phase from t0"
VELOCITY_LABEL = "Radial velocity (km/s)"
_LINES = {1: "-", 2: "--"}
_RIVAL_LOOKS = [(style.VERMILION, "--"), (style.BLUE, "-."), (style.GREEN, ":")]
_ELEMENTS = ("period_d", "a1sini_s", "ecc", "varpi_rad", "phi_p")


def draw_delays(axes: Axes, star: Star) -> None:
    t0, curves = star.row["t0"], star.tables["mode_curves"]
    style.label(axes, "Time delays", time_label(star), "Delay (s)")
    known_per_d = np.array([mode.frequency_per_d for mode in star.modes])
    for frequency_per_d, curve in curves.groupby("frequency_per_d"):
        look = mode_look(star, int(np.abs(known_per_d - frequency_per_d).argmin()))
        axes.plot(curve["time_d"] - t0, curve["delay_s"], ls="", ms=3, mew=0.5, alpha=0.5, **look)
    has_two = len(star.pulsators) > 1
    for number in star.pulsators:
        mean = star.of_star("delays", number)
        colour = style.STAR_COLOURS[number] if has_two else style.INK
        name = f"average of star {number}" if has_two else "weighted average"
        x, y, error = mean["time_d"] - t0, mean["delay_s"], mean["delay_s_err"]
        marker = style.STAR_MARKERS[number]
        style.points(axes, x, y, error, colour, marker=marker, mec=style.INK, mew=0.5, label=name)
        _draw_fit_in_time(axes, star, number, mean)
    _draw_rivals(axes, star)
    _name_instruments(axes, star)
    axes.set_xlim(-0.01 * star.row["baseline_d"], 1.01 * star.row["baseline_d"])
    # The weakest modes scatter widely, and must not flatten the average.
    means = star.tables["delays"]
    reach_s = np.abs(means["delay_s"]) + np.median(means["delay_s_err"])
    scatter_s = np.quantile(np.abs((curves if len(curves) else means)["delay_s"]), 0.93)
    limit_s = np.clip(1.1 * scatter_s, 1.2 * reach_s.max(), 4 * reach_s.max())
    axes.set_ylim(-limit_s, limit_s)
    style.key(axes)


def _name_instruments(axes: Axes, star: Star) -> None:
    """Mark each instrument's segments in a named row of its own, along the panel's foot."""
    by_instrument = star.tables["delays"].groupby("instrument", sort=False)["time_d"]
    if len(by_instrument) < 2:
        return
    upright, t0 = axes.get_xaxis_transform(), star.row["t0"]
    row_height = min(INSTRUMENT_ROW, 0.4 / len(by_instrument))
    for index, (name, time_d) in enumerate(by_instrument):
        colour = style.INSTRUMENT_COLOURS[index % len(style.INSTRUMENT_COLOURS)]
        height = 0.03 + row_height * index
        heights = np.full(time_d.size, height)
        axes.plot(time_d - t0, heights, "|", color=colour, ms=6, mew=1.5, transform=upright)
        is_left = time_d.min() - t0 < 0.2 * star.row["baseline_d"]
        axes.annotate(
            style.short_name(str(name)),
            (time_d.min() - t0, height),
            (0, 5) if is_left else (-4, -3),
            xycoords=upright,
            textcoords="offset points",
            ha="left" if is_left else "right",
            color=colour,
            size=style.SMALL_PT,
            parse_math=False,
        )


def _draw_fit_in_time(axes: Axes, star: Star, number: int, mean: pd.DataFrame) -> None:
    system, baseline_d = star.system, star.row["baseline_d"]
    if system is None or star.status != "binary":
        return
    drawn = [
        replace(orbit, a1sini_s=size_s)
        for orbit, size_s in zip(system.orbits, system.sizes_s(number), strict=True)
        if size_s and baseline_d <= MAX_DRAWN_CYCLES * orbit.period_d
    ]
    drawn += [star.outer_orbit] if star.outer_orbit else []
    if not drawn:
        return
    delay_s = System(tuple(drawn)).delay_s
    off_s = mean["delay_s"] - delay_s(mean["time_d"].to_numpy() - star.row["t0"])
    elapsed_d = np.linspace(0, baseline_d, 1500)
    model_s = delay_s(elapsed_d) + np.average(off_s, weights=mean["delay_s_err"] ** -2)
    colour = style.INK if len(star.pulsators) > 1 else style.VERMILION
    is_last = number == star.pulsators[-1]
    axes.plot(elapsed_d, model_s, color=colour, lw=1, zorder=4, label="fit" if is_last else None)


def _draw_rivals(axes: Axes, star: Star) -> None:
    """Draw the likeliest solutions of a star with no sure one, each with its own free terms."""
    if star.status == "binary":
        return
    mean, baseline_d = star.of_star("delays", star.pulsators[0]), star.row["baseline_d"]
    measured_d = mean["time_d"].to_numpy() - star.row["t0"]
    elapsed_d = np.linspace(0, baseline_d, 1500)
    degree = 1 + (star.row["period_change_d_per_myr"] is not None)
    slow = [each for each in star.solutions if baseline_d <= MAX_DRAWN_CYCLES * each["period_d"]]
    for each, (colour, line) in zip(slow, _RIVAL_LOOKS, strict=False):
        orbit = Orbit.from_elements(*(each[name] for name in _ELEMENTS))
        off_s = mean["delay_s"] - orbit.delay_s(measured_d)
        trend = Polynomial.fit(measured_d, off_s, degree, w=1 / mean["delay_s_err"])
        name = f"{float(f'{orbit.period_d:.3g}'):g} d, {each['probability']:.0%}"
        model_s = orbit.delay_s(elapsed_d) + trend(elapsed_d)
        axes.plot(elapsed_d, model_s, ls=line, color=colour, lw=1, zorder=2.5, label=name)


def draw_folded(axes: Axes, below: Axes | None, star: Star, system: System, index: int) -> None:
    """Fold on one of the orbits, with any other taken out, and draw the residuals `below`."""
    orbit, rows = system.orbits[index], star.tables["folded"][star.tables["folded"].orbit == index]
    title = "Folded delays from the barycentre"
    if len(system.orbits) > 1:
        is_inner = orbit.period_d < system.orbits[1 - index].period_d
        title = f"Delays of the {'inner' if is_inner else 'outer'} orbit, {orbit.period_d:.5g} d"
    style.label(axes, title, "" if below else PHASE_LABEL, "Delay (s)")
    numbers = sorted({*_orbiting(orbit), *rows.star})
    for number in numbers:
        folded, colour = rows[rows.star == number], style.STAR_COLOURS[number]
        phase, error_s, marker = folded["phase"], folded["delay_s_err"], style.STAR_MARKERS[number]
        name = f"star {number}" if len(numbers) > 1 else None
        model_s = system.sizes_s(number)[index] * unit_delay(orbit.vector, PHASES * orbit.period_d)
        axes.plot(PHASES, model_s, _LINES[number], color=colour if name else style.INK, lw=1.1)
        style.points(axes, phase, folded["delay_s"], error_s, colour, marker=marker, label=name)
        if below:
            style.points(below, phase, folded["residual_s"], error_s, colour, marker=marker, ms=2.5)
    if below:
        style.label(below, "", PHASE_LABEL, "O − C (s)")
        below.plot([0, 1], [0, 0], color=style.INK, lw=0.7)
        limit_s = 1.3 * (np.abs(rows["residual_s"]).max() + np.median(rows["delay_s_err"]))
        below.set(xlim=(0, 1), ylim=(-limit_s, limit_s))
        axes.set_xticks([])
    axes.set_xlim(0, 1)
    style.key(axes)


def draw_candidate(axes: Axes, star: Star, orbit: Orbit | None = None) -> None:
    """Fold the segments on a period that is not established. An `orbit` is drawn as unsure."""
    period_d = star.row["period_d"]
    style.label(axes, f"Average delays folded on {period_d:.4g} d", PHASE_LABEL, "Delay (s)")
    for number in star.pulsators:
        mean = star.of_star("delays", number)
        phase = (mean["time_d"] - star.row["t0"]) / period_d % 1
        colour, marker = style.STAR_COLOURS[number], style.STAR_MARKERS[number]
        axes.plot(phase, mean["delay_s"], marker, color=colour, ms=3, mew=0, alpha=0.4)
        cell = np.unique(phase * CANDIDATE_BINS // 1, return_inverse=True)[1]
        weight = mean["delay_s_err"] ** -2
        total = np.bincount(cell, weight)
        x, y = (np.bincount(cell, weight * values) / total for values in (phase, mean["delay_s"]))
        name = f"star {number}, binned" if len(star.pulsators) > 1 else "binned"
        style.points(axes, x, y, np.power(total, -0.5), colour, marker=marker, ms=6, label=name)
        if orbit:
            off_s = mean["delay_s"] - orbit.delay_s(phase.to_numpy() * period_d, number)
            model_s = orbit.delay_s(PHASES * period_d, number) + np.average(off_s, weights=weight)
            axes.plot(PHASES, model_s, "--", color=style.INK, lw=1, label="unconfirmed orbit")
    axes.set_xlim(0, 1)
    style.key(axes)


def draw_velocity_curve(
    axes: Axes, below: Axes | None, star: Star, system: System, index: int
) -> None:
    """Draw one orbit's velocities, and `below` them what the whole fit leaves of the measured."""
    orbit, rest = system.orbits[index], "systemic" if len(system.orbits) == 1 else "other orbit's"
    by_star = _measured(star)
    title = f"Velocities, less the {rest}" if by_star else "Predicted velocity"
    style.label(
        axes, title, "" if below else PHASE_LABEL, "RV (km/s)" if below else "RV − γ (km/s)"
    )
    axes.plot([0, 1], [0, 0], color=style.FAINT, lw=0.7)
    numbers = _orbiting(orbit)
    for number in numbers:
        curve_kms = orbit.velocity_kms(PHASES * orbit.period_d, number)
        name = f"star {number}" if len(numbers) > 1 and not by_star else None
        colour = style.STAR_COLOURS[number]
        axes.plot(PHASES, curve_kms, _LINES[number], color=colour, lw=1.3, label=name)
    for number, measured in by_star.items():
        elapsed_d = measured["time_d"].to_numpy() - star.row["t0"]
        model_kms = system.velocity_kms(elapsed_d, number)
        own_kms = system.sizes_s(number)[index] * unit_velocity_kms(orbit.vector, elapsed_d)
        # Velocities that were refused get the systemic velocity that suits the curve best.
        off_kms = measured["rv_kms"] - model_kms
        best_kms = off_kms.groupby(measured["instrument"]).transform("mean")
        centre_kms = measured["gamma_kms"].fillna(best_kms).to_numpy() + model_kms - own_kms
        phase = elapsed_d / orbit.period_d % 1
        _draw_measured(axes, number, phase, measured, centre_kms)
        if below:
            _draw_measured(below, number, phase, measured, centre_kms + own_kms)
    if below:
        style.label(below, "", PHASE_LABEL, "O − C (km/s)")
        below.plot([0, 1], [0, 0], color=style.INK, lw=0.7)
        below.set_xlim(0, 1)
        axes.set_xticks([])
    axes.set_xlim(0, 1)
    style.key(axes)


def draw_velocities_in_time(axes: Axes, star: Star) -> None:
    style.label(axes, "Measured velocities", time_label(star), VELOCITY_LABEL)
    for number, measured in _measured(star).items():
        _draw_measured(axes, number, measured["time_d"] - star.row["t0"], measured, 0.0)
    style.key(axes)


def _draw_measured(
    axes: Axes, number: int, x: Floats, measured: pd.DataFrame, centre_kms: Floats | float
) -> None:
    is_used = np.isfinite(measured["gamma_kms"]).all()
    colour, marker = style.STAR_COLOURS[number], style.STAR_MARKERS[number]
    face, name = (colour, f"star {number}") if is_used else ("white", f"star {number}, not used")
    y_kms = measured["rv_kms"] - centre_kms
    error_kms = np.hypot(measured["rv_kms_err"], np.nan_to_num(measured["jitter_kms"]))
    style.points(axes, x, y_kms, error_kms, colour, marker=marker, ms=4.5, mfc=face, label=name)


def _measured(star: Star) -> dict[int, pd.DataFrame]:
    table = star.tables.get("velocities")
    return {} if table is None else dict(iter(table.groupby("star")))


def _orbiting(orbit: Orbit) -> list[int]:
    return [1, 2] if orbit.a2sini_s else [1]


def time_label(star: Star) -> str:
    return f"Time (d) from t0 = {star.row['t0']:.3f} ({star.time_system})"
