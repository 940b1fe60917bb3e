"""The lines of a grid's tabular, dealt onto pages. Heights are in lines of the table."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from capmtest.render.latex.layout import Block, Box, Grid

# No page begins or ends with fewer of a block's rows. A block is not divided if it takes less than
# this share of a page.
_FEWEST_ROWS, _SHORT = 3, 0.7
# A rule or a space between blocks, and a line of a block's title.
_RULE, _TITLE_LINE = 0.6, 1.2


class Rules(NamedTuple):
    """The commands for a table's rules."""

    top: str
    middle: str
    bottom: str
    #: Under a heading that is over only some of the columns.
    partial: str
    space: str
    after_partial: str = ""


BOOKTABS = Rules(r"\toprule", r"\midrule", r"\bottomrule", r"\cmidrule{%d-%d}", r"\addlinespace")
PLAIN = Rules(
    r"\hline\noalign{\vskip 3pt}",
    r"\noalign{\vskip 2pt}\hline\noalign{\vskip 3pt}",
    r"\noalign{\vskip 2pt}\hline",
    r"\cline{%d-%d}",
    r"\noalign{\vskip 5pt}",
    r"\noalign{\vskip 2pt}",
)


def _row(cells: Iterable[tuple[str, int, str]], aligns: str) -> str:
    """A row from cells of (text, span, alignment), on a grid with these `aligns`."""
    found, start = [], 0
    for latex, span, align in cells:
        is_plain = span == 1 and (align == aligns[start] or not latex)
        found.append(latex if is_plain else rf"\multicolumn{{{span}}}{{{align}}}{{{latex}}}")
        start += span
    return " & ".join(found) + r" \\"


def _heading(block: Block, aligns: str, rules: Rules) -> list[Box]:
    """The rows over a block: its spanners with a rule under each, then its headings."""
    cells, under, start = [], "", 1
    for spanner, run in itertools.groupby(block.columns, lambda column: column.spanner):
        span = sum(column.span for column in run)
        cells.append((spanner, span, "c"))
        if spanner:
            under += rules.partial % (start, start + span - 1)
        start += span
    lines = [Box(_row(cells, aligns)), Box(under + rules.after_partial, _RULE)] if under else []
    depth = max(len(column.heading) for column in block.columns)
    stacks = [
        [(line, c.span, c.aligns[0]) for line in [""] * (depth - len(c.heading)) + c.heading]
        for c in block.columns
    ]
    return lines + [Box(_row(row, aligns)) for row in zip(*stacks, strict=True)]


def _repeats(block: Block, other: Block) -> bool:
    """Whether the other's headings serve for this block too."""
    own, others = ([(c.spanner, c.heading, c.span) for c in b.columns] for b in (block, other))
    return any(c.heading for c in block.columns) and own == others[: len(own)]


def _head(block: Block, above: Block | None, grid: Grid, rules: Rules) -> list[Box]:
    """What stands over a block's rows: under the block `above`, or else at the top of a page."""
    heading, title = _heading(block, grid.aligns, rules), []
    if block.title.latex and (above is None or not block.continues):
        row = _row([(block.title.latex, len(grid.widths), "l")], grid.aligns)
        title = [Box(f"{row}[2pt]", _TITLE_LINE * block.title.height)]
    if above is None:
        top, ruled = Box(rules.top, _RULE), heading and [*heading, Box(rules.middle, _RULE)]
        if all(_repeats(other, grid.blocks[0]) for other in grid.blocks):
            return [top, *ruled, *title]
        return [top, *title, *ruled]
    lines = [Box(rules.space, _RULE), *title]
    if heading and not _repeats(block, above):
        stub, end = block.columns[0], sum(column.span for column in block.columns)
        under = rules.partial % (1 if stub.heading else stub.span + 1, end)
        lines += [*heading, Box(under + rules.after_partial, _RULE)]
    return lines


def _body(block: Block, aligns: str, rules: Rules) -> list[list[Box]]:
    """A block's rows, in groups that must share a page. No group begins with a nameless row."""
    starts = range(_FEWEST_ROWS, len(block.columns[0].cells) - _FEWEST_ROWS + 1)
    spans, own = [c.span for c in block.columns], [c.aligns[1] for c in block.columns]
    groups: list[list[Box]] = [[]]
    for place, cells in enumerate(zip(*(c.cells for c in block.columns), strict=True)):
        texts, heights, _ = zip(*cells, strict=True)
        if texts[0] and place in starts:
            groups.append([])
        row = _row(zip(texts, spans, own, strict=True), aligns)
        groups[-1].append(Box(row, max(heights)) if any(texts) else Box(rules.space, _RULE))
    return groups


def _height(lines: Sequence[Box]) -> float:
    return sum(line.height for line in lines)


def pages_of(grid: Grid, rules: Rules, room: float, note: float) -> list[list[Box]]:
    """The lines on each page of `room` lines. The last rows leave so many lines for the `note`."""
    groups: list[tuple[Block, list[Box]]] = []
    for block in grid.blocks:
        own = _body(block, grid.aligns, rules)
        if block is grid.blocks[-1]:
            own[-1].append(Box(height=note))
        whole = [line for rows in own for line in rows]
        groups += [(block, rows) for rows in ([whole] if _height(whole) < _SHORT * room else own)]
    pages: list[list[Box]] = []
    above, left = None, 0.0
    for block, rows in groups:
        lines = rows if block is above else _head(block, above, grid, rules) + rows
        if _height(lines) > left:
            pages.append([])
            lines, left = _head(block, None, grid, rules) + rows, room
        pages[-1] += lines
        above, left = block, left - _height(lines)
    return pages
