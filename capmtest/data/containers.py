"""Turn dictionaries, and polars and Arrow tables, into pandas frames."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from capmtest.arguments import quoted
from capmtest.data.dates import calendar_of


def from_mapping(argument: str, data: Mapping[Any, Any]) -> pd.DataFrame:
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
    values, zone = column.to_numpy(), getattr(column.dtype, "time_zone", None)
    return pd.DatetimeIndex(values, tz="UTC").tz_convert(zone) if zone else values


def date_column(argument: str, table: pd.DataFrame) -> str | None:
    """The name of the column that holds the dates, in a table that has no index."""
    others = [name for name, dtype in table.dtypes.items() if dtype.kind in "MO"]
    labels = {name: pd.Index(table[name].dropna()) for name in others}
    names = [name for name in others if len(labels[name]) and calendar_of(labels[name], argument)]
    if len(names) > 1:
        raise ValueError(f"{argument} has several columns of dates: {quoted(names)}. Keep one.")
    return names[0] if names else None
