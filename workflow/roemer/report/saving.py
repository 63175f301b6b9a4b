"""Figures as files that are small, and the same every time."""

from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from PIL import Image

from roemer.report.lettering import LetteringRenderer
from roemer.storage import replacing


def save_png(figure: Figure, path: Path) -> None:
    """Write a PNG of 256 colours, which is a third the size of `savefig`'s and quicker."""
    width, height = map(round, figure.bbox.size)
    renderer = LetteringRenderer(width, height, figure.dpi)
    plain = [axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis) if _is_plain(axis)]
    # Hinting the letters would be a tenth of the cost.
    with rc_context({"text.hinting": "no_hinting"}):
        for axis in plain:
            axis.set_visible(False)
        figure.draw(renderer)
        for axis in plain:
            axis.set_visible(True)
            _stamp_ticks(axis, renderer)
    image = Image.fromarray(np.asarray(renderer.buffer_rgba())).convert("RGB")
    image = image.quantize(method=Image.Quantize.FASTOCTREE)
    # The paper's colour was averaged with its neighbours', and would show against a white page.
    image.putpalette([255 if level > 252 else level for level in image.getpalette() or ()])
    with replacing(path) as temporary:
        image.save(temporary, compress_level=4)


def _is_plain(axis: Axis) -> bool:
    """Tell whether an axis has only major ticks, whose labels need no common offset."""
    formatter = axis.get_major_formatter()
    formatter.set_locs(list(axis.get_majorticklocs()))
    return not (formatter.get_offset() or len(axis.get_minorticklocs()))


def _stamp_ticks(axis: Axis, renderer: RendererBase) -> None:
    """Draw one tick at every place. Building a tick for each is a quarter of a figure's cost."""
    places, (low, high) = axis.get_majorticklocs(), sorted(axis.get_view_interval())
    (tick,), slack = axis.get_major_ticks(1), 1e-9 * (high - low)
    for place, text in zip(
        places, axis.get_major_formatter().format_ticks(list(places)), strict=True
    ):
        if low - slack <= place <= high + slack:
            tick.update_position(place)
            tick.label1.set_text(text)
            tick.draw(renderer)
    axis.label.draw(renderer)


def save_pdf(figure: Figure, path: Path) -> None:
    with replacing(path) as temporary:
        figure.savefig(temporary, metadata={"CreationDate": None})
