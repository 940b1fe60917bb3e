"""Split the dates into blocks, and remove the free regressors within each block.

The blocks depend on the regressors alone, never on the responses.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from capmtest.statistics.arrays import Array, dots, transposed
from capmtest.statistics.least_squares import LeastSquares

_LOST_RANK = 1e-11
# In a round each block meets one other, and tries this many of its dates against as many of that's.
_PARTNERS = 24
_MOST_ROUNDS = 150
# The search stops once the blocks lose about this share of the information.
_NEGLIGIBLE_LOSS = 1e-3


class Split(NamedTuple):
    """Orthonormal bases of what a hypothesis tests and of what it leaves free, at right angles."""

    tested: Array  # (..., T, r)
    free: Array  # (..., T, free regressors)

    @classmethod
    def of(cls, fit: LeastSquares, R: Array, n_given: int = 0) -> Split:
        """For R B, whose first `n_given` rows are imposed and not tested. R may be a stack."""
        turned = fit.basis @ np.linalg.qr(transposed(R @ fit.inverse_root), mode="complete")[0]
        return cls(turned[..., n_given : R.shape[-2]], turned[..., R.shape[-2] :])


class Blocks(NamedTuple):
    """The dates of each block, as (blocks, longest), with -1 where a block is one date short."""

    dates: Array

    @classmethod
    def contiguous(cls, nobs: int, count: int) -> Blocks:
        """Runs of consecutive dates, the longer ones first."""
        dates = cls._dealt(nobs, count)
        dates[dates >= 0] = np.arange(nobs)
        return cls(dates)

    @classmethod
    def balanced(cls, splits: Sequence[Split], count: int) -> Blocks:
        """Blocks within which what is tested is nearly at right angles to what is free.

        Removing the free regressors block by block then costs almost no information.
        """
        nobs = len(splits[0].tested)
        products = [np.einsum("ta,tb->tab", *split).reshape(nobs, -1) for split in splits]
        # So scaled, the blocks' summed squares are about the share of information that they lose.
        scale = np.sqrt(count / sum(split.tested.shape[1] for split in splits))
        return cls(_swapped(cls._dealt(nobs, count), scale * np.hstack(products)))

    @staticmethod
    def _dealt(nobs: int, count: int) -> Array:
        dates = np.arange(-(-nobs // count) * count).reshape(-1, count).T
        return np.where(dates < nobs, dates, -1)

    def gathered(self, columns: Array) -> Array:
        """(..., blocks, longest, columns) from (..., T, columns), with zeros for no date."""
        rows = np.take(columns, self.dates, axis=-2)
        rows[..., self.dates < 0, :] = 0
        return rows

    def residuals(self, free: Array, *columns: Array) -> tuple[list[Array], Array]:
        """Each of the `columns` less its fit on `free` in each block, and the rank lost to that."""
        basis, sizes, _ = np.linalg.svd(self.gathered(free), full_matrices=False)
        # A dummy variable may be all zeros in a block, and then costs it nothing.
        basis *= (sizes > _LOST_RANK)[..., None, :]
        found = [rows - basis @ (transposed(basis) @ rows) for rows in map(self.gathered, columns)]
        return found, np.asarray((sizes > _LOST_RANK).sum(axis=(-2, -1)))

    def information(self, split: Split) -> Array:
        """The share of the full sample's information that is kept, in each direction tested."""
        (tested,), _ = self.residuals(split.free, split.tested)
        return np.linalg.eigvalsh(np.einsum("gta,gtb->ab", tested, tested))


def _swapped(dates: Array, products: Array) -> Array:
    """Swap dates between pairs of blocks while the squares of the blocks' sums of products fall."""
    count, longest = dates.shape
    products = np.vstack([products, np.zeros(products.shape[1])])
    sums, half, idle = products[dates].sum(axis=1), count // 2, 0
    tried = np.arange(min(longest, _PARTNERS))
    for turn in range(_MOST_ROUNDS):
        if np.sum(sums**2) < _NEGLIGIBLE_LOSS or idle > count:
            break
        # As in a round-robin tournament, every block meets every other in turn.
        order = (turn + np.arange(count)) % count
        if count % 2 == 0:
            order = np.append((turn + np.arange(count - 1)) % (count - 1), count - 1)
        left, right = order[:half], order[::-1][:half]
        places = (turn * len(tried) + tried) % longest
        own, other = dates[left][:, places], dates[right][:, places]
        given, taken = products[own], products[other]
        gap = (sums[left] - sums[right])[:, None]
        changes = dots(given, given - gap)[:, :, None] + dots(taken, taken + gap)[:, None, :]
        changes -= 2 * given @ transposed(taken)
        changes[(own < 0)[:, :, None] | (other < 0)[:, None, :]] = 0
        # Rounded, so that swaps that are equally good are chosen alike on every machine.
        changes = changes.reshape(half, -1).round(12)
        pairs = np.flatnonzero(changes.min(axis=1) < 0)
        i, j = np.divmod(changes.argmin(axis=1)[pairs], len(places))
        dates[left[pairs], places[i]], dates[right[pairs], places[j]] = (
            other[pairs, j],
            own[pairs, i],
        )
        moved = taken[pairs, j] - given[pairs, i]
        sums[left[pairs]] += moved
        sums[right[pairs]] -= moved
        idle = 0 if pairs.size else idle + 1
    return dates
