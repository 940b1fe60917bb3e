"""A table as a journal arranges it, for the writers of LaTeX, HTML and frames."""

from __future__ import annotations

import itertools
import string
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from capmtest.render.cells import Term, Text
from capmtest.render.formatting import capitalised, plain
from capmtest.render.table import Column, Listing, Medium, Panel, Part


class Paper(NamedTuple):
    """Panels with their full titles as names, and the sentences of the note."""

    title: str
    panels: list[Panel]
    sentences: list[Text]


def arranged(title: str, parts: Sequence[Part], sentences: Iterable[Text]) -> Paper:
    """The figures of these parts. Those that the screen lists under the title come last."""
    panels = [_in_print(part) for part in (*parts[1:], parts[0])]
    panels = [panel for panel in panels if len(panel.columns) > 1]
    if not panels:  # nothing but facts, which then stay in rows
        entries = [entry for part in parts if isinstance(part, Listing) for entry in part.entries]
        panels = [_in_print(Listing([entry._replace(sentence=None) for entry in entries]))]
    if not has_headings(panels[0]):  # the middle rule needs a heading above it
        names, values = panels[0].columns
        panels[0] = panels[0]._replace(columns=[names, values._replace(heading="Value")])
    said = {plain(sentence, Medium.PAPER): sentence for sentence in sentences}
    return Paper(title, _titled(panels), [sentence for words, sentence in said.items() if words])


def sentences_of(parts: Iterable[Part]) -> list[Text]:
    """What the listings give to a paper's note."""
    entries = (entry for part in parts if isinstance(part, Listing) for entry in part.entries)
    return [entry.sentence for entry in entries if entry.sentence]


def has_headings(panel: Panel) -> bool:
    """Whether a panel is more than a list of names and values."""
    return any(column.heading for column in panel.columns)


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


def inseparable(columns: Sequence[Column], places: Iterable[int]) -> list[list[int]]:
    """The places of some columns, in the smallest groups that a panel may be cut into."""
    groups: list[list[int]] = []
    for place in places:
        if not (groups and columns[place].follows):
            groups.append([])
        groups[-1].append(place)
    return groups


def cut(groups: Sequence[list[int]], fits: Callable[[list[int]], bool]) -> list[list[int]]:
    """Groups of columns in pieces that fit the page, each of which repeats the first column."""
    pieces = [[0]]
    for group in groups:
        if len(pieces[-1]) > 1 and not fits(pieces[-1] + group):
            pieces.append([0])
        pieces[-1] += group
    return pieces
