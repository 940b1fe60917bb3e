"""Several tests of luck against skill side by side: a row a percentile and a column a test."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from capmtest.render.cells import Kind, Term
from capmtest.render.style import Style
from capmtest.render.table import Column, Listing, Note, Panel, Table
from capmtest.results.panel.luck import HOW_TO_READ, NULL, TITLE, LuckTest
from capmtest.results.side_by_side.tests import described_together

_PANELS = Note(
    "The t ratios are the alphas' classical ones. Under each test's name, luck is what each "
    "percentile of them would average if all alphas were zero.",
    "",  # a paper names its panels
)


def by_percentile(tests: Mapping[str, LuckTest], column: str) -> pd.DataFrame:
    """One column of each test's frame, under the test's name; NaN where it lacks a percentile."""
    columns = {name: test.by_percentile[column] for name, test in tests.items()}
    return pd.DataFrame(columns).sort_index()


def luck_table(tests: Mapping[str, LuckTest], style: Style) -> Table:
    """A panel of the observed t ratios and those of luck, and a panel of the p-values."""
    observed, luck, pvalues = (by_percentile(tests, name) for name in ("t", "luck", "pvalue"))
    percentiles = [f"{percentile:g}" for percentile in pvalues.index]

    def panel(on_screen: str, in_print: str, columns: list[Column]) -> Panel:
        stub = Column(Term(f"{on_screen}, by percentile", "Percentile"), percentiles)
        return Panel([stub, *columns], in_print)

    of_luck = [Column(name, style.column(luck[name], 2)) for name in tests]
    first, *others = (test.distributions["t"] for test in tests.values())
    if all(ratios.equals(first) for ratios in others):  # the tests are of one fit
        shared = Column(Term("observed"), style.column(observed.max(axis=1), 2))
        title = "Observed t ratios, and their means if there are no alphas"
        panels = [panel("t and luck", title, [shared, *of_luck])]
    else:
        of_fits = [Column(name, style.column(observed[name], 2)) for name in tests]
        panels = [
            panel("t", "Observed t ratios", of_fits),
            panel("luck", "Mean t ratios if there are no alphas", of_luck),
        ]
    of_tests = [Column(name, style.cells(Kind.PVALUE, pvalues[name])) for name in tests]
    panels.append(panel("p-value", "P-values", of_tests))
    entries, methods, notes = described_together(tests)
    facts = Listing([NULL, *entries])
    return Table(TITLE, [facts, *panels, methods], [_PANELS, HOW_TO_READ, *notes])
