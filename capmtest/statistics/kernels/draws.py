"""The hot loops over a stack of draws."""

from __future__ import annotations

import numpy as np

from capmtest.statistics.arrays import Array
from capmtest.statistics.kernels.compiling import kernel


@kernel
def _workspace(basis: Array, n: int) -> tuple[Array, Array]:
    """Rows for the basis and n series, padded with zeros so that no loop has a remainder."""
    k, nobs = basis.shape
    rows = np.zeros((k + n + 4, -(-nobs // 8) * 8))
    for j in range(k):
        for t in range(nobs):
            rows[j, t] = basis[j, t]
    return rows, np.zeros((n, k + n + 4))


@kernel
def _orthonormalise(series: Array, rows: Array, weights: Array, lost_rank: float) -> None:
    """Gram-Schmidt on series (n, T), four rows at a time, so that series = weights @ rows."""
    n, nobs = series.shape
    k, width, own = len(rows) - n - 4, rows.shape[1], rows[-1]
    rows[k:], weights[:] = 0, 0
    for i in range(n):
        size = left = 0.0
        for t in range(nobs):
            own[t] = series[i, t]
        for t in range(width):
            size += own[t] ** 2
        # A second pass restores the accuracy that is lost when little of the series is left.
        for _ in range(2):
            for j in range(0, k + i, 4):
                w0 = w1 = w2 = w3 = left = 0.0
                for t in range(width):
                    w0 += own[t] * rows[j, t]
                    w1 += own[t] * rows[j + 1, t]
                    w2 += own[t] * rows[j + 2, t]
                    w3 += own[t] * rows[j + 3, t]
                for t in range(width):
                    rest = own[t] - w0 * rows[j, t] - w1 * rows[j + 1, t]
                    rest -= w2 * rows[j + 2, t] + w3 * rows[j + 3, t]
                    own[t] = rest
                    left += rest**2
                for offset, weight in enumerate((w0, w1, w2, w3)):
                    weights[i, j + offset] += weight
            if left > 1e-4 * size:
                break
        weights[i, k + i] = np.sqrt(left) if left > lost_rank**2 * size else np.nan
        inverse = 1 / weights[i, k + i]
        for t in range(width):
            rows[k + i, t] = own[t] * inverse


@kernel
def whiten(
    series: Array, basis: Array, lost_rank: float, with_resid: bool
) -> tuple[Array, Array, Array]:
    """The coefs, resid and root of `Whitened`, for series (draws, n, T) and the basis (k, T)."""
    (draws, n, nobs), k = series.shape, len(basis)
    coefs, root = np.empty((draws, n, k)), np.zeros((draws, n, n))
    resid = np.empty((draws, n, nobs if with_resid else 0))
    rows, weights = _workspace(basis, n)
    for d in range(draws):
        _orthonormalise(series[d], rows, weights, lost_rank)
        for i in range(n):
            for t in range(resid.shape[2]):
                resid[d, i, t] = rows[k + i, t]
            for j in range(i + 1):
                root[d, i, j] = weights[i, k + j]
            for c in range(k):
                rest = weights[i, c]
                for j in range(i):
                    rest -= root[d, i, j] * coefs[d, j, c]
                coefs[d, i, c] = rest / root[d, i, i]
    return coefs, resid, root


@kernel
def _squared_third_moments(rows: Array, first: int, last: int) -> float:
    """The sum of the squared third moments of rows[first:last].

    They are taken in cubes of 2 by 2 by 2, each standing for the orderings of its three pairs.
    """
    total = 0.0
    for a in range(first, last, 2):
        for b in range(a, last, 2):
            for c in range(b, last, 2):
                m0 = m1 = m2 = m3 = m4 = m5 = m6 = m7 = 0.0
                for t in range(rows.shape[1]):
                    p0, p1 = rows[a, t] * rows[b, t], rows[a, t] * rows[b + 1, t]
                    p2, p3 = rows[a + 1, t] * rows[b, t], rows[a + 1, t] * rows[b + 1, t]
                    c0, c1 = rows[c, t], rows[c + 1, t]
                    m0, m1, m2, m3 = m0 + p0 * c0, m1 + p1 * c0, m2 + p2 * c0, m3 + p3 * c0
                    m4, m5, m6, m7 = m4 + p0 * c1, m5 + p1 * c1, m6 + p2 * c1, m7 + p3 * c1
                orderings = 1 if a == c else 3 if b in (a, c) else 6
                total += orderings * (m0**2 + m1**2 + m2**2 + m3**2 + m4**2 + m5**2 + m6**2 + m7**2)
    return total


@kernel
def mardia(series: Array, basis: Array, lost_rank: float) -> Array:
    """(draws, 2): skewness and kurtosis, a draw at a time so that it never leaves the cache."""
    (draws, n, nobs), k = series.shape, len(basis)
    rows, weights = _workspace(basis, n)
    statistics, leverage = np.empty((draws, 2)), np.empty(rows.shape[1])
    for d in range(draws):
        _orthonormalise(series[d], rows, weights, lost_rank)
        leverage[:] = 0
        for i in range(k, k + n):
            for t in range(len(leverage)):
                leverage[t] += rows[i, t] ** 2
        total = 0.0
        for t in range(len(leverage)):
            total += leverage[t] ** 2
        statistics[d, 0] = nobs * _squared_third_moments(rows, k, k + n)
        statistics[d, 1] = nobs * total
    return statistics


@kernel
def inverse_quadratic(matrices: Array, vectors: Array) -> Array:
    """v' A^-1 v, by elimination on the lower triangles with the stack as the innermost loop."""
    n, count = vectors.shape
    total, inverse, ratios = np.zeros(count), np.empty(count), np.empty(count)
    for i in range(n):
        for d in range(count):
            inverse[d] = 1 / matrices[i, i, d] if matrices[i, i, d] > 0 else np.nan
            total[d] += vectors[i, d] ** 2 * inverse[d]
        for row in range(i + 1, n):
            for d in range(count):
                ratios[d] = matrices[row, i, d] * inverse[d]
                vectors[row, d] -= ratios[d] * vectors[i, d]
            for column in range(i + 1, row + 1):
                for d in range(count):
                    matrices[row, column, d] -= ratios[d] * matrices[column, i, d]
    return total


@kernel
def garch_variances(squares: Array, alpha: Array, beta: Array, variances: Array) -> Array:
    """Fill `variances` (dates, series) by the GARCH(1, 1) recursion on squared normals."""
    variances[0] = 1
    for t in range(1, squares.shape[0]):
        for i in range(squares.shape[1]):
            growth = alpha[i] * squares[t - 1, i] + beta[i]
            variances[t, i] = 1 - alpha[i] - beta[i] + growth * variances[t - 1, i]
    return variances
