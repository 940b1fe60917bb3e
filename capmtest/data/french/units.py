"""Decide whether a section holds percent returns or quantities to leave unscaled."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from capmtest.data.dates import calendar_of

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
