"""Panels on one grid of columns, cut to the width of the page. Widths are in ems."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from capmtest.render.cells import Text
from capmtest.render.latex.typesetting import BREAK, Alignment, Figure, is_figure, typeset, width
from capmtest.render.paper import cut, has_headings, inseparable
from capmtest.render.table import Column, Panel

LEAST_GAP = 0.6
_WIDEST_CELL, _WIDEST_TITLE, _NARROWEST_HEADING = 19.5, 32.0, 5.5
# A longer list is set in two or three blocks abreast, if it then fits a page.
_FOLD_FROM, _FOLD_TO = 30, 55
# Names and values are set in two blocks too, under a panel with so many columns.
_WIDE_PANEL = 8


class SetColumn(NamedTuple):
    """A column in LaTeX, measured."""

    spanner: str
    heading: list[str]
    cells: list[str]
    #: The lines that each cell takes.
    heights: list[int]
    width: float
    align: str


class Block(NamedTuple):
    """The columns of a panel that stand abreast."""

    title: str
    title_height: int
    columns: list[SetColumn]
    #: Whether it follows another block of its panel, and so has its title only on a new page.
    continues: bool
    #: How many columns of the grid each takes.
    spans: tuple[int, ...] = ()

    def starts_at(self, row: int) -> bool:
        """Whether a page may begin with this row, which it may not if the row has no name."""
        return bool(self.columns[0].cells[row])


class Grid(NamedTuple):
    """Blocks one under another, whose columns take one or more of the grid's."""

    blocks: list[Block]
    widths: list[float]
    gap: float
    #: What the note must say of columns that were left out.
    omissions: list[str]

    @property
    def width(self) -> float:
        return sum(self.widths) + self.gap * (len(self.widths) - 1)


def _wrapped(latex: str, most: float) -> tuple[str, int, float]:
    """A cell wrapped to at most `most` ems, the lines that it takes, and its width."""
    natural = width(latex)
    if natural <= most:
        return latex, 1, natural
    box = rf"\parbox[t]{{{most:g}em}}{{\raggedright\strut {latex}\strut}}"
    return box, math.ceil(1.25 * natural / most), most


def _stacked(heading: str, most: float) -> list[str]:
    """A heading broken into lines of at most `most` ems."""
    lines: list[str] = []
    for word in heading.split():
        if lines and width(f"{lines[-1]} {word}") <= most:
            lines[-1] += f" {word}"
        else:
            lines += word.split(BREAK)
    return lines


def _set(
    column: Column, figures: Mapping[int, Figure], alignment: Alignment, is_stub: bool
) -> SetColumn:
    """Typeset and measure a column. `figures` has its cells that are numbers, by their rows."""
    found = [
        _wrapped(alignment.padded(figures[row]), math.inf)
        if row in figures
        else _wrapped(typeset(cell), _WIDEST_CELL)
        for row, cell in enumerate(column.cells)
    ]
    body = max((size for *_, size in found), default=0)
    lines = _stacked(typeset(column.heading), max(body, _NARROWEST_HEADING))
    is_prose = body > _NARROWEST_HEADING and all(isinstance(cell, str) for cell in column.cells)
    return SetColumn(
        spanner=typeset(column.spanner),
        heading=lines,
        cells=[latex for latex, *_ in found],
        heights=[height for _, height, _ in found],
        width=max([body, *map(width, lines)]),
        align="l" if is_stub or is_prose else "c",
    )


def columns_of(panels: Sequence[Panel]) -> list[list[SetColumn]]:
    """Each panel's cells, typeset and measured. Under one heading, numbers line up throughout."""
    under_heading: dict[tuple[int, Text, Text], list[Figure]] = {}
    figures = {}
    for number, panel in enumerate(panels):
        for place, column in enumerate(panel.columns):
            own = {row: Figure.of(cell) for row, cell in enumerate(column.cells) if is_figure(cell)}
            under_heading.setdefault((place, column.spanner, column.heading), []).extend(
                own.values()
            )
            figures[number, place] = own
    alignments = {heading: Alignment.of(own) for heading, own in under_heading.items()}
    return [
        [
            _set(x, figures[number, place], alignments[place, x.spanner, x.heading], place == 0)
            for place, x in enumerate(panel.columns)
        ]
        for number, panel in enumerate(panels)
    ]


def _fits(columns: Sequence[SetColumn], room: float) -> bool:
    return sum(column.width + LEAST_GAP for column in columns) - LEAST_GAP <= room


def _folded(columns: list[SetColumn], room: float) -> list[SetColumn]:
    """A long list as two or three blocks abreast, or as it is if they would not fit."""
    count = len(columns[0].cells)
    folds = max(2, math.ceil(count / _FOLD_TO))
    if folds > 3 or not _fits(columns * folds, 0.9 * room):
        return columns
    rows = math.ceil(count / folds)
    if not columns[0].cells[rows]:  # a row without a name stays under the one that it belongs to
        rows += 1
    return [
        column._replace(
            cells=(column.cells + [""] * rows)[start : start + rows],
            heights=(column.heights + [1] * rows)[start : start + rows],
        )
        for start in range(0, count, rows)
        for column in columns
    ]


def _pieces(
    panel: Panel, columns: list[SetColumn], room: float
) -> tuple[list[list[SetColumn]], set[str]]:
    """The panel's columns in groups that fit, and what to say of any that are left out."""

    def fits(positions: Sequence[int]) -> bool:
        return _fits([columns[i] for i in positions], room)

    every = range(len(columns))
    needed = [i for i in every if not panel.columns[i].if_left_out]
    if not fits(every) and fits(needed):
        return [[columns[i] for i in needed]], {c.if_left_out for c in panel.columns} - {""}
    groups: list[list[int]] = []
    for spanner, run in itertools.groupby(every[1:], lambda i: columns[i].spanner):
        own = list(run)
        groups += [own] if spanner and fits([0, *own]) else inseparable(panel.columns, own)
    return [[columns[i] for i in piece] for piece in cut(groups, fits)], set()


def _title(panel: Panel) -> tuple[str, int]:
    """A panel's title, and the lines that it takes."""
    if not panel.name:
        return "", 0
    return _wrapped(rf"\textit{{{typeset(panel.name)}}}", _WIDEST_TITLE)[:2]


def _placed(block: Block, widths: list[float], gap: float) -> Block:
    """From the left, each column takes as many of the grid's as it needs, or else widens them."""

    def shortfall(column: SetColumn, start: int, end: int) -> float:
        return column.width - sum(widths[start:end]) - gap * (end - start - 1)

    spans = []
    start = 0
    for i, column in enumerate(block.columns):
        columns_to_come = len(block.columns) - 1 - i
        end = start + 1
        # Widening one of the grid's columns by up to an em looks better than taking another.
        while end < len(widths) - columns_to_come and shortfall(column, start, end) > 1:
            end += 1
        widths[end - 1] += max(shortfall(column, start, end), 0)
        spans.append(end - start)
        start = end
    return block._replace(spans=tuple(spans))


def _on_one_grid(blocks: list[Block], room: float, omissions: list[str]) -> Grid:
    """Place the blocks on one grid, with the widest gaps that the room allows."""
    count = max(len(block.columns) for block in blocks)
    full = [[c.width for c in block.columns] for block in blocks if len(block.columns) == count]
    least = [max(widths) for widths in zip(*full, strict=True)]
    gap = max((room - sum(least)) / max(count - 1, 1) - 1e-9, LEAST_GAP)
    while True:
        widths = least.copy()
        grid = Grid([_placed(block, widths, gap) for block in blocks], widths, gap, omissions)
        if grid.width <= room or gap == LEAST_GAP:
            return grid
        gap = max(0.9 * gap, LEAST_GAP)


def grid_of(panels: Sequence[Panel], columns: Sequence[list[SetColumn]], room: float) -> Grid:
    """The panels on a grid. Pieces that fit alone may not fit together, and are then cut finer."""
    headings = Counter(panel.columns[1].heading for panel in panels)
    is_wide = max(map(len, columns)) >= _WIDE_PANEL

    def is_long(panel: Panel) -> bool:
        column = panel.columns[1]
        if not has_headings(panel):
            return is_wide and len(column.cells) > 3
        is_alone = headings[column.heading] == 1 and not column.spanner
        return is_alone and len(column.cells) > _FOLD_FROM

    # Only the first attempt folds long lists. The later ones give each piece less of the room.
    for attempt, share in enumerate((1, 1, 0.9, 0.8, 0.7, 0.6, 0.5, 0)):
        blocks = []
        omissions: list[str] = []
        for panel, own in zip(panels, columns, strict=True):
            pieces, left_out = _pieces(panel, own, share * room)
            if attempt == 0 and len(pieces) == 1 and is_long(panel):
                pieces = [_folded(pieces[0], room)]
            omissions += left_out
            title = _title(panel)
            blocks += [Block(*title, piece, continues=i > 0) for i, piece in enumerate(pieces)]
        grid = _on_one_grid(blocks, room, omissions)
        if grid.width <= room:
            break
    return grid
