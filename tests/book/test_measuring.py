"""The build measures labels and ticks once. That must not change a pixel of any kind of figure."""

import sys
from pathlib import Path
from unittest.mock import patch

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

sys.path.insert(0, str(Path(__file__).parents[2] / "book/_ext"))

from kernel.measuring import TESTED_RELEASE, measured_once

X = np.linspace(0.01, 7, 50)


def crowded(figure):
    """Laying this out shrinks the panels, and so changes their ticks."""
    for ax in figure.subplots(2, 2).flat:
        ax.plot(X, 1e7 + X, label=r"$\beta_1$")
        ax.set(title="two\nlines", xlabel="a\ntall\nlabel", ylabel="a\nwide\nlabel")
    figure.legend(loc="outside right upper")


def shared(figure):
    wide, narrow = figure.subplots(1, 2, sharey=True, sharex=True, width_ratios=[3, 1])
    wide.plot(X, np.sin(X))
    narrow.set_aspect(8, adjustable="box")


def logarithmic(figure):
    ax = figure.subplots()
    ax.loglog(X, X**3)
    ax.twinx().plot(X, -X)
    ax.secondary_xaxis("top", functions=(lambda x: 3 * x, lambda x: x / 3)).set_xlabel("top")


def limits_that_follow_the_shape(figure):
    ax = figure.subplots()
    ax.plot(X, np.cos(X))
    ax.set_aspect("equal", adjustable="datalim")
    ax.get_yticklabels()  # These are placed before the limits change.
    figure.set_layout_engine("none")


def coloured(figure):
    ax = figure.subplots()
    figure.colorbar(ax.contourf(X, X, np.outer(X, X)), label="height")
    ax.clabel(ax.contour(X, X, np.outer(X, X), levels=3))
    ax.inset_axes((0.6, 0.6, 0.3, 0.3)).plot(X)


def lettered(figure):
    ax = figure.subplots()
    ax.bar(["first", "second"], [1, 2])
    ax.tick_params("x", labelrotation=40)
    ax.text(0.6, 1, "a long note that wraps " * 6, wrap=True)
    ax.text(0, 0.2, "sloping", rotation=45, transform_rotates_text=True)
    ax.annotate("a peak", (1, 2), (0, 1.5), arrowprops={"arrowstyle": "->"})


def tabled(figure):
    """A table shrinks its type as it is drawn."""
    figure.subplots().table([["much too long for its cell"] * 4], loc="center")


def curved(figure):
    figure.add_subplot(1, 2, 1, projection="polar").plot(X, X)
    figure.add_subplot(1, 2, 2, projection="3d").plot(X, X, X)


def drawn(build):
    figure = Figure(figsize=(5, 3.5), layout="constrained")
    build(figure)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return bytes(canvas.buffer_rgba()), figure.get_tightbbox().bounds


@pytest.mark.parametrize(
    "build",
    [
        crowded,
        shared,
        logarithmic,
        limits_that_follow_the_shape,
        coloured,
        lettered,
        tabled,
        curved,
    ],
)
def test_a_figure_is_the_same_to_the_pixel(build):
    plain = drawn(build)
    with measured_once():
        assert drawn(build) == plain


def measurements(draw):
    with patch.object(Text, "_get_layout", autospec=True, side_effect=Text._get_layout) as measure:
        draw(crowded)
    return measure.call_count


def test_most_measurements_are_saved_and_only_during_the_drawing():
    assert matplotlib.__version_info__[:2] == TESTED_RELEASE, "Run these tests on the new release."
    before = measurements(drawn)
    assert measurements(measured_once()(drawn)) < before / 3
    assert measurements(drawn) == before


def test_another_release_is_left_alone(monkeypatch):
    monkeypatch.setattr("kernel.measuring.TESTED_RELEASE", (3, 0))
    assert measurements(measured_once()(drawn)) == measurements(drawn)
