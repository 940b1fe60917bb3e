"""Find single values that are far too large to be returns, such as 999 for a missing one."""

from __future__ import annotations

import numpy as np
import pandas as pd

from capmtest.data.columns import Block
from capmtest.statistics.arrays import Array

# What databases put for a missing value, with either sign: 99, 99.9, 99.99, 999, and so on.
_NINES = np.round([10**digits - last for digits in range(2, 10) for last in (1, 0.1, 0.01)], 2)
# How many times the usual size of a return a value must be. The first is for a code or a loss of
# more than everything. The second is for any other, and leaves room for a stock that gains 2,000%.
_SUSPICIOUS, _INCREDIBLE = 100, 500
_CELLS_SAMPLED = 5000


def stray_value_doubt(
    block: Block, index: pd.Index, peaks: Array, are_returns: bool = True
) -> str | None:
    """Suspect values that dwarf the rest of their column, and name the first.

    `peaks` has each column's largest absolute value. Columns that are not returns may each have a
    unit of its own, and any tails, so among them only a missing-value code is suspected.
    """
    values = block.values
    if peaks.max() <= 1:
        return None
    # A quiet or short column is judged by the size of all the returns, if that is larger.
    least_size = _usual_size(_some_cells(values)) if are_returns else 0.0
    suspects = np.flatnonzero(peaks > max(1, _SUSPICIOUS * least_size))
    if not suspects.size:
        return None
    is_stray = np.zeros(values.shape, dtype=bool)
    for column in suspects:
        is_stray[:, column] = _strays(values[:, column], least_size, are_returns)
    if not is_stray.any():
        return None
    row, column = np.unravel_index(is_stray.argmax(), is_stray.shape)
    size = _usual_size(values[:, column]) or least_size
    count = is_stray.sum()
    others = f", and {count:,} such values in all" if count > 1 else ""
    return (
        f"{block.argument} holds {values[row, column]:g} {block.first_cell(is_stray, index)}, "
        f"among values of about {size:.2g}{others}. It looks like a code for a missing value, or a "
        "slip, and would dominate the estimates. Correct it, or make it NaN."
    )


def _strays(column: Array, least_size: float, are_returns: bool) -> Array:
    """Mark the values of one column that are out of all proportion to the rest."""
    size = max(_usual_size(column), least_size)
    if size == 0:
        return np.zeros(len(column), dtype=bool)
    sizes = np.abs(column)
    is_large = sizes > max(1, _SUSPICIOUS * size)
    is_stray = is_large & _is_code(column)
    if are_returns:
        is_stray |= is_large & (sizes > _INCREDIBLE * size)
        may_be_percent = (column[~is_large] < -1).any()
        if not may_be_percent:
            is_stray |= is_large & (column < -1)
    return np.asarray(is_stray)


def _some_cells(values: Array) -> Array:
    """A few thousand cells, spread over the rows and the columns."""
    stride = max(1, int((values.size / _CELLS_SAMPLED) ** 0.5))
    row_stride, column_stride = (min(stride, 1 + length // 20) for length in values.shape)
    return values[::row_stride, ::column_stride].ravel()


def _usual_size(values: Array) -> float:
    """The median absolute value, without gaps, zeros and codes; 0 if nothing else is there."""
    sizes = np.abs(values)
    sizes = sizes[sizes > 0]
    if sizes.max(initial=0) >= _NINES[0]:
        sizes = sizes[~_is_code(sizes)]
    middle = len(sizes) // 2
    return float(np.partition(sizes, middle)[middle]) if sizes.size else 0.0


def _is_code(values: Array) -> Array:
    # Rounded, because single precision does not hold 999.99 exactly.
    return np.isin(np.round(np.abs(values), 4), _NINES)
