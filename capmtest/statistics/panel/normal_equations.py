"""Very many small regressions at once, each on some of the rows of one orthonormal basis.

Every entry of X'X is an array with a value a regression, so that one step of elimination is one
operation on them all. LAPACK takes the systems one by one, and stops at a singular one.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from capmtest.statistics.arrays import Array

#: A pivot below this share of the trace is rounding error.
LOST_RANK = 1e-10


class Design:
    """Regressors of full rank, the constant first, as a basis whose last axis carries it."""

    def __init__(self, exog: Array) -> None:
        self.k: int = exog.shape[1]
        self.basis, root = np.linalg.qr(np.roll(exog, -1, axis=1))
        #: These times the coefficients on the basis are those on the regressors.
        self.loadings = np.roll(np.linalg.inv(root), 1, axis=0)
        #: The intercept is this times the last coefficient on the basis.
        self.intercept_unit = float(self.loadings[0, -1])
        left, right = np.triu_indices(self.k)
        #: What each row adds to `NormalEquations`: a one, and the upper triangle of its x x'.
        self.terms = np.column_stack(
            [np.ones(len(exog)), self.basis[:, left] * self.basis[:, right]]
        )


def weighted(weights: Array, columns: Array) -> Array:
    """(m, D, T): columns (T, m) under each of D weightings of their rows, for `summed`."""
    return np.asarray(np.ascontiguousarray(columns.T)[:, None] * weights)


def summed(left: Array, right: Array) -> Array:
    """(m, D, T) times (T, n), as one matrix product."""
    return np.asarray(left.reshape(-1, len(right)) @ right).reshape(*left.shape[:2], -1)


class NormalEquations:
    """X'X = L D L', from the sums of a design's `terms`, which it overwrites.

    Where the rank is lost the answers are finite, and mean nothing.
    """

    def __init__(self, sums: Array) -> None:
        k = math.isqrt(2 * len(sums) - 2)  # there are 1 + k (k + 1) / 2 sums
        self.nobs = sums[0]
        # Row p of X'X, from its diagonal on. It ends as 1 / D_p, and then column p of L.
        starts = itertools.accumulate(range(k, 0, -1), initial=1)
        rows = [sums[start:stop] for start, stop in itertools.pairwise(starts)]
        least = LOST_RANK * sum(row[0] for row in rows)
        self.has_full_rank = self.nobs >= k
        for p, row in enumerate(rows):
            self.has_full_rank &= row[0] > least
            row[0] = 1 / np.where(self.has_full_rank, row[0], np.inf)
            multipliers = row[1:] * row[0]
            for i, multiplier in enumerate(multipliers, start=1):
                rows[p + i] -= multiplier * row[i:]
            row[1:] = multipliers
        self._rows = rows

    @property
    def last_variance(self) -> Array:
        """The last diagonal entry of the inverse of X'X."""
        return np.asarray(self._rows[-1][0])

    def reduce(self, scores: Array) -> Array:
        """Overwrite X'y with D^-1 L^-1 X'y, which ends in the last coefficient.

        Returns the sum of squares that the regression explains.
        """
        explained = np.zeros(scores.shape[1:])
        for p, row in enumerate(self._rows):
            scores[p + 1 :] -= row[1:] * scores[p]
            scaled = row[0] * scores[p]
            explained += scaled * scores[p]
            scores[p] = scaled
        return explained

    def solve(self, scores: Array) -> Array:
        """Overwrite X'y with the coefficients, and return the explained sum of squares."""
        explained = self.reduce(scores)
        for p in reversed(range(len(scores) - 1)):
            scores[p] -= (self._rows[p][1:] * scores[p + 1 :]).sum(axis=0)
        return explained

    def inverse(self) -> Array:
        """(k, k, ...): the inverse of X'X."""
        columns = np.multiply.outer(np.eye(len(self._rows)), np.ones(self.nobs.shape))
        for column in columns:
            self.solve(column)
        return np.asarray(columns)
