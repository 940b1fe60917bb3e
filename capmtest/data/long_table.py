"""A table with a row for each date and asset, as a frame of dates by assets."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from capmtest.arguments import quoted
from capmtest.data.calendar.dates import calendar_of
from capmtest.data.checks.units import refuse_codes
from capmtest.data.columns import as_block, from_table, label_text
from capmtest.data.panel import require_room
from capmtest.statistics.arrays import Array


def widened(data: Any, date: Hashable, asset: Hashable, returns: Hashable) -> pd.DataFrame:
    """A long table as a frame of dates by assets, each in sorted order."""
    data = data.to_frame() if isinstance(data, pd.Series) else data
    table = data if isinstance(data, pd.DataFrame) else from_table("data", data)
    if table is None:
        raise ValueError(
            "data must be a pandas, polars or Arrow table with a row for each date and asset; got "
            f"{type(data).__name__}."
        )
    names = {"date": date, "asset": asset, "returns": returns}
    dates, assets, column = (_column(table, *item) for item in names.items())
    if len(set(names.values())) < 3:
        raise ValueError(f"date, asset and returns must name three columns; got {names}.")
    block = as_block("data", column.rename(str(returns)), "y")
    (rows, index), (columns, labels) = _coded(dates), _coded(assets)
    is_used, values = (rows >= 0) & (columns >= 0), block.values[:, 0]
    for name, codes in ((date, rows), (asset, columns)):
        if (lost := np.flatnonzero((codes < 0) & ~np.isnan(values))).size:
            raise ValueError(
                f"Column {name!r} of data is missing in {len(lost)} rows that have a return; the "
                f"first is at position {lost[0]}. Fill it in, or drop those rows."
            )
    require_room((len(index), len(labels)))
    _require_order(date, index)
    _refuse_stray_spaces(asset, labels)
    places = pd.MultiIndex([index, labels], [rows, columns], verify_integrity=False)
    refuse_codes(block, places, may_warn=False)
    _refuse_repeats(places[is_used], rows[is_used] * len(labels) + columns[is_used], [date, asset])
    wide = np.full((len(index), len(labels)), np.nan, "f4" if block.single_precision else "f8", "F")
    wide[rows[is_used], columns[is_used]] = values[is_used]
    return pd.DataFrame(wide, index.rename(date), labels.rename(asset), copy=False)


def _column(table: pd.DataFrame, argument: str, name: Hashable) -> pd.Series:
    """A column, or else a level of the index."""
    levels = [level for level in table.index.names if level is not None]
    columns = table.columns.tolist()
    if not isinstance(name, Hashable) or name not in columns + levels:
        given = f"{argument}={name!r}" if isinstance(name, Hashable) else argument
        raise ValueError(f"{given} does not name a column of data: {quoted(columns + levels)}.")
    if columns.count(name) > 1:
        raise ValueError(f"data has several columns named {name!r}. Rename or drop the copies.")
    return table[name] if name in columns else pd.Series(table.index.get_level_values(name))


def _coded(column: pd.Series) -> tuple[Array, pd.Index]:
    """Each row's place among the sorted labels, or -1 if it has none; and those labels."""
    codes, labels = pd.factorize(column, sort=True)
    if isinstance(labels, pd.CategoricalIndex):
        labels = labels.categories[labels.codes]
    if labels.dtype.kind == "f" and (labels % 1 == 0).all():  # one empty row makes them floats
        labels = labels.astype(np.int64)
    return codes.astype(np.int64), labels


def _require_order(name: Hashable, dates: pd.Index) -> None:
    """Text that is no known date would be put in alphabetical order."""
    if len(dates) and isinstance(dates[0], str) and calendar_of(dates, "data") is None:
        raise ValueError(
            f"Column {name!r} of data holds text, such as {dates[0]!r}, that cannot be read as "
            f"dates without its layout. Convert it with `pd.to_datetime(data[{name!r}], "
            'format=layout)`, where layout is, say, "%d/%m/%Y".'
        )


def _refuse_stray_spaces(name: Hashable, assets: pd.Index) -> None:
    """They would split one asset in two."""
    texts = [label for label in assets if isinstance(label, str)]
    trimmed = pd.Index([text.strip() for text in texts])
    if trimmed.has_duplicates:
        raise ValueError(
            f"Column {name!r} of data has {trimmed[trimmed.duplicated()][0]!r} with different "
            f"spaces around it. Remove them with `data[{name!r}].str.strip()`."
        )


def _refuse_repeats(places: pd.MultiIndex, cells: Array, names: list[Hashable]) -> None:
    repeats = np.flatnonzero(pd.Index(cells).duplicated())
    if repeats.size:
        date, asset = map(label_text, places[repeats[0]])
        more = f", and {len(repeats) - 1} more rows repeat another" if len(repeats) > 1 else ""
        raise ValueError(
            f"data has duplicate rows: asset {asset!r} is given twice at {date}{more}. Keep one "
            f"for each date and asset; in pandas `data[data.duplicated({names}, keep=False)]` "
            "shows them."
        )
