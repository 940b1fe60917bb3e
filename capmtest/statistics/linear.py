"""General linear restrictions, tr(A_i' B) = q_i, by restricted maximum likelihood.

The statistic is DK (4.2): LR / T is the least ln |U'U| - ln |S| over the B that meet the
restrictions, where U = Y - X B. Now U'U = S + (B - Bhat)' X'X (B - Bhat). Write

    B = Bhat + F G' P,  with F F' = (X'X)^-1 and P'P = S,

and call G (n, k) the shift. Then LR / T is the least ln |I + G G'|, and restriction i says that
the inner product of P A_i' F with G is the gap q_i - tr(A_i' Bhat). F is the fit's `inverse_root`
and P its `resid_root`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from capmtest.statistics.arrays import Array, transposed
from capmtest.statistics.least_squares import LeastSquares
from capmtest.statistics.uniform import (
    UniformRestriction,
    independent_rows,
    row_space,
)
from capmtest.statistics.whitening import whiten

MAX_ITERATIONS = 5000
#: Below this LR / T every singular value of the shift is under one, where a minimum is global.
CONVEX_BELOW = np.log(2)
_STEP_TOLERANCE = 1e-9
_ELEMENTS_AT_ONCE = 2**22


def bounding_pair(weights: Array) -> tuple[Array, Array]:
    """The smallest R (r, k) and C (n, c) such that the restrictions involve only R B C.

    `weights` (m, n, k) holds each A_i'. R spans the columns of all the A_i, and C their rows.

    DK Theorem 4.1 bounds LR by that of any uniform hypothesis that implies the null, and leaves the
    choice to the reader. Fixing this R B C at its true value is one. The bound needs no D, since
    the null distribution of a uniform hypothesis does not depend on it.
    """
    n, k = weights.shape[1:]
    return row_space(weights.reshape(-1, k)), row_space(transposed(weights).reshape(-1, n)).T


@dataclass(frozen=True)
class LinearRestriction:
    """Independent restrictions tr(A_i' B) = q_i: the A_i' as (m, n, k), and the q_i as (m,)."""

    weights: Array
    values: Array

    @classmethod
    def reduced(cls, R: Array, q: Array, n_regressors: int) -> LinearRestriction:
        """The restriction R vec(B) = q, without its redundant rows."""
        R, values = independent_rows(R, q[:, None])
        return cls(R.reshape(len(R), -1, n_regressors), values[:, 0])

    def as_uniform(self) -> UniformRestriction | None:
        """The same hypothesis as R B C = D, if it can be written so."""
        R, C = bounding_pair(self.weights)
        if len(R) * C.shape[1] != len(self.values):
            return None
        solution = np.tensordot(self.values, self.weights, axes=1).T
        return UniformRestriction.reduced(R, C, R @ solution @ C)

    def fit(self, fit: LeastSquares) -> tuple[float, Array]:
        """LR / T, which is NaN if the iteration failed, and the restricted B."""
        weights = fit.resid_root @ self.weights @ fit.inverse_root
        gaps = self.values - np.tensordot(self.weights, fit.params.T)
        log_ratio, shift = smallest_log_ratio(weights[None], gaps[None])
        return float(log_ratio[0]), fit.params + fit.inverse_root @ shift[0].T @ fit.resid_root

    def null_log_ratios(self, errors: Array, fit: LeastSquares, error_root: Array) -> Array:
        """LR / T in samples X B + E K, for any B that satisfies the restrictions.

        These are the draws of the local test in DK appendix B. `errors` (draws, T, n) is E, and
        `error_root` the K at which to simulate. B cancels from the gaps, so no sample is built.
        """
        weights = error_root @ self.weights @ fit.inverse_root
        coefs, _, root = whiten(errors, fit.basis)
        log_ratios = np.full(len(errors), np.nan)
        usable = np.flatnonzero(np.isfinite(coefs).all(axis=(1, 2)))
        at_once = max(1, _ELEMENTS_AT_ONCE // weights.size)
        for start in range(0, len(usable), at_once):
            draws = usable[start : start + at_once]
            own_weights = transposed(root[draws])[:, None] @ weights
            gaps = -np.einsum("dmik,dik->dm", own_weights, coefs[draws])
            log_ratios[draws] = smallest_log_ratio(own_weights, gaps)[0]
        return log_ratios


def smallest_log_ratio(weights: Array, gaps: Array) -> tuple[Array, Array]:
    """Minimise ln |I + G G'| over G (n, k) with <weights_i, G> = gaps_i, for each draw.

    `weights` is (draws, m, n, k) and `gaps` (draws, m). Returns the minima, which are NaN where the
    iteration failed, and the shifts G (draws, n, k) that reach them.
    """
    draws, m, n, _ = weights.shape
    orthonormal, upper = np.linalg.qr(transposed(weights.reshape(draws, m, -1)))
    weights = transposed(orthonormal).reshape(weights.shape)
    gaps = np.linalg.solve(transposed(upper), gaps[..., None])[..., 0]
    best, shifts = _iterated_gls(weights, gaps, np.eye(n))
    # Where there may be other minima, restart, letting each direction absorb the gap.
    doubtful = np.flatnonzero(~(best < CONVEX_BELOW))
    if doubtful.size:
        weights = weights[doubtful]
        gaps = gaps[doubtful]
        axes = np.linalg.eigh(shifts[doubtful] @ transposed(shifts[doubtful]))[1]
        size = 10 * (1 + np.sum(gaps**2, axis=1))[:, None, None]
        for i in range(n):
            start = np.eye(n) + size * axes[:, :, i, None] * axes[:, None, :, i]
            value, shift = _iterated_gls(weights, gaps, start)
            better = (value < best[doubtful]) | np.isnan(best[doubtful])
            best[doubtful[better]] = value[better]
            shifts[doubtful[better]] = shift[better]
    return best, shifts


def _iterated_gls(weights: Array, gaps: Array, start: Array) -> tuple[Array, Array]:
    """Alternate the two halves of maximum likelihood, from the covariance `start`.

    Given the covariance V, the shift is the GLS one: it minimises tr(G' V^-1 G) under the
    restrictions. Given the shift, V is I + G G'. A draw leaves the loop once its shift is still.
    """
    draws, m, n, k = weights.shape
    covariance = np.broadcast_to(start, (draws, n, n))
    shifts = np.zeros((draws, n, k))
    active = np.arange(draws)
    for _ in range(MAX_ITERATIONS):
        scaled = (covariance[:, None] @ weights).reshape(len(active), m, -1)
        variances = scaled @ transposed(weights.reshape(scaled.shape))
        multipliers = np.linalg.solve(variances, gaps[..., None])
        shift = (transposed(scaled) @ multipliers).reshape(-1, n, k)
        step = np.abs(shift - shifts[active]).max(axis=(1, 2))
        moving = step > _STEP_TOLERANCE * (1 + np.abs(shift).max(axis=(1, 2)))
        shifts[active] = shift
        if not moving.all():
            active, weights, gaps, shift = (part[moving] for part in (active, weights, gaps, shift))
        if not active.size:
            break
        covariance = np.eye(n) + shift @ transposed(shift)
    values = np.log1p(np.linalg.svd(shifts, compute_uv=False) ** 2).sum(axis=1)
    values[active] = np.nan
    return values, shifts
