"""The posterior of an orbit, element against element."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from roemer.arrays import Floats
from roemer.orbits.derived import PERCENTILES
from roemer.orbits.kepler import about_mean_direction
from roemer.report import style
from roemer.report.star import Star

_LABELS = {
    "period_d": "P (d)",
    "a1sini_s": "a₁ sin i / c (s)",
    "ecc": "e",
    "omega_deg": "ω (deg)",
    "mass_function_msun": "f(m) (M☉)",
}
CELL, GAP, MARGIN = 1.45, 0.08, 1.1
N_BINS = 22
# The shares of a two-dimensional Gaussian within 2 and 1 standard deviations.
SHARES = (0.865, 0.393)
# An open orbit's period, size and mass spread over decades.
LOG_ABOVE_RATIO = 20


def corner_figure(star: Star) -> Figure:
    samples = dict(_plotted(name, star.tables["posterior"][name].to_numpy()) for name in _LABELS)
    ranges = {name: tuple(np.percentile(values, [0.1, 99.9])) for name, values in samples.items()}
    edges = {name: np.histogram_bin_edges(samples[name], N_BINS, ranges[name]) for name in samples}
    side = len(samples) * (CELL + GAP)
    figure = style.new_figure(MARGIN + side + 0.2, 0.3 + side + MARGIN)
    names = list(samples)
    for down, y in enumerate(names):
        for across, x in enumerate(names[: down + 1]):
            left, top = MARGIN + across * (CELL + GAP), 0.3 + down * (CELL + GAP)
            axes = style.add_panel(figure, left, top, CELL, CELL)
            if x == y:
                _draw_one(axes, samples[x], edges[x])
            else:
                _draw_pair(axes, samples[x], samples[y], edges[x], edges[y])
            _label(axes, x if y == names[-1] else "", y if across == 0 and down else "")

    left = MARGIN + 2 * (CELL + GAP)
    style.write(figure, left, 0.5, style.short_name(star.row["target"]), weight="bold")
    notes = ["Lines: the 16th, 50th and 84th percentiles", "Contours: 39% and 86% of the samples"]
    if star.status != "binary":
        notes.append("The data may not cover one orbit: these are not measurements")
    if "posterior_not_converged" in star.row["flags"].split():
        notes.append("The sampling did not converge")
    for line, note in enumerate(notes):
        style.write(figure, left, 0.8 + 0.22 * line, note)
    return figure


def _plotted(name: str, values: Floats) -> tuple[str, Floats]:
    if name == "omega_deg":
        return _LABELS[name], about_mean_direction(values)
    low, high = np.percentile(values, [1, 99])
    if name != "ecc" and values.min() > 0 and high > LOG_ABOVE_RATIO * low:
        return f"log₁₀ {_LABELS[name]}", np.log10(values)
    return _LABELS[name], values


def _draw_one(axes: Axes, values: Floats, edges: Floats) -> None:
    axes.stairs(np.histogram(values, edges)[0], edges, color=style.BLUE, lw=1.2)
    for value in np.percentile(values, PERCENTILES):
        axes.axvline(value, color=style.GREY, ls=":", lw=1)
    axes.set_xlim(edges[0], edges[-1])


def _draw_pair(axes: Axes, x: Floats, y: Floats, x_edges: Floats, y_edges: Floats) -> None:
    counts = np.histogram2d(x, y, (x_edges, y_edges))[0]
    # A light smoothing, which also carries the contours out to the edges.
    padded = np.pad(counts, 1, mode="edge")
    density = padded[1:, 1:] + padded[:-1, 1:] + padded[1:, :-1] + padded[:-1, :-1]
    ordered = np.sort(density, axis=None)[::-1]
    inside = np.searchsorted(ordered.cumsum() / ordered.sum(), SHARES)
    levels = np.r_[ordered[inside], ordered[0]] + [-0.2, -0.1, 0.1]
    axes.contourf(x_edges, y_edges, density.T, levels, colors=["#a6cee4", style.BLUE])


def _label(axes: Axes, x: str, y: str) -> None:
    style.label(axes, "", x, y)
    axes.ticklabel_format(useOffset=False)
    axes.tick_params(labelsize=style.SMALL_PT - 1)
    axes.tick_params("x", labelrotation=45, labelbottom=bool(x))
    axes.xaxis.set_major_locator(MaxNLocator(4, prune="both"))
    axes.yaxis.set_major_locator(MaxNLocator(4, prune="both"))
    axes.xaxis.set_label_coords(0.5, -0.7 / CELL)
    axes.yaxis.set_label_coords(-0.8 / CELL, 0.5)
    if not y:
        axes.set_yticks([])
