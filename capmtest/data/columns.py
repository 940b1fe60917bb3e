"""Turn whatever the user passed into a block of floats with labels."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, lru_cache
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd

from capmtest.arguments import quoted
from capmtest.data.calendar.dates import calendar_of, integer_dates
from capmtest.statistics.arrays import Array

Order = Literal["C", "F"]

OWN_DATES = (
    "For assets that come and go, PanelCAPM fits each on its own dates, and takes NaN as absent."
)
FROM_LONG = "PanelCAPM.from_long takes a long table as it is, and lets the assets' dates differ."

_THOUSANDS = re.compile(r"\D*[1-9]\d{0,2}(,\d{3})+(\.\d+)?\D*")
_CRSP_LETTERS = frozenset("ABCDEPRST")


class OwnFrame(pd.DataFrame):  # type: ignore[misc]
    """A frame that the library made for one model, which can take its values without a copy."""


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
    if isinstance(label, float | np.floating) and (date := _numbered_date(float(label))):
        return date
    return str(label).removesuffix(" 00:00:00")


def span_text(index: pd.Index) -> str:
    """The first and last label, with numbers such as 197001 written as the dates that they are."""
    ends = [index[0], index[-1]]
    if index.dtype.kind in "iu" and integer_dates(index.to_numpy(dtype=float)):
        ends = [float(end) for end in ends]
    return " to ".join(map(label_text, ends))


def _numbered_date(number: float) -> str | None:
    """1970, 1970-01 or 1970-01-31 for a number with those digits; None for any other."""
    parsed = integer_dates(np.array([number]))
    if parsed is None:
        return None
    (stamp,), (digits,) = parsed
    return "-".join(str(stamp).split("-")[: digits // 2 - 1])


def as_block(argument: str, data: Any, stem: str, order: Order = "C") -> Block:
    """Copy `data` as floats. Columns without names are numbered from `stem`: y1, y2, ...

    With `order` "F" a frame's columns are copied as they lie, which is much faster if it is large.
    """
    if isinstance(data, Mapping):
        data = _from_mapping(argument, data)
    if isinstance(data, pd.Series):
        columns = _numbered(stem, 1) if data.name is None else pd.Index([data.name])
        return _block(argument, data, columns, data.index.copy(), order, named=True)
    if isinstance(data, pd.DataFrame):
        return _block(argument, data, data.columns, data.index.copy(), order, named=True)
    table = from_table(argument, data)
    if table is None:
        array = _as_array(argument, data)
        return _block(argument, array, _numbered(stem, array.shape[1]), None, order, named=False)
    dates = date_column(argument, table)
    index = None if dates is None else pd.Index(table.pop(dates))
    return _block(argument, table, table.columns, index, order, named=True)


@lru_cache(maxsize=16)
def _numbered(stem: str, count: int) -> pd.Index:
    return pd.Index([f"{stem}{i + 1}" for i in range(count)])


def _block(
    argument: str,
    data: pd.DataFrame | pd.Series | Array,
    columns: pd.Index,
    index: pd.Index | None,
    order: Order,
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
        convert = np.asarray if isinstance(data, OwnFrame) else np.array
        values = convert(array, dtype=float, order=order).reshape(shape)
    else:
        frame = pd.DataFrame(data)
        floats = [_floats(argument, name, frame.iloc[:, i]) for i, name in enumerate(names)]
        values = np.column_stack(floats)
    dense = (dtype.subtype if isinstance(dtype, pd.SparseDtype) else dtype for dtype in dtypes)
    single = any(dtype.kind == "f" and dtype.itemsize < 8 for dtype in dense)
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
    if all_text and (advice := _conversion_advice(others, len(present))):
        raise ValueError(f"{subject} holds numbers stored as text, such as {advice}")
    message = (
        f"{subject} is not numeric: it holds text or dates, such as {label_text(others[0])!r}. "
        f"Drop it, or if it holds the dates make it a pandas index with set_index({name!r})."
    )
    if argument == "endog" and len(set(map(str, others))) <= len(others) / 2:
        message += f" Its values repeat, as in a row for each date and asset. {FROM_LONG}"
    raise ValueError(message)


def _from_mapping(argument: str, data: Mapping[Any, Any]) -> pd.DataFrame:
    """A frame with a column for each entry."""
    try:
        return pd.DataFrame(data)
    except (ValueError, TypeError) as error:
        tables = [key for key, value in data.items() if isinstance(value, pd.DataFrame)]
        if tables:
            raise ValueError(
                f"{argument} is a dictionary of tables, as pandas-datareader returns. Pass one of "
                f"them, such as `{argument}[{tables[0]!r}]`."
            ) from None
        raise ValueError(
            f"{argument} is a dictionary whose entries do not make a table: {quoted(data)}. Give "
            "each name a Series or list with one value a date."
        ) from error


def from_table(argument: str, data: Any) -> pd.DataFrame | None:
    """A polars or Arrow table's columns under their names; None for anything else."""
    # Known by their modules, so that neither library has to be installed.
    library, kind = type(data).__module__.partition(".")[0], type(data).__name__
    if library == "pyarrow" and kind in ("Table", "RecordBatch"):
        return data.to_pandas(date_as_object=False, ignore_metadata=True)
    if library != "polars":
        return None
    if kind == "LazyFrame":
        raise ValueError(f"{argument} is a lazy polars frame. Pass `{argument}.collect()`.")
    if kind == "Series" and not data.name:
        return None
    columns = [data] if kind == "Series" else data.get_columns()
    return pd.DataFrame({column.name: _polars_values(column) for column in columns})


def _polars_values(column: Any) -> Any:
    if column.dtype.is_nested():  # NumPy would give a struct or an array several columns
        return pd.Series(column.to_list(), dtype=object)
    values, zone = column.to_numpy(), getattr(column.dtype, "time_zone", None)
    return pd.DatetimeIndex(values, tz="UTC").tz_convert(zone) if zone else values


def date_column(argument: str, table: pd.DataFrame) -> str | None:
    """The name of the column that holds the dates, in a table that has no index."""
    others = [name for name, dtype in table.dtypes.items() if dtype.kind in "MO"]
    labels = {name: pd.Index(table[name].dropna()) for name in others}
    names = [name for name in others if len(labels[name]) and calendar_of(labels[name], argument)]
    # Text beside a column of real dates is what they were converted from.
    names = [name for name in names if table[name].dtype.kind == "M"] or names
    if len(names) > 1:
        raise ValueError(f"{argument} has several columns of dates: {quoted(names)}. Keep one.")
    return names[0] if names else None


def _conversion_advice(cells: list[str], n_present: int) -> str | None:
    """An example of the text and code that converts it; None if it is mostly not numbers."""
    cleaned, code = cells, ""
    for pattern, replacement in _repairs(cells):
        repaired = [re.sub(pattern, replacement, cell) for cell in cleaned]
        if repaired != cleaned:
            code += f".str.replace({pattern!r}, {replacement!r}, regex=True)"
        cleaned = repaired
    numbers = pd.to_numeric(pd.Series(cleaned, dtype=object), errors="coerce")
    unread = [cell for cell, failed in zip(cells, numbers.isna(), strict=True) if failed]
    if len(unread) > n_present / 2 and unread != ["C"]:  # CRSP's first month of a stock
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
        example = repr(unread[0])
        if unread[0] in _CRSP_LETTERS:
            example += ", one of CRSP's codes for a missing return"
        return (
            f'{example}. {advice}. That cell becomes NaN, so pass missing="drop" too, '
            "or use PanelCAPM, which takes NaN as absent."
        )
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
