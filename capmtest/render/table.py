"""The one table that a result builds, and that every writer reads."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from typing import NamedTuple

from capmtest.render.cells import Text


class Medium(enum.Enum):
    """Where a table is read: as text or CSV; or as LaTeX, HTML or a frame."""

    SCREEN = enum.auto()
    PAPER = enum.auto()


class Entry(NamedTuple):
    """A name and its value."""

    name: Text
    value: Text
    #: If this is given, a paper has it in the note and has no row. It may be empty.
    sentence: Text | None = None


class Listing(NamedTuple):
    """A part of a table that has a name and a value in each row."""

    entries: Sequence[Entry]
    name: Text = ""


class Column(NamedTuple):
    """A heading and the cells under it."""

    heading: Text
    cells: Sequence[Text]
    #: The heading that it shares with its neighbours. The screen has a table for each of those.
    spanner: Text = ""
    #: Whether it is never parted from the column before it.
    follows: bool = False
    #: If a page too narrow for it may leave it out, the sentence that says so.
    if_left_out: str = ""
    only: Medium | None = None


class Panel(NamedTuple):
    """A part of a table that has columns. The first names the rows; where that is empty, a row
    belongs to the one above it.
    """

    columns: Sequence[Column]
    name: Text = ""
    #: The last rows, which describe each column as a whole, and which a paper sets apart.
    n_footer: int = 0
    #: Whether a paper may exchange rows and columns, to have the longer list down the side.
    may_turn: bool = False
    only: Medium | None = None

    def columns_for(self, medium: Medium) -> list[Column]:
        """The columns that this medium shows."""
        if self.only not in (None, medium):
            return []
        return [column for column in self.columns if column.only in (None, medium)]


class Note(NamedTuple):
    """What is said under the table on the screen, and what a paper's note says of the same."""

    on_screen: str
    in_print: Text
    #: Whether it says what the entries are measured in, and so stays beside a user's own note.
    gives_units: bool = False


Part = Listing | Panel


class Table(NamedTuple):
    """A result's table. The first part is a listing of its facts."""

    title: str
    parts: Sequence[Part]
    notes: Sequence[Note] = ()
