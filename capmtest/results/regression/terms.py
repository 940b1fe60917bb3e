"""A test for each term of a formula."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from capmtest.render.cells import P_VALUE, Kind, Term
from capmtest.render.style import Style
from capmtest.render.table import Column, Entry, Panel, Table
from capmtest.results.hypothesis_result import SeveralTests
from capmtest.results.provenance import answer_table, method_name
from capmtest.results.wording import null_entry
from capmtest.storage import stored_as

GIVEN = {
    2: "the terms that do not contain it",
    3: "all the other terms, with categories summing to zero",
}


@stored_as("term_tests")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TermTests(SeveralTests):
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

    @property
    def _null(self) -> Entry:
        return null_entry(f"the term has no effect in any equation, given {GIVEN[self.typ]}")

    def _table(self, style: Style) -> Table:
        frame, first = self.summary_frame(), next(iter(self.tests.values()))
        columns = [
            Column(Term("term"), list(self.tests)),
            Column(Term("df", "d.f."), style.cells(Kind.COUNT, frame["df"])),
            Column(first.statistic_name, style.column(frame["statistic"])),
            Column(P_VALUE, style.cells(Kind.PVALUE, frame["pvalue"])),
        ]
        if frame["method"].nunique() > 1:
            methods = [Term(test.method, method_name(test)) for test in self.tests.values()]
            columns.append(Column(Term("method"), methods))
        title = f"Tests of each term, type {'I' * self.typ}"
        return answer_table(title, self, [self._null], [Panel(columns)])
