"""What the block sign test made of the sample."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from capmtest.exceptions import warn
from capmtest.remarks import Remark, Remarks
from capmtest.render import formatting
from capmtest.render.cells import Kind, Term
from capmtest.render.style import Quantity
from capmtest.render.table import Entry
from capmtest.results.design import NAME_A_DISTRIBUTION, Design, Words
from capmtest.results.report import Quantities
from capmtest.storage import stored_as

MOST_USUAL_BLOCKS = 50


@stored_as("block_design")
@dataclass(frozen=True, kw_only=True)
class BlockDesign(Design):
    """The blocks behind an answer under ``dist="symmetric"``, which has this as its ``blocks``.

    Attributes
    ----------
    n_blocks : int
        G.
    contiguous : bool
        Whether each block is a run of consecutive dates.
    information : float
        The share of the full sample's information on the restrictions that the blocks keep.
    n_patterns : int
        The patterns of signs that the sample's own was ranked among.
    enumerated : bool
        Whether those were all the others, so that the answer does not depend on the seed.
    n_idle : int
        The blocks that carry no information, such as those without a date of the dummy tested.
    n_tied : int
        The patterns that must then give the sample's own statistic, whatever the responses.

    Examples
    --------
    >>> import capmtest as ct
    >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(rng=0)).fit()
    >>> blocks = results.efficiency_test("symmetric", rng=0).blocks
    >>> blocks.n_blocks, blocks.information > 0.95, blocks.smallest_pvalue
    (15, True, 0.001)
    """

    n_blocks: int
    contiguous: bool
    information: float
    n_patterns: int
    enumerated: bool
    n_idle: int = 0
    n_tied: int = 0

    follows_order = True

    @property
    def smallest_pvalue(self) -> float:
        """The least p-value that these patterns can give."""
        return float(self.pvalue(self.n_tied))

    @property
    def n_draws(self) -> int:
        return self.n_patterns

    @property
    def is_random(self) -> bool:
        return not self.enumerated

    @property
    def words(self) -> Words:
        method = f"signs of {self.n_blocks} blocks"
        words = super().words._replace(method=method, test="block sign test")
        if self.enumerated:
            advice = "ask for more blocks with SymmetricErrors(blocks=...), if the sample allows"
            words = words._replace(limits=f"{self.n_blocks} blocks", to_go_lower=advice)
        return words._replace(to_go_lower=NAME_A_DISTRIBUTION) if self.n_tied else words

    def fields(self) -> dict[str, Any]:
        return {"blocks": self}

    def ways_to_reach(self, level: float) -> list[str]:
        ways, enough = super().ways_to_reach(level), round(1 / level) - 1
        if 2 ** (self.n_blocks - 1) <= enough:
            ways.append(f"SymmetricErrors(blocks={enough.bit_length() + 1}) or more")
        return ways

    def cannot_reject(self, alpha: float = 0.05) -> Remarks:
        if not self.n_tied or self.smallest_pvalue <= alpha:
            return ()
        note = (
            f"What is tested rests on few dates, which lie in {self.n_blocks - self.n_idle} of the "
            f"{self.n_blocks} blocks. So no p-value is below "
            f"{formatting.pvalue(self.smallest_pvalue)}, and the block sign test can never reject "
            f"at {formatting.percent(alpha)}, however large the effect."
        )
        advice = 'To test so few dates, name a distribution for their errors, such as dist="t".'
        brief = (
            f"So few dates inform the test that it cannot reject at {formatting.percent(alpha)}."
        )
        return (Remark(note, advice, brief),)

    def check_level(self, alpha: float) -> None:
        if remarks := self.cannot_reject(alpha):
            warn(*remarks)
        elif not self.enumerated:
            super().check_level(alpha)
        elif self.smallest_pvalue > alpha:
            warn(
                f"With {self.n_blocks} blocks no p-value is below {self.smallest_pvalue:g}, so the "
                f"test can never reject at alpha={alpha:g}; {self.words.to_go_lower}."
            )

    def entries(self) -> list[Entry]:
        kind = "of consecutive dates" if self.contiguous else "balanced on the regressors"
        words = f"{self.n_blocks} blocks {kind}, keeping {self.information:.1%} of the information"
        if self.n_idle:
            words += f", all of it in {self.n_blocks - self.n_idle} of them"
        floor = f"the smallest p-value possible is {formatting.pvalue(self.smallest_pvalue)}"
        if not (self.enumerated or self.n_tied or self.n_idle):
            floor += f", or {formatting.pvalue(2.0 ** (1 - self.n_blocks))} with all sign patterns"
        return [Entry("Blocks", f"{words}; {floor}", f"Signs are reversed in {words}.")]

    def quantities(self) -> Quantities:
        return {
            "n_blocks": Quantity(self.n_blocks, Kind.COUNT, Term("blocks"), True),
            "information": Quantity(self.information, Kind.RATIO, Term("information kept")),
            **self._floor_quantities(),
        }

    def remarks(self) -> Remarks:
        if self.contiguous or self.n_blocks >= MOST_USUAL_BLOCKS:
            return ()
        note = (
            "With so few blocks the p-value depends much on how the dates happen to be dealt into "
            "them, and so on the order of the rows."
        )
        advice = 'The test with dist="split-half" makes the same assumption, and has no blocks.'
        return (Remark(note, advice, "The p-value depends on the order of the rows."),)
