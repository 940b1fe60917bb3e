"""Figures of mean returns."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from capmtest.render.plots.axes import Axes, Figure, axes, finish, name_points, padded, unit_of
from capmtest.statistics.alphas import portfolios
from capmtest.statistics.arrays import Array

_MOST_NAMES = 60


def frontier(
    ax: Axes | None, returns: Array, n_assets: int, rate: float, kind: str, percent: bool
) -> Figure:
    """The sample frontier of assets and benchmarks, with the two lines from `rate`."""
    ax, (unit, suffix) = axes(ax), unit_of(percent)
    returns, rate = unit * returns, unit * rate
    mean, deviation = returns.mean(axis=0), returns.std(axis=0)
    right = 1.08 * deviation.max()
    weights, best = portfolios.tangency(returns - rate)
    benchmark = portfolios.tangency(returns[:, n_assets:] - rate)[1]
    if returns.shape[1] == n_assets + 1:
        benchmark = (mean[-1] - rate) / deviation[-1]
    # Room for the efficient branch, as far as the point of tangency if that is near.
    touch = best**2 / abs(weights.sum())
    reach = np.clip(1.4 * touch, 0.35 * best * right, 0.75 * best * right)
    # The line touches the frontier below if the least risky portfolio earns less than the rate.
    below = weights.sum() < 0
    low, high = padded(np.append(mean, [rate, rate + reach, rate - below * min(touch, reach)]))
    means = np.linspace(low, high, 400)
    ax.plot(portfolios.frontier(returns, means), means, color="0.3", label="sample frontier")
    if below:
        ax.plot([0, right], [rate, rate - best * right], color="C2", linestyle=":")
    for slope, name, color in ((best, "best", "C2"), (benchmark, "benchmark", "C3")):
        label = f"{name}: Sharpe ratio {slope:.3f}"
        ax.plot([0, right], [rate, rate + slope * right], color=color, label=label)
    # The assets lie too close together here to be named.
    ax.scatter(deviation[:n_assets], mean[:n_assets], s=15, zorder=3, label="assets")
    factors = deviation[n_assets:], mean[n_assets:]
    ax.scatter(*factors, s=25, color="C3", marker="D", zorder=4, label="factors")
    ax.set(xlim=(0, right), ylim=(low, high))
    return finish(
        ax, "Mean-variance frontier", f"standard deviation{suffix}", f"mean {kind}{suffix}"
    )


def market_line(
    ax: Axes | None,
    points: Array,
    line: tuple[float, float],
    names: Sequence[str],
    titles: tuple[str, str, str],
) -> Figure:
    """Mean returns against x, as `points` (n, 2), with the model's line (intercept, slope)."""
    ax, (x, means) = axes(ax), points.T
    ends, fitted = np.array(padded(x, 0.12)), line[0] + line[1] * x
    ax.plot(ends, line[0] + line[1] * ends, color="C3", linewidth=1, label="the model")
    ax.vlines(x, fitted, means, color="0.85", linewidth=1, zorder=1, label="pricing errors")
    ax.scatter(x, means, s=15, zorder=3, label="assets")
    ax.set(xlim=ends, ylim=padded(np.append(means, fitted), 0.1))
    figure = finish(ax, *titles)
    if 0 < len(names) <= _MOST_NAMES:
        name_points(ax, names, points)
    return figure
