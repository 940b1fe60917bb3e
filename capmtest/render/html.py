"""The writer of a paper's table as one HTML table. Its styles are inline, so that it pastes."""

from __future__ import annotations

import html
import itertools
import re

from capmtest.render.cells import Figure, Number, Term, Text
from capmtest.render.formatting import plain
from capmtest.render.paper import Paper, alignments
from capmtest.render.table import Medium, Panel

_TABLE = "border-collapse:collapse;font-family:'Times New Roman',Times,serif"
_CELL = "padding:1px 8px;font-weight:normal;white-space:pre;text-align:"
_RULE = "1px solid"
# In Times each of these spaces is as wide as the character that it stands for.
_SPACES = str.maketrans(
    "0*.)", "\N{FIGURE SPACE}" * 2 + "\N{PUNCTUATION SPACE}\N{THREE-PER-EM SPACE}"
)
_LETTER = re.compile(r"(?<![\w.;'])[A-Za-z](?![A-Za-z.])")


def as_html(paper: Paper) -> str:
    """The title as the caption, the panels between three rules, and the note as the last row."""
    width = max(len(panel.columns) for panel in paper.panels)
    titles, headings, bodies = zip(*(_rows(panel, width) for panel in paper.panels), strict=True)
    head, body = [*titles[0], *headings[0]], [*bodies[0]]
    if all(own == headings[0] for own in headings):  # it then stands above every title
        head, body = headings[0], titles[0] + body
    for place in range(1, len(bodies)):
        heading = [] if headings[place] == headings[place - 1] else headings[place]
        body += titles[place] + heading + bodies[place]
    lines = [f'<table style="{_TABLE}">']
    if paper.title:
        lines.append(f'<caption style="caption-side:top">{_markup(paper.title)}</caption>')
    lines += [f'<thead style="border-top:{_RULE}">', *head, "</thead>"]
    lines += [f'<tbody style="border-bottom:{_RULE}">', *body, "</tbody>"]
    if paper.sentences:
        note = " ".join(map(_markup, paper.sentences))
        # With no width of its own, the note wraps to that of the figures.
        block = f'<div style="width:0;min-width:max(100%,40em);font-size:90%">{note}</div>'
        style = f"padding:4px 8px;text-align:left;border-top:{_RULE}"
        lines.append(f'<tfoot><tr><td colspan="{width}" style="{style}">{block}</td></tr></tfoot>')
    return "\n".join([*lines, "</table>"])


def _markup(text: Text) -> str:
    if isinstance(text, tuple):
        return "".join(map(_markup, text))
    words = html.escape(plain(text, Medium.PAPER))
    if isinstance(text, Number | Figure):
        words = words.replace("-", "\N{MINUS SIGN}").replace("inf", "\N{INFINITY}")
    if isinstance(text, Figure):
        return words + text.room.translate(_SPACES)
    return _LETTER.sub(r"<var>\g<0></var>", words) if isinstance(text, Term) else words


def _cell(tag: str, text: Text, align: str, span: int, style: str = "") -> str:
    colspan = f' colspan="{span}"' if span > 1 else ""
    return f'<{tag}{colspan} style="{_CELL}{align}{style}">{_markup(text)}</{tag}>'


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
    spans, ruled = _spans(panel, width), f";border-bottom:{_RULE}"
    title = [_cell("th", panel.name, "left", width, ";padding-top:8px;font-style:italic")]
    spanners, headings, columns = [], [], []
    for name, own in itertools.groupby(enumerate(spans), lambda x: panel.columns[x[0]].spanner):
        spanners.append(_cell("th", name, "center", sum(x[1] for x in own), ruled if name else ""))
    for place, column in enumerate(panel.columns):
        of_heading, of_cells = alignments(column, place)
        headings.append(_cell("th", column.heading, of_heading, spans[place], ruled))
        tag = "td" if place else "th"
        columns.append([_cell(tag, cell, of_cells, spans[place]) for cell in column.cells])
    head = [spanners, headings] if len(spanners) > 1 else [headings]
    body = zip(*columns, strict=True)
    parts = [title] if panel.name else [], head if panel.has_headings else [], body
    return [[f"<tr>{''.join(cells)}</tr>" for cells in rows] for rows in parts]
