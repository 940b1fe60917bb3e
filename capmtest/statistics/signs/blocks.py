"""Split the dates into blocks, and remove the free regressors within each block.

The blocks depend on the regressors alone, never on the responses.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from capmtest.statistics.arrays import Array, dots, transposed
from capmtest.statistics.least_squares import LeastSquares

_LOST_RANK = 1e-11
# In a round each block meets one other, and tries this many of its dates against as many of that's.
_PARTNERS = 24
_MOST_ROUNDS = 150
# The search stops once the blocks lose about this share of the information.
_NEGLIGIBLE_LOSS = 1e-3
#: A share of the information below this is rounding error.
NO_INFORMATION = 1e-9


class Split(NamedTuple):
    """Orthonormal bases of what a hypothesis tests and of what it leaves free, at right angles."""

    tested: Array  # (..., T, r)
    free: Array  # (..., T, free regressors)

    @classmethod
    def of(cls, fit: LeastSquares, R: Array, n_given: int = 0) -> Split:
        """The split for a hypothesis on R B, where R may be a stack.

        The first `n_given` rows of R are imposed and not tested.
        """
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
        swapped = cls(_swapped(cls._dealt(nobs, count), scale * np.hstack(products)))

        def information_kept(blocks: Blocks) -> float:
            return round(float(np.mean([blocks.information(s).mean() for s in splits])), 9)

        def has_idle_blocks(blocks: Blocks) -> bool:
            return any(sum(map(len, blocks.groups(split))) < count for split in splits)

        # The swaps lower an approximation to the loss. It fails for a dummy, which is known by
        # the blocks that it leaves with no information.
        plain = [cls(cls._dealt(nobs, count)), cls.contiguous(nobs, count)]
        to_beat = information_kept(swapped) + _NEGLIGIBLE_LOSS
        if to_beat >= 1 or max(map(information_kept, plain)) <= to_beat:
            return swapped
        if not any(map(has_idle_blocks, [swapped, *plain])):
            return swapped
        return max([cls._dealt_by_weight(splits, count), *plain], key=information_kept)

    @classmethod
    def _dealt_by_weight(cls, splits: Sequence[Split], count: int) -> Blocks:
        """Blocks dealt in order of the dates' weight in what is tested, so that all get some."""
        weights = np.sum([dots(split.tested, split.tested) for split in splits], axis=0)
        order = np.argsort(-weights.round(12), kind="stable")
        return cls(np.append(order, -1)[cls._dealt(len(order), count)])

    @staticmethod
    def _dealt(nobs: int, count: int) -> Array:
        """The dates dealt like cards: date t goes to block t mod `count`."""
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
        resids = [rows - basis @ (transposed(basis) @ rows) for rows in map(self.gathered, columns)]
        return resids, np.asarray((sizes > _LOST_RANK).sum(axis=(-2, -1)))

    def information(self, split: Split) -> Array:
        """The share of the full sample's information that is kept, in each direction tested."""
        (tested,), _ = self.residuals(split.free, split.tested)
        return np.linalg.eigvalsh(np.einsum("gta,gtb->ab", tested, tested))

    def groups(self, split: Split) -> list[Array]:
        """The blocks that carry information, in groups that inform on separate directions.

        Reversing a whole group, or a block that is in none, leaves the statistic as it is.
        """
        (tested,), _ = self.residuals(split.free, split.tested)
        by_block = transposed(tested) @ tested
        values, vectors = np.linalg.eigh(by_block.sum(axis=0))
        root = vectors / np.sqrt(np.where(values > NO_INFORMATION, values, np.inf))
        shares = root.T @ by_block @ root
        informed = np.flatnonzero(np.einsum("gaa->g", shares) > NO_INFORMATION)
        shares = shares[informed] / np.einsum("gaa->g", shares)[informed, None, None]
        linked = np.einsum("gab,hab->gh", shares, shares) > NO_INFORMATION
        if linked.all():
            return [informed]
        count, labels = csgraph.connected_components(linked, directed=False)
        return [informed[labels == label] for label in range(count)]


def _swapped(dates: Array, products: Array) -> Array:
    """Swap dates between pairs of blocks while the squares of the blocks' sums of products fall."""
    count, longest = dates.shape
    products = np.vstack([products, np.zeros(products.shape[1])])
    sums = products[dates].sum(axis=1)
    tried = np.arange(min(longest, _PARTNERS))
    idle_rounds = 0
    for turn in range(_MOST_ROUNDS):
        if np.sum(sums**2) < _NEGLIGIBLE_LOSS or idle_rounds > count:
            break
        left, right = _round_robin(count, turn)
        places = (turn * len(tried) + tried) % longest
        left_dates = dates[left][:, places]
        right_dates = dates[right][:, places]
        given = products[left_dates]
        taken = products[right_dates]
        changes = _changes_in_loss(given, taken, sums[left] - sums[right])
        changes[(left_dates < 0)[:, :, None] | (right_dates < 0)[:, None, :]] = 0
        # Rounded, so that swaps that are equally good are chosen alike on every machine.
        changes = changes.reshape(len(left), -1).round(12)
        pairs = np.flatnonzero(changes.min(axis=1) < 0)
        i, j = np.divmod(changes.argmin(axis=1)[pairs], len(places))
        dates[left[pairs], places[i]] = right_dates[pairs, j]
        dates[right[pairs], places[j]] = left_dates[pairs, i]
        moved = taken[pairs, j] - given[pairs, i]
        sums[left[pairs]] += moved
        sums[right[pairs]] -= moved
        idle_rounds = 0 if pairs.size else idle_rounds + 1
    return dates


def _round_robin(count: int, turn: int) -> tuple[Array, Array]:
    """The two sides of this turn's pairs of blocks, such that every block meets every other."""
    if count % 2:
        order = (turn + np.arange(count)) % count
    else:
        order = np.append((turn + np.arange(count - 1)) % (count - 1), count - 1)
    return order[: count // 2], order[::-1][: count // 2]


def _changes_in_loss(given: Array, taken: Array, gaps: Array) -> Array:
    """(pairs, dates, dates): half the change in two blocks' squared sums, for each swap.

    The left block gives one of `given` for one of `taken`, and `gaps` is its sum less the right's.
    """
    gaps = gaps[:, None]
    changes = dots(given, given - gaps)[:, :, None] + dots(taken, taken + gaps)[:, None, :]
    changes -= 2 * given @ transposed(taken)
    return changes
