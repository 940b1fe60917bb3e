"""A table's cells, each of which declares what it is and how a paper prints it.

As a string, every cell is what the screen shows. A plain string is the library's own words, except
in the first column, where it is a user's name for the row.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from capmtest.storage.registry import stored_text

Row = Sequence[str]

_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


@stored_text
class Verbatim(str):
    """A user's own text, which is printed as it is."""


@stored_text
class Math(str):
    """The library's own LaTeX, for math mode. It has no spaces."""


@stored_text
class Number(str):
    """A number, which a paper lines up on its decimal point and may give fewer digits."""

    printed: str

    def __new__(cls, shown: str, printed: str = "") -> Number:
        cell = super().__new__(cls, shown)
        cell.printed = printed or shown
        return cell

    def between(self, before: str, after: str) -> Number:
        """In brackets, or with stars."""
        return Number(before + self + after, before + self.printed + after) if self else self


@stored_text
class Printed(str):
    """Words for the screen, and the cells that a paper joins up in their place."""

    parts: tuple[str, ...]

    def __new__(cls, shown: str, *parts: str) -> Printed:
        cell = super().__new__(cls, shown)
        cell.parts = parts or (str(shown),)
        return cell


class Attached(Printed):
    """The heading of a column that is never parted from the one before it."""


@stored_text
class Stated(str):
    """A fact or a remark that a paper gives as a sentence of the note, or else leaves out."""

    sentence: str

    def __new__(cls, shown: str, *sentence: str) -> Stated:
        cell = super().__new__(cls, shown)
        cell.sentence = joined(*sentence)
        return cell


def joined(*parts: str) -> Printed:
    """Several cells as one, in which each stays what it is."""
    return Printed("".join(parts), *parts)


ALPHA = Printed("alpha", Math(r"\alpha"))
BETA = Printed("beta", Math(r"\beta"))
T_RATIO = Printed("t", Math("t"))
RSQUARED = Printed("R-squared", Math("R^2"))
STD_ERR = Attached("std err", "s.e.")


class Panel(NamedTuple):
    """One part of a table in a paper. Without a header, its rows are names and values."""

    body: Sequence[Row]
    header: Row = ()
    name: str = ""
    #: For each column, the heading that it shares with its neighbours.
    spanners: Row = ()
    #: Columns to leave out, if that keeps the panel in one piece, and the note that says so.
    optional: tuple[frozenset[int], str] = (frozenset(), "")


def cleaned(row: Row) -> list[str]:
    """Without the control characters that would break a line."""
    return [_without_controls(cell) if _CONTROL.search(cell) else cell for cell in row]


def _without_controls(cell: str) -> str:
    clean = str.__new__(type(cell), _CONTROL.sub(" ", cell))
    if hasattr(cell, "__dict__"):
        vars(clean).update(vars(cell))
    return clean


def inseparable(header: Row, columns: Sequence[int]) -> list[list[int]]:
    """The columns, in the smallest groups that a table may be cut into."""
    groups: list[list[int]] = []
    for position in columns:
        if not (groups and header and isinstance(header[position], Attached)):
            groups.append([])
        groups[-1].append(position)
    return groups


def cut(groups: Sequence[list[int]], fits: Callable[[list[int]], bool]) -> list[list[int]]:
    """Groups of columns in pieces that fit the page, each of which repeats the first column."""
    pieces = [[0]]
    for group in groups:
        if len(pieces[-1]) > 1 and not fits(pieces[-1] + group):
            pieces.append([0])
        pieces[-1] += group
    return pieces
