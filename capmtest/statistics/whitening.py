"""Regress each draw on X and standardise it by its own residuals.

Every invariant statistic is a function of the result, so the unknown K in U = EK drops out here.
That is the proof of DK Theorem 3.1, done in numbers. With Q an orthonormal basis of X and
U'MU = LL', replacing U by U K turns L^-1 U' into O L^-1 U', for some orthogonal O. So products such
as Q'U (U'MU)^-1 U'Q, in which O cancels, are the same for a sample and for its E.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from capmtest.statistics.arrays import Array, dots, transposed
from capmtest.statistics.compiled import kernels_for, unless_kernel_fails

_LOST_RANK = 1e-14
# Cholesky squares the condition number: below this share of a column's length, QR takes over.
ILL_CONDITIONED = 1e-3


class Whitened(NamedTuple):
    """Errors E, standardised. Q is an orthonormal basis of X, and L is lower with E'ME = LL'.

    `resid` is the transpose of the standardised residuals of BDK-2003 (5.11). A draw that lost rank
    holds NaN.
    """

    coefs: Array  # L^-1 E'Q, (draws, n, k)
    resid: Array  # L^-1 E'M, (draws, n, T), with orthonormal rows
    root: Array  # L, (draws, n, n)


def project(errors: Array, basis: Array) -> tuple[Array, Array]:
    """E'Q (draws, n, k) and E'M (draws, n, T) for errors (draws, T, n) and Q (T, k)."""
    series = np.ascontiguousarray(transposed(errors))
    coefs = series @ basis
    resid = coefs @ np.ascontiguousarray(basis.T)
    return coefs, np.subtract(series, resid, out=resid)


def kernel_arguments(errors: Array, basis: Array) -> tuple[Array, Array, float]:
    """The input as the compiled kernels take it, with each series contiguous."""
    return np.ascontiguousarray(transposed(errors)), np.ascontiguousarray(basis.T), _LOST_RANK


def whiten(errors: Array, basis: Array) -> Whitened:
    """Standardise errors (draws, T, n), given the orthonormal basis (T, k) of the regressors."""
    if kernels := kernels_for(len(errors)):
        with unless_kernel_fails():
            return Whitened(*kernels.whiten(*kernel_arguments(errors, basis), with_resid=True))
    coefs, resid = project(errors, basis)
    root = _root_or_nan(coefs, resid)
    inverse = solve_lower(root)
    return Whitened(inverse @ coefs, inverse @ resid, root)


def whitened_coefs(errors: Array, basis: Array) -> Array:
    """L^-1 E'Q, (draws, n, k): the `coefs` that `whiten` gives, at less cost."""
    if kernels := kernels_for(len(errors)):
        with unless_kernel_fails():
            return kernels.whiten(*kernel_arguments(errors, basis), with_resid=False)[0]
    coefs, resid = project(errors, basis)
    return solve_lower(_root_or_nan(coefs, resid), coefs)


def lower_root(resid: Array) -> Array:
    """L with LL' the cross products of the rows of each matrix in a stack."""
    products = resid @ transposed(resid)
    squares = np.einsum("dii->di", products)
    try:
        root = np.linalg.cholesky(products)
        pivots = np.einsum("dii->di", root)
        ill_conditioned = (pivots**2 < ILL_CONDITIONED**2 * squares).any(axis=1)
    except np.linalg.LinAlgError:
        root = np.empty_like(products)
        ill_conditioned = np.ones(len(products), dtype=bool)
    if ill_conditioned.any():
        upper = np.linalg.qr(transposed(resid[ill_conditioned]))[1]
        root[ill_conditioned] = transposed(upper) * np.sign(np.einsum("dii->di", upper))[:, None, :]
    return root


def _root_or_nan(coefs: Array, resid: Array) -> Array:
    """L with E'ME = LL'; NaN for a draw in which some column has only rounding error left."""
    root = lower_root(resid)
    sizes = dots(root, root) + dots(coefs, coefs)
    root[(np.einsum("dii->di", root) ** 2 <= _LOST_RANK**2 * sizes).any(axis=1)] = np.nan
    return root


def solve_lower(root: Array, values: Array | None = None) -> Array:
    """L^-1 values, or L^-1, by forward substitution on a whole stack: far faster than LAPACK's."""
    size = root.shape[-1]
    reciprocals = 1 / np.einsum("...ii->...i", root)[..., None]
    scaled = root * -reciprocals
    if values is not None:
        solved = values * reciprocals
        for i in range(1, size):
            solved[..., i : i + 1, :] += scaled[..., i : i + 1, :i] @ solved[..., :i, :]
        return np.asarray(solved)
    inverse = np.zeros_like(root)
    np.einsum("...ii->...i", inverse)[:] = reciprocals[..., 0]
    for i in range(1, size):
        np.matmul(scaled[..., i : i + 1, :i], inverse[..., :i, :i], out=inverse[..., i : i + 1, :i])
    return inverse


def mean_squares(errors: Array) -> Array:
    """Each draw's mean square. Its median sizes a family even when that has no variance."""
    return np.asarray(np.mean(errors**2, axis=(1, 2)))
