"""A renderer that sets each text once. Most of a figure's words are the same for every star."""

from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties

_TEXTS_KEPT = 500
# A letter may reach this far beyond its text's box.
_MARGIN_PX = 4


class LetteringRenderer(RendererAgg):
    """Setting letters is a third of a figure's cost. This places them on whole pixels."""

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> Any:
        return _extent(s, prop.copy(), ismath, self.dpi)

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        if angle not in (0, 90):
            return super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
        image, left, down = _picture(s, prop.copy(), angle, ismath, gc.get_rgb(), self.dpi)
        self.draw_image(gc, round(x) - left, round(self.height - y) - down, image)


@lru_cache(_TEXTS_KEPT)
def _extent(text: str, font: FontProperties, is_math: Any, dpi: float) -> Any:
    return RendererAgg(1, 1, dpi).get_text_width_height_descent(text, font, is_math)


@lru_cache(_TEXTS_KEPT)
def _picture(
    text: str, font: FontProperties, angle: float, is_math: Any, colour: Any, dpi: float
) -> tuple[np.ndarray, int, int]:
    """Return the pixels from the bottom up, and how far left and down of the start they go."""
    length, height, descent = (int(each) + _MARGIN_PX for each in _extent(text, font, is_math, dpi))
    size, start = (length + _MARGIN_PX, height + descent), (_MARGIN_PX, descent)
    if angle:
        size, start = size[::-1], (height, _MARGIN_PX)
    renderer = RendererAgg(*size, dpi)
    (pen := renderer.new_gc()).set_foreground(colour)
    renderer.draw_text(pen, start[0], size[1] - start[1], text, font, angle, is_math)
    return np.array(renderer.buffer_rgba())[::-1].copy(), *start
