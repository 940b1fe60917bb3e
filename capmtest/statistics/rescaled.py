"""One set of normals under many scalings of its dates, as t errors and normal mixtures are drawn.

The scaled errors' cross products are weighted sums of the normals' own, so one matrix product gives
them for every scaling. That squares the condition number, so a draw for which it matters is done
again from its errors.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from capmtest.statistics.arrays import Array, transposed
from capmtest.statistics.compiled import kernels_for, unless_kernel_fails
from capmtest.statistics.whitening import ILL_CONDITIONED, solve_lower, whitened_coefs

ELEMENTS_AT_ONCE = 2**17


@dataclass(frozen=True)
class Rescaled:
    """Under shape s, the errors of draw d are ``normals[d] * scales[d, s]``, transposed."""

    normals: Array  # (draws, n, T)
    scales: Array  # (draws, shapes, T)
    #: For a mixture, the dates' uniforms (draws, T) and each shape's (prob, scale).
    mixture: tuple[Array, Array] | None = None

    def errors(self, shape: int, draws: Array | slice = slice(None)) -> Array:
        """(draws, T, n), under the shape at this position."""
        return transposed(self.normals[draws] * self.scales[draws, shape, None])

    def first_columns(self, width: int | None) -> Rescaled:
        """These draws, with only the first `width` columns of the errors."""
        return replace(self, normals=self.normals[:, :width])

    def stacked_on(self, basis: Array) -> Array:
        """(draws, k + n, T): the rows of the basis, and then the normals."""
        rows = np.broadcast_to(basis.T, (len(self.normals), *basis.T.shape))
        return np.ascontiguousarray(np.concatenate([rows, self.normals], axis=1))

    def kernel_arguments(
        self, basis: Array
    ) -> tuple[Array, Array, Array, tuple[Array, Array], float]:
        """The input as the compiled kernels take it."""
        n, k = self.normals.shape[1], basis.shape[1]
        lower = np.column_stack(np.tril_indices(k + n))[k * (k + 1) // 2 :]
        pairs = lower[lower[:, 1] < k], lower[lower[:, 1] >= k]
        normals, rows, scales = map(np.ascontiguousarray, (self.normals, basis.T, self.scales))
        return normals, rows, scales, pairs, ILL_CONDITIONED**2

    def pieces(self) -> Iterator[Rescaled]:
        """A few draws at a time, so that their cross products stay in the cache."""
        count, n, nobs = self.normals.shape
        shapes = self.scales.shape[1]
        step = max(1, 2 * ELEMENTS_AT_ONCE // (max(n, shapes) * max(nobs, n**2)))
        for start in range(0, count, step):
            yield Rescaled(self.normals[start : start + step], self.scales[start : start + step])

    def cross_products(self, basis: Array) -> tuple[Array, Array]:
        """E'Q (draws, shapes, n, k), and the lower triangle of E'E."""
        count, n, nobs = self.normals.shape
        shapes = self.scales.shape[1]
        k = basis.shape[1]
        coefs = np.zeros((count, shapes, n, k))
        products = np.zeros((count, shapes, n, n))
        step = max(1, ELEMENTS_AT_ONCE // n)
        for start in range(0, nobs, step):
            dates = slice(start, start + step)
            series = self.normals[..., dates]
            scales = self.scales[..., dates]
            squares = scales**2
            outer = np.empty(series.shape)
            for j, column in enumerate(basis[dates].T):
                coefs[..., j] += scales @ transposed(np.multiply(series, column, out=outer))
            for i in range(n):
                pairs = np.multiply(series[:, : i + 1], series[:, i, None], out=outer[:, : i + 1])
                products[..., i, : i + 1] += squares @ transposed(pairs)
        return coefs, products

    def with_failures_redone(self, values: Array, statistic: Callable[[Array], Array]) -> Array:
        """Replace what is NaN in `values` (shapes, draws, ...) by the statistic of its errors."""
        failed = np.isnan(values.reshape(*values.shape[:2], -1).sum(axis=2))
        for shape in np.flatnonzero(failed.any(axis=1)).tolist():
            values[shape, failed[shape]] = statistic(self.errors(shape, failed[shape]))
        return values


def residual_root(coefs: Array, products: Array, least_share: float = ILL_CONDITIONED**2) -> Array:
    """L with E'ME = LL'; NaN if a column keeps less than this share of its sum of squares."""
    try:
        root = np.linalg.cholesky(products - coefs @ transposed(coefs))
    except np.linalg.LinAlgError:
        return np.full_like(products, np.nan)
    pivots = np.einsum("...ii->...i", root)
    squares = np.einsum("...ii->...i", products)
    root[(pivots**2 <= least_share * squares).any(axis=-1)] = np.nan
    return root


def rescaled_coefs(draws: Rescaled, basis: Array) -> Array:
    """(shapes, draws, n, k): `whitened_coefs`, L^-1 E'Q, of each shape's errors."""
    return draws.with_failures_redone(_coefs(draws, basis), partial(whitened_coefs, basis=basis))


def _coefs(draws: Rescaled, basis: Array) -> Array:
    if kernels := kernels_for(draws.scales[..., 0].size):
        with unless_kernel_fails():
            return kernels.rescaled_coefs(*draws.kernel_arguments(basis))
    pieces = (piece.cross_products(basis) for piece in draws.pieces())
    by_piece = [solve_lower(residual_root(coefs, products), coefs) for coefs, products in pieces]
    return np.concatenate(by_piece).swapaxes(0, 1)
