"""What the split-half test made of the sample."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from capmtest.remarks import Remark
from capmtest.render import formatting
from capmtest.render.cells import Stated
from capmtest.render.style import Kind, Quantity
from capmtest.results.report import Facts, Quantities
from capmtest.simulation.pvalues import draws_needed, pvalue_of_count
from capmtest.storage import stored_as

UNDOUBLED = (
    "The undoubled p-value is proved only to reject a true null at most twice as often as its "
    "level."
)
NOT_DOUBLED = Remark(
    f"The test is not exact, because its p-value is not doubled. {UNDOUBLED}",
    "For the exact one, leave out doubled=False.",
)


@stored_as("halves_design")
@dataclass(frozen=True, kw_only=True)
class HalvesDesign:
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
    def _factor(self) -> int:
        return (1 + self.doubled) * self.n_tests

    def pvalue(self, disagreements: Any) -> Any:
        """The p-value if the halves disagree in so many draws.

        :meta private:
        """
        return np.minimum(self._factor * pvalue_of_count(disagreements, self.n_splits), 1.0)

    def needed(self, alpha: float) -> int:
        """The fewest disagreements whose p-value is above a level.

        :meta private:
        """
        return draws_needed(alpha / self._factor, self.n_splits)

    @property
    def smallest_pvalue(self) -> float:
        """The least p-value that these splits can give."""
        return float(self.pvalue(self.n_unusable))


def halves_facts(halves: HalvesDesign) -> Facts:
    """The row that describes the splits."""
    lost = f"{halves.n_unusable} draws a half could not be fitted" * bool(halves.n_unusable)
    floor = f"the smallest p-value possible is {formatting.pvalue(halves.smallest_pvalue)}"
    unit, said = "date", [f"In {lost}."] if lost else []
    if halves.run > 1:
        rows = "dates" if halves.is_dated else "rows, taken in their order as they have no dates"
        unit = f"run of {halves.run} {rows}"
        said.insert(0, f"One coin is tossed for each {unit}.")
    shown = f"by a coin for each {unit}{lost and f', and in {lost}'}; {floor}"
    return [("Halves", Stated(shown, " ".join(said)))]


def halves_quantities(halves: HalvesDesign) -> Quantities:
    """The same, as a figure."""
    floor = Quantity(halves.smallest_pvalue, Kind.PVALUE, "smallest possible p-value", True)
    if halves.run == 1:
        return {"smallest_pvalue": floor}
    run = Quantity(halves.run, Kind.COUNT, "dates in a run", True)
    return {"run": run, "smallest_pvalue": floor}


def more_splits(halves: HalvesDesign) -> str:
    """How to lower the smallest p-value."""
    if halves.n_unusable and halves.run > 1:
        return f"use runs of fewer than {halves.run} dates, with SplitHalf(run=...)"
    if halves.n_unusable and halves.is_panel:
        return "use assets with longer lives, or fewer factors"
    if halves.n_unusable:
        return 'name a distribution for the errors, such as dist="t"'
    return "raise n_sims"


def cannot_reject(halves: HalvesDesign, alpha: float = 0.05) -> tuple[str, ...]:
    """What to say if no data could give a p-value as small as the level."""
    if halves.smallest_pvalue <= alpha:
        return ()
    cause = f"There are only {halves.n_splits} draws"
    if halves.n_unusable:
        cause = (
            f"What is tested rests on few dates: in {halves.n_unusable} of {halves.n_splits} draws "
            "one half could not estimate it"
        )
    note = (
        f"{cause}. So no p-value is below {formatting.pvalue(halves.smallest_pvalue)}, and the "
        f"split-half test can never reject at {formatting.percent(alpha)}, whatever the effect."
    )
    return (Remark(note, f"To go lower, {more_splits(halves)}."),)
