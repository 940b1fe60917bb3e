"""Panels on one grid of columns, cut to the width of the page. Widths are in ems."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from capmtest.render.latex.typesetting import BREAK, typeset, width
from capmtest.render.paper import alignments
from capmtest.render.table import Column, Panel, cut, inseparable

LEAST_GAP = 0.6
_WIDEST_CELL, _WIDEST_TITLE, _NARROWEST_HEADING = 19.5, 32.0, 5.5
# A longer list is set in two or three blocks abreast, if it then fits a page.
_FOLD_FROM, _FOLD_TO = 30, 55


class Box(NamedTuple):
    """Some LaTeX, and the lines and the ems that it takes."""

    latex: str = ""
    height: float = 1
    width: float = 0


class SetColumn(NamedTuple):
    """A column in LaTeX, measured."""

    spanner: str
    heading: list[str]
    cells: list[Box]
    width: float
    #: Of the heading and of the cells, each as "l", "c" or "r".
    aligns: str
    #: How many columns of the grid it takes.
    span: int = 1


class Block(NamedTuple):
    """The columns of a panel that stand abreast."""

    title: Box
    columns: list[SetColumn]
    #: Whether it follows another block of its panel, and so has its title only on a new page.
    continues: bool


class Grid(NamedTuple):
    """Blocks one under another, whose columns take one or more of the grid's."""

    blocks: list[Block]
    widths: list[float]
    #: What the note must say of columns that were left out.
    omissions: list[str]

    @property
    def aligns(self) -> str:
        """How each of the grid's columns is aligned."""
        return "".join(c.aligns[1] for c in max((b.columns for b in self.blocks), key=len))


def abreast(widths: Sequence[float], gap: float = LEAST_GAP) -> float:
    """The width of some columns with this gap between them."""
    return sum(widths) + gap * (len(widths) - 1)


def _wrapped(latex: str, most: float) -> Box:
    natural = width(latex)
    if natural <= most:
        return Box(latex, 1, natural)
    box = rf"\parbox[t]{{{most:g}em}}{{\raggedright\strut {latex}\strut}}"
    return Box(box, math.ceil(1.25 * natural / most), most)


def _stacked(heading: str, most: float) -> list[str]:
    """A heading broken into lines of at most `most` ems."""
    lines: list[str] = []
    for word in heading.split():
        if lines and width(f"{lines[-1]} {word}") <= most:
            lines[-1] += f" {word}"
        else:
            lines += word.split(BREAK)
    return lines


def set_columns(panel: Panel) -> list[SetColumn]:
    """Typeset and measure a panel's columns."""
    return list(map(_set, panel.columns, alignments(panel)))


def _set(column: Column, alignment: tuple[str, str]) -> SetColumn:
    cells = [_wrapped(typeset(cell), _WIDEST_CELL) for cell in column.cells]
    body = max((cell.width for cell in cells), default=0)
    lines = _stacked(typeset(column.heading), max(body, _NARROWEST_HEADING))
    aligns = "".join(word[0] for word in alignment)
    return SetColumn(typeset(column.spanner), lines, cells, max([body, *map(width, lines)]), aligns)


def _folded(columns: list[SetColumn], room: float) -> list[SetColumn]:
    """A long list as two or three blocks abreast, or as it is if they would not fit."""
    count = len(columns[0].cells)
    folds = max(2, math.ceil(count / _FOLD_TO))
    if folds > 3 or abreast([column.width for column in columns * folds]) > 0.9 * room:
        return columns
    rows = math.ceil(count / folds)
    if not columns[0].cells[rows].latex:  # a row without a name stays under its own
        rows += 1
    return [
        column._replace(cells=(column.cells + [Box()] * rows)[start : start + rows])
        for start in range(0, count, rows)
        for column in columns
    ]


def _pieces(panel: Panel, columns: list[SetColumn], room: float) -> list[list[int]]:
    """The places of the panel's columns, in groups that fit. Some may be left out."""

    def fits(places: Sequence[int]) -> bool:
        return abreast([columns[i].width for i in places]) <= room

    every = range(len(columns))
    needed = [i for i in every if not panel.columns[i].if_left_out]
    if not fits(every) and fits(needed):
        return [needed]
    groups: list[list[int]] = []
    for spanner, run in itertools.groupby(every[1:], lambda i: columns[i].spanner):
        own = list(run)
        groups += [own] if spanner and fits([0, *own]) else inseparable(panel.columns, own)
    return cut(groups, fits)


def _placed(block: Block, widths: list[float]) -> Block:
    """From the left, each column takes as many of the grid's as it needs, or else widens them."""
    columns, start = [], 0
    for place, column in enumerate(block.columns, start=1):
        end, last = start + 1, len(widths) - len(block.columns) + place
        # Widening one of the grid's columns by up to an em looks better than taking another.
        while end < last and column.width > abreast(widths[start:end]) + 1:
            end += 1
        widths[end - 1] += max(column.width - abreast(widths[start:end]), 0)
        columns.append(column._replace(span=end - start))
        start = end
    return block._replace(columns=columns)


def grid_of(panels: Sequence[Panel], columns: Sequence[list[SetColumn]], room: float) -> Grid:
    """The panels on a grid. Pieces that fit alone may not fit together, and are then cut finer."""
    headings = Counter(panel.columns[1].heading for panel in panels)
    # Only the first attempt folds long lists. The later ones give each piece less of the room.
    for attempt, share in enumerate((1, 1, 0.9, 0.8, 0.7, 0.6, 0.5, 0)):
        blocks: list[Block] = []
        omissions: list[str] = []
        for panel, own in zip(panels, columns, strict=True):
            places = _pieces(panel, own, share * room)
            pieces = [[own[i] for i in piece] for piece in places]
            left_out = set(range(len(own))).difference(*places)
            omissions += {panel.columns[i].if_left_out for i in left_out}
            first = panel.columns[1]
            is_list = len(pieces) == headings[first.heading] == 1 and not first.spanner
            if attempt == 0 and is_list and len(first.cells) > _FOLD_FROM:
                pieces = [_folded(pieces[0], room)]
            title = _wrapped(
                rf"\textit{{{typeset(panel.name)}}}" if panel.name else "", _WIDEST_TITLE
            )
            blocks += [Block(title, piece, continues=i > 0) for i, piece in enumerate(pieces)]
        count = max(len(block.columns) for block in blocks)
        full = [[c.width for c in block.columns] for block in blocks if len(block.columns) == count]
        widths = [max(own) for own in zip(*full, strict=True)]
        blocks = [_placed(block, widths) for block in blocks]
        if abreast(widths) <= room:
            break
    return Grid(blocks, widths, omissions)
