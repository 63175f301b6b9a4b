"""The O − C diagram of a star's timings: whole with the parabola, and without it with the orbit."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.polynomial import Polynomial

from roemer.arrays import Floats
from roemer.report import style
from roemer.report.curves import MAX_DRAWN_CYCLES, time_label
from roemer.report.star import Star

# The methods beyond these share one look.
MOST_METHODS = 3
_SHORT_NAME = 12


def draw_whole(axes: Axes, star: Star) -> None:
    rows = star.tables["o_minus_c"]
    style.label(axes, "O − C", time_label(star), "O − C (s)")
    elapsed_d = _draw_rows(axes, star, rows.o_minus_c_s, has_key=True)
    if rows.parabola_s.any():
        parabola = Polynomial.fit(rows.time_d - star.t0, rows.parabola_s, 2)
        axes.plot(elapsed_d, parabola(elapsed_d), "--", color=style.INK, lw=1, zorder=4)
    style.key(axes)


def draw_orbit(axes: Axes, star: Star) -> None:
    rows = star.tables["o_minus_c"]
    style.label(axes, "O − C less the parabola", time_label(star), "O − C (s)")
    elapsed_d = _draw_rows(axes, star, rows.o_minus_c_s - rows.parabola_s, has_key=False)
    orbits = [*(star.system.orbits if star.system and rows.orbit_s.any() else ()), star.outer_orbit]
    slow = [o for o in orbits if o and np.ptp(elapsed_d) <= MAX_DRAWN_CYCLES * o.period_d]
    if slow:
        name = "orbit" if star.status == "binary" else "unconfirmed orbit"
        model_s = sum(orbit.delay_s(elapsed_d) for orbit in slow)
        axes.plot(elapsed_d, model_s, color=style.INK, lw=1, zorder=4, label=name)
    else:
        axes.axhline(0, color=style.INK, lw=0.7)
    style.key(axes)


def _short(name: str) -> str:
    cut = name if len(name) <= _SHORT_NAME else f"{name[:6]}…{name[-5:]}"
    return cut.replace("$", r"\$").lstrip("_")


def _draw_rows(axes: Axes, star: Star, y_s: pd.Series, has_key: bool) -> Floats:
    """Draw the rows by method, with secondary minima open. Return times for a curve."""
    rows = star.tables["o_minus_c"].assign(x=lambda each: each.time_d - star.t0, y=y_s)
    used, method = rows[rows.is_used], rows.method.fillna("").replace("", "timings")
    named = list(method.value_counts().index[:MOST_METHODS])
    for index, name in enumerate([*named, "others"]):
        own = used[(method == name if index < len(named) else ~method.isin(named))[used.index]]
        colour = [*style.INSTRUMENT_COLOURS[: len(named)], style.GREY][index]
        for number, (secondary, each) in enumerate(own.groupby("secondary")):
            look = {"marker": style.MODE_MARKERS[index], "ms": 3, "mew": 0.6, "alpha": 0.8}
            look["mfc"] = "white" if secondary else colour
            label = _short(name) if has_key and not number else None
            style.points(axes, each.x, each.y, each.o_minus_c_s_err, colour, label=label, **look)
    low_s, high_s = np.quantile(used.y, [0.005, 0.995])
    margin_s = 0.1 * (high_s - low_s) + used.o_minus_c_s_err.median()
    if len(blunders := rows[~rows.is_used]):
        # Those that lie beyond the panel are marked at its edge.
        y = blunders.y.clip(low_s - 0.8 * margin_s, high_s + 0.8 * margin_s)
        axes.plot(blunders.x, y, "x", color=style.INK, ms=4, label=None if has_key else "left out")
    axes.set_ylim(low_s - margin_s, high_s + margin_s)
    return np.linspace(rows.x.min(), rows.x.max(), 1500)
