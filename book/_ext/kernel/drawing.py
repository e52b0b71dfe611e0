"""Draw each figure for the page, and again for a phone. Every kernel installs this as it starts.

The phone's drawing travels in the output's metadata, where `figures.py` finds it.
"""

import base64
import copy
import io
import warnings
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from IPython.core.getipython import get_ipython
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib_inline.config import InlineBackend
from PIL import Image, ImageOps

from kernel.measuring import measured_once
from kernel.phone_figures import narrow

PHONE_DPI = 170  # Two device pixels for each pixel of the page.
PHONE_MARGIN = 0.03  # Inches round the ink.
PAGE_MARGIN = 0.1  # As in Jupyter.


@measured_once()
def _png(figure: Figure, margin: float) -> str:
    """The figure cropped to its ink. If that fits it is drawn once, where `savefig` draws twice."""
    canvas = figure.canvas
    if not isinstance(canvas, FigureCanvasAgg):
        canvas = FigureCanvasAgg(figure)
    canvas.draw()
    ink = figure.get_tightbbox()
    width, height = figure.get_size_inches()
    fits = ink.x0 >= 0 and ink.y0 >= 0 and ink.x1 <= width and ink.y1 <= height

    file = io.BytesIO()
    if fits and figure.get_facecolor() == (1, 1, 1, 1):
        left, bottom, right, top = (round(figure.dpi * edge) for edge in ink.extents)
        whole = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        pad = round(figure.dpi * margin)
        padded = ImageOps.expand(whole, pad, "white")
        box = left, whole.height - top, right + 2 * pad, whole.height - bottom + 2 * pad
        padded.crop(box).save(file, "png", dpi=(figure.dpi, figure.dpi))  # The PDF reads the dpi.
    else:
        figure.savefig(file, format="png", dpi=figure.dpi, bbox_inches="tight", pad_inches=margin)
    return base64.b64encode(file.getvalue()).decode()


def _for_phone(figure: Figure) -> dict[str, Any]:
    with warnings.catch_warnings(action="error", category=UserWarning):
        twin = copy.deepcopy(figure)  # A later cell may show the original again.
        try:
            stacked = narrow(twin)
            twin.set_dpi(PHONE_DPI)
            return {"phone": {"png": _png(twin, PHONE_MARGIN), "stacked": stacked}}
        except UserWarning:  # Matplotlib found no layout, so a phone gets the wide drawing.
            return {}
        finally:
            plt.close(twin)


def _draw(figure: Figure) -> tuple[dict[str, Any], dict[str, Any]]:
    """A figure's output, and its metadata."""
    metadata = _for_phone(figure)
    chose_a_format = InlineBackend.instance().figure_formats
    if chose_a_format or not figure.axes:
        return {}, metadata
    return {"image/png": _png(figure, PAGE_MARGIN)}, metadata


@measured_once()
def _show_explorer(explorer: Any) -> Any:
    """An explorer draws its own still picture."""
    return explorer._repr_mimebundle_()


def install() -> None:
    """Take over from Jupyter's own drawing, unless the notebook goes on to choose a format."""
    shell: Any = get_ipython()
    InlineBackend.instance(parent=shell).figure_formats = set()
    formatter = shell.display_formatter.mimebundle_formatter
    formatter.for_type(Figure, _draw)
    formatter.for_type("epilib.explore.widget.Explorer", _show_explorer)
