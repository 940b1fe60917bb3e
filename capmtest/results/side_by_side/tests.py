"""Several tests side by side, on the whole sample or window by window."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from capmtest.facts import behind
from capmtest.remarks import Remark, Remarks
from capmtest.render.cells import P_VALUE, Kind, Term
from capmtest.render.formatting import in_words, listed, plain
from capmtest.render.style import Style
from capmtest.render.table import Column, Entry, Listing, Medium, Note, Panel, Table
from capmtest.results.answer import (
    Answer,
    assumptions_of,
    design_of,
    errors_of,
    exactness,
    method_cell,
    remarks_of,
    residual_entries,
    shared_entries,
)
from capmtest.results.halves_design import UNDOUBLED
from capmtest.results.hypothesis_result import HypothesisTest
from capmtest.results.subperiods.rows import OBSERVATIONS, WindowRows
from capmtest.results.subperiods.table import SubperiodTable
from capmtest.results.wording import (
    assumed,
    law,
    merged_entries,
    merged_remarks,
    notes_of,
    null_entry,
    owners,
    sample_entries,
)

Tests = Mapping[str, Answer]

_METHOD_HEADINGS = "errors", "method", "draws", "seed", "exact"


def of_whole_sample(tests: Mapping[str, HypothesisTest], style: Style) -> Table:
    """A row a test."""
    nulls = merged_entries({name: [null_entry(test.null)] for name, test in tests.items()})
    columns = [
        Column(Term("test"), list(tests)),
        Column(Term("statistic"), [test.statistic_name for test in tests.values()]),
        Column(Term("value"), [style.number(test.statistic) for test in tests.values()]),
        Column(P_VALUE, [style.pvalue(test.pvalue) for test in tests.values()]),
    ]
    entries, methods, notes = described_together(tests)
    facts = Listing(nulls + entries)
    return Table("Tests side by side", [facts, Panel(columns, "Tests"), methods], notes)


def described_together(tests: Tests) -> tuple[list[Entry], Panel, list[Note]]:
    """How several tests were reached: the screen's rows, a paper's panel, and the notes."""
    samples = {name: behind(test.sample, test.facts.sample) for name, test in tests.items()}
    entries = merged_entries({name: sample_entries(sample) for name, sample in samples.items()})
    entries += [_described(name, shared_entries({name: test})) for name, test in tests.items()]
    by_name = {name: {name: test} for name, test in tests.items()}
    methods = _methods(by_name, [test.seed for test in tests.values()])
    remarks = {name: _design_sentences(test) + _remarks(test) for name, test in tests.items()}
    return entries, methods, _assumption_notes(by_name) + notes_of(merged_remarks(remarks))


def by_window(tables: Mapping[str, SubperiodTable[HypothesisTest]], style: Style) -> Table:
    """A row a window and a column a test, with the combined p-values beneath."""
    entries, nulls, remarks = [], {}, {}
    for name, table in tables.items():
        first = next(iter(table.results.values()))
        nulls[name] = [null_entry(first.null)]
        own = nulls[name] + shared_entries(table.results, table.seed, " in each window")
        entries.append(_described(name, own, f"{first.statistic_name}. "))
        of_windows = merged_remarks({w: _remarks(t) for w, t in table.results.items()}, "In")
        failures = WindowRows(table.nobs, {}, {}, table.failures).failure_remarks()
        remarks[name] = [*of_windows, *table.combination_notes(), *failures]
    nobs = next(iter(tables.values())).nobs
    combined = {name: table.combine()["pvalue"] for name, table in tables.items()}
    ways = [f"{way.title()}, combined" for way in next(iter(combined.values())).index]
    columns = [
        Column(Term("window"), [*nobs, *ways]),
        Column(OBSERVATIONS, style.cells(Kind.COUNT, [*nobs.values(), *[None] * len(ways)])),
    ]
    for name, table in tables.items():
        columns.append(Column(name, style.cells(Kind.PVALUE, [*table.pvalues, *combined[name]])))
    results = {name: table.results for name, table in tables.items()}
    methods = _methods(results, [table.seed for table in tables.values()])
    notes = [Note("", "The entries are p-values.", gives_units=True)]
    notes += [Note("", entry.sentence or "") for entry in merged_entries(nulls)]
    notes += _assumption_notes(results) + notes_of(merged_remarks(remarks))
    pvalues = Panel(columns, "By window", n_footer=len(ways))
    return Table("P-values by subperiod", [Listing(entries), pvalues, methods], notes)


def _described(name: str, entries: Sequence[Entry], lead: str = "") -> Entry:
    """How one test was reached, as one row of the screen."""
    words = []
    for kind, value, _ in entries:
        if kind != "Method":
            words.append(f"{kind}{'' if kind == 'Assumes' else ':'} {plain(value)}.")
    return Entry(name, lead + " ".join(words), "")


def _design_sentences(test: Answer) -> Remarks:
    design = design_of(test)
    sentences = (plain(entry.sentence or "") for entry in design.entries()) if design else ()
    return tuple(Remark(sentence, brief="") for sentence in sentences if sentence)


def _remarks(test: Answer) -> Remarks:
    """A test's remarks, but for the one on the undoubled p-value, which these tables lack."""
    return tuple(
        remark for remark in remarks_of(test, is_alone=False) if str(remark) != str(UNDOUBLED)
    )


def _method_cells(tests: Collection[Answer], seed: int | None) -> list[str]:
    """The errors, the method, the draws, the seed and the exactness of one test or its windows."""
    laws = dict.fromkeys(law(errors_of(test), is_short=True) for test in tests)
    methods = dict.fromkeys(plain(method_cell(test), Medium.PAPER) for test in tests)
    designs = list(filter(None, map(design_of, tests)))
    return [
        " or ".join(laws),
        in_words(list(methods), 2),
        f"{max(design.n_draws for design in designs):,}" if designs else "",
        str(seed) if any(design.is_random for design in designs) else "",
        exactness(tests).word,
    ]


def _methods(groups: Mapping[str, Tests], seeds: Sequence[int | None]) -> Panel:
    """A paper's panel on how each test was reached. A group has one test's windows."""
    rows = map(_method_cells, (tests.values() for tests in groups.values()), seeds)
    columns = [Column(Term("test"), list(groups))]
    for heading, cells in zip(_METHOD_HEADINGS, zip(*rows, strict=True), strict=True):
        if any(cells):
            columns.append(Column(Term(heading), cells))
    return Panel(columns, "Methods", only=Medium.PAPER)


def _assumption_notes(groups: Mapping[str, Tests]) -> list[Note]:
    """What a paper's note says of the tests' other assumptions, and of the residuals."""
    given: dict[str, list[str]] = {}
    every: dict[str, Answer] = {}
    for name, tests in groups.items():
        given[name] = [assumed([], tuple(x for t in tests.values() for x in assumptions_of(t)))]
        every |= {f"{name} {window}": test for window, test in tests.items()}
    whose = owners(given)
    clauses = [f"{x} ({listed(names, 3)})" if len(whose) > 1 else x for x, names in whose.items()]
    residuals = [entry.sentence or "" for entry in residual_entries(every, name_them=False)]
    also = f"The tests also assume {'; '.join(clauses)}."
    return [Note("", said) for said in (also, *residuals)]
