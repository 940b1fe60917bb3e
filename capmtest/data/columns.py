"""Turn whatever the user passed into a block of floats with labels."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, lru_cache
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from capmtest.arguments import quoted
from capmtest.data.containers import date_column, from_mapping, from_table
from capmtest.data.text_numbers import conversion_advice
from capmtest.statistics.arrays import Array


@dataclass(frozen=True)
class Block:
    """One argument of a model, copied. `index` is None if its rows came without labels."""

    argument: str
    values: Array
    columns: pd.Index
    index: pd.Index | None
    single_precision: bool = False
    named: bool = False  # whether it came as a table, whose columns have names of their own

    @cached_property
    def names(self) -> list[str]:
        return names_of(self.columns)

    def first_cell(self, marked: Array, index: pd.Index) -> str:
        """Where the first marked value is, for a message."""
        row, column = np.argwhere(marked)[0]
        return f"in column {self.names[column]!r} at {label_text(index[row])}"


def names_of(labels: Iterable[Any]) -> list[str]:
    """Labels as text, with the levels of a MultiIndex joined by underscores."""
    labels = labels.tolist() if isinstance(labels, pd.Index) else labels
    return ["_".join(map(str, x)) if isinstance(x, tuple) else str(x) for x in labels]


def label_text(label: object) -> str:
    """A row label, without a time of day that says nothing."""
    if isinstance(label, tuple):
        return f"({', '.join(map(label_text, label))})"
    return str(label).removesuffix(" 00:00:00")


def as_block(argument: str, data: Any, stem: str) -> Block:
    """Copy `data` as floats. Columns without names are numbered from `stem`: y1, y2, ..."""
    if isinstance(data, Mapping):
        data = from_mapping(argument, data)
    if isinstance(data, pd.Series):
        columns = _numbered(stem, 1) if data.name is None else pd.Index([data.name])
        return _block(argument, data, columns, data.index.copy(), named=True)
    if isinstance(data, pd.DataFrame):
        return _block(argument, data, data.columns, data.index.copy(), named=True)
    table = from_table(argument, data)
    if table is None:
        array = _as_array(argument, data)
        return _block(argument, array, _numbered(stem, array.shape[1]), None, named=False)
    dates = date_column(argument, table)
    index = None if dates is None else pd.Index(table.pop(dates))
    return _block(argument, table, table.columns, index, named=True)


@lru_cache(maxsize=16)
def _numbered(stem: str, count: int) -> pd.Index:
    return pd.Index([f"{stem}{i + 1}" for i in range(count)])


def _block(
    argument: str,
    data: pd.DataFrame | pd.Series | Array,
    columns: pd.Index,
    index: pd.Index | None,
    named: bool,
) -> Block:
    shape = (len(data), len(columns))
    if 0 in shape:
        raise ValueError(f"{argument} is empty: it has shape {shape}.")
    names = names_of(columns)
    if len(set(names)) < len(names):
        repeated = pd.Index(names)[pd.Index(names).duplicated()].unique()
        raise ValueError(
            f"{argument} has duplicate column names: {quoted(repeated)}. Rename or drop the copies."
        )
    dtypes = set(data.dtypes.tolist()) if isinstance(data, pd.DataFrame) else {data.dtype}
    if all(isinstance(dtype, np.dtype) and dtype.kind in "iufb" for dtype in dtypes):
        array = data if isinstance(data, np.ndarray) else data.to_numpy(dtype=float)
        values = np.array(array, dtype=float, order="C").reshape(shape)
    else:
        frame = pd.DataFrame(data)
        floats = [_floats(argument, name, frame.iloc[:, i]) for i, name in enumerate(names)]
        values = np.column_stack(floats)
    single = any(dtype.kind == "f" and dtype.itemsize < 8 for dtype in dtypes)
    return Block(argument, values, columns.copy(), index, single, named)


def _as_array(argument: str, data: Any) -> Array:
    if isinstance(data, np.ma.MaskedArray):
        data = np.ma.filled(data.astype(float), np.nan)
    try:
        array = np.asarray(data)
    except ValueError:
        raise ValueError(f"{argument} has rows of different lengths.") from None
    if array.ndim not in (1, 2):
        raise ValueError(
            f"{argument} must be a Series, DataFrame, array or list with a row for each date; got "
            f"{type(data).__name__} with {array.ndim} dimensions."
        )
    return array[:, None] if array.ndim == 1 else array


def _floats(argument: str, name: str, column: pd.Series) -> Array:
    if column.dtype.kind in "iufb":
        return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))
    cells = column.astype(object)
    present = cells.dropna()
    others = [cell for cell in present if not isinstance(cell, Real | Decimal)]
    if not others:
        return np.asarray(cells.where(cells.notna(), np.nan), dtype=float)
    subject = f"Column {name!r} of {argument}"
    all_text = all(isinstance(cell, str) for cell in others)
    if all_text and (advice := conversion_advice(others, len(present))):
        raise ValueError(f"{subject} holds numbers stored as text, such as {advice}")
    raise ValueError(
        f"{subject} is not numeric: it holds text or dates, such as {label_text(others[0])!r}. "
        f"Drop it, or if it holds the dates make it a pandas index with set_index({name!r})."
    )
