"""Figures with a place for each window."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from capmtest.render import formatting
from capmtest.render.plots.axes import MOST_TICKS, Axes, Figure, axes, finish, level_line
from capmtest.statistics.sweep import Interval

_MOST_PRINTED = 20


def _ticks(ax: Axes, windows: Sequence[str]) -> None:
    ticks = range(0, len(windows), math.ceil(len(windows) / MOST_TICKS))
    labels = [windows[tick] for tick in ticks]
    ax.set_xticks(ticks, labels, rotation=45, ha="right", fontsize="small", parse_math=False)
    ax.set_xlim(-0.5, len(windows) - 0.5)


def pvalues_by_window(ax: Axes | None, pvalues: pd.DataFrame, alpha: float, title: str) -> Figure:
    """A line of p-values for each column, on a log scale."""
    ax, size = axes(ax), 4 if len(pvalues) <= 60 else 0
    for name, values in pvalues.items():
        ax.semilogy(np.maximum(values.to_numpy(), 1e-300), marker="o", markersize=size, label=name)
    level_line(ax, alpha)
    _ticks(ax, list(pvalues.index))
    return finish(ax, title, "", "p-value")


def pvalue_map(ax: Axes | None, pvalues: pd.DataFrame, alpha: float, title: str) -> Figure:
    """A cell for each window and test, red where the test rejects."""
    ax, values = axes(ax), pvalues.to_numpy(dtype=float).T
    from matplotlib.colors import BoundaryNorm, ListedColormap

    # Just above each level, since a p-value equal to it rejects.
    edges = np.array([0, alpha / 5, alpha, min(2 * alpha, (1 + alpha) / 2), 1])
    colours = ListedColormap(["#b2182b", "#ef8a62", "#fddbc7", "#e8eef4"])
    image = ax.imshow(values, colours, BoundaryNorm(edges * (1 + 1e-9), 4), aspect="auto")
    bar = ax.figure.colorbar(image, ax=ax, label="p-value", aspect=30)
    bar.set_ticks(list(edges * (1 + 1e-9)), labels=[f"{edge:g}" for edge in edges])
    if len(pvalues) <= _MOST_PRINTED:
        for (row, column), pvalue in np.ndenumerate(values):
            text = "" if np.isnan(pvalue) else f"{pvalue:.3f}".removeprefix("0")[:4]
            colour = "white" if pvalue <= edges[1] else "black"
            ax.text(column, row, text, ha="center", va="center", fontsize="xx-small", color=colour)
    ax.set_yticks(range(len(values)), list(pvalues.columns), fontsize="small")
    _ticks(ax, list(pvalues.index))
    return finish(ax, title, "", "")


def sets_by_window(
    ax: Axes | None,
    windows: Sequence[str],
    sets: Mapping[str, tuple[float, Sequence[Interval]]],
    alpha: float,
) -> Figure:
    """Each window's estimate and set. The view holds most of the ends; arrows mark the rest."""
    ax = axes(ax)
    marks = [
        x for rate, pieces in sets.values() for x in (rate, *np.ravel(pieces)) if np.isfinite(x)
    ]
    low, high = np.quantile(marks or [0.0], [0.1, 0.9])
    margin = (high - low) / 2 or 0.01
    low, high = low - margin, high + margin
    bars = [(windows.index(name), *piece) for name, (_, pieces) in sets.items() for piece in pieces]
    places, bottoms, tops = np.reshape(bars, (-1, 3)).T
    label = f"{formatting.percent(1 - alpha)} set"
    ax.vlines(places, *np.clip([bottoms, tops], low, high), linewidth=5, alpha=0.5, label=label)
    for beyond, edge, arrow in ((bottoms < low, low, "v"), (tops > high, high, "^")):
        ax.scatter(
            places[beyond],
            np.full(beyond.sum(), edge),
            70,
            "C0",
            marker=arrow,
            clip_on=False,
            gid="arrows",
        )
    for empty, style, label in ((False, "C0o", "estimate"), (True, "C3x", "estimate; set empty")):
        chosen = {windows.index(n): rate for n, (rate, p) in sets.items() if (not p) == empty}
        if chosen:
            ax.plot(list(chosen), list(chosen.values()), style, label=label)
    ax.set_ylim(low, high)
    _ticks(ax, windows)
    return finish(ax, "Zero-beta rate, by subperiod", "", "zero-beta rate")
