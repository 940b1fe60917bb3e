"""A regression of the assets' average return on the factors, for the checks to read."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import special

from capmtest.statistics.arrays import Array


class AveragePortfolio:
    """One regression stands for all the assets, so the checks stay linear in their number."""

    def __init__(self, returns: Array, factors: Array) -> None:
        """`returns` may have gaps, but no row without a value."""
        self.returns, self.factors = returns, factors
        average = returns.mean(axis=1)
        if np.isnan(average).any():
            average = np.nanmean(returns, axis=1)
        self.mean, self.factor_means = float(average.mean()), factors.mean(axis=0)
        self.centred, self.centred_factors = average - self.mean, factors - self.factor_means
        self.df_resid = len(factors) - factors.shape[1] - 1
        # Collinear factors are refused later, by name; here they must only not raise.
        self.gram_inverse = np.linalg.pinv(
            self.centred_factors.T @ self.centred_factors, hermitian=True
        )
        self.betas = self.gram_inverse @ (self.centred @ self.centred_factors)
        self.alpha = float(self.mean - self.factor_means @ self.betas)
        self.resid = self.centred - self.centred_factors @ self.betas
        self.ssr = float(self.resid @ self.resid)

    @cached_property
    def _alpha_weights(self) -> Array:
        tilt = self.centred_factors @ (self.gram_inverse @ self.factor_means)
        return np.asarray(1 / len(tilt) - tilt)

    @property
    def alpha_se(self) -> float:
        return float(np.sqrt(self.ssr / self.df_resid) * np.linalg.norm(self._alpha_weights))

    @property
    def beta_ses(self) -> Array:
        return np.asarray(np.sqrt(self.ssr / self.df_resid * np.abs(np.diag(self.gram_inverse))))

    @property
    def asset_alphas(self) -> Array:
        """Of the assets without gaps."""
        alphas: Array = self._alpha_weights @ self.returns
        return alphas[np.flatnonzero(~np.isnan(alphas))]

    def critical_t(self, tail: float) -> float:
        """The t ratio that chance exceeds with this probability."""
        return float(-special.stdtrit(self.df_resid, tail))
