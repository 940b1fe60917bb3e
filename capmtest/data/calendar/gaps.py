"""Where a sample's rows lie in the calendar, when dates are missing between them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from capmtest.data.calendar.dates import Calendar, calendar_of
from capmtest.statistics.arrays import Array

# Markets have closed for up to twelve days, so a shorter gap in daily data may be no gap at all.
_LONGEST_CLOSURE = np.timedelta64(14, "D")


def calendar_positions(index: pd.Index, places: Array | None = None) -> Array | None:
    """Each row's place among all the dates that the sample spans; None if no gap is known.

    `places` has the rows' positions before any were dropped, which shows gaps that dates do not.
    """
    calendar, steps = calendar_of(index, "the data"), np.ones(len(index) - 1, dtype=int)
    if calendar is not None and calendar.frequency != "intraday" and calendar.is_in_order:
        steps = _steps(calendar)
    if places is not None:
        steps = np.maximum(steps, np.diff(places))
    return None if steps.max(initial=1) == 1 else np.cumsum(np.append(0, steps))


def trading_places(
    rows: Calendar, returns: tuple[Calendar, Array], factors: tuple[Calendar, Array]
) -> Array:
    """The place of each of the `rows` among the days, or the hours, on which the market was open.

    `returns` and `factors` are the dates and values of all the rows that were given. The market
    was open if an asset or the factors have a return. So an empty weekend or holiday takes no
    place, and nor does a day that only the risk-free rate has. A row on such a day repeats the
    place of the row before it.
    """
    (asset_dates, asset_values), (factor_dates, factor_values) = returns, factors
    largest = np.fmax(np.fmax.reduce(asset_values, axis=1), -np.fmin.reduce(asset_values, axis=1))
    # Prices that were carried over a closure give returns of zero, so those count only if kept.
    is_kept = np.isin(asset_dates.keys(), rows.keys())
    traded = asset_dates.take((largest > 0) | (is_kept & (largest == 0)))
    quoted = factor_dates.take(np.flatnonzero(np.isfinite(factor_values).all(axis=1)))
    if _n_weekdays(quoted) == 7 > _n_weekdays(traded):  # the factors were filled over closures
        quoted = traded
    return np.searchsorted(np.union1d(traded.keys(), quoted.keys()), rows.keys(), side="right") - 1


def _n_weekdays(calendar: Calendar) -> int:
    """On how many days of the week there are rows."""
    return len(np.unique(calendar.stamps.astype("datetime64[D]").astype(int) % 7))


def _steps(calendar: Calendar) -> Array:
    """How many of the sample's own periods lead from each row to the next."""
    days = calendar.stamps.astype("datetime64[D]")
    if calendar.by_month:
        steps = np.diff(calendar.months)
    elif calendar.frequency == "weekly":
        steps = np.round(np.diff(days).astype(int) / 7).astype(int).clip(min=1)
    else:
        week = "1111100" if np.is_busday(days).all() else "1111111"
        between = np.busday_count(days[:-1], days[1:], week)
        steps = np.where(np.diff(days) > _LONGEST_CLOSURE, between, 1)
    return steps // np.gcd.reduce(steps) if steps.min() > 0 else np.ones_like(steps)
