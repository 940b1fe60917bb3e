"""One tabular with three rules and a note, in as large a type and as few pages as will do."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from capmtest.render.latex.layout import LEAST_GAP, Box, Grid, abreast, grid_of, set_columns
from capmtest.render.latex.pages import BOOKTABS, PLAIN, Rules, pages_of
from capmtest.render.latex.typesetting import typeset, width
from capmtest.render.paper import Paper

# In points, the least favourable of the 10, 11 and 12 point articles. The height leaves room for
# the rules and for the space around a caption.
_WIDTH, _HEIGHT, _CAPTION_LINE, _CAPTION_EM = 345, 508, 14.5, 10.5
# A table with few columns takes this share of the line, if its gaps are still so many ems and
# its note has no more than so many lines.
_NARROW, _ROOMY_GAP, _SHORT_NOTE = 0.7, 2.5, 5
# LaTeX can hold back only 18 floats.
_MOST_FLOATS = 12
# No line ends inside one.
_DATE = re.compile(r"\b\d{4}(?:-\d\d){1,2}\b")


class _Size(NamedTuple):
    """A size of type. The em is scaled to a line of `_WIDTH`."""

    command: str
    em: float
    line: float


_EIGHT = _Size(r"\fontsize{8}{9.5}\selectfont", 8.5, 9.5)
_SEVEN = _Size(r"\fontsize{7}{7.6}\selectfont", 7.98, 7.6)
# Of a table, and of its note. Only the first pair follows the document's type.
_SIZES = (
    (_Size(r"\small", 9.7, 13.6), _Size(r"\footnotesize", 8.85, 12)),
    (_Size(r"\fontsize{9}{11}\selectfont", 9.25, 11), _EIGHT),
    (_EIGHT, _EIGHT),
    (_SEVEN, _SEVEN),
)


class _Plan(NamedTuple):
    """A table laid out in one size of type."""

    #: Worst first: being too wide, being cut into blocks, pages, and columns left out.
    cost: tuple[bool, int, int, int]
    size: str
    width: str
    #: One for each page.
    tabulars: list[str]
    note: str
    #: Whether the note is too long to stand under the table, and follows it as a paragraph.
    note_apart: bool


def _tabular(grid: Grid, page: Sequence[Box], rules: Rules, line: str, room: float) -> str:
    """One page's tabular, on a `line` of `room` ems. Its gaps give way, to suit any font."""
    gap = max((room - sum(grid.widths)) / (len(grid.widths) - 1), LEAST_GAP)
    glue = f"{gap:.2f}em plus 1fill minus {gap - 0.2:.2f}em"
    begin = rf"\begin{{tabular*}}{{{line}}}{{@{{\extracolsep{{{glue}}}}}{grid.aligns}}}"
    rows = [row.latex for row in page if row.latex]
    return "\n".join(
        [r"\setlength{\tabcolsep}{0pt}%", begin, *rows, rules.bottom, r"\end{tabular*}"]
    )


def _plan(paper: Paper, rules: Rules, caption: str = "", own_note: str = "") -> _Plan:
    """Try the sizes of type from the largest, and take the least costly."""
    columns = list(map(set_columns, paper.panels))
    sentences = [_DATE.sub(r"\\mbox{\g<0>}", typeset(text)) for text in paper.sentences]
    caption_lines = math.ceil((width(caption) + 5) * _CAPTION_EM / _WIDTH)  # 5 for "Table 1: "
    height = _HEIGHT - _CAPTION_LINE * caption_lines

    def plan_at(size: _Size, note_size: _Size) -> _Plan:
        grid = grid_of(paper.panels, columns, _WIDTH / size.em)
        omissions = map(typeset, grid.omissions if sentences else [])
        note = " ".join(filter(None, [*sentences, own_note, *omissions]))
        note_length = width(note) * note_size.em
        roomy = max(abreast(grid.widths, _ROOMY_GAP), *(block.title.width for block in grid.blocks))
        is_narrow = max(roomy * size.em, note_length / _SHORT_NOTE) <= _NARROW * _WIDTH
        points, line = (
            (_NARROW * _WIDTH, rf"{_NARROW}\linewidth") if is_narrow else (_WIDTH, r"\linewidth")
        )
        note_height = math.ceil(note_length / points) * note_size.line
        note_apart = note_height > height / 2
        pages = pages_of(
            grid, rules, height / size.line, 0 if note_apart else note_height / size.line
        )
        tabulars = [_tabular(grid, page, rules, line, points / size.em) for page in pages]
        is_too_wide = abreast(grid.widths) > _WIDTH / size.em
        cost = is_too_wide, len(grid.blocks), min(len(pages), 3), len(grid.omissions)
        note = note and rf"{note_size.command}\frenchspacing {note}"
        return _Plan(cost, size.command, line, tabulars, note, note_apart)

    plans = []
    for sizes in _SIZES:
        plans.append(plan_at(*sizes))
        if plans[-1].cost == (False, len(paper.panels), 1, 0):  # no smaller type can do better
            break
    return min(plans, key=lambda plan: plan.cost)


def tabular(paper: Paper) -> str:
    """The panels alone, for the user to place."""
    plan = _plan(paper, PLAIN)
    pages = "\n\\par\\medskip\n".join(plan.tabulars)
    return f"{{{plan.size}\\noindent\n{pages}}}"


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
    plan = _plan(paper, BOOKTABS if booktabs else PLAIN, caption, own_note)
    if is_float:
        place = "htbp" if len(plan.tabulars) == 1 else "p"
        begin, end = rf"\begin{{table}}[{place}]", r"\end{table}"
        heading = [rf"\caption{{{caption}}}", "" if label is None else rf"\label{{{label}}}"]
        continued = [r"\tablename~\thetable, continued\par"]
    else:
        begin, end = r"\begin{center}\begin{minipage}{\linewidth}", r"\end{minipage}\end{center}"
        heading = [rf"{caption}\par"] if caption else []
        continued = [rf"{caption}, continued\par"] if caption else []
    parts = []
    for number, page in enumerate(plan.tabulars, start=1):
        lines = [begin, r"\centering", *filter(None, heading), rf"\medskip{plan.size}", page]
        if number == len(plan.tabulars) and plan.note and not plan.note_apart:
            lines += [
                rf"\par\smallskip\begin{{minipage}}{{{plan.width}}}",
                plan.note,
                r"\end{minipage}",
            ]
        parts.append("\n".join([*lines, end]))
        if is_float and number % _MOST_FLOATS == 0:
            parts.append(r"\clearpage")
        heading = continued
    if plan.note_apart:
        new_page = r"\clearpage" if is_float else ""
        parts.append(rf"{new_page}{{\sloppy\noindent{plan.note}\par}}")
    return "\n\n".join(parts)
