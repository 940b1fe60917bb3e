"""Several tests side by side: by test, by window, or for tests of luck by percentile."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import pandas as pd

from capmtest.facts import behind
from capmtest.remarks import Remark
from capmtest.render.cells import P_VALUE, Kind, Term, letter
from capmtest.render.formatting import plain
from capmtest.render.style import Style
from capmtest.render.table import Column, Entry, Listing, Medium, Note, Notes, Panel, Part, Table
from capmtest.results.answer import Answer, design_of, remarks_by_name
from capmtest.results.hypothesis_result import HypothesisTest
from capmtest.results.panel import luck
from capmtest.results.provenance import Provenance, residuals_entry
from capmtest.results.subperiods.rows import OBSERVATIONS, WindowRows
from capmtest.results.subperiods.table import SubperiodTable
from capmtest.results.wording import (
    assumed,
    merged_entries,
    merged_remarks,
    null_entry,
    owners,
    sample_entries,
)


def of_whole_sample(tests: Mapping[str, HypothesisTest], style: Style) -> Table:
    """A row a test."""
    nulls = merged_entries({name: [null_entry(test.null)] for name, test in tests.items()})
    columns = [
        Column(Term("test"), list(tests)),
        Column(Term("statistic"), [test.statistic_name for test in tests.values()]),
        Column(Term("value"), [style.number(test.statistic) for test in tests.values()]),
        Column(P_VALUE, [style.pvalue(test.pvalue) for test in tests.values()]),
    ]
    return _table("Tests side by side", tests, nulls, Panel(columns, "Tests"), [])


def by_percentile(tests: Mapping[str, luck.LuckTest], column: str) -> pd.DataFrame:
    """One column of each test's frame, under the test's name; NaN where it lacks a percentile."""
    columns = {name: test.by_percentile[column] for name, test in tests.items()}
    return pd.DataFrame(columns).sort_index()


def of_luck(tests: Mapping[str, luck.LuckTest], style: Style) -> Table:
    """Under each test's name, its t ratios, those of luck and its p-values."""
    observed, lucky, pvalues = (by_percentile(tests, name) for name in ("t", "luck", "pvalue"))
    columns = [Column(Term("percentile"), [f"{percentile:g}" for percentile in pvalues.index])]
    first, *others = (test.distributions["t"] for test in tests.values())
    only = Medium.SCREEN if all(ratios.equals(first) for ratios in others) else None
    if only:  # the tests are of one fit, whose t ratios a paper gives once
        shared = style.column(observed.max(axis=1), 2)
        columns.append(Column(letter("t"), shared, only=Medium.PAPER))
    for name in tests:
        columns += [
            Column(letter("t"), style.column(observed[name], 2), name, only=only),
            Column(Term("luck"), style.column(lucky[name], 2), name),
            Column(P_VALUE, style.cells(Kind.PVALUE, pvalues[name]), name),
        ]
    notes = luck.WHAT_LUCK_IS, luck.HOW_TO_READ
    return _table(luck.TITLE, tests, [luck.NULL], Panel(columns, "Percentiles"), notes)


def _table(
    title: str, tests: Mapping[str, Answer], nulls: Sequence[Entry], figures: Panel, notes: Notes
) -> Table:
    """The figures of tests of the whole sample, and how each was reached."""
    samples, remarks = {}, remarks_by_name(tests)
    for name, test in tests.items():
        samples[name] = sample_entries(behind(test.sample, test.facts.sample))
        of_design = filter(None, (entry.sentence for entry in design_of(test).entries()))
        remarks[name][:0] = [Remark(plain(sentence), brief="") for sentence in of_design]
    reached = {name: Provenance({name: test}) for name, test in tests.items()}
    entries = [*nulls, *merged_entries(samples)]
    entries += [Entry(name, how.in_one_row(), "") for name, how in reached.items()]
    methods, shared = _methods(reached, tests)
    notes = [*notes, *shared, *merged_remarks(remarks)]
    return Table(title, [Listing(entries), figures, *methods], notes)


def by_window(tables: Mapping[str, SubperiodTable[HypothesisTest]], style: Style) -> Table:
    """A row a window and a column a test, with the combined p-values beneath."""
    nobs = next(iter(tables.values())).nobs
    combined = {name: table.combine()["pvalue"] for name, table in tables.items()}
    ways = [f"{way.title()}, combined" for way in next(iter(combined.values())).index]
    columns = [
        Column(Term("window"), [*nobs, *ways]),
        Column(OBSERVATIONS, style.cells(Kind.COUNT, [*nobs.values(), *[None] * len(ways)])),
    ]
    entries, nulls, remarks, reached = [], {}, {}, {}
    for name, table in tables.items():
        columns.append(Column(name, style.cells(Kind.PVALUE, [*table.pvalues, *combined[name]])))
        first = next(iter(table.results.values()))
        nulls[name], reached[name] = [null_entry(first.null)], Provenance(table.results, table.seed)
        described = f"{first.statistic_name}. Null: {first.null}. {reached[name].in_one_row()}"
        entries.append(Entry(name, described, ""))
        failures = WindowRows(table.nobs, {}, {}, table.failures).failure_remarks()
        of_windows = merged_remarks(remarks_by_name(table.results), "In")
        remarks[name] = [*of_windows, *table.combination_notes(), *failures]
    every = {f"{n} {w}": test for n, table in tables.items() for w, test in table.results.items()}
    notes = [Note("", "The entries are p-values.", gives_units=True)]
    notes += [Note("", entry.sentence or "") for entry in merged_entries(nulls)]
    methods, shared = _methods(reached, every)
    parts: list[Part] = [
        Listing(entries),
        Panel(columns, "By window", n_footer=len(ways)),
        *methods,
    ]
    return Table("P-values by subperiod", parts, [*notes, *shared, *merged_remarks(remarks)])


def _methods(
    reached: Mapping[str, Provenance], tests: Mapping[str, Answer]
) -> tuple[list[Panel], list[Note]]:
    """How each test was reached, for a paper: panels on what differs, and notes on the rest."""
    rows = [how.cells() for how in reached.values()]
    columns = [Column(Term("test"), list(reached))]
    columns += [Column(Term(heading), [row[heading] for row in rows]) for heading in rows[0]]
    panels = [Panel([x for x in columns if any(x.cells)], "Methods", only=Medium.PAPER)]
    notes = [Note("", residuals_entry(tests, name_them=False).sentence or "")]
    whose = owners({name: [assumed([], how.assumptions)] for name, how in reached.items()})
    if len(whose) == 1:
        return panels, [Note("", f"The tests also assume {x}.") for x in whose if x] + notes
    names = Column(Term("test"), [", ".join(own) for own in whose.values()])
    given = Column(Term("also assumes"), list(whose))
    return [*panels, Panel([names, given], "Assumptions", only=Medium.PAPER)], notes
