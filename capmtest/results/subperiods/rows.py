"""A row a window, as a frame and as it is printed."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Real
from typing import NamedTuple

import pandas as pd

from capmtest.remarks import Remark
from capmtest.render import formatting
from capmtest.render.cells import Kind, Term
from capmtest.render.formatting import plain
from capmtest.render.style import Quantity, Style
from capmtest.render.table import Column, Entry, Panel
from capmtest.results.report import Quantities, Report

_LONGEST_CELL = 45
OBSERVATIONS = Term("observations", "Obs.")


class WindowRows(NamedTuple):
    """What each window holds, and what it gave or why it gave nothing."""

    nobs: Mapping[str, int]
    n_assets: Mapping[str, tuple[int, int]]
    results: Mapping[str, Report]
    failures: Mapping[str, str]

    def _sizes(self, window: str) -> Quantities:
        sizes = {"nobs": Quantity(self.nobs[window], Kind.COUNT, OBSERVATIONS, True)}
        if window in self.n_assets:
            kept, dropped = self.n_assets[window]
            sizes["n_assets"] = Quantity(kept, Kind.COUNT, Term("assets"), True)
            sizes["n_assets_dropped"] = Quantity(dropped, Kind.COUNT, Term("assets dropped"), True)
        return sizes

    def frame(self) -> pd.DataFrame:
        """A row a window, with a note where the window gave no answer."""
        index = pd.Index(list(self.nobs), name="window")
        parts = (
            [{key: size.value for key, size in self._sizes(w).items()} for w in self.nobs],
            [self.results[w].summary_row() if w in self.results else {} for w in self.nobs],
            {"note": [self.failures.get(w, "") for w in self.nobs]},
        )
        return pd.concat([pd.DataFrame(part, index) for part in parts], axis=1)

    def tabulated(self, style: Style) -> tuple[list[Entry], Panel, list[Remark]]:
        """The facts that hold in every window by design, a panel of the figures, and notes."""
        sizes = {window: self._sizes(window) for window in self.nobs}
        figures = {window: _declared(result) for window, result in self.results.items()}
        constants: list[Entry] = []
        notes: list[Remark] = []
        columns = [Column(Term("window"), list(self.nobs))]
        for by_window in (*_columns(sizes), *_columns(figures)):
            first = next(iter(by_window.values()))
            if first.name is None:
                continue
            if first.by_design and len(by_window) > 1 and len(set(by_window.values())) == 1:
                constants.append(_in_each_window(first, style))
                continue
            values = [by_window[w].value if w in by_window else None for w in self.nobs]
            cells = style.cells(first.kind, values)
            if first.kind is Kind.TEXT and max(len(plain(cell)) for cell in cells) > _LONGEST_CELL:
                name = plain(style.entry(first).name)
                notes += [
                    Remark(advice=f"{name} in {w}: {x.in_frame}.") for w, x in by_window.items()
                ]
            else:
                columns.append(Column(first.name, cells, follows=first.follows))
        return constants, Panel(columns, "By window"), notes + self.failure_remarks()

    def failure_remarks(self) -> list[Remark]:
        """Why each window gave nothing. That says what to type, so a paper has only the fact."""
        failed = [window for window in self.nobs if window in self.failures]
        facts = [f"{w} was not tested ({self.nobs[w]} observations)." for w in failed]
        said = f"The windows {formatting.in_words(failed, 3)} were not tested."
        if len(failed) == 1:
            said = f"The window {facts[0]}"
        return [
            Remark(f"{fact} {self.failures[window]}", brief=said)
            for window, fact in zip(failed, facts, strict=True)
        ]


def _in_each_window(constant: Quantity, style: Style) -> Entry:
    name, cell, _ = style.entry(constant)
    # The smallest p-value possible has a note of its own, where it is reached.
    is_count = constant.kind is Kind.COUNT
    sentence = f"Each window has {plain(cell)} {plain(constant.name or '')}." if is_count else ""
    return Entry(name, (cell, " in each window"), sentence)


def _declared(result: Report) -> Quantities:
    """The figures of `summary_row`, which a user's subclass may have changed or added to."""
    declared, row = result._quantities(), {}
    if type(result).summary_row is Report.summary_row:
        return declared
    for key, value in result.summary_row().items():
        if key not in declared:
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            row[key] = Quantity(value, Kind.RATIO if is_number else Kind.TEXT, key)
        else:
            own = declared[key]
            is_same = own.kind is Kind.SET or (isinstance(value, str) and value == own.in_frame)
            row[key] = own if is_same else own._replace(value=value)
    return row


def _columns(rows: Mapping[str, Quantities]) -> list[Quantities]:
    """Each figure, by the windows that have it."""
    columns: dict[str, Quantities] = {}
    for window, row in rows.items():
        for key, quantity in row.items():
            columns.setdefault(key, {})[window] = quantity
    return list(columns.values())
