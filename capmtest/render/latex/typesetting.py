"""Cells as LaTeX, and how wide they will be."""

from __future__ import annotations

import functools
import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple, TypeGuard

from capmtest.render.cells import Kind, Number, Term, Text, spans
from capmtest.render.formatting import plain
from capmtest.render.table import Medium

# pdflatex has these characters only as mathematics. They are given by their names in Unicode.
_SYMBOLS = {
    "MINUS SIGN": "-",
    "GREATER-THAN OR EQUAL TO": r"\geq",
    "LESS-THAN OR EQUAL TO": r"\leq",
    "NOT EQUAL TO": r"\neq",
    "ALMOST EQUAL TO": r"\approx",
    "INFINITY": r"\infty",
    "INCREMENT": r"\Delta",
    "N-ARY SUMMATION": r"\Sigma",
    "SQUARE ROOT": r"\surd",
    "ELEMENT OF": r"\in",
    "UNION": r"\cup",
    "PRIME": "'",
    "MICRO SIGN": r"\mu",
    "GREEK SMALL LETTER LAMDA": r"\lambda",
    "GREEK CAPITAL LETTER LAMDA": r"\Lambda",
    "GREEK SMALL LETTER FINAL SIGMA": r"\varsigma",
    "GREEK SMALL LETTER OMICRON": "o",
    "GREEK CAPITAL LETTER OMICRON": r"\mathrm{O}",
}
_DIGITS = "ZERO ONE TWO THREE FOUR FIVE SIX SEVEN EIGHT NINE"
for _digit, _name in enumerate(_DIGITS.split()):
    _SYMBOLS[f"SUBSCRIPT {_name}"] = f"{{}}_{_digit}"
    _SYMBOLS[f"SUPERSCRIPT {_name}"] = f"{{}}^{_digit}"
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa mu nu xi pi rho sigma tau upsilon "
    "phi chi psi omega"
)
# TeX has no command for a capital that is also a Latin letter.
for _name, _latin in zip(_GREEK.split(), "AB..EZH.IKMN..P.T..X..", strict=True):
    _SYMBOLS[f"GREEK SMALL LETTER {_name.upper()}"] = f"\\{_name}"
    _capital = f"\\{_name.title()}" if _latin == "." else rf"\mathrm{{{_latin}}}"
    _SYMBOLS[f"GREEK CAPITAL LETTER {_name.upper()}"] = _capital

_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {character: "{" + character + "}" for character in "[*"}
    | {unicodedata.lookup(name): f"${symbol}$" for name, symbol in _SYMBOLS.items()}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
        "`": r"\`{}",
    }
)
# TeX would join each of these pairs into another character.
_LIGATURE = re.compile(r"([-',])(?=\1)")
BREAK = r"\allowbreak{}"
# A word wider than so many ems may break after every few letters.
_WIDEST_WORD, _LETTERS = 15, 10
_NUMBER = re.compile(
    r"\(?(?P<sign>[-<]?)(?P<whole>\d+|inf)(?P<decimals>\.\d+)?"
    r"(?:e(?P<power>[-+]\d+))?\)?\**"
)
# Typography, which changes no character: a statistic's letter is italic, and quotes come in pairs.
_LETTER = re.compile(
    r"(?<![\w.'-])([pP](?=-values?\b)|[tFJ](?= (?:ratio|test|statistic|approximation))"
    r"|(?<=Student )t\b)"
)
_OPENING_QUOTE = re.compile(r"(?<!\S)'(?=\w[^']*'(?!\w))")

# Of Computer Modern, in ems.
_WIDTHS = {
    character: size
    for characters, size in {
        "ilj.,:;'![]|`": 0.29,
        " -f": 0.33,
        "Irst()*": 0.39,
        "cez": 0.44,
        "0123456789ago/_$J": 0.5,
        "bdhknpquvxyS": 0.55,
        "wBCEFLPRTZ": 0.72,
        "ADGHKNOQUVXY=+&": 0.78,
        "m%#": 0.84,
    }.items()
    for character in characters
}
_ZEROS = str.maketrans("123456789", "0" * 9)
_COMMAND = re.compile(r"\\[a-zA-Z]+")
_MARKUP = re.compile(
    r"\\(?:allowbreak|mbox|phantom|[lr]lap\{.\}|mathrm|text(?:it|tt))|(?<!\\)[${}^_]|\\(?=\W|_)"
)
_MINUS = re.compile(r"(?<=[$({\[])-")


def width(latex: str) -> float:
    """The width of some LaTeX in ems, erring on the wide side."""
    return _width(latex.translate(_ZEROS))  # all digits are as wide, so most cells are alike


@functools.lru_cache(maxsize=1024)
def _width(latex: str) -> float:
    printed = _COMMAND.sub("O", _MARKUP.sub("", _MINUS.sub("+", latex)))
    return sum(_WIDTHS.get(character, 1.03) for character in printed)


def _escaped_word(word: str) -> str:
    """A word that could be wider than its column may break."""
    if len(word) < _WIDEST_WORD or sum(_WIDTHS.get(x, 1.03) for x in word) <= _WIDEST_WORD:
        return word.translate(_ESCAPES)
    pieces = (word[start : start + _LETTERS] for start in range(0, len(word), _LETTERS))
    return BREAK.join(piece.translate(_ESCAPES) for piece in pieces)


def _words(text: str) -> str:
    """Text that stays text."""
    escaped = " ".join(map(_escaped_word, unicodedata.normalize("NFC", text).split(" ")))
    escaped = _OPENING_QUOTE.sub("`", _LIGATURE.sub(r"\1{}", escaped))
    return _LETTER.sub(r"$\1$", escaped)


class Figure(NamedTuple):
    """A number in math mode, in the parts that are lined up."""

    sign: str
    whole: str
    decimals: str
    power: str
    number: Number

    @classmethod
    def of(cls, number: Number) -> Figure:
        found = _NUMBER.fullmatch(plain(number, Medium.PAPER))
        assert found is not None
        whole = r"\infty" if found["whole"] == "inf" else found["whole"]
        power = rf"{{\times}}10^{{{int(found['power'])}}}" if found["power"] else ""
        return cls(found["sign"].replace("<", "{<}"), whole, found["decimals"] or "", power, number)

    def latex(self) -> str:
        """The number in running text."""
        return f"{self.sign}{self.whole}{self.decimals}{self.power}"


def is_figure(cell: Text) -> TypeGuard[Number]:
    """Whether a cell is one number that is not missing."""
    return isinstance(cell, Number) and not math.isnan(cell.value)


def typeset(text: Text) -> str:
    """A cell or a sentence."""
    parts = []
    for span in spans(text):
        if is_figure(span):
            parts.append(f"${Figure.of(span).latex()}$")
        elif isinstance(span, Term) and span.math is not None:
            parts.append(f"${span.math}$")
        else:
            parts.append(_words(plain(span, Medium.PAPER)))
    # Neighbouring formulas are one. A command must not run into the letter after it.
    joined = re.sub(r"(\\[a-zA-Z]+)\$\$(?=[a-zA-Z])", r"\1{}", "".join(parts))
    return re.sub(r"(?<!\\)\$\$", "", joined)


class Alignment(NamedTuple):
    """The most that any number of a column has on each side of its decimal point."""

    signs: list[str]
    whole: int
    decimals: int
    stars: int

    @classmethod
    def of(cls, figures: Sequence[Figure]) -> Alignment:
        """Counts are aligned only among themselves, or they would widen a column of estimates."""
        figures = [x for x in figures if x.number.kind is not Kind.COUNT] or figures
        return cls(
            signs=sorted({figure.sign for figure in figures}),
            whole=max((len(x.whole) for x in figures if x.whole.isdigit()), default=0),
            decimals=max((len(figure.decimals) for figure in figures), default=0),
            stars=max((figure.number.stars for figure in figures), default=0),
        )

    def padded(self, figure: Figure) -> str:
        """The number with room for the digits it lacks, so that centred numbers line up."""
        number, latex = figure.number, figure.latex()
        if number.kind is Kind.COUNT and self.decimals:
            return f"${latex}$"
        before = "".join(sign for sign in self.signs if sign != figure.sign)
        before += "0" * (self.whole - len(figure.whole))
        after = ("." + "0" * self.decimals)[len(figure.decimals) : self.decimals]
        # After a phantom or a box, a bare minus would be spaced as a subtraction.
        if figure.sign == "-" and (before or number.in_parentheses):
            latex = "{-}" + latex[1:]
        if number.in_parentheses:  # they hang outside the column's digits
            latex = rf"\llap{{(}}{latex}\rlap{{)}}"
        if number.stars:
            stars = "*" * number.stars + _phantom("*" * (self.stars - number.stars))
            latex += f"{{}}^{{{stars}}}" if figure.power else f"^{{{stars}}}"
        elif self.stars:
            after += f"^{{{'*' * self.stars}}}"
        return f"${_phantom(before)}{latex}{_phantom(after)}$"


def _phantom(latex: str) -> str:
    return latex and rf"\phantom{{{latex}}}"
