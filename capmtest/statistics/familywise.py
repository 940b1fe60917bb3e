"""Tests of many intercepts, one by one, that hold the chance of any false rejection."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from capmtest.statistics.arrays import Array
from capmtest.statistics.block_signs import TIED, in_chunks
from capmtest.statistics.blocks import Blocks, Split

_ELEMENTS_AT_ONCE = 2**20


def holm(pvalues: Array) -> Array:
    """Holm's adjustment. statsmodels' runs the garbage collector, at a tenth of a second a call."""
    order = np.argsort(pvalues)
    stepped = np.maximum.accumulate(pvalues[order] * np.arange(len(order), 0, -1))
    return np.asarray(np.minimum(stepped, 1)[np.argsort(order)])


class BlockSums(NamedTuple):
    """Each block's estimate of each intercept is its `sums` over its `weights`."""

    sums: Array  # (blocks, n)
    weights: Array  # (blocks,)

    @classmethod
    def of(cls, blocks: Blocks, split: Split, endog: Array) -> BlockSums:
        (ones, resid), _ = blocks.residuals(split.free, np.ones((len(endog), 1)), endog)
        return cls(np.einsum("gt,gti->gi", ones[..., 0], resid), (ones**2).sum(axis=(1, 2)))

    def counts(self, signs: Array) -> tuple[Array, Array]:
        """For each asset, the patterns that reach its statistic: alone, and as Westfall and Young
        step down, through the largest among it and the assets whose statistics are smaller.
        """
        lengths = np.linalg.norm(self.sums, axis=0)
        scaled = self.sums / np.where(lengths > 0, lengths, 1)
        order = np.argsort(np.abs(scaled.sum(axis=0)), kind="stable")
        scaled = scaled[:, order]
        reach = np.abs(scaled.sum(axis=0)) - TIED
        alone, together = np.zeros((2, len(order)), dtype=int)
        for chunk in in_chunks(signs, len(order)):
            statistics = np.abs(chunk @ scaled)
            alone += (statistics >= reach).sum(axis=0)
            together += (np.maximum.accumulate(statistics, axis=1) >= reach).sum(axis=0)
        together, back = np.maximum.accumulate(together[::-1])[::-1], np.argsort(order)
        return alone[back], together[back]

    def intervals(self, signs: Array, needed: int) -> tuple[Array, Array]:
        """The values of each intercept at which at least `needed` patterns reach the statistic.

        A pattern does so between the estimates from the blocks that it flips and from the others.
        Every such range holds the estimate from all the blocks, so the set is an interval.
        """
        flipped = (signs < 0).astype(float)
        shares = flipped @ self.weights / self.weights.sum()
        two_sided = (shares > TIED) & (shares < 1 - TIED)
        needed -= int((~two_sided).sum())
        lower, upper = np.outer([-np.inf, np.inf], np.ones(self.sums.shape[1]))
        if needed <= 0:
            return lower, upper
        flipped, shares = flipped[two_sided], shares[two_sided, None]
        step = max(1, _ELEMENTS_AT_ONCE // len(flipped))
        for part in (slice(start, start + step) for start in range(0, len(lower), step)):
            sums = self.sums[:, part] / self.weights.sum()
            own = flipped @ sums
            ends = own / shares, (sums.sum(axis=0) - own) / (1 - shares)
            lower[part] = np.partition(np.minimum(*ends), needed - 1, axis=0)[needed - 1]
            upper[part] = np.partition(np.maximum(*ends), -needed, axis=0)[-needed]
        return lower, upper
