"""One test or set, across subperiods."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

import pandas as pd

from capmtest.docstrings import documented
from capmtest.exceptions import SampleError, warn
from capmtest.render import formatting, plots
from capmtest.render.cells import Verbatim
from capmtest.render.style import Style
from capmtest.render.tables import Table, TableSummary
from capmtest.results.columns import column_name
from capmtest.results.combination import combine_pvalues
from capmtest.results.comparison import Comparison
from capmtest.results.diagnostics import Diagnostics
from capmtest.results.hypothesis_test import HypothesisTest
from capmtest.results.inference import Facts, Inference, method_facts, shared_caveats, weakest
from capmtest.results.report import Report
from capmtest.results.window_rows import window_frame, window_table
from capmtest.results.zero_beta_set import ZeroBetaSet
from capmtest.simulation.pvalues import smallest_pvalue
from capmtest.storage import stored_as

Found = TypeVar("Found", bound=Report)
Kind = TypeVar("Kind")

_USUAL_LEVEL = 0.05


@stored_as("subperiod_table")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SubperiodTable(Report, Generic[Found]):
    """A test, set or diagnostic, with one row a window.

    Attributes
    ----------
    results : dict
        The full object of each window that gave one, by the window's name.
    failures : dict
        Why each other window gave none. Its row stays, with the reason in the ``note`` column.
    nobs : dict
        The rows in each window.
    n_assets : dict
        Under ``missing="drop-assets"``, the assets kept and left out in each window.
    overlapping : bool
        Whether windows share rows.
    seed : int or None
        Repeats the whole table. Each window has its own independent draws.

    Examples
    --------
    >>> import capmtest as ct
    >>> model = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(180, rng=0))
    >>> table = model.fit_subperiods("5Y").grs_test()
    >>> list(table.pvalues.index), list(table.combined.index)
    (['2000 to 2004', '2005 to 2009', '2010 to 2014'], ['fisher', 'stouffer', 'bonferroni'])
    """

    results: dict[str, Found]
    failures: dict[str, str]
    nobs: dict[str, int]
    overlapping: bool
    seed: int | None
    n_assets: dict[str, tuple[int, int]] = field(default_factory=dict)

    @property
    def _first(self) -> Report | None:
        return next(iter(self.results.values()), None)

    def _of_kind(self, kind: type[Kind]) -> dict[str, Kind]:
        return {name: found for name, found in self.results.items() if isinstance(found, kind)}

    def _require(self, kinds: type | tuple[type, ...], what: str) -> None:
        if not self.results:
            reason = next(iter(self.failures.values()))
            raise SampleError(f"No window could be tested, so there is no {what}. {reason}")
        if not isinstance(self._first, kinds):
            raise AttributeError(f"A table of {type(self._first).__name__} has no {what}.")

    @property
    def pvalues(self) -> pd.Series:
        """For a test, each window's p-value; NaN where the window could not be tested."""
        self._require(HypothesisTest, "p-value")
        return self.summary_frame()["pvalue"]

    @property
    def combined(self) -> pd.DataFrame:
        """For a test, `combine_pvalues` of the windows tested; only Bonferroni if they overlap."""
        combined = self.combine()
        for note in self._bonferroni_notes():
            warn(note)
        return combined

    def combine(self) -> pd.DataFrame:
        """`combined`, without its warning if Bonferroni's cannot reject.

        :meta private:
        """
        return combine_pvalues(self.pvalues.dropna(), independent=not self.overlapping)

    def combination_notes(self) -> list[str]:
        """What a table must say of that.

        :meta private:
        """
        independence = "Fisher's and Stouffer's combinations assume independent windows."
        overlap = "The windows overlap, so only Bonferroni's combination is valid."
        return [overlap if self.overlapping else independence, *self._bonferroni_notes()]

    def _bonferroni_notes(self) -> list[str]:
        tests = self._of_kind(HypothesisTest).values()
        best, count = max(tests, key=lambda test: test.n_sims or 0), len(tests)
        if best.n_sims is None:
            return []
        floor, enough = (
            smallest_pvalue(best.n_sims, best.pretest_alpha),
            round(count / _USUAL_LEVEL) - 1,
        )
        if round(count * floor, 12) <= _USUAL_LEVEL:
            return []
        fixes = ["pretest_alpha=0"] * bool(best.pretest_alpha)
        fixes += [f"n_sims={enough} or more"] * (best.n_sims < enough)
        if best.blocks is not None and 2 ** (best.blocks.n_blocks - 1) <= enough:
            fixes.append(f"SymmetricErrors(blocks={enough.bit_length() + 1}) or more")
        return [
            f"Bonferroni's combination cannot reject at 5%: no window's p-value can be below "
            f"{formatting.pvalue(floor)}, and there are {count} windows. Use {' and '.join(fixes)}."
        ]

    def summary_frame(self) -> pd.DataFrame:
        rows = {name: result.summary_row() for name, result in self.results.items()}
        return window_frame(self.nobs, self.n_assets, rows, self.failures)

    def _summary(self, style: Style) -> TableSummary:
        first, frame = self._first, self.summary_frame()
        if sets := self._of_kind(ZeroBetaSet):
            frame["set"] = pd.Series({n: style.return_set(s.intervals, 2) for n, s in sets.items()})
        constants, table, notes = window_table(frame, style)
        title = (
            "Subperiods" if first is None else f"{first.summary().tables[0].title}, by subperiod"
        )
        tables = [Table(self._facts() + constants, title=title), table]
        notes += shared_caveats(self._answers())
        if sets:
            notes.append(
                "An empty set rejects efficiency; an unbounded one shows weak identification."
            )
        if isinstance(first, HypothesisTest):
            rows = [
                (name.title(), style.number(statistic), style.pvalue(pvalue))
                for name, statistic, pvalue in self.combine().itertuples()
            ]
            tables.append(Table(rows, ("combined", "statistic", "p-value")))
            notes += self.combination_notes()
        return TableSummary(tables, notes)

    def _answers(self) -> dict[str, Inference]:
        """Each window's answer, or its models' answers."""
        compared = self._of_kind(Comparison).items()
        inner = {f"{m} in {w}": test for w, found in compared for m, test in found.tests.items()}
        return {**self._of_kind(Inference), **inner}

    def _facts(self) -> Facts:
        first, answers = self._first, list(self._answers().values())
        facts = [("Windows", f"{len(self.results)} of {len(self.nobs)} tested")]
        if answers and isinstance(answers[0], HypothesisTest):
            facts += [("Null", Verbatim(answers[0].null)), ("Statistic", answers[0].statistic_name)]
        if answers:
            shared = weakest(answers)
            draws = "all sign patterns" if shared.blocks else ""
            if shared.seed is not None:
                draws = f"{shared.n_sims} in each window (seed {self.seed})"
            facts += method_facts(replace(shared, sample="", blocks=None), draws)
        if isinstance(first, Diagnostics):
            facts.append(("Entries", f"p-values, with {first.lags} lags in the serial tests"))
        if (alpha := getattr(first, "alpha", None)) and isinstance(first, Inference):
            facts.append(("Confidence", formatting.percent(1 - alpha)))
        return facts

    @documented
    def plot(self, ax: plots.Axes | None = None, alpha: float = 0.05) -> plots.Figure:
        """Plot the p-values or the zero-beta sets across the windows; diagnostics as a heat map.

        Parameters
        ----------
        {ax}
        alpha : float
            Where to draw the level, for p-values.

        Returns
        -------
        matplotlib.figure.Figure
            The figure drawn on.
        """
        self._require((HypothesisTest, Diagnostics, ZeroBetaSet), "plot")
        if isinstance(self._first, ZeroBetaSet):
            sets = {n: (r.estimate, r.intervals) for n, r in self._of_kind(ZeroBetaSet).items()}
            return plots.sets_by_window(ax, list(self.nobs), sets, self._first.alpha)
        title, frame = self.summary().tables[0].title, self.summary_frame()
        if isinstance(self._first, Diagnostics):
            pvalues = frame[self._first.system.index].rename(columns=column_name)
            return plots.pvalue_map(ax, pvalues, alpha, title)
        return plots.pvalues_by_window(
            ax, frame[["pvalue"]].rename(columns=column_name), alpha, title
        )
