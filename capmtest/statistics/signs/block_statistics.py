"""The statistics of the block sign test.

What is left of a block, once the free regressors are removed within it, is a linear function of its
own errors alone. So under the null its sign can be reversed, whatever the coefficients.

With X1 the regressors tested, Y0 the null errors and M_g the residual projector of block g's free
regressors, let Z_g = X1_g' M_g Y0_g and P = the sum of X1_g' M_g X1_g. V* is the pooled covariance
of the M_g Y0_g, shrunk. Under signs e, with Z the sum of e_g Z_g, the statistic is
tr(P^-1 Z V*^-1 Z'). The manual's "Sign tests" has the proof that the test is exact.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from capmtest.statistics.arrays import Array, transposed
from capmtest.statistics.signs.blocks import Blocks, Split
from capmtest.statistics.signs.shrinkage import component_weights

#: Statistics this close, as a share of their mean over all the patterns, count as tied.
TIED = 1e-9
_ELEMENTS_AT_ONCE = 2**20


def in_chunks(signs: Array, width: int) -> Iterator[Array]:
    """The patterns as floats, so few at a time that `width` numbers for each take little room."""
    step = max(1, _ELEMENTS_AT_ONCE // max(width, signs.shape[1]))
    return (signs[start : start + step].astype(float) for start in range(0, len(signs), step))


class Scores(NamedTuple):
    """H (blocks, blocks), such that the statistic under the signs e is e'He. It may be a stack.

    Its entry (g, h) is tr(P^-1 Z_g V*^-1 Z_h').
    """

    matrix: Array

    @classmethod
    def of(
        cls, blocks: Blocks, split: Split, errors: Array, rank: int, shrinkage: float | None
    ) -> Scores:
        """H, for `errors` (T, n) that under the null only the free part explains.

        No flip changes V, so any function of it may weight the test. Nothing n by n is built if n
        exceeds T, and nothing T by T otherwise. The columns of `errors` span `rank` series.
        """
        (tested, resid), lost = blocks.residuals(split.free, split.tested, errors)
        *stack, count, longest, _ = tested.shape
        nobs, n = errors.shape
        # In these coordinates P is the identity, and V a correlation matrix.
        root = np.linalg.cholesky(np.einsum("...gta,...gtb->...ab", tested, tested))
        tested = tested @ transposed(np.linalg.inv(root))[..., None, :, :]
        lengths = np.sqrt(np.einsum("...gti,...gti->...i", resid, resid))
        resid /= np.where(lengths > 0, lengths, 1)[..., None, None, :]
        unit = resid.reshape(*stack, count * longest, n)
        df = nobs - int(lost.max())
        values, vectors = np.linalg.eigh(
            transposed(unit) @ unit if n <= nobs else unit @ transposed(unit)
        )
        values = values[..., -min(df, rank) :]
        vectors = vectors[..., -min(df, rank) :]
        weights = df * component_weights(values, rank, df, shrinkage)
        # Each block's estimates, in the principal components.
        if n <= nobs:
            parts = transposed(tested) @ resid @ vectors[..., None, :, :]
        else:
            parts = transposed(tested) @ vectors.reshape(*stack, count, longest, -1)
            weights = weights * values.clip(min=0)
        parts = (parts * np.sqrt(weights)[..., None, None, :]).reshape(*stack, count, -1)
        return cls(parts @ transposed(parts))

    @property
    def observed(self) -> Array:
        """The sample's own statistic, under signs that are all positive."""
        return np.asarray(self.matrix.sum(axis=(-2, -1)))

    def excess(self, signs: Array) -> Array:
        """(patterns, ...): how far each pattern's statistic lies above the observed one."""
        *stack, _, count = self.matrix.shape
        side_by_side = np.moveaxis(self.matrix, -2, 0).reshape(count, -1)
        values = [
            np.einsum("dsg,dg->ds", (chunk @ side_by_side).reshape(len(chunk), -1, count), chunk)
            for chunk in in_chunks(signs, side_by_side.shape[1])
        ]
        return np.asarray(np.concatenate(values).reshape(-1, *stack) - self.observed)

    @property
    def mean(self) -> Array:
        """The statistic's mean over all the patterns of signs."""
        return np.asarray(np.trace(self.matrix, axis1=-2, axis2=-1))

    def draws(self, signs: Array) -> Array:
        """Each pattern's statistic. One that ties with the observed one equals it exactly."""
        excess = self.excess(signs)
        return np.asarray(self.observed + np.where(np.abs(excess) <= TIED * self.mean, 0, excess))


class BlockSums(NamedTuple):
    """Each block's estimate of each intercept is its `sums` over its `weights`."""

    sums: Array  # (blocks, n)
    weights: Array  # (blocks,)

    @classmethod
    def of(cls, blocks: Blocks, split: Split, endog: Array) -> BlockSums:
        (ones, resid), _ = blocks.residuals(split.free, np.ones((len(endog), 1)), endog)
        return cls(np.einsum("gt,gti->gi", ones[..., 0], resid), (ones**2).sum(axis=(1, 2)))

    def counts(self, signs: Array) -> tuple[Array, Array]:
        """For each asset, how many patterns of signs reach its statistic, |sum z| / sqrt(sum z^2).

        z is the asset's column of `sums`. The first count is for the asset alone. The second is
        Westfall and Young's step-down count, which takes a pattern's largest statistic among the
        asset and those whose observed statistics are smaller.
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
        # No asset's adjusted p-value may be below that of one with a larger statistic.
        together = np.maximum.accumulate(together[::-1])[::-1]
        back = np.argsort(order)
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
        n = self.sums.shape[1]
        lower, upper = np.full(n, -np.inf), np.full(n, np.inf)
        if needed <= 0:
            return lower, upper
        flipped = flipped[two_sided]
        shares = shares[two_sided, None]
        step = max(1, _ELEMENTS_AT_ONCE // len(flipped))
        for start in range(0, n, step):
            part = slice(start, start + step)
            sums = self.sums[:, part] / self.weights.sum()
            flipped_sums = flipped @ sums
            ends = flipped_sums / shares, (sums.sum(axis=0) - flipped_sums) / (1 - shares)
            lower[part] = np.partition(np.minimum(*ends), needed - 1, axis=0)[needed - 1]
            upper[part] = np.partition(np.maximum(*ends), -needed, axis=0)[-needed]
        return lower, upper
