"""How a p-value is simulated. Tests and tables ask a design, and need not know which it is."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from capmtest.remarks import Remark, Remarks
from capmtest.render import formatting, plots
from capmtest.render.cells import Kind, Term
from capmtest.render.style import Quantity
from capmtest.render.table import Entry
from capmtest.results.report import Quantities
from capmtest.simulation.pvalues import (
    check_resolution,
    draws_needed,
    pvalue_of_count,
    with_pretest,
)
from capmtest.statistics.arrays import Array

NAME_A_DISTRIBUTION = 'name a distribution for the errors, such as dist="t"'


class Words(NamedTuple):
    """What tables and messages say of a design. The defaults are for plain Monte Carlo."""

    #: Why the p-value can be no smaller, and what to type for a lower floor.
    limits: str = ""
    to_go_lower: str = "raise n_sims"
    method: str = "Monte Carlo"
    draws: str = "Monte Carlo draws"
    #: The test's name, unless it goes by its statistic's.
    test: str = ""
    #: The estimate beside a set, and what makes several intervals hold at once.
    estimate: str = "ML estimate"
    joint_coverage: str = "Bonferroni's inequality"


class Design:
    """The questions that every design answers. The answers here are for plain Monte Carlo."""

    @property
    def words(self) -> Words:
        """What is said of it."""
        return Words(f"{self.n_draws} draws")

    @property
    def is_random(self) -> bool:
        """Whether the answer depends on a seed."""
        return True

    @property
    def follows_order(self) -> bool:
        """Whether the order of the rows matters, which the responses must then not have chosen."""
        return False

    @property
    def allows_persistence(self) -> bool:
        """Whether the test nearly keeps its level when the errors persist over time."""
        return False

    @property
    def violations(self) -> Remarks:
        """Why the test is not exact, whatever the data."""
        return ()

    @property
    def n_draws(self) -> int:
        """The draws that the sample is compared with."""
        raise NotImplementedError

    def count(self, observed: float, draws: Array) -> int:
        """The draws that count against rejecting. One that gave no statistic does."""
        return int(np.sum(~(draws < observed)))

    def pvalue(self, count: Any) -> Any:
        """The p-value if so many draws count against rejecting."""
        return pvalue_of_count(count, self.n_draws)

    def needed(self, alpha: float) -> int:
        """The fewest such draws whose p-value is above a level."""
        return draws_needed(alpha, self.n_draws)

    @property
    def smallest_pvalue(self) -> float:
        """The least p-value that these draws can give."""
        return float(self.pvalue(0))

    def cannot_reject(self, alpha: float = 0.05) -> Remarks:
        """What to say if no data could give a p-value as small as the level."""
        return ()

    def check_level(self, alpha: float) -> None:
        """Warn if the draws cannot give a test of this level."""
        check_resolution("alpha", alpha, self.n_draws)

    def ways_to_reach(self, level: float) -> list[str]:
        """The arguments that would allow a p-value as small as this."""
        enough = round(1 / level) - 1
        return [f"n_sims={enough} or more"] if self.n_draws < enough else []

    def fields(self) -> dict[str, Any]:
        """The attribute under which an answer has this design, if it has one."""
        return {}

    def entries(self) -> list[Entry]:
        """The rows that describe the design."""
        return []

    def quantities(self) -> Quantities:
        """The design's figures, for a row of a table of windows."""
        return {}

    def remarks(self) -> Remarks:
        """What any table with this design must say."""
        return ()

    def plot(self, ax: Any, draws: Array, observed: float, name: str, title: str) -> plots.Figure:
        """The draws of the statistic with this `name`, beside its observed value."""
        return plots.simulated_null(ax, draws, observed, name, title)

    def at_floor(self, pvalue: float) -> Remarks:
        """What to say of a p-value if it could not have been smaller."""
        if pvalue > self._floor_of_one_test:
            return ()
        shown = formatting.pvalue(pvalue)
        note = f"A p-value of {shown} is the smallest possible with {self.words.limits}."
        brief = f"The smallest possible p-value is {pvalue:.2g}."
        return (Remark(note, f"To go lower, {self.words.to_go_lower}.", brief),)

    @property
    def _floor_of_one_test(self) -> float:
        return self.smallest_pvalue

    def _floor_quantities(self) -> Quantities:
        name = Term("smallest possible p-value")
        return {"smallest_pvalue": Quantity(self.smallest_pvalue, Kind.PVALUE, name, True)}


@dataclass(frozen=True)
class MonteCarlo(Design):
    """Draws from a family of errors, perhaps after a pretest whose level the p-value includes."""

    n_sims: int
    pretest_alpha: float = 0.0

    @property
    def n_draws(self) -> int:
        return self.n_sims

    def pvalue(self, count: Any) -> Any:
        return with_pretest(super().pvalue(count), self.pretest_alpha)

    def check_level(self, alpha: float) -> None:
        check_resolution("alpha", alpha, self.n_sims, self.pretest_alpha)

    def ways_to_reach(self, level: float) -> list[str]:
        ways = super().ways_to_reach(level)
        return ["pretest_alpha=0", *ways] if self.pretest_alpha else ways

    @property
    def words(self) -> Words:
        if not self.pretest_alpha:
            return super().words
        limits = f"{self.n_sims} draws and a pretest at {self.pretest_alpha:g}"
        return Words(limits, "pass pretest_alpha=0, and then raise n_sims")


class NoDraws(Design):
    """A closed form, whose p-value has no floor."""

    words = Words(method="closed form")
    n_draws, is_random, smallest_pvalue = 0, False, 0.0

    def check_level(self, alpha: float) -> None:
        """Any level can be had."""

    def at_floor(self, pvalue: float) -> Remarks:
        return ()
