"""Tests of dependence over time: BDK-2003 section 5.2.

Each takes residual series u (..., T), where statsmodels' take one at a time. The paper calls the
number of lags q, or J in the variance ratio.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from capmtest.statistics.arrays import Array, dots
from capmtest.statistics.elimination import inverse_quadratic

_MOST_STEPS = 2000
_SORTED_BY_CHANCE = 1e-6


def engle(resid: Array, lags: int) -> Array:
    """Engle's ARCH statistic: (T - q) R^2, from regressing u^2 on a constant and q of its lags.

    BDK-2003 section 5.2 multiplies by T, and not by the regression's own T - q rows. That changes
    no simulated p-value.
    """
    nobs = resid.shape[-1]
    squares = (resid**2).reshape(-1, nobs)
    squares -= squares.mean(axis=1, keepdims=True)
    products = _centred_lag_products(squares, lags)
    explained = inverse_quadratic(products[1:, 1:], products[0, 1:])
    return np.asarray(((nobs - lags) * explained / products[0, 0]).reshape(resid.shape[:-1]))


def _centred_lag_products(series: Array, lags: int) -> Array:
    """(q + 1, q + 1, count): of series (count, T) at lags 0 to q, over the last T - q dates."""
    nobs = series.shape[-1]
    used = nobs - lags
    # Moving both lags back by one date gains one product and loses one, so only the first row
    # of the cross-products needs a pass over the sample.
    gained = np.ascontiguousarray(series[:, :lags][:, ::-1].T)
    lost = np.ascontiguousarray(series[:, used:][:, ::-1].T)
    sums = np.cumsum(np.vstack([series[:, lags:].sum(axis=1), gained - lost]), axis=0)
    products = np.empty((lags + 1, lags + 1, len(series)))
    for j in range(lags + 1):
        products[0, j] = products[j, 0] = dots(series[:, lags:], series[:, lags - j : nobs - j])
    for i in range(lags):
        products[i + 1, 1:] = products[i, :-1] + gained[i] * gained - lost[i] * lost
    products -= sums[:, None] * (sums / used)
    return products


def lee_king(resid: Array, lags: int) -> Array:
    """Lee and King's one-sided score for GARCH, BDK-2003 (5.7); asymptotically standard normal.

    Let a_t = u_t^2 / sigma^2 - 1, and let b_t be the sum of the q squares before date t. The
    paper's denominator is the root of (T - q) times the sum of (b_t - their mean)^2. So over t > q,

        LK = sqrt(T - q) sum(a b) / sqrt(sum(a^2) sum((b - their mean)^2)).
    """
    used = resid.shape[-1] - lags
    squares = resid**2
    a = squares[..., lags:] / squares.mean(axis=-1, keepdims=True) - 1
    running = np.cumsum(squares[..., :-1], axis=-1)
    b = running[..., lags - 1 :].copy()
    b[..., 1:] -= running[..., :-lags]
    centred = b - b.mean(axis=-1, keepdims=True)
    return np.asarray(dots(a, b) * np.sqrt(used / dots(a, a) / dots(centred, centred)))


def variance_ratio(resid: Array, lags: int) -> Array:
    """Lo and MacKinlay's 1 + 2 sum over j of (1 - j / J) rho_j: BDK-2003 (5.8) and (5.9).

    rho_j is the sum of u_t u_(t-j) over the sum of u_t^2. The term j = J has no weight.
    """
    weighted = sum((1 - j / lags) * dots(resid[..., j:], resid[..., :-j]) for j in range(1, lags))
    return 1 + 2 * weighted / dots(resid, resid)


def serial_statistics(resid: Array, lags: int) -> Array:
    """(..., 3): Engle, Lee-King and the variance ratio."""
    return np.stack([test(resid, lags) for test in (engle, lee_king, variance_ratio)], axis=-1)


def extremeness(statistics: Array) -> Array:
    """Put `serial_statistics` on scales that grow as the asymptotic p-value falls.

    BDK-2003 (5.12) to (5.14) combine the assets by their smallest p-value. All assets share one
    asymptotic law, so the largest of these orders the draws in the same way. No probability is
    computed, which could underflow into ties; nor is the variance in (5.10) needed, which is
    misprinted without its divisor T.
    """
    return np.concatenate([statistics[..., :2], np.abs(statistics[..., 2:] - 1)], axis=-1)


def sorting_column(endog: Array, resid: Array) -> int | None:
    """The response by which the rows were sorted, wholly or within groups, if there is one.

    The position after the last stands for the responses' average.
    With symmetric errors a step from one row to the next is as likely as its mirror image in the
    fitted values. So where one rises and the other falls, either is as likely to be the real one.
    """
    steps = _steps(endog)
    resid_steps = _steps(resid)
    mirrored = steps - 2 * resid_steps
    opposed = steps * mirrored < 0
    count = opposed.sum(axis=0)
    rises = (opposed & (steps > 0)).sum(axis=0)
    pvalues = 2 * special.bdtr(np.minimum(rises, count - rises), count, 0.5)
    return int(pvalues.argmin()) if pvalues.min() * len(pvalues) < _SORTED_BY_CHANCE else None


def _steps(columns: Array) -> Array:
    """The changes from some rows to the next, in each column and then in their average."""
    stride = 1 + len(columns) // _MOST_STEPS
    steps = columns[1::stride] - columns[:-1:stride]
    return np.column_stack([steps, steps.mean(axis=1)])
