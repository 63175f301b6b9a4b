"""The summary's panels of the folded light curve: the whole orbit, and each eclipse."""

import pandas as pd
from matplotlib.axes import Axes

from roemer.eclipses.eclipses import Eclipses
from roemer.report import style

_FLUX_LABEL = "Brightness (%)"
# A close-up reaches this many half-widths to either side.
_REACH = 2.0


def draw_orbit(axes: Axes, folded: pd.DataFrame, eclipses: Eclipses) -> None:
    title = f"Light curve folded on {eclipses.period_d:.7g} d"
    style.label(axes, title, "Phase from the deeper minimum", _FLUX_LABEL)
    _draw(axes, folded["phase"], folded)
    axes.set_xlim(-0.25, 0.75)
    style.key(axes)


def draw_dips(axes: Axes, folded: pd.DataFrame, eclipses: Eclipses) -> None:
    style.label(axes, "The eclipses", "Hours from the middle", _FLUX_LABEL)
    for dip, marker in zip(eclipses.dips, "os", strict=False):
        offset = dip.offset(folded["phase"].to_numpy())
        is_near = abs(offset) < _REACH * dip.half_width
        _draw(axes, pd.Series(24 * eclipses.period_d * offset)[is_near], folded[is_near], marker)


def _draw(axes: Axes, x: pd.Series, folded: pd.DataFrame, marker: str = "o") -> None:
    is_masked = (folded["masked_share"] > 0.5).to_numpy()
    parts = ((~is_masked, style.BLUE, "timed"), (is_masked, style.GREY, "left out"))
    for own, colour, name in parts:
        if own.any():
            label = name if is_masked.any() else None
            axes.plot(x[own], 100 * folded["flux"][own], marker, ms=2.5, color=colour, label=label)
