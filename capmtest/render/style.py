"""How many digits a table shows, and in which unit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from capmtest.arguments import whole_number
from capmtest.render import formatting
from capmtest.statistics.arrays import Array
from capmtest.statistics.sweep import Interval


@dataclass(frozen=True)
class Style:
    """A summary's `digits` and `percent`, which scales what the methods named for returns take."""

    digits: int | None = None
    percent: bool = False

    def __post_init__(self) -> None:
        if self.digits is not None:
            whole_number("digits", self.digits, 0, 15)
        if self.percent not in (True, False):
            raise ValueError(f"percent must be True or False; got {self.percent!r}.")

    @property
    def notes(self) -> list[str]:
        """What a table that shows returns must say of their unit."""
        return ["Returns are multiplied by 100, to be in percent."] * self.percent

    @property
    def unit(self) -> int:
        return 100 if self.percent else 1

    def number(self, value: float) -> str:
        return formatting.number(value) if self.digits is None else f"{value:.{self.digits}f}"

    def pvalue(self, value: float) -> str:
        return "" if math.isnan(value) else formatting.pvalue(value, self.digits or 4)

    def column(self, values: Sequence[float] | Array, decimals: int | None = None) -> list[str]:
        """Numbers with one number of decimals: `digits`, or else `decimals`, or else enough."""
        return formatting.column(values, decimals if self.digits is None else self.digits)

    def one_return(self, value: float) -> str:
        return self.number(self.unit * value)

    def returns(self, values: Sequence[float] | Array) -> list[str]:
        return self.column(self.unit * np.asarray(values, dtype=float))

    def return_set(self, pieces: Sequence[Interval], most: int = 3) -> str:
        return formatting.intervals(pieces, most, self.one_return)
