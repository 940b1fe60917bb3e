"""One test or set, across subperiods."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Generic, TypeVar

import pandas as pd

from capmtest.docstrings import documented
from capmtest.exceptions import SampleError, warn
from capmtest.remarks import Remark, Remarks
from capmtest.render import formatting, plots
from capmtest.render.cells import P_VALUE, Kind, Term
from capmtest.render.style import Style
from capmtest.render.table import Column, Entry, Listing, Medium, Panel, Table
from capmtest.results.answer import Answer, design_of, remarks_by_name
from capmtest.results.hypothesis_result import HypothesisTest
from capmtest.results.provenance import Provenance
from capmtest.results.regression.diagnostics import NULLS, Diagnostics
from capmtest.results.report import USUAL_LEVEL, AcrossWindows, Report
from capmtest.results.subperiods.combination import combine_pvalues
from capmtest.results.subperiods.rows import WindowRows
from capmtest.results.wording import merged_remarks
from capmtest.results.zero_beta import ZeroBetaSet
from capmtest.storage import stored_as

Found = TypeVar("Found", bound=Report)
Wanted = TypeVar("Wanted")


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
    ends : pandas.Index or None
        The last date of each window; None in a table saved in format 1 or 2.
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
    ends: pd.Index | None = None

    @property
    def _first(self) -> Report | None:
        return next(iter(self.results.values()), None)

    def _of_kind(self, kind: type[Wanted]) -> dict[str, Wanted]:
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
        found = {window: test.pvalue for window, test in self._of_kind(HypothesisTest).items()}
        index = pd.Index(list(self.nobs), name="window")
        return pd.Series([found.get(window) for window in self.nobs], index, float, "pvalue")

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

    def combination_notes(self) -> Remarks:
        """What a table must say of the combined p-values.

        :meta private:
        """
        independence = Remark(
            "Fisher's and Stouffer's combinations assume independent windows.",
            brief="Fisher and Stouffer assume independent windows.",
        )
        overlap = "The windows overlap, so only Bonferroni's combination is valid."
        return (overlap if self.overlapping else independence, *self._bonferroni_notes())

    def _bonferroni_notes(self) -> Remarks:
        tests = self._of_kind(HypothesisTest).values()
        best = min(map(design_of, tests), key=lambda design: design.smallest_pvalue)
        if round(len(tests) * best.smallest_pvalue, 12) <= USUAL_LEVEL:
            return ()
        cannot = "Bonferroni's combination cannot reject at 5%"
        floor = formatting.pvalue(best.smallest_pvalue)
        why = f"no window's p-value can be below {floor}, and there are {len(tests)} windows"
        ways = best.ways_to_reach(USUAL_LEVEL / len(tests)) or ["fewer windows"]
        return (Remark(f"{cannot}: {why}.", f"Use {' and '.join(ways)}.", f"{cannot}."),)

    @property
    def _rows(self) -> WindowRows:
        return WindowRows(self.nobs, self.n_assets, self.results, self.failures)

    def summary_frame(self) -> pd.DataFrame:
        return self._rows.frame()

    @property
    def _title(self) -> str:
        first = self._first
        return "Subperiods" if first is None else f"{first.summary().tables[0].title}, by subperiod"

    def _answers(self) -> dict[str, Answer]:
        return {
            f"{name} in {window}" if name else window: answer
            for window, result in self.results.items()
            for name, answer in result._answers().items()
        }

    def _table(self, style: Style) -> Table:
        first, answers = self._first, self._answers()
        own = AcrossWindows() if first is None else first._across_windows(self.results, style)
        rows = self._rows._replace(results={}) if own.panels else self._rows
        constants, panel, of_rows = rows.tabulated(style)
        sizes = ""
        if own.panels:  # a paper has no panel for the windows' sizes alone
            panel = panel._replace(only=Medium.SCREEN)
            counts = [self.nobs[window] for window in self.results]
            fewest, most = min(counts), max(counts)
            sizes = f"The windows have {fewest} to {most} observations." if fewest < most else ""
        entries = [Entry("Windows", f"{len(self.results)} of {len(self.nobs)} tested", sizes)]
        entries += own.entries
        if answers:
            entries += Provenance(answers, self.seed).entries()
        panels = [panel, *own.panels]
        preposition = "In" if answers.keys() <= self.nobs.keys() else "For"
        notes = [*of_rows, *merged_remarks(remarks_by_name(answers), preposition), *own.notes]
        if isinstance(first, HypothesisTest):
            panels.append(self._combinations(style))
            notes += self.combination_notes()
        return Table(self._title, [Listing(entries + constants), *panels], notes)

    def _combinations(self, style: Style) -> Panel:
        combined = self.combine()
        statistics = list(map(style.number, combined["statistic"]))
        columns = [
            Column(Term("combined", ""), [name.title() for name in combined.index]),
            Column(Term("statistic"), statistics, only=Medium.SCREEN),
            Column(P_VALUE, style.cells(Kind.PVALUE, combined["pvalue"])),
        ]
        return Panel(columns, "Combined")

    @documented
    def plot(
        self, ax: plots.Axes | None = None, alpha: float = 0.05, *, percent: bool = False
    ) -> plots.Figure:
        """Plot the p-values or the zero-beta sets across the windows; diagnostics as a heat map.

        Parameters
        ----------
        {ax}
        alpha : float
            Where to draw the level, for p-values.
        {percent}

        Returns
        -------
        {figure}
        """
        self._require((HypothesisTest, Diagnostics, ZeroBetaSet), "plot")
        if isinstance(self._first, ZeroBetaSet):
            sets = {n: (r.estimate, r.intervals) for n, r in self._of_kind(ZeroBetaSet).items()}
            level = self._first.alpha
            return plots.sets_by_window(ax, list(self.nobs), sets, level, self.ends, percent)
        if percent:
            warn("percent=True has no effect: this plot shows p-values, and no returns.")
        frame = self.summary_frame()
        if isinstance(self._first, Diagnostics):
            pvalues = frame[self._first.system.index].rename(columns=lambda test: NULLS[test][0])
            return plots.pvalue_map(ax, pvalues, alpha, self._title, self.ends)
        pvalues = frame["pvalue"].to_frame("p-value")
        return plots.pvalues_by_window(ax, pvalues, alpha, self._title, self.ends)
