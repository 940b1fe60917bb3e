"""The writer of a paper's table as one HTML table.

A word processor keeps only the styles of cells, so all are inline and the rules are the cells' own.
"""

from __future__ import annotations

import html
import itertools
import re

from capmtest.render.cells import Figure, Number, Term, Text
from capmtest.render.formatting import plain
from capmtest.render.paper import Paper, alignments
from capmtest.render.table import Medium, Panel

_TABLE = "border-collapse:collapse;font-family:'Times New Roman',Times,serif"
_CELL = "padding:1px 8px;font-weight:normal;vertical-align:top;text-align:"
# In Times these are as wide as the characters that they stand for, and no line's end drops them.
_SPACES = str.maketrans("0*.)", 2 * "\N{FIGURE SPACE}" + 2 * "\N{NO-BREAK SPACE}")
_SYMBOL = re.compile(r"(?<![\w.;'])[A-Za-z](?![A-Za-z.])")
_LONGEST_UNWRAPPED = 45


def as_html(paper: Paper) -> str:
    """The title as the caption, the panels between three rules, and the note as the last row."""
    width = max(len(panel.columns) for panel in paper.panels)
    titles, headings, bodies = zip(*(_rows(panel, width) for panel in paper.panels), strict=True)
    # A table's head is repeated on every page, so it has only headings that serve every panel.
    head = headings[0] if all(own == headings[0] for own in headings) else []
    rows, above = [*head], head
    for title, heading, body in zip(titles, headings, bodies, strict=True):
        rows += title + body if heading == above else title + heading + body
        above = heading
    rows[0] = _ruled(rows[0], "top")
    rows[-1] = _ruled(rows[-1], "bottom")
    lines = [f'<table style="{_TABLE}">']
    if paper.title:
        lines.append(f'<caption style="caption-side:top">{_markup(paper.title)}</caption>')
    if head:
        lines += ["<thead>", *rows[: len(head)], "</thead>"]
    lines += ["<tbody>", *rows[len(head) :]]
    if paper.sentences:
        note = " ".join(map(_markup, paper.sentences))
        # With no width of its own, the note wraps to that of the figures.
        block = f'<div style="width:0;min-width:max(100%,40em);font-size:90%">{note}</div>'
        lines.append(f'<tr><td colspan="{width}" style="{_CELL}left">{block}</td></tr>')
    return "\n".join([*lines, "</tbody>", "</table>"])


def _markup(text: Text) -> str:
    if isinstance(text, Figure):
        return _number(text.text) + text.room.translate(_SPACES)
    if isinstance(text, Number):
        return _number(plain(text, Medium.PAPER))
    if isinstance(text, tuple):
        return "".join(map(_markup, text))
    words = html.escape(plain(text, Medium.PAPER))
    return _SYMBOL.sub(r"<var>\g<0></var>", words) if isinstance(text, Term) else words


def _number(text: str) -> str:
    return text.replace("<", "&lt;").replace("-", "\N{MINUS SIGN}").replace("inf", "\N{INFINITY}")


def _cell(tag: str, text: Text, align: str, span: int, style: str = "") -> str:
    colspan = f' colspan="{span}"' if span > 1 else ""
    if not isinstance(text, str) or len(text) <= _LONGEST_UNWRAPPED:
        style += ";white-space:nowrap"
    return f'<{tag}{colspan} style="{_CELL}{align}{style}">{_markup(text)}</{tag}>'


def _ruled(cells: str, side: str) -> str:
    return cells.replace(' style="', f' style="border-{side}:1px solid;')


def _spans(panel: Panel, width: int) -> list[int]:
    """The columns of the table that each of a panel's takes. Its widest takes what is left over."""
    count = len(panel.columns)
    spans = [width // count] * count
    if width % count:
        lengths = [max(len(plain(cell)) for cell in column.cells) for column in panel.columns]
        spans[lengths.index(max(lengths))] += width % count
    return spans


def _rows(panel: Panel, width: int) -> list[list[str]]:
    """The rows of a panel's title, those of its headings, and those of its body."""
    spans = _spans(panel, width)
    title = [_cell("th", panel.name, "left", width, ";padding-top:8px;font-style:italic")]
    spanners, headings, columns = [], [], []
    for name, places in itertools.groupby(range(len(spans)), lambda i: panel.columns[i].spanner):
        cell = _cell("th", name, "center", sum(spans[i] for i in places))
        spanners.append(_ruled(cell, "bottom") if name else cell)
    for place, (of_heading, of_cells) in enumerate(alignments(panel)):
        column = panel.columns[place]
        headings.append(_ruled(_cell("th", column.heading, of_heading, spans[place]), "bottom"))
        tag = "td" if place else "th"
        columns.append([_cell(tag, cell, of_cells, spans[place]) for cell in column.cells])
    head = [spanners, headings] if len(spanners) > 1 else [headings]
    body = zip(*columns, strict=True)
    parts = [title] if panel.name else [], head if panel.has_headings else [], body
    return [[f"<tr>{''.join(cells)}</tr>" for cells in rows] for rows in parts]
