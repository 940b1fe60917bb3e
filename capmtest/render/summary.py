"""The summary that users get: statsmodels' classes, with a method for each of our writers.

statsmodels' own writers leave HTML and CSV unescaped and cannot cut a table to fit a page, so its
classes are kept only as the bases that users expect.
"""

from __future__ import annotations

import textwrap
from functools import cached_property
from typing import Any

import pandas as pd
from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

from capmtest.arguments import explain_attribute
from capmtest.remarks import Remark, as_remark
from capmtest.render import frame, html, latex, screen
from capmtest.render.cells import Text
from capmtest.render.formatting import plain
from capmtest.render.paper import Paper, arranged
from capmtest.render.style import IN_PERCENT, Style
from capmtest.render.table import Column, Listing, Note, Panel, Part, Table


class ScreenTable(SimpleTable):  # type: ignore[misc]
    """One of a summary's ``tables``: strings under a `header`, or names and values without one."""

    def __init__(self, shown: Part, source: Part, title: str = "") -> None:
        self._shown, self.source = shown, source
        self.header, self.body = screen.strings(shown)
        super().__init__(self.body, headers=self.header or None, title=plain(title))

    def _paper(self) -> Paper:
        """This table alone, with every row that the screen has."""
        part = self._shown
        return arranged(self.title, [part.as_rows() if isinstance(part, Listing) else part])

    def as_text(self, **_: Any) -> str:
        columns = self._shown.columns if isinstance(self._shown, Panel) else []
        return screen.as_text(self.title, self.header, self.body, columns)

    def as_csv(self, **_: Any) -> str:
        above = [row for row in ([self.title], self.header) if any(row)]
        return screen.as_csv([*above, *self.body])

    def as_html(self, **_: Any) -> str:
        return html.as_html(self._paper())

    def as_latex_tabular(self, center: bool = True, **_: Any) -> str:
        return latex.document(self._paper()) if center else latex.tabular(self._paper())


class TableSummary(Summary):  # type: ignore[misc]
    """A statsmodels summary: tables, then notes in plain words. `style` made the table's cells."""

    def __init__(self, table: Table, style: Style) -> None:
        self._table = table
        self._own_notes = list(map(_as_note, table.notes))
        if style.has_scaled:
            self._own_notes.append(Note(IN_PERCENT, "Returns are in percent.", gives_units=True))
        self.extra_txt = self._own_text = "\n".join(_on_screen(self._own_notes)) or None

    @cached_property
    def tables(self) -> list[SimpleTable]:
        """The screen's tables, which a paper does not need unless a user changes them."""
        tables: list[SimpleTable] = []
        for part in self._table.parts:
            for shown in screen.screen_parts(part):
                tables.append(ScreenTable(shown, part, "" if tables else self._table.title))
        return tables

    def __getattr__(self, name: str) -> Any:
        return explain_attribute(self, name)

    def __repr__(self) -> str:
        return self.as_text()

    def _notes(self) -> list[Note]:
        """The table's notes; or what the user has put in `extra_txt`, after those on the units."""
        if self.extra_txt == self._own_text:
            return self._own_notes
        by_line = {plain(note.on_screen): note for note in self._own_notes}
        given = [by_line.get(x, Note(x, x)) for x in (self.extra_txt or "").splitlines()]
        return [note for note in self._own_notes if note.gives_units and note not in given] + given

    def _paper(self, notes: bool | str) -> Paper:
        """The table for a paper, with any changes that a user has made to `tables`."""
        if isinstance(notes, list | tuple):
            raise ValueError(f"notes must be True, False or one string; got {notes!r}.")
        title, parts, _ = self._table
        if "tables" in vars(self):
            shown = [t.source if isinstance(t, ScreenTable) else _as_panel(t) for t in self.tables]
            unseen = [part for part in parts if not screen.screen_parts(part)]
            title = self.tables[0].title or ""
            parts = list({id(part): part for part in shown + unseen}.values())
        sentences: list[Text] = []
        if isinstance(notes, str):
            sentences = [*(note.in_print for note in self._notes() if note.gives_units), notes]
        elif notes:
            entries = (x for part in parts if isinstance(part, Listing) for x in part.entries)
            sentences = [*(x.sentence or "" for x in entries), *(n.in_print for n in self._notes())]
        return arranged(title, parts, sentences)

    def as_text(self) -> str:
        """The table as it prints."""
        lines: list[str] = []
        for table in self.tables:
            own = table.as_text().split("\n")
            if lines and table.title:
                lines.append("")
            elif lines:  # two tables share the rule between them
                own[0] = max(own[0], lines.pop(), key=len)
            lines += own
        for note in _on_screen(self._notes()):
            lines.append(textwrap.fill(note, screen.WIDTH, break_on_hyphens=False))
        return "\n".join(lines)

    def as_csv(self) -> str:
        """What `as_text` shows, as CSV."""
        notes = ([note] for note in _on_screen(self._notes()))
        return "".join(table.as_csv() for table in self.tables) + screen.as_csv(notes)

    def as_html(self, notes: bool | str = True) -> str:
        """The paper's table as one HTML table, which pastes into a word processor.

        Parameters
        ----------
        notes : bool or str
            As for `as_latex`.

        Returns
        -------
        str
            What a notebook shows.
        """
        return html.as_html(self._paper(notes))

    def as_frame(self, notes: bool | str = True) -> pd.DataFrame:
        """The paper's table as strings, for a spreadsheet.

        Parameters
        ----------
        notes : bool or str
            As for `as_latex`.

        Returns
        -------
        pandas.DataFrame
            With the note in ``attrs["note"]`` and the title in ``attrs["title"]``.
        """
        return frame.as_frame(self._paper(notes))

    def as_latex(
        self,
        caption: str | None = None,
        label: str | None = None,
        booktabs: bool = False,
        notes: bool | str = True,
        escape: bool = True,
    ) -> str:
        """The table as a journal prints it: one tabular with three rules, and a note.

        Parameters
        ----------
        caption, label : str, optional
            With either, the result is a ``table`` float.
        booktabs : bool
            Whether to use the rules of the booktabs package. Otherwise no package is needed.
        notes : bool or str
            Whether to add the note on the sample, the assumptions, the draws and the seed. Or your
            own note in its place, which follows the sentences that give the units.
        escape : bool
            Whether your caption and note are text. Otherwise they are LaTeX.

        Returns
        -------
        str
            To be put in the body of a document.
        """
        in_latex = notes if isinstance(notes, str) and not escape else ""
        paper = self._paper("" if in_latex else notes)
        if caption and escape:
            caption = latex.typeset(" ".join(caption.split()))
        return latex.document(paper, caption, label, booktabs, in_latex)


def _as_note(said: Note | Remark | str) -> Note:
    return said if isinstance(said, Note) else Note(str(said), as_remark(said).in_print)


def _on_screen(notes: list[Note]) -> list[str]:
    return list(dict.fromkeys(plain(note.on_screen) for note in notes if note.on_screen))


def _as_panel(table: SimpleTable) -> Panel:
    """A table of statsmodels' that a user has added to a summary."""
    strings = zip(*(map(str, row) for row in table.data), strict=True)
    columns = [Column(heading, cells) for heading, *cells in strings]
    if len(columns) == 1:  # the writers need something beside the names
        columns.append(Column("", [""] * len(columns[0].cells)))
    return Panel(columns, table.title or "")
