"""Figures as files that are small, and the same every time."""

from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from roemer.storage import replacing


def save_png(figure: Figure, path: Path) -> None:
    """Write a PNG of 256 colours, which is a third the size of `savefig`'s and quicker."""
    canvas = FigureCanvasAgg(figure)
    # Hinting the letters would be a tenth of the cost.
    with rc_context({"text.hinting": "no_hinting"}):
        canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image = image.quantize(method=Image.Quantize.FASTOCTREE)
    # The paper's colour was averaged with its neighbours', and would show against a white page.
    image.putpalette([255 if level > 252 else level for level in image.getpalette() or ()])
    with replacing(path) as temporary:
        image.save(temporary)


def save_pdf(figure: Figure, path: Path) -> None:
    with replacing(path) as temporary:
        figure.savefig(temporary, metadata={"CreationDate": None})
