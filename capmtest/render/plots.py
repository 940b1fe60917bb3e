"""The figures. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from capmtest.exceptions import missing_extra
from capmtest.render import formatting
from capmtest.statistics import portfolios
from capmtest.statistics.arrays import Array
from capmtest.statistics.closed_form import ClosedForm
from capmtest.statistics.sweep import Interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
else:
    Axes = Figure = Any

__all__ = ["Axes", "Figure"]

_MOST_NAMES = 30
_MOST_TICKS = 16


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise missing_extra("Plotting", "matplotlib", "plot") from error
    return pyplot.subplots(layout="constrained")[1]


def _finish(ax: Axes, title: str, xlabel: str, ylabel: str) -> Figure:
    ax.set(title=title, xlabel=xlabel, ylabel=ylabel)
    crowded = len(ax.get_legend_handles_labels()[1]) > 5
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if crowded else {}
    ax.legend(fontsize="small", **place)
    return ax.figure.figure  # the whole figure, if the axes lie in a subfigure


def _level(ax: Axes, level: float) -> None:
    ax.axhline(level, color="0.3", linestyle="--", linewidth=1, label=f"cut-off {level:g}")


def simulated_null(ax: Axes | None, draws: Array, observed: float, name: str, title: str) -> Figure:
    """A histogram of the draws. The most extreme are piled in the last bar."""
    ax, draws = _axes(ax), draws[np.isfinite(draws)]
    shown = np.minimum(draws, max(np.quantile(draws, 0.998), observed))
    ax.hist(shown, bins=40, color="C0", alpha=0.6, label="simulated under the null")
    ax.axvline(observed, color="C3", label=f"observed, {formatting.number(observed)}")
    return _finish(ax, title, name, "draws")


def closed_form_null(ax: Axes | None, form: ClosedForm, title: str) -> Figure:
    """The density of the closed-form law, from the slope of its tail probability."""
    ax, end = _axes(ax), 1e-6
    while form._replace(value=end).pvalue > 0.002:
        end *= 1.25
    edges = np.linspace(-end if form.law == "normal" else 0, end, 200)
    tails = np.array([form._replace(value=edge).pvalue for edge in edges])
    middles, density = (edges[1:] + edges[:-1]) / 2, -np.diff(tails) / np.diff(edges)
    ax.plot(middles, density, label=form.label)
    ax.fill_between(middles, density, where=list(middles >= form.value), alpha=0.3)
    ax.axvline(form.value, color="C3", label=f"observed, {formatting.number(form.value)}")
    ax.set_ylim(bottom=0)
    return _finish(ax, title, form.law, "density under the null")


def by_shape(ax: Axes | None, pvalues: pd.Series, cutoff: float, title: str) -> Figure:
    """P-values against the last shape parameter, a line for each value of the others."""
    ax, index = _axes(ax), pvalues.index
    last = index.get_level_values(-1)
    # Candidates are evenly spaced, because grids thin out and may end at infinity.
    grid = last.unique().sort_values()
    lines: dict[str, list[int]] = {}
    for row, shape in enumerate(index):
        fixed = zip(index.names[:-1], np.atleast_1d(shape), strict=False)
        lines.setdefault(", ".join(f"{n} {v:g}" for n, v in fixed) or "p-value", []).append(row)
    for label, rows in lines.items():
        ax.plot(grid.get_indexer(last[rows]), pvalues.iloc[rows], marker=".", label=label)
    ticks = np.arange(len(grid))[:: -math.ceil(len(grid) / _MOST_TICKS)]
    ax.set_xticks(ticks, [f"{x:g}" if isinstance(x, float) else str(x) for x in grid[ticks]])
    _level(ax, cutoff)
    ax.set_ylim(0, 1.15 * max(pvalues.max(), cutoff))
    return _finish(ax, title, index.names[-1] or "", "p-value")


def by_rate(
    ax: Axes | None, pvalues: pd.Series, pieces: Sequence[Interval], alpha: float, estimate: float
) -> Figure:
    """The p-value against the zero-beta rate."""
    ax, (left, right) = _axes(ax), pvalues.index[[0, -1]]
    ax.plot(pvalues.index, pvalues.to_numpy(), label="p-value")
    name = f"{formatting.percent(1 - alpha)} set"
    for i, piece in enumerate(pieces):
        low, high = np.clip(piece, left, right)
        ax.axvspan(low, high, color="C0", alpha=0.15, linewidth=0, label=None if i else name)
    if left <= estimate <= right:
        ax.axvline(estimate, color="C3", linewidth=1, label="estimate")
    _level(ax, alpha)
    ax.set(xlim=(left, right), ylim=(0, 1.15 * max(pvalues.max(), alpha)))
    title = f"{name}: {formatting.intervals(pieces, most=2)}"
    return _finish(ax, title, "zero-beta rate", "p-value")


def _window_ticks(ax: Axes, windows: Sequence[str]) -> None:
    ticks = range(0, len(windows), math.ceil(len(windows) / _MOST_TICKS))
    labels = [windows[tick] for tick in ticks]
    ax.set_xticks(ticks, labels, rotation=45, ha="right", fontsize="small", parse_math=False)
    ax.set_xlim(-0.5, len(windows) - 0.5)


def pvalues_by_window(ax: Axes | None, pvalues: pd.DataFrame, alpha: float, title: str) -> Figure:
    """A line of p-values for each column, on a log scale."""
    ax = _axes(ax)
    for name, values in pvalues.items():
        ax.semilogy(np.maximum(values.to_numpy(), 1e-300), marker="o", markersize=4, label=name)
    _level(ax, alpha)
    _window_ticks(ax, list(pvalues.index))
    return _finish(ax, title, "", "p-value")


def sets_by_window(
    ax: Axes | None,
    windows: Sequence[str],
    sets: Mapping[str, tuple[float, Sequence[Interval]]],
    alpha: float,
) -> Figure:
    """Each window's estimate and set. The view holds most of the ends; the rest run off it."""
    ax = _axes(ax)
    marks = [
        x for rate, pieces in sets.values() for x in (rate, *np.ravel(pieces)) if np.isfinite(x)
    ]
    low, high = np.quantile(marks or [0.0], [0.1, 0.9])
    margin = (high - low) / 2 or 0.01
    low, high = low - margin, high + margin
    bars = [(windows.index(name), *piece) for name, (_, pieces) in sets.items() for piece in pieces]
    places, bottoms, tops = np.reshape(bars, (-1, 3)).T
    label = f"{formatting.percent(1 - alpha)} set"
    bottoms, tops = np.clip([bottoms, tops], low, high)
    ax.vlines(places, bottoms, tops, linewidth=5, alpha=0.5, label=label)
    for empty, style, label in ((False, "C0o", "estimate"), (True, "C3x", "estimate; set empty")):
        chosen = {windows.index(n): rate for n, (rate, p) in sets.items() if (not p) == empty}
        if chosen:
            ax.plot(list(chosen), list(chosen.values()), style, label=label)
    ax.set_ylim(low, high)
    _window_ticks(ax, windows)
    return _finish(ax, "Zero-beta rate, by subperiod", "", "zero-beta rate")


def frontier(ax: Axes | None, returns: Array, n_assets: int, rate: float, kind: str) -> Figure:
    """The sample frontier of assets and benchmarks, with the two lines from `rate`."""
    ax = _axes(ax)
    mean, deviation = returns.mean(axis=0), returns.std(axis=0)
    right = 1.3 * deviation.max()
    slopes = [portfolios.tangency(part - rate)[1] for part in (returns, returns[:, n_assets:])]
    reach = max(slopes[0] * right * 0.75, 1.3 * np.abs(mean - rate).max())
    means = np.linspace(rate - reach, rate + reach, 400)
    ax.plot(portfolios.frontier(returns, means), means, color="0.3", label="sample frontier")
    if returns.shape[1] == n_assets + 1:
        slopes[1] = (mean[-1] - rate) / deviation[-1]
    # The line touches the frontier below if the least risky portfolio earns less than the rate.
    if portfolios.tangency(returns - rate)[0].sum() < 0:
        ax.plot([0, right], [rate, rate - slopes[0] * right], color="C2", linestyle=":")
    for slope, name, color in zip(slopes, ("best", "benchmark"), ("C2", "C3"), strict=True):
        label = f"{name}: Sharpe ratio {slope:.3f}"
        ax.plot([0, right], [rate, rate + slope * right], color=color, label=label)
    # The assets lie too close together here to be named.
    ax.scatter(deviation[:n_assets], mean[:n_assets], s=15, zorder=3, label="assets")
    style: dict[str, Any] = {"color": "C3", "marker": "D", "zorder": 4, "label": "benchmark"}
    ax.scatter(deviation[n_assets:], mean[n_assets:], **style)
    ax.set(xlim=(0, right), ylim=(means[0], means[-1]))
    return _finish(ax, "Mean-variance frontier", "standard deviation", f"mean {kind}")


def market_line(
    ax: Axes | None,
    x: Array,
    means: Array,
    names: Sequence[str],
    line: Interval,
    labels: Sequence[str],
) -> Figure:
    """Mean returns against x, with the model's line (intercept, slope)."""
    ax = _axes(ax)
    ends = np.array([min(x.min(), 0), x.max()]) + 0.05 * np.ptp(np.append(x, 0)) * np.array([0, 1])
    ax.plot(ends, line[0] + line[1] * ends, color="C3", label="the model")
    ax.vlines(x, line[0] + line[1] * x, means, color="0.7", linewidth=1, label="pricing errors")
    ax.scatter(x, means, s=15, zorder=3, label="assets")
    if len(names) <= _MOST_NAMES:
        for name, point in zip(names, zip(x, means, strict=True), strict=True):
            offset: dict[str, Any] = {"xytext": (4, 3), "textcoords": "offset points"}
            ax.annotate(name, point, fontsize="x-small", parse_math=False, **offset)
    return _finish(ax, "Security market line", *labels)


def power_curves(ax: Axes | None, x: Array, curves: Mapping[str, Array], name: str) -> Figure:
    """Power against one argument."""
    ax = _axes(ax)
    for label, power in curves.items():
        ax.plot(x, power, label=label)
    ax.set_ylim(0, 1.02)
    return _finish(ax, "Power of the GRS test", name, "power")
