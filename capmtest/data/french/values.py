"""Read a section's cells: its dates, its numbers, and whether those are percent returns."""

import datetime
import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from capmtest.data.calendar.dates import calendar_of
from capmtest.data.french.lines import MISSING_CODES, Line, excerpt, is_missing
from capmtest.exceptions import warn

_ABSENT = f"{MISSING_CODES[1]:g}"
_THOUSANDS_MARK = {".": ",", ",": "."}
_EITHER_READING = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_DATE = re.compile(r"((?:19|20|21)[0-9]{2})([0-9]{2})?([0-9]{2})?")
_ZERO_DECIMALS = re.compile(r"[.,]0+$")
_PERIOD_BY_DIGITS = {4: "Y", 6: "M"}
# Past returns are what the portfolios are sorted on, not what they earned.
_PRIOR_RETURNS = re.compile(r"\bprior[- ]returns?\b", re.IGNORECASE)
_RETURNS = re.compile(r"\b(?:returns?|factors?)\b", re.IGNORECASE)
_CHARACTERISTIC = re.compile(
    r"\b(?:number of firms|firm size|market cap|sum of|average of)\b", re.IGNORECASE
)
_FACTORS = {"mkt-rf", "smb", "hml", "rmw", "cma", "rf", "mom", "wml", "st_rev", "lt_rev"}
# Over this many rows every portfolio has both gains and losses.
_LONG_RUN = 36
# Returns change sign between about 45% of rows; sizes and ratios hardly ever do.
_MIN_SIGN_CHANGES = 0.2
# Scaled to a year, returns that can be losses are larger than this in percent, and not in decimals.
_SMALLEST_YEARLY_PERCENT = 0.7
_FEWEST_TO_JUDGE = 3


def _number_pattern(mark: str) -> re.Pattern[str]:
    plain = rf"(?:[0-9]{{1,20}}(?:[{mark}][0-9]+)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]{{1,2}})?"
    # Thousands marks are safe only beside a decimal mark.
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{_THOUSANDS_MARK[mark]}][0-9]{{3}}){{1,5}}[{mark}][0-9]+"
    return re.compile(rf"[-+]?(?:{plain}|{grouped})")


_NUMBER = {mark: _number_pattern(mark) for mark in _THOUSANDS_MARK}


def parse_values(rows: list[Line], names: list[str]) -> tuple[NDArray[np.float64], list[str]]:
    """Return the numbers after the dates, with NaN for those that are missing, and their names."""
    table = [_value_cells(row, len(names)) for row in rows]
    if remarks := _columns_of_remarks(table, len(names)):
        labels = [excerpt(names[i]) if i < len(names) else "one without a name" for i in remarks]
        warn(f"Columns that hold text and no numbers were left out: {', '.join(labels)}.")
        names, *table = (
            [x for i, x in enumerate(row) if i not in remarks] for row in (names, *table)
        )
    mark = _decimal_mark(rows, table)
    values = np.empty((len(rows), len(names)))
    for position, (row, cells) in enumerate(zip(rows, table, strict=True)):
        _check_cells(row, cells, names, mark)
        plain = " ".join(cells).replace(_THOUSANDS_MARK[mark], "").replace(mark, ".")
        values[position] = list(map(float, plain.split()))
    values[np.isin(values, MISSING_CODES)] = np.nan
    return values, names


def _columns_of_remarks(table: list[list[str]], width: int) -> list[int]:
    """Return the columns that have words and no number, unless no other is left."""
    found = []
    for position in range(max(map(len, table))):
        cells = (row[position] for row in table if position < len(row))
        filled = (cell for cell in cells if cell != _ABSENT)
        if _is_remark(next(filled, "0")) and all(map(_is_remark, filled)):
            found.append(position)
    return found if set(range(width)) - set(found) else []


def _is_remark(cell: str) -> bool:
    # "4.00%" is a damaged number, which must be refused, but "2008 crisis" is a remark.
    return not re.search(r"\d", cell) or bool(re.search(r"[^\W\d]{2}", cell))


def _value_cells(row: Line, width: int) -> list[str]:
    """Return the cells after the date, with the library's code in those that are missing."""
    cells = row.all_cells()[1:]
    # Without a line end, an empty last cell may be where the file was cut off.
    fewest = width if row.has_line_end else 0
    while len(cells) > fewest and not cells[-1]:
        cells.pop()
    return [_ABSENT if is_missing(cell) else cell for cell in cells]


def _check_cells(row: Line, cells: list[str], names: list[str], mark: str) -> None:
    if len(cells) < len(names):
        raise row.error(
            f"the row has {len(cells)} of {len(names)} values, so it seems cut off. Download the "
            "file again, or write -99.99 where a value is missing."
        )
    if len(cells) > len(names):
        raise row.error(
            f"the row has {len(cells)} values, but the header names {len(names)} columns. Name "
            "every column, and separate cells with semicolons if the numbers have decimal commas."
        )
    if not all(map(_NUMBER[mark].fullmatch, cells)):
        column = next(i for i, cell in enumerate(cells) if not _NUMBER[mark].fullmatch(cell))
        raise row.error(
            f"{excerpt(cells[column])} in column {excerpt(names[column])} is not a number with "
            f"the decimal mark {mark!r}. Write a plain number, or -99.99 if it is missing."
        )


def _decimal_mark(rows: list[Line], table: list[list[str]]) -> str:
    """Return the mark of the first number that can be read in only one way."""
    doubtful = None
    for row, cells in zip(rows, table, strict=True):
        for cell in cells:
            if "." not in cell and "," not in cell:
                continue
            if not _EITHER_READING.fullmatch(cell):
                return max(".,", key=cell.rfind)
            if doubtful is None and ("," in cell or row.delimiter not in (",", None)):
                doubtful = row.error(
                    f"the mark in {cell!r} could set off decimals or thousands. Save the file "
                    "with commas between cells, decimal points and no thousands separators."
                )
    if doubtful:
        raise doubtful
    return "."


def parse_dates(rows: list[Line]) -> pd.Index:
    """Return periods for annual and monthly rows, and timestamps for the others."""
    stamps: list[str] = []
    days = []
    for row in rows:
        # A number format applied to the whole sheet gives the dates decimals too.
        stamp = _ZERO_DECIMALS.sub("", "".join(row.cells()[:1]))
        days.append(_first_day(stamp, row))
        if stamps and (len(stamp) != len(stamps[-1]) or stamp <= stamps[-1]):
            raise row.error(
                f"the date {stamp} cannot follow {stamps[-1]}. Keep one row a date, oldest "
                "first, and a title and header above each section."
            )
        stamps.append(stamp)
    index = pd.DatetimeIndex(np.array(days, dtype="datetime64[ns]"), name="date")
    period = _PERIOD_BY_DIGITS.get(len(stamps[0]))
    return index.to_period(period) if period else index


def _first_day(stamp: str, row: Line) -> str:
    parts = _DATE.fullmatch(stamp)
    try:
        if parts:
            return datetime.date(*map(int, parts.groups("1"))).isoformat()
    except ValueError:
        pass
    raise row.error(
        f"{excerpt(stamp)} is not a date. Start the row with YYYY, YYYYMM or YYYYMMDD, "
        "or delete it if it is not data."
    )


def names_a_quantity(text: str) -> bool:
    """Tell whether the text has the words of a section title."""
    return bool(_RETURNS.search(text) or _CHARACTERISTIC.search(text))


def holds_returns(title: str, names: list[str], values: NDArray[np.float64]) -> bool | None:
    """Judge by the title, then the names, then the numbers; None if all leave it open."""
    says_returns = bool(_RETURNS.search(_PRIOR_RETURNS.sub("", title)))
    if says_returns != bool(_CHARACTERISTIC.search(title)):
        return says_returns
    if any(name.casefold() in _FACTORS for name in names):
        return True
    return _behave_as_returns(values)


def look_like_decimals(frame: pd.DataFrame) -> bool:
    """Tell whether returns are too small to be in percent."""
    # A column without a loss could be the risk-free rate, which is that small in percent too.
    risky = frame.loc[:, (frame.min() < 0) & (frame.columns.str.casefold() != "rf")]
    calendar = calendar_of(frame.index, "the file")
    if calendar is None or len(frame) < 2 or risky.count().sum() < _FEWEST_TO_JUDGE:
        return False
    size = risky.abs().mean().median() * calendar.periods_a_year**0.5
    return bool(size < _SMALLEST_YEARLY_PERCENT)


def _behave_as_returns(values: NDArray[np.float64]) -> bool | None:
    columns = [column[~np.isnan(column)] for column in values.T]
    long_columns = [column for column in columns if len(column) >= _LONG_RUN]
    known = np.concatenate(columns)
    if not (known < 0).any():
        counts = known.size >= 4 and (known % 1 == 0).all()
        # One column without a loss could be the risk-free rate.
        return False if counts or len(long_columns) > 1 else None
    if any((column >= 0).all() or (column <= 0).all() for column in long_columns):
        return None
    sign_changes = np.concatenate([np.diff(column < 0) for column in columns])
    return True if sign_changes.size and sign_changes.mean() >= _MIN_SIGN_CHANGES else None
