"""Uniform hypotheses, R B C = D, and their four criteria: DK section 3.

DK (3.3) defines the criteria by the roots m of |S - m S0| = 0, where S and S0 are the residual
cross products without and with the restrictions. S0 is never formed here. It is S + H, with

    H = (R Bhat C - D)' [R (X'X)^-1 R']^-1 (R Bhat C - D),

so m = 1 / (1 + xi), where xi is an eigenvalue of H S^-1. With a C, S is that of YC, as in DK (3.8).

The steps from a sample to xi are `UniformRestriction.null_errors`, `whitening.whitened_coefs`, a
product with `hypothesis_basis`, and `roots`. A simulated xi, DK (3.7), takes the last three steps
from a draw of E.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from capmtest.exceptions import warn
from capmtest.statistics.arrays import Array, transposed
from capmtest.statistics.least_squares import LeastSquares

_RANK_TOLERANCE = 1e-10
# Combinations nearer than this to dependence were probably dependent before they were rounded.
_ROUNDED_WEIGHTS = 1e-4

#: DK (3.4) and the three lines below it, as functions of xi = (1 - m) / m, (..., min(r, c)). Each
#: grows with the evidence, so Wilks' L is held as -ln L, which is LR / T: BDK-2003 (3.12). DK calls
#: the others LH, BNP and MR.
CRITERIA: dict[str, Callable[[Array], Array]] = {
    "wilks": lambda roots: np.log1p(roots).sum(axis=-1),
    "lawley-hotelling": lambda roots: roots.sum(axis=-1),
    "pillai": lambda roots: (roots / (1 + roots)).sum(axis=-1),
    "roy": lambda roots: roots.max(axis=-1),
}


def independent_rows(matrix: Array, values: Array) -> tuple[Array, Array]:
    """Reduce matrix @ x = values to orthonormal rows, refusing it if no x satisfies it."""
    lengths = np.linalg.norm(matrix, axis=1, keepdims=True)
    lengths[lengths == 0] = 1
    matrix, values = matrix / lengths, values / lengths
    left, singular, right = np.linalg.svd(matrix, full_matrices=False)
    keep = singular > _RANK_TOLERANCE
    reduced = left[:, keep].T @ values
    unmet = np.abs(values - left[:, keep] @ reduced)
    if (unmet > 1e-9 * np.abs(values).max(initial=0)).any():
        raise ValueError(
            "The restrictions are contradictory: no coefficients satisfy them all. Some repeat "
            "what others restrict, with another value; remove or correct one of them."
        )
    if not keep.any():
        raise ValueError("The restrictions restrict nothing: every weight in them is zero.")
    return right[keep], reduced / singular[keep, None]


def first_independent(matrix: Array, tolerance: float = _RANK_TOLERANCE) -> list[int]:
    """The positions of the columns that are not combinations of those before them."""
    kept = []
    remainders = matrix / np.linalg.norm(matrix, axis=0).clip(min=np.finfo(float).tiny)
    for position, column in enumerate(remainders.T):
        length = np.linalg.norm(column)
        if length > tolerance:
            kept.append(position)
            later = remainders[:, position + 1 :]
            later -= np.outer(column, column @ later) / length**2
    return kept


def row_space(matrix: Array) -> Array:
    """Orthonormal rows that span the rows of `matrix`."""
    _, singular, right = np.linalg.svd(matrix, full_matrices=False)
    return np.asarray(right[singular > _RANK_TOLERANCE * singular[0]])


def hypothesis_basis(fit: LeastSquares, R: Array) -> Array:
    """Orthonormal V (k, r): the part of the regressors' basis Q that R B is estimated from.

    Q V V'Q' is the projector X (X'X)^-1 R' [R (X'X)^-1 R']^-1 R (X'X)^-1 X', so the restricted
    residual projector M0 is M plus that, as in BDK-2003 Theorem A.1. The minus under DK (3.6) is a
    misprint.
    """
    return np.linalg.qr((R @ fit.inverse_root).T)[0]


def roots(effects: Array) -> Array:
    """The nonzero eigenvalues xi of H S^-1, as (draws, min(r, c)). NaN for a draw that lost rank.

    `effects` (draws, c, r) is F = L^-1 E'Q V, the whitened coefficients times `hypothesis_basis`.
    As S = LL' and H = E'(M0 - M)E, F F' is L^-1 H L'^-1: xi are the squared singular values of F.

    The product of 1 + xi is |E'M0 E| / |E'ME|. BDK-2003 Theorem 3.1 and (A.3) print that ratio
    upside down, which would make LR negative.
    """
    if min(effects.shape[1:]) == 1:
        return np.asarray(np.einsum("dij,dij->d", effects, effects)[:, None])
    lost = ~np.isfinite(effects).all(axis=(1, 2))
    finite = np.nan_to_num(effects, posinf=0, neginf=0)
    values = np.linalg.svd(transposed(finite), compute_uv=False) ** 2
    values[lost] = np.nan
    return values


@dataclass(frozen=True)
class UniformRestriction:
    """R B C = D, DK (3.1), with R (r, k) of full rank and D (r, c).

    C (n, c) has orthonormal columns, or is None for the identity. DK takes the criteria to be
    pivots with any C. But the errors tested are then E K C, from which K drops out only if E is
    spherical.
    """

    R: Array
    C: Array | None
    D: Array
    #: If the user wrote the combinations, what takes the columns of C back to those.
    mixing: Array | None = None

    @classmethod
    def reduced(
        cls, R: Array, C: Array | None, D: Array, is_users: bool = False
    ) -> UniformRestriction:
        """R B C = D without the redundant rows of R and columns of C.

        `is_users` says that the user wrote C, so that `own_null_errors` must keep to its columns.
        """
        R, D = independent_rows(R, D)
        if C is None:
            return cls(R, None, D)
        rows, values = independent_rows(C.T, D.T)
        basis = rows.T
        D = values.T
        unit = C / np.linalg.norm(C, axis=0).clip(min=np.finfo(float).tiny)
        if np.linalg.svd(basis.T @ unit, compute_uv=False)[-1] < _ROUNDED_WEIGHTS:
            warn(
                "A combination in C repeats the others but for rounding, so that rounding error is "
                "tested as one more combination. Leave it out, or give its weights in full."
            )
        given = C[:, first_independent(C)] if is_users else None
        if basis.shape[0] == basis.shape[1]:
            return cls(R, None, D @ basis.T, given)
        return cls(R, basis, D, None if given is None else basis.T @ given)

    def combined(self, matrix: Array) -> Array:
        """matrix @ C."""
        return matrix if self.C is None else matrix @ self.C

    def null_errors(self, fit: LeastSquares) -> Array:
        """YC less a mean that satisfies the hypothesis, as one draw (1, T, c).

        Its estimate of R B is R Bhat C - D and its residuals are those of YC. So the function that
        gives a statistic from draws of E gives the observed one from this.
        """
        mean = fit.exog @ (np.linalg.pinv(self.R) @ self.D)
        return (self.combined(fit.endog) - mean)[None]

    def own_null_errors(self, fit: LeastSquares) -> Array:
        """The null errors (T, columns), in the combinations of equations that the user wrote.

        They are for a statistic that changes when the equations are recombined. If the user wrote
        none, a column is an equation's projection on the span of C, such as its deviation from the
        average, so that no equation is singled out.
        """
        (errors,) = self.null_errors(fit)
        if self.mixing is not None:
            return np.asarray(errors @ self.mixing)
        if self.C is None:
            return np.asarray(errors)
        rows = self.C[np.linalg.norm(self.C, axis=1) > _RANK_TOLERANCE]
        unit = rows / np.linalg.norm(rows, axis=1, keepdims=True)
        repeats = np.tril(np.abs(unit @ unit.T) > 1 - _RANK_TOLERANCE, -1).any(axis=1)
        return np.asarray(errors @ rows[~repeats].T)

    def restricted_params(self, fit: LeastSquares) -> Array:
        """The Gaussian maximum-likelihood B (k, n) under the hypothesis.

        It is Bhat - (X'X)^-1 R' [R (X'X)^-1 R']^-1 (R Bhat C - D) (C'SC)^-1 C'S.
        """
        gap = self.combined(self.R @ fit.params) - self.D
        shift = fit.inverse_root @ (np.linalg.pinv(self.R @ fit.inverse_root) @ gap)
        if self.C is not None:
            shift = shift @ np.linalg.lstsq(fit.resid @ self.C, fit.resid, rcond=None)[0]
        return np.asarray(fit.params - shift)
