"""The layers of a phase portrait."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D

from epilib.analysis.equilibrium import Equilibrium
from epilib.analysis.planar import UNIT_SQUARE, Basins, Separatrix
from epilib.analysis.simulation import Trajectory
from epilib.errors import InputError
from epilib.model import Model, System, Values, inputs
from epilib.numerics.compiled import Array
from epilib.plot.style import BASIN_COLOURS, INK, PALETTE, axes, colour, label, once

GRID_POINTS = 240  # Along each side: a cell is about two pixels of a figure.
# These three are shares of the window's side.
PADDING = 0.02  # Room round the window, so that an outline on its edge shows.
OVERSHOOT = 0.005  # A nullcline on the window's edge is found only if the grid straddles it,
SLACK = 0.01  # and the points just beyond the feasible region are kept.

FLOW_GREY = "#A3AAB5"
BASIN_OPACITY = 0.3
MARKERS: dict[str, dict[str, Any]] = {
    "sink": {"marker": "o", "markerfacecolor": INK},
    "saddle": {"marker": "o", "markerfacecolor": "white"},
    "source": {"marker": "^", "markerfacecolor": "white"},
    "non-hyperbolic": {
        "marker": "o",
        "fillstyle": "left",
        "markerfacecolor": INK,
        "markerfacecoloralt": "white",
    },
}


def _grid(model: Model, window: Any, margin: float = 0.0) -> Array:
    """The x and the y of points that cover the window, and a margin round it."""
    ticks = []
    for low, high in inputs.planar_window(model, window):
        extra = margin * (high - low)
        ticks.append(np.linspace(low - extra, high + extra, GRID_POINTS))
    return np.array(np.meshgrid(*ticks))


def _field(model: Model, params: Values, grid: Array, slack: float = 0.0) -> Array:
    """The rates on a grid, masked outside the feasible region."""
    if model.time in model.rhs.free_symbols:
        inputs.require_constant_rates(model, "a phase portrait")
    system = model.bind(params)
    outside = (system.margins(0, grid) < -slack).any(axis=0)
    rates = np.where(outside, np.nan, system.rates(0, grid))
    return np.ma.masked_invalid(rates)


def region(model: Model, window: Any = UNIT_SQUARE, *, ax: Axes | None = None) -> None:
    """Outline the feasible region, and set the axes' limits and labels."""
    ax = axes(ax)
    grid = _grid(model, window, margin=PADDING)
    x, y = grid

    # No parameters are given, so only the borders that need none can be drawn.
    states = set(model.states)
    borders = [border for border in model.constraints if border.free_symbols <= states]
    system = System(model, (np.nan,) * len(model.parameters))
    room = system.evaluate([*model.states, *borders], 0, grid).min(axis=0)

    ax.contour(x, y, room, levels=[0], colors=PALETTE["grey"], linewidths=0.9)
    ax.set_xlim(x.min(), x.max())
    ax.set_ylim(y.min(), y.max())
    ax.set_xlabel(label(model, model.states[0]))
    ax.set_ylabel(label(model, model.states[1]))


def streamlines(
    model: Model, params: Values, window: Any = UNIT_SQUARE, *, ax: Axes | None = None
) -> None:
    """Draw the flow in light grey."""
    grid = _grid(model, window)
    x, y = grid
    dx, dy = _field(model, params, grid)
    ax = axes(ax)
    earlier = len(ax.patches)
    ax.streamplot(
        x, y, dx, dy, density=0.9, color=FLOW_GREY, linewidth=0.7, arrowsize=0.8, zorder=1.5
    )
    arrows: list[Any] = ax.patches[earlier:]
    for arrow in arrows:
        arrow.shrinkA = arrow.shrinkB = 0  # Trimming shafts that nobody sees slows every drawing.


def nullclines(
    model: Model, params: Values, window: Any = UNIT_SQUARE, *, ax: Axes | None = None
) -> None:
    """Draw where each state's rate is zero, dotted in that state's colour."""
    ax = axes(ax)
    grid = _grid(model, window, margin=OVERSHOOT)
    x, y = grid
    shorter_side = min(np.ptp(x), np.ptp(y))
    rates = _field(model, params, grid, slack=SLACK * shorter_side)
    for state, rate in zip(model.states, rates, strict=True):
        hue = colour(state)
        ax.contour(x, y, rate, levels=[0], colors=hue, linestyles=":", linewidths=1.8)

        # A contour has no legend entry, so an empty line stands in for it.
        symbol = label(model, state, meaning=False).strip("$")
        ax.plot([], [], ":", color=hue, label=once(ax, f"${symbol}' = 0$"))


def equilibria(found: Iterable[Equilibrium], *, ax: Axes | None = None) -> None:
    """Mark sinks filled, saddles open, sources as triangles and the rest half filled."""
    ax = axes(ax)
    for point in found:
        if len(point.state) != 2:
            raise InputError(f"A phase plane shows two states, not {len(point.state)}.")
        x, y = point.state.values()
        ax.plot(
            x,
            y,
            linestyle="",
            markersize=8,
            markeredgecolor=INK,
            markeredgewidth=1.4,
            zorder=5,
            clip_on=False,
            label=once(ax, point.kind),
            **MARKERS[point.kind],
        )


def orbit(run: Trajectory, *, ax: Axes | None = None, **line: Any) -> None:
    """Draw a solution in the plane, with a dot at its start. `line` goes to Matplotlib's plot."""
    inputs.planar_window(run.model, UNIT_SQUARE)
    x, y = (run[state] for state in run.model.states)
    look: dict[str, Any] = {
        "color": PALETTE["blue"],
        "marker": "o",
        "markersize": 3.5,
        "markevery": [0],
    }
    look.update(normalize_kwargs(line, Line2D))
    axes(ax).plot(x, y, **look)


def _edges(centres: Array) -> tuple[float, float]:
    """Where a row of equal cells begins and ends."""
    half = (centres[1] - centres[0]) / 2
    return centres[0] - half, centres[-1] + half


def basins(found: Basins, *, ax: Axes | None = None) -> None:
    """Tint each sink's basin: from the lowest sink up, sky blue, orange, green and purple."""
    ax = axes(ax)
    places = [tuple(sink.state.values()) for sink in found.sinks]
    lowest_first = sorted(places, key=lambda place: place[::-1])

    image = np.zeros((*found.labels.shape, 4))  # Clear wherever no sink is reached.
    for index, place in enumerate(places):
        hue = BASIN_COLOURS[lowest_first.index(place) % len(BASIN_COLOURS)]
        image[found.labels == index] = to_rgba(hue, BASIN_OPACITY)

    # An image resets the axes' limits, so keep those of any earlier layer.
    extent = (*_edges(found.x), *_edges(found.y))
    limits = ax.axis() if ax.has_data() else extent
    ax.imshow(image, origin="lower", extent=extent, aspect=ax.get_aspect(), zorder=0)
    ax.axis(limits)


def separatrices(curves: Iterable[Separatrix], *, ax: Axes | None = None) -> None:
    """Draw stable manifolds solid and unstable ones dashed."""
    ax = axes(ax)
    for curve in curves:
        x, y = curve.points.T
        dashes = "-" if curve.kind == "stable" else "--"
        ax.plot(x, y, dashes, color=INK, linewidth=1.4, label=once(ax, f"{curve.kind} manifold"))
