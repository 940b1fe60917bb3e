"""Hypotheses under symmetric errors, by the block sign test.

docs/methods/signs.md, "The block sign test", defines it and proves that it is exact.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from capmtest.exceptions import SampleError, warn
from capmtest.inference.hypothesis import Draws, Hypothesis
from capmtest.inference.procedure import Procedure
from capmtest.results.answer import Method
from capmtest.results.block_design import MOST_USUAL_BLOCKS, BlockDesign
from capmtest.simulation.symmetric import SymmetricErrors, is_enumerated, sign_patterns
from capmtest.statistics.arrays import Array
from capmtest.statistics.signs.block_statistics import Scores
from capmtest.statistics.signs.blocks import NO_INFORMATION, Blocks, Split

STATISTIC_NAME = "Block sign statistic"

_FEWEST_BLOCKS = 6
_USUAL_BLOCKS = (7, MOST_USUAL_BLOCKS)


@dataclass(frozen=True)
class SignedBlocks:
    """One call's blocks, and its patterns of `signs` (patterns, blocks)."""

    family: SymmetricErrors
    blocks: Blocks
    signs: Array
    enumerated: bool

    @classmethod
    def of(cls, procedure: Procedure, splits: Sequence[Split]) -> SignedBlocks:
        """Choose blocks that suit each of the hypotheses that `splits` stand for, and signs."""
        family = procedure.family
        fit = procedure.data.fit
        assert isinstance(family, SymmetricErrors)
        n_free = max(split.free.shape[1] for split in splits)
        count = _block_count(family.blocks, fit.nobs, fit.n_regressors, n_free)
        blocks = (
            Blocks.contiguous(fit.nobs, count)
            if family.contiguous
            else Blocks.balanced(splits, count)
        )
        for violation in procedure.data.order_violations:
            warn(violation)
        options = procedure.options
        return cls(family, blocks, sign_patterns(count, options), is_enumerated(count, options))

    def design(self, split: Split) -> BlockDesign:
        """What the blocks leave of the information on one hypothesis."""
        shares = self.blocks.information(split)
        if shares.min() < NO_INFORMATION:
            raise SampleError(
                "Within each block, what is tested cannot be told from the other regressors, as "
                "when a regressor is constant there. Use fewer blocks, or ones that are not "
                "contiguous."
            )
        count = len(self.blocks.dates)
        groups = self.blocks.groups(split)
        n_informative = sum(map(len, groups))
        n_tied = 0
        if n_informative < count or len(groups) > 1:
            # A pattern that reverses only whole groups gives the observed statistic again.
            has_one_sign = [np.ptp(self.signs[:, group], axis=1) == 0 for group in groups]
            n_tied = int(np.all(has_one_sign, axis=0).sum())
        design = BlockDesign(
            n_blocks=count,
            contiguous=self.family.contiguous,
            information=min(float(shares.mean()), 1.0),
            n_patterns=len(self.signs),
            enumerated=self.enumerated,
            n_idle=count - n_informative,
            n_tied=n_tied,
        )
        for note in design.cannot_reject():
            warn(note)
        return design

    def scores(self, split: Split, errors: Array, rank: int | None = None) -> Scores:
        """The statistic as a function of the signs. `rank` is for columns that are dependent."""
        nobs = len(errors)
        n = rank or errors.shape[1]
        df_resid = nobs - len(self.blocks.dates) * split.free.shape[-1]
        if self.family.shrinkage == 0 and n > df_resid:
            raise SampleError(
                f"With shrinkage=0 the covariance of {n} assets is inverted, and the blocks leave "
                f"only {df_resid} degrees of freedom. Leave shrinkage out, or use fewer blocks."
            )
        return Scores.of(self.blocks, split, errors, n, self.family.shrinkage)

    def hypothesis(
        self, split: Split, errors: Array, method: Method = "mc", rank: int | None = None
    ) -> Hypothesis:
        """The hypothesis that the tested regressors explain nothing of `errors` (T, n)."""
        design = self.design(split)
        scores = self.scores(split, errors, rank)
        return Hypothesis(
            statistic_name=STATISTIC_NAME,
            observed=float(scores.observed),
            draws={method: Draws.known(scores.draws(self.signs))},
            design=design,
            n_restrictions=split.tested.shape[1] * (rank or errors.shape[1]),
            notes=design.cannot_reject(),
        )


def _block_count(wanted: int | None, nobs: int, n_regressors: int, n_free: int) -> int:
    """The number of blocks: that `wanted`, or T / 2k held between the usual limits."""
    most = nobs // (n_free + 1)
    if wanted is not None and wanted > most:
        raise SampleError(
            f"Too few rows for {wanted} blocks: each needs {n_free + 1}, and there are {nobs} in "
            f"all. Use at most {most} blocks."
        )
    if wanted is None and most < _FEWEST_BLOCKS:
        raise SampleError(
            f"Too few rows for the block sign test: to reject at 5% it needs {_FEWEST_BLOCKS} "
            f"blocks of {n_free + 1} rows, and there are {nobs} rows in all. Use a longer sample "
            "or fewer regressors, or name a distribution in dist."
        )
    usual = int(np.clip(math.ceil(nobs / (2 * n_regressors)), *_USUAL_BLOCKS))
    return wanted or min(most, usual)
