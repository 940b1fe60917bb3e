"""Risk premia from a cross-section of mean returns on betas, and their large-sample covariances.

The symbols are those of docs/methods/premia.md. There are T dates, n assets, s factors and m
premia: the zero-beta rate gamma, if there is one, and then the factors' lambda.

    y_t, f_t   (n,), (s,)  the returns and the factors, less their means
    u_t        (n,)        the first pass's residuals
    V, Sigma   (n, n)      the covariances of y_t and of u_t
    Omega      (s, s)      the covariance of f_t
    J          (n, m)      the betas, after a column of ones if there is a zero-beta rate
    A          (n, n)      the weights: the identity for OLS, and V^-1 for GLS
    H, P       (m, m), (m, n)  (J'AJ)^-1 and HJ'A
    e          (n,)        the pricing errors, mean(y) - J (gamma, lambda')'
    w_t, z_t               lambda' Omega^-1 f_t and e'A y_t

A star pads with zeros in the place of gamma. Every covariance has the divisor T, and L(x_t) is the
sum of x_t x_t' with Newey and West's lags.

The covariance and the R-squared's error under misspecification are those of Kan, Robotti and
Shanken (2013), "Pricing model performance and the two-pass cross-sectional regression
methodology", Journal of Finance 68, 2617-2649.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from capmtest.statistics.arrays import Array
from capmtest.statistics.least_squares import LeastSquares
from capmtest.statistics.sandwich import bartlett_weights, long_run


class CrossSection:
    """The second pass, by OLS or GLS: the `premia` (m,) are P mean(y).

    Nothing n by n is built for OLS.
    """

    def __init__(self, fit: LeastSquares, zero_beta: bool, gls: bool) -> None:
        self.fit = fit
        self.gls = gls
        self._first_factor = 1 if zero_beta else 0  # its place among the premia
        self.mean = fit.endog.mean(axis=0)
        self.returns = fit.endog - self.mean  # y_t
        self.factors = fit.exog[:, 1:] - fit.exog[:, 1:].mean(axis=0)  # f_t
        self.factor_covariance = self.factors.T @ self.factors / fit.nobs  # Omega
        slopes = fit.params[1:]
        if zero_beta:
            slopes = np.vstack([np.ones(fit.n_equations), slopes])
        self.betas = slopes.T  # J
        weighted = self.weighted(self.betas)
        self.inverse = np.linalg.inv(self.betas.T @ weighted)  # H
        self.projection = self.inverse @ weighted.T  # P
        self.premia = self.projection @ self.mean

    def weighted(self, columns: Array) -> Array:
        """The weighting matrix A times the columns, which are (n,) or (n, count)."""
        if not self.gls:
            return columns
        return np.linalg.solve(self.returns.T @ self.returns / self.fit.nobs, columns)

    def _starred(self, of_factors: Array) -> Array:
        """Pad (..., s) to (..., m), with a zero in any zero-beta rate's place."""
        zeros = np.zeros((*of_factors.shape[:-1], self._first_factor))
        return np.concatenate([zeros, of_factors], axis=-1)

    def _starred_matrix(self, of_factors: Array) -> Array:
        """Pad a symmetric (s, s) to (m, m), with zeros in any zero-beta rate's row and column."""
        return self._starred(self._starred(of_factors).T)

    @cached_property
    def pricing_errors(self) -> Array:
        """(n,): e, each mean return less what the premia give it."""
        return np.asarray(self.mean - self.betas @ self.premia)

    @cached_property
    def _prices(self) -> Array:
        """(s,): Omega^-1 lambda, the prices of covariance risk."""
        return np.linalg.solve(self.factor_covariance, self.premia[self._first_factor :])

    @property
    def _inflation(self) -> Array:
        """Shanken's factor for the error in the betas: kappa = 1 + lambda' Omega^-1 lambda."""
        return np.asarray(1 + self.premia[self._first_factor :] @ self._prices)

    @cached_property
    def _surprises(self) -> Array:
        """(T,): w_t = lambda' Omega^-1 f_t, which is one less the discount factor."""
        return np.asarray(self.factors @ self._prices)

    @cached_property
    def _scaled_factors(self) -> Array:
        """(T, m): (Omega^-1 f_t)*."""
        return self._starred(np.linalg.solve(self.factor_covariance, self.factors.T).T)

    @cached_property
    def _by_date(self) -> Array:
        """(T, m): P y_t, each date's estimate of the premia less their mean."""
        return np.asarray(self.returns @ self.projection.T)

    @property
    def distance(self) -> float:
        """e'Ae. For GLS with no zero-beta rate, it is the squared Hansen-Jagannathan distance."""
        return float(self.pricing_errors @ self.weighted(self.pricing_errors))

    def _covariance(self, influence: Array, maxlags: int) -> Array:
        """L(x_t) / T^2: the covariance of an estimate, from each date's `influence` x_t on it."""
        return np.asarray(long_run(influence, bartlett_weights(maxlags)) / self.fit.nobs**2)

    def fama_macbeth(self, maxlags: int) -> Array:
        """(m, m): Fama and MacBeth's covariance, L(P y_t) / T^2, which takes the betas as known."""
        return self._covariance(self._by_date, maxlags)

    def shanken(self) -> Array:
        """(m, m): Shanken's covariance, (kappa P Sigma P' + Omega*) / T.

        It allows for estimated betas, if the model holds and the errors have one variance.
        """
        of_errors = self._covariance(self.fit.resid @ self.projection.T, 0)
        of_factors = self._starred_matrix(self.factor_covariance) / self.fit.nobs
        return np.asarray(self._inflation * of_errors + of_factors)

    def _influence_if_true(self) -> Array:
        """(T, m): a_t = P y_t - (P y_t - f_t*) w_t, a date's influence if the model holds."""
        of_errors = self._by_date - self._starred(self.factors)
        return np.asarray(self._by_date - of_errors * self._surprises[:, None])

    def gmm(self, maxlags: int) -> Array:
        """(m, m): the GMM covariance, L(a_t) / T^2, where a_t = P y_t - (P y_t - f_t*) w_t.

        It allows for estimated betas and changing variances, if the model holds.
        """
        return self._covariance(self._influence_if_true(), maxlags)

    def misspecified(self, maxlags: int) -> Array:
        """(m, m): Kan, Robotti and Shanken's covariance, which holds even if the model is false.

        It is L(b_t) / T^2, where b_t is GMM's a_t plus H (Omega^-1 f_t)* z_t. For GLS, the error in
        V takes off P y_t z_t. No small-sample factor is applied to z_t.
        """
        z = (self.returns @ self.weighted(self.pricing_errors))[:, None]
        influence = self._influence_if_true() + self._scaled_factors @ self.inverse * z
        if self.gls:
            influence -= self._by_date * z
        return self._covariance(influence, maxlags)

    def rsquared(self, maxlags: int) -> tuple[float, float]:
        """The cross-sectional R-squared, and Kan, Robotti and Shanken's standard error of it.

        With e0 the mean returns less their A-weighted mean, R^2 = 1 - e'Ae / e0'Ae0. With
        v_t = e0'A y_t, a date's influence on it is 2 ((1 - R^2) v_t - z_t (1 - w_t)) / e0'Ae0. For
        GLS the numerator also has z_t^2 - (1 - R^2) v_t^2. Both are NaN if the means are all alike.
        """
        ones = np.ones(len(self.mean))
        weighted_ones = self.weighted(ones)
        spread = self.mean - weighted_ones @ self.mean / (weighted_ones @ ones)  # e0
        total = spread @ self.weighted(spread)
        if len(spread) < 2 or total <= 0:
            return np.nan, np.nan
        unexplained = self.distance / total
        z = self.returns @ self.weighted(self.pricing_errors)
        v = self.returns @ self.weighted(spread)
        influence = 2 * (unexplained * v - z * (1 - self._surprises))
        if self.gls:
            influence += z**2 - unexplained * v**2
        variance = self._covariance(influence[:, None] / total, maxlags).item()
        return 1 - unexplained, float(np.sqrt(variance))


class MaximumLikelihood(CrossSection):
    """The cross-section at the maximum-likelihood `premia` (m,), with GLS's weights.

    If the model holds, the two estimates have one limit distribution, so GLS's formulas serve.
    """

    def __init__(self, fit: LeastSquares, zero_beta: bool, premia: Array) -> None:
        super().__init__(fit, zero_beta, gls=True)
        self.premia = premia

    def misspecified(self, maxlags: int) -> Array:
        """(m, m): the covariance of the ML premia, whether or not the model holds.

        They minimise q = e' Sigma^-1 e / kappa, so J' Sigma^-1 e + q (Omega^-1 lambda)* = 0. A
        date's influence on them is its influence on that condition, over the condition's slope.
        """
        resid = self.fit.resid
        w = self._surprises[:, None]
        both = np.column_stack([self.betas, self.pricing_errors])
        solved = np.linalg.solve(resid.T @ resid / len(resid), both)
        weighted_betas, weighted_errors = np.hsplit(solved, [-1])  # Sigma^-1 J and Sigma^-1 e
        q = (self.pricing_errors @ weighted_errors).item() / self._inflation
        g = self.returns - resid * w
        zeta = resid @ weighted_errors
        on_q = (2 * g @ weighted_errors - zeta**2 + q * (w**2 + 1)) / self._inflation
        on_condition = (g - resid * zeta) @ weighted_betas + self._scaled_factors * (zeta - q * w)
        on_condition += on_q * self._starred(self._prices)
        precision = self._starred_matrix(np.linalg.inv(self.factor_covariance))
        slope = self.betas.T @ weighted_betas - q * precision
        return self._covariance(np.linalg.solve(slope, on_condition.T).T, maxlags)

    def rsquared(self, maxlags: int) -> tuple[float, float]:
        """GLS's R-squared at the ML premia, and NaN: GLS's standard error does not hold there."""
        return super().rsquared(maxlags)[0], np.nan
