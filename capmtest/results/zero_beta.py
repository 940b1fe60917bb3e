"""The confidence set for the zero-beta rate."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from capmtest.render import formatting
from capmtest.render.style import Style
from capmtest.render.table import Entry
from capmtest.results.line_set import LineSet
from capmtest.results.report import AcrossWindows, Report
from capmtest.storage import stored_as


@stored_as("zero_beta_set")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ZeroBetaSet(LineSet):
    """The zero-beta rates that the data do not reject. ``rate in the_set`` tests one.

    Attributes
    ----------
    intervals : list of (float, float)
        Every piece of the set, sorted. Ends may be infinite.
    estimate : float
        The rate at which the statistic is smallest.
    alpha : float
        One minus the confidence level.
    statistic_name : str
        The statistic that was inverted.
    pvalues : pandas.Series
        The p-value along a range of rates, as plotted. The set itself does not come from it.
    bounds : (float, float) or None
        The range that the set was confined to.
    shape_confset : ShapeSet or None
        The pretest's result, if `pretest_alpha` asked for one.
    method, exact, errors, assumptions, sample, notes, n_sims, seed, blocks, halves
        As for a `HypothesisTest`.

    Examples
    --------
    >>> import capmtest as ct
    >>> sample = ct.datasets.simulate_returns(zero_beta=0.004, rng=0)
    >>> rates = ct.BlackCAPM(*sample).fit().zero_beta_confset()
    >>> 0.004 in rates, rates.is_bounded
    (True, True)
    """

    @property
    def parameter(self) -> str:
        return "zero-beta rate"

    @property
    def meaning(self) -> str:
        level = formatting.percent(self.alpha)
        if self.is_empty and self.bounds is not None:
            return f"The set is empty: at {level}, no rate within the bounds prices the assets."
        if self.is_empty:
            return (
                f"The set is empty: no zero-beta rate fits, so efficiency is rejected at {level}."
            )
        if self.intervals == [(-math.inf, math.inf)]:
            return (
                "The set is the whole line: the rate is so weakly identified that any value fits."
            )
        if not self.is_bounded:
            return "The set is unbounded: the rate is weakly identified, as with betas near one."
        if self.bounds is not None and any(end in self for end in self.bounds):
            return "The set reaches a bound on the rate, so that end does not come from the data."
        return f"The set is bounded: rates outside it are rejected at {level}."

    def _across_windows(self, results: Mapping[str, Report], style: Style) -> AcrossWindows:
        level = formatting.percent(1 - self.alpha)
        said = f"The sets are for the zero-beta rate, and have {level} confidence."
        entries = [Entry("Confidence", level, said)]
        if self.bounds is not None:
            bounds = style.return_set([self.bounds])
            entries.append(Entry("Bounds", bounds, ("The rate is confined to ", bounds, ".")))
        note = "An empty set rejects efficiency; an unbounded one shows weak identification."
        return AcrossWindows(entries, [note])
