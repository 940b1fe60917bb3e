"""A table as a journal arranges it, for the writers of LaTeX, HTML and frames."""

from __future__ import annotations

import itertools
import string
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from capmtest.render.cells import Figure, Kind, Number, Term, Text
from capmtest.render.formatting import capitalised, plain
from capmtest.render.table import Column, Listing, Medium, Panel, Part

_LONGEST_CENTRED = 12


class Paper(NamedTuple):
    """Panels with their full titles as names, and the sentences of the note."""

    title: str
    panels: list[Panel]
    sentences: list[Text]


def arranged(title: str, parts: Sequence[Part], sentences: Iterable[Text] = ()) -> Paper:
    """The figures of these parts. Those that the screen lists under the title come last."""
    if isinstance(parts[0], Listing):
        parts = [*parts[1:], parts[0]]
    panels = [panel for panel in map(_in_print, parts) if len(panel.columns) > 1]
    if not panels:  # nothing but facts, which then stay in rows
        panels = [_in_print(part.as_rows()) for part in parts if isinstance(part, Listing)]
    if not panels[0].has_headings:  # the middle rule needs a heading above it
        names, values = panels[0].columns
        panels[0] = panels[0]._replace(columns=[names, values._replace(heading="Value")])
    said = {plain(sentence, Medium.PAPER): sentence for sentence in sentences}
    distinct = [sentence for words, sentence in said.items() if words]
    return Paper(title, _lined_up(_titled(panels)), distinct)


def alignments(panel: Panel) -> list[tuple[str, str]]:
    """For each column, where its heading stands and where its cells do."""
    cells = (cell for column in panel.columns for cell in column.cells)
    has_stars = any(isinstance(cell, Figure) and cell.text.endswith("*") for cell in cells)
    found = [("left", "left")]
    for column in panel.columns[1:]:
        if not all(isinstance(cell, str) for cell in column.cells):
            found.append(("center" if has_stars else "right", "right"))
        elif any(len(plain(cell)) > _LONGEST_CENTRED for cell in column.cells):
            found.append(("left", "left"))
        else:
            found.append(("center", "center"))
    return found


def _in_print(part: Part) -> Panel:
    if isinstance(part, Listing):
        figures = [entry for entry in part.entries if entry.sentence is None]
        names = Column("", [entry.name for entry in figures])
        values = Column("", [entry.value for entry in figures])
        return Panel([names, values] if figures else [], part.name)
    columns = part.columns_for(Medium.PAPER)
    if part.may_turn:
        columns = _longer_side_down(columns)
    for place, column in enumerate(columns):
        cells = list(column.cells)
        if part.n_footer:
            cells.insert(-part.n_footer, "")
        columns[place] = column._replace(heading=capitalised(column.heading), cells=cells)
    return part._replace(columns=columns)


def _longer_side_down(columns: list[Column]) -> list[Column]:
    """Under each spanner, the rows become columns if there are fewer of them."""
    stub, *others = columns
    groups = [list(own) for _, own in itertools.groupby(others, lambda column: column.spanner)]
    if len(groups[0]) <= len(stub.cells):
        return columns
    turned = [Column("", [column.heading for column in groups[0]])]
    for group in groups:
        rows = zip(*(column.cells for column in group), strict=True)
        turned += map(Column, stub.cells, rows, itertools.repeat(group[0].spanner))
    return turned


def _titled(panels: Sequence[Panel]) -> list[Panel]:
    """The panels, lettered if several have names."""
    count = sum(bool(panel.name) for panel in panels)
    letters = string.ascii_uppercase
    marks = iter(letters if count <= len(letters) else map(str, itertools.count(1)))
    return [
        panel._replace(name=(Term(f"Panel {next(marks)}: "), capitalised(panel.name)))
        if panel.name and count > 1
        else panel._replace(name="")
        for panel in panels
    ]


def _lined_up(panels: Sequence[Panel]) -> list[Panel]:
    """The panels with figures for their numbers. Under one heading, those line up throughout."""
    under_heading: dict[tuple[int, Text], list[Text]] = {}
    for panel in panels:
        for place, column in enumerate(panel.columns):
            under_heading.setdefault((place, column.heading), []).extend(column.cells)
    # Each column takes its own back, in the order in which they were pooled.
    figures = {heading: iter(_figures(cells)) for heading, cells in under_heading.items()}

    def refilled(place: int, column: Column) -> Column:
        return column._replace(cells=[next(figures[place, column.heading]) for _ in column.cells])

    return [p._replace(columns=[refilled(*x) for x in enumerate(p.columns)]) for p in panels]


def _figures(cells: Sequence[Text]) -> list[Text]:
    """Each number with room for the decimals, the parenthesis and the stars that others have."""
    numbers = {row: cell for row, cell in enumerate(cells) if isinstance(cell, Number)}
    texts = {row: plain(number, Medium.PAPER) for row, number in numbers.items()}
    decimals = {row: _decimals(text) for row, text in texts.items()}
    longest = ".".ljust(max(decimals.values()), "0") if any(decimals.values()) else ""
    parenthesis = ")" if any(number.in_parentheses for number in numbers.values()) else ""
    stars = max((number.stars for number in numbers.values()), default=0)
    figures = list(cells)
    for row, number in numbers.items():
        # A count ends under the last decimal, or it would widen a column of estimates.
        room = "" if number.kind is Kind.COUNT else longest[decimals[row] :]
        room += "" if number.in_parentheses else parenthesis
        figures[row] = texts[row] and Figure(texts[row], room + "*" * (stars - number.stars))
    return figures


def _decimals(figure: str) -> int:
    """The length of a number's point and decimals."""
    _, point, decimals = figure.rstrip("*)").partition(".")
    return len(point + decimals)
