"""A summary's `digits` and `percent`, and the cells that they make of a result's figures."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from capmtest.arguments import flag, whole_number
from capmtest.render import formatting
from capmtest.render.cells import Kind, Number, Text
from capmtest.render.table import Entry
from capmtest.statistics.sweep import Interval

IN_PERCENT = "Returns are multiplied by 100, to be in percent."
_STAR_LEVELS = (0.1, 0.05, 0.01)


class Quantity(NamedTuple):
    """One figure of a result."""

    value: Any
    kind: Kind
    #: What a table calls it; None if it is only for programs.
    name: Text | None
    #: Whether it comes from the design, so that windows of one design need state it only once.
    by_design: bool = False
    #: Whether its column is never parted from the one before it.
    follows: bool = False

    @property
    def in_frame(self) -> Any:
        """The value as a cell of a DataFrame holds it."""
        if self.kind is Kind.SET:
            return formatting.intervals(self.value, 2)
        return formatting.plain(self.value) if isinstance(self.value, tuple) else self.value


class Style:
    """Makes cells with the user's `digits`, and with returns in percent if that was asked for."""

    def __init__(self, digits: int | None = None, percent: bool = False) -> None:
        self.digits = None if digits is None else whole_number("digits", digits, 0, 15)
        self.percent = flag("percent", percent)
        self.unit = 100 if self.percent else 1
        self._of_returns = Kind.RATIO if self.percent else Kind.RETURN
        #: Whether it has been given returns to put in percent, which the table must then say.
        self.has_scaled = False

    def number(self, value: float) -> Number:
        """A number that stands alone."""
        return Number(value, Kind.RATIO, self.digits)

    def one_return(self, value: float) -> Number:
        """A return that stands alone."""
        self.has_scaled = self.percent
        return Number(self.unit * value, self._of_returns, self.digits)

    def pvalue(self, value: float) -> Number:
        """A p-value, alone or in a column."""
        return Number(value, Kind.PVALUE, self.digits)

    def column(self, values: Any, decimals: int | None = None) -> list[Number]:
        """Numbers with one number of decimals: `digits`, or else `decimals`, or else enough."""
        decimals = decimals if self.digits is None else self.digits
        size = formatting.typical_size(values) if decimals is None else None
        return [Number(value, Kind.RATIO, decimals, size) for value in _floats(values)]

    def returns(self, values: Any, shared_size: float | None = None) -> list[Number]:
        """A column of returns. A paper gives them the decimals of `shared_size`, if that is set."""
        self.has_scaled = self.percent
        scaled = self.unit * np.asarray(values, dtype=float)
        sizes = formatting.typical_size(scaled), shared_size and self.unit * shared_size
        return [Number(value, self._of_returns, self.digits, *sizes) for value in _floats(scaled)]

    def return_set(
        self, pieces: Sequence[Interval], most: int = 3, shared_size: float | None = None
    ) -> Text:
        """A union of intervals of returns, whose ends have one precision in a paper."""
        self.has_scaled = self.percent

        def cells(ends: list[float]) -> list[Number]:
            size = self.unit * (shared_size or formatting.typical_size(ends))
            return [replace(self.one_return(end), shared_size=size) for end in ends]

        return formatting.union(pieces, most, cells)

    def cells(self, kind: Kind, values: Any) -> Sequence[Text]:
        """A column of one kind. None and NaN leave their cells empty."""
        if kind is Kind.SET:
            size = formatting.typical_size([piece for own in values for piece in own or ()])
            return ["" if own is None else self.return_set(own, 2, size) for own in values]
        if kind is Kind.TEXT:
            return ["" if x is None else x if isinstance(x, tuple) else str(x) for x in values]
        if kind is Kind.PVALUE:
            return [self.pvalue(value) for value in _floats(values)]
        if kind is Kind.COUNT:
            return [Number(value, Kind.COUNT, 0) for value in _floats(values)]
        return self.returns(values) if kind is Kind.RETURN else self.column(values)

    def entry(self, quantity: Quantity) -> Entry:
        """The row of a quantity that stands alone, and so gets more digits than in a column."""
        alone = {Kind.RETURN: self.one_return, Kind.RATIO: self.number}.get(quantity.kind)
        cell = alone(quantity.value) if alone else self.cells(quantity.kind, [quantity.value])[0]
        return Entry(formatting.capitalised(quantity.name or ""), cell)


def starred(estimates: Iterable[Number], pvalues: Any) -> list[Number]:
    """The estimates, with a star for each of 10%, 5% and 1% at which they are significant."""
    counts = np.less_equal.outer(_floats(pvalues), _STAR_LEVELS).sum(axis=1).tolist()
    return [replace(cell, stars=count) for cell, count in zip(estimates, counts, strict=True)]


def _floats(values: Any) -> list[float]:
    return list(np.asarray(values, dtype=float).tolist())
