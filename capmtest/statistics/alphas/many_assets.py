"""Tests of zero intercepts that never invert the residual covariance."""

from __future__ import annotations

import numpy as np
from scipy import special

from capmtest.statistics.arrays import Array
from capmtest.statistics.least_squares import LeastSquares

_ELEMENTS_AT_ONCE = 2**22


class SignFlips:
    """Gungor and Luger's statistic: the largest (S0 - S1) / S1 over the assets.

    S0 and S1 are an asset's residual sums of squares without and with the intercept, which must be
    X's first column. A draw flips the signs of S0's residuals, and refits them for S0* and S1*.
    """

    def __init__(self, fit: LeastSquares) -> None:
        # With the constant last, the last basis vector is what the intercept adds to the fit.
        self.basis = np.linalg.qr(np.roll(fit.exog, -1, axis=1))[0]
        factors = self.basis[:, :-1]
        resid = fit.endog - factors @ (factors.T @ fit.endog)
        self.resid = resid / np.linalg.norm(resid, axis=0)

    def statistics(self, signs: Array) -> Array:
        """(draws, 2): the largest (S0* - S1*) / S1*, which is local, and (S0 - S1*) / S1*.

        `signs` is (draws, T, 1). Residuals have length one, so S0 is one whatever their signs.
        """
        explained = np.zeros((len(signs), self.resid.shape[1]))
        for vector in self.basis.T:
            by_vector = ((signs[..., 0] * vector) @ self.resid) ** 2
            explained += by_vector
        by_intercept = by_vector
        unexplained = np.maximum(1 - explained, np.finfo(float).eps)
        local = (by_intercept / unexplained).max(axis=1)
        bound = (explained / unexplained).max(axis=1)
        return np.column_stack([local, bound])


def pesaran_yamagata(fit: LeastSquares) -> float:
    """Pesaran and Yamagata's J: the standardised sum of the intercepts' squared t ratios.

    With v = T - k, each t^2 has the mean v / (v - 2), and the variance of their sum is taken as
    n (v / (v - 2))^2 2 (v - 1) / (v - 4) (1 + (n - 1) rho2).
    """
    n = fit.n_equations
    v = fit.df_resid
    rho2 = _mean_squared_correlation(fit)
    mean = v / (v - 2)
    deviation = mean * np.sqrt(2 * (v - 1) / (v - 4) * (1 + (n - 1) * rho2))
    t_ratios = fit.params[0] / fit.bse[0]
    return float(np.sum(t_ratios**2 - mean) / (np.sqrt(n) * deviation))


def _mean_squared_correlation(fit: LeastSquares) -> float:
    """Over the pairs of assets' residuals, counting a correlation as zero if it is insignificant.

    It is so if (T - k) times its square is below the squared normal quantile at 0.025 / (n - 1).
    """
    n = fit.n_equations
    v = fit.df_resid
    threshold = special.ndtri(0.05 / (2 * (n - 1))) ** 2
    unit = fit.resid / np.sqrt(fit.ssr)
    total = 0.0
    rows = max(1, _ELEMENTS_AT_ONCE // n)
    for start in range(0, n, rows):
        squares = np.triu(unit[:, start : start + rows].T @ unit[:, start:], 1) ** 2
        total += squares[v * squares >= threshold].sum()
    return total / (n * (n - 1) / 2)
