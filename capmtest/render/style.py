"""The kinds of quantity in a table, and how many digits each gets in which unit."""

from __future__ import annotations

import enum
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from capmtest.arguments import flag, whole_number
from capmtest.render import formatting
from capmtest.render.cells import Number, Printed, Stated, joined
from capmtest.statistics.arrays import Array
from capmtest.statistics.sweep import Interval


class Kind(enum.Enum):
    """What a quantity is, which decides how it is written and whether `percent` scales it."""

    RETURN = enum.auto()
    PVALUE = enum.auto()
    COUNT = enum.auto()
    #: Any other number, such as a statistic or an R-squared.
    RATIO = enum.auto()
    #: A union of intervals of returns.
    SET = enum.auto()
    TEXT = enum.auto()


class Quantity(NamedTuple):
    """One figure of a result."""

    value: Any
    kind: Kind
    #: What print calls it; None if it is only for programs.
    name: str | None
    #: Whether it comes from the design, so that windows of one design need state it only once.
    by_design: bool = False

    @property
    def in_frame(self) -> Any:
        """The value as a cell of a DataFrame holds it."""
        value = formatting.intervals(self.value, 2) if self.kind is Kind.SET else self.value
        return str(value) if isinstance(value, str) else value


@dataclass(frozen=True)
class Style:
    """A summary's `digits` and `percent`, which scales what the methods named for returns take."""

    digits: int | None = None
    percent: bool = False

    def __post_init__(self) -> None:
        if self.digits is not None:
            whole_number("digits", self.digits, 0, 15)
        flag("percent", self.percent)

    @property
    def notes(self) -> list[str]:
        """What a table that shows returns must say of their unit."""
        scaled = "Returns are multiplied by 100, to be in percent."
        return [Stated(scaled, "Returns are in percent.")] * self.percent

    @property
    def unit(self) -> int:
        return 100 if self.percent else 1

    def number(self, value: float) -> Number:
        if self.digits is None:
            return formatting.number(value)
        return Number(f"{value:.{self.digits}f}")

    def pvalue(self, value: float) -> Number:
        return Number("") if math.isnan(value) else formatting.pvalue(value, self.digits)

    def column(self, values: Sequence[float] | Array, decimals: int | None = None) -> list[Number]:
        """Numbers with one number of decimals: `digits`, or else `decimals`, or else enough."""
        return formatting.column(values, decimals if self.digits is None else self.digits)

    def one_return(self, value: float) -> Number:
        return Number(self.number(self.unit * value), self.returns([value])[0].printed)

    def returns(
        self, values: Sequence[float] | Array, typical: float | None = None
    ) -> list[Number]:
        scaled = self.unit * np.asarray(values, dtype=float)
        return formatting.column(
            scaled, self.digits, not self.percent, typical and self.unit * typical
        )

    def return_set(
        self, pieces: Sequence[Interval], most: int = 3, typical: float | None = None
    ) -> str:
        """In print its ends have the decimals that suit a return of the `typical` size."""
        return formatting.intervals(
            pieces, most, self.one_return, partial(self.returns, typical=typical)
        )

    def fact(self, quantity: Quantity) -> tuple[str, str]:
        """A row for a quantity that stands alone, and so gets more digits than in a column."""
        value, kind, name, _ = quantity
        alone = {Kind.RETURN: self.one_return, Kind.RATIO: self.number}.get(kind)
        text = alone(value) if alone else self.cells(kind, [value])[0]
        name = name or ""
        if isinstance(name, Printed):
            return Printed(name[:1].upper() + name[1:], *name.parts), text
        return joined(name[:1].upper() + name[1:]), text

    def cells(self, kind: Kind, values: Sequence[Any]) -> Sequence[str]:
        """A column of one kind. None and NaN leave their cells empty."""
        if kind is Kind.SET:
            size = formatting.typical_size([piece for own in values for piece in own or ()])
            return ["" if own is None else self.return_set(own, 2, size) for own in values]
        if kind is Kind.TEXT:
            return [x if isinstance(x, str) else "" if x is None else str(x) for x in values]
        numbers = np.array(values, dtype=float)
        if kind is Kind.PVALUE:
            return [self.pvalue(value) for value in numbers]
        if kind is Kind.COUNT:
            return formatting.column(numbers, 0)
        return self.returns(numbers) if kind is Kind.RETURN else self.column(numbers)
