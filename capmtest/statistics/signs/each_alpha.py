"""The split-half test of many equations, one by one, holding the chance of any false rejection.

docs/methods/signs.md, "Each alpha", defines t and u, the steps and the intervals.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from capmtest.statistics.arrays import Array
from capmtest.statistics.signs.split_half import TIED


class HalfEstimates(NamedTuple):
    """The two halves' estimates of each equation's alpha, and their scale. Each is (draws, n).

    `scale` is sqrt((P_1 + P_2) V_ii), the standard error of the estimates' sum and of their
    difference. It is NaN where a half cannot be fitted, and both t and u are then zero.
    """

    first: Array
    second: Array
    scale: Array

    def _in_standard_errors(self, values: Array) -> Array:
        return np.asarray(
            np.divide(values, self.scale, np.zeros_like(values), where=self.scale > 0)
        )

    @property
    def t(self) -> Array:
        """(draws, n): the sum of the halves' estimates, in standard errors."""
        return self._in_standard_errors(self.first + self.second)

    @property
    def u(self) -> Array:
        """(draws, n): the halves' difference in standard errors, which is free of the alphas."""
        return self._in_standard_errors(self.first - self.second)

    def counts(self) -> tuple[Array, Array]:
        """How many draws count against rejecting each equation: alone, and stepping down.

        Both are (n,). Alone, a draw counts if the equation's own |u| reaches its |t|.
        """
        abs_t = np.abs(self.t) - TIED
        abs_u = np.abs(self.u)
        return (abs_u >= abs_t).sum(axis=0), _step_down_counts(abs_t, abs_u)

    def intervals(self, needed: int) -> tuple[Array, Array]:
        """The lower and upper ends (n,) of the alphas that the first step does not reject.

        Those are the values at which the largest |u| reaches |t| in `needed` draws. With one
        equation, a draw does so between the halves' estimates.
        """
        n = self.scale.shape[1]
        if needed <= 0:
            return np.full(n, -np.inf), np.full(n, np.inf)
        largest_u = np.abs(self.u).max(axis=1, keepdims=True)
        sums = self.first + self.second
        usable = self.scale > 0
        # At the value a, t is (sums - 2 a) / scale.
        margin = largest_u * self.scale
        lows = np.where(usable, (sums - margin) / 2, -np.inf)
        highs = np.where(usable, (sums + margin) / 2, np.inf)
        lows.partition(needed - 1, axis=0)
        highs.partition(-needed, axis=0)
        return lows[needed - 1].copy(), highs[-needed].copy()


def _step_down_counts(abs_t: Array, abs_u: Array) -> Array:
    """(n,): the count at which each equation is rejected, from |t| and |u|, each (draws, n).

    At each step a draw counts if the largest |u| of the equations that are left reaches the
    equation's |t|. Those with the lowest count are rejected, at no less than any earlier count.
    """
    n_draws, n = abs_u.shape
    rejected_at = np.full(n, n_draws)
    is_left = np.ones(n, dtype=bool)
    largest_u = abs_u.max(axis=1)
    counts = (largest_u[:, None] >= abs_t).sum(axis=0)
    step_count = 0
    while is_left.any():
        step_count = max(step_count, int(counts[is_left].min()))
        rejected = is_left & (counts <= step_count)
        rejected_at[rejected] = step_count
        is_left &= ~rejected
        # Only the draws whose largest |u| has just been taken away need counting again.
        changed = np.flatnonzero(abs_u[:, rejected].max(axis=1) >= largest_u)
        changed_t = abs_t[changed]
        counts -= (largest_u[changed, None] >= changed_t).sum(axis=0)
        largest_u[changed] = abs_u[changed].max(axis=1, where=is_left, initial=0)
        counts += (largest_u[changed, None] >= changed_t).sum(axis=0)
    return rejected_at
