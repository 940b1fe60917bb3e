"""One tabular with three rules and a note, in as large a type and as few pages as will do."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from capmtest.render.latex.layout import Block, Grid, columns_of, grid_of
from capmtest.render.latex.typesetting import typeset, width
from capmtest.render.paper import Paper

# In points, the least favourable of the 10, 11 and 12 point articles. The height leaves room for
# the rules and for the space around a caption.
_WIDTH, _HEIGHT, _CAPTION_LINE, _CAPTION_EM = 345, 508, 14.5, 10.5
# A table with few columns takes this share of the line, if its gaps are still so many ems and
# its note has no more than so many lines.
_NARROW, _ROOMY_GAP, _SHORT_NOTE = 0.7, 2.5, 5
# No page begins or ends with fewer of a block's rows, and no shorter block is divided.
_FEWEST_ROWS, _SHORT_BLOCK = 3, 30
# In lines of the table: a rule or a space between blocks, and a line of a block's title.
_RULE, _TITLE_LINE = 0.6, 1.2
# LaTeX can hold back only 18 floats.
_MOST_FLOATS = 12
# No line ends inside one.
_DATE = re.compile(r"\b\d{4}(?:-\d\d){1,2}\b")


class _Size(NamedTuple):
    """A size of type. The em is scaled to a line of `_WIDTH`."""

    command: str
    em: float
    line: float


# The first follows the document's type. A table too large for it is the same size in any document.
_SIZES = (
    _Size(r"\small", 9.7, 13.6),
    _Size(r"\fontsize{9}{11}\selectfont", 9.25, 11),
    _Size(r"\fontsize{8}{9.5}\selectfont", 8.5, 9.5),
    _Size(r"\fontsize{7}{7.6}\selectfont", 7.98, 7.6),
)
_FOOTNOTE = _Size(r"\footnotesize", 8.85, 12)


class _Rules(NamedTuple):
    top: str
    middle: str
    bottom: str
    #: Under a heading that is over only some of the columns.
    partial: str
    space: str
    after_partial: str = ""


_BOOKTABS = _Rules(r"\toprule", r"\midrule", r"\bottomrule", r"\cmidrule{%d-%d}", r"\addlinespace")
_PLAIN = _Rules(
    r"\hline\noalign{\vskip 3pt}",
    r"\noalign{\vskip 2pt}\hline\noalign{\vskip 3pt}",
    r"\noalign{\vskip 2pt}\hline",
    r"\cline{%d-%d}",
    r"\noalign{\vskip 5pt}",
    r"\noalign{\vskip 2pt}",
)

#: Some rows of a block.
_Run = tuple[Block, range]


class _Plan(NamedTuple):
    """A table laid out in one size of type."""

    size: _Size
    grid: Grid
    #: The share of the line that the table takes.
    share: float
    pages: list[list[_Run]]
    note: str
    #: Whether the note is too long to stand under the table, and follows it as a paragraph.
    note_apart: bool

    @property
    def cost(self) -> tuple[bool, int, int, int]:
        """Worst first: being too wide, being cut into blocks, pages, and columns left out."""
        too_wide = self.grid.width * self.size.em > self.share * _WIDTH + 0.01
        return too_wide, len(self.grid.blocks), min(len(self.pages), 3), len(self.grid.omissions)

    @property
    def width(self) -> str:
        return r"\linewidth" if self.share == 1 else rf"{self.share}\linewidth"

    @property
    def has_one_heading(self) -> bool:
        return all(_repeats(block, self.grid.blocks[0]) for block in self.grid.blocks)

    @property
    def note_size(self) -> _Size:
        return _note_size(self.size)


def _note_size(size: _Size) -> _Size:
    return _FOOTNOTE if size is _SIZES[0] else min(size, _SIZES[2], key=lambda own: own.line)


def _head_height(block: Block) -> float:
    """The lines that a block's title, spanners and headings take, with their rules."""
    height = _RULE + _TITLE_LINE * block.title_height
    if any(column.spanner for column in block.columns):
        height += 1 + _RULE
    heading = max(len(column.heading) for column in block.columns)
    if heading:
        height += heading
        height += _RULE
    return height


def _pages(blocks: Sequence[Block], room: float, note: float) -> list[list[_Run]]:
    """Deal the blocks' rows onto pages of `room` lines. The last rows keep the `note`'s lines."""
    pages: list[list[_Run]] = [[]]
    used = 0.0
    previous = None
    for block in blocks:
        heights = [max(row) for row in zip(*(c.heights for c in block.columns), strict=True)]
        count = len(heights)
        title = _TITLE_LINE * block.title_height
        is_repeat = previous is not None and _repeats(block, previous)
        used += _RULE + title if is_repeat else _head_height(block)
        if block.continues:
            used -= title
        start = 0
        for row, height in enumerate(heights):
            # These rows must share a page with this one.
            end = count if row == 0 and count <= _SHORT_BLOCK else row + _FEWEST_ROWS
            needed = sum(heights[row:end])
            if block is blocks[-1] and end >= count:
                needed += note
            may_break = row == start or block.starts_at(row)
            if used + needed > room and may_break and (pages[-1] or row > start):
                if row > start:
                    pages[-1].append((block, range(start, row)))
                pages.append([])
                used = _head_height(block)
                start = row
            used += height
        pages[-1].append((block, range(start, count)))
        previous = block
    return pages


def _plan(paper: Paper, caption: str = "", own_note: str = "") -> _Plan:
    """Try each size of type and take the least costly, on a shorter line if that looks better."""
    columns = columns_of(paper.panels)
    sentences = [_DATE.sub(r"\\mbox{\g<0>}", typeset(text)) for text in paper.sentences]
    caption_lines = math.ceil((width(caption) + 5) * _CAPTION_EM / _WIDTH)  # 5 for "Table 1: "
    height = _HEIGHT - _CAPTION_LINE * caption_lines

    def plan_at(size: _Size, share: float) -> _Plan:
        grid = grid_of(paper.panels, columns, share * _WIDTH / size.em)
        omissions = [typeset(text) for text in grid.omissions] if sentences else []
        note = " ".join(filter(None, [*sentences, own_note, *omissions]))
        note_size = _note_size(size)
        note_height = math.ceil(width(note) * note_size.em / (share * _WIDTH)) * note_size.line
        note_apart = note_height > height / 2
        pages = _pages(
            grid.blocks, height / size.line, 0 if note_apart else note_height / size.line
        )
        return _Plan(size, grid, share, pages, note, note_apart)

    best = min((plan_at(size, 1) for size in _SIZES), key=lambda plan: plan.cost)
    narrow = plan_at(best.size, _NARROW)
    is_roomy = narrow.grid.gap >= _ROOMY_GAP and len(narrow.grid.widths) == len(best.grid.widths)
    has_long_title = any(width(b.title) * best.size.em > _NARROW * _WIDTH for b in best.grid.blocks)
    has_short_note = width(narrow.note) * narrow.note_size.em <= _SHORT_NOTE * _NARROW * _WIDTH
    is_better = is_roomy and has_short_note and narrow.cost <= best.cost and not has_long_title
    return narrow if is_better else best


def _repeats(block: Block, other: Block) -> bool:
    """Whether the other's headings serve for this block too."""
    own, others = (
        [(c.spanner, c.heading, span) for c, span in zip(b.columns, b.spans, strict=True)]
        for b in (block, other)
    )
    return any(c.heading for c in block.columns) and own == others[: len(own)]


def _row(cells: Sequence[tuple[str, int, str]], aligns: str) -> str:
    """A row in LaTeX from cells of (text, span, alignment), on a grid with these `aligns`."""
    found = []
    start = 0
    for latex, span, align in cells:
        is_plain = span == 1 and (align == aligns[start] or not latex)
        found.append(latex if is_plain else rf"\multicolumn{{{span}}}{{{align}}}{{{latex}}}")
        start += span
    return " & ".join(found) + r" \\"


def _line(block: Block, cells: Sequence[str], aligns: str) -> str:
    """A row in LaTeX with one cell for each of the block's columns."""
    own = (column.align for column in block.columns)
    return _row(list(zip(cells, block.spans, own, strict=True)), aligns)


def _heading(block: Block, aligns: str, rules: _Rules) -> list[str]:
    """The rows over a block: its spanners with a rule under each, then its headings."""
    lines = []
    cells = []
    under = ""
    start = 1
    pairs = zip(block.columns, block.spans, strict=True)
    for spanner, run in itertools.groupby(pairs, lambda pair: pair[0].spanner):
        span = sum(span for _, span in run)
        cells.append((spanner, span, "c"))
        if spanner:
            under += rules.partial % (start, start + span - 1)
        start += span
    if under:
        lines += [_row(cells, aligns), under + rules.after_partial]
    depth = max(len(column.heading) for column in block.columns)
    stacks = ([""] * (depth - len(c.heading)) + c.heading for c in block.columns)
    return lines + [_line(block, row, aligns) for row in zip(*stacks, strict=True)]


def _tabular(plan: _Plan, page: Sequence[_Run], rules: _Rules) -> str:
    """The tabular of one page. A block repeats the headings only if they differ from the last."""
    grid = plan.grid
    first = page[0][0]
    count = len(grid.widths)
    aligns = "".join(c.align for c in max(grid.blocks, key=lambda b: len(b.columns)).columns)
    lines = [rules.top]
    previous = first
    for block, rows in page:
        is_titled = bool(block.title) and (block is first or not block.continues)
        title = [_row([(block.title, count, "l")], aligns) + "[2pt]"] if is_titled else []
        heading = _heading(block, aligns, rules)
        if block is first and plan.has_one_heading:
            lines += [*heading, rules.middle, *title]
        elif block is first:
            lines += [*title, *heading, rules.middle] if heading else title
        elif not heading or _repeats(block, previous):
            lines += [rules.space, *title]
        else:
            first_headed = 1 if block.columns[0].heading else block.spans[0] + 1
            under = rules.partial % (first_headed, sum(block.spans))
            lines += [rules.space, *title, *heading]
            lines.append(under + rules.after_partial)
        previous = block
        for row in rows:
            cells = [column.cells[row] for column in block.columns]
            lines.append(_line(block, cells, aligns) if any(cells) else rules.space)
    # The gaps give way, so that the table has its width in any font.
    gap = f"{grid.gap:.2f}em plus 1fill minus {grid.gap - 0.2:.2f}em"
    begin = rf"\begin{{tabular*}}{{{plan.width}}}{{@{{\extracolsep{{{gap}}}}}{aligns}}}"
    return "\n".join(
        [r"\setlength{\tabcolsep}{0pt}%", begin, *lines, rules.bottom, r"\end{tabular*}"]
    )


def tabular(paper: Paper) -> str:
    """The panels alone, for the user to place."""
    plan = _plan(paper)
    pages = "\n\\par\\medskip\n".join(_tabular(plan, page, _PLAIN) for page in plan.pages)
    return f"{{{plan.size.command}\\noindent\n{pages}}}"


def document(
    paper: Paper,
    caption: str | None = None,
    label: str | None = None,
    booktabs: bool = False,
    own_note: str = "",
) -> str:
    """The table and its note: centred in the text, or with a caption or label as a float.

    The `caption` and the user's `own_note` are LaTeX.
    """
    if label is not None and not re.fullmatch(r"[A-Za-z0-9:._/+ -]+", label):
        raise ValueError(f"label may hold only letters, digits and : . _ / + -; got {label!r}.")
    is_float = caption is not None or label is not None
    # A label refers to the caption before it, so there must be one.
    caption = caption or typeset(paper.title)
    plan = _plan(paper, caption, own_note)
    if is_float:
        place = "htbp" if len(plan.pages) == 1 else "p"
        begin = rf"\begin{{table}}[{place}]"
        end = r"\end{table}"
        heading = [rf"\caption{{{caption}}}", "" if label is None else rf"\label{{{label}}}"]
        continued = [r"\tablename~\thetable, continued\par"]
    else:
        begin = r"\begin{center}\begin{minipage}{\linewidth}"
        end = r"\end{minipage}\end{center}"
        heading = [rf"{caption}\par"] if caption else []
        continued = [rf"{caption}, continued\par"] if caption else []
    note = rf"{plan.note_size.command}\frenchspacing {plan.note}"
    parts = []
    for number, page in enumerate(plan.pages, start=1):
        lines = [begin, r"\centering", *filter(None, heading), rf"\medskip{plan.size.command}"]
        lines.append(_tabular(plan, page, _BOOKTABS if booktabs else _PLAIN))
        if number == len(plan.pages) and plan.note and not plan.note_apart:
            lines += [rf"\par\smallskip\begin{{minipage}}{{{plan.width}}}", note, r"\end{minipage}"]
        parts.append("\n".join([*lines, end]))
        if is_float and number % _MOST_FLOATS == 0:
            parts.append(r"\clearpage")
        heading = continued
    if plan.note_apart:
        new_page = r"\clearpage" if is_float else ""
        parts.append(rf"{new_page}{{\sloppy\noindent{note}\par}}")
    return "\n\n".join(parts)
