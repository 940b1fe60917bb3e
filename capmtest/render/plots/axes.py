"""What every figure shares: its axes, its legend, and names that do not overprint."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from capmtest.arguments import flag
from capmtest.exceptions import missing_extra
from capmtest.statistics.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
    from matplotlib.figure import Figure as Figure
else:
    Axes = Figure = Any

MOST_TICKS = 16
# In points: how far from its point a name may go, nearest first.
_REACHES = (4, 10, 18, 28, 40, 54, 70)
_DIRECTIONS = np.radians(
    [0, 180, 45, 135, -45, -135, 90, -90, 20, 160, -20, -160, 70, 110, -70, -110]
)


def row_of_axes(count: int) -> list[Axes]:
    """A new figure, with up to three panels a row."""
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise missing_extra("Plotting", "matplotlib", "plot") from error
    columns, rows = min(count, 3), math.ceil(count / 3)
    figure = pyplot.figure(
        layout="constrained", figsize=None if count == 1 else (4.2 * columns, 3.4 * rows)
    )
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def axes(ax: Axes | None) -> Axes:
    return row_of_axes(1)[0] if ax is None else ax


def finish(ax: Axes, title: str, xlabel: str, ylabel: str) -> Figure:
    """Name the axes, and put the legend outside them, where it hides nothing."""
    names, pad = ax.get_legend_handles_labels()[1], 6
    if len(names) > 6:
        ax.legend(fontsize="small", frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    elif names:
        inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
        columns = max(1, min(len(names), int(inches * 19 / (max(map(len, names)) + 6))))
        place: dict[str, Any] = {
            "loc": "lower center",
            "bbox_to_anchor": (0.5, 1),
            "ncols": columns,
        }
        ax.legend(fontsize="small", frameon=False, borderaxespad=0, columnspacing=1.2, **place)
        pad += 3 + 13 * math.ceil(len(names) / columns)
    ax.set_title(title, pad=pad, parse_math=False)
    ax.set_xlabel(xlabel, parse_math=False)
    ax.set_ylabel(ylabel)
    return ax.figure.figure  # the whole figure, if the axes lie in a subfigure


def unit_of(percent: bool) -> tuple[int, str]:
    """What returns are multiplied by, and what an axis's name then ends with."""
    return (100, ", in percent") if flag("percent", percent) else (1, "")


def level_line(ax: Axes, level: float) -> None:
    ax.axhline(level, color="0.3", linestyle="--", linewidth=1, label=f"cut-off {level:g}")


def padded(values: Array, share: float = 0.08) -> tuple[float, float]:
    """Limits that fit the values."""
    margin = share * (np.ptp(values) or np.abs(values).max() or 1)
    return float(values.min() - margin), float(values.max() + margin)


def name_points(ax: Axes, names: Sequence[str], points: Array) -> None:
    """Put each name in the nearest free place, with a line to its point if that is not beside it.

    A name for which there is no free place is left out.
    """
    figure = ax.figure.figure
    figure.draw_without_rendering()  # the layout decides where the points lie on the page
    spots, pixels = ax.transData.transform(points), figure.dpi / 72
    taken = np.hstack([spots - 2.5 * pixels, spots + 2.5 * pixels])
    view = np.array(ax.get_window_extent().extents)
    crowding = np.exp(-np.linalg.norm(spots[:, None] - spots, axis=2) / (25 * pixels)).sum(axis=1)
    units = np.column_stack([np.cos(_DIRECTIONS), np.sin(_DIRECTIONS)])
    offsets = np.vstack([reach * pixels * units for reach in _REACHES])
    # Each place keeps the name's nearest edge or corner that far from the point.
    sides = np.tile(np.clip(1.5 * units, -1, 1), (len(_REACHES), 1))
    for i in np.argsort(-crowding):
        style: dict[str, Any] = {"fontsize": "x-small", "ha": "center", "va": "center"}
        text = ax.annotate(
            names[i], points[i], (0, 0), textcoords="offset points", parse_math=False, **style
        )
        half = np.array(text.get_window_extent().size) / 2 + pixels
        centres = spots[i] + offsets + sides * half
        lows, highs = centres - half, centres + half
        apart = (lows[:, None] >= taken[:, 2:]) | (highs[:, None] <= taken[:, :2])
        inside = ((lows >= view[:2]) & (highs <= view[2:])).all(axis=1)
        free = np.flatnonzero(apart.any(axis=2).all(axis=1) & inside)
        if not free.size:
            text.remove()
            continue
        best = free[0]
        text.set_position(tuple((centres[best] - spots[i]) / pixels))
        text.set_in_layout(False)
        taken = np.vstack([taken, np.append(lows[best], highs[best])])
        if best >= len(units):
            ends = ax.transData.inverted().transform([spots[i], spots[i] + offsets[best]])
            ax.plot(*ends.T, color="0.5", linewidth=0.4, scalex=False, scaley=False)
