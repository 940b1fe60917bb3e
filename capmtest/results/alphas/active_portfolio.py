"""The active portfolio of Gibbons, Ross and Shanken."""

from __future__ import annotations

from dataclasses import dataclass, field

import pandas as pd

from capmtest.data.columns import names_of
from capmtest.facts import Facts, behind
from capmtest.render.cells import Kind, Term, letter
from capmtest.render.formatting import plain
from capmtest.render.style import Quantity, Style
from capmtest.render.table import Column, Listing, Note, Panel, Table
from capmtest.results.report import Quantities, Report
from capmtest.results.wording import sample_entries
from capmtest.storage import stored_as

_HOLDING = (
    ("A weight of ", letter("k"), " in this portfolio and ", letter("1 - k")),
    " in the benchmark gives the maximum Sharpe ratio in the sample. The portfolio was chosen "
    "from the data, so its t ratio is not Student's t: its square is Hotelling's statistic.",
)
_REVERSED = "The benchmark's mean is negative: the efficient position is the reverse."


@stored_as("active_portfolio")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ActivePortfolio(Report):
    """The portfolio of the assets whose alpha has the largest squared t ratio.

    Attributes
    ----------
    weights : pandas.Series
        On the assets, scaled so that the portfolio has the benchmark's mean excess return.
    risk_free_share : float
        One minus their sum.
    k : float
        Holding k of this portfolio and 1 - k of the benchmark is efficient in the sample.
    alpha, t_squared : float
        Its intercept and the square of its t ratio, which is Hotelling's statistic.
    benchmark_weights : pandas.Series
        The mix of the factors that serves as the benchmark; 1 for a single factor.
    benchmark_mean : float
        The benchmark's mean excess return. If it is negative, so is the mix's Sharpe ratio, and
        the opposite position is the one to hold.
    sample : str
        The observations that were used, in words.

    Examples
    --------
    >>> import capmtest as ct
    >>> active = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(rng=0)).fit().active_portfolio()
    >>> round(float(active.weights.sum()) + active.risk_free_share, 10)
    1.0
    """

    weights: pd.Series
    risk_free_share: float
    k: float
    alpha: float
    t_squared: float
    benchmark_weights: pd.Series
    benchmark_mean: float
    sample: str = ""
    facts: Facts = field(default_factory=Facts)

    def _quantities(self) -> Quantities:
        return {
            "alpha": Quantity(self.alpha, Kind.RETURN, Term("alpha")),
            "t_squared": Quantity(self.t_squared, Kind.RATIO, Term("squared t ratio")),
            "k": Quantity(self.k, Kind.RATIO, (Term("optimal weight, "), letter("k"))),
            "risk_free_share": Quantity(self.risk_free_share, Kind.RATIO, Term("risk-free share")),
        }

    def _table(self, style: Style) -> Table:
        entries = sample_entries(behind(self.sample, self.facts.sample))
        entries += map(style.entry, self._quantities().values())
        panels = []
        for kind, weights in (("asset", self.weights), ("benchmark", self.benchmark_weights)):
            names = Column(Term(kind), names_of(weights.index))
            columns = [names, Column(Term("weight"), style.column(weights))]
            panels.append(Panel(columns, Term(f"{kind} weights")))
        notes = Note(plain(_HOLDING), _HOLDING), _REVERSED if self.benchmark_mean < 0 else ""
        return Table("Active portfolio", [Listing(entries, "The active portfolio"), *panels], notes)

    def summary_frame(self) -> pd.DataFrame:
        return self.weights.to_frame("weight")
