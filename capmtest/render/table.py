"""The one table that a result builds, and that every writer reads."""

from __future__ import annotations

import enum
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from capmtest.remarks import Remark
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

    def as_rows(self) -> Listing:
        """The listing as a paper has it alone: with a row for every entry, and no sentences."""
        return Listing([entry._replace(sentence=None) for entry in self.entries])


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

    @property
    def has_headings(self) -> bool:
        """Whether it is more than a list of names and values."""
        return any(column.heading for column in self.columns)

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
#: A plain string reads the same on the screen and in a paper.
Notes = Sequence[Note | Remark | str]


class Table(NamedTuple):
    """A result's table. The first part is a listing of its facts."""

    title: str
    parts: Sequence[Part]
    notes: Notes = ()


def inseparable(columns: Sequence[Column], places: Iterable[int]) -> list[list[int]]:
    """The places of some columns, in the smallest groups that a panel may be cut into."""
    groups: list[list[int]] = []
    for place in places:
        if not (groups and columns[place].follows):
            groups.append([])
        groups[-1].append(place)
    return groups


def cut(groups: Sequence[list[int]], fits: Callable[[list[int]], bool]) -> list[list[int]]:
    """Groups of columns in pieces that fit the page, each of which repeats the first column."""
    pieces = [[0]]
    for group in groups:
        if len(pieces[-1]) > 1 and not fits(pieces[-1] + group):
            pieces.append([0])
        pieces[-1] += group
    return pieces
