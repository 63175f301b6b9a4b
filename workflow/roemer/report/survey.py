"""The survey's figure: what was found over what could have been, and the rates."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from roemer.arrays import Floats
from roemer.report import style

WIDTH, HEIGHT, TOP, PANEL_HEIGHT = 12.0, 4.5, 0.35, 3.5
# A cell's rate is drawn this share of its width from the next one's.
_APART = 0.12


def survey_figure(record: Mapping[str, Any]) -> Figure:
    """Draw the completeness and the rates, from the record of the step `occurrence`."""
    options = record["provenance"]["settings"]["occurrence"]
    periods_d, ratios = np.array(options["period_edges_d"]), np.array(options["mass_ratio_edges"])
    figure = style.new_figure(WIDTH, HEIGHT)
    left = style.add_panel(figure, 0.85, TOP, 4.5, PANEL_HEIGHT)
    scale = style.add_panel(figure, 5.45, TOP, 0.15, PANEL_HEIGHT)
    _draw_map(left, scale, record, periods_d, ratios)
    right = style.add_panel(figure, 7.1, TOP, 3.6, PANEL_HEIGHT)
    _draw_rates(right, record["cells"], ratios.size - 1)
    for axes in (left, right):
        axes.set(xscale="log", xlim=periods_d[[0, -1]])
        _mark_edges(axes.xaxis, periods_d)
    return figure


def _draw_map(
    axes: Axes, scale: Axes, record: Mapping[str, Any], periods_d: Floats, ratios: Floats
) -> None:
    mean = np.array(record["mean_completeness"])
    x, y = (np.geomspace(edges[0], edges[-1], len(mean) + 1) for edges in (periods_d, ratios))
    mesh = axes.pcolormesh(x, y, mean.T, cmap="Blues", vmin=0, vmax=1.0)
    axes.figure.colorbar(mesh, scale).set_label("Mean completeness", size=style.TEXT_PT)
    scale.yaxis.set_label_coords(4.2, 0.5)
    for is_known, name, marker in [(False, "minimum ratio", "^"), (True, "true ratio", "o")]:
        found = [each for each in record["companions"] if bool(each["ratio"]) == is_known]
        places = [(each["period_d"], each["ratio"] or each["least_ratio"]) for each in found]
        if places:
            x, y = np.transpose(places)
            size = 6 if len(found) < 300 else 2.5
            axes.plot(x, y, marker, label=name, mfc="#ffd966", mec=style.INK, mew=0.5, ms=size)
    style.label(axes, "Companions found", "Period (d)", "Mass ratio")
    axes.set(yscale="log", ylim=ratios[[0, -1]])
    _mark_edges(axes.yaxis, ratios)
    axes.grid(color=style.GREY, lw=0.5)
    style.key(axes)


def _draw_rates(axes: Axes, cells: Sequence[Mapping[str, Any]], n_ratios: int) -> None:
    for column in range(n_ratios):
        own, colour = cells[column::n_ratios], style.MODE_COLOURS[column % len(style.MODE_COLOURS)]
        place = 0.5 + min(_APART, 0.8 / n_ratios) * (column - (n_ratios - 1) / 2)
        name = f"{own[0]['mass_ratio_min']:g} to {own[0]['mass_ratio_max']:g}"
        for cell in (cell for cell in own if cell["fraction"] is not None):
            period_d = cell["period_min_d"] ** (1 - place) * cell["period_max_d"] ** place
            if cell["n_detected"]:
                ends = [100 * cell["fraction_p16"], 100 * cell["fraction_p84"]]
                axes.plot([period_d] * 2, ends, color=colour)
                axes.plot(period_d, 100 * cell["fraction"], "o", color=colour)
            else:
                limit = 100 * cell["fraction_p95"]
                axes.plot(period_d, limit, "v", color=colour, mfc="white", clip_on=False)
        axes.plot([], [], "o", color=colour, label=name)
    style.label(axes, "Rates (▽: 95% upper limit)", "Period (d)", "Stars with a companion (%)")
    axes.set_ylim(0, min(axes.get_ylim()[1], 100))
    axes.grid(axis="x", color=style.FAINT, lw=0.5)
    sizes: dict[str, Any] = dict.fromkeys(("fontsize", "title_fontsize"), style.SMALL_PT)
    beside = {"bbox_to_anchor": (1, 1), "frameon": False, "handletextpad": 0}
    axes.legend(title="Mass ratio", loc="upper left", **beside, **sizes)


def _mark_edges(axis: Any, edges: Floats) -> None:
    shown = edges[:: 1 + edges.size // 10]
    axis.set_ticks(shown, [f"{edge:g}" for edge in shown])
    axis.set_minor_formatter(NullFormatter())
