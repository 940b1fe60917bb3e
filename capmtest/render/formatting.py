"""Numbers, intervals and sets of shapes as text."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from capmtest.statistics.sweep import Interval


def number(value: float) -> str:
    """Five significant digits."""
    return f"{value:.5g}"


def pvalue(value: float, decimals: int = 4) -> str:
    """So many decimals, or two digits for a p-value too small for them."""
    if value == 0:
        return "<1e-300"
    return f"{value:.1e}" if value < 10.0**-decimals else f"{value:.{decimals}f}"


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def listed(names: Sequence[str], most: int = 6) -> str:
    """Some names, and how many more there are."""
    rest = len(names) - most
    return ", ".join(names[:most]) + f" and {rest} more" * (rest > 0)


def _unsigned_zero(text: str) -> str:
    return text.lstrip("-") if float(text) == 0 else text


def column(values: Any, decimals: int | None = None) -> list[str]:
    """One number of decimals for a column; by default, enough for three digits of most."""
    values = np.asarray(values, dtype=float)
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    typical = float(np.median(sizes)) if sizes.size else 1.0
    style = f".{max(3, 2 - math.floor(math.log10(typical)))}f" if 1e-7 < typical < 1e7 else ".3e"
    style = style if decimals is None else f".{decimals}f"
    return ["" if math.isnan(value) else _unsigned_zero(format(value, style)) for value in values]


def intervals(
    pieces: Sequence[Interval], most: int = 3, number: Callable[[float], str] = number
) -> str:
    """A union of intervals. Of many pieces, the widest are shown and the rest counted."""
    if not pieces:
        return "empty"
    widest = sorted(sorted(pieces, key=lambda piece: piece[0] - piece[1])[:most])
    text = " U ".join(
        f"{'(' if math.isinf(low) else '['}{number(low)}, {number(high)}"
        f"{')' if math.isinf(high) else ']'}"
        for low, high in widest
    )
    hidden = len(pieces) - len(widest)
    return f"{text} and {hidden} narrower" if hidden else text


def _runs(grid: Sequence[Any], accepted: Collection[Any]) -> str:
    """Neighbouring accepted candidates as ranges."""
    runs = []
    for inside, group in itertools.groupby(grid, lambda shape: shape in accepted):
        ends = [shape[-1] if isinstance(shape, tuple) else shape for shape in group]
        if inside:
            runs.append(f"{ends[0]:g}" + (f" to {ends[-1]:g}" if len(ends) > 1 else ""))
    return ", ".join(runs)


def shapes(grid: Sequence[Any], accepted: Collection[Any], names: Sequence[Any]) -> list[str]:
    """The accepted candidates, a line for each value of all parameters but the last."""
    lines = []
    for leading, group in itertools.groupby(grid, lambda s: s[:-1] if isinstance(s, tuple) else ()):
        if runs := _runs(list(group), accepted):
            fixed = "".join(
                f"{name} {value:g}: " for name, value in zip(names, leading, strict=False)
            )
            lines.append(f"{fixed}{names[-1]} {runs}")
    return lines or ["empty"]
