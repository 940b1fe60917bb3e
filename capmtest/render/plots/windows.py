"""Figures with a place for each window."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from capmtest.render import formatting
from capmtest.render.plots.axes import MOST_TICKS, Axes, Figure, axes, finish, level_line, unit_of
from capmtest.statistics.arrays import Array
from capmtest.statistics.sweep import Interval

_MOST_PRINTED, _MOST_MARKED = 20, 60


def _places(windows: Sequence[str], ends: pd.Index | None) -> tuple[Array, bool]:
    """Where each window stands, and whether that is at its last date: so, if there are many."""
    if isinstance(ends, pd.PeriodIndex):
        ends = ends.to_timestamp()
    are_many = isinstance(ends, pd.DatetimeIndex) and len(ends) > MOST_TICKS
    if ends is None or not (are_many and ends.is_unique and ends.is_monotonic_increasing):
        return np.arange(len(windows)), False
    from matplotlib.dates import date2num

    return np.asarray(date2num(ends.tz_localize(None).to_numpy())), True  # type: ignore[no-untyped-call]


def _edges(places: Array) -> Array:
    """The edges of cells that are centred on `places` and meet halfway between them."""
    half = np.diff(places) / 2 if len(places) > 1 else np.array([0.5])
    inner = places[:-1] + half[: len(places) - 1]
    return np.concatenate([places[:1] - half[0], inner, places[-1:] + half[-1]])


def _finish(
    ax: Axes, windows: Sequence[str], ends: pd.Index | None, title: str, ylabel: str
) -> Figure:
    places, are_dates = _places(windows, ends)
    if are_dates:
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

        locator = AutoDateLocator(maxticks=9)  # type: ignore[no-untyped-call]
        ax.xaxis_date()
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    else:
        ticks = range(0, len(windows), math.ceil(len(windows) / MOST_TICKS))
        labels = [windows[tick] for tick in ticks]
        ax.set_xticks(ticks, labels, rotation=45, ha="right", fontsize="small", parse_math=False)
    ax.set_xlim(*_edges(places)[[0, -1]])
    return finish(ax, title, "last date of the window" if are_dates else "", ylabel)


def pvalues_by_window(
    ax: Axes | None, pvalues: pd.DataFrame, alpha: float, title: str, ends: pd.Index | None
) -> Figure:
    """A line of p-values for each column, on a log scale."""
    ax, size, windows = axes(ax), 4 if len(pvalues) <= _MOST_MARKED else 0, list(pvalues.index)
    places = _places(windows, ends)[0]
    for name, values in pvalues.items():
        positive = np.maximum(values.to_numpy(), 1e-300)
        ax.semilogy(places, positive, marker="o", markersize=size, label=name)
    level_line(ax, alpha)
    return _finish(ax, windows, ends, title, "p-value")


def pvalue_map(
    ax: Axes | None, pvalues: pd.DataFrame, alpha: float, title: str, ends: pd.Index | None
) -> Figure:
    """A cell for each window and test, red where the test rejects."""
    ax, values = axes(ax), pvalues.to_numpy(dtype=float).T
    from matplotlib.colors import BoundaryNorm, ListedColormap

    # Just above each level, since a p-value equal to it rejects.
    edges = np.array([0, alpha / 5, alpha, min(2 * alpha, (1 + alpha) / 2), 1])
    colours = ListedColormap(["#b2182b", "#ef8a62", "#fddbc7", "#e8eef4"])
    places, norm = _places(list(pvalues.index), ends)[0], BoundaryNorm(edges * (1 + 1e-9), 4)
    rows = np.arange(len(values) + 1) - 0.5
    image = ax.pcolorfast(_edges(places), rows, values, cmap=colours, norm=norm)
    ax.set_ylim(rows[-1], rows[0])
    bar = ax.figure.colorbar(image, ax=ax, label="p-value", aspect=30)
    bar.set_ticks(list(edges * (1 + 1e-9)), labels=[f"{edge:g}" for edge in edges])
    if len(pvalues) <= _MOST_PRINTED:
        for (row, column), pvalue in np.ndenumerate(values):
            text = "" if np.isnan(pvalue) else f"{pvalue:.3f}".removeprefix("0")[:4]
            colour = "white" if pvalue <= edges[1] else "black"
            ax.text(
                float(places[column]),
                row,
                text,
                ha="center",
                va="center",
                fontsize="xx-small",
                color=colour,
            )
    ax.set_yticks(range(len(values)), list(pvalues.columns), fontsize="small")
    return _finish(ax, list(pvalues.index), ends, title, "")


def sets_by_window(
    ax: Axes | None,
    windows: Sequence[str],
    sets: Mapping[str, tuple[float, Sequence[Interval]]],
    alpha: float,
    ends: pd.Index | None,
    percent: bool,
) -> Figure:
    """Each window's estimate and set. The view holds most of the ends; arrows mark the rest."""
    unit, suffix = unit_of(percent)
    sets = {
        name: (unit * rate, [(unit * low, unit * high) for low, high in pieces])
        for name, (rate, pieces) in sets.items()
    }
    ax, place = axes(ax), dict(zip(windows, _places(windows, ends)[0], strict=True))
    # Many windows' bars merge into a band, and their marks shrink.
    scale = min(1.0, _MOST_MARKED / len(windows))
    marks = [
        x for rate, pieces in sets.values() for x in (rate, *np.ravel(pieces)) if np.isfinite(x)
    ]
    low, high = np.quantile(marks or [0.0], [0.1, 0.9])
    margin = (high - low) / 2 or 0.01
    low, high = low - margin, high + margin
    bars = [(place[name], *piece) for name, (_, pieces) in sets.items() for piece in pieces]
    places, bottoms, tops = np.reshape(bars, (-1, 3)).T
    label = f"{formatting.percent(1 - alpha)} set"
    ax.vlines(
        places,
        *np.clip([bottoms, tops], low, high),
        linewidth=max(5 * scale, 0.8),
        color="#8fbbd9",
        label=label,
    )
    for beyond, edge, arrow in ((bottoms < low, low, "v"), (tops > high, high, "^")):
        ax.scatter(
            places[beyond],
            np.full(beyond.sum(), edge),
            max(70 * scale**2, 6),
            "C0",
            marker=arrow,
            clip_on=False,
            gid="arrows",
        )
    for empty, style, label in ((False, "C0o", "estimate"), (True, "C3x", "estimate; set empty")):
        chosen = {place[n]: rate for n, (rate, p) in sets.items() if (not p) == empty}
        if chosen:
            ax.plot(
                list(chosen),
                list(chosen.values()),
                style,
                markersize=max(6 * scale, 1.5),
                label=label,
            )
    ax.set_ylim(low, high)
    return _finish(ax, windows, ends, "Zero-beta rate, by subperiod", f"zero-beta rate{suffix}")
