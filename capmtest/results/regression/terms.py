"""A test for each term of a formula."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from capmtest.render.cells import P_VALUE, Kind, Term
from capmtest.render.style import Style
from capmtest.render.table import Column, Entry, Listing, Panel, Table
from capmtest.results.answer import (
    Answer,
    method_cell,
    method_entries,
    shared_notes,
    without_undoubled,
)
from capmtest.results.hypothesis_result import HypothesisTest, pvalues_of
from capmtest.results.report import AcrossWindows, Quantities, Report
from capmtest.results.wording import null_entry
from capmtest.storage import stored_as

GIVEN = {
    2: "the terms that do not contain it",
    3: "all the other terms, with categories summing to zero",
}


@stored_as("term_tests")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TermTests(Report):
    """A multivariate analysis of variance: what ``term_tests`` returns.

    Its `summary_frame` has a row a term, with ``df``, ``statistic``, ``pvalue``, ``method`` and
    ``exact``.

    Attributes
    ----------
    tests : dict
        Each term's full test.
    typ : int
        2 or 3.
    n_equations : int
        The number of equations that each term is tested in.

    Examples
    --------
    >>> import capmtest as ct
    >>> data = ct.datasets.load_french().loc["1971":"1975"]
    >>> model = ct.MultivariateRegression.from_formula("Utils + Money ~ SMB * HML", data)
    >>> list(model.fit().term_tests().tests)
    ['SMB', 'HML', 'SMB:HML']
    """

    tests: dict[str, HypothesisTest]
    typ: int
    n_equations: int

    def summary_frame(self) -> pd.DataFrame:
        rows = [
            ((t.n_restrictions or 0) // self.n_equations, t.statistic, t.pvalue, t.method, t.exact)
            for t in self.tests.values()
        ]
        return pd.DataFrame(
            rows,
            pd.Index(list(self.tests), name="term"),
            ["df", "statistic", "pvalue", "method", "exact"],
        )

    def _quantities(self) -> Quantities:
        return pvalues_of(self.tests)

    def _answers(self) -> Mapping[str, Answer]:
        return self.tests

    @property
    def _null(self) -> Entry:
        return null_entry(f"the term has no effect in any equation, given {GIVEN[self.typ]}")

    def _across_windows(self, results: Mapping[str, Report], style: Style) -> AcrossWindows:
        return AcrossWindows([self._null])

    def _table(self, style: Style) -> Table:
        frame, first = self.summary_frame(), next(iter(self.tests.values()))
        columns = [
            Column(Term("term"), list(self.tests)),
            Column(Term("df", "d.f."), style.cells(Kind.COUNT, frame["df"])),
            Column(first.statistic_name, style.column(frame["statistic"])),
            Column(P_VALUE, style.cells(Kind.PVALUE, frame["pvalue"])),
        ]
        if frame["method"].nunique() > 1:
            columns.append(Column(Term("method"), list(map(method_cell, self.tests.values()))))
        parts = Listing([self._null, *method_entries(self)]), Panel(columns)
        notes = without_undoubled(shared_notes(self.tests))
        return Table(f"Tests of each term, type {'I' * self.typ}", parts, notes)
