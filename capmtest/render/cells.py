"""What a table's cells and sentences are made of. Each writer decides how these look.

A plain string is text, and stays text in every format.
"""

from __future__ import annotations

import enum
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Union


class Kind(enum.Enum):
    """What a quantity is, which decides how it is written and whether `percent` scales it."""

    RETURN = enum.auto()
    #: A return in percent, of which a paper gives as few digits as of one in decimals.
    PERCENT = enum.auto()
    PVALUE = enum.auto()
    COUNT = enum.auto()
    #: A value that the user chose, such as a candidate shape.
    SETTING = enum.auto()
    #: Any other number, such as a statistic or an R-squared.
    RATIO = enum.auto()
    #: A union of intervals of returns.
    SET = enum.auto()
    TEXT = enum.auto()


@dataclass(frozen=True, slots=True)
class Number:
    """A value with its kind. NaN leaves its cell empty."""

    value: float
    kind: Kind = Kind.RATIO
    #: If this is None, the writer chooses the decimals from the sizes below.
    decimals: int | None = None
    #: The typical size in its column; None if it stands alone.
    size: float | None = None
    #: The typical size of all the numbers to which a paper gives one precision, if there are more.
    shared_size: float | None = None
    stars: int = 0
    in_parentheses: bool = False


@dataclass(frozen=True, slots=True)
class Figure:
    """A number as a paper prints it, and the characters that it lacks of its column's longest."""

    text: str
    room: str


@dataclass(frozen=True, slots=True)
class Term:
    """The library's name for something. Without a `paper` form, a heading gives it a capital."""

    screen: str
    paper: str | None = None
    #: For LaTeX's math mode, if it is a symbol.
    math: str | None = None


#: A tuple is its parts, one after another.
Text = Union[str, Number, Figure, Term, tuple["Text", ...]]  # noqa: UP007

ALPHA = Term("alpha", "\N{GREEK SMALL LETTER ALPHA}", r"\alpha")
BETA = Term("beta", "\N{GREEK SMALL LETTER BETA}", r"\beta")
RSQUARED = Term("R-squared", "R\N{SUPERSCRIPT TWO}", "R^2")
STD_ERR = Term("std err", "s.e.")
P_VALUE = Term("p-value", "p-value")


def letter(name: str) -> Term:
    """A symbol that is the same on the screen as in a formula, such as t or F(12, 47)."""
    return Term(name, name, name.replace(" ", ""))


def spans(text: Text) -> Iterator[Text]:
    """The parts of a text that are not empty, in order."""
    if isinstance(text, tuple):
        for part in text:
            yield from spans(part)
    elif text != "":
        yield text


def joined(separator: Text, parts: Sequence[Text]) -> Text:
    """The parts, with the separator between them."""
    return tuple(span for part in parts for span in (separator, part))[1:]
