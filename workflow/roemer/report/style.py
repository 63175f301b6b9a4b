"""What the figures share: colours, markers, and panels that are cheap to draw."""

from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from roemer.arrays import Floats

# From Okabe and Ito's scheme for colour-blind readers. Shape repeats what colour says.
BLUE, VERMILION, GREEN = "#0072b2", "#d55e00", "#009e73"
INK, GREY, FAINT = "#1a1a1a", "#808080", "#c8c8c8"
STAR_COLOURS = {0: GREY, 1: BLUE, 2: VERMILION}
STAR_MARKERS = {1: "o", 2: "s"}
# Paul Tol's muted scheme, likewise.
MODE_COLOURS = (
    "#332288", "#cc6677", "#117733", "#88ccee", "#999933",
    "#882255", "#44aa99", "#ddcc77", "#aa4499",
)  # fmt: skip
INSTRUMENT_COLOURS = (BLUE, VERMILION, GREEN, "#aa4499", INK)
MODE_MARKERS = "o^vD<>PX*"
DPI = 100
TEXT_PT, SMALL_PT = 10, 9
MAX_NAME_CHARACTERS = 36
_ROUND_STEPS = (1, 2, 5, 10)


class ShownFigure(Figure):
    """A figure that a notebook shows, whether or not pyplot has been imported."""

    def _repr_png_(self) -> bytes:
        self.savefig(image := BytesIO(), format="png")
        return image.getvalue()


class _OwnFigure(ShownFigure):
    """One in our own style. On any other, the user's style sets the text."""


def new_figure(width_in: float, height_in: float) -> Figure:
    figure = _OwnFigure((width_in, height_in), dpi=DPI, facecolor="white")
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)
    return figure


def add_panel(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    """Add axes at inches from the top left corner. A fitted layout would draw all twice."""
    across, down = figure.get_size_inches()
    box = (left / across, 1 - (top + height) / down, width / across, height / down)
    axes = figure.add_axes(box)
    axes.xaxis.set_major_locator(MaxNLocator(round(3 + 0.8 * width), steps=_ROUND_STEPS))
    axes.yaxis.set_major_locator(MaxNLocator(round(2 + 2 * height), steps=_ROUND_STEPS))
    # Placed by hand, since matplotlib would measure every tick label to place them.
    axes.xaxis.set_label_coords(0.5, -0.3 / height)
    axes.yaxis.set_label_coords(-0.55 / width, 0.5)
    return axes


def write(figure: Figure, left: float, top: float, text: str, **style: Any) -> None:
    """Write at inches from the top left corner. A dollar sign in a user's text is only that."""
    across, down = figure.get_size_inches()
    style = {"size": TEXT_PT, **style, "parse_math": False, "usetex": False}
    figure.text(left / across, 1 - top / down, text, **style)


def short_name(name: str) -> str:
    return name if len(name) <= MAX_NAME_CHARACTERS else f"{name[:MAX_NAME_CHARACTERS]}…"


def label(axes: Axes, title: str, x: str, y: str) -> None:
    if not isinstance(axes.figure, _OwnFigure):
        axes.set(xlabel=x, ylabel=y)
        return
    axes.set_title(title, loc="left", y=1.0, size=TEXT_PT, weight="bold")
    axes.set_xlabel(x, size=TEXT_PT)
    axes.set_ylabel(y, size=TEXT_PT)


def key(axes: Axes) -> None:
    """Put the legend in one line above the panel's right corner, where it hides no data."""
    if n_entries := len(axes.get_legend_handles_labels()[1]):
        axes.legend(
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=n_entries,
            frameon=False,
            fontsize=SMALL_PT if isinstance(axes.figure, _OwnFigure) else "small",
            borderpad=0,
            borderaxespad=0.3,
            handlelength=1.3,
            handletextpad=0.3,
            columnspacing=1,
        )


def points(axes: Axes, x: Floats, y: Floats, error: Floats, colour: str, **style: Any) -> None:
    """Draw points with error bars. The bars are one broken line, far cheaper than `errorbar`."""
    ends = np.column_stack([y - error, y + error, np.full(y.size, np.nan)])
    axes.plot(np.repeat(x, 3), ends.ravel(), color=colour, lw=0.7, zorder=3)
    axes.plot(x, y, **{"marker": "o", "ms": 3.5, "ls": "", "color": colour, "zorder": 3, **style})


def mark(axes: Axes, x: float, text: str, colour: str = VERMILION) -> None:
    """Name a position on the x axis with a line behind the data."""
    upright = axes.get_xaxis_transform()
    axes.plot([x, x], [0, 0.88], ":", color=colour, lw=1.2, zorder=1, transform=upright)
    across = (axes.transScale + axes.transLimits).transform((x, 0))[0]
    half = len(text) * SMALL_PT * 0.3 / 72 * axes.figure.dpi / axes.bbox.width + 0.01
    across = np.clip(across, half, 1 - half)
    axes.text(across, 0.9, text, ha="center", size=SMALL_PT, color=colour, transform=axes.transAxes)
