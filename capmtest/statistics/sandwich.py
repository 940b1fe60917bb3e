"""Covariances of the least-squares coefficients that allow changing variances and autocorrelation.

statsmodels' are for one equation, and have no blocks across equations. The sources are White's
HC0, MacKinnon and White's HC1 to HC3 (1985), and Newey and West's sum over lags (1987).

With x_t the regressors on date t, that date's influence is (X'X)^-1 x_t, and its score is the
influence times the residual. Every robust covariance is a weighted sum of products of scores.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from capmtest.statistics.arrays import Array, dots
from capmtest.statistics.least_squares import LeastSquares


def bartlett_weights(maxlags: int) -> Array:
    """Newey and West's weights 1 - j / (maxlags + 1), for the lags j from 1 to `maxlags`."""
    return 1 - np.arange(1, maxlags + 1) / (maxlags + 1)


def sum_over_lags(
    products: Callable[[slice, slice], Array], nobs: int, lag_weights: Array
) -> Array:
    """Newey and West's sum, G_0 + 2 sum_j w_j G_j, where G_j = sum_t s_t s_(t-j) for scores s.

    `products(later, earlier)` gives a G_j from the rows t and the rows t - j, of `nobs` in all.
    `lag_weights` has the w_j from lag 1, each as one number or as one for every column of G_j.
    """
    total = products(slice(None), slice(None))
    for lag, weight in enumerate(lag_weights[: nobs - 1], start=1):
        total += 2 * weight * products(slice(lag, None), slice(None, -lag))
    return total


def long_run(scores: Array, lag_weights: Array) -> Array:
    """(m, m): the weighted sum of the cross-products of scores (T, m) at each lead and lag."""

    def products(later: slice, earlier: slice) -> Array:
        return np.asarray(scores[later].T @ scores[earlier])

    # A lead's cross-products are the transpose of the lag's.
    lags_twice = sum_over_lags(products, len(scores), lag_weights)
    return np.asarray((lags_twice + lags_twice.T) / 2)


def dates_carrying(columns: Array, share: float) -> Array:
    """For each column, the fewest rows that hold this share of its sum of squares."""
    held = np.cumsum(np.sort(columns**2, axis=0)[::-1], axis=0)
    return np.where(held[-1] > 0, 1 + (held < share * held[-1]).sum(axis=0), len(columns))


def expected_share(influence: Array, basis: Array, lag_weights: Array) -> float:
    """The mean of a coefficient's uncorrected robust variance over its true one, for iid errors.

    `influence` (T,) is that coefficient's, and `basis` (T, k) is an orthonormal one of X.
    """
    lost = np.trace(long_run(influence[:, None] * basis, lag_weights))
    return float(1 - lost / (influence @ influence))


class Sandwich(NamedTuple):
    """The robust covariance of equations that share their dates.

    Date t moves coefficient j of equation i by influence[t, j] times resid[t, i].
    """

    influence: Array
    resid: Array
    lag_weights: Array

    @classmethod
    def of(
        cls, fit: LeastSquares, leverage_power: float, scale: float, lag_weights: Array
    ) -> Sandwich:
        """Divide each residual by one less its leverage to this power, and multiply by `scale`."""
        room = (1 - dots(fit.basis, fit.basis))[:, None] ** leverage_power
        return cls(fit.basis @ fit.inverse_root.T, fit.resid * (scale / room), lag_weights)

    def variances(self, rows: Array) -> Array:
        """(m, n): the variance of each of the `rows` (m, k) times each equation's coefficients."""
        influence, resid = self.influence @ rows.T, self.resid

        def products(later: slice, earlier: slice) -> Array:
            of_influences = influence[later] * influence[earlier]
            return np.asarray(of_influences.T @ (resid[later] * resid[earlier]))

        return sum_over_lags(products, len(resid), self.lag_weights)

    def covariance(self, weights: Array | None = None) -> Array:
        """The covariance of the combinations `weights` (m, n, k); by default that of vec(B)."""
        if weights is None:
            by_equation = np.einsum("ti,tj->tij", self.resid, self.influence)
            scores = by_equation.reshape(len(self.resid), -1)
        else:
            scores = dots(self.resid @ weights, self.influence).T
        return long_run(scores, self.lag_weights)


class Classical(NamedTuple):
    """The covariance of the coefficients, if the errors have one variance and do not persist."""

    fit: LeastSquares

    def variances(self, rows: Array) -> Array:
        """(m, n): the variance of each of the `rows` (m, k) times each equation's coefficients."""
        roots = rows @ self.fit.inverse_root
        return np.outer(dots(roots, roots), self.fit.ssr / self.fit.df_resid)

    def covariance(self, weights: Array | None = None) -> Array:
        """The covariance of the combinations `weights` (m, n, k); by default that of vec(B)."""
        fit = self.fit
        if weights is None:
            return np.kron(fit.resid.T @ fit.resid / fit.df_resid, fit.gram_inverse)
        root = (fit.resid @ weights @ fit.inverse_root).reshape(len(weights), -1)
        return np.asarray(root @ root.T / fit.df_resid)
