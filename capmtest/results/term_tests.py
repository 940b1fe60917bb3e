"""A test for each term of a formula."""

from __future__ import annotations

from dataclasses import dataclass, replace

import pandas as pd

from capmtest.render.style import Style
from capmtest.render.tables import Table, TableSummary
from capmtest.results.hypothesis_test import HypothesisTest
from capmtest.results.inference import method_facts, shared_caveats, weakest
from capmtest.results.report import Report, Row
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

    def summary_row(self) -> Row:
        return {f"{name}_pvalue": test.pvalue for name, test in self.tests.items()}

    def _summary(self, style: Style) -> TableSummary:
        frame, shared = (
            self.summary_frame(),
            replace(weakest(list(self.tests.values())), blocks=None),
        )
        facts = [("Null", f"the term has no effect in any equation, given {GIVEN[self.typ]}")]
        columns = {
            "df": map(str, frame["df"]),
            shared.statistic_name: style.column(frame["statistic"]),
        }
        columns["p-value"] = map(style.pvalue, frame["pvalue"])
        if frame["method"].nunique() > 1:
            columns["method"] = list(frame["method"])
        rows = zip(self.tests, *columns.values(), strict=True)
        title = f"Tests of each term, type {'I' * self.typ}"
        tables = [Table(facts + method_facts(shared), title=title), Table(rows, ("term", *columns))]
        return TableSummary(tables, shared_caveats(self.tests))
