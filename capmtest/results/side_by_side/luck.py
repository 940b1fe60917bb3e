"""Several tests of luck against skill side by side, with a row for each percentile."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from capmtest.render.cells import P_VALUE, Kind, Term, letter
from capmtest.render.style import Style
from capmtest.render.table import Column, Listing, Medium, Panel, Part, Table
from capmtest.results.panel.luck import HOW_TO_READ, NULL, TITLE, WHAT_LUCK_IS, LuckTest
from capmtest.results.side_by_side.tests import described_together


def by_percentile(tests: Mapping[str, LuckTest], column: str) -> pd.DataFrame:
    """One column of each test's frame, under the test's name; NaN where it lacks a percentile."""
    columns = {name: test.by_percentile[column] for name, test in tests.items()}
    return pd.DataFrame(columns).sort_index()


def luck_table(tests: Mapping[str, LuckTest], style: Style) -> Table:
    """Under each test's name, its t ratios, those of luck and its p-values."""
    observed, luck, pvalues = (by_percentile(tests, name) for name in ("t", "luck", "pvalue"))
    columns = [Column(Term("percentile"), [f"{percentile:g}" for percentile in pvalues.index])]
    first, *others = (test.distributions["t"] for test in tests.values())
    is_one_fit = all(ratios.equals(first) for ratios in others)
    if is_one_fit:  # a paper then gives the t ratios once
        shared = style.column(observed.max(axis=1), 2)
        columns.append(Column(letter("t"), shared, only=Medium.PAPER))
    only = Medium.SCREEN if is_one_fit else None
    for name in tests:
        columns += [
            Column(letter("t"), style.column(observed[name], 2), name, only=only),
            Column(Term("luck"), style.column(luck[name], 2), name),
            Column(P_VALUE, style.cells(Kind.PVALUE, pvalues[name]), name),
        ]
    entries, methods, notes = described_together(tests)
    parts: list[Part] = [Listing([NULL, *entries]), Panel(columns, "Percentiles"), methods]
    return Table(TITLE, parts, [WHAT_LUCK_IS, HOW_TO_READ, *notes])
