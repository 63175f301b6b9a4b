"""One panel of the summary alone, on the user's own axes and in their style."""

from matplotlib.axes import Axes

from roemer.errors import InputError
from roemer.report import curves, o_minus_c, sky, spectra
from roemer.report.star import Star

# The table without which each panel cannot be drawn. The other two need an orbit.
_NEEDS = {"spectrum": "spectrum", "delays": "delays", "periodogram": "periodogram"}
_NEEDS |= {"o_minus_c": "o_minus_c", "sky": "sky"}
PANELS = (*_NEEDS, "folded", "velocities")


def draw_panel(axes: Axes, star: Star, panel: str) -> None:
    """Draw one of the `PANELS`, or raise InputError if the star has nothing for it."""
    if panel not in PANELS:
        raise InputError(f"There is no panel {panel!r}. Choose from {', '.join(PANELS)}.")
    system = star.best_fit.system if star.fits else None
    if _NEEDS.get(panel) in star.tables:
        draw = {"spectrum": spectra.draw_spectrum, "periodogram": spectra.draw_search}
        draw |= {"o_minus_c": o_minus_c.draw_whole, "sky": sky.draw_orbit}
        draw.get(panel, curves.draw_delays)(axes, star)
    elif panel == "folded" and system and star.status == "binary":
        curves.draw_folded(axes, None, star, system, 0)
    elif panel == "folded" and star.status == "candidate":
        curves.draw_candidate(axes, star, star.best_fit.orbit)
    elif panel == "velocities" and system:
        curves.draw_velocity_curve(axes, None, star, system, 0)
    elif panel == "velocities" and "velocities" in star.tables:
        curves.draw_velocities_in_time(axes, star)
    else:
        name = star.row["target"]
        raise InputError(f"{name} has nothing for the panel {panel}: its status is {star.status}.")
