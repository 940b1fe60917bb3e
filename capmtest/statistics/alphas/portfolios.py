"""Mean-variance geometry, for returns (T, columns). Every variance here has the divisor T."""

from __future__ import annotations

import numpy as np

from capmtest.statistics.arrays import Array


def moments(returns: Array) -> tuple[Array, Array]:
    """The means and the covariance."""
    mean = returns.mean(axis=0)
    return mean, (returns - mean).T @ (returns - mean) / len(returns)


def tangency(returns: Array) -> tuple[Array, float]:
    """V^-1 mu, the best portfolio up to scale, GRS (22), and its Sharpe ratio, sqrt(mu' V^-1 mu).

    In GRS (7) that ratio is theta* for the assets and factors together, and theta_p for the
    factors alone.
    """
    mean, covariance = moments(returns)
    weights = np.linalg.solve(covariance, mean)
    return weights, float(np.sqrt(mean @ weights))


def frontier(returns: Array, means: Array) -> Array:
    """The least standard deviation of a fully invested portfolio with each of the means."""
    mean, covariance = moments(returns)
    targets = np.column_stack([mean, np.ones_like(mean)])
    inverse = np.linalg.pinv(targets.T @ np.linalg.solve(covariance, targets))
    return np.asarray(np.sqrt(inverse[0, 0] * means**2 + 2 * inverse[0, 1] * means + inverse[1, 1]))


def active_weights(assets: Array, factors: Array) -> tuple[Array, Array, float]:
    """Split the best portfolio into (1 - k) benchmark + k active, all with one mean: GRS (14).

    Returns the active portfolio's weights on the assets (n,), the benchmark's on the factors (s,),
    and k. GRS section 6 has the active weights as a multiple of Sigma^-1 alpha. By GRS (24) that
    vector is the assets' part of V^-1 mu, from which it is taken here.
    """
    best, sharpe = tangency(np.hstack([assets, factors]))
    on_assets, on_factors = np.split(best, [assets.shape[1]])
    benchmark = on_factors / on_factors.sum()
    from_assets = on_assets @ assets.mean(axis=0)
    active = on_assets * (benchmark @ factors.mean(axis=0)) / from_assets
    return active, benchmark, float(from_assets / sharpe**2)


def sharpe2_difference(first: Array, second: Array) -> tuple[float, float]:
    """Two sets of factors' best squared Sharpe ratios, one less the other, and its variance.

    The variance is the asymptotic one of BKRS for models that are not nested: mean(d_t^2) / T. Here
    d_t is the difference between the two sets' 2 u_t - u_t^2 + theta^2, where theta is the Sharpe
    ratio and u_t = mu' V^-1 (f_t - mu).
    """
    squares = []
    influences = []
    for factors in (first, second):
        weights, sharpe = tangency(factors)
        u = (factors - factors.mean(axis=0)) @ weights
        squares.append(sharpe**2)
        influences.append(2 * u - u**2 + sharpe**2)
    d = influences[0] - influences[1]
    return squares[0] - squares[1], float(np.mean(d**2) / len(first))
