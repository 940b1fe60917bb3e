"""Exact inference on risk premia: E[y] = gamma + beta lambda, with any of the premia left free.

With T dates, n assets and s factors, the pricing errors are e = mean(y) - gamma - beta lambda, and
every statistic is

    q = e' Sigma^-1 e / (1 + lambda' Omega^-1 lambda),

or its least value over the free premia. Sigma (n, n) and Omega (s, s) are the covariances of the
residuals and of the factors, with the divisor T. The likelihood ratio is T ln(1 + q).

q is a ratio |E h|^2 / |F h|^2, at h = (1, gamma, lambda')', so its least value is a smallest
singular value. The manual derives the bound on its distribution, in docs/methods/premia.md.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from capmtest.statistics.arrays import Array, dots, transposed
from capmtest.statistics.least_squares import LeastSquares
from capmtest.statistics.sweep import Counts, Interval
from capmtest.statistics.zero_beta.estimates import Quadratic

# The search for the least favourable direction of h tries this many, besides the regressors' axes.
_SCATTERED = 48
_EXTREME_DATES = 8
_ELEMENTS_AT_ONCE = 2**22


class PricingErrors:
    """The matrices E and F of q = |E h|^2 / |F h|^2, and what follows from them.

    There are m premia, which are numbered from 0: the zero-beta rate if there is one, and then the
    factors'. h holds a one, and then each premium over its unit.

    Attributes
    ----------
    errors : (n, 1 + m)
        E, which takes h to the pricing errors, standardised by the root of T Sigma.
    scale : (1 + s, 1 + m)
        F, for which |F h|^2 = (1 + lambda' Omega^-1 lambda) / T. The zero-beta rate's column is
        zero, as its betas are ones and need no estimating.
    units : (m,)
        Each factor's standard deviation, or for the zero-beta rate the residuals'. They keep every
        result free of the units of the data.
    """

    def __init__(self, fit: LeastSquares, zero_beta: bool) -> None:
        self.fit = fit
        self.zero_beta = zero_beta
        factors = fit.exog[:, 1:]
        n = fit.n_equations
        # Rows that take the coefficients to the mean returns and to the slopes.
        rows = np.vstack([fit.exog.mean(axis=0), np.eye(fit.n_regressors)[1:]])
        errors = rows @ fit.params
        scale = rows @ fit.inverse_root
        self.units = factors.std(axis=0)
        if zero_beta:
            errors = np.insert(errors, 1, np.ones(n), axis=0)
            scale = np.insert(scale, 1, 0, axis=0)
            self.units = np.append(np.sqrt(fit.ssr.mean() / fit.nobs), self.units)
        signed = np.append(1, -self.units)
        self.errors = linalg.solve_triangular(fit.resid_root, errors.T, trans="T") * signed
        self.scale = scale.T * signed

    def smallest(self, fixed: Sequence[int], values: Array) -> Array:
        """The least q over the other premia, when those numbered in `fixed` have these `values`.

        `values` is (..., len(fixed)), and the result is (...).
        """
        free = [1 + j for j in range(len(self.units)) if j not in fixed]
        # A basis of the h that are allowed: one with the values, and one for each free premium.
        basis = np.zeros((*values.shape[:-1], 1 + len(self.units), 1 + len(free)))
        basis[..., 0, 0] = 1
        basis[..., [1 + j for j in fixed], 0] = values / self.units[list(fixed)]
        basis[..., free, range(1, 1 + len(free))] = 1
        rate_column = 1 if self.zero_beta and 0 not in fixed else None
        least, _ = _least_ratio(self.errors @ basis, self.scale @ basis, rate_column)
        return least

    def estimates(self) -> Array:
        """(m,): the maximum-likelihood premia, at which q is least. They can be infinite."""
        _, h = _least_ratio(self.errors, self.scale, 1 if self.zero_beta else None)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(h[1:] / h[0] * self.units)

    def identification(self) -> float:
        """Cragg and Donald's statistic of reduced rank, over T: zero if the betas are collinear.

        It is the least q when h starts with a zero, so that the mean returns have no weight.
        """
        return self._collinearity(self._factors)

    @property
    def _factors(self) -> list[int]:
        """The numbers of the factors' premia."""
        return list(range(1 if self.zero_beta else 0, len(self.units)))

    def _collinearity(self, factors: list[int]) -> float:
        """The least q on the betas of these premia alone, and any zero-beta rate's ones."""
        premia = [0, *factors] if self.zero_beta else factors
        columns = [1 + j for j in premia]
        rate_column = 0 if self.zero_beta else None
        least, _ = _least_ratio(self.errors[:, columns], self.scale[:, columns], rate_column)
        return float(least)

    def unidentified(self, critical: float) -> list[list[int]]:
        """Groups of factors' premia whose betas may be collinear, none with a factor to spare.

        There is one exactly when the sets at this critical value of q are unbounded.
        """
        groups = []
        left = self._factors
        while left and self._collinearity(left) <= critical:
            group = self._collinear_group(left, critical)
            groups.append(group)
            left = [j for j in left if j not in group]
        return groups

    def _collinear_group(self, factors: list[int], critical: float) -> list[int]:
        """Drop factors from a group whose betas may be collinear, for as long as they stay so."""
        weakest = min(([j] for j in factors), key=self._collinearity)
        if self._collinearity(weakest) <= critical:
            return weakest
        while True:
            less_one = [[j for j in factors if j != dropped] for dropped in factors]
            fewer = min(less_one, key=self._collinearity)
            if self._collinearity(fewer) > critical:
                return factors
            factors = fewer

    def accepted(self, premium: int, critical: float) -> list[Interval]:
        """The values of one premium at which the least q over the others is below `critical`.

        q is below it where h'(E'E - critical F'F)h is negative. Minimising that over the other
        premia leaves a Schur complement, and so a quadratic inequality in this one.
        """
        form = self.errors.T @ self.errors - critical * self.scale.T @ self.scale
        kept = [0, 1 + premium]
        rest = [j for j in range(len(form)) if j not in kept]
        complement = form[np.ix_(kept, kept)]
        if rest:
            inner = form[np.ix_(rest, rest)]
            across = form[np.ix_(rest, kept)]
            if np.linalg.eigvalsh(inner)[0] <= 0:  # the other premia can make the form negative
                return [(-np.inf, np.inf)]
            complement = complement - across.T @ np.linalg.solve(inner, across)
        coefficients = np.array([[complement[0, 0]], [complement[0, 1]], [complement[1, 1]]])
        rejected = Counts.of(Quadratic(*coefficients).events())
        unit = float(self.units[premium])
        return [(unit * low, unit * high) for low, high in rejected.where(rejected.counts == 0)]


def _least_ratio(errors: Array, scale: Array, rate_column: int | None) -> tuple[Array, Array]:
    """The least |E h|^2 / |F h|^2 over h, and the h that reaches it, for a stack of E and F.

    `errors` is E (..., n, p) and `scale` is F (..., 1 + s, p); the results are (...) and (..., p).
    F's `rate_column`, if it has one, is zero, so that element of h is found by least squares.
    """
    rest = [j for j in range(errors.shape[-1]) if j != rate_column]
    reduced = errors[..., rest]
    slopes = np.zeros(len(rest))
    if rate_column is not None:
        ones = errors[..., rate_column]
        slopes = dots(transposed(reduced), ones[..., None, :]) / dots(ones, ones)[..., None]
        reduced = reduced - ones[..., None] * slopes[..., None, :]
    # With F = Q R and g = R h, the ratio is |E R^-1 g|^2 / |g|^2.
    inverse = np.linalg.inv(np.linalg.qr(scale[..., rest])[1])
    # With rows of zeros, so that too few assets give a root of zero and not too few roots.
    padded = np.concatenate([reduced @ inverse, np.zeros_like(inverse)], axis=-2)
    _, roots, vectors = np.linalg.svd(padded, full_matrices=False)
    h = np.zeros((*errors.shape[:-2], errors.shape[-1]))
    h[..., rest] = dots(inverse, vectors[..., -1:, :])
    if rate_column is not None:
        h[..., rate_column] = -dots(slopes, h[..., rest])
    return roots[..., -1] ** 2, h


def search_directions(basis: Array) -> Array:
    """(k, count): the directions of F h among which the least favourable is sought.

    They are unit vectors in the regressors' orthonormal `basis` (T, k), where k = 1 + s.
    Under fat tails q's distribution depends on how much of the direction rests on a few dates, so
    those that single out the dates of highest and lowest leverage are among them.
    """
    k = basis.shape[1]
    by_leverage = np.argsort(dots(basis, basis))
    extreme = basis[np.append(by_leverage[:_EXTREME_DATES], by_leverage[-_EXTREME_DATES:])]
    scattered = np.random.default_rng(0).standard_normal((_SCATTERED, k))
    directions = np.vstack([np.eye(k), extreme, scattered]).T
    return np.asarray(directions / np.linalg.norm(directions, axis=0))


def envelope(products: Array, directions: Array) -> Array:
    """(draws,): sorted draws of q, each the largest of its rank over the `directions` (k, count).

    In the direction d, a draw of q is d'Pd, for one of the `products` P (draws, k, k). As many of
    the results reach a value as do in the direction where most do, so they bound the p-value.
    """
    flat = products.reshape(len(products), -1)
    outer = np.einsum("ad,bd->dab", directions, directions).reshape(directions.shape[1], -1)
    n_batches = min(len(outer), 1 + len(outer) * len(flat) // _ELEMENTS_AT_ONCE)
    largest = np.zeros(len(products))
    for batch in np.array_split(outer, n_batches):
        sorted_draws = np.sort(batch @ flat.T, axis=1)
        largest = np.maximum(largest, sorted_draws.max(axis=0))
    return largest
