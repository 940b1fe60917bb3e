"""The writer of a paper's table as one HTML table. Its styles are inline, so that it pastes."""

from __future__ import annotations

import html
import itertools
import re
from collections.abc import Sequence

from capmtest.render.cells import Number, Term, Text, spans
from capmtest.render.formatting import plain
from capmtest.render.paper import Paper, has_headings
from capmtest.render.table import Column, Medium, Panel

_TABLE = "border-collapse:collapse;font-family:'Times New Roman',Times,serif"
_CELL = "padding:1px 8px;font-weight:normal;white-space:nowrap;text-align:"
_RULE = "1px solid"
# What follows a number's whole digits, and in Times a space and a width in ems for each character.
_NUMBER = re.compile(r"([^.*)]*)(.*)")
_FILLERS = {".": ("\N{PUNCTUATION SPACE}", 0.25), ")": ("\N{THREE-PER-EM SPACE}", 0.33)}
_DIGIT = "\N{FIGURE SPACE}", 0.5


def as_html(paper: Paper) -> str:
    """The title as the caption, the panels between three rules, and the note as the last row."""
    width = max(len(panel.columns) for panel in paper.panels)
    lines = [f'<table style="{_TABLE}">']
    if paper.title:
        lines.append(f'<caption style="caption-side:top">{_markup(paper.title)}</caption>')
    first, previous = paper.panels[0], None
    headings = [_headings(panel, width) for panel in paper.panels]
    # A heading that serves every panel stands above the first one's title.
    has_one_heading = all(own == headings[0] for own in headings)
    above = [] if has_one_heading else _title(first, width)
    lines += [f'<thead style="border-top:{_RULE}">', *above, *headings[0], "</thead>"]
    lines.append(f'<tbody style="border-bottom:{_RULE}">')
    for panel, heading in zip(paper.panels, headings, strict=True):
        if panel is not first or has_one_heading:
            lines += _title(panel, width)
        if panel is not first and heading != previous:
            lines += heading
        lines += _body(panel, width)
        previous = heading
    lines.append("</tbody>")
    if paper.sentences:
        note = " ".join(map(_markup, paper.sentences))
        # With no width of its own, the note wraps to that of the figures.
        block = f'<div style="width:0;min-width:max(100%,40em);font-size:90%">{note}</div>'
        style = f"padding:4px 8px;text-align:left;border-top:{_RULE}"
        lines.append(f'<tfoot><tr><td colspan="{width}" style="{style}">{block}</td></tr></tfoot>')
    return "\n".join([*lines, "</table>"])


def _markup(text: Text) -> str:
    found = []
    for span in spans(text):
        words = html.escape(plain(span, Medium.PAPER))
        if isinstance(span, Number):
            words = words.replace("-", "\N{MINUS SIGN}").replace("inf", "\N{INFINITY}")
        elif isinstance(span, Term):
            words = re.sub(r"(?<![\w.;'])[A-Za-z](?![A-Za-z.])", r"<var>\g<0></var>", words)
        found.append(words)
    return "".join(found)


def _cell(tag: str, content: str, align: str, span: int = 1, style: str = "") -> str:
    colspan = f' colspan="{span}"' if span > 1 else ""
    return f'<{tag}{colspan} style="{_CELL}{align}{style}">{content}</{tag}>'


def _spans(panel: Panel, width: int) -> list[int]:
    """The columns of the table that each of a panel's takes. Its widest takes what is left over."""
    count = len(panel.columns)
    spans = [width // count] * count
    if width % count:
        lengths = [max(len(plain(cell)) for cell in column.cells) for column in panel.columns]
        spans[lengths.index(max(lengths))] += width % count
    return spans


def _align(column: Column, place: int, is_heading: bool = False) -> str:
    if place == 0 or all(isinstance(cell, str) for cell in column.cells):
        return "left"
    has_stars = any(isinstance(cell, Number) and cell.stars for cell in column.cells)
    return "center" if is_heading and has_stars else "right"


def _title(panel: Panel, width: int) -> list[str]:
    style = ";padding-top:8px;font-style:italic"
    cell = _cell("th", _markup(panel.name), "left", width, style)
    return [f"<tr>{cell}</tr>"] if panel.name else []


def _headings(panel: Panel, width: int) -> list[str]:
    if not has_headings(panel):
        return []
    columns = list(zip(panel.columns, _spans(panel, width), strict=True))
    ruled, rows = f";border-bottom:{_RULE}", []
    if any(column.spanner for column in panel.columns):
        groups = itertools.groupby(columns, lambda pair: pair[0].spanner)
        rows.append(
            _cell("th", _markup(name), "center", sum(s for _, s in own), ruled if name else "")
            for name, own in groups
        )
    rows.append(
        _cell("th", _markup(column.heading), _align(column, place, is_heading=True), span, ruled)
        for place, (column, span) in enumerate(columns)
    )
    return [f"<tr>{''.join(cells)}</tr>" for cells in rows]


def _body(panel: Panel, width: int) -> list[str]:
    columns = []
    for place, (column, span) in enumerate(zip(panel.columns, _spans(panel, width), strict=True)):
        tag, align = "td" if place else "th", _align(column, place)
        columns.append([_cell(tag, content, align, span) for content in _aligned(column.cells)])
    return [f"<tr>{''.join(cells)}</tr>" for cells in zip(*columns, strict=True)]


def _aligned(cells: Sequence[Text]) -> list[str]:
    """Cells whose numbers have one width after their whole digits, so that those line up.

    A browser gets a box of that width. A word processor ignores boxes, and so gets spaces too.
    """
    contents = list(map(_markup, cells))
    parts = {
        row: found.groups()
        for row, cell in enumerate(cells)
        if isinstance(cell, Number) and contents[row] and (found := _NUMBER.match(contents[row]))
    }
    tails = {tail for _, tail in parts.values()}
    longest = max(tails, key=len, default="")
    if len(set(map(len, tails))) > 1:
        # With room to spare, for a font whose digits are wider than those of Times.
        ems = 1.1 * sum(_FILLERS.get(character, _DIGIT)[1] for character in longest)
        box = f'<span style="display:inline-block;width:{ems:.2f}em;text-align:left">'
        for row, (whole, tail) in parts.items():
            filler = "".join(_FILLERS.get(missing, _DIGIT)[0] for missing in longest[len(tail) :])
            contents[row] = f"{whole}{box}{tail}{filler}</span>"
    return contents
