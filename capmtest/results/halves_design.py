"""What the split-half test made of the sample."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from capmtest.exceptions import warn
from capmtest.remarks import Remark, Remarks
from capmtest.render import formatting, plots
from capmtest.render.cells import Kind, Term
from capmtest.render.style import Quantity
from capmtest.render.table import Entry
from capmtest.results.design import NAME_A_DISTRIBUTION, Design, Words
from capmtest.results.report import Quantities
from capmtest.statistics.arrays import Array
from capmtest.statistics.signs.split_half import disagreements
from capmtest.storage import stored_as

UNDOUBLED = Remark(
    "The undoubled p-value is proved only to reject a true null at most twice as often as its "
    "level.",
    brief="The undoubled p-value is not exact.",
)
_NOT_DOUBLED = Remark(
    f"The test is not exact, because its p-value is not doubled. {UNDOUBLED}",
    "For the exact one, leave out doubled=False.",
    "The p-value is not doubled.",
)


@stored_as("halves_design")
@dataclass(frozen=True, kw_only=True)
class HalvesDesign(Design):
    """The draws behind an answer under "split-half" or "split-runs": its ``halves``.

    Attributes
    ----------
    n_splits : int
        N.
    n_unusable : int
        The splits in which a half could not estimate what is tested, as when all of a dummy's dates
        fell in the other. They count as disagreements, whatever the responses.
    doubled : bool
        Whether the p-values are doubled, and so exact.
    n_tests : int
        The tests whose smallest p-value is taken, and multiplied by this.
    is_panel : bool
        Whether each asset has its own dates. A split is then unusable only if too few assets can
        be fitted in both halves for the responses to matter.
    run : int
        The number of consecutive dates that share a coin.
    is_dated : bool
        Whether the runs follow the calendar. If the rows have no dates, they follow their order.

    Examples
    --------
    >>> import capmtest as ct
    >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(rng=0)).fit()
    >>> results.efficiency_test("split-half", rng=0).halves.smallest_pvalue
    0.002
    """

    n_splits: int
    n_unusable: int
    doubled: bool
    n_tests: int = 1
    is_panel: bool = False
    run: int = 1
    is_dated: bool = True

    @property
    def smallest_pvalue(self) -> float:
        """The least p-value that these splits can give."""
        return float(self.pvalue(self.n_unusable))

    @property
    def n_draws(self) -> int:
        return self.n_splits

    @property
    def follows_order(self) -> bool:
        return self.run > 1

    @property
    def allows_persistence(self) -> bool:
        return self.run > 1

    @property
    def violations(self) -> Remarks:
        return () if self.doubled else (_NOT_DOUBLED,)

    @property
    def words(self) -> Words:
        words = super().words._replace(
            method="split halves",
            draws="random splits of the dates",
            test="split-half test",
            estimate="estimate",
            joint_coverage="one critical value",
        )
        advice = NAME_A_DISTRIBUTION
        if self.run > 1:
            method = f"split runs of {self.run} dates"
            words = words._replace(method=method, draws="random splits by runs of dates")
            advice = f"use runs of fewer than {self.run} dates, with SplitHalf(run=...)"
        elif self.is_panel:
            advice = "use assets with longer lives, or fewer factors"
        return words._replace(to_go_lower=advice) if self.n_unusable else words

    @property
    def _factor(self) -> int:
        """What the share of the draws that disagree is multiplied by."""
        return 2 * self.n_tests if self.doubled else self.n_tests

    @property
    def _floor_of_one_test(self) -> float:
        return replace(self, n_tests=1).smallest_pvalue

    def count(self, observed: float, draws: Array) -> int:
        return disagreements(draws)

    def pvalue(self, count: Any) -> Any:
        return np.minimum(self._factor * super().pvalue(count), 1.0)

    def needed(self, alpha: float) -> int:
        return super().needed(alpha / self._factor)

    def ways_to_reach(self, level: float) -> list[str]:
        return super().ways_to_reach(level / self._factor)

    def fields(self) -> dict[str, Any]:
        return {"halves": self}

    def cannot_reject(self, alpha: float = 0.05) -> Remarks:
        if self.smallest_pvalue <= alpha:
            return ()
        cause = f"There are only {self.n_splits} draws"
        if self.n_unusable:
            draws = f"in {self.n_unusable} of {self.n_splits} draws"
            cause = f"What is tested rests on few dates: {draws} one half could not estimate it"
        note = (
            f"{cause}. So no p-value is below {formatting.pvalue(self.smallest_pvalue)}, and the "
            f"split-half test can never reject at {formatting.percent(alpha)}, whatever the effect."
        )
        brief = f"With these draws the test cannot reject at {formatting.percent(alpha)}."
        return (Remark(note, f"To go lower, {self.words.to_go_lower}.", brief),)

    def check_level(self, alpha: float) -> None:
        for remark in self.cannot_reject(alpha):
            warn(remark)

    def plot(self, ax: Any, draws: Array, observed: float, name: str, title: str) -> plots.Figure:
        return plots.agreement(ax, draws, title)

    def entries(self) -> list[Entry]:
        coins, sentences = "by a coin for each date", []
        if self.run > 1:
            rows = "dates" if self.is_dated else "rows, taken in their order as they have no dates"
            coins = f"by a coin for each run of {self.run} {rows}"
            sentences.append(f"A run has {self.run} {rows}.")
        if self.n_unusable:
            lost = f"{self.n_unusable} draws a half could not be fitted"
            coins += f", and in {lost}"
            sentences.append(f"In {lost}.")
        floor = f"the smallest p-value possible is {formatting.pvalue(self.smallest_pvalue)}"
        return [Entry("Halves", f"{coins}; {floor}", " ".join(sentences))]

    def quantities(self) -> Quantities:
        if self.run == 1:
            return self._floor_quantities()
        run = Quantity(self.run, Kind.COUNT, Term("dates in a run"), True)
        return {"run": run, **self._floor_quantities()}
