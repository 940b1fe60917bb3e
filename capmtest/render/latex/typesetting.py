"""Cells as LaTeX, and how wide they will be."""

from __future__ import annotations

import functools
import re
import unicodedata

from capmtest.render.cells import Figure, Number, Term, Text, spans
from capmtest.render.formatting import plain
from capmtest.render.table import Medium

# pdflatex has these characters only as mathematics.
_SMALL_GREEK = (
    r"\alpha \beta \gamma \delta \epsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi o \pi "
    r"\rho \varsigma \sigma \tau \upsilon \phi \chi \psi \omega \epsilon \vartheta \phi"
)
_CAPITAL_GREEK = r"\Gamma \Delta \Theta \Lambda \Xi \Pi \Sigma \Upsilon \Phi \Psi \Omega"
_SYMBOLS = {
    "≥≤≠≈≡∈": [r"\geq", r"\leq", r"\neq", r"\approx", r"\equiv", r"\in"],
    "∞∆∑√∂µ": [r"\infty", r"\Delta", r"\Sigma", r"\surd", r"\partial", r"\mu"],
    "−∪′⁻⁺": ["-", r"\cup", "{}'", "{}^-", "{}^+"],  # noqa: RUF001
    "αβγδεζηθικλμνξοπρςστυφχψωϵϑϕ": _SMALL_GREEK.split(),
    "ΓΔΘΛΞΠΣΥΦΨΩ": _CAPITAL_GREEK.split(),
    "ΑΒΕΖΗΙΚΜΝΟΡΤΧ": [rf"\mathrm{{{latin}}}" for latin in "ABEZHIKMNOPTX"],  # noqa: RUF001
    "₀₁₂₃₄₅₆₇₈₉": [f"{{}}_{digit}" for digit in range(10)],
    "⁰¹²³⁴⁵⁶⁷⁸⁹": [f"{{}}^{digit}" for digit in range(10)],
}
_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {character: "{" + character + "}" for character in "[*"}
    | {x: f"${math}$" for row in _SYMBOLS.items() for x, math in zip(*row, strict=True)}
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
# A number's parentheses hang outside its column. After one, a bare minus would be a subtraction.
_IN_A_NUMBER = {
    "(-": r"\llap{(}{-}",
    "(": r"\llap{(}",
    ")": r"\rlap{)}",
    "<": "{<}",
    "inf": r"\infty",
}
_NOT_A_DIGIT = re.compile(r"\(-?|[)<]|inf|e([-+]\d+)")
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


def _math(number: str) -> str:
    """A number for math mode."""

    def command(found: re.Match[str]) -> str:
        return rf"{{\times}}10^{{{int(found[1])}}}{{}}" if found[1] else _IN_A_NUMBER[found[0]]

    return _NOT_A_DIGIT.sub(command, number)


def _phantom(latex: str) -> str:
    return latex and rf"\phantom{{{latex}}}"


def typeset(text: Text) -> str:
    """A cell or a sentence."""
    if isinstance(text, Figure):
        number = _math(text.text.rstrip("*"))
        if stars := "*" * text.text.count("*") + _phantom("*" * text.room.count("*")):
            number += f"^{{{stars}}}"
        return f"${number}{_phantom(text.room.rstrip('*)'))}$"
    parts = []
    for span in spans(text):
        words = plain(span, Medium.PAPER)
        if isinstance(span, Number) and words:
            parts.append(f"${_math(words)}$")
        elif isinstance(span, Term) and span.math is not None:
            parts.append(f"${span.math}$")
        else:
            parts.append(_words(words))
    # Neighbouring formulas are one. A command must not run into the letter after it.
    joined = re.sub(r"(\\[a-zA-Z]+)\$\$(?=[a-zA-Z])", r"\1{}", "".join(parts))
    return re.sub(r"(?<!\\)\$\$", "", joined)
