"""How numbers and cells are written as plain text: on the screen, and in a paper."""

from __future__ import annotations

import functools
import itertools
import math
import re
import statistics
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from capmtest.render.cells import Figure, Kind, Number, Term, Text, joined, spans
from capmtest.render.table import Medium
from capmtest.statistics.sweep import Interval

_USUAL_LEVELS = (0.01, 0.05, 0.1)
# These would break a line, or a spreadsheet's file.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_UNION = Term("U", "\N{UNION}", r"\cup")


def plain(text: Text, medium: Medium = Medium.SCREEN) -> str:
    """A cell or a sentence, without any markup."""
    if isinstance(text, str):
        return _CONTROL.sub(" ", text)
    if isinstance(text, Number):
        return _number(text, medium)
    if isinstance(text, Figure):
        return text.text
    if isinstance(text, Term):
        return text.screen if medium is Medium.SCREEN or text.paper is None else text.paper
    return "".join([plain(part, medium) for part in text])


def capitalised(heading: Text) -> Text:
    """The heading with a capital, unless it starts with mathematics or a user's name."""
    first, *rest = list(spans(heading)) or [""]
    if not isinstance(first, Term) or first.math is not None:
        return heading
    return Term(first.screen[:1].upper() + first.screen[1:], first.paper), *rest


def _number(cell: Number, medium: Medium) -> str:
    if math.isnan(cell.value):
        return ""
    if cell.kind is Kind.PVALUE:
        write = pvalue if medium is Medium.SCREEN else _bounded_pvalue
        return write(cell.value, cell.decimals)
    text = format(cell.value, _format_of(cell, medium))
    if text[0] == "-" and float(text) == 0:
        text = text.lstrip("-")
    return f"({text})" if cell.in_parentheses else text + "*" * cell.stars


def _format_of(cell: Number, medium: Medium) -> str:
    """The screen has five digits of a number alone, and three in a column. A paper has two."""
    if cell.kind is Kind.SETTING:
        return "g"
    if cell.decimals is not None:
        return f".{cell.decimals}f"
    if medium is Medium.SCREEN:
        return ".5g" if cell.size is None else _fixed_point(cell.size, digits=3, least=3)
    size = cell.shared_size or cell.size or typical_size(cell.value)
    if cell.kind is Kind.RETURN and size < 0.1:
        return _fixed_point(size, digits=2, least=4)  # to a basis point
    if cell.kind is Kind.PERCENT:
        return _fixed_point(3 * size, digits=2, least=2)  # a basis point, down to a size of 0.03
    return _fixed_point(size, digits=2, least=2 if size >= 10 else 3)


@functools.lru_cache(maxsize=256)
def _fixed_point(size: float, digits: int, least: int) -> str:
    """The format that shows so many digits of a number of this size, and `least` decimals."""
    if not 1e-7 < size < 1e7:
        return ".3e"
    return f".{max(least, digits - 1 - math.floor(math.log10(size)))}f"


def typical_size(values: Any) -> float:
    """The median size of the values that are finite and not zero."""
    sizes = np.abs(np.asarray(values, dtype=float)).ravel().tolist()
    return float(statistics.median([size for size in sizes if 0 < size < math.inf] or [1.0]))


def pvalue(value: float, decimals: int | None = None) -> str:
    """So many decimals, or two digits of a p-value that is too small for them."""
    decimals = decimals or 4
    if value == 0:
        return "<1e-300"
    return f"{value:.1e}" if value < 10.0**-decimals else f"{value:.{decimals}f}"


def _bounded_pvalue(value: float, decimals: int | None) -> str:
    rounded = round(value, 3)
    if decimals is None and rounded in _USUAL_LEVELS and value > rounded + 1e-12:
        decimals = 4  # or it would seem to reject at that level
    decimals = decimals or 3
    least = 10.0**-decimals
    return f"<{least:.{decimals}f}" if value < least else f"{value:.{decimals}f}"


def percent(share: float) -> str:
    """A level or a share, as in "5%"."""
    return f"{100 * share:.6g}%"


def listed(names: Sequence[str], most: int = 6) -> str:
    """The first few names with commas between, and how many more there are."""
    first = ", ".join(names[:most])
    return f"{first} and {len(names) - most} more" if len(names) > most else first


def in_words(names: Sequence[str], most: int = 6) -> str:
    """The first few names as a sentence lists them, as in "A, B and C"."""
    if not 1 < len(names) <= most:
        return listed(names, most)
    return f"{', '.join(names[:-1])} and {names[-1]}"


def interval(low: Text, high: Text, brackets: str = "[]") -> Text:
    """An interval with these ends."""
    left, right = (Term(bracket, bracket, bracket) for bracket in brackets)
    return left, low, Term(", ", ", ", r",\,"), high, right


def union(
    pieces: Sequence[Interval], most: int, cells: Callable[[list[float]], Sequence[Text]]
) -> Text:
    """The widest intervals of a set, with their ends as `cells`, and the number of the others."""
    if not pieces:
        return "empty"
    widest = sorted(sorted(pieces, key=lambda piece: piece[0] - piece[1])[:most])
    ends = iter(cells(np.ravel(widest).tolist()))
    parts = []
    for low, high in widest:
        brackets = ("(" if math.isinf(low) else "[") + (")" if math.isinf(high) else "]")
        parts.append(interval(next(ends), next(ends), brackets))
    hidden = len(pieces) - len(widest)
    return joined((" ", _UNION, " "), parts), f" and {hidden} narrower" if hidden else ""


def intervals(pieces: Sequence[Interval], most: int = 3, digits: int = 5) -> str:
    """A set for a message or a frame, with so many significant digits."""
    return plain(union(pieces, most, lambda ends: [f"{end:.{digits}g}" for end in ends]))


def shapes(grid: Sequence[Any], accepted: Collection[Any], names: Sequence[Text]) -> list[Text]:
    """The accepted candidates as ranges: a line for each value of all parameters but the last."""
    lines: list[Text] = []
    candidates = [(np.atleast_1d(shape).tolist(), shape in accepted) for shape in grid]
    for leading, group in itertools.groupby(candidates, lambda candidate: candidate[0][:-1]):
        ranges = []
        for is_accepted, run in itertools.groupby(group, lambda candidate: candidate[1]):
            values = [Number(shape[-1], Kind.SETTING) for shape, _ in run]
            if is_accepted:
                ranges.append(joined(" to ", values[:1] + values[1:][-1:]))
        settings = zip(names, leading, strict=False)
        fixed = tuple((name, " ", Number(value, Kind.SETTING), ": ") for name, value in settings)
        if ranges:
            lines.append((fixed, names[-1], " ", joined(", ", ranges)))
    return lines or ["empty"]
