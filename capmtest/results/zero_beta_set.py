"""The confidence set for the zero-beta rate."""

from __future__ import annotations

import math
from dataclasses import dataclass

from capmtest.render import formatting
from capmtest.results.line_set import LineSet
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

    @property
    def parameter(self) -> str:
        return "zero-beta rate"

    @property
    def meaning(self) -> str:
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
