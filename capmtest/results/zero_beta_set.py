"""The confidence set for the zero-beta rate."""

from __future__ import annotations

import math
from dataclasses import dataclass

import pandas as pd

from capmtest.docstrings import documented
from capmtest.render import formatting, plots
from capmtest.render.tables import Table, TableSummary
from capmtest.results.block_design import block_row
from capmtest.results.inference import method_facts
from capmtest.results.report import Row
from capmtest.results.shape_set import Pretested, shape_facts
from capmtest.statistics.sweep import Interval
from capmtest.storage import stored_as


@stored_as("zero_beta_set")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ZeroBetaSet(Pretested):
    """The zero-beta rates that the data do not reject. ``rate in the_set`` tests one.

    Attributes
    ----------
    intervals : list of (float, float)
        Every piece of the set, sorted. Ends may be infinite.
    estimate : float
        The rate at which the statistic is smallest.
    alpha : float
        One minus the confidence level.
    pvalues : pandas.Series
        The p-value along a range of rates, as plotted. The set itself does not come from it.
    bounds : (float, float) or None
        The range that the set was confined to.
    shape_confset : ShapeSet or None
        The pretest's result, if `pretest_alpha` asked for one.
    method, exact, n_sims, seed
        As for a `HypothesisTest`.

    Examples
    --------
    >>> import capmtest as ct
    >>> sample = ct.datasets.simulate_returns(zero_beta=0.004, rng=0)
    >>> rates = ct.BlackCAPM(*sample).fit().zero_beta_confset()
    >>> 0.004 in rates, rates.is_bounded
    (True, True)
    """

    intervals: list[Interval]
    estimate: float
    alpha: float
    statistic_name: str
    pvalues: pd.Series
    bounds: Interval | None = None

    @property
    def is_empty(self) -> bool:
        """Whether every rate is rejected, and with that, efficiency."""
        return not self.intervals

    @property
    def is_bounded(self) -> bool:
        """Whether no end is infinite. The empty set is bounded."""
        return all(math.isfinite(end) for piece in self.intervals for end in piece)

    def __contains__(self, rate: float) -> bool:
        return any(low <= rate <= high for low, high in self.intervals)

    @property
    def meaning(self) -> str:
        """What a set of this form says, in a sentence."""
        level = formatting.percent(self.alpha)
        if self.is_empty and self.bounds is not None:
            return f"Empty: efficiency is rejected at {level} for every rate within the bounds."
        if self.is_empty:
            return f"Empty: no zero-beta rate fits, so efficiency is rejected at {level}."
        if self.intervals == [(-math.inf, math.inf)]:
            return "The whole line: the rate is weakly identified, and the data rule out no value."
        if not self.is_bounded:
            return "Unbounded: the rate is weakly identified, as happens with betas near one."
        if self.bounds is not None and any(end in self for end in self.bounds):
            return "The set reaches a bound: there the bound limits it, and the data do not."
        return f"Bounded: rates outside the set are rejected at {level}."

    def _ends(self) -> Interval:
        return (self.intervals[0][0], self.intervals[-1][1]) if self.intervals else (math.nan,) * 2

    def summary_row(self) -> Row:
        lower, upper = self._ends()
        row: Row = {"estimate": self.estimate, "set": formatting.intervals(self.intervals, most=2)}
        row |= {"lower": lower, "upper": upper}
        return (
            row
            | {"is_empty": self.is_empty, "is_bounded": self.is_bounded}
            | block_row(self.blocks)
        )

    def summary(self) -> TableSummary:
        facts = [
            ("Null", "the benchmarks are efficient, with a zero-beta rate in the set"),
            ("Statistic", self.statistic_name),
            *method_facts(self),
        ]
        rows = [
            ("Estimate", formatting.number(self.estimate)),
            (f"{formatting.percent(1 - self.alpha)} set", formatting.intervals(self.intervals)),
        ]
        if len(self.intervals) > 3:
            rows.append(("All pieces lie in", formatting.intervals([self._ends()])))
        if self.bounds is not None:
            rows.append(("Bounds", formatting.intervals([self.bounds])))
        rows += shape_facts(self.shape_confset)
        notes = [*[self.meaning] * (self.method != "wald"), *self.caveats]
        title = "Confidence set for the zero-beta rate"
        return TableSummary([Table(facts, title=title), Table(rows)], notes)

    def summary_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.intervals, columns=["lower", "upper"], dtype=float)

    @documented
    def plot(self, ax: plots.Axes | None = None) -> plots.Figure:
        """Plot the p-value against the zero-beta rate, with the set shaded.

        Parameters
        ----------
        {ax}

        Returns
        -------
        matplotlib.figure.Figure
            The figure drawn on.
        """
        return plots.by_rate(ax, self.pvalues, self.intervals, self.alpha, self.estimate)
