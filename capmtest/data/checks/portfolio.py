"""A regression of the assets' average return on the factors, for the checks to read."""

from __future__ import annotations

import numpy as np
from scipy import special
from scipy.linalg import lapack

from capmtest.statistics.arrays import Array


class AveragePortfolio:
    """One regression stands for all the assets, so the checks stay linear in their number."""

    def __init__(self, returns: Array, factors: Array) -> None:
        """Regress the mean of each row of `returns` (T, n) on a constant and `factors` (T, k).

        The returns may have gaps, but no row without a value.
        """
        self.returns, self.factors = returns, factors
        present = ~np.isnan(returns)
        if present.all():
            average = returns.mean(axis=1)
        else:
            average = returns.sum(axis=1, where=present) / present.sum(axis=1, dtype=np.int32)
        self.mean, self.factor_means = float(average.mean()), factors.mean(axis=0)
        self.centred, self.centred_factors = average - self.mean, factors - self.factor_means
        self.df_resid = len(factors) - factors.shape[1] - 1
        self.gram_inverse = _inverse(self.centred_factors.T @ self.centred_factors)
        self.betas = self.gram_inverse @ (self.centred @ self.centred_factors)
        self.alpha = float(self.mean - self.factor_means @ self.betas)
        self.resid = self.centred - self.centred_factors @ self.betas
        self.ssr = float(self.resid @ self.resid)

    @property
    def alpha_se(self) -> float:
        leverage = 1 / len(self.resid) + self.factor_means @ self.gram_inverse @ self.factor_means
        return float(np.sqrt(self.ssr / self.df_resid * abs(leverage)))

    @property
    def beta_ses(self) -> Array:
        return np.asarray(np.sqrt(self.ssr / self.df_resid * np.abs(np.diag(self.gram_inverse))))

    @property
    def unexplained(self) -> float:
        """One less the R-squared."""
        return self.ssr / float(self.centred @ self.centred) if self.ssr else 0.0

    def critical_t(self, tail: float) -> float:
        """The t ratio that chance exceeds with probability `tail`, in this regression."""
        return float(-special.stdtrit(self.df_resid, tail))


def _inverse(gram: Array) -> Array:
    """The inverse of X'X, with a slight ridge: collinear factors are refused later, by name."""
    ridge = 1e-13 * np.diag(gram)
    ridge[ridge == 0] = 1
    return np.asarray(lapack.dposv(gram + np.diag(ridge), np.eye(len(gram)))[1])
