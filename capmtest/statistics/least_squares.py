"""Unrestricted least squares for Y = XB + U."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from capmtest.statistics.arrays import Array, dots, transposed
from capmtest.statistics.whitening import lower_root

#: Residuals below this share of what was fitted are rounding error, even in single precision.
EXACT_FIT = 1e-6


class LeastSquares:
    """The regression of `endog` Y (T, n) on `exog` X (T, k), through X = Q R.

    `basis` is Q (T, k), `root` is R (k, k), `params` is B (k, n), and `resid` is MY (T, n), where
    M = I - QQ'. Nothing n by n is built until it is asked for.

    Y and X may be stacks of samples, along leading axes; then only the estimates, `gram_inverse`,
    `ssr`, `bse` and `squared_distance` apply. `dependent` says that some combination of the
    equations is known to be fitted exactly.
    """

    def __init__(self, endog: Array, exog: Array, dependent: bool = False) -> None:
        self.endog = endog
        self.exog = exog
        self.dependent = dependent
        self.nobs: int = endog.shape[-2]
        self.n_equations: int = endog.shape[-1]
        self.n_regressors: int = exog.shape[-1]
        self.df_resid: int = self.nobs - self.n_regressors
        self.basis, self.root = np.linalg.qr(exog)
        self.inverse_root = np.linalg.inv(self.root)
        projection = transposed(self.basis) @ endog
        self.params = self.inverse_root @ projection
        self.resid = endog - self.basis @ projection
        if dependent:
            sizes = np.linalg.norm(endog, axis=0)
            self.resid[:, np.linalg.norm(self.resid, axis=0) < EXACT_FIT * sizes] = 0

    @property
    def nonsingular(self) -> bool:
        """Whether the residual covariance has an inverse, which takes enough rows."""
        return self.df_resid >= self.n_equations and not self.dependent

    @cached_property
    def has_constant(self) -> bool:
        """Whether the regressors span a constant."""
        return bool(np.abs(1 - self.basis @ self.basis.sum(axis=0)).max() < 1e-8)

    @cached_property
    def gram_inverse(self) -> Array:
        """(k, k): the inverse of X'X."""
        return np.asarray(self.inverse_root @ transposed(self.inverse_root))

    @cached_property
    def ssr(self) -> Array:
        """Each equation's sum of squared residuals."""
        return np.asarray(np.einsum("...ti,...ti->...i", self.resid, self.resid))

    @cached_property
    def resid_root(self) -> Array:
        """Upper triangular K, with a positive diagonal, such that K'K = Y'MY."""
        upper = np.linalg.qr(self.resid, mode="r")
        return np.asarray(upper * np.sign(np.diag(upper))[:, None])

    def squared_distance(self, values: Array) -> Array:
        """v' (Y'MY)^-1 v, for a vector with a value an equation."""
        n = self.n_equations
        root = lower_root(transposed(self.resid).reshape(-1, n, self.nobs))
        standardised = np.linalg.solve(root, values.reshape(-1, n, 1)).reshape(values.shape)
        return dots(standardised, standardised)

    @cached_property
    def bse(self) -> Array:
        """Standard errors, regressors by equations."""
        diagonal = self.gram_inverse.diagonal(axis1=-2, axis2=-1)
        return np.asarray(np.sqrt(diagonal[..., None] * (self.ssr / self.df_resid)[..., None, :]))

    @cached_property
    def rsquared(self) -> Array:
        """Each equation's R-squared: centred only if there is a constant, as in statsmodels."""
        total = self.endog - self.endog.mean(axis=0) if self.has_constant else self.endog
        return np.asarray(1 - self.ssr / np.einsum("ti,ti->i", total, total))

    def cross_products(self, params: Array) -> Array:
        """(n, n): U'U, where U = Y - XB at any coefficients B (k, n)."""
        resid = self.endog - self.exog @ params
        return np.asarray(resid.T @ resid)

    def error_root(self, params: Array) -> Array:
        """Upper triangular K with K'K the maximum-likelihood covariance at `params`."""
        return np.linalg.cholesky(self.cross_products(params) / self.nobs).T

    def loglike(self, params: Array) -> float:
        """The Gaussian log-likelihood, concentrated in the covariance; NaN if that is singular.

        It is -T/2 (n ln(2 pi) + n + ln det(U'U / T)), where U = Y - XB at the `params` B.
        """
        if not self.nonsingular:
            return float("nan")
        logdet = np.linalg.slogdet(self.cross_products(params) / self.nobs)[1]
        return float(-self.nobs / 2 * (self.n_equations * (np.log(2 * np.pi) + 1) + logdet))

    def score(self, params: Array) -> Array:
        """(k, n): the gradient of the log-likelihood in B, T X'U (U'U)^-1."""
        moments = self.exog.T @ (self.endog - self.exog @ params)
        return self.nobs * np.linalg.solve(self.cross_products(params), moments.T).T

    def hessian(self, params: Array) -> Array:
        """(nk, nk): the log-likelihood's second derivatives in vec(B), equation after equation."""
        products = self.cross_products(params)
        slope = self.score(params) / self.nobs
        unexplained = self.exog.T @ self.exog - slope @ products @ slope.T
        crossed = np.einsum("aj,bi->iajb", slope, slope).reshape(slope.size, slope.size)
        return np.asarray(self.nobs * (crossed - np.kron(np.linalg.inv(products), unexplained)))
