"""A table with a row for each date and asset, as a frame of dates by assets."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from capmtest.arguments import quoted
from capmtest.data.calendar.dates import Calendar, calendar_of
from capmtest.data.calendar.unread import Dates, misparsed_doubt, number_advice, text_advice
from capmtest.data.checks.units import refuse_codes
from capmtest.data.columns import Block, OwnFrame, as_block, from_table, label_text
from capmtest.data.panel import are_names, require_room
from capmtest.exceptions import warn
from capmtest.statistics.arrays import Array

# A rate that was worked out row by row may differ within a date by this share of its size.
_ROUNDING = 1e-6


class LongTable:
    """The checked returns of a long table, with each row's date and asset.

    `dates` are in the calendar's order and `assets` in that of their labels. `date_codes` and
    `asset_codes` give each row's place among them, or -1 if it has none.
    """

    def __init__(self, data: Any, date: Hashable, asset: Hashable, returns: Hashable) -> None:
        table = _as_frame(data)
        self.names = {"date": date, "asset": asset, "returns": returns}
        self.date_column, assets, column = (_column(table, *item) for item in self.names.items())
        if len(set(self.names.values())) < 3:
            raise ValueError(f"date, asset and returns must name three columns; got {self.names}.")
        self.row_labels = table.index if isinstance(data, pd.DataFrame | pd.Series) else None
        self.returns = as_block("data", column.rename(str(returns)), "y")
        self.date_codes, self.dates, self.calendar = _coded_dates(self.date_column, date)
        # A footer under the column of assets has no date and no return, and is no asset.
        is_blank = (self.date_codes < 0) & np.isnan(self.returns.values[:, 0])
        self.asset_codes, self.assets = _coded(assets.mask(is_blank) if is_blank.any() else assets)
        self._require_date_and_asset()
        require_room((len(self.dates), len(self.assets)))
        _refuse_stray_spaces(asset, self.assets)
        codes = [self.date_codes, self.asset_codes]
        places = pd.MultiIndex([self.dates, self.assets], codes, verify_integrity=False)
        refuse_codes(self.returns, places, may_warn=False)
        used = self._is_used
        cells = self.date_codes[used] * len(self.assets) + self.asset_codes[used]
        _refuse_repeats(places[used], cells, [date, asset])

    @property
    def _is_used(self) -> Array:
        """Which rows have both a date and an asset."""
        return np.asarray((self.date_codes >= 0) & (self.asset_codes >= 0))

    def _require_date_and_asset(self) -> None:
        has_return = ~np.isnan(self.returns.values[:, 0])
        for argument, codes in (("date", self.date_codes), ("asset", self.asset_codes)):
            if (lost := np.flatnonzero((codes < 0) & has_return)).size:
                raise ValueError(
                    f"Column {self.names[argument]!r} of data is missing in {len(lost)} rows that "
                    f"have a return; the first is at position {lost[0]}. Fill it in, or drop "
                    "those rows."
                )

    def wide(self) -> pd.DataFrame:
        """The returns as a frame of dates by assets, with NaN where an asset is absent."""
        dtype, used = "f4" if self.returns.single_precision else "f8", self._is_used
        wide = np.full((len(self.dates), len(self.assets)), np.nan, dtype, order="F")
        wide[self.date_codes[used], self.asset_codes[used]] = self.returns.values[used, 0]
        return OwnFrame(wide, self.dates, self.assets.rename(self.names["asset"]), copy=False)

    @contextmanager
    def explaining_endog(self) -> Iterator[None]:
        """Say what endog is in an error that names it, since ``from_long`` has no such argument."""
        try:
            yield
        except ValueError as error:
            if "endog" in str(error):
                date, asset, returns = self.names.values()
                error.args = (
                    f"{error} Here endog is the column {returns!r} of data, with a row for each "
                    f"{date!r} and a column for each {asset!r}.",
                )
            raise

    def by_date(self, argument: str, given: Any) -> Any:
        """The factors or the rate with one row a date, if they came with one for each table row.

        In any other form they are returned as they are, once their dates have been checked.
        """
        if given is None or isinstance(given, Real) or are_names(given):
            return given  # a number needs no dates, and the model refuses names
        block = as_block(argument, given, "x" if argument == "exog" else "rf")
        if self._has_the_same_rows(block):
            return self._one_row_a_date(block, block.values)
        if (values := self._on_the_rows_kept(block)) is not None:
            return self._one_row_a_date(block, values)
        if block.index is None:
            self._check_undated(block)
        elif calendar := calendar_of(block.index, argument):
            self._require_dates_like(calendar)
        return given

    def _has_the_same_rows(self, block: Block) -> bool:
        """Whether a block has a row for each of the table's, in the same order."""
        if len(block.values) != len(self.date_codes):
            return False
        if block.index is None:
            return len(block.values) > len(self.dates)
        if self.row_labels is not None and block.index.equals(self.row_labels):
            return True
        return bool(block.index.equals(pd.Index(self.date_column)))

    def _on_the_rows_kept(self, block: Block) -> Array | None:
        """A block's values for each row, if it was cut from the table before a sort or a filter.

        The labels alone do not prove that, but values that agree within each date do.
        """
        labels, own = self.row_labels, block.index
        if labels is None or own is None or not (labels.is_unique and own.is_unique):
            return None
        if len(own) < len(labels) or len(labels) == len(self.dates):
            return None
        rows = own.get_indexer(labels)
        if (rows < 0).any() or self._differences(block.values[rows]).any():
            return None
        return np.asarray(block.values[rows])

    def _grouped(self, values: Array) -> Any:
        has_date = self.date_codes >= 0
        return pd.DataFrame(values[has_date]).groupby(self.date_codes[has_date])

    def _differences(self, values: Array) -> Array:
        """Dates by columns: where the table's rows of one date have different values."""
        groups = self._grouped(values)
        lowest, highest = groups.min(), groups.max()
        return np.asarray(highest - lowest > _ROUNDING * highest.abs().max())

    def _one_row_a_date(self, block: Block, values: Array) -> pd.DataFrame:
        """The value that each date's rows share. A row without one takes the others'."""
        if (differs := self._differences(values)).any():
            raise ValueError(
                f"{block.argument} has a row for each row of data, but its values differ within a "
                f"date, first {block.first_cell(differs, self.dates)}. A factor or a rate has one "
                "value a date; a characteristic of each asset, such as its size, is not a factor."
            )
        dtype = "f4" if block.single_precision else "f8"
        return pd.DataFrame(
            self._grouped(values).first().to_numpy(dtype), self.dates, block.columns
        )

    def _check_undated(self, block: Block) -> None:
        """Warn that rows without dates follow the calendar, unless the table plainly does so."""
        date = self.names["date"]
        if len(block.values) != len(self.dates):
            raise ValueError(
                f"{block.argument} has {len(block.values)} rows and no dates, and column {date!r} "
                f"of data has {len(self.dates)} dates. Pass a pandas object indexed by date."
            )
        is_text = self.date_column.dtype == "category" or isinstance(self.dates[0], str)
        used = self._is_used
        steps = pd.Series(self.date_codes[used]).groupby(self.asset_codes[used]).diff()
        if is_text or (steps < 0).any():
            warn(
                f"{block.argument} has no dates, so its rows are taken to be in the calendar's "
                f"order, from {label_text(self.dates[0])} to {label_text(self.dates[-1])}, "
                f"whatever the order of column {date!r} of data. To be sure, pass a pandas object "
                "indexed by date."
            )

    def _require_dates_like(self, others: Calendar) -> None:
        """Refuse a column of dates that was not converted, or wrongly, beside these dates."""
        dates = _described(self.dates, self.names["date"])
        if self.calendar is None:
            advice = number_advice(dates, others)
        elif self.calendar.frequency != others.frequency:
            advice = misparsed_doubt(dates.words, self.calendar)
        else:
            advice = None
        if advice:
            raise ValueError(advice)


def _as_frame(data: Any) -> pd.DataFrame:
    data = data.to_frame() if isinstance(data, pd.Series) else data
    table = data if isinstance(data, pd.DataFrame) else from_table("data", data)
    if table is None:
        raise ValueError(
            "data must be a pandas, polars or Arrow table with a row for each date and asset; got "
            f"{type(data).__name__}."
        )
    return table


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


def _coded(column: pd.Series, sort: bool = True) -> tuple[Array, pd.Index]:
    """Each row's place among the distinct labels, or -1 if it has none; and those labels."""
    if isinstance(column.dtype, pd.SparseDtype):
        column = column.sparse.to_dense()
    codes, labels = pd.factorize(column, sort=sort)
    if isinstance(labels, pd.CategoricalIndex):
        labels = labels.categories[labels.codes]
    if labels.dtype.kind == "f" and (labels % 1 == 0).all():  # one empty row makes them floats
        labels = labels.astype(np.int64)
    return codes.astype(np.int64), labels


def _coded_dates(column: pd.Series, name: Hashable) -> tuple[Array, pd.Index, Calendar | None]:
    """Each row's place among the dates, or -1; the dates, in order; and their calendar, if any."""
    codes, labels = _coded(column, sort=False)
    calendar = calendar_of(labels, f"column {name!r} of data") if len(labels) else None
    if calendar is None and any(isinstance(label, str) for label in labels):
        raise ValueError(text_advice(_described(labels, name)))
    # Text and categories have an order of their own, and text may spell one date in two ways.
    keys = labels.to_numpy() if calendar is None else calendar.stamps
    if isinstance(labels, pd.DatetimeIndex):  # a local hour comes twice when summer time ends
        keys = labels.asi8
    _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    codes = np.append(places, -1)[codes]
    return codes, labels[firsts].rename(name), calendar and calendar.take(firsts)


def _described(labels: pd.Index, name: Hashable) -> Dates:
    return Dates(labels, f"the dates in column {name!r} of data", f"data[{name!r}]")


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
