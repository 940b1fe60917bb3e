"""Summaries in text, HTML, LaTeX and CSV. Every cell is plain text, escaped on the way out.

statsmodels' own writers leave HTML and CSV unescaped and cannot cut a table to fit a page, so its
classes are kept only as the bases that users expect.
"""

from __future__ import annotations

import csv
import html
import io
import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

WIDTH = 78
STD_ERR = "std err"
_WIDEST = 100
_LATEX_WIDEST = 72
_LATEX_ROWS = 40
_LATEX_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {character: "{" + character + "}" for character in "[*"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*(e[-+]?\d+)?|inf)")

Row = Sequence[str]


def _latex(text: str) -> str:
    return text.translate(_LATEX_ESCAPES)


def _csv(rows: Iterable[Row]) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(
        [
            f"'{cell}" if re.match(r"\s*[-+=@]", cell) and not _NUMBER.fullmatch(cell) else cell
            for cell in row
        ]
        for row in rows
    )
    return output.getvalue()


class Table(SimpleTable):  # type: ignore[misc]
    """Rows of text whose first cell names them. Without a header, the rows are facts and values."""

    def __init__(self, rows: Iterable[Row], header: Row = (), title: str = "") -> None:
        def clean(row: Row) -> list[str]:
            return [re.sub(r"[\x00-\x1f\x7f]", " ", cell) for cell in row]

        self.body, self.header = [clean(row) for row in rows], clean(header)
        super().__init__(self.body, headers=self.header or None, title=clean([title])[0])

    @property
    def _all_rows(self) -> list[list[str]]:
        return [self.header, *self.body] if self.header else self.body

    def _panels(self, widest: int) -> list[dict[int, int]]:
        """The widths of the columns, in groups that fit the page and each repeat the names."""
        widths = [max(map(len, cells)) for cells in zip(*self._all_rows, strict=True)]
        panels = [{0: widths[0]}]
        groups: list[dict[int, int]] = []
        for position, width in enumerate(widths[1:], start=1):
            # A standard error is never parted from its estimate.
            if not (groups and self.header[position : position + 1] == [STD_ERR]):
                groups.append({})
            groups[-1][position] = width
        for group in groups:
            if (
                len(panels[-1]) > 3
                and sum(w + 2 for w in (panels[-1] | group).values()) > widest + 2
            ):
                panels.append({0: widths[0]})
            panels[-1] |= group
        return panels

    def _lines(self) -> list[str]:
        if not self.header:
            stub = max(len(name) for name, _ in self.body) + 2
            return [
                (name if i == 0 else "").ljust(stub) + line
                for name, value in self.body
                for i, line in enumerate(textwrap.wrap(value, max(WIDTH - stub, 30)) or [""])
            ]
        lines: list[str] = []
        for panel in self._panels(_WIDEST):
            gap = max(2, min(6, (WIDTH - sum(panel.values())) // (len(panel) - 1)))
            rows = [
                (" " * gap).join(
                    row[i].rjust(w) if i else row[i].ljust(w) for i, w in panel.items()
                )
                for row in self._all_rows
            ]
            rule = "-" * max(WIDTH, len(rows[0]))
            lines += [*([rule] if lines else []), rows[0], rule, *map(str.rstrip, rows[1:])]
        return lines

    def as_text(self, **_: Any) -> str:
        lines = self._lines()
        rule = "=" * max(WIDTH, *map(len, lines))
        title = [self.title.center(len(rule)).rstrip()] if self.title else []
        return "\n".join([*title, rule, *lines, rule])

    def as_html(self, **_: Any) -> str:
        align = "right" if self.header else "left"

        def line(row: Row, tag: str) -> str:
            name, *cells = map(html.escape, row)
            rest = "".join(f'<{tag} style="text-align: {align}">{cell}</{tag}>' for cell in cells)
            return f'<tr><th style="text-align: left">{name}</th>{rest}</tr>'

        caption = [f"<caption>{html.escape(self.title)}</caption>"] if self.title else []
        header = [line(self.header, "th")] if self.header else []
        body = [line(row, "td") for row in self.body]
        return "\n".join(['<table class="simpletable">', *caption, *header, *body, "</table>"])

    def as_latex_tabular(self, center: bool = True, **_: Any) -> str:
        """Plain LaTeX that needs no package, in pieces that each fit a page."""
        pieces = [rf"\textbf{{{_latex(self.title)}}}"] if self.title else []
        for panel in self._panels(_LATEX_WIDEST):
            columns = "l" + ("r" * (len(panel) - 1) if self.header else r"p{0.6\linewidth}")
            lines = [" & ".join(_latex(row[i]) for i in panel) + r" \\" for row in self._all_rows]
            top = [lines.pop(0), r"\hline"] if self.header else []
            for start in range(0, len(lines), _LATEX_ROWS):
                inside = [r"\hline", *top, *lines[start : start + _LATEX_ROWS], r"\hline"]
                pieces.append(
                    "\n".join([rf"\begin{{tabular}}{{{columns}}}", *inside, r"\end{tabular}"])
                )
        text = "\n\\par\\smallskip\n".join(pieces)
        return (
            f"\\begin{{center}}\\small\\setlength{{\\tabcolsep}}{{4pt}}\n{text}\n\\end{{center}}"
            if center
            else text
        )

    def as_csv(self, **_: Any) -> str:
        return _csv([*([[self.title]] if self.title else []), *self._all_rows])


class TableSummary(Summary):  # type: ignore[misc]
    """A statsmodels summary: tables, then notes in plain words."""

    def __init__(self, tables: Iterable[Table], notes: Iterable[str] = ()) -> None:
        super().__init__()
        self.tables = list(tables)
        self.extra_txt = "\n".join(notes) or None

    @property
    def _notes(self) -> list[str]:
        return self.extra_txt.splitlines() if self.extra_txt else []

    def with_notes(self, notes: Iterable[str]) -> TableSummary:
        """The same tables, with further notes."""
        return TableSummary(self.tables, [*self._notes, *notes])

    def __repr__(self) -> str:
        return self.as_text()

    def as_text(self) -> str:
        lines: list[str] = []
        for table in self.tables:
            own = table.as_text().split("\n")
            if lines and not table.title:
                own[0] = max(own[0], lines.pop(), key=len)
            lines += [""] * bool(lines and table.title) + own
        notes = (textwrap.fill(note, WIDTH, break_on_hyphens=False) for note in self._notes)
        return "\n".join([*lines, *notes])

    def as_html(self) -> str:
        notes = (f"<p>{html.escape(note)}</p>" for note in self._notes)
        return "\n".join([*(table.as_html() for table in self.tables), *notes])

    def as_latex(self) -> str:
        notes = (rf"\noindent {_latex(note)}" for note in self._notes)
        return "\n\n".join([*(table.as_latex_tabular() for table in self.tables), *notes])

    def as_csv(self) -> str:
        return "".join(table.as_csv() for table in self.tables) + _csv([n] for n in self._notes)
