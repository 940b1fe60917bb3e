"""Planning a GRS test: its power, and the sample and the number of assets to use."""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np

from capmtest.arguments import explains_keywords, finite_number, probability, whole_number
from capmtest.docstrings import documented
from capmtest.render import plots
from capmtest.statistics.alphas import noncentral
from capmtest.statistics.arrays import Array

_MOST_ROWS = 10**8


def _require(rules: Mapping[str, Array]) -> None:
    """Raise the first rule, given in words, that does not hold for every element."""
    for rule, holds in rules.items():
        if not holds.all():
            raise ValueError(f"{rule}.")


def _f_parameters(
    nobs: Any, n_assets: Any, sharpe_benchmark: Any, sharpe_max: Any, n_factors: Any
) -> tuple[Array, Array, Array]:
    """The GRS statistic's degrees of freedom, n and T - n - s, and its noncentrality, GRS (6)."""
    given = (nobs, n_assets, n_factors, sharpe_benchmark, sharpe_max)
    nobs, n, s, benchmark, best = np.broadcast_arrays(*(np.asarray(x, float) for x in given))
    for name, count in {"nobs": nobs, "n_assets": n, "n_factors": s}.items():
        is_whole = (count >= 1) & (count == np.floor(count))
        _require({f"{name} must be a whole number, 1 or more": is_whole})
    _require(
        {
            "nobs must exceed n_assets + n_factors": np.isfinite(nobs) & (nobs > n + s),
            "sharpe_max must be finite, and no less than the size of sharpe_benchmark": (
                np.isfinite(best) & (best >= np.abs(benchmark))
            ),
        }
    )
    noncentrality = noncentral.noncentrality_per_gap(nobs, benchmark) * (best**2 - benchmark**2)
    return n, nobs - n - s, np.asarray(noncentrality)


@documented
@explains_keywords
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

    References
    ----------
    .. [GRS] Section 4, and section 7 for several factors.

    Examples
    --------
    >>> import capmtest as ct
    >>> ct.grs_power(60, 20, 0.2, [0.3, 1.0]).round(2).tolist()
    [0.1, 0.99]
    """
    parameters = _f_parameters(nobs, n_assets, sharpe_benchmark, sharpe_max, n_factors)
    alpha = np.asarray(alpha, float)
    _require({"alpha must lie between 0 and 1 (5% is 0.05)": (alpha > 0) & (alpha < 1)})
    power = noncentral.power(*parameters, alpha)
    return float(power) if power.ndim == 0 else power


@explains_keywords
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


@documented
@explains_keywords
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

    References
    ----------
    .. [GRS] Section 4 and figure 3.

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


@explains_keywords
def grs_optimal_level(
    nobs: int,
    n_assets: int,
    sharpe_benchmark: float,
    sharpe_max: float,
    n_factors: int = 1,
    p: float = 0.5,
    k: float = 1.0,
) -> float:
    r"""The level at which the GRS test has the least expected loss.

    It minimises :math:`p \alpha + (1 - p) k \beta(\alpha)`, with :math:`\beta` one less the power.
    There :math:`(1 - p) k` times the noncentral density equals p times the central one.

    Parameters
    ----------
    nobs, n_assets, sharpe_benchmark, sharpe_max, n_factors
        As for `grs_power`, but single numbers.
    p : float
        The prior probability of the null.
    k : float
        The loss from accepting a false null, over that from rejecting a true one.

    Returns
    -------
    float
        The level: 0 if it is best never to reject, and 1 if always.

    Examples
    --------
    >>> import capmtest as ct
    >>> round(ct.grs_optimal_level(90, 25, 0.25, 0.625, n_factors=3), 3)
    0.119
    """
    if finite_number("k", k) <= 0:
        raise ValueError(f"k must be positive; got {k!r}.")
    df_num, df_denom, noncentrality = _f_parameters(
        nobs, n_assets, sharpe_benchmark, sharpe_max, n_factors
    )
    if noncentrality.ndim:
        raise ValueError("grs_optimal_level takes single numbers; call it once for each.")
    odds = probability("p", p) / ((1 - p) * k)
    return noncentral.level_at_odds(float(df_num), float(df_denom), float(noncentrality), odds)


def equicorrelated_sharpe(
    n_assets: Any,
    sharpe_benchmark: Any,
    alpha_mean: Any,
    alpha_std: Any,
    resid_std: Any,
    correlation: Any = 0.0,
) -> Any:
    r"""The best Sharpe ratio if all residuals have one variance and one correlation.

    It is the `sharpe_max` of `grs_power` under Gibbons, Ross and Shanken's (10) to (12):

    .. math:: \theta_*^2 = \theta_p^2 + \frac{n}{\omega^2}
        \left(\frac{\sigma_\alpha^2}{1 - \rho} + \frac{\mu_\alpha^2}{1 + (n - 1)\rho}\right).

    All arguments broadcast.

    Parameters
    ----------
    n_assets, sharpe_benchmark : number or array_like
        As for `grs_power`.
    alpha_mean, alpha_std : float or array_like
        :math:`\mu_\alpha` and :math:`\sigma_\alpha`: the alphas' mean and standard deviation across
        the assets, with divisor n.
    resid_std, correlation : float or array_like
        :math:`\omega` and :math:`\rho`: each residual's standard deviation, and each pair's
        correlation.

    Returns
    -------
    float or numpy.ndarray
        The Sharpe ratio per period.

    Examples
    --------
    >>> import capmtest as ct
    >>> best = ct.equicorrelated_sharpe(20, 0.15, 0.001, 0.002, 0.03, correlation=[0, 0.5])
    >>> ct.grs_power(120, 20, 0.15, best).round(2).tolist()
    [0.46, 0.72]
    """
    given = (n_assets, sharpe_benchmark, alpha_mean, alpha_std, resid_std, correlation)
    n, benchmark, mu, sigma, omega, rho = (np.asarray(x, float) for x in given)
    are_finite = np.isfinite(benchmark + mu + sigma)
    is_positive_definite = (rho < 1) & (1 + (n - 1) * rho > 0)
    _require(
        {
            "n_assets must be a whole number, 1 or more": (n >= 1) & (n == np.floor(n)),
            "the Sharpe ratio and the alphas must be finite": are_finite,
            "resid_std must be positive": omega > 0,
            "correlation must lie between -1 / (n_assets - 1) and 1": is_positive_definite,
        }
    )
    gap = n / omega**2 * (sigma**2 / (1 - rho) + mu**2 / (1 + (n - 1) * rho))
    best = np.sqrt(benchmark**2 + gap)
    return float(best) if best.ndim == 0 else best


_WORDS = {
    "nobs": "observations",
    "n_assets": "assets",
    "sharpe_benchmark": "benchmark's Sharpe ratio",
    "sharpe_max": "best Sharpe ratio",
    "gain_per_asset": "gain in squared Sharpe ratio per asset",
}


@explains_keywords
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
    x = grids.pop(across)
    curves = {}
    if len(x) < 2:
        raise ValueError("One argument must be a sequence, to plot the power against.")
    for values in itertools.product(*grids.values()):
        point = dict(zip(grids, values, strict=True))
        named = [name for name in grids if len(grids[name]) > 1] or list(grids)
        label = ", ".join(f"{_WORDS[name]} = {point[name]:g}" for name in named)
        point[across] = x
        if gain_per_asset is not None:
            gain = point.pop("gain_per_asset") * point["n_assets"]
            point["sharpe_max"] = np.sqrt(point["sharpe_benchmark"] ** 2 + gain)
        curves[label] = grs_power(**point, n_factors=n_factors, alpha=alpha)
    return plots.power_curves(ax, x, curves, _WORDS[across])
