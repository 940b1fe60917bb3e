"""Where a sample's rows lie in the calendar, when dates are missing between them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from capmtest.data.dates import calendar_of
from capmtest.statistics.arrays import Array

# Markets have closed for up to twelve days, so a shorter gap in daily data may be no gap at all.
_LONGEST_CLOSURE = np.timedelta64(14, "D")


def calendar_positions(index: pd.Index) -> Array | None:
    """Each row's place among all the dates that the sample spans; None if no gap is known."""
    calendar = calendar_of(index, "the data")
    if calendar is None or calendar.frequency == "intraday":
        return None
    days = calendar.stamps.astype("datetime64[D]")
    if calendar.by_month:
        steps = np.diff(calendar.months)
    elif calendar.frequency == "weekly":
        steps = np.round(np.diff(days).astype(int) / 7).astype(int).clip(min=1)
    else:
        week = "1111100" if np.is_busday(days).all() else "1111111"
        between = np.busday_count(days[:-1], days[1:], week)
        steps = np.where(np.diff(days) > _LONGEST_CLOSURE, between, 1)
    if steps.min() < 1 or steps.min() == steps.max():
        return None
    return np.cumsum(np.append(0, steps // np.gcd.reduce(steps)))
