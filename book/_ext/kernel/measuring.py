"""Have Matplotlib measure each label, and place each tick, once for each state of a drawing.

Laying a figure out repeats both many times over, which is a quarter of the cost of drawing it. No
setting prevents that, so two private methods are wrapped, in the release that the tests compare
pixel for pixel. Any other release draws in its own way.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

import matplotlib
from matplotlib.axis import Axis
from matplotlib.text import Text

TESTED_RELEASE = (3, 11)


def _text_state(text: Text) -> Any:
    """All that decides a label's size and can change during a drawing, or None if we cannot say."""
    if text.get_wrap():  # Its lines break according to where it stands.
        return None
    alignment = text.get_horizontalalignment(), text.get_verticalalignment()
    return text.get_text(), text.get_rotation(), alignment, hash(text.get_fontproperties())


def _axis_state(axis: Any) -> Any:
    """The same for ticks, whose number may depend on the size of any panel that shares them."""
    if axis.axes.name != "rectilinear":
        return None
    panels = [axis.axes, *axis.get_figure(root=True).axes]
    return tuple(axis.get_view_interval()), [ax.bbox.bounds for ax in panels]


def _remembering(method: Callable[..., Any], state_of: Callable[[Any], Any]) -> Callable[..., Any]:
    """The method, giving an artist's last result again for as long as its state is the same."""
    last: dict[Any, tuple[Any, Any]] = {}

    def remembered(artist: Any, *arguments: Any) -> Any:
        state = state_of(artist)
        if state is None:
            return method(artist, *arguments)
        if artist not in last or last[artist][0] != (state, arguments):
            last[artist] = (state, arguments), method(artist, *arguments)
        return last[artist][1]

    return remembered


@contextmanager
def measured_once() -> Iterator[None]:
    """Use this round one drawing only: it does not notice the changes that a notebook can make."""
    if matplotlib.__version_info__[:2] != TESTED_RELEASE:
        yield
        return
    layout = _remembering(vars(Text)["_get_layout"], _text_state)
    ticks = _remembering(vars(Axis)["_update_ticks"], _axis_state)
    with patch.object(Text, "_get_layout", layout), patch.object(Axis, "_update_ticks", ticks):
        yield
