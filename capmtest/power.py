"""Planning a GRS test: its power, and the sample and the number of assets to use."""

from __future__ import annotations

import bisect
import itertools
from typing import Any

import numpy as np

from capmtest.arguments import finite_number, probability, whole_number
from capmtest.render import plots
from capmtest.statistics import noncentral

_MOST_ROWS = 10**8


def grs_power(
    nobs: Any,
    n_assets: Any,
    sharpe_benchmark: Any,
    sharpe_max: Any,
    n_factors: Any = 1,
    alpha: Any = 0.05,
) -> Any:
    r"""The chance that the GRS test rejects, under normal errors.

    The statistic is noncentral :math:`F(n, T - n - s)` with noncentrality
    :math:`T (\theta_*^2 - \theta_p^2) / (1 + \theta_p^2)`, given that the benchmark's Sharpe ratio
    in the sample is its true one. All arguments broadcast.

    Parameters
    ----------
    nobs, n_assets : int or array_like
        T and n.
    sharpe_benchmark, sharpe_max : float or array_like
        The true Sharpe ratios, per period, of the benchmark and of the best portfolio.
    n_factors : int or array_like
        s, the number of factors in the benchmark.
    alpha : float or array_like
        The level.

    Returns
    -------
    float or numpy.ndarray
        The power.

    Examples
    --------
    >>> import capmtest as ct
    >>> ct.grs_power(60, 20, 0.2, [0.3, 1.0]).round(2).tolist()
    [0.1, 0.99]
    """
    given = (nobs, n_assets, n_factors, sharpe_benchmark, sharpe_max, alpha)
    nobs, n, s, benchmark, best, alpha = np.broadcast_arrays(*(np.asarray(x, float) for x in given))
    whole = {"nobs": nobs, "n_assets": n, "n_factors": s}
    rules = {
        f"{k} must be a whole number, 1 or more": (x >= 1) & (x == np.floor(x))
        for k, x in whole.items()
    }
    rules |= {
        "nobs must exceed n_assets + n_factors": np.isfinite(nobs) & (nobs > n + s),
        "sharpe_max must be finite, and no less than the size of sharpe_benchmark": (
            np.isfinite(best) & (best >= np.abs(benchmark))
        ),
        "alpha must lie between 0 and 1 (5% is 0.05)": (alpha > 0) & (alpha < 1),
    }
    for rule, holds in rules.items():
        if not holds.all():
            raise ValueError(f"{rule}.")
    shift = noncentral.noncentrality_per_gap(nobs, benchmark) * (best**2 - benchmark**2)
    power = noncentral.power(n, nobs - n - s, shift, alpha)
    return float(power) if power.ndim == 0 else power


def grs_sample_size(
    power: float,
    n_assets: int,
    sharpe_benchmark: float,
    sharpe_max: float,
    n_factors: int = 1,
    alpha: float = 0.05,
) -> int:
    """The fewest observations at which `grs_power` reaches a wanted power.

    Parameters
    ----------
    power : float
        The wanted power.
    n_assets, sharpe_benchmark, sharpe_max, n_factors, alpha
        As for `grs_power`, but single numbers.

    Returns
    -------
    int
        T.

    Examples
    --------
    >>> import capmtest as ct
    >>> ct.grs_sample_size(0.8, 20, 0.2, 0.3)
    452
    """
    power = probability("power", power)
    least = whole_number("n_assets", n_assets, 1) + whole_number("n_factors", n_factors, 1) + 1

    def reaches(nobs: int) -> bool:
        return bool(
            grs_power(nobs, n_assets, sharpe_benchmark, sharpe_max, n_factors, alpha) >= power
        )

    if not reaches(_MOST_ROWS):
        raise ValueError(
            f"No sample of up to {_MOST_ROWS:,} rows has that power: sharpe_max is too close to "
            "sharpe_benchmark."
        )
    return least + bisect.bisect_left(range(least, _MOST_ROWS), True, key=reaches)


def grs_best_n_assets(
    nobs: int,
    gain_per_asset: float,
    sharpe_benchmark: float = 0.0,
    n_factors: int = 1,
    alpha: float = 0.05,
) -> int:
    r"""The number of assets that makes the GRS test most powerful.

    Each asset adds the same amount to the best squared Sharpe ratio,
    :math:`\theta_*^2 = \theta_p^2 + n g`, but costs a degree of freedom.

    Parameters
    ----------
    nobs : int
        T, at most 1,000,000.
    gain_per_asset : float
        g. With uncorrelated residuals, it is the mean of (alpha / residual deviation) squared.
    sharpe_benchmark, n_factors, alpha
        As for `grs_power`, but single numbers.

    Returns
    -------
    int
        n; the smallest, if several reach a power of one.

    Examples
    --------
    >>> import capmtest as ct
    >>> ct.grs_best_n_assets(60, 0.002)
    24
    """
    n_factors = whole_number("n_factors", n_factors, 1)
    n = np.arange(1, whole_number("nobs", nobs, n_factors + 2, 10**6) - n_factors)
    if finite_number("gain_per_asset", gain_per_asset) <= 0:
        raise ValueError(f"gain_per_asset must be positive; got {gain_per_asset!r}.")
    best = np.sqrt(sharpe_benchmark**2 + n * gain_per_asset)
    return int(n[np.argmax(grs_power(nobs, n, sharpe_benchmark, best, n_factors, alpha))])


def plot_power(
    nobs: Any,
    n_assets: Any,
    sharpe_benchmark: Any,
    sharpe_max: Any = None,
    n_factors: int = 1,
    alpha: float = 0.05,
    *,
    gain_per_asset: Any = None,
    ax: plots.Axes | None = None,
) -> plots.Figure:
    """Plot `grs_power` against its longest argument, a curve for each value of the others.

    Parameters
    ----------
    nobs, n_assets, sharpe_benchmark, sharpe_max : number or sequence
        As for `grs_power`. At least one is a sequence.
    n_factors, alpha
        As for `grs_power`, but single numbers.
    gain_per_asset : number or sequence, optional
        In place of `sharpe_max`, which then grows with the assets as in `grs_best_n_assets`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure drawn on.

    Examples
    --------
    >>> import numpy as np
    >>> import capmtest as ct
    >>> figure = ct.plot_power([60, 120], 20, 0.2, np.linspace(0.2, 1.0, 50))
    """
    if (sharpe_max is None) == (gain_per_asset is None):
        raise ValueError("Give either sharpe_max or gain_per_asset.")
    given = {"nobs": nobs, "n_assets": n_assets, "sharpe_benchmark": sharpe_benchmark}
    given |= {"sharpe_max": sharpe_max, "gain_per_asset": gain_per_asset}
    grids = {name: np.ravel(values) for name, values in given.items() if values is not None}
    across = max(grids, key=lambda name: len(grids[name]))
    x, curves = grids.pop(across), {}
    if len(x) < 2:
        raise ValueError("One argument must be a sequence, to plot the power against.")
    for values in itertools.product(*grids.values()):
        point = dict(zip(grids, values, strict=True))
        named = [name for name in grids if len(grids[name]) > 1] or list(grids)
        label = ", ".join(f"{name} = {point[name]:g}" for name in named)
        point[across] = x
        if gain_per_asset is not None:
            gain = point.pop("gain_per_asset") * point["n_assets"]
            point["sharpe_max"] = np.sqrt(point["sharpe_benchmark"] ** 2 + gain)
        curves[label] = grs_power(**point, n_factors=n_factors, alpha=alpha)
    return plots.power_curves(ax, x, curves, across)
