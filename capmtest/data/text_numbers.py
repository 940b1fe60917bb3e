"""Say how to convert a column of numbers that were stored as text."""

from __future__ import annotations

import re

import pandas as pd

_THOUSANDS = re.compile(r"\D*[1-9]\d{0,2}(,\d{3})+(\.\d+)?\D*")


def conversion_advice(cells: list[str], n_present: int) -> str | None:
    """An example of the text and code that converts it; None if it is mostly not numbers."""
    cleaned, code = cells, ""
    for pattern, replacement in _repairs(cells):
        repaired = [re.sub(pattern, replacement, cell) for cell in cleaned]
        if repaired != cleaned:
            code += f".str.replace({pattern!r}, {replacement!r}, regex=True)"
        cleaned = repaired
    numbers = pd.to_numeric(pd.Series(cleaned, dtype=object), errors="coerce")
    unread = [cell for cell, failed in zip(cells, numbers.isna(), strict=True) if failed]
    if len(unread) > n_present / 2:
        return None
    # Coercing is for markers such as "C": it must not turn a misspelt number into a gap.
    damaged = [cell for cell in unread if re.search(r"\d", cell)]
    if damaged:
        return f"{damaged[0]!r}, which cannot be read as a number. Correct that cell."
    column = f"column.astype(str){code}" if code else "column"
    advice = f'Convert each such column with `pd.to_numeric({column}, errors="coerce")`'
    if any("%" in cell for cell in cells):
        advice += ", which gives decimals"
    if unread:
        return f'{unread[0]!r}. {advice}. That cell becomes NaN, so pass missing="drop" too.'
    return f"{cells[0]!r}. {advice}."


def _repairs(cells: list[str]) -> list[tuple[str, str]]:
    """Regular expressions, in order, that turn the spellings of a number into Python's."""
    with_comma = [cell for cell in cells if "," in cell]
    if all(map(_THOUSANDS.fullmatch, with_comma)):
        marks = [(",", "")]
    elif any(re.search(r"\.\d{3},", cell) for cell in with_comma):
        marks = [("[.]", ""), (",", ".")]
    else:
        marks = [(",", ".")]
    signs = [("[ \xa0]", ""), ("[\N{MINUS SIGN}\N{EN DASH}]", "-"), ("[(]", "-"), ("[)]", "")]
    return [*signs, *marks, ("%", "e-2")]
