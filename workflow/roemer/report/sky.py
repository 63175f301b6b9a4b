"""The photocentre's orbit on the sky, with north up and east to the left."""

import numpy as np
from matplotlib.axes import Axes

from roemer.report import style
from roemer.report.star import Star

# The arrow that shows the sense of the motion stands this far round the path from periastron.
_ARROW_SHARE = 0.25


def draw_orbit(axes: Axes, star: Star) -> None:
    """Draw the likeliest path among others that Gaia allows, and each transit along its scan."""
    rows = star.tables["sky"]
    style.label(axes, "On the sky", "East (mas)", "North (mas)")
    for _, path in rows[rows.path > 0].groupby("path"):
        axes.plot(path.east_mas, path.north_mas, color=style.GREY, lw=0.6, alpha=0.5)
    best = rows[rows.path == 0][["east_mas", "north_mas"]].to_numpy()
    axes.plot(*best.T, color=style.INK, lw=1.2, zorder=4, label="photocentre")
    axes.plot(*best[0], "o", color=style.VERMILION, ms=5, zorder=5, label="periastron")
    axes.plot(0, 0, "+", color=style.INK)
    at = round(_ARROW_SHARE * len(best))
    arrow = {
        "arrowstyle": "-|>",
        "color": style.INK,
        "mutation_scale": 18,
        "shrinkA": 0,
        "shrinkB": 0,
    }
    axes.annotate("", best[at + 1], best[at], arrowprops=arrow, zorder=5)
    if len(seen := rows[rows.path < 0]):
        bar = np.outer(seen.along_mas_err, [-1, 1, np.nan])
        east = np.c_[seen.east_mas] + bar * np.sin(np.c_[seen.angle_rad])
        north = np.c_[seen.north_mas] + bar * np.cos(np.c_[seen.angle_rad])
        axes.plot(east.ravel(), north.ravel(), color=style.BLUE, lw=0.6)
        axes.plot(seen.east_mas, seen.north_mas, ".", color=style.BLUE, ms=4, label="transits")
    axes.set_aspect("equal", "datalim")
    axes.xaxis.set_inverted(True)
    style.key(axes)
