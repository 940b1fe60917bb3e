"""Figures of null distributions, p-values and power."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from capmtest.render import formatting
from capmtest.render.plots.axes import MOST_TICKS, Axes, Figure, axes, finish, level_line, unit_of
from capmtest.statistics.arrays import Array
from capmtest.statistics.closed_form import ClosedForm
from capmtest.statistics.sweep import Interval


def simulated_null(ax: Axes | None, draws: Array, observed: float, name: str, title: str) -> Figure:
    """A histogram of the draws. The most extreme are piled in the last bar."""
    ax, draws = axes(ax), draws[np.isfinite(draws)]
    shown = np.minimum(draws, max(np.quantile(draws, 0.998), observed))
    ax.hist(shown, bins=40, color="C0", alpha=0.6, label="simulated under the null")
    ax.axvline(observed, color="C3", label=f"observed, {observed:.5g}")
    return finish(ax, title, name, "draws")


def agreement(ax: Axes | None, draws: Array, title: str) -> Figure:
    """A histogram of how far the halves agree. A draw that could not be fitted counts as a tie."""
    ax, draws = axes(ax), np.nan_to_num(draws)
    for name, colour, own, edges in (
        ("disagree", "C3", draws[draws <= 0], np.linspace(-1, 0, 21)),
        ("agree", "C0", draws[draws > 0], np.linspace(0, 1, 21)),
    ):
        label = f"{name} in {len(own)} of {len(draws)} draws"
        ax.hist(own.clip(-1, 1), bins=list(edges), color=colour, alpha=0.6, label=label)
    ax.axvline(0, color="0.3", linewidth=1)
    ax.set_xlim(-1, 1)
    return finish(ax, title, "agreement of the two halves", "draws")


def closed_form_null(ax: Axes | None, form: ClosedForm, title: str) -> Figure:
    """The density of the closed-form law, from the slope of its tail probability."""
    ax, end = axes(ax), 1e-6
    while form._replace(value=end).pvalue > 0.002:
        end *= 1.25
    edges = np.linspace(-end if form.law == "normal" else 0, end, 200)
    tails = np.array([form._replace(value=edge).pvalue for edge in edges])
    middles, density = (edges[1:] + edges[:-1]) / 2, -np.diff(tails) / np.diff(edges)
    ax.plot(middles, density, label=form.label)
    ax.fill_between(middles, density, where=list(middles >= form.value), alpha=0.3)
    ax.axvline(form.value, color="C3", label=f"observed, {form.value:.5g}")
    ax.set_ylim(bottom=0)
    return finish(ax, title, form.law, "density under the null")


def luck(ax: Axes | None, by_percentile: pd.DataFrame, title: str) -> Figure:
    """Two cumulative distributions, and a band around the one that luck gives."""
    ax, shares = axes(ax), by_percentile.index.to_numpy()
    lower, upper = by_percentile["lower"], by_percentile["upper"]
    ax.plot(by_percentile["t"], shares, color="C3", label="observed", zorder=3)
    ax.plot(by_percentile["luck"], shares, color="C0", linestyle="--", label="luck alone")
    ax.fill_betweenx(shares, lower, upper, color="C0", alpha=0.2, lw=0, label="90% of the draws")
    ax.set_ylim(0, 100)
    return finish(ax, title, "t ratio of alpha", "percent of the assets at or below")


def by_shape(
    ax: Axes | None, pvalues: pd.Series, cutoff: float, title: str, normal: float | None = None
) -> Figure:
    """P-values against the last shape parameter, a line for each value of the others."""
    ax, index = axes(ax), pvalues.index
    last = index.get_level_values(-1)
    # Candidates are evenly spaced, because grids thin out and may end at infinity.
    grid = last.unique().sort_values()
    lines: dict[str, list[int]] = {}
    for row, shape in enumerate(index):
        fixed = zip(index.names[:-1], np.atleast_1d(shape), strict=False)
        lines.setdefault(", ".join(f"{n} {v:g}" for n, v in fixed) or "p-value", []).append(row)
    for label, rows in lines.items():
        ax.plot(grid.get_indexer(last[rows]), pvalues.iloc[rows], marker=".", label=label)
    ticks = np.arange(len(grid))[:: -math.ceil(len(grid) / MOST_TICKS)]
    ax.set_xticks(ticks, [f"{x:g}" if isinstance(x, float) else str(x) for x in grid[ticks]])
    level_line(ax, cutoff)
    if normal is not None:
        ax.axhline(normal, color="C3", linestyle=":", label="under normal errors")
    ax.set_ylim(0, 1.08 * max(pvalues.max(), cutoff, normal or 0))
    return finish(ax, title, index.names[-1] or "", "p-value")


def by_value(
    ax: Axes | None,
    pvalues: pd.Series,
    pieces: Sequence[Interval],
    alpha: float,
    estimate: float,
    name: str,
    percent: bool,
) -> Figure:
    """The p-value against a parameter. Arrows mark where its set runs out of the view."""
    unit, suffix = unit_of(percent)
    pvalues, estimate = pvalues.set_axis(unit * pvalues.index), unit * estimate
    pieces = [(unit * low, unit * high) for low, high in pieces]
    ax, (left, right) = axes(ax), pvalues.index[[0, -1]]
    # Beside the level, p-values that are all far below it would lie along the axis.
    all_tiny = pvalues.max() < alpha / 5
    ax.plot(
        pvalues.index, pvalues.clip(lower=1e-300 if all_tiny else 0).to_numpy(), label="p-value"
    )
    level = f"{formatting.percent(1 - alpha)} set"
    for i, piece in enumerate(pieces):
        low, high = np.clip(piece, left, right)
        ax.axvspan(low, high, color="C0", alpha=0.15, linewidth=0, label=None if i else level)
    beyond = pieces and (pieces[0][0] < left, pieces[-1][1] > right)
    for runs_out, edge, arrow in zip(beyond, (left, right), "<>", strict=False):
        if runs_out:
            ax.scatter(edge, alpha, 70, "C0", marker=arrow, clip_on=False, zorder=4, gid="arrows")
    if left <= estimate <= right:
        ax.axvline(estimate, color="C3", linewidth=1, label="estimate")
    level_line(ax, alpha)
    ax.locator_params(axis="x", nbins=5)
    if all_tiny:
        ax.set(xlim=(left, right), yscale="log")
    else:
        ax.set(xlim=(left, right), ylim=(0, 1.08 * max(pvalues.max(), alpha)))
    shown = formatting.intervals(pieces, 2, digits=3)
    return finish(ax, f"{level}: {shown}", name + suffix, "p-value")


def power_curves(ax: Axes | None, x: Array, curves: Mapping[str, Array], name: str) -> Figure:
    """Power against one argument."""
    ax = axes(ax)
    for label, power in curves.items():
        ax.plot(x, power, label=label)
    ax.set_ylim(0, 1.02)
    return finish(ax, "Power of the GRS test", name, "power")
