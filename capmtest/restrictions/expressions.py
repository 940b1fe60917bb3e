"""Linear restrictions written in the variables' own names, such as ``"Lo 10:Mkt-RF = 1"``."""

from __future__ import annotations

import difflib
import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import patsy

from capmtest.arguments import quoted

_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?(?![\w.:])")
_SYMBOL = re.compile(r"[<>]=?|==|[-+*/(),=\s]")
_WORD = re.compile(r"[^-+*/(),=<>]+")


class Restriction(NamedTuple):
    """sum of weight * variable = value, or >= value if it is an inequality."""

    weights: dict[Any, float]
    value: float
    inequality: bool


def is_text(given: Any) -> bool:
    """Whether restrictions were given as a string or a list of strings."""
    listed = isinstance(given, list | tuple) and len(given) > 0
    return isinstance(given, str) or (listed and all(isinstance(item, str) for item in given))


def parse(text: str | Sequence[str], variables: Mapping[str, Hashable]) -> list[Restriction]:
    """Read restrictions separated by commas; `variables` maps each name to what it stands for."""
    lengths = sorted({len(name) for name in variables}, reverse=True)
    restrictions = []
    lines = [text] if isinstance(text, str) else text
    for line in lines:
        tokens, used = _tokens(line, variables, lengths)
        for clause in filter(str.strip, "".join(tokens).split(",")):
            restrictions += _parse_clause(clause, used, line)
    if not restrictions:
        raise ValueError("The restriction is empty; write one such as 'x = 0'.")
    return restrictions


def _name_at(line: str, start: int, variables: Mapping[str, Hashable], lengths: list[int]) -> str:
    """The longest name that starts here and does not end in the middle of a word."""
    for length in lengths:
        name, following = line[start : start + length], line[start + length : start + length + 1]
        if name in variables and not re.match(r"[\w.:]", following):
            return name
    return ""


def _word_at(line: str, start: int) -> str:
    """The text from here to the next operator, which the user probably meant as a name."""
    word = _WORD.match(line, start)
    return word[0].strip() if word else line[start:]


def _tokens(
    line: str, variables: Mapping[str, Hashable], lengths: list[int]
) -> tuple[list[str], list[Hashable]]:
    """Swap each name for v0, v1, ..., which patsy can read whatever the name holds."""
    tokens: list[str] = []
    used: list[Hashable] = []
    start = 0
    while start < len(line):
        name = _name_at(line, start, variables, lengths)
        literal = _NUMBER.match(line, start) or _SYMBOL.match(line, start)
        width = len(name)
        if backquoted := re.match("`([^`]*)`", line[start:]):
            name, width = backquoted[1], backquoted.end()
        elif literal and len(literal[0]) >= len(name):
            tokens.append(literal[0].replace("==", "="))
            start = literal.end()
            continue
        if name not in variables:
            raise unknown_name(name or _word_at(line, start), variables)
        if variables[name] not in used:
            used.append(variables[name])
        tokens.append(f" v{used.index(variables[name])} ")
        start += width
    return tokens, used


def unknown_name(
    name: str, valid: Mapping[str, Hashable], where: str = "the restriction"
) -> ValueError:
    """The error for a name that the model does not have."""
    close = difflib.get_close_matches(name, valid, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return ValueError(f"Unknown name {name!r} in {where}.{hint} Valid: {quoted(valid)}.")


def _parse_clause(clause: str, used: list[Hashable], line: str) -> list[Restriction]:
    """The restrictions in one clause, whose variable v<i> stands for ``used[i]``."""
    relations = re.findall(r"[<>]=?|=", clause)
    inequality = any(relation != "=" for relation in relations)
    if inequality and len(relations) > 1:
        raise ValueError(f"Write one inequality at a time, separated by commas; got {line!r}.")
    sign = -1 if "<" in clause else 1
    try:
        design = patsy.DesignInfo([f"v{i}" for i in range(max(len(used), 1))])
        parsed = design.linear_constraint(re.sub(r"[<>]=?", "=", clause))
    except patsy.PatsyError as error:
        raise ValueError(
            f"The restriction {line!r} cannot be read: {error.message}. It must be linear, such "
            "as 'a + 2 * b = 1'; put a name that is a number in `backquotes`."
        ) from None
    return [
        Restriction(
            {key: sign * weight for key, weight in zip(used, row, strict=True) if weight},
            sign * float(value),
            inequality,
        )
        for row, value in zip(parsed.coefs, parsed.constants[:, 0], strict=True)
    ]
