"""A confidence set for one parameter, which may be any union of intervals."""

from __future__ import annotations

import math
from dataclasses import dataclass

import pandas as pd

from capmtest.docstrings import documented
from capmtest.render import formatting, plots
from capmtest.render.cells import Kind, Term
from capmtest.render.style import Quantity, Style
from capmtest.render.table import Entry, Listing, Table
from capmtest.results.answer import design_of
from capmtest.results.provenance import answer_table
from capmtest.results.report import Quantities
from capmtest.results.shape_set import Pretested, shape_entries
from capmtest.statistics.sweep import Interval


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LineSet(Pretested):
    """The values of one parameter that the data do not reject."""

    intervals: list[Interval]
    estimate: float
    alpha: float
    statistic_name: str
    pvalues: pd.Series
    bounds: Interval | None = None

    @property
    def parameter(self) -> str:
        """What the set is for, in words."""
        raise NotImplementedError

    @property
    def meaning(self) -> str:
        """What a set of this form says, in a sentence."""
        raise NotImplementedError

    @property
    def is_empty(self) -> bool:
        """Whether every value is rejected, and with that, the model."""
        return not self.intervals

    @property
    def is_bounded(self) -> bool:
        """Whether no end is infinite. The empty set is bounded."""
        return all(math.isfinite(end) for piece in self.intervals for end in piece)

    def __contains__(self, rate: float) -> bool:
        return any(low <= rate <= high for low, high in self.intervals)

    def _ends(self) -> Interval:
        return (self.intervals[0][0], self.intervals[-1][1]) if self.intervals else (math.nan,) * 2

    def _quantities(self) -> Quantities:
        lower, upper = self._ends()
        return {
            "estimate": Quantity(self.estimate, Kind.RETURN, Term("estimate")),
            "set": Quantity(self.intervals, Kind.SET, Term("set")),
            "lower": Quantity(lower, Kind.RETURN, None),
            "upper": Quantity(upper, Kind.RETURN, None),
            "is_empty": Quantity(self.is_empty, Kind.TEXT, None),
            "is_bounded": Quantity(self.is_bounded, Kind.TEXT, None),
            **design_of(self).quantities(),
        }

    def _table(self, style: Style) -> Table:
        test = design_of(self).words.test or self.statistic_name
        inverts = f"The set has each {self.parameter} that the {test} does not reject."
        null = Entry("Null", f"the model holds, with a {self.parameter} in the set", "")
        about = [null, Entry("Inverts", self.statistic_name, inverts)]
        figures = [
            Entry("Estimate", style.one_return(self.estimate)),
            Entry(f"{formatting.percent(1 - self.alpha)} set", style.return_set(self.intervals)),
        ]
        if len(self.intervals) > 3:
            figures.append(Entry("Range of the set", style.return_set([self._ends()])))
        if self.bounds is not None:
            figures.append(Entry("Bounds", style.return_set([self.bounds])))
        figures += shape_entries(self.shape_confset)
        notes = [] if self.method == "wald" else [self.meaning]
        title = f"Confidence set for the {self.parameter}"
        return answer_table(title, self, about, [Listing(figures)], notes)

    def summary_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.intervals, columns=["lower", "upper"], dtype=float)

    @documented
    def plot(self, ax: plots.Axes | None = None, *, percent: bool = False) -> plots.Figure:
        """Plot the p-value against the parameter, with the set shaded.

        Parameters
        ----------
        {ax}
        {percent}

        Returns
        -------
        {figure}
        """
        return plots.by_value(
            ax, self.pvalues, self.intervals, self.alpha, self.estimate, self.parameter, percent
        )
